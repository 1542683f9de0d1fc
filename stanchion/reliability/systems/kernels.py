"""Binary decision diagrams in flat arrays, and the event loop that walks one.

A node is a row (level, low, high): ``low`` is followed while the component of that level works.
Nodes 0 and 1 are the constants; a child always has a smaller number than its parent.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array, Flags
from stanchion.jit import kernel

Integers = NDArray[np.int32]

AND, OR, MINUS, XOR = 0, 1, 2, 3
FULL = -1
_UNKNOWN = -2
_MEMO = 2**22
# Numba's int() keeps 32 bits, and each mix of widths would be compiled anew.
_wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]


@kernel(inline="always")
def _slot(a: int, b: int, c: int, size: int) -> int:
    mixed = a * 1_000_000_007 + b * 2_654_435_761 + c * 805_306_457
    return (mixed ^ (mixed >> 21)) & (size - 1)


@kernel
def _node(nodes: Integers, unique: Integers, level: int, low: int, high: int) -> int:
    """The one node with these fields. Row 0 keeps the number of nodes in its ``low`` field."""
    slot = _slot(level, low, high, unique.size)
    while unique[slot]:
        found = _wide(unique[slot])
        if nodes[found, 0] == level and nodes[found, 1] == low and nodes[found, 2] == high:
            return found
        slot = (slot + 1) & (unique.size - 1)
    new = _wide(nodes[0, 1])
    if new == len(nodes):
        return FULL
    nodes[new, 0], nodes[new, 1], nodes[new, 2] = level, low, high
    unique[slot] = new
    nodes[0, 1] = new + 1
    return new


@kernel(inline="always")
def _shortcut(operation: int, a: int, b: int) -> int:
    if operation == MINUS:
        return 0 if a == 0 or a == b else a if b == 0 else _UNKNOWN
    if operation == XOR:
        return 0 if a == b else a + b if a == 0 or b == 0 else _UNKNOWN
    neutral = 1 - operation
    if a in (b, neutral):
        return b
    if b == neutral:
        return a
    return operation if a < 2 or b < 2 else _UNKNOWN


@kernel
def _apply(
    nodes: Integers, unique: Integers, memo: Integers, stack: Integers, op: int, a: int, b: int
) -> int:
    """AND, OR or XOR of two functions, or ``a MINUS b`` of zero-suppressed families."""
    depth, result = 0, 0
    stack[0, 0], stack[0, 1], stack[0, 2] = a, b, 0
    while depth >= 0:
        a, b, stage = _wide(stack[depth, 0]), _wide(stack[depth, 1]), stack[depth, 2]
        slot = _slot(op, a, b, len(memo))
        if stage == 0:
            result = _shortcut(op, a, b)
            if result == _UNKNOWN and (memo[slot, 0], memo[slot, 1], memo[slot, 2]) == (op, a, b):
                result = _wide(memo[slot, 3])
            if result != _UNKNOWN:
                depth -= 1
                continue
        level = _wide(min(nodes[a, 0], nodes[b, 0]))
        if stage < 2:
            stack[depth, 2], stack[depth, 3] = stage + 1, result
            depth += 1
            stack[depth, 2] = 0
            for side in range(2):
                node = a if side == 0 else b
                skipped = 0 if op == MINUS and stage == 1 else node
                stack[depth, side] = nodes[node, 1 + stage] if nodes[node, 0] == level else skipped
            continue
        low = _wide(stack[depth, 3])
        redundant = result == (0 if op == MINUS else low)
        result = low if redundant else _node(nodes, unique, level, low, result)
        if result == FULL:
            return FULL
        memo[slot, 0], memo[slot, 1], memo[slot, 2], memo[slot, 3] = op, a, b, result
        depth -= 1
    return result


def workspace(levels: int, capacity: int) -> tuple[Integers, Integers, Integers, Integers]:
    """Room for ``capacity`` nodes, a power of two: nodes, unique table, memo and stack."""
    nodes = np.zeros((capacity, 3), dtype=np.int32)
    nodes[:2, 0], nodes[0, 1] = levels, 2
    unique = np.zeros(2 * capacity, dtype=np.int32)
    memo = np.zeros((min(capacity, _MEMO), 4), np.int32)
    return nodes, unique, memo, np.zeros((levels + 2, 4), np.int32)


@kernel
def refill(nodes: Integers, unique: Integers, old: Integers) -> None:
    """Enter the nodes of a full workspace into a larger one, under the same numbers."""
    for index in range(2, old[0, 1]):
        _node(nodes, unique, _wide(old[index, 0]), _wide(old[index, 1]), _wide(old[index, 2]))


@kernel
def build(
    nodes: Integers, unique: Integers, memo: Integers, stack: Integers, levels: Integers,
    steps: Integers, values: Integers,
) -> bool:  # fmt: skip
    """Fill ``values`` with the node of each constant, component and step; False if out of room.

    Values that are not negative are done already.
    """
    values[0], values[1] = 0, 1
    first = 2 + levels.size
    for index in range(values.size - 2):
        if values[index + 2] >= 0:
            continue
        if index < levels.size:
            node = _node(nodes, unique, _wide(levels[index]), _wide(values[0]), _wide(values[1]))
        else:
            op, a, b = steps[index + 2 - first]
            node = _apply(nodes, unique, memo, stack, _wide(op), _wide(values[a]), _wide(values[b]))
        if node == FULL:
            return False
        values[index + 2] = node
    return True


@kernel
def minimal_sets(
    nodes: Integers, unique: Integers, memo: Integers, stack: Integers, source: Integers,
    values: Integers,
) -> bool:  # fmt: skip
    """The family of minimal cuts under each node of ``source``, a monotone function (Rauzy)."""
    values[0], values[1] = 0, 1
    for index in range(2, len(source)):
        low, high = _wide(values[source[index, 1]]), _wide(values[source[index, 2]])
        node = _apply(nodes, unique, memo, stack, _wide(values[1]) * MINUS, high, low)
        if node > 0:
            node = _node(nodes, unique, _wide(source[index, 0]), low, node)
        if node == FULL:
            return False
        values[index] = node or low
    return True


@kernel
def envelope(
    nodes: Integers, unique: Integers, memo: Integers, stack: Integers, source: Integers,
    values: Integers,
) -> bool:  # fmt: skip
    """The least monotone function above each node of ``source``: its negations dropped."""
    values[0], values[1] = 0, 1
    for index in range(2, len(source)):
        low, high = _wide(values[source[index, 1]]), _wide(values[source[index, 2]])
        node = _apply(nodes, unique, memo, stack, _wide(values[1]) * OR, high, low)
        if node not in (FULL, low):
            node = _node(nodes, unique, _wide(source[index, 0]), low, node)
        if node == FULL:
            return False
        values[index] = node
    return True


@kernel
def mark(nodes: Integers, used: Flags) -> None:
    """Mark every node below those already marked."""
    for index in range(used.size - 1, 1, -1):
        if used[index]:
            used[nodes[index, 1]] = used[nodes[index, 2]] = True


WORKING, WAITING, IN_REPAIR = 0, 1, 2
DONE, OUT_OF_DRAWS = 0, 1


@kernel
def run_histories(
    nodes: Integers, levels: Integers, duration: float, crews: int, draws: Array, taken: Any,
    due: Array, state: Any, clock: Array, counts: Any, totals: Array, spells: Array,
) -> int:  # fmt: skip
    """Advance the histories until all have ended or some row of ``draws`` is used up.

    ``draws[0, i]`` holds lives and ``draws[1, i]`` repair times of the component of priority i;
    ``state`` is indexed by level. ``clock`` is the time of the last change of the system, or -1
    between histories. ``counts``: history, system down, busy crews, spells kept. ``totals`` per
    history: down time, failures. ``spells``: length, down, finished.
    """
    size = levels.size
    while counts[0] < len(totals):
        following, waiting = 0, -1
        for index in range(size):
            if max(taken[0, index], taken[1, index]) == draws.shape[2]:
                return OUT_OF_DRAWS
            if due[index] < due[following]:
                following = index
        if clock[0] < 0:
            for index in range(size):
                due[index], state[index] = draws[0, index, taken[0, index]], WORKING
                taken[0, index] += 1
            clock[0], counts[1], counts[2] = 0.0, 0, 0
            continue
        now, down = min(due[following], duration), counts[1]
        ended = now == duration
        if not ended:
            if state[levels[following]] == WORKING:
                due[following], state[levels[following]] = np.inf, WAITING
            else:
                due[following] = now + draws[0, following, taken[0, following]]
                taken[0, following] += 1
                state[levels[following]] = WORKING
                counts[2] -= 1
            for index in range(size - 1, -1, -1):
                if state[levels[index]] == WAITING:
                    waiting = index
            if waiting >= 0 and counts[2] < crews:
                due[waiting] = now + draws[1, waiting, taken[1, waiting]]
                taken[1, waiting] += 1
                state[levels[waiting]] = IN_REPAIR
                counts[2] += 1
            down = len(nodes) - 1
            while down > 1:
                down = nodes[down, 1 if state[nodes[down, 0]] == WORKING else 2]
        if ended or down != counts[1]:
            totals[counts[0], 0] += (now - clock[0]) * counts[1]
            totals[counts[0], 1] += down > counts[1]
            if counts[3] < len(spells):
                spell = spells[counts[3]]
                spell[0], spell[1], spell[2] = now - clock[0], counts[1], not ended
                counts[3] += 1
            clock[0], counts[1] = -1.0 if ended else now, down
            counts[0] += ended
    return DONE
