"""Polynomial chaos against Monte Carlo: error against cost, on any model.

An expansion is measured on the sampler's own points. That costs no evaluations, and the sampling
noise, which is common to both, cancels.
"""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Unpack, get_args

import numpy as np

from stanchion import checks, limits, threads
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.uq.confidence import critical_value
from stanchion.uq.distributions import Normal
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.outputs import parts
from stanchion.uq.propagation.monte_carlo import MonteCarlo, simulate
from stanchion.uq.runs import ratio
from stanchion.uq.sampling import Sampling
from stanchion.uq.surrogates.chaos.basis import MAX_DEGREE
from stanchion.uq.surrogates.chaos.expansion import ChaosMethod, PolynomialChaos
from stanchion.uq.surrogates.chaos.fit import of_degree

_PAIRED = 100_000, 2**23  # the most samples, and numbers, on which an expansion is measured
_LEAST_PAIRED = 16


@dataclass(frozen=True, kw_only=True, slots=True, eq=False)
class MethodRow:
    """One method at one size.

    An error is the largest over an output's points, as a share of that output's largest standard
    deviation, for the worst output.

    Attributes
    ----------
    method : str
        One of ``pce``, or of ``monte_carlo``.
    degree : int or None
        None for a sampler.
    evaluations : int
    seconds : float or None
    error_of_mean, error_of_std : float
        For a PCE, the model's statistic less the PCE's on the same points. For a sampler, its
        standard errors.
    pointwise_error : float or None
        For a PCE, the root-mean-square difference from the model.
    band_of_mean : float or None
        For a PCE, the 95 % sampling band of ``error_of_mean``: a smaller one is not resolved.
    result : PolynomialChaos or MonteCarlo
    """

    method: str
    degree: int | None
    evaluations: int
    seconds: float | None
    error_of_mean: float
    error_of_std: float
    pointwise_error: float | None = None
    band_of_mean: float | None = None
    result: PolynomialChaos | MonteCarlo

    @property
    def label(self) -> str:
        """Such as ``"tensor, degree 4"``."""
        return self.method if self.degree is None else f"{self.method}, degree {self.degree}"

    def __repr__(self) -> str:
        errors = f"error_of_mean={self.error_of_mean:.2g}, error_of_std={self.error_of_std:.2g}"
        return f"MethodRow({self.label}, evaluations={self.evaluations}, {errors})"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MethodComparison(Tabular):
    """Result of `compare_methods`: the error and cost of each method. It prints as a table.

    Attributes
    ----------
    rows : tuple
        One for each method and size, the expansions first. Each has ``method``, ``degree`` (None
        for a sampler), ``evaluations``, ``seconds``, ``error_of_mean``, ``error_of_std``,
        ``pointwise_error``, ``band_of_mean`` and its whole ``result``. Errors are shares of the
        output's largest standard deviation; a sampler's are its standard errors.
    best : row
        The one whose larger error, of the mean or of the standard deviation, is least.
    points : int
        Sampled points on which each expansion was measured.
    evaluations : int
        Model evaluations of all the rows together.
    seed : int
        The seed of the random numbers.
    """

    rows: tuple[MethodRow, ...]
    points: int
    evaluations: int
    seed: int

    @property
    def best(self) -> MethodRow:
        # Round-off breaks no tie, which goes to the cheaper.
        return min(
            self.rows, key=lambda r: (max(r.error_of_mean, r.error_of_std, 1e-12), r.evaluations)
        )

    def __repr__(self) -> str:
        lines = [
            f"{'Error over the std':<26}{'evaluations':>12}{'seconds':>9}"
            f"{'mean':>9}{'std':>9} pointwise"
        ]
        for row in self.rows:
            figures = row.seconds, row.error_of_mean, row.error_of_std, row.pointwise_error
            cells = "".join(f"{x:9.2g}" for x in figures if x is not None)
            lines.append(f"{row.label:<26}{row.evaluations:12,}{cells}")
        return "\n".join(lines)


def compare_methods(
    model: Model,
    inputs: InputsLike,
    *,
    degrees: Sequence[int] = (1, 2, 3, 4),
    methods: Sequence[ChaosMethod] = ("tensor",),
    samples: int | Sequence[int] = 10_000,
    samplers: Sequence[Sampling] = ("random",),
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> MethodComparison:
    """Polynomial chaos expansions (PCE) against Monte Carlo: error against evaluations and time.

    Each expansion is measured on the first sampler's largest set of points, at no further cost.

    Parameters
    ----------
    model : callable
        A vectorised function of the inputs, as for `monte_carlo`.
    inputs : Inputs or dict of distributions
        The uncertain inputs, under the names of the model's arguments.
    degrees : sequence of int
        The degrees of the expansions.
    methods : sequence of str
        Any method of `pce`. ``"least_squares"`` makes three evaluations per term of the degree,
        and ``"sparse"`` about one.
    samples : int or sequence of int
        The sample size, or sizes, of each sampler; at least 16.
    samplers : sequence of str
        Any method of `monte_carlo`: ``"random"``, ``"lhs"`` and ``"sobol"``.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options: see `monte_carlo`. Evaluations that a checkpoint store already holds take
        no time, so ``seconds`` then says little.

    Returns
    -------
    MethodComparison
        One row for each method and size.

    Raises
    ------
    InputError
        If an argument is invalid, or an input is discrete or a `Seed`.
    AnalysisError
        If the model returns NaN or an infinite output, or is itself a surrogate.

    References
    ----------
    Xiu and Karniadakis (2002), SIAM Journal on Scientific Computing 24(2).

    Examples
    --------
    >>> from stanchion import uq
    >>> table = uq.compare_methods(lambda x: x**2, {"x": uq.Normal(mean=1, std=0.1)}, samples=100)
    >>> table.best.degree, table.best.evaluations
    (2, 3)
    """
    inputs = as_inputs(inputs, model)
    inputs.require_smooth("compare_methods")
    sizes = _listed("samples", [samples] if np.ndim(samples) == 0 else samples)
    sizes = [checks.count("samples", n, least=_LEAST_PAIRED, limit=limits.SAMPLES) for n in sizes]
    degrees = [checks.count("degree", p, limit=MAX_DEGREE) for p in _listed("degrees", degrees)]
    for what, given, known in (("method", methods, ChaosMethod), ("sampler", samplers, Sampling)):
        for name in _listed(f"{what}s", given):
            checks.choice(what, name, get_args(known))
    seed = checks.count("seed", seed, least=0)
    warm_up(model, inputs, run, methods)
    if "sobol" in samplers:
        simulate(_identity, _STANDARD, 16, 0, "sobol", None, 0.95, {})

    def timed(method: Any, *arguments: Any) -> tuple[Any, float]:
        start = time.perf_counter()
        return method(model, inputs, *arguments), time.perf_counter() - start

    expansions = [(p, *timed(of_degree, m, p, seed, run)) for m in methods for p in degrees]
    sampled: list[tuple[MonteCarlo, float]] = []
    for sampler in dict.fromkeys(samplers):
        for size in sorted(sizes):
            keep = _PAIRED if (sampler, size) == (samplers[0], max(sizes)) else (0, 0)
            sampled.append(timed(simulate, size, seed, sampler, None, 0.95, run, keep))
    reference, rows = sampled[len(sizes) - 1][0], []
    for degree, chaos, seconds in expansions:
        if (row := chaos_row(chaos, reference, seconds, degree)) is None:
            raise AnalysisError(
                "no expansion can be measured: some samples collapse, or have too many numbers "
                "each, or the model is itself a surrogate"
            )
        rows.append(row)
    rows += [sampler_row(*one) for one in sampled]
    return MethodComparison(
        rows=tuple(rows),
        points=paired_points(reference),
        evaluations=sum(row.evaluations for row in rows),
        seed=seed,
    )


def sampler_row(sampled: MonteCarlo, seconds: float | None) -> MethodRow:
    """A sampler's standard errors."""
    return MethodRow(
        method=sampled.method,
        degree=None,
        evaluations=sampled.evaluations,
        seconds=seconds,
        error_of_mean=_worst(parts(sampled.std_error), sampled),
        error_of_std=_worst(parts(sampled.std_error_of_std), sampled),
        result=sampled,
    )


def paired_points(sampled: MonteCarlo) -> int:
    """How many of a sampler's points an expansion is measured on."""
    return len(next(iter(sampled._first[0].values()))) if sampled._first else 0


def can_pair(chaos: PolynomialChaos, sampled: MonteCarlo) -> bool:
    """Whether the two are for the same inputs, and the sampler kept the expansion's outputs."""
    if sampled._first is None or paired_points(sampled) < _LEAST_PAIRED or chaos.inputs is None:
        return False
    if chaos.inputs.names != sampled._inputs.names:
        return False
    u = np.random.default_rng(0).standard_normal((3, chaos.inputs.dimension))
    ours, theirs = (list(one.from_standard(u).values()) for one in (chaos.inputs, sampled._inputs))
    shapes, kept = chaos._layout.shapes, parts(sampled._first[1])
    return np.array_equal(ours, theirs) and all(
        sampled._layout.shapes.get(name) == shape and np.isfinite(kept[name]).all()
        for name, shape in shapes.items()
    )


def chaos_row(
    chaos: PolynomialChaos, sampled: MonteCarlo, seconds: float | None, degree: int
) -> MethodRow | None:
    """An expansion's errors on the sampler's first points; None if they cannot serve."""
    if sampled._first is None or not can_pair(chaos, sampled):
        return None
    values, outputs = sampled._first
    n, mean, std, pointwise, band = paired_points(sampled), {}, {}, {}, {}
    for name, predicted in parts(chaos(**values)).items():
        y = parts(outputs)[name]
        r = y - predicted
        mean[name], square = r.mean(axis=0), np.einsum("i...,i...->...", r, r) / n
        std[name] = y.std(axis=0, ddof=1) - predicted.std(axis=0, ddof=1)
        pointwise[name] = np.sqrt(square)
        band[name] = critical_value() * np.sqrt(np.maximum(square - mean[name] ** 2, 0) / (n - 1))
    return MethodRow(
        method=chaos.method,
        degree=degree,
        evaluations=chaos.evaluations,
        seconds=seconds,
        error_of_mean=_worst(mean, sampled),
        error_of_std=_worst(std, sampled),
        pointwise_error=_worst(pointwise, sampled),
        band_of_mean=_worst(band, sampled),
        result=chaos,
    )


def warm_up(
    model: Model | None, inputs: Inputs, run: RunOptions, methods: Sequence[ChaosMethod]
) -> None:
    """Load the libraries and start the workers, so that no method's clock pays for that.

    The model is run at the medians, unless it runs singly: an external solver may take hours.
    """
    for method in methods:
        of_degree(_identity, _STANDARD, method, 2, 0, {})
    executor = run.get("executor")
    count = 2 * getattr(executor, "_max_workers", threads.thread_count()) if executor else 1
    with Evaluator(_identity, None, executor=executor, chunk=1) as evaluator:
        evaluator.evaluate({"x": np.zeros(count)})
    if model is not None and getattr(model, "default_chunk", None) != 1:
        medians = inputs.from_standard(np.zeros((count, inputs.dimension)))
        # A real fault is met again, and explained, by the first method.
        with suppress(Exception), Evaluator(model, inputs, executor=executor, chunk=1) as evaluator:
            evaluator.evaluate(medians)


_STANDARD = Inputs({"x": Normal(mean=0, std=1)})


def _identity(x: Array) -> Array:
    return x


def _listed(name: str, given: Any) -> list[Any]:
    if np.ndim(given) != 1 or not len(given):
        raise InputError(f"{name} must be a list of at least one, got {given!r}")
    return list(dict.fromkeys(given))


def _worst(errors: Mapping[str | None, Array], sampled: MonteCarlo) -> float:
    """The largest of each output's errors over its largest standard deviation; then the worst."""
    shares = [0.0]
    for name, error in errors.items():
        std, size = (np.max(np.abs(parts(own)[name])) for own in (sampled.std, sampled.mean))
        if std > 1e-12 * size:  # an output that does not vary has no share
            shares.append(float(ratio(np.max(np.abs(error)), std)))
    return max(shares)
