"""Working out what parts the cells of a text file."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from stanchion.errors import InputError
from stanchion.tables import numbers, text
from stanchion.tables.body import header_cells
from stanchion.tables.header import ROWS_SEARCHED, Matcher
from stanchion.tables.text import NO_SEPARATOR, Row

_TOP = 4_000_000  # characters, in which the separator shows itself


def choose(characters: str, source: str, matcher: Matcher, bare: bool) -> str:
    """The separator under which a header holds most names and the next rows are as wide."""
    merits, tables = {}, {}
    parted: set[int] = set()  # the rows at which another separator than the space makes a table
    for separator in (NO_SEPARATOR, *text.SEPARATORS):
        top = _top(characters[:_TOP], separator, matcher)
        index, score = matcher.find(top)
        rows = tables[separator] = top[index : index + 1] + [
            row for row in top[index + 1 :] if row[1][0] != "#"
        ]
        width = len(header_cells(rows, separator)) if rows else 0
        fitting = all(len(cells) == width for _, cells in rows[1:3])
        if separator == NO_SEPARATOR:
            # "Time (h);Cause" must not pass for one column; "Time to failure" must.
            lone = bare and lone_column(top) is not None
            whole = bool(score) and not any(s in str(rows[0][1][0]) for s in ",;\t|")
            merits[separator] = (max(score * whole, lone), lone or whole, 0)
        elif width > 1 and separator != " ":
            merits[separator] = (score, fitting, width)
            if fitting and len(rows) > 1:
                parted.add(rows[0][0])
        elif width > 1 and fitting and rows[0][0] not in parted:
            merits[separator] = (score, False, 0)
    best = max(merits, key=merits.__getitem__)
    if best == "\t" and _only_aligns(tables["\t"], tables[" "]):
        return " "
    if best == NO_SEPARATOR and not whole and merits.get(" ", [0])[0]:
        if all(numbers.readings(" ".join(map(str, cells))) for _, cells in tables[" "][1:]):
            raise InputError(
                f"{source}: its spaces may part columns or group thousands; set the option "
                "separator to 'space', or else to ';'"
            )
        return " " if len({len(cells) for _, cells in tables[" "]}) == 1 else best
    return best


def _top(characters: str, separator: str, matcher: Matcher) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):
        most = (matcher.header_row or 0) + ROWS_SEARCHED
        for row in islice(text.split(characters, separator, ""), most):
            rows.append(row)
    return rows


def _only_aligns(by_tabs: list[Row], by_spaces: list[Row]) -> bool:
    """Whether tabs are doubled here and there, to line up rows that each fill every column."""
    filled = [(number, [c for c in cells if c is not None]) for number, cells in by_tabs]
    ragged = len({len(cells) for _, cells in by_tabs}) > 1
    return ragged and filled == by_spaces and len({len(cells) for _, cells in filled}) == 1


def lone_column(rows: Sequence[Row]) -> int | None:
    """Where the numbers start in a file of one column."""
    if any(len(cells) > 1 for _, cells in rows):
        return None
    numeric = [bool(numbers.readings(str(cells[0]).rstrip("+ "))) for _, cells in rows]
    if True not in numeric:
        return None
    start = numeric.index(True)
    above = str(rows[start - 1][1][0]) if start else ""
    # Under "a,b", the row 1,5 is two cells. A first value with a typing error is no header.
    split = "," in above and all("," in str(cells[0]) for _, cells in rows[start:])
    return None if split or above[:1].isdecimal() else start
