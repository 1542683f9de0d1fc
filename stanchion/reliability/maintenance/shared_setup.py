"""Each turbine's visits as a path through a graph, and a set-up cost that the paths share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.reliability.programs import Budget, Program

_ARCS_IN_PROGRAM = 300_000


@dataclass(frozen=True)
class Routes:
    """Arcs from node 0 to the last node, for ``turbines`` that are alike.

    An arc follows all those into its tail, and ``stages`` are runs of arcs that can be taken
    together. ``dates`` is a sparse table of the visits that each arc makes, by period.
    """

    tail: Indices
    head: Indices
    cost: Array
    dates: Any
    stages: Sequence[slice]
    turbines: int

    def distances(self, cost: Array, *, backwards: bool = False) -> Array:
        start, end = (self.head, self.tail) if backwards else (self.tail, self.head)
        found = np.full(self.head.max() + 1, np.inf)
        found[-1 if backwards else 0] = 0.0
        for stage in self.stages[:: -1 if backwards else 1]:
            np.minimum.at(found, end[stage], found[start[stage]] + cost[stage])
        return found

    def shortest(self, toll: Array) -> tuple[Indices, float]:
        """The arcs and length of the best path when each visit costs a ``toll`` more."""
        cost = self.cost + self.dates @ toll
        found = self.distances(cost)
        node, path = len(found) - 1, []
        while node:
            arcs = np.flatnonzero(self.head == node)
            path.append(arcs[(found[self.tail[arcs]] + cost[arcs]).argmin()])
            node = self.tail[path[-1]]
        return np.array(path[::-1]), float(found[-1])

    def visited(self, path: Indices) -> Flags:
        return np.asarray(self.dates[path].sum(axis=0) > 0)


def choose(graphs: Sequence[Routes], setup: Array, budget: Budget) -> tuple[list[Indices], float]:
    """A path for each graph, and a lower bound; ``setup`` is paid once for each date used."""

    def opened(paths: Sequence[Indices]) -> Flags:
        return np.asarray(
            np.any([g.visited(p) for g, p in zip(graphs, paths, strict=True)], axis=0)
        )

    def total(paths: Sequence[Indices]) -> float:
        own = sum(g.turbines * g.cost[p].sum() for g, p in zip(graphs, paths, strict=True))
        return float(own + setup @ opened(paths))

    # No turbine can pay less than an equal share of the set-up.
    size = sum(graph.turbines for graph in graphs)
    shared = [graph.shortest(setup / size) for graph in graphs]
    bound = sum(graph.turbines * length for graph, (_, length) in zip(graphs, shared, strict=True))
    best = [path for path, _ in shared]
    if len(graphs) == 1 or not setup.any():
        return best, bound
    for leader in graphs[:: -(-len(graphs) // 8)]:
        for share in (1 / size, size**-0.5, 1.0):
            dates = leader.visited(leader.shortest(share * setup)[0])
            best = min(best, [graph.shortest(setup * ~dates)[0] for graph in graphs], key=total)
    if budget.left and not budget.met(total(best), bound):
        found, proved = _by_program(graphs, setup, best, budget, budget.gap * bound)
        best, bound = min(best, found or best, key=total), max(bound, proved)
    return best, bound


def _by_program(
    graphs: Sequence[Routes], setup: Array, known: Sequence[Indices], budget: Budget, gap: float
) -> tuple[list[Indices] | None, float]:
    useful = [
        np.union1d(_useful(graph, setup), path) for graph, path in zip(graphs, known, strict=True)
    ]
    if sum(map(len, useful)) > _ARCS_IN_PROGRAM:
        return None, -math.inf
    money = float(setup.max())
    program = Program()
    opened = program.variables(setup / money, whole=True)
    flags = []
    for graph, arcs in zip(graphs, useful, strict=True):
        flags.append(program.variables(graph.turbines * graph.cost[arcs] / money))
        supply = np.zeros(graph.head.max() + 1)
        supply[[0, -1]] = 1, -1
        rows = program.rows(supply, supply)
        program.add(rows[graph.tail[arcs]], flags[-1])
        program.add(rows[graph.head[arcs]], flags[-1], -1)
        rows, visits = program.rows(np.zeros(setup.size), np.inf), graph.dates[arcs].tocoo()
        program.add(rows, opened)
        program.add(rows[visits.col], flags[-1][visits.row], -1)
    dates = np.any([graph.visited(path) for graph, path in zip(graphs, known, strict=True)], axis=0)
    solution = program.solve(
        seconds=budget.left, gap=gap / money / 2, start=(opened, dates.astype(float))
    )
    if solution.values is None:
        return None, -math.inf
    # Once the dates are chosen, each turbine's best path is its own affair.
    closed = np.where(solution.values[opened] > 0.5, 0.0, 1e200)
    return [graph.shortest(closed)[0] for graph in graphs], solution.bound * money


def _useful(graph: Routes, setup: Array) -> Indices:
    """Arcs whose detour costs less than going it alone, set-ups included."""
    path, length = graph.shortest(np.zeros(setup.size))
    through = graph.distances(graph.cost)[graph.tail] + graph.cost
    through += graph.distances(graph.cost, backwards=True)[graph.head]
    alone = length + setup @ graph.visited(path) / graph.turbines
    return np.flatnonzero(through <= alone * (1 + 1e-12))
