import math
import runpy
import shutil
from pathlib import Path

import pytest

from stanchion import AnalysisError

pytestmark = pytest.mark.skipif(shutil.which("ccx") is None, reason="needs CalculiX's ccx")
PILE = {"width": 0.4, "length": 6.0, "young": 20e6}


@pytest.fixture
def pile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return runpy.run_path(Path(__file__).parents[3] / "examples" / "calculix_pile.py")["pile"]


def test_in_elastic_soil_the_pile_sways_as_randolph_found(pile):
    """Randolph's (1981) fit for a long pile in a half-space; our bounded block is stiffer."""
    load, arm, concrete = 1e5, 0.5, 3e10
    radius = PILE["width"] / math.sqrt(math.pi)
    bending = concrete * PILE["width"] ** 4 / 12
    shear = PILE["young"] / 2.8 * (1 + 0.75 * 0.4)
    ratio = bending / (math.pi * radius**4 / 4) / shear
    half = radius * ratio ** (2 / 7)
    flexibility = ratio ** (1 / 7) / shear
    ground = flexibility * (0.27 / half + 0.3 * arm / half**2)
    rotation = flexibility * (0.3 / half**2 + 0.8 * arm / half**3)
    expected = load * (ground + rotation * arm + arm**3 / (3 * bending))
    assert 0.8 < pile(6, 10)(**PILE, load=load, strength=1e9) / expected < 1


def test_the_soil_yields(pile):
    elastic, yielding = (pile()(**PILE, load=4e5, strength=su) for su in (1e9, 2e4))
    assert yielding > 1.3 * elastic


def test_a_failed_run_keeps_its_deck(pile):
    with pytest.raises(AnalysisError, match="failed-runs"):
        pile()(**{**PILE, "young": -1.0}, load=1e5, strength=4e4)
    assert "ERROR" in next(Path("failed-runs").glob("*/stdout.log")).read_text()
