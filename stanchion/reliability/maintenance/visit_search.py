"""The search over dates of visits, for all turbines together."""

import math
from collections.abc import Sequence

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability.maintenance import replacement, shared_setup
from stanchion.reliability.maintenance.replacement import Replaced
from stanchion.reliability.maintenance.schedules import Schedule
from stanchion.reliability.maintenance.turbines import Dates, Turbine
from stanchion.reliability.programs import Budget

Pattern = tuple[int | None, Dates]


def patterns(
    periods: int, intervals: Sequence[int], *, shifted: bool, final: bool
) -> list[Pattern]:
    """Each interval with its dates; the longest first, as they are the quickest to solve."""
    return [
        (interval, tuple(range(first, periods + final, interval)))
        for interval in sorted(set(intervals), reverse=True)
        for first in range(interval, 0 if shifted else interval - 1, -1)
    ]


class _Calendar:
    """All patterns as arrays, so that a turbine is costed on them at once."""

    def __init__(self, tried: Sequence[Pattern], periods: int) -> None:
        from scipy import sparse

        self.intervals = np.array([interval or 0 for interval, _ in tried])
        counts = np.array([len(dates) for _, dates in tried])
        dates = np.array([date for _, each in tried for date in each], dtype=np.intp)
        edges = np.append(0, counts.cumsum())
        self._visits = sparse.csr_array(
            (np.ones(dates.size), dates - 1, edges), shape=(len(tried), periods)
        )
        self._owner = np.arange(len(tried)).repeat(counts + 1)
        self._cycles = (
            np.insert(dates, edges[:-1], 0),
            np.insert(dates, edges[1:], periods),
            np.arange(self._owner.size) - edges[self._owner] - self._owner,
        )

    def costs(self, turbine: Turbine) -> Array:
        """Of each pattern's visits and failures, without the groups."""
        repairs = np.bincount(self._owner, turbine.cycle_costs(*self._cycles))
        return np.asarray(repairs + self._visits @ turbine.visit_price)

    def one_of(self, costs: Array, turbines: int) -> shared_setup.Routes:
        tail = np.zeros(costs.size, dtype=np.intp)
        return shared_setup.Routes(tail, tail + 1, costs, self._visits, [slice(None)], turbines)


class _Tried:
    """For one turbine and each pattern: the best replacements found, their cost and a bound."""

    def __init__(self, turbine: Turbine, calendar: _Calendar) -> None:
        self._turbine, self._intervals = turbine, calendar.intervals
        self._replaced: dict[int, Replaced] = {}
        self._best = math.inf
        self.bounds = calendar.costs(turbine)
        self.costs = np.full_like(self.bounds, math.inf) if turbine.rules.groups else self.bounds

    def solve(self, index: int, dates: Dates, budget: Budget) -> None:
        """Once the time is up, only patterns that may beat the best get a quick answer."""
        base = self.bounds[index]
        if budget.left or base < self._best:
            problem = self._turbine.replacements(dates)
            self._replaced[index], bound = replacement.solve(problem, budget)
            cost = problem.cost(self._replaced[index])
            self.costs[index], self.bounds[index] = base + cost, base + min(bound, cost)
            self._best = min(self._best, base + cost)

    def schedule(self, pattern: Pattern, index: int | None = None) -> Schedule:
        interval, dates = pattern
        nothing = np.zeros((0, len(dates) + 1), dtype=bool)
        known = ((self.costs < math.inf) | (self.bounds == math.inf)) & (self._intervals > 0)
        least = np.full(self._intervals.max() + 1, np.inf)
        np.minimum.at(least, self._intervals, self.costs)
        costs = {int(each): float(least[each]) for each in np.unique(self._intervals[known])}
        replaced = nothing if index is None else self._replaced.get(index, nothing)
        return self._turbine.schedule(dates, replaced, interval, costs)


def search(
    turbines: Sequence[Turbine],
    members: Sequence[Sequence[int]],
    tried: Sequence[Pattern],
    setup: Array,
    budget: Budget,
    *,
    free: bool,
) -> tuple[list[Schedule], float]:
    """A schedule for each kind of turbine, which ``members`` numbers, and a bound on the total."""
    calendar = _Calendar(tried, setup.size)
    results = [_Tried(turbine, calendar) for turbine in turbines]
    for index, (_, dates) in enumerate(tried if turbines[0].rules.groups else ()):
        for result in results:
            result.solve(index, dates, budget)
    rows = list(zip(turbines, members, results, strict=True))
    if free:
        graphs = [turbine.free_routes(len(alike)) for turbine, alike, _ in rows]
        paths, bound = shared_setup.choose(graphs, setup, budget)
        chosen = [
            tuple((np.flatnonzero(g.visited(p)) + 1).tolist())
            for g, p in zip(graphs, paths, strict=True)
        ]
        pairs = zip(results, chosen, strict=True)
        return [result.schedule((None, dates)) for result, dates in pairs], bound
    for turbine, alike, result in rows:
        if result.costs.min() == math.inf:
            who = f" for turbine {alike[0] + 1}" if sum(map(len, members)) > 1 else ""
            raise _no_schedule(turbine, who, tried, result, budget)
    graphs = [calendar.one_of(result.costs, len(alike)) for _, alike, result in rows]
    paths, bound = shared_setup.choose(graphs, setup, budget)
    if any(not np.allclose(result.costs, result.bounds, rtol=1e-9, atol=0) for result in results):
        # Some patterns were cut short, so only their own bounds count.
        share = setup / sum(map(len, members))
        lower = [calendar.one_of(result.bounds, len(alike)) for _, alike, result in rows]
        bound = sum(graph.turbines * graph.shortest(share)[1] for graph in lower)
    picked = zip(results, paths, strict=True)
    return [result.schedule(tried[arc], arc) for result, (arc,) in picked], bound


def _no_schedule(
    turbine: Turbine, who: str, tried: Sequence[Pattern], result: _Tried, budget: Budget
) -> AnalysisError:
    if result.bounds.min() < math.inf:
        return AnalysisError(
            f"no schedule was found{who} within the time_limit of {budget.seconds:g} s"
        )
    interval = tried[-1][0]
    period = max(
        turbine.first_failure(dates, budget) for every, dates in tried if every == interval
    )
    visits = f"an interval of {interval}" if interval else "these dates"
    return AnalysisError(
        f"no schedule exists{who}: with {visits}, reliability falls below "
        f"{turbine.rules.threshold:g} in period {period} whatever is replaced; visit more often "
        "or lower the threshold"
    )
