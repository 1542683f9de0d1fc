"""What the columns of a table mean together: lives, or stops."""

import re
from collections.abc import Collection

import numpy as np

from stanchion import tables
from stanchion.errors import InputError
from stanchion.reliability.life.event_log import numbered
from stanchion.reliability.life.io import headers
from stanchion.reliability.life.io.dates import clock_beside, moments
from stanchion.tables.number_columns import hours_in
from stanchion.tables.numbers import readings
from stanchion.tables.words import is_absent, same_spelling
from stanchion.units import HOURS

_MERE_DURATION = re.compile(f"(duration|duree|time|temps)?(en)?({'|'.join(HOURS)})?")


def settle_dates(table: tables.Table, named: Collection[str]) -> None:
    """Give their places to the columns that only the dates beside them explain."""
    places = table.positions
    detected = headers.unclaimed(table, {"detected"})  # alone, it may as well be a flag
    if detected is not None and tables.fold(table.header("start")) == "resetrun":
        places.setdefault("stop", detected)
    _take_job_dates(table)
    end = headers.unclaimed(table, headers.END)
    if "start" in table and "stop" not in table and end is not None and not _has_lives(table):
        places["stop"] = end
        if "start" not in named:
            outages, period = _mostly_down(table), (table.header("start"), table.header("stop"))
            if outages:
                places["start"], places["stop"] = end, places["start"]
            table.warn(
                None,
                f"each row was taken as {'an outage' if outages else 'a run'} from {period[0]!r} "
                f"to {period[1]!r}; to choose, set the option columns to name when the machine "
                "stops (stop) and when it starts (start)",
            )
    elif not {"start", "stop"} & set(named) and _mostly_down(table):
        start, stop = table.header("start"), table.header("stop")
        table.warn(
            None,
            "as read, the machine is down for longer than it runs. If each row is an outage, set "
            f'the option columns = {{ stop = "{start}", start = "{stop}" }}',
        )
    clocks = [clock_beside(table, name) for name in ("start", "stop")]
    if "time" in table and "time" not in named and places["time"] in clocks:
        del places["time"]
    if {"start", "stop", "time"} <= places.keys() and "time" not in named and not _has_lives(table):
        _take_duration(table)


def is_log(table: tables.Table, named: Collection[str]) -> bool:
    if "time" in named or "lower" in named:
        return False
    if "start" in table and "stop" not in table and not ("uptime" in table or _has_lives(table)):
        raise InputError(
            f"{table.where(None, 'start')} has no column of stops to go with it; set the option "
            "columns to name the dates at which the machine stops (stop) and runs again (start), "
            "or the lives (time)"
        )
    if not any(name in table for name in ("stop", "uptime", "cumulative")):
        if "time" in table and ("repair" in table or "downtime" in table):
            table.warn(
                None,
                f"{table.header('time')!r} was taken as lives in no order. For indicators and a "
                "trend, set the option columns to name it as uptime, or as cumulative",
            )
        return False
    if "installed" in table and _one_unit_a_row(table):
        return False
    if "time" not in table or "uptime" in table or "start" in table:
        return True
    if "stop" in named or "cumulative" in named:
        return True
    column, other = table.header("time"), "stop" if "stop" in table else "cumulative"
    raise InputError(
        f"{table.source}: beside {table.header(other)!r}, the column {column!r} is unclear; set "
        f'the option columns = {{ time = "{column}" }} if it holds lives, or name it as uptime, '
        f'cumulative or downtime, or ignore it with {{ {other} = "{table.header(other)}" }}'
    )


def doubt_other_times(table: tables.Table, named: Collection[str]) -> None:
    """Beside another column of time, an age is often that at which the watch began."""
    key = tables.fold(table.header("time"))
    if "time" not in table or "time" in named or key not in ("age", "time"):
        return
    rivals = []
    for position in table.spare():
        other = tables.fold(table.header(position))
        timed = other in (*headers.TIME_UNITS, "t", "week", "month") or other.endswith("time")
        rival = other.startswith("time") or (key == "age" and timed)
        if rival and any(map(readings, table.labels(position)[:100])):
            rivals.append(position)
    # A column that often holds zero, where its rival does not, is when a unit was seen.
    zeros = _share_of_zeros(table, "time") if rivals else 0.0
    likely = [x for x in rivals if key == "age" or zeros > 0.1 + _share_of_zeros(table, x)]
    for position in (likely or rivals)[:1]:
        doubt = (
            f"the lives may be {table.header('time')!r} or {table.header(position)!r}; "
            "name one as time in the option columns"
        )
        if likely:
            raise table.error(None, None, doubt)
        table.warn(None, f"{doubt}, or {table.header('time')!r} is taken")


def _share_of_zeros(table: tables.Table, column: str | int) -> float:
    zeros = [0 in readings(word).values() for word in table.labels(column)]
    return sum(zeros) / max(len(zeros), 1)


def doubt_one_machine(table: tables.Table) -> None:
    """A fleet that is taken for one machine seems to fail many times too often."""
    for position in () if "machine" in table else table.spare():
        header = table.header(position)
        if not headers.MAYBE_MACHINE.fullmatch(tables.fold(header)):
            continue
        if 1 < len(set(table.labels(position)) - {""}) < len(table):
            table.warn(
                None,
                f"all the rows were taken as one machine's. If {header!r} names the machines, set "
                f'the option columns = {{ machine = "{header}" }}; if not, name it in the option '
                "unused",
            )
            return


def _take_job_dates(table: tables.Table) -> None:
    """In a table with no other times, a work order lasts from the stop to the restart."""
    if {"stop", "start", "uptime", "cumulative", "lower"} & table.positions.keys():
        return
    begun = headers.unclaimed(table, headers.JOB_START)
    if begun is None or "time" in table:
        return
    table.positions["stop"] = begun
    if (ended := headers.unclaimed(table, headers.JOB_END)) is not None:
        table.positions["start"] = ended


def _take_duration(table: tables.Table) -> None:
    """Beside the two dates of an outage, a duration is its downtime, if its unit is known."""
    if "downtime" in table or not (moments(table, "start") > moments(table, "stop")).any():
        return
    cells = [cell for cell in table.cells("time")[:100] if not is_absent(cell)]
    if headers.unit_of(table, "time") or all(hours_in(cell) is not None for cell in cells):
        table.positions["downtime"] = table.positions.pop("time")
    else:
        table.leave("time", "as it has no unit, and the dates give the downtime")


def _has_lives(table: tables.Table) -> bool:
    """Beside dates, a mere "duration" is as likely to be that of an outage."""
    return "time" in table and not _MERE_DURATION.fullmatch(tables.fold(table.header("time")))


def _mostly_down(table: tables.Table) -> bool:
    """Whether the rows, taken as runs from start to stop, fill less than half of their period."""
    if "start" not in table or "stop" not in table:
        return False
    start, stop = moments(table, "start"), moments(table, "stop")
    known = ~np.isnan(stop - start)
    if known.sum() < 2 or (stop < start).any():
        return False
    machines = np.array(same_spelling(table.text("machine", blank="")))[known]
    start, stop, (names, owners) = start[known], stop[known], numbered(machines, machines.size)
    first, last = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.minimum.at(first, owners, start)
    np.maximum.at(last, owners, stop)
    return bool((stop - start).sum() < (last - first).sum() / 2)


def _one_unit_a_row(table: tables.Table) -> bool:
    """Whether each date of installation is of a new unit, and not of a machine that stops often."""
    if "stop" not in table or any(name in table for name in ("start", "uptime", "cumulative")):
        return False
    if "machine" not in table:
        return True
    units = zip(same_spelling(table.text("machine")), table.cells("installed"), strict=True)
    return len(set(units)) == len(table)
