"""The sheets of an xlsx workbook, as rows."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import Any

from stanchion import limits
from stanchion.errors import InputError
from stanchion.tables.text import Row
from stanchion.tables.words import clean

CELLS = 50_000_000
UNCOMPUTED = "#formula without a saved value"
_ROWS = 1_048_576  # Excel's own limit
_NO_VALUE = re.compile(rb"(?:</f>|<f\b[^<>]{0,200}/>)(?:<v ?/>|<v></v>)?</c>")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_CALCULATED = re.compile(rb"(?:</f>|<f\b[^<>]{0,200}/>)<v>(?!0?</v>)")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')
_DAYS_TO_1904 = 1462
_LONGEST_DAYS = 16_000  # a larger count under a format of time is a date


class Percent(float):
    """A share that its cell shows in per cent, so that a (%) in the header is not applied again."""

    def __str__(self) -> str:
        return f"{100 * self:.15g}%"


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Rows, the columns in which ``merged`` cells were filled, and the ``shift`` of day counts."""

    rows: list[Row]
    hidden: bool = False
    merged: set[int] = field(default_factory=set)
    shift: int = 0


def is_workbook(content: bytes, source: str) -> bool:
    """Whether a file is xlsx, whatever its name; the formats we cannot read are refused."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{source} is an old .xls workbook or has a password; save it as plain .xlsx or CSV"
        )
    return content.startswith(b"PK\x03\x04")


def sheets(content: bytes, source: str) -> dict[str, Sheet]:
    """The sheets by name."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            return _sheets(content, source)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zlib, the XML parser or openpyxl
        raise InputError(f"{source} is damaged, or is not an xlsx workbook ({error})") from error


def _sheets(content: bytes, source: str) -> dict[str, Sheet]:
    import openpyxl

    unsaved, merges = _inspect(content, source)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if unsaved else None
    found = {}
    for sheet in book.worksheets:
        written = _rows(formulas[sheet.title], source) if formulas else None
        rows: list[Row] = []
        for number, cells in enumerate(_rows(sheet, source), 1):
            row = [_value(cell, book.epoch) for cell in cells]
            for place, cell in enumerate(next(written) if written else ()):
                # A formula that gave empty text is saved with the type "str".
                empty = row[place] is None and cells[place].data_type != "n"
                if cell.data_type == "f" and row[place] in unsaved and not empty:
                    row[place] = UNCOMPUTED
            while row and row[-1] is None:
                row.pop()
            if row:
                rows.append((number, row))
        found[sheet.title] = Sheet(
            rows=rows,
            hidden=sheet.sheet_state != "visible",
            merged=_fill(rows, merges.get(sheet._worksheet_path, []), source),
            shift=_DAYS_TO_1904 * (book.epoch.year == 1904),
        )
    return found


def _inspect(content: bytes, source: str) -> tuple[list[object], dict[str, list[bytes]]]:
    """Refuse an archive that would swell.

    Gives the saved values that mark a formula as never calculated, and each part's merged ranges.
    """
    blank = recalculate = calculated = has_formulas = False
    merges = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.enforce(f"{source}: unpacked size in bytes", size, limits.FILE_BYTES)
        if "content.xml" in archive.namelist():
            raise InputError(f"{source} is an OpenDocument file; save it as .xlsx or CSV")
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")):
                with archive.open(member) as file:
                    xml = file.read(member.file_size)
                if b"<!ENTITY" in xml.replace(b"\0", b""):
                    raise InputError(f"{source} defines XML entities, which no spreadsheet writes")
                recalculate = recalculate or bool(_RECALCULATE.search(xml))
                if b"</f>" in xml or b"<f " in xml:
                    has_formulas = True
                    blank = blank or bool(_NO_VALUE.search(xml))
                    calculated = calculated or bool(_CALCULATED.search(xml))
                merges[member.filename] = _MERGED.findall(xml) if b"mergeCell" in xml else []
    # XlsxWriter saves 0 for every formula, and asks for them to be calculated on opening.
    if has_formulas and recalculate and not calculated:
        return [None, 0, timedelta(), time()], merges
    return [None] * blank, merges


def _fill(rows: list[Row], ranges: list[bytes], source: str) -> set[int]:
    """Copy a merged cell down its rows, and a number across as well; text across is a heading."""
    from openpyxl.utils import range_boundaries

    numbers = [number for number, _ in rows]
    filled, count = set(), 0
    for reference in ranges:
        left, top, right, bottom = range_boundaries(reference.decode())
        within = rows[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
        if not within or within[0][0] != top or within[0][1][left - 1 : left] in ([], [None]):
            continue
        value = within[0][1][left - 1]
        right = left if isinstance(value, str) else right
        count += len(within) * right
        limits.enforce(f"{source}: the number of merged cells", count, CELLS)
        if len(within) > 1 or right > left:
            filled |= set(range(left - 1, right))
            for _, cells in within:
                cells.extend([None] * (right - len(cells)))
                cells[left - 1 : right] = [value] * (right - left + 1)
    return filled


def _rows(sheet: Any, source: str) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the table
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        limits.enforce(f"{source}, sheet {sheet.title!r}: the number of cells", cells, CELLS)
        limits.enforce(f"{source}, sheet {sheet.title!r}: the number of rows", number, _ROWS)
        yield row


def _value(cell: Any, epoch: datetime) -> object:
    value = cell.value
    if isinstance(value, str):
        return clean(value) or None
    if isinstance(value, datetime) and (value - epoch).days < _LONGEST_DAYS:
        if not re.search("[dy]", _LITERAL.sub("", cell.number_format.lower())):
            # A duration of a day or more under h:mm. Before March 1900 Excel is a day out.
            return value - epoch - timedelta(days=value < datetime(1900, 3, 1))
    elif type(value) in (int, float) and "%" in (shown := cell.number_format or ""):
        return Percent(value) if "%" in _LITERAL.sub("", shown) else value
    return value
