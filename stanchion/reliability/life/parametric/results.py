"""A fitted distribution, and how far to trust what is read from it."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.models.distributions import Competing
from stanchion.reliability.life.parametric import bootstrap, confidence_bounds, parameter_draws
from stanchion.reliability.life.parametric.likelihood import LOG, Link, Model, Solution
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.distributions import Distribution
from stanchion.uq.distributions.base import real_array

BoundsMethod: TypeAlias = Literal["wald", "profile", "bootstrap", "exact"]
Side: TypeAlias = Literal["both", "lower", "upper"]


class Bounding(TypedDict, total=False):
    """How bounds are found; see ``Fit``."""

    method: BoundsMethod
    confidence: float
    side: Side
    samples: int
    seed: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """A point estimate with its confidence interval, as the methods of `Fit` return it.

    Attributes
    ----------
    value : float or array
        In the unit of the quantity.
    interval : pair
        Its bounds. A side that the data does not bound, or that was not asked for, lies at the end
        of the quantity's range.
    confidence : float
        The level of the bounds.
    method : str
        ``"wald"``, ``"profile"``, ``"bootstrap"`` or ``"exact"``.
    seed : int or None
        That of a bootstrap.
    """

    value: Any
    interval: tuple[Any, Any]
    confidence: float
    method: str
    seed: int | None

    def __repr__(self) -> str:
        return summary(self, "value", "interval", "confidence", "method")


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit(Tabular):
    """Result of `fit`: a lifetime distribution fitted to life data, in the unit of that data.

    ``estimate``, ``quantile`` and ``reliability`` take the same options: ``method`` (``"wald"``,
    ``"profile"``, ``"bootstrap"``, or ``"exact"`` for the exponential distribution), ``confidence``
    (0.95), ``side`` (``"both"``, ``"lower"`` or ``"upper"``), and a bootstrap's ``samples`` (1000)
    and ``seed``.

    Attributes
    ----------
    law, method : str
        The name of the distribution, and how it was fitted.
    distribution : uq.Distribution
        The distribution itself.
    parameters, std_error, interval : dict
        Every parameter; and for those not held, its standard error and 95 % Wald bounds.
    log_likelihood, aicc : float
        At the estimate. The lowest AICc is best; it is infinite with too few units.
    data : Data
        The lifetimes that were fitted.
    modes : dict
        With competing modes, the fit of each.
    """

    law: str
    method: str
    distribution: Distribution
    log_likelihood: float
    data: Data
    modes: Mapping[str, "Fit"] = field(default_factory=dict)
    _solution: Solution
    _solve: Callable[[Data], Solution]
    _replicas: dict[tuple[int, int], list[Solution]] = field(default_factory=dict)

    @property
    def parameters(self) -> dict[str, float]:
        return self.distribution.parameters

    @property
    def aicc(self) -> float:
        free, units = self._solution.point.size, self.data.units
        if units <= free + 1:
            return math.inf
        return 2 * free * units / (units - free - 1) - 2 * self.log_likelihood

    @property
    def std_error(self) -> dict[str, float]:
        return {name: link.stretch(x) * error for name, link, x, error in self._coordinates()}

    @property
    def interval(self) -> dict[str, tuple[float, float]]:
        self._doubt_wald()
        found = {}
        with np.errstate(over="ignore"):
            for name, link, x, error in self._coordinates():
                low, high = (
                    float(link.value(x - critical_value() * error)),
                    float(link.value(x + critical_value() * error)),
                )
                found[name] = min(low, high), max(low, high)
        return found

    def estimate(self, name: str, **options: Unpack[Bounding]) -> Estimate:
        """A fitted parameter, or the ``"mean"`` life, with bounds."""
        links = self._solution.model.links
        if checks.choice("fitted parameter", name, [*links, "mean"]) in links:
            link = links[name]
            return self._bounded(
                lambda law: link.coordinate(law.parameters[name]), link.value, **options
            )
        link = self._age_link
        return self._bounded(lambda law: link.coordinate(law.mean), link.value, **options)

    def quantile(self, probability: ArrayLike, **options: Unpack[Bounding]) -> Estimate:
        """The age by which this share has failed, with bounds; 0.1 gives the B10 life."""
        link = self._age_link
        return self._bounded(
            lambda law: link.coordinate(law.ppf(probability)), link.value, **options
        )

    def reliability(self, age: ArrayLike, **options: Unpack[Bounding]) -> Estimate:
        """The chance of outliving an age, with bounds that stay between 0 and 1."""
        ages = real_array("age", age)
        return self._bounded(
            lambda law: np.log(law.cumulative_hazard(ages)), lambda x: np.exp(-np.exp(x)), **options
        )

    def plausible_laws(self, samples: int, *, seed: int = 0) -> list[Distribution]:
        """Distributions that the data could have come from, to carry its uncertainty further.

        With few failures they are drawn in proportion to the likelihood, flat in the logarithms
        of shape and scale; otherwise from the normal distribution of the estimate.
        """
        samples = checks.count("samples", samples, limit=1_000_000)
        random = np.random.default_rng(checks.count("seed", seed, least=0))
        solution, model = self._solution, self._solution.model
        kinds = {link.kind for link in model.links.values()}
        if "below" in kinds and self.method != "mle":
            replicas = self._bootstrap(1000, seed)
            return [replicas[index].law for index in random.integers(len(replicas), size=samples)]
        if "below" in kinds and self.modes:
            seeds = random.integers(2**32, size=len(self.modes)).tolist()
            each = [
                part.plausible_laws(samples, seed=own)
                for part, own in zip(self.modes.values(), seeds, strict=True)
            ]
            return [
                Competing(dict(zip(self.modes, laws, strict=True)))
                for laws in zip(*each, strict=True)
            ]
        # In a fraction, a flat weight would have no finite total.
        few = 1 < self.data.failure_count <= 100 * len(model.links) and "logit" not in kinds
        try:
            with np.errstate(over="ignore"):
                if "below" in kinds and isinstance(model, Model):
                    return parameter_draws.along_ridge(
                        model, solution, self._covariance, samples, random
                    )
                if self.method == "mle" and few and self.data.lower.size <= 20_000:
                    return parameter_draws.by_likelihood(
                        solution, self._covariance, samples, random
                    )
                return parameter_draws.by_normal_law(solution, self._covariance, samples, random)
        except InputError as error:
            raise AnalysisError(
                f"the data leaves the distribution too uncertain to draw: {error}"
            ) from error

    def __repr__(self) -> str:
        return summary(self, "distribution", "method", "log_likelihood")

    @cached_property
    def _covariance(self) -> Array:
        if self._solution.covariance is not None:
            return self._solution.covariance
        model = self._solution.model
        if not model.links:
            return np.empty((0, 0))
        points = [
            [link.coordinate(parameters[name]) for name, link in model.links.items()]
            for parameters in (replica.law.parameters for replica in self._bootstrap(1000, 0))
            if all(parameters[n] < k.size for n, k in model.links.items() if k.kind == "below")
        ]
        return np.atleast_2d(np.cov(points, rowvar=False))

    @property
    def _age_link(self) -> Link:
        return (
            LOG
            if self.distribution.support[0] >= 0 and "weibull3" not in self.law
            else Link("linear")
        )

    def _coordinates(self) -> list[tuple[str, Link, float, float]]:
        links, errors = self._solution.model.links, np.sqrt(self._covariance.diagonal()).tolist()
        return list(zip(links, links.values(), self._solution.point.tolist(), errors, strict=True))

    def _bootstrap(self, samples: int, seed: int) -> list[Solution]:
        if (samples, seed) not in self._replicas:
            data, law = getattr(self._solve, "pool", None) or self.data, self.distribution
            plain = not (self.modes or data.has_intervals) and data.cutoff is None
            draw = bootstrap.simulator(data, law) if plain else bootstrap.resampler(data)
            self._replicas[samples, seed] = bootstrap.replicate(draw, self._solve, samples, seed)
        return self._replicas[samples, seed]

    def _doubt_wald(self) -> None:
        for fit in self.modes.values() or [self]:
            threshold = fit.law == "weibull3" and "location" in fit._solution.model.links
            if threshold and fit.parameters["shape"] <= 2:
                warnings.warn(
                    "Wald bounds do not hold for a three-parameter Weibull distribution of shape "
                    "2 or less",
                    StanchionWarning,
                    stacklevel=3,
                )

    def _bounded(
        self,
        quantity: confidence_bounds.Quantity,
        back: Callable[[Any], Any],
        *,
        method: BoundsMethod = "wald",
        confidence: float = 0.95,
        side: Side = "both",
        samples: int = 1000,
        seed: int = 0,
    ) -> Estimate:
        """Bounds on a ``quantity`` with no limits, which ``back`` maps to the one asked for."""
        checks.choice("method", method, ("wald", "profile", "bootstrap", "exact"))
        checks.choice("side", side, ("both", "lower", "upper"))
        tail = (1 - checks.fraction("confidence", confidence)) / (2 if side == "both" else 1)
        levels, solution = np.array([tail, 1 - tail]), self._solution
        with np.errstate(all="ignore"):
            best = quantity(self.distribution)
            if not solution.point.size:
                ends = np.array([best, best])
            elif method == "exact":
                ends = confidence_bounds.exact(self.data, self.distribution, quantity, levels)
            elif method == "bootstrap":
                ends = confidence_bounds.bootstrap(
                    solution, self._bootstrap(samples, seed), quantity, levels
                )
            elif method == "wald":
                self._doubt_wald()
                error = confidence_bounds.std_error(solution, self._covariance, quantity)
                ends = best + np.multiply.outer(special.ndtri(levels), error)
            else:
                ends = self._profile(quantity, special.ndtri(levels))
            whole_line = np.multiply.outer([-np.inf, np.inf], np.ones(np.shape(best)))
            ends, limits = back(np.where(np.isnan(ends), whole_line, ends)), back(whole_line)
            if np.any(limits[0] > limits[1]):
                ends, limits = ends[::-1], limits[::-1]
            low = limits[0] if side == "upper" else ends[0]
            high = limits[1] if side == "lower" else ends[1]
            value, low, high = (x if np.ndim(x) else float(x) for x in (back(best), low, high))
        return Estimate(
            value=value,
            interval=(low, high),
            confidence=confidence,
            method=method,
            seed=seed if method == "bootstrap" else None,
        )

    def _profile(self, quantity: confidence_bounds.Quantity, deviations: Array) -> Array:
        if self.method != "mle":
            raise InputError("profile bounds need a fit by likelihood; use method='bootstrap'")
        errors = confidence_bounds.std_error(self._solution, self._covariance, quantity)

        def end(index: tuple[int, ...], deviation: float) -> float:
            return confidence_bounds.profile(
                self._solution,
                lambda law: np.asarray(quantity(law))[index],
                errors[index],
                deviation,
            )

        ends = [[end(index, z) for index in np.ndindex(errors.shape)] for z in deviations]
        return np.reshape(ends, (2, *errors.shape))
