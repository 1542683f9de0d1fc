"""Bucher's asymptotic sampling: widen the inputs until failure is common, and extrapolate back.

With every standard variable divided by f, the index behaves as β(f) = A f + B/f.
"""

import math
import warnings

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.uq.confidence import critical_value
from stanchion.uq.failure.estimator import Estimate, Goal, monte_carlo
from stanchion.uq.failure.limit_state import Problem

_SCOUTS = 500
_SHRINK = 0.9
_SUPPORTS = 5
_COMMON = 0.005  # share of failures at which a widening can serve
_NARROWEST = 0.1


def asymptotic(problem: Problem, goal: Goal, rng: np.random.Generator) -> Estimate:
    """The formula is only asymptotic, so the interval also takes in a straight extrapolation."""
    g, margins, dimension = problem.sample, problem.margins, problem.dimension

    def failures(factor: float, count: int) -> int:
        sizes = np.diff([*range(0, count, 2**14), count])
        return sum(int(np.sum(g(rng.standard_normal((n, dimension)) / factor) <= 0)) for n in sizes)

    factor = 1.0
    while failures(factor, _SCOUTS) < _COMMON * _SCOUTS:
        if (factor := factor * _SHRINK) < _NARROWEST:
            raise AnalysisError("nothing failed even with the inputs ten times as wide")
    if factor == 1:  # nothing to extrapolate
        return monte_carlo(problem, goal, rng)

    factors = factor * _SHRINK ** np.arange(_SUPPORTS)
    hits, count, history, found = np.zeros(_SUPPORTS), 0, [], None
    z = critical_value(goal.confidence)
    while size := int(min(max(count, 2000), (margins.ceiling - margins.evaluations) // _SUPPORTS)):
        hits += [failures(factor, size) for factor in factors]
        count += size
        if hits.min() < 5 or hits.max() == count:
            continue
        beta, error, misfit = _extrapolated(factors, hits / count, count, -1)
        straight = _extrapolated(factors, hits / count, count, 0)[0]
        ends = [beta, max(beta, straight) + z * error, min(beta, straight) - z * error]
        pf, low, high = special.ndtr(-np.array(ends)).tolist()
        cov = error * math.sqrt(2 / math.pi) / float(special.erfcx(beta / math.sqrt(2)))
        history.append((margins.evaluations, pf, low, high))
        found = Estimate("asymptotic", pf, cov, (low, high), history)
        if goal.cov is not None and cov <= goal.cov:
            break
    if found is None:
        raise AnalysisError(
            f"a budget of {margins.ceiling:,.0f} evaluations is too small for the method"
        )
    if misfit > 4 or abs(straight - beta) * beta > math.log(1.5):
        message = "the widened samples leave the extrapolation in doubt; use another method"
        warnings.warn(message, StanchionWarning, stacklevel=3)
    return found


def _extrapolated(
    factors: Array, shares: Array, count: int, power: int
) -> tuple[float, float, float]:
    """β at f = 1 under A f + B fᵖ, its standard error, and χ² per degree of freedom."""
    betas = -special.ndtri(shares)
    errors = np.sqrt(shares * (1 - shares) / count * 2 * np.pi) * np.exp(betas**2 / 2)
    design = np.c_[factors, factors**power] / errors[:, None]
    solver = np.linalg.pinv(design)
    fitted = solver @ (betas / errors)
    misfit = float(np.sum((design @ fitted - betas / errors) ** 2) / (len(factors) - 2))
    return (
        float(fitted.sum()),
        float(np.linalg.norm(solver.sum(axis=0)) * max(misfit, 1) ** 0.5),
        misfit,
    )
