"""A radial distribution network."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

from stanchion.errors import InputError, StanchionWarning
from stanchion.gc_pause import uncollected
from stanchion.reliability.grid.topology import components
from stanchion.reliability.grid.topology.components import Cells, Row
from stanchion.reliability.grid.topology.orientation import oriented
from stanchion.reliability.grid.topology.tree import Zones, hint, protection_zones, radial_tree
from stanchion.summary import brief

Changes: TypeAlias = Mapping[str, Cells | Literal[False]]


class Network:
    """A radial distribution network, given as the rows of its five sheets.

    Each row is a dict of that sheet's columns, whose names carry their units. The manual's page on
    networks lists them all. `read` builds a network from files. It cannot be changed in place.

    Parameters
    ----------
    sources : list of dict
        Supply points: ``node``, and ``voltage_kv`` for a load flow.
    types : list of dict
        Failure data: ``type``, ``failure_rate_per_yr``, ``per`` ("km" or "unit") and ``repair_h``.
    sections : list of dict
        Lines, cables and transformers: ``section``, ``from_node`` and ``to_node``; then ``type``,
        ``length_km``, ``protection``, ``switch``, ``switch_h``, ``r_ohm``, ``x_ohm`` and others.
    load_points : list of dict
        ``load_point`` and ``node``; then ``customers``, ``average_kw``, ``peak_kw`` and others.
    ties : list of dict
        Normally open links: ``tie``, ``node_a`` and ``node_b``; then ``switch_h`` and others.

    Attributes
    ----------
    sources, types, sections, load_points, ties : mapping
        Each sheet's rows by name, with the columns as attributes; a blank cell is None.

    Raises
    ------
    InputError
        For a loop, an unfed node, an unknown type or column, a duplicate name or a negative value.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.2, "per": "unit", "repair_h": 5}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "type": "line"}],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> network
    Network(sources=1, types=1, sections=1, load_points=1, ties=0)
    """

    @uncollected()
    def __init__(
        self,
        *,
        sources: Iterable[Cells],
        types: Iterable[Cells] = (),
        sections: Iterable[Cells],
        load_points: Iterable[Cells],
        ties: Iterable[Cells] = (),
    ) -> None:
        given = zip(components.SHEETS, (sources, types, sections, load_points, ties), strict=True)
        self._sheets = {sheet: _by_name(sheet, listed) for sheet, listed in given}
        for sheet in ("sources", "load_points"):
            if not self._sheets[sheet]:
                raise InputError(f"{sheet} has no rows; a network needs at least one")
        self._sheets["sections"] = oriented(self.sources, self.sections)
        self._tree = radial_tree(self.sources, self.sections)
        self._check_references()

    @property
    def sources(self) -> Mapping[str, components.Source]:
        return MappingProxyType(self._sheets["sources"])

    @property
    def types(self) -> Mapping[str, components.ComponentType]:
        return MappingProxyType(self._sheets["types"])

    @property
    def sections(self) -> Mapping[str, components.Section]:
        return MappingProxyType(self._sheets["sections"])

    @property
    def load_points(self) -> Mapping[str, components.LoadPoint]:
        return MappingProxyType(self._sheets["load_points"])

    @property
    def ties(self) -> Mapping[str, components.Tie]:
        return MappingProxyType(self._sheets["ties"])

    def replace(
        self,
        *,
        sources: Changes | None = None,
        types: Changes | None = None,
        sections: Changes | None = None,
        load_points: Changes | None = None,
        ties: Changes | None = None,
    ) -> "Network":
        """A copy with some cells changed, as in ``sections={"S4": {"switch": "from"}}``.

        A new name adds a row, and False in place of the cells removes one. None or "" blanks a
        cell.
        """
        changed = {}
        given = zip(components.SHEETS, (sources, types, sections, load_points, ties), strict=True)
        for sheet, changes in given:
            if not isinstance(changes, Mapping | None):
                raise InputError(f"{sheet} must be a dict of changes by row name, got {changes!r}")
            current = dict(self._sheets[sheet])
            for name, cells in (changes or {}).items():
                _change(sheet, current, components.name_of(sheet, name), cells)
            changed[sheet] = current.values()
        return Network(**changed)

    def __repr__(self) -> str:
        counts = ", ".join(f"{sheet}={len(listed)}" for sheet, listed in self._sheets.items())
        return f"Network({counts})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._sheets == other._sheets

    def __hash__(self) -> int:
        return hash(frozenset(self.sections))

    @cached_property
    def _zones(self) -> Zones:
        return protection_zones(self._tree)

    def _check_references(self) -> None:
        types, nodes = self.types, self._tree.number

        def type_of(row: Row, column: str) -> components.ComponentType | None:
            name = getattr(row, column)
            if name is not None and name not in types:
                raise row.error(f"unknown {column} {name!r}{hint(name, types)}")
            return types.get(name)

        def check_fed(row: Row, node: str) -> None:
            if node not in nodes:
                raise row.error(
                    f"node {node!r} is not fed: it is no source, and no section leads to it"
                    + hint(node, nodes)
                )

        for section in self.sections.values():
            kind = type_of(section, "type")
            if kind and kind.per == "km" and section.length_km is None:
                raise section.error(f"length_km is blank, but type {kind.type!r} fails per km")
        for load in self.load_points.values():
            check_fed(load, load.node)
            kind = type_of(load, "equipment_type")
            if kind and kind.per == "km":
                raise load.error(f"equipment_type {kind.type!r} must fail per unit, not per km")
        for tie in self.ties.values():
            check_fed(tie, tie.node_a)
            check_fed(tie, tie.node_b)
            if tie.node_a == tie.node_b:
                raise tie.error(f"tie {tie.tie!r} joins {tie.node_a!r} to itself")


def as_network(network: object) -> Network:
    if not isinstance(network, Network):
        raise InputError(
            f"network must be a Network, such as grid.read returns, got {type(network).__name__}"
        )
    return network


def warn_unless_radial(network: Network) -> None:
    if closed := [name for name, tie in network.ties.items() if tie.normally_closed]:
        message = (
            f"this analysis needs a radial network, and takes the normally closed ties "
            f"{brief(closed)} as open"
        )
        warnings.warn(message, StanchionWarning, stacklevel=3)


def _by_name(sheet: str, listed: Iterable[Any]) -> dict[str, Any]:
    if isinstance(listed, Mapping):  # another network's sheet
        listed = listed.values()
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        raise InputError(f"{sheet} must be a list of rows, got {listed!r}")
    key = components.COLUMNS[sheet][0]
    named: dict[str, Any] = {}
    for number, row in enumerate(listed, 1):
        if not isinstance(row, components.SHEETS[sheet]):
            row = components.make_row(sheet, row, f"{sheet}, row {number}")
        name = getattr(row, key)
        if name in named:
            raise row.error(f"duplicate {key} {name!r}, first given in {named[name].where}")
        named[name] = row
    return named


def _change(sheet: str, current: dict[str, Any], name: str, cells: object) -> None:
    where = f"{sheet}.{name}"
    if cells is False:
        if current.pop(name, None) is None:
            raise InputError(f"{where}: there is no such row to remove{hint(name, current)}")
        return
    if not isinstance(cells, Mapping):
        raise InputError(f"{where} must be a dict of cells, or False to remove it; got {cells!r}")
    if name in current:
        before = components.cells_of(sheet, current[name])
    else:
        before = {components.COLUMNS[sheet][0]: name}
        if missing := [c for c in components.REQUIRED[sheet][1:] if c not in cells]:
            raise InputError(
                f"{where}: there is no such row, and a new one needs {', '.join(missing)}"
                + hint(name, current)
            )
    current[name] = components.make_row(sheet, {**before, **cells}, where)
