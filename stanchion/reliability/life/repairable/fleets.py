"""Which machines and which components of a fleet fail most, and cost most."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from stanchion.arrays import Array, Flags, Indices
from stanchion.display import Tabular
from stanchion.reliability.life.event_log import Log, as_log, numbered
from stanchion.summary import summary


@dataclass(frozen=True, kw_only=True)
class Tally(Tabular):
    """One machine's or one category's part of a log, in the unit of the log.

    Attributes
    ----------
    failures, uptime, rate : int, float, float
        The failures, the time run, and the one over the other. A category has the fleet's time.
    downtime, failure_downtime, cost : float or None
        Time down in all stops, and after failures; and the cost of all stops. None if not recorded.
    availability : float or None
        Time run over time run and down.
    """

    failures: int
    uptime: float
    rate: float
    downtime: float | None
    failure_downtime: float | None
    cost: float | None
    availability: float | None


@dataclass(frozen=True, kw_only=True)
class FleetSummary(Tabular):
    """Result of `fleet_summary`: tallies by machine and by category, the greatest loss first.

    Attributes
    ----------
    machines, categories : dict of Tally
        The totals of each machine, and of each category of stop.
    by : str
        The loss that orders them: ``"cost"``, or else ``"failure_downtime"`` or ``"failures"``.
    statistic, p_value : float or None
        Pearson's χ² that all machines fail at one rate; None for one machine, or no failure.
    unit : str
        The unit of time, where a file named it.
    """

    machines: dict[str, Tally]
    categories: dict[str, Tally]
    by: str
    statistic: float | None
    p_value: float | None
    unit: str = ""

    def __repr__(self) -> str:
        return summary(self, "by", "statistic", "p_value")


def fleet_summary(log: Log) -> FleetSummary:
    """Failures, failure rate, downtime and availability by machine and by category.

    It also tests that the machines are alike: Σ(nᵢ − Eᵢ)²/Eᵢ on m − 1 degrees of freedom, where
    Eᵢ shares the failures out by time run. The test takes each machine's failures as Poisson.

    Parameters
    ----------
    log : Log
        In any unit of time.

    Returns
    -------
    FleetSummary
        A `Tally` for each machine and each category, the greatest loss first, and the test.

    Raises
    ------
    InputError
        If ``log`` holds lifetimes that are in no order of time.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> fleet = life.Log.from_ages({"A": [4], "B": [2, 5, 9]}, end=10)
    >>> found = life.fleet_summary(fleet)
    >>> list(found.machines), found.machines["B"].rate
    (['B', 'A'], 0.3)
    """
    log = as_log(log)
    lost = log.downtimes is not None and np.nansum(log.downtimes[log.failed]) > 0
    by = "cost" if log.costs is not None else "failure_downtime" if lost else "failures"
    times = np.bincount(log._owners, log.uptimes).astype(float)
    machines = _tallies(log, log._names, log._owners, np.ones_like(log.failed), times, by)
    categories = {}
    if log.categories is not None:
        stopped = log.failed | (log.categories != "")
        named = np.where(log.categories == "", "(none)", log.categories)[stopped]
        names, groups = numbered(named, named.size)
        categories = _tallies(log, names, groups, stopped, np.full(len(names), times.sum()), by)
    statistic = p_value = None
    if np.count_nonzero(times) > 1 and log.failure_count:
        counts = np.bincount(log._owners, log.failed)[times > 0]
        expected = counts.sum() * times[times > 0] / times.sum()
        statistic = float(np.sum((counts - expected) ** 2 / expected))
        p_value = float(special.chdtrc(counts.size - 1, statistic))
    return FleetSummary(
        machines=machines,
        categories=categories,
        by=by,
        statistic=statistic,
        p_value=p_value,
        unit=log.unit,
    )


def _tallies(
    log: Log, names: list[str], groups: Indices, rows: Flags, times: Array, by: str
) -> dict[str, Tally]:
    def summed(values: Array | None) -> list[float | None]:
        if values is None:
            return [None] * len(names)
        return list(np.bincount(groups, np.nan_to_num(values[rows]), len(names)).tolist())

    after_failures = None if log.downtimes is None else log.downtimes * log.failed
    counts = np.bincount(groups[log.failed[rows]], minlength=len(names)).tolist()
    columns = map(summed, (log.downtimes, after_failures, log.costs))
    tallies = {
        name: Tally(
            failures=count,
            uptime=time,
            rate=count / time if time else np.nan,
            downtime=down,
            failure_downtime=lost,
            cost=cost,
            availability=None if down is None or not time + down else time / (time + down),
        )
        for name, count, time, down, lost, cost in zip(
            names, counts, times.tolist(), *columns, strict=True
        )
    }
    return dict(
        sorted(tallies.items(), key=lambda item: (-getattr(item[1], by), -item[1].failures))
    )
