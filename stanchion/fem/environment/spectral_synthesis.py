"""Seeded random signals of a given spectrum, of any length, made ten minutes at a time.

Each segment is a sum of harmonics with the spectrum's amplitudes and random phases, so it has
exactly the variance asked for. It takes over from the one before with weights whose squares sum to
one. A signal therefore never repeats, and depends on neither the time step nor the duration.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stanchion import limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, column, require
from stanchion.fem.kernels.fourier import (
    Phasors,
    hand_over,
    interpolate,
    paired,
    plan,
    synthesise,
    unit_phasors,
)
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.packing import pack, unfilled, unpack

Seeds = int | NDArray[np.int64]
"""One seed for all samples, or an array with a seed per sample."""

SEGMENT = 600.0
_HANDOVER = 30.0
_LEAD = LANES  # points of the grid before a segment starts, for the cubics there


def checked_seeds(name: str, value: object) -> Seeds:
    """``value`` as a whole number of zero or more, or a read-only batch of them."""
    given = np.asarray(value if isinstance(value, int | float | np.ndarray | np.generic) else None)
    if given.ndim > 1 or given.size == 0 or given.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a whole number or a 1-D NumPy array of them")
    whole = (given >= 0) & (given < 2**63) & (given == np.floor(given))
    require(whole, f"{name} must be a whole number of zero or more, got {{}}", given)
    if given.ndim == 0:
        return int(given)
    seeds = given.astype(np.int64)
    seeds.flags.writeable = False
    return seeds


def checked_times(times: Column) -> Array:
    """A user's ``times`` [s], increasing from zero or later."""
    checked = column("times", times, increasing=True)
    if checked[0] < 0:
        raise InputError(f"times must not be negative, got {checked[0]:g}")
    limits.enforce("the last of times, in s,", checked[-1], limits.STEPS)
    return checked


def harmonics(highest: float) -> Array:
    """The frequencies [Hz] of a segment, up to ``highest``."""
    return np.arange(1, round(highest * SEGMENT) + 1) / SEGMENT


class Conversion(NamedTuple):
    """Turns signals into others on their grid, which is cheaper than at every time.

    ``apply(sample, given, out, count)`` takes arrays of shape (signals, points), and may stop
    after ``count`` points.
    """

    signals: int
    samples: int
    apply: Callable[[int, Array, Array, int], None]


class Realisation:
    """Signals that share their random phases, on a grid of eight points in their shortest period.

    ``amplitudes`` has shape (signals, samples or 1, harmonics), and may be complex. ``stream``
    keeps a sea and a wind with the same seed independent.
    """

    def __init__(
        self,
        amplitudes: Array | Phasors,
        seeds: Seeds,
        stream: int,
        conversion: Conversion | None = None,
    ) -> None:
        self._given, samples, count = amplitudes.shape
        self._pairs, self._plan = paired(amplitudes), plan(count)
        self._seeds, self._stream = np.atleast_1d(seeds).tolist(), stream
        self._conversion = conversion or Conversion(self._given, 1, _copy)
        self._distinct = max(samples, len(self._seeds))
        self.samples = max(self._distinct, self._conversion.samples)
        self._length, self._rate = LANES * count, LANES * count / SEGMENT
        handover = round(_HANDOVER * self._rate)
        angle = np.pi / 2 * np.sin(np.pi / 2 * np.arange(-_LEAD, handover).clip(0) / handover) ** 2
        self._weights = np.array([np.sin(angle), np.cos(angle)])
        self._grid = _aligned(self.samples, self._conversion.signals, _LEAD + self._length)
        self._starts = pack(np.arange(self.samples, dtype=float)[None] * self._grid[0].size)
        self._number = -2  # of the segment that the grid holds
        self._openings = np.zeros((self._distinct, self._given, len(angle)))

    def at(self, times: Array) -> Array:
        """The signals at increasing times, with shape (signals, times, samples or 1)."""
        packed = unfilled(self.samples, self._conversion.signals * len(times))
        self.write(times, np.ones((len(times), 1)), packed, 0)
        return unpack(packed, self.samples).reshape(-1, len(times), self.samples)

    def write(
        self, times: Array, factors: Array, packed: Array, row: int, end: float = np.inf
    ) -> None:
        """Put the signals times ``factors`` one after another into ``packed``, from ``row`` on.

        No call may ask for a time after ``end`` [s].
        """
        position = times * self._rate
        below = np.floor(position).astype(np.intp)
        numbers, s = (below + 2) // self._length, position - below
        outer, inner = s * (s - 1) / 6, (s + 1) * (s - 2) / 2
        weights = np.stack([outer * (2 - s), inner * (s - 1), -inner * s, outer * (s + 1)], axis=1)
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(numbers)) + 1, len(times)]):
            number, run = int(numbers[start]), slice(start, stop)
            if number not in (0, self._number, self._number + 1):
                self._make(number - 1, end)
            if number != self._number:
                self._make(number, end)
            points = below[run] + (_LEAD - number * self._length)
            interpolate(
                self._grid, self._starts, points, weights[run], pack(factors[run]),
                packed, row + start, len(times),
            )  # fmt: skip

    def _make(self, number: int, end: float) -> None:
        """Fill the grid with a segment, one sample at a time so that its signals stay in cache."""
        (room,) = _aligned(1, 2 * self._pairs.shape[1], _LEAD + self._length)
        # A segment is periodic, so its opening is also how it would go on.
        weights = self._weights if number else np.zeros_like(self._weights) + np.array([[1], [0]])
        count = _LEAD + int(min((end - number * SEGMENT) * self._rate + 4, self._length))
        for sample in range(self.samples):
            if sample < self._distinct:
                seed = self._seeds[sample % len(self._seeds)]
                random = np.random.default_rng([self._stream, number, seed])
                phasors = unit_phasors(random.random(self._length // LANES))
                synthesise(self._plan, self._pairs[sample % len(self._pairs)], phasors, room)
                hand_over(room, self._openings[sample], weights)
            self._conversion.apply(sample, room[: self._given], self._grid[sample], count)
        self._number = number


def _aligned(samples: int, signals: int, points: int) -> Array:
    return unfilled(LANES * samples, signals * points // LANES).reshape(samples, signals, points)


def _copy(sample: int, given: Array, out: Array, count: int) -> None:
    out[:] = given
