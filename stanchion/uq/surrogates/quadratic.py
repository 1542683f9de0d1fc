"""The full quadratic response surface."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from stanchion.arrays import Array
from stanchion.uq.designs import Design
from stanchion.uq.execution.evaluator import Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike
from stanchion.uq.outputs import Statistic
from stanchion.uq.runs import Runs, centred
from stanchion.uq.surrogates.base import KINDS, Kind, Surrogate, Transform, relative_error
from stanchion.uq.surrogates.least_squares import least_squares, require_runs
from stanchion.uq.surrogates.scaling import Box, count_terms, monomials
from stanchion.uq.surrogates.training import Plan, smooth_inputs, train, warn_if_poor

_WHAT = "a quadratic surface"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class QuadraticSurface(Surrogate):
    """Result of `quadratic_surface`: a `Surrogate` that is a second-degree polynomial.

    Attributes
    ----------
    centre : dict
        The middle of the range that the training points span, per input.
    coefficients : dict
        Of ``"1"``, ``"a"``, ``"a*a"``, ``"a*b"`` and so on, where each name stands for that
        input less its ``centre``, in its own unit. With ``transform`` or ``log_inputs``, both
        attributes are for the logarithms.
    """

    _box: Box
    _coefficients: Array
    _held_out: Array

    @property
    def centre(self) -> dict[str, float]:
        return dict(zip(self.runs._names, self._box.centre.tolist(), strict=True))

    @property
    def coefficients(self) -> dict[str, Statistic]:
        names = self.runs._names
        pairs = zip(*np.tril_indices(len(names)), strict=True)
        labels = ["1", *names, *(f"{names[earlier]}*{names[later]}" for later, earlier in pairs)]
        physical = self._coefficients / monomials(self._box.half_range[None], 2).T
        return dict(zip(labels, map(self._layout.restore, physical), strict=True))

    def _predict(self, x: Array) -> Array:
        return monomials(self._box.coded(x), 2) @ self._coefficients

    def _leave_one_out(self) -> Array:
        return self._held_out

    def _refit(self, runs: Runs) -> "QuadraticSurface":
        return fit_quadratic(runs, self.inputs)


def quadratic_surface(
    model: Model | Runs,
    inputs: InputsLike | None = None,
    *,
    samples: int | None = None,
    transform: Transform | None = None,
    log_inputs: bool = False,
    design: Design = "lhs",
    tolerance: float | None = None,
    budget: int = 1000,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> QuadraticSurface:
    """Response surface method (RSM): a full quadratic polynomial, fitted by least squares.

    Parameters
    ----------
    model : callable or Runs
        A vectorised function of the inputs, as for `monte_carlo`, or finished evaluations of it.
    inputs : Inputs or dict of distributions, optional
        The uncertain inputs. They are not needed with `Runs`.
    samples : int, optional
        Model evaluations to make; by default three per term of the polynomial.
    transform, log_inputs, design, tolerance, budget, seed
        As for `kriging`.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    QuadraticSurface
        The surrogate, with its coefficients and its leave-one-out ``error``.

    Raises
    ------
    InputError
        If an argument is invalid, an input is discrete or a `Seed`, the evaluations are too few
        for the fit, or a logarithm is asked of values that are not positive.
    AnalysisError
        If the model returns NaN or an infinite output.

    Warns
    -----
    StanchionWarning
        If the tolerance is missed or, without one, ``error`` is above 0.5.

    References
    ----------
    Box and Wilson (1951), Journal of the Royal Statistical Society, series B, 13(1).

    Examples
    --------
    >>> from stanchion import uq
    >>> inputs = dict.fromkeys(["a", "b"], uq.Uniform(low=0, high=1))
    >>> surface = uq.quadratic_surface(lambda a, b: 1 + 3 * a * b, inputs)
    >>> round(surface.coefficients["a*b"], 6)
    3.0
    """
    laws = smooth_inputs(model, inputs, "quadratic_surface")
    terms = count_terms(laws.dimension if laws else 0, 2)
    plan = Plan(samples, 3 * terms, design, tolerance, budget, seed, transform, log_inputs)
    plan.require(_WHAT, terms)
    fitted = train(model, laws, lambda runs: fit_quadratic(runs, laws), plan, run)
    return warn_if_poor(fitted, plan.tolerance)


def fit_quadratic(runs: Runs, inputs: Inputs | None = None) -> QuadraticSurface:
    """The quadratic surface through these runs, without warnings."""
    require_runs(_WHAT, count_terms(len(runs._names), 2), len(runs))
    box = Box.around(runs)
    offset, varying = centred(runs._y)
    fit = least_squares(monomials(box.coded(runs._x), 2), varying, _WHAT)
    fit.coefficients[0] += offset
    return QuadraticSurface(
        runs=runs,
        inputs=inputs,
        _error=relative_error(fit.held_out, runs._y),
        _box=box,
        _coefficients=fit.coefficients,
        _held_out=fit.held_out,
    )


KINDS["quadratic_surface"] = Kind("Quadratic surface", QuadraticSurface, fit_quadratic)
