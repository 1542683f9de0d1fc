"""A study file, read and checked as far as all kinds of study agree."""

import codecs
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from stanchion import checks, limits
from stanchion.errors import InputError
from stanchion.files import BACKSLASH, read_bytes

STUDY_FORMAT = 1
Raw: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Study:
    """A study's common keys, and in ``table`` those that its ``type`` gives a meaning."""

    type: str
    title: str
    table: Raw
    folder: Path = Path()
    description: str = ""
    definitions: Raw = field(default_factory=dict)


def read(path: Path) -> Study:
    table = _parse(path, read_bytes(path, limits.STUDY_BYTES))
    version = checks.count(f"{path}: format", table.pop("format", STUDY_FORMAT))
    if version > STUDY_FORMAT:
        raise InputError(
            f"{path} has format {version}, but this release reads up to {STUDY_FORMAT}; "
            "upgrade Stanchion"
        )
    texts = {"type": "uncertainty", "title": path.stem, "description": ""}
    for key, default in texts.items():
        texts[key] = table.pop(key, default)
        if not isinstance(texts[key], str):
            raise InputError(f"{path}: {key} must be text, got {texts[key]!r}")
    definitions = as_table(table.pop("define", {}), f"{path}: define")
    return Study(table=table, folder=path.absolute().parent, definitions=definitions, **texts)


def as_table(raw: object, where: str) -> Raw:
    if not isinstance(raw, Mapping):
        raise InputError(f"{where} must be a table of keys and values, got {raw!r}")
    return raw


def as_tables(raw: object, where: str) -> list[Raw]:
    if not isinstance(raw, list):
        raise InputError(f"{where} must be a list of tables, each headed [[{where}]]")
    return [as_table(item, f"{where}[{number}]") for number, item in enumerate(raw, 1)]


def check_keys(
    table: Raw, where: str, *, required: Collection[str] = (), optional: Collection[str] = ()
) -> None:
    """Refuse a key that is misspelt or missing. ``where`` is empty at the top of the file."""
    prefix = f"{where}: " if where else ""
    known = [*required, *optional]
    for key in table:
        if key not in known:
            common = [] if where else ["format", "type", "title", "description", "define"]
            raise InputError(
                f"{prefix}unknown key {key!r}; {checks.suggestion(key, known + common)}"
            )
    if missing := [key for key in required if key not in table]:
        raise InputError(f"{prefix}missing {', '.join(map(repr, missing))}")


def without(table: Raw, *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


def _parse(path: Path, content: bytes) -> dict[str, Any]:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8; save the file as UTF-8") from error
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text; save the file as UTF-8")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_culprit(text, error)}") from error
    except RecursionError:
        raise InputError(f"{path} nests deeper than the limit of {limits.NESTING}") from None
    level: list[Any] = [table]
    for _ in range(limits.NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise InputError(f"{path} nests deeper than the limit of {limits.NESTING}")
    return table


def _culprit(text: str, error: ValueError) -> str:
    """The line at fault. Pasted text brings no-break spaces and curly quotes, which look right."""
    if not (place := re.search(r"at line (\d+), column (\d+)", str(error))):
        return ""
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    character = line[column : column + 1]
    name = "" if character.isascii() else unicodedata.name(character, "").lower()
    if re.search(r'"[^"]*\\', line[: column + 1]):
        return f": {line[:120]}; {BACKSLASH}"
    return f": {line[:120]!r}" + (f" has the character {name} there" if name else "")
