"""A table whose columns are asked for by name and by type."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.tables import dates, numbers
from stanchion.tables.options import ReadOptions
from stanchion.tables.text import Row
from stanchion.tables.words import fold, quoted, split_unit
from stanchion.tables.workbook import UNCOMPUTED

Value = TypeVar("Value")

_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x", "vrai", "oui", "o"), True)
_FLAGS |= dict.fromkeys(("0", "false", "no", "n", "faux", "non"), False)
_ABSENT = {
    "-",
    "--",
    "–",
    "—",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "nat",
    "null",
    "none",
    "nd",
    "n/d",
}
_PLAIN = re.compile(r"[0-9.eE+\-]*")
_WHOLE = re.compile(r"([0-9]+)[.,]0{1,2}")


class Table:
    """Rows of a file under their header. An *index* counts the rows of data from 0.

    A column is asked for by its name in the layout, or by its position from 0. ``blank`` is the
    value of an empty cell, and of every cell of an absent column; without it both are refused.

    Attributes
    ----------
    source : str
        The file, and the sheet if it is a workbook.
    headers : tuple of str
        Every header, as written.
    positions : dict
        The position of each name that was found.
    rows : tuple of int
        The row of the file for each index, as a spreadsheet numbers it.
    """

    def __init__(
        self,
        source: str,
        headers: Sequence[str],
        positions: Mapping[str, int],
        body: Sequence[Row],
        options: ReadOptions,
        *,
        usual_mark: str | None = None,
    ) -> None:
        self.source = source
        self.headers = tuple(headers)
        self.positions = dict(positions)
        self.rows = tuple(number for number, _ in body)
        self._body = [cells for _, cells in body]
        self._options = options
        self._usual_mark = usual_mark

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def header(self, name: str | int) -> str:
        """A column's header, as written."""
        position = self._position(name)
        return str(name) if position is None else self.headers[position]

    def unit(self, name: str | int) -> str:
        """What the header holds in closing brackets, such as ``"h"``; empty if nothing."""
        return split_unit(self.header(name))[1]

    def where(self, index: int | None = None, name: str | int | None = None) -> str:
        """``file, row 7, column 'TBF (h)'``."""
        row = "" if index is None else f", row {self.rows[index]}"
        return self.source + row + ("" if name is None else f", column {quoted(self.header(name))}")

    def error(self, index: int | None, name: str | int | None, reason: str) -> InputError:
        """An error to raise about a cell, a row or a column."""
        return InputError(f"{self.where(index, name)}: {reason}")

    def cells(self, name: str | int) -> list[object]:
        """A column as it is stored: None, text, or a workbook's numbers, dates and flags."""
        position = self._position(name)
        if position is None:
            return [None] * len(self)
        return [row[position] if position < len(row) else None for row in self._body]

    def text(self, name: str | int, *, blank: str | None = None) -> list[str]:
        """A column of labels; a workbook's 7.0 gives ``"7"``."""
        return [
            self._blank(index, name, blank, "text") if cell is None else _label(cell)
            for index, cell in enumerate(self._computed(name))
        ]

    def choices(
        self, name: str | int, meanings: Mapping[str, Value], *, blank: Value | None = None
    ) -> list[Value]:
        """A column of words, each replaced by its meaning; case and accents do not count."""
        known = {fold(word) or word: meaning for word, meaning in meanings.items()}
        values = []
        for index, word in enumerate(self.text(name, blank="")):
            whole = _WHOLE.fullmatch(word)
            key = whole[1] if whole else word if numbers.readings(word) else fold(word) or word
            if word in meanings or key in known:
                values.append(meanings[word] if word in meanings else known[key])
            elif _is_absent(word):
                values.append(self._blank(index, name, blank, "a word"))
            else:
                hint = checks.suggestion(word[:60], meanings)
                raise self.error(index, name, f"unknown value {quoted(word)}; {hint}")
        return values

    def flags(self, name: str | int, *, blank: bool | None = None) -> Flags:
        """A column of yes and no: 1/0, true/false, oui/non, or a cross."""
        return np.array(self.choices(name, _FLAGS, blank=blank), dtype=bool)

    def numbers(
        self,
        name: str | int,
        *,
        blank: float | None = None,
        least: float = -math.inf,
        most: float = math.inf,
        whole: bool = False,
        infinite: bool = False,
        units: Mapping[str, float] | None = None,
        suffix: str = "",
    ) -> Array:
        """A column of numbers from ``least`` to ``most``; 95 % is 0.95.

        ``units`` gives the factor for each unit that a header or a cell may name, such as
        ``HOURS``; any other unit is then refused. ``suffix`` is a mark that may follow a number.
        """
        cells = self._computed(name)
        if suffix:
            cells = [c.removesuffix(suffix).strip() if isinstance(c, str) else c for c in cells]
        factors = {fold(unit): factor for unit, factor in (units or {}).items()}
        factor = self._factor(None, name, self.unit(name), factors) if factors else 1.0
        if self.unit(name) == "%":
            factor = 0.01
        values = self._plain_numbers(cells)
        if values is not None:
            values *= factor
        else:
            marks: list[str | None] = []
            values = np.array(
                [self._number(i, name, c, factor, factors, marks) for i, c in enumerate(cells)],
                dtype=np.float64,
            )
        absent = np.isnan(values)
        for wrong, wanted in (
            (np.isinf(values) & (not infinite), "a finite number"),
            (values < least, f"at least {least:g}"),
            (values > most, f"at most {most:g}"),
            ((values != np.round(values)) & ~absent & whole, "a whole number"),
        ):
            if wrong.any():
                index = int(wrong.argmax())
                raise self.error(index, name, f"expected {wanted}, got {quoted(cells[index])}")
        if absent.any():
            values[absent] = self._blank(int(absent.argmax()), name, blank, "a number")
        return values

    def dates(self, name: str | int, *, blank: bool = False) -> NDArray[np.datetime64]:
        """A column of moments, to the second; with ``blank``, an empty cell is NaT."""
        cells = self._computed(name)
        self._refuse_half_converted(name, cells)
        orders: set[str] | None = None
        moments: list[datetime | None] = []
        for index, cell in enumerate(cells):
            if _is_absent(cell):
                self._blank(index, name, blank or None, "a date")
                moments.append(None)
                continue
            found = _date_readings(cell)
            if not found:
                raise self.error(index, name, f"expected a date, got {quoted(cell)}")
            if "" not in found:
                orders = self._date_orders(name) if orders is None else orders
                found = {order: found[order] for order in sorted(orders) if order in found}
            if len(set(found.values())) != 1:
                raise self.error(index, name, _date_doubt(cell, found, self._options.get("dates")))
            moments.append(next(iter(found.values())) + timedelta(milliseconds=500))
        return np.array(moments, dtype="datetime64[s]")

    def times_of_day(self, name: str | int) -> Array:
        """A column such as 14:30 or 2:30 PM, in hours since midnight; an empty cell is 0."""
        hours = np.zeros(len(self))
        for index, cell in enumerate(self._computed(name)):
            if not _is_absent(cell):
                found = dates.time_of_day(str(cell))
                if found is None:
                    raise self.error(index, name, f"expected a time of day, got {quoted(cell)}")
                hours[index] = found / timedelta(hours=1)
        return hours

    def _position(self, name: str | int) -> int | None:
        return name if isinstance(name, int) else self.positions.get(name)

    def _computed(self, name: str | int) -> list[object]:
        cells = self.cells(name)
        if UNCOMPUTED in cells:
            reason = "the formula has no saved value; open the workbook and save it again"
            raise self.error(cells.index(UNCOMPUTED), name, reason)
        return cells

    def _blank(self, index: int, name: str | int, blank: Value | None, wanted: str) -> Value:
        if blank is not None:
            return blank
        if self._position(name) is None:
            raise InputError(f"{self.source} has no column for {name!r}; set the option columns")
        cell = self.cells(name)[index]
        found = "but the cell is empty" if cell is None else f"got {quoted(cell)}"
        raise self.error(index, name, f"expected {wanted}, {found}")

    def _plain_numbers(self, cells: list[object]) -> Array | None:
        """The quick way through a long column that a program wrote."""
        try:
            joined = "".join(cells)  # type: ignore[arg-type]
            if not _PLAIN.fullmatch(joined):
                return None
            values = np.array(cells, dtype=np.float64)
        except (TypeError, ValueError):
            return None
        if "." not in joined or self._options.get("decimal") == ".":
            return values
        sure = "decimal" not in self._options and numbers.marks_shown(cells[:100]) == {"."}
        return values if sure else None

    def _number(
        self,
        index: int,
        name: str | int,
        cell: object,
        factor: float,
        factors: Mapping[str, float],
        marks: list[str | None],
    ) -> float:
        """One cell; ``marks`` keeps the column's decimal mark once it has been needed."""
        if _is_absent(cell):
            return math.nan
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(str(cell)) * factor
        hours = _hours(cell)
        if hours is not None and (not factors or "h" in factors):
            if factors or fold(self.unit(name)) in ("h", "hours", "heures"):
                return hours * factors.get("h", 1.0)
            raise self.error(index, name, f"expected a number, got the duration {quoted(cell)}")
        text = str(cell)
        if text.casefold().lstrip("+") in ("inf", "infinity", "∞"):
            return math.inf
        digits, unit = numbers.split_suffix(text)
        found = numbers.readings(digits)
        if unit == "%":
            factor = 0.01
        elif unit and found and factors:
            factor = self._factor(index, name, unit, factors)
        elif not found or (unit and unit not in "€$£" and fold(unit) != fold(self.unit(name))):
            raise self.error(index, name, f"expected a number, got {quoted(cell)}")
        mark: str | None = self._options.get("decimal")
        if mark is None and len(set(found.values())) == 1:
            return next(iter(found.values())) * factor
        if mark is None:
            marks[:] = marks or [self._decimal_mark(name)]
            mark = marks[0]
        if mark is None:
            reason = f"{quoted(cell)} may be {found['.']:g} or {found[',']:g}"
            raise self.error(index, name, f"{reason}; set the option decimal to '.' or ','")
        if mark not in found:
            raise self.error(index, name, f"{quoted(cell)} does not fit decimal = {mark!r}")
        return found[mark] * factor

    def _factor(
        self, index: int | None, name: str | int, unit: str, factors: Mapping[str, float]
    ) -> float:
        key = fold(unit).removeprefix("en") if unit.casefold().startswith("en ") else fold(unit)
        key = "h" if key in ("hhmm", "hhmmss") else key
        if key and key not in factors:
            hint = checks.suggestion(unit, factors)
            raise self.error(index, name, f"unknown unit {quoted(unit)}; {hint}")
        return factors.get(key, 1.0)

    def _decimal_mark(self, name: str | int) -> str | None:
        """The mark shown by the column's other cells, or else by the rest of the table."""
        cells = self.cells(name)
        shown = numbers.marks_shown(cells)
        if shown:
            return shown.pop() if len(shown) == 1 else None
        shown = numbers.marks_shown(cell for row in self._body for cell in row)
        texts = [cell for cell in cells if isinstance(cell, str)]
        if not shown and not any("," in text for text in texts):
            return self._usual_mark
        if len(shown) != 1:
            return self._usual_mark if not any("," in text for text in texts) else None
        mark = shown.pop()
        # 1.234 beside 5678 is hardly a grouped thousand, whatever the other columns do.
        grouped = any(("," if mark == "." else ".") in text for text in texts)
        ungrouped = any(len(text) > 3 and text.isdecimal() for text in texts)
        return None if grouped and ungrouped else mark

    def _date_orders(self, name: str | int) -> set[str]:
        """The orders that fit every date of the column and, if need be, of the table."""
        if "dates" in self._options:
            return {self._options["dates"]}
        orders = {"day-first", "month-first", "year-first"}
        for column in (name, *self.positions):
            for cell in dict.fromkeys(self.cells(column)):
                found = dates.readings(cell) if isinstance(cell, str) else {}
                if found and "" not in found:
                    orders &= found.keys()
            if len(orders) <= 1:
                break
        return orders

    def _refuse_half_converted(self, name: str | int, cells: list[object]) -> None:
        """A spreadsheet set to the other order swaps what it can, and leaves the rest as text."""
        stored = [cell for cell in cells if isinstance(cell, date)]
        if "dates" in self._options or not stored or any(cell.day > 12 for cell in stored):
            return
        left = [dates.readings(cell) for cell in cells if isinstance(cell, str)]
        left = [found for found in left if found and "" not in found]
        if left and all(len(found) == 1 for found in left):
            raise self.error(
                None,
                name,
                "dates after the 12th are text and the others are not, so the spreadsheet has "
                "probably swapped their days and months; check them, then set the option dates",
            )


def _is_absent(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and (not cell or cell.casefold() in _ABSENT))


def _label(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _hours(cell: object) -> float | None:
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    return numbers.clock_hours(cell) if isinstance(cell, str) else None


def _date_readings(cell: object) -> dict[str, datetime]:
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return {"": moment.replace(tzinfo=None)} if moment.year < 9999 else {}
    counts = set(numbers.readings(str(cell)).values())
    days = [day for count in counts if (day := dates.from_number(count))]
    return {"": days[0]} if len(counts) == len(days) == 1 else dates.readings(str(cell))


def _date_doubt(cell: object, found: Mapping[str, datetime], given: str | None) -> str:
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
