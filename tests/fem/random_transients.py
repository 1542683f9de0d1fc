"""Seeded random structures and loads, to set the reduced solver against the full one."""

import warnings
from itertools import pairwise

import numpy as np

from stanchion import StanchionWarning, fem
from tests.fem.spatial import bladed, crane

TOWER_QUANTITIES = ["displacement", "rotation", "velocity", "acceleration", "moment", "shear"]
FRAME_QUANTITIES = ["displacement", "rotation", "velocity", "acceleration", "force", "moment"]


class Chance:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.between = self.random.uniform

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def spread(self, low, high):
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def some(self, options, most):
        count = self.random.integers(1, most + 1)
        return [options[index] for index in self.random.permutation(len(options))[:count]]


def _foundation(chance):
    layers = [
        chance.pick(
            fem.Sand(15, 1e4, chance.between(30, 40), chance.spread(8e6, 4e7)),
            fem.Clay(15, 8e3, chance.spread(5e4, 2e5), chance.spread(0.004, 0.02)),
            fem.Winkler(15, chance.spread(2e7, 3e8)),
        )
        for _ in range(2)
    ]
    soil = fem.Soil(layers, cyclic=chance.pick(True, False), toe=chance.pick("free", "clamped"))
    return chance.pick(fem.Clamped(), fem.Springs(3e9, chance.spread(5e10, 5e11), -5e9), soil, soil)


def tower(chance):
    top, foundation = chance.between(50, 110), _foundation(chance)
    steel, diameter = fem.Material(young=210e9, density=7850, shear=81e9), chance.between(4.5, 7)
    joints = [-30] * isinstance(foundation, fem.Soil) + [0, chance.between(0.3, 0.6) * top, top]
    tubes = [
        fem.Tube(
            bottom=low,
            top=high,
            material=steel,
            diameter=fem.Taper(diameter, diameter * (chance.between(0.6, 1) if high == top else 1)),
            thickness=chance.between(0.03, 0.07),
            elements=int(chance.between(8, 25)),
        )
        for low, high in pairwise(joints)
    ]
    head = fem.Mass(top, chance.spread(2e4, 4e5), chance.pick(0, 2e7), chance.pick(0, 2))
    masses = chance.pick([], [head], [head], [head, fem.Mass(chance.between(5, top), 5e4)])
    dashpots = [
        fem.Dashpot(chance.pick(top, chance.between(5, top)), chance.spread(1e4, 1e7))
        for _ in range(chance.pick(0, 0, 1, 2))
    ]
    return fem.Tower(
        tubes,
        masses,
        foundation,
        dashpots=dashpots,
        gravity=chance.pick(True, False),
        theory=chance.pick("euler", "timoshenko"),
        water=fem.Water(level=20),
    )


def time_function(chance, frequencies, step, duration):
    times = np.arange(0, duration + step, step)
    start, width = chance.between(0, 0.9 * duration), step * chance.pick(1, 3, 20)
    # Newmark's method lowers each natural frequency, to this.
    resonant = np.arctan(np.pi * chance.pick(*frequencies) * step) / (np.pi * step)
    swelling = np.sin(2 * np.pi * resonant * times) * np.sin(np.pi * times / duration) ** 2
    return chance.pick(
        None,
        fem.Ramp(duration * chance.spread(0.003, 0.5)),
        fem.Ramp(duration * chance.spread(0.003, 0.5)),
        fem.Harmonic(frequencies[0] * chance.spread(0.2, 3)),
        fem.Harmonic(frequencies[0] * chance.spread(0.2, 3), phase=chance.pick(0, 1)),
        fem.Harmonic(resonant),
        fem.Series(times, swelling),
        fem.Series(times, chance.random.standard_normal(len(times))),
        fem.Series([start, start + width, start + 2 * width], [0, 1, 0]),
    )


def _tower_load(chance, structure, time):
    at, top = chance.pick(structure.top, chance.between(-2, 1) % 1 * structure.top), structure.top
    gusts = fem.Wind(12, height=top, turbulence=fem.Kaimal(0.15, seed=1))
    return chance.pick(
        fem.Force(at, chance.spread(2e4, 6e5), time),
        fem.Force(at, chance.spread(2e4, 6e5), time),
        fem.Moment(at, chance.spread(2e5, 6e6), time),
        fem.Drag(fem.Wind(25), 0.7, time),
        fem.Thrust(top, gusts, 50, 0.7, time),
        fem.Morison(chance.pick(fem.Jonswap(4, 8, seed=2), fem.Airy(6, 9)), time=time),
    )


def _frame_load(chance, structure, time):
    member, direction = chance.pick(*structure.members), chance.random.standard_normal(3)
    return chance.pick(
        fem.NodeLoad(chance.pick(*structure.nodes).name, tuple(1e3 * direction), time=time),
        fem.NodeLoad(member.end, moment=tuple(1e3 * direction), time=time),
        fem.MemberLoad(member.start, member.end, tuple(1e2 * direction), time),
    )


def case(seed):
    """A structure, its loads, the options of a transient, and places all over the structure."""
    chance = Chance(seed)
    if seed % 5:
        structure, load, quantities = tower(chance), _tower_load, TOWER_QUANTITIES
        places = list(np.linspace(structure.bottom, structure.top, 31))
    else:
        structure = bladed() if seed % 20 == 0 else crane(int(chance.between(4, 9)))
        load, quantities = _frame_load, FRAME_QUANTITIES
        places = [node.name for node in structure.nodes]
    frequencies = fem.modal(structure, 12).frequencies
    step = chance.spread(0.001, 0.03) / frequencies[0]
    duration = step * int(chance.between(1000, 2500))
    loads = [
        load(chance, structure, time_function(chance, frequencies, step, duration))
        for _ in range(chance.pick(1, 1, 2, 4))
    ]
    usual = fem.Rayleigh.from_ratio(chance.spread(0.002, 0.05), frequencies[0], frequencies[1])
    gamma, beta = chance.pick((0.5, 0.25), (0.5, 0.25), (0.5, 0.25), (0.6, 0.3025), (0.5, 0.3))
    options = {
        "step": step,
        "duration": duration,
        "damping": chance.pick(None, fem.Rayleigh(usual.mass), usual, usual, usual),
        "record": chance.some(places, 3),
        "quantities": chance.some(quantities, 2),
        "gamma": gamma,
        "beta": beta,
        "on_collapse": "flag",
        "tolerance": chance.pick(1e-2, 1e-3, 1e-4, 1e-4, 1e-4, 1e-6),
    }
    return structure, loads, options, places


def _histories(motion, quantity, places):
    if isinstance(motion, fem.Motion) or quantity not in ("force", "moment"):
        return np.array([getattr(motion, quantity)(at) for at in places])
    ends = [(m.start, m.end) for m in motion.frame.members]
    ends += [pair[::-1] for pair in ends]
    return np.array([getattr(motion, quantity)(*pair) for pair in ends if pair[0] in places] or 0.0)


def error_over_tolerance(seed):
    """The worst error of a case against the full solver, over its tolerance; and its result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StanchionWarning)  # of steps too long for a high mode
        structure, loads, options, places = case(seed)
        reduced = fem.transient(structure, loads, **options)
        full = fem.transient(structure, loads, **options | {"tolerance": 0, "record": places})
    if np.any(getattr(full, "collapsed", False)):
        assert reduced.collapsed
        return 0.0, reduced
    worst = 0.0
    for quantity in options["quantities"]:
        ours, exact = (_histories(x, quantity, options["record"]) for x in (reduced, full))
        peak = abs(_histories(full, quantity, places)).max()
        worst = max(worst, abs(ours - exact).max() / (peak or 1.0))
    return worst / options["tolerance"], reduced
