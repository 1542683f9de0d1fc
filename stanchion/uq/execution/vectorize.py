"""A function of single numbers as a model."""

import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from stanchion.errors import AnalysisError, InputError
from stanchion.uq.execution.calls import Model
from stanchion.uq.execution.incidents import Interrupted
from stanchion.uq.outputs import Layout, Outputs, checked, concatenate


def vectorize(function: Callable[..., Any]) -> Model:
    """Turn a function of single numbers into a vectorised model.

    Use it as a decorator, or as ``uq.vectorize(function)``. The model's chunks default to one
    sample, so that each evaluation is checkpointed and sent to a worker on its own.

    Parameters
    ----------
    function : callable
        Takes one Python number per input, by name. It returns a number, an array or a dict of
        them, in any units.

    Returns
    -------
    callable
        A model that takes arrays, and calls ``function`` once per sample.

    Raises
    ------
    InputError
        If ``function`` cannot be called.

    Examples
    --------
    >>> import math
    >>> from stanchion import uq
    >>> model = uq.vectorize(lambda a, b: math.hypot(a, b))
    >>> model(a=[3, 5], b=[4, 12]).tolist()
    [5.0, 13.0]
    """
    if not callable(function):
        raise InputError(f"vectorize needs a function, got {type(function).__name__}")
    return _Vectorized(function)


class _Vectorized:
    default_chunk = 1

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        self.fingerprint: object = function

    def __call__(self, /, **values: Any) -> Any:
        return each_sample(lambda sample: self.__wrapped__(**sample), values)

    def __repr__(self) -> str:
        return f"vectorize({getattr(self.__wrapped__, '__name__', self.__wrapped__)})"


def each_sample(run: Callable[[dict[str, Any]], Any], values: Mapping[str, Any]) -> Any:
    """What ``run`` gives for each sample, stacked; for single numbers, just what it gives."""
    samples = list(_samples(values))
    if not any(map(np.ndim, values.values())):
        return run(samples[0])
    rows: list[Outputs] = []
    for index, sample in enumerate(samples):
        try:
            rows.append(checked(as_row(run(sample)), 1))
            if index and Layout.of(rows[-1]) != Layout.of(rows[0]):
                raise InputError(
                    f"one run returned {Layout.of(rows[0])}, another {Layout.of(rows[-1])}"
                )
        except Interrupted:
            raise
        except (InputError, AnalysisError) as error:
            error.samples = (index,)
            raise
    return concatenate(rows)


def as_row(returned: Any) -> Any:
    """What one run returned, as a chunk of one sample."""
    if isinstance(returned, Mapping):
        return {name: as_row(part) for name, part in returned.items()}
    if isinstance(returned, np.ndarray | np.generic):
        return np.asanyarray(returned)[np.newaxis]
    return [returned] if isinstance(returned, numbers.Number | list) else returned


def _samples(values: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    arrays = {name: np.asarray(value) for name, value in values.items()}
    for name, array in arrays.items():
        if array.dtype.kind not in "fiu" or array.ndim > 1 or not array.size:
            raise InputError(f"{name} must be a number or a 1-D array of numbers")
    lengths = {len(array) for array in arrays.values() if array.ndim}
    if len(lengths) > 1:
        raise InputError(f"the inputs differ in length: {sorted(lengths)}")
    for index in range(max(lengths, default=1)):
        yield {name: (x[index] if x.ndim else x).item() for name, x in arrays.items()}
