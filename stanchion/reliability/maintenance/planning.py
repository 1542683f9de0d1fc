"""Visits and replacements over a horizon of periods, for one turbine or a farm."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, limits
from stanchion.errors import InputError
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.maintenance import expected_failures, visit_search
from stanchion.reliability.maintenance.groups import Group, checked_groups, hazards
from stanchion.reliability.maintenance.schedules import FarmSchedule, Schedule
from stanchion.reliability.maintenance.turbines import Rules, Turbine
from stanchion.reliability.periods import MOST_PERIODS, finite_array, per_period
from stanchion.reliability.programs import Budget
from stanchion.uq.distributions import LawLike

Spacing = Literal["periodic", "shifted", "free"] | Sequence[int]
Effect = Literal["baseline", "multiplicative"]
Constraint = Literal["mission", "state"]


def periodic(
    law: LawLike,
    *,
    load: ArrayLike,
    preventive: float,
    corrective: float,
    period: float = 1.0,
    interval: int | Sequence[int] | None = None,
    dates: Spacing = "periodic",
    final_visit: bool = False,
    initial_hazard: float = 0.0,
    degradation: float = 0.0,
    effect: Effect = "baseline",
    clock: expected_failures.Clock = "continuous",
) -> Schedule:
    """The best interval between visits for one machine, given its ``load`` in each period.

    A visit costs ``preventive`` and makes it as good as new; a failure costs ``corrective`` and
    leaves it as it was. A period is one unit of the law's time unless ``period`` says otherwise.
    The other options are those of ``schedule``, which also takes downtime, groups and farms.
    """
    if finite_array("load", load).ndim != 1:
        raise InputError("load must be a list with one value per period; for a farm use schedule")
    return schedule(
        law_of(law), load=load, preventive=preventive, corrective=corrective, period=period,
        interval=interval, dates=dates, final_visit=final_visit, initial_hazard=initial_hazard,
        degradation=degradation, effect=effect, clock=clock,
    ).turbines[0]  # fmt: skip


def selective(
    groups: Sequence[Group],
    *,
    periods: int,
    interval: int | Sequence[int],
    threshold: float,
    period: float = 1.0,
    constraint: Constraint = "mission",
    labour_rate: float = 0.0,
    setup: float = 0.0,
    final_visit: bool = False,
    time_limit: float = 60.0,
) -> Schedule:
    """The cheapest replacements, at visits every ``interval`` periods, that keep reliability up.

    The horizon is ``periods`` periods, each ``period`` long in the unit of the groups' lives. The
    options are those of ``schedule``; here visits and repairs cost nothing.
    """
    return schedule(
        load=np.ones(checks.count("periods", periods, limit=MOST_PERIODS)), preventive=0,
        corrective=0, groups=groups, interval=interval, threshold=threshold, period=period,
        constraint=constraint, labour_rate=labour_rate, setup=setup, final_visit=final_visit,
        time_limit=time_limit,
    ).turbines[0]  # fmt: skip


def schedule(
    law: LawLike | None = None,
    *,
    load: ArrayLike,
    preventive: float,
    corrective: float,
    period: float = 1.0,
    interval: int | Sequence[int] | None = None,
    dates: Spacing = "periodic",
    final_visit: bool = False,
    initial_hazard: float = 0.0,
    degradation: float = 0.0,
    effect: Effect = "baseline",
    clock: expected_failures.Clock = "continuous",
    groups: Sequence[Group] = (),
    threshold: float | None = None,
    constraint: Constraint = "mission",
    consistent: bool = False,
    labour_rate: float = 0.0,
    setup: float = 0.0,
    shared_setup: ArrayLike = 0.0,
    downtime_cost: ArrayLike = 0.0,
    visit_hours: float = 0.0,
    repair_hours: float = 0.0,
    gap: float = 1e-6,
    time_limit: float = 60.0,
) -> FarmSchedule:
    """When to visit each turbine and what to replace, at the least expected cost.

    Parameters
    ----------
    law : law, optional
        At full load, the life of whatever a visit renews. Failures get a minimal repair.
    load : array, shape (turbines, periods) or (periods,)
        Output over rated output, such as ``plan.output / rated_energy``.
    preventive, corrective : float
        The cost of one visit to a turbine, and of one repair.
    period : float
        A period's length in the unit of time of the laws.
    interval : int or list of int
        The intervals to try, in periods; all unless given.
    dates : str or list of int
        ``"periodic"``: after periods T, 2T, ... ``"shifted"``: the first visit may come sooner.
        ``"free"``: any dates; not with groups. Or your own: the periods that end with a visit.
    final_visit : bool
        Whether a visit that falls on the end of the horizon is made.
    initial_hazard : float
        A constant hazard beside the law's, per unit of time.
    degradation, effect : float, str
        After q visits, ``exp(q × degradation)`` multiplies ``initial_hazard`` (``"baseline"``) or
        that and the law's hazard (``"multiplicative"``).
    clock : str
        ``"continuous"``: load scales the growth of the hazard. ``"local"``: the same, with the
        law's clock restarted each period. ``"usage"``: load scales the growth of age.
    groups, threshold, constraint
        What can be replaced, and the reliability that the groups must have together: to the next
        visit (``"mission"``), or since they were new, just after each visit (``"state"``).
    consistent : bool
        Load ages the groups and their failures are repairs too, so a replacement lowers the
        expected repairs. ``law`` then covers only the rest of the turbine.
    labour_rate, setup, shared_setup
        The cost of an hour of fitting; of a visit that replaces anything; and of a period in
        which any turbine is visited, which may have a value per period.
    downtime_cost, visit_hours, repair_hours
        Revenue lost per hour stopped, by period or by turbine and period; the hours that a visit
        and a repair stop a turbine. Fitting a group stops it too.
    gap, time_limit : float
        The search stops at this proven gap, or with a warning after so many seconds.
    """
    loads = np.atleast_2d(finite_array("load", load))
    if loads.ndim != 2 or not loads.size or not np.ndim(load):
        raise InputError("load must have one value per period, or a row of them per turbine")
    size, periods = loads.shape
    limits.enforce("the number of periods", periods, MOST_PERIODS)
    period, budget = checks.positive("period", period), Budget(gap, time_limit)
    checks.choice("clock", clock, ("continuous", "local", "usage"))
    spacing = "own"
    if isinstance(dates, str):
        spacing = checks.choice("dates", dates, ("periodic", "shifted", "free"))
    rules = Rules(
        preventive=checks.non_negative("preventive", preventive),
        corrective=checks.non_negative("corrective", corrective),
        baseline=checks.non_negative("initial_hazard", initial_hazard) * period,
        degradation=checks.non_negative("degradation", degradation),
        multiplicative=checks.choice("effect", effect, ("baseline", "multiplicative"))
        != "baseline",
        groups=checked_groups(groups),
        threshold=None if threshold is None else checks.fraction("threshold", threshold),
        mission=checks.choice("constraint", constraint, ("mission", "state")) == "mission",
        consistent=bool(consistent),
        labour_rate=checks.non_negative("labour_rate", labour_rate),
        setup=checks.non_negative("setup", setup),
        visit_hours=checks.non_negative("visit_hours", visit_hours),
        repair_hours=checks.non_negative("repair_hours", repair_hours),
    )
    _check_together(rules, law, spacing, interval, final_visit)
    nominal = None if law is None else law_of(law)
    lost = per_period("downtime_cost", downtime_cost, size, periods)
    shared = per_period("shared_setup", shared_setup, periods)
    alike: dict[bytes, list[int]] = {}
    for index in range(size):
        alike.setdefault(loads[index].tobytes() + lost[index].tobytes(), []).append(index)
    members = list(alike.values())
    needed = 8 * len(members) * periods**2 * (1 + 3 * len(rules.groups))
    limits.enforce("the memory needed, in bytes,", needed, limits.ARRAY_BYTES)

    by_calendar = hazards(rules.groups, np.full(periods, period))
    turbines = []
    for first, *_ in members:
        steps, before = hazards(rules.groups, loads[first] * period) if consistent else by_calendar
        worn = (
            np.zeros((periods + 1, periods))
            if nominal is None
            else expected_failures.under_load(nominal, loads[first], period, clock)
        )
        turbines.append(
            Turbine(
                rules=rules,
                wear=worn,
                hazards=steps,
                hazards_before=before,
                downtime_cost=lost[first],
                load=loads[first],
            )
        )
    tried: list[visit_search.Pattern]
    if spacing == "own":
        tried = [(None, tuple(sorted(set(_in_horizon("dates", dates, periods)))))]
    else:
        wanted = range(1, periods + 1) if interval is None else interval
        if not (intervals := _in_horizon("interval", wanted, periods)):
            raise InputError("interval is an empty list")
        tried = visit_search.patterns(
            periods, intervals, shifted=spacing == "shifted", final=bool(final_visit)
        )
    found, bound = visit_search.search(
        turbines, members, tried, shared, budget, free=spacing == "free"
    )
    by_index = {
        index: one for one, indices in zip(found, members, strict=True) for index in indices
    }
    each = [by_index[index] for index in range(size)]
    visits = tuple(sorted({date for one in found for date in one.visits}))
    terms = {name: sum(one.terms[name] for one in each) for name in found[0].terms}
    terms["shared_setup"] = float(sum(shared[date - 1] for date in visits))
    cost = sum(terms.values())
    proved = budget.report("maintenance schedule", cost, bound)
    return FarmSchedule(
        turbines=tuple(replace(one, gap=proved) for one in each),
        visits=visits,
        cost=cost,
        terms=terms,
        failures=sum(one.failures for one in each),
        gap=proved,
    )


def _in_horizon(name: str, given: object, periods: int) -> list[int]:
    listed = [checks.count(name, each) for each in np.ravel(np.array(given, dtype=object))]
    if max(listed, default=0) > periods:
        raise InputError(f"{name} must lie from 1 to the {periods} periods, got {given!r}")
    return listed


def _check_together(rules: Rules, law: object, dates: str, interval: object, final: bool) -> None:
    """Refuse options that would silently do nothing."""
    if not rules.groups and (law is None or rules.threshold or rules.consistent):
        what = "give a law, or groups" if law is None else "threshold and consistent need groups"
        raise InputError(what)
    if rules.groups and not (rules.threshold or rules.consistent):
        raise InputError("nothing would call for a replacement; give threshold, or consistent=True")
    if dates == "free" and rules.groups:
        raise InputError("free dates cannot be combined with groups; use dates='shifted'")
    if dates in ("free", "own") and (interval is not None or final):
        raise InputError("free or listed dates take neither interval nor final_visit")
