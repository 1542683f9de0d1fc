"""Morison's force on a water column, shared among evenly spaced stations.

Heights count from the bed. The water's motion is a polynomial through some levels, and its product
with D or D² is integrated over every change of diameter. Lanes may hold samples, or times.
"""

from stanchion.arrays import Array
from stanchion.fem.kernels.lanes import (
    LANES,
    anywhere,
    entry,
    floor,
    gather,
    lane,
    larger,
    numbers,
    prefetch,
    rows,
    smaller,
    splat,
    sqrt,
    where,
)

DEPTH, SPACING, INERTIA, DRAG, CURRENT, STRETCHED, CHANGES = range(7)
"""The rows of a column. Each change has its height, then the jumps in D and D² as polynomials."""
_AHEAD = 3  # rows


@entry
def lump(
    kinematics: Array,
    columns: Array,
    levels: Array,
    tails: Array,
    room: Array,
    forces: Array,
    wanted: int,
) -> None:
    """Share each level's force between the stations around it, keeping force and moment.

    ``kinematics`` holds the elevation, the velocities and the accelerations one after another, as
    ``forces`` does the stations. ``tails`` is the table of integrals, (steps, 3, levels). Only the
    first ``wanted`` rows of each are looked at.
    """
    count, steps = len(levels), len(tails) - 1.0
    length = kinematics.shape[1] // (1 + 2 * count)
    last = forces.shape[1] // length - 1
    area = rows(room, 0)
    volume = area + count
    for block in range(len(forces)):
        own, elevation = rows(columns, block), rows(kinematics, block)
        lowest = highest = elevation[0]
        for time in range(wanted):
            lowest, highest = smaller(elevation[time], lowest), larger(elevation[time], highest)
        per_metre, low, high = 1.0 / own[SPACING], 1e9, 0.0
        for index in range(LANES):  # the surface stays between these stations
            ebb = larger(own[DEPTH] + own[STRETCHED] * lowest, 0.0) * per_metre
            flood = (own[DEPTH] + own[STRETCHED] * highest) * per_metre
            low = min(low, lane(smaller(ebb, 1e9), index))
            high = max(high, lane(smaller(flood, 1e9), index))
        for time in range(wanted):
            motion, force = elevation + time, rows(forces, block) + time
            wetted = larger(own[DEPTH] + own[STRETCHED] * motion[0], 0.0)
            for level in range(count):
                area[level] = volume[level] = splat(0.0)
            for first in range(CHANGES, columns.shape[1], 6):
                change = own + first
                is_wet = change[0] < wetted
                if not anywhere(is_wet):
                    break
                once = where(is_wet, wetted, 0.0)
                twice = once * once
                a0, a1 = once * change[1], twice * change[2]
                v0, v1, v2 = once * change[3], twice * change[4], once * twice * change[5]
                if not anywhere(is_wet & (change[0] > 0.0)):
                    for level in range(count):
                        s0, s1, s2 = tails[0, 0, level], tails[0, 1, level], tails[0, 2, level]
                        area[level] = area[level] + a0 * s0 + a1 * s1
                        volume[level] = volume[level] + v0 * s0 + v1 * s1 + v2 * s2
                    continue
                dry = where(is_wet & (change[0] > 0.0), 1.0 - change[0] / wetted, 1.0)
                place = steps * (1.0 - sqrt(dry))
                row = smaller(floor(place), steps - 1.0)
                share, places = place - row, row * (3.0 * count)
                is_cone = anywhere(abs(a1) + abs(v1) + abs(v2) > 0.0)
                of_area, of_volume = (a0, a1, splat(0.0)), (v0, v1, v2)
                for n in range(3 if is_cone else 1):
                    for level in range(count):
                        tail = gather(numbers(tails, n * count + level), places)
                        after = gather(numbers(tails, (n + 3) * count + level), places)
                        tail += share * (after - tail)
                        area[level] += of_area[n] * tail
                        volume[level] += of_volume[n] * tail
            for station in range(last + 1):
                force[station * length] = splat(0.0)
                prefetch(force + (station * length + _AHEAD))
            surface, beyond = wetted * per_metre, splat(0.0)
            for level in range(count):
                prefetch(motion + ((1 + level) * length + _AHEAD))
                prefetch(motion + ((1 + count + level) * length + _AHEAD))
                velocity = motion[(1 + level) * length] + own[CURRENT]
                total = own[INERTIA] * volume[level] * motion[(1 + count + level) * length]
                total += own[DRAG] * area[level] * velocity * abs(velocity)
                position = smaller(levels[level] * surface, float(last))
                beyond += total * larger(levels[level] * surface - float(last), 0.0)
                # A station out of a lane's reach gets exactly nothing from it.
                bottom = min(int(levels[level] * low), last)
                offset, station = position - float(bottom), force + bottom * length
                for _ in range(bottom, min(int(levels[level] * high) + 1, last) + 1):
                    station[0] += total * larger(1.0 - abs(offset), 0.0)
                    offset, station = offset - 1.0, station + length
            force[last * length] += beyond
            force[(last - 1) * length] -= beyond
