"""Studies of Open-PSA and pandapower files, and of substation variants."""

import json
from pathlib import Path

import pytest

from tests.reliability.grid.io import pandapower_net

TREE = Path(__file__).parents[1] / "reliability" / "systems" / "open_psa" / "overspeed.xml"


def test_an_open_psa_file(study):
    text = TREE.read_text("utf-8").replace("Pump", "=&lt;script&gt;$x$")
    analysis = '[[analyses]]\ntype = "analyse"\ntime = 8760'
    outcome = study(f'type = "systems"\nfile = "tree.xml"\n{analysis}', tree_xml=text)
    assert outcome.results["analyses"]["analyse"]["unreliability"] == pytest.approx(8.843936654e-3)
    page = Path("out/report.html").read_text("utf-8")
    assert "&lt;script&gt;$x$" in page
    assert "<script>" not in page
    assert "Fault tree, from the top event" in page


def test_a_pandapower_file(study, command):
    pandapower_net.write(Path("net.json"))
    flow = json.loads(command("grid", "net.json", "--json").out)["results"]["load_flow"]
    assert flow["open"] == ["tie L3"]
    outcome = study("""
        type = "grid"
        network = "net.json"
        feeders = ["L2"]
        momentary_min = 60
        [pandapower]
        types = { line = { failure_rate_per_yr = 0.02, per = "km", repair_h = 10 } }
        customers = 1
        switch_h = 1
    """)
    assert outcome.results["indices"]["maifi"] == pytest.approx(0.18 / 3)
    assert outcome.results["feeders"]["L2"]["outages"]["mean"] == pytest.approx(10)
    assert "<b>0</b>" not in Path("out/report.html").read_text("utf-8")


def test_variants_of_a_substation(study):
    outcome = study("""
        type = "systems"
        [define]
        transformer = { failure_rate = 1.01010101e-4, repair_time = 100 }
        [components]
        a = "transformer"
        b = "transformer"
        [blocks]
        both = { parallel = ["a", "b"] }
        [[analyses]]
        type = "compare"
        load_kw = 1000
        economics = { years = 10, discount_rate = 0, damage = { per_kwh = 2 } }
        variants = { one = { system = "a" }, two = { system = "both", investment = 1e6 } }
    """)
    costs = outcome.results["analyses"]["compare"]["costs"]
    totals = [costs[name]["expected"]["total"] for name in ("one", "two")]
    assert totals == pytest.approx([20 * 87_600, 1e6 + 20 * 876])
