import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from stanchion import InputError, uq

STANDARD = {"law": uq.Normal(mean=0, std=1), "start": 0, "stop": 20, "length": 4}


def test_eigenvalues_of_the_exponential_kernel_match_the_closed_form():
    def equation(w):  # Ghanem and Spanos
        return (16 * w**2 - 1) * np.sin(20 * w) - 8 * w * np.cos(20 * w)

    roots = [
        optimize.brentq(equation, (k + 1e-6) * np.pi / 20, (k + 1) * np.pi / 20) for k in range(8)
    ]
    field = uq.RandomField("s", **STANDARD, terms=8)
    exact = 8 / (1 + 16 * np.square(roots))
    assert_allclose(field.eigenvalues, exact, rtol=2e-3)
    assert field.error == pytest.approx(1 - exact.sum() / 20, abs=1e-3)


def test_the_modes_rebuild_the_covariance():
    field = uq.RandomField("s", **STANDARD, kernel="gaussian", tolerance=1e-8)
    z = np.array([0, 1.3, 7, 20])
    modes = field.at(z, dict(zip(field.laws, np.eye(len(field.laws)), strict=True)))
    assert_allclose(modes.T @ modes, np.exp(-((z - z[:, None]) ** 2) / 32), atol=1e-6)


def test_law_trend_and_the_variance_of_an_average():
    law = uq.LogNormal(mean=1, cov=0.3)
    soil = uq.RandomField("su", **STANDARD | {"law": law}, trend=[20e3, 60e3], tolerance=0.02)
    found = uq.monte_carlo(lambda **x: soil.at(10, x), soil.laws, samples=8192, method="sobol")
    assert_allclose([found.mean, found.std], [40e3, 12e3], rtol=0.02)
    field = uq.RandomField("s", **STANDARD)
    z = np.linspace(0.05, 19.95, 200)
    average = uq.pce(lambda **x: field.at(z, x).mean(axis=1), field.laws, degree=1)
    assert average.std**2 == pytest.approx(2 / 25 * (4 + np.exp(-5)), rel=1e-3)  # Vanmarcke


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stop": 0}, "stop − start"),
        ({"length": 1e-3, "stop": 1, "terms": 9999}, "limit"),
        ({"kernel": "gaussian", "terms": 90}, "round-off"),
        ({"tolerance": 1e-4}, "needs over"),
        ({"trend": []}, "trend"),
    ],
)
def test_bad_fields_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        uq.RandomField("s", **STANDARD | changes)


def test_bad_calls_are_refused():
    field = uq.RandomField("s", **STANDARD, terms=2)
    with pytest.raises(InputError, match="from 0 to 20"):
        field.at(21, {"s_1": 0, "s_2": 0})
    with pytest.raises(InputError, match="no value for input 's_2'"):
        field.at(1, {"s_1": 0})
