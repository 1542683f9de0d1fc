import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.uq.surrogates.chaos.basis import Basis, total_degree
from tests.uq import benchmark_functions as known
from tests.uq.benchmark_functions import ISHIGAMI, ishigami, true_error

NORMAL = {"x": uq.Normal(mean=0, std=1)}
PAIR = {"a": uq.Normal(mean=1, std=0.1), "b": uq.Uniform(low=0, high=2)}
METHODS = ["tensor", "sparse_grid", "least_squares", "sparse"]


@pytest.mark.parametrize(
    "law",
    [
        uq.Normal(mean=2e11, std=1e10),
        uq.LogNormal(mean=1, cov=0.1),
        uq.Gumbel(mean=5, std=2),
        uq.Weibull(shape=2, scale=3),
        uq.Gamma(shape=2, scale=1),
        uq.Beta(alpha=2, beta=3),
        uq.Truncated(uq.Normal(mean=0, std=1), low=-1, high=2),
        stats.gumbel_r(100, 10),
    ],
)
def test_polynomials_are_orthonormal_under_the_true_law(law):
    inputs = uq.Inputs({"x": law})
    law, basis = inputs.laws["x"], Basis.of(inputs)
    low, high = law.ppf(1e-60), law.isf(1e-60)
    nodes, weights = np.polynomial.legendre.leggauss(400)
    x = low + (high - low) * (nodes + 1) / 2
    values = basis.univariate(0, 10, (x - law.mean) / law.std)
    gram = values.T * (weights * law.pdf(x) * (high - low) / 2) @ values
    assert_allclose(gram, np.eye(11), atol=1e-9)


@pytest.mark.parametrize("degree", [1, 3, 6, 12, 30])
def test_moments_do_not_cancel_when_the_spread_is_small(degree):
    chaos = uq.pce(lambda x: 2 * x + 1, {"x": uq.Normal(mean=50, std=0.2)}, degree=degree)
    assert_allclose([chaos.mean, chaos.std], [101, 0.4], rtol=1e-12)
    assert chaos.evaluations == degree + 1


@pytest.mark.parametrize("method", METHODS)
def test_twelve_inputs_keep_their_places(method):
    laws = {f"x{k}": uq.Uniform(low=-1, high=1) for k in range(1, 13)}
    chaos = uq.pce(lambda **x: sum(int(n[1:]) * x[n] for n in x), laws, degree=1, method=method)
    assert_allclose(list(chaos.sobol_first.values()), np.arange(1, 13) ** 2 / 650, rtol=1e-10)
    for odd in ("x3", "x11"):
        laws = {name: uq.Uniform(low=0, high=1) for name in laws} | {odd: uq.Uniform(low=4, high=6)}
        chaos = uq.pce(lambda **x: sum(x.values()), laws, degree=1, method=method)
        assert chaos.mean == pytest.approx(10.5, rel=1e-12)
        assert chaos.sobol_total[odd] == pytest.approx(4 / 15)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("degree", [2, None])
def test_a_constant_has_no_variance_and_no_indices(method, degree):
    chaos = uq.pce(lambda a, b: 3.7 * (a / b) * (b / a), PAIR, degree=degree, method=method)
    assert chaos.mean == pytest.approx(3.7)
    assert (chaos.std, chaos.error) == (0, 0)
    with pytest.warns(StanchionWarning, match="undefined"):
        assert np.isnan(chaos.sobol_first["a"])


@given(method=st.sampled_from(METHODS[:3]), degree=st.integers(1, 4), seed=st.integers(0, 99))
def test_any_polynomial_of_the_degree_is_reproduced(method, degree, seed):
    laws = {**PAIR, "c": uq.Gumbel(mean=1, std=0.3)}
    powers = total_degree(3, degree)
    factors = np.random.default_rng(seed).normal(size=len(powers))

    def polynomial(a, b, c):
        return np.prod(np.c_[a, b, c][:, None] ** powers, axis=2) @ factors

    chaos = uq.pce(polynomial, laws, degree=degree, method=method, seed=seed)
    assert true_error(chaos, polynomial, laws) < 1e-9


@pytest.mark.parametrize("method", METHODS[:2])
def test_ishigami_statistics(method):
    chaos = uq.pce(ishigami, ISHIGAMI, degree=14, method=method)
    assert_allclose([chaos.mean, chaos.std**2], [3.5, known.ISHIGAMI_VARIANCE], rtol=1e-6)
    assert_allclose(list(chaos.sobol_first.values()), known.ISHIGAMI_FIRST, atol=1e-6)
    assert_allclose(list(chaos.sobol_total.values()), known.ISHIGAMI_TOTAL, atol=1e-6)


@pytest.mark.parametrize("degree", [3, 4, 5, 6, 7, 8])
@pytest.mark.parametrize("model", [np.sin, np.cos, np.exp])
def test_the_error_of_a_projection_is_not_understated(model, degree):
    chaos = uq.pce(lambda x: model(x), NORMAL, degree=degree)
    assert 0.5 < chaos.error / true_error(chaos, lambda x: model(x), NORMAL) < 40


def test_the_degree_rule_stops_at_the_tolerance_or_says_so():
    linear = uq.pce(lambda a, b: a + b, PAIR)
    assert (linear.degree, linear.evaluations) == (2, 4 + 9)
    odd = uq.pce(lambda x: np.sin(x), NORMAL, tolerance=1e-4)
    assert odd.std == pytest.approx(np.sqrt((1 - np.exp(-2)) / 2), rel=1e-6)
    with pytest.warns(StanchionWarning, match="stopped at degree 5"):
        assert uq.pce(lambda x: abs(x), NORMAL, budget=20).evaluations == 20


@pytest.mark.parametrize("method", METHODS)
def test_histories_and_dicts_keep_their_form(method):
    time = np.linspace(0, 1, 5)
    chaos = uq.pce(
        lambda a, b: {"u": np.outer(a, time) + np.outer(b, time**2), "peak": a * b},
        PAIR,
        degree=2,
        method=method,
    )
    assert_allclose(chaos.mean["u"], time + time**2, atol=1e-12)
    assert_allclose(chaos.std["u"] ** 2, 0.01 * time**2 + time**4 / 3, atol=1e-12)
    assert chaos.error["u"].shape == (5,)
    assert chaos.sobol_first["a"]["peak"] == pytest.approx(0.01 / (1.01 * 4 / 3 - 1))
    assert chaos(a=np.ones(700), b=2.0)["u"].shape == (700, 5)
    assert chaos(a=1.5, b=2)["peak"] == pytest.approx(3)


def test_correlated_and_heavy_tailed_inputs():
    laws = {"R": uq.LogNormal(mean=200, std=20), "S": uq.Gumbel(mean=100, std=10)}
    chaos = uq.pce(lambda R, S: R - S, uq.Inputs(laws, {("R", "S"): 0.3}), degree=6)
    assert_allclose([chaos.mean, chaos.std**2], [100, 400 + 100 - 120], rtol=1e-5)
    assert chaos(R=210, S=95) == pytest.approx(115, rel=1e-4)
    with pytest.warns(StanchionWarning, match="order"):
        assert chaos.sobol_total.keys() == {"R", "S"}
    wide = uq.pce(lambda x: np.log(x), {"x": uq.LogNormal(log_mean=1, log_std=1)}, degree=3)
    assert_allclose([wide.mean, wide.std], [1, 1])


def test_export_is_the_same_polynomial_in_chaospy():
    chaos = uq.pce(lambda a, b: {"y": a**2 * b, "v": np.c_[a, b**3]}, PAIR, degree=3)
    exported = chaos.to_chaospy()
    import chaospy

    a, b = np.array([0.9, 1.2]), np.array([0.3, 1.9])
    assert_allclose(exported["y"](*chaos.standardize(a=a, b=b)), a**2 * b)
    assert_allclose(exported["v"](*chaos.standardize(a=a, b=b)), [a, b**3])
    joint = chaospy.J(chaospy.Normal(0, 1), chaospy.Uniform(-np.sqrt(3), np.sqrt(3)))
    assert_allclose(chaospy.Std(exported["y"], joint), chaos.std["y"])


def test_chaospy_is_imported_late_and_leaves_logging_alone():
    script = """
import logging, sys
from stanchion import uq
assert not {"chaospy", "sklearn", "scipy.stats"} & set(sys.modules)
uq.pce(lambda x: x, {"x": uq.Normal(mean=0, std=1)}, degree=2)
assert "chaospy" in sys.modules
assert (logging.root.handlers, logging.root.level) == ([], logging.WARNING)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"degree": 4, "samples": 5, "method": "least_squares"},
            "15 terms.*at least 16 evaluations",
        ),
        ({"degree": 0}, "degree must be"),
        ({"degree": 99}, "limit of 30"),
        ({"method": "tensor", "samples": 50}, "takes no samples"),
        ({"method": "tensr"}, "did you mean 'tensor'"),
        ({"degree": 2, "tolerance": 0.1}, "not both"),
        ({"budget": 5}, "at least 13 evaluations"),
    ],
)
def test_bad_options_are_refused_before_any_run(options, message):
    with pytest.raises(InputError, match=message):
        uq.pce(lambda a, b: pytest.fail("ran"), PAIR, **options)


def test_bad_models_are_refused():
    with pytest.raises(InputError, match="Seed"):
        uq.pce(lambda sea: sea, {"sea": uq.Seed()}, degree=2)
    with pytest.raises(AnalysisError, match="NaN"):
        uq.pce(lambda x: np.where(x > 1, np.nan, x), NORMAL, degree=2)
    with pytest.raises(AnalysisError, match="infinite"):
        uq.pce(lambda x: np.where(x > 1, -np.inf, x), NORMAL, degree=2)
    with pytest.raises(InputError, match="shape"):
        uq.pce(lambda x: x[1:], NORMAL, degree=2)


def test_export_warns_of_a_numpoly_that_breaks_chaospy(monkeypatch):
    chaos = uq.pce(lambda x: x, {"x": uq.Normal(mean=0, std=1)}, degree=1)
    monkeypatch.setattr("importlib.metadata.version", lambda name: "1.2.14")
    with pytest.warns(StanchionWarning, match="numpoly 1.2.14"):
        chaos.to_chaospy()
