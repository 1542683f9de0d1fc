"""The separate FORM run that judges every design, whichever method found it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError
from stanchion.rbdo.search.batching import Run, in_lockstep
from stanchion.rbdo.search.inverse_form import TargetPoints, find_mptp
from stanchion.rbdo.search.series_system import Planes
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.verification.further_points import wide_probes, with_further_points
from stanchion.rbdo.verification.second_order import corrected_pf, outside_sphere
from stanchion.summary import brief
from stanchion.uq.failure.design_point_search import Point
from stanchion.uq.failure.design_points import Finder

SLACK = 0.01  # how far below its target an index may be
_FAR = 5.0  # above its target, an index is worth no more than this many gradients:
_GRADIENTS_IF_FAR = 25
_BEYOND = 1.5  # how far past the largest target to look for other failures
_AT_MEAN = 1e-4  # the change of design, in z, by which a plain constraint may be missed


@dataclass(frozen=True)
class FormIndex:
    """One margin's index, with its design points in standard space, nearest first.

    Without ``converged``, the index is only the distance of the nearest failure that was seen.
    ``pf`` is corrected for curvature and further points, and ``cautious`` allows for the error
    of that correction; both are NaN if the median inputs fail.
    """

    beta: float
    points: list[Array]
    converged: bool = True
    pf: float = math.nan
    cautious: float = math.nan

    def reaches(self, target: float) -> bool:
        return self.converged and self.beta >= target - SLACK


@dataclass(frozen=True)
class FormCheck:
    """Each limit state's index by column, the margins at the mean, and the columns that miss.

    ``lowest`` holds for each margin the far point, of those tried, at which it is least.
    """

    indices: dict[int, FormIndex]
    margins: Array
    missed: list[int]
    lowest: Array

    @property
    def planes(self) -> Planes:
        """The tangent plane at every design point."""
        rows = [
            (column, math.copysign(distance, index.beta), u)
            for column, index in self.indices.items()
            for u in index.points[: None if index.beta > 0 else 1]
            if (distance := float(np.linalg.norm(u)))
        ]
        alpha = np.reshape([u / beta for _, beta, u in rows], (len(rows), self.lowest.shape[1]))
        columns = np.array([row[0] for row in rows], dtype=int)
        return Planes(columns, alpha, np.array([row[1] for row in rows]))

    @property
    def offsets(self) -> Array:
        """By how much FORM overstates each margin's index, to second order."""
        offsets = np.zeros(len(self.margins))
        for column, index in self.indices.items():
            if 0 < index.pf < 1:
                offsets[column] = index.beta + special.ndtri(index.pf)
        return offsets


def check(
    space: Space,
    z: Array,
    limits: TargetPoints,
    targets: Array,
    levels: Array,
    thorough: bool = True,
) -> FormCheck:
    """FORM from the median inputs, then from any nearer failure that the inverse search knows.

    FORM's indices must reach ``targets``. The corrections are made as finely as a comparison
    with the true indices ``levels`` needs.
    """
    margins = space.run(space.points(z, space.mean()))[0]
    if not limits.random.any():
        missed = np.flatnonzero(~_holds(space, z, margins)[0]).tolist()
        return FormCheck({}, margins, missed, space.mean(len(margins)))
    inverse = find_mptp(space, z, limits)
    columns = np.flatnonzero(~np.isnan(targets)).tolist()
    # Any margin may fail where another is worst, or far out in any direction; these runs serve all.
    reach = float(np.nanmax([targets, levels]))
    far = (reach + _BEYOND) * _directions(space.dimension)
    suspects = np.vstack([inverse.limits.u[limits.random], far])
    wide = wide_probes(space.dimension, float(np.nanmax(levels)))
    far_margins = space.run(space.points(z, np.vstack([wide, suspects])))[-len(far) :]
    reached = ((far_margins < margins) | (far_margins > margins)).any(axis=0)
    near = limits.columns[~(inverse.values > _FAR * inverse.sigma_g) | (inverse.sigma_g == 0)]
    budget = _GRADIENTS_IF_FAR * (space.dimension + 1)
    searches = [
        partial(
            _index,
            column,
            suspects,
            wide,
            math.inf if column in near else budget,
            levels[column],
            thorough,
        )
        for column in columns
    ]
    found = in_lockstep(searches, lambda u: space.run(space.points(z, u)))
    indices = dict(zip(columns, found, strict=True))
    holds, slopes = _holds(space, z, margins)
    for column in np.flatnonzero(~np.isnan(targets) & ~reached).tolist():
        # A limit state that no input reaches is a plain constraint, and may end on its limit.
        if holds[column] and slopes[column] and indices[column].beta in (0, -math.inf):
            indices[column] = FormIndex(math.inf, [])
    missed = [column for column in columns if not indices[column].beta >= targets[column] - SLACK]
    # Where FORM has no answer, the inverse search must vouch for the margin.
    vouched = inverse.values >= -SLACK * inverse.sigma_g
    missed += [
        column
        for column in columns
        if not indices[column].converged and not vouched[limits.columns == column].all()
    ]
    missed += np.flatnonzero(np.isnan(targets) & ~holds).tolist()
    # Where the model has no value it may well fail, so such a design cannot be called safe.
    doubtful = [np.zeros((1, space.dimension))]
    if not missed:
        doubtful.append(far[np.isnan(far_margins[:, columns]).any(axis=1)])
    _require_values(space, z, np.vstack(doubtful) * reach / (reach + _BEYOND), columns)
    lowest = far[np.where(np.isnan(far_margins), np.inf, far_margins).argmin(axis=0)]
    return FormCheck(indices, margins, sorted(set(missed)), lowest)


def _holds(space: Space, z: Array, margins: Array) -> tuple[Flags, Array]:
    """Whether each margin holds at the mean inputs, and the slopes of those at or below zero."""
    short = np.flatnonzero(~(margins > 0))
    slopes = np.zeros(len(margins))
    if short.size:
        dg_dz = space.linear(z, space.mean(len(short)), short, dg_du=False).dg_dz
        slopes[short] = np.linalg.norm(dg_dz, axis=1)
    return margins >= -_AT_MEAN * slopes, slopes


def _require_values(space: Space, z: Array, u: Array, columns: list[int]) -> None:
    points = space.points(z, u)
    for point, margins in zip(points, space.run(points), strict=True):
        if lacking := [space.labels[column] for column in columns if np.isnan(margins[column])]:
            at = brief(dict(zip(space.arguments, point.tolist(), strict=True)))
            raise space.no_answer(f"{lacking[0]!r} at {at}, within the target's distance")


def _directions(dimension: int) -> Array:
    """Both ways along each input, along all of them at once, and along as many mixtures."""
    mixtures = np.random.default_rng(0).standard_normal((dimension, dimension))
    rays = np.vstack([np.eye(dimension), np.ones(dimension), mixtures])
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    return np.vstack([rays, -rays])


class _SpentError(Exception):
    """The search for a far-off design point has had its runs."""


class _TrackedMargin:
    """One margin, which remembers the nearest point on the far side of zero from the median."""

    def __init__(self, run: Run, column: int, dimension: int) -> None:
        self._run, self._column = run, column
        self.at_median = float(run(np.zeros((1, dimension)))[0, column])
        self.crossed: Array | None = None
        self.distance = self.budget = math.inf

    def __call__(self, u: Array) -> Array:
        if self.budget < 0:
            raise _SpentError
        self.budget -= len(u)
        values = self._run(u)[:, self._column]
        beyond = u[values <= 0 if self.at_median > 0 else values > 0]
        distances = np.linalg.norm(beyond, axis=1)
        if distances.min(initial=math.inf) < self.distance:
            self.crossed, self.distance = beyond[distances.argmin()], float(distances.min())
        return values


def _index(
    column: int, suspects: Array, wide: Array, budget: float, level: float, thorough: bool, run: Run
) -> FormIndex:
    dimension = suspects.shape[1]
    g = _TrackedMargin(run, column, dimension)
    if not math.isfinite(g.at_median):
        return FormIndex(math.inf if g.at_median > 0 else -math.inf, [])
    sign = math.copysign(1, g.at_median) if g.at_median else -1.0
    if g.at_median == 0:
        return FormIndex(0.0, [np.zeros(dimension)])
    finder = Finder(g, dimension)
    g.budget = budget
    with suppress(AnalysisError, _SpentError):
        finder.solve()
    g.budget = math.inf
    beyond = suspects[sign * g(suspects) <= 0]
    matters = g.distance < 1.01 * np.linalg.norm(suspects, axis=1).max()
    if g.crossed is not None and matters and g.distance < _nearest(finder.points) - SLACK / 2:
        finder.follow(g.crossed)
    elif sign > 0 and finder.points and (strays := beyond[~finder.explains(beyond)]).size:
        finder.follow(strays[g(strays).argmin()])  # another way of failing, which may be nearer
    found = finder.points
    if min(sign, level) > 0 and outside_sphere(_nearest(found), dimension) > special.ndtr(-level):
        found = with_further_points(g, found, suspects, wide)
    points, beta = [point.u for point in found], _nearest(found)
    if g.crossed is not None and g.distance < beta - SLACK / 2:
        cautious = outside_sphere(g.distance, dimension) if g.distance < level + 1 else 0.0
        return FormIndex(sign * g.distance, [g.crossed, *points], False, cautious=cautious)
    if sign < 0 or not points or not level > 0:
        return FormIndex(sign * beta, points, converged=bool(points))
    return FormIndex(beta, points, True, *corrected_pf(g, found, level, thorough=thorough))


def _nearest(points: list[Point]) -> float:
    return min((abs(point.beta) for point in points), default=math.inf)
