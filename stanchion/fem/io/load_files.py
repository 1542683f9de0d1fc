"""Load and wind records, and thrust curves, from OpenFAST files and from tables."""

import math
import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Unpack

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Array
from stanchion.conversion import doubt_missing_codes
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number
from stanchion.fem.core.doubts import warn
from stanchion.fem.core.time_functions import Series
from stanchion.fem.io import openfast
from stanchion.fem.io.outb import read_outb
from stanchion.fem.loads.thrust_curve import ThrustCurve
from stanchion.files import PathLike
from stanchion.tables import SI, ReadOptions, Table, dates, fold, header_units
from stanchion.tables.number_columns import hours_in
from stanchion.tables.numbers import readings
from stanchion.tables.options import checked, warn_of_idle

_STAMPS = ("timestamp", "date time", "time utc", "horodatage", "date et heure")
_RECORD = {"time": ("t", "temps", "seconds", *_STAMPS), "value": ()}
_CURVE = {
    "speed": ("wind speed", "wind", "ws", "v", "vitesse du vent"),
    "coefficient": ("ct", "thrust coefficient", "coefficient de poussée"),
}
_LARGEST_COEFFICIENT = 5


def read_series(
    path: PathLike | Sequence[PathLike],
    column: str | None = None,
    *,
    start: float = 0.0,
    factor: float | None = None,
    **options: Unpack[ReadOptions],
) -> Series:
    r"""Read a time series, in SI units, from OpenFAST's .out, .outb or .wnd, or from a table.

    Parameters
    ----------
    path : path or list of paths
        A list of files gives a batch of records, over the times that they all cover.
    column : str, optional
        The channel or header. By default the only numbers beside the time; for a uniform wind file,
        the wind speed plus the gust speed. A channel that OpenFAST wrote with its sign turned, as
        ``-ReactMYss``, has its true sign when it is asked for as ``ReactMYss``.
    start : float
        The time in the file [s] that becomes t = 0.
    factor : float, optional
        Multiplies the values as written. By default the unit in the header decides: kN gives N, deg
        gives rad and rpm gives Hz. A column with no unit is taken as it is.
    **options
        How to read a table, where the file leaves it open: ``sheet``, ``encoding``, ``separator``,
        ``decimal``, ``dates``, ``header_row``, ``columns`` and ``unused``.

    Returns
    -------
    Series
        For the ``time`` of a load, or the ``speed`` of a `Wind`.

    Raises
    ------
    InputError
        If the file cannot be read, the column is absent or ambiguous, a cell is not a number, or
        time runs backwards.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import fem
    >>> _ = Path("loads.csv").write_text("Time (s),Thrust (kN)\n0,500\n1,650\n2,600\n")
    >>> fem.read_series("loads.csv").values.tolist()
    [500000.0, 650000.0, 600000.0]
    """
    if isinstance(path, list | tuple):
        records = [read_series(one, column, start=start, factor=factor, **options) for one in path]
        return _batch(path, records)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file or a list of files, got {type(path).__name__}")
    start, options = checks.finite("start", start), checked(options)
    factor = None if factor is None else checks.finite("factor", factor)
    if column is not None and not isinstance(column, str):
        raise InputError(f"column must be the name of a column, got {column!r}")
    if Path(path).suffix.lower() == ".bts":
        raise InputError(
            f"{path} is a TurbSim full-field wind file, which cannot be read; have TurbSim write "
            "the hub-height file (.hh) too, or use Turbulence"
        )
    column = column if column is not None else options.get("columns", {}).get("value")
    if Path(path).suffix.lower() == ".outb":
        warn_of_idle(path, options, [name for name in options if name != "columns"], "it is binary")
        times, values = read_outb(path, column, factor)
        return Series(times - start, values)
    if openfast.is_uniform_wind(path):
        table = openfast.read_uniform_wind(path, options)
        values = _wind(table, column, to_si=factor is None)
    else:
        table, sign = _record(path, column, options)
        position = _only(table) if column is None else table.positions["value"]
        if table.unit(position).upper() == "INVALID":
            reason = "OpenFAST marks this channel as invalid for the model, and fills it with zeros"
            raise table.error(None, position, reason)
        values = _bounded(table, position, SI if factor is None else None)
        unit = header_units.parse(table.header(position), SI).factor if factor is None else 1.0
        doubt_missing_codes(table.where(None, position), np.round(values / unit, 6))
        values = sign * values
        if factor is not None:
            table.use(position, f"times {factor:g}, as asked")
        if sign < 0:
            table.account.note(f"the sign is turned, to give {column}")
    times = _times(table, is_named="time" in options.get("columns", {}))
    table.finish()
    return _series(table, times - start, values * (1.0 if factor is None else factor))


def read_thrust_curve(
    path: PathLike, *, parked: Number | None = None, **options: Unpack[ReadOptions]
) -> ThrustCurve:
    r"""Read a thrust coefficient curve from a table.

    A row of zero that repeats the cut-in or cut-out speed is left out.

    Parameters
    ----------
    path : path
        A delimited text file or a workbook, with the columns ``wind speed`` [m/s] and ``ct``.
    parked : float, optional
        The coefficient for a mean wind outside the table, which is otherwise refused.
    **options
        How to read a table, where the file leaves it open: ``sheet``, ``encoding``, ``separator``,
        ``decimal``, ``dates``, ``header_row``, ``columns`` and ``unused``.

    Returns
    -------
    ThrustCurve
        The coefficients by wind speed.

    Raises
    ------
    InputError
        If a column is missing, a speed is there twice, the rows are fewer than two, or the
        coefficients look like unmarked per cent.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import fem
    >>> _ = Path("ct.csv").write_text("Wind speed (m/s),Ct\n3,0.8\n11,0.8\n25,0.05\n")
    >>> fem.read_thrust_curve("ct.csv").speeds.tolist()
    [3.0, 11.0, 25.0]
    """
    units = {"speed": "m/s", "coefficient": "1"}
    table = tables.read(path, _CURVE, required=list(_CURVE), units=units, **options)
    speeds, coefficients = table.numbers("speed", least=0), table.numbers("coefficient")
    if np.median(coefficients) > _LARGEST_COEFFICIENT:
        reason = "these are too large for thrust coefficients; mark per cent with (%) in the header"
        raise table.error(None, "coefficient", reason)
    running = speeds[coefficients != 0]
    ends = (running.min(), running.max()) if running.size else ()
    kept = np.flatnonzero((coefficients != 0) | ~np.isin(speeds, ends))
    if kept.size < len(table):
        table.account.note("a row of zero that only marks the cut-in or cut-out is left out")
    order = kept[np.argsort(speeds[kept], kind="stable")]
    repeated = order[1:][np.diff(speeds[order]) == 0]
    if repeated.size:
        raise table.error(int(repeated[0]), "speed", "this speed is in the table twice")
    if order.size < 2:
        raise table.error(None, None, "a curve needs two or more rows")
    table.finish()
    return ThrustCurve(speeds=speeds[order], coefficients=coefficients[order], parked=parked)


def _batch(paths: Sequence[PathLike], records: list[Series]) -> Series:
    """Records on the times of the one with the shortest step, as far as all of them reach."""
    if not records:
        raise InputError("read_series got an empty list of files")
    spans = np.array([(record.times[0], record.times[-1]) for record in records])
    late, early = int(spans[:, 0].argmax()), int(spans[:, 1].argmin())
    first, last = spans[late, 0], spans[early, 1]
    if first >= last:
        raise InputError(
            f"{paths[late]} starts at {first:g} s, but {paths[early]} ends at {last:g} s"
        )
    if last - first < 0.99 * np.diff(spans).max():
        warn(
            f"the records are cut to the times from {first:g} to {last:g} s, where {paths[late]} "
            f"starts and {paths[early]} ends"
        )
    grids = (np.asarray(record.times) for record in records)
    times = max((grid[(grid >= first) & (grid <= last)] for grid in grids), key=len)
    return Series(times, np.array([record._at(times)[:, 0] for record in records]))


def _record(path: PathLike, column: str | None, options: ReadOptions) -> tuple[Table, float]:
    """The table, and the sign that turns its column into the one asked for."""
    if column is not None:
        if not options and (channel := openfast.read_channel(path, column)):
            return channel
        options["columns"] = {**options.get("columns", {}), "value": column}
    return tables.read(path, _RECORD, required=["time"], units={"time": "s"}, **options), 1.0


def _wind(table: Table, column: str | None, *, to_si: bool) -> Array:
    if column is None:
        return _bounded(table, "speed", "m/s") + _bounded(table, "gust", "m/s")
    name = checks.choice("column", column, openfast.WIND_COLUMNS[1:])
    values = _bounded(table, name)
    if name not in ("direction", "upflow"):
        return values
    table.use(name, "in deg" + ", converted to rad" * to_si)
    # As in InflowWind, the wind turns the short way from 350° to 10°.
    return np.unwrap(values, period=360) * (math.pi / 180 if to_si else 1.0)


def _times(table: Table, *, is_named: bool) -> Array:
    """Seconds as they are written, or from the first time stamp."""
    first = table.cells("time")[0]
    if isinstance(first, date) or (not readings(str(first)) and dates.readings(str(first))):
        return table.elapsed("time")
    is_clock = hours_in(first) is not None
    if not (is_named or is_clock or table.unit("time")) and fold(table.header("time")) in map(
        fold, _STAMPS
    ):
        reason = "these stamps are numbers of no known unit; write it in the header, as (s) or (ms)"
        raise table.error(None, "time", reason)
    times = _bounded(table, "time", "s")
    days = [position for position in table.spare() if fold(table.header(position)) == "date"]
    return times + table.elapsed(days[0]) if is_clock and days else times


def _bounded(table: Table, name: str | int, units: str | None = None) -> Array:
    """A column that no change of unit can overflow."""
    return table.numbers(name, least=-1e100, most=1e100, units=units)


def _only(table: Table) -> int:
    named = [place for name, place in table.positions.items() if name != "time"]
    others = [position for position in sorted(table.spare() + named) if table.header(position)]
    if not others:
        raise table.error(None, None, "there is no column beside the time")
    others = [i for i in others if any(readings(str(cell)) for cell in table.cells(i))] or others
    if len(others) > 1:
        names = checks.suggestion("", [table.headers[position] for position in others])
        raise table.error(None, None, f"give the column to read; {names}")
    return others[0]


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
