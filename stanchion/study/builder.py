"""Python objects from the tables of a study file, which mirror their names and arguments."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np
from pydantic import ValidationError

from stanchion import checks, limits
from stanchion.errors import AnalysisError, InputError
from stanchion.study.signatures import Expected, expected, parameters, validator
from stanchion.study.source import Raw, Study, as_table, check_keys, without


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put a place in the study file before the message of any error raised inside."""
    try:
        yield
    except (InputError, AnalysisError) as error:
        if where:
            error.reason = f"{where}: {error.reason}"
            error.args = (error.reason,)
        raise


class Builder:
    """Builds what a study describes, for one set of values of its variables.

    A table's ``type`` names something public in one of ``modules``; nothing else can be called.
    Text in place of a number or an object names a variable or one of the study's definitions.
    ``constants`` keeps what depends on no variable, for later builders to reuse.
    """

    def __init__(
        self,
        study: Study,
        modules: Sequence[ModuleType],
        variables: Mapping[str, Any] | None = None,
        constants: dict[tuple[str, object], Any] | None = None,
    ) -> None:
        self.study = study
        self.modules = modules
        self.variables = variables or {}
        self.used: list[str] = []
        self._constants = {} if constants is None else constants
        self._defined: dict[tuple[str, Any], tuple[Any, list[str]]] = {}
        self._open: list[str] = []

    def value(self, annotation: Any, raw: object, where: str) -> Any:
        """``raw`` as the type that ``annotation`` asks for."""
        wanted = expected(annotation)
        if isinstance(raw, str):
            return self._text(annotation, raw, where)
        if isinstance(raw, Mapping):
            if wanted.entries is not None and not (wanted.classes and "type" in raw):
                return {k: self.value(wanted.entries, v, f"{where}.{k}") for k, v in raw.items()}
            if wanted.classes or (wanted.anything and "type" in raw):
                return self.make(raw, where, wanted.classes)
            if wanted.items is not None and "type" in raw:  # such as a reader of layers
                made = self.value(wanted.items, raw, where)
                if isinstance(made, list):
                    return made
        elif isinstance(raw, list):
            if wanted.items is not None or wanted.anything:
                return self._list(wanted, raw, where)
        elif wanted.anything or any(type(raw) is type(w) and raw == w for w in wanted.words):
            return raw
        elif wanted.plain:
            whole = float not in wanted.plain and isinstance(raw, float) and raw.is_integer()
            try:
                return validator(wanted.plain).validate_python(int(raw) if whole else raw)  # type: ignore[call-overload]
            except ValidationError:
                pass
        raise InputError(f"{where} must be {wanted}, got {_short(raw)}")

    def make(self, table: Raw, where: str, classes: tuple[type, ...] = ()) -> Any:
        """The object that a table describes; it must be one of ``classes``, if any are given."""
        makers = self._makers(classes)
        if "type" in table:
            with located(where):
                maker = makers[checks.choice("type", table["type"], makers)]
        else:
            maker = self._implied(table, where, classes, makers)
        if (where, maker) in self._constants:
            return self._constants[where, maker]
        before = len(self.used)
        made = self.call(maker, without(table, "type"), where)
        if len(self.used) == before:
            self._constants[where, maker] = made
        return made

    def call(self, function: Callable[..., Any], table: Raw, where: str, /, **given: Any) -> Any:
        """Call ``function`` with the table's keys as arguments, beside those ``given``."""
        arguments = self.arguments(function, table, where, given=tuple(given))
        with located(where):
            return function(**given, **arguments)

    def arguments(
        self, function: Callable[..., Any], table: Raw, where: str, *, given: Sequence[str] = ()
    ) -> dict[str, Any]:
        """The table as checked keyword arguments, for a caller that supplies those ``given``."""
        known = parameters(function)
        required = [name for name in known.required if name not in given]
        optional = [name for name in known.annotations if name not in (*given, *required)]
        check_keys(as_table(table, where), where, required=required, optional=optional)
        return {
            key: self.value(known.annotations[key], raw, f"{where}.{key}" if where else key)
            for key, raw in table.items()
        }

    def named(self, name: str, annotation: Any = Any) -> Any:
        """One of the study's definitions, built once."""
        raw = self.study.definitions[name]
        typed = isinstance(raw, Mapping) and "type" in raw
        key = (name, None if typed else annotation)
        if key in self._defined:
            self.used += self._defined[key][1]
            return self._defined[key][0]
        if name in self._open:
            raise InputError(f"{name} is defined by itself: {' → '.join([*self._open, name])}")
        limits.enforce(f"{name}: the depth of definitions", len(self._open), limits.NESTING)
        before = len(self.used)
        self._open.append(name)
        try:
            built = self.value(annotation, raw, name)
        finally:
            self._open.pop()
        self._defined[key] = built, list(dict.fromkeys(self.used[before:]))
        return built

    def _text(self, annotation: Any, raw: str, where: str) -> Any:
        wanted = expected(annotation)
        named = wanted.numeric and (raw in self.variables or raw in self.study.definitions)
        if raw in wanted.words or (str in wanted.plain and not named):
            return raw
        if raw in self.variables and wanted.numeric:
            self.used.append(raw)
            return self.variables[raw]
        if raw in self.study.definitions:
            built = self.named(raw, annotation)
            if type(built).__module__.startswith("stanchion.") and not (
                wanted.anything or isinstance(built, wanted.classes)
            ):
                raise InputError(f"{where} must be {wanted}, but {raw} is a {type(built).__name__}")
            return built
        if wanted.path:
            return self.study.folder / raw
        if wanted.anything:
            return raw
        names = [*map(str, wanted.words), *self.study.definitions]
        names += self.variables if wanted.numeric else []
        hint = f"; {checks.suggestion(raw, names)}" if names else ""
        raise InputError(f"{where} must be {wanted}, got the unknown name {raw!r}{hint}")

    def _list(self, wanted: Expected, raw: list[object], where: str) -> Any:
        item = Any if wanted.items is None else wanted.items
        items = [self.value(item, x, f"{where}[{n}]") for n, x in enumerate(raw, 1)]
        if expected(item).classes and not expected(item).items:
            items = [part for x in items for part in (x if isinstance(x, list) else [x])]
        if wanted.array and not wanted.plain and all(isinstance(x, float) for x in items):
            return np.array(items)
        return items

    def _makers(self, classes: tuple[type, ...]) -> dict[str, Callable[..., Any]]:
        key = ("", classes)
        if key not in self._constants:
            self._constants[key] = {
                name: maker
                for name, maker in _public(self.modules)
                if any(
                    not classes or issubclass(made, classes) for made in parameters(maker).product
                )
            }
        makers: dict[str, Callable[..., Any]] = self._constants[key]
        return makers

    def _implied(
        self, table: Raw, where: str, classes: tuple[type, ...], makers: Mapping[str, Any]
    ) -> Callable[..., Any]:
        """The class of a table without ``type``, where only one can be meant."""
        candidates = [maker for maker in makers.values() if isinstance(maker, type)] or classes
        if len(classes) == 1 and classes[0] in candidates:
            return classes[0]  # rather than any subclass of it
        if len(candidates) == 1:
            return candidates[0]
        for key in table:
            if checks.suggestion(key, ["type"]).startswith("did you"):
                raise InputError(f"{where}: unknown key {key!r}; did you mean 'type'?")
        raise InputError(f"{where}: missing 'type'; {checks.suggestion('', makers)}")


def _public(modules: Sequence[ModuleType]) -> Iterator[tuple[str, Any]]:
    """The classes, their alternative constructors and the functions that modules export."""
    for module in modules:
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isfunction(member):
                yield name, member
            elif isinstance(member, type) and not inspect.isabstract(member):
                yield name, member
                for key, method in vars(member).items():
                    if isinstance(method, classmethod | staticmethod) and not key.startswith("_"):
                        yield f"{name}.{key}", getattr(member, key)


def _short(raw: object) -> str:
    if isinstance(raw, Mapping | list):
        return "a table" if isinstance(raw, Mapping) else "a list"
    return str(raw).lower() if isinstance(raw, bool) else str(raw)
