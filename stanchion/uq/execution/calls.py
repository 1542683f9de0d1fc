"""One call of a model on one chunk of samples, wherever it runs."""

import functools
import inspect
import platform
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stanchion import checks
from stanchion.errors import AnalysisError, InputError
from stanchion.uq.execution import incidents
from stanchion.uq.outputs import Layout, Outputs, checked, describe, parts, rows_where

Model: TypeAlias = Callable[..., Any]
Values: TypeAlias = dict[str, NDArray[Any]]
Reduce: TypeAlias = Callable[[Outputs, int], Any]
NanPolicy: TypeAlias = Literal["raise", "fail", "safe"]


@dataclass(frozen=True, slots=True)
class Chunk:
    """Consecutive samples: ``start`` numbers the first within its batch."""

    start: int
    size: int
    values: Values


@dataclass(frozen=True, slots=True)
class Answer:
    """A chunk's outputs, and the CPU type that computed them.

    ``timeouts`` holds the limit [s] at which each external solver was cut short, if any was.
    """

    outputs: Outputs
    cpu: str
    timeouts: dict[str, float]


@dataclass(frozen=True, slots=True)
class Finished:
    """What is kept of a chunk: its outputs or their reduction, and how many samples gave NaN."""

    payload: Any
    layout: Layout
    size: int
    undefined: int


@dataclass(frozen=True, slots=True)
class Finish:
    """The step after the model: apply the NaN policy (None lets NaN through), then reduce."""

    on_nan: NanPolicy | None
    reduce: Reduce | None

    def __call__(self, outputs: Outputs, chunk: Chunk) -> Finished:
        undefined = None
        for name, array in parts(outputs).items():
            flags = np.isnan(array)
            if self.on_nan is None or not flags.any():
                continue
            rows = rows_where(flags)
            if self.on_nan == "raise":
                raise AnalysisError(
                    f"{describe(name)} is NaN, first at {point(chunk.values, int(rows.argmax()))}; "
                    "mend the model, or count such samples with on_nan='fail' or on_nan='safe'",
                    np.flatnonzero(rows),
                )
            array[flags] = -np.inf if self.on_nan == "fail" else np.inf
            undefined = rows if undefined is None else undefined | rows
        return Finished(
            outputs if self.reduce is None else self.reduce(outputs, chunk.start),
            Layout.of(outputs),
            chunk.size,
            0 if undefined is None else int(undefined.sum()),
        )


def call(model: Model, chunk: Chunk) -> Answer:
    """Run the model on copies of the samples, which it is then free to overwrite."""
    with incidents.watching() as timeouts:
        returned = model(**{name: x.copy() for name, x in chunk.values.items()})
    return Answer(checked(returned, chunk.size), _cpu_type(), timeouts)


@functools.cache
def _cpu_type() -> str:
    with suppress(OSError), open("/proc/cpuinfo", errors="replace") as lines:
        for line in lines:
            if line.startswith(("model name", "CPU part")):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def point(values: Values, row: int) -> str:
    """One sample as messages show it."""
    shown = [f"{name}={column[row]:.6g}" for name, column in values.items()]
    return ", ".join(shown[:12]) + (", …" if len(shown) > 12 else "")


def check_signature(model: Model, names: Collection[str]) -> None:
    """Refuse a model that cannot be called with exactly these keyword arguments."""
    try:
        # A decorator may supply arguments of its own; wrapper objects pass theirs straight on.
        model = inspect.unwrap(model, stop=inspect.isfunction)
        parameters = inspect.signature(model, follow_wrapped=False).parameters.values()
    except (TypeError, ValueError):  # compiled functions may have no signature
        return
    named = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    rule = "a model takes one keyword argument per input"
    for parameter in parameters:
        variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if variadic or parameter.default is not parameter.empty:
            continue
        if parameter.name not in named:
            raise InputError(f"the model's argument {parameter.name!r} is positional-only; {rule}")
        if parameter.name not in names:
            raise InputError(
                f"the model's argument {parameter.name!r} is not an input ({rule}); "
                + checks.suggestion(parameter.name, names)
            )
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        for name in names:
            if name not in named:
                raise InputError(
                    f"the model has no argument for the input {name!r}; {rule} "
                    "(add **_ to ignore those that it does not need)"
                )
