"""Sentences at the edges claim no more than their results hold."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stanchion import StanchionWarning, rbdo, report, uq
from stanchion.reliability import life, production, systems
from stanchion.report import digits
from stanchion.report.thinning import extremes
from tests.report.pages import numbers, said

X = {"x": uq.Normal(mean=0, std=1)}


@given(st.floats(1e-30, 1e30), st.sampled_from([1, -1]))
def test_a_rounded_bound_is_still_a_bound(size, sign):
    bound = sign * size
    (most,), (least,) = (numbers(digits.number(way(bound))) for way in (digits.up, digits.down))
    assert least - 1e-9 * size <= bound <= most + 1e-9 * size
    assert most - least <= 0.0101 * size


def test_a_legend_of_long_names_stays_within_its_figure():
    names = [f"Gearbox bearing of the {side} row" for side in ("north", "east", "south", "west")]
    figure = report.figure({name: uq.Weibull(shape=2, scale=k) for k, name in enumerate(names, 1)})
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.width


def test_the_bound_after_no_failure_is_rounded_up():
    with pytest.warns(StanchionWarning):
        found = uq.failure_probability(lambda x: x + 50, X, method="monte_carlo", budget=2100)
    assert numbers(said(found, "result")) == [0.0015, 95]  # 1 − 0.05^(1/2100) = 0.001426


def test_a_small_scatter_about_a_large_value():
    chaos = uq.pce(lambda x: 1e6 + 0.1 + 0.01 * x, X, degree=3)
    mean, _, low, high = numbers(said(chaos, "result"))
    assert np.array([mean, low, high]) - 1e6 == pytest.approx([0.1, 0.0836, 0.1164], abs=1e-3)
    cuts = uq.fuzzy_analysis(lambda x: x, {"x": (500.01, 500.02, 500.04)}, levels=2)
    assert numbers(said(cuts, "result")) == [500.01, 500.04, 500.02]


def test_nearly_certain_is_not_certain():
    part = systems.Component("part", failure_rate=1e-6, repair_time=1)
    chance = numbers(said(systems.analyse(part, time=1.1e7), "result"))[1]
    assert 1 - chance == pytest.approx(math.exp(-11), rel=0.05)
    tripled = systems.availability(systems.parallel(*part.copies(3)))
    assert "of over 99.9999999999 %" in said(tripled)


def test_a_target_within_the_sampled_interval():
    rod = rbdo.Problem(
        cost=lambda d: d, model=lambda d, x: d - x, inputs=X, bounds={"d": (1, 5)}, target_beta=3
    )
    close, clear = (rbdo.verify(rod, {"d": d}, samples=2000) for d in (3.0002, 3.5))
    assert "d = 3.0002" in said(close, "result")
    assert "within the error" in said(close, "target")
    assert "within the error" not in said(clear, "target")


def test_a_constant_expansion_speaks_for_itself_alone():
    chaos = uq.pce(lambda x: np.abs(x), X, degree=1)  # both nodes give 1
    with warnings.catch_warnings(action="error"):
        assert "the model may still vary" in said(chaos, "result")


def test_an_unsound_expansion_says_so_in_its_answer():
    with pytest.warns(StanchionWarning, match="unsound"):
        chaos = uq.pce(lambda x: np.cos(9 * x), X, degree=4)
    assert said(chaos, "result").endswith("too large to trust either.")
    assert "trust" not in said(uq.pce(lambda x: x, X, degree=1), "result")


def test_few_samples_have_students_band_and_no_range():
    found = uq.monte_carlo(lambda x: x, X, samples=3, seed=0)
    _, band, _, _ = numbers(said(found, "result"))
    assert band == pytest.approx(stats.t.ppf(0.975, 2) * found.std / math.sqrt(3), rel=0.17)


def test_a_planned_cost_has_the_digits_of_its_replay():
    plan = production.plan(
        demand_mean=[50] * 4, demand_std=0.1, service_level=0.9, production_weight=3, stock_weight=6
    )
    text = said(production.replay(plan, samples=50, seed=0), "result")
    _, error, planned, *_ = numbers(text)
    assert planned == pytest.approx(plan.cost, abs=error)


def test_only_the_units_that_can_fail_wear():
    data = life.Data(failures=[3, 4, 5, 4.5, 3.7, 5.2], suspensions=[30] * 20)
    assert "among the units that can fail" in said(life.fit(data, "weibull", defective=True))


def test_a_smooth_peak_outlives_thinning():
    x = np.linspace(0, 200, 801)
    assert 400 in extremes(np.column_stack([x, 20.9 - ((x - 100) / 25) ** 2]))


def test_a_figure_shows_in_a_notebook_without_pyplot():
    curve = production.PowerCurve(speeds=[3, 10, 20], powers=[0, 2000, 2000])
    assert report.figure(curve)._repr_png_().startswith(b"\x89PNG")
