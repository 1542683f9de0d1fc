"""A table whose columns are asked for by name and by type."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import compress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.conversion import missing_codes
from stanchion.errors import InputError, StanchionWarning
from stanchion.tables import account, date_columns, dates, header_units, numbers
from stanchion.tables.header import Matcher
from stanchion.tables.header_units import SI, Found, Wanted
from stanchion.tables.number_columns import NumberColumn
from stanchion.tables.options import ReadOptions, warn_of_idle
from stanchion.tables.text import Row
from stanchion.tables.words import fold, is_absent, quoted, split_unit
from stanchion.tables.workbook import UNCOMPUTED, Sheet

Value = TypeVar("Value")

_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x", "vrai", "oui", "o"), True)
_FLAGS |= dict.fromkeys(("0", "false", "no", "n", "faux", "non"), False)
_WHOLE = re.compile(r"([0-9]+)[.,]0{1,2}")


class Table:
    """Rows of a file under their header. An *index* counts the rows of data from 0.

    A column is asked for by its name in the layout, or by its position from 0. ``blank`` is the
    value of an empty cell, and of every cell of an absent column; without it both are refused.
    Asking for a column by type enters it in the account as used; ``cells`` and ``labels`` do not.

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
    account : Account
        What was used and what was left out, for "Read as".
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
        matcher: Matcher | None = None,
        sheet: Sheet | None = None,
    ) -> None:
        self.source = source
        self.headers = tuple(headers)
        self.positions = dict(positions)
        self.rows = tuple(number for number, _ in body)
        self._body = [cells for _, cells in body]
        self._options = options
        self._usual_mark = usual_mark
        self._units = matcher.layout.units if matcher else {}
        self._merged, self._shift = (sheet.merged, sheet.shift) if sheet else (set(), 0)
        self._declined = {p for p, h in enumerate(headers) if matcher and matcher.is_unused(h)}
        self._has_dates = False
        self._moments: dict[int | None, NDArray[np.datetime64]] = {}
        self._sources: list[str] = []  # the file of each row, where there are several
        self.account = account.opened(source, len(body)) if headers else account.Account(source="")
        for position, header in enumerate(headers):
            if position in self._declined:
                self.leave(position, "as asked")
            elif header or any(cell is not None for cell in self.cells(position)):
                self.leave(position)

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
        source = self._sources[index] if self._sources and index is not None else self.source
        return source + row + ("" if name is None else f", column {quoted(self.header(name))}")

    def error(self, index: int | None, name: str | int | None, reason: str) -> InputError:
        """An error to raise about a cell, a row or a column."""
        return InputError(f"{self.where(index, name)}: {reason}")

    def warn(self, name: str | int | None, doubt: str) -> None:
        """Give a warning about a column, or about the table."""
        warnings.warn(f"{self.where(None, name)}: {doubt}", StanchionWarning, stacklevel=3)

    def spare(self) -> list[int]:
        """The positions of the columns that have no name, and that the user has not set aside."""
        taken = {*self.positions.values(), *self._declined}
        return [position for position in range(len(self.headers)) if position not in taken]

    def keep(self, chosen: Flags) -> None:
        """Leave out every row but the chosen ones."""
        flags = chosen.tolist()
        self.rows = tuple(compress(self.rows, flags))
        self._body = list(compress(self._body, flags))
        self._sources = list(compress(self._sources, flags))
        self._moments = {position: found[chosen] for position, found in self._moments.items()}

    def use(self, name: str | int, detail: str = "", *, role: str | None = None) -> None:
        """Enter a column in the account as used, in a ``role`` that is by default its name."""
        if (position := self._position(name)) is None:
            return
        if role is None:
            role = next((key for key, place in self.positions.items() if place == position), "")
        named = role and fold(role) != fold(split_unit(self.headers[position])[0])
        parts = [f"as {role}" if named else "", detail]
        parts.append("merged cells filled" if position in self._merged else "")
        self.account.use(self._key(position), ", ".join(filter(None, parts)))

    def leave(self, name: str | int, reason: str = account.NOT_ASKED_FOR) -> None:
        """Enter a column in the account as left out."""
        if (position := self._position(name)) is not None:
            self.account.leave(self._key(position), reason)

    def finish(self) -> None:
        """Warn of the options that have had no effect, once the reader has all that it needs."""
        if not self._has_dates:
            warn_of_idle(self.source, self._options, ["dates"], "no dates were read")
        for name in self._options.get("columns", {}):
            if (
                name in self
                and len(self)
                and self._key(self.positions[name]) in self.account.unused
            ):
                self.warn(name, f"the option columns names it as {name}, but that is not used here")

    def cells(self, name: str | int) -> list[object]:
        """A column as it is stored: None, text, or a workbook's numbers, dates and flags."""
        position = self._position(name)
        if position is None:
            return [None] * len(self)
        return [row[position] if position < len(row) else None for row in self._body]

    def labels(self, name: str | int) -> list[str]:
        """A column as text, to look at before it is given a use; an empty cell gives ``""``."""
        return [cell if type(cell) is str else _label(cell) for cell in self.cells(name)]

    def text(self, name: str | int, *, blank: str | None = None) -> list[str]:
        """A column of labels; a workbook's 7.0 gives ``"7"``."""
        self._computed(name)
        words = self.labels(name)
        if "" in words:
            filler = self._blank(words.index(""), name, blank, "text")
            words = [word or filler for word in words]
        self.use(name)
        return words

    def choices(
        self, name: str | int, meanings: Mapping[str, Value], *, blank: Value | None = None
    ) -> list[Value]:
        """A column of words, each replaced by its meaning; case and accents do not count."""
        self._computed(name)
        known = {word_key(word): meaning for word, meaning in meanings.items()}
        words = self.labels(name)
        meant: dict[str, Value] = {}
        for word in dict.fromkeys(words):
            if word in meanings or word_key(word) in known:
                meant[word] = meanings[word] if word in meanings else known[word_key(word)]
            elif is_absent(word):
                meant[word] = self._blank(words.index(word), name, blank, "a word")
            else:
                hint = checks.suggestion(word[:60], meanings)
                raise self.error(words.index(word), name, f"unknown value {quoted(word)}; {hint}")
        self.use(name)
        return [meant[word] for word in words]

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
        units: Wanted | None = None,
        prefix: str = "",
        suffix: str = "",
        codes: bool = False,
    ) -> Array:
        """A column of numbers from ``least`` to ``most``; 95 % is 0.95.

        ``units`` is the unit wanted, by default the layout's: the header or a cell may name another
        of the same quantity, and any other is refused. Without it the numbers are as written.
        ``prefix`` and ``suffix`` are marks that may come with a number. With ``codes``, a logger's
        99, 999 or −9999 counts as an empty cell where it is out of bounds.
        """
        cells = self._computed(name)
        if prefix or suffix:
            cells = [
                c.removeprefix(prefix).removesuffix(suffix).strip() if isinstance(c, str) else c
                for c in cells
            ]
        wanted = units or (self._units.get(name) if isinstance(name, str) else None)
        with self._located(name):
            found = self._unit_of(name, wanted)
            values = NumberColumn(
                cells,
                found.unit,
                found.factor,
                wanted,
                self._options.get("decimal"),
                self._usual_mark,
                lambda: (cell for row in self._body for cell in row),
            ).values()
        if codes:
            outside = np.flatnonzero((values < least) | (values > most))
            gaps = outside[missing_codes(np.round(values[outside] / found.factor, 6))]
            if gaps.size:
                code = f"{gaps.size} cells such as {quoted(cells[gaps[0]])}"
                self.account.note(f"{code} in {quoted(self.header(name))} are taken as missing")
                values[gaps] = math.nan
        absent = np.isnan(values)
        for wrong, right in (
            (np.isinf(values) & (not infinite), "a finite number"),
            (values < least, f"at least {least:g}"),
            (values > most, f"at most {most:g}"),
            ((values != np.round(values)) & ~absent & whole, "a whole number"),
        ):
            if wrong.any():
                index = int(wrong.argmax())
                raise self.error(index, name, f"expected {right}, got {quoted(cells[index])}")
        if absent.any():
            values[absent] = self._blank(int(absent.argmax()), name, blank, "a number")
        if self._position(name) in self._merged:
            self.warn(name, "a number in merged cells is taken for each row and column of them")
        self.use(name, _in_unit(found, wanted))
        return values

    def dates(self, name: str | int, *, blank: bool = False) -> NDArray[np.datetime64]:
        """A column of moments, to the second; with ``blank``, an empty cell is NaT."""
        if (position := self._position(name)) not in self._moments:
            cells = self._computed(name)
            with self._located(name):
                self._moments[position] = date_columns.moments(
                    cells,
                    self._options.get("dates"),
                    lambda: map(self.cells, self.positions),
                    self._shift,
                )
        moments = self._moments[position].copy()
        absent = np.isnat(moments)
        if absent.any():
            self._blank(int(absent.argmax()), name, blank or None, "a date")
        if not absent.all():
            first, last = moments[~absent].min(), moments[~absent].max()
            self.use(name, f"from {str(first)[:10]} to {str(last)[:10]}")
            self._has_dates = True
        return moments

    def elapsed(self, name: str | int) -> Array:
        """A column of time stamps as the seconds since the first, with their fractions."""
        whole, fractions = zip(*map(dates.split_second, self._computed(name)), strict=True)
        with self._located(name):
            moments = date_columns.moments(
                list(whole), self._options.get("dates"), lambda: (), self._shift
            )
        if np.isnat(moments).any():
            self._blank(int(np.isnat(moments).argmax()), name, None, "a date")
        self._has_dates = True
        self.use(name, f"in seconds since {str(self.cells(name)[0])[:60]}")
        return np.asarray(
            (moments - moments[0]).astype(float) + (np.array(fractions) - fractions[0])
        )

    def times_of_day(self, name: str | int) -> Array:
        """A column such as 14:30 or 2:30 PM, in hours since midnight; an empty cell is 0."""
        cells = self._computed(name)
        hours = dict.fromkeys(cells, 0.0)
        for cell in hours:
            if not is_absent(cell):
                found = dates.time_of_day(str(cell))
                if found is None:
                    reason = f"expected a time of day, got {quoted(cell)}"
                    raise self.error(cells.index(cell), name, reason)
                hours[cell] = found / timedelta(hours=1)
        self.use(name, role="time of day")
        return np.array([hours[cell] for cell in cells])

    def _key(self, position: int) -> str:
        """A column's name in the account: its header, unless that is blank or not its alone."""
        header = self.headers[position]
        first = header and self.headers.index(header) == position
        return header if first else f"{header} (column {position + 1})".strip()

    @contextmanager
    def _located(self, name: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(next(iter(error.samples), None), name, error.reason) from None

    def _unit_of(self, name: str | int, wanted: Wanted | None) -> Found:
        if self._position(name) is None:
            return Found("", 1.0, "")
        if wanted:
            return header_units.parse(self.header(name), wanted)
        return Found(self.unit(name), 0.01 if self.unit(name) == "%" else 1.0, "")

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


def word_key(word: str) -> str:
    """What a word of a closed list is compared by; 1.0 is 1, but −1 is not."""
    whole = _WHOLE.fullmatch(word)
    return whole[1] if whole else word if numbers.readings(word) else fold(word) or word


def _in_unit(found: Found, wanted: Wanted | None) -> str:
    if not wanted or wanted == "1":
        return f"in {found.unit}" if found.unit else ""
    target = header_units.name_of(wanted)
    if not found.unit:
        return "with no unit, taken as it is" if wanted == SI else f"taken to be in {target}"
    return f"in {found.unit}" + f", converted to {target}" * (found.factor != 1)


def _label(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
