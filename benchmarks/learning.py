"""Active-learning Kriging: its runs, and how often its interval holds the truth."""

import warnings

import numpy as np

from benchmarks.harness import figure
from stanchion import StanchionWarning, uq
from tests.uq.failure_cases import LEARNED

SEEDS = 50
MOST_RUNS = (100, 100, 100, 85, 58)


def run():
    warnings.simplefilter("ignore", StanchionWarning)  # the figures count what it warns of
    for case, most in zip(LEARNED, MOST_RUNS, strict=True):
        results = [
            uq.failure_probability(case.g, case.inputs, method="kriging", seed=seed)
            for seed in range(SEEDS)
        ]
        runs = np.median([one.evaluations for one in results])
        error = np.sqrt(np.mean([(one.pf / case.pf - 1) ** 2 for one in results]))
        covered = sum(one.interval[0] <= case.pf <= one.interval[1] for one in results)
        yield figure(f"{case.name}: median runs", runs, at_most=most)
        yield figure(f"{case.name}: RMS error of pf", 100 * error, unit="%", at_most=10)
        what = f"{case.name}: 95 % intervals that cover"
        yield figure(what, covered, unit=f"of {SEEDS}", at_least=44)
