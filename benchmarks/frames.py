"""Frames in space against OpenSeesPy: a crane, and a turbine of 134 elements with its blades.

Agreement is with consistent mass, extrapolated from two finer meshes. The race is against lumped
mass on our own mesh, factorised once, with model building included on both sides.
"""

import math
from collections.abc import Iterator

import numpy as np

from benchmarks import opensees
from benchmarks.harness import Row, agree, figure, race, speedup
from benchmarks.opensees_frames import Model
from stanchion import fem
from tests.fem.spatial import CRANE_LOADS, DAMPING, EXAMPLE, bladed, crane

SAMPLES, STEP, STEPS = 256, 0.01, 2000
WIND, ROTOR = 10.0, 0.45
TURBINE_LOADS = [fem.TurbineLoad(fem.Wind(WIND), ROTOR, fem.Ramp(0.25))]


def on_turbine(member, share, place, direction):
    """The blade-element loads, from the velocity of the air past the section."""
    speed = WIND * math.log(place[2] / 1e-4) / math.log(10 / 1e-4)
    if member.start == "base":
        return np.array([0.5 * 1.225 * 0.5 * 2.5 * speed**2, 0, 0]), 0.0
    blade, aerofoil = EXAMPLE["define"]["blade"], EXAMPLE["define"]["aerofoil"]
    arm = place - [-3.867, 0, 41.5]
    air = np.array([speed, 0, 0]) - np.cross([2 * math.pi * ROTOR, 0, 0], arm)
    chord, twist = (
        np.interp(np.linalg.norm(arm), blade["radii"], blade[key]) for key in ("chords", "twists")
    )
    attack = math.degrees(math.asin(speed / np.linalg.norm(air))) - twist - 2
    lift, drag, moment = (
        np.interp(attack, aerofoil["angles"], aerofoil[key]) for key in ("lift", "drag", "moment")
    )
    scale = 0.5 * 1.225 * chord * np.linalg.norm(air)
    return scale * (drag * air + lift * np.cross(air, direction)), scale * np.linalg.norm(
        air
    ) * chord * moment


def on_crane(member, share, place, direction):
    return np.array(CRANE_LOADS[1].force) * (member.start == "head"), 0.0


def references(frame, per_length, nodal, node, ramp, splits):
    """Frequencies, static translation and rotation, and 300 steps of motion, from OpenSeesPy."""

    def solve(split):
        frequencies = Model(frame, split=split).frequencies(8)
        model = Model(frame, split=split)
        model.load(per_length, nodal)
        steady = model.static([node])[0]
        model = Model(frame, split=split)
        model.load(per_length, nodal, ramp)
        return (
            frequencies,
            steady[:3],
            steady[3:],
            model.transient(node, step=STEP, steps=300, damping=DAMPING),
        )

    return [(4 * fine - coarse) / 3 for coarse, fine in zip(*map(solve, splits), strict=True)]


def answers(frame, loads, node):
    steady = fem.static(frame, loads)
    motion = fem.transient(
        frame, loads, step=STEP, duration=300 * STEP, damping=DAMPING, record=[node], tolerance=0
    )
    return (
        fem.modal(frame, 8).frequencies,
        steady.displacement(node),
        steady.rotation(node),
        motion.displacement(node),
    )


def on_springs(soil=53e6, young=17e9):
    return bladed(fem.Springs.fleming(146e9, 2.5, soil, coupled=False), young)


def cases():
    hook = {"hook": [*CRANE_LOADS[0].force, *CRANE_LOADS[0].moment]}
    yield (
        "Crane",
        answers(crane(), CRANE_LOADS, "hook"),
        references(crane(), on_crane, hook, "hook", 0.1, (1, 2)),
    )
    ours = answers(on_springs(), TURBINE_LOADS, "tip2")
    yield "Turbine", ours, references(on_springs(), on_turbine, {}, "tip2", 0.25, (3, 6))


def our_history(soil, young):
    motion = fem.transient(
        on_springs(soil, young),
        TURBINE_LOADS,
        step=STEP,
        duration=STEP * STEPS,
        damping=DAMPING,
        quantities=["displacement"],
    )
    return motion.displacement("top")


def peer_history(frame, **settings):
    model = Model(frame, lumped=True, **settings)
    model.load(on_turbine, {}, 0.25)
    return model.transient("top", step=STEP, steps=STEPS, damping=DAMPING)


def run() -> Iterator[Row]:
    for case, ours, theirs in cases():
        names = "frequencies", "static translation", "static rotation", "transient"
        for name, mine, other in zip(names, ours, theirs, strict=True):
            if name == "frequencies":
                mine, other = mine / other, np.ones(len(other))
            difference = agree(f"{case}: {name}", mine, other, tolerance=1e-2)
            yield figure(f"{case}: difference in {name}", difference, at_most=1e-4)

    soil, young = np.random.default_rng(0).uniform(0.9, 1.1, (2, SAMPLES)) * [[53e6], [17e9]]
    name, first = f"Turbine: Newmark, {STEPS} steps", on_springs(soil[0], young[0])
    mine, other = race(lambda: our_history(soil, young)[0], lambda: peer_history(first), repeats=2)
    agree(name, mine.value, other.value, tolerance=1e-2)
    yield speedup(name, mine.seconds / SAMPLES, other.seconds, peer=opensees.NAME, target=300)
