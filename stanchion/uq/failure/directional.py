"""Directional sampling: the exact probability of failure along each of many random rays."""

import itertools
import math

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.uq.failure.estimator import Estimate, Goal, Sampler, estimate
from stanchion.uq.failure.limit_state import Margin, Problem

_SPACING = 0.75  # a failure region thinner than this along a ray can be missed
_NEGLECTED = 1e-14  # probability nearer than the first radius, or beyond the last
_ROOT_TOLERANCE = 1e-3


def directional(problem: Problem, goal: Goal, rng: np.random.Generator) -> Estimate:
    """Each contribution is the χ² probability of the failed stretches of one ray."""
    g, dimension, half = problem.sample, problem.dimension, problem.dimension / 2
    first, last = (
        math.sqrt(2 * f(half, _NEGLECTED)) for f in (special.gammaincinv, special.gammainccinv)
    )
    radii = np.linspace(first, last, math.ceil((last - first) / _SPACING) + 1)

    def draw(count: int) -> Array:
        rays = rng.standard_normal((count, dimension))
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        inner = g(radii[0] * rays)
        total, live = (inner <= 0).astype(float), np.arange(count)
        for near, far in itertools.pairwise(radii):
            # Stop where what is left of a ray can no longer matter, to it or to the mean.
            left = special.gammaincc(half, near**2 / 2)
            kept = left > 1e-4 * np.maximum(total[live], total.mean())
            live, inner = live[kept], inner[kept]
            outer = g(far * rays[live])
            changed = (inner <= 0) != (outer <= 0)
            roots = _roots(g, rays[live[changed]], near, far, inner[changed], outer[changed])
            beyond = special.gammaincc(half, roots**2 / 2)
            total[live[changed]] += np.where(outer[changed] <= 0, beyond, -beyond)
            inner = outer
        return total.clip(0, 1)

    return estimate(Sampler("directional", draw, len(radii) + 2, least=200), problem.margins, goal)


def _roots(g: Margin, rays: Array, near: float, far: float, inner: Array, outer: Array) -> Array:
    """False position with the Illinois rule, on all rays at once; bisection past a collapse."""
    old, new = np.full(len(rays), near), np.full(len(rays), far)
    at_old, at_new = inner.copy(), outer.copy()
    for _ in range(30):
        live = np.flatnonzero(np.abs(new - old) > _ROOT_TOLERANCE)
        if not live.size:
            break
        with np.errstate(all="ignore"):
            share = at_new[live] / (at_new[live] - at_old[live])
        width = old[live] - new[live]
        least = 0.45 * _ROOT_TOLERANCE / np.abs(width)  # steps over a root that is very near
        trial = new[live] + width * np.where((share > 0) & (share < 1), share, 0.5).clip(
            least, 1 - least
        )
        found = g(trial[:, None] * rays[live])
        crossed = (found <= 0) != (at_new[live] <= 0)
        old[live] = np.where(crossed, new[live], old[live])
        at_old[live] = np.where(crossed, at_new[live], at_old[live] / 2)
        new[live], at_new[live] = trial, found
    return np.asarray((old + new) / 2)
