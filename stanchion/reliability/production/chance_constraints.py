"""Random demand and output, turned into costs and limits on the mean stock."""

from dataclasses import dataclass, replace

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.reliability.production.qp import Balance, Relaxed, first_failure, relax, stock_shadow

_SLACK = 1e-7
_ROUNDS = 60


@dataclass(frozen=True, kw_only=True)
class Prices:
    """Lagrange's split of a plan's cost into a ``bound`` and two parts a period, never negative.

    For production x, a part is ``cost(x) + production·x − least_production``. For the stock b it
    is ``cost(b) + stock·b − reserve·Σ(exposure·x) − least_stock``, summed up to that period.
    """

    bound: float
    production: Array
    least_production: Array
    stock: Array
    least_stock: Array
    reserve: Array
    exposure: Array


@dataclass(frozen=True, kw_only=True)
class Scatter:
    """Standard deviations by period; that of the output grows by ``cov`` with the production.

    The mean stock must be at least ``service`` of its standard deviations, and at most the
    ``battery`` plus ``spill`` of them, which is a negative number as a rule.
    """

    demand: Array
    output: Array
    cov: Array
    demand_share: float
    service: float
    battery: float
    spill: float

    @property
    def moves(self) -> bool:
        """Whether the limits depend on the plan."""
        return bool(self.cov.any())

    def output_std(self, production: Array) -> Array:
        return np.hypot(self.output, self.cov * production)

    def stock_std(self, production: Array) -> Array:
        return np.sqrt(np.cumsum(self.demand**2 + self.output_std(production) ** 2))

    def limits(self, production: Array) -> tuple[Array, Array]:
        std = self.stock_std(production)
        return self.service * std, self.battery + self.spill * std

    def broken(self, balance: Balance, production: Array) -> Indices:
        """The periods, from 0, in which this production leaves the stock outside its limits."""
        (floor, ceiling), stock = self.limits(production), balance.stocks(production)
        return np.flatnonzero(np.maximum(floor - stock, stock - ceiling) > _SLACK * balance.unit)

    def applied(self, certain: Balance) -> Balance:
        """The expected cost, exactly, within limits that every acceptable plan keeps."""
        made, held, nothing = certain.production, certain.stock, np.zeros(self.cov.size)
        share = self.demand_share
        variance = self.stock_std(nothing) ** 2 + share * (2 + share) * self.demand**2
        constant = float((held.weight * variance + made.weight * self.output**2).sum())
        curvature = self.cov**2 * (made.weight + held.weight * np.arange(nothing.size, 0, -1))
        # No optimum comes near this much in a period; finite limits keep Lagrange's bound finite.
        sizes = (self.limits(made.low)[0], held.target, made.target, made.low, certain.initial)
        plenty = 2 * sum(float(np.abs(size).max()) for size in (*sizes, certain.demand.sum()))
        plenty /= np.clip(1 - self.service * self.cov.max(), 0.01, 1)
        most = np.where(np.isinf(made.high), plenty, made.high)
        floors, ceilings = zip(self.limits(made.low), self.limits(most), strict=True)
        floor = np.minimum(*floors)
        fullest = np.maximum(certain.stocks(most), np.maximum(*floors)) + plenty
        return replace(
            certain,
            production=replace(made, high=most, curvature=curvature),
            stock=replace(held, low=floor, high=np.minimum(np.maximum(*ceilings), fullest)),
            constant=constant,
        )

    def narrowed(self, balance: Balance, production: Array) -> Balance:
        """``balance`` with the limits of this production too."""
        held, (floor, ceiling) = balance.stock, self.limits(production)
        low, high = np.maximum(held.low, floor), np.minimum(held.high, ceiling)
        return replace(balance, stock=replace(held, low=low, high=high))

    def priced(self, balance: Balance, relaxed: Relaxed) -> Prices:
        """Prices that hold for every acceptable plan, and are tight if ``relaxed`` is the best.

        A limit that moves is priced along the tangent under the stock's standard deviation.
        """
        shadow, nothing = relaxed.shadow, np.zeros(self.cov.size)
        push, reserve = self._binding(balance, relaxed) if self.moves else (nothing, nothing)
        exposure = self.cov**2 * relaxed.production
        made, held = exposure * reserve[::-1].cumsum()[::-1] - shadow, stock_shadow(shadow)
        least_made = balance.production.least(made)
        least_held = balance.stock.least(held - push) + reserve * self.stock_std(nothing) ** 2
        least_held[push < 0] += push[push < 0] * self.battery
        flows = shadow @ balance.demand - shadow[0] * balance.initial
        return Prices(
            bound=float((least_made + least_held).sum() + flows + balance.constant),
            production=made,
            least_production=least_made,
            stock=held,
            least_stock=least_held,
            reserve=reserve,
            exposure=exposure,
        )

    def settle(self, balance: Balance) -> Relaxed | None:
        """The divisible optimum under limits that move, if found; ``priced`` gives its bound.

        Each round fixes the limits at the last plan, and charges production for the reserve that
        its scatter calls for, at the marginal cost of the limits that bind.
        """
        made = balance.production
        production, charge = made.low, np.zeros(self.cov.size)
        for _ in range(_ROUNDS):
            charged = replace(made, curvature=made.curvature + charge)
            fixed = self.narrowed(replace(balance, production=charged), production)
            if first_failure(fixed):
                return None
            relaxed = relax(fixed)
            before, production = self.stock_std(production), relaxed.production
            std = self.stock_std(production)
            if np.abs(std - before).max() <= _SLACK / 100 * balance.unit:
                break
            reserve = self._binding(balance, relaxed)[1]
            charge = self.cov**2 * reserve[::-1].cumsum()[::-1] / 2
        return relaxed

    def _binding(self, balance: Balance, relaxed: Relaxed) -> tuple[Array, Array]:
        """The marginal cost of each convex limit, and through it of half the stock's variance."""
        stock, std = balance.stocks(relaxed.production), self.stock_std(relaxed.production)
        push = balance.stock.slope(stock) + stock_shadow(relaxed.shadow)
        push *= np.where(push > 0, self.service >= 0, self.spill <= 0 and self.battery < np.inf)
        worth = np.where(push > 0, self.service, self.spill) * push
        return push, worth / np.where(std > 0, std, np.inf)
