"""Which files, and which of their rows, make the table."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Flags
from stanchion.errors import InputError
from stanchion.files import PathLike
from stanchion.reliability.life.io import headers
from stanchion.tables.table import word_key
from stanchion.tables.words import quoted, same_spelling

Where: TypeAlias = Mapping[str, str | int | Sequence[str | int]]
_DATES = re.compile(r"[-_ ]*(?<!\d)(19|20)\d\d[-_]?(0\d|1[012])([-_]?[0-3]\d)?(?!\d)")
_YEAR = re.compile(r"[-_ ]*(?<!\d)(19|20)\d\d(?!\d)")


def table_of(path: PathLike | Sequence[PathLike], options: tables.ReadOptions) -> tables.Table:
    paths = list(path) if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    if len(paths) == 1:
        return tables.read(paths[0], headers.COLUMNS, bare="time", **options)
    if not paths or not all(isinstance(one, str | os.PathLike) for one in paths):
        raise InputError(f"path must be a file or a list of files, got {path!r}")
    if len({Path(one).resolve() for one in paths}) < len(paths):
        raise InputError("the list of files holds one of them twice")
    return tables.read_stacked(paths, headers.COLUMNS, "machine", _machines(paths), **options)


def select(table: tables.Table, where: Where | None) -> None:
    """Keep the rows that have the values asked for."""
    if where:
        table.keep(np.logical_and(*chosen(table, where)))


def chosen(table: tables.Table, where: Where | None) -> tuple[Flags, Flags]:
    """The rows of the machines asked for, and the rows asked for among those of a machine.

    A machine that has no row of the kind asked for was still watched. One at another site was not.
    """
    of_machines, of_rows = np.ones((2, len(table)), dtype=bool)
    if not isinstance(where, Mapping | None):
        raise InputError(f"where must map headers to the values to keep, got {where!r}")
    for header, values in (where or {}).items():
        keys = [tables.fold(own) for own in table.headers]
        if tables.fold(str(header)) not in keys:
            hint = checks.suggestion(header, table.headers)
            raise InputError(f"where: {table.source} has no column {header!r}; {hint}")
        position = keys.index(tables.fold(str(header)))
        cells = table.labels(position)
        held = {word: word_key(word) for word in set(cells)}
        wanted = [values] if isinstance(values, str) or np.ndim(values) == 0 else values
        words = {word_key(str(value)): str(value) for value in np.array(wanted, dtype=object)}
        for key in sorted(words.keys() - held.values()):
            hint = checks.suggestion(words[key], sorted(filter(None, held)))
            raise table.error(None, position, f"where: no row has {words[key]!r}; {hint}")
        matched = np.array([held[word] in words for word in cells])
        machines = same_spelling(table.labels("machine"))
        pairs = set(zip(machines, cells, strict=True))
        by_machine = position == table.positions.get("machine") or (
            len(pairs) == len(set(machines)) < len(table)
        )
        (of_machines if by_machine else of_rows)[~matched] = False
        listed = " or ".join(map(quoted, words.values()))
        table.use(position, f"to keep the rows with {listed}")
    if not (of_machines & of_rows).any():
        raise InputError(f"{table.source}: no row has all the values of the option where")
    if where:
        table.account.note(f"{np.sum(~(of_machines & of_rows)):,} rows are left out by where")
    return of_machines, of_rows


def _machines(paths: Sequence[PathLike]) -> list[str]:
    """Each file's name without its dates, so that the years of one machine come together."""
    names = [Path(path).stem for path in paths]
    if len(set(names)) == 1:
        names = [Path(path).resolve().parent.name for path in paths]
    names = [_DATES.sub("", name).strip("-_ ") or name for name in names]
    # In WTG_2019 the number may be the machine's own.
    return [
        bare if re.search(r"\d", bare := _YEAR.sub("", name).strip("-_ ")) else name
        for name in names
    ]
