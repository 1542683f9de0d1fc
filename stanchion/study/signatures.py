"""What a study file may say, read from the annotations of the Python interface."""

import inspect
import os
import types
import typing
from collections import abc
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from stanchion.fem.core.batch import class_names
from stanchion.tables import ReadOptions

_PLAIN = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_LISTS = (list, tuple, set, frozenset, abc.Sequence, abc.Collection, abc.Iterable)


@dataclass(frozen=True, kw_only=True)
class Expected:
    """The forms that one annotation allows."""

    plain: tuple[type, ...]
    words: tuple[Any, ...]
    classes: tuple[type, ...]
    items: Any
    entries: Any
    array: bool
    path: bool
    anything: bool

    @property
    def numeric(self) -> bool:
        return float in self.plain or int in self.plain or self.array or self.anything

    def __str__(self) -> str:
        forms = [_PLAIN[kind] for kind in self.plain if kind is not int or float not in self.plain]
        forms += [repr(word) for word in self.words]
        forms += ["a list"] * (self.items is not None) + ["a file's name"] * self.path
        forms += ["a table"] * (self.entries is not None)
        if self.classes:
            forms.append(f"a table for {' or '.join(class_names(self.classes))}")
        return " or ".join(forms) or "something that only a script can give"


@cache
def expected(annotation: Any) -> Expected:
    options = _alternatives(annotation)
    # What ArrayLike is made of changes between NumPy versions, so it is only recognised whole.
    parts = _alternatives(np.typing.ArrayLike)
    if array_like := all(part in options for part in parts):
        options = [float, *(option for option in options if option not in parts)]
    origins = [get_origin(option) or option for option in options]
    plain = (float,) if array_like else tuple(kind for kind in _PLAIN if kind in options)
    path = any(isinstance(kind, type) and issubclass(kind, os.PathLike) for kind in origins)
    items: list[Any] = []
    entries: list[Any] = []
    for option, origin in zip(options, origins, strict=True):
        arguments = [argument for argument in get_args(option) if argument is not ...]
        if origin in _LISTS:
            items += arguments or [Any]
        elif origin in (dict, abc.Mapping):
            entries.append(arguments[1] if arguments else Any)
    array = array_like or np.ndarray in origins
    if array_like:
        items.append(np.typing.ArrayLike)
    elif array and not items and not plain:
        items.append(float | np.ndarray)
    return Expected(
        plain=tuple(kind for kind in plain if not (path and kind is str)),
        words=tuple(w for o in options if get_origin(o) is Literal for w in get_args(o)),
        classes=tuple(kind for kind in origins if _is_ours(kind)),
        items=_union(items),
        entries=_union(entries),
        array=array,
        path=path,
        anything=all(option in (Any, object, type(None)) for option in options),
    )


@cache
def validator(plain: tuple[type, ...]) -> TypeAdapter[Any]:
    return TypeAdapter(_union(list(plain)), config=ConfigDict(strict=True))


@dataclass(frozen=True)
class Parameters:
    """A callable's named parameters with their annotations, and what it makes, or a list of."""

    annotations: dict[str, Any]
    required: tuple[str, ...]
    product: tuple[type, ...]


@cache
def parameters(function: Any) -> Parameters:
    is_class = isinstance(function, type)
    hints = _hints(function.__init__ if is_class else function)
    named = {
        name: parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        and not name.startswith("_")
    }
    returned = function if is_class else hints.get("return", Any)
    annotations = {name: hints.get(name, Any) for name in named}
    if typing.Unpack[ReadOptions] in hints.values():
        annotations |= typing.get_type_hints(ReadOptions)
    made = expected(function.__self__ if returned is typing.Self else returned)
    return Parameters(
        annotations,
        tuple(name for name, parameter in named.items() if parameter.default is parameter.empty),
        made.classes or (expected(made.items).classes if made.items else ()),
    )


def _hints(function: Any) -> dict[str, Any]:
    """Annotations resolved one by one: a name imported only for type checking spoils no other."""
    function = inspect.unwrap(function)
    scope = getattr(function, "__globals__", {})
    hints = {}
    for name, annotation in getattr(function, "__annotations__", {}).items():
        holder = types.SimpleNamespace(__annotations__={name: annotation})
        try:
            hints.update(typing.get_type_hints(holder, scope))
        except NameError:
            hints[name] = Any
    return hints


def _alternatives(annotation: Any) -> list[Any]:
    if hasattr(annotation, "__value__"):  # a `type` statement, as in newer NumPy
        return _alternatives(annotation.__value__)
    if get_origin(annotation) in (typing.Union, types.UnionType):
        return [option for member in get_args(annotation) for option in _alternatives(member)]
    if isinstance(annotation, typing.TypeVar):
        return _alternatives(
            _union(list(annotation.__constraints__)) or annotation.__bound__ or Any
        )
    return [annotation]


def _union(members: list[Any]) -> Any:
    return typing.Union[tuple(members)] if members else None  # noqa: UP007


def _is_ours(kind: object) -> bool:
    return isinstance(kind, type) and kind.__module__.startswith("stanchion.")
