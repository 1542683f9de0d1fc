"""Monte Carlo and quasi-Monte Carlo estimates of a model's statistics."""

import inspect
import itertools
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.execution.calls import Values
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inference.calibration import Posterior, posterior_stream
from stanchion.uq.inference.chains import GROUPS
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.outputs import (
    Layout,
    Outputs,
    Statistic,
    assemble,
    choose,
    concatenate,
    describe,
    parts,
)
from stanchion.uq.propagation.moments import Estimate
from stanchion.uq.propagation.quantiles import Sketch
from stanchion.uq.propagation.streaming import KEPT_WIDTH, Digest, Tally, digest
from stanchion.uq.sampling import Sampling, Stream, replicate_count, standard_stream

_SMALL_CHUNK = 32
# The first samples are kept whole, so that an expansion can be measured on them: at most so many,
# and so many numbers.
_FIRST_RUNS = 2000, 2**21


@dataclass(frozen=True, slots=True, kw_only=True, eq=False, repr=False)
class MonteCarlo(Tabular):
    """Result of `monte_carlo`: statistics in the shape and units of the model's output.

    Attributes
    ----------
    mean, std : float, array or dict
        Mean and standard deviation, over the samples in which that output is finite.
    std_error, std_error_of_std : float, array or dict
        The standard errors of ``mean`` and of ``std``.
    interval : tuple
        Lower and upper confidence limits of the mean.
    confidence : float
        The level of ``interval``.
    min, max : float, array or dict
        Extremes of the finite samples.
    values : array, dict or None
        The first 100,000 samples of each output that has at most 32 numbers per sample;
        None if no output is that short.
    collapses : int
        Samples with an output of −inf.
    undefined : int
        Samples whose NaN was replaced under ``on_nan``.
    evaluations : int
        Model evaluations spent.
    method : str
        The sampling method.
    replicates : int
        The number of independent designs that shared the samples.
    seed : int
        The seed of the points.
    """

    mean: Statistic
    std: Statistic
    std_error: Statistic
    std_error_of_std: Statistic
    interval: tuple[Statistic, Statistic]
    confidence: float
    min: Statistic
    max: Statistic
    values: Statistic
    collapses: int
    undefined: int
    evaluations: int
    method: Sampling
    replicates: int
    seed: int
    _layout: Layout = field(repr=False)
    _inputs: Inputs = field(repr=False)
    _first: tuple[Values, Outputs] | None = field(repr=False)
    _sketches: dict[str | None, list[Sketch]] = field(repr=False)

    def quantile(self, probability: ArrayLike, *, output: str | None = None) -> Statistic:
        """Quantile: the value not exceeded with this probability.

        Collapses count as the lowest values. The sample quantile is exact up to 100,000 samples;
        beyond, it is far closer than the sampling error.

        Parameters
        ----------
        probability : float or array
            From 0 to 1.
        output : str, optional
            One output of a model that returns a dict. By default, all that ``values`` holds.

        Returns
        -------
        float, array or dict
            In the unit of the output.

        Raises
        ------
        InputError
            If the output has more than 32 numbers per sample.
        """
        levels = np.asarray(probability)
        for level in levels.flat:
            checks.fraction("probability", level, ends=True)
        if output is not None:
            return self._quantile(choose(list(self._sketches), output), levels)
        names = [name for name, kept in self._sketches.items() if kept] or list(self._sketches)
        return assemble({name: self._quantile(name, levels) for name in names})

    def histogram(
        self, bins: int = 40, *, output: str | None = None
    ) -> tuple[NDArray[np.int64], Array]:
        """Counts and bin edges of all finite samples of an output with one number per sample."""
        name = choose(list(self._sketches), output)
        if len(self._sketches[name]) != 1:
            raise InputError(
                f"a histogram needs one number per sample, but {describe(name)} has shape "
                f"{self._layout.shapes[name]}"
            )
        return self._sketches[name][0].histogram(checks.count("bins", bins, limit=10**6))

    def _quantile(self, name: str | None, levels: Array) -> Statistic:
        shape = self._layout.shapes[name]
        if not self._sketches[name]:
            raise InputError(
                f"quantiles are kept for outputs of at most {KEPT_WIDTH} numbers per sample, but "
                f"{describe(name)} has shape {shape}; return its peak as an output of its own"
            )
        columns = [sketch.quantile(levels) for sketch in self._sketches[name]]
        return Layout({None: shape}).restore(np.stack(columns, axis=-1))

    def __repr__(self) -> str:
        counts = [name for name in ("collapses", "undefined") if getattr(self, name)]
        return summary(self, "mean", "std", "std_error", *counts, "evaluations", "method", "seed")


def monte_carlo(
    model: Model,
    inputs: InputsLike | Posterior,
    *,
    samples: int,
    seed: int = 0,
    method: Sampling = "random",
    replicates: int | None = None,
    confidence: float = 0.95,
    **run: Unpack[RunOptions],
) -> MonteCarlo:
    """Monte Carlo (MC) simulation, Latin hypercube sampling (LHS) and quasi-Monte Carlo (QMC).

    Estimates the statistics of a model's outputs, in memory that does not grow with the samples.

    Parameters
    ----------
    model : callable
        A vectorised function. It takes one array of shape (n,) per input, by name, and returns an
        array with leading axis n, or a dict of them. Results are in its units. An output of −inf
        marks a collapse. For a function of single numbers see `vectorize`, and for an external
        solver `Command`.
    inputs : Inputs, dict of distributions or Posterior
        The uncertain inputs, under the names of the model's arguments.
    samples : int
        Model evaluations to spend, at least 2.
    seed : int
        The same seed gives the same points.
    method : {"random", "lhs", "sobol"}
        Independent points, Latin hypercubes, or scrambled Sobol' points (best with a power of
        two). The last two converge faster on smooth models. A `Posterior` takes only the first.
    replicates : int, optional
        For ``"lhs"`` and ``"sobol"``, the number of independent designs that share the samples (8
        by default). Standard errors come from the scatter between them. With 1, the errors are
        those of independent points, and usually far too large.
    confidence : float
        The level of the confidence intervals.
    **run
        The run options. Every analysis that evaluates a model takes these keywords.

        - ``executor``: a ``concurrent.futures.Executor`` or a Dask client, such as `pool` gives.
          By default the chunks of samples are evaluated here, one after another.
        - ``store``: the checkpoint store, a folder that keeps finished chunks for a rerun to reuse.
        - ``check_store``: whether to evaluate a few stored samples again before the store is
          reused; True by default. A store that the model no longer reproduces is refused.
        - ``chunk``: samples per call of the model; by default 1024, or 1 for `vectorize` and
          `Command`.
        - ``progress``: True shows a progress bar on standard error, and text labels one.
        - ``on_nan``: what a NaN from the model means. With ``"raise"``, the default, it is an
          error. With ``"fail"`` it counts as −inf, and with ``"safe"`` as +inf.

    Returns
    -------
    MonteCarlo
        Mean and standard deviation with their standard errors, extremes and quantiles.

    Raises
    ------
    InputError
        If an argument is invalid, the model's arguments or outputs do not fit, or the checkpoint
        store belongs to another model.
    AnalysisError
        If the model returns NaN, or an output has fewer than two finite samples.

    Warns
    -----
    StanchionWarning
        If some samples are infinite, and so left out of the mean and standard deviation.

    References
    ----------
    McKay, Beckman and Conover (1979), Technometrics 21(2), for Latin hypercube sampling.

    Examples
    --------
    >>> from stanchion import uq
    >>> inputs = {"r": uq.Normal(mean=20, std=3), "s": uq.Normal(mean=5, std=4)}
    >>> found = uq.monte_carlo(lambda r, s: r - s, inputs, samples=4096, method="lhs")
    >>> round(found.mean, 1), round(found.std)  # exactly 15 and 5
    (15.0, 5)
    """
    return simulate(model, inputs, samples, seed, method, replicates, confidence, run)


def simulate(
    model: Model,
    inputs: InputsLike | Posterior,
    samples: int,
    seed: int,
    method: Sampling,
    replicates: int | None,
    confidence: float,
    run: RunOptions,
    keep: tuple[int, int] = _FIRST_RUNS,
) -> MonteCarlo:
    """``monte_carlo``, with a choice of how many of the first runs, and numbers, to keep whole."""
    variables = inputs.prior if isinstance(inputs, Posterior) else as_inputs(inputs, model)
    samples = checks.count("samples", samples, least=2, limit=limits.SAMPLES)
    seed = checks.count("seed", seed, least=0)
    method = checks.choice("method", method, get_args(Sampling))
    replicates = replicate_count(method, replicates, samples)
    confidence = checks.fraction("confidence", confidence)
    source: AbstractContextManager[Stream]
    if isinstance(inputs, Posterior):
        if method != "random":
            raise InputError(f"a Posterior is sampled by the method 'random', not {method!r}")
        source, replicates = posterior_stream(inputs, seed, run), min(GROUPS, samples)
    else:
        source = nullcontext(
            standard_stream(method, variables.dimension, samples, seed, replicates)
        )

    if isinstance(inputs, Posterior) or hasattr(inspect.unwrap(model), "cross_validate"):
        keep = 0, 0  # no PCE is for those inputs, and a surrogate's values prove nothing
    drawn: list[Array] = []

    def draw(start: int, stop: int) -> Values:
        u = points.take(stop - start)
        if start < keep[0]:
            drawn.append(u[: keep[0] - start].copy())
        return variables.from_standard(u)

    tallies: dict[str | None, Tally] = {}
    heads: list[Outputs] = []
    collapses = 0
    with source as points, Evaluator(model, variables, **run) as evaluator:
        for part, head in _digests(evaluator, draw, samples, replicates, keep):
            heads += [] if head is None else [head]
            collapses += part.collapses
            tallies = tallies or {name: Tally(name) for name in part.outputs}
            for name, reduced in part.outputs.items():
                tallies[name].add(reduced)

    layout = evaluator.layout
    assert layout is not None
    estimates = {name: tally.estimate() for name, tally in tallies.items()}
    for name, found in estimates.items():
        if found.moments.count < samples:
            warnings.warn(
                f"{describe(name)} is infinite in {samples - found.moments.count} of {samples} "
                f"samples ({tallies[name].collapses} collapses); its mean and std describe "
                "the other samples only",
                StanchionWarning,
                stacklevel=3,
            )

    def shaped(statistic: Callable[[Estimate], Array]) -> Statistic:
        return layout.restore(np.concatenate([statistic(estimates[n]) for n in layout.shapes]))

    def margin(found: Estimate) -> Array:
        return critical_value(confidence, found.freedom) * found.std_error

    kept = {
        name: np.concatenate(tally.first_rows).reshape(-1, *layout.shapes[name])
        for name, tally in tallies.items()
        if tally.first_rows
    }
    first = None
    if heads:
        outputs = concatenate(heads)
        count = len(next(iter(parts(outputs).values())))
        first = variables.from_standard(np.vstack(drawn)[:count]), outputs
    return MonteCarlo(
        mean=shaped(lambda found: found.moments.mean),
        std=shaped(lambda found: found.std),
        std_error=shaped(lambda found: found.std_error),
        std_error_of_std=shaped(lambda found: found.std_error_of_std),
        interval=(
            shaped(lambda found: found.moments.mean - margin(found)),
            shaped(lambda found: found.moments.mean + margin(found)),
        ),
        confidence=confidence,
        min=shaped(lambda found: found.moments.low),
        max=shaped(lambda found: found.moments.high),
        values=assemble(kept) if kept else None,
        collapses=collapses,
        undefined=evaluator.undefined,
        evaluations=evaluator.evaluations,
        method=method,
        replicates=replicates,
        seed=seed,
        _layout=layout,
        _inputs=variables,
        _first=first,
        _sketches={name: tally.sketches for name, tally in tallies.items()},
    )


def _reduce(
    outputs: Outputs, start: int, *, replicates: int, keep: tuple[int, int]
) -> tuple[Digest, Outputs | None]:
    """A chunk's statistics, and those of its rows that are among the first runs."""
    head, room = None, min(keep[0], keep[1] // Layout.of(outputs).size) - start
    if room > 0:
        head = assemble({name: part[:room].copy() for name, part in parts(outputs).items()})
    return digest(outputs, start, replicates=replicates), head


def _digests(
    evaluator: Evaluator,
    draw: Callable[[int, int], Values],
    samples: int,
    replicates: int,
    keep: tuple[int, int],
) -> Iterator[tuple[Digest, Outputs | None]]:
    reduce = partial(_reduce, replicates=replicates, keep=keep)
    if evaluator.chunk >= _SMALL_CHUNK:
        yield from evaluator.stream(draw, samples, reduce)
        return
    # Reducing a few samples at a time would cost more than many a model does.
    chunks = evaluator.stream(draw, samples)
    start = 0
    while group := list(itertools.islice(chunks, _SMALL_CHUNK)):
        yield reduce(concatenate(group), start)
        start += _SMALL_CHUNK * evaluator.chunk
