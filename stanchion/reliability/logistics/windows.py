"""Weather windows: the exact downtime of one job, for a fault in every hour of a record."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array, Indices
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.metocean.records import Record
from stanchion.reliability.logistics.kernel import ROUNDING, WORK
from stanchion.reliability.logistics.vessels import Vessel
from stanchion.reliability.logistics.weather import hourly, spells
from stanchion.reliability.periods import finite_array
from stanchion.summary import summary


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Access(Tabular):
    """Result of `access`: the downtime [h] from a fault to the end of its repair.

    Attributes
    ----------
    mean : float
        The mean over every hour of the record.
    by_month : ndarray
        The mean for faults in each month from January; NaN for one that the record lacks.
    downtimes, months : ndarray
        The downtime for a fault at the start of each hour, and its month (1 to 12).
    accessibility : float
        The share of hours in which the weather is within the vessel's limits.
    usable : float
        The share that lie in its shift as well.
    vessel, work, split, lead
        As given.
    notes : tuple of str
        What was done about the record's time step, gaps and length.
    """

    mean: float
    by_month: Array
    downtimes: Array
    months: Indices
    accessibility: float
    usable: float
    vessel: Vessel
    work: float
    split: bool
    lead: float
    notes: tuple[str, ...]

    def quantile(self, p: ArrayLike, *, month: int | None = None) -> Any:
        """The downtime [h] that a share ``p`` of the faults, or of one month's, do not exceed."""
        shares = finite_array("p", p)
        if shares.max(initial=0) > 1:
            raise InputError(f"p must lie from 0 to 1, got {shares.max():g}")
        chosen = self.downtimes
        if month is not None:
            chosen = chosen[self.months == checks.count("month", month, limit=12)]
            if not chosen.size:
                raise InputError(f"the record has no hour in month {month}")
        found = np.quantile(chosen, shares, method="inverted_cdf")
        return found if shares.ndim else float(found)

    def __repr__(self) -> str:
        return summary(self, "mean", "accessibility", "usable")


def access(
    record: Record, vessel: Vessel, work: float, *, split: bool = False, lead: float = 0.0
) -> Access:
    """Weather-window analysis: how long a turbine stands when a vessel is free to come.

    A fault is placed at the start of every hour of the record, which wraps round. Nothing is
    sampled, and the forecast is taken as perfect.

    Parameters
    ----------
    record : metocean.Record
        Wave heights, and wind speeds if the vessel has a limit on them.
    vessel : Vessel
        Its limits, shift and travel time count. Its number and its charter do not.
    work : float
        Hands-on time [h].
    split : bool
        Whether the work may stop and go on in a later window. If not, it needs one window.
    lead : float
        Time from the fault until the job is ready for work [h].

    Returns
    -------
    Access
        The downtime [h]: its mean, its quantiles and its mean by month.

    Raises
    ------
    InputError
        If the record lacks what the vessel has a limit on, or its steps or gaps are too long.
    AnalysisError
        If no window of the record holds the job.

    References
    ----------
    Dinwoodie et al. (2015), Wind Engineering 39(1), for vessels' weather limits and shifts.

    Examples
    --------
    >>> from stanchion import metocean
    >>> from stanchion.reliability import logistics
    >>> boat = logistics.Vessel("transfer", wave_limit=1.5, shift=(7, 19))
    >>> logistics.access(metocean.Record([1.0] * 24), boat, work=3, split=True).mean
    7.25
    """
    if not isinstance(vessel, Vessel):
        raise InputError(f"vessel must be a Vessel, got {vessel!r}")
    if not isinstance(split, bool | np.bool_):
        raise InputError(f"split must be True or False, got {split!r}")
    work, lead = checks.positive("work", work), checks.non_negative("lead", lead)
    weather = hourly(record, [vessel])
    states, months = weather.states(vessel), weather.months
    downtimes = lead + _times_to_finish(states, vessel, work, split, lead)
    counts = np.bincount(months, minlength=12)
    return Access(
        mean=float(downtimes.mean()),
        by_month=np.bincount(months, downtimes, 12) / np.where(counts, counts, np.nan),
        downtimes=downtimes,
        months=months + 1,
        accessibility=float(weather.allows(vessel).mean()),
        usable=float((states == WORK).mean()),
        vessel=vessel,
        work=work,
        split=bool(split),
        lead=lead,
        notes=weather.notes,
    )


def longest_window(states: Indices, travel: float) -> float:
    """The longest time [h] for which a vessel can work without a break."""
    edges, kinds = spells(states, 3 * len(states), travel)
    lengths = np.diff(edges)[kinds == WORK]
    # The two ends of the series cut their windows short, and the first has no travel.
    return float(lengths[int(len(kinds) > 1 and kinds[0] == WORK) :].max(initial=0))


def require_window(longest: float, vessel: Vessel, work: float, split: bool, job: str) -> None:
    if longest <= ROUNDING:
        raise AnalysisError(
            f"vessel {vessel.name!r} can never work: the record has no weather window within its "
            "limits and its shift" + ", after its travel" * bool(vessel.travel)
        )
    if not split and work > longest + ROUNDING:
        raise AnalysisError(
            f"no weather window holds {job} of {work:g} h: the longest for vessel {vessel.name!r} "
            f"is {longest:g} h; let the job be split, or lengthen the shift"
        )


def _times_to_finish(
    states: Indices, vessel: Vessel, work: float, split: bool, lead: float
) -> Array:
    size = len(states)
    longest = longest_window(states, vessel.travel)
    require_window(longest, vessel, work, split, "the job")
    if longest == np.inf:
        return np.full(size, work)
    # Jobs start in the second of four laps, so that no window they use is cut by an end.
    edges, kinds = spells(states, 4 * size, vessel.travel)
    opens, closes = edges[:-1][kinds == WORK], edges[1:][kinds == WORK]
    ready = size + (np.arange(size) + lead) % size
    if not split:
        fits = closes - opens >= work - ROUNDING
        window = np.searchsorted(closes[fits], ready + work - ROUNDING)
        return np.asarray(np.maximum(opens[fits][window] - ready, 0) + work)
    accrued = np.cumsum(closes - opens)

    def usable_until(times: Array) -> Array:
        window = np.searchsorted(closes, times)
        return np.asarray(accrued[window] - closes[window] + np.maximum(times, opens[window]))

    per_lap = np.diff(usable_until(np.array([size, 2.0 * size])))[0]
    laps = max(np.ceil((work - ROUNDING) / per_lap) - 1, 0)
    target = usable_until(ready) + work - laps * per_lap
    window = np.searchsorted(accrued, target - ROUNDING)
    return np.asarray(closes[window] - (accrued[window] - target) + laps * size - ready)
