"""Numbers that may be batches of samples, and the descriptions that hold them.

Inside the package, computed arrays keep the sample on their last axis, whose length is one
where all samples agree. Results turn it into the leading axis.
"""

import inspect
from collections.abc import Iterator, Sequence
from types import UnionType
from typing import Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.conversion import as_array, is_pandas
from stanchion.errors import InputError

Number = float | Array
"""One value, or a one-dimensional array with a value per sample."""
Column = Sequence[float] | Array
"""A column of a table, shared by all samples."""
Sign = Literal["any", "positive", "non-negative"]
Item = TypeVar("Item")
_PLAIN = frozenset({float, int, bool, str, type(None)})  # types that hold no batch


class Description:
    """Base of the frozen dataclasses that describe a structure or its loads.

    Every array attribute is a batch, except those named in ``_tables``.
    """

    _tables: tuple[str, ...] = ()

    def _label(self, name: str) -> str:
        return f"{type(self).__name__} {name}"

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _numbers(self, sign: Sign, *names: str) -> None:
        """Check the named attributes, and replace them with floats or read-only copies."""
        for name in names:
            self._set(name, number(self._label(name), getattr(self, name), sign))
        batch_size(self)

    def _expect(self, name: str, kind: type | UnionType) -> None:
        expect(self._label(name), getattr(self, name), kind)

    def _sequence(self, name: str, kind: type | UnionType) -> None:
        self._set(name, sequence(self._label(name), getattr(self, name), kind))


def number(name: str, value: object, sign: Sign = "any") -> Number:
    """``value`` as a finite float, or as a read-only copy of a batch."""
    checked: Number
    if type(value) is float and 0 < value < np.inf:
        return value
    if isinstance(value, list | tuple):
        raise InputError(
            f"{name} must be a number or a 1-D NumPy array of samples, got a {type(value).__name__}"
        )
    if not isinstance(value, float) and getattr(value, "ndim", 0) > 0:
        # In NumPy a column asks for broadcasting, which a batch does not do.
        value = as_array(name, value, flat=is_pandas(value))
        if value.ndim != 1 or value.size == 0 or value.dtype.kind not in "fiu":
            raise InputError(
                f"{name} must be a number or a 1-D array of real samples, "
                f"got an array of {value.dtype} with shape {value.shape}"
            )
        checked = np.array(value, dtype=np.float64)
        checked.flags.writeable = False
        require(np.isfinite(checked), f"{name} must be a finite number, got {{}}", checked)
    else:
        checked = checks.finite(name, value)
    if sign == "positive":
        require(checked > 0, f"{name} must be positive, got {{}}", checked)
    elif sign == "non-negative":
        require(checked >= 0, f"{name} must not be negative, got {{}}", checked)
    return checked


def require(holds: bool | np.bool_ | Flags, reason: str, *values: Number) -> None:
    """Refuse the samples where ``holds`` is false; the first one's ``values`` fill the braces."""
    if holds is True or holds is np.True_ or np.all(holds):
        return
    faulty = np.flatnonzero(np.logical_not(holds))
    shown = [f"{np.broadcast_to(value, np.size(holds))[faulty[0]]:.9g}" for value in values]
    raise InputError(reason.format(*shown), faulty if np.ndim(holds) else ())


def column(name: str, values: ArrayLike, *, increasing: bool = False) -> Array:
    """A read-only copy of a table's column of finite numbers."""
    given = as_array(name, values, flat=True)
    if given.ndim != 1 or given.size == 0 or given.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a flat, non-empty list of numbers")
    table = given.astype(np.float64)
    if not np.isfinite(table).all():
        row = int(np.argmin(np.isfinite(table)))
        raise InputError(f"{name} must be finite, got {table[row]} at index {row}")
    if increasing and (np.diff(table) <= 0).any():
        row = int(np.argmax(np.diff(table) <= 0)) + 1
        raise InputError(f"{name} must increase, got {table[row]:g} after {table[row - 1]:g}")
    table.flags.writeable = False
    return table


def class_names(kinds: Sequence[type]) -> Iterator[str]:
    """The names that users know these classes by: for an abstract one, those of its subclasses."""
    for kind in kinds:
        if inspect.isabstract(kind):
            yield from class_names(kind.__subclasses__())
        elif not kind.__name__.startswith("_"):
            yield kind.__name__


def expect(name: str, value: object, kind: type | UnionType) -> None:
    """Refuse a ``value`` that is not of the given class, or of one in a union."""
    if not isinstance(value, bool | np.bool_ if kind is bool else kind):
        names = " or ".join(class_names(get_args(kind) or (kind,)))
        got = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{name} must be {names}, got {got}".replace("NoneType", "None"))


def sequence(name: str, items: object, kind: type | UnionType) -> tuple[Any, ...]:
    """``items`` as a tuple, each of the given kind."""
    if not isinstance(items, list | tuple):
        raise InputError(f"{name} must be a list, got {type(items).__name__}")
    for index, item in enumerate(items):
        expect(f"{name}[{index}]", item, kind)
    return tuple(items)


def _batches(item: object, place: tuple[Description | None, str], found: list[Any]) -> None:
    """List the length of every batch within ``item``, with its owner and its name."""
    if isinstance(item, Description):
        for name, value in vars(item).items():
            if type(value) not in _PLAIN and name not in item._tables:
                _batches(value, (item, name), found)
    elif isinstance(item, tuple):
        for value in item:
            _batches(value, place, found)
    elif isinstance(item, np.ndarray) or (type(item) not in _PLAIN and is_pandas(item)):
        found.append((len(item), *place))  # type: ignore[arg-type]


def batch_size(*items: object, **named: object) -> int | None:
    """The common length of all batches within the arguments, or None if there is none."""
    found: list[tuple[int, Description | None, str]] = []
    for label, item in ("", items), *named.items():
        _batches(item, (None, label), found)
    for other in found:
        if other[0] != found[0][0]:
            one, two = (
                owner._label(name) if owner else name for _, owner, name in (found[0], other)
            )
            raise InputError(
                f"batches must all have one length, but {one} has {found[0][0]} samples "
                f"and {two} has {other[0]}"
            )
    return found[0][0] if found else None


def take(item: Item, samples: slice) -> Item:
    """A copy of a description, or of a tuple of them, with every batch cut to ``samples``."""
    part: Any = item
    if isinstance(item, np.ndarray):
        part = item[samples]
    elif isinstance(item, tuple):
        part = tuple(take(value, samples) for value in item)
    elif isinstance(item, Description):
        part = object.__new__(type(item))
        for name, value in vars(item).items():
            is_shared = type(value) in _PLAIN or name in item._tables
            vars(part)[name] = value if is_shared else take(value, samples)
    return part  # type: ignore[no-any-return]


def stack(values: Sequence[Number]) -> Array:
    """Numbers as the rows of one array, with the sample last."""
    sizes = [np.size(value) for value in values if not isinstance(value, float)]
    rows = np.empty((len(values), max(sizes, default=1)))
    for index, value in enumerate(values):
        rows[index] = value
    return rows


def leading(values: NDArray[Any], size: int | None) -> Any:
    """An array with the sample last as users get it: sample first, or none outside a batch."""
    if size is None:
        return values[..., 0] if values.ndim > 1 else values[0].item()
    if values.shape[-1] != size:
        values = np.repeat(values, size, axis=-1)
    return np.moveaxis(values, -1, 0)
