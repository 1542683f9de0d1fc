"""Transitional Markov chain Monte Carlo (Ching and Chen, 2007): from the prior to the posterior."""

import math
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.uq.inference.chains import GROUPS, Function, Population, Sampler, Target

_MOST_STAGES = 200
_MOST_PRIOR_ROUNDS = 50


class Tempered(NamedTuple):
    """The last population and its sampler, and each group's log evidence."""

    population: Population
    sampler: Sampler
    log_evidence: Array
    stages: int
    mixed: bool


def temper(
    log_likelihood: Function, dimension: int, chains: int, rng: np.random.Generator
) -> Tempered:
    """Raise the likelihood's exponent from 0 to 1, with ``chains`` in each group."""
    population = _from_prior(log_likelihood, dimension, chains, rng)
    sampler, exponent, log_evidence, mixed = Sampler(), 0.0, np.zeros(GROUPS), True
    for stage in range(1, _MOST_STAGES + 1):
        rise = _rise(population.log_likelihood, 1 - exponent)
        exponent = 1.0 if rise == 1 - exponent else exponent + rise
        logs = rise * population.log_likelihood
        top = logs.max(axis=1, keepdims=True)
        weights = np.exp(logs - top)
        log_evidence += top[:, 0] + np.log(weights.mean(axis=1))
        weights /= weights.sum(axis=1, keepdims=True)
        sampler = sampler.refitted(population.u, weights, rng)
        population = population.resampled(weights, chains, rng)
        population, sampler = sampler.move(population, Target(log_likelihood, exponent), rng)
        mixed &= sampler.mixed
        if exponent == 1:
            return Tempered(population, sampler, log_evidence, stage, mixed)
        if np.abs(population.u).max(axis=2).min() > 30:
            break
    raise AnalysisError(
        "the updating did not reach the posterior: the observations lie far beyond anything that "
        "the prior allows, or the noise is far too small; check the units of both"
    )


def _from_prior(
    log_likelihood: Function, dimension: int, chains: int, rng: np.random.Generator
) -> Population:
    """Draws from the prior, and more of them where most have no likelihood at all."""
    points, values = [], []
    for _ in range(_MOST_PRIOR_ROUNDS):
        points.append(rng.standard_normal((GROUPS, chains, dimension)))
        values.append(log_likelihood(points[-1].reshape(-1, dimension)).reshape(GROUPS, chains))
        possible = (np.hstack(values) > -np.inf).sum(axis=1)
        if possible.min() >= chains / 4:
            break
    if not possible.all():
        raise AnalysisError(
            f"only {possible.sum()} of {len(points) * GROUPS * chains:,} draws from the prior can "
            "give the observations; widen the prior, or smooth the likelihood with some noise"
        )
    return Population(np.hstack(points), np.hstack(values), np.zeros_like(np.hstack(values)))


def _rise(log_likelihood: Array, most: float) -> float:
    """The largest rise of the exponent that keeps half the effective sample size."""
    logs = log_likelihood[log_likelihood > -np.inf] - log_likelihood.max()

    def keeps_half(rise: float) -> bool:
        weights = np.exp(rise * logs)
        return bool(weights.sum() ** 2 >= weights @ weights * len(logs) / 2)

    if keeps_half(most):
        return most
    low, high = math.log(0.5 / -logs.min()), math.log(most)
    while high - low > 0.05:
        middle = (low + high) / 2
        low, high = (middle, high) if keeps_half(math.exp(middle)) else (low, middle)
    return math.exp(low)
