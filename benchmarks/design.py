"""Reliability-based design: margins evaluated against plain loops, and a tower of 18 variables."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from benchmarks.harness import agree, figure, race, speedup
from stanchion import rbdo
from stanchion.study import gallery, source
from stanchion.study.kinds.design import read_problem
from tests.rbdo.cases import CASES, MAST, PLATES, TOWER, count_single_margins

THREADS = 2


def example(name):
    return read_problem(source.read(gallery.FOLDER / f"{name}.toml"))


def run():
    for name, case in CASES.items():
        for method in ("sora", "pma") if case.pma else ():
            best, margins = count_single_margins(case.problem, method)
            agree(f"{name}, {method}", best.cost, case.cost, tolerance=1e-3)
            yield speedup(
                f"{method.upper()}, {name}",
                margins,
                getattr(case, method),
                peer="plain loop on SLSQP (recorded)",
                target=1,
                unit="margins",
            )

    cans = example("design_cans")
    rbdo.optimize(example("design_monopile"), "ddo")  # compiles the kernels
    clamped, direct = race(
        lambda: rbdo.optimize(TOWER), lambda: rbdo.optimize(cans), repeats=1, warm=False
    )
    yield figure("Clamped tower, 3 variables, with its check", clamped.seconds, unit="s")
    yield figure(
        "Tower on p-y soil, 18 variables, with its check", direct.seconds, unit="s", at_most=60
    )

    adjusted = rbdo.optimize(cans, adjust=True, samples=1000)
    # Fresh samples: those that steered the adjustment would flatter it.
    fresh = rbdo.verify(cans, adjusted.design, samples=2000, seed=1).sampled
    target = special.ndtr(-3)
    worst = max(float(np.max(pf)) for pf in fresh.pf.values())
    yield figure(
        "18 variables, adjusted: largest sampled pf over its target", worst / target, at_most=1.3
    )
    yield figure("18 variables, adjusted: any limit's pf over that target", fresh.any_pf / target)

    large = example("design_surrogate")
    exact = rbdo.optimize(large)
    yield figure("5 MW tower, direct", exact.evaluations, unit="runs")
    for kind in ("kriging", "quadratic_surface"):
        best = rbdo.optimize(large, surrogate=kind, runs=100, validation=100)
        miss = 100 * abs(best.cost / exact.cost - 1) if best.safe else math.inf
        yield figure(f"5 MW tower, {kind}: cost off the direct optimum", miss, unit="%", at_most=1)
        yield figure(f"5 MW tower, {kind}, validation included", best.evaluations, unit="runs")
    few = rbdo.optimize(large, surrogate="kriging", runs=20)
    agree("5 MW tower, Kriging on 20 runs", few.cost, exact.cost, tolerance=1e-3)
    yield figure(
        "5 MW tower, Kriging on 20 runs", few.evaluations, unit="runs", at_most=exact.evaluations
    )

    plates = rbdo.optimize(replace(MAST, choices=PLATES))
    runs = plates.evaluations + plates.check_evaluations
    yield figure("System of 33 limit states, 8 listed walls, with its check", runs, unit="runs")
    yield figure("Its gap to the continuous optimum", 100 * plates.gap, unit="%")
