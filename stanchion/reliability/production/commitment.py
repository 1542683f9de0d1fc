"""The search for a plan: the relaxation, its rounding, then tangent cuts to prove the gap."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability.production import rounding
from stanchion.reliability.production.chance_constraints import Prices, Scatter
from stanchion.reliability.production.farms import Fleet, Running
from stanchion.reliability.production.milp import Tangents
from stanchion.reliability.production.qp import Balance, first_failure, relax
from stanchion.reliability.programs import Budget

_NARROW, _WIDE = 100, 20_000
_EXACT_CHOICES = 300
_ROUNDS = 200


def commit(
    balance: Balance, scatter: Scatter, fleet: Fleet | None, budget: Budget
) -> tuple[Running | None, Array, float]:
    """The running turbines if there is a farm, the production, and a lower bound on the cost."""
    search = _Search(balance, scatter, fleet, budget)
    search.run()
    if search.production is None:
        if search.bound == math.inf:
            search.refuse(len(balance.demand))
        raise AnalysisError(
            f"no plan was found within the time_limit of {budget.seconds:g} s; allow longer, "
            "or a larger battery" + ", or set dispatch = 'curtail'" * search.whole
        )
    return search.running, search.production, search.bound


class _Search:
    """The cheapest plan so far, and the highest lower bound."""

    def __init__(
        self, balance: Balance, scatter: Scatter, fleet: Fleet | None, budget: Budget
    ) -> None:
        self.balance, self.scatter, self.fleet, self.budget = balance, scatter, fleet, budget
        self.whole = fleet is not None and fleet.dispatch != "curtail"
        self.running: Running | None = None
        self.production: Array | None = None
        self.cost, self.bound = math.inf, -math.inf

    @property
    def done(self) -> bool:
        return self.budget.met(self.cost, self.bound)

    def run(self) -> None:
        balance, scatter, fleet = self.balance, self.scatter, self.fleet
        if scatter.battery == math.inf and 0 < scatter.service * scatter.cov.max() <= 1:
            # More production always serves better, so full production shows the first failure.
            relax(scatter.narrowed(balance, balance.production.high))
        if failure := first_failure(balance):
            self.refuse(failure[0] - 1)
        relaxed = relax(balance)
        self.bound = relaxed.bound
        if scatter.moves:
            relaxed = scatter.settle(balance) or relaxed
        prices = scatter.priced(balance, relaxed)
        self.bound = max(self.bound, prices.bound)
        if fleet is None:
            self._offer(None, relaxed.production)
        elif not self.whole:
            self._offer(fleet.first(fleet.most))
        else:
            self._round(fleet, prices)
        if not self.done:
            self._cut(relaxed.production)

    def refuse(self, last: int) -> None:
        """Name the first period up to ``last`` that no plan gets through, if there is one."""
        balance, scatter = self.balance, self.scatter
        roomy = (balance.stocks(balance.production.high) <= balance.stock.high)[:last].all()
        if not scatter.moves and (roomy or not self.whole):
            return

        def impossible(periods: int) -> bool:
            program = Tangents(balance, scatter, self.fleet, balance.demand, periods)
            for _ in range(_ROUNDS):
                found = program.solve(self.budget.seconds, 1e20, None)
                if found.production is None:
                    return found.bound == math.inf
                if not (scatter.broken(balance, found.production) < periods).any():
                    break
            return False

        first = bisect_left(range(1, last + 1), True, key=impossible) + 1
        if first <= last:
            what = "choice of whole turbines" if self.whole else "production"
            raise AnalysisError(
                f"no plan exists: in period {first} no {what} keeps the stock high enough for the "
                "service level" + " and within the battery" * (scatter.battery < math.inf)
            )

    def _offer(self, running: Running | None, production: Array | None = None) -> None:
        """Keep a plan if it is the best yet; turbines alone get the production that suits them."""
        switching = 0.0
        if self.fleet and running is not None:
            switching, supply = self.fleet.switching(running), self.fleet.supply(running)
            if self.whole:
                production = supply
            elif production is not None:
                production = np.minimum(supply, production)
            else:
                capped = replace(self.balance.production, high=supply)
                settled = self.scatter.settle(replace(self.balance, production=capped))
                production = settled.production if settled else None
        if production is None or self.scatter.broken(self.balance, production).size:
            return
        if (cost := self.balance.cost(production) + switching) < self.cost:
            self.running, self.production, self.cost = running, production, cost

    def _round(self, fleet: Fleet, prices: Prices) -> None:
        options = [rounding.choices(fleet, k) for k in range(len(self.balance.demand))]

        def search(width: int, budget: Budget | None = None) -> None:
            running, bound = rounding.search(
                self.balance, self.scatter, fleet, prices, options,
                width=width, ceiling=self.cost, budget=budget,
            )  # fmt: skip
            self._offer(running)
            self.bound = max(self.bound, bound)

        search(_NARROW)
        small = all(option.totals.size <= _EXACT_CHOICES for option in options)
        if not self.done or (small and self.bound < self.cost):
            search(_WIDE if small else 10 * _NARROW, self.budget)

    def _cut(self, centre: Array) -> None:
        program, budget = Tangents(self.balance, self.scatter, self.fleet, centre), self.budget
        for _ in range(_ROUNDS):
            if not budget.left or self.done:
                return
            if self.production is not None:
                program.touch(self.production)
            found = program.solve(budget.left, budget.gap * max(self.bound, 0) / 2, self.running)
            self.bound = max(self.bound, found.bound)
            if self.fleet and not self.whole:
                self._offer(found.running)
            self._offer(found.running, found.production)
            if found.production is None or np.array_equal(found.production, centre):
                return
            centre = found.production
