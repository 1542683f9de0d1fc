"""First screens of designs, wind farms, logistics and grids, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from stanchion import StanchionWarning, fem, metocean, rbdo, report, uq
from stanchion.reliability import grid, logistics, maintenance, production
from stanchion.report.blocks import Answer, Caution, Chart, Labels
from stanchion.report.comparison import compare
from stanchion.report.presenting import present
from stanchion.report.svg import picture
from stanchion.report.views.planning import farm_answers
from tests.reliability.grid import networks
from tests.report.pages import numbers, said

ROD = rbdo.Problem(
    cost=lambda area: area,
    model=lambda area, load: {"yield": area - load},
    inputs={"load": uq.Normal(mean=10, std=2)},
    bounds={"area": (5, 30)},
    target_beta=3,
)
DEMAND = {"demand_std": 10, "service_level": 0.9, "production_weight": 1, "stock_weight": 0}
CURVE = production.PowerCurve(speeds=[0, 10, 20], powers=[0, 2000, 2000])
LINE = grid.Network(
    sources=[{"node": "A", "voltage_kv": 10}],
    sections=[{"section": "S", "from_node": "A", "to_node": "B", "r_ohm": 5, "switch": "from"}],
    load_points=[{"load_point": "L", "node": "B", "peak_kw": 950}],
)
# Faults at 0.1 and 0.3 a year; the first station is switched back in 1 h, the last waits 20.
FEEDER = networks.chain([1, 3], switch="from", tie=False)
CALM = metocean.Record([1.0] * 24)


def verdicts(blocks):
    return [b.met for b in blocks if isinstance(b, Answer) and b.role == "target"]


def text_of(blocks, kind=Answer):
    return " ".join(block.text for block in blocks if isinstance(block, kind))


def test_a_safe_design():
    best = rbdo.optimize(ROD)
    assert numbers(said(best, "result")) == [16, 16]
    assert numbers(said(best, "target")) == pytest.approx([3, 3, special.ndtr(-3)], rel=0.04)
    assert verdicts(present(best)) == [True]


def test_an_unsafe_design_says_its_true_index():
    blocks = present(best := rbdo.verify(ROD, {"area": 12}))
    assert numbers(said(best, "target")) == pytest.approx([1, 3, special.ndtr(-1)], rel=0.01)
    assert (verdicts(blocks), "NOT SAFE" in text_of(blocks, Caution)) == ([False], True)


def test_a_cheaper_unsafe_method_is_not_the_answer():
    optima = {"mean": rbdo.optimize(ROD, "ddo"), "SORA": rbdo.optimize(ROD)}
    blocks = compare(optima, {}, Labels())[0]
    assert numbers(blocks[0].text) == [16, 16]
    assert numbers(text_of(blocks, Caution)) == [10, 0]
    optima["SORA"] = rbdo.verify(ROD, {"area": 14})
    blocks = compare(optima, {}, Labels())[0]
    assert (numbers(blocks[0].text), verdicts(blocks)) == ([14, 14], [False])


def test_the_methods_keep_their_names_on_a_phone():
    optima = {"first": rbdo.verify(ROD, {"area": 20}), "second": rbdo.verify(ROD, {"area": 21})}
    chart = next(b for b in compare(optima, {}, Labels())[0] if isinstance(b, Chart))
    assert picture(chart, for_phone=True).narrow.count(">second<") == 3


def test_a_design_in_doubt_is_not_called_safe():
    assert verdicts(present(replace(rbdo.optimize(ROD), doubtful=("yield",)))) == [None]


def test_a_broken_plain_constraint_is_named_though_every_index_holds():
    problem = replace(
        ROD,
        model=lambda area, load: {"yield": area - load, "room": 18 - area + 0 * load},
        target_beta={"yield": 3},
    )
    text = said(rbdo.verify(problem, {"area": 20}), "target")
    assert ("room" in text, "yield" in text) == (True, False)


def test_limit_states_together():
    problem = rbdo.Problem(
        cost=lambda x: x,
        model=lambda x, a, b: {"first": x - a, "second": x - b},
        inputs=dict.fromkeys("ab", uq.Normal(mean=0, std=1)),
        bounds={"x": (0, 9)},
        target_beta=2,
    )
    whole = -special.ndtri(1 - special.ndtr(2) ** 2)
    assert numbers(said(rbdo.optimize(problem), "target"))[-1] == pytest.approx(whole, abs=0.01)


def test_a_trade_off_with_a_target_out_of_reach():
    curve = rbdo.trade_off(replace(ROD, bounds={"area": (5, 19)}, start=None), [1, 2, 4, 5])
    assert numbers(said(curve, "result")) == [12, 1, 18, 4]
    assert (numbers(said(curve, "target")), verdicts(present(curve))) == ([5], [False])


def test_a_power_curve_is_drawn_with_its_cut_out():
    curve = production.PowerCurve.ideal(rated_power=2600, cut_in=4, rated_speed=12, cut_out=25)
    assert numbers(said(curve, "result")) == [4, 25, 2.6, 12]
    speeds, powers = report.figure(curve).axes[0].lines[0].get_data()
    assert np.interp([3, 8, 25, 25.001], speeds, powers) == pytest.approx([0, 700, 2600, 0], 1e-3)


def test_a_thrust_curve():
    curve = fem.ThrustCurve(speeds=[4, 10, 20], coefficients=[0.9, 0.8, 0.1])
    assert numbers(said(curve, "result")) == [0.9, 4, 10]


def test_an_energy_yield():
    day = production.energy(CURVE, uq.Uniform(low=0, high=20), hours=24)
    std = 24 * math.sqrt(4 / 6 + 4 / 2 - 1.5**2)
    assert numbers(said(day, "result")) == pytest.approx([36, 24, std, 75], rel=3e-3)


def test_a_plan_and_one_that_misses_its_service_level():
    plan = production.plan(demand_mean=[50], **DEMAND)
    made = 50 + 10 * special.ndtri(0.9)
    assert numbers(said(plan, "result")) == pytest.approx([made**2, 1, made], rel=2e-3)
    assert verdicts(present(plan)) == [True]
    with pytest.warns(StanchionWarning, match="misses the service level"):
        short = production.plan(demand_mean=[50], output=[50], **DEMAND)
    assert (numbers(said(short, "target")), verdicts(present(short))) == ([1, 50, 90], [False])


def test_a_replay_overrules_the_service_that_a_plan_expects():
    plan = production.plan(demand_mean=[50] * 3, **DEMAND)
    visits = maintenance.schedule(
        uq.Exponential(mean=1), load=np.ones((1, 3)), preventive=1, corrective=1, repair_hours=200
    )
    found = [
        farm_answers.planned(plan, visits, production.replay(plan, visits, outages=flag), Labels())
        for flag in (False, True)
    ]
    assert list(map(verdicts, found)) == [[True], [False]]


def test_a_sweep_with_and_without_plans():
    swept = production.sweep(
        production.plan,
        {"demand_mean": [[20], [10], [99]]},
        **DEMAND | {"demand_std": 0},
        capacity=50,
    )
    assert numbers(said(swept, "result")) == [3, 100, 400, 10, 1]
    none = production.sweep(production.plan, {"capacity": [1, 2]}, demand_mean=[50], **DEMAND)
    assert not any(isinstance(block, Chart) for block in present(none))


def test_weather_windows_and_a_farm_that_never_fails():
    boat = logistics.Vessel("boat", shift=(7, 19), day_rate=2000)
    assert numbers(said(logistics.access(CALM, boat, 3, split=True), "result")) == [3, 7.25, 15]
    never = logistics.Mode("never", rate=0, work=3, vessel="boat")
    farm = logistics.simulate(CALM, [never], [boat], turbines=2, years=1, samples=2)
    assert (numbers(said(farm, "result")), said(farm, "drivers")) == ([100, 365 * 2000], "")


def test_a_feeder():
    result = grid.indices(FEEDER)
    assert numbers(said(result, "result")) == [0.4, 5.15, 1.03]
    shares = [100 * 3.15 / 5.15, 100 * 2 / 5.15]
    assert numbers(said(result, "drivers")) == pytest.approx([*shares, 8], abs=0.5)
    none = 100 * math.exp(-0.4)
    assert numbers(said(result.outages("K2"), "result")) == pytest.approx([0.4, 20, none], abs=0.1)


def test_a_load_flow_against_its_limit():
    flow = grid.load_flow(LINE, voltage_limit=0.04)
    assert (numbers(said(flow, "result")), numbers(said(flow, "target"))) == ([50], [0.95, 4])
    assert verdicts(present(flow) + present(grid.load_flow(LINE))) == [False, True]
    growing = grid.check_limits(LINE, growth=0.1, years=8)
    assert (numbers(said(growing, "result")), verdicts(present(growing))) == ([10, 7], [False])


def test_a_choice_on_which_the_criteria_disagree():
    choice = grid.decide({"cable": {"mild": 8, "wild": 9}, "line": {"mild": 3, "wild": 12}})
    text = said(choice, "result")
    assert (numbers(text), text.index("line") < text.index("minimax")) == ([7.5, 1, 2, 1], True)


def test_results_of_one_type_share_a_figure():
    flows = {"now": grid.load_flow(LINE), "none": grid.load_flow(LINE, load_factor=0)}
    lines = report.figure(flows).axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == pytest.approx([0.95, 1, 0.9])
    half = production.PowerCurve(speeds=[0, 10, 20], powers=[0, 1000, 1000])
    lines = report.figure({"$<a>": CURVE, "half": half}).axes[0].lines
    assert [line.get_ydata().max() for line in lines] == [2000, 1000]
