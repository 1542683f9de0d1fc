from datetime import datetime

import openpyxl
import pytest
from numpy.testing import assert_allclose

from stanchion import InputError, fem

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")


def read(folder, header, stamps, **options):
    rows = [f"{stamp};{value}" for value, stamp in enumerate(stamps, 1)]
    (folder / "log.csv").write_text("\n".join([f"{header};Force (kN)", *rows, ""]))
    return fem.read_series(folder / "log.csv", "Force", **options)


@pytest.mark.parametrize(
    ("header", "stamps", "times"),
    [
        (
            "Timestamp",
            ["2023-12-31 23:59:59.4999996", "2023-12-31 23:59:59.75", "2024-01-01 00:00:00"],
            [0, 0.2500004, 0.5000004],
        ),
        (
            "time",
            ["2023-10-29T02:59:58+02:00", "2023-10-29T02:00:00,5+01:00", "2023-10-29T01:00:03Z"],
            [0, 2.5, 5],
        ),
        ("Date/Time", ["30.06.2022 23:50", "01.07.2022 00:00", "01.07.2022 00:10"], [0, 600, 1200]),
        (
            "Date;Time",
            ["2022-06-30;00:00:10", "2022-06-30;12:00:00", "2022-07-01;13:00:00"],
            [10, 43200, 133200],
        ),
        ("timestamp (ms)", [0, 40, 80], [0, 0.04, 0.08]),
    ],
)
def test_stamps_become_seconds(tmp_path, header, stamps, times):
    series = read(tmp_path, header, stamps)
    assert_allclose(series.times, times, atol=1e-9)
    assert_allclose(series.values, [1e3, 2e3, 3e3])


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        ([1700000000000, 1700000000040], "numbers of no known unit"),
        (["01/02/2024 10:00", "01/02/2024 10:10"], "set the option dates"),
        (["2024-02-01 10:00", "", "2024-02-01 10:20"], "row 3.*expected a date"),
        (["2024-02-01 10:00", "2024-02-01 09:00"], "runs backwards"),
    ],
)
def test_stamps_are_not_guessed(tmp_path, stamps, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "timestamp", stamps)


def test_stamps_in_a_workbook_with_a_start(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "strain"])
    for step in range(3):
        book.active.append([datetime(2024, 5, 1, 8, 0, step, 250_000 * step), step])
    book.save(tmp_path / "log.xlsx")
    assert_allclose(fem.read_series(tmp_path / "log.xlsx", start=1).times, [-1, 0.25, 1.5])
