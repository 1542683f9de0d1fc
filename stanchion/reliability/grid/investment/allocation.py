"""Failure rates and repair times allocated to the components that supply one load point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.grid.investment.interruption_cost import Damage, as_damage
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR

_SLACK = 1 + 1e-9


@dataclass(frozen=True, kw_only=True)
class Improvable:
    """A component whose failure rate can be bought down.

    Parameters
    ----------
    rate, least_rate : float
        Its failure rate now, and the lowest that can be reached [1/year].
    improvement_cost : float
        The yearly cost of lowering the rate by one failure a year.
    repair_h, least_repair_h : float
        Its outage time now, and the shortest that can be reached [h]; by default the same.
    load_kw : float
        The load that its failure cuts off [kW].
    fixed_cost : float
        The yearly cost that is wasted while it is down.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> cable = grid.Improvable(
    ...     rate=0.6, least_rate=0.1, improvement_cost=9000, repair_h=6, load_kw=800
    ... )
    """

    rate: float
    least_rate: float
    improvement_cost: float
    repair_h: float
    least_repair_h: float | None = None
    load_kw: float
    fixed_cost: float = 0.0

    def __post_init__(self) -> None:
        for name in ("improvement_cost", "load_kw", "fixed_cost"):
            checks.non_negative(name, getattr(self, name))
        if checks.positive("least_rate", self.least_rate) > checks.positive("rate", self.rate):
            raise InputError(f"least_rate is above rate: {self.least_rate:g} > {self.rate:g}")
        checks.positive("repair_h", self.repair_h)
        least = self.least_repair_h
        if least is not None and checks.positive("least_repair_h", least) > self.repair_h:
            raise InputError(f"least_repair_h is above repair_h: {least:g} > {self.repair_h:g}")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Allocation(Tabular):
    """Result of `allocate`: the cheapest failure rates and repair times within the limits.

    Attributes
    ----------
    rates, repair_h : dict
        By component [1/year], [h].
    rate, duration_h : float
        The load point's interruptions a year, and their mean length [h].
    cost, initial_cost : float
        Per year, with that allocation and as things are.
    optimal : bool
        Always True: the problem is solved exactly.
    """

    rates: Mapping[str, float]
    repair_h: Mapping[str, float]
    rate: float
    duration_h: float
    cost: float
    initial_cost: float
    optimal: bool

    def __repr__(self) -> str:
        return summary(self, "rates", "rate", "duration_h", "cost", "optimal")


def allocate(
    components: Mapping[str, Improvable],
    *,
    damage: Damage,
    arrangement: Literal["series", "parallel"] = "series",
    max_rate: float | None = None,
    max_duration_h: float | None = None,
) -> Allocation:
    """Reliability allocation: the failure rates of least yearly cost for one load point's supply.

    The cost is that of the interruptions and of the improvements.
    A shorter repair costs nothing here, so each takes its least value.

    Parameters
    ----------
    components : dict of Improvable
        Any number in series, or two in parallel.
    damage : Damage
        With ``per_kw`` and ``per_kwh`` only.
    arrangement : {"series", "parallel"}
        Whether any failure interrupts the load point, or only both together.
    max_rate, max_duration_h : float, optional
        Limits on the load point's interruptions [1/year] and on their mean length [h].

    Returns
    -------
    Allocation
        The rate [1/year] and repair time [h] of each component, and the yearly cost.

    Raises
    ------
    InputError
        If a parallel arrangement is no pair, or the damage has curves or an exponent.
    AnalysisError
        If even the least rates and repair times break the limits.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    A failure costs 4800, which is less than its removal, so only the limit lowers the rate.

    >>> from stanchion.reliability import grid
    >>> cable = grid.Improvable(
    ...     rate=0.6, least_rate=0.1, improvement_cost=9000, repair_h=6, load_kw=800
    ... )
    >>> best = grid.allocate({"cable": cable}, damage=grid.Damage(per_kwh=1), max_rate=0.5)
    >>> round(best.rate, 3), round(best.cost)
    (0.5, 3300)
    """
    series = checks.choice("arrangement", arrangement, ("series", "parallel")) == "series"
    parts = list(components.values()) if isinstance(components, Mapping) else []
    if not parts or not all(isinstance(part, Improvable) for part in parts):
        raise InputError("components must be a dict of grid.Improvable by name")
    if not series and len(parts) != 2:
        raise InputError(f"a parallel arrangement is a pair, got {len(parts)} components")
    if as_damage(damage).curves or damage.exponent != 1:
        raise InputError("allocation takes a damage with per_kw and per_kwh only")
    most = np.inf if max_rate is None else checks.positive("max_rate", max_rate)
    longest = np.inf
    if max_duration_h is not None:
        longest = checks.positive("max_duration_h", max_duration_h)
    high, low, price, before, load, fixed = (
        np.array([getattr(part, name) for part in parts], dtype=float)
        for name in ("rate", "least_rate", "improvement_cost", "repair_h", "load_kw", "fixed_cost")
    )
    repair = np.array([part.least_repair_h or part.repair_h for part in parts], dtype=float)

    def per_failure(hours: Array) -> Array:
        cost = fixed * hours / HOURS_PER_YEAR + load * (damage.per_kw + damage.per_kwh * hours)
        return np.asarray(cost, dtype=np.float64)

    slope = per_failure(repair) - price
    rates = (_series if series else _pair)(slope, low, high, repair, most, longest)
    if rates is None:
        rate, duration = _load_point(low, repair, series)
        raise AnalysisError(
            f"no allocation meets the limits: with the least rates and repair times the load "
            f"point has {rate:.4g} interruptions a year of {duration:.4g} h"
        )
    rate, duration = _load_point(rates, repair, series)
    return Allocation(
        rates=dict(zip(components, rates.tolist(), strict=True)),
        repair_h=dict(zip(components, repair.tolist(), strict=True)),
        rate=rate,
        duration_h=duration,
        cost=float(per_failure(repair) @ rates + price @ (high - rates)),
        initial_cost=float(per_failure(before) @ high),
        optimal=True,
    )


def _load_point(rates: Array, repair: Array, series: bool) -> tuple[float, float]:
    if series:
        return float(rates.sum()), float(rates @ repair / rates.sum())
    rate = rates.prod() * repair.sum() / (HOURS_PER_YEAR + rates @ repair)
    return float(rate), float(repair.prod() / repair.sum())


def _series(
    slope: Array, low: Array, high: Array, repair: Array, most: float, longest: float
) -> Array | None:
    """A linear programme, in fractions of today's rates so that tolerances fit any size."""
    from scipy.optimize import linprog

    limits = [(high / most, 1.0)]
    if longest < np.inf:
        limits.append(((repair / longest - 1) * high / high.sum(), 0.0))
    found = linprog(
        slope * high / (np.abs(slope * high).max() or 1.0),
        A_ub=[row for row, _ in limits],
        b_ub=[bound for _, bound in limits],
        bounds=[(least, 1.0) for least in low / high],
    )
    if found.status not in (0, 2):
        raise AnalysisError(f"the allocation was not solved: {found.message}")
    return np.clip(found.x * high, low, high) if found.status == 0 else None


def _pair(
    slope: Array, low: Array, high: Array, repair: Array, most: float, longest: float
) -> Array | None:
    """The limit on the rate cuts a convex piece off the box, so the optimum lies at a corner."""
    corners = []
    for own, other in ((0, 1), (1, 0)):
        for rate in (low[own], high[own]):
            allowed = high[other]
            if (margin := rate * repair.sum() / most - repair[other]) > 0:
                allowed = (HOURS_PER_YEAR + rate * repair[own]) / margin
            for partner in (low[other], np.clip(allowed, low[other], high[other])):
                corners.append(np.array([rate, partner])[[own, other]])
    figures = [_load_point(corner, repair, series=False) for corner in corners]
    feasible = [
        corner
        for corner, (rate, duration) in zip(corners, figures, strict=True)
        if rate <= most * _SLACK and duration <= longest * _SLACK
    ]
    return min(feasible, key=lambda corner: float(slope @ corner), default=None)
