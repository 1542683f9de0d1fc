"""Several files of the same kind as one table."""

from collections.abc import Mapping, Sequence
from typing import Unpack

from stanchion.files import PathLike
from stanchion.gc_pause import uncollected
from stanchion.tables import account
from stanchion.tables.header import Layout, Matcher
from stanchion.tables.options import ReadOptions, checked
from stanchion.tables.reading import name_meant, read
from stanchion.tables.table import Table
from stanchion.tables.text import Row

_FILES_NAMED = 3


@uncollected()
def read_stacked(
    paths: Sequence[PathLike],
    wanted: Mapping[str, Sequence[str]],
    name: str,
    labels: Sequence[str],
    /,
    **options: Unpack[ReadOptions],
) -> Table:
    """The rows of all the files, in their order.

    A file that has no column ``name`` gets one, which holds its item of ``labels``.
    """
    with account.unrecorded():
        parts = [read(path, wanted, **options) for path in paths]
    # A column is known by its use, or else by its header.
    places: dict[tuple[str, str], int] = {}
    headers: list[str] = []
    body: list[Row] = []
    sources: list[str] = []
    for part, label in zip(parts, labels, strict=True):
        uses = {position: use for use, position in part.positions.items()}
        columns = [
            (uses.get(p, ""), header, part.cells(p)) for p, header in enumerate(part.headers)
        ]
        if name not in part:
            columns.append((name, "file name", [label] * len(part)))
        own = {}
        for use, header, cells in columns:
            unit = part.unit(use) if use else ""
            if use and (use, unit) not in places and any(use == other for other, _ in places):
                raise part.error(None, use, "its unit differs from that in the files before")
            place = places.setdefault((use, unit if use else header), len(headers))
            if place == len(headers):
                headers.append(header)
            own[place] = cells
        empty = [None] * len(part)
        rows = zip(*(own.get(place, empty) for place in range(len(headers))), strict=True)
        body += zip(part.rows, map(list, rows), strict=True)
        sources += [part.source] * len(part)
    options = checked(options)
    given = options.get("columns", {}).items()
    options["columns"] = {name_meant(key, wanted): header for key, header in given}
    shown = ", ".join(part.source for part in parts[:_FILES_NAMED])
    source = shown + f" and {len(parts) - _FILES_NAMED} more" * (len(parts) > _FILES_NAMED)
    marks = {part._usual_mark for part in parts}
    table = Table(
        source,
        headers,
        {use: place for (use, _), place in places.items() if use},
        body,
        options,
        usual_mark=marks.pop() if len(marks) == 1 else None,
        matcher=Matcher(Layout(wanted), options),
    )
    table._sources = sources
    for part in parts:
        if part._shift != parts[0]._shift:
            raise part.error(None, None, "its dates count from another year than the first file's")
        for note in part.account.notes:
            table.account.note(note)
    table._shift = parts[0]._shift
    return table
