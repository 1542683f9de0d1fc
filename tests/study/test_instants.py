"""A structure at one instant, and two responses on one figure, in a study file."""

import math
from pathlib import Path

import numpy as np
import pytest

MAST = """
[inputs]
push = { type = "Normal", mean = 1e5, std = 1e4 }
[define]
steel = { young = 200e9, density = 8000 }
tubes = [{ bottom = 0, top = 40, diameter = 2, thickness = 0.02, material = "steel" }]
loads = [{ type = "Force", at = 40, value = "push", time = { type = "Ramp", duration = 10 } }]
[structure]
tubes = "tubes"
[responses]
bent = { type = "static", loads = "loads" }
late = { type = "along", of = "motion", time = 20, heights = [0, 10, 30] }
[responses.motion]
type = "transient"
loads = "loads"
step = 0.05
duration = 20
damping = { mass = 12.0 }
snapshots = [5, 20]
[outputs]
stress = { of = "late", get = "bending_stress" }
[[analyses]]
name = "chaos"
type = "pce"
degree = 1
"""


def test_a_snapshot_is_an_output_along_the_height(study):
    found = study(MAST).results
    stress = 1e5 * np.array([40, 30, 10]) / (math.pi / 64 * (2**4 - 1.96**4))
    assert found["analyses"]["chaos"]["mean"]["stress"] == pytest.approx(stress, rel=1e-3)
    assert found["analyses"]["chaos"]["std"]["stress"] == pytest.approx(stress / 10, rel=1e-3)
    assert found["axes"] == {"stress": [0, 10, 30]}
    page = Path("out/report.html").read_text("utf-8")
    assert "The tower at 5 s and 20 s" in page
    assert "Side by side" in page


@pytest.mark.parametrize(
    ("slip", "message"),
    [('of = "bent", time = 20', "this one is static"), ('of = "motion", time = 7', "snapshots")],
)
def test_an_instant_that_was_not_kept(study, slip, message):
    outcome = study(MAST.replace('of = "motion", time = 20', slip))
    assert (outcome.code, message in outcome.err) == (2, True)
