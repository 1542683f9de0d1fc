"""Newmark time stepping of oscillators that nothing couples, a tile of steps at a time.

With the predictors ũ and ṽ, an oscillator's state is w = hṽ and p = ũ − (γ + ½)w, and a step is

    w ← r w + (s f − k p),    p ← p + w (the old one).

Every kind of motion is a sum of p, w and the load. Signal i at step t of a tile is in row
``tile`` × i + t. The signals are the load histories, then p and w of each oscillator.
"""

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
from stanchion.fem.kernels.linear import Sums

RETAINED, STIFFNESS, SCALE, LAG, COEFFICIENTS = range(5)
"""An oscillator's rows: r, k, s, and the ρ for which a + αv goes as the new w less ρ w."""
POSITION, STRIDE, LARGEST, STATES = range(4)
"""Its states: p, w, and the largest magnitude of that difference so far."""

_PROBED_FIRST, _PROBE_EVERY = 256, 128  # steps, for the outputs that only give the error's scale
_NEGLIGIBLE = 1e-150


@inner
def _ring(own: Rows, state: Rows, force: Rows, steps: int, p_out: Rows, w_out: Rows) -> None:
    r, k, s, lag = own[RETAINED], own[STIFFNESS], own[SCALE], own[LAG]
    p, w, most = state[POSITION], state[STRIDE], state[LARGEST]
    for t in range(steps):
        p_out[t], w_out[t] = p, w
        new = r * w + (s * force[t] - k * p)
        p, w, most = p + w, new, larger(most, abs(new - lag * w))
    # Motion that has died away would otherwise crawl through denormal numbers.
    is_still = abs(p) + abs(w) < _NEGLIGIBLE
    state[POSITION], state[STRIDE] = where(is_still, 0.0, p), where(is_still, 0.0, w)
    state[LARGEST] = most


@entry
def vibrate(
    oscillators: Array,
    states: Array,
    drivers: Indices,
    mixing: Sums,
    histories: Array,
    clock: Indices,
    outputs: Sums,
    initial: Array,
    active: Flags,
    room: Array,
    peaks: Array,
    records: Array,
) -> None:
    """Take every active block through a window of steps; step 0 reports the ``initial`` outputs.

    ``mixing`` makes further signals from the histories, and ``drivers`` names the signal that is
    each oscillator's f. The sources of both sums are rows. ``clock`` holds a ``Window``'s numbers,
    the length of a tile, which is a multiple of four, and the number of outputs that are no probes.
    """
    first_step, steps, length, first_counted = clock[0], clock[1], clock[2], clock[3]
    first_sample, first_column, tile, unprobed = clock[4], clock[5], clock[6], clock[7]
    count, loads, channels = len(drivers), histories.shape[1] // length, peaks.shape[1]
    mixed, width = len(mixing.start) - 1, records.shape[2]
    four = rows(room, 0)
    signals = four + 4
    motion = signals + tile * loads
    forces = motion + 2 * tile * count
    for block in range(len(peaks)):
        lanes = 0
        for index in range(LANES):
            lanes |= int(active[LANES * block + index]) << index
        own, state, peak = rows(oscillators, block), rows(states, block), rows(peaks, block)
        for begin in range(0, steps if lanes else 0, tile):
            filled, step = min(tile, steps - begin), first_step + begin
            if step <= first_counted:
                for i in range(channels):
                    peak[i] = splat(0.0)
                for i in range(count):
                    state[STATES * i + LARGEST] = splat(0.0)
            for i in range(tile * (loads + 2 * count) if filled & 3 else 0):
                signals[i] = splat(0.0)
            for i in range(loads):
                given, copy = rows(histories, block) + (i * length + begin), signals + i * tile
                for t in range(filled):
                    copy[t] = given[t]

            factors = rows(mixing.coefficients, block)
            for i in range(mixed):
                for t in range(0, filled, 4):
                    a = b = c = d = splat(0.0)
                    for term in range(mixing.start[i], mixing.start[i + 1]):
                        f, x = factors[term], signals + (mixing.source[term] + t)
                        a, b, c, d = a + f * x[0], b + f * x[1], c + f * x[2], d + f * x[3]
                    x = forces + (i * tile + t)
                    x[0], x[1], x[2], x[3] = a, b, c, d
            for i in range(count):
                x, force = motion + 2 * tile * i, signals + tile * drivers[i]
                _ring(own + COEFFICIENTS * i, state + STATES * i, force, filled, x, x + tile)

            factors = rows(outputs.coefficients, block)
            is_probed = step < first_counted + _PROBED_FIRST or step % _PROBE_EVERY == 0
            for i in range(channels if is_probed else unprobed):
                most, is_recorded = peak[i], i < len(records)
                row = i * records.shape[1] + first_sample + LANES * block
                low, high = outputs.start[i], outputs.start[i + 1]
                for t in range(0, filled if i < unprobed else 1, 4):
                    a = b = c = d = splat(0.0)
                    for term in range(low, high):
                        f, x = factors[term], signals + (outputs.source[term] + t)
                        a, b, c, d = a + f * x[0], b + f * x[1], c + f * x[2], d + f * x[3]
                    if step + t == 0:
                        a = rows(initial, block)[i]
                    most = larger(most, larger(larger(abs(d), abs(c)), larger(abs(b), abs(a))))
                    if not is_recorded:
                        continue
                    four[0], four[1], four[2], four[3] = a, b, c, d
                    column = first_column + begin + t
                    if lanes == 2**LANES - 1 and t + 4 <= filled:
                        transpose_four(numbers(records, row * width + column), four, width)
                        continue
                    for index in range(LANES):
                        for k in range(min(4, filled - t) if lanes >> index & 1 else 0):
                            sample = first_sample + LANES * block + index
                            records[i, sample, column + k] = lane(four[k], index)
                peak[i] = most
