"""Gusts with the Kaimal spectrum and the coherence of IEC 61400-1."""

from dataclasses import KW_ONLY, dataclass
from functools import cache

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.core.batch import Description, Number, require
from stanchion.fem.core.time_functions import History
from stanchion.fem.environment.spectral_synthesis import (
    Realisation,
    Seeds,
    checked_seeds,
    harmonics,
)
from stanchion.fem.kernels.fourier import Phasors

FREQUENCIES = harmonics(2.0)
_WIND_STREAM = 2


@dataclass(frozen=True, eq=False)
class Kaimal(Description):
    """Kaimal turbulence along the wind, with the spectrum 4σ²(L/V)/(1 + 6fL/V)^(5/3) up to 2 Hz.

    V is the ``speed`` of the `Wind`, so give that at the hub. The variance that ten minutes cannot
    resolve goes to their slowest harmonic, so that σ is met as well as the spectrum.

    Parameters
    ----------
    intensity : float
        The standard deviation σ over the mean speed; 0.14 is 14 %.
    seed : int or array
        Picks the realisation; an array gives each sample its own.
    length : float
        The length scale L [m]: 8.1 × 42 m for a hub above 60 m, else 8.1 × 0.7 of its height.
    coherent : bool
        True lets every gust hit a whole rotor at once. By default a rotor feels the mean over its
        disc, which filters out short gusts.

    References
    ----------
    IEC 61400-1.

    Examples
    --------
    >>> from stanchion import fem
    >>> gusty = fem.Wind(12, height=90, turbulence=fem.Kaimal(0.14, seed=1))
    """

    intensity: Number
    _: KW_ONLY
    seed: Seeds
    length: Number = 340.2
    coherent: bool = False

    def __post_init__(self) -> None:
        self._set("seed", checked_seeds("Kaimal seed", self.seed))
        self._expect("coherent", bool)
        self._numbers("non-negative", "intensity")
        self._numbers("positive", "length")
        reason = "Kaimal intensity must be below 1 (0.14 is 14 %), got {}"
        require(self.intensity < 1, reason, self.intensity)

    def _gusts(self, speed: Number, radius: Number | None) -> History:
        """The change of speed as a share of its mean, at a point or over a disc of ``radius``."""
        gusts = self._realise(self._amplitudes(speed, radius)[None])
        return lambda times: gusts.at(times)[0]

    def _realise(self, amplitudes: Array | Phasors, stream: int = 0) -> Realisation:
        """Signals with these amplitudes at ``FREQUENCIES``; another stream has other phases."""
        return Realisation(amplitudes, self.seed, _WIND_STREAM + stream)

    def _amplitudes(self, speed: Number, radius: Number | None) -> Array:
        """Amplitudes of the gusts over the mean speed, (samples or 1, harmonics)."""
        frequency = FREQUENCIES[None]
        speed = np.maximum(np.atleast_1d(speed), 1e-6)[:, None]
        length = np.atleast_1d(self.length)[:, None]
        scale = length / speed
        shares = 4 * scale * frequency[0, 0] / (1 + 6 * scale * frequency) ** (5 / 3)
        shares[:, 0] += 1 - shares.sum(axis=1)
        if radius is not None and not self.coherent:
            decay = 12 * np.hypot(frequency / speed, 0.12 / length) * np.atleast_1d(radius)[:, None]
            shares = shares * np.exp(np.interp(np.log(decay), *_disc_coherence()))
        return np.asarray(np.atleast_1d(self.intensity)[:, None] * np.sqrt(2 * shares))


@cache
def _disc_coherence() -> tuple[Array, Array]:
    """Logarithms of x, and of the mean of exp(−x distance) over pairs of points in a unit disc."""
    nodes, weights = np.polynomial.legendre.leggauss(100)
    root = (nodes + 1) / 2
    half = root**3  # half the distance, crowded near zero for large x
    density = half * (np.arccos(half) - half * np.sqrt(1 - half**2)) * weights * root**2
    logs = np.linspace(-12, 10, 4401)
    means = np.exp(-2 * np.exp(logs)[:, None] * half) @ (density / density.sum())
    return logs, np.log(means)
