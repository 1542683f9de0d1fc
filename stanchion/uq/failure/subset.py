"""Subset simulation (Au and Beck), in two stages.

A pilot chooses the thresholds and tunes the steps of the chains. The estimate then comes from
fresh points with those held fixed: each point that passes a threshold becomes a chain, and so on
down. Whole families are independent, so there is neither the bias of adaptive thresholds nor any
need to guess the correlation between levels.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.uq.failure.estimator import Estimate, Goal, Sampler, estimate, monte_carlo
from stanchion.uq.failure.limit_state import Margin, OutOfRuns, Problem

_PILOT = 500
_BOUNDING_RUNS = 10_000
_SHARE = 0.1  # of each level that passes to the next
_RAREST = 1e-15
_ACCEPTANCE = 0.44
# Relative variance that one level adds, per point: (1 − p)/p, tripled by correlation.
_LEVEL_VARIANCE = 27


class Level(NamedTuple):
    """Points at or below ``threshold`` grow into chains of ``length``, with this ``step``."""

    threshold: float
    length: int
    step: float


@dataclass(frozen=True, eq=False)
class Pilot:
    """The levels, a rough ``pf``, and failed points; without any, ``pf`` is how far it got."""

    levels: list[Level]
    pf: float
    failures: Array

    @property
    def unit_cost(self) -> float:
        """Runs that subset simulation would need for a coefficient of variation of one."""
        return _LEVEL_VARIANCE * (len(self.levels) + 1) * (1 + 0.9 * len(self.levels))


def subset_simulation(problem: Problem, goal: Goal, rng: np.random.Generator) -> Estimate:
    """The pilot, then the estimate."""
    if not len((pilot := run_pilot(problem, rng)).failures):
        return upper_bound(problem, pilot, goal, rng)
    return estimate(subset(problem, pilot, rng), problem.margins, goal)


def run_pilot(problem: Problem, rng: np.random.Generator) -> Pilot:
    """Explore with at most half the budget."""
    size = int(np.clip(problem.margins.ceiling / 30, 100, _PILOT))
    with problem.margins.share_of_budget(0.5):
        return explore(problem.sample, problem.dimension, size, rng)


def upper_bound(problem: Problem, pilot: Pilot, goal: Goal, rng: np.random.Generator) -> Estimate:
    """Monte Carlo, where the pilot met no failure; briefly, if it looked deeper than that can."""
    margins = problem.margins
    hopeless = pilot.pf * margins.ceiling < 0.01
    with margins.share_of_budget(min(_BOUNDING_RUNS / margins.ceiling, 1) if hopeless else 1):
        return monte_carlo(problem, goal, rng)


def explore(g: Margin, dimension: int, size: int, rng: np.random.Generator) -> Pilot:
    """Descend with ``size`` points per level until a tenth fail, or g falls no further."""
    u = rng.standard_normal((size, dimension))
    values = g(u)
    levels: list[Level] = []
    reached, step = 1.0, 0.6
    try:
        while reached > _RAREST:
            threshold = float(np.partition(values, int(_SHARE * size))[int(_SHARE * size)])
            if np.mean(values <= threshold) > 0.5 and threshold > 0:  # a plateau
                threshold = float(values[values < threshold].max(initial=-np.inf))
            if threshold <= 0:
                break
            passed = values <= threshold
            length = max(round(size / np.count_nonzero(passed)), 2)
            u, values, step = _chains(
                g, u[passed], values[passed], Level(threshold, length, step), rng, True
            )
            levels.append(Level(threshold, length, step))
            reached *= float(passed.mean())
        failed = values <= 0
        if levels and failed.any():  # spread them out, for whoever fits a proposal to them
            last = Level(0.0, max(round(size / np.count_nonzero(failed)), 2), step)
            spread = _chains(g, u[failed], values[failed], last, rng, True)[0]
            return Pilot(levels, reached * float(failed.mean()), spread)
    except OutOfRuns:
        failed = values <= 0
    return Pilot(levels, reached * (float(failed.mean()) or 1.0), u[failed])


def subset(problem: Problem, pilot: Pilot, rng: np.random.Generator) -> Sampler:
    """Each contribution is the failed share of one starting point's possible descendants."""
    g, dimension = problem.sample, problem.dimension

    def draw(count: int) -> Array:
        u = rng.standard_normal((count, dimension))
        values, family, weight = g(u), np.arange(count), 1.0
        for level in pilot.levels:
            passed = values <= level.threshold
            u, values, _ = _chains(g, u[passed], values[passed], level, rng, False)
            family, weight = np.tile(family[passed], level.length), weight / level.length
        problem.credit(u[values <= 0], weight)
        return np.asarray(weight * np.bincount(family[values <= 0], minlength=count))

    cost = 1 + 0.9 * len(pilot.levels)
    return Sampler("subset", draw, cost, least=1000, binary=not pilot.levels)


def _chains(
    g: Margin, u: Array, values: Array, level: Level, rng: np.random.Generator, tune: bool
) -> tuple[Array, Array, float]:
    """Chains side by side, by the conditional sampling of Papaioannou and others."""
    states, step = [(u, values)], level.step
    for move in range(1, level.length):
        trial = math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
        found = g(trial)
        accepted = found <= level.threshold
        u, values = np.where(accepted[:, None], trial, u), np.where(accepted, found, values)
        states.append((u, values))
        if tune:
            step = min(step * math.exp((accepted.mean() - _ACCEPTANCE) / math.sqrt(move)), 1.0)
    return np.vstack([u for u, _ in states]), np.concatenate([v for _, v in states]), step
