"""Newmark integration of all degrees of freedom of a ``System``, a window of steps at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, limits
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, column, stack
from stanchion.fem.kernels import newmark
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.linear import Sums
from stanchion.fem.kernels.packing import blank, duplicate, pack, unpack
from stanchion.fem.kernels.springs import FORCE, STATE_ROWS, solve
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.static_eigen import (
    condense_in_place,
    factorise_in_place,
    initial_stiffness,
    is_set,
    nodal_forces,
)
from stanchion.fem.solvers.system import Loading, System, Terms, merged

WINDOW = 2048
"""Steps between returns to Python, which bound the memory of load histories and of streams."""
TOLERANCE, _LOOSEST = 1e-4, 0.1


@dataclass(frozen=True, kw_only=True)
class Scheme(Description):
    """The time grid, Newmark's parameters and the tolerance of the reduced solver, checked."""

    step: float
    duration: float
    gamma: float = 0.5
    beta: float = 0.25
    tolerance: float = TOLERANCE
    first_counted: int = 0  # the tolerance holds from this step on
    counts_cycles: bool = False  # it then holds for ranges too, and earlier outputs are undefined

    def __post_init__(self) -> None:
        for name in ("step", "duration", "gamma", "beta"):
            self._set(name, checks.positive(name, getattr(self, name)))
        self._set("tolerance", checks.non_negative("tolerance", self.tolerance))
        if self.tolerance > _LOOSEST:
            raise InputError(f"tolerance must be at most {_LOOSEST}, got {self.tolerance:g}")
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

    def steps_at(self, name: str, times: ArrayLike) -> tuple[int, ...]:
        """The distinct steps at some times [s], in order; each time must be one of the grid's."""
        if isinstance(times, list | tuple) and not times:
            return ()
        exact = column(name, times) / self.step
        steps = np.rint(exact)
        for given, step in zip(exact, steps, strict=True):
            start, end = f"{name} has {given * self.step:g} s, which", (self.points - 1) * self.step
            if not 0 <= step < self.points:
                raise InputError(f"{start} lies outside the analysis, from 0 to {end:g} s")
            if abs(given - step) > 1e-4:
                raise InputError(
                    f"{start} is between steps; the nearest is {step * self.step:.9g} s"
                )
        return tuple(sorted(set(map(int, steps))))

    def allocate(self, channels: int, samples: int) -> Array:
        """An array for whole histories, refused if it is too large."""
        size = 8 * channels * samples * self.points
        what = "the size of the histories in bytes (record less, or set history=False)"
        limits.enforce(what, size, limits.ARRAY_BYTES)
        return np.empty((channels, samples, self.points))


Consumer = Callable[[Array, Array], object]
"""Takes each window's times [s] and outputs, (outputs, samples, times)."""


class Window(NamedTuple):
    """Some steps with their packed load histories, and where the first outputs are written."""

    first: int
    steps: int
    histories: Array
    length: int  # of each history; it may run on past the steps
    first_counted: int
    records: Array  # (outputs, samples, times)
    first_sample: int = 0
    first_column: int = 0

    def between(self, begin: int, end: int) -> "Window":
        """Some of its steps, counted from its first."""
        blocks = len(self.histories)
        part = self.histories.reshape(blocks, -1, self.length, LANES)[:, :, begin:end]
        return self._replace(
            first=self.first + begin,
            steps=end - begin,
            histories=duplicate(part.reshape(blocks, -1, LANES)),
            length=end - begin,
            first_column=self.first_column + begin,
        )


class FullSolver:
    """Steps a system from rest. ``outputs`` make ``channels`` numbers from its ``Signals``.

    ``sound`` holds a kernel's flags of the samples that have not collapsed. ``snapshots`` gets all
    signals, as (signals, samples), at each of the steps in ``instants``.
    """

    count = 0  # of Ritz vectors

    def __init__(
        self,
        system: System,
        loading: Loading,
        damping: Rayleigh,
        scheme: Scheme,
        outputs: Sequence[Terms],
        channels: int,
        sound: Array,
        instants: Sequence[int] = (),
    ) -> None:
        assert system.mass is not None
        samples, size, start = system.samples, system.size, system.start
        self._system, self._loading = system, loading
        self._instants = instants
        self.snapshots: dict[int, Array] = {}
        self._constants, inertia, viscosity = _constants(damping, scheme)
        mass = duplicate(system.mass)
        mass *= inertia
        factor = duplicate(system.stiffness)
        factor += mass
        if system.dashpots is not None:
            factor += viscosity * system.dashpots
        tail, definite = condense_in_place(system, factor)
        self.sound = sound * definite

        near = blank(samples, 4 * (size + 3))
        near[:, : 4 * size] = mass[:, (start[:-1, None] + np.arange(4)).ravel()]
        wide = mass if start[-1] > 4 * size else None
        loads, low, dashpots = _forcing(system, loading)
        readout = merged(outputs)
        first_motion = len(loading.histories) + (0 if tail is None else len(tail.first))
        watched = np.unique((readout.source[readout.source >= first_motion] - first_motion) % size)
        self._states, self.peaks = blank(samples, newmark.VECTORS * size), blank(samples, channels)
        self._model = factor, near, wide, start, self._constants, dashpots, tail
        self._loads, self._outputs = (loads, low), (watched, sums_of(readout, 0, channels))
        self._signals = blank(1, channels + first_motion + 4 * size)

    def advance(self, window: Window, active: Flags) -> None:
        """Take the ``active`` samples through the next window."""
        system = self._system
        if window.first == 0:
            first = window.histories[:, :: window.length]
            factors = unpack(
                np.broadcast_to(first, (len(self.peaks), *first.shape[1:])), system.samples
            )
            forces = nodal_forces(system, self._loading, factors)
            _start(system, forces, self._constants, self._states)
        done = 0
        for step in self._instants:
            if done < (end := step - window.first + 1) <= window.steps:
                self._march(part := window.between(done, end), active)
                self.snapshots[step], done = self._last_signals(part), end
        if done < window.steps:
            self._march(window.between(done, window.steps) if done else window, active)

    def _last_signals(self, window: Window) -> Array:
        system, tail = self._system, self._model[-1]
        motion, moving = blank(system.samples, 4 * system.size), window.first + window.steps > 1
        every = np.arange(system.size)
        newmark.observe_all(self._states, self._constants, every, float(moving), motion)
        loads = window.histories[:, window.steps - 1 :: window.length]
        parts = [np.broadcast_to(loads, (len(motion), *loads.shape[1:])), motion]
        if tail is not None:
            parts.insert(1, tail.states[:, FORCE::STATE_ROWS])
        return unpack(np.concatenate(parts, axis=1), system.samples)

    def _march(self, window: Window, active: Flags) -> None:
        newmark.march(
            *self._model, self._states, *self._loads, window.histories, window.first, window.steps,
            *self._outputs, active, self._signals, self.peaks,
            window.records, window.first_sample, window.first_column, self.sound,
        )  # fmt: skip

    def error(self) -> Array:
        """The error of each lane against the full solver."""
        return np.zeros(self.sound.size)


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


def is_stable_step(system: System, damping: Rayleigh, scheme: Scheme) -> Flags:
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


def sums_of(terms: Terms, first: int, stop: int) -> Sums:
    """Merged terms as a kernel takes them, for the targets from ``first`` to ``stop``."""
    start = np.searchsorted(terms.target, np.arange(first, stop + 1))
    return Sums(start, terms.source, pack(terms.coefficient))


def _forcing(system: System, loading: Loading) -> tuple[Sums, int, newmark.Dashpots | None]:
    """The loads on all DOFs that any force reaches, the first of those, and the dashpots."""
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
    return sums_of(terms, low, high), low, dashpots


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
