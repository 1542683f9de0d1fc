"""A target on the series system, against exact probabilities."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from stanchion import AnalysisError, InputError, rbdo, uq
from stanchion.rbdo.search.series_system import SeriesSystem
from tests.rbdo.cases import MAST, PLATES
from tests.rbdo.curved import STANDARD, capacity

DEPTHS = np.linspace(-9, 9, 3601)


def chain(rho, prices, **targets):
    """Links whose loads are standard normal, with the same correlation between any two."""
    count = len(prices)

    def model(shared, **values):
        sizes, own = (np.column_stack([values[f"{x}{i}"] for i in range(count)]) for x in "xe")
        return {"links": sizes - rho**0.5 * shared[:, None] - (1 - rho) ** 0.5 * own}

    return rbdo.Problem(
        cost=lambda **x: np.dot(prices, list(x.values())),
        model=model,
        inputs={"shared": STANDARD} | {f"e{i}": STANDARD for i in range(count)},
        bounds={f"x{i}": (1, 9) for i in range(count)},
        **(targets or {"system_beta": 3.3}),
    )


def chain_beta(sizes, rho):
    if rho == 1:
        return min(sizes)
    z = (np.asarray(sizes)[:, None] - rho**0.5 * DEPTHS) / (1 - rho) ** 0.5
    fails = -np.expm1(stats.norm.logcdf(z).sum(axis=0))
    return stats.norm.isf(np.trapezoid(fails * stats.norm.pdf(DEPTHS), DEPTHS))


@pytest.mark.parametrize("rho", [0, 0.5, 0.95, 0.999, 1])
@pytest.mark.parametrize("prices", [(1, 3, 10), pytest.param(range(1, 13), marks=pytest.mark.slow)])
def test_the_system_meets_its_target_at_the_least_cost(rho, prices):
    best = rbdo.optimize(chain(rho, prices))
    exact = optimize.minimize(
        lambda x: np.dot(prices, x) / sum(prices),
        np.full(len(prices), 4.0),
        bounds=[(3.3, 6)] * len(prices),
        constraints={
            "type": "ineq",
            "fun": lambda x: x - 3.3 if rho == 1 else chain_beta(x, rho) - 3.3,
        },
    )
    assert best.safe
    assert chain_beta(list(best.design.values()), rho) == pytest.approx(3.3, abs=0.02)
    assert best.system_beta == pytest.approx(3.3, abs=0.01)
    assert best.cost == pytest.approx(exact.fun * sum(prices), rel=5e-3)


@pytest.mark.parametrize(
    "options",
    [{"method": m} for m in ("pma", "ria", "sla", "hybrid")]
    + [{"surrogate": "quadratic_surface"}, {"adjust": False}, {"adjust": True}],
    ids=str,
)
def test_other_ways_to_the_same_design(options):
    best = rbdo.optimize(chain(0.5, (1, 4)), **options)
    assert best.safe
    assert chain_beta(list(best.design.values()), 0.5) == pytest.approx(3.3, abs=0.02)


def test_beside_a_target_for_each():
    best = rbdo.optimize(chain(0, (1, 30), system_beta=3, target_beta=3.1))
    other = stats.norm.isf(1 - stats.norm.cdf(3) / stats.norm.cdf(3.1))
    assert list(best.design.values()) == pytest.approx([other, 3.1], abs=0.02)
    loose = rbdo.optimize(chain(0, (1, 30), system_beta=2, target_beta=3.1))
    assert list(loose.design.values()) == pytest.approx([3.1, 3.1], abs=0.005)


@pytest.mark.parametrize("bend", [-0.1, 0.1])
def test_a_curved_system_is_calibrated_either_way(bend):
    best = rbdo.optimize(capacity(lambda x: x[:, 0] + bend * x[:, 1] ** 2, 2, system_beta=3.3))
    pf = stats.norm.expect(lambda b: stats.norm.sf(best.cost - bend * b**2))
    assert stats.norm.isf(pf) == pytest.approx(3.3, abs=0.02)


@pytest.mark.slow
def test_a_system_of_many_skewed_loads():
    problem = capacity(lambda x: x.sum(axis=1), 20, uq.Exponential(mean=1), system_beta=3.3)
    best = rbdo.optimize(problem)
    assert stats.norm.isf(stats.gamma(20).sf(best.cost)) == pytest.approx(3.3, abs=0.02)


@pytest.mark.slow
def test_a_tower_of_plates_within_a_budget_of_runs():
    best = rbdo.optimize(replace(MAST, choices=PLATES))
    drawn = MAST.inputs_at(best.design).from_standard(
        np.random.default_rng(0).normal(size=(600_000, 13))
    )
    sizes = {name: np.full(20_000, best.design[name]) for name in ("base", "top")}
    failures = 0
    for rows in np.split(np.arange(600_000), 30):
        margins = MAST.model(**sizes, **{name: x[rows] for name, x in drawn.items()})
        failures += np.sum(np.column_stack(list(margins.values())).min(axis=1) <= 0)
    assert failures / 600_000 == pytest.approx(stats.norm.sf(3.3), rel=0.25)
    assert (best.safe, best.gap < 0.03) == (True, True)
    assert best.evaluations + best.check_evaluations < 14_000


def test_a_design_whose_parts_pass_fails_as_a_whole():
    best = rbdo.verify(chain(0, (1, 1, 1)), dict.fromkeys(["x0", "x1", "x2"], 3.3))
    assert best.missed == ("system",)
    assert best.system_beta == pytest.approx(chain_beta([3.3] * 3, 0), abs=0.01)
    assert "NOT SAFE: the system has β = 2.9" in repr(best)


def test_the_trade_off_is_of_the_system():
    curve = rbdo.trade_off(chain(0, (1, 1)), [2, 3])
    assert curve.cost == pytest.approx(2 * stats.norm.ppf(stats.norm.cdf([2, 3]) ** 0.5), rel=5e-3)


def test_a_system_target_out_of_reach():
    problem = replace(chain(0, (1, 1)), bounds={"x0": (1, 3.4), "x1": (1, 3.4)}, start=None)
    with pytest.raises(AnalysisError, match=r"meets a system β of 3\.3"):
        rbdo.optimize(problem)
    with pytest.raises(InputError, match="looks like a probability"):
        replace(problem, system_beta=1e-4)


@pytest.mark.parametrize("rho", [0, 0.6, 0.99])
def test_the_union_of_planes_and_its_gradient(rho):
    alpha = np.column_stack([np.full(5, rho**0.5), (1 - rho) ** 0.5 * np.eye(5)])
    beta = np.array([3.2, 3.0, 3.5, 3.1, 4.0])
    index, gradient = SeriesSystem(alpha).index(beta)
    assert index == pytest.approx(chain_beta(beta, rho), abs=2e-3)
    assert gradient == pytest.approx(optimize.approx_fprime(beta, chain_beta, 1e-6, rho), abs=0.01)
