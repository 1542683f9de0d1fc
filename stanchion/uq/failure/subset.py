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
from stanchion.uq.failure.estimator import Sampler
from stanchion.uq.failure.limit_state import Margin, OutOfRuns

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
    size: int

    @property
    def cov(self) -> float:
        return math.sqrt(_LEVEL_VARIANCE * (len(self.levels) + 1) / self.size)

    @property
    def unit_cost(self) -> float:
        """Runs that subset simulation would need for a coefficient of variation of one."""
        return self.cov**2 * self.size * (1 + 0.9 * len(self.levels))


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
            return Pilot(levels, reached * float(failed.mean()), spread, size)
    except OutOfRuns:
        failed = values <= 0
    return Pilot(levels, reached * (float(failed.mean()) or 1.0), u[failed], size)


def subset(g: Margin, pilot: Pilot, rng: np.random.Generator) -> Sampler:
    """Each contribution is the failed share of one starting point's possible descendants."""
    dimension = pilot.failures.shape[1]

    def draw(count: int) -> Array:
        u = rng.standard_normal((count, dimension))
        values, family, weight = g(u), np.arange(count), 1.0
        for level in pilot.levels:
            passed = values <= level.threshold
            u, values, _ = _chains(g, u[passed], values[passed], level, rng, False)
            family, weight = np.tile(family[passed], level.length), weight / level.length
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
