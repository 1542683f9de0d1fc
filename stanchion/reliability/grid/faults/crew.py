"""A crew that finds a fault by testing at stations, then switches to restore supply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.reliability.grid.faults import search_strategies
from stanchion.reliability.grid.faults.contingencies import Fault, Layout, Part, Plan, look_up
from stanchion.reliability.grid.faults.search_strategies import Strategy
from stanchion.reliability.grid.topology.components import names_of

Order: TypeAlias = Literal["source", "stations", "load"]
_STATIONS_SEARCHED = 2000


@dataclass(frozen=True, kw_only=True)
class Crew:
    """A repair crew: how it searches for a fault and restores supply. Times are in minutes.

    Parameters
    ----------
    strategy : {"optimal", "sequential", "stride", "halve_count", "halve_length"}
        Least expected time; station by station; every ``stride``-th station, then halving; or
        halving the suspects by number or by length.
    stride : int
        Stations from one test to the next, for that strategy.
    alarm_min : float
        From the fault until the crew leaves the source.
    test_min, indicator_min : float
        A test at a station without a fault indicator, and with one.
    indicators : bool, optional
        Put indicators at every station, or at none; by default the sections say where.
    switch_min : float
        Opening or closing one device.
    travel_min, speed_kmh : float
        A journey takes ``travel_min`` plus its length along the network at ``speed_kmh`` [km/h].
    routes : dict, optional
        Known journeys, as ``{node: {node: minutes}}``; one direction serves for both.
    order : {"source", "stations", "load"}
        What is restored first: the source side, the part with more load points, or with more
        load.
    priority : list of str
        With the order "stations", the load points that count before all others.
    early : bool
        Restore each part as soon as a test proves it sound.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> crew = grid.Crew(strategy="halve_length", alarm_min=25, speed_kmh=40)
    """

    strategy: Strategy = "optimal"
    stride: int = 3
    alarm_min: float = 0.0
    test_min: float = 15.0
    indicator_min: float = 3.0
    indicators: bool | None = None
    switch_min: float = 5.0
    travel_min: float = 3.0
    speed_kmh: float = 30.0
    routes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    order: Order = "source"
    priority: Sequence[str | int] = ()
    early: bool = False

    def __post_init__(self) -> None:
        checks.choice("strategy", self.strategy, get_args(Strategy))
        checks.choice("order", self.order, get_args(Order))
        object.__setattr__(self, "stride", checks.count("stride", self.stride))
        checks.positive("speed_kmh", self.speed_kmh)
        for name in ("alarm_min", "test_min", "indicator_min", "switch_min", "travel_min"):
            checks.non_negative(name, getattr(self, name))
        if self.indicators not in (None, True, False):
            raise InputError(f"indicators must be True, False or None, got {self.indicators!r}")
        if self.early not in (True, False):
            raise InputError(f"early must be True or False, got {self.early!r}")
        object.__setattr__(self, "priority", tuple(names_of("priority", self.priority)))
        if self.priority and self.order != "stations":
            raise InputError("priority is a list of load points, and needs order='stations'")
        if not isinstance(self.routes, Mapping) or not all(
            isinstance(row, Mapping) for row in self.routes.values()
        ):
            raise InputError("routes must be minutes by pair of nodes: {node: {node: minutes}}")


class Action(NamedTuple):
    """One line of a crew's log: what it did, at which node, and the times [min]."""

    action: str
    place: str
    duration_min: float
    elapsed_min: float


class Attendance(NamedTuple):
    """The outcome of one fault."""

    plan: Plan
    located_min: float
    log: list[Action]


class Dispatch:
    """A crew on one network. The part behind each breaker is cut into a main line and spurs."""

    def __init__(self, layout: Layout, crew: Crew) -> None:
        if not isinstance(crew, Crew):
            raise InputError(f"crew must be a grid.Crew, got {crew!r}")
        self.layout, self.crew = layout, crew
        tree = layout.tree
        given = {
            (
                look_up("node in routes", a, tree.number),
                look_up("node in routes", b, tree.number),
            ): (checks.non_negative(f"the route from {a} to {b}", minutes))
            for a, row in crew.routes.items()
            for b, minutes in row.items()
        }
        self.routes = {(b, a): minutes for (a, b), minutes in given.items()} | given
        self.worth = np.ones(len(layout.loads))
        if crew.order == "load":
            self.worth = layout.average_mw
        for name in crew.priority:
            self.worth[look_up("load point in priority", name, layout.place)] = self.worth.size + 1

        self.own_rate = [0.0] * len(tree.names)
        suspect = [False] * len(tree.names)
        for fault in filter(self.searches, layout.faults):
            self.own_rate[fault.node] += fault.rate
            suspect[fault.node] = True
        self.rate_below = list(self.own_rate)
        self.branches: dict[int, list[int]] = {}
        for node in reversed(range(len(tree.names))):
            if suspect[node] and not self.is_head(node):
                parent = tree.parent[node]
                suspect[parent] = True
                self.rate_below[parent] += self.rate_below[node]
                self.branches.setdefault(parent, []).append(node)
        for nodes in self.branches.values():
            nodes.sort(key=lambda node: (-self.rate_below[node], node))
        self._lines: dict[int, tuple[list[int], search_strategies.Rule]] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_lines": {}}  # rules are closures, and are made again on demand

    def is_head(self, node: int) -> bool:
        section = self.layout.tree.section[node]
        return section is None or section.protection is not None

    def searches(self, fault: Fault) -> bool:
        """A blown fuse shows where its fault is, and so does a fault in the source's own yard."""
        zones = self.layout.zones
        device = zones.device[zones.guard[fault.zone]]
        if device is None:
            return self.layout.tree.parent[fault.node] >= 0
        return device.protection == "breaker"

    def attend(self, fault: Fault) -> Attendance:
        return _Callout(self, fault).run()

    def spurs(self, node: int) -> list[int]:
        """The branches at a station but the main line, which is the one with most faults."""
        return self.branches.get(node, [])[1:]

    @cached_property
    def branched(self) -> set[int]:
        return {node for node, branches in self.branches.items() if len(branches) > 1}

    def line(self, first: int, start: int) -> tuple[list[int], search_strategies.Rule]:
        """The node ``start``, then the stations from ``first`` on; and the rule to test them."""
        if first not in self._lines:
            nodes = [start, first]
            while nodes[-1] in self.branches:
                nodes.append(self.branches[nodes[-1]][0])
            limits.enforce("the number of stations in one line", len(nodes) - 1, _STATIONS_SEARCHED)
            tree = self.layout.tree
            km = np.array([tree.distance_km[node] for node in (tree.parent[first], *nodes[1:])])
            rates = [
                self.own_rate[node] + sum(self.rate_below[spur] for spur in self.spurs(node))
                for node in nodes[1:]
            ]
            self._lines[first] = (
                nodes,
                search_strategies.rule(
                    self.crew.strategy,
                    self.crew.stride,
                    km,
                    np.array([0.0, *rates]),
                    lambda: self._visits_min(nodes),
                ),
            )
        return self._lines[first]

    def travel_min(self, a: int, b: int) -> float:
        if a == b:
            return 0.0
        if (a, b) in self.routes:
            return self.routes[a, b]
        return self.crew.travel_min + 60 * self.layout.tree.path_km(a, b) / self.crew.speed_kmh

    def test_min(self, node: int) -> float:
        section, fitted = self.layout.tree.section[node], self.crew.indicators
        if fitted is None:
            fitted = section is not None and section.indicator
        return self.crew.indicator_min if fitted else self.crew.test_min

    def _visits_min(self, nodes: list[int]) -> Array:
        km = np.array([self.layout.tree.distance_km[node] for node in nodes])
        minutes: Array = self.crew.travel_min + 60 * abs(km[:, None] - km) / self.crew.speed_kmh
        station = {node: number for number, node in enumerate(nodes)}
        for (a, b), known in self.routes.items():
            if a in station and b in station:
                minutes[station[a], station[b]] = known
        minutes += np.array([self.test_min(node) for node in nodes])
        return minutes


class _Job(NamedTuple):
    """Feed the ``loads``: open the device of ``zone``, then close one at the node ``close``."""

    zone: int
    close: int
    loads: Flags
    tie: int = -1
    probability: float = 1.0
    after_source: bool = False


class _Callout:
    """One fault, from the alarm until the last switch is closed."""

    def __init__(self, dispatch: Dispatch, fault: Fault) -> None:
        self.dispatch, self.crew, self.fault = dispatch, dispatch.crew, fault
        self.layout, self.tree, self.zones = (
            dispatch.layout, dispatch.layout.tree, dispatch.layout.zones
        )  # fmt: skip
        self.guard = self.opened = self.zones.guard[fault.zone]
        self.low, high = self.layout.fed_by(self.guard)
        # For each load point: minutes until supply returns, the chance that it does, and the tie.
        self.restored = np.tile([np.inf, 1.0, -1.0], (high - self.low, 1))
        self.transferred: dict[int, int] = {}
        self.source_min: float | None = None
        self.head = fault.node
        while not dispatch.is_head(self.head):
            self.head = self.tree.parent[self.head]
        self.place = self.head
        while self.tree.parent[self.place] >= 0:
            self.place = self.tree.parent[self.place]
        self.clock = 0.0
        self.log: list[Action] = []

    def run(self) -> Attendance:
        self._spend("alarm", self.crew.alarm_min)
        self._locate()
        located = self.clock
        islands = self.layout.islands.get(self.fault.zone, [])
        jobs = [job for job in map(self._transfer, islands) if job.loads.any()]
        source = self._reclosure(self.fault.zone)
        if source.loads.any() or any(job.after_source for job in jobs):
            jobs.insert(0, source)
        self._carry_out(jobs)
        backup_min = located + self.crew.switch_min if self.source_min is None else self.source_min
        plan = Plan(self.guard, self._parts(), backup_min / 60, self.clock / 60)
        return Attendance(plan, located, self.log)

    def _locate(self) -> None:
        dispatch, first = self.dispatch, self.head
        if first == self.place:  # no breaker: the source has tripped
            first = self._pick(first, dispatch.branches[first])
        start = self.place if self.head == first else self.head
        while first >= 0:
            nodes, next_test = dispatch.line(first, start)
            a, b, at_end = 1, len(nodes) - 1, False
            while a < b:
                m = next_test(a, b, at_end)
                self._do("test", nodes[m], dispatch.test_min(nodes[m]))
                at_end = not self.tree.feeds(nodes[m + 1], self.fault.node)
                a, b = (a, m) if at_end else (m + 1, b)
                if self.crew.early and a < b:
                    self._restore_proven(nodes[m:], beyond_is_sound=at_end)
            start = nodes[a]
            first = self._pick(start, dispatch.spurs(start))

    def _pick(self, station: int, branches: list[int]) -> int:
        """Test the branches at a station in turn; −1 if the fault is in none of them."""
        for branch in branches:
            holds = self.tree.feeds(branch, self.fault.node)
            if not (holds and branch == branches[-1] and not self.dispatch.own_rate[station]):
                self._do("test", station, self.dispatch.test_min(station))
            if holds:
                return branch
        return -1

    def _restore_proven(self, nodes: list[int], *, beyond_is_sound: bool) -> None:
        """After a test at ``nodes[0]``; the rest of the line follows it."""
        zones = self.zones
        if beyond_is_sound:
            ahead = (z for node in nodes[1:] for z in (zones.of_section[node], zones.of_node[node]))
            zone = next((z for z in ahead if z != zones.of_node[nodes[0]]), -1)
            if zone not in self.layout.transfers:
                return
            job = self._transfer(zone)
            if job.after_source or job.probability < 1:
                return
        else:
            job = self._reclosure(zones.of_section[nodes[1]])
        if job.loads.any():
            self._carry_out([job])
            if beyond_is_sound:
                self.transferred[job.zone] = job.tie
            else:
                self.opened = job.zone

    def _reclosure(self, zone: int) -> _Job:
        loads = self._waiting(self.opened) & ~self._waiting(zone)
        return _Job(zone, self.zones.site[self.opened], loads)

    def _transfer(self, zone: int) -> _Job:
        zones, loads = self.zones, self._waiting(zone)
        if live := [other for other in self.transferred if zones.feeds(zone, other)]:
            return _Job(zone, zones.site[min(live)], loads, self.transferred[min(live)])
        transfer = self.layout.transfers[zone]
        dead = zones.feeds(self.opened, zones.of_node[transfer.far])
        chance = transfer.tie.transfer_probability
        return _Job(zone, transfer.near, loads, transfer.number, chance, dead)

    def _waiting(self, zone: int) -> Flags:
        low, high = (edge - self.low for edge in self.layout.fed_by(zone))
        waiting = np.zeros(len(self.restored), dtype=bool)
        waiting[low:high] = np.isinf(self.restored[low:high, 0])
        return waiting

    def _carry_out(self, jobs: list[_Job]) -> None:
        """Open every end, the nearest first, then close in the crew's order."""
        sites = [self.zones.site[job.zone] for job in jobs]
        while sites:
            sites.sort(key=lambda site: self.dispatch.travel_min(self.place, site))
            self._do("open", sites.pop(0), self.crew.switch_min)
        if self.crew.order != "source":
            worth = self.dispatch.worth[self.low : self.low + len(self.restored)]
            jobs = sorted(jobs, key=lambda job: (job.after_source, -worth[job.loads].sum()))
        for job in jobs:
            self._do("close", job.close, self.crew.switch_min)
            self.restored[job.loads] = self.clock, job.probability, job.tie
            if job.tie < 0 and self.source_min is None:
                self.source_min = self.clock

    def _do(self, action: str, node: int, minutes: float) -> None:
        if node != self.place:
            journey = self.dispatch.travel_min(self.place, node)
            self.place = node
            self._spend("travel", journey)
        self._spend(action, minutes)

    def _spend(self, action: str, minutes: float) -> None:
        self.clock += minutes
        self.log.append(Action(action, self.tree.names[self.place], minutes, self.clock))

    def _parts(self) -> list[Part]:
        if not len(self.restored):
            return []
        changes = np.flatnonzero((self.restored[1:] != self.restored[:-1]).any(axis=1)) + 1
        starts, stops = [0, *changes.tolist()], [*changes.tolist(), len(self.restored)]
        return [
            Part(self.low + start, self.low + stop, minutes / 60, chance, int(tie))
            for start, stop, (minutes, chance, tie) in zip(
                starts, stops, self.restored[starts].tolist(), strict=True
            )
        ]
