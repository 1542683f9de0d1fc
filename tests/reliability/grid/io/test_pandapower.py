"""Expected flows are pandapower 3.5.6's on the same tables, with its π model of a transformer."""

import warnings

import pandas as pd
import pytest

from stanchion import InputError, StanchionWarning, report
from stanchion.reliability import grid
from tests.reliability.grid.io import pandapower_net

CABLE = {"cable": {"failure_rate_per_yr": 0.02, "per": "km", "repair_h": 10}}


@pytest.fixture
def convert(tmp_path):
    def convert(change=None, **options):
        return grid.from_pandapower(pandapower_net.write(tmp_path / "net.json", change), **options)

    return convert


@pytest.mark.parametrize(
    ("change", "lines_kw", "transformer_kw", "least_pu", "amperes"),
    [
        (pandapower_net.as_built, 44.41759, 26.82771, 1.0200000, 87.6362),
        (pandapower_net.ring_closed, 44.26798, 26.82750, 1.0200000, 88.1297),
        (pandapower_net.fed_from_below, 92.29230, 20.04619, 0.9499706, 93.6336),
    ],
)
def test_the_flow_agrees(convert, change, lines_kw, transformer_kw, least_pu, amperes):
    with warnings.catch_warnings(action="error"):
        flow = grid.load_flow(convert(change))
    assert flow.branch_loss_kw["T"] == pytest.approx(transformer_kw, rel=1e-5)
    assert flow.loss_kw == pytest.approx(lines_kw + transformer_kw, rel=1e-5)
    assert flow.min_voltage_pu == pytest.approx(least_pu, abs=2e-7)
    assert flow.current_a["L2"] == pytest.approx(amperes, rel=1e-5)


def test_data_frames_give_the_same_network_as_the_file(convert):
    net = {name: pd.DataFrame(rows) for name, rows in pandapower_net.TABLES.items()}
    assert grid.from_pandapower(net) == convert()


def test_the_indices_ask_for_what_they_need(convert):
    for options, message in [
        ({}, "types="),
        ({"types": CABLE}, "switch_h"),
        ({"types": CABLE, "switch_h": 1}, "customers"),
    ]:
        with pytest.raises(InputError, match=message):
            grid.indices(convert(**options))
    counts = {"<b>0</b>": 10, 1: 20, 2: 70}
    found = grid.indices(convert(types=CABLE, switch_h=1, customers=counts, load_factor=0.5))
    # L0 (0.08 a year) is repaired for A and switched for B; L1 and the open L3 (0.1) the reverse.
    saidi = [0.08 * 10 + 0.1, 0.08 + 0.1 * 10, 0.1 * 10]
    assert [own.saidi for own in found.load_points.values()] == pytest.approx(saidi)
    assert found.ens_mwh == pytest.approx(0.4 * (3 * saidi[0] + 2 * saidi[1] + 4 * saidi[2]))
    assert list(found.feeders) == ["L0", "L2"]


def test_what_is_not_carried_over_is_listed(convert):
    def change(tables):
        tables["ward"] = [{"name": "equivalent", "bus": 2}]
        tables["poly_cost"] = [{"element": 0}]
        tables["load"][0]["const_z_percent"] = 40
        tables["switch"][2]["closed"] = False

    wanted = r"ward: \['equivalent'\].*not fed, in load: \['<b>2</b>'\].*voltage-dependent"
    with report.read_as() as files, pytest.warns(StanchionWarning, match=wanted):
        convert(change)
    (account,) = files
    assert set(account.unused) == {"ward", "poly_cost"}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t["line"][1].update(to_bus=9), {}, "line 1: to_bus is 9"),
        (lambda t: t["line"][1].update(length_km=None), {}, "line 1: length_km must be"),
        (lambda t: t["switch"][0].update(bus=4), {}, "switch 0: its bus is at neither end"),
        (lambda t: t.pop("ext_grid"), {}, "no ext_grid"),
        (lambda t: t.pop("bus"), {}, "no table 'bus'"),
        (None, {"types": {"overhead": CABLE["cable"]}}, "line 0: types has none"),
        (None, {"customers": {0: 5}}, "no count for"),
        (None, {"customers": [1, 2]}, "list of 3"),
    ],
)
def test_refusals(convert, change, options, message):
    with pytest.raises(InputError, match=message):
        convert(change, **options)


def test_the_lines_of_a_bus_out_of_service_are_accounted_for(convert):
    with report.read_as() as files:
        network = convert(lambda tables: tables["bus"][3].update(in_service=False))
    assert "with a bus out of service, in line: ['L1', 'L3']" in str(files)
    assert "L1" not in network.sections
