"""Exact probabilities and minimal cuts from a binary decision diagram."""

import heapq
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability.systems import kernels, ordering
from stanchion.reliability.systems.kernels import Integers
from stanchion.reliability.systems.logic import Logic
from stanchion.uq.distributions.base import log_complement

_CAPACITIES = (2**12, 2**16, 2**19, 2**22, 2**24)
_QUICK = 2**16
_VALUES_AT_ONCE = 4_000_000


class Graph:
    """The nodes under one root, which is the last, sorted from the lowest level up."""

    def __init__(self, nodes: Integers, root: int, order: list[int]) -> None:
        used = np.zeros(max(root + 1, 2), dtype=bool)
        used[[0, 1, root]] = True
        kernels.mark(nodes, used)
        kept = np.flatnonzero(used)
        kept = kept[np.argsort(-nodes[kept, 0], kind="stable")]
        numbers = np.zeros(used.size, dtype=np.int32)
        numbers[kept] = np.arange(kept.size)
        self.order = order
        self.nodes = nodes[kept]
        self.nodes[:2, 1:] = 0
        self.nodes[:, 1:] = numbers[self.nodes[:, 1:]]
        edges = [*np.flatnonzero(np.diff(self.nodes[:, 0])) + 1, kept.size]
        self.layers = [
            (
                order[self.nodes[start, 0]],
                slice(start, end),
                *self.nodes[start:end, 1:].T.astype(np.intp),
            )
            for start, end in pairwise(edges)
        ]


class Diagram(Graph):
    """A system's failure as a function of its components'.

    Probabilities are logarithms of shape (components, cases), so that neither tail loses digits.
    """

    def log_probability(self, log_down: Array, log_up: Array, *, failed: bool) -> Array:
        """That the system has ``failed``, or has not."""
        return np.concatenate(
            [self._upwards(*part, failed)[-1] for part in self._chunks(log_down, log_up)]
        )

    def log_birnbaum(self, log_down: Array, log_up: Array) -> Array:
        """For each component, that the others leave it deciding the system's state."""
        return np.hstack([self._birnbaum(*part) for part in self._chunks(log_down, log_up)])

    @cached_property
    def cuts(self) -> "Cuts":
        values = np.zeros(len(self.nodes), dtype=np.int32)
        for capacity in _CAPACITIES:
            space = kernels.workspace(len(self.order), capacity)
            if capacity > len(self.nodes) and kernels.minimal_sets(*space, self.nodes, values):
                return Cuts(space[0], int(values[-1]), self.order)
        raise AnalysisError(f"the minimal cuts need more than {_CAPACITIES[-1]:,} nodes")

    def _chunks(self, log_down: Array, log_up: Array) -> Iterator[tuple[Array, Array]]:
        width = max(_VALUES_AT_ONCE // len(self.nodes), 1)
        for start in range(0, max(log_down.shape[1], 1), width):
            yield log_down[:, start : start + width], log_up[:, start : start + width]

    def _upwards(self, log_down: Array, log_up: Array, failed: bool) -> Array:
        values = np.empty((len(self.nodes), log_down.shape[1]))
        values[int(failed)], values[int(not failed)] = 0.0, -np.inf
        for component, here, low, high in self.layers:
            np.logaddexp(
                values[low] + log_up[component],
                values[high] + log_down[component],
                out=values[here],
            )
        return np.minimum(values, 0.0, out=values)

    def _birnbaum(self, log_down: Array, log_up: Array) -> Array:
        down, up = self._upwards(log_down, log_up, True), self._upwards(log_down, log_up, False)
        reach = np.full_like(down, -np.inf)
        reach[-1] = 0.0
        result = np.full_like(log_down, -np.inf)
        for component, here, low, high in reversed(self.layers):
            # The same difference can be taken of either probability: use the smaller.
            small = down[high] < up[low]
            larger = np.where(small, down[high], up[low])
            with np.errstate(all="ignore"):
                ratio = np.fmin(np.where(small, down[low], up[high]) - larger, 0.0)
                decides = reach[here] + larger + log_complement(ratio)
            result[component] = np.logaddexp.reduce(decides, axis=0)
            np.logaddexp.at(reach, low, reach[here] + log_up[component])
            np.logaddexp.at(reach, high, reach[here] + log_down[component])
        return result


class Cuts(Graph):
    """The family of minimal cuts, zero-suppressed: each path to node 1 is one cut."""

    def count(self, most: int | None = None) -> int:
        """How many cuts there are, or how many of at most ``most`` components."""
        width = 1 if most is None else min(most, len(self.order)) + 1
        counts = np.zeros((len(self.nodes), width), dtype=object)
        counts[1] = 1
        for _, here, low, high in self.layers:
            counts[here] = counts[low]
            if most is None:
                counts[here] += counts[high]
            else:
                counts[here, 1:] += counts[high, :-1]
        return int(counts[-1, -1])

    def sum_of_products(self, weights: Array, rates: Array) -> tuple[float, float]:
        """Σ over cuts of Π weights, and of Π weights × Σ rates."""
        plain, rated = np.zeros((2, len(self.nodes)))
        plain[1] = 1.0
        for component, here, low, high in self.layers:
            plain[here] = plain[low] + weights[component] * plain[high]
            through = rated[high] + rates[component] * plain[high]
            rated[here] = rated[low] + weights[component] * through
        return float(plain[-1]), float(rated[-1])

    def cheapest(self, costs: Array) -> Iterator[tuple[float, tuple[int, ...]]]:
        """The cuts, in rising order of the sum of their components' finite ``costs``."""
        least = np.zeros(len(self.nodes))
        least[0] = np.inf
        for component, here, low, high in self.layers:
            least[here] = np.minimum(least[low], least[high] + costs[component])
        heap: list[Any] = [(least[-1], len(self.nodes) - 1, 0.0, ())]
        while heap:
            _, node, spent, members = heapq.heappop(heap)
            while node > 1:  # follow the best branch to its end, and put the others aside
                level, low, high = self.nodes[node].tolist()
                taken = spent + costs[self.order[level]]
                best, other = sorted(
                    [
                        (spent + least[low], low, spent, members),
                        (taken + least[high], high, taken, (*members, self.order[level])),
                    ]
                )
                if other[1]:
                    heapq.heappush(heap, other)
                _, node, spent, members = best
            yield spent, tuple(sorted(members))


def build(logic: Logic, gates: ordering.Gates) -> Diagram:
    """The diagram under whichever order fits first, as the room for it grows."""
    steps = logic.steps
    values = np.zeros(2 + logic.components + len(steps), dtype=np.int32)
    candidates = ordering.orders(logic.components, gates)
    for capacity in _CAPACITIES:
        reached: dict[tuple[int, ...], int] = {}
        for order in candidates:
            if tuple(order) not in reached:
                space = kernels.workspace(logic.components, capacity)
                values[:] = -1
                if kernels.build(*space, np.argsort(order).astype(np.int32), steps, values):
                    return Diagram(space[0], int(values[logic.top]), order)
                reached[tuple(order)] = int((values >= 0).sum())
        furthest = sorted(reached, key=lambda order: -reached[order])
        kept = [list(order) for order in furthest[: 2 if capacity >= _QUICK else None]]
        if capacity == _QUICK:
            kept = ordering.annealed_orders(logic.components, gates) + kept[:1]
        candidates = iter(kept)
    raise AnalysisError(
        f"an exact solution needs more than {_CAPACITIES[-1]:,} nodes, because too many "
        "components are repeated far apart in the system; solve independent parts separately"
    )
