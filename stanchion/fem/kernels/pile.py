"""A Newmark step of a pile on nonlinear springs, below a reduced structure.

The pile keeps its degrees of freedom, and the springs their quadrature points. Newton's method
starts from the displacements extrapolated from the last three steps, and stops at the tolerance of
the reduction. It has no line search: a sample that needs one goes to the full solver.

With the symbols of ``newmark``, σ = βh²/κ and o = ũ − σ w̃, equilibrium is

    E u + spring forces = f + M (μ/κ w̃ − α ṽ) + E o,    E = (K + μ/κ M)/σ.
"""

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
from stanchion.fem.kernels.linear import dot
from stanchion.fem.kernels.springs import CURVE, LEAST_SLOPE, POLYLINE, SLOPE, TANH

KINDS = TANH, POLYLINE
"""The spring laws that this kernel knows."""
POINTS = 4
"""Springs come in runs of so many, on one element."""
RATE = LEAST_SLOPE
"""The row of a tanh spring that holds its slope over its capacity here."""
ALPHA, STIFFNESS_DAMPING, INERTIA, SIGMA, TOLERANCE, PEAK, SOUND, HEADER = range(8)
"""The first rows of a block's state; then come ũ, ṽ, a, and u at the last three steps."""
VECTORS = 6
PADDING = 3
"""Rows of zeros after each matrix and between work vectors, so that no loop has a special end."""

_CURVATURE_MARGIN = 30.0
_ITERATIONS = 40
_TANGENT_ITERATIONS = 4  # then the secant, which cannot overshoot a softening curve


class Pile(NamedTuple):
    """The embedded degrees of freedom of a group of samples, with a band of four."""

    size: int
    first: Indices  # each spring's first degree of freedom
    kinds: Indices
    law_start: Indices
    laws: Array
    matrices: Array  # M, then E
    states: Array
    watched: Indices
    watched_springs: Indices
    room: Array


@inner
def _tanh(x: Lanes) -> Lanes:
    """Lambert's continued fraction for tanh(x/4), doubled twice; the error is below 1e-10."""
    quarter = 0.25 * larger(smaller(x, 14.0), -14.0)
    square = quarter * quarter
    sinh = quarter * (135135.0 + square * (17325.0 + square * (378.0 + square)))
    cosh = 135135.0 + square * (62370.0 + square * (3150.0 + square * 28.0))
    sinh, cosh = 2.0 * sinh * cosh, sinh * sinh + cosh * cosh
    return 2.0 * sinh * cosh / (sinh * sinh + cosh * cosh)


@inner
def advance_pile(
    pile: Pile,
    block: int,
    scheme: Array,
    loads: Rows,
    stride: int,
    loaded: int,
    feedback: Rows,
    columns: int,
    known: Rows,
) -> None:
    """Take a step under the ``loads`` on the first rows, and the reactions from ``feedback``.

    The first four rows of ``known`` get ṽ, then a + αv, of the two degrees of freedom at the top.
    """
    h, gamma_h, beta_h2 = scheme[0], scheme[1] * scheme[0], scheme[2] * scheme[0] * scheme[0]
    size, first, law_start, kinds = pile.size, pile.first, pile.law_start, pile.kinds
    header, laws, mass = (
        rows(pile.states, block),
        rows(pile.laws, block),
        rows(pile.matrices, block),
    )
    span = size + PADDING
    effective, state = mass + 4 * span, header + HEADER
    r = rows(pile.room, 0) + PADDING
    o, x, rhs, guess, tangent = r + span, r + 2 * span, r + 3 * span, r + 4 * span, r + 5 * span
    lines = tangent + 4 * span
    for i in range(size):
        s = state + VECTORS * i
        w = s[0] + header[STIFFNESS_DAMPING] * s[1]
        r[i], o[i] = header[INERTIA] * w - header[ALPHA] * s[1], s[0] - header[SIGMA] * w
        guess[i] = 3.0 * (s[3] - s[4]) + s[5]
    for i in range(size):
        m, e, p, q = mass + 4 * i, effective + 4 * i, r + i, o + i
        inertial = m[0] * p[0] + m[1] * p[-1] + m[2] * p[-2] + m[3] * p[-3]
        elastic = e[0] * q[0] + e[1] * q[-1] + e[2] * q[-2] + e[3] * q[-3]
        inertial = inertial + m[5] * p[1] + m[10] * p[2] + m[15] * p[3]
        rhs[i] = inertial + (elastic + e[5] * q[1] + e[10] * q[2] + e[15] * q[3])
    for i in range(loaded):
        rhs[i] += loads[stride * i]
    known[0], known[1] = state[1], state[VECTORS + 1]
    for i in range(2):
        rhs[i] -= dot(feedback + i * columns, known, columns)

    busy, peak = header[SOUND] > 0.0, header[PEAK]
    for iteration in range(_ITERATIONS):
        for i in range(size):
            row, e = tangent + 4 * i, effective + 4 * i
            x[i], row[0], row[1], row[2], row[3] = rhs[i], e[0], e[1], e[2], e[3]
        curvature, total, is_smooth = splat(0.0), splat(0.0), iteration < _TANGENT_ITERATIONS
        for spring in range(len(first)):
            law, near = laws + law_start[spring], guess + first[spring]
            y = (law[0] * near[0] + law[1] * near[1]) + (law[2] * near[2] + law[3] * near[3])
            slope = law[SLOPE]
            if kinds[spring] == TANH:
                share = _tanh(law[RATE] * y)
                slope *= 1.0 - share * share
                intercept = law[CURVE] * share - slope * y
                curvature += slope * law[RATE] * (abs(share) + 0.1)
                total += law[CURVE] * abs(share)
            else:
                intercept, is_smooth = splat(0.0), False
                for corner in range(CURVE, law_start[spring + 1] - law_start[spring], 2):
                    past = abs(y) > law[corner]
                    if not anywhere(past):
                        break
                    change = where(past, law[corner + 1], 0.0)
                    slope, intercept = slope + change, intercept - change * law[corner]
                intercept = where(y < 0.0, -intercept, intercept)
            if iteration >= _TANGENT_ITERATIONS:
                slope += where(busy & (abs(y) > 0.0), intercept / y, 0.0)
                intercept = where(busy, 0.0, lines[2 * spring + 1])
                slope = where(busy, slope, lines[2 * spring])
            lines[2 * spring], lines[2 * spring + 1] = slope, intercept
        for spring in range(0, len(first), POINTS):
            n, apart = laws + law_start[spring], law_start[spring + 1] - law_start[spring]
            n1, n2, n3, line = n + apart, n + 2 * apart, n + 3 * apart, lines + 2 * spring
            row, near = tangent + 4 * first[spring], x + first[spring]
            for i in range(4):
                near[i] -= line[1] * n[i] + line[3] * n1[i] + line[5] * n2[i] + line[7] * n3[i]
                k0, k1, k2, k3 = line[0] * n[i], line[2] * n1[i], line[4] * n2[i], line[6] * n3[i]
                for j in range(i + 1):
                    row[5 * i - j] += k0 * n[j] + k1 * n1[j] + k2 * n2[j] + k3 * n3[j]

        least = splat(1.0)
        for i in range(size):  # LDLᵀ and forward substitution, with inverse pivots
            row, near = tangent + 4 * i, x + i
            t3 = row[3]
            t2 = row[2] - t3 * row[-7]
            t1 = row[1] - t3 * row[-2] - t2 * row[-3]
            l1, l2, l3 = t1 * row[-4], t2 * row[-8], t3 * row[-12]
            pivot = row[0] - t3 * l3 - t2 * l2 - t1 * l1
            least = smaller(least, pivot)
            row[0], row[1], row[2], row[3] = 1.0 / pivot, l1, l2, l3
            near[0] = near[0] - l3 * near[-3] - l2 * near[-2] - l1 * near[-1]
        moved, reach = splat(0.0), peak
        for i in range(size - 1, -1, -1):
            row, near = tangent + 4 * i, x + i
            u = near[0] * row[0] - row[15] * near[3] - row[10] * near[2] - row[5] * near[1]
            near[0] = u
            moved, reach = larger(moved, abs(u - guess[i])), larger(reach, abs(u))
        header[PEAK], header[SOUND] = reach, where(least > 0.0, header[SOUND], 0.0)
        busy = busy & (moved > header[TOLERANCE] * reach) & (least > 0.0)
        if is_smooth:  # what is left out of balance is then of second order in the last change
            left = _CURVATURE_MARGIN * curvature * moved * moved
            busy = busy & ~(left <= header[TOLERANCE] * total)
        if not anywhere(busy):
            break
        # Converged lanes keep their linearisation, and so repeat their solution digit for digit.
        for i in range(size):
            guess[i] = where(busy, x[i], guess[i])

    header[SOUND] = where(busy, 0.0, header[SOUND])
    for i in range(size):
        s = state + VECTORS * i
        u = where((header[SOUND] > 0.0) & (abs(x[i]) > 1e-150), x[i], 0.0)
        a = (u - s[0]) * (1 / beta_h2)
        v = s[1] + gamma_h * a
        s[0], s[1] = u + h * v + (0.5 * h * h - beta_h2) * a, s[1] + h * a
        s[2], s[3], s[4], s[5] = a, u, s[3], s[4]
        if i < 2:
            known[2 + i] = a + header[ALPHA] * v


@inner
def observe_pile(pile: Pile, block: int, scheme: Array, out: Rows, stride: int) -> None:
    """Write u, v and a + αv of the watched degrees of freedom, then the watched springs' forces."""
    header = rows(pile.states, block)
    state, lead = header + HEADER, (1 - scheme[1]) * scheme[0]
    for i in pile.watched:
        s = state + VECTORS * i
        v = s[1] - lead * s[2]
        out[0], out[stride], out[2 * stride] = s[3], v, s[2] + header[ALPHA] * v
        out = out + 3 * stride
    lines = rows(pile.room, 0) + (PADDING + 9 * (pile.size + PADDING))
    is_moving = header[PEAK] > 0.0
    for spring in pile.watched_springs:
        law, u = (
            rows(pile.laws, block) + pile.law_start[spring],
            state + VECTORS * pile.first[spring],
        )
        y = law[0] * u[3] + law[1] * u[9] + law[2] * u[15] + law[3] * u[21]
        out[0] = where(is_moving, lines[2 * spring] * y + lines[2 * spring + 1], 0.0)
        out = out + stride
