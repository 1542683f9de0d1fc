from pathlib import Path

import numpy as np
import pytest

from stanchion.study import gallery

ROD = """
type = "design"
model = { file = "rod.py", function = "margins" }
cost = { file = "rod.py", function = "cost", unit = "m²" }
bounds = { area = [1, 50] }
target_beta = { yield = 3 }
[inputs]
area = { type = "Normal", mean = "area", cov = 0.1 }
"""
CODE = """
def cost(area):
    return area
def margins(area):
    return {"yield": area - 7}
"""
MAST = """
type = "design"
cost = { of = ["lower", "upper"], get = "mass" }
bounds = { wall = [0.002, 0.1] }
target_beta = 3
[inputs]
load = { type = "Normal", mean = 1e5, cov = 0.1 }
[define]
steel = { young = 210e9, density = 7850 }
lower = {type = "Tube", bottom = 0, top = 10, diameter = 2, thickness = "wall", material = "steel"}
upper = {type = "Tube", bottom = 10, top = 30, diameter = 2, thickness = "wall", material = "steel"}
[structure]
tubes = ["lower", "upper"]
[responses.bent]
type = "static"
loads = [{ type = "Force", at = 30, value = "load" }]
[outputs]
tip = { of = "bent", get = "displacement", at = 30, at_most = 0.1 }
[[analyses]]
[[analyses]]
method = "ddo"
safety_factors = { tip = 1.3 }
"""


def test_the_default_search(study):
    best = study(ROD, rod_py=CODE).results["analyses"]["sora"]
    assert "costs 10 m²" in Path("out/report.html").read_text("utf-8")
    assert best["cost"] == pytest.approx(10, rel=1e-4)
    assert best["safe"]


def test_a_structure_with_its_own_cost_and_capacity(study):
    bore = (2**4 - 64 / np.pi * 1.3e5 * 30**3 / (3 * 210e9 * 0.1)) ** 0.25
    found = study(MAST).results["analyses"]
    for name in ("sora", "ddo"):
        assert found[name]["cost"] == pytest.approx(7850 * 30 * np.pi / 4 * (4 - bore**2), rel=1e-4)
    assert "The design against the start" in Path("out/report.html").read_text("utf-8")


def test_a_cost_of_nothing_is_refused(study):
    outcome = study(MAST.replace('of = ["lower", "upper"]', "of = []"))
    assert (outcome.code, "cost.of must list" in outcome.err) == (2, True)


def test_an_infeasible_study_has_no_answer(study):
    outcome = study(ROD.replace("[1, 50]", "[1, 9]"), rod_py=CODE)
    assert outcome.code == 1
    assert "meets 'yield' at β = 3" in " ".join(outcome.err.split())


def test_one_failed_analysis_leaves_the_others(study):
    text = ROD.replace("[1, 50]", "[1, 9]") + '[[analyses]]\n[[analyses]]\nmethod = "ddo"'
    results = study(text, rod_py=CODE).results
    assert list(results["failed"]) == ["sora"]
    assert not results["analyses"]["ddo"]["safe"]
    assert "NOT SAFE" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('mean = "area"', "mean = 5", "its distribution must follow it"),
        ("[1, 50]", "[1]", "bounds of 'area'"),
        ("bounds =", "bonds =", "did you mean 'bounds'"),
        ("yield = 3", "yeild = 3", "did you mean 'yield'"),
        ('file = "rod.py", function = "cost"', 'of = "structure", get = "mass"', "[structure]"),
        ("cov = 0.1 }", 'cov = 0.1 }\n[[analyses]]\nmethod = "soar"', "analyses[1].method"),
        ("cov = 0.1 }", "cov = 0.1 }\n[[analyses]]\n[[analyses]]", "twice"),
    ],
)
def test_bad_studies(study, old, new, message):
    outcome = study(ROD.replace(old, new), rod_py=CODE)
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())


def example(command, name):
    path = gallery.copy(name, Path())[0]
    return command("run", path, "--json", "--quiet", "--out", "out").results["analyses"]


def test_the_bar(command):
    found = example(command, "design_bar")
    assert found["Deterministic"]["design"] == pytest.approx(
        {"width": 0.01, "height": 0.03873}, rel=1e-4
    )
    assert [name for name, best in found.items() if best.get("safe")] == [
        "SORA", "PMA", "RIA", "Single loop", "Sound hybrid",
    ]  # fmt: skip


def test_surrogates_agree_with_the_direct_search(command):
    found = example(command, "design_surrogate")
    for name in ("Kriging", "Quadratic surface"):
        assert found[name]["safe"]
        assert found[name]["cost"] == pytest.approx(found["Direct"]["cost"], rel=0.01)
        assert found[name]["evaluations"] > 200
    few = found["Kriging on 20 runs"]
    assert few["cost"] == pytest.approx(found["Direct"]["cost"], rel=1e-3)
    assert few["evaluations"] < found["Direct"]["evaluations"]


def test_a_system_of_listed_sizes(study):
    text = ROD.replace(
        "target_beta = { yield = 3 }", "system_beta = 3\nchoices = { area = [9, 10.5, 12] }"
    )
    best = study(text, rod_py=CODE).results["analyses"]["sora"]
    assert (best["design"], best["gap"]) == ({"area": 10.5}, 0)
    assert best["system_beta"] == pytest.approx(3.5 / 1.05, abs=0.01)
    page = Path("out/report.html").read_text("utf-8")
    assert "The system has a reliability index β = 3.33 for a target of 3" in page
    assert "listed sizes was completed" in page


def test_a_study_with_nothing_random(study):
    text = ROD[: ROD.index("target_beta")]
    best = study(text, rod_py=CODE).results["analyses"]["ddo"]
    assert (best["cost"], best["beta"]) == (pytest.approx(7, rel=1e-5), {})
    assert "costs 7 m²" in Path("out/report.html").read_text("utf-8")


def test_the_failure_point_of_a_hybrid_is_shown(study):
    text = ROD + '[[analyses]]\nmethod = "rhm"\nstart_point = { area = 20 }'
    best = study(text, rod_py=CODE).results["analyses"]["rhm"]
    assert best["point"] == pytest.approx({"area": 7}, rel=1e-4)
    assert "At y*" in Path("out/report.html").read_text("utf-8")


def test_the_first_screen_names_the_unsafe_design_and_gives_the_units(study):
    text = 'units = { area = "cm²" }\n' + ROD + '[[analyses]]\nmethod = "ddo"\n[[analyses]]'
    outcome = study(text, rod_py=CODE)
    page = Path("out/report.html").read_text("utf-8").replace("\N{NO-BREAK SPACE}", " ")
    assert outcome.code == 0
    assert "area = 10 cm²" in page
    assert "NOT SAFE: “ddo” (7 m², β = 0.00)" in page
    outcome = study(text.replace("{ area = ", "{ aera = ", 1), rod_py=CODE)
    assert (outcome.code, "did you mean 'area'" in outcome.err) == (2, True)
