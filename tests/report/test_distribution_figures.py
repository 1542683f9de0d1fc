"""The curves of distributions, of repair and of maintenance plans, against closed forms."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from stanchion import report, uq
from stanchion.reliability import life, maintenance, systems
from stanchion.report.blocks import Chart
from stanchion.report.drawing import draw
from stanchion.report.presenting import present
from tests.reliability.life.records import GT26
from tests.reliability.production import cases
from tests.reliability.production.test_oracles import Data
from tests.report.pages import numbers, said

WEAR = uq.Weibull(shape=2, scale=4)  # its hazard is t/8


def test_the_four_curves_run_between_the_outer_quantiles():
    peer, drawn = stats.weibull_min(2, scale=4), report.figure(WEAR)
    curves = (peer.pdf, peer.cdf, peer.sf, lambda t: t / 8)
    for axes, curve in zip(drawn.axes, curves, strict=True):
        x, y = axes.lines[0].get_data()
        assert (x[0], x[-1]) == approx(peer.ppf([0.001, 0.999]))
        assert y == approx(curve(x))
    expected = [peer.mean(), peer.std(), peer.median(), 5, 95, *peer.ppf([0.05, 0.95])]
    assert numbers(said(WEAR, "result")) == approx(expected, rel=3e-3)


def test_a_discrete_distribution_is_drawn_at_its_values():
    mass, _, _, hazard = (a.lines[0].get_data() for a in report.figure(uq.Poisson(mean=3)).axes)
    assert mass[0].tolist() == list(range(11))
    assert mass[1] == approx(stats.poisson.pmf(mass[0], 3))
    assert hazard[1] == approx(mass[1] / stats.poisson.sf(mass[0] - 1, 3))
    rare = report.figure(uq.Discrete([0, 5], [0.9999, 0.0001])).axes[0].lines[0]
    assert rare.get_ydata() == approx([0.9999, 0.0001])


def test_awkward_distributions_share_a_figure():
    laws = {
        "defective": life.Defective(WEAR, fraction=0.2),
        "singular": uq.Weibull(shape=0.4, scale=1),
        "bounded": uq.Uniform(low=-1, high=2),
        "one value": uq.Discrete([3]),
        "mixed": uq.Mixture([uq.Discrete([0]), WEAR]),
    }
    drawn = report.figure(laws)
    assert [text.get_text() for text in drawn.legends[0].texts] == list(laws)
    assert [line.get_ydata()[-1] for line in drawn.axes[1].lines] == approx(
        [0.2, 0.999, 1, 1, 1], abs=2e-4
    )
    assert "20 %" in said(laws["defective"])


def test_bouzoubaas_turbine_in_three_conditions(shared):
    def turbine(level):
        conditions = Data(shared / "windfarm" / "data").conditions(level)
        return systems.series(
            systems.Component(n, life=systems.proportional_hazards(cases.structure(n).life, **own))
            for n, own in conditions.items()
        ).life

    drawn = report.figure({level: turbine(level) for level in ("ideal", "moderate", "severe")})
    hazards = [np.interp(365.25, *line.get_data()) for line in drawn.axes[3].lines]
    assert hazards == approx([4.10996e-4, 1.81623e-4, 2.45059e-4], rel=1e-4)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0, 1, 1, 2, 0, 1, 1, 2]),
        ({"load": [1, 0, 0.5, 1]}, [0, 1, 1, 1, 0, 0.5, 0.5, 1.5]),
        ({"load": [1, 0, 0.5, 1], "clock": "usage"}, [0, 1, 0, 0, 0, 0.25, 0.5, 1.5]),
        ({"initial_hazard": 0.25, "degradation": np.log(2)}, [1, 2, 2, 3, 2, 3, 3, 4]),
        ({"degradation": np.log(2), "effect": "multiplicative"}, [0, 1, 1, 2, 0, 2, 2, 4]),
    ],
)
def test_the_saw_tooth_of_a_schedule(options, expected):
    given = {"load": [1] * 4, "preventive": 1, "corrective": 1, "dates": [2]} | options
    plan = maintenance.periodic(WEAR, period=2, **given)
    times, hazard = report.figure(plan).axes[0].lines[0].get_data()
    assert times.tolist() == [0, 1, 1, 2, 2, 3, 3, 4]
    assert hazard == approx(np.array(expected) / 4)
    assert np.trapezoid(hazard, 2 * times) == approx(plan.failures)


def test_the_hazard_of_groups_falls_when_they_are_replaced():
    hot = {"coefficients": {"heat": np.log(2)}, "covariates": {"heat": 1}}
    bearing = maintenance.Group("bearing", life=uq.Weibull(shape=2, scale=20), cost=5, age=1, **hot)
    plan = maintenance.selective([bearing], periods=5, interval=1, threshold=0.97)
    assert plan.hazard.ravel() == approx(np.array([1, 2, 2, 3, 0, 1, 1, 2, 2, 3]) / 100)
    assert numbers(said(plan, "target")) == approx([0.97, np.exp(-0.025)], abs=1e-4)


def test_a_schedule_says_its_visits_and_its_cost():
    plan = maintenance.periodic(WEAR, load=[1] * 12, preventive=100, corrective=100)
    assert numbers(said(plan, "result")) == [4, 8, 2, 12, 500, 3]
    assert numbers(said(plan, "drivers")) == [60, 40]


def test_maintainability_and_availability_of_the_gt26():
    found = life.indicators(life.Log(GT26, repairs=[10.4] * 10))
    repaired, up = (axes.lines[0].get_data() for axes in report.figure(found).axes)
    assert repaired[0][-1] == approx(104)
    assert np.interp(10, *repaired) == approx(0.617696, abs=5e-5)
    assert np.interp([5, 50], *up) == approx([0.999291, 0.998160], abs=1e-6)


def test_a_markov_model_is_drawn_from_its_start():
    model = systems.Markov([("up", "down", 1), ("down", "up", 3)], up=["up"])
    (early, down), (late, lasting) = (a.lines[0].get_data() for a in report.figure(model).axes)
    assert down == approx((1 - np.exp(-4 * early)) / 4)
    assert lasting == approx(np.exp(-late))
    assert numbers(said(model, "result")) == approx([2190, 75, 0.75, 1 / 3], rel=2e-3)


def test_a_fit_with_few_failures_keeps_its_curves_in_view():
    fit = life.fit(life.Data([200, 300, 400, 900, 1500], [2000], counts=[1] * 5 + [1700]))
    (_, chart) = (block for block in present(fit) if isinstance(block, Chart))
    for axes in draw(chart).axes:
        (bottom, top), middle = axes.get_ylim(), np.nanmedian(axes.lines[0].get_ydata())
        assert 0.02 < (middle - bottom) / (top - bottom) < 0.98


def test_results_of_one_type_share_their_axes():
    curves = report.figure({"a": life.kaplan_meier([1, 2]), "b": life.kaplan_meier([1, 2, 3, 4])})
    assert [line.get_ydata()[2] for line in curves.axes[0].lines] == approx([0.5, 0.75])
    costs = {c: maintenance.minimal_repair(WEAR, preventive=c, corrective=1) for c in (1, 4)}
    best = [line.get_xydata()[0] for line in report.figure(costs).axes[0].lines[1::2]]
    assert np.array(best) == approx(np.array([[4, 0.5], [8, 1]]), rel=1e-5)
    pumps = systems.Component("pump", failure_rate=1 / 9, repair_time=1).copies(2)
    variants = {"one": pumps[0], "two": systems.parallel(pumps)}
    outages = report.figure({name: systems.availability(one) for name, one in variants.items()})
    assert [line.get_xdata()[0] for line in outages.axes[0].lines] == approx([876, 87.6])


def test_fits_in_unlike_units_share_no_axes():
    fits = {unit: life.fit(GT26) for unit in ("h", "km")}
    for unit, fit in fits.items():
        fit.data.unit = unit
    assert [axes.get_xlabel() for axes in report.figure(fits).axes] == ["Age [h]", "Age [km]"]


def test_every_family_is_drawn_with_its_whole_probability():
    moments = (uq.Normal, uq.LogNormal, uq.Uniform, uq.Gumbel, uq.GumbelMin, uq.Gamma)
    laws = [family(mean=5, std=1) for family in moments] + [
        uq.Exponential(mean=1),
        uq.LogLogistic(shape=6, scale=5),
        uq.GEV(location=4, scale=1, shape=-0.2),
        uq.Triangular(low=2, mode=3, high=8),
        uq.Kernel([3, 4, 6]),
        uq.Mixture([uq.Normal(mean=3, std=0.01), WEAR]),
    ]
    drawn = report.figure(dict(enumerate(laws)))
    areas = [np.trapezoid(*line.get_data()[::-1]) for line in drawn.axes[0].lines]
    assert areas == approx([1] * len(laws), abs=0.02)
