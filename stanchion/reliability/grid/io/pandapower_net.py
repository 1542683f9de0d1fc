"""A network from pandapower's element tables."""

import numbers
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from stanchion import checks
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike
from stanchion.reliability.grid.io import pandapower_branches as branches
from stanchion.reliability.grid.io.pandapower_branches import Branch, Node
from stanchion.reliability.grid.io.pandapower_tables import Element, tables_of
from stanchion.reliability.grid.topology.components import Cells, make_row
from stanchion.reliability.grid.topology.network import Network
from stanchion.summary import brief
from stanchion.tables import account

_CARRIED = {
    "bus": "nodes", "ext_grid": "sources", "line": "sections", "trafo": "sections",
    "switch": "switches, breakers and ties", "load": "load points", "storage": "load points",
    "sgen": "local generation", "gen": "local generation", "shunt": "shunt admittances",
}  # fmt: skip
# Elements that take or carry power. Any other table, such as costs, changes no load flow.
_ELECTRICAL = ("bus", "hv_bus", "from_bus", "bus_dc", "from_bus_dc")


def from_pandapower(
    net: Mapping[str, Any] | PathLike,
    *,
    types: Mapping[str, Cells] | Sequence[Cells] = (),
    customers: float | Mapping[str | int, float] | Sequence[float] | None = None,
    switch_h: float | None = None,
    load_factor: float = 1.0,
) -> Network:
    """Convert a pandapower network, for a load flow or, with failure data, for the indices.

    Parameters
    ----------
    net : pandapowerNet or path
        The object, or the file that ``pandapower.to_json`` wrote. The file needs no pandapower.
    types : dict or list, optional
        Rows of the sheet ``types``. A line takes the type named as its ``std_type``, or else
        "cable" or "overhead", or else "line". A transformer takes its ``std_type`` or
        "transformer", and never fails without one.
    customers : float, dict or list, optional
        Of every load; or of each, by its name or index, or in the table's order.
    switch_h : float, optional
        The time from a fault until supply is switched [h], for every switch.
    load_factor : float
        Average load over peak load. The network's own loads are taken as the peak.

    Returns
    -------
    Network
        What could not be carried over, and may change a result, is listed in one warning.
        ``report.read_as`` collects the whole account.

    Raises
    ------
    InputError
        For a value that is missing or impossible, with its table and index.

    Examples
    --------
    Two buses and a line, as tables in the form that ``pandapower.to_json`` writes.

    >>> from stanchion.reliability import grid
    >>> def table(**columns):
    ...     rows = list(zip(*columns.values()))
    ...     split = {"columns": list(columns), "index": range(len(rows)), "data": rows}
    ...     return {"_class": "DataFrame", "_object": split}
    >>> net = {
    ...     "bus": table(vn_kv=[10, 10]),
    ...     "ext_grid": table(bus=[0]),
    ...     "line": table(
    ...         from_bus=[0], to_bus=[1], length_km=[10], r_ohm_per_km=[0.5], x_ohm_per_km=[0]
    ...     ),
    ...     "load": table(bus=[1], p_mw=[0.95]),
    ... }
    >>> grid.from_pandapower(net).sections["line 0"].r_ohm
    5.0
    """
    source, tables, hertz = tables_of(net)
    converter = _Converter(source, tables, hertz)
    listed = _type_rows(types)
    sources = converter.sources()
    sections, ties = converter.links([row["type"] for row in listed], switch_h)
    load_points = converter.load_points(
        customers, checks.fraction("load_factor", load_factor, ends=True)
    )
    network = Network(
        sources=sources, types=listed, sections=sections, load_points=load_points, ties=ties
    )
    if unused := sorted(set(network.types) - {row.type for row in sections}):
        converter.doubt(f"the types {brief(unused)} fit no line or transformer")
    if converter.doubts:
        message = f"{source}: {'; '.join(converter.doubts)}"
        warnings.warn(message, StanchionWarning, stacklevel=2)
    return network


class _Converter:
    def __init__(self, source: str, tables: dict[str, list[Element]], hertz: float) -> None:
        self.source, self.tables, self.hertz = source, tables, hertz
        self.account = account.opened(source)
        self.doubts: list[str] = []
        self.buses = {row.index: row for row in tables.get("bus", [])}
        self.fed: dict[Node, str | None] = {}  # with the feeder, from the first line on
        for table, rows in tables.items():
            if table in _CARRIED:
                self.account.use(table, f"as {_CARRIED[table]}")
                continue
            self.account.leave(table, "not carried over")
            if any(key in rows[0].cells for key in _ELECTRICAL):
                self.listed(
                    [row for row in rows if row.flag("in_service")], f"left out, in {table}"
                )

    def doubt(self, text: str) -> None:
        self.account.note(text)
        self.doubts.append(text)

    def listed(self, rows: Sequence[Element], what: str, *, harmless: bool = False) -> None:
        if rows:
            (self.account.note if harmless else self.doubt)(
                f"{what}: {brief([r.name for r in rows])}"
            )

    def node(self, row: Element, column: str) -> Node | None:
        """The bus that a cell names; None if that is out of service."""
        if row.number(column) not in self.buses:
            raise row.error(f"{column} is {row.get(column)}, but there is no such bus")
        bus = self.buses[row.number(column)]
        return Node(bus.name, bus.positive("vn_kv")) if bus.flag("in_service") else None

    def attached(self, table: str) -> Iterator[tuple[Element, Node]]:
        """The elements of one bus each that are in service."""
        idle = []
        for row in self.tables.get(table, []):
            if (node := self.node(row, "bus")) is not None and row.flag("in_service"):
                yield row, node
            else:
                idle.append(row)
        self.listed(idle, f"out of service, in {table}", harmless=True)

    def sources(self) -> list[Any]:
        slack = [(row, node) for row, node in self.attached("gen") if row.flag("slack", False)]
        found = {node: row for row, node in (*self.attached("ext_grid"), *slack)}
        if not found:
            raise InputError(f"{self.source} has no ext_grid in service, so nothing is fed")
        self.fed = dict.fromkeys(found)
        return [
            make_row(
                "sources",
                {"node": node.name, "voltage_kv": node.kv, "setpoint_pu": row.number("vm_pu", 1)},
                row.where,
            )
            for node, row in found.items()
        ]

    def links(self, types: list[str], switch_h: float | None) -> tuple[list[Any], list[Any]]:
        """A tree of sections from each source, and as ties whatever is open or closes a loop."""
        closed, opened = self._branches()
        touching = defaultdict(list)
        for branch in closed:
            touching[branch.start].append(branch)
            touching[branch.end].append(branch)
        sections, ties, placed = [], [], set()
        names: set[str] = set()
        queue = list(self.fed)
        for node in queue:
            for branch in touching[node]:
                if id(branch) in placed:
                    continue
                placed.add(id(branch))
                branch = branch if branch.start == node else branch.reversed()
                if branch.end in self.fed:
                    opened.append((branch, {"normally_closed": True}))
                    continue
                name = _unique(branch.name, names)
                is_line = "line" in branch.kinds
                self.fed[branch.end] = feeder = self.fed[node] or (name if is_line else None)
                queue.append(branch.end)
                cells = _section(branch, types) | {"section": name, "feeder": feeder}
                cells["switch_h"] = switch_h if branch.devices else None
                sections.append(make_row("sections", cells, branch.element.where))
        names = set()
        for branch, state in opened:
            if branch.start in self.fed and branch.end in self.fed and branch.start != branch.end:
                cells = {"node_a": branch.start.name, "node_b": branch.end.name, **state}
                cells |= {"tie": _unique(branch.name, names), "switch_h": switch_h}
                ties.append(
                    make_row("ties", cells | branch.electrical_cells(), branch.element.where)
                )
        self._check_angles(any(tie.normally_closed for tie in ties))
        live = {node.name for node in self.fed}
        unfed = [row for row in self.buses.values() if row.name not in live]
        self.listed(unfed, "buses left out, as not fed", harmless=True)
        return sections, ties

    def _branches(self) -> tuple[list[Branch], list[tuple[Branch, dict[str, Any]]]]:
        closed: list[Branch] = []
        opened: list[tuple[Branch, dict[str, Any]]] = []
        switches = defaultdict(list)
        for row in self.tables.get("switch", []):
            if row.get("et") != "b":
                switches[row.get("et"), row.number("element")].append(row)
            elif (start := self.node(row, "bus")) and (end := self.node(row, "element")):
                coupler = branches.coupler(row, start, end)
                closed.append(coupler) if row.flag("closed") else opened.append((coupler, {}))
        for table, columns in (("trafo", ("hv_bus", "lv_bus")), ("line", ("from_bus", "to_bus"))):
            idle, cut_off = [], []
            for row in self.tables.get(table, []):
                start, end = (self.node(row, column) for column in columns)
                if start is None or end is None:
                    cut_off.append(row)
                    continue
                if table == "line":
                    branch = branches.line(row, start, end, self.hertz)
                else:
                    branch = branches.transformer(row, start, end)
                gaps = set()
                for switch in switches[table[0], row.index]:
                    at = self.node(switch, "bus")
                    if at is None or at not in (start, end):
                        raise switch.error(f"its bus is at neither end of {table} {row.index}")
                    if not switch.flag("closed"):
                        gaps.add(at)
                    elif branch.devices.get(at.name) != "CB":
                        branch.devices[at.name] = branches.device(switch)
                if not row.flag("in_service"):
                    idle.append(row)
                    opened.append((branch, {"transfer_probability": 0}))
                elif len(gaps) == 1:  # still live from its other end, so it charges and can fail
                    (at,) = gaps
                    loose = Node(f"{row.name} (open end)", at.kv)
                    closed.append(replace(branch, **{"start" if at == start else "end": loose}))  # type: ignore[arg-type]
                    opened.append((Branch(row, row.name, loose, at), {}))
                else:
                    opened.append((branch, {})) if gaps else closed.append(branch)
            what = f"out of service in {table}, so ties that restore no supply"
            self.listed(idle, what, harmless=True)
            self.listed(cut_off, f"left out with a bus out of service, in {table}", harmless=True)
        closed += [branches.shunt(row, node) for row, node in self.attached("shunt")]
        for table, column in (
            ("trafo", "tap_dependency_table"),
            ("shunt", "step_dependency_table"),
        ):
            tabulated = [row for row in self.tables.get(table, []) if row.flag(column, False)]
            self.listed(tabulated, f"taken without their {column}")
        return closed, opened

    def _check_angles(self, meshed: bool) -> None:
        """Phase angles change nothing in a radial network."""
        transformers = self.tables.get("trafo", [])
        shifts = {(row.number("vn_lv_kv"), row.number("shift_degree", 0)) for row in transformers}
        shifting = [r for r in transformers if r.number("tap_step_degree", 0) and r.get("tap_pos")]
        angles = {row.number("va_degree", 0) for row in self.tables.get("ext_grid", [])}
        if meshed and (shifting or len(angles) > 1 or len(shifts) > len(dict(shifts))):
            self.doubt("phase shifts are left out, although the network has closed loops")

    def load_points(self, customers: Any, load_factor: float) -> list[Any]:
        counts = _customers(customers, self.tables.get("load", []))
        points: list[tuple[Element, dict[str, Any]]] = []
        first_at: dict[Node, dict[str, Any]] = {}
        names: set[str] = set()
        for table in ("load", "storage", "sgen", "gen"):
            unfed = []
            for row, node in self.attached(table):
                if node not in self.fed:
                    unfed.append(row)
                    continue
                if row.flag("slack", False):
                    continue
                scaling = 1000 * row.number("scaling", 1)
                kva = scaling * complex(row.number("p_mw"), row.number("q_mvar", 0))
                takes = table in ("load", "storage")
                if takes or node not in first_at:
                    count = counts.get(row.index, 0) if table == "load" else 0
                    cells = {"load_point": _unique(row.name, names), "node": node.name}
                    cells |= dict.fromkeys(("peak_kw", "average_kw"), 0.0)  # type: ignore[arg-type]
                    points.append((row, cells | {"customers": count if counts else None}))
                    first_at.setdefault(node, points[-1][1])
                if takes and kva.real >= 0:
                    average = load_factor * kva.real * (table == "load")
                    points[-1][1].update(peak_kw=kva.real, peak_kvar=kva.imag, average_kw=average)
                else:
                    own, kva = (points[-1][1], -kva) if takes else (first_at[node], kva)
                    key, kw = (
                        ("generation_kw", kva.real) if kva.real >= 0 else ("peak_kw", -kva.real)
                    )
                    own[key] = own.get(key, 0) + kw
                    own["generation_kvar"] = own.get("generation_kvar", 0) + kva.imag
            self.listed(unfed, f"left out as not fed, in {table}")
        generators = [row for row, _ in self.attached("gen") if not row.flag("slack", False)]
        self.listed(generators, "generators taken without their control of the voltage")
        varying = [
            row
            for row, _ in self.attached("load")
            if any(key.startswith("const_") and row.get(key) for key in row.cells)
        ]
        self.listed(varying, "voltage-dependent loads taken at constant power")
        self.account.note(f"each load is its peak, and its average is {load_factor:g} times that")
        if not points:
            raise InputError(f"{self.source} has no load or generator that is fed")
        return [make_row("load_points", cells, row.where) for row, cells in points]


def _section(branch: Branch, types: list[str]) -> dict[str, Any]:
    kind = next((kind for kind in branch.kinds if kind in types), None)
    if types and kind is None and "line" in branch.kinds:
        raise branch.element.error(f"types has none for this line; name one of {branch.kinds}")
    near, far = (branch.devices.get(node.name) for node in (branch.start, branch.end))
    ends = [end for end, fitted in (("from", near == "switch"), ("to", far)) if fitted]
    return branch.electrical_cells() | {
        "from_node": branch.start.name,
        "to_node": branch.end.name,
        "secondary_kv": branch.end.kv if branch.end.kv != branch.start.kv else None,
        "type": kind,
        "length_km": branch.length_km,
        "protection": "breaker" if near == "CB" else None,
        "switch": "both" if len(ends) == 2 else "".join(ends),
    }


def _type_rows(types: object) -> list[Any]:
    rows = list(types.values()) if isinstance(types, Mapping) else types
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(
            "types must be a dict of rows by name, as {'line': {'failure_rate_per_yr': 0.05, "
            f"'per': 'km', 'repair_h': 8}}}}, or a list of rows; got {brief(types)}"
        )
    names = types if isinstance(types, Mapping) else [row.get("type") for row in rows]
    return [{**row, "type": name} for name, row in zip(names, rows, strict=True)]


def _customers(given: Any, loads: list[Element]) -> dict[Any, Any]:
    """By the index of each load."""
    if given is None or isinstance(given, numbers.Real):
        return {} if given is None else {row.index: given for row in loads}
    if hasattr(given, "items"):  # a pandas Series too
        index = {str(row.index): row.index for row in loads} | {
            row.name: row.index for row in loads
        }
        counts = {
            index[checks.choice("load in customers", str(k), index)]: n for k, n in given.items()
        }
        if missing := [
            row.name for row in loads if row.index not in counts and row.flag("in_service")
        ]:
            raise InputError(f"customers has no count for {brief(missing)}; write 0 for none")
        return counts
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(loads):
        raise InputError(f"customers must be a number, a dict, or a list of {len(loads)} numbers")
    return {row.index: count for row, count in zip(loads, given, strict=True)}


def _unique(name: str, taken: set[str]) -> str:
    """Names are unique in each of pandapower's tables, but one sheet holds several tables."""
    while name in taken:
        name += "′"
    taken.add(name)
    return name
