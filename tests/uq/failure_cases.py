"""Seventeen reliability problems with known answers.

The "RP" cases are those of the TNO reliability challenge; the column and cantilever are Dakota's.
"""

from dataclasses import dataclass

import numpy as np

from stanchion import uq


@dataclass(frozen=True)
class Case:
    name: str
    g: object
    inputs: uq.Inputs
    pf: float
    beta: float
    sorm: tuple  # Breitung, Hohenbichler, Tvedt; None where invalid


def normal(mean=0, std=1):
    return uq.Normal(mean=mean, std=std)


def lognormal(mean, std):
    return uq.LogNormal(mean=mean, std=std)


def gumbel(mean, std):
    return uq.Gumbel(mean=mean, std=std)


def case(name, g, laws, pf, beta, *sorm, correlation=None):
    """``g`` takes its inputs in order, and the model takes them as x1, x2, …"""
    names = [f"x{i}" for i in range(1, len(laws) + 1)]
    inputs = uq.Inputs(dict(zip(names, laws, strict=True)), correlation)
    return Case(name, lambda **x: g(*(x[name] for name in names)), inputs, pf, beta, sorm)


def column(b, h):
    return lambda p, m, y: 1 - 4 * m / (b * h**2 * y) - (p / (b * h * y)) ** 2


def cantilever(e, x, y, w=2.45, t=3.88):
    return 2.2535 - 4e6 / (e * w * t) * np.hypot(y / t**2, x / w**2)


def four_branches(x1, x2):
    a, b = x1 - x2, (x1 + x2) / 2**0.5
    return np.minimum(3 + 0.1 * a**2 - abs(b), 7 / 2**0.5 - abs(a))


def oscillator(m, c1, c2, r, f, t):
    omega = np.sqrt((c1 + c2) / m)
    return 3 * r - abs(2 * f / (m * omega**2) * np.sin(omega * t / 2))


_COLUMN = [normal(500, 100), normal(2000, 400), lognormal(5, 0.5)]
# fmt: off
CASES = dict(enumerate([
    case("RP8, plastic frame", lambda a, b, c, d, e, f: a + 2 * b + 2 * c + d - 5 * e - 5 * f,
         [lognormal(120, 12)] * 4 + [lognormal(50, 10), lognormal(40, 8)],
         7.902e-4, 3.211640, 7.837e-4, 8.006e-4, 7.919e-4),
    case("RP14, shaft", lambda a, b, c, d, e: a - 32 / (np.pi * b**3) * np.hypot(c * d / 4, e),
         [uq.Uniform(low=70, high=80), normal(39, 0.1), gumbel(1500, 350), normal(400, 0.1),
          normal(250000, 35000)], 7.71e-4, 3.194548, 6.989e-4, 7.047e-4, 6.983e-4),
    case("RP22, parabola", lambda a, b: 2.5 - (a + b) / 2**0.5 + 0.1 * (a - b) ** 2,
         [normal()] * 2, 4.207306e-3, 2.5, 4.3909e-3, 4.2557e-3, 4.1951e-3),
    case("RP28, false design point", lambda a, b: a * b - 146.14,
         [normal(78064, 11710), normal(0.0104, 0.00156)],
         1.453295e-7, 5.333124, 7.297e-8, 7.457e-8, 7.317e-8),
    case("RP53, wavy boundary", lambda a, b: np.sin(2.5 * a) + 2 - (a**2 + 4) * (b - 1) / 20,
         [normal(1.5), normal(2.5)], 3.132049e-2, 1.185172, 2.963e-2, 2.516e-2, 2.078e-2),
    case("RP54, twenty exponentials", lambda *x: sum(x) - 8.951, [uq.Exponential(mean=1)] * 20,
         9.906031e-4, 1.593425, 3.552e-3, 1.918e-3, None),
    case("short column", column(8.668, 25), _COLUMN,
         5.969e-3, 2.499652, 5.998e-3, 5.972e-3, 5.970e-3, correlation={("x1", "x2"): 0.5}),
    case("cantilever", cantilever, [normal(2.9e7, 1.45e6), normal(500, 100), normal(1000, 100)],
         1.474e-3, 2.987095, 1.4675e-3, 1.4736e-3, 1.4731e-3),
    case("four branches", four_branches, [normal()] * 2,
         2.222795e-3, 3.0, 9.101e-4, 8.875e-4, 8.770e-4),
    case("oscillator", oscillator,
         [normal(1, 0.05), normal(1, 0.1), normal(0.1, 0.01), normal(0.5, 0.05), normal(1, 0.2),
          normal(1, 0.2)], 2.863e-2, 1.865108, 2.900e-2, 2.866e-2, 2.858e-2),
    case("correlated, non-normal", lambda a, b, c: a * b - c,
         [lognormal(10, 3), uq.Weibull(mean=8, std=1.2), gumbel(25, 7.5)],
         2.310e-2, 2.042700, 2.284e-2, 2.334e-2, 2.325e-2,
         correlation={("x1", "x2"): 0.6, ("x1", "x3"): -0.3}),
    case("mean in failure", column(5, 15), _COLUMN,
         0.99900, -3.077737, 0.998996, 0.998999, 0.999000, correlation={("x1", "x2"): 0.5}),
    case("badly scaled strip", lambda e, t, p: 0.006 - 4 * p * 0.5**3 / (0.1 * e * t**3),
         [lognormal(2e11, 1e10), normal(0.01, 3e-4), gumbel(100, 20)],
         2.082e-4, 3.534248, 2.078e-4, 2.080e-4, 2.080e-4),
    case("HL-RF cycles", lambda a, b: a**3 + b**3 - 18, [normal(10, 5), normal(9.9, 5)],
         5.708461e-3, 2.225988, 4.444e-3, 4.165e-3, 3.940e-3),
    case("very small probability", lambda r, s: r - s, [lognormal(400, 32), gumbel(100, 15)],
         9.048432e-11, 6.373579, 9.0522e-11, 9.0481e-11, 9.0480e-11),
    case("100 lognormals", lambda *x: 106 - sum(x), [lognormal(1, 0.2)] * 100,
         1.73488e-3, 3.932458, 2.326e-3, 2.969e-3, 1.990e-3),
    case("RP63, 100 normals", lambda a, *x: 0.1 * sum(v**2 for v in x) - 4.5 - a, [normal()] * 100,
         3.769436e-4, -4.5, None, None, None),
], 1))
# fmt: on
# The cases that OpenTURNS and Pystra all solve, over which FORM's runs are summed.
SUMMED = [number for number in CASES if number not in (4, 5, 13, 17)]


def resonance(frequency, load):
    """A static load and a rotor at 0.2 Hz, on a tower with 0.5 % damping."""
    r = 0.2 / frequency
    return 1 - (load + 0.02 / np.hypot(1 - r**2, 0.01 * r)) / 1.7


# For active learning: two kinks and a sharp peak, then two smooth classics. Only pf is known.
# fmt: off
LEARNED = [
    case("RP33, two planes", lambda a, b, c: np.minimum(3 * 3**0.5 - a - b - c, 3 - c),
         [normal()] * 3, 2.575598e-3, None),
    case("RP25, wedge", lambda a, b: np.maximum(a**2 - 8 * b + 16, b - 16 * a + 32),
         [normal()] * 2, 4.1486e-5, None),
    case("resonance", resonance, [normal(0.25, 0.018), gumbel(1, 0.1)], 2.8525e-3, None),
    CASES[9], CASES[10],
]
# fmt: on
