import numpy as np
import pytest

from stanchion import AnalysisError, InputError, report, uq
from tests.uq.benchmark_functions import ISHIGAMI, ishigami

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
ONE = {"a": uq.Normal(mean=1, std=0.1)}


def square(a):
    return a * a


def test_the_errors_follow_their_formulas():
    table = uq.compare_methods(square, ONE, degrees=(1, 2))
    line, exact, sampled = table.rows
    # The line leaves out 0.01 (z² − 1), and the whole variance is 0.0402.
    assert line.pointwise_error == pytest.approx((0.0002 / 0.0402) ** 0.5, rel=0.06)
    assert line.band_of_mean == pytest.approx(1.96 * line.pointwise_error / 100, rel=0.01)
    assert line.error_of_mean < 1.5 * line.band_of_mean
    assert max(exact.error_of_mean, exact.error_of_std, exact.pointwise_error) < 1e-13
    assert (sampled.degree, sampled.pointwise_error) == (None, None)
    assert sampled.error_of_mean == pytest.approx(0.01)
    assert sampled.error_of_std == pytest.approx(0.5**0.5 / 100, rel=0.08)
    assert (table.best, table.points, table.evaluations) == (exact, 10_000, 10_005)
    assert "tensor, degree 2" in repr(table)


def test_ishigami_by_every_method_and_sampler():
    methods, samplers = ("tensor", "least_squares", "sparse"), ("random", "sobol")
    table = uq.compare_methods(
        ishigami,
        ISHIGAMI,
        degrees=(4, 6, 8),
        methods=methods,
        samples=(256, 4096),
        samplers=samplers,
    )
    grids = table.rows[:3]
    stds = [row.result.std for row in grids]
    assert stds == pytest.approx([4.313300, 3.865329, 3.726586], abs=1e-6)
    true = np.array(stds) / 3.720832 - 1
    assert [row.error_of_std for row in grids] == pytest.approx(true, rel=0.3, abs=2e-3)
    runs = [125, 343, 729, 105, 252, 495, 35, 84, 165, 256, 4096, 256, 4096]
    assert [row.evaluations for row in table.rows] == runs
    assert len(report.figure(table).axes) == 2


def test_sampling_wins_on_a_long_record():
    time = np.linspace(0, 60, 301)
    table = uq.compare_methods(
        lambda f: np.cos(2 * np.pi * f[:, None] * time),
        {"f": uq.Normal(mean=0.3, std=0.015)},
        degrees=(2, 8),
        samples=2048,
    )
    assert table.best.method == "random"
    assert min(row.error_of_std for row in table.rows[:2]) > 10 * table.best.error_of_std
    std = table.best.result.std[[50, 150, 300]]
    assert std == pytest.approx([0.4162249, 0.7068682, 0.7071068], abs=0.03)


def test_a_dict_of_results_is_compared_only_on_the_same_inputs(tmp_path):
    chaos, sampled = uq.pce(square, ONE, degree=2), uq.monte_carlo(square, ONE, samples=500)
    other = uq.monte_carlo(square, {"a": uq.Normal(mean=1, std=0.2)}, samples=500)
    on_chaos = uq.monte_carlo(chaos, ONE, samples=500)
    for sampling, paired in [(sampled, True), (other, False), (on_chaos, False)]:
        report.html({"chaos": chaos, "sampling": sampling}, tmp_path / "page.html")
        assert ("Pointwise error" in (tmp_path / "page.html").read_text("utf-8")) == paired
    assert report.figure({"chaos": chaos, "sampling": sampled}).axes
    with pytest.raises(InputError, match="no figure in common"):
        report.figure({"chaos": chaos, "form": uq.form(lambda a: 1.3 - a, ONE)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degrees": 4}, "degrees must be a list"),
        ({"methods": "tensor"}, "methods must be a list"),
        ({"samplers": ["sobel"]}, "did you mean 'sobol'"),
        ({"samples": 3}, "samples must be"),
    ],
)
def test_bad_options_are_refused_before_any_run(options, message):
    with pytest.raises(InputError, match=message):
        uq.compare_methods(lambda a: pytest.fail("ran"), ONE, **options)


def test_a_collapse_among_the_samples_is_refused():
    with pytest.raises(AnalysisError, match="collapse"), pytest.warns(match="is infinite"):
        uq.compare_methods(lambda a: np.where(a > 1.3, -np.inf, a), ONE, degrees=[1])
