"""A PISA pushover against openpile, and a stream function wave against raschii: time per case.

The pile is 8 m wide and 32 m deep, in 32 elements, with 10 MN acting 40 m above the mudline. We
solve 2048 different piles on one core, model building included, and openpile the first two. It
needs an older NumPy, so it runs in an environment of its own: the interpreter that OPENPILE_PYTHON
names, or one that this suite makes in `output/`.

raschii is given the wave's length and full Newton steps, which is its quickest way. We are given
the period, and also find the length.
"""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import BenchmarkError, Row, agree, peer, peer_python, race, speedup
from stanchion import fem

PILES, PEER_PILES, FORCE = 2048, 2, 10e6
WAVES, DEPTH = 1024, 30.0
OPENPILE = ("openpile==1.0.3", "pandas<3")


def our_deflections(soil, factor):
    if soil == "sand":
        layer = fem.PisaSand(32, 10e3, 0.75, fem.Taper(160e6 * factor, 40e6 * factor))
    else:
        modulus = fem.Taper(200e6 * factor, 50e6 * factor)
        layer = fem.PisaClay(32, 10e3, fem.Taper(180e3, 60e3), modulus)
    steel = fem.Material(young=210e9, density=7850)
    pile = fem.Tube(bottom=-32, top=0, diameter=8, thickness=0.08, material=steel, elements=32)
    loads = [fem.Force(0, FORCE), fem.Moment(0, 40 * FORCE)]
    return fem.static(fem.Tower([pile], foundation=fem.Soil([layer])), loads).displacement(0)


def peer_runs(soils, factors):
    script = Path(__file__).with_name("openpile_side.py")
    piles = json.dumps([[soil, factor, FORCE] for soil in soils for factor in factors])
    done = subprocess.run(
        [peer_python("openpile", *OPENPILE), "-I", script],
        input=piles,
        text=True,
        capture_output=True,
    )
    if done.returncode:
        raise BenchmarkError(f"openpile failed: {done.stderr[-500:]}")
    return np.reshape(json.loads(done.stdout), (len(soils), len(factors), 2))


def pushover(soil, factors, theirs, seconds) -> Row:
    (ours,) = race(lambda: our_deflections(soil, factors))
    name = f"PISA pushover in {soil}"
    # openpile joins 15 points of each curve by chords, and in sand takes m from the signed p.
    agree(name, ours.value[:PEER_PILES], theirs, tolerance=0.07)
    return speedup(name, ours.seconds / PILES, seconds.mean(), peer="openpile", target=1000)


def stream_waves() -> Iterator[Row]:
    raschii = peer("raschii")
    heights = np.append(14, np.random.default_rng(0).uniform(13, 15, WAVES - 1))
    times = np.linspace(0, 6, 7)

    def theirs():
        wave = raschii.FentonWave(14, DEPTH, 191.32646, N=20, g=9.80665, relax=1.0)
        return wave.surface_elevation(times / 12 * wave.length) - DEPTH

    batch, alone, other = race(
        lambda: fem.StreamWave(heights, 12).elevation(times, DEPTH)[0],
        lambda: fem.StreamWave(14, 12).elevation(times, DEPTH),
        theirs,
    )
    for name, ours, count in ("Stream wave", batch, WAVES), ("Stream wave, one alone", alone, 1):
        agree(name, ours.value, other.value, tolerance=1e-5)
        yield speedup(name, ours.seconds / count, other.seconds, peer="raschii", target=10)


def run() -> Iterator[Row]:
    yield from stream_waves()
    soils, factors = ("sand", "clay"), np.random.default_rng(0).uniform(0.9, 1.1, PILES)
    for soil, runs in zip(soils, peer_runs(soils, factors[:PEER_PILES].tolist()), strict=True):
        yield pushover(soil, factors, *runs.T)
