"""The indicators of a log, and where its losses come from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.life.event_log import Log, as_log, histories
from stanchion.reliability.life.nonparametric.kaplan_meier import totals
from stanchion.summary import summary
from stanchion.uq.distributions import Exponential


@dataclass(frozen=True, kw_only=True)
class Indicators(Tabular):
    """Result of `indicators`: MTBF, MTTR and availability, in the log's unit of time.

    What the log does not record is None.

    Attributes
    ----------
    failure_count, uptime : int, float
        Failures, and all the time run.
    mtbf, interval : float, pair
        Time run per failure (the mean up time), and its bounds at a constant failure rate.
    mttr, mdt : float
        Mean time under repair, and mean whole time down, after a failure.
    availability : float
        ``mtbf/(mtbf + mttr)``: what the machine would achieve with no waiting and no servicing.
    operational_availability : float
        The share of time run, with all downtime counted.
    unit : str
        The unit of time, where a file named it.
    """

    failure_count: int
    uptime: float
    mtbf: float
    interval: tuple[float, float]
    confidence: float
    mttr: float | None
    mdt: float | None
    availability: float | None
    operational_availability: float | None
    unit: str = ""

    def maintainability(self, time: ArrayLike) -> Any:
        """The chance that a repair is over within ``time``, at a constant repair rate."""
        return Exponential(mean=self._repair).cdf(time)

    def availability_at(self, time: ArrayLike) -> Any:
        """The chance of being up at ``time`` after a start, at constant rates."""
        settled = Exponential(rate=1 / self.mtbf + 1 / self._repair).cdf(time)
        return 1 - settled * self._repair / (self.mtbf + self._repair)

    def __repr__(self) -> str:
        return summary(self, "mtbf", "mttr", "mdt", "availability", "operational_availability")

    @property
    def _repair(self) -> float:
        if not self.mttr:
            raise AnalysisError("the log has no repair times")
        return self.mttr


@dataclass(frozen=True, kw_only=True, eq=False)
class Pareto(Tabular):
    """Result of `pareto`: the categories from the largest loss down.

    Attributes
    ----------
    by : str
        What was summed.
    categories, totals, cumulative_share : tuple, array, array
        Each category, its total in the unit given, and the share of it and all before it.
    classes : tuple of str
        A while the share before a category is under 80 %, B while under 95 %, then C.
    gini : float
        0 if all categories weigh the same; near 1 if one holds everything.
    unit : str
        The unit of time, where a file named it.
    """

    by: str
    categories: tuple[str, ...]
    totals: Array
    cumulative_share: Array
    classes: tuple[str, ...]
    gini: float
    unit: str = ""

    def __repr__(self) -> str:
        return summary(self, "categories", "cumulative_share", "classes")


def indicators(log: Log | ArrayLike, *, confidence: float = 0.95) -> Indicators:
    """Mean time between failures (MTBF), mean time to repair (MTTR) and availability of a log.

    Parameters
    ----------
    log : Log or array
        A machine or a fleet, or one machine's times between failures, in any unit.
    confidence : float
        The level of the χ² bounds on the MTBF, which hold at a constant failure rate.

    Returns
    -------
    Indicators
        The means, with maintainability and availability as functions of time.

    Raises
    ------
    InputError
        If ``log`` holds lifetimes that are in no order of time, or no running time.
    AnalysisError
        If nothing has failed; `zero_failure_bound` then gives a least MTBF.

    References
    ----------
    Miloud Ali and Zigzaoui (2023), master's thesis, Université d'Oran 2.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> found = life.indicators(life.Log([150, 230], repairs=[4, 16]))
    >>> found.mtbf, found.mttr, found.availability
    (190.0, 10.0, 0.95)
    """
    log = as_log(log)
    tail = (1 - checks.fraction("confidence", confidence)) / 2
    failures, uptime = log.failure_count, checks.positive("the time run", log.uptimes.sum())
    if not failures:
        raise AnalysisError("nothing has failed; life.zero_failure_bound gives a least MTBF")
    timed = not all(history.closed for history in histories(log))
    low, high = uptime / special.gammaincinv([failures + timed, failures], [1 - tail, tail])
    mtbf, mttr, mdt = uptime / failures, _mean(log.repairs, log), _mean(log.downtimes, log)
    operational = None
    if log.downtimes is not None and mdt is not None:
        down = mdt * failures + float(np.nansum(log.downtimes[~log.failed]))
        operational = uptime / (uptime + down)
    return Indicators(
        failure_count=failures,
        uptime=uptime,
        mtbf=mtbf,
        interval=(float(low), float(high)),
        confidence=confidence,
        mttr=mttr,
        mdt=mdt,
        availability=None if mttr is None else mtbf / (mtbf + mttr),
        operational_availability=operational,
        unit=log.unit,
    )


def pareto(
    losses: Log | Mapping[str, float],
    *,
    by: Literal["downtime", "repair", "cost", "count"] | None = None,
) -> Pareto:
    """Pareto (ABC) analysis: rank the categories of stops by their losses.

    Parameters
    ----------
    losses : Log or dict
        A log with categories, or each category's total in any unit.
    by : str, optional
        What to sum in a log: ``"downtime"``, ``"repair"``, ``"cost"`` or ``"count"``. By default
        the downtime, or the count if it has none.

    Returns
    -------
    Pareto
        The categories in order, with their cumulative shares and their classes A, B and C.

    Raises
    ------
    InputError
        If the log has no categories, or nothing of the kind to sum.
    AnalysisError
        If every total is zero.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> found = life.pareto({"yaw": 4, "gearbox": 85, "pitch": 11})
    >>> found.categories, found.classes
    (('gearbox', 'pitch', 'yaw'), ('A', 'B', 'C'))
    """
    unit = losses.unit if isinstance(losses, Log) else ""
    if isinstance(losses, Log):
        by = by or ("count" if losses.downtimes is None else "downtime")
        losses = _by_category(losses, by)
    if not isinstance(losses, Mapping):
        raise InputError("losses must be a Log, or map each category to its total")
    sums = {str(k): checks.non_negative(f"the total of {k!r}", v) for k, v in losses.items()}
    if not (whole := math.fsum(sums.values())):
        raise AnalysisError("there is nothing to rank: every total is zero")
    names = sorted(sums, key=lambda name: (-sums[name], name))
    values = np.array([sums[name] for name in names])
    reached = np.cumsum(values) / whole
    before = np.round(reached - values / whole, 12)
    return Pareto(
        by=by or "total",
        categories=tuple(names),
        totals=values,
        cumulative_share=reached,
        classes=tuple("A" if share < 0.8 else "B" if share < 0.95 else "C" for share in before),
        gini=float((2 * reached.sum() - 1) / values.size - 1),
        unit=unit,
    )


def _mean(values: Array | None, log: Log) -> float | None:
    """Over the failures for which it is known."""
    known = np.empty(0) if values is None else values[log.failed & ~np.isnan(values)]
    return float(known.mean()) if known.size else None


def _by_category(log: Log, by: str) -> dict[str, float]:
    if log.categories is None:
        raise InputError("the log has no categories to rank")
    stopped = log.failed | (log.categories != "")
    columns = {
        "downtime": log.downtimes,
        "repair": log.repairs,
        "cost": log.costs,
        "count": stopped,
    }
    values = columns[checks.choice("by", by, columns)]
    if values is None:
        raise InputError(f"the log has no {by} to rank by")
    values = np.nan_to_num(values.astype(float))
    stopped = stopped | (values > 0)
    names, which = np.unique(log.categories[stopped], return_inverse=True)
    sums = totals(which, values[stopped])
    return {str(name) or "(none)": float(total) for name, total in zip(names, sums, strict=True)}
