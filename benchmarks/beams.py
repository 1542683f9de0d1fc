"""The NREL 5 MW tower in 40 elements: time per structure on one core, model building included.

We solve 4096 different structures at once. OpenSeesPy solves the first few of them, one by one:
enough to take about as long, since the shorter of two timings more easily finds a fast spell.
Every side gives the same output: the displacement of the top, or three frequencies.
"""

import os
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import modal_superposition, opensees
from benchmarks.harness import Row, agree, figure, race, speedup, threads
from stanchion import fem

SAMPLES = 4096
HEIGHT, ELEMENTS = 87.6, 40
STEP, STEPS = 0.01, 6000
RAYLEIGH = (0.038, 0.00094)
NOMINAL = {
    "young": 210e9,
    "density": 8500.0,
    "base_diameter": 6.0,
    "top_diameter": 3.87,
    "base_wall": 0.0351,
    "top_wall": 0.0247,
    "top_mass": 350e3,
}


def our_tower(young, density, base_diameter, top_diameter, base_wall, top_wall, top_mass):
    tube = fem.Tube(
        bottom=0,
        top=HEIGHT,
        material=fem.Material(young=young, density=density),
        elements=ELEMENTS,
        diameter=fem.Taper(bottom=base_diameter, top=top_diameter),
        thickness=fem.Taper(bottom=base_wall, top=top_wall),
    )
    return fem.Tower([tube], masses=[fem.Mass(at=HEIGHT, mass=top_mass)])


def our_history(structure, **options):
    motion = fem.transient(
        our_tower(**structure),
        [fem.Force(at=HEIGHT, value=1e5, time=fem.Harmonic(frequency=0.2))],
        step=STEP,
        duration=STEP * STEPS,
        damping=fem.Rayleigh(mass=RAYLEIGH[0], stiffness=RAYLEIGH[1]),
        quantities=["displacement"],
        **options,
    )
    return motion.displacement(at=HEIGHT)


def our_modes(structure):
    return fem.modal(our_tower(**structure), modes=3).frequencies


def our_deflection(structure):
    bent = fem.static(our_tower(**structure), [fem.Force(at=HEIGHT, value=8e5)])
    return bent.displacement(at=HEIGHT)


def peer_tower(base_diameter, top_diameter, base_wall, top_wall, **others):
    middles = [(element + 0.5) / ELEMENTS for element in range(ELEMENTS)]
    opensees.build(
        [HEIGHT * node / ELEMENTS for node in range(ELEMENTS + 1)],
        [base_diameter + (top_diameter - base_diameter) * share for share in middles],
        [base_wall + (top_wall - base_wall) * share for share in middles],
        **others,
    )


def peer_history(structure):
    peer_tower(**structure)
    opensees.load(1, opensees.sine(0.2), {ELEMENTS: 1e5})
    return opensees.transient(ELEMENTS, step=STEP, steps=STEPS, rayleigh=RAYLEIGH)


def peer_modes(structure):
    peer_tower(**structure)
    return opensees.frequencies(3)


def peer_deflection(structure):
    peer_tower(**structure)
    opensees.load(1, ["Constant"], {ELEMENTS: 8e5})
    return opensees.static(ELEMENTS)


def compare(name, ours, theirs, batch, *, peer_samples, tolerance, target, repeats) -> Row:
    few = [{key: float(batch[key][index]) for key in batch} for index in range(peer_samples)]
    mine, other = race(
        lambda: ours(batch)[:peer_samples].copy(),
        lambda: np.array([theirs(structure) for structure in few]),
        repeats=repeats,
    )
    agree(name, mine.value, other.value, tolerance=tolerance)
    seconds = mine.seconds / SAMPLES, other.seconds / peer_samples
    return speedup(name, *seconds, peer=opensees.NAME, target=target)


def against_modal_superposition(batch, peer_samples=512) -> Row:
    name, few = "Newmark, 6000 steps", {key: batch[key][:peer_samples] for key in batch}
    force = 1e5 * np.sin(2 * np.pi * 0.2 * STEP * np.arange(STEPS + 1))
    peer = partial(modal_superposition.top_displacements, HEIGHT, ELEMENTS, force, STEP, RAYLEIGH)
    exact = our_history(few, tolerance=0)
    modes = next(n for n in range(1, 9) if abs(peer(n, **few) - exact).max() < 1e-4 * exact.max())
    mine, other = race(
        lambda: our_history(batch)[:peer_samples].copy(), lambda: peer(modes, **few), repeats=5
    )
    agree(name, mine.value, other.value, tolerance=2e-4)
    seconds = mine.seconds / SAMPLES, other.seconds / peer_samples
    return speedup(f"{name}, second peer", *seconds, peer=modal_superposition.NAME, target=15)


def run() -> Iterator[Row]:
    random = np.random.default_rng(0)
    batch = {key: value * random.uniform(0.95, 1.05, SAMPLES) for key, value in NOMINAL.items()}
    # Lumping the mass shifts the peer's frequencies by up to 2e-4, and so its phase after 60 s.
    yield compare(
        "Newmark, 6000 steps", our_history, peer_history, batch,
        peer_samples=16, tolerance=5e-3, target=1500, repeats=5,
    )  # fmt: skip
    yield compare(
        "Newmark, full solver", partial(our_history, tolerance=0), peer_history, batch,
        peer_samples=8, tolerance=5e-3, target=200, repeats=2,
    )  # fmt: skip
    yield against_modal_superposition(batch)
    yield compare(
        "Three modes", our_modes, peer_modes, batch,
        peer_samples=128, tolerance=5e-4, target=40, repeats=7,
    )  # fmt: skip
    yield compare(
        "Static", our_deflection, peer_deflection, batch,
        peer_samples=128, tolerance=5e-4, target=97, repeats=7,
    )  # fmt: skip

    name = "Newmark, one structure alone"
    mine, other = race(lambda: our_history(NOMINAL), lambda: peer_history(NOMINAL), repeats=7)
    agree(name, mine.value, other.value, tolerance=5e-3)
    yield speedup(name, mine.seconds, other.seconds, peer=opensees.NAME, target=60)

    def on_threads(count):
        with threads(count):
            return our_history(batch)[:, -1].copy()

    if (os.cpu_count() or 1) < 2:
        yield figure("Two threads not timed; cores", 1, at_least=2)
        return
    name = "Newmark, two threads"
    two, one = race(lambda: on_threads(2), lambda: on_threads(1), repeats=9, median=True)
    agree(name, two.value, one.value, tolerance=0)
    yield speedup(name, two.seconds / SAMPLES, one.seconds / SAMPLES, peer="one thread", target=1.7)
