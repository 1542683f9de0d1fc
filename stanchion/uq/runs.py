"""Finished model evaluations: the data to which a surrogate is fitted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion.arrays import Array
from stanchion.conversion import by_name
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.inputs import stack_values
from stanchion.uq.outputs import Layout, Outputs, checked, describe, parts, rows_where

_ROUND_OFF = 16 * np.finfo(float).eps


class Runs:
    """Finished model evaluations. Pass them in place of the model to fit or validate a surrogate.

    Parameters
    ----------
    values : dict
        One array of shape (n,) per input, in the input's unit. A DataFrame stands for a dict.
    outputs : array or dict of arrays
        What the model returned for them, with leading axis n.

    Raises
    ------
    InputError
        If the lengths differ, or a value is not finite.

    Examples
    --------
    >>> from stanchion import uq
    >>> runs = uq.Runs({"x": [0, 1, 2, 3, 4]}, [0, 1, 4, 9, 16])
    >>> round(uq.quadratic_surface(runs)(x=2.5), 6)
    6.25
    """

    def __init__(
        self, values: Mapping[str, ArrayLike], outputs: ArrayLike | Mapping[str, ArrayLike]
    ) -> None:
        values, outputs = by_name(values), by_name(outputs)
        if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
            raise InputError(f"values must map each input's name to an array, got {brief(values)}")
        self._names = tuple(values)
        self._x = np.atleast_2d(stack_values(self._names, values))
        if not self._x.size:
            raise InputError("values must hold at least one run of at least one input")
        outputs = checked(outputs, len(self._x))
        named = {f"input {name!r}": column for name, column in self.values.items()}
        named |= {describe(name): part for name, part in parts(outputs).items()}
        for what, array in named.items():
            if not np.isfinite(array).all():
                faulty = np.flatnonzero(rows_where(~np.isfinite(array)))
                raise InputError(f"{what} must be finite in every run", faulty)
        self._layout = Layout.of(outputs)
        self._y = self._layout.flatten(outputs)
        self._x.flags.writeable = self._y.flags.writeable = False

    @property
    def values(self) -> dict[str, Array]:
        return dict(zip(self._names, self._x.T, strict=True))

    @property
    def outputs(self) -> Any:
        return self._layout.restore(self._y)

    def __len__(self) -> int:
        return len(self._x)

    def __repr__(self) -> str:
        return f"Runs({len(self)} of {', '.join(self._names)})"


def from_matrices(names: Sequence[str], x: Array, layout: Layout, y: Array) -> Runs:
    """Runs from inputs (n, dimension) and flattened outputs (n, size)."""
    outputs: Outputs = layout.restore(y)
    return Runs(dict(zip(names, x.T, strict=True)), outputs)


def select(runs: Runs, rows: Any) -> Runs:
    """Some of the runs."""
    return from_matrices(runs._names, runs._x[rows], runs._layout, runs._y[rows])


def join(first: Runs, second: Runs) -> Runs:
    """Two sets of runs of one model."""
    x = np.vstack([first._x, stack_values(first._names, second.values)])
    y = np.vstack([first._y, first._layout.flatten(second.outputs)])
    return from_matrices(first._names, x, first._layout, y)


def centred(y: Array) -> tuple[Array, Array]:
    """An offset per column, and what is left: exactly zero where only round-off varies."""
    constant = np.ptp(y, axis=0) <= _ROUND_OFF * np.abs(y).max(axis=0)
    offset = np.where(constant, y[0], y.mean(axis=0))
    return offset, np.where(constant, 0.0, y - offset)


def column_groups(layout: Layout) -> list[Any]:
    """The flattened columns that belong to each named output."""
    columns = parts(layout.restore(np.arange(layout.size)))
    return [np.ravel(group) for group in columns.values()]


def ratio(part: Any, whole: Any) -> Array:
    """``part / whole``, and zero where there is no part."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(part == 0, 0.0, part / whole)


def pooled(layout: Layout, relative: Array, variance: Array) -> float:
    """The worst output's relative error, with the points of a history taken together."""
    return max(
        float(np.sqrt(ratio(relative[group] ** 2 @ variance[group], variance[group].sum())))
        for group in column_groups(layout)
    )
