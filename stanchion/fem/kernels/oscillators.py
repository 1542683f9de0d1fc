"""Newmark time stepping of oscillators, which dashpots or a pile in soil couple.

Steps are taken a tile of four at a time, so that each coefficient of the loads and outputs is
loaded once for four products. Signal s at step t of a tile is in row 4s + t. The signals are the
load histories, then u, v and z = a + αv of each oscillator, then what is watched of the pile.
"""

from typing import NamedTuple

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.kernels.lanes import (
    LANES,
    Rows,
    entry,
    inner,
    lane,
    larger,
    numbers,
    rows,
    splat,
    transpose_four,
    where,
)
from stanchion.fem.kernels.linear import Sums, dot
from stanchion.fem.kernels.pile import Pile, advance_pile, observe_pile

TILE = 4
DAMPING, STIFFNESS, PORTS = range(3)
"""An oscillator's rows: c and k over its effective mass, then its share of each port."""

_PROBE_EVERY = 16  # steps, for the outputs that only give the scale of the error
_FLUSH_EVERY = 32
_NEGLIGIBLE = 1e-150


class Bank(NamedTuple):
    """The oscillators of a group of samples.

    A port is a force that depends on the motion: the inertia of the interface to a pile, then each
    dashpot. A row of ``feedback`` gives it from the predicted velocity and the inertia of the
    interface, and from each port's share of the free accelerations and the predicted velocities.
    """

    size: int
    ports: int
    coefficients: Array
    feedback: Array
    alpha: Array
    states: Array  # u, v and z of each oscillator, then its largest |z|


@inner
def _combine_tile(
    start: Indices, source: Indices, coefficients: Rows, count: int, values: Rows, sums: Rows
) -> None:
    for i in range(count):
        a = b = c = d = splat(0.0)
        for term in range(start[i], start[i + 1]):
            factor, x = coefficients[term], values + TILE * source[term]
            a, b, c, d = a + factor * x[0], b + factor * x[1], c + factor * x[2], d + factor * x[3]
        total = sums + TILE * i
        total[0], total[1], total[2], total[3] = a, b, c, d


@entry
def oscillate(
    bank: Bank,
    pile: Pile | None,
    scheme: Array,
    loads: Sums,
    histories: Array,
    length: int,
    first_step: int,
    steps: int,
    first_counted: int,
    outputs: Sums,
    probes: int,
    active: Flags,
    room: Array,
    peaks: Array,
    records: Array,
    first_sample: int,
    first_column: int,
) -> None:
    """Take every active block through a window of steps; step 0 only reports the initial state.

    ``scheme`` is h, γ and β. ``loads`` makes the force on each oscillator over its effective mass,
    then those on the pile. The last ``probes`` outputs are evaluated at few steps. Peaks count from
    step ``first_counted``, and only the ``active`` samples are written to ``records``.
    """
    h, gamma_h, beta_h2 = scheme[0], scheme[1] * scheme[0], scheme[2] * scheme[0] * scheme[0]
    velocity_lead, displacement_lead = h - gamma_h, 0.5 * h * h - beta_h2
    count, ports, stride = bank.size, bank.ports, PORTS + bank.ports
    patterns, channels, loaded = histories.shape[1] // length, peaks.shape[1], len(loads.start) - 1
    known, columns = rows(room, 0), 4 + 2 * ports
    reactions = known + columns
    forces = reactions + ports
    results = forces + TILE * loaded
    signals = results + TILE * channels
    motion = signals + TILE * patterns
    for block in range(len(peaks)):
        lanes = 0
        for index in range(LANES):
            lanes |= int(active[LANES * block + index]) << index
        if lanes == 0:
            continue
        state, own, peak = (
            rows(bank.states, block),
            rows(bank.coefficients, block),
            rows(peaks, block),
        )
        feedback, alpha = rows(bank.feedback, block), rows(bank.alpha, block)[0]
        travel, retained = h - displacement_lead * alpha, 1.0 - velocity_lead * alpha
        largest, history = state + 3 * count, rows(histories, block)
        for i in range(3 * count):
            motion[TILE * i] = motion[TILE * i + TILE - 1] = state[i]
        for i in range(4):
            known[i] = splat(0.0)
        filled = TILE
        for tile in range(0, steps, TILE):
            filled, step = min(TILE, steps - tile), first_step + tile
            for p in range(patterns):
                x, last = history + (p * length + tile), filled - 1
                y = signals + TILE * p
                y[0], y[1], y[2], y[3] = x[0], x[min(1, last)], x[min(2, last)], x[last]
            _combine_tile(
                loads.start, loads.source, rows(loads.coefficients, block), loaded, signals, forces
            )
            for t in range(filled):
                before, force = motion + (t + TILE - 1) % TILE, forces + t
                if step + t > 0:
                    for k in range(ports):
                        free = predicted = splat(0.0)
                        for i in range(count):
                            x, c = before + 3 * TILE * i, own + stride * i
                            u = x[0] + travel * x[TILE] + displacement_lead * x[2 * TILE]
                            v = retained * x[TILE] + velocity_lead * x[2 * TILE]
                            a = force[TILE * i] - c[DAMPING] * v - c[STIFFNESS] * u
                            free, predicted = free + c[PORTS + k] * a, predicted + c[PORTS + k] * v
                        known[4 + 2 * k], known[5 + 2 * k] = free, predicted
                    interface = 0
                    if pile is not None:
                        interface = 2
                        on_pile = force + TILE * count
                        advance_pile(
                            pile,
                            block,
                            scheme,
                            on_pile,
                            TILE,
                            loaded - count,
                            feedback,
                            columns,
                            known,
                        )
                        reactions[0], reactions[1] = known[2], known[3]
                    for k in range(ports):
                        if k >= interface:
                            reactions[k] = dot(feedback + k * columns, known, columns)
                        for i in range(count):
                            c = own + stride * i
                            force[TILE * i] -= c[STIFFNESS] * c[PORTS + k] * reactions[k]
                    for i in range(count):
                        x, c = before + 3 * TILE * i, own + stride * i
                        u = x[0] + travel * x[TILE] + displacement_lead * x[2 * TILE]
                        v = retained * x[TILE] + velocity_lead * x[2 * TILE]
                        a = force[TILE * i] - c[DAMPING] * v - c[STIFFNESS] * u
                        x, v = motion + (3 * TILE * i + t), v + gamma_h * a
                        z = a + alpha * v
                        x[0], x[TILE], x[2 * TILE] = u + beta_h2 * a, v, z
                        largest[i] = larger(largest[i], abs(z))
                if pile is not None:
                    observe_pile(pile, block, scheme, motion + (3 * TILE * count + t), TILE)

            wanted = channels if step % _PROBE_EVERY == 0 else channels - probes
            coefficients = rows(outputs.coefficients, block)
            _combine_tile(outputs.start, outputs.source, coefficients, wanted, signals, results)
            for channel in range(wanted):
                x, last = results + TILE * channel, filled - 1
                most = larger(abs(x[0]), abs(x[min(1, last)]))
                most = larger(most, larger(abs(x[min(2, last)]), abs(x[last])))
                peak[channel] = larger(peak[channel], most)
            if step + TILE <= first_counted:
                for i in range(channels):
                    peak[i] = splat(0.0)
                for i in range(count):
                    largest[i] = splat(0.0)
            for channel in range(len(records)):
                result, width = results + TILE * channel, records.shape[2]
                row = channel * records.shape[1] + first_sample + LANES * block
                column = first_column + tile
                if lanes == 2**LANES - 1 and filled == TILE:
                    transpose_four(numbers(records, row * width + column), result, width)
                    continue
                for index in range(LANES):
                    if lanes >> index & 1:
                        sample = first_sample + LANES * block + index
                        for t in range(filled):
                            records[channel, sample, column + t] = lane(result[t], index)
            # Motion that has died away would otherwise crawl through denormal numbers.
            if step % _FLUSH_EVERY == 0 and filled == TILE:
                for i in range(TILE - 1, 3 * TILE * count, TILE):
                    motion[i] = where(abs(motion[i]) < _NEGLIGIBLE, 0.0, motion[i])
        for i in range(3 * count):
            state[i] = motion[TILE * i + filled - 1]
