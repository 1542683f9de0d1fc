"""Load and wind records, and thrust curves, from OpenFAST files and from tables."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Unpack

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number
from stanchion.fem.core.time_functions import Series
from stanchion.fem.loads.thrust_curve import ThrustCurve
from stanchion.files import PathLike, read_bytes
from stanchion.tables import ReadOptions, Table
from stanchion.tables.numbers import readings
from stanchion.tables.options import checked
from stanchion.tables.text import Row, decode
from stanchion.units import HOURS

_TIME = ("t", "temps", "time_s", "t_s", "seconds", "time_ms", "time_min", "time_h")
_SECONDS = {unit: 3600 * hours for unit, hours in HOURS.items()} | {"ms": 1e-3}
_SPEEDS = {"m/s": 1.0, "m_s": 1.0, "km/h": 1 / 3.6, "km_h": 1 / 3.6, "knots": 1852 / 3600}
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
# Case matters here, unlike elsewhere in a table: mN is not MN.
_TO_SI = {
    **{p + unit: factor for p, factor in _PREFIXES.items() for unit in ("N", "Nm", "Pa", "W")},
    **dict.fromkeys(("", "-", "1", "%", "m", "m/s^2", "m/s2", "m/s²", "rad", "rad/s", "Hz"), 1.0),
    **{"mm": 1e-3, "cm": 1e-2, "deg": math.pi / 180, "°": math.pi / 180, "rpm": 1 / 60},
    **_SPEEDS,
}
_WIND_COLUMNS = (
    "time", "speed", "direction", "vertical speed", "horizontal shear", "power-law shear",
    "linear shear", "gust", "upflow",
)  # fmt: skip


def read_series(
    path: PathLike,
    column: str | None = None,
    *,
    start: float = 0.0,
    factor: float | None = None,
    **options: Unpack[ReadOptions],
) -> Series:
    """A column against time, in SI units, from OpenFAST's .out or .wnd, a CSV file or a workbook.

    Parameters
    ----------
    column : The channel or header. By default the only numbers beside the time; for a .wnd file,
        the wind speed plus the gust speed.
    start : The time in the file [s] that becomes t = 0.
    factor : Multiplies the values as written. By default the unit in the header decides: kN gives
        N, deg gives rad and rpm gives Hz. A column with no unit is taken as it is.
    **options : How to read an ambiguous table: ``decimal``, ``separator``, ``sheet`` and so on.
    """
    start, options = checks.finite("start", start), checked(options)
    factor = None if factor is None else checks.finite("factor", factor)
    if column is not None and not isinstance(column, str):
        raise InputError(f"column must be the name of a column, got {column!r}")
    if Path(path).suffix.lower() in (".wnd", ".hh"):
        table = _uniform_wind(path, options)
        if column is None:
            values = _bounded(table, "speed") + _bounded(table, "gust")
        else:
            name = checks.choice("column", column, _WIND_COLUMNS[1:])
            to_si = math.pi / 180 if name in ("direction", "upflow") and factor is None else 1.0
            values = _bounded(table, name) * to_si
    else:
        if column is not None:
            options["columns"] = {**options.get("columns", {}), "value": column}
        table = tables.read(path, {"time": _TIME, "value": ()}, required=["time"], **options)
        position = (
            table.positions["value"] if "value" in options.get("columns", {}) else _only(table)
        )
        values = _bounded(table, position) * (_to_si(table, position) if factor is None else 1.0)
    times = _bounded(table, "time", _SECONDS) * _SECONDS.get(_suffix(table, "time"), 1.0)
    return _series(table, times - start, values * (1.0 if factor is None else factor))


def read_thrust_curve(
    path: PathLike, *, parked: Number | None = None, **options: Unpack[ReadOptions]
) -> ThrustCurve:
    """A ``ThrustCurve`` from a table with columns of wind speed [m/s] and thrust coefficient.

    ``parked`` is as for ``ThrustCurve``, and ``options`` as for ``read_series``.
    """
    wanted = {
        "speed": ("wind speed", "wind", "wind_m_s", "wind_speed_m_s", "ws", "v", "vitesse du vent"),
        "coefficient": ("ct", "thrust coefficient", "coefficient de poussée"),
    }
    table = tables.read(path, wanted, required=list(wanted), **options)
    speeds = table.numbers("speed", least=0, units=_SPEEDS)
    coefficients = table.numbers("coefficient")
    order = np.argsort(speeds, kind="stable")
    repeated = order[1:][np.diff(speeds[order]) == 0]
    if repeated.size:
        raise table.error(int(repeated[0]), "speed", "this speed is in the table twice")
    if len(table) < 2:
        raise table.error(None, None, "a curve needs two or more rows")
    return ThrustCurve(speeds=speeds[order], coefficients=coefficients[order], parked=parked)


def _bounded(table: Table, name: str | int, units: Mapping[str, float] | None = None) -> Array:
    """A column that no change of unit can overflow."""
    return table.numbers(name, least=-1e100, most=1e100, units=units)


def _only(table: Table) -> int:
    others = [i for i, name in enumerate(table.headers) if name and i != table.positions["time"]]
    if not others:
        raise table.error(None, None, "there is no column beside the time")
    others = [i for i in others if any(readings(str(cell)) for cell in table.cells(i))] or others
    if len(others) > 1:
        names = checks.suggestion("", [table.headers[position] for position in others])
        raise table.error(None, None, f"give the column to read; {names}")
    return others[0]


def _suffix(table: Table, name: str | int) -> str:
    """The end of a header such as thrust_kN or Force / kN, unless it has a unit in brackets."""
    found = re.search(r"[_ ,](m_s|km_h|[^_ ,]+)$", table.header(name))
    return found[1] if found and not table.unit(name) else ""


def _to_si(table: Table, position: int) -> float:
    unit = re.sub(r"(?<=N)[-*·. ]+(?=m$)", "", table.unit(position) or _suffix(table, position))
    if table.unit(position) and unit not in _TO_SI:
        reason = f"unknown unit {unit!r}; give the factor that turns it into SI units"
        raise table.error(None, position, reason)
    return _TO_SI.get(unit, 1.0)


def _series(table: Table, times: Array, values: Array) -> Series:
    """Repeated rows are dropped, and a second value at one time is a jump."""
    kept = np.flatnonzero(np.append(True, (np.diff(times) != 0) | (np.diff(values) != 0)))
    times, values = times[kept], values[kept]
    gaps = np.diff(times)
    if (gaps < 0).any():
        raise table.error(int(kept[np.argmax(gaps < 0) + 1]), "time", "time runs backwards")
    jumps = np.flatnonzero(gaps == 0)
    if (np.diff(jumps) == 1).any():
        row = int(kept[jumps[np.argmax(np.diff(jumps) == 1)] + 2])
        raise table.error(row, "time", "a third value at one time; write times with more digits")
    times[jumps + 1] += 1e-12 * np.maximum(abs(times[jumps]), 1.0)
    return Series(times, values)


def _uniform_wind(path: PathLike, options: ReadOptions) -> Table:
    """InflowWind's uniform wind file: comments, and eight or nine columns with no header."""
    try:
        text = decode(read_bytes(path), str(path), options.get("encoding"))
    except InputError as error:
        if error.__cause__ is None:  # the file was read, but is no text
            raise InputError(f"{error}; binary full-field wind files cannot be read") from None
        raise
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
    positions = {name: position for position, name in enumerate(_WIND_COLUMNS)}
    return Table(str(path), _WIND_COLUMNS, positions, rows, options, usual_mark=".")
