"""What the columns of a table mean together: lives or stops, and which rows are failures."""

import re
import warnings
from collections.abc import Collection

import numpy as np

from stanchion import tables
from stanchion.arrays import Flags
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability.life.io import headers
from stanchion.reliability.life.io.dates import clock_beside, moments, same_spelling
from stanchion.units import HOURS

_SURVIVAL = {tables.fold(word) for word, failed in headers.FAILED.items() if not failed}
# "S" or "no" in a column of remarks says nothing about survival.
_PLAIN_SURVIVAL = {word for word in _SURVIVAL if len(word) > 5}
_MERE_DURATION = re.compile(f"(duration|duree|time|temps)?(en)?({'|'.join(HOURS)})?")


def caution(table: tables.Table, text: str) -> None:
    warnings.warn(f"{table.source}: {text}", StanchionWarning, stacklevel=4)


def settle_dates(table: tables.Table, named: Collection[str]) -> None:
    """Give their places to the columns that only the dates beside them explain."""
    places = table.positions
    end = headers.unclaimed(table, headers.END)
    if "start" in table and "stop" not in table and end is not None and not _has_lives(table):
        places["stop"] = end
        if "start" not in named:
            outages, period = _mostly_down(table), (table.header("start"), table.header("stop"))
            if outages:
                places["start"], places["stop"] = end, places["start"]
            caution(
                table,
                f"each row was taken as {'an outage' if outages else 'a run'} from {period[0]!r} "
                f"to {period[1]!r}; to choose, set the option columns to name when the machine "
                "stops (stop) and when it starts (start)",
            )
    elif not {"start", "stop"} & set(named) and _mostly_down(table):
        start, stop = table.header("start"), table.header("stop")
        caution(
            table,
            "as read, the machine is down for longer than it runs. If each row is an outage, set "
            f'the option columns = {{ stop = "{start}", start = "{stop}" }}',
        )
    clocks = [clock_beside(table, name) for name in ("start", "stop")]
    if "time" in table and "time" not in named and places["time"] in clocks:
        del places["time"]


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
            caution(
                table,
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


def failed_rows(table: tables.Table, strict: bool) -> Flags:
    """Which rows are failures. With ``strict``, a status that cannot be read is refused."""
    if "failed" in table:
        return np.array(table.choices("failed", headers.FAILED))
    if "censored" in table:
        return ~table.flags("censored")
    passed_over = []
    for position, header in enumerate(table.headers):
        if position in table.positions.values():
            continue
        key = tables.fold(header)
        try:
            failed = np.array(table.choices(position, headers.FAILED))
        except InputError:
            if strict and key in headers.STATUS:
                raise
            words = _SURVIVAL if key in headers.MAYBE_STATUS else _PLAIN_SURVIVAL
            if any(tables.fold(str(cell)) in words for cell in set(table.cells(position))):
                passed_over.append(header)
            continue
        if key in headers.MAYBE_STATUS:
            return failed
        if not failed.all():
            passed_over.append(header)
    kinds = table.text("category", blank="")
    survived = np.isin(kinds, [kind for kind in set(kinds) if tables.fold(kind) in _PLAIN_SURVIVAL])
    if passed_over and not survived.any():
        caution(
            table,
            f"every row was taken as a failure. If the column {passed_over[0]!r} says which are, "
            f'set the option columns = {{ failed = "{passed_over[0]}" }}, or likewise censored',
        )
    return ~survived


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
    start, stop = start[known], stop[known]
    own = (machines == machine for machine in set(machines))
    period = sum(stop[rows].max() - start[rows].min() for rows in own)
    return bool((stop - start).sum() < period / 2)


def _one_unit_a_row(table: tables.Table) -> bool:
    """Whether each date of installation is of a new unit, and not of a machine that stops often."""
    if "stop" not in table or any(name in table for name in ("start", "uptime", "cumulative")):
        return False
    if "machine" not in table:
        return True
    units = zip(same_spelling(table.text("machine")), table.cells("installed"), strict=True)
    return len(set(units)) == len(table)
