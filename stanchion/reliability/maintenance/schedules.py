"""Maintenance plans over a horizon of periods."""

from dataclasses import dataclass, field

from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.summary import summary


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Schedule(Tabular):
    """Maintenance plan of one turbine: when to visit it, and what to replace.

    Periods count from 1, and a visit ends one.

    Attributes
    ----------
    interval : int or None
        Periods between visits; the horizon's length means one visit at most. None for free or
        listed dates.
    visits : tuple of int
        The periods after which there is a visit.
    replacements : dict
        For each visit that replaces something, the names of the groups.
    cost : float
        The expected cost over the horizon, in the unit of the costs given.
    terms : dict
        Its parts: ``visits``, ``repairs``, ``replacements`` and ``downtime``.
    gap : float
        A proven bound on (cost − optimum)/optimum; within a farm, the farm's.
    costs : dict
        The least cost for each interval solved; infinite where the threshold cannot be kept.
    failures, failures_by_period : float, array
        Expected failures over the horizon, and in each period.
    hazard : array, shape (periods, 2)
        The failure rate per unit of time, groups included, just after the start and just before
        the end of each period. Where it is infinite when new, it is taken 1 % into the period.
    reliability : array
        At each period's end, before any visit: the probability that no group (without groups,
        nothing) has failed since the last visit, or under ``"state"`` since it was new.
    visit_reliability : dict
        For each visit, the figure that is held above ``threshold``.
    threshold : float or None
        The reliability that was required.
    myopic_cost : float
        The cost with the same visits if each chose its replacements with no thought for the next.
    load : array
        The load in each period, as given.
    """

    interval: int | None
    visits: tuple[int, ...]
    replacements: dict[int, tuple[str, ...]]
    cost: float
    terms: dict[str, float]
    gap: float
    costs: dict[int, float]
    failures: float
    failures_by_period: Array
    hazard: Array
    reliability: Array
    visit_reliability: dict[int, float]
    threshold: float | None
    myopic_cost: float
    load: Array
    _failure_price: Array = field(repr=False)
    _planned_hours: Array = field(repr=False)
    _repair_hours: float = field(repr=False)

    def __repr__(self) -> str:
        replaced = ("replacements",) if self.replacements else ()
        return summary(self, "interval", "visits", *replaced, "cost", "failures", "gap")


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class FarmSchedule(Tabular):
    """Result of `schedule`: the maintenance plan of a farm.

    Attributes
    ----------
    turbines : tuple of Schedule
        Each turbine's own, without the shared set-up.
    visits : tuple of int
        The periods after which some turbine is visited.
    cost, terms, failures
        The totals; ``terms`` also has ``shared_setup``.
    gap : float
        A proven bound on (cost − optimum)/optimum.
    """

    turbines: tuple[Schedule, ...]
    visits: tuple[int, ...]
    cost: float
    terms: dict[str, float]
    failures: float
    gap: float

    def __repr__(self) -> str:
        return summary(self, "cost", "gap", "failures", "visits")
