"""The joint distribution of wave height and period, fitted to a record."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from stanchion import checks, uq
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.metocean.records import Record
from stanchion.units import HOURS_PER_JULIAN_YEAR
from stanchion.uq.dependence.conditional import Formula

_LEAST_STATES = 50  # in a bin
_LEAST_BINS = 3
# Even under the true model, the highest state passes the contour of the record's length more
# often than not. It passes that of this many lengths in one record in twenty.
_LENGTHS = 20
# Up to the height of this return period [years], the periods may pass the record's by this factor.
_RETURN_PERIOD, _STRETCH = 50, 1.5


def fit(record: Record, *, height_bin: float = 0.5) -> uq.Inputs:
    """Conditional model of sea states (DNV-RP-C205), for environmental contours and extremes.

    The significant wave height has a three-parameter Weibull distribution, fitted by its mean,
    standard deviation and skewness. The period given a height h is lognormal: its logarithm has
    the mean a₀ + a₁ h^a₂ and the standard deviation b₀ + b₁ exp(b₂ h). Those two functions are
    fitted by least squares to the bins of height that hold at least 50 states.

    The fit follows the storms, and may leave out the calmest states. Do not use it for fatigue.

    Parameters
    ----------
    record : Record
        Rows without a height or a period are left out. Each row counts for its time step.
    height_bin : float
        Width of the bins [m].

    Returns
    -------
    uq.Inputs
        ``"height"`` [m] and, given it, ``"period"`` [s]: Tp if the record has it, and else Tz.

    Raises
    ------
    InputError
        If the record has no wave periods.
    AnalysisError
        If fewer than three bins hold enough states, or the period does not vary at a given height.

    Warns
    -----
    StanchionWarning
        If the record holds a height far beyond the fit, or the fit gives implausibly long periods.

    References
    ----------
    DNV-RP-C205, Environmental conditions and environmental loads.

    Examples
    --------
    >>> import numpy as np
    >>> from stanchion import metocean
    >>> rng = np.random.default_rng(0)
    >>> heights = 2 * rng.weibull(1.5, 2000)
    >>> periods = 6 * heights**0.3 * rng.lognormal(0, 0.1, 2000)
    >>> sea = metocean.fit(metocean.Record(heights, peak_period=periods))
    >>> sea.names, round(sea.means["height"], 1)  # 2 Γ(5/3)
    (('height', 'period'), 1.8)
    """
    if not isinstance(record, Record):
        raise InputError(f"fit takes a metocean.Record, got {type(record).__name__}")
    if record.period is None:
        raise InputError("a joint model needs wave periods, but the record has neither Tp nor Tz")
    width = checks.positive("height_bin", height_bin)
    measured = np.isfinite(record.significant_height)
    both = measured & (record.period > 0)
    hours = record._durations()
    centres, means, stds = _binned(
        record.significant_height[both], record.period[both], hours[both], width
    )
    log_mean = _regress(means, lambda c: centres**c, np.linspace(0.01, 4, 80))
    log_std = _regress(stds, lambda c: np.exp(c * centres), np.linspace(-5, 1, 121))
    period = {
        "type": "LogNormal",
        "log_mean": {"given": "height", "form": "power", **log_mean},
        "log_std": {"given": "height", "form": "exponential", **log_std},
    }
    heights = record.significant_height[measured]
    height = _weibull_by_moments(heights, hours[measured])
    if heights.max() > height.isf(1 / (_LENGTHS * len(heights))):
        years = hours[measured].sum() / HOURS_PER_JULIAN_YEAR
        warnings.warn(
            f"the record holds a height of {heights.max():g} m, far beyond the fitted contour of "
            f"its own length ({height.isf(1 / len(heights)):.3g} m in {years:.3g} years); check "
            "that value, since otherwise the fit understates the extremes",
            StanchionWarning,
            stacklevel=2,
        )
    ends = height.isf([0.99, record.step / (_RETURN_PERIOD * HOURS_PER_JULIAN_YEAR)])
    with np.errstate(over="ignore"):
        centre = log_mean["a"] + log_mean["b"] * ends ** log_mean["c"]
        long = np.exp(centre + 2 * (log_std["a"] + log_std["b"] * np.exp(log_std["c"] * ends)))
    if long.max() > _STRETCH * (longest := record.period[both].max()):
        warnings.warn(
            f"the fit gives periods of {long.max():.3g} s at a height of {ends[long.argmax()]:.3g} "
            f"m, though the record's longest is {longest:.3g} s; it rests only on the bins from "
            f"{centres[0]:g} to {centres[-1]:g} m, so use a longer record",
            StanchionWarning,
            stacklevel=2,
        )
    return uq.Inputs({"height": height, "period": uq.Conditional(Formula(period))})


def _binned(
    heights: Array, periods: Array, hours: Array, width: float
) -> tuple[Array, Array, Array]:
    """The centres of the well-filled bins, and the mean and std of ln(period) in each."""
    place = np.floor(heights / width + 1e-9)  # a bin includes its lower edge
    bins, counts = np.unique(place, return_counts=True)
    if len(bins := bins[counts >= _LEAST_STATES]) < _LEAST_BINS:
        raise AnalysisError(
            f"only {len(bins)} bins of {width:g} m hold {_LEAST_STATES} states, and the fit needs "
            f"{_LEAST_BINS}; use a longer record, or another height_bin"
        )
    members = (place == one for one in bins)
    means, stds = np.array([_mean_and_std(np.log(periods[own]), hours[own]) for own in members]).T
    if stds.max() < 1e-9:
        raise AnalysisError("the record's period does not vary at a given height")
    return (bins + 0.5) * width, means, stds


def _regress(y: Array, term: Callable[[float], Array], grid: Array) -> dict[str, float]:
    """Least squares of a + b·term(c), with a, b ≥ 0 and c within the grid."""
    from scipy import optimize

    def linear(c: float) -> Any:
        return optimize.nnls(np.column_stack([np.ones(len(y)), term(c)]), y)

    best = int(np.argmin([linear(c)[1] for c in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    c = optimize.minimize_scalar(lambda c: linear(c)[1], bounds=bounds, options={"xatol": 1e-9}).x
    return dict(zip("abc", map(float, (*linear(c)[0], c)), strict=True))


def _mean_and_std(x: Array, hours: Array) -> tuple[float, float]:
    mean = float(np.average(x, weights=hours))
    return mean, math.sqrt(np.average((x - mean) ** 2, weights=hours))


def _weibull_by_moments(x: Array, hours: Array) -> uq.Weibull:
    from scipy.optimize import brentq

    mean, std = _mean_and_std(x, hours)
    skewness = float(np.average((x - mean) ** 3, weights=hours)) / std**3

    def excess(shape: float) -> float:
        g1, g2, g3 = (math.gamma(1 + k / shape) for k in (1, 2, 3))
        return float((g3 - 3 * g1 * g2 + 2 * g1**3) / (g2 - g1**2) ** 1.5 - skewness)

    if excess(20) < 0 < excess(0.1):
        shape = brentq(excess, 0.1, 20)
        unit = uq.Weibull(shape=shape, scale=1)
        if (location := mean - unit.mean * std / unit.std) >= 0:
            return uq.Weibull(shape=shape, scale=std / unit.std, location=location)
    return uq.Weibull(mean=mean, std=std)  # a height is never negative, so the skewness gives way
