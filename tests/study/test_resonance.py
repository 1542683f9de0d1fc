"""The demo, against plain sampling of the same monopile; and the first screens of its kind."""

import numpy as np
import pytest

from stanchion import InputError, fem
from stanchion.report import folder
from stanchion.report.blocks import Answer, Chart, Table
from stanchion.study import gallery, running, source
from tests.report.pages import numbers

SAMPLES = 10_000


def frequencies():
    rng = np.random.default_rng(1)

    def lognormal(mean, cov):
        variance = np.log1p(cov**2)
        return mean * rng.lognormal(-variance / 2, variance**0.5, SAMPLES)

    steel = fem.Material(young=lognormal(210e9, 0.03), density=8500)
    tubes = [
        fem.Tube(bottom=-56, top=10, diameter=6, thickness=0.06, material=steel, elements=18),
        fem.Tube(
            bottom=10, top=87.6, material=steel, elements=12,
            diameter=fem.Taper(6, 3.87), thickness=fem.Taper(0.027, 0.019),
        ),
    ]  # fmt: skip
    top = fem.Mass(87.6, rng.normal(350e3, 10.5e3, SAMPLES), inertia=2.359e7, offset=1.967)
    sand = fem.Sand(36, unit_weight=10e3, friction_angle=35, modulus=lognormal(20e6, 0.5))
    soil = fem.Soil([sand], mudline=-20, scour=rng.uniform(0, 6, SAMPLES))
    tower = fem.Tower(tubes, [top], soil, water=fem.Water(level=0), gravity=True)
    return fem.modal(tower, modes=1).frequencies[:, 0]


def told(report, role="result"):
    return [b for b in report.summary if isinstance(b, Answer) and b.role == role]


def test_the_demo_makes_its_case(tmp_path):
    report = running.run(source.read(gallery.FOLDER / "resonance.toml"))
    failure, nominal, contest, moments = (answer.text for answer in told(report))
    sampled = frequencies()
    limit, pf = numbers(failure)[:2]
    assert (limit, pf) == (0.222, pytest.approx(np.mean(sampled < 0.222), abs=0.007))
    assert "kept" in nominal
    _, cost, samples, error, standard_error = numbers(contest)[:5]
    assert 100 * cost < samples
    assert error < standard_error == pytest.approx(100 / samples**0.5, rel=0.01)
    assert numbers(moments) == pytest.approx([sampled.mean(), sampled.std()], abs=2.5e-4)
    shares = numbers(told(report, "drivers")[0].text)
    assert len(shares) == 4
    assert min(shares) > 15
    assert not report.warnings()
    assert any(isinstance(block, Chart) for block in report.summary)
    folder.write(report, tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 2e6


def report_of(folder, text):
    (folder / "study.toml").write_text(f"format = 1\n{text}", "utf-8")
    return running.run(source.read(folder / "study.toml"))


COLUMN = """
    [structure]
    tubes = [{ bottom = 0, top = 40, diameter = 2, thickness = 0.02, material = { young = 200e9, density = 8000 } }]
    [responses]
    bent = { type = "static", loads = [{ type = "Force", at = 40, value = %s }] }
    [outputs]
    sway = { of = "bent", get = "displacement", at = 40, at_most = 0.15 }
"""  # noqa: E501
FLEXIBILITY = 40**3 / (3 * 200e9 * np.pi / 64 * (2**4 - 1.96**4))


def test_a_broken_limit_is_a_missed_target(tmp_path):
    (target,) = told(report_of(tmp_path, COLUMN % "2e5"), "target")
    assert target.met is False
    assert numbers(target.text) == pytest.approx([40, 0.15, 2e5 * FLEXIBILITY - 0.15], abs=1e-3)


def test_each_case_has_its_answer_and_the_figures_stand_once(tmp_path):
    text = """
        inputs.push = { type = "Normal", mean = 5e4, std = 1e4, unit = "N" }
        cases.calm = {}
        cases.rough.push = { type = "Normal", mean = 5e4, std = 2e4 }
        analyses = [{ type = "pce", degree = 3 }, { type = "form" }]
    """
    report = report_of(tmp_path, text + COLUMN % '"push"')
    reach = 0.15 / FLEXIBILITY - 5e4
    betas = {a.about: numbers(a.text)[-1] for a in told(report) if "exceeds" in a.text}
    assert betas == pytest.approx({"calm": reach / 1e4, "rough": reach / 2e4}, abs=0.02)
    (table,) = (block for block in report.summary if isinstance(block, Table))
    assert [row[2] for row in table.rows] == pytest.approx(FLEXIBILITY * np.array([1e4, 2e4]), 0.01)
    captions = [
        b.caption for s, b in report.blocks() if isinstance(b, Chart) and s.title == "rough"
    ]
    assert not captions
    assert report.results["units"] == {"sway": "m"}


def test_a_case_cannot_change_an_inputs_unit(tmp_path):
    text = """
        inputs.push = { type = "Normal", mean = 5e4, std = 1e4, unit = "N" }
        cases.other.push = { type = "Normal", mean = 50, std = 10, unit = "kN" }
    """
    with pytest.raises(InputError, match=r"cases\.other\.push is in 'kN'"):
        report_of(tmp_path, text + COLUMN % '"push"')
