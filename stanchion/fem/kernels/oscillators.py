"""Newmark time stepping of oscillators, which dashpots or a pile may couple, in tiles of steps.

With the predictors ũ and ṽ, an oscillator's state is w = hṽ and p = ũ − (γ + ½)w, and a step is

    w ← r w + (s f − k p),    p ← p + w (the old one).

Signal i at step t of a tile is in row ``tile`` × i + t. The signals are the load histories; u, hv
and a multiple of a + αv for each oscillator; what is watched of the pile; and the mixed forces.
"""

from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.kernels.lanes import (
    LANES,
    Rows,
    entry,
    fused,
    inner,
    lane,
    larger,
    numbers,
    prefetch,
    rows,
    smaller,
    splat,
    transpose_four,
    where,
)
from stanchion.fem.kernels.linear import Sums, dot
from stanchion.fem.kernels.pile import Pile, advance_pile, observe_pile, pile_top

RETAINED, STIFFNESS, SCALE, LAG, COEFFICIENTS = range(5)
"""An oscillator's rows: r, k, s, and the ρ for which a + αv goes as the new w less ρ w."""
POSITION, STRIDE, LARGEST, STATES = range(4)
"""Its states: p, w, and the largest magnitude of that difference so far."""
DRIVER, HAS_VELOCITY, HAS_INERTIA = range(3)
"""Its wiring: the signal that is its f, and whether any output reads v, and a + αv."""

_PROBED_FIRST, _PROBE_EVERY = 256, 128  # steps, for the outputs that only give the error's scale
_NEGLIGIBLE = 1e-150


class Ports(NamedTuple):
    """Forces that depend on the motion: the inertia of the interface to a pile, then each dashpot.

    A row of ``feedback`` gives one from the predicted velocity and the inertia of the interface,
    and from each port's share of the free accelerations and the predicted velocities.
    """

    size: int
    coupled: int  # the first so many oscillators, each driven by a mixed force
    links: Array  # their shares of each port in turn
    feedback: Array
    room: Array


@inner
def _ring(
    own: Rows,
    state: Rows,
    wiring: Indices,
    scheme: Array,
    f: Rows,
    steps: int,
    out: Rows,
    tile: int,
) -> None:
    r, k, s, lag = own[RETAINED], -own[STIFFNESS], own[SCALE], own[LAG]
    p, w, most = state[POSITION], state[STRIDE], state[LARGEST]
    gamma, beta = scheme[1], scheme[2]
    has_velocity, has_inertia = wiring[HAS_VELOCITY], wiring[HAS_INERTIA]
    for t in range(steps):
        new = fused(r, w, fused(k, p, s * f[t]))
        inertia = new - lag * w
        out[t] = p + (gamma + 0.5 - beta) * w + beta * new
        if has_velocity:
            out[tile + t] = (1.0 - gamma) * w + gamma * new
        if has_inertia:
            out[2 * tile + t] = inertia
        p, w, most = p + w, new, larger(most, abs(inertia))
    # Motion that has died away would otherwise crawl through denormal numbers.
    is_still = abs(p) + abs(w) < _NEGLIGIBLE
    state[POSITION], state[STRIDE] = where(is_still, 0.0, p), where(is_still, 0.0, w)
    state[LARGEST] = most


@inner
def _combine(
    source: Indices, factors: Rows, low: int, high: int, signals: Rows, steps: int, sums: Rows
) -> None:
    """One sum at each step, four at a time, so that a factor is loaded once for four products."""
    for _ in range(steps + 3 >> 2):
        a = b = c = d = splat(0.0)
        for term in range(np.uint64(low), np.uint64(high)):  # no test for negative indices
            f, x = factors[term], signals + source[term]
            a, b, c, d = a + f * x[0], b + f * x[1], c + f * x[2], d + f * x[3]
        sums[0], sums[1], sums[2], sums[3] = a, b, c, d
        signals, sums = signals + 4, sums + 4


@inner
def _sense(ports: Ports, block: int, own: Rows, state: Rows, h: float, f: Rows, tile: int) -> None:
    """Find each port's share of the accelerations without reactions, and of the velocities ṽ."""
    count, known = ports.coupled, rows(ports.room, 0)
    free = known + (4 + 2 * ports.size)
    for i in range(count):
        c, x = own + COEFFICIENTS * i, state + STATES * i
        new = c[RETAINED] * x[STRIDE] + (c[SCALE] * f[tile * i] - c[STIFFNESS] * x[POSITION])
        free[i], free[count + i] = new - x[STRIDE], x[STRIDE]
    for k in range(ports.size):
        links = rows(ports.links, block) + k * count
        known[4 + 2 * k] = dot(links, free, count) * (1 / (h * h))
        known[5 + 2 * k] = dot(links, free + count, count) * (1 / h)


@inner
def _react(ports: Ports, block: int, interface: int, is_moving: bool, f: Rows, tile: int) -> None:
    """Take the reactions of the ports from the forces."""
    count, columns, known = ports.coupled, 4 + 2 * ports.size, rows(ports.room, 0)
    for k in range(ports.size if is_moving else interface):
        links, feedback = rows(ports.links, block) + k * count, rows(ports.feedback, block)
        reaction = known[2 + k] if k < interface else dot(feedback + k * columns, known, columns)
        for i in range(count):
            f[tile * i] -= links[i] * reaction


@entry
def vibrate(
    oscillators: Array,
    states: Array,
    wiring: Indices,
    ports: Ports | None,
    pile: Pile | None,
    scheme: Array,
    mixing: Sums,
    histories: Array,
    clock: Indices,
    outputs: Sums,
    initial: Array,
    active: Flags,
    room: Array,
    extremes: Array,
    records: Array,
) -> None:
    """Take every active block through a window of steps; step 0 reports the ``initial`` outputs.

    ``scheme`` is h, γ and β. ``mixing`` makes the forces on oscillators, then on the pile, from the
    histories; the sources of both sums are rows. ``clock`` holds a ``Window``'s numbers; the length
    of a tile, which is a multiple of four; the number of outputs that are no probes; the steps
    already taken; and the first step whose outputs are wanted. ``extremes`` has the least and the
    greatest of each output in turn.
    """
    first_step, steps, length, first_counted = clock[0], clock[1], clock[2], clock[3]
    first_sample, first_column, tile, unprobed = clock[4], clock[5], clock[6], clock[7]
    count, loads, channels = len(wiring), histories.shape[1] // length, extremes.shape[1] // 2
    mixed, width = len(mixing.start) - 1, records.shape[2]
    coupled = 0 if ports is None else ports.coupled
    results = rows(room, 0)
    signals = results + tile
    motion, forces = signals + tile * loads, results + (room.shape[1] - tile * mixed)
    for block in range(len(extremes)):
        lanes = 0
        for index in range(LANES):
            lanes |= int(active[LANES * block + index]) << index
        own, state, bounds = rows(oscillators, block), rows(states, block), rows(extremes, block)
        for begin in range(clock[8], steps if lanes else 0, tile):
            filled, step = min(tile, steps - begin), first_step + begin
            if step <= first_counted:
                for i in range(channels):
                    bounds[2 * i], bounds[2 * i + 1] = splat(np.inf), splat(-np.inf)
                for i in range(count):
                    state[STATES * i + LARGEST] = splat(0.0)
            for i in range(loads):
                given, copy = rows(histories, block) + (i * length + begin), signals + i * tile
                for t in range(filled):
                    copy[t] = given[t]

            factors = rows(mixing.coefficients, block)
            for i in range(mixed):
                low, high = mixing.start[i], mixing.start[i + 1]
                _combine(mixing.source, factors, low, high, signals, filled, forces + i * tile)
            if ports is not None:
                known, columns, interface = rows(ports.room, 0), 4 + 2 * ports.size, 0
                for t in range(filled):
                    _sense(ports, block, own, state, scheme[0], forces + t, tile)
                    if pile is not None:
                        applied, watched = rows(pile.room, 0), motion + (3 * tile * count + t)
                        known[0], known[1] = pile_top(pile, block)
                        known[2] = known[3] = applied[0] = applied[1] = splat(0.0)
                        for i in range(mixed - coupled):
                            applied[i] = forces[tile * (coupled + i) + t]
                        for i in range(2):
                            feedback = rows(ports.feedback, block) + i * columns
                            applied[i] -= dot(feedback, known, columns)
                        if step + t > 0:
                            advance_pile(pile, block, scheme)
                        observe_pile(pile, block, scheme, watched, tile)
                        known[2], known[3], interface = watched[2 * tile], watched[5 * tile], 2
                    _react(ports, block, interface, step + t > 0, forces + t, tile)
                    for i in range(coupled):
                        c, x, f = own + COEFFICIENTS * i, state + STATES * i, forces + tile * i
                        out = motion + (3 * tile * i + t)
                        _ring(c, x, wiring[i], scheme, f + t, min(filled, 1), out, tile)
            for i in range(coupled, count):
                c, x = own + COEFFICIENTS * i, state + STATES * i
                f = signals + tile * wiring[i, DRIVER]
                _ring(c, x, wiring[i], scheme, f, filled, motion + 3 * tile * i, tile)

            if step + tile <= clock[9]:
                continue
            factors = rows(outputs.coefficients, block)
            is_probed = step < first_counted + _PROBED_FIRST or step % _PROBE_EVERY == 0
            for i in range(channels if is_probed else unprobed):
                low, high = outputs.start[i], outputs.start[i + 1]
                taken = filled if i < unprobed else min(filled, 4)
                _combine(outputs.source, factors, low, high, signals, taken, results)
                if step == 0:
                    results[0] = rows(initial, block)[i]
                for t in range(taken, taken + 3 & -4):
                    results[t] = results[0]
                least, most = bounds[2 * i], bounds[2 * i + 1]
                for t in range(0, taken, 4):
                    x = results + t
                    least = smaller(least, smaller(smaller(x[0], x[1]), smaller(x[2], x[3])))
                    most = larger(most, larger(larger(x[0], x[1]), larger(x[2], x[3])))
                bounds[2 * i], bounds[2 * i + 1] = least, most
                if i >= len(records):
                    continue
                sample, column = first_sample + LANES * block, first_column + begin
                whole = filled & -4 if lanes == 2**LANES - 1 else 0
                corner = (i * records.shape[1] + sample) * width + column
                for t in range(2 * tile, 2 * tile + whole, 8):  # more rows than hardware can follow
                    for index in range(LANES):
                        prefetch(numbers(records, corner + index * width + t))
                for t in range(0, whole, 4):
                    transpose_four(numbers(records, corner + t), results + t, width)
                for index in range(LANES if whole < filled else 0):
                    for t in range(whole, filled if lanes >> index & 1 else 0):
                        records[i, sample + index, column + t] = lane(results[t], index)
