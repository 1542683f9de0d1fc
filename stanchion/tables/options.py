"""The options that settle an ambiguous file."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

from stanchion import checks
from stanchion.errors import InputError, StanchionWarning

DateOrder = Literal["day-first", "month-first", "year-first"]


class ReadOptions(TypedDict, total=False):
    """How to read a table; each option is worked out from the file unless it is given.

    Attributes
    ----------
    sheet : str or int
        The sheet of a workbook, by name or by number from 1.
    encoding : str
        The encoding of a text file, such as ``"cp1251"``.
    separator : str
        The character between cells, or ``"tab"`` or ``"space"``.
    decimal : "." or ","
        The decimal mark; the other one then groups thousands.
    dates : "day-first", "month-first" or "year-first"
        The order in a date such as 01/02/03.
    header_row : int
        The row of the column names, from 1.
    columns : mapping
        The file's own header for a column, such as ``{"time": "Life (h)"}``.
    unused : sequence of str
        The headers of columns to leave out, whatever they seem to hold.
    """

    sheet: str | int
    encoding: str
    separator: str
    decimal: Literal[".", ","]
    dates: DateOrder
    header_row: int
    columns: Mapping[str, str]
    unused: Sequence[str]


def checked(options: ReadOptions) -> ReadOptions:
    """The options without those that are None; unknown names and values are refused."""
    given: ReadOptions = {k: v for k, v in options.items() if v is not None}  # type: ignore[assignment]
    for name in given:
        checks.choice("option", name, ReadOptions.__annotations__)
    if "decimal" in given:
        checks.choice("decimal", given["decimal"], (".", ","))
    if "dates" in given:
        checks.choice("dates", given["dates"], ("day-first", "month-first", "year-first"))
    if "header_row" in given:
        given["header_row"] = checks.count("header_row", given["header_row"])
    if "separator" in given:
        mark = str(given["separator"])
        mark = given["separator"] = {"tab": "\t", "\\t": "\t", "space": " "}.get(mark, mark)
        if len(mark) != 1 or mark in '"\r\n':
            raise InputError(f"separator must be one character, 'tab' or 'space', got {mark!r}")
    columns = given.get("columns", {})
    if not isinstance(columns, Mapping) or not all(isinstance(v, str) for v in columns.values()):
        raise InputError(f"columns must map names to the file's headers, got {columns!r}")
    unused = given.get("unused", ())
    if isinstance(unused, str):
        given["unused"] = [unused]
    elif not isinstance(unused, Sequence) or not all(isinstance(word, str) for word in unused):
        raise InputError(f"unused must be a list of the file's headers, got {unused!r}")
    return given


def warn_of_idle(source: object, options: ReadOptions, names: Sequence[str], reason: str) -> None:
    """Warn of those of the named options that were given, though they have no effect."""
    for name in names:
        if options.get(name):
            message = f"{source}: the option {name} has no effect, as {reason}"
            warnings.warn(message, StanchionWarning, stacklevel=3)
