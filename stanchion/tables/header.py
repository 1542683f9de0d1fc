"""Finding a table's header, and the wanted columns in it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from stanchion import checks
from stanchion.errors import InputError
from stanchion.tables import header_units, numbers
from stanchion.tables.header_units import Wanted
from stanchion.tables.options import ReadOptions
from stanchion.tables.text import Row
from stanchion.tables.words import fold, quoted, split_unit

ROWS_SEARCHED = 100


@dataclass(frozen=True)
class Layout:
    """The columns wanted from one table.

    Attributes
    ----------
    columns : mapping
        Each name with its other headers, the most telling first.
    required : sequence of str
        The names that must be found.
    units : mapping
        The unit in which each column of numbers is wanted. Its header may name any other.
    aliases : sequence of str
        Other names of the table itself, as a file or a sheet.
    optional : bool
        Whether a folder or workbook may lack the table.
    """

    columns: Mapping[str, Sequence[str]]
    required: Sequence[str] = ()
    units: Mapping[str, Wanted] = field(default_factory=dict, kw_only=True)
    aliases: Sequence[str] = field(default=(), kw_only=True)
    optional: bool = field(default=False, kw_only=True)


class Matcher:
    """Matches headers to a layout's names; those that the user named come before all others."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout = layout
        self.named = options.get("columns", {})
        self.header_row = options.get("header_row")
        self.unused = {_key(header) for header in options.get("unused", ())}
        self.ranks: dict[str, list[tuple[int, str]]] = {}
        for name, aliases in layout.columns.items():
            words = [self.named[name]] if name in self.named else [name, *aliases]
            for rank, word in enumerate(words):
                self.ranks.setdefault(_key(word), []).append((rank - (name in self.named), name))
        self._measured = [
            (key, rank, name)
            for key, claims in self.ranks.items()
            for rank, name in claims
            if name in layout.units
        ]
        self._claims: dict[str, set[tuple[tuple[int, int], str]]] = {}

    def claims(self, cells: Sequence[object]) -> list[tuple[tuple[int, int], str, int]]:
        """Every (rank, name, position) by which a cell could head a column, the best first."""
        found = set()
        for position, cell in enumerate(cells):
            if cell is not None and len(text := str(cell)) < 200:
                if text not in self._claims:
                    self._claims[text] = self._claims_of(text)
                found |= {(rank, name, position) for rank, name in self._claims[text]}
        return sorted(found)

    def is_unused(self, header: str) -> bool:
        """Whether the user asked for this column to be left out."""
        return not self.unused.isdisjoint((_key(header), _key(split_unit(header)[0])))

    def _claims_of(self, text: str) -> set[tuple[tuple[int, int], str]]:
        if self.unused and self.is_unused(text):
            return set()
        stem = split_unit(text)[0]
        whole, found = _key(text), set()
        for loose, key in enumerate((whole, _key(stem))):
            for rank, name in self.ranks.get(key, ()):
                exact = self.named.get(name) == (stem.strip() if loose else text)
                found.add(((rank, 2 * loose - exact), name))
        for key, rank, name in self._measured:
            if whole.startswith(key):
                with suppress(InputError):
                    if _key(header_units.parse(text, self.layout.units[name]).stem) == key:
                        found.add(((rank, 3), name))
        return found

    def score(self, cells: Sequence[object]) -> int:
        claims = self.claims(cells)
        return min(len({claim[1] for claim in claims}), len({claim[2] for claim in claims}))

    def find(self, rows: Sequence[Row]) -> tuple[int, int]:
        """The index of the likeliest header among ``rows``, and how many names it holds."""
        top = rows[:ROWS_SEARCHED]
        if self.header_row is not None:
            index = next((i for i, row in enumerate(rows) if row[0] >= self.header_row), None)
            return (0, 0) if index is None else (index, self.score(rows[index][1]))
        # Among equals, a title or a "name: value" line is narrower than the header.
        scores = [(self.score(cells), sum(map(_is_word, cells))) for _, cells in top]
        for index, (_, cells) in enumerate(top):
            if scores[index][0] == 1 and self._recurs(cells, top):
                scores[index] = 0, 0
        best = max(range(len(top)), key=scores.__getitem__, default=0)
        return best, scores[best][0] if top else 0

    def _recurs(self, cells: Sequence[object], rows: Sequence[Row]) -> bool:
        """Whether a row of numbers only holds a name as a value, as "Failed" may be."""
        position = self.claims(cells)[0][2]
        word = cells[position : position + 1]
        numeric = any(isinstance(c, int | float) or numbers.readings(str(c)) for c in cells)
        return numeric and any(c != cells and c[position : position + 1] == word for _, c in rows)

    def assign(self, headers: Sequence[str], source: str) -> dict[str, int]:
        """The position of each name that the header holds."""
        positions: dict[str, int] = {}
        ranks: dict[str, tuple[int, int]] = {}
        for rank, name, position in self.claims(headers):
            if position in positions.values():
                continue
            if name not in positions:
                positions[name], ranks[name] = position, rank
            elif ranks[name] == rank:
                raise InputError(
                    f"{source}: columns {positions[name] + 1} ({quoted(headers[positions[name]])}) "
                    f"and {position + 1} ({quoted(headers[position])}) could both be {name!r}; "
                    "rename one, or choose with the option columns"
                )
        for name in self.layout.columns:
            if name in positions:
                continue
            if name in self.named:
                hint = checks.suggestion(self.named[name], filter(None, headers))
                raise InputError(f"{source} has no column {self.named[name]!r}; {hint}")
            if name in self.layout.required:
                absent = [other for other in self.layout.required if other not in positions]
                raise self.missing(absent, headers, source)
        return positions

    def missing(self, names: Sequence[str], headers: Sequence[str], source: str) -> InputError:
        shown = ", ".join(quoted(header) for header in headers[:20] if header)
        return InputError(
            f"{source} has no column for {' or '.join(map(repr, names[:12]))} among {shown}; "
            f'rename one, or set the option columns = {{ {names[0]} = "its header" }}'
        )


def _key(header: str) -> str:
    """A minus before a name is part of it: -Force holds the opposite of Force."""
    negated = header.startswith(("-", "−")) and header[1:2].isalpha()
    return "-" * negated + fold(header) or header.strip()


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not numbers.readings(cell) and not cell[0].isdecimal()
