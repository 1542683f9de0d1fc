"""A plan lived through many times, with random demand, wind and failures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.reliability.maintenance.schedules import FarmSchedule, Schedule
from stanchion.reliability.production.planning import Plan
from stanchion.reliability.production.wind import Energy, relative_energy
from stanchion.summary import summary
from stanchion.units import HOURS_PER_MONTH
from stanchion.uq.confidence import critical_value


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Replay(Tabular):
    """Result of `replay`: means over the replays; None for a part that was not replayed.

    Attributes
    ----------
    cost, planned_cost : float
        The mean cost, and the one that the plans expected.
    production_cost, maintenance_cost : float
        Its two parts.
    service : array
        The share of replays with no shortage at each period's end.
    no_shortage : float
        The share with no shortage in any period.
    spilled : float
        Energy lost to a full battery over the horizon.
    failures, availability : float
        Failures over the horizon, and the share of turbine hours without a visit or a repair.
    std_error, interval : dict
        The standard error and the confidence interval of each of those means, by its name.
    costs : array
        Each replay's cost.
    stock : array, shape (3, periods)
        The 5, 50 and 95 % quantiles of the net stock.
    planned_service : array
        The ``service`` that the plan expected.
    samples, confidence, seed
        As given.
    """

    cost: float
    planned_cost: float
    production_cost: float | None = None
    maintenance_cost: float | None = None
    service: Array | None = None
    no_shortage: float | None = None
    spilled: float | None = None
    failures: float | None = None
    availability: float | None = None
    std_error: dict[str, float | Array]
    interval: dict[str, tuple[Any, Any]]
    costs: Array
    stock: Array | None
    planned_service: Array | None
    samples: int
    confidence: float
    seed: int

    def __repr__(self) -> str:
        return summary(self, "cost", "planned_cost", "no_shortage", "availability")


def replay(
    plan: Plan | None = None,
    schedule: Schedule | FarmSchedule | None = None,
    *,
    wind: Energy | Sequence[Energy] | None = None,
    hours: float = HOURS_PER_MONTH,
    outages: bool = False,
    samples: int = 10_000,
    confidence: float = 0.95,
    seed: int = 0,
) -> Replay:
    """Monte Carlo simulation of a production plan, a maintenance schedule or both.

    Demand, output and failures are drawn at random. The plans are followed and never revised.

    Parameters
    ----------
    plan : Plan, optional
        A result of `plan`.
    schedule : maintenance.Schedule or maintenance.FarmSchedule, optional
        Over the same periods.
    wind : Energy or list of Energy, optional
        One for all periods, or one for each. The output then follows wind speeds drawn for the
        whole farm. Without it, the output scatters normally, as the plan assumed.
    hours : float
        The length of a period [h]; by default a month.
    outages : bool
        Whether a turbine produces nothing during visits and repairs, which no plan expects.
    samples : int
        The number of replays.
    confidence : float
        Of the intervals.
    seed : int
        Of the random numbers.

    Returns
    -------
    Replay
        The mean cost, service, failures and availability, each with its standard error.

    Raises
    ------
    InputError
        If there is nothing to replay, or the plan and the schedule differ in their periods. With
        ``outages``, they must have the same turbines too.

    Examples
    --------
    >>> from stanchion.reliability import production
    >>> best = production.plan(
    ...     demand_mean=[50], demand_std=10, service_level=0.9, production_weight=1, stock_weight=0
    ... )
    >>> round(production.replay(best).no_shortage, 1)
    0.9
    """
    if not isinstance(plan, Plan | None) or not isinstance(
        schedule, Schedule | FarmSchedule | None
    ):
        raise InputError("replay takes a production plan first, then a maintenance schedule")
    turbines = (
        schedule.turbines if isinstance(schedule, FarmSchedule) else (schedule,) if schedule else ()
    )
    lengths = {len(t.failures_by_period) for t in turbines} | ({len(plan.stock)} if plan else set())
    if len(lengths) != 1:
        raise InputError("replay needs a plan or a schedule, and both must span the same periods")
    periods = lengths.pop()
    samples = checks.count("samples", samples, least=2, limit=limits.ARRAY_BYTES // (80 * periods))
    hours, seed = checks.positive("hours", hours), checks.count("seed", seed, least=0)
    confidence = checks.fraction("confidence", confidence)
    winds = [wind] * periods if isinstance(wind, Energy) else wind
    if winds is not None and (
        not isinstance(winds, Sequence)
        or len(winds) != periods
        or not all(isinstance(w, Energy) for w in winds)
    ):
        raise InputError(f"wind must be one result of production.energy, or a list of {periods}")
    if schedule is not None:
        limits.enforce("the expected number of failures", schedule.failures, limits.SAMPLES)
    if outages and (plan is None or len(plan.output) != len(turbines)):
        raise InputError("outages needs a plan and a schedule for the same turbines")

    for_demand, for_wind, for_failures = np.random.default_rng(seed).spawn(3)
    drawn: dict[str, Array] = {}
    lost = np.zeros((samples, periods))
    if schedule is not None:
        paid = np.full(samples, schedule.cost)
        drawn = {
            "maintenance_cost": paid,
            "failures": np.zeros(samples),
            "availability": np.ones(samples),
        }
        for index, turbine in enumerate(turbines):
            failures = for_failures.poisson(turbine.failures_by_period, (samples, periods))
            paid += (failures - turbine.failures_by_period) @ turbine._failure_price
            down = np.minimum(
                (turbine._planned_hours + failures * turbine._repair_hours) / hours, 1
            )
            drawn["failures"] += failures.sum(axis=1)
            drawn["availability"] -= down.mean(axis=1) / len(turbines)
            if plan and outages:
                lost += (
                    down * plan.output[index] / np.where(plan.production > 0, plan.production, 1)
                )
    stock = None
    if plan is not None:
        if winds is None:
            output = for_wind.normal(plan.production, plan.production_std, lost.shape)
        else:
            output = plan.production * np.column_stack(
                [relative_energy(w, samples, for_wind) for w in winds]
            )
        demand = for_demand.normal(plan.demand_mean, plan.demand_std, lost.shape)
        stock = _simulate_stock(plan, output * (1 - lost), demand, drawn)
    costs = drawn["cost"] = sum(
        (drawn[part] for part in ("production_cost", "maintenance_cost") if part in drawn),
        np.zeros(samples),
    )
    means = {name: _plain(values.mean(axis=0)) for name, values in drawn.items()}
    errors = {  # measured from the first replay, a constant has no scatter at all
        name: _plain((values - values[0]).std(axis=0, ddof=1) / samples**0.5)
        for name, values in drawn.items()
    }
    reach = critical_value(confidence, samples - 1)
    return Replay(
        **means,
        planned_cost=(plan.cost if plan else 0.0) + (schedule.cost if schedule else 0.0),
        std_error=errors,
        interval={
            name: (means[name] - reach * error, means[name] + reach * error)
            for name, error in errors.items()
        },
        costs=costs,
        stock=None if stock is None else np.quantile(stock, [0.05, 0.5, 0.95], axis=0),
        planned_service=plan.service if plan else None,
        samples=samples,
        confidence=confidence,
        seed=seed,
    )


def _simulate_stock(plan: Plan, output: Array, demand: Array, drawn: dict[str, Array]) -> Array:
    """The net stock; what else comes of it is added to ``drawn``."""
    balance = plan._balance
    stock = balance.initial + np.cumsum(output - demand, axis=1)
    spilled = np.maximum.accumulate(np.maximum(stock - (plan.battery or np.inf), 0), axis=1)
    stock -= spilled
    shift = plan._demand_share * (demand - plan.demand_mean)
    costs = (
        balance.production.cost(output)
        + balance.stock.cost(stock - shift)
        + balance.stock.price * shift
    )
    served = stock >= -1e-9 * balance.unit
    drawn["production_cost"] = costs.sum(axis=1) + plan.terms["switching"]
    drawn["service"], drawn["no_shortage"] = served.astype(float), served.all(axis=1).astype(float)
    drawn["spilled"] = spilled[:, -1]
    return stock


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)
