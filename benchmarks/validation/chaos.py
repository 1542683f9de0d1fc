"""Distributions, correlation and polynomial chaos."""

import math

from stanchion import uq
from tests.uq import benchmark_functions as known


def rows():
    exact = "closed form"
    yield "Normal tail at 9 σ", exact, math.erfc(9 / 2**0.5) / 2, uq.Normal(mean=10, std=1).cdf(1)

    pair = uq.Inputs(dict.fromkeys("ab", uq.LogNormal(log_mean=0, log_std=1)), {("a", "b"): 0.5})
    copula = math.log(1 + 0.5 * (math.e - 1))
    yield "Nataf correlation of two lognormals", exact, copula, pair.normal_correlation[0, 1]

    grid = uq.pce(known.ishigami, known.ISHIGAMI, degree=12)
    yield "Ishigami variance, degree 12", exact, known.ISHIGAMI_VARIANCE, grid.std**2

    total = known.ISHIGAMI_TOTAL[2]
    sparse = uq.pce(known.ishigami, known.ISHIGAMI, samples=100)
    yield (
        "Ishigami total index of x₃, sparse PCE, 100 evaluations",
        exact,
        total,
        sparse.sobol_total["x3"],
    )
    sampled = uq.sobol_indices(known.ishigami, known.ISHIGAMI, samples=2**14)
    yield "Ishigami total index of x₃, 81,920 evaluations", exact, total, sampled.sobol_total["x3"]

    borehole = uq.pce(known.borehole, known.BOREHOLE, samples=200)
    quadrature = "tensor Gauss quadrature"
    yield "Borehole mean, sparse PCE, 200 evaluations", quadrature, 77.6513, borehole.mean
    yield "Borehole variance, sparse PCE, 200 evaluations", quadrature, 2078.93, borehole.std**2
