"""A network as its faults see it: what can fail, which loads lie where, and which ties help."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array, Flags
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability.grid.topology.components import ComponentType, Tie
from stanchion.reliability.grid.topology.network import Network, as_network
from stanchion.reliability.grid.topology.tree import hint

Integers: TypeAlias = NDArray[np.int64]


class Fault(NamedTuple):
    """A section, known by the node that it feeds, or the equipment at a node."""

    name: str
    type: ComponentType
    size: float  # km or units
    node: int
    zone: int

    @property
    def rate(self) -> float:
        return self.type.failure_rate_per_yr * self.size


@dataclass(frozen=True, slots=True)
class Transfer:
    """The tie through which an island can be fed: its number, and the nodes at its two ends."""

    tie: Tie
    number: int
    near: int
    far: int


class Layout:
    """Load points are numbered zone by zone, so all that a zone feeds is one range of them."""

    def __init__(self, network: Network) -> None:
        self.network = as_network(network)
        self.tree, self.zones = network._tree, network._zones
        listed = list(network.load_points.values())
        nodes = np.array([self.tree.number[load.node] for load in listed])
        zone = np.array(self.zones.of_node)[nodes]
        order = np.argsort(zone, kind="stable")
        self.loads = [listed[index] for index in order.tolist()]
        self.place = dict(zip(network.load_points, np.argsort(order).tolist(), strict=True))
        first = np.searchsorted(zone[order], np.arange(len(self.zones.parent) + 1))
        self.first: list[int] = first.tolist()
        self.zone_low, self.zone_high = first[:-1], first[self.zones.end]
        feeders = [self.tree.feeder[node] for node in nodes.tolist()]
        self.feeders = {name: number for number, name in enumerate(dict.fromkeys(feeders))}
        self.feeder = np.array([self.feeders[name] for name in feeders])[order]

    def fed_by(self, zone: int) -> tuple[int, int]:
        """The range of load points in a zone and below it."""
        return self.first[zone], self.first[self.zones.end[zone]]

    @cached_property
    def miss(self) -> Array:
        """The chance that each zone starts at a protection which fails to clear a fault."""
        own = enumerate(zip(self.zones.device, self.zones.guard, strict=True))
        return np.array(
            [1 - row.protection_success if row and at == zone else 0.0 for zone, (row, at) in own]
        )

    @cached_property
    def faults(self) -> list[Fault]:
        types, number = self.network.types, self.tree.number
        faults = []
        for section in self.network.sections.values():
            if section.type is not None:
                kind, node = types[section.type], number[section.to_node]
                size = (section.length_km or 0.0) if kind.per == "km" else 1.0
                faults.append(Fault(section.section, kind, size, node, self.zones.of_section[node]))
        for load in self.network.load_points.values():
            if load.equipment_type is not None:
                name, node = f"{load.load_point} ({load.equipment_type})", number[load.node]
                kind = types[load.equipment_type]
                faults.append(Fault(name, kind, 1.0, node, self.zones.of_node[node]))
        return faults

    @cached_property
    def transfers(self) -> dict[int, Transfer]:
        """For each zone, the fastest tie that can feed it while the zone above is out."""
        zones, number = self.zones, self.tree.number
        usable = [tie for tie in self.network.ties.values() if tie.transfer_probability > 0]
        usable.sort(key=lambda tie: (tie.switch_h or 0.0, -tie.transfer_probability))
        found: dict[int, Transfer] = {}
        # Zones that have their tie are skipped in one jump, which keeps many ties linear.
        skip = list(range(len(zones.parent)))

        def still_open(zone: int) -> int:
            while skip[zone] != zone:
                skip[zone] = skip[skip[zone]]
                zone = skip[zone]
            return zone

        for index, tie in enumerate(usable):
            ends = number[tie.node_a], number[tie.node_b]
            for near, far in (ends, ends[::-1]):
                transfer = Transfer(tie, index, near, far)
                zone = still_open(zones.of_node[near])
                while (above := zones.parent[zone]) >= 0:
                    if zones.feeds(above, zones.of_node[far]):
                        break
                    found[zone], skip[zone] = transfer, above
                    zone = still_open(above)
        return found

    @cached_property
    def islands(self) -> dict[int, list[int]]:
        """The zones directly below each zone that have load and a tie, in order."""
        below: dict[int, list[int]] = {}
        for zone in sorted(self.transfers):
            low, high = self.fed_by(zone)
            if high > low:
                below.setdefault(self.zones.parent[zone], []).append(zone)
        return below

    @cached_property
    def customers(self) -> Array:
        customers = self._column("customers")
        if not customers.any():
            raise self.loads[self.place[next(iter(self.place))]].error(
                "no load point has customers, and the indices are means over them; "
                "give each load point 1 if they are not known"
            )
        return customers

    @cached_property
    def average_mw(self) -> Array:
        return self._column("average_kw") / 1000

    def members(self, feeder: str | None, load_point: str | None) -> Flags:
        """Which load points a feeder, a single load point or by default the system holds."""
        if feeder is not None and load_point is not None:
            raise InputError("give feeder or load_point, not both")
        if feeder is not None:
            return np.asarray(self.feeder == look_up("feeder", feeder, self.feeders))
        if load_point is not None:
            index = look_up("load point", load_point, self.place)
            return np.asarray(np.arange(len(self.loads)) == index)
        return np.ones(len(self.loads), dtype=bool)

    def weights(self, members: Flags) -> tuple[Array, Array]:
        """Each load point's weight in a mean over customers, and in the energy [MW]."""
        customers = self.customers * members
        if not customers.any():
            customers = members.astype(float)
        return customers / customers.sum(), self.average_mw * members

    @cached_property
    def share_of_feeder(self) -> Array:
        """Each load point's weight in its own feeder; equal where that has no customers."""
        empty = np.bincount(self.feeder, self.customers) == 0
        customers = np.where(empty[self.feeder], 1.0, self.customers)
        return np.asarray(customers / np.bincount(self.feeder, customers)[self.feeder])

    def _column(self, column: str) -> Array:
        blank = [load for load in self.loads if getattr(load, column) is None]
        if blank and not (column == "customers" and len(blank) == len(self.loads)):
            more = f" and in {len(blank) - 1} more rows" if len(blank) > 1 else ""
            message = f"{blank[0].where}: {column} is blank here{more}, and counts as 0"
            warnings.warn(message, StanchionWarning, stacklevel=2)
        return np.array([getattr(load, column) or 0.0 for load in self.loads])


def look_up(what: str, name: object, known: dict[str, int]) -> int:
    if str(name) not in known:
        raise InputError(f"unknown {what} {name!r}{hint(str(name), known)}")
    return known[str(name)]


class Part(NamedTuple):
    """Load points ``low`` to ``high`` return after ``hours`` if tie number ``tie`` can be used.

    Otherwise, and at the latest, they return with the repair.
    """

    low: int
    high: int
    hours: float = math.inf
    probability: float = 1.0
    tie: int = -1


class Plan(NamedTuple):
    """What follows a fault. The parts cover all that the zone ``guard`` feeds.

    Loads cut off only because that protection failed return after ``backup_h``. The repair
    starts after ``delay_h``.
    """

    guard: int
    parts: list[Part]
    backup_h: float
    delay_h: float = 0.0
