"""Life data and logs of stops, from spreadsheets."""

import datetime
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, Unpack

import numpy as np

from stanchion import checks, tables
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.event_log import Log
from stanchion.reliability.life.io import headers, lives, status, table_kinds
from stanchion.reliability.life.io.dates import Stops, hours_of
from stanchion.reliability.life.io.status import Status
from stanchion.tables.reading import name_meant

_ROWS_NAMED = 12


def read(
    path: PathLike,
    *,
    times: Literal["hours", "dates"] | None = None,
    planned: Sequence[str | int] = (),
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    failures: Sequence[str | int] = (),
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
    failures : sequence
        The values of the status column that mean a failure; rows with any other are not failures.
        Without it, a status that is not in the manual's list of words is refused.
    options
        ``sheet``, ``encoding``, ``separator``, ``decimal``, ``dates``, ``header_row``,
        ``columns`` and ``unused`` settle what the file leaves in doubt.
    """
    if times is not None:
        checks.choice("times", times, ("hours", "dates"))
    table = tables.read(path, headers.COLUMNS, bare="time", **options)
    named = [name_meant(n, headers.COLUMNS) for n in options.get("columns") or {}]
    words = list(map(str, [failures] if isinstance(failures, str | int) else failures))
    table_kinds.settle_dates(table, named)
    is_log = table_kinds.is_log(table, named)
    if not (is_log or {"time", "stop"} & table.positions.keys() or _has_bounds(table)):
        raise InputError(
            f"{table.source} has no column of lives, uptimes or dates of stops among "
            f'{", ".join(map(repr, table.headers[:20]))}; set the option columns = {{ time = "its '
            'header" }, or likewise uptime, stop, or lower and upper'
        )
    span = _moment("since", since), _moment("until", until)
    by_installation = not is_log and "stop" in table and not ("time" in table or _has_bounds(table))
    if not ((is_log or by_installation) and "stop" in table) and (
        times == "dates" or since or until
    ):
        raise InputError(f"{table.source} has no dates of stops, which times, since and until need")
    if not is_log and planned:
        raise InputError(f"{table.source} is not a log of stops, so planned does not apply")
    if times == "hours" and not {"uptime", "cumulative", "downtime"} & table.positions.keys():
        table.warn(
            None, "the option times has no effect, as there are no hours to set beside dates"
        )
    if is_log:
        data: Data = _log(path, table, options, times, planned, words, span)
    else:
        table_kinds.doubt_other_times(table, named)
        data = lives.read(table, words, span[1] if by_installation else None)
        if since:
            table.warn(None, "the option since has no effect, as each life runs from installation")
    table.finish()
    return data


def _has_bounds(table: tables.Table) -> bool:
    return "lower" in table and "upper" in table


def _log(
    path: PathLike,
    table: tables.Table,
    options: tables.ReadOptions,
    times: str | None,
    planned: Sequence[str | int],
    failures: Sequence[str],
    span: tuple[float, float],
) -> Log:
    lives.find_counts(table)
    kinds = status.read(table, failures, known=bool(planned))
    if kinds is None:
        kinds = np.full(len(table), Status.FAILED)
    if Status.END in kinds and not {"stop", "uptime"} & table.positions.keys() and not planned:
        return lives.recurrent(table, "cumulative", kinds)
    if (unfit := np.isin(kinds, (Status.LEFT, Status.INTERVAL, Status.START))).any():
        raise table.error(int(unfit.argmax()), None, "this status has no meaning in a log of stops")
    failed, positions = kinds == Status.FAILED, table.positions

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
    table.account.note(
        f"a log of {log.units:,} runs, of which {log.failure_count:,} end in failure"
    )
    return log


def _doubt(table: tables.Table, log: Log) -> None:
    """Say which rows did not become one stop each."""
    if lost := len(table) - log._rows_read:
        table.account.note(f"{lost} stops only start the clock")
        table.warn(
            None,
            f"{lost} of {len(table)} stops only start the clock and count in no figure, as the run "
            "before them is unknown; set the option since to the date at which the log begins",
        )
    if "count" in table and set(table.labels("count")) - {"1", ""}:
        table.warn(None, f"each row is one stop; {table.header('count')!r} is not used")
    if "stop" in table:
        first: dict[tuple[object, ...], int] = {}
        cells = zip(*map(table.cells, range(len(table.headers))), strict=True)
        for number, row in zip(table.rows, cells, strict=True):
            if first.setdefault(row, number) != number:
                table.warn(None, f"row {number} repeats row {first[row]}; both are counted")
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


def _moment(name: str, value: str | datetime.date | None) -> float:
    if value is None:
        return math.nan
    try:
        moment = datetime.datetime.fromisoformat(str(value)).replace(tzinfo=None)
    except ValueError:
        raise InputError(f"{name} must be a date such as 2019-06-30, got {value!r}") from None
    return float(hours_of(np.datetime64(moment, "s")))
