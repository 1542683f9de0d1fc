"""What every sea state gives, and regular and random seas by linear wave theory."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.fem.core.batch import Column, Number, batch_size, column, leading, require
from stanchion.fem.core.constants import GRAVITY
from stanchion.fem.core.doubts import warn_past_limit
from stanchion.fem.core.time_functions import Lines, TimeDependent
from stanchion.fem.environment.spectral_synthesis import (
    Conversion,
    Realisation,
    Seeds,
    checked_seeds,
    checked_times,
    harmonics,
)
from stanchion.fem.kernels.fourier import Phasors

Signals = Callable[[Array], Array]
"""From increasing times [s] to an array of shape (signals, times, samples or 1)."""

_HIGHEST_FREQUENCY = 1.0
_SEA_STREAM = 1
_BREAKING_STEEPNESS, _BREAKING_IN_SHALLOWS = 0.142, 0.78


def wave_number(omega: Number, depth: Number) -> Array:
    """The root k [1/m] of ω² = gk tanh kd."""
    deep = np.asarray(omega**2 * depth / GRAVITY)
    kd = deep / np.sqrt(np.tanh(deep))  # within 5 %, so four Newton steps reach rounding
    for _ in range(4):
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - deep) / (tanh + kd * (1 - tanh * tanh))
    return np.asarray(kd / depth)


def breaking_height(k: Number, depth: Number) -> Array:
    """The height [m] at which a wave of wave number k [1/m] breaks: Miche's or McCowan's limit."""
    miche = _BREAKING_STEEPNESS * 2 * np.pi / k * np.tanh(k * depth)
    return np.asarray(np.minimum(miche, _BREAKING_IN_SHALLOWS * depth))


def _breaks_in_deep_water(height: Number, period: Number) -> Flags:
    return np.asarray(height > _BREAKING_STEEPNESS * GRAVITY * period * period / (2 * np.pi))


def orbital_velocity(omega: Array, kd: Array, level: Array) -> Array:
    """ω cosh(kd level)/sinh kd under a wave of unit amplitude, in a form that cannot overflow."""
    profile = np.exp(kd * (level - 1)) + np.exp(-kd * (level + 1))
    return np.asarray(omega * profile / -np.expm1(-2 * kd))


def _transfer(omega: Array, depth: Array, levels: Array) -> Phasors:
    """Elevation, then velocity and acceleration at each level, for waves of unit amplitude.

    ``levels`` run from 0 at the sea bed to 1 at the surface. The shape is (signals, samples or 1,
    harmonics).
    """
    kd = wave_number(omega, depth[:, None]) * depth[:, None]
    velocity = orbital_velocity(omega, kd, levels[:, None, None])
    return np.concatenate([np.ones((1, *kd.shape)), velocity, 1j * omega * velocity])


class Waves(TimeDependent, ABC):
    """A sea state."""

    _has_true_surface = False  # whether its kinematics hold up to the moving surface, unstretched

    def elevation(self, times: Column) -> Array:
        """Height of the surface above still water [m] at ``times`` [s], shape (..., times)."""
        signals = self._kinematics(np.ones(1), np.empty(0))
        heights: Array = leading(signals(checked_times(times))[0], batch_size(self))
        return heights

    @property
    @abstractmethod
    def _highest_crest(self) -> Number:
        """A height above still water [m] that the surface hardly ever passes."""

    @abstractmethod
    def _check_depth(self, depth: Number) -> None:
        """Refuse waves that cannot exist in this depth of water."""

    @abstractmethod
    def _kinematics(self, depth: Array, levels: Array) -> Signals:
        """The signals of ``_transfer``, through time."""


@dataclass(frozen=True, eq=False)
class RegularWave(Waves):
    """A periodic wave of permanent form, which ``static`` can apply at its worst phase."""

    height: Number
    period: Number
    _: KW_ONLY
    phase: Number = 0.0

    def __post_init__(self) -> None:
        self._numbers("non-negative", "height")
        self._numbers("positive", "period")
        self._numbers("any", "phase")

    def highest_frequency(self) -> float:
        """The highest frequency [Hz], of any sample, that a time step must follow."""
        return float(1 / np.min(self.period))

    def _spectrum(self, duration: float) -> list[Lines]:
        return [Lines(1 / np.atleast_2d(self.period), np.ones((1, 1)))]

    def _kinematics(self, depth: Array, levels: Array) -> Signals:
        at_phases = self._by_phase(depth, levels)
        omega = 2 * np.pi / self.period
        return lambda times: at_phases(times[:, None] * omega + self.phase)

    @abstractmethod
    def _by_phase(self, depth: Array, levels: Array) -> Callable[[Array], Array]:
        """The signals of ``_transfer`` at phases of shape (times, samples or 1)."""


@dataclass(frozen=True, eq=False)
class Airy(RegularWave):
    """A linear (Airy) wave, whose surface is at ``height``/2 × cos(2πt/``period`` + ``phase``).

    Parameters
    ----------
    height : float
        From trough to crest [m]. A wave past breaking gets a warning.
    period : float
        Period [s].
    phase : float
        Phase [rad]; with 0 a crest passes at t = 0.

    Examples
    --------
    >>> from stanchion import fem
    >>> fem.Airy(height=6, period=10).elevation([0, 5]).round(3)
    array([ 3., -3.])
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        reason = "the Airy wave is past breaking: its height is over 0.142 of its length"
        warn_past_limit(_breaks_in_deep_water(self.height, self.period), reason)

    @property
    def _highest_crest(self) -> Number:
        return self.height / 2

    def _check_depth(self, depth: Number) -> None:
        reason = "Airy height must be below the water depth, got {} m in {} m"
        require(self.height < depth, reason, self.height, depth)
        with np.errstate(all="ignore"):  # the solver refuses a period that overflows
            k = wave_number(2 * np.pi / np.asarray(self.period), depth)
            breaks = self.height > breaking_height(k, depth)
        warn_past_limit(
            breaks & ~_breaks_in_deep_water(self.height, self.period),
            "the Airy wave is past breaking in this depth of water: its height is over "
            "0.142 L tanh kd or 0.78 d",
        )

    def _by_phase(self, depth: Array, levels: Array) -> Callable[[Array], Array]:
        omega = 2 * np.pi / np.atleast_1d(self.period)
        transfer = _transfer(omega[:, None], depth, levels)[:, None, :, 0] * (self.height / 2)
        return lambda phases: transfer.real * np.cos(phases) - transfer.imag * np.sin(phases)


@dataclass(frozen=True, eq=False)
class Jonswap(Waves):
    """An irregular sea with the JONSWAP spectrum up to 1 Hz, scaled to its significant wave height.

    Parameters
    ----------
    significant_height : float
        Four standard deviations of the surface [m].
    peak_period : float
        Period at the peak of the spectrum [s], from 2 to 40.
    seed : int or array
        Picks the realisation; an array gives each sample its own.
    gamma : float
        Peak enhancement; 1 gives the spectrum of Pierson and Moskowitz.

    Examples
    --------
    >>> import numpy as np
    >>> from stanchion import fem
    >>> frequencies = np.linspace(0.01, 1, 500)
    >>> density = fem.Jonswap(4, peak_period=9, seed=0).spectrum(frequencies)
    >>> round(4 * float(np.trapezoid(density, frequencies)) ** 0.5, 2)  # Hs = 4√m₀
    4.0
    """

    significant_height: Number
    peak_period: Number
    _: KW_ONLY
    seed: Seeds
    gamma: Number = 3.3

    def __post_init__(self) -> None:
        self._set("seed", checked_seeds("Jonswap seed", self.seed))
        self._numbers("non-negative", "significant_height")
        self._numbers("positive", "peak_period", "gamma")
        period = self.peak_period
        reason = "Jonswap peak_period must lie from 2 to 40 s, got {}"
        require((period >= 2) & (period <= 40), reason, period)
        require(self.gamma >= 1, "Jonswap gamma must be at least 1, got {}", self.gamma)
        reason = "the Jonswap sea is past breaking: its height is over 0.142 of its peak's length"
        warn_past_limit(_breaks_in_deep_water(self.significant_height, period), reason)

    def spectrum(self, frequencies: Column) -> Array:
        """One-sided spectral density [m²/Hz] at ``frequencies`` [Hz], shape (..., frequencies)."""
        density: Array = leading(
            self._density(column("frequencies", frequencies)), batch_size(self)
        )
        return density

    def _density(self, frequencies: Array) -> Array:
        def shape(frequency: Array) -> Array:
            ratio = np.clip(frequency[:, None] * self.peak_period, 0.1, 1e3)  # nil beyond these
            width = np.where(ratio <= 1, 0.07, 0.09)
            peak = np.log(self.gamma) * np.exp(-0.5 * ((ratio - 1) / width) ** 2)
            return np.asarray(np.exp(peak - 1.25 / ratio**4) / ratio**5)

        grid = harmonics(_HIGHEST_FREQUENCY)
        area = np.ascontiguousarray(shape(grid).T).sum(axis=1) * grid[0]
        kept = shape(frequencies) * (frequencies[:, None] <= _HIGHEST_FREQUENCY)
        return np.asarray(kept * ((self.significant_height / 4) ** 2 / area))

    def highest_frequency(self) -> float:
        """The highest peak frequency [Hz] of any sample, which a time step must follow."""
        return float(1 / np.min(self.peak_period))

    def _spectrum(self, duration: float) -> list[Lines]:
        grid = harmonics(_HIGHEST_FREQUENCY)
        return [Lines(grid[:, None], self._density(grid))]

    @property
    def _highest_crest(self) -> Number:
        return 1.25 * self.significant_height

    def _check_depth(self, depth: Number) -> None:
        reason = "Jonswap significant_height must be below 0.6 of the water depth, got {} m in {} m"
        require(self.significant_height < 0.6 * depth, reason, self.significant_height, depth)

    def _kinematics(self, depth: Array, levels: Array) -> Signals:
        return self._realise(depth, levels).at

    def _realise(
        self,
        depth: Array,
        levels: Array,
        conversion: Conversion | None = None,
        inertia: Callable[[Array], Array] | None = None,
    ) -> Realisation:
        """``inertia`` gives the factor on accelerations at wave numbers (samples, harmonics)."""
        grid = harmonics(_HIGHEST_FREQUENCY)
        amplitudes = np.sqrt(2 * self._density(grid).T * grid[0])
        transfer = _transfer(2 * np.pi * grid, depth, levels)
        if inertia is not None:
            factor = inertia(wave_number(2 * np.pi * grid, depth[:, None]))
            transfer = transfer * np.ones_like(factor)
            transfer[1 + len(levels) :] *= factor
        return Realisation(transfer * amplitudes, self.seed, _SEA_STREAM, conversion)
