import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

import stanchion

SUM = """
    [model]
    file = "model.py"
    function = "total"

    [inputs]
    a = { type = "Normal", mean = 50, std = 3 }
    b = { type = "Normal", mean = 1, std = 2 }

    [[analyses]]
    name = "chaos"
    type = "pce"
    degree = 2
"""
TOTAL = "def total(a, b):\n    return a + 2 * b\n"


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_no_numerical_library(flag):
    code = (
        f"import sys, stanchion.cli; sys.argv = ['stanchion', '{flag}']\n"
        "try: stanchion.cli.main()\n"
        "except SystemExit: print(sorted({'numpy', 'scipy', 'numba'} & set(sys.modules)))"
    )
    printed = python(code).stdout
    assert printed.endswith("[]\n")
    assert ("Usage" if flag == "--help" else stanchion.__version__) in printed


def test_importing_and_drawing_leave_global_state_alone():
    code = """
import logging, sys, numpy, matplotlib
state = lambda: (list(logging.root.handlers), logging.root.level,
                 numpy.random.get_state()[1].tolist(), list(dict.items(matplotlib.rcParams)))
before = state()
from stanchion import fem, report, uq
report.figure(uq.pce(lambda x: x, {"x": uq.Normal(mean=0, std=1)}, degree=2))
print(state() == before, "matplotlib.pyplot" in sys.modules)
"""
    assert python(code).stdout.split() == ["True", "False"]


def test_a_python_model_gives_its_closed_form_in_every_file(study):
    outcome = study(SUM, model_py=TOTAL)
    chaos = outcome.results["analyses"]["chaos"]
    assert (chaos["mean"], chaos["std"]) == pytest.approx((52, 5))
    assert chaos["sobol_first"] == pytest.approx({"a": 0.36, "b": 0.64})
    stored = json.loads(Path("out/results.json").read_text())
    assert stored == json.loads(outcome.out)
    assert stored["format"] == 1
    assert sorted(stored["tables"]) == sorted(path.name for path in Path("out").glob("*.csv"))
    with open("out/uncertainty-statistics.csv", encoding="utf-8-sig") as file:
        assert float(next(csv.DictReader(file))["Std"]) == pytest.approx(5)


@pytest.mark.parametrize("correlation", ['[["a", "b", 0.5]]', "[[1, 0.5], [0.5, 1]]"])
def test_correlation_as_pairs_or_as_a_matrix(study, correlation):
    outcome = study(f"correlation = {correlation}\n{SUM}", model_py=TOTAL)
    assert outcome.results["analyses"]["chaos"]["std"] == pytest.approx(math.sqrt(25 + 12))
    assert any("correlated" in text for text in json.loads(outcome.out)["warnings"])


def test_an_earlier_surrogate_can_be_the_model(study):
    more = '[[analyses]]\nname="mc"\ntype="monte_carlo"\nmodel="chaos"\nsamples=1e4'
    sampled = study(SUM + more, model_py=TOTAL).results["analyses"]["mc"]
    assert sampled["mean"] == pytest.approx(52, abs=4 * 5 / 100)


def test_a_failed_run_leaves_earlier_results_whole(study):
    study(SUM, model_py=TOTAL)
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    outcome = study(SUM, model_py="def total(a, b):\n    return 1 // 0\n")
    assert outcome.code == 1
    assert "model.py, line 2: ZeroDivisionError" in outcome.err
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_rerun_removes_its_own_old_tables_and_nothing_else(study):
    study(SUM, model_py=TOTAL)
    Path("out/mine.csv").write_text("keep")
    assert study(SUM + "[cases.second]", model_py=TOTAL).code == 0
    assert not Path("out/uncertainty-statistics.csv").exists()
    assert Path("out/second-statistics.csv").exists()
    assert Path("out/mine.csv").read_text() == "keep"


def test_users_text_stays_text(study, command):
    name = r"=1+1 $\\frac{$ <script>x</script> [/red]"
    text = f'title = "<script>alert(1)</script>"\n{SUM}'.replace('"chaos"', f'"{name}"')
    assert study(text, model_py=TOTAL).code == 0
    page = Path("out/report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert "\"'=1+1" in Path("out/uncertainty-statistics.csv").read_text("utf-8-sig")
    assert "[/red]" in command("run", "study.toml").out


def test_an_unwritable_folder_is_refused_before_the_model_runs(study, command):
    study(SUM, model_py="raise SystemExit(99)")
    outcome = command("run", "study.toml", "--out", "study.toml/below")
    assert (outcome.code, "cannot write to" in outcome.err) == (2, True)


def test_examples_are_listed_and_never_replace_a_changed_file(command):
    assert command("example").out.startswith("resonance ")
    assert command("example", "onshore").code == 0
    Path("onshore.toml").write_text("mine")
    assert command("example", "onshore").code == 2
    assert Path("onshore.toml").read_text() == "mine"
    assert command("example", "onshore", "--force").code == 0
    assert "did you mean 'onshore'" in command("example", "onshor").err
