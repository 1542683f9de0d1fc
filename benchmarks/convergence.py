"""Error against cost for chaos, Monte Carlo and quasi-Monte Carlo; draws convergence.png.

The response is the onshore turbine's top displacement through time, with 10 % scatter on wind, pile
and soil. A 60 s record of an uncertain frequency shows the opposite case, where sampling wins.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks import onshore
from benchmarks.harness import OUTPUT, Row, agree, figure
from stanchion import report, uq

SAMPLES = (64, 256, 1024, 4096)
TIME = np.linspace(0, 60, 601)


def record(frequency):
    return np.cos(2 * np.pi * frequency[:, None] * TIME)


def run() -> Iterator[Row]:
    table = uq.compare_methods(
        onshore.history,
        onshore.inputs(),
        degrees=range(1, 7),
        methods=("tensor", "least_squares"),
        samples=SAMPLES,
        samplers=("random", "lhs", "sobol"),
    )
    report.figure(table).savefig(OUTPUT / "convergence.png", dpi=110)
    grids = {row.degree: row for row in table.rows if row.method == "tensor"}
    for moment, values in onshore.AT_1_5_10_20_S.items():
        found = getattr(grids[6].result, moment)[[100, 500, 1000, 2000]]
        agree(moment, found, values, tolerance=1e-4)
    sampled = [row for row in table.rows if row.degree is None and row.evaluations == SAMPLES[-1]]
    for row in (grids[2], grids[4], grids[6], *sampled):
        what = f"Onshore, {row.label}, {row.evaluations} runs"
        yield figure(f"{what}: error of the std", 100 * row.error_of_std, unit="%")
        if row.degree:
            yield figure(f"{what}: pointwise error", 100 * row.pointwise_error, unit="%")

    long = uq.compare_methods(
        record, {"frequency": uq.Normal(mean=0.3, std=0.015)}, degrees=(4, 16), samples=SAMPLES[-1]
    )
    for row in long.rows:
        what = f"60 s record, {row.label}, {row.evaluations} runs: error of the std"
        yield figure(what, 100 * row.error_of_std, unit="%")
