"""A rotor's range of speeds, and the gusts that its turning blades sample.

The thrust in turbulence is T = T_curve(V_slow) + c (V₀ − V_slow) + c Σ V_n. V₀ is the wind over
the disc, and V_slow is V₀ through the first-order lag τ of the pitch. V_n is what the blades meet
at n times the rotor's frequency Ω. The slope c = ∂T/∂V is also the rotor's dashpot.
"""

from dataclasses import KW_ONLY, dataclass
from functools import cache, lru_cache

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, Number, batch_size, number, require

LAG = 8.0
"""τ [s], chosen on OpenFAST runs of the IEA 15 MW turbine."""
_HARMONICS = (1, 2, 3)  # of the blade-passing frequency


@dataclass(frozen=True, eq=False)
class Rotor(Description):
    """The range of speeds of a rotor: its 1P band, and times ``blades`` its 3P band.

    Parameters
    ----------
    min_frequency, max_frequency : float
        Turns per second [Hz], that is rpm / 60; equal at fixed speed.
    blades : int
        Number of blades.
    excluded : tuple, optional
        The lower and upper edge [Hz] of a range of speeds that the controller passes through
        without dwelling. It leaves a gap in each band.

    Examples
    --------
    >>> from stanchion import fem
    >>> rotor = fem.Rotor(min_frequency=6.9 / 60, max_frequency=12.1 / 60)
    """

    min_frequency: Number
    max_frequency: Number
    _: KW_ONLY
    blades: int = 3
    excluded: tuple[Number, Number] | None = None

    def __post_init__(self) -> None:
        self._numbers("positive", "min_frequency", "max_frequency")
        self._set("blades", checks.count("Rotor blades", self.blades))
        require(
            self.min_frequency <= self.max_frequency,
            "Rotor min_frequency must not exceed max_frequency, got {} and {}",
            self.min_frequency,
            self.max_frequency,
        )
        if self.excluded is not None:
            self._check_excluded(self.excluded)

    def _check_excluded(self, given: object) -> None:
        if not isinstance(given, list | tuple) or len(given) != 2:
            raise InputError("Rotor excluded must be a pair of frequencies, (lower, upper), in Hz")
        lower, upper = (number("Rotor excluded", edge) for edge in given)
        self._set("excluded", (lower, upper))
        batch_size(self)
        require(
            (self.min_frequency <= lower) & (lower < upper) & (upper <= self.max_frequency),
            "Rotor excluded must rise within the range from {} to {} Hz, got {} to {}",
            *(self.min_frequency, self.max_frequency, lower, upper),
        )

    @property
    def ranges(self) -> list[tuple[Number, Number]]:
        """The one or two ranges [Hz] in which the rotor runs."""
        if self.excluded is None:
            return [(self.min_frequency, self.max_frequency)]
        return [(self.min_frequency, self.excluded[0]), (self.excluded[1], self.max_frequency)]

    def _frequency(self, speed: Number, rated_speed: float) -> Array:
        """Ω [Hz] in a mean wind [m/s]: at a constant tip-speed ratio, within the range."""
        tracking = self.max_frequency * speed / rated_speed
        if self.excluded is not None:  # it waits at the nearer edge
            lower, upper = self.excluded
            is_low = tracking < (lower + upper) / 2
            tracking = np.where(is_low, np.minimum(tracking, lower), np.maximum(tracking, upper))
        return np.asarray(np.clip(tracking, self.min_frequency, self.max_frequency))


def disc_variance(edges: Array, speed: Array, radius: Array, length: Number) -> Array:
    """The share of a point's variance that V₀ has between frequencies ``edges`` [Hz].

    ``edges`` runs along the last axis. The other arrays broadcast to it, and the first axis of
    ``radius`` and of Kaimal's ``length`` [m] is the sample.
    """
    return np.diff(_cumulative(0, edges / speed, radius, length))


def sampled_variance(
    edges: Array, speed: Array, radius: Array, length: Number, omega: Array, blades: int
) -> Array:
    """The same for Σ V_n, whose spectra are F_n(|f − nΩ|) + F_n(f + nΩ), with Ω in Hz."""
    total = sum(
        _cumulative(n * blades, (edges + side * n * blades * omega) / speed, radius, length)
        for n in _HARMONICS
        for side in (-1, 1)
    )
    return np.diff(total)


def _cumulative(n: int, nu: Array, radius: Array, length: Number) -> Array:
    """∫ F_n df / σ² from 0 to f = νV, as an odd function of ν [1/m]."""
    if radius.size == np.size(length) == 1:
        return np.asarray(np.interp(nu, *_spectrum_table(n, radius.item(), np.ravel(length)[0])))
    rotors = np.column_stack(np.broadcast_arrays(radius.ravel(), np.ravel(length)))
    rows = zip(np.broadcast_to(nu, (len(rotors), *nu.shape[1:])), rotors, strict=True)
    return np.stack([np.interp(row, *_spectrum_table(n, *rotor)) for row, rotor in rows])


@lru_cache(maxsize=64)
def _spectrum_table(n: int, radius: float, length: float) -> tuple[Array, Array]:
    # F_n = S A_n(x), where the Kaimal spectrum S integrates to 1 − (1 + 6Lν)^(−2/3).
    nu = 2e-5 * np.sinh(np.linspace(0, 13, 1301))
    x = 12 * radius * np.hypot((nu[1:] + nu[:-1]) / 2, 0.12 / length)
    steps = -np.diff((1 + 6 * length * nu) ** (-2 / 3)) * azimuthal_coherence(n, x)
    total = np.cumsum(steps)
    return np.concatenate([-nu[:0:-1], nu]), np.concatenate([-total[::-1], [0.0], total])


def azimuthal_coherence(n: int, x: Array) -> Array:
    """A_n(x): the mean of exp(−x distance) cos nθ over pairs of points in a unit disc, θ apart."""
    return np.asarray(np.interp(np.log(x), *_coherence_table(n)))


@cache
def _coherence_table(n: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(48)
    s, w = (nodes + 1) / 2, weights / 2
    # From a point at radius r, the other lies at distance d, at an angle ψ from straight outwards.
    d, d_weight = 2 * s[:, None, None] ** 3, 6 * s**2 * w
    nearest = np.maximum(d - 1, 0.0)
    r, r_weight = nearest + (1 - nearest) * s[:, None], (1 - nearest) * w[:, None]
    rim = np.arccos(np.clip((1 - r**2 - d**2) / (2 * r * d), -1, 1))
    psi, psi_weight = rim + (np.pi - rim) * s, (np.pi - rim) * w
    theta = np.arctan2(d * np.sin(psi), r + d * np.cos(psi))
    pairs = 4 / np.pi * d * r * r_weight * psi_weight
    density = (pairs * np.cos(n * theta)).sum(axis=(1, 2)) * d_weight
    logs = np.linspace(-8, 10, 901)
    # A_n(0) is 1 for n = 0 and otherwise 0; what the quadrature misses there fades with x.
    missed = ((n == 0) - density.sum()) * np.exp(-np.exp(logs))
    return logs, np.maximum(np.exp(-np.exp(logs)[:, None] * d.ravel()) @ density + missed, 0.0)
