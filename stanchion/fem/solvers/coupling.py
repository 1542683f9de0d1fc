"""What couples the oscillators of a reduced basis: dashpots, and a pile on nonlinear soil.

Each dashpot acts through a port. The pile keeps its degrees of freedom, and is a pair of ports.
"""

from dataclasses import replace

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.kernels import pile as piles
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.oscillators import Ports
from stanchion.fem.kernels.packing import blank, duplicate
from stanchion.fem.kernels.ritz import SHARES
from stanchion.fem.kernels.springs import LIMIT, Tail, solve
from stanchion.fem.solvers.reduction import Basis, has_rates, packed
from stanchion.fem.solvers.static_eigen import factorise_in_place

_RATE_TOLERANCE = 1e-3  # on Newton's method, since differences in time magnify its error
# The deflection of a smooth curve, over that where its first slope reaches its capacity. Up to
# this, no record that was tried magnified an error past the tolerance.
_MILD = 1.25


class Coupling:
    """The ``ports`` and any ``pile`` as the kernel takes them.

    ``loads`` has the force of each history on the pile, down to the last row that any reaches.
    """

    def __init__(self, basis: Basis) -> None:
        self._basis, self._shared, shared = basis, basis.shared, basis.shared
        self._on_pile = basis.patterns[:, :, shared.head :]
        self._links = np.roll(basis.found[:, :, SHARES + shared.loads :], shared.interface, axis=2)
        feedback, added_mass = self._feedback(basis.inverse)
        size, coupled = self._links.shape[2], basis.count - basis.leftover
        links, room = self._links[:, :coupled].swapaxes(1, 2), blank(1, 4 + 2 * (size + coupled))
        self.ports = Ports(size, coupled, packed(links), packed(feedback), room)
        self.pile = None if shared.tail is None else self._embedded(added_mass)
        loads = self._on_pile[:, : shared.loads].swapaxes(1, 2)
        self.loads = loads[:, : np.flatnonzero(loads.any(axis=(0, 2, 3))).max(initial=-1) + 1]

    def _feedback(self, inverse: Array) -> tuple[Array, Array]:
        """The feedback of the ``Ports``, and the mass that the oscillators add to the interface."""
        shared, links = self._shared, self._links
        blocks, _, ports, _ = links.shape
        interface, columns = shared.interface, 4 + 2 * ports
        # The columns are those of the feedback, then the dashpots' forces, which are eliminated.
        table = np.zeros((blocks, ports, columns + ports - interface, LANES))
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
        h = scheme.step
        kappa = scheme.beta * h * h + shared.b * scheme.gamma * h
        inertia, sigma = (1 + shared.alpha * scheme.gamma * h) / kappa, scheme.beta * h * h / kappa
        mass, matrices = self._pile_mass(added_mass), blank(samples, 8 * (size + 2))
        effective = (_below(tail.matrix, shared.head) + inertia * mass) / sigma
        by_node = matrices.reshape(len(mass), -1, 2, 8, LANES)
        for index, matrix in enumerate((mass, effective)):
            by_node[:, :-1, index] = matrix.reshape(len(mass), -1, 8, LANES)
        states = blank(samples, piles.HEADER + piles.VECTORS * size)
        states[:, : piles.TOLERANCE] = np.concatenate([shared.alpha, shared.b, inertia, sigma], 1)
        strictness = _RATE_TOLERANCE if has_rates(shared.quantities.tolist()) else 1.0
        states[:, piles.TOLERANCE] = scheme.tolerance * strictness
        states[:, piles.SOUND] = 1.0
        springs = tail.first - shared.head, tail.kinds, tail.law_start, tail.laws, *_runs(tail)
        room = blank(1, piles.room_rows(size))
        return piles.Pile(size, *springs, matrices, states, *shared.watched, room)

    def start(self, factors: Array, free: Array) -> Array:
        """From the ``free`` accelerations at rest, the true ones, and those watched on the pile."""
        shared, pile, scheme = self._shared, self.pile, self._shared.scheme
        if pile is None:
            return free
        links = self._links[:, :, :2]
        moved = links * self._basis.inverse_mass[:, :, None]
        factor = self._pile_mass(-(moved[:, :, :, None] * links[:, :, None]).sum(axis=1))
        found = duplicate((self._on_pile[:, : shared.loads] * factors[:, :, None]).sum(axis=1))
        found[:, :2] -= (links * free[:, :, None]).sum(axis=1)
        start, fixed = 4 * np.arange(pile.size + 1), shared.system.fixed - shared.head
        alone = replace(shared.system, start=start, fixed=fixed)
        solve(factor, start, None, found, factorise_in_place(alone, factor))
        leads = (0.5 - scheme.beta) * scheme.step**2, (1 - scheme.gamma) * scheme.step, 1.0
        for row, lead in enumerate(leads, piles.HEADER):
            pile.states[:, row :: piles.VECTORS] = lead * found
        held = free - (moved * found[:, None, :2]).sum(axis=2)
        return np.concatenate([held, found[:, pile.watched]], axis=1)

    def is_softened(self) -> Flags:
        """The lanes whose smooth springs may have been stretched far past their straight part."""
        if (pile := self.pile) is None:
            return np.zeros((len(self._links), LANES), dtype=bool)
        rates = pile.laws[:, pile.law_start[:-1] + piles.RATE].max(axis=1)
        return np.asarray(pile.states[:, piles.PEAK] * rates > _MILD)

    def is_doubtful(self) -> Flags:
        """The lanes of which only the full solver can tell what happens."""
        if (pile := self.pile) is None:
            return np.zeros((len(self._links), LANES), dtype=bool)
        limit = pile.laws[:, pile.law_start[:-1] + LIMIT].min(axis=1)
        is_known = (pile.states[:, piles.SOUND] > 0) & (pile.states[:, piles.PEAK] < limit / 2)
        return np.asarray(
            ~is_known | self._on_pile[:, self._shared.loads : -2, 2:].any(axis=(1, 2))
        )


def _runs(tail: Tail) -> tuple[Indices, Array]:
    """The ``runs`` and ``shapes`` of a ``Pile``."""
    first = piles.POINTS * np.argsort(tail.first[:: piles.POINTS], kind="stable")
    springs = first[:, None] + np.arange(piles.POINTS)
    factors = tail.laws[:, tail.law_start[springs, None] + np.arange(4)]
    seen: dict[bytes, int] = {}
    alike = [seen.setdefault(factors[:, run].tobytes(), run) for run in range(len(first))]
    distinct, number = np.unique(alike, return_inverse=True)
    factors, (row, column) = factors[:, distinct], np.tril_indices(4)
    products = (factors[:, :, :, row] * factors[:, :, :, column]).swapaxes(2, 3)
    parts = [x.reshape(*x.shape[:2], -1, LANES) for x in (factors, products)]
    return np.stack([first, number], axis=1), packed(np.concatenate(parts, axis=2))


def _below(matrix: Array, head: int) -> Array:
    """The part of a matrix with a band of four that lies after the first ``head`` rows."""
    part = duplicate(matrix[:, 4 * head :])
    part[:, [1, 2, 3, 6, 7, 11]] = 0.0
    return part
