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
    """Periodic preventive maintenance of one machine whose wear depends on its load.

    A visit makes the machine as good as new, and a failure gets a minimal repair. `schedule` also
    takes downtime, groups of parts and farms.

    Parameters
    ----------
    law : distribution or Fit
        The lifetime at full load, in any unit of time.
    load : array, shape (periods,)
        Output over rated output in each period.
    preventive, corrective : float
        The cost of one visit, and of one repair, in one currency.
    period : float
        A period's length in the distribution's unit of time.
    interval, dates, final_visit, initial_hazard, degradation, effect, clock
        As for `schedule`.

    Returns
    -------
    Schedule
        The visits, and the expected cost and failures over the horizon.

    Raises
    ------
    InputError
        If ``load`` is not one value a period, or as for `schedule`.

    References
    ----------
    Bouzoubaa (2021).

    Examples
    --------
    Two visits, and three cycles of (4/4)² = 1 failure each:

    >>> from stanchion import uq
    >>> from stanchion.reliability import maintenance
    >>> months = uq.Weibull(shape=2, scale=4)
    >>> plan = maintenance.periodic(months, load=[1] * 12, preventive=100, corrective=100)
    >>> plan.visits, round(plan.cost)
    ((4, 8), 500)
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
    """Selective maintenance: the cheapest replacements that keep reliability above a threshold.

    Visits and repairs cost nothing here; `schedule` prices them too.

    Parameters
    ----------
    groups : list of Group
        What can be replaced. The machine needs all of them.
    periods : int
        The length of the horizon, in periods.
    interval : int or list of int
        The periods between visits, or several intervals to try.
    threshold : float
        The reliability that the groups must have together.
    period : float
        A period's length in the unit of the groups' lifetimes.
    constraint, labour_rate, setup, final_visit, time_limit
        As for `schedule`.

    Returns
    -------
    Schedule
        The groups to replace at each visit, the cost, and the reliability reached.

    Raises
    ------
    InputError
        If an interval is longer than the horizon, or two groups share a name.
    AnalysisError
        If no replacements keep the threshold, or none are found within the time limit.

    References
    ----------
    Bouzoubaa (2021).

    Examples
    --------
    A bearing outlives its second year with a probability of 0.97, and its third with 0.95:

    >>> from stanchion import uq
    >>> from stanchion.reliability import maintenance
    >>> bearing = maintenance.Group("bearing", life=uq.Weibull(shape=2, scale=10), cost=500)
    >>> maintenance.selective([bearing], periods=4, interval=1, threshold=0.96).replacements
    {2: ('bearing',)}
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
    """Preventive maintenance scheduling of a farm: when to visit, and what to replace.

    Finds the plan of least expected cost, and proves how near it is to the optimum.

    Parameters
    ----------
    law : distribution, optional
        At full load, the life of whatever a visit renews. Failures get a minimal repair.
    load : array, shape (turbines, periods) or (periods,)
        Output over rated output, such as ``plan.output / rated_energy``.
    preventive, corrective : float
        The cost of one visit to a turbine, and of one repair.
    period : float
        A period's length in the unit of time of the distributions.
    interval : int or list of int
        The intervals to try, in periods; all unless given.
    dates : str or list of int
        ``"periodic"``: after periods T, 2T, ... ``"shifted"``: the first visit may come sooner.
        ``"free"``: any dates; not with groups. Or your own: the periods that end with a visit.
    final_visit : bool
        Whether a visit that falls on the end of the horizon is made.
    initial_hazard : float
        A constant hazard beside the distribution's, per unit of time.
    degradation, effect : float, str
        After q visits, ``exp(q × degradation)`` multiplies ``initial_hazard`` (``"baseline"``) or
        that and the distribution's hazard (``"multiplicative"``).
    clock : str
        ``"continuous"``: load scales the growth of the hazard. ``"local"``: the same, with the
        distribution's clock restarted each period. ``"usage"``: load scales the growth of age.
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

    Returns
    -------
    FarmSchedule
        Each turbine's `Schedule`, and the farm's cost with its proven gap.

    Raises
    ------
    InputError
        If options contradict each other, or if load must scale a hazard that falls with age.
    AnalysisError
        If no plan keeps the threshold, or none is found within the time limit.

    References
    ----------
    Bouzoubaa (2021).

    Examples
    --------
    The turbine that runs less needs fewer visits:

    >>> from stanchion import uq
    >>> from stanchion.reliability import maintenance
    >>> months, load = uq.Weibull(shape=2, scale=4), [[1] * 12, [0.4] * 12]
    >>> farm = maintenance.schedule(months, load=load, preventive=100, corrective=100)
    >>> [turbine.visits for turbine in farm.turbines]
    [(4, 8), (6,)]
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
        law=None if law is None else law_of(law),
        period=period,
        clock=clock,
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
            if rules.law is None
            else expected_failures.under_load(rules.law, loads[first], period, clock)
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
        what = (
            "give a distribution, or groups"
            if law is None
            else "threshold and consistent need groups"
        )
        raise InputError(what)
    if rules.groups and not (rules.threshold or rules.consistent):
        raise InputError("nothing would call for a replacement; give threshold, or consistent=True")
    if dates == "free" and rules.groups:
        raise InputError("free dates cannot be combined with groups; use dates='shifted'")
    if dates in ("free", "own") and (interval is not None or final):
        raise InputError("free or listed dates take neither interval nor final_visit")
