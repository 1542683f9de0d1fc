"""The rows under a header, told from units, notes and totals."""

import re
import warnings
from collections.abc import Sequence

from stanchion.errors import InputError, StanchionWarning
from stanchion.tables.text import Row
from stanchion.tables.words import fold, quoted, split_unit
from stanchion.units import HOURS

_TOTALS = {"total", "totals", "totaux", "totalgeneral", "grandtotal", "sum", "somme"}
_TOTALS |= {"mean", "average", "moyenne", "subtotal", "soustotal"}
_UNITS = {*HOURS, "m", "km", "ms", "kw", "mw", "kwh", "mwh", "kv", "ohm", "cycles"}
_UNITS |= {"n", "kn", "nm", "knm", "mnm", "deg", "rad", "rpm", "mm", "pa", "mpa", "hz", "w", "kmh"}
_BRACKETED = re.compile(r"[(\[][^\d()\[\]][^()\[\]]*[)\]]")
_RULE = re.compile(r"[-=:+|` ]{3,}")


def split_body(
    rows: Sequence[Row], source: str, separator: str | None
) -> tuple[list[str], list[Row]]:
    """The headers, from the first of ``rows``, and the rows of data."""
    first = rows[0][1]
    headers = ["" if cell is None else str(cell) for cell in first]
    wide = sum(map(bool, headers)) > 1
    body = [row for row in rows[1:] if row[1] != first and not _is_decoration(row[1], wide)]
    if body and _starts_with_units(body) and len(body[0][1]) <= len(headers):
        for position, unit in enumerate(body.pop(0)[1]):
            if fold(str(unit or "")) and not split_unit(headers[position])[1]:
                headers[position] += f" ({str(unit).strip('()[]')})"
    _drop_footer(body, source, wide)
    if separator is not None:
        _check_widths(body, len(headers), source, separator)
    return headers, body


def _is_decoration(cells: list[object], wide: bool) -> bool:
    """A comment, or a rule drawn under the header."""
    first = cells[0] if cells[0] is not None else cells[-1]
    if not isinstance(first, str) or first[0] not in "#-=:+`":
        return False
    if first.startswith("#"):
        return len(cells) == 1 and (wide or first.startswith("# "))
    return all(cell is None or _RULE.fullmatch(str(cell)) for cell in cells)


def _starts_with_units(body: list[Row]) -> bool:
    """A bare unit must stand above numbers: "S" or "N" may as well be the name of a node."""
    for position, cell in enumerate(body[0][1]):
        if cell is None or (
            isinstance(cell, str) and (_BRACKETED.fullmatch(cell) or not fold(cell))
        ):
            continue
        below = [
            str(row[position])
            for _, row in body[1:20]
            if row[position:] and row[position] is not None
        ]
        numeric = below and all(text.lstrip("+-−.,")[:1].isdecimal() for text in below)
        if not isinstance(cell, str) or fold(cell) not in _UNITS or not numeric:
            return False
    return True


def _drop_footer(body: list[Row], source: str, wide: bool) -> None:
    """Remove closing totals, and notes set apart by an empty row; say so, as they might be data."""
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        number, cells = body[index]
        filled = [cell for cell in cells if cell is not None]
        if not isinstance(filled[0], str):
            break
        if wide and fold(filled[0]) in _TOTALS:
            end = index
        elif len(filled) > 1 or not re.search(r"^\W*[^\W\d]{2}.* ", filled[0]):
            break
        elif number > body[index - 1][0] + 1:
            end = index
    for number, cells in body[end:]:
        text = quoted(next(cell for cell in cells if cell is not None))
        message = f"{source}, row {number}: {text} is taken as a total or a note, and left out"
        warnings.warn(message, StanchionWarning, stacklevel=2)
    del body[end:]


def _check_widths(body: list[Row], width: int, source: str, separator: str) -> None:
    for number, cells in body:
        # Between spaces an empty cell leaves no trace, so the later ones would shift.
        if len(cells) > width or (separator == " " and len(cells) < width):
            raise InputError(
                f"{source}, row {number} has {len(cells)} cells but the header has {width}; put "
                f"quotation marks round any cell that holds {separator!r}, "
                "or set the option separator"
            )
        for position, cell in enumerate(cells):
            # Two stray quotation marks make one cell of the end of a row and the start of the next.
            if "\n" in str(cell) and separator in str(cell):
                first, *_, last = (line.count(separator) for line in str(cell).split("\n"))
                if position + first == width - 1 == last + len(cells) - 1 - position:
                    message = f"{source}, row {number}: a stray quotation mark may have joined rows"
                    warnings.warn(message, StanchionWarning, stacklevel=2)
