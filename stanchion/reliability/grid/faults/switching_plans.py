"""What follows each fault, as columns: from the sheets' switching times, or from a crew."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.reliability.grid.faults.contingencies import Integers, Layout, Part, Plan
from stanchion.reliability.grid.faults.crew import Crew, Dispatch


class PlanTable(NamedTuple):
    """The fields of many a ``Plan``. Each row of ``parts`` is a ``Part`` of the plan ``owner``."""

    guard: Integers
    backup_h: Array
    delay_h: Array
    owner: Integers
    parts: Array


def plans(layout: Layout, crew: Crew | None) -> tuple[Integers, PlanTable]:
    """The number of each fault's plan, and the plans. Those not searched for share their zone's."""
    faults = layout.faults
    searched, attended = np.zeros(len(faults), dtype=bool), []
    if crew is not None:
        dispatch = Dispatch(layout, crew)
        searched[:] = [dispatch.searches(fault) for fault in faults]
        attended = [dispatch.attend(faults[k]).plan for k in np.flatnonzero(searched)]
    zone = np.array([fault.zone for fault in faults])
    zones, shared = np.unique(zone[~searched], return_inverse=True)
    number = np.cumsum(searched) - 1
    number[~searched] = len(attended) + shared
    fixed = _fixed_time_plans(layout, zones)
    fixed = fixed._replace(owner=len(attended) + fixed.owner)
    return number, PlanTable._make(
        map(np.concatenate, zip(_crew_plans(attended), fixed, strict=True))
    )


def _crew_plans(listed: list[Plan]) -> PlanTable:
    cells = chain.from_iterable(part for plan in listed for part in plan.parts)
    return PlanTable(
        np.array([plan.guard for plan in listed], dtype=np.int64),
        np.array([plan.backup_h for plan in listed]),
        np.array([plan.delay_h for plan in listed]),
        np.repeat(np.arange(len(listed)), [len(plan.parts) for plan in listed]),
        np.fromiter(cells, dtype=float).reshape(-1, len(Part._fields)),
    )


def _fixed_time_plans(layout: Layout, zones: Integers) -> PlanTable:
    """Restoration after a fault in each of these zones, which rise, with the sheets' times."""
    devices, guards = layout.zones.device, np.array(layout.zones.guard)
    low, high = layout.zone_low, layout.zone_high
    stated = np.array([0.0 if row is None else row.switch_h for row in devices], dtype=float)
    # A protection need not state the time that it takes in a transfer.
    operated = np.where(guards == np.arange(guards.size), np.nan_to_num(stated), stated)

    guard = guards[zones]
    recloses = (high[zones] - low[zones] < high[guard] - low[guard]) | (layout.miss[guard] > 0)
    below = [layout.islands.get(zone, ()) for zone in zones.tolist()]
    counts = np.array([len(islands) for islands in below], dtype=np.int64)
    isolated_h = np.where(recloses, stated[zones], np.where(counts, operated[zones], 0.0))

    island = np.fromiter(chain.from_iterable(below), dtype=np.int64)
    transfers = [layout.transfers[zone] for zone in island.tolist()]
    tie_h = np.array([transfer.tie.switch_h for transfer in transfers], dtype=float)
    blank = [*zones[np.isnan(isolated_h)], *island[np.isnan(operated[island])]]
    for row in (*(devices[zone] for zone in blank), *(transfer.tie for transfer in transfers)):
        if row is not None and row.switch_h is None:
            raise row.error("switch_h is blank, but supply is restored by switching here")
    plan = np.arange(zones.size)
    of_island = np.repeat(plan, counts)
    transferred_h = np.maximum.reduce([isolated_h[of_island], operated[island], tie_h])
    chance = np.array([transfer.tie.transfer_probability for transfer in transfers])
    tie = np.array([transfer.number for transfer in transfers])

    # What lies between a zone's islands, and before and after them, waits for the repair.
    ends = np.cumsum(counts)
    waits_from = np.insert(high[island], ends - counts, low[zones])
    waits_to = np.insert(low[island], ends, high[zones])
    owner = np.concatenate([plan, plan, of_island, np.repeat(plan, counts + 1)])
    parts = np.concatenate(
        [
            _parts(low[guard], low[zones], isolated_h),
            _parts(high[zones], high[guard], isolated_h),
            _parts(low[island], high[island], transferred_h, chance, tie),
            _parts(waits_from, waits_to, np.inf),
        ]
    )
    kept = np.flatnonzero(parts[:, 1] > parts[:, 0])
    kept = kept[np.argsort(owner[kept], kind="stable")]
    return PlanTable(guard, isolated_h, np.zeros(zones.size), owner[kept], parts[kept])


def _parts(
    low: Integers,
    high: Integers,
    hours: Array | float,
    probability: Array | float = 1.0,
    tie: Integers | int = -1,
) -> Array:
    return np.column_stack(np.broadcast_arrays(low, high, hours, probability, tie))
