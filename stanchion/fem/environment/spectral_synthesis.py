"""Seeded random signals of a given spectrum, of any length, made ten minutes at a time.

Each segment is a sum of harmonics with the spectrum's amplitudes and random phases, so it has
exactly the variance asked for. It takes over from the one before with weights whose squares sum to
one. A signal therefore never repeats, and depends on neither the time step nor the duration.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from stanchion import limits
from stanchion.arrays import Array, Indices
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, column, require
from stanchion.jit import kernel

Seeds = int | NDArray[np.int64]
"""One seed for all samples, or an array with a seed per sample."""
Phasors = NDArray[np.complex128]

SEGMENT = 600.0
_HANDOVER = 30.0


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


class Realisation:
    """Signals that share their random phases, on a grid of ``rate`` points per second.

    ``amplitudes`` has shape (signals, samples or 1, harmonics), and may be complex. ``stream``
    keeps a sea and a wind with the same seed independent.
    """

    def __init__(self, amplitudes: Array | Phasors, seeds: Seeds, stream: int, rate: int) -> None:
        self._amplitudes, self._seeds, self._stream = amplitudes, np.atleast_1d(seeds), stream
        self._rate = rate
        self._length = round(SEGMENT * rate)
        self._segments: dict[int, Array] = {}

    def at(self, times: Array, convert: Callable[[Array], Array] | None = None) -> Array:
        """The signals at increasing times, with shape (signals, times, samples or 1).

        ``convert`` turns signals into others on the grid, which is cheaper than at every time.
        """
        # A window never spans the gap between times that lie far apart.
        runs = np.split(times, np.flatnonzero(np.diff(times // SEGMENT)) + 1)
        parts = [self._within_segment(run, convert) for run in runs]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _within_segment(self, times: Array, convert: Callable[[Array], Array] | None) -> Array:
        position = times * self._rate
        below = np.floor(position).astype(np.intp)
        first = int(below[0]) - 1
        grid = self._window(first, int(below[-1]) + 3)
        grid = grid if convert is None else convert(grid)
        return _cubic(grid, below - first, position - below)

    def _window(self, start: int, stop: int) -> Array:
        signals, samples, _ = self._amplitudes.shape
        window = np.empty((signals, stop - start, max(samples, len(self._seeds))))
        handover, done = round(_HANDOVER * self._rate), 0
        while start < stop:
            number = max(start // self._length, 0)  # the first also serves just before t = 0
            low = (start - number * self._length) % self._length
            high = min(low + stop - start, self._length)
            piece = window[:, done : done + high - low]
            piece[:] = self._segment(number)[..., low:high].swapaxes(1, 2)
            if number and low < handover:
                fading = np.arange(low, min(high, handover))
                angle = np.pi / 2 * np.sin(np.pi / 2 * fading[:, None] / handover) ** 2
                earlier = self._segment(number - 1)[..., low : low + fading.size].swapaxes(1, 2)
                piece[:, : fading.size] *= np.sin(angle)
                piece[:, : fading.size] += np.cos(angle) * earlier
            oldest = number - (high <= handover + self._rate)
            self._segments = {key: kept for key, kept in self._segments.items() if key >= oldest}
            start, done = start + high - low, done + high - low
        return window

    def _segment(self, number: int) -> Array:
        if number not in self._segments:
            signals, samples, count = self._amplitudes.shape
            turns = [
                np.random.default_rng([self._stream, number, seed]).random(count)
                for seed in self._seeds
            ]
            phasors = self._length / 2 * np.exp(2j * np.pi * np.array(turns))
            samples = max(samples, len(phasors))
            segment = np.empty((signals, samples, self._length))
            spectrum = np.zeros((samples, self._length // 2 + 1), dtype=complex)
            for signal, amplitudes in enumerate(self._amplitudes):
                np.multiply(amplitudes, phasors, out=spectrum[:, 1 : count + 1])
                np.fft.irfft(spectrum, out=segment[signal])
            self._segments[number] = segment
        return self._segments[number]


@kernel
def _cubic(grid: Array, below: Indices, share: Array) -> Array:
    """The cubic through the four grid points around each time."""
    values = np.empty((grid.shape[0], below.size, grid.shape[2]))
    for signal in range(grid.shape[0]):
        for time in range(below.size):
            row, s = below[time], share[time]
            outer, inner = s * (s - 1) / 6, (s + 1) * (s - 2) / 2
            a, b, c, d = outer * (2 - s), inner * (s - 1), -inner * s, outer * (s + 1)
            for sample in range(grid.shape[2]):
                values[signal, time, sample] = (
                    a * grid[signal, row - 1, sample]
                    + b * grid[signal, row, sample]
                    + c * grid[signal, row + 1, sample]
                    + d * grid[signal, row + 2, sample]
                )
    return values
