"""Sections drawn either way, as a GIS exports them, turned to point away from their source."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from stanchion.reliability.grid.topology.components import Section

_OTHER_END = {"from": "to", "to": "from"}


def oriented(sources: Iterable[str], sections: Mapping[str, Section]) -> dict[str, Section]:
    """The sections in their order; a switch stays at its node, and protection faces the source.

    Sections that close a loop, or that no source reaches, are left for the tree to refuse.
    """
    rows, waiting = dict(sections), list(sources)
    reached = set(waiting)
    fed = reached | {row.to_node for row in rows.values()}
    if all(row.from_node in fed for row in rows.values()):
        return rows  # a section drawn backwards leaves some node with none that leads to it
    touching: dict[str, list[Section]] = defaultdict(list)
    for row in rows.values():
        touching[row.from_node].append(row)
        touching[row.to_node].append(row)
    for node in waiting:
        for row in touching[node]:
            far = row.to_node if row.from_node == node else row.from_node
            if far not in reached:
                reached.add(far)
                waiting.append(far)
                if far != row.to_node:
                    if row.secondary_kv is not None or row.tap_ratio is not None:
                        raise row.error(
                            f"transformer {row.section!r} points towards the source, but its ratio "
                            "needs from_node to be the source side"
                        )
                    switch = _OTHER_END.get(row.switch or "", row.switch)
                    rows[row.section] = replace(row, from_node=node, to_node=far, switch=switch)
    return rows
