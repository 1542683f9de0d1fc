"""A probability as the mean of independent contributions, drawn until it is precise enough.

Every sampling method is put in this form, so all are unbiased and share one interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.uq.confidence import critical_value
from stanchion.uq.failure.form import Form
from stanchion.uq.failure.limit_state import Margins, OutOfRuns, Problem
from stanchion.uq.failure.mixture import Mixture
from stanchion.uq.runs import Runs

LEAST_HITS = 30  # with fewer, the spread of the contributions is itself a guess
_HOPELESS = 20_000  # draws about design points, with no failure among them
_BATCH_NUMBERS = 2**21
# Stopping as soon as the spread looks small enough flatters it; intervals are widened for that.
_STOPPING = 1.05


@dataclass(frozen=True)
class Sampler:
    """``draw(count)`` gives contributions, each for about ``cost`` evaluations.

    ``least`` must be drawn before their spread is believed. ``binary`` ones are 0 or 1, and
    ``bounded`` ones lie between.
    """

    method: str
    draw: Callable[[int], Array]
    cost: float = 1.0
    least: int = 500
    binary: bool = False
    bounded: bool = True


class Goal(NamedTuple):
    """The coefficient of variation to reach (None: spend the budget), and the interval's level."""

    cov: float | None
    confidence: float


class Estimate(NamedTuple):
    """A probability, with its coefficient of variation and interval."""

    method: str
    pf: float
    cov: float
    interval: tuple[float, float]
    history: list[tuple[int, float, float, float]]  # evaluations, estimate, low, high
    form: Form | None = None
    runs: Runs | None = None


def monte_carlo(problem: Problem, goal: Goal, rng: np.random.Generator) -> Estimate:
    """Crude Monte Carlo."""

    def draw(count: int) -> Array:
        u = rng.standard_normal((count, problem.dimension))
        failed = problem.sample(u) <= 0
        problem.credit(u[failed], 1.0)
        return failed.astype(float)

    return estimate(Sampler("monte_carlo", draw, binary=True), problem.margins, goal)


def importance(
    problem: Problem,
    mixture: Mixture,
    rng: np.random.Generator,
    least: int = 500,
    floor: float = 0.0,
) -> Sampler:
    """Importance sampling. Points that weigh less than ``floor`` are not run, and count as safe.

    That lowers the estimate by less than ``floor``, and spares the model absurd inputs.
    """

    def draw(count: int) -> Array:
        u, weights = mixture.draw(count, rng)
        failed = weights > floor
        failed[failed] = problem.sample(u[failed]) <= 0
        problem.credit(u[failed], weights[failed])
        return weights * failed

    return Sampler("importance", draw, least=least, bounded=False)


def estimate(sampler: Sampler, margins: Margins, goal: Goal) -> Estimate:
    """Draw in rounds, whose sizes depend on the results alone, until the goal or the ceiling."""
    count, hits, total, squares, unit = 0, 0, 0.0, 0.0, 0.0
    spent_before, history = margins.evaluations, []
    wanted, found = float(sampler.least), None
    largest = max(_BATCH_NUMBERS // margins.inputs.dimension // math.ceil(sampler.cost), 64)
    while True:
        cost = sampler.cost
        if cost > 1:  # it varies from draw to draw, so leave room
            cost = 1.25 * ((margins.evaluations - spent_before) / count if count else cost)
        size = int(min(wanted, largest, (margins.ceiling - margins.evaluations) / cost))
        if size < (1 if cost == 1 else 10):
            break
        try:
            drawn = sampler.draw(size)
        except OutOfRuns:
            break
        unit = unit or float(drawn.max())  # keeps the squares of tiny weights from underflowing
        scaled = drawn / (unit or 1.0)
        count, hits = count + size, hits + int(np.count_nonzero(drawn))
        total, squares = total + float(scaled.sum()), squares + float(scaled @ scaled)
        cov = math.sqrt(max(squares / total**2 - 1 / count, 0)) if hits else math.inf
        pf = min(total * unit / count, 1.0)
        found = pf, cov, interval_of(pf, cov, count, hits, goal.confidence, sampler.binary)
        if not hits and not sampler.bounded:
            found = pf, cov, (0.0, 1.0)
        history.append((margins.evaluations, pf, *found[2]))
        shortfall = max((cov / goal.cov) ** 2 if goal.cov else math.inf, sampler.least / count)
        if (shortfall := max(shortfall, LEAST_HITS / max(hits, 1))) <= 1:
            break
        if not hits and not sampler.bounded and count >= _HOPELESS:
            break
        wanted = count * min(max(1.05 * shortfall - 1, 0.1), 1.0)
    if found is None:
        raise AnalysisError(
            f"a budget of {margins.ceiling:,.0f} evaluations is too small for the method"
        )
    if not hits and not sampler.bounded:
        raise AnalysisError(f"none of {count:,} points about the design points added to pf")
    return Estimate(sampler.method, *found, history)


def interval_of(
    pf: float, cov: float, count: int, hits: int, confidence: float, binary: bool = False
) -> tuple[float, float]:
    """The interval of an estimate from ``count`` contributions, of which ``hits`` are not zero."""
    tail = (1 - confidence) / 2
    if not hits:  # one-sided
        return 0.0, -math.expm1(math.log1p(-confidence) / count)
    if binary:  # Clopper and Pearson
        if hits == count:
            return (1 - confidence) ** (1 / count), 1.0
        low = special.betaincinv(hits, count - hits + 1, tail)
        return float(low), float(special.betaincinv(hits + 1, count - hits, 1 - tail))
    # On the logarithm, since the estimate is skewed; Student's t allows for few hits.
    factor = math.exp(critical_value(confidence, max(hits - 1, 1)) * cov * _STOPPING)
    return pf / factor, min(pf * factor, 1.0)
