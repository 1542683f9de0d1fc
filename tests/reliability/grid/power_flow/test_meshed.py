"""Closed loops, transformers, line capacitance and local generation."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion import AnalysisError, StanchionWarning
from stanchion.reliability import grid
from tests.reliability.grid import networks


def link(load=None, source=None, **section):
    return grid.Network(
        sources=[{"node": "A", "voltage_kv": 20, **(source or {})}],
        sections=[{"section": "S", "from_node": "A", "to_node": "B", "r_ohm": 0, **section}],
        load_points=[{"load_point": "L", "node": "B", "peak_kw": 0, **(load or {})}],
    )


def test_the_33_bus_network_with_every_tie_closed():
    flow = grid.load_flow(networks.bus33(), open=[])
    assert flow.loss_kw == pytest.approx(123.291, abs=5e-4)
    assert flow.voltage_pu["32"] == flow.min_voltage_pu == pytest.approx(0.953280, abs=5e-7)
    with pytest.raises(AnalysisError, match="does not converge"):
        grid.load_flow(networks.bus33(), open=[], load_factor=30)


def test_an_open_cable_raises_its_far_end():
    flow = grid.load_flow(link(x_ohm=10, susceptance_us=4000))
    assert flow.voltage_pu["B"] == pytest.approx(1 / (1 - 10 * 2e-3))
    assert flow.current_a["S"] == pytest.approx(20e3 / math.sqrt(3) * 2e-3 * (1 + 1 / 0.98))


def test_a_transformer_on_a_tap():
    ohms, watts, open_circuit = 0.002, 5e5, 400 * 1.02 * 1.05
    network = link(
        {"peak_kw": 500}, {"setpoint_pu": 1.02}, secondary_kv=0.4, tap_ratio=1.05, r_ohm=ohms
    )
    volts = open_circuit / 2 + math.sqrt(open_circuit**2 / 4 - watts * ohms)
    flow = grid.load_flow(network)
    assert flow.voltage_pu["B"] == pytest.approx(volts / 400)
    assert flow.current_a["S"] == pytest.approx(watts / volts / math.sqrt(3))
    assert flow.branch_loss_kw["S"] == pytest.approx((watts / volts) ** 2 * ohms / 1000)


def test_generation_is_not_scaled_with_the_load():
    network = link({"peak_kw": 1000, "generation_kw": 500}, r_ohm=2)
    assert grid.load_flow(network, load_factor=0.5).loss_kw == pytest.approx(0, abs=1e-12)
    assert grid.load_flow(network, load_factor=0).voltage_pu["B"] > 1


def test_a_normally_closed_tie_shares_the_load_but_not_in_the_indices():
    tie = {"node_a": "A", "node_b": "B", "r_ohm": 6, "switch_h": 1, "normally_closed": True}
    network = link({"peak_kw": 1000, "customers": 1, "average_kw": 1}, r_ohm=3).replace(
        ties={"T": tie}, types={"t": {"failure_rate_per_yr": 1, "per": "unit", "repair_h": 1}},
        sections={"S": {"type": "t"}},
    )  # fmt: skip
    flow = grid.load_flow(network)
    assert flow.current_a["S"] == pytest.approx(2 * flow.current_a["T"])
    assert flow.loss_kw == pytest.approx(grid.load_flow(link({"peak_kw": 1000}, r_ohm=2)).loss_kw)
    with pytest.warns(StanchionWarning, match="radial"):
        grid.indices(network)


@given(st.integers(0, 10**6))
def test_the_sweep_and_the_nodal_equations_agree_either_way_round(seed):
    rng, sheets = random.Random(seed), networks.random_sheets(seed, ties=0)
    for row in sheets["sections"]:
        row |= {"tap_ratio": rng.uniform(0.98, 1.02), "susceptance_us": rng.uniform(-50, 300)}
        row["conductance_us"] = rng.uniform(0, 20)
    # Feeding the last node from another source sends the power backwards through its branch.
    last = max(sheets["sections"], key=lambda row: int(row["section"][1:]))
    sheets["sources"].append({"node": "back", "voltage_kv": 11, "setpoint_pu": 1.03})
    ends = {"node_a": "back", "node_b": last["to_node"]}
    sheets["ties"] = [
        {"tie": "T", **ends, "r_ohm": 0.1},
        {"tie": "faint", **ends, "r_ohm": 1e9},
        {"tie": "bar", **ends, "r_ohm": 0},
    ]
    network, head = grid.Network(**sheets), last
    while above := [row for row in sheets["sections"] if row["to_node"] == head["from_node"]]:
        (head,) = above
    for opened in (["T", "bar"], [head["section"], "bar"], [head["section"], "T"]):
        radial = grid.load_flow(network, open=[*opened, "faint"], load_factor=0.3)
        meshed = grid.load_flow(network, open=opened, load_factor=0.3)
        assert meshed.voltage_pu == pytest.approx(radial.voltage_pu, abs=1e-6)
        assert meshed.loss_kw == pytest.approx(radial.loss_kw, rel=1e-4, abs=1e-4)
