"""The parts of a wind-farm study that may come from tables: series, wind and groups."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from stanchion import checks, tables, uq
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability import maintenance, production
from stanchion.study.builder import Builder, located
from stanchion.study.diagrams import Blocks, read_components
from stanchion.study.farm_units import Units
from stanchion.study.source import Raw, as_table, as_tables, check_keys, without
from stanchion.tables.header_units import Wanted
from stanchion.units import HOURS_PER_MONTH

_OPTIONS = tuple(tables.ReadOptions.__annotations__)
_HEIGHTS = ("height", "hub_height", "shear", "roughness")
_PERIOD = (
    "période", "date", "month", "mois", "week", "semaine", "day", "jour", "quarter", "trimestre",
    "timestamp", "time", "year", "année",
)  # fmt: skip
_TOTALS = {"total", "sum", "somme"}
_NOT_TURBINES = {tables.fold(word) for word in (*_PERIOD, "period")}
_GROUPS = {
    "name": ("group", "groupe", "component", "composant", "nom"),
    "cost": ("coût", "price", "prix"),
    "shape": ("forme", "beta", "weibull shape"),
    "scale": ("échelle", "eta", "weibull scale"),
    "hours": ("heures", "duration", "durée", "time"),
    "age": (),
}
# These only tell the columns by their headers; `Units` knows the study's own units.
_GROUP_UNITS: dict[str, Wanted] = {
    "cost": dict.fromkeys(("EUR", "USD", "mu"), 1.0),
    **dict.fromkeys(("scale", "age", "hours"), "h"),
}


def series(builder: Builder, raw: Any, where: str, periods: int | None) -> Any:
    """``raw`` with every ``{file, column}`` and ``{repeat}`` in it replaced by its numbers."""
    if isinstance(raw, list):
        return [series(builder, item, where, periods) for item in raw]
    if not isinstance(raw, Mapping) or "type" in raw:
        return raw
    if "repeat" in raw:
        check_keys(raw, where, required=["repeat"])
        cycle = series(builder, raw["repeat"], where, periods)
        if periods is None or not isinstance(cycle, list) or not cycle:
            raise InputError(f"{where}: repeat needs a list, and periods at the top of the study")
        return [cycle[index % len(cycle)] for index in range(periods)]
    if "file" not in raw:
        return {key: series(builder, item, f"{where}.{key}", periods) for key, item in raw.items()}
    units = Units.of(builder.study)
    key = "" if ".covariates." in where else where.removesuffix(".repeat").rpartition(".")[2]
    name = builder.value(str, raw["column"], f"{where}.column") if "column" in raw else None
    wanted: dict[str, tuple[str, ...]] = {name: ()} if name else {}
    table = _table(
        builder, without(raw, "column"), where, {"period": _PERIOD} | wanted, [name or "period"]
    )
    if "period" in table and name != "period":
        _check_order(table)
    if name:
        return units.column(table, name, key).tolist()
    numbers = [units.column(table, position, key).tolist() for position in _values(table)]
    return numbers[0] if len(numbers) == 1 and key != "energy" else numbers


def _values(table: tables.Table) -> list[int]:
    """The positions of the columns that hold no date, total or note."""
    found = []
    for position in table.spare():
        header = table.header(position)
        words = {tables.fold(word) for word in header.replace("_", " ").split()}
        if not header:
            continue
        cells = [str(cell) for cell in table.cells(position) if cell is not None]
        note = cells and all(cell[:4].replace(" ", "").isalpha() for cell in cells)
        if note or words & _TOTALS or tables.fold(header) in _NOT_TURBINES:
            message = f"{table.where(None, position)} is left out, as a date, a total or a note"
            warnings.warn(message, StanchionWarning, stacklevel=2)
            table.leave(position, "as a date, a total or a note")
        else:
            found.append(position)
    if not found:
        raise InputError(f"{table.source} has no column of values beside its periods")
    return found


def _check_order(table: tables.Table) -> None:
    """Rows are taken as they come, so refuse periods that are seen to run backwards."""
    back = np.zeros(0, dtype=bool)
    try:
        numbers = table.numbers("period")
        new_year = (numbers[1:] <= 1) & (numbers[:-1] >= max(numbers.max() - 3, 4))
        back = (np.diff(numbers) < 0) & ~new_year
    except InputError:
        with suppress(InputError):  # any other label will do
            dates = table.dates("period")
            back = dates[1:] < dates[:-1]
    if back.any():
        raise table.error(int(back.argmax()) + 1, "period", "sort the rows, the first period first")


@dataclass(frozen=True)
class Site:
    """One turbine's energy in each period, and what each turbine gets of it."""

    periods: list[production.Energy]
    efficiency: Array
    rated_energy: float
    fit: production.WindFit | None

    @property
    def energy(self) -> Array:
        return np.outer(self.efficiency, [period.energy for period in self.periods])

    @property
    def cov(self) -> list[float]:
        return [period.energy_std / (period.energy or 1.0) for period in self.periods]


def read_site(builder: Builder, table: Raw, periods: int, hours: float) -> Site:
    keys = ("law", "measured", "first_month", "persistence", "turbines", "efficiency", *_HEIGHTS)
    check_keys(table, "wind", required=["curve"], optional=keys)
    curve = read_curve(builder, as_table(table["curve"], "wind.curve"), "wind.curve")
    if ("law" in table) == ("measured" in table):
        raise InputError("wind needs one of law and measured")
    fit, order = None, None
    if "law" in table:
        if unused := [key for key in (*_HEIGHTS, "first_month") if key in table]:
            raise InputError(f"wind.{unused[0]} needs measured; wind.law is at the hub already")
        laws = table["law"] if isinstance(table["law"], list) else [table["law"]]
        winds = [builder.value(uq.Distribution, law, "wind.law") for law in laws]
        if not winds:
            raise InputError("wind.law is an empty list")
    else:
        raw = _as_file(table["measured"], "wind.measured")
        measured = builder.call(production.read_wind, raw, "wind.measured")
        heights = {key: table[key] for key in _HEIGHTS if key in table}
        fit = builder.call(production.fit_wind, heights, "wind", speeds=measured)
        winds = [fit]
        if "first_month" in table:
            with located("wind"):
                first = checks.count("first_month", table["first_month"], limit=12)
                months = _months(first, periods, hours)
                speeds = {month: measured.month(month) for month in months}
            winds = [
                builder.call(production.fit_wind, heights, "wind", speeds=one)
                for one in speeds.values()
            ]
            order = [list(speeds).index(month) for month in months]
    spells = {key: table[key] for key in ["persistence"] if key in table}
    cycle = [
        builder.call(production.energy, spells, "wind", curve=curve, wind=w, hours=hours)
        for w in winds
    ]
    raw = table.get("efficiency", 1.0)
    with located("wind"):
        given = series(
            builder,
            raw,
            "wind.efficiency",
            checks.count("turbines", table.get("turbines", 1), limit=100_000),
        )
        shares = [
            checks.non_negative("efficiency", x)
            for x in (given if isinstance(given, list) else [given])
        ]
        size = checks.count("turbines", table.get("turbines", len(shares)))
        if len(shares) not in (1, size):
            raise InputError(f"efficiency has {len(shares)} values for {size} turbines")
    each = [cycle[k % len(cycle)] for k in order or range(periods)]
    return Site(each, np.broadcast_to(shares, size), curve.rated_power * hours, fit)


def _months(first: int, periods: int, hours: float) -> list[int]:
    """The calendar month of the middle of each period."""
    if hours > 31 * 24:
        raise InputError("first_month needs periods of a month or less; give wind.law as a list")
    length = 1 if hours >= 30 * 24 else hours / HOURS_PER_MONTH
    return [int(first - 1 + (k + 0.5) * length) % 12 + 1 for k in range(periods)]


def read_groups(builder: Builder, raw: object, periods: int) -> list[maintenance.Group]:
    where = "maintenance.groups"
    if not isinstance(raw, list):
        return _groups_in_file(builder, _as_file(raw, where), where)
    study = builder.study.table
    components = read_components(builder, study.get("components", {}), Units.of(builder.study).time)
    blocks = Blocks(as_table(study.get("blocks", {}), "blocks"), components)
    groups = []
    for number, entry in enumerate(as_tables(raw, where), 1):
        place, life = f"{where}[{number}]", entry.get("life")
        if isinstance(life, str) and life not in builder.study.definitions:
            life = blocks.named(life, f"{place}.life")
        else:
            life = builder.value(uq.Distribution, life, f"{place}.life")
        rest = series(builder, without(entry, "life"), place, periods)
        groups.append(builder.call(maintenance.Group, rest, place, life=life))
    return groups


def _groups_in_file(builder: Builder, raw: Raw, where: str) -> list[maintenance.Group]:
    table = _table(builder, raw, where, _GROUPS, list(_GROUPS)[:4], _GROUP_UNITS)
    units, shapes = Units.of(builder.study), table.numbers("shape", least=0)
    costs, scales = units.column(table, "cost", "cost"), units.column(table, "scale", "scale")
    ages = units.column(table, "age", "age", blank=0)
    hours = table.numbers("hours", blank=0, least=0)
    absent = [name for name in _GROUPS if name not in table]
    unused = list(filter(None, map(table.header, table.spare())))
    if absent and unused:
        message = (
            f"{table.source} has no column for {' or '.join(absent)}, so 0 is taken; if one of "
            f"{', '.join(map(repr, unused))} is meant, set the option columns"
        )
        warnings.warn(message, StanchionWarning, stacklevel=2)
    groups = []
    for row, name in enumerate(table.text("name")):
        with located(table.where(row)):
            law = uq.Weibull(shape=shapes[row], scale=scales[row])
            groups.append(
                maintenance.Group(name, life=law, cost=costs[row], hours=hours[row], age=ages[row])
            )
    table.finish()
    return groups


def read_curve(builder: Builder, table: Raw, where: str) -> production.PowerCurve:
    kind = production.PowerCurve
    maker = kind.read if "file" in table else kind if "speeds" in table else kind.ideal
    curve: production.PowerCurve = builder.call(maker, table, where)
    return curve


def _as_file(raw: object, where: str) -> Raw:
    return {"file": raw} if isinstance(raw, str) else as_table(raw, where)


def _table(
    builder: Builder,
    raw: Raw,
    where: str,
    wanted: Mapping[str, Any],
    required: list[str],
    units: Mapping[str, Wanted] | None = None,
) -> tables.Table:
    check_keys(raw, where, required=["file"], optional=_OPTIONS)
    path = builder.study.folder / builder.value(str, raw["file"], f"{where}.file")
    with located(where):
        return tables.read(path, wanted, required=required, units=units, **without(raw, "file"))
