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
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from stanchion import limits
from stanchion.uq.execution.recipe import Recipe, file_digest

_MOST_NAMED_ENTRIES = 100


@dataclasses.dataclass(frozen=True)
class Fingerprint:
    """Digests by name, in two groups.

    Attributes
    ----------
    model : dict
        Of the user's code and data. Every release computes these alike.
    objects : dict
        Of the state of Stanchion's own objects, private state too. A release is free to change
        that, so these compare only within one release.
    files : dict
        Of the files of each external solver that the model reaches, by path.
    timeouts : dict
        The time limit [s] of each such solver.
    """

    model: dict[str, str]
    objects: dict[str, str]
    files: dict[Path, object]
    timeouts: dict[str, float]


def fingerprint(model: object, files: Mapping[Path, object] | None = None) -> Fingerprint:
    """A digest of the model and of all that it reaches; ``files`` are digests known already."""
    walk = _DeepWalk(files or {})
    users = walk.items
    users["the model"] = walk.digest(model)
    return Fingerprint(users, walk.own_objects(), walk.files, walk.timeouts)


def format_1_fingerprint(model: object) -> dict[str, str]:
    """The digests that a store of format 1 holds."""
    walk = _Walk()
    walk.items["the model"] = walk.digest(model)
    return walk.items


def is_stated(model: object) -> bool:
    """Whether the user has set ``fingerprint`` on the model, or on the one that it wraps."""
    stated, inner = _attribute(model, "fingerprint"), _wrapped_model(model)
    ours = _is_ours(type(model)) and "fingerprint" not in getattr(model, "__dict__", {})
    if stated is None or stated is inner or ours or isinstance(stated, Recipe):
        return inner is not None and is_stated(inner)
    return True


class _Walk:
    """Format 1, which sees only the public state of our objects. It must stay as it is."""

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
        state = _state(value)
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


class _DeepWalk(_Walk):
    """Format 2. Our own objects are set aside as they are met, and read after the user's code."""

    def __init__(self, files: Mapping[Path, object]) -> None:
        super().__init__()
        self.files = dict(files)
        self.timeouts: dict[str, float] = {}
        self._label = "the model"
        self._uses: Counter[str] = Counter()
        self._set_aside: deque[tuple[str, object]] = deque()
        self._within_ours = False

    def own_objects(self) -> dict[str, str]:
        self.items, self._within_ours = {}, True
        while self._set_aside:
            label, value = self._set_aside.popleft()
            self._record(f"kind of {label}", type(value).__name__)
            for name, held in _own_state(value).items():
                self._record(f"{label}.{name}", held)
        return self.items

    def _pieces(self, value: Any) -> Iterable[str | bytes]:
        if isinstance(recipe := _attribute(value, "_recipe"), Recipe):
            limit = self.timeouts.get(recipe.name, recipe.timeout)
            self.timeouts[recipe.name] = max(limit, recipe.timeout)
        if isinstance(value, Recipe):
            return self._solver(value)
        if isinstance(value, FunctionType) and value.__closure__ and _is_ours(value):
            self._set_aside.append((self._label, value))
        return super()._pieces(value)

    def _solver(self, recipe: Recipe) -> Iterator[str]:
        yield "command"
        for part, value in recipe.items():
            # These two date from when the command was made, but files are copied as they are now.
            if part not in ("program", "files"):
                self._record(f"{part} of the command", value)
        for path in recipe.paths:
            if path not in self.files:
                self.files[path] = file_digest(path)
            self._record(f"file {path.name}", self.files[path])
            yield path.name

    def _instance(self, value: Any) -> Iterator[str]:
        if not any(map(_is_ours, type(value).__mro__)):
            yield from super()._instance(value)
            return
        if not _is_ours(type(value)):  # the user's subclass holds our private state too
            yield self.digest(type(value))
        if self._within_ours and dataclasses.is_dataclass(value):
            yield type(value).__name__
            yield from map(self.digest, _own_state(value).values())
        else:
            self._set_aside.append((self._label, value))
            inner = _wrapped_model(value)
            yield "ours" if inner is None else self.digest(inner)

    def _record(self, name: str, value: object) -> None:
        self._uses[name] += 1
        if self._uses[name] > 1:
            name = f"{name} ({self._uses[name]})"
        outer, self._label = self._label, name
        self.items[name] = self.digest(value)
        self._label = outer


def _state(value: object) -> dict[str, Any]:
    slots = [name for name, _ in inspect.getmembers(type(value), inspect.ismemberdescriptor)]
    return {name: getattr(value, name, None) for name in slots} | getattr(value, "__dict__", {})


def _own_state(value: Any) -> dict[str, Any]:
    """What one of our objects holds, such that filling a cache only adds entries."""
    state: dict[str, Any] = {}
    if isinstance(value, FunctionType):
        for name, cell in zip(value.__code__.co_freevars, value.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # not assigned yet
                state[name] = cell.cell_contents
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            held = getattr(value, field.name, None)
            if field.init and not (field.name[0] == "_" and isinstance(held, dict)):
                state[field.name] = held
    else:
        for name, held in _state(value).items():
            if isinstance(getattr(type(value), name, None), functools.cached_property):
                continue
            if name[0] == "_" and isinstance(held, dict) and len(held) <= _MOST_NAMED_ENTRIES:
                plain = (key for key in list(held) if isinstance(key, str | int | float))
                state |= {f"{name}[{key}]": held[key] for key in plain}
            elif name[0] != "_" or held is not None:
                state[name] = held
    return state


def _wrapped_model(model: object) -> Any:
    """The model inside one of our wrappers, which hold it as ``__wrapped__`` or ``model``."""
    if _is_ours(type(model)) and callable(model):
        for name in ("__wrapped__", "model"):
            if callable(inner := _attribute(model, name)):
                return inner
    return None


def _is_ours(definition: type | FunctionType) -> bool:
    return str(definition.__module__).startswith("stanchion.")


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
    return _is_users(kind) or _is_ours(kind) or kind.__name__ == "SimpleNamespace"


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
    roots = (sysconfig.get_path("stdlib"), Path(__file__).parents[3])
    in_package = bool({"site-packages", "dist-packages"} & set(path.parts))
    return in_package or any(path.is_relative_to(str(root)) for root in roots)
