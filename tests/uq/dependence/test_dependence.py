"""Copulas (against OpenTURNS 1.28), conditional inputs and contours (against virocon 2.4.0)."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from stanchion import InputError, StanchionWarning, rbdo, uq
from stanchion.uq.dependence.conditional import Formula

Z = uq.Normal(mean=0, std=1)
# At τ = 0.5: C(0.3, 0.6), its density, h(0.6 | 0.3), both above 0.999, both below 0.001.
COPULAS = {
    "normal": (0.2743436, 0.9891566, 0.8112974, 1.654419e-4, 1.654419e-4),
    "gumbel": (0.2703985, 0.9531215, 0.8297344, 5.860794e-4, 5.719516e-5),
    "clayton": (0.2785430, 0.8625118, 0.8004109, 2.994012e-6, 7.071070e-4),
    "frank": (0.2783058, 0.8027363, 0.8574921, 5.722045e-6, 5.722045e-6),
    "student": (0.2701326, 0.9107129, 0.8234421, 4.076666e-4, 4.076666e-4),
}
HEIGHT = uq.Weibull(scale=2.776, shape=1.471, location=0.8888)


def period(hs):
    return uq.LogNormal(
        log_mean=0.1 + 1.489 * hs**0.1901, log_std=0.04 + 0.1748 * np.exp(-0.2243 * hs)
    )


SEA = uq.Inputs({"hs": HEIGHT, "tz": uq.Conditional(period)})


def pair(family, tau=0.5):
    copula = uq.Copula(family, tau=tau, freedom=4 if family == "student" else None)
    return uq.Inputs({"a": Z, "b": Z}, copulas={("a", "b"): copula})


@pytest.mark.parametrize("family", COPULAS)
def test_copula_reference_values(family):
    inputs, (a, b, far) = pair(family), special.ndtri([0.3, 0.6, 0.999])

    def h(first, second, side=1):
        return special.ndtr(side * inputs.to_standard({"a": first, "b": second})[..., 1])

    def corner(low, high, second, side=1):
        rule = integrate.fixed_quad(lambda x: Z.pdf(x) * h(x, second, side), low, high, n=200)
        return rule[0]

    density = np.exp(inputs.copulas["a", "b"]._formulas.log_density(a, b))
    found = corner(-9, a, b), density, h(a, b), corner(far, 9, far, -1), corner(-9, -far, -far)
    assert_allclose(found, COPULAS[family], rtol=1e-6)


@pytest.mark.parametrize("tau", [-0.9, -0.2, 0, 1e-6, 0.02, 0.3, 0.7, 0.98])
@pytest.mark.parametrize("family", COPULAS)
def test_copula_round_trip_in_both_tails(family, tau):
    if tau < 0 and family in ("gumbel", "clayton"):
        with pytest.raises(InputError, match="negative dependence"):
            pair(family, tau)
        return
    inputs, rng = pair(family, tau), np.random.default_rng(0)
    u = rng.uniform(-8, 8, (500, 2))
    assert_allclose(inputs.to_standard(inputs.from_standard(u)), u, atol=1e-7)
    drawn = inputs.from_standard(rng.normal(size=(4000, 2)))
    assert stats.kendalltau(*drawn.values()).statistic == pytest.approx(tau, abs=0.03)
    assert (drawn["b"].mean(), drawn["b"].std()) == pytest.approx((0, 1), abs=0.05)


def test_a_normal_copula_and_a_conditional_give_what_a_correlation_gives():
    laws = {"a": uq.Normal(mean=1, std=2), "b": Z, "c": Z}
    given = uq.Conditional(lambda a: uq.Normal(mean=0.3 * (a - 1), std=0.8))

    def g(a, b, c):
        return 12 - a - 3 * b + c

    nataf = uq.form(g, uq.Inputs(laws, {("a", "b"): 0.6}))
    for inputs in (
        uq.Inputs(laws, copulas={("b", "a"): uq.Copula("normal", parameter=0.6)}),
        uq.Inputs({**laws, "b": given}),
    ):
        found = uq.form(g, inputs)
        assert found.beta == pytest.approx(11 / math.sqrt(21.2))
        assert found.importance == pytest.approx({"a": 4 / 14, "b": 9 / 14, "c": 1 / 14}, rel=1e-5)
        assert found.sensitivity["c"] == pytest.approx(nataf.sensitivity["c"], rel=1e-4)
        assert inputs.linked.tolist() == [True, True, False]
        assert inputs.correlation[0] == pytest.approx([1, 0.6, 0], abs=1e-8)
        assert uq.pce(g, inputs, degree=1).std == pytest.approx(math.sqrt(21.2))
        with pytest.warns(StanchionWarning, match="order"):
            uq.sobol_indices(g, inputs, samples=64)


def test_sea_state_reference_values():
    tz = SEA.laws["tz"]
    assert_allclose([tz.mean, tz.std, SEA.correlation[0, 1]], [7.148600, 1.538413, 0.813268], 1e-6)
    steep = uq.failure_probability(lambda hs, tz: 0.15 - hs / tz**2, SEA, cov=0.02)
    assert steep.pf == pytest.approx(2.69043e-4, rel=0.06)
    assert uq.pce(lambda hs, tz: tz, SEA, degree=8).std == pytest.approx(1.538413, rel=1e-4)
    found = uq.contour(SEA, period=50, hours=3)
    assert found.beta == pytest.approx(4.348787, abs=1e-6)
    heights = [15.83013, 11.16474, 3.05257, 0.91505, 0.88966, 0.91505, 3.05257, 11.16474]
    periods = [13.69724, 13.76981, 12.16011, 8.37178, 4.74110, 2.72727, 3.98938, 9.86116]
    assert_allclose([x[::45] for x in found.values.values()], [heights, periods], atol=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: uq.Normal(mean=x, cov=0.1),
        lambda x: uq.LogNormal(mean=x, std=1),
        lambda x: uq.Uniform(low=-x, high=x),
        lambda x: uq.Gumbel(mean=x, std=x / 2),
        lambda x: uq.GumbelMin(location=1, scale=x),
        lambda x: uq.Weibull(shape=x, scale=2, location=x),
        lambda x: uq.Weibull(mean=x, std=0.3),
        lambda x: uq.Exponential(rate=x),
        lambda x: uq.Gamma(mean=x, std=0.3),
        lambda x: uq.LogLogistic(shape=3, scale=x),
        lambda x: uq.Truncated(uq.Normal(mean=x, std=1), low=0),
        lambda x: uq.Mixture([uq.Normal(mean=x, std=1), Z]),
        lambda x: uq.Normal(mean=math.log(x) if x > 2 else 0, std=1),
        lambda x: stats.norm(x, 2),
    ],
)
def test_each_sample_has_its_own_distribution(make):
    inputs = uq.Inputs({"x": uq.Uniform(low=1, high=3), "y": uq.Conditional(make)})
    u = np.random.default_rng(1).normal(size=(6, 2))
    drawn = inputs.from_standard(u)
    own = [uq.Inputs({"y": make(x)}).laws["y"] for x in drawn["x"]]
    assert_allclose(drawn["y"], [law.from_standard(z) for law, z in zip(own, u[:, 1], strict=True)])
    assert_allclose(inputs.to_standard(drawn), u, atol=1e-9)
    assert inputs.from_standard(u[2])["y"] == drawn["y"][2]


def test_marginals_with_discrete_and_chained_inputs():
    inputs = uq.Inputs(
        {
            "rate": uq.Gamma(shape=4, scale=0.5),
            "storms": uq.Conditional(lambda rate: uq.Poisson(mean=rate)),
            "open": uq.Discrete([0, 1], [0.7, 0.3]),
            "load": uq.Conditional(lambda open, rate: uq.Normal(mean=10 * open + rate, std=1)),
        }
    )
    storms, load = inputs.laws["storms"], inputs.laws["load"]
    assert (storms.mean, storms.std**2, load.mean, load.std**2) == pytest.approx((2, 3, 5, 23))
    with pytest.raises(InputError, match="'storms' is discrete"):
        uq.form(lambda **x: 30 - x["load"], inputs)
    moved = uq.Inputs({**inputs.laws, "rate": uq.Gamma(shape=8, scale=0.5)})
    assert moved.means["load"] == pytest.approx(7)


def test_a_design_keeps_the_dependence():
    load = uq.Conditional(lambda wind: uq.Normal(mean=2 * wind, std=3))
    laws = {"size": uq.Normal(mean=40, std=1), "wind": uq.Normal(mean=10, std=2), "load": load}
    joined = uq.Inputs(laws, copulas={("size", "wind"): uq.Copula("normal", parameter=0.25)})
    problem = rbdo.Problem(
        cost=lambda size: size,
        model=lambda size, wind, load: size - load,
        inputs=joined,
        bounds={"size": (20, 60)},
        target_beta=3,
    )
    assert rbdo.optimize(problem).design["size"] == pytest.approx(20 + 3 * math.sqrt(24), rel=1e-3)


def test_a_saved_chaos_holds_its_dependence_or_refuses(tmp_path):
    table = {"type": "Normal", "mean": {"given": "a", "b": 2}, "std": 1}
    inputs = uq.Inputs(
        {"a": Z, "b": Z, "c": uq.Conditional(Formula(table))}, copulas=pair("gumbel").copulas
    )
    chaos = uq.pce(lambda a, b, c: a + b * c, inputs, degree=3)
    chaos.save(tmp_path / "chaos.npz")
    again, at = uq.load_surrogate(tmp_path / "chaos.npz"), {"a": [0.3], "b": [1.0], "c": [-1.0]}
    assert again(**at) == chaos(**at)
    assert again.inputs.copulas == inputs.copulas
    with pytest.raises(InputError, match="Python function"):
        uq.pce(lambda hs, tz: tz, SEA, degree=3).save(tmp_path / "other.npz")


GUMBEL = uq.Copula("gumbel", tau=0.5)
AFTER_A = uq.Conditional(lambda a: uq.Normal(mean=0, std=1 + a))
THREE = dict.fromkeys("abc", Z)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uq.Inputs({"b": AFTER_A, "a": Z}), "listed before"),
        (lambda: uq.Inputs({"a": AFTER_A}), "cycle"),
        (lambda: uq.Inputs({"A": Z, "b": AFTER_A}), "did you mean 'A'"),
        (lambda: uq.Inputs({"a": Z, "b": AFTER_A}, {("a", "b"): 0.2}), "0 for a Conditional"),
        (lambda: uq.Inputs({"a": Z, "b": AFTER_A}, copulas={("a", "b"): GUMBEL}), "no copula"),
        (lambda: uq.Inputs({"a": Z, "b": uq.Conditional(lambda a: a)}), "its function returns"),
        (
            lambda: uq.Inputs({"a": Z, "b": AFTER_A}).from_standard([[0, 0], [-2, 0]]),
            r"'b' at a = -2: Normal std must be positive.*sample 1",
        ),
        (lambda: uq.Inputs(THREE, copulas={("a", "c"): GUMBEL, ("b", "c"): GUMBEL}), "only one"),
        (lambda: uq.Inputs(THREE, {("a", "c"): 0.3}, copulas={("b", "c"): GUMBEL}), "both"),
        (lambda: uq.Copula("student", tau=0.3), "freedom"),
        (lambda: uq.Copula("gumbel", parameter=0.5), "from 1 to 100"),
        (lambda: AFTER_A.mean, "put it in uq.Inputs"),
        (lambda: uq.Truncated(AFTER_A, low=0), "Conditional"),
        (lambda: SEA.normal_correlation, "no normal_correlation"),
        (lambda: uq.contour(THREE), "two inputs"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()
