"""The reduced solver: Newmark's method on load-dependent Ritz vectors, and its error estimate.

The structure becomes a few oscillators. With several loads, each gets one more for the static
deflection that the vectors miss, so slow loads are followed exactly. Dashpots act through ports.
A pile on nonlinear soil keeps its degrees of freedom, and only what stands on it is reduced.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.core.batch import stack
from stanchion.fem.kernels import pile as piles
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.linear import Sums
from stanchion.fem.kernels.oscillators import TILE, Bank, oscillate
from stanchion.fem.kernels.packing import blank, duplicate, pack
from stanchion.fem.kernels.ritz import MASS, RESIDUAL, SHARES, project
from stanchion.fem.kernels.springs import CURVE, LIMIT, SLOPE, TANH, solve
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.static_eigen import condense_in_place, factorise_in_place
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
from stanchion.fem.solvers.time_integration import Scheme, Window, sums_of

# Random structures and loads gave errors of up to 0.3 of the plain estimate, and mostly below 0.1.
_CALIBRATION = 0.4
_MASSLESS = 1e-14  # of the first oscillator's mass
_REPEATED = 3  # frequencies that a frame may have in common, as the blades of a rotor do
_RATES = {"velocity", "acceleration"}
_RATE_TOLERANCE = 1e-3  # on Newton's method, since differences in time magnify its error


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


def _sparse(matrix: Array) -> Sums:
    """The entries that are not zero in every sample; a zero adds nothing to any digit."""
    used = matrix.any(axis=0).any(axis=-1)
    start = np.append(0, np.cumsum(used.sum(axis=1)))
    return Sums(start, np.nonzero(used)[1].copy(), duplicate(matrix[:, used]))


def _on_states(by_kind: Array, alpha: Array) -> Array:
    """From factors on each kind of motion, (blocks, outputs, n, 4, LANES), to u, v and a + αv."""
    u, v, a, z = (by_kind[..., k, :] for k in (DISPLACEMENT, VELOCITY, ACCELERATION, INERTIAL))
    states = np.stack([u, v - alpha[:, None] * a, a + z], axis=3)
    return states.reshape(*states.shape[:2], 3 * states.shape[2], LANES)


class Reduction:
    """What the reduced solvers of a group of samples share, whatever their number of vectors.

    ``quantities`` names each output. The last ``probes`` only tell how large a quantity gets
    elsewhere on the structure.
    """

    def __init__(
        self,
        system: System,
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
        self.factor = duplicate(system.stiffness)
        self.tail, _ = condense_in_place(system, self.factor)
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
            (chosen, np.unique(kind[on_head & chosen[target]]))
            for chosen in self.quantities == np.unique(self.quantities)[:, None]
        ]
        self.direct = matrix(is_load, source[is_load], self.loads)
        self.on_pile = []
        if self.tail is not None:
            deep, place = np.unique(unknown[is_deep] - self.head, return_inverse=True)
            by_kind = matrix(is_deep, 4 * place + kind[is_deep], 4 * len(deep))
            by_kind = by_kind.reshape(len(by_kind), channels, len(deep), 4, LANES)
            is_spring = ~is_load & ~is_motion
            springs, place = np.unique(source[is_spring] - self.loads, return_inverse=True)
            self.on_pile = [_on_states(by_kind, self.alpha), matrix(is_spring, place, len(springs))]
            laws, smooth = self.tail.laws, self.tail.law_start[:-1][self.tail.kinds == TANH]
            capacity = np.maximum(laws[:, smooth + CURVE], 1e-100)
            laws[:, smooth + piles.RATE] = laws[:, smooth + SLOPE] / capacity
            self.watched = np.append([0, 1], deep), springs


class ReducedSolver:
    """Steps the ``active`` samples from rest on ``krylov`` vectors, and those of the ports."""

    def __init__(self, shared: Reduction, krylov: int, active: Flags) -> None:
        self._shared, system, scheme = shared, shared.system, shared.scheme
        loads, interface, channels = shared.loads, shared.interface, len(shared.quantities)
        _, leftover, ports = counts(system, loads)
        self.count = count = krylov + ports + leftover
        patterns, found, readings = _project(shared, krylov, active)
        self._found, self._on_pile = found, patterns[:, :, shared.head :]
        self._readings = readings[:, :, : 2 * count]

        h, alpha, mass = scheme.step, shared.alpha, found[:, :, MASS]
        viscosity = alpha * mass + shared.b
        inverse = 1 / (mass + scheme.gamma * h * viscosity + scheme.beta * h * h)
        self._shares = found[:, :, SHARES : SHARES + loads]
        self._links = np.roll(found[:, :, SHARES + loads :], interface, axis=2)
        rows = np.concatenate([np.stack([viscosity * inverse, inverse], 2), self._links], axis=2)
        feedback, added_mass = self._feedback(inverse)
        states = blank(system.samples, 4 * count)
        self._bank = Bank(count, ports, _packed(rows), _packed(feedback), alpha, states)
        self._pile = None if shared.tail is None else self._embedded(added_mass)

        forces = [self._shares * inverse[:, :, None], self._on_pile[:, :loads].swapaxes(1, 2)]
        reached = np.flatnonzero(forces[1].any(axis=(0, 2, 3))).max(initial=-1) + 1
        self._loads = _sparse(np.concatenate([forces[0], forces[1][:, :reached]], axis=1))
        shapes = np.concatenate([self._readings[:, :, ::2], readings[:, :, 2 * count :]], axis=2)
        shapes[:, :, count - leftover : count, INERTIAL] = 0.0  # no more than their error
        outputs = np.concatenate([shared.direct, _on_states(shapes, alpha), *shared.on_pile], 2)
        self._outputs = _sparse(outputs)
        self._room = blank(1, 4 + 3 * ports + TILE * (count + reached + sum(outputs.shape[1:3])))
        self.peaks = blank(system.samples, channels)

    def _feedback(self, inverse: Array) -> tuple[Array, Array]:
        """The ``Bank``'s feedback, and the mass that the oscillators add to the interface."""
        shared, links = self._shared, self._links
        blocks, _, ports, _ = links.shape
        interface, columns = shared.interface, 4 + 2 * ports
        # The columns are those of the feedback, then the dashpots' forces, which are eliminated.
        table = np.zeros((blocks, ports, columns + ports - interface, LANES))
        if not ports:
            return table, table
        gamma_h, alpha = shared.scheme.gamma * shared.scheme.step, shared.alpha
        mu = 1 + alpha * gamma_h
        mobility = ((links * inverse[:, :, None])[:, :, :, None] * links[:, :, None]).sum(axis=1)
        for port in range(ports):
            on_free, on_predicted = (mu, alpha) if port < interface else (gamma_h, 1.0)
            row, moved = table[:, port], -on_free * mobility[:, port]
            row[:, 4 + 2 * port, None], row[:, 5 + 2 * port, None] = on_free, on_predicted
            row[:, 2 : 2 + interface], row[:, columns:] = moved[:, :interface], moved[:, interface:]
        for port in range(interface, ports):
            own = columns + port - interface
            on_interface = self._on_pile[:, shared.loads + port - interface, :interface]
            table[:, :interface, own] += on_interface
            table[:, port, :interface] += on_interface / mu
            table[:, port, 2 : 2 + interface] += on_interface * gamma_h / mu
            table[:, port, own] -= 1.0
        for port in range(interface, ports):
            own = columns + port - interface
            pivot = table[:, port] / -table[:, port, own, None]
            table += table[:, :, own, None] * pivot[:, None]
            table[:, port] = pivot
        added_mass = table[:, :interface, 2:4].copy()
        table[:, :interface, 2:4] = 0.0
        return table[:, :, :columns], added_mass

    def _pile_mass(self, added: Array) -> Array:
        """The mass of the pile with the structure on it as it deflects statically, plus some."""
        shared = self._shared
        assert shared.system.mass is not None
        mass = _below(shared.system.mass, shared.head)
        mass[:, [0, 4, 5]] = (self._on_pile[:, -2:, :2] + added)[:, [0, 1, 1], [0, 1, 0]]
        return mass

    def _embedded(self, added_mass: Array) -> piles.Pile:
        shared, scheme = self._shared, self._shared.scheme
        assert shared.tail is not None
        tail, samples, size = shared.tail, shared.system.samples, self._on_pile.shape[2]
        h, span = scheme.step, size + piles.PADDING
        kappa = scheme.beta * h * h + shared.b * scheme.gamma * h
        inertia, sigma = (1 + shared.alpha * scheme.gamma * h) / kappa, scheme.beta * h * h / kappa
        mass, matrices = self._pile_mass(added_mass), blank(samples, 8 * span)
        matrices[:, : 4 * size] = mass
        stiffness = _below(tail.matrix, shared.head)
        matrices[:, 4 * span : 4 * (span + size)] = (stiffness + inertia * mass) / sigma
        states = blank(samples, piles.HEADER + piles.VECTORS * size)
        states[:, : piles.TOLERANCE] = np.concatenate([shared.alpha, shared.b, inertia, sigma], 1)
        strictness = _RATE_TOLERANCE if has_rates(shared.quantities.tolist()) else 1.0
        states[:, piles.TOLERANCE] = scheme.tolerance * strictness
        room = blank(1, piles.PADDING + 9 * span + 2 * len(tail.first))
        springs = tail.first - shared.head, tail.kinds, tail.law_start, tail.laws
        return piles.Pile(size, *springs, matrices, states, *shared.watched, room)

    def _start(self, factors: Array) -> None:
        """Set the states at rest, with the accelerations that balance the first forces."""
        shared, mass, pile = self._shared, self._found[:, :, MASS], self._pile
        self._bank.states[:] = self.peaks[:] = 0.0
        inverse = np.divide(1, mass, out=np.zeros_like(mass), where=mass > 0)
        accelerations = (self._shares * factors[:, None]).sum(axis=2) * inverse
        # Unless γ = 2β, damping makes the highest modes overshoot a sudden load without bound.
        is_sudden = factors.any(axis=1) & (shared.scheme.gamma != 2 * shared.scheme.beta)
        self._overshoots = is_sudden & ((shared.b[:, 0] > 0) | bool(shared.system.dampers))
        if pile is not None:
            pile.states[:, piles.PEAK :], pile.states[:, piles.SOUND] = 0.0, 1.0
        if pile is not None and factors.any():
            links, scheme = self._links[:, :, :2], shared.scheme
            moved = links * inverse[:, :, None]
            factor = self._pile_mass(-(moved[:, :, :, None] * links[:, :, None]).sum(axis=1))
            found = duplicate((self._on_pile[:, : shared.loads] * factors[:, :, None]).sum(axis=1))
            found[:, :2] -= (links * accelerations[:, :, None]).sum(axis=1)
            start, fixed = 4 * np.arange(pile.size + 1), shared.system.fixed - shared.head
            alone = replace(shared.system, start=start, fixed=fixed)
            solve(factor, start, None, found, factorise_in_place(alone, factor))
            accelerations -= (moved * found[:, None, :2]).sum(axis=2)
            leads = (0.5 - scheme.beta) * scheme.step**2, (1 - scheme.gamma) * scheme.step, 1.0
            for row, lead in enumerate(leads, piles.HEADER):
                pile.states[:, row :: piles.VECTORS] = lead * found
        self._bank.states[:, 2 : 3 * self.count : 3] = accelerations
        self._bank.states[:, 3 * self.count :] = abs(accelerations)

    def advance(self, window: Window, active: Flags) -> None:
        """Take the ``active`` samples through the next window, or start again at step 0."""
        shared, scheme = self._shared, self._shared.scheme
        if window.first == 0:
            self._start(window.histories[:, :: window.length])
        oscillate(
            self._bank, self._pile, np.array([scheme.step, scheme.gamma, scheme.beta]), self._loads,
            window.histories, window.length, window.first, window.steps, window.first_counted,
            self._outputs, shared.probes, active, self._room, self.peaks,
            window.records, window.first_sample, window.first_column,
        )  # fmt: skip

    def error(self) -> Array:
        """The estimated error of each lane so far, over the peak of the quantity where it is worst.

        An oscillator leaves the force Kρ(a + αv) out of balance, where ρ is its residual. Applied
        slowly, that moves the structure by ρ(a + αv). A mode that is missing, or whose frequency
        is wrong, can resonate with it: that adds the quality factor times the relative residual.
        The error is infinite where only the full solver can tell what happens.
        """
        shared, mass = self._shared, self._found[:, :, MASS]
        has_mass = mass > _MASSLESS * mass[:, :1]
        omega = np.where(has_mass, 1 / np.sqrt(mass), 1.0)
        residual = np.minimum(np.sqrt(self._found[:, :, RESIDUAL]), mass)
        quality = np.maximum(self._quality(omega), self._quality(omega / 2))
        largest = self._bank.states[:, 3 * self.count :]
        weight = _CALIBRATION * largest * (1 + residual * omega**2 * quality)
        rates, worst = (1.0, omega, omega**2, omega**2), np.zeros((len(mass), LANES))
        for chosen, kinds in shared.by_quantity:
            sizes = np.zeros_like(mass)
            for kind in kinds:
                read = abs(self._readings[..., kind, :][:, chosen]).max(axis=1)
                sizes += rates[kind] * np.maximum(read[:, 1::2], residual * read[:, ::2])
            error, peak = (sizes * weight).sum(axis=1), self.peaks[:, chosen].max(axis=1)
            worst = np.maximum(worst, np.where(error == 0, 0 * peak, error / peak + 0 * peak))
        is_known = np.isfinite(worst) & ~(self._shares.any(axis=2) & ~has_mass).any(axis=1)
        if self._pile is not None:
            pile, dampers = self._pile, self._on_pile[:, shared.loads : -2, 2:]
            limit = pile.laws[:, pile.law_start[:-1] + LIMIT].min(axis=1)
            is_known &= (pile.states[:, piles.SOUND] > 0) & (pile.states[:, piles.PEAK] < limit / 2)
            is_known &= ~dampers.any(axis=(1, 2))
        return np.where(is_known & ~self._overshoots, worst, np.inf).ravel()

    def _quality(self, omega: Array) -> Array:
        """The most that damping, and the length of the record, let a resonance magnify."""
        shared, scheme = self._shared, self._shared.scheme
        growth = scheme.duration * omega / (2 + (omega * scheme.step) ** 2 / 2)
        return np.asarray(1 / (shared.alpha / omega + shared.b * omega + 1 / growth))


def _packed(values: Array) -> Array:
    return duplicate(values.reshape(len(values), values.shape[1] * values.shape[2], LANES))


def _below(matrix: Array, head: int) -> Array:
    """The part of a matrix with a band of four that lies after the first ``head`` rows."""
    part = duplicate(matrix[:, 4 * head :])
    part[:, [1, 2, 3, 6, 7, 11]] = 0.0
    return part


def _project(shared: Reduction, krylov: int, active: Flags) -> tuple[Array, Array, Array]:
    """The patterns, oscillators and readings of ``project``, with an axis for each index."""
    system, (blocks, given, size, _) = shared.system, shared.patterns.shape
    width, leftover, ports = counts(system, shared.loads)
    count, channels = krylov + ports, len(shared.quantities)
    total, patterns = count + leftover, _packed(shared.patterns)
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
