"""Populations of Markov chains in standard normal space, moved a whole batch at a time.

The chains form groups that never exchange points, so the scatter between groups measures the
error of any estimate. Each half of the groups draws its proposals from a mixture fitted to the
other half, so that no chain is steered by its own position.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.uq.inference.proposal import GaussianMixture, log_sum

GROUPS = 16
MOST_STEPS = 50
_ACCEPTANCE = 0.35
# Of the chains with their starting points; a level of subset simulation gains little from less.
_CORRELATION, _WITHIN_LEVEL = 0.2, 0.3
_MOST_COMPONENTS = 8

# Points (n, dimension) to one number each.
Function: TypeAlias = Callable[[Array], Array]


class Population(NamedTuple):
    """Points (groups, chains, dimension), with their log-likelihoods and limit-state values."""

    u: Array
    log_likelihood: Array
    g: Array

    def resampled(self, weights: Array, chains: int, rng: np.random.Generator) -> "Population":
        """Systematic resampling within each group; each needs a positive weight."""
        totals, group = np.cumsum(weights, axis=1), np.arange(GROUPS)[:, None]
        marks = group + (rng.random((GROUPS, 1)) + np.arange(chains)) / chains
        chosen = np.searchsorted((group + totals / totals[:, -1:]).ravel(), marks, side="right")
        return Population(*(part.reshape(-1, *part.shape[2:])[chosen] for part in self))


class Target(NamedTuple):
    """The density φ(u) L(u)^exponent, cut off where ``g`` is above ``threshold``."""

    log_likelihood: Function
    exponent: float = 1.0
    g: Function | None = None
    threshold: float = math.inf


@dataclass(frozen=True)
class Sampler:
    """Metropolis-Hastings steps that are reversible with respect to a Gaussian mixture.

    A ``step`` of 1 draws afresh from the mixture. A shorter one is a preconditioned
    Crank-Nicolson step within one of its components. ``steps`` were taken in the last move, and
    ``mixed`` says whether they were enough.
    """

    proposals: tuple[GaussianMixture, ...] = ()
    step: float = 1.0
    steps: int = 1
    mixed: bool = True

    def refitted(self, u: Array, weights: Array, rng: np.random.Generator) -> Self:
        """With proposals fitted to these points; one Gaussian will do while chains mix quickly."""
        easy = self.steps <= 2 and all(proposal.is_single for proposal in self.proposals)
        most = 1 if easy else _MOST_COMPONENTS
        others = u.reshape(2, -1, u.shape[-1])[::-1], weights.reshape(2, -1)[::-1]
        fitted = (
            GaussianMixture.fitted(points, own, most, earlier, rng)
            for points, own, earlier in zip(*others, self.proposals or (None, None), strict=True)
        )
        return replace(self, proposals=tuple(fitted))

    def widened(self, towards: Self) -> Self:
        """For a population that a threshold has cut from that of another sampler."""
        pairs = zip(self.proposals, towards.proposals, strict=True)
        return replace(self, proposals=tuple(own.widened(other) for own, other in pairs))

    def move(
        self, population: Population, target: Target, rng: np.random.Generator
    ) -> tuple[Population, Self]:
        """Step until no coordinate is correlated with its start; also the sampler, as tuned."""
        u, log_l, g = (part.reshape(-1, *part.shape[2:]).copy() for part in population)
        start, step, steps, mixed = u - u.mean(axis=0), self.step, 0, False
        terms = self._log_terms(u)
        allowed = _CORRELATION if target.g is None else _WITHIN_LEVEL
        while not mixed and steps < MOST_STEPS:
            step = step if steps < 4 else min(step, 0.7)  # fresh draws alone have not done it
            afresh = rng.random(len(u)) < max(step * step, 0.1)
            trial = self._proposed(u, terms, afresh, step, rng)
            trial_terms, trial_l = self._log_terms(trial), target.log_likelihood(trial)
            ratio = target.exponent * (trial_l - log_l)
            ratio += _log_weight(trial, trial_terms) - _log_weight(u, terms)
            accepted = ratio > -rng.standard_exponential(len(u))
            if target.g is not None:  # only where it can still matter
                asked = np.flatnonzero(accepted)
                found = target.g(trial[asked])
                accepted[asked] = found <= target.threshold
                g[accepted] = found[accepted[asked]]
            np.copyto(u, trial, where=accepted[:, None])
            np.copyto(log_l, trial_l, where=accepted)
            for old, new, own in zip(terms, trial_terms, accepted.reshape(2, -1), strict=True):
                np.copyto(old, new, where=own)
            rate = (accepted if afresh.mean() > 0.9 else accepted[~afresh]).mean()
            step, steps = min(step * math.exp(2 * (rate - _ACCEPTANCE)), 1.0), steps + 1
            mixed = _largest_correlation(start, u) < max(allowed, 4 / math.sqrt(len(u)))
        shape = population.g.shape
        moved = Population(u.reshape(*shape, -1), log_l.reshape(shape), g.reshape(shape))
        return moved, replace(self, step=step, steps=steps, mixed=mixed)

    def _log_terms(self, u: Array) -> list[Array]:
        halves = u.reshape(2, -1, u.shape[1])
        return [q.log_terms(half) for q, half in zip(self.proposals, halves, strict=True)]

    def _proposed(
        self, u: Array, terms: list[Array], afresh: Flags, step: float, rng: np.random.Generator
    ) -> Array:
        trials = []
        halves = u.reshape(2, -1, u.shape[1]), afresh.reshape(2, -1)
        for q, own, points, fresh in zip(self.proposals, terms, *halves, strict=True):
            chances = q.shares[:, None]
            if step < 1:
                chances = np.where(fresh, chances, np.exp(own - log_sum(own)))
            k = (np.cumsum(chances, axis=0)[:-1] < rng.random(len(points))).sum(axis=0)
            centre, noise = q.means[k], q.scatter(k, _antithetic(len(points), u.shape[1], rng))
            if step < 1:
                # Steps of many lengths free the chains that sit where the mixture fits badly.
                s = np.where(fresh, 1.0, np.minimum(step * 4 ** rng.uniform(-1, 0.7, len(k)), 1))
                kept = np.sqrt(1 - s * s)[:, None] * (q.straightened(points) - centre)
                noise = kept + s[:, None] * noise
            trials.append(q.bent(centre + noise))
        return np.vstack(trials)


def _antithetic(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Noise for half the groups, in opposite pairs within each: their errors of a mean cancel."""
    chains = count // (GROUPS // 2)
    white = rng.standard_normal((GROUPS // 2, -(-chains // 2), dimension))
    return np.concatenate([white, -white[:, : chains // 2]], axis=1).reshape(count, dimension)


def _log_weight(u: Array, terms: list[Array]) -> Array:
    """ln(φ/q), the prior's density over the proposal's."""
    log_q = np.concatenate([log_sum(half) for half in terms])
    return np.asarray(-0.5 * np.einsum("nd,nd->n", u, u) - log_q)


def _largest_correlation(start: Array, u: Array) -> float:
    """Over the coordinates; ``start`` is centred."""
    now = u - u.mean(axis=0)
    cross, first, second = (
        np.einsum("nd,nd->d", a, b) for a, b in ((start, now), (start, start), (now, now))
    )
    return float((cross / (np.sqrt(first * second) + 1e-300)).max())
