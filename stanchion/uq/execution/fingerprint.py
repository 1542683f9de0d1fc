"""What a model is made of, as digests that stay the same from one process to the next.

The digests are stored, so a change to how they are computed is a change of the store's format.
"""

import contextlib
import dataclasses
import enum
import functools
import hashlib
import inspect
import numbers
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from stanchion import limits


def fingerprint(model: object) -> dict[str, str]:
    """A digest of the model, and one of each variable and attribute that it reaches, by name."""
    walk = _Walk()
    walk.items["the model"] = walk.digest(model)
    return walk.items


class _Walk:
    def __init__(self) -> None:
        self.items: dict[str, str] = {}
        self._open: set[int] = set()
        self._done: dict[int, tuple[object, str]] = {}

    def digest(self, value: object) -> str:
        if isinstance(value, bool | np.bool_ | str | bytes | PurePath | enum.Enum | range | None):
            return _hash(["text", str(value) if not isinstance(value, bytes) else value])
        if isinstance(value, numbers.Number):
            return _hash(["number", str(value)])
        if id(value) in self._open or len(self._open) > 2 * limits.NESTING:
            return "cycle"
        if id(value) not in self._done:
            self._open.add(id(value))
            self._done[id(value)] = value, _hash(self._pieces(value))
            self._open.remove(id(value))
        return self._done[id(value)][1]

    def _pieces(self, value: Any) -> Iterable[str | bytes]:
        if isinstance(value, ModuleType):
            return ["module", value.__name__]
        if isinstance(value, type):
            return self._class(value)
        if (stated := _attribute(value, "fingerprint")) is not None:
            return ["stated", self.digest(stated)]
        if isinstance(value, np.ndarray):
            if value.dtype.hasobject:
                return [self.digest(value.tolist())]
            return [value.dtype.str, str(value.shape), value.tobytes()]
        if isinstance(value, list | tuple):
            return ["sequence", *map(self.digest, value)]
        if isinstance(value, set | frozenset):
            return ["set", *sorted(map(self.digest, list(value)))]
        if isinstance(value, Mapping):
            pairs = list(value.items())  # other threads may be running the model
            return ["mapping", *sorted(self.digest(k) + self.digest(v) for k, v in pairs)]
        if isinstance(value, functools.partial):
            for name, argument in value.keywords.items():
                self._record(f"argument {name}", argument)
            for place, argument in enumerate(value.args, 1):
                self._record(f"argument {place}", argument)
            return [self.digest(value.func), *sorted(value.keywords)]
        if isinstance(value, MethodType):
            return [self.digest(value.__func__), self.digest(value.__self__)]
        if isinstance(value, CodeType):
            return [value.co_code, *value.co_names, self.digest(value.co_consts)]
        if isinstance(value, FunctionType) and not is_installed(value.__code__.co_filename):
            return self._function(value)
        if (wrapped := _attribute(value, "__wrapped__")) is not None and not _is_open(type(value)):
            return [self.digest(wrapped)]  # compiled or cached by a library's decorator
        if isinstance(value, FunctionType | np.ufunc) or inspect.isbuiltin(value):
            return ["library", value.__name__]
        return self._instance(value)

    def _function(self, function: FunctionType) -> Iterator[str | bytes]:
        code = function.__code__
        yield code.co_code
        yield from (*code.co_names, *code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
        yield self.digest([item for item in code.co_consts if item is not function.__doc__])
        if function.__defaults__ or function.__kwdefaults__:
            defaults = [function.__defaults__, function.__kwdefaults__]
            self._record(f"defaults of {function.__name__}", defaults)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # not assigned yet
                self._record(f"variable {name}", cell.cell_contents)
        names = list(dict.fromkeys(_names_in(code)))
        self._members(function.__globals__, names, "", set())

    def _members(
        self, namespace: Mapping[str, Any], names: list[str], prefix: str, seen: set[int]
    ) -> None:
        """Record the named globals, and the same names within the user's own modules."""
        seen.add(id(namespace))
        for name in names:
            if name not in namespace or name.startswith("__"):
                continue
            value = namespace[name]
            self._record(f"variable {prefix}{name}", value)
            own = isinstance(value, ModuleType) and not is_installed(_file_of(value))
            if own and id(vars(value)) not in seen:
                self._members(vars(value), names, f"{prefix}{name}.", seen)

    def _class(self, kind: type) -> Iterator[str]:
        yield kind.__name__
        for base in filter(_is_users, kind.__mro__):
            for name, member in vars(base).items():
                if isinstance(member, FunctionType) or not name.startswith("_"):
                    inner = getattr(member, "fget", getattr(member, "__func__", member))
                    self._record(f"attribute {base.__name__}.{name}", inner)

    def _instance(self, value: Any) -> Iterator[str]:
        kind = type(value)
        yield self.digest(kind)
        if not _is_open(kind):
            return
        slots = [name for name, _ in inspect.getmembers(kind, inspect.ismemberdescriptor)]
        state = {name: getattr(value, name, None) for name in slots} | getattr(
            value, "__dict__", {}
        )
        if dataclasses.is_dataclass(kind):
            state = {}
            for field in dataclasses.fields(kind):
                held = getattr(value, field.name, None)
                # Skipping defaults lets a later release add a field to one of our classes.
                if field.init and self.digest(held) != self.digest(field.default):
                    state[field.name] = held
        elif not _is_users(kind):
            state = {k: v for k, v in state.items() if k == "__wrapped__" or k[0] != "_"}
        for name, held in state.items():
            self._record(f"attribute {kind.__name__}.{name}", held)
        if dataclasses.is_dataclass(kind):
            yield from state

    def _record(self, name: str, value: object) -> None:
        """Keep a digest apart, so that it can be dropped if the model changes it as it runs."""
        digest = self.digest(value)
        while name in self.items:
            name += "'"
        self.items[name] = digest


def _attribute(value: object, name: str) -> Any:
    """An attribute that is really there, whatever ``__getattr__`` would make up."""
    present = inspect.getattr_static(value, name, None) is not None
    return getattr(value, name, None) if present else None


def _hash(pieces: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        content = piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece
        digest.update(len(content).to_bytes(8, "little"))
        digest.update(content)
    return digest.hexdigest()[:32]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_open(kind: type) -> bool:
    """Whether instances are looked into: the user's and ours, but not other libraries'."""
    return (
        _is_users(kind)
        or kind.__module__.startswith("stanchion.")
        or kind.__name__ == "SimpleNamespace"
    )


def _is_users(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return kind.__module__ == "__main__" or module is None or not is_installed(_file_of(module))


def _file_of(module: ModuleType) -> str | None:
    file: str | None = vars(module).get("__file__")
    return file


@functools.cache
def is_installed(file: str | None) -> bool:
    """Whether code comes with Python, an installed package or Stanchion itself."""
    if file is None or file.startswith("<frozen"):
        return True
    path = Path(file)
    roots = (sysconfig.get_path("stdlib"), Path(__file__).parents[2])
    in_package = bool({"site-packages", "dist-packages"} & set(path.parts))
    return in_package or any(path.is_relative_to(str(root)) for root in roots)
