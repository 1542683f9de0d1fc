"""Whom each fault interrupts and for how long, in tables that grow linearly with the network."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.gc_pause import uncollected
from stanchion.reliability.grid.faults.contingencies import Integers, Layout, Part
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.faults.switching_plans import plans
from stanchion.reliability.grid.topology.network import Network


@dataclass(frozen=True, slots=True)
class Cases:
    """Faults that have the same effect, merged, and each case's parts laid end to end."""

    of_fault: Integers
    example: Integers  # one fault of each case
    plan: Integers
    rate: Array
    repaired_h: Array
    case: Integers  # from here on, one entry for each part of each case
    part: Integers


class Restoration:
    """Arrays by fault, by plan, by part and, for the protections, by zone."""

    momentary_h = -1.0  # an interruption that lasts no longer is momentary

    @uncollected()
    def __init__(self, network: Network, crew: Crew | None = None) -> None:
        self.layout = layout = Layout(network)
        if not layout.faults:
            raise InputError(
                "nothing can fail: no section has a type, and no load point equipment; give "
                "failure data in the sheet types, or to from_pandapower as types="
            )
        self.rate = np.array([fault.rate for fault in layout.faults])
        self.repair_h = np.array([fault.type.repair_h for fault in layout.faults])
        self.plan, (self.guard, self.backup_h, self.delay_h, owner, parts) = plans(layout, crew)
        self._hold(owner, parts)
        self.zone_low, self.zone_high, self.miss = layout.zone_low, layout.zone_high, layout.miss
        self.next_guard = np.array(layout.zones.guard)[np.maximum(layout.zones.parent, 0)]

    def _hold(self, owner: Integers, parts: Array) -> None:
        self._owner, self._parts = owner, parts
        self.first_part = np.searchsorted(owner, np.arange(self.guard.size + 1))
        self.low, self.high, self.tie = (parts[:, field].astype(np.int64) for field in (0, 1, 4))
        self.hours, self.probability = parts[:, 2].copy(), parts[:, 3].copy()

    def shed(self, dark: Mapping[int, list[int]]) -> None:
        """After a fault in each of these zones, the zones listed wait for the repair."""
        if not dark:
            return
        layout, zone_of = self.layout, np.zeros(self.guard.size, dtype=np.int64)
        zone_of[self.plan] = [fault.zone for fault in layout.faults]
        load_zone = np.repeat(np.arange(len(layout.first) - 1), np.diff(layout.first))
        owners, parts = [], []
        for owner, row in zip(self._owner.tolist(), self._parts.tolist(), strict=True):
            pieces, low, high = [row], int(row[0]), int(row[1])
            if row[4] >= 0 and zone_of[owner] in dark:
                waits = np.isin(load_zone[low:high], dark[zone_of[owner]])
                edges = [low, *(low + 1 + np.flatnonzero(np.diff(waits))).tolist(), high]
                pieces = [
                    Part(start, end) if waits[start - low] else (start, end, *row[2:])
                    for start, end in pairwise(edges)
                ]
            owners += [owner] * len(pieces)
            parts += pieces
        self._hold(np.array(owners), np.array(parts, dtype=float))

    def sustained(self, hours: Array) -> Array:
        """1 for each interruption that counts in SAIFI and SAIDI, and 0 for a momentary one."""
        return (hours > self.momentary_h).astype(float)

    @cached_property
    def cases(self) -> Cases:
        return self.grouped(self.repair_h)

    def grouped(self, key: Array | Integers) -> Cases:
        """Merge the faults that share their plan and ``key``, which must fix the repair time."""
        kinds, kind = np.unique(key, return_inverse=True)
        _, example, of_fault = np.unique(
            self.plan * kinds.size + kind, return_index=True, return_inverse=True
        )
        plan = self.plan[example]
        counts = np.diff(self.first_part)[plan]
        case = np.repeat(np.arange(plan.size), counts)
        part = np.arange(case.size) + (self.first_part[plan] - np.cumsum(counts) + counts)[case]
        repaired_h = self.delay_h[plan] + self.repair_h[example]
        rate = np.bincount(of_fault, self.rate).astype(float)
        return Cases(of_fault, example, plan, rate, repaired_h, case, part)

    def per_load(self, value: Callable[[Array], Array]) -> Array:
        """Each load point's expected yearly sum of ``value(hours)`` over its interruptions."""
        cases = self.cases
        repaired, chance = cases.repaired_h[cases.case], self.probability[cases.part]
        switched = np.minimum(self.hours[cases.part], repaired)
        direct = cases.rate[cases.case] * (
            chance * value(switched) + (1 - chance) * value(repaired)
        )

        backup = value(np.minimum(self.backup_h[cases.plan], cases.repaired_h))
        passing = np.bincount(self.guard[cases.plan], cases.rate * backup, self.miss.size)
        failing = np.flatnonzero(self.miss)
        for zone in failing[::-1].tolist():
            passing[zone] *= self.miss[zone]
            passing[self.next_guard[zone]] += passing[zone]
        above = self.next_guard[failing]
        return _add_over_ranges(
            np.concatenate([self.low[cases.part], self.zone_low[above], self.zone_high[failing]]),
            np.concatenate([self.high[cases.part], self.zone_low[failing], self.zone_high[above]]),
            np.concatenate([direct, passing[failing], passing[failing]]),
            len(self.layout.loads),
        )

    def waits(self, weights: Array, cases: Cases) -> tuple[Integers, Array, Array]:
        """Every way in which a fault hits weighted load points.

        Each is a case, the hours until switching (infinite if there is none; the repair may
        come first), and the expected weight interrupted.
        """
        before = np.concatenate([[0.0], np.cumsum(weights)])
        held = (before[self.high] - before[self.low])[cases.part]
        below = before[self.zone_high] - before[self.zone_low]
        beyond = np.zeros(self.miss.size)
        for zone in np.flatnonzero(self.miss).tolist():
            above = self.next_guard[zone]
            beyond[zone] = self.miss[zone] * (below[above] - below[zone] + beyond[above])
        chance = self.probability[cases.part]
        case = np.concatenate([cases.case, cases.case, np.arange(cases.plan.size)])
        never = np.full(cases.case.size, np.inf)
        hours = np.concatenate([self.hours[cases.part], never, self.backup_h[cases.plan]])
        hit = np.concatenate([chance * held, (1 - chance) * held, beyond[self.guard[cases.plan]]])
        return case[hit > 0], hours[hit > 0], hit[hit > 0]


def _add_over_ranges(low: Integers, high: Integers, values: Array, size: int) -> Array:
    """The sum at each position of the values whose range holds it.

    Ranges are cut into aligned blocks of 1, 2, 4, … positions. Unlike a running sum of
    differences this never subtracts, so a load point that nothing interrupts gets exactly 0.
    """
    total = np.zeros(size)
    level = 0
    while (left := low < high).any():
        low, high, values = low[left], high[left], values[left]
        blocks = (size >> level) + 2
        added = np.bincount(low, values * (low & 1), blocks)
        added += np.bincount(high - 1, values * (high & 1), blocks)
        total += added[np.arange(size) >> level]
        low, high, level = (low + 1) >> 1, high >> 1, level + 1
    return total
