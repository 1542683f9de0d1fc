"""A top mass beside the tower's axis."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import fem, report
from tests.fem.structures import COLUMN_EI, tube

G, MASS, OVERHANG = 9.80665, 1e6, np.array([-4.0, 0.0, 2.0])
TOWER = fem.Tower([tube(density=1e-6)], [fem.Mass(50, MASS, overhang=OVERHANG)], gravity=True)


def test_its_weight_bends_the_tower_as_the_secant_formula_says():
    secant = 1 / np.cos(50 * np.sqrt(MASS * G / COLUMN_EI))
    bent = fem.static(TOWER, [])
    assert bent.top_displacement == approx(OVERHANG * (secant - 1), rel=1e-6)
    assert bent.moment(0) == approx(MASS * G * OVERHANG * secant, rel=1e-6)
    assert bent.loads == ()
    assert not fem.static(replace(TOWER, gravity=False), []).peak_stress.any()


def test_its_frequency_is_that_of_a_frame_with_the_same_body():
    stiff_in_length = fem.GeneralSection(1e3, 1e3, COLUMN_EI / 210e9, 1e3)
    frame = fem.Frame(
        [fem.Node("base"), fem.Node("top", z=50)],
        [fem.Member("base", "top", stiff_in_length, fem.Material(210e9, 0), normal=(0, 1, 0))],
        [fem.Support("base")],
        [fem.Body("top", MASS, offset=(OVERHANG, 0, 0))],
    )
    found = fem.modal(replace(TOWER, gravity=False), 1).frequencies
    assert found == approx(fem.modal(frame, 1).frequencies, rel=1e-5)
    assert found[0] < 0.995 * found[1]


@pytest.mark.parametrize("tolerance", [0, 1e-4])
def test_a_transient_starts_from_the_lean_without_a_jolt(tolerance):
    tower, bent = replace(TOWER, tubes=[tube()]), fem.static(replace(TOWER, tubes=[tube()]), [])
    options = {"step": 0.02, "duration": 10, "record": [0, 50], "tolerance": tolerance}
    still = fem.transient(tower, [], envelope=True, **options)
    assert still.moment(0) == approx(np.tile(bent.moment(0)[:, None], 501))
    assert not still.peak_acceleration(50).any()
    assert still.peak_stress == approx(bent.peak_stress)

    sway = [fem.Force(50, 1e5, fem.Harmonic(0.1))]
    centred = replace(tower, masses=[fem.Mass(50, MASS, MASS * OVERHANG**2)])
    moved, about = (fem.transient(x, sway, **options).displacement(50) for x in (tower, centred))
    assert moved - bent.top_displacement[:, None] == approx(about, abs=2e-5)


def test_the_drawing_shows_it_and_joins_the_layers_of_a_cone_test():
    layers = [*(fem.Sand(0.1, 1e4, 30) for _ in range(100)), fem.Sand(10, 1e4, 36)]
    tower = fem.Tower([tube(-20, 50)], [fem.Mass(50, MASS, overhang=-4)], fem.Soil(layers))
    axes = report.figure(tower).axes[0]
    assert {"100 thin layers", "Sand, 36°, 24.8 MN/m³"} < {text.get_text() for text in axes.texts}
    assert list(axes.lines[0].get_xdata()) == [0, -4]
