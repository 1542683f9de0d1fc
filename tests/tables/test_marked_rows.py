"""Rows and columns of a measured record that are no measurements."""

import numpy as np
import pytest

from stanchion import StanchionWarning, fem
from stanchion.reliability import production


def test_a_loggers_code_in_a_record_is_seen_before_its_unit_hides_it(tmp_path):
    path = tmp_path / "force.csv"
    rows = [f"{t},{force}" for t, force in enumerate([31, 45, -9999, 38, 52, 47, 40])]
    path.write_text("\n".join(["time,force (kN)", *rows]))
    with pytest.warns(StanchionWarning, match="'force .kN.' holds -9999"):
        fem.read_series(path)


def test_wind_with_a_quality_flag(tmp_path):
    path = tmp_path / "mast.csv"
    path.write_text("speed,qc_flag\n7.5,ok\n0.1,iced\n8,ok\n")
    with pytest.warns(StanchionWarning, match="'qc_flag'.*'iced'"):
        production.read_wind(path)
    assert production.read_wind(path, unused=["qc_flag"]).speeds.tolist() == [7.5, 0.1, 8]


def test_a_frame_of_speed_and_temperature_is_not_pooled_in_silence():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"speed": np.linspace(1, 15, 40), "celsius": 12.5})
    with pytest.warns(StanchionWarning, match="'celsius'.* are pooled"):
        production.fit_wind(frame)
