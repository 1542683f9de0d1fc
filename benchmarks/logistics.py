"""The reference farm of Dinwoodie et al. (2015) against WOMBAT: time per farm-year.

Both simulate 80 turbines in the weather of 2003 and 2004 that WOMBAT ships, with its rule that a
turbine stands throughout its service. WOMBAT runs one history, without its set-up, and we run 500
with ours. It has an environment of its own: the interpreter that WOMBAT_PYTHON names, or one that
is made in the output folder. WOMBAT_SEEDS=8 and WOMBAT_YEARS=3 repeat the comparison of
availability in docs/logistics.md, in about four minutes.
"""

import json
import os
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import BenchmarkError, agree, figure, peer_python, race, speedup
from stanchion import metocean
from stanchion.reliability import logistics
from tests.reliability.logistics.cases import MODES, SERVICE, VESSELS

SAMPLES = 500


def peer_runs(years, seeds):
    python = peer_python("wombat", "wombat==0.13.5")
    script = Path(__file__).with_name("wombat_side.py")
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-I", script, folder, *map(str, [years, *range(1, seeds + 1)])]
        done = subprocess.run(command, text=True, capture_output=True)
        if done.returncode:
            raise BenchmarkError(f"WOMBAT failed: {done.stderr[-500:]}")
        with np.load(Path(folder, "weather.npz")) as hours:
            record = metocean.Record(
                hours["waveheight"], hours["windspeed"], time=hours["datetime"]
            )
    return record, [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


def run():
    years = int(os.environ.get("WOMBAT_YEARS", 2))
    record, theirs = peer_runs(years, int(os.environ.get("WOMBAT_SEEDS", 1)))
    farm = {"turbines": 80, "years": years, "samples": SAMPLES}
    service = replace(SERVICE, first_year=2, restarts=False)
    (ours,) = race(lambda: logistics.simulate(record, MODES, VESSELS, service=service, **farm))
    availability = np.mean([one["availability"] for one in theirs])
    # One of WOMBAT's histories scatters by about 0.7 points.
    agree("availability", ours.value.availability, availability, tolerance=0.035)
    seconds = min(one["seconds"] for one in theirs) / years
    yield speedup(
        "A farm-year", ours.seconds / (SAMPLES * years), seconds, peer="WOMBAT", target=1000
    )
    yield figure("Availability, WOMBAT", 100 * availability, unit="%")
    yield figure("Availability, ours", 100 * ours.value.availability, unit="%")
    service = replace(service, restarts=True)
    restarted = logistics.simulate(record, MODES, VESSELS, service=service, **farm)
    yield figure("Ours, running between service visits", 100 * restarted.availability, unit="%")
