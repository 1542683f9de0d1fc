"""The gates and blocks of a system as plain rows, for drawings and listings."""

from typing import NamedTuple

from stanchion.reliability.systems.structure import System


class Item(NamedTuple):
    """A component, whose ``kind`` is empty, or a gate: ``least`` of its ``parts`` fail it."""

    name: str
    kind: str = ""
    least: int = 0
    parts: tuple[int, ...] = ()


def outline(system: System) -> list[Item]:
    """Every component, then every gate after its parts; the last item is the system."""
    components, gates, inputs = system._flat
    return [Item(part.name) for part in components] + [
        Item(gate._title, gate._kind, gate._least, tuple(parts))
        for gate, parts in zip(gates, inputs, strict=True)
    ]
