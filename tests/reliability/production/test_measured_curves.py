import pytest

from stanchion import InputError, StanchionWarning, uq
from stanchion.reliability import production


def test_standby_power_and_a_cut_out_written_twice(tmp_path):
    (tmp_path / "curve.csv").write_text(
        "speed,power,cp\n0,-6,0\n4,-2,0\n8,90,1\n20,90,1\n20,0,0\n,,0\n"
    )
    curve = production.PowerCurve.read(tmp_path / "curve.csv")
    assert curve.power([2, 20, 20.001]) == pytest.approx([-4, 90, 0])
    mean = production.energy(curve, uq.Uniform(low=0, high=25)).mean_power
    assert mean == pytest.approx((-4 * 4 + 44 * 4 + 90 * 12) / 25)
    with pytest.raises(InputError, match="far below zero"):
        production.PowerCurve(speeds=[3, 9, 20], powers=[-999, 90, 90])
    with pytest.raises(InputError, match="must rise"):
        production.PowerCurve(speeds=[3, 9, 9, 9], powers=[0, 90, 0, 5])


def test_a_normalised_curve_says_so(tmp_path):
    (tmp_path / "curve.csv").write_text("speed,Power [-]\n4,0\n12,1\n")
    with pytest.warns(StanchionWarning, match="per kW of rated power"):
        assert production.PowerCurve.read(tmp_path / "curve.csv").rated_power == 1


def test_watts_with_no_unit_are_doubted(tmp_path):
    (tmp_path / "curve.csv").write_text("speed,power\n4,0\n12,2300000\n")
    with pytest.warns(StanchionWarning, match="if it is in W"):
        production.PowerCurve.read(tmp_path / "curve.csv")


def test_a_buoys_gaps(tmp_path):
    (tmp_path / "buoy.txt").write_text("#WDIR WSPD\n#degT kts\n999 999.0\n10 36\nMM MM\n")
    with pytest.warns(StanchionWarning, match="2 of 3 rows have no speed"):
        assert production.read_wind(tmp_path / "buoy.txt").speeds == pytest.approx([18.52])
