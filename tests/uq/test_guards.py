"""Approximations that check themselves."""

import warnings

import numpy as np
import pytest
from scipy import stats

from stanchion import StanchionWarning, report, uq
from tests.uq import benchmark_functions as known
from tests.uq.failure_cases import normal

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
PAIR = {"a": normal(), "b": normal()}
TIME = np.linspace(0, 60, 601)
FREQUENCY = {"f": normal(0.3, 0.015)}


def bent(a, b):
    return 3.5 - a - 0.3 * np.sin(3 * b) - 0.4 * np.maximum(a - 1, 0) ** 2


def record(f):
    return np.cos(2 * np.pi * f[:, None] * TIME)


@pytest.mark.parametrize("analysis", [uq.form, uq.sorm, uq.system_form, uq.failure_probability])
def test_a_probability_says_that_it_rests_on_a_surrogate_however_it_is_wrapped(analysis):
    rough = uq.quadratic_surface(bent, PAIR)
    for model in (rough, lambda a, b: 2 * rough(a=a, b=b)):
        with pytest.warns(StanchionWarning, match="rests on a surrogate.*does not allow"):
            analysis(model, PAIR)
    analysis(uq.quadratic_surface(lambda a, b: 3 - a + 0.05 * b * b, PAIR), PAIR)  # it is exact


def test_on_kriging_the_interval_spans_the_probabilities_of_its_band():
    kriging = uq.kriging(bent, PAIR, samples=25)
    with pytest.warns(StanchionWarning, match="Kriging's own variance"):
        found = uq.failure_probability(kriging, PAIR)
    u = np.linspace(-6, 6, 241)
    a, b = (axis.ravel() for axis in np.meshgrid(u, u))
    weights = stats.norm.pdf(a) * stats.norm.pdf(b) * 0.05**2
    mean, band = kriging(a=a, b=b), 1.96 * np.sqrt(kriging.variance(a=a, b=b))
    assert found.interval[1] == pytest.approx(weights @ (mean <= band), rel=0.25)
    assert found.interval[0] == pytest.approx(weights @ (mean <= -band), rel=0.25, abs=1e-8)
    assert found.surrogate_error == kriging.error
    assert uq.failure_probability(lambda a, b: 3 - a, PAIR).surrogate_error is None


@pytest.mark.parametrize("options", [{"degree": 4}, {"samples": 20, "degree": 4}, {"budget": 20}])
def test_a_chaos_names_the_first_unsound_instant(options, tmp_path):
    with pytest.warns(StanchionWarning, match=r"unsound .* from index \d+.*needs sampling") as said:
        chaos = uq.pce(record, FREQUENCY, **options)
    first = int(str(said[0].message).split("index ")[1].split()[0])
    a, phase = 2 * np.pi * 0.015 * TIME, 2 * np.pi * 0.3 * TIME
    variance = (1 + np.cos(2 * phase) * np.exp(-2 * a**2)) / 2 - np.cos(phase) ** 2 * np.exp(-a * a)
    if chaos.method == "tensor":
        assert first > 50
        assert chaos.std[:first] == pytest.approx(np.sqrt(variance[:first].clip(0)), abs=0.07)
    assert f"largest error={chaos.error.max():.6g}" in repr(chaos)
    if "budget" in options:
        report.html(chaos, tmp_path / "page.html")
        assert f"from index {first};" in (tmp_path / "page.html").read_text("utf-8")


def test_a_grid_of_degree_two_is_only_called_unchecked():
    assert "error unchecked" in repr(uq.pce(record, FREQUENCY, degree=2))
    assert "error=" in repr(uq.pce(lambda f: f, FREQUENCY))  # the next grid has checked it


def test_chaos_is_right_on_distributions_with_gaps():
    peaks = stats.Mixture([stats.Normal(), stats.Normal(mu=40)], weights=[0.9, 0.1])
    square = uq.pce(lambda x: x * x, {"x": peaks}, degree=3)
    fourth = 0.9 * 3 + 0.1 * (40**4 + 6 * 40**2 + 3)
    assert (square.mean, square.std**2) == pytest.approx((161, fourth - 161**2), rel=1e-6)
    bins = stats.rv_histogram(([3, 0, 0, 1], np.arange(5.0)), density=False)
    line = uq.pce(lambda x: x, {"x": bins}, degree=3)
    assert (line.mean, line.std**2) == pytest.approx((1.25, 27 / 16 + 1 / 12), rel=1e-6)


@pytest.mark.parametrize("beta", [1.5, 3, 5])
def test_form_finds_two_planes_at_an_acute_angle(beta):
    def planes(a, b, c):
        return np.minimum(beta * 3**0.5 - a - b - c, beta - c)

    with pytest.warns(StanchionWarning, match="2 design points"):
        assert uq.form(planes, PAIR | {"c": normal()}).betas == pytest.approx([beta] * 2)


def test_form_finds_the_first_of_many_ripples():
    def rastrigin(a, b):
        return 10 - a**2 - b**2 + 5 * (np.cos(2 * np.pi * a) + np.cos(2 * np.pi * b))

    with warnings.catch_warnings(action="ignore"):
        assert uq.form(rastrigin, PAIR).beta == pytest.approx(0.6422, abs=1e-3)


def test_sobol_indices_lie_within_their_intervals():
    for seed in range(10):
        found = uq.sobol_indices(lambda a, b: np.exp(3 * a + 2 * b), PAIR, samples=64, seed=seed)
        for name in PAIR:
            for index, (low, high) in [
                (found.sobol_first[name], found.first_interval[name]),
                (found.sobol_total[name], found.total_interval[name]),
            ]:
                assert 0 <= low <= index <= high <= 1


def test_the_default_chaos_is_sparse_from_three_inputs():
    chaos = uq.pce(known.ishigami, known.ISHIGAMI)
    assert chaos.method == "sparse"
    assert chaos.evaluations < 500
    assert chaos.std**2 == pytest.approx(known.ISHIGAMI_VARIANCE, rel=2e-3)
    for options in ({"budget": 100}, {"degree": 2}, {"method": "tensor", "tolerance": 0.9}):
        with warnings.catch_warnings(action="ignore"):
            assert uq.pce(known.ishigami, known.ISHIGAMI, **options).method == "tensor"
