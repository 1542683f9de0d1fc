"""The public interface as data. ``python -m tests.interface`` adds what is new to the record.

A callable is recorded as its arguments, each spelled ``*name{choice,choice}=default``, where the
star marks a keyword-only one. Anything else is a ``"value"`` that is read, or a ``"base"`` class.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import re
import sys
import textwrap
import types
import typing
from functools import cache
from pathlib import Path

import typer

from stanchion import cli

RECORD = Path(__file__).with_name("released_interface.json")
MODULES = [
    "stanchion",
    *(f"stanchion.{name}" for name in ("fem", "uq", "metocean", "rbdo", "report")),
    *(
        f"stanchion.reliability.{name}"
        for name in ("life", "systems", "maintenance", "production", "grid", "logistics")
    ),
]
# Other keyword-only dataclasses are results. Users only read those, so they may gain fields.
BUILT_BY_USERS = {
    "Blade", "Crew", "Damage", "Economics", "Farm", "Improvable", "Operation", "Problem",
    "Service", "ThrustCurve", "Tube", "Variant",
}  # fmt: skip
OPERATORS = {
    "__call__", "__len__", "__iter__", "__getitem__", "__contains__", "__float__", "__array__",
    "__enter__", "__add__", "__and__", "__or__", "__mul__",
}  # fmt: skip
WORD = re.compile(r"(?P<star>\**)(?P<name>[\w-]*)(?:\{(?P<choices>.*?)\})?(?P<default>=.*)?", re.S)


def public():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def current():
    named = dict(public())
    exported = {value for value in named.values() if inspect.isclass(value)}
    found, returned = _commands(), []
    for name, value in named.items():
        if inspect.isclass(value):
            found[name] = "value" if _is_result(value) else _arguments(value)
            for base in value.__mro__[1:-1]:
                if base in exported or base.__module__ in ("builtins", "collections.abc"):
                    found[f"{name} < {base.__name__}"] = "base"
            found |= _members(name, value, returned)
        else:
            found[name] = _member(value, returned)
    seen = set(exported)
    while returned:  # rows and other classes that users meet only inside a result
        kind = returned.pop()
        if kind not in seen:
            seen.add(kind)
            package = max(
                (m for m in MODULES if f"{kind.__module__}.".startswith(f"{m}.")), key=len
            )
            found |= _members(f"{package}:{kind.__name__}", kind, returned)
    return found


def breaks(released, now):
    """Whether some use that suited the released entry now fails, or means something else."""
    if isinstance(released, str) or isinstance(now, str):
        return released != now
    old, new = ([WORD.fullmatch(word) for word in words] for words in (released, now))
    places = {word["name"]: place for place, word in enumerate(new)}
    for place, was in enumerate(old):
        if was["name"] not in places:
            return True
        word = new[places[was["name"]]]
        if not was["star"] and (word["star"] or places[was["name"]] != place):
            return True
        if was["default"] and was["default"] != word["default"]:
            return True
        if set((was["choices"] or "").split(",")) - {"", *(word["choices"] or "").split(",")}:
            return True
    known = {word["name"] for word in old}
    return any(not word["default"] and word["name"] not in known for word in new)


def broken(released, now):
    return [name for name, old in released.items() if name not in now or breaks(old, now[name])]


def _commands():
    root = typer.main.get_command(cli.app)
    found = {}
    for name, command in {"": root, **root.commands}.items():
        given = [one for one in command.params if one.param_type_name == "argument"]
        words = [f"argument{n}" + "=None" * (not one.required) for n, one in enumerate(given, 1)]
        for option in command.params:
            flags = (flag for flag in (*option.opts, *option.secondary_opts) if flag[0] == "-")
            words += [f"*{flag}={_shown(option.default)}" for flag in flags]
        found[f"$ stanchion {name}".strip()] = words
    return found


def _is_result(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return fields and all(one.kw_only for one in fields) and kind.__name__ not in BUILT_BY_USERS


def _members(name, kind, returned):
    found = {}
    for base in filter(_is_ours, kind.__mro__):
        for attribute, hint in _hints(base).items():
            if attribute[0] != "_":
                found[f"{name}.{attribute}"] = "value"
                returned += _classes_in(hint)
        found |= {f"{name}.{attribute}": "value" for attribute in _set_in_init(base)}
    for member in {*dir(kind)} - {*dir(Exception)}:
        if any(member in vars(base) for base in filter(_is_ours, kind.__mro__)):
            if member in OPERATORS:
                found[f"{name}.{member}"] = "value"
            elif member[0] != "_" and f"{name}.{member}" not in found:
                found[f"{name}.{member}"] = _member(getattr(kind, member), returned)
    return found


def _member(value, returned):
    getter = getattr(value, "fget", None) or getattr(value, "func", None) or value
    if callable(getter):
        returned += _classes_in(_hints(getter).get("return"))
    return _arguments(value) if callable(value) else "value"


@cache
def _set_in_init(kind):
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(vars(kind)["__init__"])))
    except (KeyError, OSError, TypeError):  # none of its own, or written by `dataclass`
        return []
    return [
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
        and node.attr[0] != "_"
    ]


def _arguments(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    hints = _hints(value.__init__ if inspect.isclass(value) else value)
    words = []
    for one in parameters:
        hint = hints.get(one.name)
        if one.kind is one.VAR_KEYWORD and typing.get_origin(hint) is typing.Unpack:
            options = _hints(typing.get_args(hint)[0])
            words += [f"*{name}{_choices(option)}=" for name, option in options.items()]
        elif one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            words.append("*args=" if one.kind is one.VAR_POSITIONAL else "**keywords=")
        elif one.name != "self" and one.name[0] != "_":
            default = "" if one.default is one.empty else f"={_shown(one.default)}"
            words.append("*" * (one.kind is one.KEYWORD_ONLY) + one.name + _choices(hint) + default)
    return words


def _shown(default):
    if isinstance(default, int | float) and not isinstance(default, bool):
        return repr(default).removesuffix(".0")
    return default.__name__ if inspect.isroutine(default) else repr(default)


def _parts(hint):
    yield hint
    if typing.get_origin(hint) is not typing.Literal:
        for argument in typing.get_args(hint):
            yield from _parts(argument)


def _choices(hint):
    literals = (part for part in _parts(hint) if typing.get_origin(part) is typing.Literal)
    words = dict.fromkeys(str(word) for part in literals for word in typing.get_args(part))
    return "{" + ",".join(words) + "}" if words else ""


def _classes_in(hint):
    return [kind for part in _parts(hint) if _is_ours(kind := typing.get_origin(part) or part)]


def _is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.partition(".")[0] == "stanchion"


def _hints(value):
    """Annotations resolved one by one, against our classes if imported only for type checking."""
    value = inspect.unwrap(value)
    scope = getattr(value, "__globals__", None)
    if inspect.isclass(value):
        homes = (m for name, m in sys.modules.items() if name.startswith("stanchion"))
        held = [vars(home) for home in homes if vars(home).get(value.__name__) is value]
        scope = {name: item for names in held for name, item in names.items()}
    hints = {}
    for name, hint in getattr(value, "__annotations__", {}).items():
        holder = types.SimpleNamespace(__annotations__={name: hint})
        try:
            hints |= typing.get_type_hints(holder, _public_names() | (scope or {}))
        except NameError:
            hints[name] = None
    return hints


@cache
def _public_names():
    return {name.rpartition(".")[2]: value for name, value in public()}


if __name__ == "__main__":
    released = json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}
    now = current()
    record = now | {name: released[name] for name in broken(released, now)}
    lines = (f"{json.dumps(name)}: {json.dumps(record[name])}" for name in sorted(record))
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
