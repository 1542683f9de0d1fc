"""A scatter diagram: a matrix of occurrences by wave height and period, either way round."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from stanchion import files, tables
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.environment.site import LIMITS
from stanchion.files import PathLike
from stanchion.metocean import columns
from stanchion.tables import ReadOptions, Table, fold, header_units, text, workbook
from stanchion.tables.text import Row

Period = Literal["tp", "tz"]

_ROWS_SEARCHED, _CHARACTERS_SEARCHED = 40, 100_000
_NAMES = {
    "hs": re.compile(r"(?i)\b(h_?s|h_?m_?0|hsig|swh)(?![a-z0-9])|wave height|hauteur"),
    "tp": re.compile(r"(?i)\bt_?p(?![a-z0-9])|peak (wave )?period|de pic"),
    "tz": re.compile(r"(?i)\b(t_?z|t_?m?0?2)(?![a-z0-9])|zero.?(up.?)?crossing"),
}
_OTHER_AXIS = re.compile(
    r"(?i)wind speed|\b([uv]_?(hub|\d+)|ws|direction|t_?e|t_?m_?01)\b|energy period"
)


class Place(NamedTuple):
    """Where a matrix is: the options that read it, its column of row labels, what is above."""

    options: ReadOptions
    labels: int
    corner: str
    above: str
    row_above: Sequence[object]


class Matrix(NamedTuple):
    """The occupied cells of a matrix, and its captions."""

    table: Table
    height: Array
    period: Array
    kind: Period
    weights: Array
    caption: str


def find(path: PathLike, options: ReadOptions) -> Place | None:
    """Where a file has a row of bins above a column of bins, if it does."""
    found = []
    for own, rows in _tops(path, options):
        for index, (number, cells) in enumerate(rows[:-2]):
            first = next((p for p, cell in enumerate(cells) if columns.edges(cell)), 0)
            below = [row[first - 1] if len(row) >= first else None for _, row in rows[index + 1 :]]
            is_chosen = options.get("header_row", number) == number
            if first and is_chosen and _are_bins(cells[first:]) and _are_bins(below[:3]):
                left = [*cells[:first], *rows[index + 1][1][: first - 1]]
                above = [cell for _, row in rows[:index] for cell in row]
                corner, title = (" ".join(map(str, filter(None, x))) for x in (left, above))
                chosen: ReadOptions = {**options, **own, "header_row": number}
                row_above = rows[index - 1][1] if index else ()
                found.append(Place(chosen, first - 1, corner, title, row_above))
                break
    if len(found) > 1 and "sheet" in found[0].options:
        listed = " or ".join(repr(place.options["sheet"]) for place in found)
        raise InputError(f"{path}: the matrix may be on sheet {listed}; set the option sheet")
    return found[0] if found else None


def _tops(path: PathLike, options: ReadOptions) -> Iterator[tuple[ReadOptions, list[Row]]]:
    """The first rows of each sheet, or under each separator."""
    content, source = files.read_bytes(path), str(path)
    if workbook.is_workbook(content, source):
        for number, (title, sheet) in enumerate(workbook.sheets(content, source).items(), 1):
            if fold(str(options.get("sheet", title))) in (fold(title), str(number)):
                yield {"sheet": title}, sheet.rows[:_ROWS_SEARCHED]
        return
    top = text.decode(content, source, options.get("encoding"))[:_CHARACTERS_SEARCHED]
    given = options.get("separator") or text.declared_separator(top)
    for separator in [given] if given else ";\t|, ":
        with suppress(InputError):
            yield (
                {"separator": separator},
                list(islice(text.split(top, separator, ""), _ROWS_SEARCHED)),
            )


def _are_bins(cells: Sequence[object]) -> bool:
    """Whether the cells open with two or more bins, in order."""
    found = [columns.edges(cell) for cell in cells]
    steps = np.diff([a + min(b, 1e3) for a, b in filter(None, found[: [*found, None].index(None)])])
    return steps.size > 0 and bool(np.all(steps > 0) or np.all(steps < 0))


def read(path: PathLike, place: Place, kind: Period | None) -> Matrix:
    """The matrix at a place; ``kind`` settles which period it has."""
    table = tables.read(path, {}, **place.options)
    caption = f"{place.corner} {place.above}"
    other = _OTHER_AXIS.search(place.corner)
    if other and not any(_NAMES[name].search(caption) for name in ("tp", "tz")):
        raise table.error(None, None, f"a matrix must be of Hs by Tp or Tz, not by {other[0]!r}")
    across = []
    for position in table.spare():
        if position > place.labels and re.search(r"\d", table.header(position)):
            across.append(position)
        elif position > place.labels:
            table.leave(position, "as it is no bin")
    weights = columns.weights(table, across, blank=0.0)
    table.use(place.labels, "as the bins of the rows")
    labels = table.labels(place.labels)
    if place.labels and (ranges := _ranges(table.labels(place.labels - 1), labels)):
        table.use(place.labels - 1, "as the lower edges of those bins")
        labels = ranges
    headers = [table.header(position) for position in across]
    over = [cell for position, cell in enumerate(place.row_above) if position in across]
    axes = [
        _centres(table, labels, place.labels),
        _centres(table, _ranges(over, headers) or headers, None),
    ]
    if not weights.any():
        raise table.error(None, None, "every cell of the matrix is empty or zero")
    named = {name: found for name, rule in _NAMES.items() if (found := rule.search(place.corner))}
    if "hs" in named and len(named) == 2:
        has_height_rows = named["hs"].start() == min(found.start() for found in named.values())
    else:  # No sea has a period in seconds that is less than its height in metres.
        has_height_rows = weights.sum(axis=1) @ axes[0] < weights.sum(axis=0) @ axes[1]
    rows, cells = np.nonzero(weights)
    height, period = (axes[0][rows], axes[1][cells])[:: 1 if has_height_rows else -1]
    if (
        np.average(period - height * _height_factor(table, caption), weights=weights[rows, cells])
        < 0
    ):
        reason = f"the caption {place.corner!r} must name the rows first, and then the columns"
        raise table.error(None, None, reason)
    height = height * _height_factor(table, caption)
    for name, bins in ("significant_height", height), ("peak_period", period):
        least, most, unit = LIMITS[name]
        if bins.min() < least or bins.max() > most:
            raise table.error(
                None, None, f"the bins of {name} must lie from {least:g} to {most:g} {unit}"
            )
    kind = _period(table, place, kind)
    what = ("Hs", kind.title())[:: 1 if has_height_rows else -1]
    table.account.note(f"a scatter matrix, with {what[0]} down the rows and {what[1]} across")
    return Matrix(table, height, period, kind, weights[rows, cells], caption)


def _ranges(lower: Sequence[object], upper: Sequence[object]) -> list[str] | None:
    """Bins whose two edges stand in cells of their own, if each ends where another starts."""
    lows, highs = (
        [pair[0] for pair in map(columns.edges, cells) if pair and pair[0] == pair[1]]
        for cells in (lower, upper)
    )
    if len(lows) == len(highs) == len(upper) and sorted(lows)[1:] == sorted(highs)[:-1]:
        return [f"{low:g}-{high:g}" for low, high in zip(lows, highs, strict=True)]
    return None


def _centres(table: Table, labels: list[str], column: int | None) -> Array:
    values = columns.centres(table, labels, column)
    if len(np.unique(values)) < len(values):
        index = next(i for i, value in enumerate(values) if value in values[:i])
        reason = f"the bin {labels[index]!r} is there twice; keep one matrix in a file or sheet"
        raise table.error(None if column is None else index, column, reason)
    if values.min() == 0:
        table.warn(column, "the bins start at 0, so their numbers are taken as lower edges")
        return np.asarray(values + np.median(abs(np.diff(values))) / 2)
    table.account.note("each state is at the centre of its bin; a single number is taken as that")
    return values


def _height_factor(table: Table, caption: str) -> float:
    name = _NAMES["hs"].search(caption)
    unit = name and re.match(r"\s*[(\[]([^)\]]+)[)\]]", caption[name.end() :])
    factor = (
        header_units.factor_of(unit[1], "m") if unit and not _NAMES["hs"].search(unit[1]) else 1.0
    )
    if unit and factor is None:
        raise table.error(None, None, f"unknown unit {unit[1]!r} of the wave height; write it in m")
    return factor or 1.0


def _period(table: Table, place: Place, given: Period | None) -> Period:
    """The period that the user names, or else the captions."""
    kinds: tuple[Period, ...] = ("tp", "tz")
    for words in place.corner, place.above:
        if len(named := [kind for kind in kinds if _NAMES[kind].search(words)]) == 1:
            if given not in (None, named[0]):
                doubt = f"the caption names {named[0].title()}, but period = {given!r} is followed"
                table.warn(None, doubt)
            return given or named[0]
    if given is None:
        reason = 'the matrix does not say which period it has; set period to "tp" or "tz"'
        raise table.error(None, None, reason)
    return given
