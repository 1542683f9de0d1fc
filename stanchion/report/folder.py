"""A report written out as results.json, CSV tables and report.html."""

import itertools
import json
import os
import re
import tempfile
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path

from stanchion import __version__
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import write_atomically
from stanchion.report.blocks import Report, Table
from stanchion.report.data import as_data
from stanchion.report.page import render
from stanchion.report.presenting import load_views
from stanchion.tables.writing import csv_bytes

RESULTS_FORMAT = 1
_TABLE_FILE = re.compile(r"[\w-]+\.csv")


def results_json(report: Report, saved_as: Mapping[str, str] | None = None) -> str:
    """``saved_as`` gives the file of any table that could not take its usual name."""
    load_views()  # they register how their results are stored
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StanchionWarning)  # the report holds them already
        results = as_data(report.results)
    content = {
        "format": RESULTS_FORMAT,
        "stanchion": __version__,
        "title": report.title,
        "warnings": report.warnings(),
        "tables": [(saved_as or {}).get(name, name) for name in _tables(report)],
        "results": results,
    }
    return json.dumps(content, allow_nan=False)


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot take the report, before any time is spent on the study."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error


def write(report: Report, folder: Path) -> None:
    """Replace the report in ``folder``, but only once every new file is safely on disk.

    Windows cannot replace a file that is open in Excel. Its new version then gets another name,
    which results.json lists, and a warning says so.
    """
    files = {
        name: csv_bytes(table.csv_columns or table.columns, table.rows)
        for name, table in _tables(report).items()
    }
    files["report.html"] = render(report, has_csv=True)
    files["results.json"] = results_json(report).encode()
    stale = _earlier_tables(folder) - set(files)
    saved_as: dict[str, str] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            for name, content in files.items():
                write_atomically(Path(staging, name), content)
            for name in files:
                if name == "results.json" and saved_as:
                    write_atomically(Path(staging, name), results_json(report, saved_as).encode())
                if (used := _move_in(Path(staging, name), folder, files)) != name:
                    saved_as[name] = used
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    held = {name: f"the new one is {used}" for name, used in saved_as.items()}
    for name in sorted(stale - set(saved_as.values())):
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError:
            held[name] = "delete it"
    for name, remedy in held.items():
        warnings.warn(
            f"{folder / name} is held open, and is still from an earlier run; {remedy}",
            StanchionWarning,
            stacklevel=2,
        )


def _move_in(new: Path, folder: Path, taken: Collection[str]) -> str:
    """Move a file into the folder, under the first of its names that no program holds."""
    numbers = itertools.chain([""], itertools.count(2))
    others = (f"{new.stem}-new{number}{new.suffix}" for number in numbers)
    name = new.name
    while True:
        try:
            os.replace(new, folder / name)
        except PermissionError:
            if not (folder / name).is_file():
                raise
            name = next(other for other in others if other not in taken)
        else:
            return name


def _tables(report: Report) -> dict[str, Table]:
    """The tables by file name."""
    tables: dict[str, Table] = {}
    for section, block in report.blocks():
        if isinstance(block, Table) and not block.page_only:
            under = section.title if section.csv_title is None else section.csv_title
            words = re.findall(r"[^\W_]+", f"{under} {block.csv_title or block.title}".lower())
            stem = "-".join(words).encode()[:120].decode(errors="ignore") or "table"
            name, copy = f"{stem}.csv", 1
            while name in tables:
                copy += 1
                name = f"{stem}-{copy}.csv"
            tables[name] = block
    return tables


def _earlier_tables(folder: Path) -> set[str]:
    """The CSV files that the last run wrote here; they must not outlive its results."""
    try:
        earlier = json.loads((folder / "results.json").read_bytes())
        names = earlier["tables"] if "stanchion" in earlier else []
        return {name for name in names if _TABLE_FILE.fullmatch(name)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
