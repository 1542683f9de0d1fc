"""Distributions drawn round an estimate, as far from it as the data allows."""

import math
from contextlib import suppress

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability.life.nonparametric.kaplan_meier import last_age
from stanchion.reliability.life.parametric import mle
from stanchion.reliability.life.parametric.families import FAMILIES
from stanchion.reliability.life.parametric.likelihood import Model, Solution
from stanchion.uq.distributions import Distribution

_TAIL_FREEDOM = 4
_THRESHOLDS = 40


def by_normal_law(
    solution: Solution, covariance: Array, samples: int, random: np.random.Generator
) -> list[Distribution]:
    steps = random.standard_normal((samples, solution.point.size))
    points = solution.point + steps @ np.linalg.cholesky(covariance).T
    return [solution.model.law(point) for point in points]


def by_likelihood(
    solution: Solution, covariance: Array, samples: int, random: np.random.Generator
) -> list[Distribution]:
    """Draws from Student's distribution, thinned in proportion to the likelihood."""
    model, centre = solution.model, solution.point
    steps = random.standard_normal((4 * samples, centre.size))
    steps /= np.sqrt(random.chisquare(_TAIL_FREEDOM, (len(steps), 1)) / _TAIL_FREEDOM)
    points = centre + steps @ np.linalg.cholesky(covariance).T
    logs = np.array([model.log_likelihood(point) for point in points])
    logs += (_TAIL_FREEDOM + centre.size) / 2 * np.log1p((steps**2).sum(1) / _TAIL_FREEDOM)
    shares = np.cumsum(special.softmax(logs))
    kept = np.searchsorted(shares, (np.arange(samples) + 0.5) / samples)
    return [model.law(point) for point in points[kept]]


def along_ridge(
    model: Model, solution: Solution, covariance: Array, samples: int, random: np.random.Generator
) -> list[Distribution]:
    """Three-parameter Weibull distributions: a normal draw of the location, the rest fitted to it.

    The likelihood is a bent ridge. One normal distribution for all three would leave it, and give
    distributions that are nothing like the data.
    """
    link, index = model.links["location"], list(model.links).index("location")
    levels = special.ndtri((np.arange(_THRESHOLDS) + 0.5) / _THRESHOLDS)
    gaps = solution.point[index] + levels * math.sqrt(covariance[index, index])
    span = last_age(model.data)
    defective = "fraction" in model.links or "fraction" in model.fixed
    held = []
    for gap in np.clip(gaps, math.log(1e-6 * span), math.log(100 * span)):
        fixed = model.fixed | {"location": float(link.value(gap))}
        with suppress(AnalysisError):
            held.append(mle.by_likelihood(model.data, FAMILIES["weibull"], fixed, defective))
    if not held:
        raise AnalysisError("the data leaves the location too uncertain to draw distributions")
    chosen = (held[index] for index in random.integers(len(held), size=samples))
    return [by_normal_law(one, np.asarray(one.covariance), 1, random)[0] for one in chosen]
