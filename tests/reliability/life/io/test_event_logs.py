import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import InputError, StanchionWarning, report
from stanchion.reliability import life

SPAN = {"since": "2022-05-01", "until": "2022-05-11"}
OUTAGES = "turbine,outage start,outage end,component"
EXPORT = "# Turbine: one / Timestamp start,Timestamp end,Duration,Status,Message,IEC category"


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n").replace("@", "2022-05-") + "\n")
        return tmp_path / name

    return to_file


def test_alarms_merge_into_stops(write):
    path = write(
        f"{OUTAGES} / A,@02 03:00,@02 04:00,brake / A,@02 00:00,@02 05:00,pitch"
        " / A,@02 05:00,@02 06:00,yaw / A,@02 06:30,@02 07:00,fan / B,@02 00:00,@02 01:00,fan"
    )
    log = life.read(path, **SPAN)
    assert log.uptimes.tolist() == [24, 0.5, 209, 24, 215]
    assert log.downtimes[log.failed].tolist() == [6, 0.5, 1]
    assert log.categories[log.failed].tolist() == ["pitch", "fan", "fan"]
    assert "2 joined a stop" in log.notes[1]
    wider = life.read(path, merge_within=0.5, **SPAN)
    assert wider.downtimes[wider.failed].tolist() == [7, 1]


@pytest.mark.parametrize("seed", range(5))
def test_stops_are_the_union_of_the_rows(write, seed):
    random = np.random.default_rng(seed)
    machines, starts = random.integers(3, size=90), random.integers(-20, 260, 90)
    lasts, zero = random.integers(1, 9, 90), np.datetime64("2022-05-01T00:00")
    down = np.zeros((3, 400), dtype=bool)
    rows = [OUTAGES]
    for machine, start, hours in zip(machines, starts, lasts, strict=True):
        down[machine, 50 + start : 50 + start + hours] = True
        rows.append(f"T{machine},{zero + 60 * start},{zero + 60 * (start + hours)},any")
    log = life.read(write(" / ".join(rows)), **SPAN)
    assert np.nansum(log.downtimes) == down[:, 50:290].sum()
    assert log.uptimes.sum() == 720 - down[:, 50:290].sum()
    assert log.failure_count == (down[:, 50:291] & ~down[:, 49:290]).sum()


def test_a_status_export_as_it_comes(write):
    path = write(
        f"{EXPORT} / @01 09:00,-,-,Informational,Run-up,Technical Standby"
        " / @02 00:00,@02 02:00,02:00:00,Stop,Grid loss,Out of Electrical Specification"
        " / @03 00:00,@03 09:00,09:00:00,Warning,Hot fan,Forced outage"
        " / @04 00:00,@04 01:00,01:00:00,Stop,Test,Technical Standby"
        " / @04 00:30,@04 03:00,02:30:00,Stop,Converter,Forced outage"
        " / @05 00:00,@05 04:00,04:00:00,Stop,Service,Scheduled Maintenance"
        " / @06 00:00,-,-,Informational,System OK,Full Performance"
    )
    log = life.read(path)
    assert log.uptimes.tolist() == [24, 46, 21, 20]
    assert log.downtimes[:3].tolist() == [2, 3, 4]
    assert log.external.tolist() == [True, False, False, False]
    assert (log.failures.tolist(), log.suspensions.tolist()) == ([70], [41])
    assert life.read(path, where={"Status": "Stop"}).uptimes.tolist() == [24, 46, 21, 20]
    assert life.read(path, renews="machine").suspensions.tolist() == [21, 20]
    assert life.read(path, failures=["Warning"]).categories[0] != "Converter"


def test_a_warning_is_no_stop_beside_an_unknown_status(write):
    rows = "@03 00:00,@03 09:00,9:00,Warning,a,Forced outage"
    rows += " / @04 00:00,@04 01:00,1:00,Halt,b,Forced outage"
    assert life.read(write(f"{EXPORT} / {rows}"), **SPAN).failures.tolist() == [72]


def test_a_bootstrap_of_modes_keeps_their_own_clocks():
    random = np.random.default_rng(0)
    ages = np.cumsum([10 * random.weibull(4, 300), random.exponential(10, 300)], axis=1).ravel()
    order = np.argsort(ages)[: np.sum(ages < 2000)]
    log = life.Log(np.diff(ages[order], prepend=0), categories=np.repeat(["a", "b"], 300)[order])
    low, high = (
        life.fit(log, by_mode=True).estimate("a.shape", method="bootstrap", samples=39).interval
    )
    assert 3 < low < 4 < high < 5.5


def test_named_failures_with_a_wildcard(write):
    log = life.read(
        write(
            "turbine_num,time_on,time_off,stop_cat / 1,@02 00:00,@09 00:00,ok"
            " / 1,@03 00:00,@03 01:00,fault_pitch / 1,@04 00:00,@04 01:00,grid"
            " / 1,@05 00:00,@05 01:00,maintenance / 1,@06 00:00,@06 01:00,fault_yaw"
        ),
        failures=["fault*"],
        **SPAN,
    )
    assert log.external.tolist() == [False, True, False, False, False]
    assert log.of("fault_yaw").failures.tolist() == [117]


def test_where_chooses_machines_or_rows(write):
    path = write(
        "turbine,site,failure date,component / A,north,@02,fan / A,north,@04,pump"
        " / B,north,@03,fan / C,south,@05,pump"
    )
    assert set(life.read(path, where={"site": "North"}, **SPAN).machines) == {"A", "B"}
    pumps = life.read(path, where={"component": ["pump"]}, **SPAN)
    assert (pumps.failure_count, pumps.uptimes.sum()) == (2, 720)
    with pytest.raises(InputError, match="did you mean 'north'"):
        life.read(path, where={"site": "nort"})
    with pytest.raises(InputError, match="no column 'farm'"):
        life.read(path, where={"farm": "north"})


def test_several_files_make_a_fleet(write):
    paths = [
        write("outage start,outage end / @02 00:00,@02 01:00", "T1_2022-05-01.csv"),
        write("note,outage end,outage start / x,@08 02:00,@08 00:00", "T1_2022-05-06.csv"),
        write("outage start,outage end / @03 00:00,@03 04:00", "T2_2022-05-01.csv"),
    ]
    with report.read_as() as files:
        log = life.read(paths, **SPAN)
    assert log.machines.tolist() == ["T1"] * 3 + ["T2"] * 2
    assert log.uptimes.tolist() == [24, 143, 70, 48, 188]
    assert [one.rows for one in files] == [3]
    with pytest.raises(InputError, match=r"bad\.csv, row 2"):
        life.read([*paths, write("outage start,outage end / soon,@03", "bad.csv")])
    with pytest.raises(InputError, match="unit differs"):
        life.read([write("TBF (h) / 5", "a.csv"), write("TBF (days) / 5", "b.csv")])


def test_a_fleet_is_closed_at_its_latest_date(write):
    with pytest.warns(StanchionWarning, match="closed at the latest date, 2022-05-09"):
        log = life.read(write("turbine,failure date / A,@03 / B,@09"), since="2022-05-01")
    assert (log.failures.tolist(), log.suspensions.tolist()) == ([48, 192], [144])


def test_an_alarm_that_was_not_reset(write):
    trips = "".join(f" / A,@{day} 10:00,@{day} 10:30,pitch" for day in range(10, 22))
    path = write(f"{OUTAGES} / A,@02 00:00,@30 00:00,sensor{trips}")
    with pytest.warns(StanchionWarning, match="row 2: this row lasts 28 days.*max_duration"):
        life.read(path, since="2022-05-01")
    log = life.read(path, since="2022-05-01", max_duration=48)
    assert (log.failure_count, np.nansum(log.downtimes)) == (13, 6)


def test_each_component_has_its_own_clock(write):
    path = write(
        "turbine,failure date,component / A,@02,pitch / A,@04,gear / A,@05,pitch / A,@09,gear"
        " / B,@03,pitch"
    )
    log = life.read(path, **SPAN)
    gear = log.of("gear")
    assert (gear.failures.tolist(), gear.suspensions.tolist()) == ([72, 120], [48, 240])
    assert life.read(path, planned=["pitch"], **SPAN).failures.tolist() == [72, 120]
    with pytest.warns(StanchionWarning, match="rests on"):
        modes = life.fit(log, "exponential", by_mode=True).modes
    assert modes["gear"].data.failures.tolist() == [72, 120]
    assert life.read(path, renews="machine", **SPAN).of("gear").failures.tolist() == [48, 96]
    with pytest.raises(InputError, match="did you mean 'gear'"):
        log.of("gears")


def test_records_that_begin_in_mid_life(write):
    register = (
        "asset,install date,failure date / a,2022-04-01,@03 / b,@02, / c,2022-04-01,2022-04-20"
    )
    data = life.read(write(register), **SPAN)
    assert (data.entry.tolist(), data.lower.tolist()) == ([720, 0], [768, 216])
    log = life.read(write(f"{register} / a,2022-04-01,@06"), **SPAN)
    assert log.entry_ages == {"a": 720, "c": 720}
    assert life.mean_cumulative(log).times.tolist() == [768, 840]
    ages = life.read(write("unit,age,event / A,2,start / A,5,repair / A,9,end"))
    assert (ages.entry_ages, ages.uptimes.tolist()) == ({"A": 2}, [3, 4])


def test_first_runs_of_unknown_age_do_not_bias_the_fit():
    ages = np.cumsum(np.random.default_rng(0).weibull(3, (300, 30)), axis=1)
    fleet = {str(k): own[(own > 10) & (own < 14)] for k, own in enumerate(ages)}
    low, high = life.fit(life.Log.from_ages(fleet, entry=10, end=14)).interval["shape"]
    assert low < 3 < high


def test_the_meaning_of_0_and_1_is_stated_or_doubted(write):
    assert "1 was taken as a failure" in life.read(write("time,status / 5,1 / 9,0")).notes[0]
    assert life.read(write("time,failed / 5,1 / 9,0")).notes == ()
    assert life.read(write("time,status / 5,F / 9,S")).notes == ()
    reversed_ = write("time,status / 2,0 / 5,0 / 7,0 / 9,1 / 9,1 / 9,1")
    with pytest.warns(StanchionWarning, match="1 may mean a survival"):
        life.read(reversed_)
    assert life.read(reversed_, failures=[0]).failures == approx([2, 5, 7])


def test_a_fleet_is_not_silently_taken_for_one_machine(write):
    rows = "alarm start,alarm end / 7,@02 00:00,@02 02:00 / 8,@02 01:00,@02 03:00"
    rows += " / 7,@04 00:00,@04 01:00"
    assert life.read(write(f"WEC Nr,{rows}"), **SPAN).uptimes.sum() == 480 - 5
    path = write(f"StationNr,{rows}")
    with pytest.warns(StanchionWarning, match="If 'StationNr' names the machines"):
        life.read(path, **SPAN)
    assert life.read(path, columns={"machine": "StationNr"}, **SPAN).failure_count == 3
    assert life.read(path, unused=["StationNr"], **SPAN).failure_count == 2


def test_units_with_one_end_each_are_found_under_any_header(write):
    path = write("Kiln,Days,Event / a,4,repair / a,9,repair / a,12,end / b,5,repair / b,11,end")
    assert life.read(path).uptimes.tolist() == [4, 5, 3, 5, 6]
    with pytest.warns(StanchionWarning, match="a life of its own"):
        life.read(path, unused=["Kiln"])


def test_naming_a_component_as_the_failure_does_not_hide_a_status(write):
    path = write("date,type,component / @02,corrective,fan / @04,preventive,fan")
    with pytest.warns(StanchionWarning, match="'type' says otherwise"):
        life.read(path, failures=["fan"], **SPAN)


def test_a_period_that_misses_every_row_is_doubted(write):
    with pytest.warns(StanchionWarning, match="no row starts between since and until"):
        life.read(write("date / @02 / @04"), since="2023-05-01", until="2023-06-01")


def test_the_period_is_taken_to_utc_like_the_dates(write):
    path = write("date / @02T00:00+02:00")
    log = life.read(path, since="2022-05-01T00:00+02:00", until="2022-05-04T00:00+02:00")
    assert log.uptimes.tolist() == [24, 48]


def test_failures_with_no_end_are_explained_in_the_notes(write):
    log = life.read(write(f"{OUTAGES} / A,@02 00:00,@02 05:00,fan / A,@09 00:00,,fan"), **SPAN)
    assert log.notes[-1].startswith("After a failure with no known end")
