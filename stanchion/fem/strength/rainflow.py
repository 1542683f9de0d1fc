"""Rainflow counting by the three-point rule of ASTM E1049, one block of a record at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.conversion import doubt_missing_codes
from stanchion.display import Tabular
from stanchion.fem.core.batch import Column, column
from stanchion.jit import kernel
from stanchion.summary import summary


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycles(Tabular):
    """Result of `rainflow`: the cycles of a signal, in the order in which they close.

    Attributes
    ----------
    ranges, means : ndarray
        Peak-to-trough range and middle of each cycle, in the signal's unit.
    counts : ndarray
        1 for a whole cycle and 0.5 for a half.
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
        if not block.shape[1]:
            return Counted(np.empty(0, np.intp), *np.empty((3, 0)))
        values, start = _reversals(block)
        missing = int((self._depths + np.diff(start)).max()) - self._open.shape[1]
        if missing > 0:
            self._open = np.pad(self._open, [(0, 0), (0, missing + 64)])
        return Counted(*_close(values, start, self._open, self._depths))

    def residue(self) -> Counted:
        """What is still open at the end of the record, as half cycles."""
        signals, index = np.nonzero(np.arange(1, self._open.shape[1]) < self._depths[:, None])
        start, end = self._open[signals, index], self._open[signals, index + 1]
        return Counted(signals, abs(end - start), (start + end) / 2, np.full(len(index), 0.5))


def rainflow(signal: Column) -> Cycles:
    """Rainflow cycle counting of one signal. What stays open at the end counts as half cycles.

    Parameters
    ----------
    signal : array
        A history, such as of stress, in any unit.

    Returns
    -------
    Cycles
        The range and mean of each cycle, in the signal's unit, and its count.

    Raises
    ------
    InputError
        If the signal is not a flat list of finite numbers.

    References
    ----------
    ASTM E1049, Standard practices for cycle counting in fatigue analysis.

    Examples
    --------
    >>> from stanchion import fem
    >>> cycles = fem.rainflow([0, 10, 4, 6, 0])
    >>> sorted(zip(cycles.ranges.tolist(), cycles.counts.tolist()))
    [(2.0, 1.0), (10.0, 0.5), (10.0, 0.5)]
    """
    counter, values = Counter(1), column("rainflow signal", signal)
    doubt_missing_codes("rainflow signal", values)
    closed = counter.feed(values[None])
    ranges, means, counts = map(np.concatenate, zip(closed[1:], counter.residue()[1:], strict=True))
    return Cycles(ranges=ranges, means=means, counts=counts)


@kernel
def _reversals(block: Array) -> tuple[Array, Indices]:
    """The values of each signal but those within a rise or a fall, and where each signal starts."""
    values, start = np.empty(block.size + 1), np.zeros(len(block) + 1, dtype=np.intp)
    kept, one = np.uintp(0), np.uintp(1)
    for signal in range(len(block)):
        before = value = block[signal, 0]
        for time in range(1, block.shape[1]):
            after = block[signal, np.uintp(time)]
            # Without a branch, which the processor could not predict
            values[kept] = value
            kept += np.uintp(not (value - before) * (after - value) > 0)
            before, value = value, after
        values[kept] = value
        kept += one
        start[signal + 1] = kept
    return values, start


@kernel
def _close(
    values: Array, start_of: Indices, points: Array, depths: Indices
) -> tuple[Indices, Array, Array, Array]:
    most = start_of[-1] + depths.sum()
    signals = np.empty(most, dtype=np.intp)
    ranges, means, counts = np.empty(most), np.empty(most), np.empty(most)
    found = 0
    for signal in range(len(depths)):
        stack, depth = points[signal], depths[signal]
        for index in range(start_of[signal], start_of[signal + 1]):
            value = values[index]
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
