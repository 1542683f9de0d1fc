"""A target on the series system: the search itself shares out the probability of failure."""

from dataclasses import replace

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.rbdo.search.inverse_form import (
    TargetPoints,
    find_mptp,
    mean_value_point,
    retreat_from_collapse,
    tolerances,
)
from stanchion.rbdo.search.series_system import Planes, SystemConstraints, SystemTarget
from stanchion.rbdo.search.sqp import NOISE_ADVICE, ContradictionError, NoAnswerError, StalledError
from stanchion.rbdo.search.state import FixedPoints, Search
from stanchion.rbdo.search.tangent_problem import Tangents, solve_tangent

_MOST_CYCLES = 80
_HIGHEST_AIM = 1.5  # above the least index: a limit state further off is extrapolated from there
_FEW_ROWS = 8  # up to which every point gets a full inverse FORM in each cycle
_STALE = 0.3  # in z: the move after which a far limit state is linearised again
_ALIGNED = 2e-3  # of an index: what a point may still be from its own minimum
_ROOM = 0.002  # of an index, so that the shares found can all be met at once
_GAIN = 2e-4  # of the cost's gradient: a step that saves less is not taken


def system_sora(search: Search) -> None:
    """Cycles of a linearisation at the target points, and an optimum within move limits.

    The constraint is the index of the union, so a limit state that is cheap to strengthen ends
    with a higher index than a dear one. ``search.limits`` then holds those indices as targets.
    A cycle costs one batch of finite differences for the limit states that matter.
    """
    target, space = search.system, search.space
    assert target is not None
    points = _Points(search, target)
    radius, last = np.full(len(search.z), 0.5 if target.planes is None else 0.2), 0 * search.z
    for _ in range(_MOST_CYCLES):
        z = search.z
        constraints, is_converged = points.linearise(z)
        search.limits = points.limits
        low, high = np.maximum(search.low, z - radius), np.minimum(search.high, z + radius)
        ahead, missed = solve_tangent(space.cost, constraints, low, high, z)
        step, is_met = ahead - z, constraints.values(z) >= -constraints.slopes(z)[1]
        is_level = abs(space.cost(z) - space.cost(ahead)) <= _GAIN * _steepness(search)
        if is_converged and is_level and is_met.all():
            points.aim(constraints, z)
            margins = FixedPoints(space, search.limits, points.sigma_g)
            search.limits, search.constraints = points.limits, constraints.with_margins(margins)
            search.system = replace(target, planes=constraints.planes(z))
            return
        if is_converged and missed.size and abs(step).max(initial=0) < 1e-4:
            raise _contradiction(missed, z, radius)
        while abs(step).max(initial=0) > 1e-3 and not points.stand(z + step):
            step, radius = step / 2, radius / 2
        radius = np.where(step * last < 0, radius / 2, np.minimum(1.3 * radius, 0.7))
        if is_level and not missed.size:
            radius = np.minimum(radius, max(abs(step).max(initial=0) / 2, 1e-3))
        last = step
        points.aim(constraints, z + step)
        search.record(z + step)
    raise StalledError(f"SORA did not converge in {_MOST_CYCLES} cycles; {NOISE_ADVICE}")


def _steepness(search: Search) -> float:
    """The cost's change for a unit step of every variable in z; about the cost itself."""
    space, z = search.space, search.z
    nudges, cost = space.scale.inward(z, 0.01), space.cost(z)
    moved = np.array([space.cost(z + row) for row in np.diag(nudges)])
    return float(np.sum(abs((moved - cost) / nudges)))


def _contradiction(missed: Indices, z: Array, radius: Array) -> NoAnswerError:
    if radius.max(initial=1) < 1e-3:
        return StalledError(f"the search stalled short of an optimum; {NOISE_ADVICE}")
    error = ContradictionError("the limits contradict each other")
    error.rows, error.z, error.flat = missed.tolist(), z, False
    return error


class _Points:
    """Each row's target point and its tangent, which follow the design from cycle to cycle.

    A point takes one step of the advanced mean value iteration per cycle, as in a single loop.
    One that does not converge that way gets a full inverse FORM.
    """

    def __init__(self, search: Search, target: SystemTarget) -> None:
        self._space, self._target = search.space, target
        limits, rows = search.limits, len(search.limits.beta)
        least = target.least[limits.columns]
        self.limits = limits.retargeted(np.clip(limits.beta, least, least + _HIGHEST_AIM))
        self._dg_du, self._dg_dz = np.zeros(limits.u.shape), np.zeros((rows, len(search.z)))
        self._near, self._hard = np.full(rows, True), np.full(rows, rows <= _FEW_ROWS)
        self._gaps = np.full(rows, np.inf)
        self._all_at: Array | None = None

    @property
    def sigma_g(self) -> Array:
        return np.asarray(np.linalg.norm(self._dg_du, axis=1))

    def stand(self, z: Array) -> bool:
        """Whether the model has an answer for this design at the mean inputs."""
        space = self._space
        return bool((space.run(space.points(z, space.mean())) > -np.inf).all())

    def linearise(self, z: Array) -> tuple[SystemConstraints, bool]:
        """The tangent problem at z, and whether the points that matter have converged."""
        space, is_first = self._space, self._all_at is None
        if self._all_at is None or abs(z - self._all_at).max(initial=0) > _STALE:
            self._near[:], self._all_at = True, z
        self._invert(z, self._near & self._hard & self.limits.random, keep=not is_first)
        aimed = self.limits
        self.limits = limits = retreat_from_collapse(space, z, aimed)
        near, u = self._near | ~limits.random, limits.u
        g = space.values(z, u, limits.columns)
        if not (g > -np.inf).all():
            raise NoAnswerError("the model collapses or has no value where the search starts")
        tangent = space.linear(z, u[near], limits.columns[near])
        self._dg_du[near], self._dg_dz[near] = tangent.dg_du, tangent.dg_dz
        sigma_g = self.sigma_g
        alpha = mean_value_point(np.ones(len(u)), self._dg_du)
        planes = Planes(limits.columns, alpha, np.sum(alpha * u, axis=1))
        tolerance = np.maximum(2e-3 * sigma_g, tolerances(self._dg_dz, sigma_g))
        margins = Tangents(z, g, self._dg_dz.copy(), tolerance)
        constraints = SystemConstraints(margins, planes, sigma_g, self._target)
        aims, beta = self._aims(constraints, z)
        matters = constraints.random & (beta < self._least + _HIGHEST_AIM)
        gaps = np.where(matters & ~self._hard, np.linalg.norm(u, axis=1) - planes.beta, 0.0)
        self._hard |= (gaps > 5 * _ALIGNED) & (gaps > 0.8 * self._gaps) & (self._gaps > _ALIGNED)
        self._gaps = gaps
        is_aimed = abs(aims - aimed.beta) < 0.05
        is_out = (self._hard | u.any(axis=1))[constraints.random].all()
        return constraints, bool(is_out and ((gaps < _ALIGNED) & is_aimed & near)[matters].all())

    def aim(self, constraints: SystemConstraints, z: Array) -> None:
        """Move the points to the indices that the tangents give at z."""
        aims, beta = self._aims(constraints, z)
        stepping = self._near & ~self._hard & constraints.random
        self._near = ~(beta > self._least + _HIGHEST_AIM + 0.2)
        limits = self.limits.retargeted(aims)
        self.limits = limits.at(
            np.where(stepping[:, None], mean_value_point(aims, self._dg_du), limits.u)
        )

    @property
    def _least(self) -> Array:
        return self._target.least[self.limits.columns]

    def _aims(self, constraints: SystemConstraints, z: Array) -> tuple[Array, Array]:
        beta = self.limits.beta + _ROOM
        beta[constraints.random] = constraints.planes(z).beta
        return np.clip(beta - _ROOM, self._least, self._least + _HIGHEST_AIM), beta

    def _invert(self, z: Array, rows: Flags, *, keep: bool) -> None:
        """Inverse FORM for these rows. With ``keep``, a point that jumps leaves a row behind."""
        if not rows.any():
            return
        limits, space = self.limits, self._space
        found = find_mptp(
            space, z, TargetPoints(limits.columns[rows], limits.beta[rows], limits.u[rows])
        )
        u = limits.u.copy()
        u[rows] = found.limits.u
        self.limits = limits.at(u)
        jumped = (np.linalg.norm(u - limits.u, axis=1)[rows] > 1.5) & (found.values < 0)
        for row in np.flatnonzero(rows)[jumped & keep]:
            column, old = limits.columns[row], limits.u[row]
            own = self.limits.u[self.limits.columns == column]
            if np.linalg.norm(own - old, axis=1).min() > 0.5 and old.any():
                self.limits = self.limits.plus(column, old)
                for name in ("_dg_du", "_dg_dz", "_near", "_hard", "_gaps"):
                    values = getattr(self, name)
                    setattr(self, name, np.concatenate([values, values[[row]]]))
