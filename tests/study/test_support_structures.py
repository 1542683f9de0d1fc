import shutil
from pathlib import Path

import numpy as np
import pytest

from stanchion import fem, report, uq
from stanchion.study.gallery import FOLDER

DATA = Path(__file__).parents[1] / "fem" / "io" / "data"
COLUMN = """
    [inputs]
    mass = { type = "Uniform", low = 10e6, high = 30e6 }

    [structure]
    gravity = true
    masses = [{ at = 50, mass = "mass" }]

    [[structure.tubes]]
    bottom = 0
    top = 50
    diameter = 4
    thickness = 0.04
    material = { young = 210e9, density = 1 }

    [responses]
    bent = { type = "static", loads = [{ type = "Force", at = 50, value = 1.0 }], on_collapse = "flag" }
    modes = { type = "modal", on_collapse = "flag" }

    [outputs]
    at_most = { of = "bent", get = "displacement", at = 50, at_most = 100 }
    at_least = { of = "bent", get = "displacement", at = 50, at_least = 0 }
    frequencies = { of = "modes", get = "frequencies" }

    [[analyses]]
    name = "sampled"
    type = "monte_carlo"
    method = "lhs"
    replicates = 1
    samples = 400
"""  # noqa: E501


def test_the_offshore_example_gives_the_reference_baseline(study):
    found = study((FOLDER / "offshore.toml").read_text("utf-8")).results["nominal"]
    expected = {
        "first_frequency": 0.254102, "second_frequency": 1.84730, "storm_top": 1.57530,
        "storm_mudline": 0.120979, "operation_top": 2.21246, "operation_mudline": 0.162950,
        "first_frequency_clamped": 0.349280, "second_frequency_clamped": 2.59282,
        "storm_top_clamped": 0.617053, "operation_top_clamped": 0.579710,
    }  # fmt: skip
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)


def test_collapses_reach_uq_as_failures_and_are_counted(study):
    outcome = study(COLUMN)
    sampled = outcome.results["analyses"]["sampled"]
    share = (30e6 - 202.194e6 / 9.80665) / 20e6  # past Euler's load
    assert sampled["collapses"] == pytest.approx(400 * share, abs=1.5)
    assert sampled["min"]["at_least"] > 0
    assert sampled["min"]["frequencies"][0] > 0
    assert f"{sampled['collapses']} of 400" in Path("out/report.html").read_text("utf-8")


def test_a_collapse_that_is_not_flagged_names_its_samples(study):
    outcome = study(COLUMN.replace(', on_collapse = "flag"', ""))
    assert outcome.code == 1
    assert "buckles" in outcome.err
    assert "samples" in outcome.err


def test_a_collapse_at_the_nominal_values_is_said_and_not_drawn(study):
    assert study(COLUMN.replace("low = 10e6", "low = 18e6")).results["nominal"]["at_most"] == "-inf"
    assert "collapses at the nominal values" in Path("out/report.html").read_text("utf-8")


def test_a_study_reads_windio_and_records(study, tmp_path):
    for name in ("small_v1.yaml", "gust.wnd", "thrust.csv"):
        shutil.copy(DATA / name, tmp_path)
    found = study("""
        [define]
        wind = { speed = { type = "read_series", path = "gust.wnd" }, height = 50 }
        curve = { type = "read_thrust_curve", path = "thrust.csv" }

        [structure]
        type = "read_windio"
        path = "small_v1.yaml"
        top_mass = 1e5
        soil = [{ type = "Sand", thickness = 20, unit_weight = 1e4, friction_angle = 35, modulus = 2e7 }]

        [responses]
        modes = { type = "modal" }
        bands = { type = "band_margins", modes = "modes" }
        springs = { type = "mudline_springs" }
        bent = { type = "static", loads = [{ type = "Thrust", at = 50, wind = "wind", radius = 30, coefficient = "curve" }] }

        [outputs]
        first = { of = "modes", get = "frequencies", index = 0 }
        margin = { of = "bands", get = "above_1p" }
        moment = { of = "bent", get = "moment", at = -15 }
    """).results["nominal"]  # noqa: E501
    assert found["margin"] == pytest.approx(found["first"] / 0.3 - 1)
    assert found["moment"] == pytest.approx(65 * 0.5 * 1.225 * np.pi * 30**2 * 9.25**2 * 0.795)


def test_every_check_of_a_batch_with_a_collapse_is_drawn():
    tube = fem.Tube(
        bottom=0, top=50, diameter=4, thickness=0.04, material=fem.Material(21e10, 7850)
    )
    tower = fem.Tower([tube], [fem.Mass(50, np.array([1e5, 2e5, 1e8]))], gravity=True)
    loads, flag = [fem.Force(50, 1e6, fem.Harmonic(0.3))], {"on_collapse": "flag"}
    bent, modes = fem.static(tower, loads, **flag), fem.modal(tower, **flag)
    labels = {
        "Displacement [m]": bent,
        "Rotor speed [rpm]": fem.band_margins(modes, fem.Rotor(0.1, 0.2)),
        "Stress over buckling resistance": fem.shell_buckling(bent, yield_stress=355e6),
        "Damage in a year of these loads": fem.fatigue(
            tower, loads, curve=fem.SNCurve(9e7), step=0.1, duration=9, discard=1, **flag
        ),
        "Cycles of at least this range": fem.rainflow([0, 2, 1, 3]),
        "Return period [years]": uq.return_value([28, 31, 27, 35], 50),
    }
    for label, result in labels.items():
        assert report.figure(result).axes[0].get_xlabel() == label


def test_the_monopile_example_gives_distributions_of_frequency_and_life(study):
    text = (FOLDER / "monopile.toml").read_text("utf-8").replace("samples = 400", "samples = 16")
    sampled = study(text).results["analyses"]["Monte Carlo"]
    # Weight, water and scour put it below the 0.246367 Hz of the published mudline springs.
    assert 0.22 < sampled["min"]["first_frequency"] < sampled["max"]["first_frequency"] < 0.246367
    assert 0 < sampled["min"]["fatigue_life"] < sampled["max"]["fatigue_life"]
    page = Path("out/report.html").read_text("utf-8")
    for caption in ("Campbell diagram", "Static response", "Distribution of each output"):
        assert caption in page
