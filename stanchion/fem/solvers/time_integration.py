"""Newmark integration of a ``System``, a window of steps at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, stack
from stanchion.fem.kernels import newmark
from stanchion.fem.kernels.packing import blank, duplicate, pack, unpack
from stanchion.fem.kernels.springs import solve
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.static_eigen import (
    condense_in_place,
    factorise_in_place,
    initial_stiffness,
    is_set,
    nodal_forces,
    stable_at_rest,
)
from stanchion.fem.solvers.system import Loading, System, Terms, merged

WINDOW = 2048
"""Steps between returns to Python, which bound the memory of load histories and of streams."""


@dataclass(frozen=True, kw_only=True)
class Scheme(Description):
    """The time grid and Newmark's parameters, checked."""

    step: float
    duration: float
    gamma: float = 0.5
    beta: float = 0.25

    def __post_init__(self) -> None:
        for name in ("step", "duration", "gamma", "beta"):
            self._set(name, checks.positive(name, getattr(self, name)))
        if self.gamma < 0.5:
            raise InputError(f"gamma must be at least 0.5, or motion grows; got {self.gamma:g}")
        if self.step > self.duration:
            raise InputError(
                f"step {self.step:g} s is longer than the duration {self.duration:g} s"
            )
        limits.enforce("the number of steps", self.duration / self.step, limits.STEPS)

    @property
    def points(self) -> int:
        """The number of times, from zero to the first that is not short of the duration."""
        return math.ceil(self.duration / self.step * (1 - 1e-12)) + 1

    def allocate(self, channels: int, samples: int) -> Array:
        """An array for whole histories, refused if it is too large."""
        size = 8 * channels * samples * self.points
        what = "the size of the histories in bytes (record less, or set history=False)"
        limits.enforce(what, size, limits.ARRAY_BYTES)
        return np.empty((channels, samples, self.points))


class Outcome(NamedTuple):
    """The largest magnitude of each output, (outputs, samples), and what went wrong."""

    peaks: Array
    is_stable: Flags
    step_is_stable: Flags  # false where the step is too long for a conditionally stable scheme


Consumer = Callable[[Array, Array], object]
"""Takes each window's times [s] and outputs, (outputs, samples, times)."""


class Recording(NamedTuple):
    """Where the histories of the first outputs go: into ``array`` from one of its samples on.

    With ``consume``, the array has ``WINDOW`` columns and is handed over, with the times, each
    time that they are filled.
    """

    array: Array  # (outputs, samples, times)
    first_sample: int = 0
    consume: Consumer | None = None


def integrate(
    system: System,
    loading: Loading,
    damping: Rayleigh,
    scheme: Scheme,
    outputs: Sequence[Terms],
    channels: int,
    recording: Recording,
) -> Outcome:
    """Step a system from rest. ``outputs`` make ``channels`` numbers from its ``Signals``."""
    assert system.mass is not None
    samples, size, start = system.samples, system.size, system.start
    sound = stable_at_rest(system)
    stable = _is_stable(system, damping, scheme)
    constants, inertia, viscosity = _constants(damping, scheme)
    mass = duplicate(system.mass)
    mass *= inertia
    factor = duplicate(system.stiffness)
    factor += mass
    if system.dashpots is not None:
        factor += viscosity * system.dashpots
    tail, definite = condense_in_place(system, factor)
    sound *= definite

    near = blank(samples, 4 * (size + 3))
    near[:, : 4 * size] = mass[:, (start[:-1, None] + np.arange(4)).ravel()]
    wide = mass if start[-1] > 4 * size else None
    loads, low, dashpots = _forcing(system, loading)
    readout = merged(outputs)
    first_motion = len(loading.histories) + (0 if tail is None else len(tail.first))
    watched = np.unique((readout.source[readout.source >= first_motion] - first_motion) % size)
    sums = _sums(readout, 0, channels)
    signals = blank(1, channels + first_motion + 4 * size)
    states, peaks = blank(samples, newmark.VECTORS * size), blank(samples, channels)
    for first in range(0, scheme.points, WINDOW):
        times = np.arange(first, min(first + WINDOW, scheme.points), dtype=float) * scheme.step
        histories = loading.at(times)
        if first == 0:
            _start(system, nodal_forces(system, loading, histories[0]), constants, states)
        newmark.march(
            factor, near, wide, start, constants, dashpots, tail, states, loads, low,
            pack(histories.reshape(-1, histories.shape[-1])), first, len(times),
            watched, sums, signals, peaks,
            recording.array, recording.first_sample, 0 if recording.consume else first, sound,
        )  # fmt: skip
        if recording.consume:
            window = recording.array[:, :, : len(times)]
            window[:, ~is_set(sound, samples)] = 0.0
            recording.consume(times, window)
    return Outcome(unpack(peaks, samples), is_set(sound, samples), stable)


def _constants(damping: Rayleigh, scheme: Scheme) -> tuple[Array, Array, Array]:
    """The kernel's constants, and the factors on mass and dashpots in its matrix; all packed."""
    h, gamma, beta = scheme.step, scheme.gamma, scheme.beta
    alpha, b = damping.mass, damping.stiffness
    kappa, mu = beta * h * h + b * gamma * h, 1 + alpha * gamma * h
    shift, scale, viscosity = alpha * kappa / mu, beta * h * h / kappa, gamma * h / kappa
    named = {
        newmark.STEP: h,
        newmark.SHIFT: shift,
        newmark.TO_VELOCITY: h / kappa,
        newmark.TO_STATE: ((gamma + 0.5) * h + b - shift) * h / kappa,
        newmark.TO_ACCELERATION: 1 / kappa,
        newmark.ALPHA: alpha,
        newmark.VELOCITY_LEAD: (1 - gamma) * h,
        newmark.DISPLACEMENT_LEAD: (0.5 - beta) * h * h,
        newmark.PREDICTOR: shift - b,
        newmark.SPRING_SCALE: scale,
        newmark.SPRING_R: 1 - scale,
        newmark.SPRING_V: (1 - scale) * shift - b,
        newmark.DASHPOT_R: viscosity,
        newmark.DASHPOT_V: viscosity * shift - 1,
    }
    constants = stack([named[row] for row in range(len(named))])
    return pack(constants), pack(stack([mu / kappa])), pack(stack([viscosity]))


def _is_stable(system: System, damping: Rayleigh, scheme: Scheme) -> Flags:
    """Newmark's method is stable when M + (γ − ½)hC − (γ/2 − β)h²K is positive definite."""
    h, lag, deficit = scheme.step, scheme.gamma - 0.5, scheme.gamma / 2 - scheme.beta
    if deficit <= 1e-12:
        return np.ones(system.samples, dtype=bool)
    assert system.mass is not None
    matrix = initial_stiffness(system)
    matrix *= -deficit * h * h
    matrix += pack(stack([1 + lag * h * damping.mass])) * system.mass
    matrix += pack(stack([lag * h * damping.stiffness])) * system.stiffness
    return is_set(factorise_in_place(system, matrix), system.samples)


def _sums(terms: Terms, first: int, stop: int) -> newmark.Sums:
    start = np.searchsorted(terms.target, np.arange(first, stop + 1))
    return newmark.Sums(start, terms.source, pack(terms.coefficient))


def _forcing(system: System, loading: Loading) -> tuple[newmark.Sums, int, newmark.Dashpots | None]:
    """The loads on all unknowns that any force reaches, the first of those, and the dashpots."""
    terms = merged(loading.terms)
    free = ~np.isin(terms.target, system.fixed)
    terms = Terms(terms.target[free], terms.source[free], terms.coefficient[free])
    reached = [int(row) for row in (*terms.target[:1], *terms.target[-1:])]
    start, dashpots = system.start, None
    if system.dashpots is not None and system.dashpots.any():
        damped = np.flatnonzero(system.dashpots[:, start[:-1]].any(axis=(0, 2)))
        dashpots = newmark.Dashpots(int(damped[0]), int(damped[-1]) + 1, system.dashpots)
        reached += [dashpots.begin, dashpots.end - 1]
    if start[-1] > 4 * system.size:  # the far part of the mass product arrives as force
        reached += [0, system.size - 1]
    low, high = min(reached, default=0), max(reached, default=-1) + 1
    return _sums(terms, low, high), low, dashpots


def _start(system: System, forces: Array, constants: Array, states: Array) -> None:
    """Set the states at rest, with the acceleration that balances the first forces."""
    if not forces.any():
        return
    assert system.mass is not None
    factor = duplicate(system.mass)
    solve(factor, system.start, None, forces, factorise_in_place(system, factor))
    constant, size = constants.transpose(1, 0, 2)[:, :, None], system.size
    predicted = constant[newmark.VELOCITY_LEAD] * forces
    lead = constant[newmark.DISPLACEMENT_LEAD] * forces
    states[:, :size] = lead - constant[newmark.PREDICTOR] * predicted
    states[:, size : 2 * size] = predicted
    states[:, 2 * size : 3 * size] = forces / constant[newmark.TO_ACCELERATION]
