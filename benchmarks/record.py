"""A 700 s record of sea and wind on a monopile of 70 elements, counted at 13 welds.

The peer is Stanchion's first release, commit 7902040, which is taken from git's history and run in
a process of its own. Times are per structure on one core, with the making of sea and wind.
"""

import json
import time
from collections.abc import Iterator

import numpy as np

from stanchion import fem

SAMPLES, ROUNDS = 64, 3
TOP, WELDS = 87.6, np.linspace(-26, 76, 13)
SOILS = {
    "linear soil": fem.Winkler(36, fem.Taper(bottom=7e8, top=2e7)),
    "sand": fem.Sand(36, 1e4, 36.0, 2.4e7),
}


def fatigue(soil, samples=SAMPLES, **options):
    steel, walls = fem.Material(young=210e9, density=8500), np.linspace(0.058, 0.062, samples)
    pile = fem.Tube(bottom=-56, top=10, diameter=6, thickness=walls, material=steel, elements=33)
    shaft = fem.Tube(
        bottom=10, top=TOP, material=steel, elements=37,
        diameter=fem.Taper(6, 3.87), thickness=fem.Taper(0.035, 0.025),
    )  # fmt: skip
    foundation = fem.Soil([SOILS[soil]], mudline=-20)
    tower = fem.Tower([pile, shaft], [fem.Mass(TOP, 350e3)], foundation, water=fem.Water(level=0))
    seeds, ramp = np.arange(samples), fem.Ramp(20)
    wind = fem.Wind(11, height=90, turbulence=fem.Kaimal(0.16, seed=seeds))
    loads = [
        fem.Morison(fem.Jonswap(2.5, 7, seed=seeds), time=ramp),
        fem.Thrust(TOP, wind, 63, 0.7, ramp),
    ]
    return fem.fatigue(
        tower, loads, curve=fem.SNCurve.dnv("D"), step=0.05, duration=700, discard=100,
        damping=fem.Rayleigh.from_ratio(0.01, 0.25, 1.5), record=list(WELDS), **options,
    )  # fmt: skip


def timed():
    """For each soil, the best time of two after a warm-up, and the damage."""
    found = {}
    for soil in SOILS:
        fatigue(soil, 8)
        times = []
        for _ in range(2):
            start = time.perf_counter()
            damage = fatigue(soil).damage
            times.append(time.perf_counter() - start)
        found[soil] = min(times) / SAMPLES, damage.tolist()
    return found


def run() -> Iterator:
    from benchmarks.harness import agree, speedup
    from benchmarks.release import RELEASE, released

    ours, theirs = [], []
    with released() as release:
        for _ in range(ROUNDS):
            theirs.append(release(__file__))
            ours.append(timed())
    for soil in SOILS:
        name = f"700 s of sea and wind, {soil}"
        agree(name, ours[0][soil][1], theirs[0][soil][1], tolerance=5e-3)
        seconds = (min(found[soil][0] for found in side) for side in (ours, theirs))
        yield speedup(name, *seconds, peer=f"Stanchion at {RELEASE}", target=4)


if __name__ == "__main__":
    print(json.dumps(timed()))
