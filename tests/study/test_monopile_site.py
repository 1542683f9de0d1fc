"""PISA soil from a borehole table, a stream wave and an excluded range, in a study file."""

from pathlib import Path

import pytest

BOREHOLE = """
    Top (m),Bottom (m),Soil,Gamma' (kN/m3),Dr (%),G0 top (MPa),G0 bottom (MPa)
    0,12,Dense sand,10,75,40,85
    12,32,Dense sand,10,75,85,160
"""
STUDY = """
    format = 1
    title = "A monopile at its site"

    [structure]
    water = { level = 0, growth = 0.1 }
    foundation = { type = "Soil", mudline = -30, layers = LAYERS }
    masses = [{ at = 10, mass = 1e6 }]

    [[structure.tubes]]
    bottom = -62
    top = 10
    diameter = 8
    thickness = 0.08
    material = { young = 210e9, density = 7850 }

    [responses]
    push = { type = "static", loads = [{ type = "Force", at = 10, value = 10e6 }] }
    modes = { type = "modal" }

    [responses.storm]
    type = "static"
    loads = [{ type = "Morison", waves = { type = "StreamWave", height = 14, period = 12 } }]

    [responses.bands]
    type = "band_margins"
    modes = 0.27
    rotor = { min_frequency = 0.05, max_frequency = 0.2, excluded = [0.075, 0.1] }

    [outputs]
    deflection = { of = "push", get = "displacement", at = -30 }
    moment = { of = "storm", get = "moment", at = -30 }
    clearance = { of = "bands", get = "clearance" }
"""
READ = '{ type = "read_soil", path = "borehole.csv" }'


@pytest.mark.parametrize(
    "layers", [READ, f'[{READ}, {{ type = "Winkler", thickness = 9, modulus = 1e9 }}]']
)
def test_a_monopile_at_its_site(study, layers):
    found = study(STUDY.replace("LAYERS", layers), borehole_csv=BOREHOLE).results["nominal"]
    assert found["deflection"] == pytest.approx(0.040058, rel=1e-3)
    assert 1 < found["moment"] / 146.63e6 < (8.2 / 8) ** 2  # the growth widens the pile
    assert found["clearance"] == pytest.approx(1 / 9)
    assert "The rotor skips 4.5 to 6 rpm" in Path("out/report.html").read_text("utf-8")


STORM = """
    title = "Load cases"

    [inputs]
    push = { type = "Normal", mean = 1e6, std = 1e5 }

    [structure]
    water = { level = 0 }

    [[structure.tubes]]
    bottom = -60
    top = 30
    diameter = 8
    thickness = 0.08
    material = { young = 210e9, density = 7850 }

    [responses.storm]
    type = "load_cases"
    yield_stress = 355e6
    drag = 0
    inertia = 0
    points = [0, 1]
    loads = [{ type = "Force", at = 30, value = "push" }]

    [responses.storm.contour]
    type = "contour"
    points = 8
    inputs.hs = { type = "Weibull", scale = 2.776, shape = 1.471, location = 0.8888 }

    [responses.storm.contour.inputs.tz]
    type = "LogNormal"
    log_mean = { given = "hs", a = 0.1, b = 1.489, c = 0.1901 }
    log_std = { given = "hs", form = "exponential", a = 0.04, b = 0.1748, c = -0.2243 }

    [outputs]
    heights = { of = "storm", get = "significant_height" }
    moment = { of = "storm", get = "moment", index = 0 }

    [[analyses]]
    name = "chaos"
    type = "pce"
    degree = 1
    outputs = ["moment"]
"""


def test_load_cases_under_an_uncertain_load(study):
    found = study(STORM).results
    assert found["nominal"]["heights"] == pytest.approx([15.83013, 11.16474], rel=1e-5)
    assert found["analyses"]["chaos"]["std"]["moment"] == pytest.approx(1.35 * 90 * 1e5)
    assert "governs among 2 on the 50-year contour" in Path("out/report.html").read_text("utf-8")
