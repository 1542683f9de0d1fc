"""What a model returns: checked, flattened to a matrix, and given its shape back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError, InputError

Outputs: TypeAlias = Array | dict[str, Array]
# A float, an array or a dict of them, as the model's output dictates.
Statistic: TypeAlias = Any


def parts(outputs: Outputs) -> dict[str | None, Array]:
    """The outputs by name; a bare array has the name None."""
    return dict(outputs.items()) if isinstance(outputs, dict) else {None: outputs}


def assemble(named: Mapping[str | None, Any]) -> Statistic:
    """The inverse of `parts`."""
    return named[None] if None in named else dict(named)


def describe(name: str | None) -> str:
    """An output as messages call it."""
    return "the model's output" if name is None else f"the model's output {name!r}"


def checked(returned: object, count: int) -> Outputs:
    """A private float copy of what a model returned for ``count`` samples."""
    if not isinstance(returned, Mapping):
        return _checked_array(None, returned, count)
    if not returned or not all(isinstance(name, str) for name in returned):
        raise InputError(
            f"a model's dict needs at least one output, each named by text; got {list(returned)}"
        )
    return {name: _checked_array(name, part, count) for name, part in returned.items()}


def _checked_array(name: str | None, returned: object, count: int) -> Array:
    if isinstance(returned, tuple):
        raise InputError(f"{describe(name)} is a tuple; return several outputs as a dict")
    try:
        array = np.asanyarray(returned)
    except ValueError as error:
        raise InputError(f"{describe(name)} has rows of different lengths") from error
    if array.dtype.kind not in "fiub":
        found = array.dtype.name if isinstance(returned, np.ndarray) else type(returned).__name__
        raise InputError(f"{describe(name)} must be an array of real numbers, got {found}")
    if array.shape[:1] != (count,) or (count and not array.size):
        raise InputError(
            f"{describe(name)} has shape {array.shape}; expected one row per sample, "
            f"shape ({count},) or ({count}, ...)"
        )
    if type(array) is not np.ndarray:
        array = np.ma.filled(array.astype(np.float64), np.nan)
    return np.array(array, dtype=np.float64, order="C")


def concatenate(chunks: Sequence[Outputs]) -> Outputs:
    """Chunks of outputs joined along the sample axis."""
    if len(chunks) == 1:
        return chunks[0]
    split = [parts(chunk) for chunk in chunks]
    joined: Outputs = assemble(
        {name: np.concatenate([chunk[name] for chunk in split]) for name in split[0]}
    )
    return joined


def rows_where(flags: Flags) -> Flags:
    """For each sample, whether any of its entries is flagged."""
    return np.asarray(flags.reshape(len(flags), -1).any(axis=1))


def pick(outputs: Outputs, output: str | None = None) -> Array:
    """The one number per sample that ``output=`` names, shape (n,)."""
    name = choose(list(parts(outputs)), output)
    array = parts(outputs)[name]
    if array.size != len(array):
        raise InputError(
            f"{describe(name)} has shape {array.shape[1:]} per sample; "
            "this method needs one number per sample"
        )
    return array.reshape(len(array))


def choose(names: Sequence[str | None], output: str | None) -> str | None:
    """The name that ``output=`` selects; it may be left out if there is only one."""
    texts = [name for name in names if name is not None]
    if output is None:
        if len(names) > 1:
            raise InputError(f"the model returns {', '.join(texts)}; choose one with output=")
        return names[0]
    if not texts:
        raise InputError(f"output={output!r} was given, but the model returns no dict")
    return checks.choice("output", output, texts)


def require_finite(outputs: Outputs, method: str) -> None:
    """Refuse collapses and other infinite outputs, through which nothing can be fitted."""
    for name, array in parts(outputs).items():
        if not np.isfinite(array).all():
            raise AnalysisError(
                f"{method} needs finite outputs, but {describe(name)} is infinite (a collapse); "
                "use a sampling method, or narrow the inputs",
                np.flatnonzero(rows_where(~np.isfinite(array))),
            )


@dataclass(frozen=True, slots=True)
class Layout:
    """The shape of each output for one sample; a bare array has the name None."""

    shapes: dict[str | None, tuple[int, ...]]

    @classmethod
    def of(cls, outputs: Outputs) -> Self:
        return cls({name: array.shape[1:] for name, array in parts(outputs).items()})

    @property
    def size(self) -> int:
        """Numbers per sample, over all outputs."""
        return sum(math.prod(shape) for shape in self.shapes.values())

    def flatten(self, outputs: Outputs) -> Array:
        """All outputs side by side, shape (n, size)."""
        named = parts(outputs)
        columns = [named[name].reshape(len(named[name]), -1) for name in self.shapes]
        return columns[0] if len(columns) == 1 else np.concatenate(columns, axis=1)

    def restore(self, flat: NDArray[Any]) -> Statistic:
        """An array of shape (..., size) in the form of the output; single numbers as floats."""
        named: dict[str | None, Any] = {}
        start = 0
        for name, shape in self.shapes.items():
            stop = start + math.prod(shape)
            part = flat[..., start:stop].reshape(flat.shape[:-1] + shape)
            named[name] = part if part.ndim else part.item()
            start = stop
        return assemble(named)

    def __str__(self) -> str:
        return ", ".join(
            f"{'an array' if name is None else repr(name)} of shape {shape} per sample"
            for name, shape in self.shapes.items()
        )
