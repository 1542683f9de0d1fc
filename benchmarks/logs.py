"""Event logs: a million alarms, the report of 20,000 lives, and the tests of repair."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import agree, figure, peak_memory, speedup
from benchmarks.release import RELEASE, released
from stanchion.reliability import life
from tests.reliability.life.records import repaired_fleet

# The libraries are loaded first: the time is that of reading, analysing, drawing and writing.
REPORT = """
import contextlib, io, json, sys, time
import matplotlib.backends.backend_svg, matplotlib.figure, scipy.optimize
import stanchion.study.kinds.life, stanchion.study.running
from stanchion import cli, report
from stanchion.report.presenting import load_views
load_views()
start = time.process_time()
with contextlib.redirect_stdout(io.StringIO()) as said:
    cli.app(["life", sys.argv[1], "--out", sys.argv[1] + ".out", "--json"], standalone_mode=False)
fit = json.loads(said.getvalue())["results"]["fit"]["parameters"]
print(json.dumps([time.process_time() - start, list(fit.values())]))
"""


def write_alarms(path, rows):
    """A hundred turbines' alarms, four to a stop, in no order."""
    random, index = np.random.default_rng(0), np.arange(rows)
    starts = np.datetime64("2015-01-01T01:00:00") + index // 400 * 86_400 + index % 4 * 60
    starts += np.repeat(random.integers(0, 70_000, rows // 4), 4)
    ends = starts + random.integers(200, 7200, rows)
    with path.open("w") as file:
        file.write("turbine,outage start,outage end,component\n")
        columns = index // 4 % 100, starts.astype(str), ends.astype(str), index % 7
        order = random.permutation(rows)
        rows = zip(*(column[order].tolist() for column in columns), strict=True)
        file.writelines(f"T{k},{a},{b},part {c}\n" for k, a, b, c in rows)


def read_alarms(path):
    start = time.process_time()
    log = life.read(path, since="2015-01-01", until="2025-01-01")
    return time.process_time() - start, log.failure_count


def alarms(folder):
    found = []
    for rows in (400, 250_000, 1_000_000):
        write_alarms(folder / "alarms.csv", rows)
        memory, (seconds, stops) = peak_memory(read_alarms, folder / "alarms.csv")
        agree("the number of stops", [stops], [rows / 4], tolerance=0)
        found.append((seconds, memory))
    quarter, whole = np.array(found[1:]) - found[0]
    yield figure("A million alarms read and merged", whole[0], unit="s")
    yield figure("A million alarms: memory", whole[1], unit="MB")
    for name, ratio in zip(("time", "memory"), whole / quarter, strict=True):
        yield figure(f"Four times the alarms: ratio of {name}", ratio, at_most=5)


def report(folder):
    random, path = np.random.default_rng(0), folder / "lives.csv"
    lives, ends = 1000 * random.weibull(1.8, 20_000), random.uniform(0, 2000, 20_000)
    rows = (f"{min(a, b):.3f},{'FS'[int(a > b)]}\n" for a, b in zip(lives, ends, strict=True))
    path.write_text("hours,status\n" + "".join(rows))
    with released() as release:
        theirs = release("-c", REPORT, path)
    ours = json.loads(subprocess.check_output([sys.executable, "-c", REPORT, path]))
    agree("the fitted distribution", ours[1], theirs[1], tolerance=1e-6)
    name, peer = "The report of 20,000 lives", f"Stanchion at {RELEASE}"
    return speedup(name, ours[0], theirs[0], peer=peer, target=4)


def rejected(fleet, trials=200):
    random = np.random.default_rng(0)
    verdicts = [life.trend(repaired_fleet(random, *fleet), seed=k).verdict for k in range(trials)]
    return 1 - verdicts.count("none") / trials


def repairs():
    fleets = [(100, 1, 1), (30, 1.25, 2), (100, 1.25, 3), (30, 10, 3), (1, 20, 0.7)]
    name = "Test of renewal at 5 %: rejections"
    yield figure(
        f"{name} in the worst of 5 renewal fleets", max(map(rejected, fleets)), at_most=0.08
    )
    power = rejected((20, 3, 2, 1))
    yield figure(f"{name} of 20 machines under minimal repair, shape 2", power, at_least=0.95)
    for kind, q in ((1, 0.3), (2, 0.6)):
        random = np.random.default_rng(1)
        fits = (life.kijima(repaired_fleet(random, 10, 3, 3, q, kind), kind) for _ in range(200))
        covered = np.mean([fit.interval["q"][0] <= q <= fit.interval["q"][1] for fit in fits])
        yield figure(
            f"Coverage of 95 % bounds on q, type {kind}, 200 fleets", covered, at_least=0.88
        )


def run():
    with tempfile.TemporaryDirectory() as folder:
        yield report(Path(folder))
        yield from alarms(Path(folder))
    yield from repairs()
