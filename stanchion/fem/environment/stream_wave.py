"""Steep regular waves, by Fenton's (1988) Fourier approximation of the stream function.

In the frame of the wave, with z from the bed and all quantities scaled by g and k,

    ψ = −c z + Σ Bⱼ sinh(jz)/cosh(jkd) cos jθ,    j = 1 to N.

Newton's method makes the surface a streamline at constant pressure, at N + 1 points from crest to
trough. The unknowns are kd, the elevations η, the Bⱼ, and those conditions' constants q and r.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Number, batch_size, leading, number, require, stack
from stanchion.fem.core.constants import GRAVITY
from stanchion.fem.core.time_functions import Lines
from stanchion.fem.environment.spectral_synthesis import checked_times
from stanchion.fem.environment.waves import RegularWave, breaking_height, wave_number
from stanchion.jit import kernel

_N = 20
_ETA, _B, _Q, _R = 1, _N + 2, 2 * _N + 2, 2 * _N + 3  # places among the unknowns; kd is first
_ANGLES = np.pi / _N * np.outer(np.arange(_N + 1), np.arange(_N + 1))
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
_TRAPEZOID = np.r_[0.5, np.ones(_N - 1), 0.5]
_STRONG_HARMONICS = 3
_ITERATIONS = 12
_RIPPLE = 0.01  # of the height; a surface that rises by more towards its trough is unresolved


class Fourier(NamedTuple):
    """Solved waves, a row each: k [1/m], then η [m] and the velocity [m/s] of each harmonic."""

    k: Array
    elevations: Array
    velocities: Array


@dataclass(frozen=True, eq=False)
class StreamWave(RegularWave):
    """A stream function wave: a steep regular wave by Fenton's Fourier method, with 20 terms.

    Its crest is higher and sharper than an Airy wave's, and ``Morison`` loads the tube up to its
    true surface. There is no mean Eulerian current.

    Parameters
    ----------
    height : float
        From trough to crest [m].
    period : float
        Period [s].
    phase : float
        Phase [rad]; with 0 a crest passes at t = 0.

    Raises
    ------
    InputError
        In an analysis, if the wave is past breaking in the depth of the tower's water.

    References
    ----------
    Fenton (1988), Computers & Geosciences 14(3).

    Examples
    --------
    >>> from stanchion import fem
    >>> fem.StreamWave(height=14, period=12).elevation([0, 6], depth=30).round(3)
    array([ 9.268, -4.732])
    """

    _has_true_surface = True

    def elevation(self, times: Column, depth: Number | None = None) -> Array:
        """Height of the surface above still water [m] at ``times`` [s], shape (..., times).

        The shape of the wave depends on the ``depth`` of the water [m], which must be given.
        """
        if depth is None:
            raise InputError("the shape of a StreamWave depends on the water depth; give depth")
        depth = number("depth", depth, "positive")
        size = batch_size(self, depth=depth)
        signals = self._kinematics(np.atleast_1d(depth), np.empty(0))
        heights: Array = leading(signals(checked_times(times))[0], size)
        return heights

    def highest_frequency(self) -> float:
        """The frequency [Hz] of the last strong harmonic, which a time step must follow."""
        return _STRONG_HARMONICS * super().highest_frequency()

    def _spectrum(self, duration: float) -> list[Lines]:
        ((first, power),) = super()._spectrum(duration)
        return [Lines(j * first, power) for j in range(1, _STRONG_HARMONICS + 1)]

    @property
    def _highest_crest(self) -> Number:
        return 0.95 * self.height

    def _check_depth(self, depth: Number) -> None:
        """Breaking depends on the wave's own length, so ``_solve`` refuses it."""

    def _solve(self, depth: Array) -> Fourier:
        height, period, depth = stack([self.height, self.period, depth])
        with np.errstate(all="ignore"):
            linear = wave_number(2 * np.pi / period, depth)
            # The height rises in more steps near breaking, and for a large Ursell number.
            share = height / breaking_height(linear, depth)
            ursell = height * (2 * np.pi / linear) ** 2 / depth**3
            steps = np.nan_to_num(np.minimum(2 + 6 * share**2 + ursell / 25, 100), nan=1)
            scaled = height / depth, period * np.sqrt(GRAVITY / depth), linear * depth
            x = _fenton(*scaled, steps.astype(np.intp))
            k, eta = x[:, 0] / depth, x[:, _ETA:_B]
            is_resolved = np.diff(eta).max(axis=1) <= _RIPPLE * k * height
            holds = is_resolved & (height <= breaking_height(k, depth))
        require(
            holds if len(holds) > 1 else holds[0],
            "a StreamWave of {} m and {} s in {} m of water is past breaking, or too near it or "
            "too long to be resolved; waves break near a height of 0.142 L tanh kd or 0.78 d",
            height,
            period,
            depth,
        )
        cosines = 2 / _N * _TRAPEZOID * ((eta * _TRAPEZOID)[:, None] * _COS).sum(axis=2)
        velocities = np.arange(_N + 1) * x[:, _B - 1 : _Q] * np.sqrt(GRAVITY / k)[:, None]
        return Fourier(k, cosines / k[:, None], velocities)

    def _by_phase(self, depth: Array, levels: Array) -> Callable[[Array], Array]:
        waves = self._solve(depth)
        settings = stack([waves.k, depth, 2 * np.pi / self.period])

        def at_phases(phases: Array) -> Array:
            shape = len(phases), max(phases.shape[1], len(waves.k))
            return _kinematics(np.broadcast_to(phases, shape).copy(), levels, settings, *waves[1:])

        return at_phases


@kernel
def _fenton(heights: Array, periods: Array, linear: Array, steps: Array) -> Array:
    """The unknowns of each wave, from H/d, T√(g/d) and linear kd; NaN without convergence."""
    found = np.empty((len(heights), _R + 1))
    matrix, before = np.empty((_R + 1, _R + 2)), np.empty(_R + 1)
    for wave in range(len(heights)):
        x, kd = found[wave], linear[wave]
        is_linear = heights[wave] * max(kd, kd**-2) < 1e-6
        count = 1 if is_linear else steps[wave]
        for i in range(_R + 1):
            before[i] = 0.0
        before[0], before[_R] = kd, 0.5 * np.tanh(kd)
        amplitude = 0.5 * kd * heights[wave] / count
        for i in range(_R + 1):
            x[i] = amplitude * _COS[i - _ETA, 1] if _ETA <= i < _B else before[i]
        x[_B] = amplitude / np.sqrt(np.tanh(kd))
        for step in range(1, 0 if is_linear else count + 1):
            for i in range(_R + 1 if step > 1 else 0):
                x[i], before[i] = 2 * x[i] - before[i], x[i]
            for _ in range(_ITERATIONS):
                _linearise(x, heights[wave] * step / count, periods[wave], matrix)
                if _newton_step(matrix, x) < (1e-7 if step == count else 1e-4):
                    break
            else:
                for i in range(_R + 1):
                    x[i] = np.nan
                break
    return found


@kernel
def _linearise(x: Array, height: float, period: float, matrix: Array) -> None:
    """Fill the matrix with the Jacobian of the equations, and its last column with their values."""
    for row in range(_R + 1):
        for column in range(_R + 2):
            matrix[row, column] = 0.0
    kd = x[0]
    c = 2 * np.pi / (period * np.sqrt(kd))
    dc = -0.5 * c / kd
    for m in range(_N + 1):
        kinematic, dynamic, eta = matrix[m], matrix[_N + 1 + m], x[_ETA + m]
        psi, u, w = -c * eta, -c, 0.0
        u_eta = w_eta = w_kd = 0.0
        psi_kd, u_kd = -dc * eta, -dc
        up, down, bed = np.exp(eta), np.exp(-eta), np.exp(-2 * kd)
        up_j = down_j = bed_j = 1.0
        for j in range(1, _N + 1):
            up_j, down_j = up_j * up, down_j * down
            bed_j = bed_j * bed if bed_j > 1e-100 else 0.0
            # sinh and cosh of j(kd + η) over cosh jkd, and their derivatives by kd
            scale, b = 1 / (1 + bed_j), x[_B + j - 1]
            sinh, cosh = (up_j - bed_j * down_j) * scale, (up_j + bed_j * down_j) * scale
            sech2 = 2 * j * bed_j * scale * scale
            sinh_kd, cosh_kd = (up_j + down_j) * sech2, (up_j - down_j) * sech2
            cos, sin = _COS[m, j], _SIN[m, j]
            psi, psi_kd = psi + b * sinh * cos, psi_kd + b * sinh_kd * cos
            u, u_kd = u + j * b * cosh * cos, u_kd + j * b * cosh_kd * cos
            w, w_kd = w + j * b * sinh * sin, w_kd + j * b * sinh_kd * sin
            u_eta, w_eta = u_eta + j * j * b * sinh * cos, w_eta + j * j * b * cosh * sin
            kinematic[_B + j - 1], dynamic[_B + j - 1] = sinh, cosh  # until u and w are known
        for j in range(1, _N + 1):
            sinh, cosh = kinematic[_B + j - 1], dynamic[_B + j - 1]
            kinematic[_B + j - 1] = sinh * _COS[m, j]
            dynamic[_B + j - 1] = j * (u * cosh * _COS[m, j] + w * sinh * _SIN[m, j])
        kinematic[0], kinematic[_ETA + m], kinematic[_Q] = psi_kd, u, -1.0
        dynamic[0], dynamic[_ETA + m] = u * u_kd + w * w_kd, 1 + u * u_eta + w * w_eta
        dynamic[_R] = -1.0
        kinematic[-1], dynamic[-1] = psi - x[_Q], 0.5 * (u * u + w * w) + eta - x[_R]
        # The mean level is zero.
        matrix[_Q, _ETA + m] = _TRAPEZOID[m]
        matrix[_Q, -1] += _TRAPEZOID[m] * eta
    matrix[_R, 0], matrix[_R, _ETA], matrix[_R, _B - 1] = -height, 1.0, -1.0
    matrix[_R, -1] = x[_ETA] - x[_B - 1] - kd * height


@kernel
def _newton_step(matrix: Array, x: Array) -> float:
    """Solve by Gaussian elimination and correct x; returns the size of the correction."""
    size, total = len(x), 0.0
    for i in range(size):
        best = i
        for row in range(i + 1, size):
            if abs(matrix[row, i]) > abs(matrix[best, i]):
                best = row
        for column in range(i, size + 1):
            matrix[i, column], matrix[best, column] = matrix[best, column], matrix[i, column]
        for row in range(i + 1, size):
            if matrix[row, i] != 0:
                factor = matrix[row, i] / matrix[i, i]
                for column in range(i + 1, size + 1):
                    matrix[row, column] -= factor * matrix[i, column]
    for i in range(size - 1, -1, -1):
        for column in range(i + 1, size):
            matrix[i, size] -= matrix[i, column] * matrix[column, size]
        matrix[i, size] /= matrix[i, i]
        x[i] -= matrix[i, size]
        total += abs(matrix[i, size])
    return total


@kernel
def _kinematics(
    phases: Array, levels: Array, settings: Array, elevations: Array, velocities: Array
) -> Array:
    """Elevation, then velocity and local acceleration at levels up to the true surface."""
    count = len(levels)
    signals = np.empty((1 + 2 * count, *phases.shape))
    along, rate = np.empty(_N + 1), np.empty(_N + 1)
    for sample in range(phases.shape[1]):
        wave = min(sample, len(elevations) - 1)
        k, depth, omega = settings[0, wave], settings[1, wave], settings[2, wave]
        bed = np.exp(-2 * k * depth)
        for time in range(len(phases)):
            turn, phasor = np.exp(1j * phases[time, sample]), 1 + 0j
            eta, bed_j = elevations[wave, 0], 1.0
            for j in range(1, _N + 1):
                phasor, bed_j = phasor * turn, bed_j * bed if bed_j > 1e-100 else 0.0
                eta += elevations[wave, j] * phasor.real
                amplitude = velocities[wave, j] / (1 + bed_j)
                along[j], rate[j] = amplitude * phasor.real, -j * omega * amplitude * phasor.imag
            signals[0, time, sample] = eta
            for level in range(count):
                z = levels[level] * (depth + eta)
                up, down = np.exp(k * (z - depth)), np.exp(-k * (z + depth))
                up_j, down_j, u, du = 1.0, 1.0, 0.0, 0.0
                for j in range(1, _N + 1):
                    up_j, down_j = up_j * up, down_j * down
                    u, du = u + along[j] * (up_j + down_j), du + rate[j] * (up_j + down_j)
                signals[1 + level, time, sample], signals[1 + count + level, time, sample] = u, du
    return signals
