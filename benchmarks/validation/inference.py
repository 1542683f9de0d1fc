"""Dependence, fits to data and Bayesian updating."""

from stanchion import uq
from tests.uq.dependence.test_dependence import SEA
from tests.uq.inference.test_distribution_fit import X, Y, by_name
from tests.uq.inference.updating_cases import CASES


def rows():
    gev, kernel = uq.GEV(location=5, scale=0.8, shape=0.1), uq.Kernel(X, width=2)
    yield "GEV: probability above 12", "OpenTURNS", 1.860300e-3, gev.sf(12)
    yield "Kernel estimate: 95 % point", "OpenTURNS", 22.9971, kernel.ppf(0.95)
    yield "Period given height: standard deviation", "quadrature", 1.538413, SEA.laws["tz"].std
    yield "50-year contour: period at 45°", "virocon", 13.769811, uq.contour(SEA).values["tz"][45]
    yield "Gumbel fit: scale", "SciPy", 3.24588, uq.fit(X, "gumbel").distribution.scale
    fitted = by_name(uq.fit({"x": X, "y": Y}).copulas["x", "y"])["gumbel"].copula
    yield "Gumbel copula fit: θ", "OpenTURNS", 4.42981, fitted.parameter
    for name, case in CASES.items():
        found = case.posterior()
        yield f"Posterior mean: {name}", "exact", case.mean, next(iter(found.mean.values()))
        pf = uq.failure_probability(case.g, found).pf
        yield f"Updated probability, sampled to 5 %: {name}", "exact", case.pf, pf
