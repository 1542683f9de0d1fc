import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from stanchion import InputError, StanchionWarning, fem, uq
from stanchion.reliability import life, production

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
VALUES = 9 * np.random.default_rng(3).weibull(2, 40)
CURVE = fem.SNCurve.dnv("F")
ENTRIES = {
    "lives": lambda x: life.Data(x).failures.sum(),
    "uptimes": lambda x: life.Log(x).uptimes.sum(),
    "maxima": lambda x: uq.return_value(x, period=20).value,
    "rainflow": lambda x: fem.rainflow(x).ranges.sum(),
    "damage": lambda x: CURVE.damage(1e7 * x),
    "series": lambda x: fem.Series(range(len(x)), x).values.sum(),
    "curve": lambda x: production.PowerCurve(speeds=range(len(x)), powers=x).rated_power,
    "runs": lambda x: uq.Runs({"a": x}, np.zeros(len(x))).values["a"].sum(),
}


@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_every_container_gives_the_answer_of_a_plain_array(entry):
    right, series = entry(VALUES), pd.Series(VALUES, index=range(40, 0, -1))
    unmasked = np.ma.masked_array(VALUES, mask=False)
    for given in (series, series.astype("Float64"), series.to_frame(), VALUES[:, None], unmasked):
        assert entry(given) == right
    with pytest.raises(InputError, match="masked"):
        entry(np.ma.masked_greater(VALUES, 12))
    with pytest.raises(InputError, match=r"NaN|finite"):
        entry(series.astype("Float64").mask(series > 12))


def test_masks_within_a_list_of_rows():
    with pytest.raises(InputError, match="masked"):
        CURVE.damage([1e7 * VALUES, np.ma.masked_greater(1e7 * VALUES, 1e8)])


def test_a_series_is_a_batch():
    young = pd.Series([2.0e11, 2.1e11], index=["soft", "stiff"])
    assert fem.Material(young, 7850).young.tolist() == [2.0e11, 2.1e11]
    walls = pd.Series([0.025, 0.4])  # detail F: the exponent is 0.25, and the slope 3
    cycles = CURVE.endurance(1e8, thickness=walls)
    assert cycles[0] / cycles[1] == pytest.approx(8)


def test_frames_of_runs_and_of_labels():
    frame = pd.DataFrame({"a": [1, 2], "y": [3.0, 4.0], "mode": ["seal", None]})
    assert uq.Runs(frame[["a"]], frame[["y"]]).outputs["y"].tolist() == [3, 4]
    assert life.Data(frame["y"], modes=frame["mode"]).modes.tolist() == ["seal", ""]
    with pytest.raises(InputError, match="must be numbers"):
        life.Log([5, 6], repairs=pd.to_timedelta(frame["a"], "h"))


def test_gaps_in_measured_wind():
    right = production.fit_wind(VALUES).distribution
    gappy = np.append(VALUES, [-9999, 99.9])
    assert production.fit_wind(np.ma.masked_outside(gappy, 0, 90)).distribution == right
    with pytest.warns(StanchionWarning, match="2 speeds such as -9999"):
        assert production.fit_wind(gappy).distribution == right
    for gaps in (np.append(VALUES, np.nan), pd.Series([*VALUES, None], dtype="Float64")):
        with pytest.warns(StanchionWarning, match="1 speeds such as nan"):
            assert production.fit_wind(gaps).distribution == right
    with pytest.raises(InputError, match="finite"):
        production.fit_wind(np.append(VALUES, np.inf))
    with pytest.raises(InputError, match="column of speeds alone"):
        production.fit_wind(np.column_stack([VALUES, 20 * VALUES]))


@pytest.mark.parametrize("name", ["lives", "maxima", "rainflow"])
def test_a_code_for_a_missing_value_is_doubted(name):
    with pytest.warns(StanchionWarning, match="holds 9999"):
        ENTRIES[name](np.append(VALUES, 9999))
    ENTRIES[name](np.append(200 * VALUES, 9999))


def test_stresses_in_megapascals_are_doubted():
    for call in (CURVE.damage, CURVE.endurance):
        with pytest.warns(StanchionWarning, match="is it in MPa"):
            call(10 * VALUES)


def test_pandas_is_never_imported():
    code = "import sys; from stanchion import conversion, tables; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
