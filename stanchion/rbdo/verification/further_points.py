"""Further design points of one margin, from failures far out that the known ones do not explain."""

import math

import numpy as np

from stanchion.arrays import Array
from stanchion.uq.failure.design_point_search import NoPoint, Point, descend
from stanchion.uq.failure.limit_state import Margin
from stanchion.uq.failure.line_search import cross

_MOST_POINTS = 60
_MOST_MISSES = 3


def wide_probes(dimension: int, target: float) -> Array:
    """Points so far out that a plane at the target, whichever way it faces, cuts off some."""
    radius = max(target + 2.5, 0.7 * target * math.sqrt(dimension))
    return radius * _rays(int(np.clip(4 * dimension - 8, 0, 32)), dimension, seed=1)


def with_further_points(
    g: Margin, points: list[Point], suspects: Array, wide: Array
) -> list[Point]:
    """All the design points that can be found, nearest first; ``g`` is positive at the origin.

    A margin with one design point costs at most one more search. The look widens with each find.
    """
    if not points:
        return points
    points, dimension, misses = list(points), wide.shape[1], 0
    at_median = float(g(np.zeros((1, dimension)))[0])
    strays = _failures(g, suspects)
    # Far out, even a slight curvature brings the surface well inside its tangent plane.
    strays = np.vstack([strays, _failures(g, wide[_depths(wide, points) < 0.4])])
    is_widened = not len(wide)
    while len(points) < _MOST_POINTS and misses < min(len(points), _MOST_MISSES):
        if len(points) > 2 and not is_widened:
            more = np.linalg.norm(wide[0]) * _rays(4 * len(wide), dimension, seed=2)
            strays, is_widened = np.vstack([strays, _failures(g, more)]), True
        if not len(strays := strays[_depths(strays, points) < 0.8]):
            break
        # The failure whose ray seems to cross the surface first.
        lengths, values = np.linalg.norm(strays, axis=1), g(strays)
        first = int(np.argmin(lengths / (1 - values / at_median)))
        far, ray = (lengths[first], values[first]), strays[first] / lengths[first]
        strays = np.delete(strays, first, axis=0)
        try:
            point = descend(g, cross(g, 0 * ray, ray, at_median / far[0], 0.02, 20, far=far).u)
        except NoPoint:
            misses += 1
            continue
        if min(np.linalg.norm(point.u - other.u) for other in points) < 0.2 * max(1, point.beta):
            misses += 1
        else:
            points.append(point)
    return sorted(points, key=lambda point: point.beta)


def _failures(g: Margin, u: Array) -> Array:
    """A collapse is left out, as it has no slope to follow."""
    values = g(u) if len(u) else np.empty(0)
    return u[np.isfinite(values) & (values <= 0)]


def _depths(u: Array, points: list[Point]) -> Array:
    """How far each u has gone towards the nearest tangent plane, which lies at 1."""
    return np.asarray(np.max([u @ p.alpha / max(p.beta, 1e-9) for p in points], axis=0))


def _rays(pairs: int, dimension: int, seed: int) -> Array:
    rays = np.random.default_rng(seed).standard_normal((pairs, dimension))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    return np.vstack([rays, -rays])
