import csv

import numpy as np
import pytest

from stanchion import InputError, StanchionWarning, uq

INPUTS = {"D": uq.Normal(mean=5, std=1), "t": uq.Uniform(low=0, high=1)}
SAMPLES = "run,D,t\n1,4.5,0.25\n2,5.5,0.5\n3,6.5,0.75\n"


@pytest.fixture
def read(tmp_path):
    def run(samples, results=None, inputs=INPUTS, **options):
        (tmp_path / "samples.csv").write_text(samples, "utf-8")
        if results is not None:
            (tmp_path / "results.csv").write_text(results, "utf-8")
            options["results"] = tmp_path / "results.csv"
        return uq.read_runs(tmp_path / "samples.csv", inputs, **options)

    return run


def test_samples_go_out_and_results_come_back_in_any_order(tmp_path):
    points = uq.experimental_design(INPUTS, samples=30)
    uq.write_samples(tmp_path / "samples.csv", points)
    with open(tmp_path / "samples.csv", encoding="utf-8-sig") as file:
        lines = [f"{r['run']},{3 * float(r['D']) + float(r['t'])}" for r in csv.DictReader(file)]
    (tmp_path / "results.csv").write_text("\n".join(["run,y", *reversed(lines)]))
    runs = uq.read_runs(tmp_path / "samples.csv", INPUTS, results=tmp_path / "results.csv")
    np.testing.assert_equal(runs.values, points)
    chaos = uq.pce(runs, INPUTS, degree=1)
    assert (chaos.mean["y"], chaos.std["y"]) == pytest.approx((15.5, (9 + 1 / 12) ** 0.5))


def test_one_table_as_a_spreadsheet_saves_it(read):
    text = "Pile runs\n\nt (m);D;u[1];u[0];Sway (mm);note\n0,25;4,5;2;1;7,5;ok\n0,5;5,5;4;3;8;ok\n"
    assert list(read(text, outputs=["Sway"]).outputs) == ["Sway"]
    runs = read(text)
    np.testing.assert_equal(runs.values, {"D": [4.5, 5.5], "t": [0.25, 0.5]})
    np.testing.assert_equal(runs.outputs, {"u": [[1, 2], [3, 4]], "Sway": [7.5, 8]})


def test_names_that_differ_in_case_alone_stay_apart(read):
    runs = read("d,D,t,T\n1,2,3,4\n5,6,7,8\n", inputs={**INPUTS, "d": INPUTS["D"]})
    np.testing.assert_equal(runs.values, {"D": [2, 6], "t": [3, 7], "d": [1, 5]})
    np.testing.assert_equal(runs.outputs, {"T": [4, 8]})
    np.testing.assert_equal(read(SAMPLES, "run,T\n1,7\n2,8\n3,9\n").outputs, {"T": [7, 8, 9]})


def test_missing_runs_are_named(read):
    with pytest.warns(StanchionWarning, match=r"1 of 3 runs, \[2\]"):
        assert read(SAMPLES, "run,y\n3,30\n1,10\n").values["D"].tolist() == [4.5, 6.5]


@pytest.mark.parametrize(
    ("samples", "results", "message"),
    [
        (SAMPLES, None, "no column of results"),
        ("run,D,y\n1,2,3\n", None, "no column for the input 't'"),
        (SAMPLES, "run,y\n1,1\n1,2\n", "row 3.*run 1 is there twice"),
        (SAMPLES, "run,y\n0,1\n1,2\n2,3\n", "has no run 0"),
        (SAMPLES, "run,y\n1,1\n2,\n3,1\n", "row 3, column 'y'"),
        (SAMPLES, "run,y\n1,1\n2,nan\n3,1\n", "row 3, column 'y'"),
        (SAMPLES, "D,y\n4.5,1\n", "column.*run"),
        (SAMPLES, "run,D,y\n1,4.5,1\n2,6.5,1\n3,5.5,1\n", "row 3.*has 5.5.*are these its results"),
    ],
)
def test_results_that_do_not_fit_are_refused(read, samples, results, message):
    with pytest.raises(InputError, match=message):
        read(samples, results)
