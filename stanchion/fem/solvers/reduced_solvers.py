"""Newmark's method on the oscillators of a reduced basis.

Dashpots act on them through ports. A pile on nonlinear soil keeps its degrees of freedom, and is
a pair of ports too. Without any, each oscillator is stepped alone.
"""

from dataclasses import replace

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.fem.kernels import pile as piles
from stanchion.fem.kernels import uncoupled
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.linear import Sums
from stanchion.fem.kernels.oscillators import TILE, Bank, oscillate
from stanchion.fem.kernels.packing import blank, duplicate
from stanchion.fem.kernels.ritz import SHARES
from stanchion.fem.kernels.springs import LIMIT, solve
from stanchion.fem.solvers.reduction import Basis, Reduction, has_rates, on_states, packed
from stanchion.fem.solvers.static_eigen import factorise_in_place
from stanchion.fem.solvers.system import ACCELERATION, DISPLACEMENT, INERTIAL, VELOCITY
from stanchion.fem.solvers.time_integration import Window

_RATE_TOLERANCE = 1e-3  # on Newton's method, since differences in time magnify its error
_TILE_ROWS = 400  # of 64 bytes, which stay in the first cache


def _sparse(matrix: Array, spacing: int = 1) -> Sums:
    """The entries that are not zero in every sample; a zero adds nothing to any digit."""
    used = matrix.any(axis=0).any(axis=-1)
    start = np.append(0, np.cumsum(used.sum(axis=1)))
    return Sums(start, spacing * np.nonzero(used)[1], duplicate(matrix[:, used]))


class UncoupledSolver:
    """Steps the oscillators of a linear structure without dashpots, from rest."""

    def __init__(self, basis: Basis) -> None:
        self._basis, shared, self.count = basis, basis.shared, basis.count
        h, gamma, beta = shared.scheme.step, shared.scheme.gamma, shared.scheme.beta
        count, loads, alpha, samples = (
            basis.count,
            shared.loads,
            shared.alpha,
            shared.system.samples,
        )
        self._tile = next((n for n in (32, 16) if n * (2 * count + loads) <= _TILE_ROWS), 8)
        mu, lead = 1 + alpha * gamma * h, basis.viscosity / h + gamma + 0.5
        stiffness, self._to_inertial = h * h * basis.inverse, mu / (h * h)

        # Oscillators that take several loads share a signal for their sum; the others read theirs.
        mixed = count - basis.leftover if loads > 1 else 0
        own = np.arange(count - mixed) * (loads > 1)
        self._drivers = np.append(loads + 2 * count + np.arange(mixed), own)
        self._mixing = _sparse(basis.shares[:, :mixed], self._tile)
        table = blank(samples, uncoupled.COEFFICIENTS * count)
        self._oscillators, table = table, table.reshape(len(table), count, -1, LANES)
        table[:, :, uncoupled.RETAINED] = 1 - stiffness * lead
        table[:, :, uncoupled.STIFFNESS] = table[:, :, uncoupled.SCALE] = stiffness
        table[:, mixed:, uncoupled.SCALE] *= basis.shares[:, np.arange(mixed, count), own]
        table[:, :, uncoupled.LAG] = 1 - alpha * h / mu

        u, v, a, z = (
            basis.shapes[..., k, :] for k in (DISPLACEMENT, VELOCITY, ACCELERATION, INERTIAL)
        )
        v, self._on_acceleration = v + alpha[:, None] * z, a + z
        on_force = (self._on_acceleration + gamma * h * v + beta * h * h * u) * basis.inverse[
            :, None
        ]
        outputs = np.empty((len(u), u.shape[1], loads + 2 * count, LANES))
        outputs[:, :, :loads] = shared.direct
        for i in range(count):
            outputs[:, :, :loads] += on_force[:, :, i, None] * basis.shares[:, None, i]
        outputs[:, :, loads::2] = u - on_force
        outputs[:, :, loads + 1 :: 2] = (gamma + 0.5) * u + v / h - on_force * lead[:, None]
        self._outputs = _sparse(outputs, self._tile)
        self._states = blank(samples, uncoupled.STATES * count)
        self.peaks, self._initial = blank(samples, u.shape[1]), blank(samples, u.shape[1])
        self._room = blank(1, 4 + self._tile * (loads + 2 * count + mixed))

    def _start(self, factors: Array) -> None:
        """Set the states that a step turns into rest, with the first forces in balance."""
        self._states[:] = 0.0
        if not factors.any():
            return
        shared, accelerations = self._basis.shared, self._basis.start(factors)
        gamma, beta, h = shared.scheme.gamma, shared.scheme.beta, shared.scheme.step
        leads = {uncoupled.POSITION: gamma * (gamma + 0.5) - beta, uncoupled.STRIDE: -gamma}
        for row, lead in leads.items():
            self._states[:, row :: uncoupled.STATES] = lead * h * h * accelerations
        self._initial[:] = (shared.direct * factors[:, None]).sum(axis=2)
        self._initial += (self._on_acceleration * accelerations[:, None]).sum(axis=2)

    def advance(self, window: Window, active: Flags) -> None:
        """Take the ``active`` samples through the next window, or start again at step 0."""
        if window.first == 0:
            self._start(window.histories[:, :: window.length])
        clock = (
            window.first, window.steps, window.length, window.first_counted, window.first_sample,
            window.first_column, self._tile, self.peaks.shape[1] - self._basis.shared.probes,
        )  # fmt: skip
        uncoupled.vibrate(
            self._oscillators, self._states, self._drivers, self._mixing, window.histories,
            np.array(clock), self._outputs, self._initial, active, self._room, self.peaks,
            window.records,
        )  # fmt: skip

    def error(self) -> Array:
        """The estimated error of each lane so far."""
        largest = self._states[:, uncoupled.LARGEST :: uncoupled.STATES] * self._to_inertial
        return self._basis.error(largest, self.peaks).ravel()


class CoupledSolver:
    """Steps oscillators with their dashpots and their pile, from rest."""

    def __init__(self, basis: Basis) -> None:
        self._basis, self._shared, self.count = basis, basis.shared, basis.count
        shared, count, inverse = basis.shared, basis.count, basis.inverse
        loads, samples, alpha = shared.loads, shared.system.samples, shared.alpha
        self._on_pile = basis.patterns[:, :, shared.head :]
        self._links = np.roll(basis.found[:, :, SHARES + loads :], shared.interface, axis=2)
        rows = np.concatenate(
            [np.stack([basis.viscosity * inverse, inverse], 2), self._links], axis=2
        )
        feedback, added_mass = self._feedback(inverse)
        ports, states = self._links.shape[2], blank(samples, 4 * count)
        self._bank = Bank(count, ports, packed(rows), packed(feedback), alpha, states)
        self._pile = None if shared.tail is None else self._embedded(added_mass)

        forces = [basis.shares * inverse[:, :, None], self._on_pile[:, :loads].swapaxes(1, 2)]
        reached = np.flatnonzero(forces[1].any(axis=(0, 2, 3))).max(initial=-1) + 1
        self._loads = _sparse(np.concatenate([forces[0], forces[1][:, :reached]], axis=1))
        outputs = np.concatenate(
            [shared.direct, on_states(basis.shapes, alpha), *shared.on_pile], 2
        )
        self._outputs = _sparse(outputs)
        self._room = blank(1, 4 + 3 * ports + TILE * (count + reached + sum(outputs.shape[1:3])))
        self.peaks = blank(samples, len(shared.quantities))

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
        shared, pile, inverse = self._shared, self._pile, self._basis.inverse_mass
        self._bank.states[:] = self.peaks[:] = 0.0
        accelerations = self._basis.start(factors)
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
        """The estimated error of each lane so far; infinite where only the full solver can tell."""
        error = self._basis.error(self._bank.states[:, 3 * self.count :], self.peaks)
        if (pile := self._pile) is not None:
            limit = pile.laws[:, pile.law_start[:-1] + LIMIT].min(axis=1)
            is_known = (pile.states[:, piles.SOUND] > 0) & (pile.states[:, piles.PEAK] < limit / 2)
            is_known &= ~self._on_pile[:, self._shared.loads : -2, 2:].any(axis=(1, 2))
            error[~is_known] = np.inf
        return error.ravel()


ReducedSolver = UncoupledSolver | CoupledSolver


def reduced_solver(shared: Reduction, krylov: int, active: Flags) -> ReducedSolver:
    """The solver of the ``active`` samples on ``krylov`` vectors, and those of any ports."""
    is_coupled = shared.interface or shared.system.dampers
    return (CoupledSolver if is_coupled else UncoupledSolver)(Basis(shared, krylov, active))


def _below(matrix: Array, head: int) -> Array:
    """The part of a matrix with a band of four that lies after the first ``head`` rows."""
    part = duplicate(matrix[:, 4 * head :])
    part[:, [1, 2, 3, 6, 7, 11]] = 0.0
    return part
