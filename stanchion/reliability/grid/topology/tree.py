"""The nodes of a radial network in depth-first order, and the zones between its devices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from stanchion import checks
from stanchion.reliability.grid.topology.components import Section, Source

_NAMES_SHOWN = 8


@dataclass(frozen=True, slots=True)
class Tree:
    """Lists by node. All that a node feeds follows it directly, up to ``end``.

    ``section`` feeds the node from ``parent``; a source has None and −1.
    """

    names: list[str]
    number: dict[str, int]
    parent: list[int]
    end: list[int]
    section: list[Section | None]
    feeder: list[str]
    distance_km: list[float]

    def feeds(self, node: int, other: int) -> bool:
        return node <= other < self.end[node]

    def path_km(self, a: int, b: int) -> float:
        """Length of the way between two nodes of one source."""
        fork, other = sorted((a, b))
        while not self.feeds(fork, other):
            fork = self.parent[fork]
        return self.distance_km[a] + self.distance_km[b] - 2 * self.distance_km[fork]


def radial_tree(sources: Mapping[str, Source], sections: Mapping[str, Section]) -> Tree:
    """The tree of each source; a loop or an unfed node is refused at its row."""
    _refuse_loops(sources, sections)
    leaving: dict[str, list[Section]] = defaultdict(list)
    for row in sections.values():
        leaving[row.from_node].append(row)
    tree = Tree([], {}, [], [], [], [], [])
    waiting: list[tuple[str, int, Section | None]] = [(s, -1, None) for s in [*sources][::-1]]
    while waiting:
        name, parent, section = waiting.pop()
        node = tree.number[name] = len(tree.names)
        tree.names.append(name)
        tree.parent.append(parent)
        tree.section.append(section)
        if section is None:
            tree.feeder.append(name)
            tree.distance_km.append(0.0)
        else:
            inherited = tree.feeder[parent] if tree.section[parent] else section.section
            tree.feeder.append(section.feeder or inherited)
            tree.distance_km.append(tree.distance_km[parent] + (section.length_km or 0.0))
        waiting += [(row.to_node, node, row) for row in reversed(leaving.get(name, ()))]
    _refuse_unfed(tree, sections)
    tree.end.extend(_ends(tree.parent))
    return tree


@dataclass(frozen=True, slots=True)
class Zones:
    """Parts that no switch or protection divides, in depth-first order like the nodes.

    A zone starts at a device on the section ``device`` (None at a source), which stands at the
    node ``site``. ``guard`` is the zone whose device clears its faults.
    """

    parent: list[int]
    end: list[int]
    device: list[Section | None]
    site: list[int]
    guard: list[int]
    of_node: list[int]
    of_section: list[int]  # by the node that the section feeds

    def feeds(self, zone: int, other: int) -> bool:
        return zone <= other < self.end[zone]


def protection_zones(tree: Tree) -> Zones:
    zones = Zones([], [], [], [], [], [], [])

    def start(parent: int, device: Section | None, site: int, *, clears: bool) -> int:
        zone = len(zones.parent)
        zones.parent.append(parent)
        zones.device.append(device)
        zones.site.append(site)
        zones.guard.append(zone if clears else zones.guard[parent])
        return zone

    for node, (parent, section) in enumerate(zip(tree.parent, tree.section, strict=True)):
        zone = start(-1, None, node, clears=True) if section is None else zones.of_node[parent]
        if section is not None and section.isolates_from:
            zone = start(zone, section, parent, clears=section.protection is not None)
        zones.of_section.append(zone)
        if section is not None and section.isolates_to:
            zone = start(zone, section, node, clears=False)
        zones.of_node.append(zone)
    zones.end.extend(_ends(zones.parent))
    return zones


def _ends(parent: list[int]) -> list[int]:
    end = list(range(1, len(parent) + 1))
    for child in reversed(range(len(parent))):
        if parent[child] >= 0:
            end[parent[child]] = max(end[parent[child]], end[child])
    return end


def _refuse_loops(sources: Mapping[str, Source], sections: Mapping[str, Section]) -> None:
    """Name the first row that joins two nodes which are joined already, sources being one."""
    leader = dict.fromkeys(sources, next(iter(sources)))

    def find(node: str) -> str:
        while (above := leader.setdefault(node, node)) != node:
            leader[node] = leader[above]
            node = leader[above]
        return node

    for row in sections.values():
        a, b = find(row.from_node), find(row.to_node)
        if a == b:
            others = [
                other.section
                for other in sections.values()
                if other is not row and other.to_node == row.to_node
            ]
            fed = f" ({row.to_node!r} is also fed by {others[0]!r})" if others else ""
            raise row.error(
                f"section {row.section!r} from {row.from_node!r} to {row.to_node!r} closes a loop "
                f"or joins two sources{fed}; list a normally open link under ties"
            )
        leader[b] = a


def _refuse_unfed(tree: Tree, sections: Mapping[str, Section]) -> None:
    unfed = [row for row in sections.values() if row.from_node not in tree.number]
    reached = {row.to_node for row in unfed}
    for row in unfed:
        if row.from_node not in reached:
            raise row.error(
                f"node {row.from_node!r} is not fed: it is no source, and no section leads to it"
                + hint(row.from_node, tree.number)
            )


def hint(name: str, known: Mapping[str, object]) -> str:
    """The nearest name if one is near, or all if they are few."""
    advice = checks.suggestion(name, known)
    return f"; {advice}" if advice.startswith("did") or len(known) <= _NAMES_SHOWN else ""
