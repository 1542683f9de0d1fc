from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import numpy as np
import pytest
from scipy import stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.uq.failure.probability import METHODS, FailureMethod
from tests.uq.failure_cases import CASES, normal

pytestmark = pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
ONE, PAIR = {"x": normal()}, {"a": normal(), "b": normal()}
tail = stats.norm.sf


def assert_right(g, inputs, pf, seeds=4, **options):
    """The mean over a few seeds lies within four standard errors, and most intervals cover."""
    found = [uq.failure_probability(g, inputs, seed=seed, **options) for seed in range(seeds)]
    cov = options.get("cov", 0.05)
    assert np.mean([one.pf for one in found]) == pytest.approx(pf, rel=4 * cov / seeds**0.5)
    assert sum(one.interval[0] <= pf <= one.interval[1] for one in found) >= seeds // 2
    assert all(one.cov <= cov for one in found)
    return found[0]


@pytest.mark.parametrize("number", CASES)
def test_the_default_is_right_on_every_case(number):
    known = CASES[number]
    assert assert_right(known.g, known.inputs, known.pf).evaluations < 20_000


@pytest.mark.parametrize(
    ("method", "number"),
    [
        ("monte_carlo", 5), ("importance", 1), ("importance", 9), ("subset", 6), ("subset", 9),
        ("directional", 4), ("directional", 5), ("directional", 12), ("asymptotic", 13),
    ],
)  # fmt: skip
def test_each_method(method, number):
    known = CASES[number]
    assert assert_right(known.g, known.inputs, known.pf, method=method, cov=0.1).method == method


def test_the_annotation_lists_the_table_of_methods():
    assert get_args(FailureMethod) == tuple(METHODS)


@pytest.mark.parametrize(
    ("g", "pf"),
    [
        (lambda a, b: np.where(a + b > 4, -1.0, 1.0), tail(8**0.5)),
        (lambda a, b: np.floor(4 - a), tail(3)),
        (lambda a, b: np.where(a > 3.5, -np.inf, 5 - a), tail(3.5)),
        (lambda a, b: 25 - a * a - b * b, np.exp(-12.5)),
        (lambda a, b: np.maximum(3 - a, 3 - b), tail(3) ** 2),
        (lambda a, b: (a - 3) ** 2 + b**2 - 0.04, stats.ncx2.cdf(0.04, 2, 9)),
        (lambda a, b: np.minimum(np.where(a < 3.5, 0.85 - 0.1 * a, 4 - a),
                                 np.where(b < 2, 2.3 - b, 0.5 - 0.1 * b)), tail(4) + tail(5)),
        (lambda a, b: 12 - a, tail(12)),
        (lambda a, b: a * b, 0.5),
        (lambda a, b: np.maximum(0, a - 2), 1 - tail(2)),
    ],
)  # fmt: skip
def test_shapes_that_defeat_one_method_or_another(g, pf):
    assert_right(g, PAIR, pf)


def test_more_failure_regions_than_form_can_list():
    laws = {f"x{i}": normal() for i in range(40)}
    pf = 1 - (1 - tail(4.2)) ** 40
    assert_right(lambda **x: 4.2 - np.max(list(x.values()), axis=0), laws, pf, seeds=2, cov=0.1)


def test_systems_seeds_and_given_design_points():
    def margins(a, b):
        return {"stress": 1e8 * (3 - a), "sway": 0.01 * (3.2 - b)}

    assert_right(margins, PAIR, 1 - (1 - tail(3)) * (1 - tail(3.2)), system="series")
    assert_right(margins, PAIR, tail(3) * tail(3.2), system="parallel")
    assert_right(margins, PAIR, tail(3.2), output="sway", design_points=[{"b": 3.2}])

    def noisy(x, sea):
        return 4 - x - stats.norm.ppf((sea * 2654435761 % 1000003 + 0.5) / 1000003)

    assert_right(noisy, {**ONE, "sea": uq.Seed()}, tail(8**0.5))


def test_probabilities_of_zero_and_one():
    assert uq.failure_probability(lambda x: x - 40, ONE, method="subset").pf == 1
    with pytest.warns(StanchionWarning, match="nothing failed"):
        none = uq.failure_probability(lambda x: 6 - x, ONE, method="monte_carlo", budget=1000)
    assert (none.pf, none.evaluations) == (0, 1000)
    assert none.interval == pytest.approx((0, 2.99e-3), abs=5e-6)
    for g in (lambda x: 1 + x * x, lambda x: 0 * x + 1, lambda x: 60 - x):
        with pytest.warns(StanchionWarning, match="nothing failed"):
            assert 0 < uq.failure_probability(g, ONE, budget=50_000).interval[1] < 1e-3


def test_nan_is_never_counted_silently():
    def g(x):
        return np.sqrt(np.where(x < -1, np.nan, x + 1)) - 0.5

    with pytest.raises(AnalysisError, match="NaN"):
        uq.failure_probability(g, ONE)
    assert assert_right(g, ONE, 0.0680, on_nan="safe").undefined > 0
    found = assert_right(g, ONE, 0.2266, on_nan="fail")
    assert (found.undefined > 0, found.collapses) == (True, 0)


@pytest.mark.parametrize("method", [None, "monte_carlo", "importance", "subset", "directional"])
@pytest.mark.parametrize("budget", [600, 3000])
def test_the_budget_is_kept_and_a_shortfall_is_voiced(method, budget):
    known = CASES[7]
    with pytest.warns(StanchionWarning, match="raise the budget|nothing failed"):
        found = uq.failure_probability(
            known.g, known.inputs, method=method, cov=0.01, budget=budget
        )
    assert found.evaluations <= budget
    assert found.interval[0] / 2 <= known.pf <= 2 * found.interval[1]


def test_form_is_contradicted_only_where_it_is_wrong(recwarn):
    uq.failure_probability(CASES[8].g, CASES[8].inputs)
    assert not recwarn
    with pytest.warns(StanchionWarning, match="FORM gives 0.0555"):
        uq.failure_probability(CASES[6].g, CASES[6].inputs)


def test_an_executor_changes_no_digit():
    known = CASES[9]
    alone = uq.failure_probability(known.g, known.inputs, chunk=200)
    with ThreadPoolExecutor(2) as pool:
        shared = uq.failure_probability(known.g, known.inputs, chunk=200, executor=pool)
    assert (alone.pf, alone.evaluations) == (shared.pf, shared.evaluations)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cov": 5}, "cov must lie"),
        ({"method": "subsets"}, "did you mean 'subset'"),
        ({"method": "subset", "design_points": [{"x": 1}]}, "for importance sampling"),
        ({"budget": 0}, "budget must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        uq.failure_probability(lambda x: x, ONE, **options)
