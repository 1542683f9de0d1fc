"""Sequential quadratic programming in a trust region, for constraints that are dear to run.

SciPy's SLSQP would serve for smooth problems. This one also keeps its curvature from one of a
method's cycles to the next, steps back from a collapse, follows the kink where a peak stress
changes place, and tells a contradiction among the limits from a failure to converge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import AnalysisError
from stanchion.rbdo.search import qp

_WIDEST, _NARROWEST = 2.0, 1e-8
_STATIONARY = 1e-3  # of the cost's gradient; the cost is then right to about its square
_NEARLY_STATIONARY = 0.03
_KINK = 0.1  # a refused step shorter than this may have crossed one
_MOST_RESTORING = 100
NOISE_ADVICE = "if the model is noisy or rounds its output, try a larger step="


class Constraints(Protocol):
    """Functions of z that must not be negative."""

    def values(self, z: Array) -> Array:
        """Their values; NaN or −inf where the model has none."""

    def slopes(self, z: Array) -> tuple[Array, Array]:
        """Their Jacobian, and how far below zero each may end."""


class NoAnswerError(AnalysisError):
    """A search that failed from this start; another start may succeed."""


class StalledError(NoAnswerError):
    """The slopes promise progress that the model does not give."""


class ContradictionError(NoAnswerError):
    """The constraints ``rows`` cannot be met together near ``z``; if ``flat``, none has a slope."""

    rows: list[int]
    flat: bool
    z: Array


@dataclass
class _Local:
    """The linear model at one iterate, each constraint over the length of its gradient."""

    cost: float
    size: float
    gradient: Array
    norms: Array
    values: Array
    slopes: Array
    tolerance: Array


def _shortfall(values: Array) -> Array:
    return np.maximum(-values, 0.0)


def _kinked(slopes: Array, others: Array, between: Array) -> Flags:
    """Whether each gradient differs from the other by more than curvature would explain."""
    sizes = np.maximum(np.linalg.norm(slopes, axis=1), np.linalg.norm(others, axis=1))
    change = np.linalg.norm(slopes - others, axis=1)
    return np.asarray(change > sizes * (0.02 + 3 * np.linalg.norm(between)))


class Sqp:
    """Minimises ``cost`` within bounds, one step at a time; the constraints may change between."""

    def __init__(
        self,
        cost: Callable[[Array], float],
        low: Array,
        high: Array,
        start: Array,
        record: Callable[[Array], None],
    ) -> None:
        self.z = np.clip(start, low, high)
        self._cost, self._low, self._high, self._record = cost, low, high, record
        self._radius = 0.5
        self._hessian: Array | None = None
        self._last: tuple[Array, Array, Array, Array] | None = None
        self._weights = np.zeros(0)
        self._steepest = self._size = 0.0
        self._restoring = 0
        self._norms = np.zeros(0)
        self._cuts: list[tuple[Array, Array, Array]] = []
        self._costs: tuple[bytes, float, Array] = (b"", 0.0, np.zeros(0))

    def solve(self, constraints: Constraints, *, steps: int = 300) -> int:
        """Step to the optimum; returns the number of steps taken."""
        if not len(self.z):
            return self._require_feasible(constraints)
        self.reopen()
        for taken in range(steps):
            if not self.step(constraints):
                return taken
        raise StalledError(f"the design did not converge in {steps} steps; {NOISE_ADVICE}")

    def reopen(self, radius: float = 0.1) -> None:
        """Forget what held only for the constraints as they were."""
        self._radius, self._cuts, self._restoring = max(self._radius, radius), [], 0

    def step(self, constraints: Constraints) -> bool:
        """Take one step; False if z is already the optimum."""
        local = self._linearise(constraints)
        feasible = bool((local.values >= -local.tolerance).all())
        nearly = bool((local.values >= -10 * local.tolerance).all())
        rejected, residual = False, np.inf
        while self._radius > _NARROWEST:
            found = self._subproblem(local, local.values)
            if found is None:
                if self._restore(constraints, local, nearly):
                    return True
                continue
            step, multipliers, residual = found
            if feasible and residual < _STATIONARY and abs(local.gradient @ step) < 1e-5:
                return False
            weights = self._penalties(multipliers)
            expected = float(weights @ _shortfall(local.values) - local.gradient @ step)
            if feasible and rejected and expected < 2e-5 and residual < _NEARLY_STATIONARY:
                return False
            before = self.z
            if self._advance(constraints, local, step, weights, expected):
                slopes = local.slopes * local.norms[:, None]
                self._last = before, local.gradient, slopes, multipliers / local.norms
                self._restoring = 0
                return True
            rejected = True
        if nearly and residual < _NEARLY_STATIONARY:
            return False
        raise StalledError(f"the search stalled short of an optimum; {NOISE_ADVICE}")

    def _require_feasible(self, constraints: Constraints) -> int:
        """With every variable held, there is only one design to try."""
        short = ~(constraints.values(self.z) >= -constraints.slopes(self.z)[1])
        if short.any():
            error = ContradictionError("the design misses its limits")
            error.rows, error.z, error.flat = np.flatnonzero(short).tolist(), self.z, False
            raise error
        return 0

    def _linearise(self, constraints: Constraints) -> _Local:
        z = self.z
        values = constraints.values(z)
        if not (values > -np.inf).all():
            raise NoAnswerError("the model collapses or has no value where the search starts")
        slopes, tolerance = constraints.slopes(z)
        cost, gradient = self._cost_slopes(z)
        length = float(np.linalg.norm(gradient))
        self._steepest = max(self._steepest, length)
        # Near a free minimum the gradient vanishes, and no longer measures what matters.
        size = max(length, min(abs(cost), 0.01 * self._steepest), 1e-6 * self._steepest) or 1.0
        finite = np.minimum(values, np.finfo(float).max / 4)
        norms = np.maximum(np.linalg.norm(slopes, axis=1), abs(finite) / 50)
        norms = np.where(norms > 0, norms, 1.0)
        if self._restoring > 8 and len(self._norms) == len(norms):
            norms = self._norms  # a measure of shortfall that kept changing could cycle
        self._norms = norms
        self._update_hessian(z, gradient / size, slopes, size)
        scaled = (finite / norms, slopes / norms[:, None], np.maximum(tolerance / norms, 1e-9))
        return _Local(cost, size, gradient / size, norms, *scaled)

    def _cost_slopes(self, z: Array) -> tuple[float, Array]:
        if self._costs[0] != z.tobytes():
            cost = self._cost(z)
            for size in (1e-7, 0.05):  # a rounded cost would pass for one that is least already
                nudge = np.minimum(size, (self._high - self._low) / 4)
                nudges = np.where(z + nudge <= self._high, nudge, -nudge)
                moved = np.array([self._cost(z + row) for row in np.diag(nudges)])
                gradient = (moved - cost) / nudges
                if gradient.any():
                    break
            self._costs = z.tobytes(), cost, gradient
        return self._costs[1:]

    def _update_hessian(self, z: Array, gradient: Array, slopes: Array, size: float) -> None:
        """Powell's damped BFGS update, on the cost over the length of its gradient."""
        if self._hessian is None:
            # Exact but for a factor when cost and margins are sums of powers of the sizes.
            self._hessian, self._size = np.diag(abs(gradient) + 0.05), size
        growth, self._size = size / self._size, size
        last, self._last = self._last, None
        if last is None or last[2].shape != slopes.shape:
            return
        before, old_gradient, old_slopes, multipliers = last
        moved = z - before
        if abs(moved).max() < 1e-4:  # the change of gradient would be mostly noise
            return
        multipliers = np.where(_kinked(slopes, old_slopes, moved), 0.0, multipliers)
        change = gradient * growth - old_gradient - (slopes - old_slopes).T @ multipliers
        change /= np.sqrt(growth)
        bent = self._hessian @ moved
        expected = moved @ bent
        if moved @ change < 0.2 * expected:
            share = 0.8 * expected / (expected - moved @ change)
            change = share * change + (1 - share) * bent
        updated = self._hessian + np.outer(change, change) / (moved @ change)
        curvatures, axes = np.linalg.eigh(updated - np.outer(bent, bent) / expected)
        self._hessian = (axes * np.clip(curvatures, 1e-3, 1e4)) @ axes.T

    def _box(self) -> tuple[Array, Array]:
        unit = np.eye(len(self.z))
        room = np.concatenate([self.z - self._low, self._high - self.z])
        return np.vstack([unit, -unit]), -np.minimum(room, self._radius)

    def _planes(self, local: _Local, values: Array) -> tuple[Array, Array, Indices]:
        """Each constraint's tangent, and those from across a nearby kink, with their owners."""
        slopes, levels, owners = [local.slopes], [values], [np.arange(len(values))]
        for at, cut_values, cut_slopes in self._cuts:
            if len(cut_values) != len(values):
                continue
            scaled = cut_slopes / local.norms[:, None]
            error = cut_values / local.norms + scaled @ (self.z - at) - local.values
            kinked = _kinked(scaled, local.slopes, self.z - at) & np.isfinite(error)
            slopes.append(scaled[kinked])
            # A tangent from afar is raised, lest it pass for a corner here (Kiwiel's locality).
            lift = np.maximum(abs(error), 0.1 * np.sum((self.z - at) ** 2))
            levels.append((values + lift)[kinked])
            owners.append(np.flatnonzero(kinked))
        return np.vstack(slopes), np.concatenate(levels), np.concatenate(owners)

    def _subproblem(self, local: _Local, values: Array) -> tuple[Array, Array, float] | None:
        """The step, the multipliers, and what is left of the Lagrangian's gradient."""
        assert self._hessian is not None
        slopes, levels, owners = self._planes(local, values)
        box, room = self._box()
        rows = np.vstack([slopes, box])
        for slack in (0.0, 0.9):  # a limit that is met only just, at a bound, is still met
            least = np.concatenate([-levels - slack * local.tolerance[owners], room])
            if found := qp.solve(self._hessian, local.gradient, rows, least):
                step, multipliers = found
                real = multipliers.copy()
                real[len(levels) :][room <= -self._radius] = 0.0
                residual = float(np.linalg.norm(local.gradient - rows.T @ real))
                shares = np.bincount(owners, multipliers[: len(levels)], len(values))
                return step, shares.astype(float), residual
        return None

    def _penalties(self, multipliers: Array) -> Array:
        needed = np.maximum(1.5 * multipliers, 0.5)
        earlier = self._weights if len(self._weights) == len(needed) else needed
        self._weights = np.maximum(needed, (earlier + needed) / 2)
        return self._weights

    def _advance(
        self, constraints: Constraints, local: _Local, step: Array, weights: Array, expected: float
    ) -> bool:
        def attempt(step: Array) -> tuple[Array, Array, float]:
            trial = np.clip(self.z + step, self._low, self._high)
            values = constraints.values(trial) / local.norms
            if not (values > -np.inf).all():
                return trial, values, -np.inf
            gain = (local.cost - self._cost(trial)) / local.size
            gain += float(weights @ (_shortfall(local.values) - _shortfall(values)))
            return trial, values, gain / max(expected, 1e-14)

        length = float(abs(step).max())
        trial, values, ratio = attempt(step)
        if -np.inf < ratio < 0.05:
            # A curved constraint spoils a good step: aim again, knowing by how much it missed.
            again = self._subproblem(local, values.clip(-50, 50) - local.slopes @ step)
            if again and 0 < abs(again[0] - step).max() < length:
                corrected = attempt(again[0])
                if corrected[2] >= 0.05:
                    trial, values, ratio = corrected
        return self._ratio_test(constraints, local, trial, values, ratio, length)

    def _ratio_test(
        self,
        constraints: Constraints,
        local: _Local,
        trial: Array,
        values: Array,
        ratio: float,
        length: float,
    ) -> bool:
        """Move to the trial if it earned that, and adapt the trust region."""
        if ratio >= 0.05:
            if ratio > 0.5:
                self._radius = min(max(self._radius, 2 * length), _WIDEST)
            self._remember(self.z, local.values * local.norms, local.slopes * local.norms[:, None])
            self.z = trial
            self._record(trial)
            return True
        shrink = 0.4
        if length < _KINK and np.isfinite(ratio):
            slopes = constraints.slopes(trial)[0]
            self._remember(trial, values * local.norms, slopes)
            if _kinked(slopes / local.norms[:, None], local.slopes, trial - self.z).any():
                shrink = 0.8  # the new tangent will do more good than a shorter step
        self._radius = shrink * min(length, self._radius)
        return False

    def _remember(self, z: Array, values: Array, slopes: Array) -> None:
        self._cuts = [*self._cuts[-3 * len(z) - 8 :], (z, values, slopes)]

    def _restore(self, constraints: Constraints, local: _Local, nearly: bool) -> bool:
        """A step that only lessens the shortfall, since none within reach removes it."""
        slopes, levels, owners = self._planes(local, local.values)
        box, room = self._box()
        count, free = len(local.values), len(self.z)
        rows = np.block([[slopes, np.eye(count)[owners]], [box, np.zeros((len(box), count))]])
        hessian = np.diag(np.concatenate([np.full(free, 1e-4), np.ones(count)]))
        found = qp.solve(hessian, np.zeros(free + count), rows, np.append(-levels, room))
        before = float(np.linalg.norm(_shortfall(local.values)))
        expected = before - float(np.linalg.norm(found[0][free:])) if found else 0.0
        self._restoring += 1
        if not found or self._radius < 10 * _NARROWEST or self._restoring > _MOST_RESTORING:
            self._radius = 0.0
            return False
        if expected <= 1e-3 * min(before, self._radius):
            if nearly:
                self._radius = 0.0
                return False
            error = ContradictionError("the limits contradict each other")
            short = _shortfall(local.values)
            error.rows = np.flatnonzero(short > np.maximum(local.tolerance, 1e-3 * before)).tolist()
            error.z, error.flat = self.z, not local.slopes[error.rows].any()
            raise error
        step = found[0][:free]
        trial = np.clip(self.z + step, self._low, self._high)
        values = constraints.values(trial) / local.norms
        ratio = -np.inf
        if (values > -np.inf).all():
            ratio = (before - float(np.linalg.norm(_shortfall(values)))) / expected
        return self._ratio_test(constraints, local, trial, values, ratio, float(abs(step).max()))
