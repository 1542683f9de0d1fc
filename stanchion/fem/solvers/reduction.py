"""The reduction of a structure to load-dependent Ritz vectors, and the estimate of its error.

The structure becomes a few oscillators. With several loads, each gets one more for the static
deflection that the vectors miss, so slow loads are followed exactly. Only what stands on a pile
in nonlinear soil is reduced.
"""

from collections.abc import Sequence

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.core.batch import stack
from stanchion.fem.kernels import pile as piles
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.packing import blank, duplicate, pack
from stanchion.fem.kernels.ritz import MASS, RESIDUAL, SHARES, project
from stanchion.fem.kernels.springs import CURVE, SLOPE, TANH
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.static_eigen import condense_in_place
from stanchion.fem.solvers.system import (
    ACCELERATION,
    DISPLACEMENT,
    INERTIAL,
    VELOCITY,
    Loading,
    System,
    Terms,
    evaluate,
    merged,
)
from stanchion.fem.solvers.time_integration import Scheme, sums_of

# Random structures and loads gave errors of up to 0.3 of the plain estimate, and mostly below 0.1.
_CALIBRATION = 0.4
_MASSLESS = 1e-14  # of the first oscillator's mass
_REPEATED = 3  # frequencies that a frame may have in common, as the blades of a rotor do
_RATES = {"velocity", "acceleration"}


def has_rates(quantities: Sequence[str]) -> bool:
    """Whether some output is a velocity or an acceleration, which high modes matter more to."""
    return not _RATES.isdisjoint(quantities)


def is_reducible(system: System) -> bool:
    """Whether the reduced solver knows every part of a system."""
    if system.dashpots is not None and not system.dampers:
        return False
    is_banded = system.start[-1] == 4 * system.size
    return all(
        is_banded
        and law.kind in piles.KINDS
        and np.array_equal(first, np.repeat(first[:: piles.POINTS], piles.POINTS))
        for first, _, law, *_ in system.springs
    )


def counts(system: System, loads: int) -> tuple[int, int, int]:
    """The numbers of starting vectors, of oscillators for static deflections, and of ports."""
    width = 1 if system.start[-1] == 4 * system.size else min(loads, _REPEATED)
    return width, loads * (loads > width), 2 * bool(system.springs) + len(system.dampers)


def _dense(parts: Sequence[Terms], targets: int, sources: int, samples: int) -> Array:
    """A matrix as (blocks, targets, sources, LANES)."""
    flat = [Terms(t * sources + s, np.zeros_like(s), values) for t, s, values in parts]
    packed = pack(evaluate(flat, np.ones((1, 1)), targets * sources), samples)
    return packed.reshape(len(packed), targets, sources, LANES)


def on_states(by_kind: Array, alpha: Array) -> Array:
    """From factors on each kind of motion, (blocks, outputs, n, 4, LANES), to u, v and a + αv."""
    u, v, a, z = (by_kind[..., k, :] for k in (DISPLACEMENT, VELOCITY, ACCELERATION, INERTIAL))
    states = np.stack([u, v - alpha[:, None] * a, a + z], axis=3)
    return states.reshape(*states.shape[:2], 3 * states.shape[2], LANES)


class Reduction:
    """What the reduced solvers of a group of samples share, whatever their number of vectors.

    ``factor`` is that of the stiffness at rest, which serves a linear system.
    ``quantities`` names each output. The last ``probes`` only tell how large a quantity gets
    elsewhere on the structure.
    """

    def __init__(
        self,
        system: System,
        factor: Array,
        loading: Loading,
        damping: Rayleigh,
        scheme: Scheme,
        outputs: Sequence[Terms],
        quantities: Sequence[str],
        probes: int,
    ) -> None:
        self.system, self.scheme, self.probes = system, scheme, probes
        samples, size, channels = system.samples, system.size, len(quantities)
        self.quantities, self.loads = np.array(quantities), len(loading.histories)
        rayleigh = pack(stack([damping.mass, damping.stiffness]), samples)
        self.alpha, self.b = duplicate(rayleigh[:, :1]), rayleigh[:, 1:]
        self.factor = duplicate(system.stiffness) if system.springs else factor
        self.tail = condense_in_place(system, self.factor)[0] if system.springs else None
        self.has_corners = any(springs.law.kind != TANH for springs in system.springs)
        self.head, self.interface = (size, 0) if self.tail is None else (system.tail, 2)

        forces = [Terms(source, target, values) for target, source, values in loading.terms]
        for number, (target, _, values) in enumerate(system.dampers, self.loads):
            forces.append(Terms(np.full_like(target, number), target, values))
        given = self.loads + len(system.dampers) + self.interface
        self.patterns = _dense(forces, given, size, samples)
        self.patterns[:, :, system.fixed] = 0.0

        target, source, values = merged(outputs)
        first_motion = self.loads + sum(len(springs.first) for springs in system.springs)
        kind, unknown = np.divmod(source - first_motion, size)
        is_load, is_motion = source < self.loads, source >= first_motion
        is_deep = is_motion & (unknown >= self.head + self.interface)

        def matrix(chosen: Flags, columns: Indices, count: int) -> Array:
            return _dense(
                [Terms(target[chosen], columns, values[chosen])], channels, count, samples
            )

        on_head = is_motion & ~is_deep
        reduced = Terms((4 * target + kind)[on_head], unknown[on_head], values[on_head])
        self.readout = sums_of(reduced, 0, 4 * channels)  # sorted, as the kinds are in order
        self.by_quantity = [
            (chosen, sorted(set(kind[on_head & chosen[target]].tolist())))
            for chosen in (self.quantities == name for name in dict.fromkeys(quantities))
        ]
        self.direct = matrix(is_load, source[is_load], self.loads)
        self.on_pile = []
        if self.tail is not None:
            deep, place = np.unique(unknown[is_deep] - self.head, return_inverse=True)
            by_kind = matrix(is_deep, 4 * place + kind[is_deep], 4 * len(deep))
            by_kind = by_kind.reshape(len(by_kind), channels, len(deep), 4, LANES)
            is_spring = ~is_load & ~is_motion
            springs, place = np.unique(source[is_spring] - self.loads, return_inverse=True)
            self.on_pile = [on_states(by_kind, self.alpha), matrix(is_spring, place, len(springs))]
            laws, smooth = self.tail.laws, self.tail.law_start[:-1][self.tail.kinds == TANH]
            capacity = np.maximum(laws[:, smooth + CURVE], 1e-100)
            laws[:, smooth + piles.RATE] = laws[:, smooth + SLOPE] / capacity
            self.watched = np.append([0, 1], deep), springs


class Basis:
    """The oscillators of the ``active`` samples, and the estimate of their error.

    Arrays have the blocks first and the lanes last. ``shapes`` has the factor of each output on
    each kind of motion of each oscillator, and of the interface. ``inverse`` is one over the
    effective mass of Newmark's step.
    """

    def __init__(self, shared: Reduction, krylov: int, active: Flags) -> None:
        self.shared, scheme = shared, shared.scheme
        _, self.leftover, ports = counts(shared.system, shared.loads)
        self.count = count = krylov + ports + self.leftover
        self.patterns, self.found, readings = _project(shared, krylov, active)
        self.shares = self.found[:, :, SHARES : SHARES + shared.loads]
        h, mass = scheme.step, self.found[:, :, MASS].copy()
        self.viscosity = shared.alpha * mass + shared.b
        self.inverse = 1 / (mass + scheme.gamma * h * self.viscosity + scheme.beta * h * h)
        self.inverse_mass = np.where(mass > 0, 1 / mass, 0.0)
        self.shapes = np.concatenate(
            [readings[:, :, : 2 * count : 2], readings[:, :, 2 * count :]], 2
        )
        self.shapes[:, :, count - self.leftover : count, INERTIAL] = 0.0  # no more than their error
        has_mass = mass > _MASSLESS * mass[:, :1]
        self._is_known = ~(self.shares.any(axis=2) & ~has_mass).any(axis=1)
        self._gains = self._error_gains(mass, has_mass, readings[:, :, : 2 * count])

    def start(self, factors: Array) -> Array:
        """The accelerations of the free oscillators under the first values of the histories."""
        shared, scheme = self.shared, self.shared.scheme
        # Unless γ = 2β, damping makes the highest modes overshoot a sudden load without bound.
        is_sudden = factors.any(axis=1) & (scheme.gamma != 2 * scheme.beta)
        self._is_known &= ~(is_sudden & ((shared.b[:, 0] > 0) | bool(shared.system.dampers)))
        return np.asarray((self.shares * factors[:, None]).sum(axis=2) * self.inverse_mass)

    def _error_gains(self, mass: Array, has_mass: Flags, readings: Array) -> list[Array]:
        """For each quantity, the error that each oscillator makes per unit of its a + αv.

        An oscillator leaves the force Kρ(a + αv) out of balance, where ρ is its residual. Applied
        slowly, that moves the structure by ρ(a + αv). A mode that is missing, or whose frequency
        is wrong, can resonate with it: that adds the quality factor times the relative residual.
        """
        squared = np.where(has_mass, self.inverse_mass, 1.0)
        omega, residual = np.sqrt(squared), np.minimum(np.sqrt(self.found[:, :, RESIDUAL]), mass)
        quality = np.maximum(self._quality(omega), self._quality(omega / 2))
        weight, gains = _CALIBRATION * (1 + residual * squared * quality), []
        for chosen, kinds in self.shared.by_quantity:
            sizes = np.zeros_like(mass)
            for kind in kinds:
                read = abs(readings[:, chosen, :, kind]).max(axis=0)
                rate = (1.0, omega, squared, squared)[kind]
                sizes += rate * np.maximum(read[:, 1::2], residual * read[:, ::2])
            gains.append(weight * sizes)
        return gains

    def _quality(self, omega: Array) -> Array:
        """The most that damping, and the length of the record, let a resonance magnify."""
        shared, scheme = self.shared, self.shared.scheme
        growth = scheme.duration * omega / (2 + (omega * scheme.step) ** 2 / 2)
        return np.asarray(1 / (shared.alpha / omega + shared.b * omega + 1 / growth))

    def error(self, largest: Array, peaks: Array) -> Array:
        """The error over the peak of the quantity where it is worst, from the ``largest`` a + αv.

        It is infinite where only the full solver can tell what happens.
        """
        worst = np.zeros(self._is_known.shape)
        for (chosen, _), gain in zip(self.shared.by_quantity, self._gains, strict=True):
            error, peak = (gain * largest).sum(axis=1), peaks[:, chosen].max(axis=1)
            worst = np.maximum(worst, np.where(error == 0, 0.0, error / peak) + 0 * peak)
        return np.where(self._is_known & np.isfinite(worst), worst, np.inf)


def packed(values: Array) -> Array:
    """An aligned copy of (blocks, m, n, LANES), with m × n rows."""
    return duplicate(values.reshape(len(values), values.shape[1] * values.shape[2], LANES))


def _project(shared: Reduction, krylov: int, active: Flags) -> tuple[Array, Array, Array]:
    """The patterns, oscillators and readings of ``project``, with an axis for each index."""
    system, (blocks, given, size, _) = shared.system, shared.patterns.shape
    width, leftover, ports = counts(system, shared.loads)
    count, channels = krylov + ports, len(shared.quantities)
    total, patterns = count + leftover, packed(shared.patterns)
    # Irregular weights, so that no symmetry of the loads hides a mode.
    mixing = 1 + np.modf(np.sqrt(2) * np.arange(1, width * given + 1) ** 2)[0].reshape(width, given)
    work = blank(1, (2 * count + 5) * size + 2 * count**2)
    found = blank(system.samples, total * (SHARES + given))
    readings = blank(system.samples, (2 * total + shared.interface) * 4 * channels)
    assert system.mass is not None
    project(
        shared.factor, system.mass, system.start,
        np.array([shared.head, shared.interface, krylov, leftover, shared.loads]),
        patterns, mixing, shared.readout, np.asarray(active.reshape(blocks, LANES).any(axis=1)),
        work, found, readings,
    )  # fmt: skip
    return (
        patterns.reshape(shared.patterns.shape),
        found.reshape(blocks, total, -1, LANES),
        readings.reshape(blocks, -1, channels, 4, LANES).swapaxes(1, 2),
    )
