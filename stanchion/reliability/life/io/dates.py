"""From a table of stops to a log, with its dates and its hours checked against each other."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.reliability.life.event_log import Conflict, Log, Renews
from stanchion.reliability.life.io import status
from stanchion.reliability.life.io.headers import OTHER_UNITS, unit_of
from stanchion.tables.words import same_spelling

NO_RUN = "one stop makes no run between stops; set the option since"
_EPOCH = np.datetime64(0, "s")
_HOUR = np.timedelta64(3600, "s")
_CLOCK = re.compile(r"\d\d? ?[:h] ?\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_CLOCK_HEADER = re.compile(r"(start|restart|stop|end|failure)?time(ofday)?|heure(d.*|arret|fin)?")


@dataclass
class _Runs:
    """For each run: the index of the row of its stop (−1 for none), and what is known of it."""

    rows: list[int] = field(default_factory=list)
    uptimes: list[float] = field(default_factory=list)
    downtimes: list[float] = field(default_factory=list)
    machines: list[str] = field(default_factory=list)

    def add(self, row: int, uptime: float, downtime: float, machine: str) -> None:
        self.rows.append(row)
        self.uptimes.append(uptime)
        self.downtimes.append(downtime)
        self.machines.append(machine)


class Stops:
    """A table of stops. Moments are held as hours since 1970, and NaN is an empty cell."""

    def __init__(self, table: tables.Table, trust_dates: bool) -> None:
        self.table, self.trust_dates = table, trust_dates
        self.dated = "stop" in table
        self.metered = "cumulative" in table and "uptime" not in table and not trust_dates
        self.clock = "cumulative" if self.metered else "uptime"
        self.in_hours = self.dated or "repair" in table or "downtime" in table
        self.uptime, self.repair, self.downtime = map(
            self._span, (self.clock, "repair", "downtime")
        )
        self.start, self.stop = moments(table, "start"), moments(table, "stop")
        self.installed = moments(table, "installed")
        known = np.append(self.start, self.stop)
        self.resolution = 1.0 if np.nansum(known % 24) else 24.0
        self.conflicts: list[Conflict] = []
        self.clock_starters = 0  # stops with no known run before them
        self.restarts = are_restarts(self.start, self.stop)
        wrong = self.start < self.stop if self.restarts else self.start > self.stop
        if wrong.any():
            side = "before" if self.restarts else "after"
            raise table.error(
                int(wrong.argmax()), "start", f"it is {side} the stop, unlike the rest"
            )

    def log(
        self,
        failed: Flags,
        planned: Sequence[str | int],
        since: float,
        until: float,
        renews: Renews | None,
    ) -> Log:
        table, runs = self.table, _Runs()
        machines: dict[str, list[int]] = {}
        names = same_spelling(table.text("machine", blank=None if "machine" in table else ""))
        for row, machine in enumerate(names):
            machines.setdefault(machine, []).append(row)
        if self.dated and not self.metered and len(machines) > 1 and math.isnan(until):
            until = close_fleet(table, float(np.fmax.reduce(np.append(self.start, self.stop))))
        for machine, rows in machines.items():
            if self.dated:
                self._follow(machine, rows, since, until, runs)
            else:
                for row, uptime in zip(rows, self._undated(rows), strict=True):
                    runs.add(row, uptime, self.downtime[row], machine)
        if not runs.rows:
            raise table.error(None, None, NO_RUN)
        categories = same_spelling(table.text("category", blank=""))
        failed = (
            failed
            & ~planned_rows(self.table, planned, categories)
            & ~(np.isnan(self.stop) & self.dated)
        )

        def by_run(column: Any, running: object) -> Any:
            return np.append(column, np.array(running))[runs.rows]

        ages = np.nan_to_num(since - self.installed).clip(min=0) * (not self.metered)
        watched = set(runs.machines)
        log = Log(
            runs.uptimes,
            failed=by_run(failed, False),
            repairs=by_run(self.repair, math.nan),
            downtimes=runs.downtimes,
            costs=by_run(table.numbers("cost", blank=math.nan, least=0), math.nan),
            categories=by_run(categories, "") if "category" in table else None,
            machines=runs.machines if "machine" in table else None,
            resolution=self.resolution * self.dated,
            entry={name: ages[rows].max() for name, rows in machines.items() if name in watched},
            renews=renews,
        )
        log.conflicts = tuple(sorted(self.conflicts, key=lambda conflict: conflict.row))
        log.unit = "h" if self.in_hours else unit_of(table, self.clock)
        if self.dated:
            log.dates = dates_of(by_run(np.where(np.isnan(self.stop), until, self.stop), until))
        self.clock_starters = len(table) - sum(row >= 0 for row in runs.rows)
        return log

    def _span(self, name: str) -> Array:
        table, unit = self.table, tables.fold(unit_of(self.table, name))
        if self.in_hours and unit in OTHER_UNITS and unit != "kilohours":
            hint = "; set the option times to 'dates'" * (name == "cumulative" and self.dated)
            raise table.error(
                None, name, f"{unit} cannot be set beside dates or hours of repair{hint}"
            )
        return table.numbers(name, blank=math.nan, least=0, units="h" if self.in_hours else None)

    def _undated(self, rows: list[int]) -> Array:
        values = self.uptime[rows]
        if np.isnan(values).any():
            raise self.table.error(rows[np.isnan(values).argmax()], self.clock, "the cell is empty")
        if self.clock == "cumulative":
            values = np.diff(values, prepend=0)
            if values.min() < 0:
                raise self.table.error(rows[values.argmin()], self.clock, "it must not fall")
        return values

    def _follow(
        self, machine: str, rows: list[int], since: float, until: float, runs: _Runs
    ) -> None:
        """Add one machine's runs, in order of time."""
        table, start, stop = self.table, self.start, self.stop
        rows = sorted(rows, key=lambda row: math.inf if math.isnan(stop[row]) else stop[row])
        running_from = float(np.fmax(since, self.installed[rows[0]]))
        if self.restarts and stop[rows[0]] < running_from:
            raise table.error(rows[0], "stop", "it is before the option since, or the installation")
        if self.metered:
            if not math.isnan(until):
                raise InputError(
                    f"until does not say what {table.header(self.clock)!r} read by then; add that "
                    "as a last row with the status 'running', or set the option times to 'dates'"
                )
            self.uptime[rows] = self._undated(rows)
            if self.restarts and math.isnan(running_from):  # the meter may be older than the log
                self.uptime[rows[0]] = math.nan
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            going = math.isnan(stop[row])
            never_stopped = len(rows) == 1 and running_from < until
            if going and (following is not None or self.restarts) and not never_stopped:
                raise table.error(row, "stop", "expected a date, but the cell is empty")
            began = running_from if self.restarts or math.isnan(start[row]) else start[row]
            span = (until if going else stop[row]) - began
            uptime = self._settle(row, "uptime", self.uptime[row], span)
            if self.restarts:
                restart = start[row]
            else:
                restart = math.nan if following is None else start[following]
            downtime = self._settle(row, "downtime", self.downtime[row], restart - stop[row])
            if math.isnan(restart):
                restart = stop[row] + next(x for x in (downtime, self.repair[row], 0) if x >= 0)
            running_from = restart
            if not math.isnan(uptime):
                runs.add(row, uptime, downtime, machine)
            elif going:
                raise table.error(
                    row, "stop", "the cell is empty; if still running, set the option until"
                )
            elif not self.restarts:
                raise table.error(row, "start", "expected a date, but the cell is empty")
        if until < stop[rows[-1]]:
            raise table.error(rows[-1], "stop", "this stop is later than the option until")
        if until > running_from:
            runs.add(-1, until - running_from, math.nan, machine)

    def _settle(self, row: int, quantity: str, stated: float, from_dates: float) -> float:
        """The hours to use, with a note if the row states others than its dates give."""
        idle = self.metered and quantity == "uptime" and stated < from_dates
        if abs(stated - from_dates) >= self.resolution and not idle:
            self.conflicts.append(
                Conflict(
                    row=row + 1,
                    line=self.table.rows[row],
                    quantity=quantity,
                    stated=float(stated),
                    from_dates=float(from_dates),
                )
            )
        if math.isnan(from_dates) or not (self.trust_dates or math.isnan(stated)):
            return stated
        if from_dates <= -self.resolution:
            raise self.table.error(
                row,
                None,
                f"by the dates its {quantity} is {from_dates:g} h"
                "; mend the overlap, or add a column 'machine' if the rows are of several",
            )
        return max(from_dates, 0.0)


def are_restarts(start: Array, stop: Array) -> bool:
    """A start after the stop of its row is the restart; one before it began the run."""
    late, early, both = start > stop, start < stop, ~np.isnan(start - stop)
    return bool(late.sum() >= max(int(early.sum()), int(both.any())))


def planned_rows(table: tables.Table, planned: Sequence[str | int], categories: list[str]) -> Flags:
    """The rows that the option names: by category, or else by number, or else by status."""
    chosen = np.zeros(len(categories), dtype=bool)
    folded = {name: tables.fold(name) for name in set(categories)} if planned else {}
    keys = np.array([folded[name] for name in categories] if planned else [])
    for item in [planned] if isinstance(planned, str | int) else planned:
        if isinstance(item, str) and item and (keys == tables.fold(item)).any():
            chosen |= keys == tables.fold(item)
        elif str(item).isdecimal() and 1 <= int(item) <= chosen.size:
            chosen[int(item) - 1] = True
        elif (marked := _with_status(table, str(item))).any():
            chosen |= marked
        else:
            hint = checks.suggestion(item, filter(None, folded))
            raise InputError(f"planned: {item!r} is neither a row nor a category; {hint}")
    return chosen


def _with_status(table: tables.Table, word: str) -> Flags:
    position = status.column(table)
    cells = [""] * len(table) if position is None else table.labels(position)
    meant = {cell for cell in set(cells) if tables.fold(cell) == tables.fold(word) != ""}
    return np.array([cell in meant for cell in cells], dtype=bool)


def close_fleet(table: tables.Table, latest: float) -> float:
    """The latest date in a fleet's log, up to which every machine was surely watched."""
    if not math.isnan(latest):
        table.warn(
            None,
            f"every machine's record was closed at the latest date, {date_text(latest)}; if the "
            "log went on for longer, set the option until. A machine with no row is not counted",
        )
    return latest


def doubt_rows(table: tables.Table, clock_starters: int, *, counted_twice: bool) -> None:
    """Say which rows did not become one stop each."""
    if clock_starters:
        table.account.note(f"{clock_starters} stops only start the clock")
        table.warn(
            None,
            f"{clock_starters} of {len(table)} stops only start the clock and count in no figure, "
            "as the run before them is unknown; set the option since to the date at which the log "
            "begins",
        )
    if counted_twice and "stop" in table:
        first: dict[tuple[object, ...], int] = {}
        cells = zip(*map(table.cells, range(len(table.headers))), strict=True)
        for index, row in enumerate(cells):
            if first.setdefault(row, index) != index:
                again, before = table.rows[index], table.rows[first[row]]
                table.warn(None, f"row {again} repeats row {before}; both are counted")
                break


def dates_of(hours: Any) -> Any:
    return _EPOCH + np.round(np.asarray(hours) * 3600).astype("timedelta64[s]")


def date_text(hours: float) -> str:
    return str(dates_of(hours))[:16].replace("T", " ").removesuffix(" 00:00")


def hours_of(dates: Any) -> Any:
    return (dates - _EPOCH) / _HOUR


def moments(table: tables.Table, name: str) -> Array:
    """A column of dates in hours since 1970, with the times of day from the next column, if any."""
    hours = np.asarray(hours_of(table.dates(name, blank=True)))
    clock = clock_beside(table, name)
    if clock is None or np.nansum(hours % 24):
        return hours
    return np.asarray(hours + table.times_of_day(clock))


def clock_beside(table: tables.Table, name: str) -> int | None:
    """The position of the times of day that go with a column of dates."""
    position = table.positions.get(name, len(table.headers)) + 1
    uses = {use for use, place in table.positions.items() if place == position}
    if position >= len(table.headers) or uses - {"time"}:
        return None
    cells = [cell for cell in table.cells(position) if cell is not None]
    clocks = all(isinstance(c, datetime.time) or _CLOCK.fullmatch(str(c)) for c in cells)
    headed = _CLOCK_HEADER.fullmatch(tables.fold(table.header(position).partition("(")[0]))
    return position if cells and clocks and headed else None
