"""The Aralia fault trees, from the file to the probability of the top event, beside SCRAM.

Set ARALIA to the folder input/Aralia of SCRAM's repository, and install Debian's scram.
"""

import os
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.harness import BenchmarkError, figure, race, speedup
from stanchion.reliability import systems

UNSOLVED = "nus9601"  # SCRAM does not finish it in a minute


def ours(path):
    return systems.read(path).unreliability()


def scram(path):
    """Its exact method, with the least work on cut sets that it allows."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        options = ["--bdd", "--probability", "true", "--limit-order", "1", "-o", report]
        subprocess.run(["scram", *options, path], check=True, capture_output=True)
        return float(ElementTree.parse(report).find(".//sum-of-products").get("probability"))


def run():
    paths = sorted(Path(os.environ.get("ARALIA", "")).glob("*.xml"))
    if not paths or not shutil.which("scram"):
        raise BenchmarkError(__doc__.splitlines()[-1])
    ours(next(path for path in paths if path.stem == "baobab1"))  # loads the kernels
    times = {}
    for path in paths:
        if path.stem != UNSOLVED:
            mine, theirs = race(partial(ours, path), partial(scram, path), repeats=1, warm=False)
            if float(f"{mine.value:.6g}") != theirs.value:
                raise BenchmarkError(f"{path.stem}: we give {mine.value}, SCRAM {theirs.value}")
            negated = any(tag in path.read_text() for tag in ("<not>", "<xor>"))
            times[path.stem] = mine.seconds, theirs.seconds, negated
    yield figure("Trees that match to six digits", len(times))
    for name, chosen in (("all", (False, True)), ("without negation", (False,))):
        rows = [row for row in times.values() if row[2] in chosen]
        mine, theirs = (sum(row[side] for row in rows) for side in (0, 1))
        yield speedup(f"{len(rows)} Aralia trees, {name}", mine, theirs, peer="SCRAM", target=0.5)
