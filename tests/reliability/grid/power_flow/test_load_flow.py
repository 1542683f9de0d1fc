import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion import AnalysisError, InputError
from stanchion.reliability import grid
from tests.reliability.grid import networks

BUS33 = networks.bus33()


def line(peak_kw, **cells):
    return grid.Network(
        sources=[{"node": "S", "voltage_kv": 10}],
        sections=[{"section": "L", "from_node": "S", "to_node": "A", "r_ohm": 5, **cells}],
        load_points=[{"load_point": "A", "node": "A", "peak_kw": peak_kw}],
    )


def test_one_resistive_line():
    # V (10 kV − V) = P R gives V = 8 kV.
    flow = grid.load_flow(line(3200, rating_a=200))
    assert (flow.min_voltage_pu, flow.loss_kw) == pytest.approx((0.8, 800))
    assert flow.current_a["L"] == pytest.approx(400 / math.sqrt(3))
    assert (flow.voltage_violations, flow.overloads, flow.within_limits) == (("A",), ("L",), False)


def test_a_load_beyond_the_nose_has_no_answer():
    with pytest.raises(AnalysisError, match="does not converge"):
        grid.load_flow(line(5100))
    last = grid.check_limits(line(4900), growth=0.1, years=1).normal[-1]
    assert (last.within_limits, last.loss_kw) == (False, None)


def test_baran_and_wu():
    best = grid.reconfigure(BUS33)
    assert best.initial.loss_kw == pytest.approx(202.677, abs=5e-4)
    assert best.initial.min_voltage_pu == pytest.approx(0.9131, abs=5e-5)
    assert best.loss_kw == pytest.approx(139.551, abs=5e-4)
    assert best.flow.min_voltage_pu == pytest.approx(0.9378, abs=5e-5)
    assert (best.open, best.evaluations, best.optimal) == (
        ("7", "9", "14", "32", "37"),
        50_751,
        True,
    )
    exchanged = grid.reconfigure(BUS33, method="exchange")
    assert (exchanged.open, exchanged.optimal) == (best.open, False)
    assert grid.load_flow(BUS33, open=[7, 9, 14, 32, 37]).loss_kw == best.loss_kw


def test_reconfiguration_keeps_to_the_limits():
    best = grid.reconfigure(BUS33, voltage_limit=0.06)
    assert best.flow.min_voltage_pu >= 0.94
    assert best.loss_kw > 139.552
    with pytest.raises(AnalysisError, match="±3 %"):
        grid.reconfigure(BUS33, voltage_limit=0.03, method="exchange")


@given(st.integers(0, 10**6))
def test_voltages_agree_with_the_admittance_matrix(seed):
    network = networks.random_network(seed)
    flow = grid.load_flow(network)
    number = {name: n for n, name in enumerate(flow.voltage_pu)}
    admittance, power = np.zeros((len(number),) * 2, complex), np.zeros(len(number), complex)
    for row in network.sections.values():
        ends = [number[row.from_node], number[row.to_node]]
        admittance[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / complex(
            row.r_ohm, row.x_ohm
        )
    for load in network.load_points.values():
        power[number[load.node]] += 1000 * complex(load.peak_kw, load.peak_kvar)
    free = [n for name, n in number.items() if name not in network.sources]
    voltage = np.full(len(number), 11e3, complex)
    for _ in range(100):
        drawn = np.conj(power / voltage)[free]
        voltage[free] = 11e3 - np.linalg.solve(admittance[np.ix_(free, free)], drawn)
    assert list(flow.voltage_pu.values()) == pytest.approx(abs(voltage) / 11e3, rel=1e-9)
    loss = (voltage @ np.conj(admittance @ voltage)).real / 1000
    assert flow.loss_kw == pytest.approx(loss, abs=1e-6)


@given(st.integers(0, 10**6), st.integers(0, 3))
def test_enumeration_finds_every_radial_configuration(seed, ties):
    network = networks.random_network(seed, 7, ties=ties)
    switched = [name for name, row in network.sections.items() if row.switch or row.protection]
    losses = []
    for opened in itertools.combinations([*switched, *network.ties], ties):
        try:
            losses.append(grid.load_flow(network, open=opened).loss_kw)
        except InputError:
            continue
    best = grid.reconfigure(network)
    assert (best.evaluations, best.loss_kw) == (len(losses), pytest.approx(min(losses)))
    exchanged = grid.reconfigure(network, method="exchange")
    assert min(losses) - 1e-6 <= exchanged.loss_kw <= best.initial.loss_kw + 1e-6


def test_limits_after_a_transfer_and_under_growth():
    def section(name):
        ends = {"from_node": "S", "to_node": name}
        return {"section": name, **ends, "r_ohm": 0.9, "rating_a": 100, "switch": "both"}

    network = grid.Network(
        sources=[{"node": "S", "voltage_kv": 10}],
        sections=[section("A"), section("B")],
        load_points=[{"load_point": name, "node": name, "peak_kw": 550} for name in "AB"],
        ties=[{"tie": "T", "node_a": "A", "node_b": "B", "r_ohm": 0}],
    )
    check = grid.check_limits(network, growth=0.1, years=12)
    first = check.transfers[0]
    assert (first.lost, first.closed, first.unsupplied_kw) == ("A", ("T",), 0)
    assert first.min_voltage_pu == pytest.approx(0.99)  # 9.9 kV × 0.1 kV = 1100 kW × 0.9 Ω
    # 100 A carry 1705 kW: 1100 kW pass that in year 5, and 550 kW in year 12.
    assert (check.first_transfer_violation, check.first_violation) == (5, 12)


def test_a_transfer_leaves_the_faulted_zone_dark():
    lost = {condition.lost: condition for condition in grid.check_limits(BUS33).transfers}
    # Section 17 ends the line; section 16 takes node 17 with it, and tie 36 feeds node 18.
    assert "17" not in lost
    assert (lost["16"].closed, lost["16"].unsupplied_kw) == (("36",), pytest.approx(60))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: grid.load_flow(BUS33, open=[17, 33, 34, 35, 36, 37]), "node '18' unfed"),
        (lambda: grid.load_flow(networks.four_load()), r"sources\.csv, row 2: voltage_kv"),
        (lambda: grid.load_flow(line(100, r_ohm=None)), "r_ohm is blank"),
        (lambda: grid.load_flow(line(None)), "peak_kw is blank"),
        (lambda: grid.check_limits(BUS33, growth=3, years=5), "0.03 for 3 %"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
