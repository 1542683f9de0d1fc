"""The first screens of uq's results. Expected values are closed forms."""

import numpy as np
import pytest
from scipy import stats

from stanchion import uq
from stanchion.report.blocks import Answer, Labels
from stanchion.report.comparison import compare
from tests.report.pages import numbers, said

NORMALS = {"a_load": uq.Normal(mean=10, std=3), "b": uq.Normal(mean=5, std=4)}
ONE = {"x": uq.Normal(mean=0, std=1)}


def total(a_load, b):
    return a_load + b


def margin(a_load, b):
    return 25 - a_load - b


def test_a_chaos_tells_the_moments_the_range_and_the_shares():
    chaos = uq.pce(total, NORMALS, degree=3)
    assert numbers(said(chaos, "result")) == pytest.approx([15, 5, 6.776, 23.224], abs=0.2)
    assert numbers(said(chaos, "drivers")) == [64, 36]
    assert "a load" in said(chaos, "drivers")
    assert "not checked" in said(uq.pce(total, NORMALS, degree=1), "basis")


def test_sampling_tells_its_band_in_a_fitting_unit():
    sampled = uq.monte_carlo(lambda a_load, b: {"f": 1e6 * (a_load + b)}, NORMALS, samples=2500)
    text = said(sampled, "result", Labels({"f": "N"}))
    mean, band, std, band_of_std, *_ = numbers(text)
    assert (band, band_of_std) == pytest.approx((1.96 * 5 / 50, 1.96 * 5 / 5000**0.5), rel=0.1)
    assert (mean, std) == pytest.approx((15, 5), abs=2 * band)
    assert "MN" in text


def test_a_history_tells_where_its_statistics_peak():
    chaos = uq.pce(lambda x: {"u": np.outer(x, [1, 3, 2]) + np.array([0, 1, -7])}, ONE, degree=3)
    labels = Labels(axes={"u": ("Time [s]", [0.0, 0.5, 1.5])})
    assert numbers(said(chaos, "result", labels)) == [1.5, -7, 3, 0.5]


@pytest.mark.filterwarnings("ignore:.*is constant")
def test_a_constant_is_said_to_be_one():
    def model(a_load, b):
        return np.full_like(b, 2.5)

    for result in (
        uq.pce(model, NORMALS, degree=3),
        uq.monte_carlo(model, NORMALS, samples=50),
        uq.compare_methods(model, NORMALS, degrees=[1], samples=50),
    ):
        assert numbers(said(result, "result")) == [2.5]
        assert not said(result, "drivers")


def test_the_cheapest_chaos_that_beats_sampling_is_named():
    found = uq.compare_methods(lambda x: x**2, ONE, degrees=(1, 2, 3), samples=2500)
    text = said(found, "result")
    degree, cost, samples, _, standard_error, mean, std = numbers(text)
    assert "beats" in text
    assert (degree, cost, samples) == (2, 3, 2500)
    # The standard deviation of χ² with one degree of freedom is known to √(3.5/N) of itself.
    assert standard_error == pytest.approx(100 * (3.5 / 2500) ** 0.5, rel=0.25)
    assert (mean, std) == pytest.approx((1, 2**0.5), abs=0.005)


def test_a_chaos_that_loses_is_said_to_lose():
    found = uq.compare_methods(lambda x: 1.0 * (x > 1), ONE, degrees=(1, 2), samples=10_000)
    text = said(found, "result")
    assert text.startswith("No expansion")
    mean, band, *_ = numbers(text.partition("mean of")[2])
    assert abs(mean - stats.norm.sf(1)) < 2 * band


def test_results_for_other_inputs_each_speak_for_themselves():
    results = {
        f"std {std}": uq.pce(lambda x: x, {"x": uq.Normal(mean=0, std=std)}, degree=3)
        for std in (1, 2)
    }
    blocks = compare(results, {}, Labels())[0]
    told = [b for b in blocks if isinstance(b, Answer) and b.role == "result"]
    assert {answer.about: numbers(answer.text)[1] for answer in told} == {"std 1": 1, "std 2": 2}


def test_failure_on_a_plane():
    pf = stats.norm.sf(2)
    form = uq.form(margin, NORMALS)
    assert numbers(said(form, "result")) == [round(pf, 3), 2]
    assert numbers(said(form, "drivers")) == [64, 36]
    assert numbers(said(uq.sorm(margin, NORMALS), "result")) == [round(pf, 3), 2, round(pf, 3)]
    estimate, level, low, high, beta = numbers(
        said(uq.failure_probability(margin, NORMALS), "result")
    )
    assert low < min(estimate, pf) <= max(estimate, pf) < high
    assert (level, beta) == (95, pytest.approx(stats.norm.isf(estimate), abs=0.01))


@pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
def test_no_failure_gives_a_bound_and_certain_failure_no_index():
    options = {"method": "monte_carlo", "budget": 1000}
    safe = uq.failure_probability(lambda x: 9 + x, ONE, **options)
    assert numbers(said(safe, "result")) == [pytest.approx(3 / 1000, rel=0.02), 95]
    lost = said(uq.failure_probability(lambda x: x - 9, ONE, **options), "result")
    assert numbers(lost)[0] == 1
    assert "∞" not in lost


def test_a_range_and_a_fuzzy_number():
    box = {"x": uq.Uniform(low=-1, high=2)}
    assert numbers(said(uq.interval_analysis(lambda x: x * x, box), "result")) == [0, 4]
    fuzzy = uq.fuzzy_analysis(lambda x: x * x, box, peaks={"x": 1.5}, levels=3)
    assert numbers(said(fuzzy, "result")) == [0, 4, 2.25]


def test_sampled_indices_include_strong_interactions():
    inputs = dict.fromkeys("ab", ONE["x"])
    found = uq.sobol_indices(lambda a, b: a + a * b, inputs, samples=4096)
    text = said(found, "result")
    assert numbers(text) == pytest.approx([100, 50], abs=4)
    assert "interactions" in text


def test_a_posterior_of_normals():
    posterior = uq.calibrate(lambda x: x, ONE, observed=[2.0], noise=1)
    assert numbers(said(posterior, "result")) == pytest.approx([0, 1, 1, 0.5**0.5], abs=0.06)


def test_a_fit_tells_its_parameters_with_their_errors():
    data = 10 + 2 * stats.norm.ppf((np.arange(400) + 0.5) / 400)
    told = numbers(said(uq.fit(data, laws=["normal"]), "result"))
    assert told == pytest.approx([10, 2 / 20, 2, 2 / 800**0.5], rel=0.02)
