"""Bayesian updating of a model's inputs from measurements."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inference.chains import GROUPS, MOST_STEPS, Function, Population, Sampler, Target
from stanchion.uq.inference.likelihood import (
    Approximation,
    ByOutput,
    GaussianNoise,
    Likelihood,
    in_standard_space,
)
from stanchion.uq.inference.tmcmc import temper
from stanchion.uq.inputs import Inputs, InputsLike, Updated, as_inputs
from stanchion.uq.sampling import Stream

_GENERATIONS = 10  # of the final population, which together are the samples
_CONFLICT = 4.5  # standard deviations of the prior
UNMIXED = (
    f"the Markov chains did not forget their starting points within {MOST_STEPS} steps, so the "
    "result and its error are in doubt; raise samples, or let noise include the model's own error"
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Posterior(Updated, Tabular):
    """Result of `calibrate`: the posterior distribution of the inputs, given the measurements.

    It stands in for the inputs in `monte_carlo` and `failure_probability`.

    Attributes
    ----------
    mean, std : dict
        Of each input, in its unit.
    std_error, interval : dict
        The sampling error of each ``mean``, and its confidence limits. For a credible interval of
        the input itself, see `quantile`.
    samples : dict of arrays
        Equally weighted draws.
    log_evidence, log_evidence_error : float
        The logarithm of the marginal likelihood, for comparing models, and its standard error.
    prior : Inputs
        The distribution before the measurements.
    stages : int
        Tempering steps from the prior to the posterior.
    confidence : float
        The level of ``interval``.
    evaluations : int
        Model evaluations spent.
    seed : int
        The seed of the random numbers.
    """

    mean: dict[str, float]
    std: dict[str, float]
    std_error: dict[str, float]
    interval: dict[str, tuple[float, float]]
    samples: dict[str, Array]
    log_evidence: float
    log_evidence_error: float
    prior: Inputs
    stages: int
    confidence: float
    evaluations: int
    seed: int
    _generations: tuple[Population, ...]
    _sampler: Sampler
    _model: Model
    _likelihood: Likelihood
    _run: RunOptions

    def quantile(self, probability: ArrayLike) -> dict[str, Any]:
        """By input, the value not exceeded with this probability: a credible limit."""
        levels = np.asarray(probability)
        for level in levels.flat:
            checks.fraction("probability", level, ends=True)
        found = {n: np.quantile(x, levels, method="inverted_cdf") for n, x in self.samples.items()}
        return {name: x if levels.ndim else float(x) for name, x in found.items()}

    def __repr__(self) -> str:
        return summary(self, "mean", "std", "log_evidence", "evaluations", "seed")


def calibrate(
    model: Model,
    inputs: InputsLike,
    *,
    observed: ByOutput | None = None,
    noise: ByOutput | None = None,
    log_likelihood: Likelihood | None = None,
    samples: int = 20_000,
    confidence: float = 0.95,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> Posterior:
    """Bayesian updating (model calibration) by transitional Markov chain Monte Carlo (TMCMC).

    The model is evaluated in whole batches, some 1 to 10 times for each of the ``samples``.

    Parameters
    ----------
    model : callable
        Predicts what was measured, and is vectorised as for `monte_carlo`. A collapse (−inf) has
        no likelihood.
    inputs : Inputs or dict of distributions
        The prior. Include the inputs that a later analysis needs, such as a future load.
    observed : number, array or dict
        A reading in the shape and unit of the model's output, or a list of such readings. For a
        model that returns a dict, a dict of the outputs that were measured.
    noise : number, array or dict
        The standard deviation of a reading's error, which is normal and independent.
    log_likelihood : callable, optional
        Instead of those two: takes the model's output and returns one value per sample.
    samples : int
        Draws to keep: at least 3200, and rounded up to a multiple of 160. A tenth as many chains
        run side by side.
    confidence : float
        The level of the confidence intervals.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    Posterior
        Its draws, their means and standard deviations, and the evidence.

    Raises
    ------
    InputError
        If an argument is invalid, or ``observed`` does not fit the model's output.
    AnalysisError
        If the prior cannot give the observations, or ``log_likelihood`` returns NaN or +inf.

    Warns
    -----
    StanchionWarning
        If the chains did not mix, or the observations conflict with the prior or the noise.

    References
    ----------
    Ching and Chen (2007), Journal of Engineering Mechanics 133(7).

    Examples
    --------
    With a prior and a noise of equal variance, the posterior mean lies halfway to the reading:

    >>> from stanchion import uq
    >>> prior = {"x": uq.Normal(mean=0, std=1)}
    >>> round(uq.calibrate(lambda x: x, prior, observed=2, noise=1).mean["x"], 1)
    1.0
    """
    prior = as_inputs(inputs, model)
    likelihood = _likelihood(observed, noise, log_likelihood)
    most = limits.ARRAY_BYTES // (8 * prior.dimension)
    chains = -(-checks.count("samples", samples, least=3200, limit=most) // (GROUPS * _GENERATIONS))
    confidence = checks.fraction("confidence", confidence)
    rng = np.random.default_rng(checks.count("seed", seed, least=0))
    with Evaluator(model, prior, **run) as evaluator:
        target = Target(in_standard_space(likelihood, evaluator, prior))
        population, sampler, log_evidence, stages, mixed = temper(
            target.log_likelihood, prior.dimension, chains, rng
        )
        generations = [population]
        while len(generations) < _GENERATIONS:
            population, sampler = sampler.move(population, target, rng)
            generations.append(population)
            mixed &= sampler.mixed
    u = np.vstack([_dealt(population.u) for population in generations])
    drawn = prior.from_standard(u)
    mean = {name: float(x.mean()) for name, x in drawn.items()}
    error = {name: _error(x.reshape(-1, GROUPS).mean(axis=0)) for name, x in drawn.items()}
    t = critical_value(confidence, GROUPS - 1)
    evidence = np.exp(log_evidence - log_evidence.max())
    best = max(float(population.log_likelihood.max()) for population in generations)
    doubts = [None if mixed else UNMIXED]
    if isinstance(likelihood, GaussianNoise):
        doubts.append(likelihood.misfit(best))
        if isinstance(inner := inspect.unwrap(model), Approximation):
            doubts.append(likelihood.coarseness(inner))
    for doubt in filter(None, (*doubts, _conflict(prior, u))):
        warnings.warn(doubt, StanchionWarning, stacklevel=2)
    kept = run.copy()
    kept.pop("executor", None), kept.pop("progress", None)
    return Posterior(
        mean=mean,
        std={name: float(x.std(ddof=1)) for name, x in drawn.items()},
        std_error=error,
        interval={name: (x - t * error[name], x + t * error[name]) for name, x in mean.items()},
        samples=drawn,
        log_evidence=float(log_evidence.max()) + math.log(evidence.mean()),
        log_evidence_error=_error(evidence / evidence.mean()),
        prior=prior,
        stages=stages,
        confidence=confidence,
        evaluations=evaluator.evaluations,
        seed=seed,
        _generations=tuple(generations),
        _sampler=sampler,
        _model=model,
        _likelihood=likelihood,
        _run=kept,
    )


class Continuation:
    """A posterior's chains, taken up again by a later analysis."""

    def __init__(self, posterior: Posterior, log_likelihood: Function) -> None:
        self._posterior, self._log_likelihood, self._checked = posterior, log_likelihood, False
        self.sampler = posterior._sampler

    def log_likelihood(self, u: Array) -> Array:
        """As in the calibration; its model is first checked to give what it gave then."""
        if not self._checked:
            last = self._posterior._generations[-1]
            again = self._log_likelihood(last.u[:, 0])
            if not np.allclose(again, last.log_likelihood[:, 0], rtol=0, atol=0.01):
                raise InputError(
                    "the model behind this posterior no longer gives the outputs that it gave; "
                    "calibrate again, and give a model with noise of its own a uq.Seed"
                )
            self._checked = True
        return self._log_likelihood(u)

    def generations(self, rng: np.random.Generator) -> Iterator[Population]:
        """The populations that the posterior holds, and then fresh ones without end."""
        for population in self._posterior._generations:
            order = rng.permutation(population.g.shape[1])
            yield Population(*(part[:, order] for part in population))
        sampler = self.sampler
        while True:
            population, sampler = sampler.move(population, Target(self.log_likelihood), rng)
            yield population


@contextmanager
def continued(posterior: Posterior, run: RunOptions) -> Iterator[Continuation]:
    """The calibration's model runs as it did then, but on the executor of the new analysis."""
    options: RunOptions = {**posterior._run, "executor": run.get("executor")}
    with Evaluator(posterior._model, posterior.prior, **options) as evaluator:
        yield Continuation(
            posterior, in_standard_space(posterior._likelihood, evaluator, posterior.prior)
        )


@contextmanager
def posterior_stream(posterior: Posterior, seed: int, run: RunOptions) -> Iterator[Stream]:
    """Draws in standard normal space, dealt in turn from the independent groups of chains."""
    with continued(posterior, run) as chains:
        populations = chains.generations(np.random.default_rng([seed, 1]))
        yield Stream((_dealt(each.u) for each in populations), posterior.prior.dimension)


def _likelihood(
    observed: ByOutput | None, noise: ByOutput | None, given: Callable[[Any], ArrayLike] | None
) -> Likelihood:
    if given is None and observed is not None and noise is not None:
        return GaussianNoise(observed, noise)
    if given is None or observed is not None or noise is not None:
        raise InputError("calibrate takes observed with noise, or else log_likelihood")
    if not callable(given):
        raise InputError("log_likelihood must be a function of the model's output")
    return given


def _dealt(u: Array) -> Array:
    """Points in a row, one from each group in turn."""
    return u.transpose(1, 0, 2).reshape(-1, u.shape[2])


def _error(by_group: Array) -> float:
    return float(by_group.std(ddof=1)) / math.sqrt(GROUPS)


def _conflict(prior: Inputs, u: Array) -> str | None:
    shifts = np.abs(u.mean(axis=0))
    if shifts.max() < _CONFLICT:
        return None
    return (
        f"the observations put {prior.names[shifts.argmax()]!r} {shifts.max():.1f} standard "
        "deviations from the centre of its prior, whose tail then shapes the posterior; check the "
        "units, the model and the prior"
    )
