"""A network from a folder of CSV files or one workbook."""

import difflib
import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

from stanchion import tables
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike
from stanchion.gc_pause import uncollected
from stanchion.reliability.grid.io import headers
from stanchion.reliability.grid.topology import components
from stanchion.reliability.grid.topology.network import Network
from stanchion.summary import brief

_NOT_GIVEN = ("-", "–", "—", "n/a", "na", "nan", "null", "none")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,15}[.,]00?|[0-9]([.,][0-9]+)?e\+[0-9]{2}")
_PROBABILITY = re.compile(r"0?[.,][0-9]+|1([.,]0+)?|[0-9.,]+ ?%")
_LAYOUTS = {
    sheet: tables.Layout(
        {
            column: headers.HEADERS.get(column, []) + headers.NAME * (column == columns[0])
            for column in columns
        },
        components.REQUIRED[sheet],
        units=headers.UNITS,
        aliases=headers.SHEETS[sheet],
        optional=sheet in ("types", "ties"),
    )
    for sheet, columns in components.COLUMNS.items()
}


@uncollected()
def read(path: PathLike, **options: Unpack[tables.ReadOptions]) -> Network:
    """Read a distribution network: the sheets sources, types, sections, load_points and ties.

    Parameters
    ----------
    path : path
        A folder with one CSV file for each sheet, or a workbook, in English or French. Column
        names carry the units.
    **options
        ``encoding``, ``separator``, ``decimal``, ``header_row``, ``columns`` and ``unused``, for
        files that are ambiguous or headed otherwise.

    Returns
    -------
    Network
        With every quantity in the unit that its column's name gives.

    Raises
    ------
    InputError
        If a sheet or a required column is missing; or for a loop, an unfed node, an unknown type or
        a bad cell, with its file and row.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion.reliability import grid
    >>> sheets = {
    ...     "sources": "node,voltage_kv\\nA,10",
    ...     "sections": "section,from_node,to_node,Length (m)\\nS,A,B,1500",
    ...     "load_points": "load_point,node\\nL,B",
    ...     "ties": "tie,node_a,node_b",
    ... }
    >>> Path("feeder").mkdir(exist_ok=True)
    >>> for name, text in sheets.items():
    ...     _ = Path("feeder", f"{name}.csv").write_text(text)
    >>> grid.read("feeder").sections["S"].length_km
    1.5
    """
    book = tables.read_book(path, _LAYOUTS, **options)
    for sheet in ("sources", "load_points"):
        if not len(book[sheet]):
            raise InputError(f"{book[sheet].source} has a header but no rows")
    if not any(key.rpartition(".")[2] == "section" for key in options.get("columns", {})):
        _prefer_french_name(book["sections"])
    columns = {sheet: _columns(sheet, table) for sheet, table in book.items()}
    for sheet, table in book.items():
        for message in _overlooked(sheet, table, set(columns["types"].get("type", ()))):
            warnings.warn(message, StanchionWarning, stacklevel=3)
        table.finish()
    _respell(columns)
    network = Network(**{sheet: _rows(sheet, book[sheet], columns[sheet]) for sheet in book})
    written = zip(columns["sections"].get("from_node", ()), network.sections.values(), strict=True)
    if turned := [row.section for node, row in written if row.from_node != node.strip()]:
        note = f"{len(turned)} sections drawn towards the source were turned: {brief(turned)}"
        book["sections"].account.note(note)
    for message in _uncounted(network):
        warnings.warn(message, StanchionWarning, stacklevel=3)
    if not book["ties"].headers:
        message = (
            f"{path} has no sheet 'ties', or a blank one, so no load is transferred; "
            "if that is right, save the sheet with its header alone"
        )
        warnings.warn(message, StanchionWarning, stacklevel=3)
    return network


def _uncounted(network: Network) -> Iterator[str]:
    """A gap in a column that is otherwise filled would silently shift the indices."""
    loads = network.load_points.values()
    for column in ("customers", "average_kw"):
        blank = [load for load in loads if getattr(load, column) is None]
        if 0 < len(blank) < len(loads):
            more = f" here and in {len(blank) - 1} more rows" if len(blank) > 1 else ""
            yield f"{blank[0].where}: {column} is blank{more}; write 0 if there is none"


def _prefer_french_name(sections: tables.Table) -> None:
    for position, header in enumerate(sections.headers):
        if tables.fold(header) == tables.fold(headers.FRENCH_SECTION):
            sections.positions["section"] = position


def _columns(sheet: str, table: tables.Table) -> dict[str, list[Any]]:
    if not len(table):
        return {}
    _refuse_misspelt(sheet, table)
    return {
        column: _column(table, column) for column in components.COLUMNS[sheet] if column in table
    }


def _column(table: tables.Table, column: str) -> list[Any]:
    if column in components.NUMBERS:
        return list(table.numbers(column, blank=math.nan).tolist())
    if column in ("indicator", "normally_closed"):
        return list(table.flags(column, blank=False).tolist())
    words = table.text(column, blank="")
    if meanings := headers.CHOICES.get(column):
        meant = {
            word: "" if _key(word) in _NOT_GIVEN else meanings.get(tables.fold(word), _key(word))
            for word in set(words)
        }
        return [meant[word] for word in words]
    return words


def _rows(sheet: str, table: tables.Table, columns: dict[str, list[Any]]) -> list[Any]:
    return [
        components.make_row(sheet, dict(zip(columns, cells, strict=True)), table.where(index))
        for index, cells in enumerate(zip(*columns.values(), strict=True))
    ]


def _respell(columns: dict[str, dict[str, list[Any]]]) -> None:
    """Give each mention of a node, type or feeder the spelling of the one name that it can mean."""

    def respell(known: Iterable[str], *mentions: tuple[str, str], optional: bool) -> None:
        exact = set(known)
        meant: dict[str, str | None] = {}
        for name in exact:
            meant[_key(name)] = None if _key(name) in meant else name
        for sheet, column in mentions:
            words = columns[sheet].get(column, [])
            for index, word in enumerate(words):
                if word and word not in exact:
                    blank = optional and _key(word) in _NOT_GIVEN
                    words[index] = meant.get(_key(word)) or ("" if blank else word)

    sections = columns["sections"]
    nodes = [*columns["sources"]["node"], *sections.get("to_node", ())]
    fed = set(map(_key, nodes))  # a line may be drawn from its far end
    nodes += {_key(n): n for n in sections.get("from_node", ()) if _key(n) not in fed}.values()
    ends = (
        ("sections", "from_node"),
        ("load_points", "node"),
        ("ties", "node_a"),
        ("ties", "node_b"),
    )
    respell(nodes, *ends, optional=False)
    types = columns["types"].get("type", ())
    respell(types, ("sections", "type"), ("load_points", "equipment_type"), optional=True)
    spellings = {
        _key(name): name for name, _ in Counter(sections.get("feeder")).most_common()[::-1]
    }
    respell(spellings.values(), ("sections", "feeder"), optional=False)


def _key(word: str) -> str:
    """A word without what typing and saving change: case, width, a full stop, 7.0 for 7."""
    key = unicodedata.normalize("NFKC", word).casefold().removesuffix(".")
    if _WHOLE_NUMBER.fullmatch(key) and (number := float(key.replace(",", "."))).is_integer():
        return str(int(number))
    return key


def _refuse_misspelt(sheet: str, table: tables.Table) -> None:
    """Other columns are notes, but one that nearly names a missing column would be lost unseen."""
    absent = {
        tables.fold(column): column for column in components.COLUMNS[sheet] if column not in table
    }
    for header in map(table.header, table.spare()):
        for near in difflib.get_close_matches(tables.fold(header), absent, n=1, cutoff=0.8):
            raise InputError(
                f"{table.source}: unknown column {header!r}; did you mean {absent[near]!r}? "
                "If not, name it in the option unused"
            )


def _overlooked(sheet: str, table: tables.Table, types: set[str]) -> Iterator[str]:
    """Columns taken for notes that hold what an absent one would, whose default then counts."""
    absent = [column for column in components.COLUMNS[sheet] if column not in table]
    for position in table.spare():
        header = table.header(position)
        cells = {str(cell) for cell in table.cells(position) if cell is not None}
        cells = {cell for cell in cells if _key(cell) not in _NOT_GIVEN}
        for column in absent:
            if cells and all(_could_be(column, cell, types) for cell in cells):
                yield (
                    f"{table.source}: column {header!r} is ignored, but looks like {column!r}; "
                    "rename it, or if it is not, name it in the option unused"
                )


def _could_be(column: str, cell: str, types: set[str]) -> bool:
    if column in headers.CHOICES:
        return tables.fold(cell) in headers.CHOICES[column]
    if column in ("protection_success", "transfer_probability"):
        return _PROBABILITY.fullmatch(cell) is not None
    return column in ("type", "equipment_type") and cell in types
