"""What a surrogate's own error does to a failure probability that is computed on it."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from stanchion.errors import StanchionWarning
from stanchion.uq.execution.evaluator import Model
from stanchion.uq.outputs import assemble, parts
from stanchion.uq.surrogates.base import Surrogate
from stanchion.uq.surrogates.kriging import Kriging

_NOTABLE = 0.01


def surrogate_error(
    called: Collection[Surrogate],
    output: str | None,
    *,
    widened: bool = False,
    subject: str = "probability",
    remedy: str = 'Use failure_probability(method="kriging") on the model itself',
) -> float | None:
    """The largest ``error`` of the surrogates behind a result, with a warning if it is notable."""
    errors = [_error_of(surrogate, output) for surrogate in called]
    if (error := max(errors, default=0)) > _NOTABLE:
        scope = "the result does not allow for that"
        if widened:
            scope = "the interval allows for it only as far as Kriging's own variance tells"
        warnings.warn(
            f"this {subject} rests on a surrogate whose error is {error:.2g} of the standard "
            f"deviation, and may be far larger in the tail; {scope}. {remedy}",
            StanchionWarning,
            stacklevel=3,
        )
    return error if errors else None


def shifted(kriging: Kriging, deviations: float) -> Model:
    """The model that predicts so many of Kriging's standard deviations above its mean."""

    def model(**values: Any) -> Any:
        means, variances = parts(kriging(**values)), parts(kriging.variance(**values))
        return assemble({k: means[k] + deviations * np.sqrt(variances[k]) for k in means})

    return model


def _error_of(surrogate: Surrogate, output: str | None) -> float:
    own = parts(surrogate.error).get(output)
    return own if isinstance(own, float) else surrogate.pooled_error
