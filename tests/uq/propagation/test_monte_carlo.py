import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq

NORMAL = {"x": uq.Normal(mean=0, std=1)}
PAIR = uq.Inputs({"a": uq.Uniform(low=0, high=1), "b": uq.Uniform(low=0, high=1)})
METHODS = ["random", "lhs", "sobol"]
# Mean and standard deviation of exp(a + b).
MEAN = (np.e - 1) ** 2
STD = np.sqrt(((np.e**2 - 1) / 2) ** 2 - MEAN**2)


def growth(a, b):
    return np.exp(a + b)


@given(chunk=st.integers(1, 300), offset=st.sampled_from([0, 1e7]))
def test_streamed_statistics_equal_those_of_the_whole_sample(chunk, offset):
    result = uq.monte_carlo(lambda x: offset + np.exp(x), NORMAL, samples=200, chunk=chunk)
    y = result.values
    of_variance = (stats.moment(y, 4) - 197 / 199 * y.var(ddof=1) ** 2) / 200
    assert result.mean == pytest.approx(y.mean(), rel=1e-14)
    assert result.std == pytest.approx(y.std(ddof=1), rel=1e-8)
    assert result.std_error_of_std == pytest.approx(of_variance**0.5 / 2 / y.std(ddof=1), rel=1e-7)
    assert result.interval == pytest.approx(stats.t.interval(0.95, 199, y.mean(), stats.sem(y)))
    assert (result.min, result.max, result.evaluations) == (y.min(), y.max(), 200)


@pytest.mark.parametrize("chunk", [3, 37])
def test_replicates_keep_their_samples_across_chunks(chunk):
    result = uq.monte_carlo(growth, PAIR, samples=400, method="lhs", chunk=chunk)
    assert result.std_error == pytest.approx(stats.sem(result.values.reshape(-1, 8).mean(axis=0)))


@pytest.mark.parametrize("method", METHODS)
def test_standard_errors_match_the_real_scatter(method):
    runs = [uq.monte_carlo(growth, PAIR, samples=512, method=method, seed=s) for s in range(150)]
    assert np.mean([run.interval[0] < MEAN < run.interval[1] for run in runs]) > 0.89
    of_mean = np.mean([(run.mean - MEAN) ** 2 for run in runs])
    of_std = np.var([run.std for run in runs])
    assert np.mean([run.std_error**2 for run in runs]) == pytest.approx(of_mean, rel=0.35)
    assert np.mean([run.std_error_of_std**2 for run in runs]) == pytest.approx(of_std, rel=0.35)
    assert np.mean([run.std for run in runs]) == pytest.approx(STD, rel=0.01)


def test_stratified_points_beat_random_ones_on_a_smooth_model():
    random, lhs, sobol = (uq.monte_carlo(growth, PAIR, samples=8192, method=m) for m in METHODS)
    assert random.std_error == pytest.approx(STD / 8192**0.5, rel=0.05)
    assert sobol.std_error * 5 < lhs.std_error < random.std_error / 2


def test_statistics_come_in_the_shape_of_the_output():
    time = np.linspace(0, 1, 700)

    def model(x):
        return {"peak": x, "history": np.outer(x, time), "pair": np.stack([x, -x], axis=1)}

    result = uq.monte_carlo(model, NORMAL, samples=1500)
    assert type(result.mean["peak"]) is float
    np.testing.assert_allclose(result.std["history"], result.std["peak"] * time)
    assert set(result.values) == set(result.quantile(0.5)) == {"peak", "pair"}
    np.testing.assert_allclose(
        result.quantile([0, 0.1, 1], output="pair"),
        np.quantile(result.values["pair"], [0, 0.1, 1], axis=0),
    )
    np.testing.assert_equal(
        result.histogram(9, output="peak"), np.histogram(result.values["peak"], 9)
    )
    with pytest.raises(InputError, match="at most 32 numbers"):
        result.quantile(0.5, output="history")


def test_a_constant_has_no_spread():
    result = uq.monte_carlo(lambda x: np.full_like(x, 3.7), NORMAL, samples=3000)
    assert (result.mean, result.std, result.std_error_of_std) == (3.7, 0, 0)


def test_quantiles_of_a_long_run_are_close_to_exact():
    seen = []

    def model(x):
        seen.append(np.exp(2 * x))
        return seen[-1]

    result = uq.monte_carlo(model, NORMAL, samples=1_000_000)
    y = np.sort(np.concatenate(seen))
    levels = np.array([1e-5, 1e-3, 0.1, 0.5, 0.9, 0.999, 0.99999])
    reached = np.searchsorted(y, result.quantile(levels)) / len(y)
    assert (abs(reached - levels) < 0.4 * np.sqrt(levels * (1 - levels) / len(y))).all()
    counts, edges = result.histogram()
    assert counts.sum() == len(y)
    np.testing.assert_allclose(counts, np.histogram(y, edges)[0], atol=3)
    assert len(result.values) == 100_000


def test_a_discrete_output_keeps_its_steps_in_a_long_run():
    result = uq.monte_carlo(lambda x: x > 0, NORMAL, samples=300_000)
    ones = round(result.mean * 300_000)
    assert result.histogram(4)[0].tolist() == [300_000 - ones, 0, 0, ones]


def test_collapses_are_counted_and_left_out_of_the_moments():
    def model(a, b):
        return {"g": np.where(a < 0.25, -np.inf, a), "other": a + b}

    with pytest.warns(StanchionWarning, match="'g' is infinite in 1024 of 4096"):
        result = uq.monte_carlo(model, PAIR, samples=4096, method="sobol")
    assert result.collapses == 1024
    assert result.mean == pytest.approx({"g": 0.625, "other": 1}, abs=1e-3)
    assert result.quantile([0.2, 0.5], output="g") == pytest.approx([-np.inf, 0.5], abs=1e-3)
    with pytest.raises(AnalysisError, match="collapse in 50"):
        uq.monte_carlo(lambda x: x - np.inf, NORMAL, samples=50)


def test_overflow_is_not_returned_as_nan():
    with pytest.raises(AnalysisError, match="too large"):
        uq.monte_carlo(lambda x: 1e200 * x, NORMAL, samples=50)


@pytest.mark.parametrize("method", METHODS)
def test_memory_does_not_grow_with_the_samples(method):
    uq.monte_carlo(growth, PAIR, samples=10, method=method)
    peaks = []
    for samples in (250_000, 750_000):
        tracemalloc.start()
        uq.monte_carlo(growth, PAIR, samples=samples, method=method, chunk=8192)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.15 * peaks[0]


@pytest.mark.parametrize(
    "bad",
    [{"samples": 1}, {"seed": -1}, {"method": "halton"}, {"replicates": 11}, {"confidence": 95}],
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        uq.monte_carlo(growth, PAIR, **{"samples": 10, **bad})


@pytest.mark.filterwarnings("ignore:.*is infinite")
@pytest.mark.parametrize("edge", [np.inf, 2.0])
def test_long_histories_have_the_moments_of_their_finite_samples(edge):
    def model(x):
        history = 1e6 + np.outer(np.exp(x), np.linspace(0, 1, 1200))
        history[x > edge, 700] = -np.inf
        return {"history": history, "x": x}

    found = uq.monte_carlo(model, {"x": uq.Normal(mean=0, std=1)}, samples=1024, chunk=1024)
    x = found.values["x"]
    kept, n = model(x[x <= edge])["history"], np.sum(x <= edge)
    assert found.collapses == 1024 - n
    assert found.mean["history"] == pytest.approx(kept.mean(axis=0), rel=1e-13)
    assert found.std["history"] == pytest.approx(kept.std(axis=0, ddof=1), rel=1e-8)
    assert np.array_equal(found.min["history"], kept.min(axis=0))
    assert np.array_equal(found.max["history"], kept.max(axis=0))
    last = kept[:, -1] - kept[:, -1].mean()
    variance = last.var(ddof=1)
    of_variance = (np.mean(last**4) - (n - 3) / (n - 1) * variance**2) / n
    assert found.std_error_of_std["history"][-1] == pytest.approx(
        (of_variance / variance) ** 0.5 / 2
    )
