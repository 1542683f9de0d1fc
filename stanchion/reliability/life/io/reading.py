"""Life data and logs of stops, from spreadsheets."""

import datetime
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, Unpack

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.event_log import Log
from stanchion.reliability.life.io import headers, table_kinds
from stanchion.reliability.life.io.dates import Stops, hours_of, moments, same_spelling
from stanchion.units import HOURS

_ROWS_NAMED = 12


def read(
    path: PathLike,
    *,
    times: Literal["hours", "dates"] | None = None,
    planned: Sequence[str | int] = (),
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    **options: Unpack[tables.ReadOptions],
) -> Data:
    """Read lives, or a ``Log`` of stops, from a text table or a workbook.

    A log with dates, repairs or downtimes comes back in hours; anything else in its own unit.

    Parameters
    ----------
    times : "hours" or "dates"
        Which to use where a log has both. By default the hours, with a warning if they disagree.
    planned : sequence
        Categories, or rows of data from 1, whose stops are servicing and not failures.
    since, until : date, or text such as "2019-06-30"
        When the first run began, for a log of stop dates alone; and when the log was closed, so
        that the run still going counts as a suspension.
    options
        ``sheet``, ``encoding``, ``separator``, ``decimal``, ``dates``, ``header_row`` and
        ``columns`` settle what the file leaves in doubt.
    """
    if times is not None:
        checks.choice("times", times, ("hours", "dates"))
    table = tables.read(path, headers.COLUMNS, bare="time", **options)
    named = list(options.get("columns") or {})
    table_kinds.settle_dates(table, named)
    is_log = table_kinds.is_log(table, named)
    span = _moment("since", since), _moment("until", until)
    by_installation = not is_log and "stop" in table and not ("time" in table or "lower" in table)
    if not ((is_log or by_installation) and "stop" in table) and (
        times == "dates" or since or until
    ):
        raise InputError(f"{table.source} has no dates of stops, which times, since and until need")
    if not is_log:
        if planned:
            raise InputError(f"{table.source} is not a log of stops, so planned does not apply")
        return _lives(table, span[1] if by_installation else None)
    failed, positions = table_kinds.failed_rows(table, strict=False), table.positions

    def as_log(table: tables.Table) -> Log:
        table.positions = positions
        return Stops(table, trust_dates=times == "dates").log(failed, planned, *span)

    mark_in_doubt = "stop" in table and not options.get("decimal")
    try:
        log = as_log(table)
    except InputError:
        if not (mark_in_doubt and (settled := _by_dates(path, options, as_log))):
            raise
        log = settled
    if mark_in_doubt and len(log.conflicts) > log.units / 2:
        log = _by_dates(path, options, as_log) or log
    if log.conflicts and times is None:
        warnings.warn(f"{table.source}: {disagreement(log)}", StanchionWarning, stacklevel=2)
    _doubt(table, log)
    return log


def _doubt(table: tables.Table, log: Log) -> None:
    """Say which rows did not become one stop each."""
    if lost := len(table) - log._rows_read:
        table_kinds.caution(
            table,
            f"{lost} of {len(table)} stops only start the clock and count in no figure, as the run "
            "before them is unknown; set the option since to the date at which the log begins",
        )
    if "count" in table and set(table.text("count", blank="1")) != {"1"}:
        table_kinds.caution(table, f"each row is one stop; {table.header('count')!r} is not used")
    if "stop" in table:
        first: dict[tuple[object, ...], int] = {}
        cells = zip(*map(table.cells, range(len(table.headers))), strict=True)
        for number, row in zip(table.rows, cells, strict=True):
            if first.setdefault(row, number) != number:
                table_kinds.caution(
                    table, f"row {number} repeats row {first[row]}; both are counted"
                )
                break


def disagreement(log: Log) -> str:
    rows = [str(row) for row in dict.fromkeys(conflict.row for conflict in log.conflicts)]
    listed = ", ".join(rows[:_ROWS_NAMED]) + (", …" if len(rows) > _ROWS_NAMED else "")
    return (
        f"dates and hours disagree in row{'s' * (len(rows) > 1)} {listed} of the data. The hours "
        "were used; set the option times to 'hours' or 'dates' to choose"
    )


def _by_dates(
    path: PathLike, options: tables.ReadOptions, as_log: Callable[[tables.Table], Log]
) -> Log | None:
    """The log, if its dates show whether a number such as 9,936 is thousands of hours."""
    readings = []
    for mark in (".", ","):
        marked: Any = {**options, "decimal": mark}
        try:
            readings.append(as_log(tables.read(path, headers.COLUMNS, **marked)))
        except InputError:
            return None
    likely, other = sorted(readings, key=lambda log: len(log.conflicts))
    return (
        likely if len(other.conflicts) - len(likely.conflicts) >= max(likely.units / 2, 2) else None
    )


def _lives(table: tables.Table, until: float | None) -> Data:
    """One life a row; between its dates of installation and failure if there is an ``until``."""
    first = "lower" if "lower" in table and "upper" in table else "time"
    failures, suspensions = _tallies(table)
    lower, upper = _ages(table, first) if until is None else _served(table, until)
    columns: dict[str, Any] = {
        "times": lower,
        "upper": upper,
        "counts": table.numbers("count", least=0, whole=True) if "count" in table else failures,
        "entry": table.numbers("entry", blank=0.0, least=0),
        "cutoff": table.numbers("cutoff", blank=math.inf, least=0, infinite=True),
        "modes": same_spelling(table.text("category", blank="")) if "category" in table else None,
    }
    if failures is not None and suspensions is not None:
        columns = {key: None if x is None else np.tile(x, 2) for key, x in columns.items()}
        columns["counts"][len(table) :], columns["upper"][len(table) :] = suspensions, math.inf
    try:
        data = Data.from_rows(**columns)
    except InputError as error:
        if not error.samples:
            raise
        raise table.error(error.samples[0] % len(table), None, error.reason) from None
    data.unit = headers.unit_of(table, first) if until is None else "h"
    return data


def _tallies(table: tables.Table) -> tuple[Array | None, Array | None]:
    """The numbers of failures and of suspensions on each row, where the table counts them."""
    failures = headers.unclaimed(table, headers.FAILURE_COUNT)
    suspensions = headers.unclaimed(table, headers.SUSPENSION_COUNT)
    if failures is None or "count" in table:
        return None, None
    # Zeros and ones alone, beside single ages, may as well say whether each unit failed.
    flags = set(table.text(failures, blank="0")) <= {"0", "1"}
    if flags and suspensions is None and "upper" not in table:
        return None, None
    table.positions["failures"] = failures
    if suspensions is None:
        return table.numbers(failures, blank=0.0, least=0, whole=True), None
    table.positions["suspensions"] = suspensions
    first, second = (
        table.numbers(column, blank=0.0, least=0, whole=True) for column in (failures, suspensions)
    )
    return first, second


def _served(table: tables.Table, until: float) -> tuple[Array, Array]:
    """Hours from installation to failure, or to ``until`` for a unit with no date of failure."""
    installed, stop = moments(table, "installed"), moments(table, "stop")
    ages = np.where(np.isnan(stop), until, stop) - installed
    for wrong, name, reason in (
        (np.isnan(installed), "installed", "expected a date, but the cell is empty"),
        (np.isnan(ages), "stop", "the cell is empty; if still running, set the option until"),
        (ages < 0, "installed", "it is after the stop, or after the option until"),
        (stop > until, "stop", "this stop is later than the option until"),
    ):
        if wrong.any():
            raise table.error(int(wrong.argmax()), name, reason)
    failed = table_kinds.failed_rows(table, strict=True) & ~np.isnan(stop)
    return ages, np.where(failed, np.where(ages > 0, ages, 24.0), np.inf)


def _ages(table: tables.Table, first: str) -> tuple[Array, Array]:
    if first not in table:
        raise InputError(
            f"{table.source} has no column of lives, uptimes or dates of stops among "
            f'{", ".join(map(repr, table.headers[:20]))}; set the option columns = {{ time = "its '
            'header" }, or likewise uptime, stop, or lower and upper'
        )
    for name in ("upper", "entry", "cutoff"):
        units = [tables.fold(headers.unit_of(table, column)) for column in (first, name)]
        if name in table and all(units) and len({HOURS.get(u, u) for u in units}) > 1:
            raise table.error(None, name, f"its unit differs from that of {table.header(first)!r}")
    if first == "lower":
        lower = table.numbers("lower", blank=0.0, least=0)
        upper = table.numbers("upper", blank=math.inf, least=0, infinite=True)
    else:
        lower = table.numbers("time", least=0, infinite=True, suffix="+")
        marked = np.array([str(cell).endswith("+") for cell in table.cells("time")])
        upper = np.where(table_kinds.failed_rows(table, strict=True) & ~marked, lower, np.inf)
    return lower, upper


def _moment(name: str, value: str | datetime.date | None) -> float:
    if value is None:
        return math.nan
    try:
        moment = datetime.datetime.fromisoformat(str(value)).replace(tzinfo=None)
    except ValueError:
        raise InputError(f"{name} must be a date such as 2019-06-30, got {value!r}") from None
    return float(hours_of(np.datetime64(moment, "s")))
