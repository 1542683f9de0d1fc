"""The wait for a first answer: `make demo` after the install, with an empty Numba cache.

The peer is the demo of Stanchion's first release, commit 7902040, which ran the onshore study.
Beside it stand today's demo, and today's code on the release's own study file. Each is timed once,
as its two commands, from their start until the report is written.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import agree, figure, speedup
from benchmarks.release import RELEASE, checkout

THREADS = 2
ROOT = Path(__file__).parents[1]


def cold(source: Path, example: str, study: Path | None = None) -> tuple[float, float, dict]:
    """Seconds, the report's size in MB, and the results. ``study`` replaces the example's file."""
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": f"{folder}/cache"}
        run = ["run", str(study or f"{example}.toml"), "--out", "results", "--quiet"]
        start = time.perf_counter()
        for arguments in (["example", example], run):
            command = [sys.executable, "-P", "-m", "stanchion", *arguments]
            subprocess.run(command, cwd=folder, env=settings, check=True, stdout=subprocess.DEVNULL)
        seconds, out = time.perf_counter() - start, Path(folder, "results")
        results = json.loads((out / "results.json").read_bytes())["results"]
        return seconds, (out / "report.html").stat().st_size / 1e6, results


def displacements(results: dict) -> list:
    analyses = [one for case in results["cases"].values() for one in case["analyses"].values()]
    return [one[statistic]["displacement"] for one in analyses for statistic in ("mean", "std")]


def run() -> Iterator:
    # Matplotlib lists the machine's fonts once; neither side should pay for that.
    subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], check=True)
    with checkout() as release:
        theirs, size, expected = cold(release, "onshore")
        study = release / "stanchion/study/examples/onshore.toml"
        same, same_size, found = cold(ROOT, "onshore", study)
    agree("The onshore study", displacements(found), displacements(expected), tolerance=1e-3)
    demo, demo_size, _ = cold(ROOT, "resonance")
    peer = f"make demo at {RELEASE}"
    yield speedup("Today's demo, cold", demo, theirs, peer=peer, target=2)
    yield speedup("The release's onshore study, cold", same, theirs, peer=peer)
    yield figure("Today's demo, report.html", demo_size, unit="MB", at_most=2)
    yield speedup("The release's onshore study, report.html", same_size, size, peer=peer, unit="MB")
