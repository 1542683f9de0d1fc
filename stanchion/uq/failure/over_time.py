"""Time-variant reliability: every year's failure probability from one set of samples.

The samples are drawn about each year's design point, and each counts for the year in which it first
fails. Subset simulations at a few horizons check that the draws cover where the model fails.
"""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack, cast

import numpy as np
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array, Indices
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.summary import brief
from stanchion.uq.distributions import LawLike
from stanchion.uq.execution.evaluator import DEFAULT_CHUNK, Evaluator, Model, RunOptions
from stanchion.uq.failure.design_point_search import descend
from stanchion.uq.failure.estimator import LEAST_HITS, Goal, interval_of
from stanchion.uq.failure.limit_state import Margins, OutOfRuns
from stanchion.uq.failure.mixture import Mixture
from stanchion.uq.failure.on_surrogates import surrogate_error
from stanchion.uq.failure.subset import Pilot, explore
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.outputs import choose, describe
from stanchion.uq.surrogates.base import surrogates_called

_RESOLVED = 1e-4  # the cumulative probability from which ``cov`` holds
_PILOT = 200
_SEARCHED_YEARS = 60
_FARTHEST = 7.5  # a design point beyond this adds nothing that matters
_PLAIN_SHARE = 0.2  # of the draws, from the inputs themselves: no weight can pass 5
_BATCH_NUMBERS = 2**21


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FailureOverTime(Tabular):
    """Result of `failure_over_time`: failure probabilities, with one entry a year in each array.

    Attributes
    ----------
    cumulative : ndarray
        Probability of having failed by the end of each year; 0 where no sample had.
    annual : ndarray
        Probability of failing in each year, given survival until then; 1 once none survives.
    beta, annual_beta : ndarray
        The reliability indices ``−Φ⁻¹`` of those two.
    interval, annual_interval : tuple of ndarray
        Their lower and upper confidence limits, each year by itself.
    cov : ndarray
        The coefficient of variation of ``cumulative``; infinite where it is 0.
    collapses, undefined : int
        Samples that gave −inf, which count as failures; and those whose NaN ``on_nan`` replaced.
    confidence : float
        The level of the intervals.
    evaluations : int
        Model evaluations spent.
    seed : int
        The seed of the random numbers.
    """

    cumulative: Array
    annual: Array
    beta: Array
    annual_beta: Array
    interval: tuple[Array, Array]
    annual_interval: tuple[Array, Array]
    cov: Array
    collapses: int
    undefined: int
    confidence: float
    evaluations: int
    seed: int

    def __repr__(self) -> str:
        interval = brief(tuple(end[-1] for end in self.interval))
        return (
            f"FailureOverTime(in year {len(self.annual)}: cumulative={brief(self.cumulative[-1])}, "
            f"interval={interval}, annual={brief(self.annual[-1])}; "
            f"evaluations={self.evaluations}, seed={self.seed})"
        )


def failure_over_time(
    model: Model,
    inputs: InputsLike,
    *,
    output: str | None = None,
    yearly: Mapping[str, LawLike] | None = None,
    years: int | None = None,
    cov: float | None = 0.05,
    budget: int = 1_000_000,
    confidence: float = 0.95,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> FailureOverTime:
    """Time-variant reliability: the cumulative and annual failure probability of every year.

    A sample has failed by year k if its limit-state function g is zero or less in that year or
    an earlier one. All years come from one set of points, drawn by importance sampling.

    Parameters
    ----------
    model : callable
        Returns g for each year, or any other period, with shape (n, years).
    inputs : Inputs or dict of distributions
        The inputs that keep one value for the whole lifetime.
    output : str, optional
        The name of g, if the model returns a dict.
    yearly : dict of distributions, optional
        Inputs that are drawn anew and independently each year, such as an annual largest load.
        The model gets each with shape (n, years).
    years : int, optional
        The number of years; needed with ``yearly``.
    cov : float or None
        Coefficient of variation to reach in the last year, and in every year whose cumulative
        probability is above 1e-4. None spends the whole budget.
    budget : int
        The most model evaluations to spend, at least 1000.
    confidence : float
        The level of the confidence intervals.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    FailureOverTime
        Both probabilities for each year, with confidence intervals and reliability indices.

    Raises
    ------
    InputError
        If an argument is invalid, or the model does not return one g a year for each sample.
    AnalysisError
        If the model returns NaN.

    Warns
    -----
    StanchionWarning
        If nothing failed, or the budget ended before ``cov`` was reached.

    References
    ----------
    Melchers and Beck (2018), Structural Reliability Analysis and Prediction, third edition.

    Examples
    --------
    >>> import numpy as np
    >>> from stanchion import uq
    >>> def margins(life):
    ...     return life[:, None] - np.arange(1, 4)
    >>> found = uq.failure_over_time(margins, {"life": uq.Normal(mean=4, std=1)})
    >>> found.beta.round()
    array([3., 2., 1.])
    """
    inputs = as_inputs(inputs, model)
    cov = None if cov is None else checks.fraction("cov", cov)
    goal = Goal(cov, checks.fraction("confidence", confidence))
    budget = checks.count("budget", budget, least=1000, limit=limits.SAMPLES)
    rng = np.random.default_rng(checks.count("seed", seed, least=0))
    years = None if years is None else checks.count("years", years, limit=10_000)
    space, target = inputs, model
    if yearly is not None:
        if years is None:
            raise InputError("yearly inputs need years=, the number of years to draw them for")
        space = cast(Inputs, _WithYearly(inputs, Inputs(yearly), years))
        target = _Stacking(model, list(yearly), years)
    with Evaluator(target, inputs, **run) as evaluator, surrogates_called(model) as called:
        margins = Margins(evaluator, space, output, several=True)
        margins.ceiling = budget
        margins.probe(np.zeros((1, space.dimension)))
        _require_years(margins, years)
        with margins.share_of_budget(0.5):
            pilots = _pilots(margins, rng)
            mixture, least = _proposal(margins, pilots, warm=yearly is None)
        tally = _sample(margins, mixture, least, goal, rng)
    surrogate_error(called, output)
    cumulative, covs = tally.cumulative()
    interval, annual, annual_interval = tally.intervals(goal.confidence)
    if not cumulative[-1]:
        message = (
            f"nothing failed in {margins.evaluations:,} evaluations: "
            f"pf is below {interval[1][-1]:.3g}"
        )
        warnings.warn(message, StanchionWarning, stacklevel=2)
    elif cov is not None and (worst := covs[tally.resolved()].max()) > cov:
        warnings.warn(
            f"after {margins.evaluations:,} evaluations the coefficient of variation is up to "
            f"{worst:.2g}, above the {cov:g} asked for; raise the budget",
            StanchionWarning,
            stacklevel=2,
        )
    return FailureOverTime(
        cumulative=cumulative,
        annual=annual,
        beta=-special.ndtri(cumulative),
        annual_beta=-special.ndtri(annual),
        interval=interval,
        annual_interval=annual_interval,
        cov=covs,
        collapses=max(margins.collapses - evaluator.undefined * (run.get("on_nan") == "fail"), 0),
        undefined=evaluator.undefined,
        confidence=goal.confidence,
        evaluations=margins.evaluations,
        seed=seed,
    )


class _WithYearly:
    """The inputs, followed by each year's own draws: all that ``Margins`` needs of ``Inputs``."""

    def __init__(self, inputs: Inputs, yearly: Inputs, years: int) -> None:
        for name in set(inputs.names) & set(yearly.names):
            raise InputError(f"{name!r} is in both inputs and yearly; keep it in one")
        self._inputs, self._yearly, self._years = inputs, yearly, years
        self.dimension = inputs.dimension + years * yearly.dimension

    def from_standard(self, u: Array) -> dict[str, Any]:
        lasting, own = np.split(u, [self._inputs.dimension], axis=1)
        values = self._inputs.from_standard(lasting)
        for name, x in self._yearly.from_standard(own.reshape(-1, self._yearly.dimension)).items():
            values |= {f"{name}[{k}]": x[k :: self._years] for k in range(self._years)}
        return values


class _Stacking:
    """Joins the years of each yearly input, which reach a model as separate columns."""

    def __init__(self, model: Model, names: list[str], years: int) -> None:
        self.model, self.names, self.years = model, names, years
        self.default_chunk = getattr(model, "default_chunk", DEFAULT_CHUNK)

    def __call__(self, /, **values: Array) -> Any:
        for name in self.names:
            values[name] = np.stack([values.pop(f"{name}[{k}]") for k in range(self.years)], axis=1)
        return self.model(**values)


def _require_years(margins: Margins, years: int | None) -> None:
    name = choose(list(margins.layout.shapes), None)
    if len(shape := margins.layout.shapes[name]) != 1 or shape[0] != (years or shape[0]):
        raise InputError(
            f"{describe(name)} has shape {shape} per sample; failure_over_time needs one g "
            f"a year, shape (n, {years or 'years'})"
        )


def _first_failure(values: Array) -> Indices:
    """Each sample's first failed year, from 0; the number of years for one that survives."""
    return np.asarray(np.c_[values <= 0, np.ones(len(values), bool)].argmax(axis=1))


def _least_margin(margins: Margins, horizon: int, u: Array) -> Array:
    return np.asarray(margins.sample(u)[:, :horizon].min(axis=1))


def _pilots(margins: Margins, rng: np.random.Generator) -> list[Pilot]:
    """Rough samples of the failures by the last year, and by ever earlier and rarer horizons."""
    pilots: list[Pilot] = []
    horizon = len(margins.names)
    with suppress(OutOfRuns), margins.share_of_budget(0.6):
        while horizon and (not pilots or pilots[-1].pf > 2 * _RESOLVED):
            g = partial(_least_margin, margins, horizon)
            if not len((pilot := explore(g, margins.inputs.dimension, _PILOT, rng)).failures):
                break
            pilots.append(pilot)
            first = _first_failure(margins.sample(pilot.failures))
            horizon = min(int(np.quantile(first, 0.05)) + 1, horizon - 1)
    return pilots


def _proposal(margins: Margins, pilots: list[Pilot], warm: bool) -> tuple[Mixture, int]:
    """The density to draw from, and how many draws it needs before their spread is believed."""
    origin, count = np.zeros(margins.inputs.dimension), len(margins.names)
    points, start = [], origin
    for year in np.unique(np.linspace(0, count - 1, _SEARCHED_YEARS).round().astype(int))[::-1]:
        with suppress(AnalysisError):  # the pilots' own centres stand in where a search fails
            if pilots and margins.one(year)(origin[None])[0] > 0:
                point = descend(margins.one(year), start, tolerance=0.1)
                if point.beta < _FARTHEST:
                    points.append(point.u)
                    start = point.u if warm else origin
    # Each year is drawn in proportion to its part in its own cumulative probability.
    tails = special.ndtr(-np.array([np.linalg.norm(u) for u in points[::-1]]))
    shares = tails / np.cumsum(tails)
    own = np.full(len(pilots), 0.25 * (shares.sum() or 1) / max(len(pilots), 1))
    shares = np.r_[shares, own] / (shares.sum() + own.sum() or 1) * (1 - _PLAIN_SHARE)
    centres = np.array([origin, *points[::-1], *(pilot.failures.mean(axis=0) for pilot in pilots)])
    unit = np.ones(len(centres))
    mixture = Mixture(centres, np.r_[1 - shares.sum(), shares], unit, unit)
    # Runs for a coefficient of variation of one: many, if the mixture misses a region of failure.
    costs = [mixture.weights(pilot.failures).mean() / pilot.pf for pilot in pilots]
    return mixture, int(max(1000, 100 * max(costs, default=100)))


class _Tally:
    """Counts, sums and squares of the weights, by first failed year; survivors come last."""

    def __init__(self, years: int) -> None:
        self.count = 0
        self.sums = np.zeros((3, years + 1))

    def add(self, first: Indices, weights: Array) -> None:
        self.count += len(first)
        self.sums += [np.bincount(first, weights**k, self.sums.shape[1]) for k in range(3)]

    def cumulative(self) -> tuple[Array, Array]:
        """Each year's probability, and its coefficient of variation."""
        failed = np.cumsum(self.sums, axis=1)[:, :-1]
        (pf, error), (alive, of_alive) = self._mean(failed), self._mean(self._survivors())
        # Weights sum to one only on average, so the likelier event comes from the other.
        likely = pf > alive
        pf = np.maximum.accumulate(np.where(likely, 1 - alive, pf)).clip(0, 1)
        error = np.where(likely, of_alive, error)
        return pf, np.divide(error, pf, out=np.full(len(pf), math.inf), where=pf > 0)

    def resolved(self) -> Any:
        """The years in which the goal must be met."""
        return np.r_[self.cumulative()[0][:-1] > _RESOLVED, True]

    def intervals(self, confidence: float) -> tuple[Any, Array, Any]:
        """The cumulative probability's interval, the annual probability, and its interval."""
        ends = partial(self._ends, confidence=confidence)
        pf, cov = self.cumulative()
        low, high = ends(pf, cov, np.cumsum(self.sums[0, :-1]))
        high = np.minimum.accumulate(high[::-1])[::-1]  # no year can pass a later one
        survival = 1 - np.r_[0, pf[:-1]]
        annual = np.divide(
            np.diff(pf, prepend=0), survival, out=np.ones(len(pf)), where=survival > 0
        )
        own, error = self._mean(self.sums[:, :-1])
        least, most = ends(annual, error / own.clip(1e-300), self.sums[0, :-1])
        return (
            (low, high),
            annual,
            (least, np.minimum(most, high / survival.clip(1e-300)).clip(annual)),
        )

    def _survivors(self) -> Array:
        return np.asarray(np.cumsum(self.sums[:, ::-1], axis=1)[:, -2::-1])

    def _mean(self, sums: Array) -> tuple[Array, Array]:
        mean = sums[1] / self.count
        return mean, np.sqrt((sums[2] / self.count - mean**2).clip(0) / self.count)

    def _ends(self, pf: Array, cov: Array, hits: Array, confidence: float) -> Array:
        # With no hit, only the draws from the inputs themselves give a bound.
        plain = int(_PLAIN_SHARE * self.count)
        rows = zip(pf, cov, hits, strict=True)
        return np.array([interval_of(p, c, plain, int(h), confidence) for p, c, h in rows]).T


def _sample(
    margins: Margins, mixture: Mixture, least: int, goal: Goal, rng: np.random.Generator
) -> _Tally:
    tally, wanted = _Tally(len(margins.names)), 1000.0
    largest = _BATCH_NUMBERS // (margins.inputs.dimension + len(margins.names)) + 1
    while size := int(min(wanted, largest, margins.ceiling - margins.evaluations)):
        u, weights = mixture.draw(size, rng)
        tally.add(_first_failure(margins.sample(u)), weights)
        shortfall = least / tally.count
        if hits := np.cumsum(tally.sums[0, :-1])[resolved := tally.resolved()].min():
            worst = tally.cumulative()[1][resolved].max()
            shortfall = max(shortfall, LEAST_HITS / hits, (worst / (goal.cov or 1e-9)) ** 2)
        if shortfall <= 1 and (hits or len(mixture.shares) == 1):
            break
        wanted = tally.count * (min(max(1.05 * shortfall - 1, 0.1), 1.0) if hits else 1)
    return tally
