"""Rows that are no data: totals, statistics and closing notes."""

import math
import re
import statistics
from collections.abc import Callable, Iterator, Sequence

from stanchion.tables import numbers
from stanchion.tables.text import Row
from stanchion.tables.words import fold

_SUMS = {"total", "totals", "totaux", "totalgeneral", "grandtotal", "subtotal", "soustotal"}
_PLAINLY_SUMMARIES = _SUMS | {
    "sum", "somme", "mean", "average", "moyenne", "stddev", "stdev", "standarddeviation",
    "ecarttype",
}  # fmt: skip
_OVERALL = {"all", "allsectors", "alldirections", "omni", "omnidirectional", "tous", "toutes"}
# These may as well name a load case or a node, so their numbers must bear them out.
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    **dict.fromkeys(("min", "minimum"), min),
    **dict.fromkeys(("max", "maximum"), max),
    **dict.fromkeys(("median", "mediane"), statistics.median),
    **dict.fromkeys(("count", "nombre"), len),
    **dict.fromkeys(("avg", "mtbf", "mttf"), statistics.fmean),
    **dict.fromkeys(("std", "sd"), statistics.stdev),
    **dict.fromkeys(_OVERALL, math.fsum),
    "variance": statistics.variance,
}
_WORD = r"(?:sub-?|sous-)?total|average|mean|moyenne"
_HINT = re.compile(f"(?i){_WORD}")
_OF_A_GROUP = re.compile(rf"(?i)(?:{_WORD})\W+(.+)|(.+?)\W+(?:{_WORD})")
# As a label in any column, so that a long table is searched by hashing alone.
_LABELS = frozenset(
    case(word)
    for word in ("total", "subtotal", "sous-total", "sum", "average", "mean", "moyenne")
    for case in (str.lower, str.upper, str.capitalize)
)


def find(body: Sequence[Row], wide: bool) -> list[int]:
    """The indices of the rows to leave out, in order."""
    end = _footer(body, wide)
    if not wide:
        return list(range(end, len(body)))
    inner = list(_subtotals(body, end))
    if end == len(body) and not inner and _is_bare_total(body):
        end -= 1
    if _opens_with_total(body, end, inner):
        inner.insert(0, 0)
    return inner + list(range(end, len(body)))


def label(cells: list[object]) -> object:
    """A row's first filled cell."""
    return cells[0] if cells[0] is not None else next(c for c in cells if c is not None)


def _footer(body: Sequence[Row], wide: bool) -> int:
    """Where the closing totals start, or the notes set apart by an empty row."""
    end = top = len(body)
    while top > 1 and fold(str(label(body[top - 1][1]))) in (*_PLAINLY_SUMMARIES, *_STATISTICS):
        top -= 1
    for index in range(len(body) - 1, 0, -1):
        number, cells = body[index]
        first = label(cells)
        if not isinstance(first, str):
            break
        statistic = _STATISTICS.get(fold(first))
        if wide and (
            fold(first) in _PLAINLY_SUMMARIES
            or (statistic and _follows(cells, body[: min(top, index)], statistic))
        ):
            end = index
        elif len(cells) - cells.count(None) > 1 or not re.search(r"^\W*[^\W\d]{2}.* ", first):
            break
        elif number > body[index - 1][0] + 1:
            end = index
    return end


def _subtotals(body: Sequence[Row], end: int) -> Iterator[int]:
    """A cause may be "Total loss", so a subtotal must name the group above it, or add it up."""
    start = tried = 0
    for index in range(1, end):
        cells = body[index][1]
        text = label(cells)
        if not _LABELS.isdisjoint(cells):
            text = next(cell for cell in cells if cell in _LABELS)
        if not isinstance(text, str) or (not _HINT.search(text[:100]) and text not in _LABELS):
            continue
        group = _OF_A_GROUP.fullmatch(text[:100])
        above = {fold(str(cell)) for cell in body[index - 1][1]}
        if fold(text) in _SUMS - {"total"} or (group and fold(group[1] or group[2]) in above):
            found = True
        else:
            rows = body[max(start, tried) : index]
            summed = "total" in text.lower() or text.lower() == "sum"
            found = bool(group or text in _LABELS) and _follows(
                cells, rows, math.fsum if summed else _mean_of_varied
            )
        tried = index
        if found:
            yield index
            start = index + 1


def _opens_with_total(body: Sequence[Row], end: int, subtotals: list[int]) -> bool:
    """A first row that is named as a total, and adds up the rows below it."""
    if end < 3 or (_SUMS | _OVERALL).isdisjoint(fold(str(cell)) for cell in body[0][1]):
        return False
    left_out = set(subtotals)
    return _follows(body[0][1], [body[k] for k in range(1, end) if k not in left_out], math.fsum)


def _is_bare_total(body: Sequence[Row]) -> bool:
    """A last row that lacks the label of all the others, and adds them up."""
    if len(body) < 3 or body[-1][1][0] is not None or any(c[0] is None for _, c in body[:-1]):
        return False
    return _follows(body[-1][1], body[:-1], math.fsum)


def _follows(
    cells: list[object], rows: Sequence[Row], statistic: Callable[[list[float]], float]
) -> bool:
    """Whether some number among the cells is that statistic of its column."""
    for position, cell in enumerate(cells):
        for mark in ".," if len(rows) > 1 else "":
            if stated := _number(cell, mark):
                column = (_number(row[position], mark) for _, row in rows if row[position:])
                values = [value for value in column if value is not None and abs(value) < 1e100]
                if len(values) > 1 and math.isclose(statistic(values), stated, rel_tol=2e-3):
                    return True
    return False


def _mean_of_varied(values: list[float]) -> float:
    """A constant column bears out nothing."""
    return statistics.fmean(values) if len(set(values)) > 1 else math.nan


def _number(cell: object, mark: str) -> float | None:
    if isinstance(cell, float):
        return cell
    return None if cell is None else numbers.readings(str(cell)).get(mark)
