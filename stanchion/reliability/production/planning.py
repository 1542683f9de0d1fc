"""How much to produce and to store, under a service level."""

import math
import warnings
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability.periods import MOST_PERIODS, finite_array, per_period
from stanchion.reliability.production.chance_constraints import Scatter
from stanchion.reliability.production.commitment import commit
from stanchion.reliability.production.farms import Farm, Fleet, Running
from stanchion.reliability.production.qp import Balance, Stage
from stanchion.reliability.programs import Budget, relative_gap
from stanchion.summary import summary


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Plan(Tabular):
    """Result of `plan`: a production plan. Arrays run over the periods, in the inputs' units.

    Attributes
    ----------
    production, production_std : array
        The energy to produce, and the standard deviation of what the wind makes of it.
    stock, stock_std : array
        Mean and standard deviation of the net stock at each period's end; below 0 is a shortage.
    service : array
        The probability of no shortage at each period's end.
    cost : float
        The expected cost.
    terms : dict
        Its parts: ``production``, ``stock``, ``switching`` and ``variance``, for the scatter.
    gap : float
        A proven bound on (cost − optimum)/optimum.
    running, output : array, shape (turbines, periods)
        Whether each turbine runs, and its energy. Without a farm there is one row.
    demand_mean, demand_std, service_level, battery
        As given.
    """

    production: Array
    production_std: Array
    stock: Array
    stock_std: Array
    service: Array
    cost: float
    terms: dict[str, float]
    gap: float
    running: Running
    output: Array
    demand_mean: Array
    demand_std: Array
    service_level: float
    battery: float | None
    _balance: Balance = field(repr=False)
    _demand_share: float = field(repr=False)

    def __repr__(self) -> str:
        return summary(self, "cost", "gap", "production", "stock")


def plan(
    *,
    demand_mean: ArrayLike,
    demand_std: ArrayLike,
    service_level: float,
    production_weight: float,
    stock_weight: float,
    stock_target: ArrayLike = 0.0,
    initial_stock: float = 0.0,
    capacity: ArrayLike | None = None,
    farm: Farm | None = None,
    demand_share: float = 0.0,
    production_target: ArrayLike = 0.0,
    production_price: ArrayLike = 0.0,
    stock_price: ArrayLike = 0.0,
    output_std: ArrayLike = 0.0,
    output_cov: ArrayLike = 0.0,
    battery: float | None = None,
    spill_risk: float = 0.01,
    output: ArrayLike | None = None,
    gap: float = 1e-4,
    time_limit: float = 60.0,
) -> Plan:
    """Chance-constrained production planning: the cheapest plan that keeps a service level.

    The plan is fixed in advance. Demand is normal, and independent between periods. Energy and
    money are in any one unit each. Every array but ``demand_mean`` may be a single number.

    Parameters
    ----------
    demand_mean, demand_std : array
        Mean and standard deviation of the energy demanded in each period.
    service_level : float
        The least probability of no shortage, at the end of each period on its own.
    production_weight, stock_weight : float
        Money per squared energy, on the distance from ``production_target`` and from
        ``stock_target + demand_share × demand``.
    production_target, stock_target : array
        The energies from which those distances are measured.
    demand_share : float
        The share of a period's demand that is added to its ``stock_target``.
    initial_stock : float
        The energy in store before the first period.
    production_price, stock_price : array
        Money per energy produced, and per energy of net stock at a period's end.
    capacity : array, optional
        The most energy that can be produced in each period.
    farm : Farm, optional
        Instead of ``capacity``: the turbines to choose among.
    output_std, output_cov : array
        Scatter of the production round its plan: as an energy, or as a share of the production.
    battery, spill_risk : float
        The most energy that can be stored, and the probability of overflow allowed in each period.
    output : array, optional
        A plan of your own, to be costed and returned with its gap to the optimum: the production
        in each period or, with a farm, a row of it for each turbine.
    gap, time_limit : float
        The search stops at this proven relative gap, or with a warning after so many seconds.

    Returns
    -------
    Plan
        The production, stock and service in each period, the expected cost, and its proven gap to
        the optimum.

    Raises
    ------
    InputError
        If an array does not fit the periods, or ``output`` is more than the farm can give.
    AnalysisError
        If no plan exists, naming the first period that fails; or if none is found in time.

    References
    ----------
    Bouzoubaa (2021), whose random searches are replaced by exact ones.

    Examples
    --------
    The least production that covers the demand 95 times in 100 is 50 + 1.645 × 10.

    >>> from stanchion.reliability import production
    >>> best = production.plan(
    ...     demand_mean=[50], demand_std=10, service_level=0.95, production_weight=1, stock_weight=0
    ... )
    >>> best.production.round(2).tolist(), best.service.round(2).tolist()
    ([66.45], [0.95])
    """
    demand = finite_array("demand_mean", demand_mean)
    if demand.ndim != 1 or not demand.size:
        raise InputError("demand_mean must be a list with one value per period")
    periods = demand.size
    limits.enforce("the number of periods", periods, MOST_PERIODS)
    budget = Budget(gap, time_limit)
    if farm is not None and capacity is not None:
        raise InputError("give capacity or farm, not both")
    fleet = None if farm is None else Fleet(farm, periods)
    share = checks.finite("demand_share", demand_share)
    service_level = checks.fraction("service_level", service_level)
    scatter = Scatter(
        demand=per_period("demand_std", demand_std, periods),
        output=per_period("output_std", output_std, periods),
        cov=per_period("output_cov", output_cov, periods),
        demand_share=share,
        service=special.ndtri(service_level),
        battery=math.inf if battery is None else checks.positive("battery", battery),
        spill=special.ndtri(checks.fraction("spill_risk", spill_risk)),
    )
    initial = checks.finite("initial_stock", initial_stock)
    if initial > scatter.battery:
        raise InputError(f"initial_stock is {initial:g}, more than the battery holds")
    unlimited, nothing = np.full(periods, np.inf), np.zeros(periods)
    least, most = fleet.limits() if fleet else (nothing, unlimited)
    if capacity is not None:
        most = per_period("capacity", capacity, periods)
    made = Stage(
        checks.non_negative("production_weight", production_weight),
        per_period("production_target", production_target, periods),
        per_period("production_price", production_price, periods),
        least,
        most,
        curvature=nothing,
    )
    held = Stage(
        checks.non_negative("stock_weight", stock_weight),
        per_period("stock_target", stock_target, periods, least=-math.inf) + share * demand,
        per_period("stock_price", stock_price, periods),
        -unlimited,
        unlimited,
        curvature=nothing,
    )
    balance = scatter.applied(Balance(made, held, demand, initial, 0.0))
    own = None if output is None else _checked_output(output, fleet, most)
    running, production, bound = commit(balance, scatter, fleet, budget)
    if fleet is None or running is None:
        running, each = production[None] > 0, production[None].copy()
    else:
        supply = fleet.supply(running)
        each = fleet.energy * running * (production / np.where(supply > 0, supply, 1.0))
    cost = balance.cost(production) + (fleet.switching(running) if fleet else 0.0)
    if cost - bound < 1e-12 * (balance.money(balance.unit) or 1.0) * periods:
        bound = cost
    proved = budget.report("production plan", cost, bound)
    if own is not None:
        running, production, each = own > 0, own.sum(axis=0), own
        cost = balance.cost(production) + (fleet.switching(running) if fleet else 0.0)
        proved = relative_gap(cost, bound)
        if (broken := scatter.broken(balance, production)).size:
            fault = "misses the service level" + " or overfills the battery" * bool(battery)
            message = (
                f"the output given {fault}, first in period {broken[0] + 1}; "
                "its gap is to the best plan that does not"
            )
            warnings.warn(message, StanchionWarning, stacklevel=2)
    stock, stock_std = balance.stocks(production), scatter.stock_std(production)
    sure = np.where(stock >= -1e-9 * balance.unit, np.inf, -np.inf)
    return Plan(
        production=production,
        production_std=scatter.output_std(production),
        stock=stock,
        stock_std=stock_std,
        service=special.ndtr(np.divide(stock, stock_std, out=sure, where=stock_std > 0)),
        cost=cost,
        terms={
            "production": float(made.cost(production).sum()),
            "stock": float(held.cost(stock).sum()),
            "switching": fleet.switching(running) if fleet else 0.0,
            "variance": balance.constant + float(balance.production.curvature @ production**2),
        },
        gap=proved,
        running=running,
        output=each,
        demand_mean=demand,
        demand_std=scatter.demand,
        service_level=service_level,
        battery=None if battery is None else scatter.battery,
        _balance=replace(balance, production=made),
        _demand_share=share,
    )


def _checked_output(output: ArrayLike, fleet: Fleet | None, capacity: Array) -> Array:
    each = per_period("output", output, len(fleet.energy) if fleet else 1, capacity.size)
    if fleet:
        fleet.check(each)
    elif (over := np.flatnonzero(each[0] > capacity * (1 + 1e-9))).size:
        raise InputError(f"output exceeds the capacity in period {over[0] + 1}")
    return each
