"""Discounted cost, the break-even price, and choices across scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from stanchion import checks
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.reliability.grid.investment.interruption_cost import Damage, as_damage
from stanchion.reliability.grid.power_flow.load_flow import yearly_rate
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR

_YEARS = 500


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class DiscountedCost:
    """Result of `Economics.cost`: present values, in the currency of the prices.

    Attributes
    ----------
    total : float
        Investment + operation + losses + damage − residual.
    investment, operation, losses, damage : float
        Of the outlay, the fixed yearly cost, the electrical losses and the interruptions.
    residual : float
        Of what the investment is still worth at the end.
    """

    total: float
    investment: float
    operation: float
    losses: float
    damage: float
    residual: float

    def __repr__(self) -> str:
        return summary(self, "total", "investment", "operation", "losses", "damage", "residual")


@dataclass(frozen=True, kw_only=True)
class Economics:
    """Prices and outlook for a discounted cash flow, in any one currency.

    Yearly costs fall due in years 1 to ``years``.

    Parameters
    ----------
    years : int
        The horizon [years].
    discount_rate, growth : float
        Fractions a year. Damage grows with the load, and losses with its square.
    damage : Damage
        The price of interruptions.
    loss_per_kw, loss_per_kwh : float
        The price of losses, per kW of peak loss and year, and per kWh.
    loss_load_factor : float
        Mean loss over peak loss.
    residual_year : int, optional
        When residual values are received; by default at the horizon.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> economics = grid.Economics(years=2, discount_rate=0.1)
    >>> round(economics.cost(investment=1000, operation=121).total)  # 1000 + 110 + 100
    1210
    """

    years: int
    discount_rate: float
    growth: float = 0.0
    damage: Damage = field(default_factory=Damage)
    loss_per_kw: float = 0.0
    loss_per_kwh: float = 0.0
    loss_load_factor: float = 0.3
    residual_year: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", checks.count("years", self.years, limit=_YEARS))
        yearly_rate("discount_rate", self.discount_rate)
        yearly_rate("growth", self.growth)
        as_damage(self.damage)
        checks.non_negative("loss_per_kw", self.loss_per_kw)
        checks.non_negative("loss_per_kwh", self.loss_per_kwh)
        checks.fraction("loss_load_factor", self.loss_load_factor, ends=True)
        if self.residual_year is not None:
            checks.count("residual_year", self.residual_year, limit=_YEARS + 1)

    def annuity(self, investment: float, life: float) -> float:
        """The equal yearly payments that repay an investment over ``life`` years."""
        investment, life = checks.finite("investment", investment), checks.positive("life", life)
        if not self.discount_rate:
            return investment / life
        return investment * self.discount_rate / -math.expm1(-life * math.log1p(self.discount_rate))

    def cost(
        self,
        *,
        investment: float | Sequence[float] = 0.0,
        life: float | None = None,
        residual: float = 0.0,
        operation: float = 0.0,
        peak_loss_kw: float = 0.0,
        damage: float = 0.0,
    ) -> DiscountedCost:
        """The present cost of one course of action.

        Parameters
        ----------
        investment : float or list
            Paid now, or the payments of years 0, 1, …
        life : float, optional
            Charge the investment as its annuity over this life [years] instead.
        residual : float
            What it is still worth at the end; not with ``life``, which allows for that.
        operation : float
            A fixed cost per year.
        peak_loss_kw, damage : float
            The peak loss [kW] and the yearly cost of interruptions, both at today's load.

        Returns
        -------
        DiscountedCost
            The total and its parts.
        """
        flows = cash_flows(investment, life, residual)
        if len(flows) > self.years + 1:
            raise InputError(f"investment has payments after the horizon of {self.years} years")
        discount = 1 + self.discount_rate
        if life is None:
            invested = sum(flow / discount**year for year, flow in enumerate(flows))
        else:
            invested = self.annuity(flows[0], life) * self._present(0)
        price = self.loss_per_kw + HOURS_PER_YEAR * self.loss_load_factor * self.loss_per_kwh
        parts = {
            "investment": invested,
            "operation": checks.finite("operation", operation) * self._present(0),
            "losses": price * checks.non_negative("peak_loss_kw", peak_loss_kw) * self._present(2),
            "damage": checks.non_negative("damage", damage) * self._present(1),
        }
        regained = residual / discount ** (self.residual_year or self.years)
        return DiscountedCost(total=sum(parts.values()) - regained, residual=regained, **parts)

    def break_even(self, extra_cost: float, saved_mwh: float) -> float:
        """The price per kWh not supplied above which an improvement pays.

        ``extra_cost`` is the present value that it adds to all costs but damage, and
        ``saved_mwh`` what it saves a year at today's load.
        """
        saved_kwh = 1000 * checks.positive("saved_mwh", saved_mwh) * self._present(1)
        return checks.finite("extra_cost", extra_cost) / saved_kwh

    def _present(self, power: int) -> float:
        """The present value of 1 a year that grows as this power of the load."""
        ratio = (1 + self.growth) ** power / (1 + self.discount_rate)
        return float(np.sum(ratio ** np.arange(1, self.years + 1)))


def cash_flows(investment: object, life: float | None, residual: float) -> list[float]:
    """The checked payments of years 0, 1, …"""
    listed = investment if isinstance(investment, list | tuple | np.ndarray) else [investment]
    flows = [checks.non_negative("investment", flow) for flow in listed]
    checks.non_negative("residual", residual)
    if life is not None and (checks.positive("life", life) and (len(flows) != 1 or residual)):
        raise InputError(
            "life charges one investment as an annuity, so it takes neither a list of payments "
            "nor a residual value"
        )
    return flows


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Decision(Tabular):
    """Result of `decide`: the choice among variants when the scenario is unknown.

    Attributes
    ----------
    minimax, bayes_laplace : str
        The variant of least worst cost, and that of least mean cost.
    worst, mean : dict
        Those costs by variant.
    costs : dict
        By variant and scenario.
    """

    minimax: str
    bayes_laplace: str
    worst: Mapping[str, float]
    mean: Mapping[str, float]
    costs: Mapping[str, Mapping[str, float]]

    def __repr__(self) -> str:
        return summary(self, "minimax", "bayes_laplace")


def decide(
    costs: Mapping[str, Mapping[str, float]], *, weights: Mapping[str, float] | None = None
) -> Decision:
    """Decision under uncertainty, by the minimax and Bayes–Laplace criteria.

    Parameters
    ----------
    costs : dict
        ``costs[variant][scenario]``, in any one currency.
    weights : dict, optional
        The likelihood of each scenario, on any scale. By default they weigh the same.

    Returns
    -------
    Decision
        The variant of least worst cost, and that of least mean cost.

    Raises
    ------
    InputError
        If the variants or the weights differ in their scenarios, or a weight is negative.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> costs = {"cable": {"mild": 8, "stormy": 9}, "line": {"mild": 3, "stormy": 12}}
    >>> choice = grid.decide(costs)
    >>> choice.minimax, choice.bayes_laplace
    ('cable', 'line')
    """
    if not (
        isinstance(costs, Mapping)
        and costs
        and all(isinstance(row, Mapping) and row for row in costs.values())
    ):
        raise InputError("costs must be a dict by variant, of dicts by scenario")
    scenarios = list(next(iter(costs.values())))

    def in_order(label: str, row: Mapping[str, float]) -> list[float]:
        if not isinstance(row, Mapping) or set(row) != set(scenarios):
            raise InputError(f"{label} must have the scenarios {', '.join(map(str, scenarios))}")
        return [checks.finite(f"{label}[{name!r}]", row[name]) for name in scenarios]

    table = {variant: in_order(f"costs[{variant!r}]", row) for variant, row in costs.items()}
    chances = [1.0] * len(scenarios) if weights is None else in_order("weights", weights)
    if min(chances) < 0 or not any(chances):
        raise InputError("weights must not be negative, nor all zero")
    worst = {variant: max(row) for variant, row in table.items()}
    mean = {variant: float(np.average(row, weights=chances)) for variant, row in table.items()}
    return Decision(
        minimax=min(worst, key=worst.__getitem__),
        bayes_laplace=min(mean, key=mean.__getitem__),
        worst=worst,
        mean=mean,
        costs={name: dict(zip(scenarios, row, strict=True)) for name, row in table.items()},
    )
