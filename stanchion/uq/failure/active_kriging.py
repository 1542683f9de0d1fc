"""Active-learning Kriging (AK-MCS), after Echard, Gayton and Lemaire.

The model runs only where the sign of g is in doubt. Their population is a Monte Carlo sample. Ours
is weighted, from normal densities of several widths and from the surrogate's own failures, so that
a small probability needs no huge population.
"""

import warnings

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.uq.distributions import Normal
from stanchion.uq.execution.evaluator import Evaluator
from stanchion.uq.failure.automatic import automatic
from stanchion.uq.failure.estimator import Estimate, Goal
from stanchion.uq.failure.limit_state import Margins, Problem
from stanchion.uq.failure.mixture import Mixture
from stanchion.uq.failure.subset import explore
from stanchion.uq.inputs import Inputs
from stanchion.uq.runs import Runs
from stanchion.uq.sampling import unit_points
from stanchion.uq.surrogates.kriging import Kriging, fit_kriging

MOST_RUNS = 300
_POPULATION = 8000
_WIDTHS = np.array([1.0, 1.5, 2.0, 3.0])
_RAREST = 1e-13  # weight below which a point is never run
_CONVERGED = 4  # rounds in a row


def active_kriging(problem: Problem, goal: Goal, rng: np.random.Generator) -> Estimate:
    """Learn until the doubtful share of the probability is below the goal, then sample."""
    margins, dimension = problem.margins, problem.dimension
    margins.inputs.require_smooth("active-learning Kriging")
    names = [f"u{i}" for i in range(dimension)]
    first = unit_points("lhs", max(20, 3 * dimension), dimension, int(rng.integers(2**62)))
    u = (2 * first - 1) * min(4.5, 8 / dimension**0.5)
    values = problem.sample(u)
    target, surrogate, converged, history = goal.cov or 0.0, None, 0, []
    while True:
        if not np.isfinite(values).all():
            reason = "Kriging needs finite outputs, but the model returned −inf (a collapse)"
            raise AnalysisError(f'{reason}; use method="subset"')
        runs = Runs(dict(zip(names, u.T, strict=True)), values)
        surrogate = fit_kriging(runs, kernel="matern52", start=surrogate)
        points, weights = _population(surrogate, dimension, rng)
        mean = _mean(surrogate, points)
        std = np.sqrt(surrogate.variance(**dict(zip(names, points.T, strict=True)))) + 1e-300
        low, pf, high = (float(weights @ (mean + k * std <= 0)) for k in (3, 0, -3))
        history.append((margins.evaluations, pf, low, high))
        converged = converged + 1 if pf and high - low <= target * pf else 0
        if converged >= _CONVERGED or margins.evaluations >= min(margins.ceiling, MOST_RUNS):
            break
        # Turn about, run the point that is likeliest to have the wrong sign, which explores,
        # and the one that puts the most probability in doubt.
        with np.errstate(over="ignore"):
            doubt = special.log_ndtr(-np.minimum(np.abs(mean) / std, 1e6))
        relevant = np.log(
            np.minimum(weights, np.inf if len(u) % 2 else 1e-2 * pf / len(points) or 1)
        )
        chosen = points[[np.argmax(doubt + relevant)]]
        u, values = np.vstack([u, chosen]), np.r_[values, problem.sample(chosen)]

    standard = Inputs(dict.fromkeys(names, Normal(mean=0, std=1)))
    cheap = Margins(Evaluator(surrogate, standard), standard)
    cheap.ceiling = 10**6
    found = automatic(Problem(cheap, None), Goal((goal.cov or 0.02) / 2, goal.confidence), rng)
    if not found.pf or not pf:
        raise AnalysisError(f"Kriging found no failure in {len(u)} runs; perhaps there is none")
    if converged < _CONVERGED and goal.cov:
        message = f"Kriging did not converge in {len(u)} runs, so may have missed a failure region"
        warnings.warn(message, StanchionWarning, stacklevel=3)
    interval = found.interval[0] * low / pf, min(found.interval[1] * high / pf, 1.0)
    cov = float(np.hypot(found.cov, (high - low) / (6 * pf)))
    history[-1] = (margins.evaluations, found.pf, *interval)
    return Estimate("kriging", found.pf, cov, interval, history)


def _mean(surrogate: Kriging, u: Array) -> Array:
    return np.asarray(surrogate(**dict(zip(surrogate.runs.values, u.T, strict=True))))


def _population(
    surrogate: Kriging, dimension: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Points, and weights that sum to about one."""
    failures = explore(lambda u: _mean(surrogate, u), dimension, 100, rng).failures
    centres = failures[rng.permutation(len(failures))[:12]]
    widths = np.r_[_WIDTHS, np.ones(len(centres))]
    shares = np.r_[np.full(len(_WIDTHS), 3.0), np.ones(len(centres))]
    centres = np.vstack([np.zeros((len(_WIDTHS), dimension)), centres])
    points, weights = Mixture(centres, shares / shares.sum(), widths, widths).draw(_POPULATION, rng)
    kept = weights > _RAREST
    return points[kept], weights[kept] / _POPULATION
