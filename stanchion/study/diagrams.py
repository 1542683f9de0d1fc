"""The [components] and [blocks] of a study."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stanchion import checks, limits, tables
from stanchion.errors import InputError
from stanchion.reliability import systems
from stanchion.study.builder import Builder, located
from stanchion.study.source import Raw, as_table, check_keys, without
from stanchion.tables.header_units import Wanted
from stanchion.units import HOURS, HOURS_PER_YEAR, PER_YEAR

_GATES = ("series", "parallel", "k_of_n", "any_of", "all_of", "at_least", "network")
_COLUMNS = {
    "name": ("component", "composant", "event", "événement", "nom"),
    "failures_per_year": ("failure_rate_per_yr", "failure rate per year", "pannes par an"),
    "probability": ("probabilité",),
    "repair_time": ("repair_h", "repair hours", "mttr", "durée de réparation"),
}
_TELLING = re.compile("rate|lambda|mt[bt][fr]|repair|probab|count|quantity|qty|taux|nombre")
_REPAIR = re.compile("(r|mu|μ|duration|downtime|mdt)(per)?(h|hr|hours?|yr|year)?")
_UNITS: dict[str, Wanted] = {
    "failures_per_year": PER_YEAR | {"FIT": 1e-9 * HOURS_PER_YEAR},
    "probability": "1",
    "repair_time": "h",
}


def read_components(builder: Builder, raw: object, unit: str) -> dict[str, systems.Component]:
    if isinstance(raw, str) or isinstance(as_table(raw, "components").get("file"), str):
        given: Any = {"file": raw} if isinstance(raw, str) else raw
        return _from_file(builder.study.folder / given["file"], without(given, "file"), unit)
    made = {}
    for name, entry in as_table(raw, "components").items():
        where = f"components.{name}"
        if isinstance(entry, str):  # the name of a definition, for several like parts
            with located(where):
                entry = builder.study.definitions[
                    checks.choice("definition", entry, builder.study.definitions)
                ]
        keys = as_table(entry, where)
        if "failures_per_year" in keys:
            require_hours(unit, f"{where}.failures_per_year")
        made[name] = builder.call(systems.Component, keys, where, name=name)
    return made


def require_hours(unit: str, cause: str) -> None:
    if unit and HOURS.get(tables.fold(unit)) != 1:
        raise InputError(
            f"{cause} makes the hour the unit of time, and time_unit = {unit!r} would only rename "
            "it; give all times in hours, or use failure_rate under [components]"
        )


def _from_file(path: Path, options: Any, unit: str) -> dict[str, systems.Component]:
    check_keys(options, "components", optional=tables.ReadOptions.__annotations__)
    table = tables.read(path, _COLUMNS, required=["name"], units=_UNITS, **options)
    if "failures_per_year" not in table and "probability" not in table:
        spare = ", ".join(repr(table.header(position)) for position in table.spare()[:40])
        raise table.error(
            None,
            None,
            f"there is no column of failures_per_year or probability among {spare}; name one in "
            "the option columns. For a mean life in hours, write 8760/MTTF as failures_per_year",
        )
    if "failures_per_year" in table:
        require_hours(unit, table.where(None, "failures_per_year"))
    columns = {key: table.numbers(key, blank=-1, least=0) for key in _UNITS}
    made: dict[str, systems.Component] = {}
    for index, name in enumerate(table.text("name")):
        if name in made:
            raise table.error(index, "name", f"{name!r} is listed twice")
        given = {key: values[index] for key, values in columns.items() if values[index] >= 0}
        with located(table.where(index)):
            made[name] = systems.Component(name, **given)
    for position in table.spare():
        key = tables.fold(table.header(position))
        if _TELLING.search(key) or ("repair_time" not in table and _REPAIR.fullmatch(key)):
            table.warn(position, "it is not used; name it with the option columns, or as unused")
    table.finish()
    return made


class Blocks:
    """Blocks by name, each built once."""

    def __init__(self, raw: Raw, components: Mapping[str, systems.Component]) -> None:
        if clash := [name for name in raw if name in components]:
            raise InputError(f"{clash[0]!r} names both a component and a block")
        self.raw = raw
        self.used: set[str] = set()
        self._made: dict[str, systems.System] = dict(components)
        self._open: list[str] = []

    def named(self, name: object, where: str) -> systems.System:
        if not isinstance(name, str) or name not in self._made:
            with located(where):
                name = checks.choice("component or block", name, [*self._made, *self.raw])
            if name in self._open:
                raise InputError(f"{name} contains itself: {' → '.join([*self._open, name])}")
            limits.enforce("the depth of blocks", len(self._open), 4 * limits.NESTING)
            self._open.append(name)
            self._made[name] = self._gate(
                as_table(self.raw[name], f"blocks.{name}"), f"blocks.{name}"
            )
            self._open.pop()
        return self._made[name]

    def _part(self, raw: object, where: str) -> systems.System:
        if isinstance(raw, Mapping):
            return self._gate(raw, where)
        self.used.add(str(raw))
        return self.named(raw, where)

    def _gate(self, table: Raw, where: str) -> systems.System:
        kinds = [key for key in table if key in _GATES]
        if len(kinds) != 1:
            raise InputError(f"{where} needs exactly one of {', '.join(_GATES)}")
        kind = kinds[0]
        if kind == "network":
            return self._network(table, where)
        counted = kind in ("k_of_n", "at_least")
        check_keys(table, where, required=[kind, "k"] if counted else [kind])
        if not isinstance(table[kind], list):
            raise InputError(f"{where}.{kind} must be a list of names")
        parts = [self._part(item, f"{where}.{kind}") for item in table[kind]]
        with located(where):
            made: systems.System = getattr(systems, kind)(*([table["k"]] if counted else []), parts)
        return made

    def _network(self, table: Raw, where: str) -> systems.System:
        check_keys(
            table, where, required=["network", "source", "target"], optional=["nodes", "directed"]
        )
        links = [
            (str(row[0]), str(row[1]), self._part(row[2], where) if row[2:] else None)
            for row in rows_of(table["network"], f"{where}.network", 2, 3)
        ]
        nodes: dict[str | int, systems.System] = {
            node: self._part(part, where)
            for node, part in as_table(table.get("nodes", {}), f"{where}.nodes").items()
        }
        if not isinstance(directed := table.get("directed", False), bool):
            raise InputError(f"{where}.directed must be true or false")
        source, target = str(table["source"]), str(table["target"])
        with located(where):
            return systems.network(
                links, source=source, target=target, nodes=nodes, directed=directed
            )


def rows_of(raw: object, where: str, *lengths: int) -> list[list[Any]]:
    if not isinstance(raw, list) or not all(isinstance(r, list) and len(r) in lengths for r in raw):
        raise InputError(f"{where} must be a list of lists, each of {lengths[-1]} items")
    return raw
