import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import optimize, stats

from stanchion import AnalysisError, StanchionWarning
from stanchion.reliability import life
from tests.reliability.life.records import AIR_CONDITIONING, GT26, NIAMEY

# ReliaSoft's worked example: hours at each failure of a development test.
GROWTH = [
    2.7, 10.3, 12.5, 30.6, 57, 61.3, 80, 109.5, 125, 128.6, 143.8, 167.9, 229.2, 296.7, 320.6,
    328.2, 366.2, 396.7, 421.1, 438.2, 501.2, 620,
]  # fmt: skip


@pytest.mark.parametrize("unit", [1, 1e-6, 3600])
def test_gt26_trend_is_mixed(unit):
    found = life.trend(GT26 * unit)
    assert list(found.statistic.values())[:3] == approx([1.27750, 10.8118, 2.19147], rel=1e-5)
    assert list(found.p_value.values())[:3] == approx([0.201, 0.196, 0.028], abs=5e-4)
    assert list(found.direction.values()) == ["none", "none", "worsening", "worsening"]
    assert found.verdict == "mixed"
    growth = life.crow_amsaa(GT26 * unit)
    assert growth.shape == approx(1.849824)
    assert growth.coefficient * unit**growth.shape == approx(1.64873e-8, rel=1e-5)
    assert growth.unbiased_shape == approx(1.849824 * 8 / 10)
    assert growth.interval == approx(1.849824 * stats.chi2.ppf([0.025, 0.975], 18) / 20)


def test_growth_test():
    log = life.Log.from_ages(GROWTH)
    growth = life.crow_amsaa(log)
    assert (growth.shape, growth.coefficient, growth.mtbf) == approx((0.6142104, 0.4239422, 45.883))
    assert growth.expected(620) == approx(22)
    assert life.trend(log).statistic["laplace"] == approx(-2.783160)
    assert life.trend(log).verdict == "improving"
    timed = life.crow_amsaa(life.Log.from_ages(GROWTH, end=700))
    assert timed.shape == approx(22 / np.log(700 / np.array(GROWTH)).sum())


def test_fleet():
    ages = {"a": [3, 8, 9], "b": [5], "c": [], "d": [5, 11, 14], "e": [2]}
    ends = {"a": 10, "b": 6, "c": 4, "d": 15, "e": 12}
    log = life.Log.from_ages(ages, end=ends)
    times, watched = np.concatenate(list(ages.values())), np.array(list(ends.values()))

    def loss(x):
        return x[0] * (watched ** x[1]).sum() - np.log(x[0] * x[1] * times ** (x[1] - 1)).sum()

    best = optimize.fmin(loss, [0.1, 1], xtol=1e-9, ftol=1e-13, disp=False)
    growth = life.crow_amsaa(log)
    assert (growth.coefficient, growth.shape) == approx(best, rel=1e-5)
    curve = life.mean_cumulative(log)
    assert curve.counts == approx(np.cumsum([1 / 5, 1 / 5, 2 / 4, 1 / 3, 1 / 3, 1 / 2, 1]))
    # While all are watched, the variance is that of a plain mean of their counts.
    error = np.std([1, 0, 0, 0, 1]) / 5**0.5
    assert curve.interval[1][1] == approx(0.4 * np.exp(1.959964 * error / 0.4))


def test_fleet_tests_keep_their_level():
    random = np.random.default_rng(0)
    rejected = 0
    for _ in range(400):
        ends = {"a": 5, "b": 20, "c": 12}
        ages = {k: np.sort(random.uniform(0, end, random.poisson(end))) for k, end in ends.items()}
        rejected += (
            np.array(list(life.trend(life.Log.from_ages(ages, end=ends)).p_value.values())) < 0.1
        )
    assert rejected / 400 == approx(0.1, abs=0.05)


def test_unfit_records():
    with pytest.warns(StanchionWarning, match="sorted by length"):
        life.trend(AIR_CONDITIONING)
    with pytest.raises(AnalysisError, match="two failures"):
        life.trend([5, 3])
    with pytest.raises(AnalysisError, match="before the end"):
        life.crow_amsaa([5])


def test_yearly_counts():
    weights = [0.1, 0.9, 0.9, 0.9, 0.9, 0.1, 0.1, 0.5, 0.9, 0.9, 0.1, 0.2, 0.9]
    found = [life.yearly_trend(c, old_weight=w) for c, w in zip(NIAMEY, weights, strict=True)]
    assert [round(f.forecast) for f in found] == [14, 12, 8, 8, 5, 7, 9, 12, 3, 1, 2, 4, 4]
    assert {f.verdict for f in found} == {"none"}
    assert found[0].statistic == approx(7 / 65**0.5)
    rising = life.yearly_trend([2, 6, 10, 14, 18])
    assert (rising.verdict, rising.old_weight, rising.forecast) == ("worsening", 0, 18)


def test_pareto_classes_at_their_limits():
    ranked = life.pareto({"c": 5, "b": 15, "a": 80})
    assert (ranked.categories, ranked.classes) == (("a", "b", "c"), ("A", "B", "C"))
    assert life.pareto({"y": 1, "x": 1}).categories == ("x", "y")
