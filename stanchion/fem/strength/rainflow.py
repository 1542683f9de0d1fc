"""Rainflow counting by the three-point rule of ASTM E1049, one block of a record at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.conversion import doubt_missing_codes
from stanchion.fem.core.batch import Column, column
from stanchion.jit import kernel
from stanchion.summary import summary


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycles:
    """The cycles of a signal, in the order in which they close.

    Attributes
    ----------
    ranges, means : Peak-to-trough range and middle of each cycle, in the signal's unit.
    counts : 1 for a whole cycle and 0.5 for a half.
    """

    ranges: Array
    means: Array
    counts: Array

    def __repr__(self) -> str:
        return summary(self, "ranges", "means", "counts")


class Counted(NamedTuple):
    """Cycles of several signals, with the signal that each belongs to."""

    signals: Indices
    ranges: Array
    means: Array
    counts: Array


class Counter:
    """Counts several signals side by side, keeping only the turning points that are still open."""

    def __init__(self, signals: int) -> None:
        self._open = np.empty((signals, 0))
        self._depths = np.zeros(signals, dtype=np.intp)

    def feed(self, block: Array) -> Counted:
        """The cycles that the next values close; ``block`` has shape (signals, times)."""
        missing = int(self._depths.max()) + block.shape[1] - self._open.shape[1]
        if missing > 0:
            self._open = np.pad(self._open, [(0, 0), (0, missing + 64)])
        return Counted(*_close(np.require(block, None, ["C", "W"]), self._open, self._depths))

    def residue(self) -> Counted:
        """What is still open at the end of the record, as half cycles."""
        signals, index = np.nonzero(np.arange(1, self._open.shape[1]) < self._depths[:, None])
        start, end = self._open[signals, index], self._open[signals, index + 1]
        return Counted(signals, abs(end - start), (start + end) / 2, np.full(len(index), 0.5))


def rainflow(signal: Column) -> Cycles:
    """The rainflow cycles of one signal, in its own unit; what stays open counts as halves."""
    counter, values = Counter(1), column("rainflow signal", signal)
    doubt_missing_codes("rainflow signal", values)
    closed = counter.feed(values[None])
    ranges, means, counts = map(np.concatenate, zip(closed[1:], counter.residue()[1:], strict=True))
    return Cycles(ranges=ranges, means=means, counts=counts)


@kernel
def _close(block: Array, points: Array, depths: Indices) -> tuple[Indices, Array, Array, Array]:
    most = block.size + depths.sum()
    signals = np.empty(most, dtype=np.intp)
    ranges, means, counts = np.empty(most), np.empty(most), np.empty(most)
    found = 0
    for signal in range(block.shape[0]):
        stack, depth = points[signal], depths[signal]
        for time in range(block.shape[1]):
            value = block[signal, time]
            if depth > 0 and value == stack[depth - 1]:
                continue
            # The last point is provisional: it moves on while the signal keeps its direction.
            if depth < 2 or (value > stack[depth - 1]) != (stack[depth - 1] > stack[depth - 2]):
                depth += 1
            stack[depth - 1] = value
            while depth >= 3:
                start, end = stack[depth - 3], stack[depth - 2]
                if abs(value - end) < abs(end - start):
                    break
                signals[found], ranges[found] = signal, abs(end - start)
                means[found], counts[found] = (start + end) / 2, 0.5 if depth == 3 else 1.0
                found += 1
                if depth == 3:
                    stack[0], depth = end, 2
                else:
                    depth -= 2
                stack[depth - 1] = value
        depths[signal] = depth
    return signals[:found], ranges[:found], means[:found], counts[:found]
