"""A column of cells as numbers in the unit wanted."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import time, timedelta
from functools import cached_property

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.tables import header_units, numbers
from stanchion.tables.header_units import SI, Wanted
from stanchion.tables.words import fold, is_absent, quoted
from stanchion.tables.workbook import Percent

_PLAIN = re.compile(r"[0-9.eE+\-]*")


@dataclass
class NumberColumn:
    """Cells, with what their header and their table say about them.

    ``unit`` is the header's, and ``factor`` converts it. ``decimal`` is the mark that the user
    gave, and ``usual_mark`` the one to expect in this kind of file.
    """

    cells: list[object]
    unit: str
    factor: float
    wanted: Wanted | None
    decimal: str | None
    usual_mark: str | None
    all_cells: Callable[[], Iterable[object]]

    def values(self) -> Array:
        """NaN for an empty cell. An error has the index of its cell as its one sample."""
        plain = self._plain()
        if plain is not None:
            with np.errstate(over="ignore"):  # the table refuses an infinity by its row
                return plain * self.factor
        known: dict[str, float] = {}
        values = []
        for index, cell in enumerate(self.cells):
            value = known.get(cell) if isinstance(cell, str) else None
            if value is None:
                try:
                    value = self._value(cell)
                except InputError as error:
                    raise InputError(error.reason, [index]) from None
                if isinstance(cell, str):
                    known[cell] = value
            values.append(value)
        return np.array(values, dtype=np.float64)

    def _plain(self) -> Array | None:
        """The quick way through a long column that a program wrote."""
        try:
            joined = "".join(filter(None, self.cells))  # type: ignore[arg-type]
            if not joined or not _PLAIN.fullmatch(joined) or False in self.cells:
                return None
            values = np.array(self.cells, dtype=np.float64)
        except (TypeError, ValueError):
            return None
        if "." not in joined or self.decimal == ".":
            return values
        sure = self.decimal is None and numbers.marks_shown(self.cells[:100]) == {"."}
        return values if sure else None

    def _value(self, cell: object) -> float:
        if is_absent(cell):
            return math.nan
        if isinstance(cell, Percent):
            return cell * (100 * self._factor_of("%"))
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(str(cell)) * self.factor
        if (hours := hours_in(cell)) is not None:
            wanted = self.wanted or (
                self.unit if fold(self.unit) in ("h", "hours", "heures") else ""
            )
            hour = header_units.factor_of("h", wanted) if wanted and wanted != SI else None
            if hour is None:
                raise InputError(f"expected a number, got the duration {quoted(cell)}")
            return hours * hour
        text, factor = str(cell), self.factor
        if text.casefold().lstrip("+") in ("inf", "infinity", "∞"):
            return math.inf
        digits, unit = numbers.split_suffix(text)
        found = numbers.readings(digits)
        own = unit and (unit in "€$£" or fold(unit) == fold(self.unit) != "")
        if found and (unit == "%" or (unit and self.wanted and not own)):
            factor = self._factor_of(unit)
        elif not found or (unit and not own):
            raise InputError(f"expected a number, got {quoted(cell)}")
        if self.decimal is None and len(set(found.values())) == 1:
            return next(iter(found.values())) * factor
        mark = self.decimal or self._mark
        if mark is None:
            reason = f"{quoted(cell)} may be {found['.']:g} or {found[',']:g}"
            raise InputError(f"{reason}; set the option decimal to '.' or ','")
        if mark not in found:
            raise InputError(f"{quoted(cell)} does not fit decimal = {mark!r}")
        return found[mark] * factor

    def _factor_of(self, unit: str) -> float:
        factor = header_units.factor_of(unit, self.wanted or "1")
        if factor is None:
            raise header_units.unknown(unit, self.wanted or "1")
        return factor

    @cached_property
    def _mark(self) -> str | None:
        """The mark shown by the column's other cells, or else by the rest of the table."""
        shown = numbers.marks_shown(self.cells)
        if shown:
            return shown.pop() if len(shown) == 1 else None
        shown = numbers.marks_shown(self.all_cells())
        texts = [cell for cell in self.cells if isinstance(cell, str)]
        if len(shown) != 1:
            return None if any("," in text for text in texts) else self.usual_mark
        mark = shown.pop()
        # 1.234 beside 5678 is hardly a grouped thousand, whatever the other columns do.
        grouped = any(("," if mark == "." else ".") in text for text in texts)
        ungrouped = any(len(text) > 3 and text.isdecimal() for text in texts)
        return None if grouped and ungrouped else mark


def hours_in(cell: object) -> float | None:
    """The hours in a workbook's duration, or in a text such as 26:30."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    return numbers.clock_hours(cell) if isinstance(cell, str) else None
