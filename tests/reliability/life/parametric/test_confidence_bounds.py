import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import optimize, stats

from stanchion import InputError
from stanchion.reliability import life
from tests.reliability.life.records import BEARINGS, CRACKS, GT26, censored

pytestmark = pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")


def test_wald_bounds_stay_in_range():
    fit = life.fit(life.Data([40, 75], [100], counts=[1, 1, 30]))
    assert list(fit.parameters.values()) == approx([1.695013, 502.123], rel=1e-5)
    found = fit.reliability(400)
    assert found.value == approx(0.50653, abs=1e-5)
    assert found.interval == (approx(7.6e-11, rel=0.02), approx(0.9803, abs=1e-4))
    assert fit.interval["scale"] == approx((46.7, 5399), rel=1e-3)
    low, high = fit.reliability([0, 50, 1e9]).interval
    assert (low[0], high[0]) == (1, 1)
    assert 0 < low[1] < high[1] < 1
    assert life.fit(BEARINGS).interval["shape"] == approx((1.54704, 2.85562), rel=1e-5)


@pytest.mark.parametrize("data", [life.Data(GT26), life.Data([40, 75], [100] * 30)])
def test_profile_bounds_on_a_quantile_and_on_reliability(data):
    fit = life.fit(data)

    def fall(age):
        def loss(log_shape):
            shape = np.exp(log_shape)
            law = stats.weibull_min(shape, scale=age / (-np.log(0.9)) ** (1 / shape))
            return -law.logpdf(data.failures).sum() - law.logsf(data.suspensions).sum()

        return fit.log_likelihood + optimize.minimize_scalar(loss, bounds=(-4, 3)).fun

    for index, age in enumerate(fit.quantile(0.1, method="profile").interval):
        assert 2 * fall(age) == approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
        assert fit.reliability(age, method="profile").interval[index] == approx(0.9, abs=1e-5)


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_one_side_at_95_is_an_end_of_90(method):
    fit = life.fit(GT26)
    low, high = fit.reliability(3000, method=method, confidence=0.9, samples=200).interval
    assert fit.reliability(3000, method=method, side="lower", samples=200).interval == approx(
        (low, 1)
    )
    assert fit.reliability(3000, method=method, side="upper", samples=200).interval == approx(
        (0, high)
    )


def test_bootstrap_gives_students_interval_for_a_normal_mean():
    lives = GT26 + 20_000
    exact = stats.t.interval(0.95, 9, lives.mean(), stats.sem(lives))
    found = life.fit(lives, "normal").estimate("mean", method="bootstrap", samples=600)
    assert found.interval == approx(exact, abs=0.35 * stats.sem(lives))


@pytest.mark.parametrize("data", [censored(5, 300), CRACKS])
def test_the_three_methods_meet_with_many_failures(data):
    fit = life.fit(data)
    for method in ("profile", "bootstrap"):
        found = fit.estimate("shape", method=method, samples=200).interval
        assert found == approx(fit.interval["shape"], abs=0.6 * fit.std_error["shape"])


def test_rank_regression_is_bounded_by_bootstrap():
    fit = life.fit(BEARINGS, method="rrx")
    # Least squares is less efficient than likelihood, though not by much.
    assert 1 < fit.std_error["shape"] / 0.328657 < 1.7
    with pytest.raises(InputError, match="bootstrap"):
        fit.estimate("shape", method="profile")


def test_exact_exponential_bounds():
    for suspensions, freedom in (([14, 14], 8), ([20], 10)):
        fit = life.fit(life.Data([2, 5, 9, 14], suspensions), "exponential")
        total = 30 + sum(suspensions)
        expected = 2 * total / stats.chi2.ppf([0.975, 0.025], [freedom, 8])
        assert fit.estimate("mean", method="exact").interval == approx(expected)
        assert fit.reliability(3, method="exact").interval == approx(np.exp(-3 / expected))


def test_plausible_laws_follow_the_exact_posterior():
    laws = life.fit(GT26, "exponential").plausible_laws(2000)
    exact = 2 * GT26.sum() / stats.chi2.ppf([0.95, 0.5, 0.05], 20)
    assert np.quantile([law.mean for law in laws], [0.05, 0.5, 0.95]) == approx(exact, rel=0.03)


TIGHT = [107.9, 96.6, 106.8, 100.4, 102.7, 101.7, 92.9, 104.8, 89.3, 92.6, 98.9, 100.3]


def test_a_threshold_that_the_data_hardly_settles():
    fit = life.fit(TIGHT, "weibull3")
    low, high = fit.quantile(0.1, method="profile").interval
    assert 0 < low < fit.distribution.ppf(0.1) < high < np.median(TIGHT)
    means = [law.mean for law in fit.plausible_laws(400)]
    assert np.mean(means) == approx(np.mean(TIGHT), abs=0.5)
    assert np.std(means) == approx(stats.sem(TIGHT), rel=0.2)


def test_results_carry_their_confidence_and_seed():
    fit = life.fit(GT26)
    found = fit.estimate("shape", method="bootstrap", samples=19, seed=7, confidence=0.8)
    assert (found.confidence, found.seed, fit.estimate("shape").seed) == (0.8, 7, None)
    for analyse in (life.indicators, life.trend, life.crow_amsaa, life.kaplan_meier):
        assert analyse(GT26, confidence=0.8).confidence == 0.8


def test_bound_when_nothing_has_failed():
    law = life.zero_failure_bound([400, 700, 1000], shape=2, confidence=0.9)
    assert law.sf([400, 700, 1000]).prod() == approx(0.1)
    assert law.shape == 2
    with pytest.raises(InputError, match="has failures"):
        life.zero_failure_bound(life.Data([5]))
