"""The numbers in what an external solver wrote. Anything unreadable is a ValueError."""

import codecs
import json
import re
from collections.abc import Mapping
from typing import Any

from stanchion.errors import InputError

# Fortran writes 1.0D+03, and drops the letter from 1.0-100.
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"([^=:]+?)\s*[=:]\s*(.*)")


def compile_patterns(patterns: Mapping[str, str]) -> dict[str, re.Pattern[str]]:
    if not isinstance(patterns, Mapping) or not patterns:
        raise InputError("patterns must map at least one output's name to a regular expression")
    compiled = {}
    for name, pattern in patterns.items():
        try:
            compiled[name] = re.compile(pattern, re.MULTILINE)
        except (re.error, TypeError) as error:
            raise InputError(
                f"the pattern of {name!r} is no regular expression: {error}"
            ) from error
        if not compiled[name].groups:
            raise InputError(
                rf"the pattern of {name!r} needs a group around its number, as in (\S+)"
            )
    return compiled


def decode(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def search(text: str, patterns: Mapping[str, re.Pattern[str]]) -> dict[str, Any]:
    """For each output, the groups of its pattern's last match, which is the solver's last step."""
    found = {}
    for name, pattern in patterns.items():
        matches = list(pattern.finditer(text))
        if not matches:
            raise ValueError(f"nothing matches the pattern of {name!r}")
        found[name] = _single([_number(group) for group in matches[-1].groups("")])
    return found


def parse(text: str) -> Any:
    """JSON, lines of ``name = numbers``, or rows of bare numbers; ``#`` starts a comment."""
    if text.lstrip().startswith(("{", "[")):
        return json.loads(text, object_pairs_hook=_named)
    lines = [line for raw in text.split("\n") if (line := raw.partition("#")[0].strip())]
    if not lines:
        raise ValueError("it is empty")
    if not _ASSIGNMENT.fullmatch(lines[0]):
        return _single([_row(line) for line in lines])
    pairs = []
    for line in lines:
        if not (match := _ASSIGNMENT.fullmatch(line)):
            raise ValueError(f"expected name = number, got {line[:60]!r}")
        pairs.append((match[1], _row(match[2])))
    return _named(pairs)


def _named(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    named = {}
    for name, value in pairs:
        if name in named:
            raise ValueError(f"{name!r} is there twice")
        named[name] = value
    return named


def _row(text: str) -> Any:
    if re.search(r"\d,\d", text) and not all(re.search(r"[.eE]", item) for item in text.split(",")):
        raise ValueError(
            f"the comma in {text[:60]!r} may be decimal; write points, and spaces between numbers"
        )
    return _single([_number(item) for item in re.split(r"\s*[,;]\s*|\s+", text)])


def _number(text: str) -> float:
    text = text.strip()
    if _NOT_FINITE.fullmatch(text):
        return float(text)
    if not (match := _NUMBER.fullmatch(text)):
        raise ValueError(f"{text[:60]!r} is not a number")
    return float(f"{match[1]}e{match[2] or match[3] or 0}")


def _single(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items
