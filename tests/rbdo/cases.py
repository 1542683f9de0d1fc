"""Design problems from the literature, with their least costs and what plain double loops spend."""

from dataclasses import dataclass
from unittest import mock

import numpy as np

from stanchion import fem, rbdo, uq
from stanchion.rbdo import driver
from stanchion.rbdo.search.space import Space


@dataclass(frozen=True)
class Case:
    problem: rbdo.Problem
    cost: float
    infeasible: dict
    deterministic: float | None = None
    pma: int | None = None
    sora: int | None = None


def count_single_margins(problem, method):
    """The optimum, and its search counted as the plain loops were: each margin at each point.

    One of our runs gives all of a model's margins, so ``evaluations`` would flatter us.
    """
    read, pick, check = set(), Space.pick, driver.check

    def counting(space, points, columns):
        read.update(zip(map(bytes, points), columns.tolist(), strict=True))
        return pick(space, points, columns)

    def uncounted(*arguments):
        with mock.patch.object(Space, "pick", pick):
            return check(*arguments)

    with (
        mock.patch.object(Space, "pick", counting),
        mock.patch.object(driver, "check", uncounted),
    ):
        return rbdo.optimize(problem, method), len(read)


def _youn_choi(x1, x2):
    return {
        "g1": x1**2 * x2 / 20 - 1,
        "g2": (x1 + x2 - 5) ** 2 / 30 + (x1 - x2 - 12) ** 2 / 120 - 1,
        "g3": 80 / (x1**2 + 8 * x2 + 5) - 1,
    }


def two_variables(std, target):
    """Youn and Choi."""
    return rbdo.Problem(
        cost=lambda x1, x2: x1 + x2,
        model=_youn_choi,
        inputs=dict.fromkeys(("x1", "x2"), uq.Normal(mean=5, std=std)),
        bounds={"x1": (0, 10), "x2": (0, 10)},
        start={"x1": 5, "x2": 5},
        target_beta=target,
    )


def _column(b, h, P, M, Y):
    return {"yield": 1 - 4 * M / (b * h**2 * Y) - (P / (b * h * Y)) ** 2}


# Kuschel and Rackwitz.
COLUMN = rbdo.Problem(
    cost=lambda b, h: b * h,
    model=_column,
    inputs=uq.Inputs(
        {
            "P": uq.Normal(mean=500, std=100),
            "M": uq.Normal(mean=2000, std=400),
            "Y": uq.LogNormal(mean=5, std=0.5),
        },
        {("P", "M"): 0.5},
    ),
    bounds={"b": (5, 15), "h": (15, 25)},
    start={"b": 5, "h": 15},
    target_beta={"yield": 2.5},
)


def _cantilever(w, t, R, E, X, Y):
    return {
        "stress": 1 - (600 * Y / (w * t**2) + 600 * X / (w**2 * t)) / R,
        "displacement": 1 - 4e6 / (2.2535 * E * w * t) * np.hypot(Y / t**2, X / w**2),
    }


# From Dakota's manual.
CANTILEVER = rbdo.Problem(
    cost=lambda w, t: w * t,
    model=_cantilever,
    inputs={
        "R": uq.Normal(mean=40000, std=2000),
        "E": uq.Normal(mean=2.9e7, std=1.45e6),
        "X": uq.Normal(mean=500, std=100),
        "Y": uq.Normal(mean=1000, std=100),
    },
    bounds={"w": (1, 4), "t": (1, 4)},
    target_beta=3,
)


def _reducer_weight(x1, x2, x3, x4, x5, x6, x7):
    return (
        0.7854 * x1 * x2**2 * (3.3333 * x3**2 + 14.9334 * x3 - 43.0934)
        - 1.508 * x1 * (x6**2 + x7**2)
        + 7.477 * (x6**3 + x7**3)
        + 0.7854 * (x4 * x6**2 + x5 * x7**2)
    )


def _reducer(x1, x2, x3, x4, x5, x6, x7):
    demands = [
        27 / (x1 * x2**2 * x3),
        397.5 / (x1 * x2**2 * x3**2),
        1.93 * x4**3 / (x2 * x3 * x6**4),
        1.93 * x5**3 / (x2 * x3 * x7**4),
        np.sqrt((745 * x4 / (x2 * x3)) ** 2 + 16.9e6) / (110 * x6**3),
        np.sqrt((745 * x5 / (x2 * x3)) ** 2 + 157.5e6) / (85 * x7**3),
        x2 * x3 / 40,
        5 * x2 / x1,
        x1 / (12 * x2),
        (1.5 * x6 + 1.9) / x4,
        (1.1 * x7 + 1.9) / x5,
    ]
    return 1 - np.column_stack(demands)


_GEARS = [f"x{n}" for n in range(1, 8)]
_GEAR_BOUNDS = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]
REDUCER = rbdo.Problem(
    cost=_reducer_weight,
    model=_reducer,
    inputs=dict.fromkeys(_GEARS, uq.Normal(mean=1, std=0.005)),
    bounds=dict(zip(_GEARS, _GEAR_BOUNDS, strict=True)),
    start=dict(zip(_GEARS, (3.5, 0.7, 17, 7.3, 7.72, 3.35, 5.29), strict=True)),
    target_beta=3,
)


def _bracket(a, c, t, P, E, fy, rho, L):
    weight, angle = 9.81 * rho * c * t, np.radians(60)
    force = (1.5 * P + 0.75 * weight * L) / np.cos(angle)
    critical = np.pi**2 * E * t * a**3 / (12 * (2 * L / (3 * np.sin(angle))) ** 2)
    return {
        "bending": 1 - 6 * (P * L / 3 + weight * L**2 / 18) / (c * t**2 * fy),
        "buckling": 1 - force / critical,
    }


# Chateauneuf and Aoues.
BRACKET = rbdo.Problem(
    cost=lambda a, c, t: 7860 * 5 * t * (4 * 3**0.5 * a / 9 + c),
    model=_bracket,
    inputs=lambda a, c, t: {
        **{name: uq.Normal(mean=x, cov=0.05) for name, x in {"a": a, "c": c, "t": t}.items()},
        "P": uq.Gumbel(mean=1e5, std=1.5e4),
        "E": uq.Gumbel(mean=2e11, std=1.6e10),
        "fy": uq.LogNormal(mean=2.25e8, std=1.8e7),
        "rho": uq.Weibull(mean=7860, std=786),
        "L": uq.Normal(mean=5, std=0.25),
    },
    bounds=dict.fromkeys("act", (0.05, 0.3)),
    start={"a": 0.1, "c": 0.1, "t": 0.25},
    target_beta=2,
)

_STEEL = fem.Material(young=200e9, density=7850)
_STORM = [
    fem.Force(at, 1e3 * force)
    for at, force in ((80, 322.9), (63.2, 49.95), (41.6, 19.86), (29, 1474.8))
]


def _tower(base, top, wall):
    shaft = fem.Tube(
        bottom=0, top=80, diameter=fem.Taper(base, top), thickness=wall, material=_STEEL
    )
    first_order = fem.Tower([shaft], masses=[fem.Mass(80, 140e3, 1e7)])
    bent = fem.static(first_order, _STORM)
    along = bent.along()
    above = 80 - along.heights
    diameter, wall = along.diameter, along.thickness
    weight = 9.80665 * (
        140e3 + 7850 * np.pi * wall * ((diameter + top[:, None]) / 2 - wall) * above
    )
    stress = along.stress + weight / (np.pi * wall * (diameter - wall))
    frequency = fem.modal(first_order, modes=1).frequencies[:, 0]
    return {
        "displacement": 1 - bent.top_displacement,
        "stress": 1 - stress.max(axis=1) / 235e6,
        "buckling": fem.buckling(first_order).factor - 1.4,
        "above_1p": frequency - 1.05 * 0.17,
        "below_3p": 3 * 0.17 / 1.05 - frequency,
    }


# Kamel's 2 MW offshore tower, clamped at the mudline, under its 100-year loads.
TOWER = rbdo.Problem(
    cost=lambda base, top, wall: 80 * np.pi * wall * ((base + top) / 2 - wall),
    model=_tower,
    inputs=dict.fromkeys(("base", "top", "wall"), uq.Normal(mean=1, cov=0.1)),
    bounds={"base": (0.6, 4.6), "top": (0.6, 4.6), "wall": (0.001, 0.05)},
    start={"base": 4, "top": 4, "wall": 0.035},
    target_beta={"displacement": 3, "stress": 3},
)


def _lowest(problem):
    return {name: low for name, (low, _) in problem.bounds.items()}


CASES = {
    "two variables, σ 0.3": Case(
        two_variables(0.3, 3), 6.725659, {"x1": 1, "x2": 1}, 5.176532, 210, 279
    ),
    "two variables, σ 0.6": Case(
        two_variables(0.6, 2), 7.268257, {"x1": 9, "x2": 9}, 5.176532, 210, 428
    ),
    "short column": Case(COLUMN, 216.7125, {"b": 6, "h": 16}, 137.6785, 104, 86),
    "cantilever": Case(CANTILEVER, 9.520251, _lowest(CANTILEVER), 7.823521, 312, 211),
    "speed reducer": Case(REDUCER, 3038.613, _lowest(REDUCER), 2994.341, 719, 874),
    "bracket": Case(BRACKET, 1381.737, _lowest(BRACKET), 1030.67, 285, 275),
    "tower": Case(TOWER, 42.925, _lowest(TOWER)),
}


_WALLS = [f"wall{n}" for n in range(8)]
_LEVELS = np.arange(16) * 5.0


def _sections(base, top, walls):
    diameter = np.multiply.outer(base, 1 - _LEVELS / 80) + np.multiply.outer(top, _LEVELS / 80)
    return diameter, np.repeat(np.stack([walls[name] for name in _WALLS], axis=-1), 2, axis=-1)


def _mast(base, top, young, strength, soil, rotor, wave, **walls):
    diameter, wall = _sections(base, top, walls)
    moment = np.outer(rotor, 80 - _LEVELS) + np.outer(wave, np.maximum(29 - _LEVELS, 0))
    inertia = np.pi / 8 * diameter**3 * wall
    stress = moment * diameter / (2 * inertia) + 1.4e6 / (np.pi * diameter * wall)
    critical = 0.3 * young[:, None] * wall / diameter
    resistance = (critical**-2 + strength[:, None] ** -2) ** -0.5
    bending = np.sum(5 * moment * (80 - _LEVELS) / inertia, axis=1) / young
    return {
        "displacement": 1 - bending - 80 * moment[:, 0] / (5e4 * soil * base**1.5),
        "stress": 1 - stress / strength[:, None],
        "shell": 1 - stress / resistance,
    }


# Ten variables, 13 inputs and 33 limit states in closed form, like a tower sized can by can.
MAST = rbdo.Problem(
    cost=lambda base, top, **walls: 5 * np.pi * np.prod(_sections(base, top, walls), axis=0).sum(),
    model=_mast,
    inputs={
        "young": uq.LogNormal(mean=2e11, cov=0.03),
        "strength": uq.LogNormal(mean=265e6, cov=0.07),
        "soil": uq.LogNormal(mean=25e3, cov=0.2),
        "rotor": uq.Gumbel(mean=323e3, cov=0.15),
        "wave": uq.Gumbel(mean=1475e3, cov=0.15),
    }
    | dict.fromkeys(_WALLS, uq.Normal(mean=1, cov=0.03)),
    bounds={"base": (3, 7.5), "top": (2, 7.5)} | dict.fromkeys(_WALLS, (0.006, 0.08)),
    start={"base": 4, "top": 4} | dict.fromkeys(_WALLS, 0.035),
    system_beta=3.3,
)
PLATES = dict.fromkeys(_WALLS, np.arange(0.006, 0.08, 0.002))
