"""The failure probability given measurements: subset simulation onwards from a posterior.

A first round chooses the thresholds and fits the proposals. Further rounds repeat its levels from
fresh populations. The error comes from the scatter between independent groups of chains.
"""

import math
import warnings

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.uq.confidence import critical_value
from stanchion.uq.execution.evaluator import RunOptions
from stanchion.uq.failure.estimator import Estimate, Goal
from stanchion.uq.failure.limit_state import OutOfRuns, Problem
from stanchion.uq.inference.calibration import UNMIXED, Continuation, Posterior, continued
from stanchion.uq.inference.chains import GROUPS, Population, Sampler, Target

_SHARE = 0.3  # of each level that passes to the next
_RAREST = 1e-15
_RUNS_PER_CHAIN = 40  # that a first round may need
_LEAST_HITS = 30


def updated_probability(
    posterior: Posterior,
    method: str | None,
    run: RunOptions,
    problem: Problem,
    goal: Goal,
    rng: np.random.Generator,
) -> Estimate:
    """Rounds of levels, or of plain sampling, until the goal is met or the budget is spent."""
    if method not in (None, "subset", "monte_carlo"):
        raise InputError(f"a Posterior takes the method 'subset' or 'monte_carlo', not {method!r}")
    margins, plain = problem.margins, method == "monte_carlo"
    most = max(int(margins.ceiling // (GROUPS * (1 if plain else _RUNS_PER_CHAIN))), 20)
    rounds: list[Array] = []
    history, drawn = [], 0
    rng = rng.spawn(1)[0]  # apart from the calibration's stream, which may have the same seed
    with continued(posterior, run) as chains:
        descent = _Descent(problem, chains, rng, explore=not plain)
        for population in chains.generations(rng):
            population = Population(*(part[:, :most] for part in population))
            try:
                rounds.append(descent.shares(population))
            except OutOfRuns:
                break
            drawn += population.g.size
            pf, cov, interval = _pooled(np.array(rounds), drawn, goal.confidence)
            history.append((margins.evaluations, pf, *interval))
            hopeless = not (plain or pf)
            if hopeless or (goal.cov and cov <= goal.cov and descent.hits >= _LEAST_HITS):
                break
    if not rounds:
        raise AnalysisError(
            f"the budget of {margins.ceiling:,.0f} evaluations is too small to reach failure "
            "from this posterior"
        )
    if not descent.mixed:
        warnings.warn(UNMIXED, StanchionWarning, stacklevel=3)
    return Estimate("subset" if descent.levels else "monte_carlo", pf, cov, interval, history)


class _Descent:
    """The levels from a posterior down to failure, each a threshold and its sampler."""

    def __init__(
        self, problem: Problem, chains: Continuation, rng: np.random.Generator, *, explore: bool
    ) -> None:
        self._g, self._chains, self._rng, self._exploring = problem.sample, chains, rng, explore
        self.levels: list[tuple[float, Sampler]] = []
        self._problem, self.hits, self.mixed = problem, 0, True

    def shares(self, population: Population) -> Array:
        """Each group's estimate of the probability."""
        shape, rng = population.g.shape, self._rng
        g = self._g(population.u.reshape(population.g.size, -1)).reshape(shape)
        population, shares, sampler = (
            population._replace(g=g),
            np.ones(GROUPS),
            self._chains.sampler,
        )
        depth = 0
        while shares.mean() > _RAREST:
            if depth < len(self.levels):
                threshold, sampler = self.levels[depth]
            elif not self._exploring or (threshold := _threshold(population.g)) <= 0:
                break
            passed = population.g <= threshold
            shares *= passed.mean(axis=1)
            if not passed.any():
                break
            # A group with no survivor counts as zero, and goes on as a copy of another.
            source = np.where(passed.any(axis=1), np.arange(GROUPS), passed.sum(axis=1).argmax())
            population = Population(*(part[source] for part in population))
            weights = passed[source].astype(float)
            if depth == len(self.levels):
                sampler = sampler.refitted(population.u, weights, rng).widened(self._chains.sampler)
            target = Target(self._chains.log_likelihood, 1.0, self._g, threshold)
            population, sampler = sampler.move(
                population.resampled(weights, shape[1], rng), target, rng
            )
            self.levels[depth : depth + 1] = [(threshold, sampler)]
            self.mixed &= sampler.mixed
            depth += 1
        self._exploring = False
        failed = population.g <= 0
        self.hits += int(failed.sum())
        self._problem.credit(population.u[failed], shares[np.nonzero(failed)[0]])
        return np.asarray(shares * failed.mean(axis=1))


def _threshold(g: Array) -> float:
    threshold = float(np.quantile(g, _SHARE, method="lower"))
    if threshold > 0 and np.mean(g <= threshold) > 0.7:  # a plateau
        return float(g[g < threshold].max(initial=-np.inf))
    return threshold


def _pooled(
    rounds: Array, drawn: int, confidence: float
) -> tuple[float, float, tuple[float, float]]:
    """The mean over rounds (rows) and groups, its coefficient of variation and its interval."""
    pf = float(rounds.mean())
    if not pf:  # one-sided, with room for chains that have not moved
        return 0.0, math.inf, (0.0, -math.expm1(1.5 * math.log1p(-confidence) / drawn))
    # Only groups are sure to be independent, but so few may by luck agree too well.
    relative = rounds / pf
    variance = max(relative.mean(axis=0).var(ddof=1) / GROUPS, relative.var(ddof=1) / rounds.size)
    if not variance:
        return pf, 0.0, (pf * (1 - confidence) ** (1.5 / drawn), pf)
    factor = math.exp(critical_value(confidence, GROUPS - 1) * math.sqrt(variance))
    return pf, math.sqrt(variance), (pf / factor, min(pf * factor, 1.0))
