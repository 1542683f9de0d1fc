"""Which station of a line to test next.

Stations are numbered from 1, and section k ends at station k; 0 is where the crew starts. A test
at station m tells whether the fault's k is at most m. The suspects are always a run a…b, and the
last test was at a − 1 or at b.
"""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.jit import kernel
from stanchion.reliability.grid.faults.contingencies import Integers

Strategy: TypeAlias = Literal["sequential", "stride", "halve_count", "halve_length", "optimal"]
Rule: TypeAlias = Callable[[int, int, bool], int]


def rule(
    strategy: Strategy, stride: int, km: Array, rates: Array, visit_min: Callable[[], Array]
) -> Rule:
    """The next station, given a, b and whether the last test was at b.

    ``km`` and ``rates`` are by station; ``visit_min()[p, m]`` is the time to go from p and test m.
    """
    last = km.size - 1

    def halve_count(a: int, b: int, _: bool) -> int:
        return (a + b - 1) // 2

    def halve_length(a: int, b: int, _: bool) -> int:
        return a + int(np.argmin(np.abs(km[a:b] - (km[a - 1] + km[b]) / 2).round(9)))

    def strides(a: int, b: int, at_end: bool) -> int:
        ahead = a - 1 + stride
        return ahead if b == last and ahead < b else halve_count(a, b, at_end)

    if strategy == "optimal" and last > 2:
        best = _best_tests(np.cumsum(rates), visit_min())
        return lambda a, b, at_end: int(best[int(at_end), a, b])
    rules = {"stride": strides, "halve_count": halve_count, "halve_length": halve_length}
    return rules.get(strategy, lambda a, b, at_end: a)


@kernel
def _best_tests(rate_up_to: Array, visit_min: Array) -> Integers:
    """Bellman's recursion on time × rate, which needs no division where rates are zero."""
    size = rate_up_to.size
    cost = np.zeros((2, size, size))
    best = np.zeros((2, size, size), dtype=np.int64)
    for b in range(2, size):
        for a in range(b - 1, 0, -1):
            rate = rate_up_to[b] - rate_up_to[a - 1]
            for at_end in range(2):
                here = b if at_end else a - 1
                least = np.inf
                for m in range(a, b):
                    # cost[0] is kept transposed, so that both terms are read along a row.
                    total = rate * visit_min[here, m] + cost[1, a, m] + cost[0, b, m + 1]
                    if total < least:
                        least = total
                        best[at_end, a, b] = m
                if at_end:
                    cost[1, a, b] = least
                else:
                    cost[0, b, a] = least
    return best
