"""The switching state after each fault, and how much of an island its tie can carry."""

import warnings

import numpy as np

from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability.grid.faults.contingencies import Integers, Layout
from stanchion.reliability.grid.power_flow.sweep import Circuit
from stanchion.summary import brief

# Faulted zones × nodes: about a second of load flows.
_ALL_CHECKED = 10_000_000


class Transfers:
    """Branches to open and ties to close when a zone is out and its islands are transferred."""

    def __init__(self, circuit: Circuit, layout: Layout) -> None:
        self.circuit, self.layout = circuit, layout
        tree, zones, network = layout.tree, layout.zones, layout.network
        self._ties = dict(zip(network.ties, circuit.ties.tolist(), strict=True))
        # Opening every branch that touches a zone's nodes leaves the islands to their ties.
        self.touching: list[list[int]] = [[] for _ in zones.parent]
        for branch, section in enumerate(network.sections.values()):
            start, end = tree.number[section.from_node], tree.number[section.to_node]
            for zone in {zones.of_section[end], zones.of_node[start], zones.of_node[end]}:
                self.touching[zone].append(branch)

    def tie(self, island: int) -> int:
        return self._ties[self.layout.transfers[island].tie.tie]

    def closed(self, zone: int) -> list[int]:
        return [self.tie(island) for island in self.layout.islands[zone]]

    def opened(self, zone: int) -> Integers:
        return np.union1d(np.setdiff1d(self.circuit.ties, self.closed(zone)), self.touching[zone])


def load_to_shed(layout: Layout, capacity: bool | None) -> dict[int, list[int]]:
    """For each faulted zone whose transfer breaks a rating, the zones below that stay dark.

    With ``capacity=None`` none is shed, and there is a warning instead.
    """
    if not (capacity is None or isinstance(capacity, bool | np.bool_)):
        raise InputError(f"capacity must be True, False or None, got {capacity!r}")
    network = layout.network
    rated = any(
        row.rating_a for sheet in (network.sections, network.ties) for row in sheet.values()
    )
    if capacity and not rated:
        raise InputError("capacity=True needs rating_a, but no section or tie has one")
    if capacity is not None and not capacity:
        return {}
    if not capacity and not (rated and all(row.voltage_kv for row in network.sources.values())):
        return {}
    faulted = sorted({fault.zone for fault in layout.faults} & set(layout.islands))
    if not faulted:
        return {}
    check = _RatingCheck(layout)
    if capacity:
        return {zone: check.shed(zone) for zone in faulted if not check.holds(check.opened(zone))}
    if len(faulted) * len(layout.tree.names) > _ALL_CHECKED:
        faulted = check.heaviest(faulted)
    if ties := check.overloaded(faulted):
        message = (
            f"the transfer through the tie{'s' * (len(ties) > 1)} {brief(ties)[1:-1]} breaks a "
            "rating_a at peak load, but is credited in full; give capacity=True to count only the "
            "load that can be carried, or capacity=False to assume that all can"
        )
        warnings.warn(message, StanchionWarning, stacklevel=5)
    return {}


class _RatingCheck(Transfers):
    """Load flows at peak load, without local generation, which a fault trips."""

    def __init__(self, layout: Layout) -> None:
        circuit = Circuit(layout.network, complete=False)
        arrays = circuit.arrays = circuit.arrays._replace(generation=0 * circuit.arrays.power)
        normal = circuit.solve(circuit.ties[None])
        if normal.sweeps[0] > 0:  # what is overloaded already counts only if it gets worse
            rating = np.maximum(arrays.rating_a, normal.current_a * (1 + 1e-9))
            circuit.arrays = arrays._replace(rating_a=rating)
        super().__init__(circuit, layout)

    def holds(self, opened: Integers) -> bool:
        state = self.circuit.solve(opened[None])
        return bool(state.sweeps[0] > 0 and state.loading[0] <= 1)

    def heaviest(self, faulted: list[int]) -> list[int]:
        """For each way through a tie, the fault that leaves it the largest island."""
        first: dict[tuple[int, int], int] = {}
        for zone in faulted:
            for island in self.layout.islands[zone]:
                first.setdefault((self.tie(island), self.layout.transfers[island].near), zone)
        return sorted(set(first.values()))

    def overloaded(self, faulted: list[int]) -> list[str]:
        """The ties that break a rating alone; or all of a fault's, if they do so only together."""
        found: dict[int, None] = {}
        for zone in faulted:
            ties, opened = self.closed(zone), self.opened(zone)
            if not (found.keys() >= set(ties) or self.holds(opened)):
                every = np.union1d(opened, ties)
                alone = [tie for tie in ties if not self.holds(every[every != tie])]
                found |= dict.fromkeys(alone or ties)
        return [name for name, tie in self._ties.items() if tie in found]

    def shed(self, zone: int) -> list[int]:
        """Pick up zones outwards from each tie, the nearest first, while the ratings hold."""
        layout, zones = self.layout, self.layout.zones
        islands = layout.islands[zone]
        dark = {below for island in islands for below in range(island, zones.end[island])}
        beside: dict[int, list[int]] = {below: [] for below in dark}
        # A branch is closed when nothing holds it open: neither the fault, nor a dark zone.
        holds_open = np.bincount(self.opened(zone), minlength=len(self.circuit.rows))
        bounds = {below: list(self.touching[below]) for below in dark}
        queue = [zones.of_node[layout.transfers[island].near] for island in islands]
        for island, entry in zip(islands, queue, strict=True):
            bounds[entry].append(self.tie(island))
        for below in sorted(dark):
            holds_open[bounds[below]] += 1
            if zones.parent[below] in dark:
                beside[below].append(zones.parent[below])
                beside[zones.parent[below]].append(below)
        for below in queue:
            holds_open[bounds[below]] -= 1
            loaded = layout.first[below + 1] > layout.first[below]
            if loaded and not self.holds(np.flatnonzero(holds_open)):
                holds_open[bounds[below]] += 1
            else:
                dark.remove(below)
                queue += [other for other in beside[below] if other in dark]
        return sorted(dark)
