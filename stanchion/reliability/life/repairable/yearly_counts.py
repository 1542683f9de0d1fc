"""Trend and forecast of failures counted year by year."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.life.data import whole_numbers
from stanchion.summary import summary


@dataclass(frozen=True, kw_only=True, eq=False)
class YearlyTrend(Tabular):
    """Result of `yearly_trend`: whether counts of failures drift, and what to expect next.

    Attributes
    ----------
    statistic, p_value, verdict : float, float, str
        The Poisson trend z, its two-sided p-value, and ``"worsening"``, ``"improving"`` or
        ``"none"``.
    forecast, error : float
        Next year's count by exponential smoothing, and the root-mean-square miss of past forecasts.
    old_weight : float
        The weight that the smoothing gives its old value, against the new count.
    counts, smoothed : array
        The counts, and the smoothed value after each.
    """

    statistic: float
    p_value: float
    verdict: str
    confidence: float
    forecast: float
    error: float
    old_weight: float
    counts: Array
    smoothed: Array

    def __repr__(self) -> str:
        return summary(self, "verdict", "p_value", "forecast", "error")


def yearly_trend(
    counts: ArrayLike, *, old_weight: float | None = None, confidence: float = 0.95
) -> YearlyTrend:
    """Poisson trend test and exponential smoothing of failures counted year by year.

    Parameters
    ----------
    counts : array
        The failures in successive years, or in any equal periods.
    old_weight : float, optional
        The weight of the old smoothed value against the new count. By default it is the one whose
        forecasts, a year ahead, missed least.
    confidence : float
        The test finds a trend if its p-value is below one less this.

    Returns
    -------
    YearlyTrend
        The verdict, and the forecast for the next year.

    Raises
    ------
    InputError
        If there are fewer than two counts, or they are not whole numbers.
    AnalysisError
        If every count is zero.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> found = life.yearly_trend([4, 8, 18], old_weight=0.5)
    >>> found.verdict, found.forecast
    ('worsening', 12.0)
    """
    values = whole_numbers("counts", counts).copy()
    risk = 1 - checks.fraction("confidence", confidence)
    if values.size < 2:
        raise InputError("counts must cover at least two years")
    if not values.any():
        raise AnalysisError("nothing has failed in any year, so there is no trend to test")
    years = np.arange(values.size) - (values.size - 1) / 2
    z = float(years @ values) / math.sqrt(values.mean() * (years @ years))
    p_value = 2 * float(special.ndtr(-abs(z)))
    weights = np.linspace(0, 1, 101)
    if old_weight is not None:
        weights = np.array([checks.fraction("old_weight", old_weight, ends=True)])
    smoothed = np.full((values.size, weights.size), values[0])
    for year in range(1, values.size):
        smoothed[year] = weights * smoothed[year - 1] + (1 - weights) * values[year]
    misses = np.sqrt(np.mean((smoothed[:-1] - values[1:, None]) ** 2, axis=0))
    # Where the record cannot choose, as with two years, old and new weigh alike.
    best = np.lexsort((np.abs(weights - 0.5), np.round(misses, 10)))[0]
    return YearlyTrend(
        statistic=z,
        p_value=p_value,
        verdict="none" if p_value >= risk else "worsening" if z > 0 else "improving",
        confidence=confidence,
        forecast=float(smoothed[-1, best]),
        error=float(misses[best]),
        old_weight=float(weights[best]),
        counts=values,
        smoothed=smoothed[:, best],
    )
