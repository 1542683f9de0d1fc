import csv
import datetime
import re

import openpyxl
import pytest
from pytest import approx  # noqa: PT013

from stanchion import InputError, StanchionWarning
from stanchion.reliability import life
from stanchion.study import gallery
from tests.reliability.life.records import GT26

LOG = gallery.FOLDER / "gt26" / "log.csv"
CONFLICTS = [
    (3, "uptime", 24), (4, "downtime", 24), (8, "uptime", 96), (9, "uptime", -744),
    (10, "uptime", 48),
]  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return life.read(tmp_path / "table.csv", **options)

    return from_text


def check_gt26(path):
    with pytest.warns(StanchionWarning, match="disagree in rows 3, 4, 8, 9, 10 "):
        log = life.read(path)
    assert [(c.row, c.quantity, c.stated - c.from_dates) for c in log.conflicts] == CONFLICTS
    assert log.failures.tolist() == GT26.tolist()
    found = life.indicators(log)
    assert (found.mtbf, found.mttr, found.mdt) == approx((5596.8, 10.4, 82.9))
    assert found.maintainability(10) == approx(0.61770, abs=1e-5)
    assert found.availability_at([5, 50]) == approx([0.999291, 0.998160], abs=1e-6)
    assert (found.availability, found.operational_availability) == approx((0.998145, 0.985404))
    ranked = life.pareto(log)
    assert 100 * ranked.cumulative_share == approx([29.0, 57.9, 86.9, 94.2, 97.1, 100], abs=0.05)
    assert "".join(ranked.classes) == "AAABBC"
    assert ranked.gini == approx(0.3834, abs=5e-5)


def test_gt26():
    check_gt26(LOG)


@pytest.mark.parametrize("name", ["gt26_log.csv", "gt26_log_fr.csv"])
def test_gt26_as_it_was_handed_over(shared, name):
    check_gt26(shared / "life" / "data" / name)


def test_gt26_in_french_and_as_a_workbook(tmp_path):
    rows = [
        [*map(datetime.date.fromisoformat, row[:2]), *map(int, row[2:5]), row[5]]
        for row in list(csv.reader(LOG.read_text("utf-8").splitlines()))[1:]
    ]
    header = "Date de démarrage;Date d’arrêt;TTR (min);TBF (h);TA (h);Catégorie"
    lines = [
        f"{a:%d/%m/%Y};{b:%d/%m/%Y};{60 * repair},0;{up:_};{down};{kind}".replace("_", "\xa0")
        for a, b, repair, up, down, kind in rows
    ]
    (tmp_path / "fr.csv").write_bytes("\r\n".join(["Relevé;;", header, *lines]).encode("cp1252"))
    check_gt26(tmp_path / "fr.csv")
    book = openpyxl.Workbook()
    for row in [["Start", "Stop", "Repair time", "TBF", "Downtime", "Category"], *rows]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    check_gt26(tmp_path / "log.xlsx")


@pytest.mark.parametrize("mark", [",", "."])
def test_dates_settle_a_thousands_mark(read, tmp_path, mark):
    text = re.sub(r",(\d+)(\d{3}),", rf',"\1{mark}\2",', LOG.read_text("utf-8"))
    (tmp_path / "log.csv").write_text(text.replace("lubrication\n", "Lubrication.\n", 1))
    check_gt26(tmp_path / "log.csv")
    with pytest.raises(InputError, match="option decimal"):
        read('stop,TBF\n2020-01-01,"9,936"\n')


def test_choice_of_dates_and_of_servicing():
    by_dates = life.read(LOG, times="dates")
    assert by_dates.uptimes[[2, 7, 8, 9]].tolist() == [12288, 3240, 4608, 1080]
    assert list(life.fit(by_dates).parameters.values()) == approx([1.934787, 6385.282], rel=1e-6)
    serviced = life.read(LOG, times="hours", planned=["Filters", "overhaul", 5])
    assert list(life.fit(serviced).parameters.values()) == approx([1.951692, 8260.388], rel=1e-6)
    assert life.indicators(serviced).operational_availability == approx(0.985404)
    assert life.read(LOG, times="hours", until="2019-01-20").suspensions.tolist() == [240]
    with pytest.raises(InputError, match="did you mean 'filters'"):
        life.read(LOG, planned=["filter"])


def test_stops_with_restarts_newest_first_in_a_fleet(read):
    log = read(
        "Turbine,Outage start,Outage end,Type\n"
        "B,2020-01-09 00:00,2020-01-09 05:00,corrective\n"
        "A,2020-01-05 12:00,2020-01-05 14:00,preventive\n"
        "a,2020-01-02 06:00,2020-01-03 00:00,corrective\n",
        since="2020-01-01",
        until=datetime.date(2020, 1, 10),
    )
    assert log.machines.tolist() == ["B", "B", "A", "A", "A"]
    assert log.uptimes.tolist() == [192, 19, 30, 60, 106]
    assert log.failed.tolist() == [True, False, True, False, False]
    assert log.downtimes[[0, 2, 3]].tolist() == [5, 18, 2]


def test_dates_of_failures_alone(read):
    with pytest.warns(StanchionWarning, match="1 of 4 stops only start the clock"):
        log = read("date,downtime_days\n2020-01-01,2\n2020-01-11,0\n2020-01-11,1\n2020-02-01,1\n")
    assert log.uptimes.tolist() == [192, 0, 480]
    assert log.intervals.tolist() == [[0, 24]]


@pytest.mark.parametrize("header", ["Start time,End time,Duration (h)", "Début,Fin,Durée"])
def test_an_alarm_log_holds_outages_and_not_lives(read, header):
    rows = "2021-01-04 10:00,2021-01-04 16:00,6\n2021-01-14 16:00,2021-01-14 18:00,2\n"
    with pytest.warns(StanchionWarning, match="taken as an outage"):
        log = read(f"{header}\n{rows}", since="2021-01-04")
    assert (log.uptimes.tolist(), log.downtimes.tolist()) == ([10, 240], [6, 2])
    with pytest.warns(StanchionWarning, match="down for longer than it runs"):
        read(f"start,stop,note\n{rows}")
    with pytest.warns(StanchionWarning, match="taken as a run"):
        log = read(f"{header}\n2021-01-01,2021-01-11,240\n2021-01-12,2021-01-17,120\n")
    assert log.uptimes.tolist() == [240, 120]


def test_times_of_day_in_columns_of_their_own(read):
    log = read(
        "Date,Time,Restart date,Restart time\n"
        "2020-01-01,08:00,2020-01-01,2:30 PM\n2020-01-03,22:00,2020-01-04,01:00\n",
        since="2020-01-01",
    )
    assert (log.uptimes.tolist(), log.downtimes.tolist()) == ([8, 55.5], [6.5, 3])


def test_dates_of_installation(read):
    parts = "Serial,Install date,Failure date\nA,2020-01-01,2020-01-11\nB,2020-01-05,\n"
    data = read(parts, until="2020-01-25")
    assert (data.failures.tolist(), data.suspensions.tolist(), data.unit) == ([240], [480], "h")
    with pytest.raises(InputError, match=r"row 3.*until"):
        read(parts)
    log = read(
        "WTG,Commissioned,Failure date\n"
        "A,2020-01-01,2020-01-03\nB,2020-01-05,\nA,2020-01-01,2020-01-08\n",
        until="2020-01-10",
    )
    assert (log.failures.tolist(), log.suspensions.tolist()) == ([48, 120], [48, 120])


def test_an_hour_meter_counts_and_not_the_calendar(read):
    text = "Date,Hour meter\n2020-01-11,100\n2020-01-31,250\n2020-02-10,300\n"
    log = read(text, since="2020-01-01")
    assert (log.uptimes.tolist(), log.conflicts) == ([100, 150, 50], ())
    assert read(text, since="2020-01-01", times="dates").uptimes.tolist() == [240, 480, 240]
    with pytest.warns(StanchionWarning, match="disagree in row 3 "):
        read(text.replace("300", "900"), since="2020-01-01")
    with pytest.raises(InputError, match="until does not say"):
        read(text, until="2020-03-01")


def test_counts_of_failures_and_of_suspensions(read):
    data = read("time,failures,suspensions\n5,1,0\n6,2,3\n7,,10\n")
    assert (data.failures.tolist(), data.suspensions.tolist()) == ([5, 6], [6, 7])
    assert data.counts.tolist() == [1, 2, 3, 10]
    assert read("from,to,failures\n0,20,19\n20,40,11\n").counts.tolist() == [19, 11]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,remark\n5,leak\n6,still running\n", "'remark' says which"),
        ("TBF,count\n5,3\n6,1\n", "'count' is not used"),
        ("hours,downtime\n500,3\n700,1\n", "lives in no order"),
        ("start,stop\n2020-01-01,2020-01-01\n2020-01-01,2020-01-01\n", "row 3 repeats row 2"),
    ],
)
def test_doubtful_tables_get_a_warning(read, text, message):
    with pytest.warns(StanchionWarning, match=message):
        read(text)


def test_a_run_still_going(read):
    text = "start,stop\n2020-01-01,2020-01-03\n2020-01-04,\n"
    log = read(text, until="2020-01-05")
    assert (log.failures.tolist(), log.suspensions.tolist()) == ([48], [24])
    with pytest.raises(InputError, match=r"row 3.*until"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "310\n480+\n650\n",
        "km,failed\n310,1\n480,0\n650,1\n",
        "Durée de vie (h);État\n310;F\n480;S\n650;F\n",
        "id,time,event\n1,310,1\n2,480,0\n3,650,1\n",
        "hours,mode\n310,seal\n480,Censored\n650,wear\n",
        "hours,result\n310,failed\n480,still running\n650,failed\n",
        "age,censored\n310,no\n480,yes\n650,no\n",
        "lower_days,upper_days\n310,310\n480,\n650,650\n",
    ],
)
def test_tables_of_lives(read, text):
    data = read(text)
    assert (data.failures.tolist(), data.suspensions.tolist()) == ([310, 650], [480])


def test_an_unknown_column_of_flags_is_not_passed_over_in_silence(read):
    text = "time,broken\n310,1\n480,0\n"
    with pytest.warns(StanchionWarning, match="'broken'"):
        read(text)
    assert read(text, columns={"failed": "broken"}).failure_count == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status\n5,F\n6,lost\n", "row 3, column 'status'"),
        ("time,entry\n5,0\n6,7\n", "row 3: a life must end after its entry"),
        ("time (h),entry (days)\n500,1\n", "unit differs"),
        ("date,duration\n2020-01-01,3\n2020-02-01,4\n", "'duration' is unclear"),
        ("start date,duration\n2020-01-01,3\n", "no column of stops"),
        ("start,stop\n2020-01-01,2020-03-01\n2020-02-01,2020-04-01\n", "row 2.*overlap"),
        ("TBF\n5\n-6\n", "row 3, column 'TBF'"),
        ("a,count\n1,2\n", "no column of lives"),
    ],
)
def test_unclear_tables_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_classic_data_sets(shared):
    folder = shared / "life" / "data"
    shocks, cage = life.read(folder / "shock_absorbers.csv"), life.read(folder / "bearing_cage.csv")
    with pytest.warns(StanchionWarning, match="mode 'M2' rests on 4"):
        modes = life.fit(shocks, by_mode=True).modes
    for fit, parameters, value, errors in [
        (life.fit(shocks), (3.160470, 27718.72), -123.99536, (0.730818, 3046.02)),
        (modes["M1"], (3.383946, 31205.80), -81.49798, (0.968013, 4617.36)),
        (modes["M2"], (2.822211, 40865.86), -49.63615, (1.10744, 12679.6)),
        (life.fit(shocks, "lognormal"), (10.14477, 0.530068), -124.60855, None),
        (life.fit(cage), (2.035319, 11792.18), -76.43690, None),
        (life.fit(cage, "lognormal"), (10.75405, 1.554267), -76.58797, None),
        (life.fit(life.read(folder / "part_cracks.csv")), (1.484768, 2182.004), -309.63118, None),
        (life.fit(life.read(folder / "ball_bearings.csv")), (2.101847, 81.87456), -113.69196, None),
    ]:
        assert list(fit.parameters.values()) == approx(parameters, rel=1e-5)
        assert fit.log_likelihood == approx(value, abs=1e-5)
        assert errors is None or list(fit.std_error.values()) == approx(errors, rel=1e-4)
    assert list(life.fit(cage).std_error.values()) == approx([0.666, 9850], rel=1e-3)
    assert life.fit(shocks).interval["shape"] == approx((2.00873, 4.97257), rel=1e-5)
    assert life.kaplan_meier(shocks).sf(20000) == approx(0.783752, abs=1e-6)
    assert life.crow_amsaa(life.read(folder / "growth_test.csv")).shape == approx(0.6142104)
    with pytest.raises(InputError, match="needs a Log"):
        life.trend(life.read(folder / "air_conditioning.csv"))
