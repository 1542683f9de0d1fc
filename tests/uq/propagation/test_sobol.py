import numpy as np
import pytest
from numpy.testing import assert_allclose

from stanchion import AnalysisError, StanchionWarning, uq
from tests.uq import benchmark_functions as known

PAIR = {"a": uq.Normal(mean=0, std=1), "b": uq.Normal(mean=0, std=2)}


@pytest.mark.parametrize("method", ["sobol", "random"])
def test_intervals_cover_the_exact_indices(method):
    exact = np.array(known.ISHIGAMI_FIRST[:2] + known.ISHIGAMI_TOTAL)
    covered, widths = [], []
    for seed in range(30):
        found = uq.sobol_indices(known.ishigami, known.ISHIGAMI, method=method, seed=seed)
        pairs = [
            found.first_interval["x1"],
            found.first_interval["x2"],
            *found.total_interval.values(),
        ]
        low, high = np.transpose(pairs)
        covered.append((low <= exact) & (exact <= high))
        widths.append(high - low)
    assert found.evaluations == 4096 * 5
    assert np.mean(covered) >= 0.89
    assert np.mean(widths) < 0.07


def test_a_large_mean_a_history_and_any_chunk():
    def model(a, b):
        return {"y": 1e9 + a + b, "history": np.c_[0 * a, a, a * b]}

    found = uq.sobol_indices(model, PAIR)
    assert found.sobol_first["a"]["y"] == pytest.approx(0.2, abs=0.01)
    assert_allclose(found.sobol_first["a"]["history"], [np.nan, 1, 0], atol=0.05)
    assert_allclose(found.sobol_total["b"]["history"], [np.nan, 0, 1], atol=0.05)
    small = [uq.sobol_indices(model, PAIR, samples=50, chunk=chunk) for chunk in (3, 1000)]
    assert_allclose(*(one.total_interval["a"][1]["history"] for one in small))


def test_sampling_and_chaos_mean_the_same_under_correlation():
    inputs = uq.Inputs(PAIR, {("a", "b"): 0.5})
    with pytest.warns(StanchionWarning, match="correlated"):
        sampled = uq.sobol_indices(lambda a, b: a + b, inputs).sobol_first
    with pytest.warns(StanchionWarning, match="correlated"):
        expanded = uq.pce(lambda a, b: a + b, inputs, degree=1).sobol_first
    assert_allclose(list(expanded.values()), [4 / 7, 3 / 7])
    assert_allclose(list(sampled.values()), [4 / 7, 3 / 7], atol=0.02)


def test_a_constant_and_a_collapse():
    with pytest.warns(StanchionWarning, match="constant"):
        assert np.isnan(uq.sobol_indices(lambda a, b: 0 * a + 3.7, PAIR).sobol_total["a"])
    with pytest.raises(AnalysisError, match="collapse"):
        uq.sobol_indices(lambda a, b: np.where(a > 2, -np.inf, b), PAIR)
