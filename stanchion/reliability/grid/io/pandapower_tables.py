"""The element tables of a pandapower network, from the object or its JSON file.

The file is read as plain data: pandapower is not needed, and no class that it names is loaded.
"""

import json
import math
import numbers
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stanchion.errors import InputError
from stanchion.files import read_bytes
from stanchion.reliability.grid.topology.components import name_of


@dataclass(frozen=True)
class Element:
    """One row. ``name`` is its own if that is unique in its table, or else as in "line 7"."""

    index: Any
    name: str
    where: str
    cells: Mapping[str, Any]

    def get(self, column: str, default: Any = None) -> Any:
        cell = self.cells.get(column)
        return default if _is_blank(cell) else cell

    def number(self, column: str, default: float | None = None) -> float:
        cell = self.get(column, default)
        if not isinstance(cell, numbers.Real) or not math.isfinite(cell):
            raise self.error(f"{column} must be a finite number, got {cell!r}")
        return float(cell)

    def positive(self, column: str, default: float | None = None) -> float:
        if (number := self.number(column, default)) <= 0:
            raise self.error(f"{column} must be positive, got {number:g}")
        return number

    def flag(self, column: str, default: bool = True) -> bool:
        if (cell := self.get(column, default)) not in (True, False):
            raise self.error(f"{column} must be true or false, got {cell!r}")
        return bool(cell)

    def error(self, reason: str) -> InputError:
        return InputError(f"{self.where}: {reason}")


def tables_of(net: object) -> tuple[str, dict[str, list[Element]], float]:
    """The source's name, each table of input that has rows, and the frequency [Hz]."""
    source = "the pandapower network"
    if isinstance(net, str | os.PathLike):
        source, content = str(net), read_bytes(net)
        try:
            net = json.loads(content)
            net = _unwrapped(net) if isinstance(net, dict) and "_object" in net else net
        except (ValueError, RecursionError):
            raise InputError(f"{source} is not JSON; save it with pandapower.to_json") from None
    if not isinstance(net, Mapping) or "bus" not in net:
        raise InputError(f"{source} holds no table 'bus'; give a pandapower net or its JSON file")
    tables = {}
    for table, frame in net.items():
        if not table.startswith(("_", "res_")):
            try:
                rows = _rows(frame)
            except (ValueError, LookupError, TypeError, AttributeError):
                raise InputError(f"{source}: the table {table!r} is damaged") from None
            if rows:
                tables[table] = _elements(source, table, rows)
    if any("p_kw" in row.cells for row in tables.get("load", [])[:1]):
        raise InputError(f"{source} is from pandapower 1; load it in a newer one and save it again")
    frequency = net.get("f_hz", 50)
    frequency = frequency.get("_object") if isinstance(frequency, dict) else frequency
    return source, tables, Element(None, "", source, {"f_hz": frequency}).positive("f_hz")


def _unwrapped(entry: Mapping[str, Any]) -> Any:
    return json.loads(entry["_object"]) if isinstance(entry["_object"], str) else entry["_object"]


def _rows(frame: Any) -> dict[Any, dict[str, Any]]:
    if hasattr(frame, "columns"):
        split = frame.to_dict("split")
    elif isinstance(frame, dict) and str(frame.get("_class")).endswith("DataFrame"):
        split = _unwrapped(frame)
        if frame.get("orient", "split") != "split":
            return {index: {} for column in split.values() for index in column}
    else:
        return {}
    rows = {
        tuple(index) if isinstance(index, list) else index: dict(
            zip(split["columns"], row, strict=True)
        )
        for index, row in zip(split["index"], split["data"], strict=True)
    }
    if len(rows) < len(split["index"]):
        raise ValueError("an index repeats")
    return rows


def _elements(source: str, table: str, rows: dict[Any, dict[str, Any]]) -> list[Element]:
    given = {
        index: name_of("name", name)
        for index, row in rows.items()
        if isinstance(name := row.get("name"), str | int) and not isinstance(name, bool)
    }
    counts = Counter(
        [*given.values(), *(f"{table} {index}" for index in rows if index not in given)]
    )
    unique = {index: name for index, name in given.items() if name and counts[name] == 1}
    return [
        Element(index, unique.get(index, f"{table} {index}"), f"{source}, {table} {index}", row)
        for index, row in rows.items()
    ]


def _is_blank(cell: object) -> bool:
    return (
        cell is None
        or type(cell).__name__ == "NAType"
        or (isinstance(cell, float) and cell != cell)
    )
