"""Doubts about a time step: it skips over its loads, or detunes a resonance that they excite."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array
from stanchion.fem.core.batch import Description, batch_size, take
from stanchion.fem.core.doubts import warn
from stanchion.fem.core.time_functions import Lines, Series, TimeDependent
from stanchion.fem.kernels.packing import unpack
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.static_eigen import eigenpairs
from stanchion.fem.solvers.system import System
from stanchion.fem.solvers.time_integration import Scheme

Structure = TypeVar("Structure", bound=Description)
Complex = NDArray[np.complex128]

_STEPS_A_PERIOD = 8
_PROBES = 64  # samples whose resonances are looked at
_MODES = 4
_DETUNED = 0.05  # the error in a mode's amplitude that earns a warning


def check_time_step(
    structure: Structure,
    loads: Sequence[TimeDependent],
    scheme: Scheme,
    damping: Rayleigh | None,
    assemble: Callable[[Structure], System],
) -> None:
    """Warn of the first way in which the step fails each load; ``assemble`` is seldom called."""
    size = batch_size(structure, tuple(loads), damping) or 1
    probes = slice(0, size, -(-size // _PROBES))
    highest = [load.highest_frequency() for load in loads]
    damping = damping or Rayleigh()
    if size > _PROBES:
        structure, loads, damping = take((structure, tuple(loads), damping), probes)
    suspects = []
    for load, frequency in zip(loads, highest, strict=True):
        name = type(load).__name__
        doubts = [_aliasing(frequency, scheme), *(_missed(x, scheme) for x in load._records())]
        if doubt := next(filter(None, doubts), None):
            warn(doubt.format(name))
        else:
            spectra = load._spectrum(scheme.duration)
            suspects += [(name, x) for x in spectra if _may_detune(x, scheme, damping)]
    if suspects:
        modes = _modes(assemble(structure), damping)
        for name in dict.fromkeys(name for name, x in suspects if _detunes(x, scheme, *modes)):
            warn(
                f"a step of {scheme.step:g} s is too long for the resonance that {name} excites: "
                "Newmark's method shifts it, and its amplitude is off by over 5 %; take 50 to 100 "
                "steps a natural period"
            )


def _aliasing(frequency: float, scheme: Scheme) -> str | None:
    if frequency * scheme.step * _STEPS_A_PERIOD <= 1:
        return None
    return (
        f"a step of {scheme.step:g} s is too long to follow {{}} at {frequency:g} Hz; "
        "take twenty or more a period"
    )


def _missed(record: Series, scheme: Scheme) -> str | None:
    """Whether the run lies outside a record, or its steps lose the peaks or impulse of it."""
    times, step = np.asarray(record.times), scheme.step
    if len(times) > 1 and (times[0] >= scheme.duration or times[-1] <= 0):
        return (
            f"the Series of {{}} runs from {times[0]:g} to {times[-1]:g} s, so the analysis from 0 "
            f"to {scheme.duration:g} s sees only one of its values; shift its times"
        )
    times = times[(times >= 0) & (times <= scheme.duration)]
    if len(times) < 3 or np.diff(times).min() > 0.999 * step:
        return None
    # Away from its rows a record is straight, so the steps next to them tell all.
    steps = step * np.union1d(
        np.floor(times / step), [*np.ceil(times / step), 0, scheme.points - 1]
    )
    rows = np.union1d(times, steps)
    seen, given = record._at(steps), record._at(rows)
    mean = np.trapezoid(given, rows, axis=0) / rows[-1]
    impulses = [np.trapezoid(abs(x - mean), t, axis=0) for x, t in ((seen, steps), (given, rows))]
    is_lost = abs(impulses[0] - impulses[1]) > 0.15 * impulses[1]
    ranges = np.ptp(seen, axis=0), np.ptp(given, axis=0)
    swings = (np.diff(given, axis=0) > 0).any(axis=0) & (np.diff(given, axis=0) < 0).any(axis=0)
    if not np.any((is_lost | (ranges[0] < 0.7 * ranges[1])) & swings):
        return None
    return (
        f"a step of {step:g} s is too long to follow the Series of {{}}, and misses its peaks; "
        "take a step no longer than its own"
    )


def _derivatives(omega: Array, scheme: Scheme) -> tuple[Complex, Complex]:
    """What Newmark's method puts for iω and −ω², in steady motion at ω [rad/s]."""
    h, gamma, beta = scheme.step, scheme.gamma, scheme.beta
    z = np.exp(1j * omega * h)
    rate = (z - 1) / (
        h * (beta * z * z + (0.5 + gamma - 2 * beta) * z + 0.5 - gamma + beta + 1e-30)
    )
    return rate * (gamma * z + 1 - gamma), rate * (z - 1) / h


def _build_up(scheme: Scheme) -> float:
    """The damping 2ζω [1/s] that limits a resonance as the length of the run does."""
    return 6 / scheme.duration


def _may_detune(lines: Lines, scheme: Scheme, damping: Rayleigh) -> bool:
    """Whether the shift of frequency would matter beside the width of a peak, wherever that is."""
    omega = 2 * np.pi * lines.frequencies
    shift = abs(_derivatives(omega, scheme)[1] + omega**2)
    width = omega * (damping.mass + damping.stiffness * omega**2 + _build_up(scheme))
    matters = lines.power > 1e-3 * lines.power.max(axis=0)
    return bool(np.any(matters & (shift > _DETUNED * width)))


def _modes(system: System, damping: Rayleigh) -> tuple[Array, Array]:
    """ω² and 2ζω of the lowest modes, (modes, 1, samples); NaN for one that does not exist."""
    assert system.mass is not None
    with np.errstate(all="ignore"):
        squares, shapes, _ = eigenpairs(
            system, system.mass, min(_MODES, system.size - len(system.fixed))
        )
        row = np.repeat(np.arange(system.size), np.diff(system.start))
        column = row - (np.arange(len(row)) - system.start[row])
        products = shapes[:, row] * shapes[:, column] * np.where(row == column, 1, 2)[:, None]

        def modal(matrix: Array) -> Array:
            return np.asarray((products * unpack(matrix, system.samples)).sum(axis=1))

        viscous = damping.stiffness * modal(system.stiffness)
        if system.dashpots is not None:
            viscous = viscous + modal(system.dashpots)
        rates = damping.mass + viscous / modal(system.mass)
    exists = np.isfinite(squares) & (squares > 0)
    return np.where(exists, squares, np.nan)[:, None], rates[:, None]


def _detunes(lines: Lines, scheme: Scheme, squares: Array, rates: Array) -> bool:
    """Whether the stepped amplitude of a mode differs from the true one.

    Under a broad spectrum only the first mode counts, since the others get little of it.
    """
    modes = slice(None if len(lines.power) == 1 else 1)
    omega, rates = 2 * np.pi * lines.frequencies, rates[modes] + _build_up(scheme)
    with np.errstate(all="ignore"):
        true, stepped = (
            (lines.power / abs(squares[modes] + rates * first + second) ** 2).sum(axis=1)
            for first, second in ((1j * omega, -(omega**2)), _derivatives(omega, scheme))
        )
        # A mode far below the load moves as a free mass, and hardly at all.
        matters = true * squares[modes, 0] ** 2 > 0.1 * lines.power.sum(axis=0)
        return bool(np.any(matters & (abs(np.sqrt(stepped / true) - 1) > _DETUNED)))
