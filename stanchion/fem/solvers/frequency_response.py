"""Steady response to harmonic loads, by the mode-acceleration method.

The response is the exact static one, plus the dynamic part of the lowest modes. Springs act at
their initial slope. Unlike elsewhere, arrays have the sample first, for matrix products.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array, Flags
from stanchion.fem.kernels.packing import pack, unpack
from stanchion.fem.kernels.springs import solve
from stanchion.fem.solvers.static_eigen import eigenpairs, factorise_in_place, initial_stiffness
from stanchion.fem.solvers.system import (
    DISPLACEMENT,
    INERTIAL,
    Loading,
    Signals,
    System,
    Terms,
    merged,
)
from stanchion.jit import kernel

Phasors = NDArray[np.complex128]

# A frequency grid has 33 points to each factor e in f + 0.05 Hz, and more about each resonance.
_PER_E_FOLD, _KNEE, _PER_RESONANCE = 33.0, 0.05, 1.5


class NormalModes(NamedTuple):
    """ω [rad/s] (samples, modes), and shapes of unit modal mass (samples, modes, unknowns).

    A mode that does not exist, or of a sample that is not stable, has no shape. Its ω is huge, or
    NaN if the iteration did not converge.
    """

    omega: Array
    shapes: Array
    is_stable: Flags


def normal_modes(system: System, count: int) -> NormalModes:
    """The lowest ``count`` modes, or all that the mesh has."""
    assert system.mass is not None
    count = min(count, system.size - len(system.fixed))
    values, vectors, is_stable = eigenpairs(system, system.mass, count)
    shapes = np.ascontiguousarray(vectors.transpose(2, 0, 1))
    exists = np.isfinite(values.T) & is_stable[:, None]
    scale = np.where(exists, quadratic_form(system, system.mass, shapes), np.inf) ** -0.5
    omega = np.where(exists | np.isnan(values.T), np.sqrt(values.T), 1e9)
    return NormalModes(omega, np.where(exists[..., None], shapes * scale[..., None], 0), is_stable)


def quadratic_form(system: System, matrix: Array, shapes: Array) -> Array:
    """φᵀAφ (samples, modes) for a packed matrix A with four entries a row."""
    band = unpack(matrix, system.samples).reshape(system.size, 4, -1).transpose(1, 2, 0).copy()
    total = band[0, :, None] * shapes
    for k in range(1, 4):
        total[..., k:] += 2 * band[k, :, None, k:] * shapes[..., :-k]
    return np.asarray((total * shapes).sum(axis=-1))


class Receptance(NamedTuple):
    """How outputs follow unit loads. After the given outputs come the loads' own deflections."""

    omega: Array  # (samples, modes)
    ratios: Array  # of critical damping, (samples, modes)
    participation: Array  # φᵀF, (samples, loads, modes)
    modal: Array  # the outputs of each mode, (samples, modes, outputs)
    static: Array  # (samples, loads, outputs)

    def transfer(self, frequencies: Array, loads: Array) -> Phasors:
        """The outputs (samples, patterns, frequencies, outputs) of some patterns of load.

        ``frequencies`` [Hz] is (samples, frequencies); ``loads`` has a size for each unit load in
        place of the outputs.
        """
        omega, omega_j = 2 * np.pi * frequencies[..., None], self.omega[:, None]
        dynamic = 1 / (omega_j**2 - omega**2 + 2j * self.ratios[:, None] * omega_j * omega)
        q = (loads @ self.participation[:, None]) * (dynamic - 1 / omega_j**2)[:, None]
        return np.asarray(q @ self.modal[:, None] + loads @ self.static[:, None])


def receptance(
    system: System,
    modes: NormalModes,
    ratios: Array,
    loading: Loading,
    outputs: Sequence[Terms],
    channels: int,
    watched: slice,
) -> Receptance:
    """The response of ``channels`` outputs, and of the deflections of the ``watched`` loads."""
    samples, size, loads = system.samples, system.size, len(loading.histories)
    signals = Signals(loads, sum(len(springs.first) for springs in system.springs), size)
    forces = _dense(loading.terms, samples, size, loads)
    forces[:, system.fixed] = 0.0
    factor = initial_stiffness(system)
    flags = factorise_in_place(system, factor)
    deflections = np.empty((samples, size, loads))
    for load in range(loads):
        solution = pack(forces[..., load].T, samples)
        solve(factor, system.start, None, solution, flags)
        deflections[..., load] = unpack(solution, samples).T
    deflections[~modes.is_stable] = 0.0

    unknowns = np.arange(size)
    readout = _dense(outputs, samples, channels, signals.motion(INERTIAL, unknowns)[-1] + 1)
    elastic, inertial = (
        np.take(readout, signals.motion(kind, unknowns), axis=2)
        for kind in (DISPLACEMENT, INERTIAL)
    )
    source = loads
    for springs in system.springs:
        slopes = (springs.law.slopes[0][:, None] * springs.shapes).transpose(2, 0, 1)
        for spring, first in enumerate(springs.first):
            elastic[..., first : first + 4] += readout[..., source, None] * slopes[:, None, spring]
            source += 1
    phi, own = modes.shapes.mT, forces[..., watched].mT
    static = [elastic @ deflections + readout[..., :loads], own @ deflections]
    modal = [elastic @ phi - modes.omega[:, None] ** 2 * (inertial @ phi), own @ phi]
    modal_rows, static_rows = (np.concatenate(x, axis=1).mT.copy() for x in (modal, static))
    return Receptance(modes.omega, ratios, forces.mT @ phi, modal_rows, static_rows)


def _dense(parts: Sequence[Terms], samples: int, targets: int, sources: int) -> Array:
    terms, matrix = merged(parts), np.zeros((samples, targets, sources))
    matrix[:, terms.target, terms.source] = terms.coefficient.T
    return matrix


def dashpot_feedback(frequencies: Array, coefficient: Array, own: Phasors) -> Phasors:
    """The force that a dashpot takes, for each metre that its point would move without it.

    ``own`` is that point's receptance. A dashpot is a change of rank one (Sherman and Morrison).
    """
    impedance = 2j * np.pi * frequencies * coefficient
    return np.asarray(impedance / (1 + impedance * own))


def frequency_grid(response: Receptance, low: float, high: float, count: int) -> Array:
    """Frequencies [Hz] and quadrature weights, (2, samples, count), that resolve every resonance.

    It is the midpoint rule in a variable that stretches each peak to the same width, whatever its
    damping. So the error falls exponentially with ``count``, and is smooth in the structure.
    """
    peaks = np.ascontiguousarray(response.omega / (2 * np.pi))
    widths = np.ascontiguousarray(peaks * np.maximum(response.ratios, 1e-9))
    return _stretched_grid(peaks, widths, low, high, count)


@kernel
def _stretched(f: float, peaks: Array, widths: Array) -> tuple[float, float]:
    """s(f) = a ln(f + f₀) + b Σ asinh((f − f_j)/(ζ_j f_j)), and its slope."""
    product, slope = 1.0, 0.0
    for j in range(len(peaks)):
        z = (f - peaks[j]) / widths[j]
        root = math.sqrt(1 + z * z)
        product *= z + root if z > 0 else 1 / (root - z)
        slope += 1 / (root * widths[j])
    value = _PER_E_FOLD * math.log(f + _KNEE) + _PER_RESONANCE * math.log(product)
    return value, _PER_E_FOLD / (f + _KNEE) + _PER_RESONANCE * slope


@kernel
def _stretched_grid(peaks: Array, widths: Array, low: float, high: float, count: int) -> Array:
    grid = np.empty((2, len(peaks), count))
    for sample in range(len(peaks)):
        f, own_peaks, own_widths = low, peaks[sample], widths[sample]
        start, slope = _stretched(low, own_peaks, own_widths)
        value, step = start, (_stretched(high, own_peaks, own_widths)[0] - start) / count
        for point in range(count):
            target, below, above = start + (point + 0.5) * step, f, high
            for _ in range(60):  # Newton's method, held in a bracket
                f -= (value - target) / slope
                if not below < f < above:
                    f = (below + above) / 2
                value, slope = _stretched(f, own_peaks, own_widths)
                if not abs(value - target) > 1e-10:
                    break
                below, above = (f, above) if value < target else (below, f)
            grid[0, sample, point], grid[1, sample, point] = f, step / slope
    return grid
