"""The dates of a metocean time series, in one column or several."""

import re

import numpy as np

from stanchion.metocean.records import Times
from stanchion.tables import Table, fold
from stanchion.tables.words import quoted, split_unit

_PARTS = (
    ("year", "yyyy", "yy", "yr", "annee"),
    ("month", "mm", "mo", "m", "mois"),
    ("day", "dd", "dy", "d", "jour"),
    ("hour", "hh", "hr", "h", "heure"),
    ("minute", "mm", "mn", "min"),
)
_LIMITS = (0, 9999), (1, 12), (1, 31), (0, 24), (0, 59)
_TO_THE_HOUR = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[-_T ]?(\d\d)(\d\d)?")


def read_times(table: Table) -> Times | None:
    """Each row's date, or None if the table has none."""
    names = {position: fold(split_unit(table.header(position))[0]) for position in table.spare()}
    parts: list[int] = []
    for words in _PARTS:  # in order, since MM is the month and mm the minute
        fitting = [p for p, name in names.items() if name in words and p not in parts]
        if not fitting:
            break
        parts.append(fitting[0])
    if len(parts) >= 3 and "time" not in table:
        columns = [
            table.numbers(position, least=least, most=most, whole=True)
            for position, (least, most) in zip(parts, _LIMITS, strict=False)
        ]
        return _assembled(table, np.array(columns, dtype=int), parts[2])
    column: str | int = "time"
    if "time" not in table:  # pandas leaves the header of its index empty
        if table.header(0) or not re.match(r"\d{4}-\d\d-\d\d", table.labels(0)[0]):
            return None
        column = 0
    labels = table.labels(column)
    if _TO_THE_HOUR.fullmatch(labels[0]):
        found = [_TO_THE_HOUR.fullmatch(label) for label in labels]
        if None in found:
            row = found.index(None)
            raise table.error(
                row, column, f"expected a date like the first, got {quoted(labels[row])}"
            )
        table.use(column, "as year, month, day and hour")
        return _assembled(table, np.array([x.groups("0") for x in found if x], dtype=int).T, column)
    days = [p for p, name in names.items() if name == "date"]
    hours = [p for p, name in names.items() if name in _PARTS[3]]
    if days and re.fullmatch(r"\d\d?[:h]\d\d.*", labels[0]):
        clock = table.times_of_day(column)
        column = days[0]
    elif hours and not re.search(r"\d:\d\d", labels[0]):
        is_clock = ":" in table.labels(hours[0])[0]
        clock = (
            table.times_of_day(hours[0]) if is_clock else table.numbers(hours[0], least=0, most=24)
        )
    else:
        return table.dates(column)
    return np.asarray(table.dates(column) + np.round(3600 * clock).astype("timedelta64[s]"))


def _assembled(table: Table, parts: np.ndarray, column: str | int) -> Times:
    year, month, day, hour, minute = (*parts, 0, 0)[:5]
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_wrong = (days.astype("datetime64[M]") != months) | (month < 1) | (month > 12) | (hour > 24)
    if is_wrong.any():
        raise table.error(int(is_wrong.argmax()), column, "there is no such date")
    return np.asarray(days.astype("datetime64[s]") + 3600 * hour + 60 * minute)
