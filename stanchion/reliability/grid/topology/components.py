"""The five sheets of a network: their columns, and the checks that one row can make alone."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from stanchion import checks
from stanchion.errors import InputError


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """``where`` is the row's place, as messages give it."""

    where: str = field(default="", repr=False, compare=False)

    def error(self, reason: str) -> InputError:
        return InputError(f"{self.where}: {reason}")


@dataclass(frozen=True, slots=True, kw_only=True)
class Source(Row):
    """A supply point, which never fails."""

    node: str
    voltage_kv: float | None = None
    setpoint_pu: float = 1.0


@dataclass(frozen=True, slots=True, kw_only=True)
class ComponentType(Row):
    """Failure data that sections or equipment share."""

    type: str
    failure_rate_per_yr: float
    per: str
    repair_h: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Section(Row):
    """A line, cable or transformer, with the devices at its ends."""

    section: str
    feeder: str | None = None
    from_node: str
    to_node: str
    type: str | None = None
    length_km: float | None = None
    protection: str | None = None
    protection_success: float = 1.0
    switch: str | None = None
    switch_h: float | None = None
    r_ohm: float | None = None
    x_ohm: float | None = None
    rating_a: float | None = None
    indicator: bool = False
    susceptance_us: float | None = None
    conductance_us: float | None = None
    tap_ratio: float | None = None
    secondary_kv: float | None = None

    @property
    def isolates_from(self) -> bool:
        return self.protection is not None or self.switch in ("from", "both")

    @property
    def isolates_to(self) -> bool:
        return self.switch in ("to", "both")


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadPoint(Row):
    """Customers at a node."""

    load_point: str
    node: str
    customers: float | None = None
    average_kw: float | None = None
    peak_kw: float | None = None
    peak_kvar: float | None = None
    sector: str | None = None
    equipment_type: str | None = None
    generation_kw: float | None = None
    generation_kvar: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Tie(Row):
    """A link that closes a loop, and so is normally open."""

    tie: str
    node_a: str
    node_b: str
    switch_h: float | None = None
    transfer_probability: float = 1.0
    r_ohm: float | None = None
    x_ohm: float | None = None
    rating_a: float | None = None
    susceptance_us: float | None = None
    conductance_us: float | None = None
    tap_ratio: float | None = None
    normally_closed: bool = False


Cell: TypeAlias = str | float | bool | None
Cells: TypeAlias = Mapping[str, Cell]
SHEETS: dict[str, type[Row]] = {
    "sources": Source,
    "types": ComponentType,
    "sections": Section,
    "load_points": LoadPoint,
    "ties": Tie,
}
_FIELDS = {sheet: dataclasses.fields(kind)[1:] for sheet, kind in SHEETS.items()}
# The first column of each sheet names its rows.
COLUMNS = {sheet: [column.name for column in fields] for sheet, fields in _FIELDS.items()}
REQUIRED = {
    sheet: [column.name for column in fields if column.default is dataclasses.MISSING]
    for sheet, fields in _FIELDS.items()
}
_KNOWN = {sheet: frozenset(columns) for sheet, columns in COLUMNS.items()}
_REAL = (float, int)
_NOTHING = ("none", "no", "-", "–")
_YES = ("yes", "y", "true", "1", "x")


def make_row(sheet: str, cells: Cells, where: str) -> Any:
    """A checked row from cells by column; None, NaN and empty text are blank."""
    if not isinstance(cells, Mapping):
        raise InputError(f"{where} must be a dict of columns and values, got {cells!r}")
    values: dict[str, Any] = {}
    known = _KNOWN[sheet]
    try:
        for column, cell in cells.items():
            if column not in known:
                checks.choice("column", column, COLUMNS[sheet])
            if (
                isinstance(cell, _REAL)
                and cell is not True
                and 0 < cell <= _SAFE_UP_TO.get(column, 0)
            ):
                values[column] = float(cell)
            elif cell is not None and not _is_blank(cell):
                values[column] = _CONVERTERS.get(column, name_of)(column, cell)
        if missing := [column for column in REQUIRED[sheet] if column not in values]:
            raise InputError(f"{missing[0]} is blank")
    except InputError as error:
        raise InputError(f"{where}: {error.reason}") from None
    return SHEETS[sheet](where=where, **values)


def cells_of(sheet: str, row: Row) -> dict[str, Cell]:
    return {column: getattr(row, column) for column in COLUMNS[sheet]}


def name_of(what: str, cell: object) -> str:
    """A name as text, so that node 7 is the same whether it was stored as 7, 7.0 or "7"."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, numbers.Integral) and not isinstance(cell, bool):
        return str(cell)
    if isinstance(cell, float) and math.isfinite(cell):
        return str(int(cell) if cell.is_integer() else cell)
    raise InputError(f"{what} must be a name, got {cell!r}")


def names_of(what: str, given: object) -> list[str]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list of names, got {given!r}")
    return [name_of(f"each of {what}", name) for name in given]


def _is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return isinstance(cell, float) and math.isnan(cell)


def _word(*options: str, optional: bool = True) -> Callable[[str, Any], str | None]:
    def convert(column: str, cell: Any) -> str | None:
        word = str(cell).strip().casefold()
        if optional and (word in _NOTHING or cell is False):
            return None
        return word if word in options else checks.choice(column, word, options)

    return convert


def flag(column: str, cell: Any) -> bool:
    word = str(cell).strip().casefold().removesuffix(".0")
    if word not in (*_YES, *_NOTHING, "n", "false", "0"):
        raise InputError(f"{column} must be yes or no, got {cell!r}")
    return word in _YES


def _probability(column: str, cell: Any) -> float:
    return checks.fraction(column, cell, ends=True)


def _near_one(column: str, cell: Any) -> float:
    if not 0.5 <= (number := checks.finite(column, cell)) <= 1.5:
        raise InputError(f"{column} is per unit, and must lie from 0.5 to 1.5; got {number:g}")
    return number


NUMBERS: dict[str, Callable[[str, Any], float]] = {
    **dict.fromkeys(("voltage_kv", "secondary_kv", "rating_a"), checks.positive),
    **dict.fromkeys(("setpoint_pu", "tap_ratio"), _near_one),
    **dict.fromkeys(("protection_success", "transfer_probability"), _probability),
    **dict.fromkeys(
        ("failure_rate_per_yr", "repair_h", "length_km", "switch_h", "r_ohm", "x_ohm"),
        checks.non_negative,
    ),
    **dict.fromkeys(("customers", "average_kw", "peak_kw"), checks.non_negative),
    **dict.fromkeys(("generation_kw", "conductance_us"), checks.non_negative),
    # Capacitors and cables give reactive power, and a transformer's core takes it.
    **dict.fromkeys(("peak_kvar", "generation_kvar", "susceptance_us"), checks.finite),
}
# Nearly every number lies above 0 and below these, and large sheets skip the full check for those.
_SAFE_UP_TO = {
    column: 1 if check is _probability else 1e15
    for column, check in NUMBERS.items()
    if check is not _near_one
}
_CONVERTERS: dict[str, Callable[[str, Any], Any]] = {
    **NUMBERS,
    "per": _word("km", "unit", optional=False),
    "protection": _word("breaker", "fuse"),
    "switch": _word("from", "to", "both"),
    "indicator": flag,
    "normally_closed": flag,
}
