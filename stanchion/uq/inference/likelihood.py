"""The likelihood of measurements, given a model's outputs."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError
from stanchion.summary import brief
from stanchion.uq.distributions.base import real_array
from stanchion.uq.execution.evaluator import Evaluator
from stanchion.uq.inputs import Inputs
from stanchion.uq.outputs import Outputs, choose, describe, parts

ByOutput: TypeAlias = ArrayLike | Mapping[str, ArrayLike]
Likelihood: TypeAlias = Callable[[Any], ArrayLike]


@runtime_checkable
class Approximation(Protocol):
    """A model that knows its own error, as a surrogate does."""

    def _rms_error(self) -> Any: ...


class GaussianNoise:
    """Readings that differ from the outputs by independent normal errors."""

    def __init__(self, observed: ByOutput, noise: ByOutput) -> None:
        readings: dict[Any, Any] = (
            {**observed} if isinstance(observed, Mapping) else {None: observed}
        )
        if not readings:
            raise InputError("observed must name at least one output")
        if isinstance(noise, Mapping):
            for name in noise:
                checks.choice("observed output in noise", name, [n for n in readings if n])
            if missing := [name for name in readings if name not in noise]:
                raise InputError(f"noise has no standard deviation for {missing[0]!r}")
        elif len(readings) > 1:
            raise InputError("noise must be a dict too, with a standard deviation for each output")
        self._readings = {
            name: _checked(name, values, noise[name] if isinstance(noise, Mapping) else noise)
            for name, values in readings.items()
        }
        self.count = sum(values.size for values, _ in self._readings.values())
        spreads = sum(float(np.log(std).sum()) for _, std in self._readings.values())
        self._peak = -spreads - self.count * math.log(2 * math.pi) / 2

    def __call__(self, outputs: Outputs) -> Array:
        named, total = parts(outputs), 0.0
        for name, (values, std) in self._readings.items():
            if name is None and len(named) > 1:
                listed = ", ".join(map(str, named))
                raise InputError(f"the model returns {listed}; give observed and noise as dicts")
            if name is not None and None in named:
                raise InputError(f"observed names {name!r}, but the model returns no dict")
            predicted = named[key := choose(list(named), name)]
            shape = predicted.shape[1:]
            if shape not in (values.shape, values.shape[1:]) and (shape != (1,) or values.ndim > 1):
                raise InputError(
                    f"observed has shape {values.shape}, but {describe(key)} has shape {shape} "
                    "per sample; give one reading of that shape, or a list of such readings"
                )
            # Repeated readings act through their weighted mean.
            rows, precision = (a.reshape(-1, math.prod(shape)) for a in (values, std**-2))
            weight = precision.sum(axis=0)
            mean = (precision * rows).sum(axis=0) / weight
            with np.errstate(over="ignore"):
                misfit = (predicted.reshape(len(predicted), -1) - mean) ** 2 @ weight
            total = total + misfit + (precision * (rows - mean) ** 2).sum()
        return np.asarray(self._peak - total / 2)

    def misfit(self, log_likelihood: float) -> str | None:
        """What is wrong if even this, the best fit, fails a χ² test at 1e-4."""
        chi_squared = 2 * (self._peak - log_likelihood)
        if special.chdtrc(self.count, chi_squared) > 1e-4:
            return None
        ratio = math.sqrt(chi_squared / self.count)
        return (
            f"even the best fit misses the observations by {ratio:.3g}"
            " times the noise, so the posterior is too narrow or misplaced; check the units, and "
            "let noise include the model's own error"
        )

    def coarseness(self, model: Approximation) -> str | None:
        """What is wrong if a surrogate's error passes the noise of the mean reading."""
        errors, ratio = parts(model._rms_error()), 0.0
        for name, (_, std) in self._readings.items():
            if name not in errors and len(errors) > 1:  # a study has picked one of its outputs
                continue
            error = np.ravel(errors.get(name, next(iter(errors.values()))))
            weight = (std**-2).reshape(-1, error.size).sum(axis=0)
            ratio = max(ratio, math.sqrt(np.mean(error**2 * weight)))
        if ratio <= 1:
            return None
        return (
            f"the model is a surrogate whose error is {ratio:.3g} times the noise of the mean "
            "reading, so the posterior is too narrow or misplaced; fit it to more evaluations, "
            "or let noise include that error"
        )


def in_standard_space(
    likelihood: Likelihood, evaluator: Evaluator, inputs: Inputs
) -> Callable[[Array], Array]:
    """The log-likelihood at standard normal points. A collapse has no likelihood."""

    def log_likelihood(u: Array) -> Array:
        outputs = evaluator.evaluate(inputs.from_standard(u))
        with np.errstate(all="ignore"):
            found = np.asarray(likelihood(outputs))
        if found.shape != (len(u),) or found.dtype.kind not in "fiu":
            raise InputError(
                f"log_likelihood must return one number per sample, shape ({len(u)},); got "
                f"{found.dtype.name} of shape {found.shape}"
            )
        found = found.astype(float)
        if not isinstance(likelihood, GaussianNoise):
            for part in parts(outputs).values():
                found[np.isneginf(part).reshape(len(u), -1).any(axis=1)] = -np.inf
        if not (found < np.inf).all():
            at = inputs.from_standard(u[np.argmin(found < np.inf)])
            raise AnalysisError(f"log_likelihood returned NaN or +inf at {brief(at)}")
        return found

    return log_likelihood


def _checked(name: str | None, observed: ArrayLike, noise: ArrayLike) -> tuple[Array, Array]:
    of = "" if name is None else f" of {name!r}"
    values, std = np.array(real_array(f"observed{of}", observed)), real_array(f"noise{of}", noise)
    if not values.size or not np.isfinite(values).all():
        raise InputError(f"observed{of} must be finite numbers, got {brief(values)}")
    if not ((std > 1e-150) & (std < 1e150)).all():
        raise InputError(f"noise{of} must be a positive standard deviation, got {brief(std)}")
    try:
        return values, np.array(np.broadcast_to(std, values.shape))
    except ValueError:
        raise InputError(
            f"noise{of} has shape {std.shape}, which does not fit observed, of {values.shape}"
        ) from None
