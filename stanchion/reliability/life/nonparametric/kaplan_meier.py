"""Reliability read straight from the data, with no distribution assumed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.life.data import Data, amounts, as_data, per_row, whole_numbers
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.distributions.base import real_array


@dataclass(frozen=True, kw_only=True, eq=False)
class SurvivalCurve(Tabular):
    """A nonparametric estimate of reliability: a staircase that falls at each failure.

    Attributes
    ----------
    times, reliability, cumulative_hazard : array
        The ages at which it steps down, in the unit of the data, and its values just after.
    interval : pair of arrays, or None
        Pointwise bounds on ``reliability``. Turnbull's estimate has none.
    starts : array
        The earliest age at which each step may lie; it differs from ``times`` only for Turnbull's.
    end : float
        The greatest age observed, beyond which the data says nothing.
    unit : str
        The unit of time, where a file named it.
    """

    method: str
    times: Array
    reliability: Array
    cumulative_hazard: Array
    interval: tuple[Array, Array] | None
    confidence: float | None = None
    starts: Array
    end: float
    unit: str = ""

    def sf(self, age: ArrayLike) -> Any:
        """Reliability at these ages; the last value is held beyond ``end``."""
        ages = real_array("age", age)
        found = np.append(1.0, self.reliability)[np.searchsorted(self.times, ages, side="right")]
        return found if ages.ndim else float(found)

    def __repr__(self) -> str:
        return summary(self, "method", "times", "reliability")


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeTable(Tabular):
    """Result of `life_table`: one value for each class between successive ``edges``.

    Attributes
    ----------
    at_risk, failures : array
        Units exposed in the class, and those that fail in it.
    reliability : array
        At the end of the class.
    density, hazard : array
        Per unit of ``edges``. The hazard is the failures over the units at risk and the width.
    """

    edges: Array
    at_risk: Array
    failures: Array
    reliability: Array
    density: Array
    hazard: Array

    def __repr__(self) -> str:
        return summary(self, "edges", "reliability", "hazard")


def kaplan_meier(data: Data | ArrayLike, *, confidence: float = 0.95) -> SurvivalCurve:
    """Kaplan–Meier (product-limit) estimator of reliability.

    The bounds are Greenwood's on ln(−ln R), so they stay between 0 and 1.

    Parameters
    ----------
    data : Data or array
        Exact and right-censored lifetimes in any unit. Plain numbers are ages at failure.
    confidence : float
        The level of the pointwise bounds.

    Returns
    -------
    SurvivalCurve
        The reliability after each failure, with its bounds.

    Raises
    ------
    InputError
        If the data has intervals or a cutoff; `turnbull` takes those.
    AnalysisError
        If every unit at risk fails before others enter.

    References
    ----------
    Kaplan and Meier (1958), Journal of the American Statistical Association 53(282).

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> curve = life.kaplan_meier(life.Data(failures=[10, 30], suspensions=[20, 40]))
    >>> curve.reliability.round(3).tolist()
    [0.75, 0.375]
    """
    data = as_data(data)
    times, failures, at_risk = risk_sets(data)
    with np.errstate(divide="ignore"):
        hazard = -np.cumsum(np.log1p(-failures / at_risk))
        variance = np.cumsum(failures / (at_risk * (at_risk - failures)))
    return _curve("Kaplan–Meier", data, times, hazard, variance, confidence)


def nelson_aalen(data: Data | ArrayLike, *, confidence: float = 0.95) -> SurvivalCurve:
    """Nelson–Aalen estimator of the cumulative hazard H: the sum of failures over units at risk.

    Parameters
    ----------
    data : Data or array
        Exact and right-censored lifetimes in any unit. Plain numbers are ages at failure.
    confidence : float
        The level of the pointwise bounds.

    Returns
    -------
    SurvivalCurve
        The cumulative hazard after each failure, and the reliability exp(−H) with its bounds.

    Raises
    ------
    InputError
        If the data has intervals or a cutoff; `turnbull` takes those.

    References
    ----------
    Aalen (1978), Annals of Statistics 6.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> curve = life.nelson_aalen(life.Data(failures=[10, 30], suspensions=[20, 40]))
    >>> curve.cumulative_hazard.tolist()
    [0.25, 0.75]
    """
    data = as_data(data)
    times, failures, at_risk = risk_sets(data)
    hazard, variance = np.cumsum(failures / at_risk), np.cumsum(failures / at_risk**2)
    return _curve("Nelson–Aalen", data, times, hazard, variance, confidence)


def life_table(
    edges: ArrayLike, failures: ArrayLike, *, suspensions: ArrayLike = 0, survivors: int = 0
) -> LifeTable:
    """Actuarial life table of failures that were counted in classes of age.

    Parameters
    ----------
    edges : array
        The rising ages that bound the classes, in any unit.
    failures : array
        The failures in each class.
    suspensions : array
        The units that left during each class. They count as at risk for half of it.
    survivors : int
        The units that outlived the last edge.

    Returns
    -------
    LifeTable
        Reliability, density and hazard by class.

    Raises
    ------
    InputError
        If the edges do not rise or do not match the counts, or no unit reaches a class.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> life.life_table([0, 100, 200], [2, 4], survivors=4).reliability.round(2).tolist()
    [0.8, 0.4]
    """
    limits, failed = amounts("edges", edges), whole_numbers("failures", failures)
    if limits.size != failed.size + 1 or not failed.size or (np.diff(limits) <= 0).any():
        raise InputError("edges must rise, and be one more than the counts of failures")
    left = whole_numbers("suspensions", per_row("suspensions", suspensions, failed.size))
    entering = np.cumsum((failed + left)[::-1])[::-1] + checks.count(
        "survivors", survivors, least=0
    )
    if not entering.all():
        raise InputError(
            f"no unit reaches the age {limits[entering.argmin()]:g}; end the table there"
        )
    at_risk, widths = entering - left / 2, np.diff(limits)
    reliability = np.cumprod(1 - failed / at_risk, dtype=float)
    return LifeTable(
        edges=limits.copy(),
        at_risk=at_risk,
        failures=failed.copy(),
        reliability=reliability,
        density=-np.diff(reliability, prepend=1) / widths,
        hazard=failed / (at_risk * widths),
    )


def risk_sets(data: Data) -> tuple[Array, Array, Array]:
    """Each distinct age at failure, the failures at it, and the units at risk just before."""
    if data.has_intervals or data.cutoff is not None:
        raise InputError("this needs exact failure times and no cutoff; use life.turnbull")
    times, which = np.unique(data.failures, return_inverse=True)
    at_risk = weight_from(data.lower, data.counts, times)
    if data.entry is not None:
        at_risk -= weight_from(np.where(data.entry > 0, data.entry, -1), data.counts, times)
    return times, totals(which, data.counts[data._exact], times.size), at_risk


def weight_from(ages: Array, weights: Array, times: Array) -> Array:
    """For each of ``times``, the sum of the ``weights`` of the ages at or beyond it."""
    order = np.argsort(ages)
    tail = np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)
    return tail[np.searchsorted(ages[order], times)]


def totals(groups: Any, weights: Any, size: int = 0) -> Array:
    """The sum of the weights in each numbered group."""
    return np.bincount(groups, weights, size).astype(float, copy=False)


def last_age(data: Data) -> float:
    ages = np.where(data._failed, data.upper, data.lower)
    return float(ages.max(where=np.isfinite(ages), initial=0))


def _curve(
    method: str, data: Data, times: Array, hazard: Array, variance: Array, confidence: float
) -> SurvivalCurve:
    if np.isinf(hazard[:-1]).any():
        raise AnalysisError(
            f"every unit at risk fails by the age {times[np.isinf(hazard)][0]:g}, before others "
            "enter, so the curve cannot go on; use life.nelson_aalen or life.fit"
        )
    with np.errstate(invalid="ignore", over="ignore"):
        factor = np.exp(critical_value(confidence) * np.sqrt(variance) / hazard)
        low, high = np.nan_to_num(np.exp([-hazard * factor, -hazard / factor]))
    if high.size and np.isinf(hazard[-1]):  # Greenwood has no answer at 0; the last bound holds
        high[-1] = high[-2] if high.size > 1 else 1.0
    return SurvivalCurve(
        method=method,
        times=times,
        reliability=np.exp(-hazard),
        cumulative_hazard=hazard,
        interval=(low, high),
        confidence=confidence,
        starts=times,
        end=last_age(data),
        unit=data.unit,
    )
