"""Functions of time that scale a load, and the histories sampled from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.conversion import as_array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Description, Number, column

_MOST_LINES = 2**15


class Lines(NamedTuple):
    """A discrete spectrum: frequencies [Hz] and their variance on any scale, (lines, samples)."""

    frequencies: Array
    power: Array


class TimeDependent(Description):
    """A load, or a part of one, that may vary with time."""

    def highest_frequency(self) -> float:
        """The highest frequency [Hz], of any sample, that a time step must follow; 0 for none.

        By default it is the highest of the parts. For a random sea it is that of the peak.
        """
        return max((part.highest_frequency() for part in self._parts()), default=0.0)

    def _parts(self) -> Iterator["TimeDependent"]:
        return (part for part in vars(self).values() if isinstance(part, TimeDependent))

    def _spectrum(self, duration: float) -> list[Lines]:
        """The spectrum of each part that may excite a resonance in the first ``duration`` [s]."""
        found = [lines for part in self._parts() for lines in part._spectrum(duration)]
        if not found and (frequency := self.highest_frequency()):
            found.append(Lines(np.full((1, 1), frequency), np.ones((1, 1))))
        return found

    def _records(self) -> list["Series"]:
        """Every ``Series`` within."""
        return [record for part in self._parts() for record in part._records()]


class TimeFunction(TimeDependent, ABC):
    """A factor on a load that varies with time."""

    @abstractmethod
    def _at(self, times: Array) -> Array:
        """The factor at increasing ``times`` [s], with shape (times, samples or 1)."""


@dataclass(frozen=True, eq=False)
class Ramp(TimeFunction):
    """A ramp in time: a factor on a load that rises linearly from 0 to 1, and then stays at 1.

    Parameters
    ----------
    duration : float
        The time of the rise [s].

    Examples
    --------
    >>> from stanchion import fem
    >>> push = fem.Force(at=80, value=1e6, time=fem.Ramp(10))
    """

    duration: Number

    def __post_init__(self) -> None:
        self._numbers("positive", "duration")

    def _at(self, times: Array) -> Array:
        return np.minimum(times[:, None] / self.duration, 1.0)


@dataclass(frozen=True, eq=False)
class Harmonic(TimeFunction):
    """A harmonic factor on a load: sin(2π ``frequency`` t + ``phase``).

    Parameters
    ----------
    frequency : float
        Frequency [Hz].
    phase : float
        Phase [rad].

    Examples
    --------
    >>> from stanchion import fem
    >>> unbalance = fem.Force(at=80, value=5e3, time=fem.Harmonic(0.2))
    """

    frequency: Number
    _: KW_ONLY
    phase: Number = 0.0

    def __post_init__(self) -> None:
        self._numbers("non-negative", "frequency")
        self._numbers("any", "phase")

    def highest_frequency(self) -> float:
        """The largest ``frequency`` [Hz] of any sample, which a time step must follow."""
        return float(np.max(self.frequency))

    def _spectrum(self, duration: float) -> list[Lines]:
        return [Lines(np.atleast_2d(self.frequency), np.ones((1, 1)))]

    def _at(self, times: Array) -> Array:
        return np.sin(2 * np.pi * self.frequency * times[:, None] + self.phase)


@dataclass(frozen=True, eq=False)
class Series(TimeFunction):
    """A time series: a factor on a load, or a wind speed, that is linear between its values.

    The end values hold before the first time and after the last.

    Parameters
    ----------
    times : array
        Increasing times [s].
    values : array
        The value at each time. Shape (samples, times) gives a batch of records, one a sample.

    Examples
    --------
    >>> from stanchion import fem
    >>> pulse = fem.Force(at=80, value=1e6, time=fem.Series([0, 1, 2], [0, 1, 0]))
    """

    times: Column
    values: Column

    @property
    def _tables(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("times",) if np.ndim(self.values) > 1 else ("times", "values")

    def __post_init__(self) -> None:
        self._set("times", column("Series times", self.times, increasing=True))
        given = as_array("Series values", self.values, flat=True)
        if given.ndim == 2 and len(given):
            values = np.array([column(f"Series values[{i}]", row) for i, row in enumerate(given)])
            values.flags.writeable = False
        else:
            values = column("Series values", self.values)
        self._set("values", values)
        if len(self.times) != values.shape[-1]:
            raise InputError(
                f"Series needs one value per time, got {len(self.times)} times "
                f"and {values.shape[-1]} values"
            )

    def _records(self) -> list["Series"]:
        return [self]

    def _spectrum(self, duration: float) -> list[Lines]:
        times = np.asarray(self.times)
        times = times[(times >= 0) & (times <= duration)][:_MOST_LINES]
        if len(times) < 16:  # a ramp or a pulse
            return []
        even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
        values = self._at(even)
        swings = (values - values.mean(axis=0)) * np.hanning(len(even))[:, None]
        power = np.asarray(abs(np.fft.rfft(swings, axis=0)) ** 2, dtype=float)
        return [Lines(np.arange(len(power))[:, None] / (len(even) * step), power)]

    def _at(self, times: Array) -> Array:
        # Interpolation copies its table, so give it only the rows around these times.
        first, last = np.searchsorted(self.times, times[[0, -1]])
        near = slice(max(first - 1, 0), last + 1)
        rows = np.atleast_2d(self.values)[:, near]
        return np.stack([np.interp(times, self.times[near], row) for row in rows], axis=1)


History = Callable[[Array], Array]
"""From times [s] to factors; called on consecutive windows of one analysis, in order."""


def history_of(time: TimeFunction | None) -> History | None:
    """The history of a load with this time function."""
    return None if time is None else time._at
