"""Exact probabilities and minimal cuts from a binary decision diagram."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import chain, pairwise
from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability.systems import kernels, ordering
from stanchion.reliability.systems.kernels import Integers
from stanchion.reliability.systems.logic import Logic
from stanchion.uq.distributions.base import log_complement

_CAPACITIES = (2**12, 2**16, 2**19, 2**22, 2**24, 2**25)
# The room that each order gets in turn, as a power of two, and how many then stay in the race.
_HEATS = {12: 5, 16: 3, 18: 2, 20: 2, 21: 2, 22: 2, 23: 2, 24: 1, 25: 1}
_VALUES_AT_ONCE = 4_000_000


class Graph:
    """The nodes under one ``root``, sorted from the lowest level up."""

    def __init__(self, nodes: Integers, root: int, order: list[int]) -> None:
        used = np.zeros(max(root + 1, 2), dtype=bool)
        used[[0, 1, root]] = True
        kernels.mark(nodes, used)
        kept = np.flatnonzero(used)
        kept = kept[np.argsort(-nodes[kept, 0], kind="stable")]
        numbers = np.zeros(used.size, dtype=np.int32)
        numbers[kept] = np.arange(kept.size)
        self.order, self.root = order, int(numbers[root])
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

    coherent = True

    def log_probability(self, log_down: Array, log_up: Array, *, failed: bool) -> Array:
        """That the system has ``failed``, or has not."""
        return np.concatenate(
            [self._upwards(*part, failed)[self.root] for part in self._chunks(log_down, log_up)]
        )

    def log_birnbaum(self, log_down: Array, log_up: Array) -> Array:
        """For each component, that the others leave it deciding the system's state."""
        return np.hstack([self._birnbaum(*part) for part in self._chunks(log_down, log_up)])

    def signed_birnbaum(self, log_down: Array, log_up: Array) -> Array:
        """Q(failed) − Q(works) for each component, which negation can make negative."""
        q = np.exp(self._upwards(log_down, log_up, True))
        reach, result = np.zeros_like(q), np.zeros_like(log_down)
        reach[self.root] = 1.0
        for component, here, low, high in reversed(self.layers):
            result[component] = (reach[here] * (q[high] - q[low])).sum(axis=0)
            np.add.at(reach, low, reach[here] * np.exp(log_up[component]))
            np.add.at(reach, high, reach[here] * np.exp(log_down[component]))
        return result

    @cached_property
    def cuts(self) -> "Cuts":
        source = self if self.coherent else Graph(*_mapped(kernels.envelope, self), self.order)
        return Cuts(*_mapped(kernels.minimal_sets, source), self.order)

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
        reach[self.root] = 0.0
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
        return int(counts[self.root, -1])

    def sum_of_products(self, weights: Array, rates: Array) -> tuple[float, float]:
        """Σ over cuts of Π weights, and of Π weights × Σ rates."""
        plain, rated = np.zeros((2, len(self.nodes)))
        plain[1] = 1.0
        for component, here, low, high in self.layers:
            plain[here] = plain[low] + weights[component] * plain[high]
            through = rated[high] + rates[component] * plain[high]
            rated[here] = rated[low] + weights[component] * through
        return float(plain[self.root]), float(rated[self.root])

    def cheapest(self, costs: Array) -> Iterator[tuple[float, tuple[int, ...]]]:
        """The cuts, in rising order of the sum of their components' finite ``costs``."""
        least = np.zeros(len(self.nodes))
        least[0] = np.inf
        for component, here, low, high in self.layers:
            least[here] = np.minimum(least[low], least[high] + costs[component])
        heap: list[Any] = [(least[self.root], self.root, 0.0, ())] if self.root else []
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


def _mapped(kernel: Callable[..., bool], source: Graph) -> tuple[Integers, int]:
    """The nodes and the root that a kernel makes of another graph."""
    values = np.zeros(len(source.nodes), dtype=np.int32)
    for capacity in _CAPACITIES:
        space = kernels.workspace(len(source.order), capacity)
        if capacity > len(source.nodes) and kernel(*space, source.nodes, values):
            return space[0], int(values[source.root])
    raise AnalysisError(
        f"the minimal cuts need more than {_CAPACITIES[-1]:,} nodes; unreliability() does without"
    )


class _Attempt:
    """The diagram under one order, built as far as its room allows."""

    def __init__(
        self, logic: Logic, gates: dict[int, tuple[int, list[int]]], order: list[int]
    ) -> None:
        self.order, self._levels = order, np.argsort(order).astype(np.int32)
        # Joining a gate's inputs from the lowest level up leaves the fewest dead nodes.
        level = dict(enumerate([len(order), len(order), *self._levels.tolist()]))
        number, steps = {event: event for event in level}, []
        for event, (operation, inputs) in gates.items():
            joined, *others = ranked = sorted(inputs, key=level.__getitem__, reverse=True)
            joined = number[joined]
            for other in others:
                steps.append((operation, joined, number[other]))
                joined = 1 + len(order) + len(steps)
            number[event], level[event] = joined, level[ranked[-1]]
        self._steps, self._top = np.array(steps, dtype=np.int32).reshape(-1, 3), number[logic.top]
        self._values = np.full(2 + len(order) + len(steps), -1, dtype=np.int32)
        self._nodes: Integers | None = None

    @property
    def progress(self) -> int:
        return int((self._values >= 0).sum())

    def go_on(self, capacity: int) -> Diagram | None:
        space = kernels.workspace(len(self.order), capacity)
        if self._nodes is not None:
            kernels.refill(*space[:2], self._nodes)
        self._nodes = space[0]
        if not kernels.build(*space, self._levels, self._steps, self._values):
            return None
        del space
        return Diagram(self._nodes, int(self._values[self._top]), self.order)


def build(logic: Logic, gates: ordering.Gates) -> Diagram:
    """The diagram under whichever order fits first, as the room for it grows."""
    begin = partial(_Attempt, logic, logic.coalesced())
    tried: set[tuple[int, ...]] = set()
    racing: list[_Attempt] = []

    def entrants(orders: Iterable[list[int]]) -> Iterator[_Attempt]:
        for order in orders:
            if tuple(order) not in tried:
                tried.add(tuple(order))
                yield begin(order)

    # Annealing pays where single events repeat. Where whole gates do, it is a last resort.
    shared = Counter(item for inputs in gates for item in inputs if item >= logic.components)
    annealed_from = 24 if max(shared.values(), default=1) > 1 else 18
    newcomers = entrants(ordering.orders(logic.components, gates))
    for power, kept in _HEATS.items():
        field = chain(racing, newcomers)
        if power == annealed_from:
            annealed = entrants(ordering.annealed_orders(logic.components, gates))
            field = chain(annealed, racing[:1]) if power < 20 else chain(racing, annealed)
        finished = []
        for attempt in field:
            if (diagram := attempt.go_on(2**power)) is not None:
                diagram.coherent = logic.coherent
                return diagram
            finished.append(attempt)
        racing = sorted(finished, key=lambda attempt: -attempt.progress)[:kept]
    raise AnalysisError(
        f"an exact solution needs more than {2**power:,} nodes, because too many components are "
        "repeated far apart in the system; solve independent parts separately"
    )
