import numpy as np
import pytest
from numpy.testing import assert_allclose

from stanchion.uq.surrogates.least_squares import least_squares


# These reach the single-precision, the double-precision and the QR factorisation.
@pytest.mark.parametrize(("terms", "condition"), [(220, 1), (20, 1), (220, 1e3), (220, 1e7)])
def test_every_route_agrees_with_the_singular_value_decomposition(terms, condition):
    random = np.random.default_rng(0)
    left = np.linalg.qr(random.standard_normal((500, terms)))[0]
    right = np.linalg.qr(random.standard_normal((terms, terms)))[0]
    design = left * np.geomspace(1, 1 / condition, terms) @ right
    y = random.standard_normal((500, 2)) * [1, 1e-12]
    expected = np.linalg.lstsq(design, y)[0]

    coefficients, held_out, _ = least_squares(design, y, "the fit")
    scale = np.abs(expected).max(axis=0)
    assert_allclose(coefficients / scale, expected / scale, atol=1e-12 * condition)
    without_first = np.linalg.lstsq(design[1:], y[1:])[0]
    assert_allclose(held_out[0], y[0] - design[0] @ without_first, rtol=1e-4)
