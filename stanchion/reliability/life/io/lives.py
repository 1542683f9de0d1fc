"""From a table of ages to life data, or to the log of units that fail repeatedly."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from stanchion import limits, tables
from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import InputError
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.event_log import Log
from stanchion.reliability.life.io import headers, status, status_codes
from stanchion.reliability.life.io.dates import moments
from stanchion.reliability.life.io.status import Status
from stanchion.tables.number_columns import hours_in
from stanchion.tables.numbers import split_suffix
from stanchion.tables.words import same_spelling
from stanchion.units import HOURS

_MOST_AT_ONCE = 10_000_000
_AT_LOWER = "a unit that survived is taken at its lower age"
_UNIT_LABELS = {"id", "serial", "serialnumber", "serialno", "sample", "item", "subject"}


def read(table: tables.Table, failures: Sequence[str], span: tuple[float, float] | None) -> Data:
    """One life a row; between its dates of installation and failure if there is a ``span``."""
    since, until = span or (math.nan, None)
    if not math.isnan(since):
        _leave_out_earlier(table, since)
    first = "lower" if "lower" in table and "upper" in table else "time"
    failed, suspended = _tallies(table)
    if until is None:
        lower, upper, unit = _ages(table, first)
    else:
        (lower, upper), unit = _served(table, until), "h"
    known = failed is not None or bool(np.isinf(upper).any())
    # Bounds that differ in every row say all, if the status has nothing to add.
    known = known or (bool((lower < upper).all()) and status.is_one_code(table))
    kinds = status.read(table, failures, known=known)
    notes: tuple[str, ...] = ()
    if kinds is not None:
        if first == "time" and until is None and _recurs(table, kinds):
            return recurrent(table, "time", kinds)
        notes = () if failures else status.convention(table, kinds)
        if notes:
            status_codes.doubt(table, lower, kinds)
        lower, upper = _with_status(table, lower, upper, kinds, bounded=first == "lower")
    counts = _counts(table)
    for position in () if "entry" in table or "cutoff" in table else table.spare():
        if re.match(
            "trunc?(ation|ated)?(time|age|lower|upper|hours|days|$)", _key(table, position)
        ):
            raise table.error(
                None,
                position,
                "these lives seem to be truncated; name the column as entry or as cutoff in the "
                "option columns, or else in the option unused",
            )
    columns: dict[str, Any] = {
        "times": lower,
        "upper": upper,
        "counts": counts if failed is None else failed,
        "entry": _in_unit(table, "entry", unit, blank=0.0),
        "cutoff": _in_unit(table, "cutoff", unit, blank=math.inf, infinite=True),
        "modes": same_spelling(table.text("category", blank="")) if "category" in table else None,
    }
    if not math.isnan(since):
        late = since - moments(table, "installed")
        columns["entry"] = np.maximum(columns["entry"], late)
        table.account.note(f"{np.count_nonzero(late > 0):,} units enter at their age on since")
    if failed is not None and suspended is not None:
        columns = {key: None if x is None else np.tile(x, 2) for key, x in columns.items()}
        columns["counts"][len(table) :], columns["upper"][len(table) :] = suspended, math.inf
    try:
        data = Data.from_rows(**columns)
    except InputError as error:
        if not error.samples:
            raise
        raise table.error(error.samples[0] % len(table), None, error.reason) from None
    data.unit, data.notes = unit, notes
    table.account.note(f"{data.failure_count:,} of {data.units:,} units failed")
    return data


def recurrent(table: tables.Table, name: str, kinds: Indices) -> Log:
    """Each unit's age at each of its failures, and at the end of its record."""
    ages, _, unit = _ages(table, name)
    if (label := _unit_column(table, kinds)) is not None:
        table.positions["machine"] = label
    machines = same_spelling(table.text("machine", blank=None if "machine" in table else ""))
    _refuse(table, np.isin(kinds, (Status.LEFT, Status.INTERVAL)), "a log needs exact ages")
    counts = _counts(table, blank=1.0)
    repeats = np.where(kinds == Status.FAILED, 1 if counts is None else counts, 1).astype(int)
    limits.enforce(f"{table.source}: the number of failures", repeats.sum(), _MOST_AT_ONCE)
    repeats[kinds == Status.START] = 0
    records: dict[str, list[int]] = {}
    for row in np.lexsort((kinds == Status.END, kinds != Status.START, ages)).tolist():
        records.setdefault(machines[row], []).append(row)
    order, uptimes, entry = [], [], {}
    for machine in dict.fromkeys(machines):
        rows = records[machine]
        ends = [row for row in rows if kinds[row] == Status.END]
        if ends != rows[-1:]:
            whose = f"{machine!r}" if machine else "a table with no column 'machine'"
            reason = f"{whose} needs one row 'end', at its greatest age"
            raise table.error(rows[-1], None, reason)
        if again := [row for row in rows[1:] if kinds[row] == Status.START]:
            raise table.error(again[0], None, "a unit may have one row 'start', at its least age")
        entry[machine] = float(ages[rows[0]]) if kinds[rows[0]] == Status.START else 0.0
        order.append(np.repeat(rows, repeats[rows]))
        uptimes.append(np.diff(ages[order[-1]], prepend=entry[machine]))
    runs = np.concatenate(order)
    categories = np.array(same_spelling(table.text("category", blank="")))[runs].tolist()
    log = Log(
        np.concatenate(uptimes),
        failed=kinds[runs] == Status.FAILED,
        costs=(table.numbers("cost", blank=math.nan, least=0) / np.maximum(repeats, 1))[runs],
        categories=categories if "category" in table else None,
        machines=np.array(machines)[runs].tolist() if "machine" in table else None,
        resolution=float((ages == np.round(ages)).all()),
        entry=entry,
    )
    log.unit = unit
    table.account.note(f"{log.failure_count:,} failures of {len(records):,} units, by their ages")
    return log


def find_counts(table: tables.Table) -> None:
    """Give its place to a column of counts whose header alone would not prove it one."""
    for position in table.spare() if "count" not in table else ():
        counts = _whole_numbers(table, position)
        if counts is None or not headers.COUNT.fullmatch(_key(table, position)):
            continue
        if len(counts) < 3 or (np.diff(counts) != 1).any():
            table.positions["count"] = position
            return


def _counts(table: tables.Table, blank: float | None = None) -> Array | None:
    if "count" in table:
        return table.numbers("count", least=0, whole=True, blank=blank)
    for position in table.spare() if "failures" not in table else ():
        header, counts = table.header(position), _whole_numbers(table, position)
        if counts is None or counts.max() < 2 or headers.LABEL.search(tables.fold(header)):
            continue
        numbered = len(counts) > 4 and (np.diff(counts) == 1).all()
        # Counts are mostly ones, or far apart; the codes of groups are neither.
        ones, spread = np.mean(counts == 1), counts.max() > 2 * np.unique(counts).size
        named = re.search(r"(?i)(?<![a-z])(n|nb|num|number|count|qty|freq\w*|weights?)\b", header)
        if not numbered and (named or ones >= 0.6 or (ones and spread)):
            table.warn(
                None,
                f"each row was taken as one unit. If {header!r} counts the units, set the option "
                f'columns = {{ count = "{header}" }}; if not, name it in the option unused',
            )
    return None


def _whole_numbers(table: tables.Table, position: int) -> Array | None:
    words = table.labels(position)
    if all(re.fullmatch(r"[0-9]{1,12}(\.0)?", word) for word in set(words)):
        return np.array(words, dtype=np.float64)
    return None


def _tallies(table: tables.Table) -> tuple[Array | None, Array | None]:
    """The numbers of failures and of suspensions on each row, where the table counts them."""
    failures = headers.unclaimed(table, headers.FAILURE_COUNT)
    suspensions = headers.unclaimed(table, headers.SUSPENSION_COUNT)
    # Zeros and ones alone, beside single ages, may as well say whether each unit failed.
    flags = failures is None or set(table.labels(failures)) <= {"0", "1", ""}
    if failures is None or (flags and suspensions is None and "upper" not in table):
        find_counts(table)
        return None, None
    if "count" in table:
        raise InputError(
            f"{table.source}: {table.header('count')!r} and {table.header(failures)!r} both count "
            "units; give the numbers of failures and of suspensions, or a count and a status"
        )
    table.positions["failures"] = failures
    if suspensions is not None:
        table.positions["suspensions"] = suspensions
    else:
        for position in table.spare():
            if headers.COUNT.fullmatch(_key(table, position)):
                table.warn(position, "it is not used; head the survivors' numbers 'suspensions'")
    first, second = (
        table.numbers(name, blank=0.0, least=0, whole=True) for name in ("failures", "suspensions")
    )
    return first, None if suspensions is None else second


def _leave_out_earlier(table: tables.Table, since: float) -> None:
    """Failures before the register opened: the others of their time are not on record."""
    earlier = (moments(table, "stop") <= since) & (moments(table, "installed") < since)
    if earlier.all():
        raise table.error(None, "stop", "every date is before the option since")
    if earlier.any():
        table.account.note(f"{earlier.sum():,} units that failed before since are left out")
        table.keep(~earlier)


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
        _refuse(table, wrong, reason, name)
    return ages, np.where(np.isnan(stop), np.inf, np.where(ages > 0, ages, 24.0))


def _ages(table: tables.Table, first: str) -> tuple[Array, Array, str]:
    """The bounds on each life before its status is known, and their unit."""
    unit = headers.unit_of(table, first)
    for name in ("upper", "entry", "cutoff"):
        units = [tables.fold(unit), tables.fold(headers.unit_of(table, name))]
        if name in table and all(units) and len({HOURS.get(u, u) for u in units}) > 1:
            raise table.error(None, name, f"its unit differs from that of {table.header(first)!r}")
    if not unit or re.fullmatch("h+mm(ss)?", tables.fold(unit)):
        unit = "h" if _holds_durations(table, first) else unit
    if first == "lower":
        lower = _in_unit(table, "lower", unit, blank=0.0)
        return lower, _in_unit(table, "upper", unit, blank=math.inf, infinite=True), unit
    lower = _in_unit(table, first, unit, infinite=True, suffix="+")
    marked = np.array([word.endswith("+") for word in table.labels(first)])
    return lower, np.where(marked, np.inf, lower), unit


def _holds_durations(table: tables.Table, name: str) -> bool:
    """Whether the cells carry their own unit of time, as in 36 h or 36:00; all must, if any."""
    cells = [c.rstrip("+ ") if isinstance(c, str) else c for c in table.cells(name)]
    timed = {
        cell: hours_in(cell) is not None or tables.fold(split_suffix(str(cell))[1]) in HOURS
        for cell in set(cells)
        if cell not in (None, "0", 0)
    }
    if any(timed.values()):
        bare = np.array([not timed.get(cell, True) for cell in cells])
        _refuse(table, bare, "it has no unit, unlike other cells; put one in the header", name)
    return any(timed.values())


def _in_unit(table: tables.Table, name: str, unit: str, **options: Any) -> Array:
    """A column of ages. Only a unit of time can be converted; any other is a mere label."""
    key = tables.fold(unit)
    return table.numbers(name, least=0, units=key if key in HOURS else None, **options)


def _with_status(
    table: tables.Table, lower: Array, upper: Array, kinds: Indices, *, bounded: bool
) -> tuple[Array, Array]:
    survived, left = np.isin(kinds, (Status.SURVIVED, Status.END)), kinds == Status.LEFT
    _refuse(table, kinds == Status.START, "a start needs a row 'end' for the same unit")
    if bounded:
        _refuse(table, (kinds == Status.INTERVAL) & np.isinf(upper), "an interval needs an end")
        _refuse(table, survived & (lower == 0) & (upper > 0) & (upper < np.inf), _AT_LOWER, "lower")
        if (survived & (lower < upper) & (upper < np.inf)).any():
            table.warn("upper", f"{_AT_LOWER}; for a failure between the two, write 'interval'")
        upper = np.where(np.isinf(upper) & (lower > 0), lower, upper)
    else:
        _refuse(table, kinds == Status.INTERVAL, "an interval needs the columns lower and upper")
    return np.where(left, 0.0, lower), np.where(survived, np.inf, upper)


def _unit_column(table: tables.Table, kinds: Indices) -> int | None:
    """The column of units: by its header, or as each of its labels has one row 'end'."""
    label = table.positions.get("machine", headers.unclaimed(table, _UNIT_LABELS))
    ends = kinds == Status.END
    if label is not None or not 1 < ends.sum() < ends.size:
        return label
    for position in table.spare():
        units = np.array(same_spelling(table.labels(position)))
        if ends.sum() == len(set(units[ends])) == len(set(units)):
            return position
    return None


def _recurs(table: tables.Table, kinds: Indices) -> bool:
    """Whether the ages are those of units that fail repeatedly, each up to its own end."""
    label = _unit_column(table, kinds)
    units = [""] * len(table) if label is None else same_spelling(table.labels(label))
    distinct = len(set(units))
    if Status.END in kinds:
        lone = label is None and np.count_nonzero(kinds == Status.END) > 1
        if lone and Status.FAILED in kinds:
            table.warn(
                None,
                "each row was taken as a life of its own, and 'end' as a survival. If units fail "
                "repeatedly, name their column as machine in the option columns",
            )
        return distinct < len(table) and not lone
    closed = [unit for unit, kind in zip(units, kinds, strict=True) if kind == Status.SURVIVED]
    if (
        label is not None
        and 2 < distinct < len(table)
        and len(set(closed)) == len(closed) == distinct
    ):
        table.warn(
            label,
            "its units repeat, but each row was taken as a life of its own. If the ages add up, "
            f'set the option columns = {{ cumulative = "{table.header("time")}" }}',
        )
    return False


def _key(table: tables.Table, position: int) -> str:
    return tables.fold(table.header(position))


def _refuse(table: tables.Table, wrong: Flags, reason: str, name: str | None = None) -> None:
    if wrong.any():
        raise table.error(int(wrong.argmax()), name, reason)
