"""OpenFAST's text output, one channel at a time, and InflowWind's uniform wind file."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from stanchion import checks, limits
from stanchion.errors import InputError
from stanchion.files import PathLike, read_bytes
from stanchion.tables import ReadOptions, Table, body, fold
from stanchion.tables.options import warn_of_idle
from stanchion.tables.text import Row, decode

WIND_COLUMNS = (
    "time", "speed", "direction", "vertical speed", "horizontal shear", "power-law shear",
    "linear shear", "gust", "upflow",
)  # fmt: skip
_NUMBER = re.compile(rb"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?")
_UNIT = re.compile(r"\([^()]*\)|\S+")
_LONGEST_LINE = 2**24
_PREAMBLE = 100


def choose_channel(source: object, names: Sequence[str], channel: str) -> tuple[int, float]:
    """The position of a channel among the ``names``, and the sign that gives it back.

    OpenFAST writes minus a channel under its name with ``-``, ``_``, ``m`` or ``M`` before it.
    """
    for spelling, sign in ((channel, 1.0), *((mark + channel, -1.0) for mark in "-_mM")):
        for compare in (str, str.casefold) if spelling[:1] not in "mM" or sign > 0 else (str,):
            same = [p for p, name in enumerate(names) if compare(name) == compare(spelling)]
            if same:
                return same[0], sign
    raise InputError(f"{source} has no column {channel!r}; {checks.suggestion(channel, names)}")


def read_channel(path: PathLike, channel: str) -> tuple[Table, float] | None:
    """The time and one channel of a text output, with the sign that gives the channel back.

    Only those two columns are kept in memory. None means that the file is not just as OpenFAST
    writes it, and is left to the reader of tables.
    """
    if not Path(path).is_file():
        return None
    try:
        with open(path, "rb") as file:
            return _channel(str(path), enumerate(_lines(file), 1), channel)
    except OSError:
        return None


def _lines(file: BinaryIO) -> Iterator[bytes]:
    return iter(lambda: file.readline(_LONGEST_LINE), b"")


def _channel(
    source: str, lines: Iterator[tuple[int, bytes]], channel: str
) -> tuple[Table, float] | None:
    names: list[str] = []
    for _, line in islice(lines, _PREAMBLE):
        text = line.decode(errors="replace").replace("\ufffd", "·")  # FAST 7 wrote kN·m in Latin-1
        units = _UNIT.findall(text)
        if names[:1] == ["Time"] and units[:1] in (["(s)"], ["(sec)"]) and len(units) == len(names):
            break
        names = text.split()
    else:
        return None
    try:
        position, sign = choose_channel(source, names, channel)
    except InputError:
        if any(fold(channel) in (fold(n), fold(n + u)) for n, u in zip(names, units, strict=True)):
            return None  # asked for with its unit, or with other punctuation
        raise
    rows: list[Row] = []
    doubts, above = [], [b"", b""]
    for number, line in lines:
        cells = line.split()
        if not line.endswith(b"\n") and cells and _NUMBER.match(cells[0]):
            last, *others = (text.decode("latin-1").split() for text in (line, *above))
            if all(others) and (len(cells) < len(names) or body.is_cut_short(last, *others)):
                doubts.append(body.cut_short(number))
                break
        if len(cells) == len(names) and _NUMBER.fullmatch(cells[0]) and not doubts:
            rows.append((number, [cells[0].decode(), cells[position].decode("latin-1")]))
            above = [above[1], line]
        elif len(cells) > 2 and all(cell.isalpha() for cell in cells[:3]):
            doubts.append(body.taken_as_note(number, line.decode("latin-1").strip()))
        elif cells:
            return None
        if number > limits.STEPS:
            limits.enforce(f"{source}: the number of rows", number, limits.STEPS)
    if not rows or position == 0:
        return None
    headers = [f"{name} ({unit.strip('()')})" for name, unit in zip(names, units, strict=True)]
    kept = [headers[0], headers[position]]
    table = Table(source, kept, {"time": 0, "value": 1}, rows, {}, usual_mark=".")
    table.account.unused |= dict.fromkeys(headers, "not needed")
    table.account.notes += doubts
    body.warn_of_rows(source, doubts)
    return table, sign


def is_uniform_wind(path: PathLike) -> bool:
    """Whether a file is named like a uniform wind file, or opens like one."""
    suffix = Path(path).suffix.lower()
    if suffix in (".wnd", ".hh"):
        return True
    if suffix in (".csv", ".xlsx") or not Path(path).is_file():
        return False
    try:
        with open(path, "rb") as file:
            top = file.read(2**16).removeprefix(b"\xef\xbb\xbf").splitlines()
    except OSError:
        return False
    lines = [line for line in map(bytes.strip, top) if line]
    first = next((line for line in lines if line[:1] not in b"!#%"), b"")
    cells = first.partition(b"!")[0].replace(b",", b" ").split()
    numeric = len(cells) in (8, 9) and all(map(_NUMBER.match, cells))
    return numeric and lines[0].startswith(b"!")


def read_uniform_wind(path: PathLike, options: ReadOptions) -> Table:
    """InflowWind's uniform wind file: comments, and eight or nine columns with no header."""
    try:
        text = decode(read_bytes(path), str(path), options.get("encoding"))
    except InputError as error:
        if error.__cause__ is None:  # the file was read, but is no text
            raise InputError(f"{error}; binary full-field wind files cannot be read") from None
        raise
    idle = ("sheet", "separator", "header_row", "columns", "dates", "unused")
    warn_of_idle(path, options, idle, "a uniform wind file has a fixed layout")
    rows: list[Row] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        data = re.split(r"[!#%]", line, maxsplit=1)[0].strip(' \t";,\x1a')
        cells = [cell.strip(',"') for cell in re.split(r"[\s;]+", data) if cell.strip(',"')]
        cells = cells if len(cells) >= 8 else re.findall(r'[^\s;,"]+', data)
        if len(cells) in (8, 9):
            rows.append((number, [re.sub(r"[dD](?=[-+\d])", "e", cell) for cell in cells]))
        elif cells:
            raise InputError(
                f"{path}, row {number}: expected 8 or 9 numbers, got {len(cells)}; "
                "a comment starts with '!'"
            )
    if not rows:
        raise InputError(f"{path} holds no rows of numbers")
    positions = {name: position for position, name in enumerate(WIND_COLUMNS)}
    marks: ReadOptions = {"decimal": options["decimal"]} if "decimal" in options else {}
    return Table(str(path), WIND_COLUMNS, positions, rows, marks, usual_mark=".")
