"""The production and stock problem with divisible output: a convex quadratic program."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError


@dataclass(frozen=True)
class Stage:
    """A variable x per period, between limits.

    It costs ``weight·(x − target)² + price·x + curvature·x²``.
    """

    weight: float
    target: Array
    price: Array
    low: Array
    high: Array
    curvature: Array

    def cost(self, values: Array, period: int | slice = slice(None)) -> Array:
        distance = values - self.target[period]
        rate = self.price[period] + self.curvature[period] * values
        return np.asarray(self.weight * distance**2 + rate * values)

    def slope(self, values: Array, period: int | slice = slice(None)) -> Array:
        rate = self.price[period] + 2 * self.curvature[period] * values
        return np.asarray(2 * self.weight * (values - self.target[period]) + rate)

    def least(self, shadow: Array) -> Array:
        """The least of ``cost(x) + shadow·x`` in each period."""
        pull = 2 * self.weight * self.target - self.price - shadow
        bend = 2 * (self.weight + self.curvature)
        free = np.divide(pull, bend, out=np.where(pull > 0, self.high, self.low), where=bend > 0)
        best = np.clip(free, self.low, self.high)
        return np.asarray(self.cost(best) + shadow * best)


@dataclass(frozen=True)
class Balance:
    """Production and mean stock, tied by ``stock = initial + cumsum(production − demand)``.

    ``constant`` is the expected cost of the scatter, which no plan can change.
    """

    production: Stage
    stock: Stage
    demand: Array
    initial: float
    constant: float

    @cached_property
    def unit(self) -> float:
        """A typical energy, so that tolerances mean the same in kWh as in GWh."""
        sizes = (self.demand, self.stock.low, self.production.low, self.production.target)
        return float(max(np.abs(size).mean() for size in sizes)) or 1.0

    def money(self, energy: float) -> float:
        """A typical cost of so much energy in one period."""
        rates = (
            (stage.weight + stage.curvature.mean()) * energy + stage.price.mean()
            for stage in (self.production, self.stock)
        )
        return float(sum(rates) * energy)

    def stocks(self, production: Array) -> Array:
        return self.initial + np.cumsum(production - self.demand)

    def cost(self, production: Array) -> float:
        parts = self.production.cost(production) + self.stock.cost(self.stocks(production))
        return float(parts.sum()) + self.constant

    def corridor(self) -> tuple[Array, Array]:
        """The stocks from which every later limit can still be met."""
        low, high = self.stock.low.copy(), self.stock.high.copy()
        for k in range(len(low) - 1, 0, -1):
            low[k - 1] = max(low[k - 1], low[k] - self.production.high[k] + self.demand[k])
            high[k - 1] = min(high[k - 1], high[k] - self.production.low[k] + self.demand[k])
        return low, high


@dataclass(frozen=True)
class Relaxed:
    """The best divisible ``production``, a proven lower ``bound``, and the value of stock."""

    production: Array
    bound: float
    shadow: Array


def first_failure(balance: Balance) -> tuple[int, str] | None:
    """The first period, from 1, whose limits no production can meet, and why."""
    low = high = balance.initial
    slack = 1e-10 * balance.unit
    for k, demand in enumerate(balance.demand):
        floor, ceiling = balance.stock.low[k], balance.stock.high[k]
        low, high = (
            low + balance.production.low[k] - demand,
            high + balance.production.high[k] - demand,
        )
        if floor > ceiling + slack:
            return k + 1, (
                f"the service level needs a mean stock of {floor:.6g}, but the battery has room "
                f"for only {max(ceiling, 0):.6g} within spill_risk"
            )
        if high < floor - slack:
            return k + 1, (
                f"the service level needs a mean stock of {floor:.6g}, but full production gives "
                f"only {high:.6g}"
            )
        if low > ceiling + slack:
            return k + 1, (
                f"the least production leaves a mean stock of {low:.6g}, but the battery has room "
                f"for only {ceiling:.6g} within spill_risk"
            )
        low, high = max(low, floor), min(high, ceiling)
    return None


def relax(balance: Balance) -> Relaxed:
    """The optimum when production may take any value within its limits.

    The marginal cost of ending a period with a given stock is a rising broken line, which dynamic
    programming carries forward exactly, with no tolerance and whatever the units.
    """
    if failure := first_failure(balance):
        raise AnalysisError(f"no plan exists: in period {failure[0]} {failure[1]}")
    made, held = balance.production, balance.stock
    stocks, slopes = np.array([balance.initial]), np.zeros(1)
    lines = []
    for k, demand in enumerate(balance.demand):
        amounts = np.array([made.low[k], made.high[k]])
        margins = made.slope(amounts, k)
        # The cheapest way to a stock gives the earlier stock and production one marginal cost.
        common = np.union1d(slopes, margins)
        earlier = _both_sides(common, slopes, stocks).ravel()
        reached = earlier + _both_sides(common, margins, amounts).ravel() - demand
        reached, common = np.maximum.accumulate(reached), common.repeat(2)
        new = np.append(True, (np.diff(reached) > 0) | (np.diff(common) > 0))
        reached, common, earlier = reached[new], common[new], earlier[new]
        lines.append((reached, common, earlier))
        ends = np.clip([held.low[k], max(held.high[k], held.low[k])], reached[0], reached[-1])
        inside, edge = (reached > ends[0]) & (reached < ends[1]), _both_sides(ends, reached, common)
        stocks = np.concatenate([ends[:1], reached[inside], ends[1:]])
        slopes = np.concatenate([edge[0, 1:], common[inside], edge[1, :1]]) + held.slope(stocks, k)
        slopes = np.maximum.accumulate(slopes)

    production, shadow = np.empty((2, len(lines)))
    stock, value = float(_both_sides(np.zeros(1), slopes, stocks)[0, 0]), 0.0
    for k, (reached, common, earlier) in reversed(list(enumerate(lines))):
        near = 1e-12 * (balance.unit + abs(stock)) * np.array([-1, 1]) + stock
        allowed = np.interp(near, reached, common, left=-np.inf, right=np.inf)
        value = shadow[k] = np.clip(value - held.slope(np.array(stock), k), *allowed)
        before = float(np.interp(stock, reached, earlier))
        production[k], stock = stock - before + balance.demand[k], before
    # Lagrange's bound holds for any multipliers, so the gap checks all of the above.
    least = made.least(-shadow) + held.least(stock_shadow(shadow))
    bound = least.sum() + shadow @ balance.demand - shadow[0] * balance.initial + balance.constant
    idle = production < made.low + 1e-12 * balance.unit
    return Relaxed(
        np.where(idle, made.low, np.minimum(production, made.high)), float(bound), shadow
    )


def _both_sides(at: Array, keys: Array, values: Array) -> Array:
    """A rising broken line just before and just after each of ``at``, as it may jump there."""
    after, first = np.interp(at, keys, values), np.searchsorted(keys, at).clip(max=keys.size - 1)
    # Away from a jump the two must be the same double, or the points would double every period.
    return np.column_stack([np.where(keys[first] == at, values[first], after), after])


def stock_shadow(shadow: Array) -> Array:
    return np.asarray(shadow - np.append(shadow[1:], 0.0))
