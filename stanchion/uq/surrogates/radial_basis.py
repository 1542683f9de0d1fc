"""Interpolation by polyharmonic radial basis functions, which have no width to tune."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.summary import summary
from stanchion.uq.designs import Design
from stanchion.uq.execution.evaluator import Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike
from stanchion.uq.runs import Runs, centred
from stanchion.uq.surrogates.base import KINDS, Kind, Surrogate, Transform, relative_error
from stanchion.uq.surrogates.least_squares import least_squares, require_runs
from stanchion.uq.surrogates.scaling import Box, count_terms, distinct, monomials
from stanchion.uq.surrogates.storage import Stored
from stanchion.uq.surrogates.training import Plan, smooth_inputs, train, warn_if_poor

RadialKernel: TypeAlias = Literal["linear", "thin_plate_spline", "cubic", "quintic"]
_POWERS: dict[RadialKernel, int] = {"linear": 1, "thin_plate_spline": 2, "cubic": 3, "quintic": 5}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RadialBasis(Surrogate):
    """Result of `radial_basis`: a `Surrogate` that interpolates by radial basis functions.

    Attributes
    ----------
    kernel : str
        The radial function.
    """

    kernel: RadialKernel
    _box: Box
    _offset: Array
    _interpolant: Any
    _held_out: Array

    def __repr__(self) -> str:
        return summary(self, "error", "kernel", "evaluations")

    def _predict(self, x: Array) -> Array:
        return np.asarray(self._offset + self._interpolant(self._box.coded(x)))

    def _leave_one_out(self) -> Array:
        return self._held_out

    def _refit(self, runs: Runs) -> "RadialBasis":
        return fit_radial(runs, self.inputs, self.kernel)

    def _to_arrays(self) -> Stored:
        return {"kernel": self.kernel}

    @classmethod
    def _from_arrays(cls, stored: Stored, runs: Runs, inputs: Inputs | None) -> "RadialBasis":
        return fit_radial(runs, inputs, checks.choice("kernel", stored["kernel"], _POWERS))


def radial_basis(
    model: Model | Runs,
    inputs: InputsLike | None = None,
    *,
    samples: int | None = None,
    kernel: RadialKernel = "cubic",
    transform: Transform | None = None,
    log_inputs: bool = False,
    design: Design = "lhs",
    tolerance: float | None = None,
    budget: int = 1000,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> RadialBasis:
    """Radial basis function (RBF) interpolation, with a polynomial of low degree.

    The functions are polyharmonic splines, which have no width to tune.

    Parameters
    ----------
    model : callable or Runs
        A vectorised function of the inputs, as for `monte_carlo`, or finished evaluations of it.
    inputs : Inputs or dict of distributions, optional
        The uncertain inputs. They are not needed with `Runs`.
    samples : int, optional
        Model evaluations to make. By default 20 plus 10 per input, and at least two per term of
        the polynomial.
    kernel : {"cubic", "linear", "thin_plate_spline", "quintic"}
        The function of the distance r: r³, r, r² ln r or r⁵.
    transform, log_inputs, design, tolerance, budget, seed
        As for `kriging`.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    RadialBasis
        The surrogate, with its leave-one-out ``error``.

    Raises
    ------
    InputError
        If an argument is invalid, an input is discrete or a `Seed`, the evaluations are too few
        for the fit, or a logarithm is asked of values that are not positive.
    AnalysisError
        If the model returns NaN or an infinite output, or some points are too close together.

    Warns
    -----
    StanchionWarning
        If the tolerance is missed or, without one, ``error`` is above 0.5.

    References
    ----------
    Rippa (1999), Advances in Computational Mathematics 11, for the leave-one-out error.

    Examples
    --------
    >>> import numpy as np
    >>> from stanchion import uq
    >>> surrogate = uq.radial_basis(lambda x: np.sin(x), {"x": uq.Uniform(low=0, high=3)})
    >>> round(surrogate(x=np.pi / 6), 3)
    0.5
    """
    laws = smooth_inputs(model, inputs, "radial_basis")
    dimension = laws.dimension if laws else 0
    terms = count_terms(dimension, _POWERS[checks.choice("kernel", kernel, _POWERS)] // 2)
    plan = Plan(
        samples,
        max(20 + 10 * dimension, 2 * terms),
        design,
        tolerance,
        budget,
        seed,
        transform,
        log_inputs,
    )
    plan.require(f"the polynomial part of the {kernel} kernel", terms)
    fitted = train(model, laws, lambda runs: fit_radial(runs, laws, kernel), plan, run)
    return warn_if_poor(fitted, plan.tolerance)


def fit_radial(
    runs: Runs, inputs: Inputs | None = None, kernel: RadialKernel = "cubic"
) -> RadialBasis:
    """The interpolant through these runs, without warnings."""
    from scipy.interpolate import RBFInterpolator

    runs = distinct(runs, "a radial basis")
    power, what = _POWERS[kernel], f"the polynomial part of the {kernel} kernel"
    require_runs(what, count_terms(len(runs._names), power // 2), len(runs))
    box = Box.around(runs)
    points = box.coded(runs._x)
    offset, varying = centred(runs._y)
    # This refuses a degenerate design.
    least_squares(monomials(points, power // 2), varying[:, :1], what)
    try:
        interpolant = RBFInterpolator(points, varying, kernel=kernel, degree=power // 2)
        held_out = _rippa(points, varying, power)
    except np.linalg.LinAlgError as error:
        raise AnalysisError("some points are too close together for a radial basis") from error
    return RadialBasis(
        runs=runs,
        inputs=inputs,
        kernel=kernel,
        _error=relative_error(held_out, runs._y),
        _box=box,
        _offset=offset,
        _interpolant=interpolant,
        _held_out=held_out,
    )


def _rippa(points: Array, y: Array, power: int) -> Array:
    """Rippa's leave-one-out residuals, from one inverse instead of n fits."""
    from scipy.spatial.distance import cdist

    r, terms = cdist(points, points), monomials(points, power // 2)
    radial = r**power if power % 2 else special.xlogy(r**power, r)
    system = np.block([[radial, terms], [terms.T, np.zeros((terms.shape[1],) * 2)]])
    inverse = np.linalg.inv(system)[: len(y), : len(y)]
    pivots = inverse.diagonal()[:, None]
    return np.asarray(np.divide(inverse @ y, pivots, out=y.copy(), where=pivots != 0))


KINDS["radial_basis"] = Kind("Radial basis", RadialBasis, fit_radial)
