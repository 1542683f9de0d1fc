"""Numbers as they are written in English and in French."""

import re
from collections.abc import Iterable
from functools import lru_cache

_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "’": " ", "'": " ", "\xa0": " ", "\u202f": " ", "\u2009": " "}
)
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?: [0-9]{{3}})+"
        rf"|[1-9][0-9]{{0,2}}(?:\{group}[0-9]{{3}})+)"
        rf"(?:\{mark}[0-9]*)?|\{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_SUFFIX = re.compile(r"(.*[0-9.,]) ?([^\W\d_]+(?:/[^\W\d_]+)?\.?|[%°€$£])")
_CLOCK = re.compile(r"([0-9]{1,9}) ?[:h] ?([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_LONGEST = 100


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """The value of ``text`` under each decimal mark that makes it a number."""
    if len(text) > _LONGEST:
        return {}
    text = text.translate(_SIGNS).strip()
    return {
        mark: float(text.replace(" ", "").replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _FORMS[mark].fullmatch(text)
    }


def split_suffix(text: str) -> tuple[str, str]:
    """A number and the unit or currency written with it, which may be empty."""
    if text.startswith(("€", "$", "£")):
        return text[1:].strip(), text[0]
    match = _SUFFIX.fullmatch(text.translate(_SIGNS)) if len(text) <= _LONGEST else None
    return (match[1], match[2]) if match else (text, "")


def clock_hours(text: str) -> float | None:
    """The hours in a duration such as 26:30 or 2h15."""
    match = _CLOCK.fullmatch(text)
    return int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600 if match else None


def marks_shown(cells: Iterable[object]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    texts = {c for c in cells if isinstance(c, str) and ("." in c or "," in c)}
    found = (readings(split_suffix(text)[0]) for text in texts)
    return {mark for values in found if len(values) == 1 for mark in values}
