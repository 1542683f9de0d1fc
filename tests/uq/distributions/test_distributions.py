import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from stanchion import InputError, uq
from stanchion.uq.distributions import as_distribution, law_from_data, law_to_data

PEERS = [
    (uq.Normal(mean=3, std=2), stats.norm(3, 2)),
    (uq.LogNormal(log_mean=1, log_std=0.4), stats.lognorm(0.4, scale=math.e)),
    (uq.Uniform(low=-1, high=4), stats.uniform(-1, 5)),
    (uq.Gumbel(location=20, scale=4), stats.gumbel_r(20, 4)),
    (uq.GumbelMin(location=20, scale=4), stats.gumbel_l(20, 4)),
    (uq.Weibull(shape=2, mean=8), stats.rayleigh(scale=8 * (2 / np.pi) ** 0.5)),
    (uq.Weibull(shape=2.5, scale=7), stats.weibull_min(2.5, scale=7)),
    (uq.Weibull(shape=1.7, scale=7, location=2), stats.weibull_min(1.7, 2, 7)),
    (uq.Exponential(rate=0.25), stats.expon(scale=4)),
    (uq.Gamma(shape=3.5, scale=2), stats.gamma(3.5, scale=2)),
    (uq.Beta(alpha=2, beta=5, low=1, high=3), stats.beta(2, 5, 1, 2)),
    (uq.LogLogistic(shape=4, scale=9), stats.fisk(4, scale=9)),
    (uq.Truncated(uq.Normal(mean=0, std=1), low=-1, high=2), stats.truncnorm(-1, 2)),
    (uq.Truncated(stats.norm(0, 1), low=12), stats.truncnorm(12, np.inf)),
    (as_distribution(stats.gumbel_r(20, scale=4)), stats.gumbel_r(20, 4)),
]
LAWS = [law for law, _ in PEERS]
UNBOUNDED = [law for law in LAWS if law.support in ((0, math.inf), (-math.inf, math.inf))]


def assert_same_law(law, peer, rtol=1e-8):
    p = np.array([1e-4, 0.03, 0.5, 0.8, 0.9999])
    x = peer.ppf(p)
    for method in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"):
        assert_allclose(getattr(law, method)(x), getattr(peer, method)(x), rtol=rtol)
    assert_allclose(law.hazard(x), peer.pdf(x) / peer.sf(x), rtol=rtol)
    assert_allclose(law.cumulative_hazard(x), -np.log1p(-p), rtol=rtol)
    assert_allclose(law.ppf(p), x, rtol=rtol)
    assert_allclose(law.isf(1 - p), x, rtol=rtol)
    assert_allclose(law.from_standard(special.ndtri(p)), x, rtol=rtol)
    assert_allclose(law.to_standard(x), special.ndtri(p), atol=rtol)
    assert_allclose([law.mean, law.std], [peer.mean(), peer.std()], rtol=rtol)
    for method in ("pdf", "cdf", "sf", "hazard", "ppf", "isf", "from_standard", "to_standard"):
        assert type(getattr(law, method)(0.3)) is float


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=lambda law: type(law).__name__)
def test_laws_agree_with_scipy(law, peer):
    assert_same_law(law, peer)
    assert_allclose(law.ppf([0, 1]), peer.support())
    assert law.support == peer.support()
    assert law.cdf([-np.inf, -1e9, 1e99, np.inf]).tolist() == [0, 0, 1, 1]
    assert law.pdf([-np.inf, -1e9, np.inf]).tolist() == [0, 0, 0]


def test_newer_scipy_and_chaospy_laws_are_accepted():
    import chaospy

    for foreign, peer in [
        (stats.Normal(mu=3, sigma=2), stats.norm(3, 2)),
        (chaospy.Normal(3, 2), stats.norm(3, 2)),
        (chaospy.Uniform(1, 3), stats.uniform(1, 2)),
        (chaospy.LogNormal(1, 0.4), stats.lognorm(0.4, scale=math.e)),
        (chaospy.Gamma(3.5, 2), stats.gamma(3.5, scale=2)),
    ]:
        assert_same_law(as_distribution(foreign), peer, rtol=1e-7)
    assert as_distribution(chaospy.Normal(0, 1)).ppf(1e-20) == pytest.approx(-9.262340)
    for bad, message in [
        (chaospy.Normal(3, -2), "impossible"),
        (chaospy.J(chaospy.Normal(), chaospy.Normal()), "joint"),
        (chaospy.DiscreteUniform(1, 4), "discrete"),
    ]:
        with pytest.raises(InputError, match=message):
            as_distribution(bad)


@pytest.mark.parametrize("law", UNBOUNDED, ids=repr)
def test_far_tails_survive_the_round_trip(law):
    u = np.array([-30, -20, -9, 9, 20, 30.0])
    x = law.from_standard(u)
    assert_allclose(law.to_standard(x), u, rtol=1e-11)
    assert_allclose(np.minimum(law.cdf(x), law.sf(x)), special.ndtr(-abs(u)), rtol=1e-9)


def test_tails_are_not_cut_off():
    assert_allclose(uq.Normal(mean=10, std=1).cdf(1), 1.1286e-19, rtol=1e-4)
    assert_allclose(uq.Gamma(shape=2, scale=1).logsf(2000), math.log(2001) - 2000, rtol=1e-13)
    assert_allclose(uq.Gamma(shape=2, scale=1).logcdf(1e-200), 2 * math.log(1e-200) - math.log(2))
    assert_allclose(uq.Weibull(shape=3, scale=1).hazard(1e6), 3e12)
    assert_allclose(uq.Beta(alpha=3, beta=1).ppf(1e-240), 1e-80)


@given(
    family=st.sampled_from(
        [uq.Normal, uq.LogNormal, uq.Uniform, uq.Gumbel, uq.GumbelMin, uq.Weibull, uq.Gamma]
    ),
    mean=st.floats(1e-9, 1e12),
    cov=st.floats(2e-3, 1.5),  # SciPy inverts narrower gamma laws to six digits only
)
def test_a_law_has_the_moments_that_it_was_given(family, mean, cov):
    u = np.linspace(-12, 12, 601)
    weights = stats.norm.pdf(u) * (u[1] - u[0])
    x = family(mean=mean, cov=cov).from_standard(u)
    assert_allclose(weights @ x, mean, rtol=1e-9)
    assert_allclose(np.sqrt(weights @ (x - mean) ** 2), cov * mean, rtol=1e-7)


def test_parameters_cannot_be_confused():
    assert uq.LogNormal(mean=300, std=30).ppf(0.5) == pytest.approx(300 / math.sqrt(1.01))
    gumbel = uq.Gumbel(location=20, scale=4)
    assert_allclose([gumbel.mean, gumbel.std], [22.3089, 5.1302], atol=5e-5)
    assert uq.Gumbel(mean=-5, cov=0.1).std == 0.5
    beta = uq.Beta(mean=12, std=1, low=10, high=20)
    assert_allclose([beta.alpha, beta.beta], [3, 12])
    with pytest.raises(TypeError):
        uq.LogNormal(300, 30)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: uq.Normal(mean=3, std=-2), "Normal std must be positive"),
        (lambda: uq.Gumbel(mean=-5, std=-0.5), "Gumbel std must be positive"),
        (lambda: uq.Normal(mean=math.nan, std=1), "Normal mean must be a finite"),
        (lambda: uq.Normal(mean=0, cov=0.1), "give std"),
        (lambda: uq.Normal(mean=1, std=1, cov=1), "takes mean and std, or mean and cov"),
        (lambda: uq.Weibull(scale=2, mean=1), "got scale, mean"),
        (lambda: uq.LogNormal(mean=-1, std=1), "mean must be above 0"),
        (lambda: uq.Uniform(low=2, high=2), "low must be below high"),
        (lambda: uq.Beta(mean=0.5, std=0.6), "std must be below 0.5"),
        (lambda: uq.Truncated(uq.Uniform(low=0, high=1), low=2), "no probability"),
        (lambda: uq.Normal(mean=0, std=1).ppf(1.5), "probability must lie"),
        (lambda: uq.Normal(mean=0, std=1).cdf([0, math.nan]), r"NaN \(sample 1\)"),
        (lambda: uq.Normal(mean=0, std=1).replace(sd=2), "did you mean 'std'"),
        (lambda: as_distribution(stats.norm(3, -2)), "impossible parameters"),
        (lambda: as_distribution(stats.norm([1, 2], 1)), "arrays"),
        (lambda: as_distribution(stats.poisson(3)), "discrete"),
        (lambda: as_distribution(3.0), "constant"),
        (lambda: law_from_data({"type": "scipy.stats.describe"}), "not one of"),
        (lambda: law_from_data({"type": "Normal", "mu": 1}), "cannot be built from mu"),
    ],
)
def test_impossible_parameters_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_laws_are_rebuilt_from_data_and_parameters(law):
    assert law_from_data(json.loads(json.dumps(law_to_data(law)))) == law
    assert pickle.loads(pickle.dumps(law)) == law
    for name, value in law.parameters.items():
        changed = law.replace(**{name: value + 0.01})
        assert changed.parameters == {**law.parameters, name: value + 0.01}
        assert changed.ppf(0.4) != law.ppf(0.4)
    with pytest.raises(AttributeError, match="replace"):
        law.mean = 1


def test_sampling_is_seeded_and_follows_the_law():
    law = uq.Weibull(shape=2, scale=3)
    draws = law.sample(5000, seed=0)
    assert np.array_equal(draws, law.sample(5000, seed=0))
    assert stats.kstest(draws, stats.weibull_min(2, scale=3).cdf).pvalue > 0.01
