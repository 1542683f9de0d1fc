"""Kriging: interpolation by a Gaussian process, which knows how unsure it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.summary import summary
from stanchion.uq.covariance import Kernel
from stanchion.uq.designs import Design
from stanchion.uq.execution.evaluator import Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike
from stanchion.uq.outputs import Statistic, assemble
from stanchion.uq.runs import Runs, column_groups
from stanchion.uq.surrogates.base import KINDS, Kind, Surrogate, Transform, relative_error
from stanchion.uq.surrogates.gaussian_process import Process, Settings, most_likely
from stanchion.uq.surrogates.least_squares import least_squares, require_runs
from stanchion.uq.surrogates.scaling import Box, count_terms, distinct, monomials
from stanchion.uq.surrogates.storage import Stored, stored_array
from stanchion.uq.surrogates.training import Plan, smooth_inputs, train, warn_if_poor

Trend: TypeAlias = Literal["constant", "linear", "quadratic"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Kriging(Surrogate):
    """Result of `kriging`: a Gaussian process `Surrogate`, which predicts its own variance too.

    Attributes
    ----------
    kernel : str or dict
        The correlation function in use; one per output if the model returns a dict.
    trend : str
        The polynomial about which the process varies.
    noise : bool
        Whether a scatter in the outputs (a nugget) was estimated.
    length_scales : dict
        Per input, the correlation length in its unit, or in its logarithm with ``log_inputs``;
        ``length_scales[input][output]`` if the model returns a dict. A long one marks an input
        that matters little, or linearly.
    """

    trend: Trend
    noise: bool
    _kernel: Kernel | None
    _box: Box
    _processes: tuple[Process, ...]

    @property
    def kernel(self) -> Statistic:
        return self._per_output([process.settings.kernel for process in self._processes])

    @property
    def length_scales(self) -> dict[str, Statistic]:
        lengths = np.array([one.settings.lengths for one in self._processes]) * self._box.half_range
        return dict(zip(self.runs._names, map(self._per_output, lengths.T.tolist()), strict=True))

    def variance(self, /, **values: ArrayLike) -> Statistic:
        """Predicted variance of the error at these inputs, in the square of the output's unit."""
        return self._at(values, self._variance)

    def __repr__(self) -> str:
        return summary(self, "error", "kernel", "trend", "evaluations")

    def _per_output(self, items: Sequence[object]) -> Statistic:
        return assemble(dict(zip(self._layout.shapes, items, strict=True)))

    def _predict(self, x: Array) -> Array:
        return np.hstack([process.mean(self._box.coded(x)) for process in self._processes])

    def _variance(self, x: Array) -> Array:
        coded = self._box.coded(self._variables(x))
        variance = np.hstack([process.variance(coded) for process in self._processes])
        if self.transform:  # that of a lognormal variable whose median is the prediction
            variance = variance.clip(max=30)
            return np.asarray(self._outputs(x) ** 2 * np.exp(variance) * np.expm1(variance))
        return variance

    def _leave_one_out(self) -> Array:
        return np.hstack([process.leave_one_out() for process in self._processes])

    def _refit(self, runs: Runs) -> "Kriging":
        return fit_kriging(runs, self.inputs, self._kernel, self.trend, self.noise)

    def _to_arrays(self) -> Stored:
        kernels, lengths, nuggets = zip(*(one.settings for one in self._processes), strict=True)
        asked = {"kernel": self._kernel, "trend": self.trend, "noise": self.noise}
        return dict(asked, kernels=kernels, lengths=np.array(lengths), nuggets=np.array(nuggets))

    @classmethod
    def _from_arrays(cls, stored: Stored, runs: Runs, inputs: Inputs | None) -> "Kriging":
        lengths = stored_array(stored, "lengths", len(runs._layout.shapes), len(runs._names))
        nuggets = stored_array(stored, "nuggets", len(lengths))
        if (lengths <= 0).any() or (nuggets <= 0).any():
            raise InputError("its length scales and nuggets must be positive")
        kernels = [checks.choice("kernel", name, get_args(Kernel)) for name in stored["kernels"]]
        settings = [Settings(*one) for one in zip(kernels, lengths, nuggets.tolist(), strict=True)]
        asked = stored["kernel"] and checks.choice("kernel", stored["kernel"], get_args(Kernel))
        trend = checks.choice("trend", stored["trend"], get_args(Trend))
        return fit_kriging(runs, inputs, asked, trend, bool(stored["noise"]), settings=settings)


def kriging(
    model: Model | Runs,
    inputs: InputsLike | None = None,
    *,
    samples: int | None = None,
    kernel: Kernel | None = None,
    trend: Trend = "constant",
    noise: bool = False,
    transform: Transform | None = None,
    log_inputs: bool = False,
    design: Design = "lhs",
    tolerance: float | None = None,
    budget: int = 1000,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> Kriging:
    """Kriging (Gaussian process regression), fitted by restricted maximum likelihood.

    Each output has one length scale per input.

    Parameters
    ----------
    model : callable or Runs
        A vectorised function of the inputs, as for `monte_carlo`, or finished evaluations of it.
    inputs : Inputs or dict of distributions, optional
        The uncertain inputs. They are not needed with `Runs`.
    samples : int, optional
        Model evaluations to make. By default 20 plus 10 per input, and at least two per term of
        the trend.
    kernel : str, optional
        From the smoothest to the roughest: ``"gaussian"``, ``"matern52"``, ``"matern32"`` or
        ``"exponential"``. By default, the likelier of the first two.
    trend : {"constant", "linear", "quadratic"}
        The polynomial about which the process varies. A constant gives ordinary Kriging.
    noise : bool
        Estimate a scatter in the outputs (a nugget), and smooth it rather than interpolate.
    transform : str, optional
        ``"log"`` fits the logarithm of the outputs, which must all be positive. It suits those that
        span decades. Predictions and errors stay in the outputs' own units.
    log_inputs : bool
        Fit in the logarithms of the inputs, which must all be positive. With ``transform``, a
        product of powers becomes a plane.
    design : str
        Any method of `experimental_design`.
    tolerance : float, optional
        Add evaluations until ``error``, a fraction of the output's standard deviation, is below it.
    budget : int
        The most model evaluations to spend in pursuit of ``tolerance``.
    seed : int
        The seed of the design.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    Kriging
        The surrogate, with its leave-one-out ``error`` and the ``variance`` of each prediction.

    Raises
    ------
    InputError
        If an argument is invalid, an input is discrete or a `Seed`, the evaluations are too few
        for the fit, or a logarithm is asked of values that are not positive.
    AnalysisError
        If the model returns NaN or an infinite output, or the correlation matrix is singular.

    Warns
    -----
    StanchionWarning
        If the tolerance is missed or, without one, ``error`` is above 0.5.

    References
    ----------
    Sacks, Welch, Mitchell and Wynn (1989), Statistical Science 4(4).

    Examples
    --------
    >>> import numpy as np
    >>> from stanchion import uq
    >>> surrogate = uq.kriging(lambda x: np.sin(x), {"x": uq.Uniform(low=0, high=3)}, samples=12)
    >>> round(surrogate(x=np.pi / 6), 3)
    0.5
    """
    laws = smooth_inputs(model, inputs, "kriging")
    if kernel is not None:
        checks.choice("kernel", kernel, get_args(Kernel))
    degree = get_args(Trend).index(checks.choice("trend", trend, get_args(Trend)))
    if not isinstance(noise, bool):
        raise InputError(f"noise must be True or False, got {noise!r}")
    dimension = laws.dimension if laws else 0
    terms = count_terms(dimension, degree)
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
    plan.require(f"Kriging's {trend} trend", terms)
    fitted = train(
        model, laws, lambda runs: fit_kriging(runs, laws, kernel, trend, noise), plan, run
    )
    return warn_if_poor(fitted, plan.tolerance)


def fit_kriging(
    runs: Runs,
    inputs: Inputs | None = None,
    kernel: Kernel | None = None,
    trend: Trend = "constant",
    noise: bool = False,
    *,
    start: Kriging | None = None,
    settings: Sequence[Settings] | None = None,
) -> Kriging:
    """Kriging through these runs, without warnings.

    A search from an earlier model's settings (``start``) is quicker; with ``settings`` there is
    none.
    """
    if not noise:
        runs = distinct(runs, "Kriging", "; set noise=True")
    degree, what = get_args(Trend).index(trend), f"Kriging's {trend} trend"
    require_runs(what, count_terms(len(runs._names), degree), len(runs))
    box = Box.around(runs)
    points = box.coded(runs._x)
    least_squares(monomials(points, degree), runs._y[:, :1], what)  # refuses a degenerate design
    kernels: tuple[Kernel, ...] = (kernel,) if kernel else ("gaussian", "matern52")
    processes = []
    for index, group in enumerate(column_groups(runs._layout)):
        y = runs._y[:, group]
        earlier = start._processes[index].settings if start else None
        chosen = (
            settings[index] if settings else most_likely(points, y, degree, kernels, noise, earlier)
        )
        processes.append(Process(points, y, degree, chosen, noise))
    held_out = np.hstack([process.leave_one_out() for process in processes])
    return Kriging(
        runs=runs,
        inputs=inputs,
        trend=trend,
        noise=noise,
        _error=relative_error(held_out, runs._y),
        _kernel=kernel,
        _box=box,
        _processes=tuple(processes),
    )


KINDS["kriging"] = Kind("Kriging", Kriging, fit_kriging)
