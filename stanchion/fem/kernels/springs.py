"""Equilibrium of a linear system with nonlinear elastic springs.

The unknowns that springs touch come last and all others are condensed out, so that Newton's method
refactorises only this tail. Each iterate solves the linear part exactly for some assumed spring
forces. What is out of balance is then the difference between true and assumed spring forces, which
stays accurate however stiff the beam is.

A friction spring also depends on the force of another. The tangent leaves that term out, to stay
symmetric, and the iteration then converges linearly.
"""

from typing import NamedTuple

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.lanes import (
    Lanes,
    Rows,
    anywhere,
    entry,
    inner,
    larger,
    rows,
    smaller,
    splat,
    sqrt,
    where,
)
from stanchion.fem.kernels.linear import add_outer, backward, factorise, forward

# The kinds of law; a linear one never reaches the kernel.
LINEAR, TANH, POLYLINE, CONIC, FRICTION = range(5)
# A spring's rows in `laws`: four of shape, then these. From CURVE on come its law's own rows.
SLOPE, LEAST_SLOPE, LIMIT, CURVE = range(4, 8)
# A spring's rows in `states`: at the point of linearisation, then at the trial solution.
Y, ASSUMED, FORCE, TANGENT, TRIAL_Y, TRIAL_ASSUMED, TRIAL_FORCE, TRIAL_TANGENT, OFFSET = range(9)
STATE_ROWS = 9

_ITERATIONS = 500
_HALVINGS = 40
_TOLERANCE = 1e-11
# With friction, the rounding of each solve stays in the imbalance, and a fine mesh has more of it
# than the tolerance. So that eases once the iteration has had time to converge.
_PATIENCE, _EASING, _LOOSEST = 20, 1.5, 1e-5


class Tail(NamedTuple):
    """The springs of a group of samples, the condensed matrix they act on, and room to work."""

    begin: int  # the first unknown of the tail
    first: Indices  # each spring's first unknown
    kinds: Indices
    leaders: Indices  # for friction, how far back the spring is whose force it follows
    has_friction: bool
    law_start: Indices
    laws: Array
    states: Array
    matrix: Array
    tangent: Array
    trial: Array


@inner
def _tanh(x: Lanes) -> Lanes:
    """For x ≥ 0, from the series of exp(x/32) − 1, doubled six times without cancellation."""
    small = smaller(x, 20.0) * (1 / 32)
    grown = splat(0.0)
    for order in range(12, 0, -1):
        step = small * (1.0 / order)
        grown = step + step * grown
    for _ in range(6):
        grown *= grown + 2.0
    return grown / (grown + 2.0)


@inner
def _conic(x: Lanes, ratio: Lanes, bend: Lanes) -> tuple[Lanes, Lanes]:
    """Y and dY/dX on n(Y − X)² = (1 − n)(Y − KX)(Y − 1), for X ≥ 0.

    It is solved for w = Y − X, in a form without cancellation.
    """
    x = smaller(x, 1.0)
    t, u = (ratio - 1.0) * x, 1.0 - x
    root = larger(sqrt((t - u) * (t - u) + 4.0 * bend * t * u), 1e-150)
    w = 2.0 * t * u / (t + u + root)
    return x + w, where(u > 0.0, 1.0 + ((ratio - 1.0) * (u - w) - (t - w)) / root, 0.0)


@inner
def _respond(tail: Tail, s: int, law: Rows, y: Lanes, state: Rows) -> None:
    """Set the trial force and tangent of spring s for the deflection y."""
    size, tangent = abs(y), law[SLOPE]
    force = tangent * size
    if tail.kinds[s] == TANH:
        share = _tanh(force / larger(law[CURVE], 1e-100))
        force = law[CURVE] * share
        tangent *= 1.0 - share * share
    elif tail.kinds[s] == CONIC:
        share, rise = _conic(size * law[CURVE + 1], law[CURVE + 2], law[CURVE + 3])
        force, tangent = law[CURVE] * share, law[CURVE] * law[CURVE + 1] * rise
    elif tail.kinds[s] == FRICTION:
        pressing = abs(state[TRIAL_FORCE - STATE_ROWS * tail.leaders[s]])
        force = pressing * smaller(law[CURVE] * size, law[CURVE + 1])
        tangent = where(law[CURVE] * size < law[CURVE + 1], pressing * law[CURVE], 0.0)
    else:
        for corner in range(CURVE, tail.law_start[s + 1] - tail.law_start[s], 2):
            past = size > law[corner]
            if not anywhere(past):
                break
            change = where(past, law[corner + 1], 0.0)
            force += change * (size - law[corner])
            tangent += change
    state[TRIAL_FORCE] = where(y < 0.0, -force, force)
    # A level or falling curve would make the iteration's matrix singular or indefinite.
    state[TRIAL_TANGENT] = larger(tangent, law[LEAST_SLOPE])


@inner
def balance(tail: Tail, block: int, start: Indices, x: Rows, scale: Lanes, sound: Lanes) -> Lanes:
    """Turn the condensed loads in the tail of x into its solution; returns ``sound``, updated.

    A spring's deflection is its OFFSET + scale × shape·x.
    """
    begin, first, law_start = tail.begin, tail.first, tail.law_start
    laws, states = rows(tail.laws, block), rows(tail.states, block)
    matrix, tangent = rows(tail.matrix, block), rows(tail.tangent, 0)
    trial, size = rows(tail.trial, 0), len(start) - 1
    busy, tolerance = sound > 0.0, _TOLERANCE
    for iteration in range(_ITERATIONS):
        if tail.has_friction and iteration > _PATIENCE:
            tolerance = min(tolerance * _EASING, _LOOSEST)
        for i in range(start[begin], start[size]):
            tangent[i] = matrix[i]
        for i in range(begin, size):
            trial[i] = x[i]
        for s in range(len(first)):
            law, state, near = laws + law_start[s], states + STATE_ROWS * s, trial + first[s]
            add_outer(tangent, start, first[s], scale * state[TANGENT], law)
            force = state[FORCE] + state[TANGENT] * (state[OFFSET] - state[Y])
            for k in range(4):
                near[k] -= force * law[k]
        sound *= factorise(tangent, start, begin, size, size)
        forward(tangent, start, begin, size, trial)
        backward(tangent, start, begin, size, trial)

        error = total = descent = slope = excess = splat(0.0)
        for s in range(len(first)):
            law, state, near = laws + law_start[s], states + STATE_ROWS * s, trial + first[s]
            moved = law[0] * near[0] + law[1] * near[1] + law[2] * near[2] + law[3] * near[3]
            y = state[OFFSET] + scale * moved
            change = y - state[Y]
            assumed = state[FORCE] + state[TANGENT] * change
            state[TRIAL_Y], state[TRIAL_ASSUMED] = y, assumed
            _respond(tail, s, law, y, state)
            unbalanced = state[TRIAL_FORCE] - assumed
            error += abs(unbalanced)
            total += abs(assumed)
            descent += change * (state[ASSUMED] - state[FORCE])
            slope += change * unbalanced
            excess = larger(excess, abs(y) - law[LIMIT])
        settled = error <= tolerance * total
        sound = where(settled & (excess > 0.0), 0.0, sound)
        busy = busy & (sound > 0.0) & ~settled
        if not anywhere(busy):
            break

        # Shorten a step that overshoots the least energy along it. The first has no start to
        # fall back on, since the loads have changed.
        dropped = splat(0.0)
        for _ in range(_HALVINGS if iteration > 0 else 0):
            overshot = busy & (slope > 0.5 * abs(descent))
            if not anywhere(overshot):
                break
            dropped = where(overshot, 0.5 + 0.5 * dropped, dropped)
            slope = splat(0.0)
            for s in range(len(first)):
                law, state = laws + law_start[s], states + STATE_ROWS * s
                change = state[TRIAL_Y] - state[Y]
                _respond(tail, s, law, state[TRIAL_Y] - dropped * change, state)
                assumed = state[TRIAL_ASSUMED] - dropped * (state[TRIAL_ASSUMED] - state[ASSUMED])
                slope += change * (state[TRIAL_FORCE] - assumed)

        # Settled lanes keep their linearisation, and so repeat their solution digit for digit.
        for s in range(len(first)):
            state = states + STATE_ROWS * s
            for k in range(4):
                new = state[TRIAL_Y + k]
                if k < FORCE:
                    new -= dropped * (new - state[k])
                state[k] = where(busy, new, state[k])

    sound = where(busy, 0.0, sound)
    for i in range(begin, size):
        x[i] = where(sound > 0.0, trial[i], 0.0)
    for s in range(len(first)):
        state = states + STATE_ROWS * s
        for k in range(4):
            state[k] = state[TRIAL_Y + k]
    return sound


@entry
def solve(factors: Array, start: Indices, tail: Tail | None, loads: Array, sound: Array) -> None:
    """Replace the loads of every block with the displacements that balance them."""
    first, size = start[0], len(start) - 1
    for block in range(len(loads)):
        factor, x = rows(factors, block), rows(loads, block)
        forward(factor, start, first, size, x)
        if tail is not None:
            flags = rows(sound, block)
            flags[0] = balance(tail, block, start, x, splat(1.0), flags[0])
        backward(factor, start, first, size, x)
