import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from stanchion import InputError, fem


def assert_counts_like_the_rainflow_package(signal):
    cycles = fem.rainflow(signal)
    expected = [cycle[:3] for cycle in rainflow.extract_cycles(signal) if cycle[0] > 0]
    assert list(zip(cycles.ranges, cycles.means, cycles.counts, strict=True)) == expected


def test_the_example_of_astm_e1049():
    cycles = fem.rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    totals = {size: cycles.counts[cycles.ranges == size].sum() for size in cycles.ranges}
    assert totals == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=60))
def test_ties_and_plateaus_count_as_in_the_rainflow_package(signal):
    assert_counts_like_the_rainflow_package(signal)


@pytest.mark.parametrize("kind", ["noise", "walk", "decay", "growth"])
def test_long_signals_count_as_in_the_rainflow_package(kind):
    noise, index = np.random.default_rng(0).normal(size=20_000), np.arange(20_000)
    swing = np.sin(index) * np.exp(-index / 5000)
    signals = {"noise": noise, "walk": noise.cumsum(), "decay": swing, "growth": swing[::-1]}
    assert_counts_like_the_rainflow_package(signals[kind])


def test_miners_sum_on_both_slopes():
    curve = fem.SNCurve(90e6, 3, second_slope=5, knee=2e6)
    history = np.tile([0.0, 1.0], 1001)[:-1] * np.array([[180e6], [45e6]])
    assert curve.damage(history) == pytest.approx([1000 * 2**3 / 2e6, 1000 / 2**5 / 2e6])
    assert curve.damage([5e6, 5e6]) == 0
    assert curve.endurance(0) == np.inf


@given(st.lists(st.integers(1, 499), unique=True, max_size=12))
def test_damage_does_not_depend_on_where_blocks_end(edges):
    history = 40e6 * np.random.default_rng(1).normal(size=(3, 500)).round(1)
    curve = fem.SNCurve(np.array([70e6, 80e6, 90e6]), second_slope=5)
    blocks = iter(np.split(history, sorted(edges), axis=1))
    assert np.array_equal(curve.damage(blocks), curve.damage(history))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fem.rainflow([0, np.nan, 1]), "finite.*index 1"),
        (lambda: fem.SNCurve(90), "Pa, not MPa"),
        (lambda: fem.SNCurve.dnv("D2"), "unknown SNCurve detail"),
        (lambda: fem.SNCurve(9e7).endurance(1e8, thickness=40), "m, not mm"),
        (lambda: fem.SNCurve(9e7).damage([[0, 1], [np.inf, 0]]), "finite.*sample 1"),
        (lambda: fem.SNCurve(9e7).damage(iter([])), "no values"),
        (lambda: fem.SNCurve(9e7).damage(iter([np.ones((2, 3)), np.ones(3)])), "same number"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
