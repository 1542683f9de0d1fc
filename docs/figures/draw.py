"""Redraw the manual's figures from the examples: all of them, or those named as arguments."""

import contextlib
import runpy
import sys
import tempfile
from pathlib import Path

from stanchion import report
from stanchion.report.blocks import Chart
from stanchion.report.drawing import draw
from stanchion.study import gallery, running, source

HERE = Path(__file__).resolve().parent
# Each figure is the first chart of its example's report whose caption has these words.
CAPTIONS = {
    "resonance": "Error against model evaluations",
    "monopile": "Static response along the height",
    "bladed": "Mode shapes",
    "deflection": "Failure probability by each analysis",
    "design_clamped": "Each method's cost",
    "gt26": "Probability plot",
    "wind_farm": "Production and net stock",
    "feeder_investment": "Yearly outage time",
}


def from_example(name):
    blocks = running.run(source.read(gallery.FOLDER / f"{name}.toml")).blocks()
    charts = (block for _, block in blocks if isinstance(block, Chart))
    return draw(next(chart for chart in charts if CAPTIONS[name] in chart.caption))


def from_chain():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        names = runpy.run_path(str(HERE.parents[1] / "examples" / "wind_to_maintenance.py"))
    return report.figure(names["plan"])


if __name__ == "__main__":
    for name in sys.argv[1:] or [*CAPTIONS, "chain"]:
        figure = from_chain() if name == "chain" else from_example(name)
        figure.savefig(HERE / f"{name}.png", dpi=100)
