"""Life data and logs of stops, from spreadsheets."""

import datetime
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Unpack, get_args

import numpy as np

from stanchion import checks, tables
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike
from stanchion.gc_pause import uncollected
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.event_log import Log, Renews
from stanchion.reliability.life.io import (
    headers,
    lives,
    outages,
    sources,
    status,
    stop_classes,
    table_kinds,
)
from stanchion.reliability.life.io.dates import Stops, doubt_rows, hours_of
from stanchion.reliability.life.io.status import Status
from stanchion.tables.reading import name_meant

_ROWS_NAMED = 12


def read(
    path: PathLike | Sequence[PathLike],
    *,
    times: Literal["hours", "dates"] | None = None,
    planned: Sequence[str | int] = (),
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    failures: Sequence[str | int] = (),
    where: Mapping[str, str | int | Sequence[str | int]] | None = None,
    merge_within: float = 0,
    max_duration: float | None = None,
    renews: Renews | None = None,
    **options: Unpack[tables.ReadOptions],
) -> Data:
    """Read life data, or an event log of stops, from a text table or a workbook.

    A log with dates, repairs or downtimes comes back in hours; anything else in its own unit.
    The rows of a status or alarm export are classed, and those that overlap merge into one stop.

    Parameters
    ----------
    path : path, or a list of them
        Several files make a fleet. With no column of machines, the machine is the file's name.
    times : "hours" or "dates"
        Which to use where a log has both. By default the hours, with a warning if they disagree.
    planned : sequence
        Categories, words of the status, or rows of data from 1, whose stops are servicing.
    since, until : date, or text such as "2019-06-30"
        When the records begin and end. Stops outside them are left out. A unit installed before
        ``since`` enters at its age on that date, and the run still going is a suspension.
    failures : sequence
        The values of the status column that mean a failure; rows with any other are not failures.
        A ``*`` stands for any letters. Without it, a status that is not in the manual's list of
        words is refused.
    where : dict
        By header, the value or the values of the rows to keep, such as ``{"Status": "Stop"}``.
    merge_within : float
        A row that starts within this time [h] after the end of a stop joins that stop.
    max_duration : float
        A row that lasts longer than this [h] is an alarm that was not reset. Its end is not used.
    renews : "category" or "machine"
        What a stop makes as good as new; see ``Log``. For dated stops it is ``"category"``.
    options
        ``sheet``, ``encoding``, ``separator``, ``decimal``, ``dates``, ``header_row``,
        ``columns`` and ``unused`` settle what the file leaves in doubt.

    Returns
    -------
    Data or Log
        Its ``notes`` say how the rows were classed.

    Raises
    ------
    InputError
        If the table is not understood. The message names the row, the column and the remedy.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion.reliability import life
    >>> _ = Path("lives.csv").write_text("hours,status\\n410,failed\\n1200,suspended\\n")
    >>> life.read("lives.csv")
    Data(units=2, failure_count=1)
    """
    if times is not None:
        checks.choice("times", times, ("hours", "dates"))
    asked = outages.Request(
        trust_dates=times == "dates",
        planned=[planned] if isinstance(planned, str | int) else planned,
        failures=list(map(str, [failures] if isinstance(failures, str | int) else failures)),
        since=_moment("since", since),
        until=_moment("until", until),
        merge_within=checks.non_negative("merge_within", merge_within),
        max_duration=None
        if max_duration is None
        else checks.positive("max_duration", max_duration),
        renews=renews and checks.choice("renews", renews, get_args(Renews)),
    )
    if asked.since >= asked.until:
        raise InputError(f"since must be before until, got {since} and {until}")
    if where and any(str(item).isdecimal() for item in asked.planned):
        raise InputError("with the option where, name the planned stops by category, not by row")
    with uncollected():
        table = sources.table_of(path, options)
        named = [name_meant(n, headers.COLUMNS) for n in options.get("columns") or {}]
        table_kinds.settle_dates(table, named)
        is_log = table_kinds.is_log(table, named)
        by_installation = _check_options(table, is_log, times, asked)
        if not is_log:
            sources.select(table, where)
            table_kinds.doubt_other_times(table, named)
            span = (asked.since, asked.until) if by_installation else None
            data = lives.read(table, asked.failures, span)
        else:
            data = _log(path, table, options, times, where, asked)
            table_kinds.doubt_one_machine(table)
    table.finish()
    return data


def _check_options(
    table: tables.Table, is_log: bool, times: str | None, asked: outages.Request
) -> bool:
    """Refuse what the table cannot serve; true if its lives run between dates."""
    if not (is_log or {"time", "stop"} & table.positions.keys() or _has_bounds(table)):
        raise InputError(
            f"{table.source} has no column of lives, uptimes or dates of stops among "
            f'{", ".join(map(repr, table.headers[:20]))}; set the option columns = {{ time = "its '
            'header" } (--column "time=HEADER"), or likewise uptime, stop, or lower and upper'
        )
    by_installation = not is_log and "stop" in table and not ("time" in table or _has_bounds(table))
    if not ((is_log or by_installation) and "stop" in table) and (
        times == "dates" or not np.isnan([asked.since, asked.until]).all()
    ):
        raise InputError(
            f"{table.source} has no dates of stops, which times, since and until need; if a "
            'column holds them, set the option columns = { stop = "its header" }'
        )
    for name in () if is_log else ("planned", "merge_within", "max_duration", "renews"):
        if getattr(asked, name):
            raise InputError(f"{table.source} is not a log of stops, so {name} does not apply")
    if times == "hours" and not {"uptime", "cumulative", "downtime"} & table.positions.keys():
        table.warn(
            None, "the option times has no effect, as there are no hours to set beside dates"
        )
    return by_installation


def _has_bounds(table: tables.Table) -> bool:
    return "lower" in table and "upper" in table


def _log(
    path: PathLike | Sequence[PathLike],
    table: tables.Table,
    options: tables.ReadOptions,
    times: str | None,
    where: sources.Where | None,
    asked: outages.Request,
) -> Log:
    lives.find_counts(table)
    if outages.are_listed_in(table, asked):

        def as_log(own: tables.Table) -> Log:
            return outages.log(own, where, asked)

    else:
        for name in ("merge_within", "max_duration"):
            if getattr(asked, name):
                raise InputError(f"{table.source} has no dated outages, so {name} does not apply")
        sources.select(table, where)
        kinds = status.read(table, asked.failures, known=bool(asked.planned))
        if kinds is None:
            kinds = np.full(len(table), Status.FAILED)
        by_ages = not ({"stop", "uptime"} & table.positions.keys() or asked.planned)
        if Status.END in kinds and by_ages:
            return lives.recurrent(table, "cumulative", kinds)
        stop_classes.refuse_censoring(table, kinds)

        def as_log(own: tables.Table) -> Log:
            if own is not table:
                sources.select(own, where)
            stops = Stops(own, asked.trust_dates)
            failed = kinds == Status.FAILED
            log = stops.log(failed, asked.planned, asked.since, asked.until, asked.renews)
            log.notes = () if asked.failures else status.convention(own, kinds)
            doubt_rows(own, stops.clock_starters, counted_twice=True)
            return log

    positions = table.positions.copy()

    def read_again(mark: str) -> Log:
        marked: Any = {**options, "decimal": mark}
        again = sources.table_of(path, marked)
        again.positions = positions.copy()
        return as_log(again)

    stated = {"uptime", "cumulative", "downtime"} & positions.keys()
    mark_in_doubt = "stop" in table and stated and not options.get("decimal")
    try:
        log = as_log(table)
    except InputError:
        if not (mark_in_doubt and (settled := _by_dates(read_again))):
            raise
        log = settled
    if mark_in_doubt and len(log.conflicts) > log.uptimes.size / 2:
        log = _by_dates(read_again) or log
    if log.conflicts and times is None:
        warnings.warn(f"{table.source}: {disagreement(log)}", StanchionWarning, stacklevel=3)
    if "count" in table and set(table.labels("count")) - {"1", ""}:
        table.warn(None, f"each row is one stop; {table.header('count')!r} is not used")
    table.account.note(
        f"a log of {log.uptimes.size:,} runs, of which {log.failure_count:,} end in failure"
    )
    return log


def disagreement(log: Log) -> str:
    rows = [str(row) for row in dict.fromkeys(conflict.row for conflict in log.conflicts)]
    listed = ", ".join(rows[:_ROWS_NAMED]) + (", …" if len(rows) > _ROWS_NAMED else "")
    return (
        f"dates and hours disagree in row{'s' * (len(rows) > 1)} {listed} of the data. The hours "
        "were used; set the option times to 'hours' or 'dates' to choose"
    )


def _by_dates(read_with: Callable[[str], Log]) -> Log | None:
    """The log, if its dates show whether a number such as 9,936 is thousands of hours."""
    try:
        readings = [read_with(mark) for mark in (".", ",")]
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
        moment = datetime.datetime.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"{name} must be a date such as 2019-06-30, got {value!r}") from None
    moment = moment.replace(tzinfo=None) - (moment.utcoffset() or datetime.timedelta())
    return float(hours_of(np.datetime64(moment, "s")))
