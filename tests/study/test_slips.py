import pytest

from stanchion import InputError
from stanchion.study import running, source

STUDY = """
inputs.wall = { type = "Normal", mean = 0.03, cov = 0.05 }
inputs.push = { type = "Normal", mean = 2e4, cov = 0.1 }
define.steel = { young = 2e11, density = 7850 }
structure.tubes = [{ bottom = 0, top = 30, diameter = 3, thickness = "wall", material = "steel" }]
outputs.mass = { of = "structure", get = "mass" }
"""


def run(tmp_path, text):
    (tmp_path / "study.toml").write_text(text)
    return running.run(source.read(tmp_path / "study.toml"))


def test_an_input_that_nothing_uses(tmp_path):
    (doubt,) = run(tmp_path, STUDY).warnings()
    assert "nothing uses the input 'push'" in doubt


@pytest.mark.parametrize("path", [r"D:\logs\a.csv", r"logs\new.csv"])
def test_backslashes_between_double_quotes(tmp_path, path):
    with pytest.raises(InputError, match=r"backslash.*single quotes"):
        run(tmp_path, f'type = "life"\nfile = "{path}"\n')
