"""Active-learning Kriging (AK-MCS), after Echard, Gayton and Lemaire.

The model runs only where the sign of g is in doubt. Their population is a Monte Carlo sample. Ours
is weighted, from normal densities of several widths and from the surrogate's own failures, so that
a small probability needs no huge population. They run the most doubtful point; we run the one that
tells most about all the doubtful points together.
"""

import math
import warnings

import numpy as np
from scipy import special

from stanchion.arrays import Array, Indices
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.uq.confidence import critical_value
from stanchion.uq.covariance import Kernel
from stanchion.uq.failure.estimator import Estimate, Goal, interval_of
from stanchion.uq.failure.limit_state import Margins, Problem
from stanchion.uq.failure.mixture import Mixture
from stanchion.uq.runs import Runs
from stanchion.uq.sampling import unit_points
from stanchion.uq.surrogates.gaussian_process import Process, Settings, most_likely

MOST_RUNS = 300
_HOPELESS = 100  # evaluations after which a band that holds no failure ends the search
_POPULATION = 3000
_CANDIDATES = 200
_WIDTHS = np.array([1.0, 1.5, 2.0, 3.0])
_CENTRES = 16
_RAREST = 1e-13  # weight below which a point is never run
_UNIT = 4.0  # of standard normal space, in which the length scales are sought
_KERNELS: tuple[Kernel, ...] = ("matern52", "matern32")  # the second suits a kink in g
_TREND = 1
# Learning ends when, as multiples of the coefficient of variation asked for, the surrogate's own
# scatter of pf and the share of pf in doubt are below these, in so many rounds in a row.
_SCATTER, _IN_DOUBT, _CALM_ROUNDS = 0.5, 1.5, 3
_MOST_PREDICTIONS = 300_000


class _Learner:
    """One Gaussian process per margin, in standard normal space."""

    def __init__(self, u: Array, values: Array) -> None:
        self.u, self.values = u[:0], values[:0]
        self._settings: list[Settings | None] = [None] * values.shape[1]
        self._tuned = 0
        self._scale = np.median(np.abs(values), axis=0).clip(1e-300)
        self.add(u, values)

    def add(self, u: Array, values: Array) -> None:
        if not np.isfinite(values).all():
            reason = "Kriging needs finite outputs, but the model returned −inf (a collapse)"
            raise AnalysisError(f'{reason}; use method="subset"')
        self.u, self.values = np.vstack([self.u, u]), np.vstack([self.values, values])
        # Large values far from failure must not set the variance.
        columns = np.arcsinh(self.values / self._scale).T[:, :, None]
        if tune := len(self.u) >= 1.1 * self._tuned:
            self._tuned = len(self.u)
        self._processes = []
        for index, (y, settings) in enumerate(zip(columns, self._settings, strict=True)):
            if tune or settings is None:
                settings = most_likely(self.u / _UNIT, y, _TREND, _KERNELS, False, settings)
            self._settings[index] = settings
            self._processes.append(Process(self.u / _UNIT, y, _TREND, settings, noise=True))

    def scores(self, u: Array) -> Array:
        """Each margin's mean over its standard deviation, shape (n, margins)."""
        both = [process.mean_and_variance(u / _UNIT) for process in self._processes]
        scores = np.hstack([mean / (np.sqrt(variance) + 1e-100) for mean, variance in both])
        return np.asarray(scores.clip(-1e6, 1e6))

    def correlation(self, u: Array, deciding: Array) -> Array:
        """Between the errors at these points, each of the margin that decides its sign."""
        covariance = np.zeros((len(u), len(u)))
        for index in np.unique(deciding):
            own = np.flatnonzero(deciding == index)
            covariance[np.ix_(own, own)] = self._processes[index].covariance(u[own] / _UNIT)
        scale = np.sqrt(covariance.diagonal().clip(1e-14))
        return np.asarray((covariance / np.outer(scale, scale)).clip(-1, 1))


def _most_telling(correlation: Array, doubts: Array, count: int) -> list[int]:
    """The points whose runs would remove the most doubt, each given those before it."""
    covariance = correlation + 1e-6 * np.eye(len(doubts))
    chosen: list[int] = []
    for _ in range(min(count, len(doubts))):
        variance = covariance.diagonal().clip(1e-9)
        gains = doubts @ covariance**2 / variance
        gains[chosen] = -1
        chosen.append(best := int(gains.argmax()))
        # A run lowers the variance by the same amount whatever it returns.
        covariance -= np.outer(covariance[best], covariance[best] / variance[best])
    return chosen


def active_kriging(
    problem: Problem, goal: Goal, rng: np.random.Generator, batch: int = 1, runs: Runs | None = None
) -> Estimate:
    """Learn until little of the probability is in doubt, then sample the surrogate."""
    margins = problem.margins
    margins.inputs.require_smooth("active-learning Kriging")
    most = min(margins.ceiling, max(MOST_RUNS, min(20 * batch, 1000)))
    if most < 3 * problem.dimension + 1 and runs is None:
        raise InputError(
            f"active learning in {problem.dimension} inputs needs over {3 * problem.dimension} "
            f"evaluations, and may make {most:.0f}; raise the budget or the batch, "
            'or use method="subset"'
        )
    learner = _Learner(*_first_runs(margins, batch, runs, rng))
    mixture, history = _about(np.empty((0, problem.dimension))), []
    calm, needed, z = 0, _CALM_ROUNDS if batch == 1 else 2, critical_value(goal.confidence)
    while True:
        points, weights = mixture.draw(_POPULATION, rng)
        points, weights = points[weights > _RAREST], weights[weights > _RAREST] / _POPULATION
        own = learner.scores(points)
        scores = problem.combined(own)
        pf, low, high = (float(weights @ (scores <= k)) for k in (0, -z, z))
        history.append((margins.evaluations, pf, low, high))
        mixture = _about(points[_resampled(weights, -scores, _CENTRES, rng)])
        drawn = _resampled(weights, -np.abs(scores), max(_CANDIDATES, 4 * batch), rng)
        rows, doubts = np.unique(drawn, return_counts=True)
        spare = np.setdiff1d(np.argsort(np.abs(scores))[:batch], rows)  # so that a batch is full
        rows, doubts = np.r_[rows, spare], np.r_[doubts, np.full(len(spare), 0.1)] / len(drawn)
        deciding = np.abs(own[rows] - scores[rows, None]).argmin(axis=1)
        correlation = learner.correlation(points[rows], deciding)
        # The share of pf that is expected to have the wrong sign, and the scatter that it causes:
        # to first order, two signs have the covariance φ(z₁) φ(z₂) ρ.
        in_doubt = float(weights @ special.ndtr(-np.abs(scores))) / (pf or 1e-300)
        slopes = doubts * math.sqrt(2 / math.pi) / special.erfcx(np.abs(scores[rows]) / 2**0.5)
        scatter = in_doubt * math.sqrt(abs(slopes @ correlation @ slopes))
        cov = goal.cov or 0
        calm = calm + 1 if pf and scatter < _SCATTER * cov and in_doubt < _IN_DOUBT * cov else 0
        if calm >= needed or margins.evaluations >= most:
            break
        count = int(min(batch, most - margins.evaluations))
        if len(learner.u) >= _HOPELESS and not high:
            break
        chosen = points[rows[_most_telling(correlation, doubts, count)]]
        learner.add(chosen, margins.sample(chosen))

    if not pf:
        count = len(learner.u)
        raise AnalysisError(
            f"Kriging found no failure in {count} evaluations; perhaps there is none"
        )
    if calm < needed and goal.cov:
        message = f"Kriging did not converge in {len(learner.u)} evaluations"
        warnings.warn(f"{message}, so may have missed a failure region", StanchionWarning, 3)
    found = _sampled(problem, learner, mixture, goal, rng)
    found = found._replace(cov=math.hypot(found.cov, scatter))
    history[-1] = (margins.evaluations, found.pf, *found.interval)
    made = Runs(margins.inputs.from_standard(learner.u), margins.layout.restore(learner.values))
    return found._replace(history=history, runs=made)


def _first_runs(
    margins: Margins, batch: int, runs: Runs | None, rng: np.random.Generator
) -> tuple[Array, Array]:
    """A Latin hypercube over the likely part of standard normal space, after any earlier runs."""
    dimension = margins.inputs.dimension
    u, values = np.empty((0, dimension)), []
    if runs is not None:
        u = margins.inputs.to_standard(runs.values)
        if np.isinf(u).any():
            outside = np.flatnonzero(np.isinf(u).any(axis=1))
            raise InputError("runs must lie within the bounds of the inputs", outside)
        u, first = np.unique(u, axis=0, return_index=True)
        values = [margins.columns(runs.outputs)[first]]
    # Runs from the inputs' own distributions say little of the tails.
    count = max(20, 3 * dimension) - int(np.sum(np.sum(u**2, axis=1) > dimension + 4))
    if (count := int(min(-(-count // batch) * batch, margins.ceiling - margins.evaluations))) > 0:
        cube = unit_points("lhs", count, dimension, int(rng.integers(2**62)))
        new = (2 * cube - 1) * min(4.5, 8 / dimension**0.5)
        u, values = np.vstack([u, new]), [*values, margins.sample(new)]
    return u, np.vstack(values)


def _about(centres: Array) -> Mixture:
    """Normal densities of several widths at the origin, and unit ones at these points."""
    widths = np.r_[_WIDTHS, np.ones(len(centres))]
    shares = np.r_[np.full(len(_WIDTHS), 3.0), np.ones(len(centres))]
    centres = np.vstack([np.zeros((len(_WIDTHS), centres.shape[1])), centres])
    return Mixture(centres, shares / shares.sum(), widths, widths)


def _resampled(weights: Array, scores: Array, count: int, rng: np.random.Generator) -> Indices:
    """Indices drawn systematically, in proportion to ``weights × Φ(scores)``."""
    edges = np.cumsum(special.softmax(np.log(weights) + special.log_ndtr(scores)))
    return np.searchsorted(edges[:-1], (np.arange(count) + rng.random()) / count)


def _sampled(
    problem: Problem, learner: _Learner, mixture: Mixture, goal: Goal, rng: np.random.Generator
) -> Estimate:
    """Importance sampling on the surrogate, with the interval widened by Kriging's band."""
    z, target = critical_value(goal.confidence), (goal.cov or 0.02) / 2
    sums, squares, count, hits, cov = np.zeros(3), 0.0, 0, 0, math.inf
    while count < _MOST_PREDICTIONS and (cov > target or hits < 500):
        u, weights = mixture.draw(_POPULATION, rng)
        scores = problem.combined(own := learner.scores(u))
        failed = weights[scores <= 0]
        problem.credit_values(own[scores <= 0], failed)
        sums += [weights @ (scores <= k) for k in (0, -z, z)]
        squares, count, hits = squares + float(failed @ failed), count + len(u), hits + len(failed)
        cov = math.sqrt(max(squares / sums[0] ** 2 - 1 / count, 0)) if hits else math.inf
    if not hits:
        raise AnalysisError("the failures that Kriging predicts are too thin a region to sample")
    pf, low, high = (sums / count).clip(max=1).tolist()
    below, above = interval_of(pf, cov, count, hits, goal.confidence)
    return Estimate("kriging", pf, cov, (below * low / pf, min(above * high / pf, 1.0)), [])
