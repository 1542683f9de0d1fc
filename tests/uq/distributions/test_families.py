"""The named, discrete and kernel distributions, against OpenTURNS 1.28, SciPy and closed forms."""

import json
import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from stanchion import InputError, StanchionWarning, uq
from stanchion.reliability import life
from stanchion.uq.distributions import law_from_data, law_to_data

X = [12.1, 15.3, 9.8, 20.4, 17.7, 11.2, 14.6, 22.9, 13.5, 18.8, 16.1, 10.7]
Z = uq.Normal(mean=0, std=1)
GEV = uq.GEV(location=5, scale=0.8, shape=0.1)
TRIANGLE = uq.Triangular(low=49, mode=50, high=52)
MIXTURE = uq.Mixture([Z, uq.Normal(mean=5, std=2)], weights=[0.9, 0.1])
KERNEL = uq.Kernel(X, width=2)
COIN = uq.Discrete([0, 1], [0.99, 0.01])


def test_reference_values():
    found = GEV.mean, GEV.std, GEV.ppf(0.98), GEV.sf(12)
    assert_allclose(found, [5.54903, 1.19365, 8.81814, 1.860300e-3], rtol=4e-6)
    found = TRIANGLE.mean, TRIANGLE.std, TRIANGLE.ppf(0.9)
    assert_allclose(found, [50.3333, 0.62361, 51.2254], rtol=4e-6)
    found = MIXTURE.std, MIXTURE.ppf(0.99), MIXTURE.sf(15)
    assert_allclose(found, [1.88414, 7.5631, 2.866516e-8], rtol=4e-6)
    found = KERNEL.mean, KERNEL.std, KERNEL.pdf(15), KERNEL.ppf(0.95)
    assert_allclose(found, [15.2583, 4.40255, 0.0801819, 22.9971], rtol=4e-6)


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        *(
            (uq.GEV(location=5, scale=0.8, shape=xi), stats.genextreme(-xi, 5, 0.8))
            for xi in (-0.7, -0.01, 0, 0.3)
        ),
        *(
            (uq.Triangular(low=1, mode=1 + 4 * c, high=5), stats.triang(c, 1, 4))
            for c in (0, 0.3, 1)
        ),
    ],
    ids=lambda law: repr(law)[:45] if isinstance(law, uq.Distribution) else "",
)
def test_same_as_scipy(ours, peer):
    p = np.array([1e-9, 0.01, 0.3, 0.5, 0.9])
    x = np.r_[peer.ppf(p[1:]), -50, 50]
    for method, at in (("ppf", p), ("isf", p), ("pdf", x), ("cdf", x), ("sf", x)):
        assert_allclose(getattr(ours, method)(at), getattr(peer, method)(at), 1e-7, 1e-300)
    assert_allclose(
        [ours.mean, ours.std, *ours.support], [peer.mean(), peer.std(), *peer.support()]
    )


@pytest.mark.parametrize("law", [GEV, MIXTURE, KERNEL], ids=repr)
def test_both_tails_are_inverted(law):
    u = np.linspace(-12, 12, 97)
    x = law.from_standard(u)
    nearer = np.where(u < 0, law.logcdf(x), law.logsf(x))
    assert_allclose(nearer, special.log_ndtr(-np.abs(u)), rtol=1e-6)
    assert_allclose(law.to_standard(x), u, atol=1e-9)


def test_a_kernel_estimate_of_many_values_with_a_gap():
    data = np.append(np.random.default_rng(0).normal(size=3000), 60.0)
    law = uq.Kernel(data)
    x = np.array([-4.5, -1, 0.3, 2.5, 60.1])
    exact = special.ndtr((x[:, None] - data) / law.width).mean(axis=1)
    assert_allclose(law.cdf(x), exact, rtol=3e-3)
    assert_allclose(law.ppf(exact), x, atol=2e-4)


def test_discrete_distributions():
    count, peer, k = uq.Poisson(mean=2), stats.poisson(2), np.array([-1, 0, 1, 2.5, 9, 40])
    for method, theirs in (("pdf", peer.pmf), ("cdf", peer.cdf), ("sf", peer.sf)):
        assert_allclose(getattr(count, method)(k), theirs(k), rtol=1e-11)
    u = np.linspace(-6, 6, 101)
    assert (count.from_standard(u) == peer.ppf(special.ndtr(u))).all()
    assert (uq.Inputs({"n": peer}).from_standard(u[:, None])["n"] == count.from_standard(u)).all()
    die = uq.Discrete([3, 1, 2, 3, 7], [1, 1, 2, 6, 0])
    assert die.ppf([0, 0.1, 0.11, 0.3, 0.31, 1]).tolist() == [1, 1, 2, 2, 3, 3]
    assert die.from_standard(die.to_standard([1, 2, 3])).tolist() == [1, 2, 3]
    rain = uq.Mixture([uq.Discrete([0]), uq.Exponential(mean=2)], [0.8, 0.2])
    assert rain.ppf([0.1, 0.79, 0.9]) == pytest.approx([0, 0, 2 * math.log(2)], rel=1e-12, abs=0)


@pytest.mark.parametrize("method", [None, "subset", "directional"])
@pytest.mark.parametrize(
    ("law", "g", "exact"),
    [
        (uq.Poisson(mean=2), lambda n, z: 9 - n - z, 3.676843e-4),
        (COIN, lambda n, z: 4 - z - 3 * n, 1.617907e-3),
    ],
)
def test_failure_with_a_discrete_input(law, g, exact, method):
    values = np.arange(40.0)
    assert law.pdf(values) @ special.ndtr(-g(values, 0)) == pytest.approx(exact, rel=1e-6)
    found = uq.failure_probability(g, {"n": law, "z": Z}, method=method, confidence=0.999)
    assert found.interval[0] < exact < found.interval[1]


@pytest.mark.parametrize("method", [uq.form, uq.sorm, uq.system_form, uq.pce, uq.kriging])
def test_smooth_methods_refuse_a_discrete_input(method):
    with pytest.raises(InputError, match="'n' is discrete"):
        method(lambda n, z: 4 - z - n, {"z": Z, "n": COIN})


@pytest.mark.parametrize(
    "law", [GEV, TRIANGLE, KERNEL, uq.Mixture([Z, uq.Normal(mean=30, std=1)])], ids=repr
)
def test_chaos_and_correlation_use_the_true_moments(law):
    chaos = uq.pce(lambda x: x, {"x": law}, degree=6)
    assert (chaos.mean, chaos.std) == pytest.approx((law.mean, law.std), rel=1e-4)
    pair = uq.Inputs({"x": law, "z": Z}, {("x", "z"): 0.5})
    drawn = pair.from_standard(np.random.default_rng(0).normal(size=(20_000, 2)))
    assert np.corrcoef(drawn["x"], drawn["z"])[0, 1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    "law", [GEV, TRIANGLE, MIXTURE, KERNEL, COIN, uq.Poisson(mean=2)], ids=repr
)
def test_files_keep_every_digit(law):
    again = law_from_data(json.loads(json.dumps(law_to_data(law))))
    assert again == law
    assert (again.sample(9, seed=0) == law.sample(9, seed=0)).all()


def test_a_design_point_beyond_the_data_is_doubted():
    with pytest.warns(StanchionWarning, match="beyond its data"):
        uq.form(lambda x: 28 - x, {"x": KERNEL})
    with warnings.catch_warnings(action="error"):
        assert uq.form(lambda x: 21 - x, {"x": KERNEL}).pf == pytest.approx(KERNEL.sf(21), rel=1e-4)


def test_per_cent_for_a_ratio_is_doubted():
    with pytest.warns(StanchionWarning, match="for 20 % write cov=0.2"):
        uq.LogNormal(mean=5, cov=20)
    with warnings.catch_warnings(action="error"):
        uq.LogNormal(mean=5, cov=2), uq.LogNormal(mean=5, std=100)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uq.Triangular(low=0, mode=3, high=2), "mode must lie"),
        (lambda: uq.Discrete([1, 2], [1]), "needs 2 weights"),
        (lambda: uq.Discrete([1, 2], [1, -1]), "negative"),
        (lambda: uq.Mixture(Z), "list of distributions"),
        (lambda: uq.Kernel([1, 1, 1]), "give a width"),
        (lambda: uq.Kernel([1, np.nan]), "NaN"),
        (lambda: uq.Poisson(mean=0), "positive"),
        (lambda: uq.Normal(mean=np.ones(3), std=1), "finite number"),
        (lambda: uq.Truncated(COIN, low=0), "discrete"),
        (lambda: life.Residual(COIN, age=0), "discrete"),
        (lambda: uq.Inputs({"n": COIN, "z": Z}, {("n", "z"): 0.1}), "'n' is discrete"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_chaospy_joints_and_truncations():
    import chaospy

    def model(a, b, offset=0):
        return a - 2 * b + offset

    chaos = uq.pce(model, chaospy.J(chaospy.Normal(1, 3), chaospy.Gamma(4)), degree=1)
    assert (chaos.mean, chaos.std) == pytest.approx((-7, 5), rel=1e-6)
    first, twice = chaospy.Normal(0, 1), chaospy.Trunc(chaospy.Normal(0, 1), -1, 2)
    for inputs, message in [
        (chaospy.J(first, chaospy.Normal(first, 1)), "depend on each other"),
        (chaospy.Iid(first, 4), "4 parts"),
        ({"a": twice, "b": Z}, "uq.Truncated"),
        ({"a": 2 * twice + 1, "b": Z}, "uq.Truncated"),
    ]:
        with pytest.raises(InputError, match=message):
            uq.monte_carlo(model, inputs, samples=10)
    half = uq.Inputs({"x": chaospy.Trunc(chaospy.Normal(0, 1), lower=0)})
    assert half.means["x"] == pytest.approx(math.sqrt(2 / math.pi))
