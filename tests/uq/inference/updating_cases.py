"""Bayesian updating with exact answers: conjugate normal ones, and others by quadrature."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stanchion import uq

LOADED = {"theta": uq.Normal(mean=10, std=2), "load": uq.Normal(mean=8, std=1)}
TEN = {f"x{i}": uq.Normal(mean=0, std=1) for i in range(10)}


@dataclass(frozen=True)
class Case:
    model: Any
    inputs: dict
    evidence: dict
    mean: float  # of the first input
    log_evidence: float
    g: Any
    pf: float

    def posterior(self, **options):
        return uq.calibrate(self.model, self.inputs, **self.evidence, **options)


CASES = {
    "five readings": Case(
        lambda theta, load: theta,
        LOADED,
        {"observed": [11.2, 12.1, 11.7, 12.6, 11.4], "noise": 0.5},
        11.777778,
        -6.246181,
        lambda theta, load: theta - load,
        1.130928e-4,
    ),
    "proof load": Case(
        lambda theta, load: theta,
        LOADED,
        {"log_likelihood": lambda theta: np.where(theta > 9, 0, -np.inf)},
        11.018321,  # 10 + 2 φ(0.5)/Φ(0.5)
        -0.368946,  # ln Φ(0.5)
        lambda theta, load: theta - load,
        0.0227076,
    ),
    "two peaks": Case(
        lambda theta: theta**2,
        {"theta": uq.Normal(mean=0.5, std=1)},
        {"observed": 4, "noise": 0.2},
        1.516294,
        -3.297158,
        lambda theta: theta,
        1 - 0.880070,
    ),
    "ten inputs": Case(
        lambda **x: np.column_stack(list(x.values())),
        TEN,
        {"observed": np.full(10, 2.0), "noise": 0.2},
        1.923077,
        -28.616258,
        lambda **x: 250 / 13 + 3 * (10 / 26) ** 0.5 - sum(x.values()),
        1.349898e-3,  # Φ(−3)
    ),
}
