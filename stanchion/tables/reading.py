"""Reading one table from a file, or several from a folder or a workbook."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Unpack

from stanchion import checks, files
from stanchion.errors import InputError
from stanchion.files import PathLike
from stanchion.gc_pause import uncollected
from stanchion.tables import account, separators, text, workbook
from stanchion.tables.body import split_body
from stanchion.tables.header import Layout, Matcher
from stanchion.tables.header_units import Wanted
from stanchion.tables.options import ReadOptions, checked, warn_of_idle
from stanchion.tables.table import Table
from stanchion.tables.words import fold, quoted
from stanchion.tables.workbook import Sheet

__all__ = ["Layout", "read", "read_book"]

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm")


def read(
    path: PathLike,
    wanted: Mapping[str, Sequence[str]],
    /,
    *,
    required: Sequence[str] = (),
    units: Mapping[str, Wanted] | None = None,
    bare: str | None = None,
    **options: Unpack[ReadOptions],
) -> Table:
    """The table in a delimited text file or a workbook, with at least one row.

    ``wanted`` gives each column's name with its other headers, the most telling first. ``units``
    gives the unit in which a column is wanted, such as ``"m/s"``; its header may name any other.
    A file of one column of numbers is the column ``bare``, whatever its header, or with none.
    """
    options = checked(options)
    if "columns" in options:
        given = options["columns"].items()
        options["columns"] = {name_meant(name, wanted): header for name, header in given}
    matcher = Matcher(Layout(wanted, required, units=units or {}), options)
    table = _read(path, matcher, options, bare)
    _check_unused(path, [table], options)
    if not len(table):
        raise InputError(f"{table.source} has a header but no rows")
    return table


def name_meant(name: str, wanted: Mapping[str, Sequence[str]]) -> str:
    """In the option columns, a column may also go by one of its usual headers."""
    meant = [key for key, others in wanted.items() if fold(str(name)) in map(fold, others)]
    unique = name not in wanted and len(meant) == 1
    return meant[0] if unique else checks.choice("name in columns", name, wanted)


def read_book(
    path: PathLike, layouts: Mapping[str, Layout], /, **options: Unpack[ReadOptions]
) -> dict[str, Table]:
    """The tables named in ``layouts``: the files of a folder, or the sheets of a workbook.

    A table may have no rows; an optional one that is absent comes back with none. A name in the
    option ``columns`` is written ``table.column``, or ``column`` for every table that has it.
    """
    options = checked(options)
    if "sheet" in options:
        raise InputError("the option sheet does not apply here: sheets are found by their names")
    names = [f"{t}.{c}" for t, layout in layouts.items() for c in layout.columns]
    for name in options.get("columns", {}):
        checks.choice("name in columns", name, [*names, *(n.partition(".")[2] for n in names)])
    sheets: dict[str, Sheet] = {}
    if Path(path).is_dir():
        entries = {
            entry.name: entry.stem
            for entry in sorted(Path(path).iterdir())
            if entry.suffix.lower() in _SUFFIXES and not entry.name.startswith((".", "~$"))
        }
    else:
        content = files.read_bytes(path)
        if not workbook.is_workbook(content, str(path)):
            raise InputError(f"{path} must be a folder or a workbook with {', '.join(layouts)}")
        sheets = _sheets(content, str(path), options)
        entries = {title: title for title in sheets}
    tables, others = {}, dict(entries)
    for name, layout in layouts.items():
        stems = {fold(word) for word in (name, *layout.aliases)}
        found = [entry for entry, stem in entries.items() if fold(stem) in stems]
        if len(found) > 1:
            raise InputError(f"{path} holds both {found[0]!r} and {found[1]!r}; keep one")
        if not found and not layout.optional:
            held = ", ".join(entries) or "no table"
            needed = ", ".join(key for key, other in layouts.items() if not other.optional)
            raise InputError(
                f"{path} has no table {name!r}; it holds {held}. The tables needed are {needed}, "
                "under those names"
            )
        others.pop(found[0] if found else "", None)
        own = options.copy()
        own["columns"] = {
            key.removeprefix(f"{name}."): header
            for key, header in options.get("columns", {}).items()
        }
        matcher = Matcher(layout, own)
        if not found:
            tables[name] = _empty(f"{path}, {name}", own)
        elif sheets:
            tables[name] = _table(sheets[found[0]], f"{path}, sheet {found[0]!r}", matcher, own)
        else:
            tables[name] = _read(Path(path, found[0]), matcher, own)
    _check_unused(path, list(tables.values()), options)
    if others := {
        entry: stem for entry, stem in others.items() if not sheets or sheets[entry].rows
    }:
        account.opened(path).unused.update(dict.fromkeys(others, "as no table has that name"))
    return tables


def _check_unused(path: PathLike, tables: Sequence[Table], options: ReadOptions) -> None:
    headers = [header for table in tables for header in table.headers if header]
    for name in options.get("unused", ()):
        if not any(map(Matcher(Layout({}), {"unused": [name]}).is_unused, headers)):
            hint = checks.suggestion(name, headers)
            raise InputError(f"{path} has no column {name!r} to leave unused; {hint}")


def _sheets(content: bytes, source: str, options: ReadOptions) -> dict[str, Sheet]:
    warn_of_idle(source, options, ("encoding", "separator"), "this is a workbook")
    return workbook.sheets(content, source)


@uncollected()
def _read(path: PathLike, matcher: Matcher, options: ReadOptions, bare: str | None = None) -> Table:
    source = str(path)
    content = files.read_bytes(path)
    if workbook.is_workbook(content, source):
        sheets = _sheets(content, source, options)
        title = _sheet(sheets, source, matcher, options.get("sheet"))
        table = _table(sheets[title], f"{source}, sheet {title!r}", matcher, options, bare=bare)
        if others := [quoted(name) for name in sheets if name != title and sheets[name].rows]:
            table.account.note(f"other sheets, not read: {', '.join(others)}")
        return table
    if "sheet" in options:
        raise InputError(f"{source} is not a workbook, so it has no sheet {options['sheet']!r}")
    characters = text.decode(content, source, options.get("encoding"))
    if Path(path).suffix.lower() == ".json" and characters.lstrip().startswith(("{", "[")):
        raise InputError(f"{source} is JSON, and not a table; save it as CSV or xlsx")
    separator = options.get("separator") or text.declared_separator(characters)
    separator = separator or separators.choose(characters, source, matcher, bare is not None)
    sheet = Sheet(rows=list(text.split(characters, separator, source)))
    cut = not characters.endswith(("\n", "\r"))
    return _table(sheet, source, matcher, options, separator=separator, bare=bare, cut=cut)


def _sheet(
    sheets: Mapping[str, Sheet],
    source: str,
    matcher: Matcher,
    chosen: str | int | None,
) -> str:
    if chosen is not None:
        for title in sorted(sheets, key=lambda title: title != str(chosen)):
            if isinstance(chosen, str) and title.strip().casefold() == chosen.strip().casefold():
                return title
        if str(chosen).isdecimal() and 1 <= int(chosen) <= len(sheets):
            return list(sheets)[int(chosen) - 1]
        raise InputError(f"{source} has no sheet {chosen!r}; {checks.suggestion(chosen, sheets)}")
    scores = {t: matcher.find(s.rows)[1] for t, s in sheets.items() if s.rows and not s.hidden}
    if not scores:
        raise InputError(f"{source} is empty")
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{source}: the table may be on sheet {' or '.join(map(repr, best))}; "
            "set the option sheet"
        )
    return best[0]


def _table(
    sheet: Sheet,
    source: str,
    matcher: Matcher,
    options: ReadOptions,
    *,
    separator: str | None = None,
    bare: str | None = None,
    cut: bool = False,
) -> Table:
    rows = sheet.rows
    if not rows:
        if matcher.layout.optional:
            return _empty(source, options)
        raise InputError(f"{source} is empty")
    if matcher.header_row is not None and matcher.header_row > rows[-1][0]:
        raise InputError(f"{source} ends before header_row = {matcher.header_row}")
    index, score = matcher.find(rows)
    # Where commas part the cells, or nothing does, programs write a decimal point.
    mark = "." if separator in (",", text.NO_SEPARATOR, " ") else None
    start = separators.lone_column(rows) if bare and not score and not matcher.named else None
    if bare and start is not None:
        header = str(rows[start - 1][1][0]) if start else bare
        if not start and "decimal" not in options and all("," in str(c[0]) for _, c in rows):
            raise InputError(
                f"{source} has no header, so {rows[0][1][0]!r} may be one number or two; "
                "add a header, or set the option decimal"
            )
        headers, positions, body, notes = [header], {bare: 0}, rows[start:], list[str]()
        index = max(start - 1, 0)
    elif not score and matcher.layout.columns and not matcher.named:
        wanted = list(matcher.layout.required or matcher.layout.columns)
        raise matcher.missing(wanted, [str(cell or "") for cell in rows[index][1]], source)
    else:
        headers, body, notes = split_body(rows[index:], source, separator, ends_in_mid_line=cut)
        positions = matcher.assign(headers, source)
    table = Table(
        source, headers, positions, body, options, usual_mark=mark, matcher=matcher, sheet=sheet
    )
    if index:
        table.account.note(f"{index} row{'s are' if index > 1 else ' is'} above the header")
    table.account.notes += notes
    return table


def _empty(source: str, options: ReadOptions) -> Table:
    return Table(source, (), {}, (), options)
