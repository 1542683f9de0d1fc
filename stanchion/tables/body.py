"""The rows under a header, told from units, notes and totals."""

import re
import warnings
from collections.abc import Sequence

from stanchion import units
from stanchion.errors import InputError, StanchionWarning
from stanchion.tables import numbers, summaries
from stanchion.tables.text import Row
from stanchion.tables.words import fold, is_absent, quoted, split_unit

_BRACKETED = re.compile(r"[(\[](?![\d.,]+[)\]])[^()\[\]]+[)\]]")
_RULE = re.compile(r"[-=:+|` ]{3,}")
_PROCESSING = {"avg", "smp", "std", "min", "max", "tot", "wvc"}  # a logger's row under the units
_DIGITS = str.maketrans("123456789-dDe", "000000000+EEE")
_WARNED = 10


def split_body(
    rows: Sequence[Row], source: str, separator: str | None, *, ends_in_mid_line: bool = False
) -> tuple[list[str], list[Row], list[str]]:
    """The headers, from the first of ``rows``; the rows of data; and notes on the other rows."""
    first = rows[0][1]
    headers = ["" if cell is None else str(cell) for cell in header_cells(rows, separator)]
    wide = sum(map(bool, headers)) > 1
    spaced = separator == " "
    body = [row for row in rows[1:] if row[1] != first and not _is_decoration(row[1], wide, spaced)]
    notes = []
    if skipped := len(rows) - 1 - len(body):
        notes.append(f"{skipped} rows are comments, rules or the header again")
    if body and len(body[0][1]) <= len(headers) and _starts_with_units(body, headers):
        notes.append(f"row {body[0][0]} gives the units")
        for position, cell in enumerate(body.pop(0)[1]):
            unit = str(cell or "").lstrip("#").strip("()[]")
            named = (fold(unit) or unit in ("%", "°")) and cell != headers[position]
            if named and not split_unit(headers[position])[1]:
                headers[position] += f" ({unit})"
        if body and {fold(str(cell)) for cell in body[0][1] if cell is not None} <= _PROCESSING:
            notes.append(f"row {body.pop(0)[0]} names the logger's statistics")
    if spaced:
        _join_closing_sentences(body)
    doubts = []
    if ends_in_mid_line and len(body) > 2 and is_cut_short(body[-1][1], body[-2][1], body[-3][1]):
        doubts.append(cut_short(body.pop()[0]))
    if left_out := summaries.find(body, wide):
        doubts += [taken_as_note(body[i][0], summaries.label(body[i][1])) for i in left_out]
        dropped = set(left_out)
        body = [row for index, row in enumerate(body) if index not in dropped]
    warn_of_rows(source, doubts)
    if separator is not None:
        _check_widths(body, len(headers), source, separator)
    return headers, body, notes + doubts


def header_cells(rows: Sequence[Row], separator: str | None) -> list[object]:
    """The first row; between spaces, a mark of comment and a unit in brackets head no column."""
    cells = rows[0][1]
    if separator != " " or len(rows) < 2 or len(cells) <= len(rows[1][1]):
        return cells
    joined: list[object] = []
    for cell in cells[cells[0] in ("#", "%") :]:
        if joined and _BRACKETED.fullmatch(str(cell)):
            joined[-1] = f"{joined[-1]} {cell}"
        else:
            joined.append(cell)
    return joined if len(joined) == len(rows[1][1]) else cells


def is_cut_short(cells: Sequence[object], *above: Sequence[object]) -> bool:
    """Whether a program that writes numbers in a fixed format stopped within this row."""

    def form(cell: object) -> str:
        return str(cell).partition(".")[2].translate(_DIGITS)

    forms = {(len(row), form(row[-1])) for row in above}
    width, usual = forms.pop()
    if forms or not re.fullmatch(r"0{3,}|0+E\+0+", usual):
        return False
    last = form(cells[-1])
    return len(cells) < width or ("E" in usual and last != usual and usual.startswith(last))


def cut_short(row: int) -> str:
    return f"row {row}: the file ends in the middle of this row, which is left out"


def taken_as_note(row: int, text: object) -> str:
    return f"row {row}: {quoted(text)} is taken as a total or a note, and left out"


def warn_of_rows(source: str, doubts: Sequence[str]) -> None:
    """Say which rows are left out, as they might be data."""
    more = [f"{len(doubts) - _WARNED} more rows are left out likewise"] * (len(doubts) > _WARNED)
    for doubt in [*doubts[:_WARNED], *more]:
        warnings.warn(f"{source}, {doubt}", StanchionWarning, stacklevel=2)


def _is_decoration(cells: list[object], wide: bool, spaced: bool) -> bool:
    """A comment, or a rule drawn under the header."""
    first = cells[0] if cells[0] is not None else cells[-1]
    if not isinstance(first, str) or first[0] not in "#-=:+`":
        return False
    if first.startswith("#"):
        return (spaced and first == "#") or (len(cells) == 1 and (wide or first.startswith("# ")))
    return all(cell is None or _RULE.fullmatch(str(cell)) for cell in cells)


def _starts_with_units(body: list[Row], headers: Sequence[str]) -> bool:
    """A bare unit must stand above numbers: "S" or "N" may as well be the name of a node."""
    known, strangers = [], 0
    for position, cell in enumerate(body[0][1]):
        if cell is None or cell == headers[position]:  # a header merged over both rows
            continue
        if not isinstance(cell, str) or (is_absent(cell) and fold(cell) not in ("", "mm")):
            return False
        if _BRACKETED.fullmatch(cell):
            known.append(cell)
        elif fold(cell):
            below = [row[position] for _, row in body[1:20] if row[position:]]
            starts = [str(c).lstrip("+-−.,")[:1] for c in below if not _is_filler(c)]
            numeric = bool(below) and all(start.isdecimal() for start in starts)
            if not numeric or numbers.readings(cell) or re.match(r"\d(?!/[a-z])", cell):
                return False
            if (units.readings(cell) and cell not in "AaVvTtGg") or fold(cell) == "cycles":
                known.append(cell)
            else:
                strangers += 1
    return not strangers or any(len(unit) > 1 and unit != "MM" for unit in known)


def _is_filler(cell: object) -> bool:
    return is_absent(cell) or str(cell).lower() in _PROCESSING


def _join_closing_sentences(body: list[Row]) -> None:
    """Spaces part the words of a note under the numbers, as they part the cells."""
    for index in range(len(body) - 1, 0, -1):
        number, cells = body[index]
        sentence = len(cells) > 2 and all(str(cell).isalpha() for cell in cells[:3])
        if not sentence or not numbers.readings(str(body[0][1][0])):
            return
        body[index] = number, [" ".join(map(str, cells))]


def _check_widths(body: list[Row], width: int, source: str, separator: str) -> None:
    for number, cells in body:
        # Between spaces an empty cell leaves no trace, so the later ones would shift.
        if len(cells) > width or (separator == " " and len(cells) < width):
            raise InputError(
                f"{source}, row {number} has {len(cells)} cells but the header has {width}; put "
                f"quotation marks round any cell that holds {separator!r}, "
                "or set the option separator"
            )
        if "\n" not in "".join(filter(None, cells)):  # type: ignore[arg-type]
            continue
        for position, cell in enumerate(cells):
            # Two stray quotation marks make one cell of the end of a row and the start of the next.
            if "\n" in str(cell) and separator in str(cell):
                first, *_, last = (line.count(separator) for line in str(cell).split("\n"))
                if position + first == width - 1 == last + len(cells) - 1 - position:
                    message = f"{source}, row {number}: a stray quotation mark may have joined rows"
                    warnings.warn(message, StanchionWarning, stacklevel=2)
