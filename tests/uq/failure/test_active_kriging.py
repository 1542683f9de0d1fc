import numpy as np
import pytest
from scipy import stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.report.data import as_data
from stanchion.report.presenting import load_views
from tests.uq.failure_cases import CASES, LEARNED, normal

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
PAIR = {"a": normal(), "b": normal()}
tail = stats.norm.sf


def learn(g, inputs, **options):
    return uq.failure_probability(g, inputs, method="kriging", **options)


def assert_right(found, pf):
    assert found.pf == pytest.approx(pf, rel=0.1)
    assert found.interval[0] < pf < found.interval[1]


@pytest.mark.parametrize(
    ("case", "runs"), [*zip(LEARNED, [100, 100, 100, 85, 58], strict=True), (CASES[4], 100)]
)
def test_it_stops_in_few_runs_even_at_kinks_and_peaks(case, runs):
    assert_right(learn(case.g, case.inputs, budget=runs), case.pf)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
@pytest.mark.parametrize("case", LEARNED)
def test_the_intervals_cover(case):
    """The benchmark `failure` takes 50 seeds."""
    ends = np.array([learn(case.g, case.inputs, seed=seed).interval for seed in range(1, 11)])
    assert np.sum((ends[:, 0] < case.pf) & (case.pf < ends[:, 1])) >= 9


def test_batches_are_full_and_their_points_distinct():
    case, sizes = CASES[9], []

    def counted(x1, x2):
        sizes.append(len(np.unique(x1)))
        return case.g(x1=x1, x2=x2)

    assert_right(learn(counted, case.inputs, batch=8), case.pf)
    assert sizes[0] == 24
    assert set(sizes[1:]) == {8}
    assert len(sizes) <= 8


def test_each_margin_of_a_system_has_its_own_model():
    def margins(a, b, c):
        return {"p": 1e6 * (2 - a), "q": 2 - b, "r": 0.01 * (3.5 - c)}

    found = learn(margins, PAIR | {"c": normal()}, system=[["p", "q"], ["r"]])
    assert_right(found, 7.500772e-4)
    assert found.evaluations < 35  # planes are learned at once, but the corners between them not
    assert found.cut_shares[("r",)] == pytest.approx(tail(3.5) / 7.500772e-4, abs=0.04)
    assert found.surrogate(a=1, b=1, c=1)["r"] == pytest.approx(0.025, rel=1e-3)


def test_earlier_runs_are_used():
    def outputs(a, b):
        return {"g": 3 - a - 0.1 * b * b, "other": np.c_[a, b]}

    first = learn(outputs, PAIR, output="g")
    assert len(first.runs) == first.evaluations
    again = learn(outputs, PAIR, output="g", runs=first.runs, seed=1)
    assert again.evaluations < 10
    assert again.pf == pytest.approx(first.pf, rel=0.1)
    load_views()
    assert as_data(again)["method"] == "kriging"


def test_what_it_cannot_do_is_said():
    with pytest.warns(
        StanchionWarning, match="did not converge in 25 evaluations|raise the budget"
    ):
        learn(LEARNED[1].g, LEARNED[1].inputs, budget=25, cov=0.05)
    with pytest.raises(AnalysisError, match="no failure"):
        learn(lambda a, b: 20 + a, PAIR, budget=25)
    with pytest.raises(AnalysisError, match="collapse"):
        learn(lambda a, b: np.where(a > 3, -np.inf, 1.0), PAIR)
    with pytest.raises(InputError, match='give method="kriging"'):
        uq.failure_probability(lambda a, b: a, PAIR, batch=4)
