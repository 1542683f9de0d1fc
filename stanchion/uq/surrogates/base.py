"""What every surrogate can do."""

import inspect
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypeVar, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike
from stanchion.summary import summary
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import Inputs, inputs_from_data, inputs_to_data, stack_values
from stanchion.uq.outputs import Layout, Statistic, require_finite, rows_where
from stanchion.uq.runs import Runs, centred, from_matrices, pooled, ratio, select
from stanchion.uq.sampling import standard_stream
from stanchion.uq.surrogates import storage
from stanchion.uq.surrogates.storage import Stored, stored_array

Transform: TypeAlias = Literal["log"]
Fitted = TypeVar("Fitted", bound="Surrogate")

_BLOCK = 512  # points predicted at a time, so that the work arrays stay in cache
_POOR = 0.5  # past this relative error a surrogate misses a quarter of the variance
_LARGEST_LOG = 300.0  # so that the square of a wild prediction is still finite
_CALLED: ContextVar["set[Surrogate]"] = ContextVar("surrogates called")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurrogateErrors:
    """Validation errors of a surrogate, on points that it was not fitted to.

    Each has the form of the output.

    Attributes
    ----------
    largest, rms : float, array or dict
        Largest absolute and root-mean-square error, in the unit of the output.
    mean_relative : float, array or dict
        Mean of ``abs(error / output)``; infinite if it misses an output that is zero.
    error : float, array or dict
        ``rms`` over the standard deviation of the output.
    observed, predicted : array or dict
        The model's and the surrogate's outputs, one row per point.
    evaluations : int
        Model evaluations spent on this check.
    """

    largest: Statistic
    rms: Statistic
    mean_relative: Statistic
    error: Statistic
    observed: Statistic
    predicted: Statistic
    evaluations: int

    def __repr__(self) -> str:
        return summary(self, "error", "rms", "largest", "mean_relative", "evaluations")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Surrogate(ABC):
    """A surrogate model (metamodel): a cheap stand-in for a model.

    It is itself a model: call it with the inputs by name. `pce`, `kriging`, `radial_basis` and
    `quadratic_surface` each return one.

    Attributes
    ----------
    error : float, array or dict
        Estimated root-mean-square error over the standard deviation of the output, at each
        point of the output.
    evaluations : int
        Model evaluations spent; none if it was fitted to `Runs`.
    runs : Runs
        The training data: the model evaluations that it was fitted to.
    inputs : Inputs or None
        The distributions of the inputs, if any were given.
    seed : int or None
        Of the experimental design, if one was drawn.
    transform : str or None
        ``"log"`` if it was fitted to the logarithm of the outputs. Its predictions and errors are
        in the outputs' own units either way.
    log_inputs : bool
        Whether it was fitted in the logarithms of the inputs.

    Notes
    -----
    A kind of surrogate implements ``_predict``, ``_leave_one_out``, ``_refit``, ``_to_arrays`` and
    ``_from_arrays``, and enters itself in ``KINDS``. They work on the logarithms, if any are taken.
    """

    runs: Runs
    inputs: Inputs | None
    evaluations: int = 0
    seed: int | None = None
    transform: Transform | None = None
    log_inputs: bool = False
    _error: Array

    @property
    def error(self) -> Statistic:
        return self._layout.restore(self._error)

    def __call__(self, /, **values: ArrayLike) -> Statistic:
        _CALLED.get(set()).add(self)
        return self._at(values, self._outputs)

    def validate(
        self, model: Model | Runs, *, samples: int = 100, seed: int = 0, **run: Unpack[RunOptions]
    ) -> SurrogateErrors:
        """Validate the surrogate against model evaluations that it was not fitted to.

        Parameters
        ----------
        model : callable or Runs
            The model, to be evaluated on a new Latin hypercube, or finished evaluations of it.
        samples : int
            The number of new evaluations.
        seed : int
            The seed of their points.
        **run
            The run options, such as ``executor`` and ``store``: see `monte_carlo`.

        Returns
        -------
        SurrogateErrors
            The errors on those points.

        Raises
        ------
        InputError
            If the outputs differ in form, or the surrogate has no distributions to draw from.
        """
        if isinstance(model, Runs):
            return self._errors_against(model, 0)
        if self.inputs is None:
            raise InputError(
                "this surrogate has no distributions to draw from; validate it against Runs"
            )
        with Evaluator(model, self.inputs, **run) as evaluator:
            fresh = validation_runs(evaluator, self.inputs, samples, seed)
        return self._errors_against(fresh, len(fresh))

    def cross_validate(self, *, folds: int | None = None, seed: int = 0) -> SurrogateErrors:
        """Cross-validation: each training point is predicted without the fold that it is in.

        Parameters
        ----------
        folds : int, optional
            The whole fit is repeated for so many folds. The default is leave-one-out, with
            the terms or length scales held. That would flatter a sparse polynomial chaos expansion,
            which by default gives the folds that its ``error`` came from.
        seed : int
            The seed of the division into folds.

        Returns
        -------
        SurrogateErrors
            The errors on the training points.

        Raises
        ------
        InputError
            If there are more folds than points, or it is an expansion on a quadrature grid.
        """
        y = self.runs._y
        if folds is None:
            return measure_errors(self._layout, y, self._left_out(), 0)
        count = checks.count("folds", folds, least=2)
        if count > len(y):
            raise InputError(f"folds must be at most the {len(y)} training points, got {count}")
        fold = np.random.default_rng(checks.count("seed", seed, least=0)).permutation(len(y))
        predicted = np.empty_like(y)
        for index in range(count):
            out = fold % count == index
            part = fit_on_logs(
                self._refit, select(self.runs, ~out), self.transform, self.log_inputs
            )
            predicted[out] = part._outputs(self.runs._x[out])
        return measure_errors(self._layout, y, predicted, 0)

    def save(self, path: PathLike) -> None:
        """Write the surrogate and its training data to a ``.npz`` file, for `load_surrogate`."""
        stored: Stored = {
            "kind": kind_of(self),
            "names": self.runs._names,
            "outputs": list(self._layout.shapes.items()),
            "inputs": None,
            "evaluations": self.evaluations,
            "seed": self.seed,
            "transform": self.transform,
            "log_inputs": self.log_inputs,
        }
        stored |= {"x": self.runs._x, "y": self.runs._y, "error": self._error, **self._to_arrays()}
        try:
            stored["inputs"] = self.inputs and inputs_to_data(self.inputs)
        except InputError as error:
            message = "the surrogate is saved without its distributions, and predicts as before"
            warnings.warn(f"{message}: {error}", StanchionWarning, stacklevel=2)
        storage.write(path, stored)

    def __repr__(self) -> str:
        return summary(self, "error", "evaluations")

    @property
    def _layout(self) -> Layout:
        return self.runs._layout

    @property
    def pooled_error(self) -> float:
        """``error`` as one number: pooled over the points of each output, then the largest."""
        return pooled(self._layout, self._error, centred(self.runs._y)[1].var(axis=0))

    def _rms_error(self) -> Statistic:
        """``error`` in the unit of the output."""
        return self._layout.restore(self._error * centred(self.runs._y)[1].std(axis=0))

    @abstractmethod
    def _predict(self, x: Array) -> Array:
        """Flattened outputs (n, size) at inputs (n, dimension)."""

    @abstractmethod
    def _leave_one_out(self) -> Array:
        """Each run's output less its prediction from the other runs."""

    @abstractmethod
    def _refit(self, runs: Runs) -> Self:
        """The same kind of surrogate, with the same options, through other runs."""

    def _doubts(self, tolerance: float | None) -> list[str]:
        """What to warn of: a missed tolerance or, without one, a plainly poor fit."""
        if (error := self.pooled_error) <= (tolerance or _POOR):
            return []
        aim = "" if tolerance is None else f", above the tolerance of {tolerance:g}"
        advice = "allow more evaluations, or use another method"
        if self.transform is None and (self.runs._y > 0).all():
            advice = (
                'allow more evaluations, or fit the logarithm, as with kriging(transform="log")'
            )
        return [
            f"after {len(self.runs)} evaluations the surrogate's error is {error:.2g} of the "
            f"output's standard deviation{aim}; {advice}"
        ]

    def _to_arrays(self) -> Stored:
        """What its file must hold beside the runs: arrays, and plain data for JSON."""
        return {}

    @classmethod
    def _from_arrays(cls, stored: Stored, runs: Runs, inputs: Inputs | None) -> "Surrogate":
        """The inverse of ``_to_arrays``, which trusts nothing in the file."""
        return KINDS[stored["kind"]].fit(runs, inputs)

    def _variables(self, x: Array) -> Array:
        """The inputs as the fit takes them."""
        return _logarithm(x, self.runs._names, "log_inputs=True") if self.log_inputs else x

    def _outputs(self, x: Array) -> Array:
        predicted = self._predict(self._variables(x))
        return np.exp(predicted.clip(max=_LARGEST_LOG)) if self.transform else predicted

    def _left_out(self) -> Array:
        """Each run's outputs as the other runs predict them."""
        y, residuals = self.runs._y, self._leave_one_out()
        return (
            np.exp((np.log(y) - residuals).clip(max=_LARGEST_LOG))
            if self.transform
            else y - residuals
        )

    def _at(self, values: Mapping[str, ArrayLike], function: Callable[[Array], Array]) -> Any:
        points = stack_values(self.runs._names, values)
        x = np.atleast_2d(points)
        if not np.isfinite(x).all():
            raise InputError("inputs must be finite", np.flatnonzero(rows_where(np.isinf(x))))
        flat = np.empty((len(x), self._layout.size))
        for start in range(0, len(x), _BLOCK):
            try:
                flat[start : start + _BLOCK] = function(x[start : start + _BLOCK])
            except InputError as error:
                error.samples = tuple(start + index for index in error.samples)
                raise
        return self._layout.restore(flat if points.ndim == 2 else flat[0])

    def _errors_against(self, runs: Runs, evaluations: int) -> SurrogateErrors:
        if runs._layout != self._layout:
            raise InputError(f"the surrogate returns {self._layout}, the runs {runs._layout}")
        flatten = self._layout.flatten
        return measure_errors(
            self._layout, flatten(runs.outputs), flatten(self(**runs.values)), evaluations
        )


class Kind(NamedTuple):
    """A kind of surrogate: its name in reports, its class, and its fit with every default."""

    title: str
    type: type[Surrogate]
    fit: Callable[[Runs, Inputs | None], Surrogate]


# By the name that files and ``compare_surrogates`` use.
KINDS: dict[str, Kind] = {}


def kind_of(surrogate: Surrogate) -> str:
    """The surrogate's name in ``KINDS``."""
    return next(name for name, kind in KINDS.items() if isinstance(surrogate, kind.type))


def check_logs(transform: Transform | None, log_inputs: bool) -> None:
    """Refuse bad values of the two options."""
    if transform is not None:
        checks.choice("transform", transform, get_args(Transform))
    if not isinstance(log_inputs, bool):
        raise InputError(f"log_inputs must be True or False, got {log_inputs!r}")


def fit_on_logs(
    fit: Callable[[Runs], Fitted], runs: Runs, transform: Transform | None, log_inputs: bool
) -> Fitted:
    """Fit to the logarithms that are asked for. The surrogate keeps the runs in their own units."""
    if transform is None and not log_inputs:
        return fit(runs)
    names, layout, x, y = runs._names, runs._layout, runs._x, runs._y
    if log_inputs:
        x = _logarithm(x, names, "log_inputs=True")
    if transform:
        owners = [name for name, shape in layout.shapes.items() for _ in np.ndindex(shape)]
        y = _logarithm(y, owners, 'transform="log"')
    fitted = fit(from_matrices(names, x, layout, y))
    if len(fitted.runs) < len(runs):  # an interpolant drops repeated runs
        runs = select(runs, np.sort(np.unique(x, axis=0, return_index=True)[1]))
    fitted = replace(fitted, runs=runs, transform=transform, log_inputs=log_inputs)
    return replace(fitted, _error=relative_error(runs._y - fitted._left_out(), runs._y))


def _logarithm(values: Array, names: Sequence[str | None], option: str) -> Array:
    for column in np.flatnonzero((values <= 0).any(axis=0)).tolist():
        what = "the model's output" if names[column] is None else repr(names[column])
        reason = f"{option} needs positive values, but {what} is {values[:, column].min():.6g}"
        raise InputError(reason, np.flatnonzero(values[:, column] <= 0))
    return np.log(values)


def load_surrogate(path: PathLike) -> Surrogate:
    """Read a surrogate model that `Surrogate.save` wrote. Nothing in the file is ever executed.

    Parameters
    ----------
    path : path
        The ``.npz`` file.

    Returns
    -------
    Surrogate
        Of the kind that was saved, with its training data.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged, or has a format newer than this release.

    Examples
    --------
    >>> from stanchion import uq
    >>> uq.quadratic_surface(lambda x: x**2, {"x": uq.Uniform(low=0, high=4)}).save("fit.npz")
    >>> round(uq.load_surrogate("fit.npz")(x=3), 6)
    9.0
    """
    return storage.read(path, _rebuild)


def _rebuild(stored: Stored) -> Surrogate:
    names, seed = stored["names"], stored["seed"]
    layout = Layout({name: tuple(shape) for name, shape in stored["outputs"]})
    x = stored_array(stored, "x", len(stored["x"]), len(set(names)))
    runs = from_matrices(names, x, layout, stored_array(stored, "y", len(x), layout.size))
    inputs = None if stored["inputs"] is None else inputs_from_data(stored["inputs"])
    if inputs is not None and inputs.names != runs._names:
        raise InputError("its distributions and its runs name different inputs")
    kind = KINDS[checks.choice("kind", stored["kind"], KINDS)].type
    check_logs(*(logs := (stored["transform"], stored["log_inputs"])))
    return replace(
        fit_on_logs(lambda own: kind._from_arrays(stored, own, inputs), runs, *logs),
        evaluations=checks.count("evaluations", stored["evaluations"], least=0),
        seed=None if seed is None else checks.count("seed", seed, least=0),
        _error=stored_array(stored, "error", layout.size),
    )


@contextmanager
def surrogates_called(model: Model) -> Iterator[set[Surrogate]]:
    """Collect the surrogates that the model is, or calls in this thread, within the block."""
    inner = inspect.unwrap(model)
    token = _CALLED.set({inner} if isinstance(inner, Surrogate) else set())
    try:
        yield _CALLED.get()
    finally:
        _CALLED.reset(token)


def evaluate(evaluator: Evaluator, values: Mapping[str, Array]) -> Runs:
    """Run the model at these values."""
    outputs = evaluator.evaluate(values)
    require_finite(outputs, "a surrogate")
    return Runs(values, outputs)


def validation_runs(evaluator: Evaluator, inputs: Inputs, samples: int, seed: int) -> Runs:
    """Runs on a Latin hypercube unlike the one that the same seed gives for fitting."""
    count = checks.count("samples", samples, least=2)
    stream = standard_stream("lhs", inputs.dimension, count, derived_seed(seed, 0))
    return evaluate(evaluator, inputs.from_standard(stream.take(count)))


def derived_seed(seed: int, purpose: int) -> int:
    """A seed for a further design, unrelated to any that a user would type."""
    entropy = [checks.count("seed", seed, least=0), purpose]
    return int(np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0])


def relative_error(residuals: Array, y: Array) -> Array:
    """Root-mean-square residual over the standard deviation, per column."""
    spread = centred(y)[1].std(axis=0)
    rms = np.sqrt(np.mean(residuals**2, axis=0))
    return ratio(np.where(rms <= 1e-14 * np.abs(y).max(axis=0), 0.0, rms), spread)


def measure_errors(
    layout: Layout, observed: Array, predicted: Array, evaluations: int
) -> SurrogateErrors:
    missed = np.abs(observed - predicted)
    return SurrogateErrors(
        largest=layout.restore(missed.max(axis=0)),
        rms=layout.restore(np.sqrt(np.mean(missed**2, axis=0))),
        mean_relative=layout.restore(ratio(missed, np.abs(observed)).mean(axis=0)),
        error=layout.restore(relative_error(missed, observed)),
        observed=layout.restore(observed),
        predicted=layout.restore(predicted),
        evaluations=evaluations,
    )
