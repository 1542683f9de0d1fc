"""Kamel's 2 MW turbine on cyclic soft clay, 104 elements and 5000 steps: time per structure.

We solve 256 different structures on one core, model building included. OpenSeesPy solves the
first two, with a p-y spring at each node and one tangent solve a step. That is its quickest way to
the same answer: iterating takes longer, and factorising only once is 4 % off.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks import opensees
from benchmarks.harness import Row, agree, race, speedup
from benchmarks.offshore import (
    DIAMETER,
    HEIGHT,
    NOMINAL,
    PILE,
    RAMPED,
    RAYLEIGH,
    SINES,
    STEP,
    STEPS,
    STRAIN50,
    UNIT_WEIGHT,
    our_history,
    our_tower,
)
from benchmarks.opensees import ops

SAMPLES, PEER_SAMPLES = 256, 2


def peer_curve(depth, strength):
    """Deflections and resistances per metre of API soft clay under cyclic load, both signs."""
    wedge = (3 * strength + UNIT_WEIGHT * depth) * DIAMETER + 0.5 * strength * depth
    transition = max(6 / (UNIT_WEIGHT * DIAMETER / strength + 0.5), 2.5) * DIAMETER
    residual = 0.72 * min(depth / transition, 1)
    y = np.array([0.1, 0.3, 1, 3, 15, 1000]) * 2.5 * STRAIN50 * DIAMETER
    p = np.array([0.23, 0.33, 0.5, 0.72, residual, residual]) * min(wedge, 9 * strength * DIAMETER)
    return np.r_[-y[::-1], y], np.r_[-p[::-1], p]


def peer_history(wall, strength, top_mass):
    elements = PILE + HEIGHT
    opensees.build(
        [float(z) for z in range(-PILE, HEIGHT + 1)], [DIAMETER] * elements, [wall] * elements,
        young=200e9, density=7850, top_mass=top_mass, top_inertia=1e7,
    )  # fmt: skip
    for depth in range(PILE):
        tag, share = 1000 + depth, 1.0 if depth else 0.5
        y, p = peer_curve(depth or 0.25, strength)
        ops.node(tag, 0.0, float(-depth))
        ops.fix(tag, 1, 1, 1)
        ops.uniaxialMaterial("ElasticMultiLinear", tag, "-strain", *y, "-stress", *(share * p))
        ops.element("zeroLength", tag, tag, PILE - depth, "-mat", tag, "-dir", 1)

    def shared(height, force):
        node, above = divmod(PILE + height, 1)
        return {int(node): force * (1 - above)} | ({int(node) + 1: force * above} if above else {})

    for tag, (height, force, frequency) in enumerate(SINES, 1):
        opensees.load(tag, opensees.sine(frequency), shared(height, force))
    ramp = "Path", "-time", 0.0, 1.0, 1e9, "-values", 0.0, 1.0, 1.0
    opensees.load(9, ramp, shared(*RAMPED))
    return opensees.transient(
        elements, step=STEP, steps=STEPS, rayleigh=RAYLEIGH, algorithm=["Linear"]
    )


def run() -> Iterator[Row]:
    random = np.random.default_rng(0)
    batch = {key: value * random.uniform(0.95, 1.05, SAMPLES) for key, value in NOMINAL.items()}
    few = [{key: float(batch[key][index]) for key in batch} for index in range(PEER_SAMPLES)]
    ours, theirs = race(
        lambda: our_history(our_tower(**batch), quantities=["displacement"])[:PEER_SAMPLES],
        lambda: [peer_history(**structure) for structure in few],
    )
    name = "Newmark on p-y soil"
    # The peer lumps mass and soil at its nodes; we integrate both.
    agree(name, ours.value, theirs.value, tolerance=1e-2)
    seconds = ours.seconds / SAMPLES, theirs.seconds / PEER_SAMPLES
    yield speedup(name, *seconds, peer=opensees.NAME, target=200)
