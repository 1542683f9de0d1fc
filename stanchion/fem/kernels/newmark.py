"""Newmark time stepping with Rayleigh damping, C = αM + bK, without a product with K.

With the predictors ũ and ṽ, the step's unknown is w = u + b v = w̃ + κ a, where w̃ = ũ + b ṽ and
κ = βh² + bγh. For μ = 1 + αγh and c = ακ/μ, equilibrium is

    (K + μ/κ M) w = f + μ/κ M r,    r = w̃ − c ṽ.

The state is r and ṽ. A step is two sweeps: the mass product fused into forward substitution, and
back substitution fused with the update. Each carries as few values from row to row as it can:
under AVX2 a value takes two of the sixteen registers, and spills to an unaligned stack are slow.
"""

from typing import NamedTuple

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.kernels.lanes import LANES, Rows, entry, inner, lane, larger, rows, splat, where
from stanchion.fem.kernels.linear import Sums, combine, multiply
from stanchion.fem.kernels.springs import FORCE, OFFSET, STATE_ROWS, Tail, balance

# The rows of `constants`, which `time_integration` defines.
(STEP, SHIFT, TO_VELOCITY, TO_STATE, TO_ACCELERATION, ALPHA, VELOCITY_LEAD, DISPLACEMENT_LEAD,
 PREDICTOR, SPRING_SCALE, SPRING_R, SPRING_V, DASHPOT_R, DASHPOT_V) = range(14)  # fmt: skip
VECTORS = 5
"""Vectors in a block's state: r, ṽ, κa (scratch within a step), the load, and more scratch."""

_FLUSH_EVERY = 32
_NEGLIGIBLE = 1e-150


class Dashpots(NamedTuple):
    """A damping matrix that is zero outside a range of unknowns."""

    begin: int
    end: int
    matrix: Array


@inner
def _eliminate(
    factor: Rows, mass: Rows, start: Indices, state: Rows, high: int, wide: Array | None
) -> None:
    """Form the right-hand side and apply D⁻¹L⁻¹, three rows behind the mass product.

    ``mass`` holds only the four nearest diagonals, and three last rows of zeros. The force
    is zero from row ``high`` on, so that one row stands for them all and spares the cache.
    """
    size = len(start) - 1
    x, force, raw = state + 2 * size, state + 3 * size, state + 4 * size
    r1, r2, r3 = state[2], state[1], state[0]
    y1 = mass[8] * r1 + mass[9] * r2 + mass[10] * r3
    y2 = mass[9] * r1 + mass[4] * r2 + mass[5] * r3
    y3 = mass[10] * r1 + mass[5] * r2 + mass[0] * r3
    x1 = x2 = x3 = splat(0.0)
    for i in range(size):
        m, r, row = mass + 4 * (i + 3), state[i + 3], factor + 4 * i
        total = force[min(i, high)] + y3 + m[3] * r
        if wide is not None:
            row = factor + start[i]
            for k in range(4, start[i + 1] - start[i]):
                total -= row[k] * raw[i - k]
        total = total - row[3] * x3 - row[2] * x2 - row[1] * x1
        if wide is not None:
            raw[i] = total
        x[i] = total * row[0]
        x1, x2, x3 = total, x1, x2
        y3, y2 = y2 + m[2] * r, y1 + m[1] * r
        y1 = m[0] * r + m[1] * state[i + 2] + m[2] * state[i + 1] + m[3] * state[i]


@inner
def _update(factor: Rows, start: Indices, state: Rows, constants: Rows, wide: Array | None) -> None:
    """Apply L⁻ᵀ, and advance r and ṽ as each w appears."""
    size = len(start) - 1
    v, x = state + size, state + 2 * size
    step, shift = constants[STEP], constants[SHIFT]
    to_velocity, to_state = constants[TO_VELOCITY], constants[TO_STATE]
    w1 = w2 = w3 = splat(0.0)
    row1 = row2 = row3 = factor  # any row will do while its w is zero
    for i in range(size - 1, -1, -1):
        row = factor + (4 * i if wide is None else start[i])
        w = x[i] - row3[3] * w3 - row2[2] * w2 - row1[1] * w1
        w1, w2, w3, row1, row2, row3 = w, w1, w2, row, row1, row2
        if wide is not None:
            for k in range(4, start[i + 1] - start[i]):
                x[i - k] -= row[k] * w
        r, speed = state[i], v[i]
        change = (w - r) - shift * speed
        x[i] = change
        v[i] = speed + to_velocity * change
        state[i] = r + (step * speed + to_state * change)


@inner
def _observe(
    state: Rows, size: int, constants: Rows, watched: Indices, moving: float, out: Rows
) -> None:
    """Recover u, v, a and a + αv of the watched unknowns; ``moving`` is 0 at rest."""
    for index in range(len(watched)):
        i = watched[index]
        predicted = state[size + i]
        a = constants[TO_ACCELERATION] * state[2 * size + i]
        v = moving * (predicted - constants[VELOCITY_LEAD] * a)
        u = state[i] + constants[PREDICTOR] * predicted - constants[STEP] * v
        out[i] = moving * (u - constants[DISPLACEMENT_LEAD] * a)
        out[size + i], out[2 * size + i], out[3 * size + i] = v, a, a + constants[ALPHA] * v


@entry
def observe_all(states: Array, constants: Array, every: Indices, moving: float, out: Array) -> None:
    """Recover the four kinds of motion of ``every`` unknown, in each block."""
    for block in range(len(states)):
        state, own = rows(states, block), rows(constants, block)
        _observe(state, len(every), own, every, moving, rows(out, block))


@inner
def _offset_springs(tail: Tail, block: int, state: Rows, size: int, constants: Rows) -> None:
    """Set the part of each spring's deflection that is known before the step."""
    laws, states, known = rows(tail.laws, block), rows(tail.states, block), state + 4 * size
    for i in range(tail.begin, size):
        known[i] = constants[SPRING_R] * state[i] + constants[SPRING_V] * state[size + i]
    for s in range(len(tail.first)):
        law, near = laws + tail.law_start[s], known + tail.first[s]
        offset = law[0] * near[0] + law[1] * near[1] + law[2] * near[2] + law[3] * near[3]
        states[STATE_ROWS * s + OFFSET] = offset


@entry
def march(
    factors: Array,
    masses: Array,
    wide: Array | None,
    start: Indices,
    all_constants: Array,
    dashpots: Dashpots | None,
    tail: Tail | None,
    states: Array,
    loads: Sums,
    low: int,
    histories: Array,
    first_step: int,
    steps: int,
    watched: Indices,
    outputs: Sums,
    active: Flags,
    signal_room: Array,
    peaks: Array,
    records: Array,
    first_sample: int,
    first_column: int,
    sound: Array,
) -> None:
    """Take every block through a window of steps; step 0 only reports the initial state.

    ``wide`` is the whole mass matrix if it has more than the near diagonals in ``masses``; without
    it the loops compile for a band of four. ``loads`` makes the force from row ``low`` on.
    ``outputs`` combines the signals: histories, spring forces, then u, v, a, a + αv.
    The first outputs go to ``records``, of shape (outputs, samples, steps), and all to ``peaks``.
    Only the ``active`` samples are recorded, and blocks without one are left out.
    """
    size, patterns, channels = len(start) - 1, histories.shape[1] // steps, peaks.shape[1]
    zero = start[0]
    results = rows(signal_room, 0)
    signals = results + channels
    motion = signals + (signal_room.shape[1] - channels - 4 * size)
    for block in range(len(states)):
        lanes = 0
        for index in range(LANES):
            lanes |= int(active[LANES * block + index]) << index
        if lanes == 0:
            continue
        factor, mass, state = rows(factors, block), rows(masses, block), rows(states, block)
        constants, peak, flags = rows(all_constants, block), rows(peaks, block), rows(sound, block)
        force, scratch = state + 3 * size, state + 4 * size
        sample = first_sample + LANES * block
        for step in range(steps):
            for i in range(patterns):
                signals[i] = rows(histories, block)[i * steps + step]
            moving = first_step + step > 0
            if moving:
                combine(
                    loads.start, loads.source, rows(loads.coefficients, block), signals, force + low
                )
                if wide is not None:
                    multiply(rows(wide, block), start, zero, size, zero + 4, state, force)
                if dashpots is not None:
                    for i in range(dashpots.begin, dashpots.end):
                        scratch[i] = (
                            constants[DASHPOT_R] * state[i] + constants[DASHPOT_V] * state[size + i]
                        )
                    damping = rows(dashpots.matrix, block)
                    multiply(damping, start, dashpots.begin, dashpots.end, zero, scratch, force)
                _eliminate(factor, mass, start, state, low + len(loads.start) - 1, wide)
                if tail is not None:
                    _offset_springs(tail, block, state, size, constants)
                    x = state + 2 * size
                    flags[0] = balance(tail, block, start, x, constants[SPRING_SCALE], flags[0])
                _update(factor, start, state, constants, wide)
                # Motion that has died away would otherwise crawl through denormal numbers.
                if (first_step + step) % _FLUSH_EVERY == 0:
                    for i in range(2 * size):
                        state[i] = where(abs(state[i]) < _NEGLIGIBLE, 0.0, state[i])

            if tail is not None:
                for s in range(len(tail.first)):
                    signals[patterns + s] = rows(tail.states, block)[STATE_ROWS * s + FORCE]
            _observe(state, size, constants, watched, 1.0 if moving else 0.0, motion)
            combine(
                outputs.start, outputs.source, rows(outputs.coefficients, block), signals, results
            )
            for channel in range(channels):
                peak[channel] = larger(peak[channel], abs(results[channel]))
            for channel in range(len(records)):
                for index in range(LANES):
                    if lanes >> index & 1:
                        value = lane(results[channel], index)
                        records[channel, sample + index, first_column + step] = value
        for i in range(size):
            flags[0] = where(abs(state[i]) < 1e100, flags[0], 0.0)
