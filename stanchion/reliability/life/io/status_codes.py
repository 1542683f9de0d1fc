"""Signs that a status of 0 and 1 may be the other way round.

No test can settle it: with its codes exchanged, a sound table of lives is another sound table.
"""

import numpy as np

from stanchion import tables
from stanchion.arrays import Array, Flags, Indices
from stanchion.reliability.life.io import headers, status
from stanchion.tables.numbers import readings
from stanchion.tables.words import is_absent, quoted

_ROWS_SEEN = 100


def doubt(table: tables.Table, ages: Array, kinds: Indices) -> None:
    """Warn where the table gives a reason not to take 1 for a failure."""
    failed = kinds == status.Status.FAILED
    if failed.all() or not failed.any():
        return
    if sign := _ends_together(table, ages, failed) or _told_of_zeros(table, failed):
        remedy = "so 1 may mean a survival here; if so, set failures = [0] (--failure 0)"
        table.warn(status.column(table), f"{sign}, {remedy}")
    elif _is_foreign(table):
        table.warn(
            status.column(table),
            f"1 was taken as a failure, in {failed.sum():,} of {failed.size:,} rows. But most "
            "columns of this table are meant for another program, and some write 0 for a failure; "
            "set failures = [1] or [0] (--failure CODE)",
        )


def _ends_together(table: tables.Table, ages: Array, failed: Flags) -> str:
    """A test ends for its survivors all at once; failures do not."""
    counts = table.numbers("count", least=0, whole=True, blank=None if "count" in table else 1.0)
    last = ages == ages.max()
    others = np.bincount(np.unique(ages[~failed], return_inverse=True)[1], counts[~failed])
    tied = counts[last].sum()
    if failed[last].all() and others.size >= 3 and tied >= max(3 * others.max(), counts.sum() / 10):
        return f"as read, {tied:,.0f} units fail together at the greatest age and none outlives it"
    return ""


def _told_of_zeros(table: tables.Table, failed: Flags) -> str:
    """Only a failure has a date, a mode or a repair."""
    for name in ("stop", "category", "repair", "downtime"):
        filled = np.array([not is_absent(cell) for cell in table.cells(name)])
        if (filled == ~failed).all():
            return f"{quoted(table.header(name))} is filled in just the rows that have 0"
    return ""


def _is_foreign(table: tables.Table) -> bool:
    """Whether more columns of measurements are left out than are understood, beside a status."""
    if tables.fold(table.header("status")) in ("event", "evenement"):
        return False
    measured = [
        place
        for place in table.spare()
        if not headers.LABEL.search(tables.fold(table.header(place)))
        and any(map(readings, table.labels(place)[:_ROWS_SEEN]))
    ]
    return len(measured) > len(table.positions)
