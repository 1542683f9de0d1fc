import pytest

from stanchion import InputError, StanchionWarning
from stanchion.reliability import grid
from stanchion.study.builder import Builder
from stanchion.study.diagrams import read_components
from stanchion.study.source import Study

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return tmp_path / name

    return write


def pump(path, **columns):
    builder = Builder(Study(type="systems", title="", table={}), [])
    return read_components(builder, {"file": str(path), "columns": columns}, "")["pump"]


@pytest.mark.parametrize(
    ("header", "mean"), [("lambda_per_h", 250), ("rate [1/y]", 2_190_000), ("rate_yr", 2_190_000)]
)
def test_rates_are_converted(file, header, mean):
    found = pump(file(f"name,{header} / pump,0.004"), failures_per_year=header)
    assert found.life.mean == pytest.approx(mean)


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("MTBF hours,x", {}, "no column of failures_per_year or probability among 'MTBF hours'"),
        ("MTBF hours,x", {"failures_per_year": "MTBF hours"}, "a rate is needed"),
        ("lambda_h,x", {"failures_per_year": "lambda_h"}, "a rate is needed"),
        ("failures_per_year,repairs per day", {"repair_time": "repairs per day"}, "'per day'"),
    ],
)
def test_a_time_is_not_taken_for_a_rate_nor_a_rate_for_a_time(file, header, columns, message):
    with pytest.raises(InputError, match=message):
        pump(file(f"name,{header} / pump,900,0.2"), **columns)


@pytest.mark.parametrize("header", ["mu_per_h", "r", "Duration (h)"])
def test_a_repair_that_is_left_out_is_named(file, header):
    with pytest.warns(StanchionWarning, match="it is not used"):
        pump(file(f"name,failures_per_year,{header} / pump,0.3,8"))


def test_damage_must_be_per_kilowatt_and_in_known_units(file):
    with pytest.raises(InputError, match="not per event"):
        grid.Damage.read(file("sector,duration_min,cost per event / shop,60,900"))
    rows = "sector,{},cost ($/kW) / shop,1,9 / shop,8,70"
    with pytest.warns(StanchionWarning, match="taken as minutes"):
        grid.Damage.read(file(rows.format("duration")))
    assert grid.Damage.read(file(rows.format("duration (h)"))).curves["shop"][-1] == (480, 70)


def test_a_refusal_names_all_that_is_missing(file):
    with pytest.raises(InputError, match="no column for 'sector' or 'duration_min'"):
        grid.Damage.read(file("class,cost / shop,9"))
    with pytest.raises(InputError, match="is JSON"):
        grid.Damage.read(file('{"shop": [[60, 9]]}', "costs.json"))
