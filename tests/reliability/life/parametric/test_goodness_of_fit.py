import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from stanchion import AnalysisError
from stanchion.reliability import life
from tests.reliability.life.records import BEARINGS, CRACKS, GT26, INSPECTIONS, censored


def test_ranking_of_tied_data_lists_what_it_could_not_fit():
    ranking = life.rank(life.Data([3, 12, 13, 30], [30], counts=[1, 6, 4, 8, 50]))
    weibull = ranking.fits["weibull"]
    assert list(weibull.parameters.values()) == approx([1.798579, 56.88825])
    assert weibull.log_likelihood == approx(-103.23723, abs=1e-5)
    assert weibull.aicc == approx(2 * 103.23723 + 4 + 12 / 66)
    assert list(ranking.aicc.values()) == sorted(ranking.aicc.values())
    assert len(ranking.fits) + len(ranking.unfitted) == 9
    assert "no interior maximum" in life.rank([210, 260, 390, 720, 1500]).unfitted["weibull3"]
    with pytest.raises(AnalysisError, match="nothing has failed"):
        life.rank(life.Data(suspensions=[5]))


def test_kolmogorov_smirnov_allows_for_the_fit():
    found = life.goodness_of_fit(life.fit(GT26), method="kolmogorov_smirnov", samples=4000)
    assert found.statistic == approx(0.213250, abs=1e-6)
    assert (found.critical_value, found.p_value) == (
        approx(0.261, abs=0.005),
        approx(0.22, abs=0.02),
    )
    known = life.fit(GT26, fixed={"shape": 1.9, "scale": 6324.69})
    found = life.goodness_of_fit(known, method="kolmogorov_smirnov", samples=1000)
    assert (found.statistic, found.critical_value) == (
        approx(0.213044, abs=1e-6),
        approx(0.409, abs=0.02),
    )


def test_anderson_darling_agrees_with_scipy():
    theirs = stats.goodness_of_fit(stats.gumbel_l, np.log(BEARINGS), n_mc_samples=9, rng=0)
    found = life.goodness_of_fit(life.fit(BEARINGS), samples=2000)
    assert found.statistic == approx(theirs.statistic, rel=1e-5)
    assert found.critical_value == approx(0.757 / (1 + 0.2 / 23**0.5), abs=0.05)  # Stephens's table


def test_censored_test_keeps_its_level_and_has_power():
    found = [
        life.goodness_of_fit(life.fit(censored(seed)), samples=39).p_value for seed in range(60)
    ]
    assert np.mean(found) == approx(0.5, abs=0.12)
    assert life.goodness_of_fit(life.fit(censored(0), "exponential"), samples=199).p_value < 0.02


def test_grouped_lives_get_a_likelihood_ratio():
    fit = life.fit(CRACKS)
    expected = 167 * np.diff(fit.distribution.cdf(INSPECTIONS))
    theirs = stats.power_divergence(CRACKS.counts, expected, ddof=2, lambda_="log-likelihood")
    found = life.goodness_of_fit(fit)
    assert (found.statistic, found.p_value) == approx(tuple(theirs))
