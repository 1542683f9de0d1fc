"""The local search for the point of g = 0 that is nearest to the origin.

It is sequential quadratic programming with BFGS, in which each step is followed by a return to
the surface along the old normal. A return costs a run or two where a gradient costs one per
input, and with every iterate on the surface the distance itself can judge a step. Only ratios
of g enter, so its scale does not matter. Here g is positive at the origin.
"""

import math
from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.uq.failure.limit_state import Margin
from stanchion.uq.failure.line_search import Crossing, cross

TOLERANCE = 1e-3
# Difference steps in standard deviations. The first is one-sided; the others are central, for
# a model whose last digits are noise.
STEPS = (1e-4, 1e-2, 1e-1)
_ITERATIONS = 40
_APPROACHES = 25
_HALVINGS = 7
# A stalled search is taken as converged if β could gain no more than about this.
_NEGLIGIBLE = 2e-4


class NoPoint(AnalysisError):
    """One local search has failed."""


@dataclass(frozen=True, eq=False)
class Point:
    """A stationary point ``u`` of the distance on the surface, with ``u = beta * alpha``.

    ``anchor`` is the last point at which g and its ``gradient`` were taken, with ``STEPS[level]``.
    """

    u: Array
    beta: float
    alpha: Array
    anchor: Array
    gradient: Array
    level: int


def gradient(g: Margin, u: Array, level: int) -> Array:
    """By differences, in one batch; from the other side where the model has no answer."""
    steps = STEPS[level] * np.eye(len(u))
    values = g(np.vstack([u, u + steps, *([u - steps] if level else [])]))
    centre, ahead = values[0], values[1 : len(u) + 1]
    if not level and np.isfinite(ahead).all():
        return np.asarray((ahead - centre) / STEPS[level])
    behind = g(u - steps)
    with np.errstate(invalid="ignore"):
        slopes = np.array([(ahead - behind) / 2, ahead - centre, centre - behind]) / STEPS[level]
    if not np.isfinite(slopes).any(axis=0).all():
        raise NoPoint("the model has no finite answer on either side of a point")
    return np.asarray(slopes[np.isfinite(slopes).argmax(axis=0), np.arange(len(u))])


def descend(g: Margin, start: Array, tolerance: float = TOLERANCE, level: int = 0) -> Point:
    """The stationary point reached from ``start``, with coarser differences if fine ones fail."""
    failure = NoPoint("")
    for coarseness in range(level, len(STEPS)):
        try:
            start = _approach(g, start, coarseness, tolerance)
            found = _slide(g, start, coarseness, tolerance)
        except NoPoint as error:
            failure = failure if failure.reason else error
            continue
        if isinstance(found, Point):
            return found
        start = found
        failure = NoPoint(
            f"the search stalled at a distance of {np.linalg.norm(found):.4g}, where g seems to "
            "have a corner or much noise (for the largest of several limit states, use system_form)"
        )
    raise failure


def _approach(g: Margin, u: Array, level: int, tolerance: float) -> Array:
    """Any point of the surface, by steepest descent of ``abs(g)``."""
    value = float(g(u[None])[0])
    for _ in range(_APPROACHES):
        if not math.isfinite(value):
            break
        slopes = gradient(g, u, level)
        size = math.hypot(*slopes)
        if not size:
            break
        if abs(value) < 0.05 * size:
            return u
        found = cross(g, u, -slopes / size, size, tolerance / 2, tries=30)
        if not math.isnan(found.gap):
            return found.u
        for halving in range(_HALVINGS if found.value == value else 0):  # a valley was overshot
            nearer = u - slopes / size * math.copysign(0.5**halving, value)
            if abs(trial := float(g(nearer[None])[0])) < abs(value):
                found = Crossing(nearer, trial, math.nan)
                break
        if abs(found.value) > 0.999 * abs(value):
            break
        u, value = found.u, found.value
    raise NoPoint("g levels off, or jumps, before it reaches zero")


def _slide(g: Margin, u: Array, level: int, tolerance: float) -> Point | Array:
    """Along the surface to a stationary point; a bare array is where the search stalled."""
    hessian = np.eye(len(u))
    before: tuple[Array, Array] | None = None
    for _ in range(_ITERATIONS + len(u)):
        slopes = gradient(g, u, level)
        size = math.hypot(*slopes)
        if not size:
            return u
        alpha, gap = -slopes / size, float(g(u[None])[0]) / size
        along = float(alpha @ u)
        aside = float(np.linalg.norm(u - along * alpha))
        if before is not None:
            moved = u - before[0]
            hessian = _updated(hessian, moved, moved + along * (slopes - before[1]) / size)
        distance = float(np.linalg.norm(u + gap * alpha))
        here = Point(u + gap * alpha, distance, alpha, u, slopes, level)
        if aside <= tolerance and abs(gap) <= tolerance:
            break
        towards, normal = np.linalg.solve(hessian, np.c_[u, alpha]).T
        step = normal * (gap + alpha @ towards) / (alpha @ normal) - towards - gap * alpha
        step *= min(1, max(1, distance / 2) / max(float(np.linalg.norm(step)), 1e-300))
        for _ in range(_HALVINGS):
            found = cross(g, here.u + step, alpha, size, tolerance / 2, tries=8)
            if not math.isnan(found.gap):
                doubt = 0.2 * (abs(gap) + abs(found.gap)) + 1e-10
                if np.linalg.norm(found.u + found.gap * alpha) < distance + doubt:
                    break
            step *= 0.35
        else:
            if level and _as_good_as_stationary(aside, gap, distance):
                break
            return u
        before, u = (u, slopes), found.u
    else:
        if not (level and _as_good_as_stationary(aside, gap, distance)):
            return u
    if along + gap < -tolerance:
        raise NoPoint("the search ended on the far side of the failure region")
    return here


def _as_good_as_stationary(aside: float, gap: float, distance: float) -> bool:
    return aside**2 <= 2 * _NEGLIGIBLE * distance and abs(gap) < 0.01


def _updated(hessian: Array, step: Array, change: Array) -> Array:
    """BFGS with Powell's damping, which keeps the matrix positive definite."""
    image = hessian @ step
    expected, seen = float(step @ image), float(step @ change)
    if expected < 1e-14:
        return hessian
    if seen < 0.2 * expected:
        share = 0.8 * expected / (expected - seen)
        change, seen = share * change + (1 - share) * image, 0.2 * expected
    updated = hessian + np.outer(change, change) / seen - np.outer(image, image) / expected
    return updated if np.trace(updated) < 1e8 else np.eye(len(step))
