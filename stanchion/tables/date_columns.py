"""A column of cells as moments."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta

import numpy as np
from numpy.typing import NDArray

from stanchion.errors import InputError
from stanchion.tables import dates, numbers
from stanchion.tables.words import is_absent, quoted

_DAY_AND_TIME = re.compile(
    r"(\d+[-/.]\d+[-/.]\d+)[ T](\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d| [AP]M)?)"
)
_ISO = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2})?)?")
_ZERO = datetime(1970, 1, 1)
_HALF_SECOND = timedelta(milliseconds=500)
_SECOND = timedelta(seconds=1)
_NO_TIME = np.iinfo(np.int64).min


def moments(
    cells: list[object], order: str | None, others: Callable[[], Iterable[list[object]]], shift: int
) -> NDArray[np.datetime64]:
    """NaT for an empty cell. An error in a cell has its index as its one sample.

    ``order`` is the one that the user gave, and ``others`` gives the columns that may settle it.
    ``shift`` is added to a spreadsheet's day counts. Each day and each time of day is parsed only
    once, however long the column.
    """
    if (plain := _in_iso_form(cells)) is not None:
        return plain
    if order is None:
        _refuse_half_converted(cells)
    orders = {order} if order else None
    days: dict[object, int] = {}
    clocks: dict[str, int] = {"": 0}
    seconds = []
    for index, cell in enumerate(cells):
        match = _DAY_AND_TIME.fullmatch(cell) if isinstance(cell, str) else None
        day, clock = match.groups() if match else (cell, "")
        if clock not in clocks:
            since_midnight = dates.time_of_day(clock)
            if since_midnight is None:
                raise InputError(f"expected a date, got {quoted(cell)}", [index])
            clocks[clock] = (since_midnight + _HALF_SECOND) // _SECOND
        if day not in days and is_absent(day):
            days[day] = _NO_TIME
        elif day not in days:
            found = _readings(day, shift)
            if not found:
                raise InputError(f"expected a date, got {quoted(cell)}", [index])
            if "" not in found:
                orders = _orders([cells], others) if orders is None else orders
                found = {name: found[name] for name in sorted(orders) if name in found}
            if len(set(found.values())) != 1:
                raise InputError(_doubt(cell, found, order), [index])
            days[day] = (next(iter(found.values())) - _ZERO + _HALF_SECOND) // _SECOND
        seconds.append(days[day] + clocks[clock])
    return np.array(seconds, dtype=np.int64).view("datetime64[s]")


def _in_iso_form(cells: list[object]) -> NDArray[np.datetime64] | None:
    """The quick way through a long column that a program wrote."""
    texts = []
    for cell in cells:
        if type(cell) is str and _ISO.fullmatch(cell):
            texts.append(cell)
        elif is_absent(cell):
            texts.append("NaT")
        else:
            return None
    try:
        return np.array(texts, dtype="datetime64[s]")
    except ValueError:  # such as 24:00, or a day that does not exist
        return None


def _orders(first: list[list[object]], others: Callable[[], Iterable[list[object]]]) -> set[str]:
    """The orders that fit every date of the column and, if need be, of the table."""
    orders = {"day-first", "month-first", "year-first"}
    for columns in (first, others()):
        for cells in columns:
            texts = (cell for cell in cells if isinstance(cell, str))
            for text in {m[1] if (m := _DAY_AND_TIME.fullmatch(t)) else t for t in texts}:
                found = dates.readings(text)
                if found and "" not in found:
                    orders &= found.keys()
            if len(orders) <= 1:
                return orders
    return orders


def _refuse_half_converted(cells: list[object]) -> None:
    """A spreadsheet set to the other order swaps what it can, and leaves the rest as text."""
    stored = [cell for cell in cells if isinstance(cell, date)]
    if not stored or any(cell.day > 12 for cell in stored):
        return
    left = [dates.readings(cell) for cell in cells if isinstance(cell, str)]
    left = [found for found in left if found and "" not in found]
    if left and all(len(found) == 1 for found in left):
        raise InputError(
            "dates after the 12th are text and the others are not, so the spreadsheet has "
            "probably swapped their days and months; check them, then set the option dates"
        )


def _readings(cell: object, shift: int) -> dict[str, datetime]:
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return {"": moment.replace(tzinfo=None)} if moment.year < 9999 else {}
    counts = set(numbers.readings(str(cell)).values())
    days = [day for count in counts if (day := dates.from_number(count, shift))]
    return {"": days[0]} if len(counts) == len(days) == 1 else dates.readings(str(cell))


def _doubt(cell: object, found: Mapping[str, datetime], given: str | None) -> str:
    if found:
        meanings = " or ".join(f"{day.day} {day:%B %Y}" for day in dict.fromkeys(found.values()))
        orders = " or ".join(map(repr, found))
        return f"{quoted(cell)} may be {meanings}; set the option dates to {orders}"
    if given:
        return f"{quoted(cell)} does not fit dates = {given!r}"
    return (
        "some dates have the day first and others the month; set the option dates to "
        "'day-first' or 'month-first' to find those at fault"
    )
