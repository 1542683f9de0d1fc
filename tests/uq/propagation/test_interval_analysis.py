import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stanchion import InputError, StanchionWarning, uq


def test_extremes_inside_the_box_are_found_for_every_output():
    found = uq.interval_analysis(
        lambda x, y, c: {"hump": x * (1 - x) * y * c, "waves": np.sin(np.outer(x, [1, 4, 9]))},
        {"x": (0, 0.9), "y": uq.Uniform(low=1, high=2), "c": 2},
    )
    assert_allclose([found.low["hump"], found.high["hump"]], [0, 1], atol=1e-6)
    assert found.high_at["x"]["hump"] == pytest.approx(0.5, abs=1e-3)
    assert_allclose(found.low["waves"], [0, np.sin(3.6), -1], atol=1e-5)
    assert_allclose(found.high["waves"], [np.sin(0.9), 1, 1], atol=1e-5)


@given(size=st.integers(1, 14), seed=st.integers(0, 99))
def test_a_linear_model_reaches_its_corners(size, seed):
    slopes = np.random.default_rng(seed).normal(size=size)
    ranges = {f"x{i}": (-1, 1) for i in range(size)}
    found = uq.interval_analysis(lambda **x: slopes @ list(x.values()), ranges)
    assert_allclose([-found.low, found.high], np.abs(slopes).sum())


def test_alpha_cuts_follow_the_extension_principle():
    found = uq.fuzzy_analysis(
        lambda x, y, z: x * x + y + z, {"x": (-1, 1, 2), "y": (0, 1, 2, 4), "z": (0, 1)}, levels=5
    )
    alpha = found.alphas
    assert_allclose(found.low, np.maximum(2 * alpha - 1, 0) ** 2 + alpha, atol=1e-6)
    assert_allclose(found.high, (2 - alpha) ** 2 + 4 - 2 * alpha + 1)
    peaked = uq.fuzzy_analysis(lambda x: x, {"x": (0, 4)}, peaks={"x": 1}, levels=3)
    assert_allclose([peaked.low, peaked.high], [[0, 0.5, 1], [4, 2.5, 1]])


def test_bad_ranges_and_a_short_budget():
    with pytest.raises(InputError, match="rising order"):
        uq.interval_analysis(lambda x: x, {"x": (2, 1)})
    with pytest.raises(InputError, match="'x' needs finite bounds"):
        uq.interval_analysis(lambda x: x, {"x": uq.Normal(mean=0, std=1)})
    with pytest.warns(StanchionWarning, match="may be wider"):
        assert uq.interval_analysis(lambda x: x, {"x": (0, 1)}, budget=5).evaluations == 5
