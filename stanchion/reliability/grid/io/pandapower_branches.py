"""pandapower's lines, transformers, switches and shunts as one kind of branch."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from stanchion.reliability.grid.io.pandapower_tables import Element

_SWITCH_R_OVER_X = 2.0  # pandapower's default


@dataclass(frozen=True)
class Node:
    """A bus, or the loose end of a branch."""

    name: str
    kv: float


@dataclass(frozen=True)
class Branch:
    """An ideal transformer of ``ratio`` at ``start``, then a π section in the units of ``end``.

    ``devices`` holds "CB" or "switch" for each end that has one, by the node's name. ``kinds``
    are the names under which its failure data may be given, the most particular first.
    """

    element: Element
    name: str
    start: Node
    end: Node
    ohms: complex = 0j
    siemens: complex = 0j
    ratio: float = 1.0
    rating_a: float | None = None
    length_km: float | None = None
    kinds: tuple[str, ...] = ()
    devices: dict[str, str] = field(default_factory=dict)

    def reversed(self) -> Self:
        turns = self.start.kv / self.end.kv / self.ratio
        return replace(
            self,
            start=self.end,
            end=self.start,
            ohms=self.ohms * turns**2,
            siemens=self.siemens / turns**2,
            ratio=1 / self.ratio,
            rating_a=self.rating_a and self.rating_a / turns,
        )

    def electrical_cells(self) -> dict[str, Any]:
        transforms = self.ratio != 1 or self.start.kv != self.end.kv
        return {
            "r_ohm": self.ohms.real,
            "x_ohm": self.ohms.imag,
            "conductance_us": 1e6 * self.siemens.real or None,
            "susceptance_us": 1e6 * self.siemens.imag or None,
            "tap_ratio": self.ratio if transforms else None,
            "rating_a": self.rating_a,
        }


def line(row: Element, start: Node, end: Node, hertz: float) -> Branch:
    km, parallel = row.number("length_km"), row.positive("parallel", 1)
    susceptance = 2 * math.pi * hertz * 1e-9 * row.number("c_nf_per_km", 0)
    construction = {"cs": "cable", "ol": "overhead"}.get(row.get("type"))
    return Branch(
        row, row.name, start, end,
        ohms=complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * km / parallel,
        siemens=complex(1e-6 * row.number("g_us_per_km", 0), susceptance) * km * parallel,
        rating_a=_rating(row, "max_i_ka", 1000 * row.number("df", 1) * parallel),
        length_km=km,
        kinds=tuple(filter(None, (row.get("std_type"), row.get("type"), construction, "line"))),
    )  # fmt: skip


def transformer(row: Element, high: Node, low: Node) -> Branch:
    kv = {side: row.positive(f"vn_{side}_kv") for side in ("hv", "lv")}
    mva, parallel = row.positive("sn_mva"), row.positive("parallel", 1)
    rating = 1000 * mva * parallel * row.positive("df", 1) / (math.sqrt(3) * kv["lv"])
    for tap in ("tap", "tap2"):
        # Since pandapower 3, a tap changer without a type is not applied.
        kind = row.get(f"{tap}_changer_type", "" if f"{tap}_changer_type" in row.cells else "Ratio")
        side, position = row.get(f"{tap}_side"), row.get(f"{tap}_pos")
        acts = kind in ("Ratio", "Symmetrical") and not row.flag(f"{tap}_phase_shifter", False)
        if acts and side in kv and position is not None:
            steps = row.number(f"{tap}_pos") - row.number(f"{tap}_neutral", 0)
            change = steps * row.number(f"{tap}_step_percent", 0) / 100
            angle = math.radians(row.number(f"{tap}_step_degree", 0))
            kv[side] *= math.hypot(1 + change * math.cos(angle), change * math.sin(angle))
    vk, vkr = row.number("vk_percent") / 100, row.number("vkr_percent") / 100
    if vkr > vk:
        raise row.error("vkr_percent must not pass vk_percent")
    iron, idle = row.number("pfe_kw", 0) / 1000, mva * row.number("i0_percent", 0) / 100
    base_ohm = kv["lv"] ** 2 / mva / parallel
    return Branch(
        row, row.name, high, low,
        ohms=complex(vkr, math.sqrt(vk**2 - vkr**2)) * base_ohm,
        siemens=complex(iron, -math.sqrt(max(idle**2 - iron**2, 0))) / mva / base_ohm,
        ratio=(kv["lv"] / low.kv) / (kv["hv"] / high.kv),
        rating_a=rating,
        kinds=tuple(filter(None, (row.get("std_type"), "transformer", "trafo"))),
    )  # fmt: skip


def coupler(row: Element, start: Node, end: Node) -> Branch:
    """A switch between two buses."""
    direction = complex(_SWITCH_R_OVER_X, 1) / math.hypot(_SWITCH_R_OVER_X, 1)
    return Branch(
        row, row.name, start, end,
        ohms=row.number("z_ohm", 0) * direction,
        rating_a=_rating(row, "in_ka", 1000),
        devices=dict.fromkeys((start.name, end.name), device(row)),
    )  # fmt: skip


def shunt(row: Element, bus: Node) -> Branch:
    """A stub without impedance, so that its power follows the square of the voltage."""
    mva = complex(row.number("p_mw", 0), -row.number("q_mvar")) * row.number("step", 1)
    stub = Node(f"{row.name} (shunt)", bus.kv)
    return Branch(row, row.name, bus, stub, siemens=mva / row.positive("vn_kv", bus.kv) ** 2)


def device(switch: Element) -> str:
    return "CB" if str(switch.get("type")).upper() == "CB" else "switch"


def _rating(row: Element, column: str, factor: float) -> float | None:
    return None if row.get(column) in (None, 0, math.inf) else row.positive(column) * factor
