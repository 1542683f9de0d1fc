"""Spectra of a site's waves and rotor loads, as variances on each sample's frequency grid.

Arrays have the sample first, then the sea or wind, then the frequency.
"""

from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.environment.waves import Jonswap, orbital_velocity, wave_number
from stanchion.fem.loads.rotor import disc_variance, sampled_variance
from stanchion.fem.solvers.frequency_response import Phasors
from stanchion.fem.strength.operation import Operation, by_sample

HIGHEST_WAVE, HIGHEST_GUST = 1.0, 2.0  # [Hz], as in Jonswap and Kaimal
LENGTH = 340.2  # Kaimal's L [m], for a hub above 60 m

_LOWEST_WAVE, _TABLE_ROWS = 0.0125, 1601
_LOG_STEP = np.log(HIGHEST_WAVE / _LOWEST_WAVE) / (_TABLE_ROWS - 1)
_TABLE_FREQUENCIES = np.geomspace(_LOWEST_WAVE, HIGHEST_WAVE, _TABLE_ROWS)
_DRAG_PROFILES = 2  # more change the damage of a 2 m pile by under 0.01 %
_STANDARD_NORMAL = np.linspace(-4, 4, 41)
_NORMAL_WEIGHTS = np.exp(-(_STANDARD_NORMAL**2) / 2) / np.exp(-(_STANDARD_NORMAL**2) / 2).sum()
_TAPER = 0.1  # of a record


class Seas:
    """JONSWAP spectra for Hs = 1 m, tabulated once for all samples."""

    def __init__(self, peak_periods: Array, gammas: Array, sizes: Array) -> None:
        shapes, index = np.unique(peak_periods + 1j * gammas, return_inverse=True)
        low = Jonswap(0.1, shapes.real.copy(), seed=0, gamma=shapes.imag.copy())  # never breaks
        self._density = 100 * np.ascontiguousarray(low._density(_TABLE_FREQUENCIES)[:, index])
        self._sizes = sizes
        self._latest: tuple[float, tuple[Array, Array]] | None = None

    def variances(self, frequencies: Array, weights: Array) -> Array:
        """S Δf [m²] of each sea."""
        place = np.log(np.maximum(frequencies / _LOWEST_WAVE, 1.0)) / _LOG_STEP
        row = np.minimum(place.astype(np.intp), _TABLE_ROWS - 2)
        upper = (place - row) * weights
        below, above = self._density[row], self._density[row + 1]
        below *= (weights - upper)[..., None]
        above *= upper[..., None]
        below += above
        return np.asarray(below.mT)

    def drag_profiles(self, depth: Array, levels: Array) -> tuple[Array, Array]:
        """√(8/π) σ_w at each level, which linearises drag, as a sum of a few common profiles.

        Returns each sea's coefficients (samples or 1, seas, profiles), and the profiles (samples
        or 1, profiles, levels). They are the principal components of the seas, weighted by size.
        """
        if np.any(depth != depth[0]):
            return self._principal_profiles(depth, levels)
        if (latest := self._latest) is None or latest[0] != depth[0]:
            latest = self._latest = depth[0], self._principal_profiles(depth[:1], levels)
        return latest[1]

    def _principal_profiles(self, depth: Array, levels: Array) -> tuple[Array, Array]:
        f, density = _TABLE_FREQUENCIES[::8], self._density[::8]
        omega, depth = 2 * np.pi * f[:, None], depth[:, None, None]
        velocity = orbital_velocity(omega, wave_number(omega, depth) * depth, levels)
        sigma_w = np.sqrt(8 / np.pi * (density.T * f * 8 * _LOG_STEP) @ velocity**2)
        weighted = sigma_w * self._sizes[:, None]
        profiles = np.linalg.eigh(weighted.mT @ weighted)[1][..., -_DRAG_PROFILES:]
        return sigma_w @ profiles, profiles.mT


class Gusts(NamedTuple):
    """Variances for a point's σ of 1 m/s: of V₀, of V_slow, and of V₀ − V_slow + Σ V_n."""

    disc: Array
    slow: Array
    fast: Array


def gusts(operation: Operation, f: Array, edges: Array, speed: Array, omega: Array) -> Gusts:
    """The rotor model's gusts, for mean winds and rotor frequencies of (samples or 1, winds).

    The first-order lag puts V_slow and V₀ − V_slow in quadrature, so their loads are uncorrelated.
    """
    assert operation.radius is not None
    assert operation.rotor is not None
    arguments = edges[:, None], speed[..., None], by_sample(operation.radius, 2), LENGTH
    disc = disc_variance(*arguments)
    slow = disc / (1 + (2 * np.pi * f[:, None] * by_sample(operation.lag, 2)) ** 2)
    sampled = sampled_variance(*arguments, omega[..., None], operation.rotor.blades)
    return Gusts(disc, slow, disc - slow + sampled)


def curve_thrust(operation: Operation, speed: Array, sigma: Array) -> tuple[Array, Array]:
    """Mean [N] and variance [N²] of the curve's thrust in a Gaussian wind of deviation σ."""
    curve, radius = operation.thrust, operation.radius
    assert curve is not None
    assert curve.speeds is not None
    assert radius is not None
    v = speed[..., None] + sigma[..., None] * _STANDARD_NORMAL
    disc = by_sample(operation.density * np.pi * radius**2 / 2, 2)
    thrust = disc * np.interp(v, curve.speeds, curve.coefficients) * v * abs(v)
    mean = (thrust * _NORMAL_WEIGHTS).sum(axis=-1)
    return mean, ((thrust - mean[..., None]) ** 2 * _NORMAL_WEIGHTS).sum(axis=-1)


class RecordSpectra:
    """Periodograms of the force and moment of aeroelastic runs, and their cross-spectrum."""

    def __init__(self, operation: Operation) -> None:
        from scipy.signal.windows import tukey

        start, end = operation._span
        step = min(np.median(np.diff(record.times)) for record in operation._records)
        times, step = np.linspace(start, end, min(round((end - start) / step), 2**18), retstep=True)
        taper = tukey(len(times), _TAPER)[:, None]
        taper *= np.sqrt(2 / len(times) / (taper**2).sum())
        force, moment = (
            0 * operation._records[0]._at(times) if record is None else record._at(times)
            for record in (operation.force, operation.moment)
        )
        self.mean_force = force.mean(axis=0)
        f, m = (np.fft.rfft((x - x.mean(axis=0)) * taper, axis=0) for x in (force, moment))
        self._spacing = 1 / (len(times) * step)
        totals = np.cumsum([abs(f) ** 2, abs(m) ** 2, f * m.conj()], axis=1)
        self._totals = np.concatenate([0 * totals[:, :1], totals], axis=1)

    def variances(self, edges: Array) -> Phasors:
        """Variances of force and of moment, and their complex covariance: (3, ..., records, f).

        Whatever lies above the grid goes to its last cell.
        """
        last = self._totals.shape[1] - 1
        place = np.minimum(edges / self._spacing + 0.5, last)
        place[:, 0], place[:, -1] = 0, last
        row = np.minimum(place.astype(np.intp), last - 1)
        below, above = self._totals[:, row], self._totals[:, row + 1]
        return np.asarray(np.diff((below + (above - below) * (place - row)[..., None]).mT))
