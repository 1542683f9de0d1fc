"""Newmark's method on the oscillators of a reduced basis."""

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.fem.kernels import oscillators as kernel
from stanchion.fem.kernels import pile as piles
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.linear import Sums
from stanchion.fem.kernels.packing import blank, duplicate
from stanchion.fem.solvers.coupling import Coupling
from stanchion.fem.solvers.reduction import Basis, Reduction, on_states
from stanchion.fem.solvers.time_integration import Window

_STILL = 1e9  # a range so far below the peak is rounding error
_COMPARED_EVERY = 128  # steps
_LOOSER = 10  # a twin's Newton iteration, so that the two do not share its errors
_TILE_ROWS = 400  # of 64 bytes, which stay in the first cache


def _sparse(matrix: Array, spacing: int = 1) -> Sums:
    """The entries that are not zero in every sample; a zero adds nothing to any digit."""
    used = matrix.any(axis=0).any(axis=-1)
    start = np.append(0, np.cumsum(used.sum(axis=1)))
    return Sums(start, spacing * np.nonzero(used)[1], duplicate(matrix[:, used]))


class ReducedSolver:
    """Steps the ``active`` samples from rest on ``krylov`` vectors, and those of any ports."""

    def __init__(self, shared: Reduction, krylov: int, active: Flags) -> None:
        self._basis = basis = Basis(shared, krylov, active)
        self.coupling = Coupling(basis) if shared.interface or shared.system.dampers else None
        self.count = count = basis.count
        self._taken = 0
        h, gamma, loads, alpha = shared.scheme.step, shared.scheme.gamma, shared.loads, shared.alpha
        samples, mu = shared.system.samples, 1 + alpha * gamma * h
        self._tile = next((n for n in (32, 16) if n * (2 * count + loads) <= _TILE_ROWS), 8)
        self._to_inertial = mu / (h * h)

        parts = [shared.direct, on_states(basis.shapes, alpha), *shared.on_pile]
        outputs = np.concatenate(parts, axis=2)
        moving = count + (0 if shared.tail is None else len(shared.watched[0]))
        self._on_acceleration = outputs[:, :, loads + 2 : loads + 3 * moving : 3].copy()
        outputs[:, :, loads + 1 : loads + 3 * count : 3] /= h
        outputs[:, :, loads + 2 : loads + 3 * count : 3] *= self._to_inertial[:, None]
        self._outputs, signals = _sparse(outputs, self._tile), outputs.shape[2]

        # Oscillators that take several forces share a signal for their sum; the others read theirs.
        mixed = count - basis.leftover if loads > 1 or self.coupling else 0
        forces, own = basis.shares[:, :mixed], np.arange(count - mixed) * (loads > 1)
        if self.coupling:
            forces = np.concatenate([forces, self.coupling.loads], axis=1)
        self._mixing = _sparse(forces, self._tile)
        is_read = np.zeros(signals, dtype=np.intp)
        is_read[self._outputs.source // self._tile] = 1
        self._wiring = is_read[loads : loads + 3 * count].reshape(count, 3)
        self._wiring[:, kernel.DRIVER] = np.append(signals + np.arange(mixed), own)

        self._oscillators = blank(samples, kernel.COEFFICIENTS * count)
        table = self._oscillators.reshape(len(outputs), count, -1, LANES)
        stiffness = h * h * basis.inverse
        table[:, :, kernel.RETAINED] = 1 - stiffness * (basis.viscosity / h + gamma + 0.5)
        table[:, :, kernel.STIFFNESS] = table[:, :, kernel.SCALE] = stiffness
        table[:, mixed:, kernel.SCALE] *= basis.shares[:, np.arange(mixed, count), own]
        table[:, :, kernel.LAG] = 1 - alpha * h / mu
        self._states = blank(samples, kernel.STATES * count)
        self._initial, self._extremes = (blank(samples, n * outputs.shape[1]) for n in (1, 2))
        self._room = blank(1, self._tile * (1 + signals + forces.shape[1]))

    def _start(self, factors: Array) -> None:
        """Set the states that a step turns into rest, with the first forces in balance."""
        if not factors.any():
            return
        shared, accelerations = self._basis.shared, self._basis.start(factors)
        if self.coupling:
            accelerations = self.coupling.start(factors, accelerations)
        gamma, beta, h = shared.scheme.gamma, shared.scheme.beta, shared.scheme.step
        leads = {kernel.POSITION: gamma * (gamma + 0.5) - beta, kernel.STRIDE: -gamma}
        for row, lead in leads.items():
            self._states[:, row :: kernel.STATES] = lead * h * h * accelerations[:, : self.count]
        self._initial[:] = (shared.direct * factors[:, None]).sum(axis=2)
        self._initial += (self._on_acceleration * accelerations[:, None]).sum(axis=2)

    def advance(self, window: Window, active: Flags) -> None:
        """Take the ``active`` samples through what they have not yet had of a window."""
        shared, scheme = self._basis.shared, self._basis.shared.scheme
        if self._taken == 0:
            self._start(window.histories[:, :: window.length])
        clock = (
            window.first, window.steps, window.length, window.first_counted, window.first_sample,
            window.first_column, self._tile, len(shared.quantities) - shared.probes,
            self._taken - window.first, window.first_counted * scheme.counts_cycles,
        )  # fmt: skip
        self._taken = window.first + window.steps
        coupling = self.coupling
        ports, pile = (coupling.ports, coupling.pile) if coupling else (None, None)
        kernel.vibrate(
            self._oscillators, self._states, self._wiring, ports, pile,
            np.array([scheme.step, scheme.gamma, scheme.beta]), self._mixing, window.histories,
            np.array(clock), self._outputs, self._initial, active, self._room, self._extremes,
            window.records,
        )  # fmt: skip

    @property
    def peaks(self) -> Array:
        """The largest magnitude of each output so far, packed."""
        return np.asarray(np.maximum(abs(self._extremes[:, ::2]), abs(self._extremes[:, 1::2])))

    def is_softened(self) -> Flags | bool:
        """Whether each lane has yielded so far that it needs a twin."""
        return self.coupling.is_softened().ravel() if self.coupling else False

    def error(self, seen: Array | float = 0.0) -> Array:
        """The estimated error of each lane so far; infinite where only the full solver can tell.

        ``seen`` is an error that was measured, over the peak. No basis cures too much of it.
        """
        largest = self._states[:, kernel.LARGEST :: kernel.STATES] * self._to_inertial
        shared, peaks = self._basis.shared, self.peaks
        error, scale = self._basis.error(largest, peaks), np.ones((1, 1))
        if shared.scheme.counts_cycles and self._taken == shared.scheme.points:
            # Damage follows ranges, so an error that is small beside a large mean may spoil it.
            ranges = self._extremes[:, 1::2] - self._extremes[:, ::2]
            widest = ranges[:, : len(shared.quantities) - shared.probes].max(axis=1)
            scale = np.fmin(np.fmax(peaks.max(axis=1) / widest, 1.0), _STILL)
        error, seen, tolerance = error * scale, seen * scale, shared.scheme.tolerance
        error = np.where((seen <= tolerance) | (error > tolerance), np.maximum(error, seen), np.inf)
        if self.coupling:
            error[self.coupling.is_doubtful()] = np.inf
        return error.ravel()


class Twins(ReducedSolver):
    """A reduced solver for a pile, with one on more vectors beside it for the ``watched`` samples.

    A lightly damped pile that swings past the knee of its curves can magnify a small error without
    bound, which no residual shows. The two solutions then drift apart.
    """

    def __init__(self, shared: Reduction, krylov: int, active: Flags, watched: Flags) -> None:
        super().__init__(shared, krylov, active)
        self._twin, self._watched = ReducedSolver(shared, krylov + 2, watched), watched
        self._piles = [
            x.coupling.pile.states for x in (self, self._twin) if x.coupling and x.coupling.pile
        ]
        self._piles[1][:, piles.TOLERANCE] *= _LOOSER
        self._drift = np.zeros((len(self._piles[0]), LANES))

    def advance(self, window: Window, active: Flags) -> None:
        """Step both, and compare them more often than a difference between them can die away."""
        moved = slice(piles.HEADER + piles.LAST, None, piles.VECTORS)
        while (done := self._taken - window.first) < window.steps:
            part = window._replace(steps=min(done + _COMPARED_EVERY, window.steps))
            super().advance(part, active)
            self._twin.advance(part._replace(records=part.records[:0]), active & self._watched)
            apart = abs(self._piles[0][:, moved] - self._piles[1][:, moved]).max(axis=1)
            np.maximum(self._drift, apart, out=self._drift)

    def error(self, seen: Array | float = 0.0) -> Array:
        """The estimate, or the drift of the pile over its peak if that is more."""
        is_seen = self._watched.reshape(-1, LANES) & (self._drift != 0)
        return super().error(np.where(is_seen, self._drift / self._piles[0][:, piles.PEAK], seen))
