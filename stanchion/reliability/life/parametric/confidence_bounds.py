"""Confidence bounds on any quantity of a fitted distribution, on a scale where it has no limits."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.parametric.likelihood import Solution
from stanchion.uq.distributions import Distribution, Exponential
from stanchion.uq.inference.newton import maximise

Quantity = Callable[[Distribution], Any]
_STIFFNESS = 5.0


def std_error(solution: Solution, covariance: Array, quantity: Quantity) -> Array:
    """By the delta method, along the axes of the covariance."""
    variances, axes = np.linalg.eigh(covariance)
    total = np.zeros(np.shape(quantity(solution.law)))
    for variance, axis in zip(variances, axes.T, strict=True):
        deviation = math.sqrt(max(variance, 1e-300))
        step = 1e-4 * min(deviation, 1.0)
        ahead, behind = (
            quantity(solution.model.law(solution.point + h * axis)) for h in (step, -step)
        )
        total += (np.where(ahead == behind, 0.0, ahead - behind) / (2 * step) * deviation) ** 2
    return np.asarray(np.sqrt(np.nan_to_num(total, nan=np.inf, posinf=np.inf)))


def profile(solution: Solution, quantity: Quantity, error: float, deviations: float) -> float:
    """Where the signed root of twice the fall in profile likelihood equals ``deviations``.

    A spring pulls the quantity towards a target. Wherever the likelihood and the spring balance
    is a point of the profile, so no quantity has to be solved for a parameter.
    """
    from scipy import optimize

    model, best = solution.model, float(quantity(solution.law))
    if not (0 < error < math.inf and math.isfinite(best) and deviations):
        return best if error == 0 or not deviations else math.copysign(math.inf, deviations)
    # Every search starts from the last point known to fall short, so that it can be repeated.
    point = inside = solution.point

    def shortfall(pull: float) -> float:
        nonlocal point
        target = best + math.copysign(pull, deviations) * error

        def balance(point: Array) -> float:
            if (value := model.log_likelihood(point)) == -math.inf:
                return value
            stretch = (float(quantity(model.law(point))) - target) / error
            return value - _STIFFNESS * stretch * stretch if math.isfinite(stretch) else -math.inf

        point = maximise(balance, inside).point
        fall = solution.log_likelihood - model.log_likelihood(point)
        return math.sqrt(2 * max(fall, 0)) - abs(deviations)

    near, far, before, gained = 0.0, abs(deviations) / 2, -abs(deviations), 0.0
    while (short := shortfall(far)) < 0:
        # Steps that gain ever less, and a small part of what is left, will never get there.
        levelled = far > 5 and short - before < min(gained, -short / 20)
        if levelled or far > 300 * max(abs(deviations), 1):
            return math.copysign(math.inf, deviations)
        near, far, before, gained, inside = far, 1.5 * far, short, short - before, point
    if abs(shortfall(optimize.brentq(shortfall, near, far, xtol=1e-6))) > 0.02:
        return math.copysign(math.inf, deviations)  # a jump: the parameters ran out of range
    return float(quantity(model.law(point)))


def bootstrap(
    solution: Solution, replicas: Sequence[Solution], quantity: Quantity, levels: Array
) -> Array:
    """Bootstrap-t bounds; basic ones for rank regression, which has no standard error."""

    def error(found: Solution) -> Any:
        return 1.0 if found.covariance is None else std_error(found, found.covariance, quantity)

    best = quantity(solution.law)
    pivots = np.array([(quantity(replica.law) - best) / error(replica) for replica in replicas])
    pivots = np.nan_to_num(pivots, nan=0.0, posinf=1e300, neginf=-1e300)
    return np.asarray(best - np.quantile(pivots, 1 - levels, axis=0) * error(solution))


def exact(data: Data, law: Distribution, quantity: Quantity, levels: Array) -> Array:
    """Chi-square bounds of the exponential distribution."""
    if not isinstance(law, Exponential) or data.has_intervals or data.cutoff is not None:
        raise InputError("exact bounds need the exponential distribution and exact failure times")
    failures = data.failure_count
    # A test stopped by the clock might have been about to see one more failure.
    timed = bool((data.suspensions != data.failures.max()).any())
    events = special.gammaincinv([failures + timed, failures], 1 - levels)
    means = np.clip(law.mean * failures / events, 1e-300, 1e300)
    ends = np.array([quantity(Exponential(mean=mean)) for mean in means])
    return np.sort(ends, axis=0)
