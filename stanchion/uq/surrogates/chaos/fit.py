"""``pce``: the choice of method and degree for a chaos expansion."""

import dataclasses
import warnings
from functools import partial
from typing import Unpack, get_args

import numpy as np

from stanchion import checks
from stanchion.errors import InputError, StanchionWarning
from stanchion.uq.designs import Design
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.runs import Runs, pooled, ratio
from stanchion.uq.surrogates.base import evaluate
from stanchion.uq.surrogates.chaos import sparse
from stanchion.uq.surrogates.chaos.basis import MAX_DEGREE, Basis
from stanchion.uq.surrogates.chaos.expansion import ChaosMethod, PolynomialChaos, regress
from stanchion.uq.surrogates.chaos.projection import Grid, grid_size
from stanchion.uq.surrogates.scaling import count_terms
from stanchion.uq.surrogates.training import Plan, train, warn_if_poor

_TOLERANCE = 1e-3
_BUDGET = 10_000
_SPARSE_BUDGET = 2000  # more samples seldom help a sparse fit, and each costs more to fit
# With no budget given, a larger tensor grid than this gives way to a sparse one.
_LARGEST_TENSOR = 100_000


def pce(
    model: Model | Runs,
    inputs: InputsLike,
    *,
    degree: int | None = None,
    samples: int | None = None,
    method: ChaosMethod | None = None,
    design: Design = "lhs",
    tolerance: float | None = None,
    budget: int | None = None,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> PolynomialChaos:
    """Polynomial chaos expansion (PCE): the model in orthonormal polynomials of its inputs.

    The coefficients give the mean, the standard deviation and the Sobol' indices of the output.

    Parameters
    ----------
    model : callable or Runs
        A vectorised function of the inputs, as for `monte_carlo`, or finished evaluations of it.
    inputs : Inputs or dict of distributions
        The uncertain inputs, under the names of the model's arguments.
    degree : int, optional
        Of the grid or the basis, up to 30; for ``"sparse"``, the highest allowed. Left out, it
        is chosen: a grid grows until the root of the top degree's share of the variance is
        below ``tolerance``, and a regression takes the degree with the least error.
    samples : int, optional
        Model evaluations for a regression.
    method : str, optional
        ``"tensor"`` is spectral projection on ``(degree + 1)**d`` Gauss nodes for d inputs, and
        ``"sparse_grid"`` on Smolyak's grid. ``"least_squares"`` is regression on every term, and
        ``"sparse"`` on those that orthogonal matching pursuit selects. The default is ``"sparse"``
        with ``samples`` or `Runs`, or from three inputs up with neither ``degree`` nor ``budget``.
        Otherwise it is ``"tensor"``, unless the inputs are too many for it.
    design : str
        The points of a regression: any method of `experimental_design`.
    tolerance : float, optional
        Error to aim for, as a fraction of the output's standard deviation: 0.001 for a grid,
        and for the sparse fit that is chosen for three or more inputs. A regression that has one
        adds evaluations until it is met.
    budget : int, optional
        The most model evaluations to spend in pursuit of ``tolerance``. It is 10,000, or for the
        sparse fit that is chosen for three or more inputs, the larger of 2000 and 30 per input.
    seed : int
        The seed of a regression's design.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    PolynomialChaos
        The expansion: a surrogate with ``mean``, ``std``, Sobol' indices and its own ``error``.

    Raises
    ------
    InputError
        If the arguments do not suit the method, an input is discrete or a `Seed`, or the samples or
        the budget are too few.
    AnalysisError
        If the model returns NaN or an infinite output.

    Warns
    -----
    StanchionWarning
        If the tolerance is missed, or ``error`` passes 0.2 at a point whose standard deviation is
        over a tenth of the largest. The warning names the first such point.

    References
    ----------
    Xiu and Karniadakis (2002), SIAM Journal on Scientific Computing 24(2).

    Sudret (2008), Reliability Engineering & System Safety 93(7), for the Sobol' indices.

    Kamel, doctoral thesis, ENIS Sfax and INSA Rouen, for the choice of degree.

    Examples
    --------
    >>> from stanchion import uq
    >>> expansion = uq.pce(lambda x: x**2, {"x": uq.Normal(mean=1, std=0.1)}, degree=3)
    >>> round(expansion.mean, 6), expansion.evaluations  # 1² + 0.1²
    (1.01, 4)
    """
    inputs = as_inputs(inputs, model)
    inputs.require_smooth("pce")
    dimension = inputs.dimension
    if degree is not None:
        degree = checks.count("degree", degree, limit=MAX_DEGREE)
    sampled = samples is not None or isinstance(model, Runs) or design != "lhs"
    if dimension >= 3 and not sampled and method is None and degree is None and budget is None:
        method, budget = "sparse", max(_SPARSE_BUDGET, 30 * dimension)
        tolerance = _TOLERANCE if tolerance is None else tolerance
    budget = _BUDGET if budget is None else checks.count("budget", budget)
    if method is None:
        method = "sparse" if sampled else _default_grid(dimension, degree, budget)
    chosen: ChaosMethod = checks.choice("method", method, get_args(ChaosMethod))
    basis = Basis.of(inputs)

    if chosen in ("least_squares", "sparse"):
        terms = count_terms(dimension, degree or 2)
        default = 3 * terms if chosen == "least_squares" else 30 + 15 * dimension
        plan = Plan(samples, default, design, tolerance, budget, seed)
        if chosen == "least_squares":
            what = f"an expansion of degree {degree or 1} in {dimension} inputs"
            plan.require(what, count_terms(dimension, degree or 1), "; a sparse fit needs fewer")
        elif plan.samples is not None:
            sparse.require_runs(dimension, plan.samples)
        fit = partial(regress, inputs=inputs, basis=basis, method=chosen, degree=degree)
        return warn_if_poor(train(model, inputs, fit, plan, run), plan.tolerance)
    if sampled or isinstance(model, Runs):
        raise InputError(f"method {chosen!r} has its own grid, so takes no samples, design or Runs")
    if degree is not None and tolerance is not None:
        raise InputError(f"method {chosen!r} takes a degree or a tolerance, not both")
    tolerance = checks.fraction("tolerance", _TOLERANCE if tolerance is None else tolerance)
    with Evaluator(model, inputs, **run) as evaluator:
        if degree is None:
            return _raise_degree(evaluator, inputs, basis, chosen, tolerance, budget)
        return warn_if_poor(_project(evaluator, inputs, basis, chosen, degree)[0], None)


def of_degree(
    model: Model, inputs: Inputs, method: ChaosMethod, degree: int, seed: int, run: RunOptions
) -> PolynomialChaos:
    """One method's expansion, on runs that grow with the degree, and without warnings."""
    basis, terms = Basis.of(inputs), count_terms(inputs.dimension, degree)
    if method in ("tensor", "sparse_grid"):
        with Evaluator(model, inputs, **run) as evaluator:
            return _project(evaluator, inputs, basis, method, degree)[0]
    samples = 3 * terms if method == "least_squares" else max(terms, inputs.dimension + 4 + degree)
    fit = partial(regress, inputs=inputs, basis=basis, method=method, degree=degree)
    return train(model, inputs, fit, Plan(samples, samples, "lhs", None, 1, seed), run)


def _default_grid(dimension: int, degree: int | None, budget: int) -> ChaosMethod:
    """A tensor grid, unless it is out of reach and a sparse one is smaller."""
    reach = budget if degree is None else max(budget, _LARGEST_TENSOR)
    tensor, smolyak = (grid_size(dimension, degree or 4, flag) for flag in (False, True))
    return "sparse_grid" if tensor > max(reach, smolyak) else "tensor"


def _project(
    evaluator: Evaluator, inputs: Inputs, basis: Basis, method: ChaosMethod, degree: int
) -> tuple[PolynomialChaos, Grid]:
    """The expansion on one grid, without warnings."""
    grid = Grid(basis, degree, sparse=method == "sparse_grid")
    runs = evaluate(evaluator, basis.values(inputs, grid.nodes))
    coefficients = grid.project(runs._y)
    chaos = PolynomialChaos(
        runs=runs,
        inputs=inputs,
        evaluations=evaluator.evaluations,
        method=method,
        degree=degree,
        terms=grid.terms,
        _basis=basis,
        _coefficients=coefficients,
        _error=grid.truncation_error(coefficients),
    )
    return chaos, grid


def _raise_degree(
    evaluator: Evaluator,
    inputs: Inputs,
    basis: Basis,
    method: ChaosMethod,
    tolerance: float,
    budget: int,
) -> PolynomialChaos:
    """Kamel's rule, with a guard: the expansion must also predict the previous grid's runs.

    Without the guard, an odd or even model would stop the rule at the first empty degree.
    """

    def cost(degree: int) -> int:
        return grid_size(inputs.dimension, degree, method == "sparse_grid")

    if cost(1) + cost(2) > budget:
        raise InputError(
            f"choosing the degree in {inputs.dimension} inputs by method {method!r} takes at "
            f"least {cost(1) + cost(2):,} evaluations, above the budget of {budget:,}; "
            "give samples= for a sparse regression"
        )
    chaos, grid = _project(evaluator, inputs, basis, method, 1)
    doubts = []
    for degree in range(2, MAX_DEGREE + 1):
        if evaluator.evaluations + cost(degree) > budget:
            break
        earlier, importance = chaos.runs, grid.importance
        chaos, grid = _project(evaluator, inputs, basis, method, degree)
        missed = chaos._layout.flatten(chaos(**earlier.values)) - earlier._y
        missed[np.abs(missed) <= 1e-14 * np.abs(earlier._y)] = 0
        missed_variance = importance @ missed**2
        variance = np.maximum(chaos._variance, missed_variance)
        top = grid.share(chaos._coefficients, degree)
        error = np.maximum(top, np.sqrt(ratio(missed_variance, variance)))
        chaos = dataclasses.replace(chaos, _error=error)
        if (reached := pooled(chaos._layout, error, variance)) <= tolerance:
            break
    if reached > tolerance:
        doubts.append(
            f"the expansion stopped at degree {chaos.degree}, after {chaos.evaluations:,} "
            f"evaluations, with an error of {reached:.2g} of the standard deviation, above the "
            f"tolerance of {tolerance:g}"
        )
    if doubts := doubts + chaos._doubts(None):
        warnings.warn("; ".join(doubts), StanchionWarning, stacklevel=3)
    return chaos
