"""A Newmark step of a pile on nonlinear springs, below a reduced structure.

The pile keeps its degrees of freedom, and the springs their quadrature points. Newton's method
starts from the displacements extrapolated from the last three steps, and stops at the tolerance of
the reduction. It has no line search: a sample that needs one goes to the full solver.

With the symbols of ``newmark``, σ = βh²/κ and o = ũ − σ w̃, equilibrium is

    E u + spring forces = f + M (μ/κ w̃ − α ṽ) + E o,    E = (K + μ/κ M)/σ.
"""

import math
from typing import NamedTuple

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.lanes import (
    Lanes,
    Rows,
    anywhere,
    inner,
    larger,
    rows,
    smaller,
    splat,
    where,
)
from stanchion.fem.kernels.springs import CURVE, LEAST_SLOPE, POLYLINE, SLOPE, TANH

KINDS = TANH, POLYLINE
"""The spring laws that this kernel knows."""
POINTS = 4
"""Springs come in runs of so many, on one element."""
RATE = LEAST_SLOPE
"""The row of a tanh spring that holds its slope over its capacity here."""
ALPHA, STIFFNESS_DAMPING, INERTIA, SIGMA, TOLERANCE, PEAK, SOUND, HEADER = range(8)
"""The first rows of a block's state; the ``VECTORS`` of each degree of freedom follow."""
PREDICTED, SPEED, ACCELERATION, LAST, BEFORE, GUESS, VECTORS = range(7)
"""They are ũ, ṽ, a, and u at the last two steps and the next."""
SHAPE = POINTS * (4 + 10)
"""The rows of a run's shape: the four factors of each spring, then each product of two for all."""
NODE = 6
"""The rows of the factor for each node: its right-hand side, then its part of L."""

_CURVATURE_MARGIN = 30.0
_NEAR = 0.5
_ITERATIONS = 40
_TANGENT_ITERATIONS = 4  # then the secant, which cannot overshoot a softening curve


class Pile(NamedTuple):
    """The embedded degrees of freedom of a group of samples, two to a node."""

    size: int
    first: Indices  # each spring's first degree of freedom
    kinds: Indices
    law_start: Indices
    laws: Array
    runs: Indices  # the first spring of each and the number of its shape, from the top down
    shapes: Array  # equal elements share one, which then stays in cache
    matrices: Array  # M and E for each node in turn, as bands of four; then zeros for one more
    states: Array
    watched: Indices
    watched_springs: Indices
    room: Array  # it begins with the loads


def room_rows(size: int) -> int:
    """The length of a ``Pile``'s room."""
    return size + 10 + 2 * POINTS + NODE * (size // 2 + 2)


@inner
def _near_tanh(x: Lanes) -> Lanes:
    """Lambert's continued fraction; up to ``_NEAR`` the error is below 1e-10."""
    square = x * x
    return x * (945.0 + square * (105.0 + square)) / (945.0 + square * (420.0 + square * 15.0))


@inner
def _tanh(x: Lanes) -> Lanes:
    """The same, and beyond that a longer fraction for tanh(x/4), doubled twice."""
    quarter = 0.25 * larger(smaller(x, 14.0), -14.0)
    square = quarter * quarter
    sinh = quarter * (135135.0 + square * (17325.0 + square * (378.0 + square)))
    cosh = 135135.0 + square * (62370.0 + square * (3150.0 + square * 28.0))
    sinh, cosh = 2.0 * sinh * cosh, sinh * sinh + cosh * cosh
    return where(abs(x) > _NEAR, 2.0 * sinh * cosh / (sinh * sinh + cosh * cosh), _near_tanh(x))


@inner
def _polyline(law: Rows, length: int, y: Lanes) -> tuple[Lanes, Lanes]:
    """The force and the slope of a spring with so many rows."""
    slope, intercept = law[SLOPE], splat(0.0)
    for corner in range(CURVE, length, 2):
        past = abs(y) > law[corner]
        if not anywhere(past):
            break
        change = where(past, law[corner + 1], 0.0)
        slope, intercept = slope + change, intercept - change * law[corner]
    return slope * y + where(y < 0.0, -intercept, intercept), slope


@inner
def _stretch(n: Rows, u: Rows) -> Lanes:
    return n[0] * u[0] + n[1] * u[VECTORS] + n[2] * u[2 * VECTORS] + n[3] * u[3 * VECTORS]


@inner
def _add_node(header: Rows, state: Rows, m: Rows, applied: Rows, b: Rows) -> None:
    """Add what a node's motion leaves out of balance to its own ``b``, and to its neighbours'."""
    e, s = m + 8, state + VECTORS
    w0 = state[PREDICTED] + header[STIFFNESS_DAMPING] * state[SPEED]
    w1 = s[PREDICTED] + header[STIFFNESS_DAMPING] * s[SPEED]
    r0 = header[INERTIA] * w0 - header[ALPHA] * state[SPEED]
    r1 = header[INERTIA] * w1 - header[ALPHA] * s[SPEED]
    w0 = (state[PREDICTED] - state[GUESS]) - header[SIGMA] * w0
    w1 = (s[PREDICTED] - s[GUESS]) - header[SIGMA] * w1
    b[-NODE] = b[-NODE] + m[2] * r0 + m[7] * r1 + e[2] * w0 + e[7] * w1
    b[1 - NODE] = b[1 - NODE] + m[1] * r0 + m[6] * r1 + e[1] * w0 + e[6] * w1
    b[0] = (b[0] + applied[0]) + m[0] * r0 + m[5] * r1 + e[0] * w0 + e[5] * w1
    b[1] = (b[1] + applied[1]) + m[5] * r0 + m[4] * r1 + e[5] * w0 + e[4] * w1
    b[NODE] = m[18] * r0 + m[17] * r1 + e[18] * w0 + e[17] * w1
    b[NODE + 1] = m[23] * r0 + m[22] * r1 + e[23] * w0 + e[22] * w1


@inner
def _add_springs(shape: Rows, slopes: Rows, forces: Rows, a: Rows, b: Rows) -> None:
    """Add a run of springs to the lower triangle ``a`` of its element, and to ``b``."""
    p0, p1, p2, p3 = forces[0], forces[1], forces[2], forces[3]
    for i in range(4):
        x, n = b + (i if i < 2 else NODE + i - 2), shape + i
        x[0] = x[0] - p0 * n[0] - p1 * n[4] - p2 * n[8] - p3 * n[12]
    k0, k1, k2, k3 = slopes[0], slopes[1], slopes[2], slopes[3]
    for i in range(10):
        n = shape + POINTS * (4 + i)
        a[i] = a[i] + k0 * n[0] + k1 * n[1] + k2 * n[2] + k3 * n[3]


@inner
def _eliminate(a: Rows, f: Rows) -> Lanes:
    """Eliminate an element's upper node, and move its lower one up; positive if it is stable."""
    determinant = a[0] * a[2] - a[1] * a[1]
    least, inverse = smaller(a[0], determinant), 1.0 / determinant
    c0, c1, c2 = a[2] * inverse, a[1] * inverse, a[0] * inverse
    g0, g1 = a[3] * c0 - a[4] * c1, a[4] * c2 - a[3] * c1
    a[0] = a[5] - g0 * a[3] - g1 * a[4]
    a[1] = a[8] - g0 * a[6] - g1 * a[7]
    f[2], f[3], f[NODE] = g0, g1, f[NODE] - g0 * f[0] - g1 * f[1]
    g0, g1 = a[6] * c0 - a[7] * c1, a[7] * c2 - a[6] * c1
    a[2] = a[9] - g0 * a[6] - g1 * a[7]
    f[4], f[5], f[NODE + 1] = g0, g1, f[NODE + 1] - g0 * f[0] - g1 * f[1]
    f[0], f[1] = c0 * f[0] - c1 * f[1], c2 * f[1] - c1 * f[0]
    return least


@inner
def pile_top(pile: Pile, block: int) -> tuple[Lanes, Lanes]:
    """The predicted velocities ṽ of the two degrees of freedom at the top."""
    state = rows(pile.states, block) + HEADER
    return state[SPEED], state[VECTORS + SPEED]


@inner
def advance_pile(pile: Pile, block: int, scheme: Array) -> None:
    """Take a step under the loads in the pile's room."""
    h, beta_h2 = scheme[0], scheme[2] * scheme[0] * scheme[0]
    lead = (scheme[1] + 0.5) * h * h - beta_h2
    size, law_start, runs, shapes = pile.size, pile.law_start, pile.runs, rows(pile.shapes, block)
    header, laws, applied = rows(pile.states, block), rows(pile.laws, block), rows(pile.room, 0)
    matrices, state, a = rows(pile.matrices, block), header + HEADER, applied + size
    slopes, forces, factor = a + 10, a + (10 + POINTS), a + (10 + 2 * POINTS + NODE)
    zero, busy, peak = splat(0.0), header[SOUND] > 0.0, header[PEAK]
    for iteration in range(_ITERATIONS):
        curvature, total, is_smooth = zero, zero, iteration < _TANGENT_ITERATIONS
        a[0] = a[2] = least = splat(1.0)  # a node above the first, which nothing is tied to
        a[1] = factor[-NODE] = factor[1 - NODE] = factor[0] = factor[1] = zero
        run = 0
        for node in range(size // 2):
            e, upper = matrices + (16 * node + 8), factor + NODE * (node - 1)
            _add_node(header, state + 2 * VECTORS * node, e + -8, applied + 2 * node, upper + NODE)
            a[3], a[4], a[5], a[6], a[7], a[8], a[9] = e[2], e[1], e[0], e[7], e[6], e[5], e[4]
            while run < len(runs) and pile.first[runs[run, 0]] == 2 * node - 2:
                spring, shape, run = runs[run, 0], shapes + SHAPE * runs[run, 1], run + 1
                n, apart = laws + law_start[spring], law_start[spring + 1] - law_start[spring]
                guess = state + (2 * VECTORS * (node - 1) + GUESS)
                if pile.kinds[spring] == TANH:
                    farthest = zero
                    for point in range(POINTS):
                        x = n[point * apart + RATE] * _stretch(shape + 4 * point, guess)
                        forces[point] = x
                        farthest = larger(farthest, abs(x))
                    if anywhere(farthest > _NEAR):
                        for point in range(POINTS):
                            forces[point] = _tanh(forces[point])
                    else:
                        for point in range(POINTS):
                            forces[point] = _near_tanh(forces[point])
                    for point in range(POINTS):
                        law, share = n + point * apart, forces[point]
                        slope, force = law[SLOPE] * (1.0 - share * share), law[CURVE] * share
                        curvature += slope * law[RATE] * (abs(share) + 0.1)
                        slopes[point], forces[point], total = slope, force, total + abs(force)
                else:
                    is_smooth = False
                    for point in range(POINTS):
                        y = _stretch(shape + 4 * point, guess)
                        forces[point], slopes[point] = _polyline(n + point * apart, apart, y)
                for point in range(POINTS if iteration >= _TANGENT_ITERATIONS else 0):
                    y = _stretch(shape + 4 * point, guess)
                    slopes[point] = where(abs(y) > 0.0, forces[point] / y, slopes[point])
                _add_springs(shape, slopes, forces, a, upper)
            least = smaller(least, _eliminate(a, upper))
        toe = factor + NODE * (size // 2 - 1)
        is_firm = smaller(least, _eliminate(a, toe)) > 0.0
        header[SOUND], busy = where(busy & ~is_firm, 0.0, header[SOUND]), busy & is_firm
        moved, reach, x0, x1 = zero, peak, toe[0], toe[1]
        for node in range(size // 2 - 1, -1, -1):
            u, f = state + (2 * VECTORS * node + GUESS), factor + NODE * (node - 1)
            u0, u1 = u[0] + where(busy, x0, 0.0), u[VECTORS] + where(busy, x1, 0.0)
            u[0], u[VECTORS] = u0, u1
            moved = larger(moved, larger(abs(x0), abs(x1)))
            reach = larger(reach, larger(abs(u0), abs(u1)))
            x0, x1 = f[0] - f[2] * x0 - f[4] * x1, f[1] - f[3] * x0 - f[5] * x1
        header[PEAK], busy = reach, busy & (moved > header[TOLERANCE] * reach)
        if is_smooth:  # what is left out of balance is then of second order in the last change
            left = _CURVATURE_MARGIN * curvature * moved * moved
            busy = busy & ~(left <= header[TOLERANCE] * total)
        if not anywhere(busy):
            break

    header[SOUND] = where(busy, 0.0, header[SOUND])
    negligible = where(header[SOUND] > 0.0, splat(1e-150), math.inf)
    for i in range(size):
        s = state + VECTORS * i
        u = where(abs(s[GUESS]) > negligible, s[GUESS], 0.0)
        rate = (u - s[PREDICTED]) * (1 / beta_h2)
        s[PREDICTED] = u + h * s[SPEED] + lead * rate
        s[SPEED], s[ACCELERATION] = s[SPEED] + h * rate, rate
        s[LAST], s[BEFORE], s[GUESS] = u, s[LAST], 3.0 * (u - s[LAST]) + s[BEFORE]


@inner
def observe_pile(pile: Pile, block: int, scheme: Array, out: Rows, stride: int) -> None:
    """Write u, v and a + αv of the watched degrees of freedom, then the watched springs' forces."""
    header = rows(pile.states, block)
    state, lead = header + HEADER, (1 - scheme[1]) * scheme[0]
    for i in pile.watched:
        s = state + VECTORS * i
        v = s[SPEED] - lead * s[ACCELERATION]
        out[0], out[stride], out[2 * stride] = s[LAST], v, s[ACCELERATION] + header[ALPHA] * v
        out = out + 3 * stride
    for spring in pile.watched_springs:
        law = rows(pile.laws, block) + pile.law_start[spring]
        y = _stretch(law, state + (VECTORS * pile.first[spring] + LAST))
        if pile.kinds[spring] == TANH:
            out[0] = law[CURVE] * _tanh(law[RATE] * y)
        else:
            out[0] = _polyline(law, pile.law_start[spring + 1] - pile.law_start[spring], y)[0]
        out = out + stride
