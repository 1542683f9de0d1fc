"""What any set of visits and replacements costs one turbine."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stanchion import limits
from stanchion.arrays import Array, Indices
from stanchion.reliability.maintenance import expected_failures, replacement
from stanchion.reliability.maintenance.groups import Group, hazard_factors
from stanchion.reliability.maintenance.replacement import Replaced, Replacements
from stanchion.reliability.maintenance.schedules import Schedule
from stanchion.reliability.maintenance.shared_setup import Routes
from stanchion.reliability.programs import Budget
from stanchion.uq.distributions import Distribution

Dates = tuple[int, ...]
_ARCS = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What all turbines have in common, already checked; ``baseline`` is failures per period."""

    law: Distribution | None
    period: float
    clock: expected_failures.Clock
    preventive: float
    corrective: float
    baseline: float
    degradation: float
    multiplicative: bool
    groups: tuple[Group, ...]
    threshold: float | None
    mission: bool
    consistent: bool
    labour_rate: float
    setup: float
    visit_hours: float
    repair_hours: float


@dataclass(frozen=True, kw_only=True)
class Turbine:
    """``wear`` and ``hazards`` are tables by last renewal and period, the latter for each group."""

    rules: Rules
    wear: Array
    hazards: Array
    hazards_before: Array
    downtime_cost: Array
    load: Array

    @property
    def periods(self) -> int:
        return self.downtime_cost.size

    @cached_property
    def failure_price(self) -> Array:
        return self.rules.corrective + self.rules.repair_hours * self.downtime_cost

    @cached_property
    def visit_price(self) -> Array:
        return self.rules.preventive + self.rules.visit_hours * self.downtime_cost

    def failures(self, dates: Dates) -> Array:
        """In each period, apart from those of the groups."""
        done = self._visits_before(dates)
        wear = self.wear[np.array((0, *dates))[done], np.arange(self.periods)]
        return self._degraded(wear, self.rules.baseline, done)

    def cycle_costs(self, start: Indices, end: Indices | int, done: Indices) -> Array:
        """Of the failures between two dates, after ``done`` visits; no replacement changes them."""
        wear, prices = self._priced_wear
        baseline = self.rules.baseline * (prices[end] - prices[start])
        return self._degraded(wear[start, end], baseline, done)

    def replacements(self, dates: Dates, horizon: int | None = None) -> Replacements:
        rules, (met, priced) = self.rules, self._cumulative
        starts = np.array((0, *dates))
        ends, origins = np.append(starts[1:], horizon or self.periods), starts[:, None]
        if rules.mission:
            risk = met[:, origins, ends] - met[:, origins, starts]
        else:
            risk = met[:, origins, starts]
            risk[:, 0, 1:] += self.hazards_before[:, None]
        hours, prices = self._group_hours, np.array([group.cost for group in rules.groups])
        return Replacements(
            risk=risk,
            running=(priced[:, origins, ends] - priced[:, origins, starts]) * rules.consistent,
            price=prices[:, None]
            + np.outer(hours, rules.labour_rate + self.downtime_cost[starts - 1]),
            setup=rules.setup,
            limit=-math.log(rules.threshold) + 1e-12 if rules.threshold else math.inf,
        )

    def first_failure(self, dates: Dates, budget: Budget) -> int:
        """The first period that no replacements can get through, with visits at ``dates``."""

        def impossible(period: int) -> bool:
            problem = self.replacements(tuple(date for date in dates if date < period), period)
            return replacement.solve(problem, Budget(0, budget.seconds))[1] == math.inf

        return bisect_left(range(1, self.periods), True, key=impossible) + 1

    def free_routes(self, turbines: int) -> Routes:
        """Every set of dates. A node is a date and, if it matters, the visits made by then."""
        from scipy import sparse

        size = self.periods
        layers = (
            size
            if self.rules.degradation and (self.rules.baseline or self.rules.multiplicative)
            else 1
        )
        limits.enforce("the number of arcs for free dates", size**2 * max(layers / 6, 0.5), _ARCS)
        arcs = []
        for end in range(1, size + 1):
            start, done = np.nonzero(np.tri(end, min(end, layers), dtype=bool))
            cost = self.cycle_costs(start, end, done)
            last = end == size
            head = np.full(start.size, end * layers) + (done + 1) * (layers > 1 and not last)
            paid = cost if last else cost + self.visit_price[end - 1]
            arcs.append((start * layers + done, head, paid, np.full(start.size, end)))
        edges = np.cumsum([0, *(len(stage[0]) for stage in arcs)]).tolist()
        tail, head, cost, ends = map(np.concatenate, zip(*arcs, strict=True))
        visiting = np.arange(edges[-2])
        dates = sparse.csr_array(
            (np.ones(visiting.size), (visiting, ends[visiting] - 1)), shape=(tail.size, size)
        )
        return Routes(tail, head, cost, dates, list(map(slice, edges, edges[1:])), turbines)

    def schedule(
        self, dates: Dates, replaced: Replaced, interval: int | None, costs: dict[int, float]
    ) -> Schedule:
        rules, problem, periods = self.rules, self.replacements(dates), np.arange(self.periods)
        starts, done = np.array((0, *dates)), self._visits_before(dates)
        groups, legs = np.arange(len(replaced))[:, None], np.arange(starts.size)
        origins = np.maximum.accumulate(legs * replaced, axis=1)
        renewed = starts[origins[:, done]]
        own = self.hazards[groups, renewed, periods].sum(axis=0)
        failures = self.failures(dates) + own * rules.consistent
        if rules.groups and not rules.mission:
            met = self._cumulative[0][groups, renewed, periods + 1]
            hazard = (met + self.hazards_before[:, None] * (renewed == 0)).sum(axis=0)
        else:
            total = np.append(0.0, np.cumsum(own if rules.groups else failures))
            hazard = total[1:] - total[starts[done]]
        fitting = self._group_hours @ replaced
        stopped = np.zeros(self.periods)
        stopped[starts[1:] - 1] = rules.visit_hours + fitting[1:]
        parts = np.array([group.cost for group in rules.groups]) @ replaced
        terms = {
            "visits": rules.preventive * len(dates),
            "repairs": rules.corrective * float(failures.sum()),
            "replacements": float(
                (parts + rules.labour_rate * fitting + rules.setup * replaced.any(axis=0)).sum()
            ),
            "downtime": float((stopped + rules.repair_hours * failures) @ self.downtime_cost),
        }
        held = np.exp(-problem.risk[groups, origins, legs].sum(axis=0))[1:].tolist()
        short_sighted = problem.cost(replacement.myopic(problem)) if rules.groups else 0.0
        unchanged = (
            self.visit_price[starts[1:] - 1].sum() + self.failures(dates) @ self.failure_price
        )
        return Schedule(
            interval=interval,
            visits=dates,
            replacements={
                date: tuple(
                    group.name for group, new in zip(rules.groups, column, strict=True) if new
                )
                for date, column in zip(dates, replaced.T[1:], strict=True)
                if column.any()
            },
            cost=sum(terms.values()),
            terms=terms,
            gap=0.0,
            costs=costs,
            failures=float(failures.sum()),
            failures_by_period=failures,
            hazard=self._hazard_rates(starts[done], done, renewed),
            reliability=np.exp(-hazard),
            visit_reliability=dict(zip(dates, held, strict=True)) if rules.groups else {},
            threshold=rules.threshold,
            myopic_cost=float(unchanged) + short_sighted,
            load=self.load,
            _failure_price=self.failure_price,
            _planned_hours=stopped,
            _repair_hours=rules.repair_hours,
        )

    @cached_property
    def _cumulative(self) -> tuple[Array, Array]:
        """Each group's hazard up to each date, and the cost of the failures that it brings."""
        padded = np.pad(self.hazards, ((0, 0), (0, 0), (1, 0)))
        return padded.cumsum(axis=2), (padded * np.append(0.0, self.failure_price)).cumsum(axis=2)

    @cached_property
    def _priced_wear(self) -> tuple[Array, Array]:
        """Up to each date: the cost of the wear since each renewal, and of a failure a period."""
        wear = np.pad(self.wear * self.failure_price, ((0, 0), (1, 0)))
        return wear.cumsum(axis=1), np.append(0.0, self.failure_price).cumsum()

    @cached_property
    def _group_hours(self) -> Array:
        return np.array([group.hours for group in self.rules.groups])

    def _hazard_rates(self, visited: Indices, done: Indices, renewed: Indices) -> Array:
        """At each period's start and end, from its last visit and each group's last renewal."""
        rules, wear = self.rules, np.zeros((self.periods, 2))
        if rules.law is not None:
            wear = expected_failures.rates_under_load(
                rules.law, self.load, rules.period, rules.clock, visited
            )
        rates = self._degraded(wear, rules.baseline, done[:, None])
        ageing = rules.period * (self.load if rules.consistent else np.ones(self.periods))
        for group, dates in zip(rules.groups, renewed, strict=True):
            own = expected_failures.rates_by_usage(group.life, ageing, dates, group.age)
            rates += hazard_factors(group, self.periods)[:, None] * own
        return rates / rules.period

    def _visits_before(self, dates: Dates) -> Indices:
        return np.searchsorted(dates, np.arange(self.periods), side="right")

    def _degraded(self, wear: Array, baseline: float | Array, done: Indices) -> Array:
        growth = np.exp(np.minimum(self.rules.degradation * done, 100))
        return np.asarray(growth * baseline + (growth if self.rules.multiplicative else 1.0) * wear)
