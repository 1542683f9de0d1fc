"""The event loop of the sequential simulation. Times are in hours."""

from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.jit import kernel
from stanchion.reliability.grid.faults.contingencies import Integers
from stanchion.units import HOURS_PER_YEAR

# A distribution is a row of its quantiles at these standard normal values.
STANDARD = np.linspace(-8.0, 8.0, 16385)
EXPONENTIAL, FIXED = -1, -2
_MIDDLE, _PER_UNIT = (STANDARD.size - 1) / 2, (STANDARD.size - 1) / 16


class Components(NamedTuple):
    """By component. A distribution is a row of ``quantiles``, EXPONENTIAL or FIXED."""

    plan: Integers
    repair_h: Array
    repair_law: Integers
    up_law: Integers
    up_scale: Array
    quantiles: Array


class Stream(NamedTuple):
    """Components of constant failure rate, as one Poisson stream with Walker's alias table."""

    mean_gap_h: float
    keep: Array
    choices: Integers  # each cell's own component, and its alias


class Plans(NamedTuple):
    """The arrays of a ``Restoration``."""

    guard: Integers
    backup_h: Array
    delay_h: Array
    first_part: Integers
    low: Integers
    high: Integers
    hours: Array
    probability: Array
    tie: Integers
    miss: Array
    next_guard: Integers
    zone_low: Integers
    zone_high: Integers
    momentary_h: float


@kernel
def run(
    rng: np.random.Generator,
    components: Components,
    stream: Stream,
    due: Array,
    waiting: Integers,
    plans: Plans,
    weights: Array,
    lone: Array,
    slots: Integers,
    batch_ends: Integers,
    batches: Array,
    yearly: Array,
) -> int:
    """Fill ``batches[batch, load, (count, hours, momentary)]`` and ``yearly[slot, index, year]``.

    ``waiting`` holds the components that are not in the stream, as a heap on the times ``due``.
    Slot 0 is the system; ``slots[load]`` names up to two more, or holds 0. ``weights[load]`` is
    its share of the system, its power, and its share of its feeder. Returns the faults met.

    Most faults overlap no other, and their effect is linear in the repair time. ``lone[component]``
    holds it: SAIFI; SAIDI and energy, each as a constant and per hour; MAIFI; and the longest
    switching time, which is infinite where chance plays a part. Their load points are booked once
    a batch.
    """
    plan_of, repair_h, repair_law, up_law, up_scale, quantiles = components
    mean_gap_h, keep, choices = stream
    (
        guard, backup_h, delay_h, first_part, low, high, hours, probability, tie,
        miss, next_guard, zone_low, zone_high, momentary_h,
    ) = plans  # fmt: skip
    recording = yearly.shape[0] > 1
    horizon = yearly.shape[2] * HOURS_PER_YEAR
    repaired_at = np.zeros(plan_of.size)
    supplied_at = np.zeros(weights.shape[0])
    unbooked = np.zeros((plan_of.size, 2))
    all_supplied_at = 0.0
    arrival = mean_gap_h * rng.standard_exponential() if keep.size else np.inf
    batch = faults = 0
    while True:
        renewing = due.size > 0 and due[0] < arrival
        now = due[0] if renewing else arrival
        if now >= horizon:
            _book(components, plans, unbooked, batches[batch])
            return faults
        if renewing:
            component = waiting[0]
        else:
            arrival += mean_gap_h * rng.standard_exponential()
            spot = rng.random() * keep.size
            cell = min(int(spot), keep.size - 1)
            component = choices[cell, int(spot - cell >= keep[cell])]
            if now < repaired_at[component]:
                continue
        faults += 1
        plan, law, repair = plan_of[component], repair_law[component], repair_h[component]
        # Switching is judged against the mean repair; a cap at the drawn one would bias it low.
        mean_wait = delay_h[plan] + repair
        if law == EXPONENTIAL:
            repair *= rng.standard_exponential()
        elif law != FIXED:
            repair = _quantile(quantiles, law, rng.standard_normal())
        repair += delay_h[plan]
        repaired_at[component] = now + repair
        if renewing:
            life = _quantile(quantiles, up_law[component], rng.standard_normal())
            _postpone_first(due, waiting, now + repair + life * up_scale[component])

        year = min(int(now * (1 / HOURS_PER_YEAR)), yearly.shape[2] - 1)
        while year >= batch_ends[batch]:
            _book(components, plans, unbooked, batches[batch])
            batch += 1
        following = min(arrival, due[0]) if due.size else arrival
        if now >= all_supplied_at and now + max(repair, lone[component, 6]) < following:
            unbooked[component, 0] += 1.0
            unbooked[component, 1] += repair
            yearly[0, 0, year] += lone[component, 0]
            yearly[0, 1, year] += lone[component, 1] + lone[component, 2] * repair
            yearly[0, 2, year] += lone[component, 3] + lone[component, 4] * repair
            yearly[0, 3, year] += lone[component, 5]
            continue
        count = duration = energy = blinks = luck = 0.0
        part, last, zone, drawn = first_part[plan], first_part[plan + 1], guard[plan], -1
        upper = False
        while True:
            if part < last:
                start, stop, wait = low[part], high[part], hours[part]
                if probability[part] < 1.0:
                    if tie[part] != drawn:
                        drawn, luck = tie[part], rng.random()
                    if luck >= probability[part]:
                        wait = np.inf
                part += 1
            elif upper:
                start, stop, wait = zone_high[zone], zone_high[next_guard[zone]], backup_h[plan]
                zone, upper = next_guard[zone], False
            elif miss[zone] > 0.0 and rng.random() < miss[zone]:
                start, stop, wait = zone_low[next_guard[zone]], zone_low[zone], backup_h[plan]
                upper = True
            else:
                break
            blink = 1.0 if min(wait, mean_wait) <= momentary_h else 0.0
            wait = 0.0 if blink else repair if wait >= mean_wait else wait
            all_supplied_at = max(all_supplied_at, now + wait)
            for load in range(np.uint64(start), np.uint64(stop)):
                fresh, added = 1.0 - blink, wait
                if now < supplied_at[load]:
                    fresh, added = 0.0, now + wait - supplied_at[load]
                    if added <= 0.0:
                        continue
                supplied_at[load] = now + wait
                batches[batch, load, 0] += fresh
                batches[batch, load, 1] += added
                batches[batch, load, 2] += blink
                blinks += weights[load, 0] * blink
                count += weights[load, 0] * fresh
                duration += weights[load, 0] * added
                energy += weights[load, 1] * added
                if recording:
                    for side in range(2):
                        slot = slots[load, side]
                        if slot > 0:
                            share = 1.0 if side else weights[load, 2]
                            yearly[slot, 0, year] += share * fresh
                            yearly[slot, 1, year] += share * added
                            yearly[slot, 2, year] += weights[load, 1] * added
                            yearly[slot, 3, year] += share * blink
        yearly[0, 0, year] += count
        yearly[0, 1, year] += duration
        yearly[0, 2, year] += energy
        yearly[0, 3, year] += blinks


@kernel
def _book(components: Components, plans: Plans, unbooked: Array, totals: Array) -> None:
    for component in range(unbooked.shape[0]):
        count, repairs = unbooked[component, 0], unbooked[component, 1]
        if count > 0.0:
            plan = components.plan[component]
            mean_wait = plans.delay_h[plan] + components.repair_h[component]
            for part in range(plans.first_part[plan], plans.first_part[plan + 1]):
                hours = count * plans.hours[part] if plans.hours[part] < mean_wait else repairs
                blink = min(plans.hours[part], mean_wait) <= plans.momentary_h
                for load in range(plans.low[part], plans.high[part]):
                    totals[load, 2 if blink else 0] += count
                    totals[load, 1] += 0.0 if blink else hours
            unbooked[component, 0] = unbooked[component, 1] = 0.0


@kernel(inline="always")
def _quantile(quantiles: Array, law: int, standard: float) -> float:
    spot = min(max(_MIDDLE + _PER_UNIT * standard, 0.0), 2 * _MIDDLE - 1)
    cell = int(spot)
    below: float = quantiles[law, cell]
    above: float = quantiles[law, cell + 1]
    return below + (spot - cell) * (above - below)


@kernel(inline="always")
def _postpone_first(due: Array, waiting: Integers, time: float) -> None:
    component, place = waiting[0], 0
    while 2 * place + 1 < due.size:
        child = 2 * place + 1
        if child + 1 < due.size and due[child + 1] < due[child]:
            child += 1
        if time <= due[child]:
            break
        due[place], waiting[place] = due[child], waiting[child]
        place = child
    due[place], waiting[place] = time, component
