"""Each number stands under its own heading on the page. Expected values are closed forms."""

import math

import pytest

from stanchion import fem, uq
from stanchion.reliability import grid, systems
from stanchion.report import page, svg
from stanchion.report.blocks import cell_text
from tests.reliability.grid import networks
from tests.report.pages import cells


@pytest.fixture
def shows(tmp_path, monkeypatch):
    # Drawing is slow, and tested elsewhere.
    monkeypatch.setattr(page, "picture", lambda chart, for_phone: svg.Picture(""))

    def check(result, expected, rel=5e-4):
        found = cells(result, tmp_path)
        assert {key: found.get(key) for key in expected} == pytest.approx(expected, rel=rel)

    return check


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (True, "yes"), (None, "–"), (math.nan, "–"), (9999, "9999"), (12345, "12,345"),
        (-0.0, "0"), (1 / 3, "0.3333"), (1234567.8, "1,235,000"), (2.5e9, "2.5e9"),
    ],
)  # fmt: skip
def test_a_cell_as_text(value, text):
    assert cell_text(value) == text


def test_a_cantilever(shows):
    steel = fem.Material(young=200e9, density=8000)
    tower = fem.Tower([fem.Tube(bottom=0, top=40, diameter=2, thickness=0.02, material=steel)])
    area, inertia = math.pi / 4 * (2**2 - 1.96**2), math.pi / 64 * (2**4 - 1.96**4)
    first = 1.875104**2 / (2 * math.pi * 40**2) * math.sqrt(200e9 * inertia / (8000 * area))
    shows(
        tower, {("0", "To [m]"): 40, ("0", "Wall below [m]"): 0.02, ("0", "Mass [kg]"): 32e4 * area}
    )
    shows(fem.modal(tower), {("1", "Frequency [Hz]"): first, ("1", "Period [s]"): 1 / first})


def test_form_on_a_plane(shows):
    inputs = {"r": uq.Normal(mean=20, std=4), "s": uq.Normal(mean=5, std=3)}
    expected = {
        ("r", "Value"): 20 - 3 * 0.8 * 4, ("r", "Importance [%]"): 64, ("s", "Importance [%]"): 36,
    }  # fmt: skip
    shows(uq.form(lambda r, s: r - s, inputs), expected, 1e-3)


def test_a_fault_tree(shows):
    a, b, c = (systems.Component(n, probability=p) for n, p in (("a", 0.1), ("b", 0.2), ("c", 0.3)))
    top = 1 - 0.9 * 0.94
    shows(
        systems.analyse(systems.any_of(a, systems.all_of(b, c))),
        {
            ("Unreliability", "Value"): top, ("Reliability", "Value"): 1 - top,
            ("Minimal cuts", "Value"): 2, ("b, c", "Order"): 2, ("b, c", "Probability"): 0.06,
            ("b", "Probability failed"): 0.2, ("b", "Birnbaum"): 0.27,
            ("b", "Criticality"): 0.054 / top, ("b", "Achievement worth"): 0.37 / top,
        },
    )  # fmt: skip


def test_a_repairable_component(shows):
    pump = systems.Component("pump", failure_rate=1 / 96, repair_time=4)
    expected = {
        "Availability": 0.96, "Unavailability": 0.04, "Mean up time": 96, "Mean down time": 4,
        "Failures per unit of time": 0.01, "Outage [h a year]": 350.4,
    }  # fmt: skip
    shows(systems.availability(pump), {(row, "Value"): x for row, x in expected.items()})


def test_a_feeder(shows):
    # Faults at 0.1 and 0.3 a year; the first station is switched back in 1 h, the last waits 20.
    network = networks.chain([1, 3], switch="from", tie=False)
    shows(
        grid.indices(network),
        {
            ("System", "SAIFI [1/yr]"): 0.4, ("System", "SAIDI [h/yr]"): 5.15,
            ("System", "CAIDI [h]"): 12.875, ("System", "ENS [MWh/yr]"): 1.03,
            ("K1", "λ [1/yr]"): 0.4, ("K1", "U [h/yr]"): 2.3, ("K2", "r [h]"): 20,
            ("S2", "SAIFI [1/yr]"): 0.3, ("S2", "SAIDI [h/yr]"): 3.15, ("S1", "ENS [MWh/yr]"): 0.4,
        },
    )  # fmt: skip
