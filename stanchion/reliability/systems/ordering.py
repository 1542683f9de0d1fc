"""Orders of the components that keep a decision diagram small."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from stanchion.jit import kernel

Gates = Sequence[Sequence[int]]
_MOST_ANNEALED = 2000


def orders(components: int, gates: Gates) -> Iterator[list[int]]:
    """A few depth-first orders, the likeliest to be good first.

    Numbers below ``components`` are components, and the rest are the gates, each after its
    inputs. The best order is hard to find and no rule always wins, so the caller tries several.
    """
    below = [1 << index for index in range(components)]  # sets of components, as bits
    leaves = [1] * components  # as if every repeat were written out
    repeated = seen = 0
    for inputs in gates:
        leaves.append(sum(leaves[item] for item in inputs))
        below.append(0)
        for item in inputs:
            below[-1] |= below[item]
            if item < components:
                repeated |= seen & below[item]
                seen |= below[item]

    def as_written(item: int, placed: int) -> tuple[float, ...]:
        return ()

    def fewest_opened(item: int, placed: int) -> tuple[float, ...]:
        shared = below[item] & repeated
        return (shared & ~placed).bit_count() - (shared & placed).bit_count(), below[
            item
        ].bit_count()

    def most_shared(item: int, placed: int) -> tuple[float, ...]:
        return (-(below[item] & repeated).bit_count() / (below[item].bit_count() or 1),)

    def smallest(item: int, placed: int) -> tuple[float, ...]:
        return (below[item].bit_count(),)

    def heaviest(item: int, placed: int) -> tuple[float, ...]:
        return (-leaves[item],)

    for rule in (as_written, heaviest, fewest_opened, smallest, most_shared):
        yield _depth_first(components, gates, rule)


def _depth_first(
    components: int, gates: Gates, rule: Callable[[int, int], tuple[float, ...]]
) -> list[int]:
    order: list[int] = []
    placed = 0
    visited = set()
    stack = [components + len(gates) - 1]
    while stack:
        item = stack.pop()
        if item in visited:
            continue
        visited.add(item)
        if item < components:
            order.append(item)
            placed |= 1 << item
        else:
            stack += sorted(gates[item - components], key=lambda i: rule(i, placed))[::-1]
    return order


def annealed_orders(components: int, gates: Gates) -> list[list[int]]:
    """Slower orders, for repeats all over a tree: the size grows with the wires crossing a cut.

    Components and gates are put on a line by the graph's lowest modes, then moved one by one to
    where few wires cross anywhere.
    """
    size = components + len(gates)
    if size > _MOST_ANNEALED or size < 4:
        return []
    wires = [[item] for item in range(size)]
    laplacian = np.zeros((size, size))
    for gate, inputs in enumerate(gates, components):
        laplacian[gate, inputs] = laplacian[inputs, gate] = -1
        for item in inputs:
            wires[item].append(gate)
    modes = np.linalg.eigh(laplacian - np.diag(laplacian.sum(axis=1)))[1]
    starts, pins = np.cumsum([0, *map(len, wires)]), np.concatenate(wires)
    heats = np.linspace(4, 0, min(60, 20_000_000 // size**2))
    noise = np.random.default_rng(0).gumbel(size=4099)
    lines = [np.argsort(modes[:, mode]) for mode in (1, 2, 3)]
    weights = 1.3 ** np.arange(size + 1.0)
    costs = [_anneal(line, starts, pins, weights, heats, noise) for line in lines]
    found = [lines[index][lines[index] < components].tolist() for index in np.argsort(costs)]
    return [found[0], found[0][::-1], found[1]]


@kernel
def _anneal(line: Any, starts: Any, pins: Any, weights: Any, heats: Any, noise: Any) -> float:
    """Reorder ``line`` in place to lower the sum, over its gaps, of ``weights[wires crossing]``."""
    size, total = line.size, 0.0
    place = np.empty(size, np.int64)
    # Changes in the number of wires over each gap, with the moved item to its left or its right.
    left, right, cost = np.empty(size + 1, np.int64), np.empty(size + 1, np.int64), np.empty(size)
    for move in range(heats.size * size):
        item, kept = move % size, 0
        for index in range(size):
            if line[index] != item:
                line[kept], place[line[index]] = line[index], kept
                kept += 1
        left[:], right[:] = 0, 0
        for wire in range(size):
            low, high, own = size, -1, False
            for pin in range(starts[wire], starts[wire + 1]):
                if pins[pin] == item:
                    own = True
                else:
                    low, high = min(low, place[pins[pin]]), max(high, place[pins[pin]])
            if high >= 0:
                left[0 if own else low + 1] += 1
                left[high + 1] -= 1
                right[low + 1] += 1
                right[size if own else high + 1] -= 1
        after, before, running, total = 0, 0, 0.0, 0.0
        for gap in range(size):
            after, before = after + left[gap], before + right[gap]
            cost[gap] = running + weights[before]
            running = cost[gap] - weights[after]
            total += weights[after]
        best, heat = 0, heats[move // size] * total / size
        for gap in range(size):
            cost[gap] -= heat * noise[(gap + 7 * move) % noise.size]
            best = gap if cost[gap] < cost[best] else best
        for index in range(size - 1, best, -1):
            line[index] = line[index - 1]
        line[best] = item
    return total
