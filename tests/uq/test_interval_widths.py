"""Intervals against their formulas: coverage alone would pass a 90 % interval for 95 %."""

import numpy as np
import pytest
from scipy import stats

from stanchion import uq

pytestmark = pytest.mark.parametrize("confidence", [0.8, 0.95])
PAIR = {"a": uq.Normal(mean=0, std=1), "b": uq.Normal(mean=0, std=2)}


@pytest.mark.parametrize(("method", "designs"), [("random", 64), ("lhs", 8), ("sobol", 8)])
def test_a_sampled_mean_has_students_interval(method, designs, confidence):
    found = uq.monte_carlo(
        lambda a, b: a * b, PAIR, samples=64, method=method, confidence=confidence
    )
    means = found.values.reshape(-1, designs).mean(axis=0)
    expected = stats.t.interval(confidence, designs - 1, means.mean(), stats.sem(means))
    assert found.interval == pytest.approx(expected)


def test_a_sobol_index_has_the_jackknifes_interval(confidence):
    seen = []

    def model(a, b):
        seen.append(a + b)
        return a + b

    def indices(rows):
        a, b, mixed = (rows - rows[:, :2].mean()).T[:3]
        return np.mean([b * (mixed - a), (mixed - a) ** 2 / 2], axis=1) / rows[:, :2].var()

    found = uq.sobol_indices(model, PAIR, samples=1024, method="random", confidence=confidence)
    rows = np.concatenate(seen).reshape(-1, 4)
    without = [indices(rows[np.arange(1024) % 16 != k]) for k in range(16)]
    half = stats.t.ppf((1 + confidence) / 2, 15) * np.sqrt(15 * np.var(without, axis=0))
    expected = np.c_[indices(rows) - half, indices(rows) + half]
    assert np.array([found.first_interval["a"], found.total_interval["a"]]) == pytest.approx(
        expected
    )


def test_a_counted_probability_has_clopper_and_pearsons_interval(confidence):
    found = uq.failure_probability(
        lambda a, b: 2 - a, PAIR, method="monte_carlo", cov=None, budget=2000, confidence=confidence
    )
    expected = stats.binomtest(round(2000 * found.pf), 2000).proportion_ci(confidence)
    assert found.interval == pytest.approx(expected)


def test_a_weighted_probability_has_the_interval_of_its_exact_variance(confidence):
    beta, count = 3, 50_000
    found = uq.failure_probability(
        lambda a, b: beta - a, PAIR, design_points=[{"a": beta}], cov=None, budget=count,
        confidence=confidence,
    )  # fmt: skip
    second_moment = np.exp(beta**2) * stats.norm.sf(2 * beta)
    cov = np.sqrt((second_moment / stats.norm.sf(beta) ** 2 - 1) / count)
    assert found.cov == pytest.approx(cov, rel=0.02)
    half = 1.05 * stats.norm.ppf((1 + confidence) / 2) * cov  # 5 % for the stopping rule
    assert np.log(np.array(found.interval) / found.pf) == pytest.approx([-half, half], rel=0.02)
