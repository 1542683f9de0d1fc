import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import integrate, stats

from stanchion import InputError, uq
from stanchion.reliability import life
from tests.reliability.life.records import AIR_CONDITIONING, BEARINGS, NIAMEY

WEAR = life.shock_life(rate=2, damage=uq.Exponential(mean=1), limit=12)
BATHTUB = life.Competing({"a": uq.Weibull(shape=0.5, scale=9), "b": uq.Weibull(shape=3, scale=5)})


def test_reliability_of_the_usual_laws():
    assert uq.Normal(mean=20000, std=2000).sf(19000) == approx(0.6915, abs=5e-5)
    assert uq.LogNormal(log_mean=5, log_std=1).sf(150) == approx(0.4958, abs=5e-5)
    assert uq.Gamma(shape=3, scale=20).sf(24) == approx(0.8795, abs=5e-5)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (uq.Weibull(shape=1.05, scale=1e9), "IFR"),
        (uq.Weibull(shape=0.7, scale=1e-6), "DFR"),
        (uq.Exponential(mean=3), "constant"),
        (uq.Gamma(shape=1, scale=3), "constant"),
        (uq.Gamma(shape=3, scale=3), "IFR"),
        (uq.Uniform(low=0, high=2), "IFR"),
        (stats.lomax(3), "DFR"),
        (uq.LogNormal(log_mean=0, log_std=0.8), "none"),
        (BATHTUB, "none"),
        (life.Defective(uq.Exponential(mean=1), fraction=0.3), "DFR"),
        # A batch that dies in two waves: its hazard dips between them.
        (life.shock_life(rate=1, survival=[1] * 100 + [0.5] * 60), "NBU"),
    ],
)
def test_ageing_class(law, expected):
    assert life.ageing_class(law) == expected


def test_wear_is_at_least_ifra():
    uneven = life.shock_life(rate=1, damage=uq.LogNormal(log_mean=0, log_std=2), limit=8)
    assert {life.ageing_class(WEAR), life.ageing_class(uneven)} <= {"IFR", "IFRA"}


def test_kochar_on_the_printed_figures():
    found = [life.ageing_test(row, method="kochar", samples=100_000) for row in NIAMEY]
    printed = [
        0.543,
        0.492,
        0.472,
        0.53,
        0.382,
        0.456,
        0.455,
        0.433,
        0.511,
        0.463,
        0.436,
        0.468,
        0.479,
    ]
    assert [test.statistic for test in found] == approx(printed, abs=1e-3)
    assert found[0].critical_value == approx(0.487, abs=1e-3)
    assert [n for n, test in enumerate(found, 1) if test.p_value < 0.05] == [1, 2, 4, 9]


def test_koul_on_the_printed_figures():
    found = np.array(
        [life.ageing_test(row, method="koul", samples=20_000).p_value for row in NIAMEY]
    )
    assert (np.flatnonzero(found < 0.1) + 1).tolist() == [1, 2, 3, 4, 9, 10, 12, 13]
    assert found[[0, 3, 8]] == approx(0.029, abs=0.004)
    assert found[[1, 2, 9, 11, 12]] == approx(0.067, abs=0.006)


@pytest.mark.parametrize("method", ["kochar", "koul", "spacings", "total_time"])
def test_bearings_age_and_air_conditioners_do_not(method):
    assert life.ageing_test(BEARINGS, method=method, samples=2000).p_value < 0.05
    assert life.ageing_test(AIR_CONDITIONING, method=method, samples=2000).p_value > 0.1
    with pytest.raises(InputError, match="complete"):
        life.ageing_test(life.Data([1, 2], [3]), method=method)


def test_total_time_on_test_is_a_sum_of_uniforms():
    found = life.ageing_test([1, 3, 4, 8])
    assert found.total_time == approx(np.array([4, 10, 12, 16]) / 16)
    assert found.p_value == approx(stats.irwinhall(3).sf(26 / 16), abs=0.015)


def test_wear():
    assert WEAR.sf(5) == approx(0.70349, abs=5e-6)
    assert WEAR.mean == approx(13 / 2, rel=1e-6)
    # Exponential damage: the shocks survived are Poisson too.
    many = life.shock_life(rate=1, damage=uq.Exponential(mean=1), limit=2000)
    assert many.sf([1900, 2100]) == approx(stats.skellam.cdf(0, [1900, 2100], 2000), abs=1e-5)
    squared = life.shock_life(
        rate=2, damage=uq.Weibull(shape=2, scale=1), factor=3, power=2, limit=36
    )
    assert squared.sf(5) == approx(0.70349, abs=5e-6)
    quickening = life.shock_life(
        rate=uq.Weibull(shape=2, scale=1), damage=uq.Exponential(mean=1), limit=12
    )
    assert quickening.sf(10**0.5) == approx(0.70349, abs=5e-6)


def test_overstress():
    law = life.shock_life(rate=4, damage=uq.Exponential(mean=2), limit=9, model="overstress")
    assert law.mean == approx(math.exp(4.5) / 4)
    assert law.sf(10) == approx(uq.Gumbel(location=2 * math.log(40), scale=2).cdf(9))


def test_busbar_force_is_the_peak_over_a_cycle():
    a, b, c = np.sin(np.linspace(0, np.pi, 20001) + np.arange(3)[:, None] * 2 * np.pi / 3)
    pull = 2e-7 * 3e4**2 / 0.5
    for bar, shares, rounded in (("outer", a * (b + c / 2), 0.808), ("middle", b * (a - c), 0.866)):
        force = life.busbar_force(3e4, spacing=0.5, bar=bar)
        assert force == approx(pull * np.abs(shares).max())
        assert force / pull == approx(rounded, abs=5e-4)


@pytest.mark.parametrize("law", [WEAR, BATHTUB, life.Residual(uq.Weibull(shape=2, scale=5), age=4)])
def test_derived_laws_keep_the_contract(law):
    assert isinstance(law, uq.Distribution)
    shares = np.array([1e-6, 0.3, 0.99])
    assert law.cdf(law.ppf(shares)) == approx(shares, rel=1e-8)
    assert law.ppf([0, 1]).tolist() == [0, math.inf]
    assert integrate.quad(law.pdf, 1, 6)[0] == approx(law.cdf(6) - law.cdf(1))
    assert law.mean == approx(integrate.quad(law.sf, 0, 60)[0], rel=1e-6)
    second = 2 * integrate.quad(lambda t: t * law.sf(t), 0, 60)[0]
    assert law.std == approx((second - law.mean**2) ** 0.5, rel=1e-5)
    assert uq.monte_carlo(lambda t: t, uq.Inputs({"t": law}), samples=500).mean == approx(
        law.mean, rel=0.15
    )


def test_residual_life():
    assert life.Residual(uq.Exponential(mean=3), age=50).mean == approx(3)
    law = uq.Weibull(shape=2, scale=5)
    assert life.Residual(law, age=4).sf(3) == approx(math.exp((16 - 49) / 25))
    assert life.Residual(law, age=4).replace(scale=6).law == law.replace(scale=6)
    assert BATHTUB.replace(**{"b.shape": 4}).modes["b"].shape == 4
