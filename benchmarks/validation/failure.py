"""FORM, SORM and failure probability."""

import warnings

import numpy as np

from stanchion import StanchionWarning, uq
from tests.uq.failure_cases import CASES, normal


def rows():
    with warnings.catch_warnings(action="ignore", category=StanchionWarning):
        found = []
        for case in (CASES[4], CASES[11], CASES[12]):
            beta = uq.form(case.g, case.inputs).beta
            found.append((f"FORM β: {case.name}", "multi-start SQP", case.beta, beta))
        case = CASES[3]
        tvedt = uq.sorm(case.g, case.inputs).tvedt
        found.append((f"SORM, Tvedt: {case.name}", "exact curvature", case.sorm[2], tvedt))
        for case in (CASES[4], CASES[6], CASES[9], CASES[17]):
            pf = uq.failure_probability(case.g, case.inputs, cov=0.01).pf
            found.append((f"Probability, sampled to 1 %: {case.name}", "exact", case.pf, pf))
        found += systems_and_years()
    yield from found


def systems_and_years():
    normals = uq.Inputs(dict.fromkeys("abc", normal()), 0.5 + 0.5 * np.eye(3))
    cuts = uq.failure_probability(
        lambda a, b, c: {"p": 2 - a, "q": 2 - b, "r": 3.5 - c},
        normals,
        system=[["p", "q"], ["r"]],
        cov=0.01,
    )
    yield "Two cut sets of correlated margins, sampled to 1 %", "quadrature", 4.227039e-3, cuts.pf
    life = uq.failure_over_time(
        lambda strength, load: strength[:, None] * (1 - 0.005 * np.arange(1, 26)) - load,
        {"strength": normal(10, 1)},
        yearly={"load": uq.Gumbel(location=4, scale=0.4)},
        years=25,
        cov=0.02,
    )
    what = "Corrosion under yearly loads, sampled to 2 %: failure by year"
    for year, exact in ((10, 1.196170e-4), (25, 7.247089e-4)):
        yield f"{what} {year}", "quadrature", exact, life.cumulative[year - 1]
