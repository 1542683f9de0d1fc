"""From dated alarms or outages to a log: rows are filtered, classed, merged and clipped."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stanchion import tables
from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import StanchionWarning
from stanchion.reliability.life.event_log import Conflict, Log, Renews, numbered
from stanchion.reliability.life.io import dates, sources, status, stop_classes
from stanchion.reliability.life.io.dates import Stops, date_text, moments
from stanchion.reliability.life.io.stop_classes import Class
from stanchion.tables.words import quoted, same_spelling

_APART = 2**40  # seconds between the clocks of two machines, so that one pass serves them all
_NAMED = 5
_WEEK = 168.0
_DAYS_OF_TRIPS = 10


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of ``life.read``. Moments are hours since 1970, or NaN."""

    trust_dates: bool
    planned: Sequence[str | int]
    failures: Sequence[str]
    since: float
    until: float
    merge_within: float
    max_duration: float | None
    renews: Renews | None


class _Merged(NamedTuple):
    """Stops in order of machine and time. ``lead`` is the row that gives each its class."""

    lead: Indices
    begin: Array
    end: Array
    downtime: Array
    repair: Array
    cost: Array

    def only(self, kept: Flags) -> "_Merged":
        return _Merged._make(column[kept] for column in self)


class _Watch(NamedTuple):
    """The machines, when each was installed and its record opens, and when all close; or NaN."""

    names: list[str]
    installed: Array
    opens: Array
    closes: float


def are_listed_in(table: tables.Table, asked: Request) -> bool:
    """Whether the rows are dated stops, with nothing said of the runs between them."""
    metered = "cumulative" in table and not asked.trust_dates
    if "stop" not in table or "uptime" in table or metered:
        return False
    return dates.are_restarts(moments(table, "start"), moments(table, "stop"))


def log(table: tables.Table, where: sources.Where | None, asked: Request) -> Log:
    """Each machine's runs between its stops, in time linear in the rows but for one sort."""
    of_machines, of_rows = sources.chosen(table, where)
    if not of_machines.all():
        table.keep(of_machines)
        of_rows = of_rows[of_machines]
    # Every row shows that its machine was watched then, whether or not it is a stop.
    total, logged = len(table), moments(table, "stop")
    names, everyone = numbered(_words(table, "machine", None if "machine" in table else ""), total)
    first, installed = (
        _least(everyone, when, len(names)) for when in (logged, moments(table, "installed"))
    )
    if not of_rows.all():
        table.keep(of_rows)
    owners = everyone[of_rows]
    classes = stop_classes.read(table, asked.failures, known=bool(asked.planned))
    notes = () if asked.failures else status.convention(table, classes)
    categories = same_spelling(table.text("category", blank=""))
    serviced = dates.planned_rows(table, asked.planned, categories) & (classes != Class.NO_STOP)
    classes = np.where(serviced, Class.PLANNED, classes)
    stops = Stops(table, asked.trust_dates)
    _check_dates(table, stops, owners, np.fmax(asked.since, installed), installed)
    rows = np.flatnonzero((classes != Class.NO_STOP) & ~np.isnan(stops.stop))
    if asked.max_duration:
        notes += _forget_late_resets(stops, rows, asked.max_duration)
    merged, conflicts = _merge(table, stops, rows, owners, classes, asked)

    continuous = bool(rows.size < np.count_nonzero(~np.isnan(logged)))
    opens = np.fmax(asked.since, installed)
    if continuous:
        opens = np.where(np.isnan(opens), np.floor(first / 24) * 24, opens)
    closes = asked.until
    if math.isnan(closes) and (continuous or len(names) > 1):
        # An export is cut by the starts of its rows; a reset long after them shows nothing.
        latest, ends = np.fmax.reduce(logged), stops.start[rows]
        closes = float(
            np.fmax.reduce(ends[~(continuous & (ends > latest + _WEEK))], initial=latest)
        )
        if len(names) > 1:
            dates.close_fleet(table, closes)
    if math.isnan(closes) and np.isnan(stops.stop).any():
        reason = "the cell is empty; if still running, set the option until"
        raise table.error(int(np.isnan(stops.stop).argmax()), "stop", reason)
    watch = _Watch(names, installed, opens, closes)
    if (logged < asked.since).all() or (logged > asked.until).all():
        table.warn(
            None,
            f"no row starts between since and until: they date from {date_text(logged.min())} to "
            f"{date_text(logged.max())}. The period counts as watched, with no failure",
        )
    elif continuous:
        _doubt_silence(table, watch, everyone, logged)

    opened = opens[owners[merged.lead]]
    inside = ~(merged.begin > closes) & ~((merged.begin < opened) & (merged.end <= opened))
    kept = merged.only(inside)
    lead = owners[kept.lead], classes[kept.lead], np.array(categories)[kept.lead]
    found, planned, starters = _runs(table, kept, *lead, watch, stops.resolution, asked.renews)
    fates = {
        "are no stop or were filtered out": np.count_nonzero(~np.isnan(logged)) - rows.size,
        "joined a stop": rows.size - merged.lead.size,
        "lie outside the period": np.count_nonzero(~inside),
        "only start a clock": starters,
    }
    found.conflicts = conflicts
    found.notes = (
        _period(watch),
        _classing(total, fates, found, planned),
        *notes,
        *_unended(found),
    )
    dates.doubt_rows(table, starters, counted_twice=not (_has_ends(table) or asked.merge_within))
    return found


def _words(table: tables.Table, name: str, blank: str | None) -> Any:
    return np.array(same_spelling(table.text(name, blank=blank)))


def _least(owners: Indices, values: Array, machines: int) -> Array:
    least = np.full(machines, math.nan)
    np.fmin.at(least, owners, values)
    return least


def _has_ends(table: tables.Table) -> bool:
    return not table.positions.keys().isdisjoint(("start", "downtime", "repair"))


def _check_dates(
    table: tables.Table, stops: Stops, owners: Indices, opens: Array, installed: Array
) -> None:
    """Only a machine that never stopped may have a row with no date."""
    alone = (np.bincount(owners)[owners] == 1) & ~np.isnan(opens[owners])
    for wrong, reason in (
        (np.isnan(stops.stop) & ~alone, "expected a date, but the cell is empty"),
        (stops.stop < installed[owners], "it is before the installation"),
    ):
        if wrong.any():
            raise table.error(int(wrong.argmax()), "stop", reason)


def _merge(
    table: tables.Table,
    stops: Stops,
    rows: Indices,
    owners: Indices,
    classes: Indices,
    asked: Request,
) -> tuple[_Merged, tuple[Conflict, ...]]:
    """A row joins the open stop of its machine if it starts by the end of that stop."""
    stated, by_dates = stops.downtime, stops.start - stops.stop
    conflicts = tuple(
        Conflict(
            row=row + 1,
            line=table.rows[row],
            quantity="downtime",
            stated=float(stated[row]),
            from_dates=float(by_dates[row]),
        )
        for row in rows[np.abs(stated - by_dates)[rows] >= stops.resolution].tolist()
    )
    choice, other = (by_dates, stated) if asked.trust_dates else (stated, by_dates)
    downtime = np.where(np.isnan(choice), other, choice)
    lasts = np.nan_to_num(np.where(np.isnan(downtime), stops.repair, downtime))
    restart = np.where(np.isnan(stops.start), stops.stop + lasts, stops.start)
    rows = rows[np.lexsort((stops.stop[rows], owners[rows]))]
    if not rows.size:
        return _Merged(rows, *np.empty((5, 0))), conflicts
    begin, end = (
        np.round(hours[rows] * 3600).astype(np.int64) + _APART * owners[rows]
        for hours in (stops.stop, restart)
    )
    reach = min(asked.merge_within * 3600, _APART / 2)
    if not reach and stops.resolution > 1:
        reach = -stops.resolution * 3600  # by whole days, two stops may touch and yet lie apart
    elif not reach and not _has_ends(table):
        reach = -1
    new = np.append(True, begin[1:] - np.maximum.accumulate(end)[:-1] > reach)
    firsts, which = np.flatnonzero(new), np.cumsum(new) - 1
    rank = classes[rows] * rows.size + np.arange(rows.size)
    lead = rows[np.minimum.reduceat(rank, firsts) % rows.size]
    begins, ends = stops.stop[rows[firsts]], np.maximum.reduceat(restart[rows], firsts)

    _doubt_resets(table, stops, rows, which, classes[rows] == Class.FAILURE, restart[rows])

    def summed(values: Array) -> Array:
        known = np.bincount(which, ~np.isnan(values[rows])) > 0
        return np.where(known, np.bincount(which, np.nan_to_num(values[rows])), math.nan)

    several = (np.bincount(which) > 1) & ~np.isnan(summed(downtime))
    costs = table.numbers("cost", blank=math.nan, least=0)
    down = np.where(several, ends - begins, downtime[lead])
    return _Merged(lead, begins, ends, down, summed(stops.repair), summed(costs)), conflicts


def _forget_late_resets(stops: Stops, rows: Indices, longest: float) -> tuple[str, ...]:
    """An alarm that was not reset when the machine ran again has no known end."""
    late = rows[np.fmax(stops.start - stops.stop, stops.downtime)[rows] > longest]
    stops.start[late] = stops.downtime[late] = math.nan
    return (f"{late.size:,} rows last over {longest:g} h, and their ends were not used.",)


def _doubt_resets(
    table: tables.Table, stops: Stops, rows: Indices, which: Indices, failing: Flags, ends: Array
) -> None:
    """A machine that trips and is reset day after day is not standing still."""
    begins = stops.stop[rows]
    brief = failing & (ends - begins < 1)
    days = np.unique(which[brief] * _APART + (begins[brief] // 24).astype(np.int64) + _APART // 2)
    trips = np.bincount(days // _APART, minlength=1)
    if trips.max() >= _DAYS_OF_TRIPS:
        row = np.where(which == trips.argmax(), ends - begins, 0).argmax()
        if ends[row] - begins[row] > _WEEK:
            warnings.warn(
                f"{table.where(int(rows[row]))}: this row lasts {(ends - begins)[row] / 24:.0f} "
                f"days, in a stop that holds other brief failures on {trips.max()} days. If it is "
                "an alarm that was not reset, the downtime is far too high and those failures are "
                "lost; set the option max_duration to the longest true stop, in hours "
                "(--max-duration HOURS)",
                StanchionWarning,
                stacklevel=6,
            )


def _runs(
    table: tables.Table,
    merged: _Merged,
    own: Indices,
    classes: Indices,
    categories: Any,
    watch: _Watch,
    resolution: float,
    renews: Renews | None,
) -> tuple[Log, int, int]:
    """The log, its number of planned stops, and that of the stops that only start a clock."""
    names, installed, opens, closes = watch
    begin, end = np.fmax(merged.begin, opens[own]), np.fmin(merged.end, closes)
    clipped = (begin > merged.begin) | (end < merged.end)
    downtime = np.where(clipped & ~np.isnan(merged.downtime), end - begin, merged.downtime)
    # A stop that began before the record is downtime, but no failure within it.
    kinds = np.where(begin > merged.begin, Class.EXTERNAL, classes)
    # Each machine gets a last row for the run still going.
    machines = np.arange(len(names))
    order = np.argsort(np.append(own, machines), kind="stable")

    def with_last(values: Any, last: object) -> Any:
        return np.append(values, np.full(len(names), last))[order]

    own, begin, end = np.append(own, machines)[order], with_last(begin, closes), with_last(end, 0)
    is_last = order >= merged.lead.size
    uptimes = begin - np.where(np.roll(is_last, 1), opens[own], np.roll(end, 1))
    runs = np.where(is_last, uptimes > 0, ~np.isnan(uptimes))
    if not runs.any():
        outside = "the options since and until leave no run of any machine"
        raise table.error(None, None, dates.NO_RUN if merged.lead.size else outside)

    def by_run(values: Any, last: object) -> Any:
        return with_last(values, last)[runs]

    ages = np.nan_to_num(opens - installed)
    found = Log(
        np.round(uptimes[runs].clip(min=0) * 3600, 3) / 3600,
        failed=by_run(kinds == Class.FAILURE, False),
        external=by_run(kinds == Class.EXTERNAL, False),
        repairs=by_run(merged.repair, math.nan),
        downtimes=by_run(np.round(downtime * 3600, 3) / 3600, math.nan),
        costs=by_run(merged.cost, math.nan),
        categories=by_run(categories, "") if "category" in table else None,
        machines=np.array(names)[own[runs]] if "machine" in table else None,
        resolution=resolution,
        entry={names[k]: ages[k] for k in np.unique(own[runs]).tolist()},
        renews=renews or "category",
    )
    found.unit, found.dates = "h", dates.dates_of(begin[runs])
    return found, int(by_run(kinds == Class.PLANNED, False).sum()), int(np.sum(~runs & ~is_last))


def _doubt_silence(table: tables.Table, watch: _Watch, owners: Indices, logged: Array) -> None:
    """A machine that writes many rows and then none has left the log, or a file is missing."""
    (names, _, opens, closes), counts = watch, np.bincount(owners)
    first, last = _least(owners, logged, len(names)), -_least(owners, -logged, len(names))
    silent = (counts >= 50) & (
        np.fmin(last, closes) - np.fmax(first, opens) < (closes - opens) * 0.7
    )
    if silent.any():
        listed = ", ".join(quoted(names[k]) for k in np.flatnonzero(silent)[:_NAMED])
        table.warn(
            None,
            f"the rows of {listed if len(names) > 1 else 'the log'} cover only part of the period, "
            "and the rest counts as running without failure; set since and until to what all cover",
        )


def _unended(found: Log) -> tuple[str, ...]:
    """A stop that was still open at the export would otherwise pass for running time."""
    if found.downtimes is None or not np.isnan(found.downtimes[found.failed]).any():
        return ()
    return (
        "After a failure with no known end, the machine is taken to run on at once; only the "
        "indicators give it the mean downtime. If it is still open, end it at the closing date.",
    )


def _period(watch: _Watch) -> str:
    _, installed, opens, closes = watch
    end = "its last stop" if math.isnan(closes) else date_text(closes)
    if np.isnan(opens).all():
        return f"Each machine is followed from its first stop to {end}."
    ages = (
        "Each machine is taken as new at the start, as no date of installation is given."
        if np.isnan(installed).all()
        else "Ages count from installation."
    )
    return f"The records run from {date_text(np.nanmin(opens))} to {end}. {ages}"


def _classing(total: int, fates: dict[str, Any], found: Log, planned: int) -> str:
    left = ", ".join(f"{count:,} {fate}" for fate, count in fates.items() if count)
    external = found.external.sum()
    stops = f"failures {found.failure_count:,}, planned {planned:,}, external {external:,}"
    if left:
        return f"Of {total:,} rows, {left}. The stops that remain: {stops}."
    return f"The stops in {total:,} rows: {stops}."
