"""The methods that search over the design and the failure points together."""

from typing import Literal

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.rbdo.search.inverse_form import find_mptp, mean_value_point, tolerances
from stanchion.rbdo.search.sqp import ContradictionError, Sqp
from stanchion.rbdo.search.state import FixedPoints, Search

_UNIT = 4.0  # standard deviations that count like one unit of z
_BAND, _MISALIGNED = 1e-5, 5e-4  # standard deviations: an equality's width, and its tolerance
_SECOND_STEP = 5e-3


def hybrid(search: Search) -> None:
    """One point per limit state, held opposite its gradient, where the margin must not be negative.

    The equalities need second derivatives, so a step costs about arguments² runs per limit state.
    """
    space = search.space
    # Those derivatives mean little far from the limits, so the points first stay where they are.
    for _ in range(2):
        search.limits = find_mptp(space, search.z, search.limits).limits
        search.sqp().solve(FixedPoints(space, search.limits))
    found = find_mptp(space, search.z, search.limits)
    search.limits = found.limits
    constraints = _KktConditions(search, found.limits.random & (found.values < found.sigma_g))
    reach = np.repeat(search.limits.beta[constraints.moving] + 1, space.dimension) / _UNIT
    sqp = Sqp(
        lambda w: space.cost(w[: len(search.z)]),
        np.concatenate([search.low, -reach]),
        np.concatenate([search.high, reach]),
        np.concatenate([search.z, search.limits.u[constraints.moving].ravel() / _UNIT]),
        search.record,
    )
    try:
        sqp.solve(constraints, steps=60)
    except ContradictionError as error:
        error.rows = [row for row in error.rows if row < len(search.limits.u)]
        raise
    search.limits = search.limits.at(constraints.split(sqp.z)[1])


class _KktConditions:
    """The margins, then each equality as two inequalities; far-off limits keep their point."""

    def __init__(self, search: Search, moving: Flags) -> None:
        self._space, self._limits, self._free = search.space, search.limits, len(search.z)
        self.moving = np.flatnonzero(moving)

    def split(self, w: Array) -> tuple[Array, Array]:
        u = self._limits.u.copy()
        u[self.moving] = _UNIT * w[self._free :].reshape(-1, self._space.dimension)
        return w[: self._free], u

    def values(self, w: Array) -> Array:
        z, u = self.split(w)
        off = self._misalignment(z, u[self.moving][None]).ravel()
        return np.concatenate(
            [self._space.values(z, u, self._limits.columns), _BAND - off, _BAND + off]
        )

    def slopes(self, w: Array) -> tuple[Array, Array]:
        from scipy.linalg import block_diag

        z, u = self.split(w)
        space, moving, size = self._space, self.moving, self._space.dimension
        linear = space.linear(z, u, self._limits.columns)
        own = np.zeros((len(u), len(moving), size))
        own[moving, np.arange(len(moving))] = _UNIT * linear.dg_du[moving]
        margins = np.hstack([linear.dg_dz, own.reshape(len(u), -1)])
        allowed = tolerances(linear.dg_dz, np.linalg.norm(linear.dg_du, axis=1))
        if not moving.size:
            return margins, allowed
        nudges = _UNIT * _SECOND_STEP * np.vstack([np.zeros(size), np.eye(size)])
        around = self._misalignment(z, u[moving] + nudges[:, None])
        by_u = ((around[1:] - around[0]) / _SECOND_STEP).transpose(1, 2, 0)
        steps = space.scale.inward(z, _SECOND_STEP)
        moved = [self._misalignment(z + row, u[moving][None]).ravel() for row in np.diag(steps)]
        by_z = (np.array(moved) - around[0].ravel()).T / steps
        off = np.nan_to_num(np.hstack([by_z, block_diag(*by_u)]))
        return np.vstack([margins, -off, off]), np.append(
            allowed, np.full(2 * len(off), _MISALIGNED)
        )

    def _misalignment(self, z: Array, u: Array) -> Array:
        """How far each point of ``u``, shape (sets, moving, inputs), is from where it belongs."""
        if not u.size:
            return u
        flat, rows = u.reshape(-1, u.shape[-1]), np.tile(self.moving, len(u))
        slopes = self._space.linear(z, flat, self._limits.columns[rows], dg_dz=False).dg_du
        return np.asarray(flat - mean_value_point(self._limits.beta[rows], slopes)).reshape(u.shape)


def kamel_hybrid(variant: Literal["hm", "rhm", "mhm"], search: Search) -> None:
    """The hybrid methods of Kharmanda and of Kamel: least cost × distance to some failure point.

    That point y lies on the limit: no margin is negative there, and one is zero. It need not be
    the nearest such point, so the distance is no reliability index.
    """
    space, free = search.space, len(search.z)
    found = find_mptp(space, search.z, search.limits, steps=1)
    search.limits = limits = found.limits
    constraints = _HybridConstraints(variant, search, found.sigma_g)
    first = np.nanargmin(np.where(limits.random, found.values / constraints.sigma_g, np.nan))
    start = limits.u[first] if search.point is None else search.point
    reach = np.full(space.dimension, (constraints.target + 5) / _UNIT)
    sqp = Sqp(
        lambda w: space.cost(w[:free]) * max(_distance(w[free:]), 1e-3),
        np.concatenate([search.low, -reach]),
        np.concatenate([search.high, reach]),
        np.concatenate([search.z, start / _UNIT]),
        search.record,
    )
    try:
        sqp.solve(constraints)
    except ContradictionError as error:
        error.rows = []  # these rows are the method's own, and prove nothing about the limits
        raise
    finally:
        y = _UNIT * sqp.z[free:]
        at_point = limits.at(np.where(limits.random[:, None], y, np.nan))
        at_mean = limits.at(space.mean(len(limits.u)))
        search.probes = [(search.z, FixedPoints(space, rows)) for rows in (at_point, at_mean)]
    search.point = y


def _distance(scaled: Array) -> float:
    return _UNIT * float(np.linalg.norm(scaled))


class _HybridConstraints:
    """The published constraints on a design and one point y, at which some limit state fails."""

    def __init__(self, variant: str, search: Search, sigma_g: Array) -> None:
        self._variant, self._space, self._limits = variant, search.space, search.limits
        self._free = len(search.z)
        self.sigma_g = np.where(sigma_g > 0, sigma_g, 1.0)
        bounds, arguments = search.space.problem.bounds, search.space.arguments
        names = [name for name in search.space.scale.names if name in search.space.inputs]
        self._scattered = [arguments.index(name) for name in names]
        self._low, self._high = np.reshape([bounds[name] for name in names], (-1, 2)).T
        self.target = float(np.nanmax(search.limits.beta))

    def values(self, w: Array) -> Array:
        return np.asarray(self._all(w[None])[0])

    def slopes(self, w: Array) -> tuple[Array, Array]:
        space = self._space
        steps = np.full(len(w), space.step / _UNIT)
        steps[: self._free] = space.scale.inward(w[: self._free], space.step / 10)
        values = self._all(np.vstack([w, w + np.diag(steps)]))
        with np.errstate(invalid="ignore"):
            slopes = np.nan_to_num((values[1:] - values[0]).T / steps, posinf=0, neginf=0)
        return slopes, 1e-5 * np.linalg.norm(slopes, axis=1)

    def _all(self, joint: Array) -> Array:
        space, limits, free = self._space, self._limits, self._free
        pairs = [space.points(w[:free], np.vstack([space.mean(), _UNIT * w[free:]])) for w in joint]
        margins = space.run(np.vstack(pairs))[:, limits.columns]
        at_mean, at_point = margins[::2], margins[1::2, limits.random]
        distances = np.array([_distance(w[free:]) for w in joint])
        failing = -(at_point / self.sigma_g[limits.random]).min(axis=1)
        rows = [distances - self.target, failing, at_mean[:, ~limits.random], at_point]
        if self._variant == "rhm":
            rows.append(np.array([self._cost(x) - self._cost(y) for x, y in pairs]))
        if self._variant == "mhm":
            with np.errstate(invalid="ignore"):
                rows.append(at_mean[:, limits.random] - at_point)
        else:
            y = np.array([pair[1, self._scattered] for pair in pairs])
            rows += [y - self._low, self._high - y]
        return np.column_stack(rows)

    def _cost(self, point: Array) -> float:
        """Of the design variables as the model gets them, scattered or not."""
        values = dict(zip(self._space.arguments, point.tolist(), strict=True))
        problem = self._space.problem
        return float(problem.cost(**{name: values[name] for name in problem.bounds}))
