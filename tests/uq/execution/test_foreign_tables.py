import pytest

from stanchion import StanchionWarning, uq

INPUTS = dict.fromkeys("xz", uq.Uniform(low=0, high=9))


@pytest.mark.parametrize(
    "text",
    [
        "%eval_id interface x z sway\n1 fe2 1 2 7.5\n2 fe2 3 4 8.5\n",
        "%  x z sway\n1 2 7.5\n3 4 8.5\n",
        ",Unnamed: 0,x,z,sway\n0,5,1,2,7.5\n1,6,3,4,8.5\n",
        "# sway,x,z\n7.5,1,2\n8.5,3,4\n",
        "# sway x z\n7.5 1 2\n8.5 3 4\n",
    ],
)
def test_counters_and_comment_marks_are_no_outputs(tmp_path, text):
    (tmp_path / "runs.dat").write_text(text)
    runs = uq.read_runs(tmp_path / "runs.dat", INPUTS)
    assert {name: y.tolist() for name, y in runs.outputs.items()} == {"sway": [7.5, 8.5]}
    assert runs.values["x"].tolist() == [1, 3]


def test_a_column_that_tells_of_failed_runs(tmp_path):
    (tmp_path / "runs.csv").write_text("x,z,sway,exit\n1,2,7.5,ok\n3,4,0,diverged\n")
    with pytest.warns(StanchionWarning, match="'diverged'"):
        uq.read_runs(tmp_path / "runs.csv", INPUTS)


@pytest.mark.parametrize(
    ("header", "good", "bad"), [("converged", True, False), ("OK", 1, 0), ("failed", "no", "yes")]
)
def test_a_flag_that_tells_of_failed_runs(tmp_path, header, good, bad):
    path = tmp_path / "runs.csv"
    path.write_text(f"x,z,sway,{header}\n1,2,7.5,{good}\n3,4,8,{good}\n")
    assert uq.read_runs(path, INPUTS).outputs["sway"].tolist() == [7.5, 8]
    path.write_text(f"x,z,sway,{header}\n1,2,7.5,{good}\n3,4,0,{bad}\n")
    with pytest.warns(StanchionWarning, match=f"marked '{bad}'"):
        uq.read_runs(path, INPUTS)
