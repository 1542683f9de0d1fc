"""A system's failure as a list of two-input AND, OR and XOR steps."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from stanchion import limits
from stanchion.arrays import Array
from stanchion.reliability.systems.kernels import AND, OR, XOR, Integers

NEVER, ALWAYS = 0, 1
_STEPS = 5_000_000


class Logic:
    """Events by number: the two constants, then each component's failure, then each step."""

    def __init__(self, components: int) -> None:
        self.components = components
        self.top = NEVER
        self._steps: dict[tuple[int, int, int], int] = {}

    @property
    def steps(self) -> Integers:
        return np.array(list(self._steps), dtype=np.int32).reshape(-1, 3)

    @property
    def coherent(self) -> bool:
        """Whether there is no negation, so that no failure can mend the system."""
        return all(operation != XOR for operation, _, _ in self._steps)

    def differ(self, a: int, b: int) -> int:
        """The exclusive or; with ALWAYS it negates."""
        a, b = sorted((a, b))
        return NEVER if a == b else b if a == NEVER else self._record(XOR, a, b)

    def both(self, a: int, b: int) -> int:
        return self._step(AND, a, b)

    def either(self, a: int, b: int) -> int:
        return self._step(OR, a, b)

    def at_least(self, least: int, events: Sequence[int]) -> int:
        """The event that ``least`` or more of ``events`` happen."""
        if least in (1, len(events)):
            join = self.either if least == 1 else self.both
            return reduce(join, reversed(events))
        counted = {0: ALWAYS}  # at least so many of the events seen so far
        for seen, event in enumerate(reversed(events), 1):
            needed = range(max(least - (len(events) - seen), 1), min(seen, least) + 1)
            counted = {0: ALWAYS} | {
                n: self.either(counted.get(n, NEVER), self.both(event, counted[n - 1]))
                for n in needed
            }
        return counted[least]

    def disconnected(
        self,
        arcs: Iterable[tuple[Hashable, Hashable, int]],
        nodes: Mapping[Hashable, int],
        source: Hashable,
        target: Hashable,
    ) -> int:
        """The event that no path is left, found by removing the inner nodes one at a time."""
        onward: dict[Hashable, dict[Hashable, int]] = {source: {}, target: {}}
        inward: dict[Hashable, dict[Hashable, None]] = {source: {}, target: {}}

        def join(start: Hashable, end: Hashable, cut: int) -> None:
            if start not in (end, target) and end != source:
                for node in (start, end):
                    onward.setdefault(node, {}), inward.setdefault(node, {})
                onward[start][end] = self.both(onward[start].get(end, ALWAYS), cut)
                inward[end][start] = None

        for arc in arcs:
            join(*arc)
        inner = [node for node in onward if node not in (source, target)]
        while inner:
            node = min(reversed(inner), key=lambda n: len(onward[n]) * len(inward[n]))
            inner.remove(node)
            for end in onward[node]:
                del inward[end][node]
            for start in inward[node]:
                entry = self.either(onward[start].pop(node), nodes.get(node, NEVER))
                for end, cut in onward[node].items():
                    join(start, end, self.either(entry, cut))
        ends = self.either(nodes.get(source, NEVER), nodes.get(target, NEVER))
        return self.either(ends, onward[source].get(target, ALWAYS))

    def fails(self, failed: Iterable[bool]) -> bool:
        """Whether the top event happens, given the state of each component."""
        states = [False, True, *failed]
        for operation, a, b in self._steps:
            x, y = states[a], states[b]
            states.append(x and y if operation == AND else x or y if operation == OR else x != y)
        return states[self.top]

    def coalesced(self) -> dict[int, tuple[int, list[int]]]:
        """The steps under the top event, with each chain of one operation as a single gate."""
        steps = dict(enumerate(self._steps, 2 + self.components))
        uses = Counter([self.top])
        for event in reversed(steps):
            if event in uses:
                uses.update(steps[event][1:])
        gates: dict[int, tuple[int, list[int]]] = {}
        for event, (operation, *inputs) in steps.items():
            if event in uses:
                operands = [
                    gates.pop(x)[1]
                    if uses[x] == 1 and x in gates and gates[x][0] == operation
                    else [x]
                    for x in inputs
                ]
                shorter, longer = sorted(operands, key=len)
                longer += shorter
                gates[event] = operation, longer
        return gates

    def failure_time(self, lives: Iterable[Array]) -> Array:
        """When the top event happens, given when each component fails."""
        times: list[Any] = [np.inf, -np.inf, *lives]
        for operation, a, b in self._steps:
            times.append((np.maximum if operation == AND else np.minimum)(times[a], times[b]))
        return np.asarray(times[self.top])

    def _step(self, operation: int, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a in (b, ALWAYS if operation == AND else NEVER):
            return b
        if a in (NEVER, ALWAYS):
            return a
        return self._record(operation, a, b)

    def _record(self, operation: int, a: int, b: int) -> int:
        limits.enforce("the number of logical steps in the system", len(self._steps), _STEPS)
        return self._steps.setdefault((operation, a, b), 2 + self.components + len(self._steps))
