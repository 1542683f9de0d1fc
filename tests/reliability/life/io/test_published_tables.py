import pytest

from stanchion import InputError, StanchionWarning
from stanchion.reliability import life

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
INF = float("inf")


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "table.csv").write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return life.read(tmp_path / "table.csv", **options)

    return from_text


def rows(data):
    return list(zip(data.lower.tolist(), data.upper.tolist(), data.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Kilohours,Event,freq / 7,L-censored,4 / 9,Exact,1 / 12,R-censored,60", {}),
        ("weeks,Censoring Indicator,No. of units / 7,Left,4 / 9,Fail,1 / 12,Survived,60", {}),
        ("Lower,Upper,State,n / 7,7,Left,4 / 9,9,Failed,1 / 12,12,Right,60", {}),
        ("Hours Lower,Hours Upper,type,Nb / 0,7,Interval,4 / 9,,F,1 / 12,,C,60", {}),
        ("life,status,type,units / 7,left,V90,4 / 9,F,V80,1 / 12,S,V90,60", {}),
        ("life,code,count / 7,left,4 / 9,Burst,1 / 12,Sold,60", {"failures": ["burst"]}),
        ("from,to,status,count / 0,7,2,4 / 9,9,2,1 / 12,12,1,60", {"failures": [2]}),
    ],
)
def test_status_words_and_counts(read, text, options):
    assert rows(read(text, **options)) == [(0, 7, 4), (9, 9, 1), (12, INF, 60)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("life,status / 5,2 / 6,1", r"holds '2', '1', and conventions differ.*failures"),
        ("life,cens / 5,0 / 6,1", "conventions differ"),
        ("life,type / 5,V80 / 6,V90", r"holds 'V80', 'V90'.*unused = \['type'\]"),
        ("date,IEC category / 2020-01-01,Forced outage / 2020-02-01,Standby", "'Standby'"),
        ("life,event / 5,interval", "needs the columns lower and upper"),
        ("life,Truncation time / 5,3", "truncated"),
        ("age,week / 50,3", "'age' or 'week'"),
        ("life,count,failures / 5,10,2", "both count units"),
        ("life / 5 h / 6", "row 3.*no unit"),
        ("unit,age,event / A,5,repair / A,9,end / B,4,repair", "'B' needs one row 'end'"),
        ("unit,age,event / A,5,end / A,9,repair", "at its greatest age"),
        ("unit,age,event / A,1,repair / A,2,start / A,9,end", "at its least age"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_column_may_be_named_as_unused(read):
    assert read("life,type / 5,V80 / 6,V90", unused=["type"]).failure_count == 2
    assert read("event,life / 1,5 / 2,6 / 3,7 / 4,9 / 5,9").failure_count == 5
    assert read("n,life / 1,5 / 2,6 / 3,7 / 4,9 / 5,9").units == 5


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("life,fate / 5,gone / 6,kept / 7,gone / 8,kept", {}, "'fate' says which"),
        ("life,state / 5, / 6,", {}, "'state' says which"),
        ("time,time_lost / 5,7 / 6,9", {}, "may be 'time' or 'time_lost'"),
        ("life,w / 5,1 / 6,1 / 7,40", {}, "'w' counts the units"),
        ("life,event / 5,F / 6,S", {"failures": ["F", "trip"]}, "no row has 'trip'"),
        ("life,state,event / 5,F,S / 6,S,F", {}, "says otherwise"),
        ("unit,age,state / A,1,F / A,3,S / B,2,S / C,4,S", {}, "its units repeat"),
    ],
)
def test_a_column_that_could_change_the_answer_is_named(read, text, options, message):
    with pytest.warns(StanchionWarning, match=message):
        read(text, **options)


def test_units_that_fail_repeatedly(read):
    log = read(
        "Engine,Months,Event,Count / E1,30,End,7 / E2,0,Start,1 / E1,11,Replacement,2"
        " / E2,25,End,1 / E1,4,Replacement,1"
    )
    assert (log.uptimes.tolist(), log.unit) == ([4, 7, 0, 19, 25], "months")
    assert log.failed.tolist() == [True, True, True, False, False]
    assert log.machines.tolist() == ["E1"] * 4 + ["E2"]


@pytest.mark.parametrize(
    "pair", ["Timestamp start,Timestamp end", "time_on,time_off", "TimeDetected,TimeReset"]
)
def test_outages_with_a_duration(read, pair):
    log = read(
        f"{pair},Duration,Status,IEC category"
        " / 2022-03-02 00:00,2022-03-03 02:30,26:30:00,Stop,Forced outage"
        " / 2022-03-04 02:30,,00:45:00,Stop,Technical Standby",
        since="2022-03-01",
        failures=["Forced outage"],
    )
    assert (log.uptimes.tolist(), log.downtimes.tolist()) == ([24, 24], [26.5, 0.75])
    assert log.failed.tolist() == [True, False]


@pytest.mark.parametrize(
    ("text", "lives", "unit"),
    [
        ("life / 2 d / 90 min / 7:30", [48, 1.5, 7.5], "h"),
        ("life_days / 2 / 36 h", [2, 1.5], "days"),
    ],
)
def test_lives_written_as_durations(read, text, lives, unit):
    data = read(text)
    assert (data.failures.tolist(), data.unit) == (lives, unit)


def table(header, *lines):
    return " / ".join([header, *(",".join(map(str, line)) for line in lines)])


@pytest.mark.parametrize(
    ("rival", "ages"), [("TIMEOUT", (90, 90, 75)), ("time to event", (1, 2, 3))]
)
def test_times_of_inspection_from_zero_are_not_taken_for_the_lives(read, rival, ages):
    text = table(f"TIME,failed,{rival}", *zip((0, 40, 62), (1, 1, 0), ages, strict=True))
    with pytest.raises(InputError, match=f"may be 'TIME' or '{rival}'"):
        read(text)
    assert read(text, columns={"time": rival}).lower.tolist() == list(ages)


@pytest.mark.parametrize("others", [(2, 50, 3), (100, 100, 100), (90, 90, 75)])
def test_any_other_second_column_of_time_is_named_in_a_warning(read, others):
    text = table("time,failed,time_x", *zip((5, 40, 62), (1, 1, 0), others, strict=True))
    with pytest.warns(StanchionWarning, match="'time' is taken"):
        assert rows(read(text)) == [(5, 5, 1), (40, 40, 1), (62, INF, 1)]


COVARIATES = [(31, 0, 2.5, 70.1, 0.3), (44, 1, 2.7, 81.5, 0.2), (58, 0, 3.1, 64.9, 0.6)]


@pytest.mark.parametrize(
    ("text", "sign", "zeros"),
    [
        ("hours,status,n / 31,0,1 / 44,0,2 / 58,0,1 / 80,1,36", "36 units fail together", 4),
        ("hours,state,mode / 31,0,seal / 44,1, / 58,0,shaft", "'mode' is filled in just", 2),
        (table("hours,status,load,heat,oil", *COVARIATES), "in 1 of 3 rows. But most", 2),
    ],
)
def test_signs_that_a_bare_status_is_the_other_way_round(read, text, sign, zeros):
    with pytest.warns(StanchionWarning, match=sign):
        as_released = read(text)
    assert as_released.failure_count == as_released.units - zeros
    assert read(text, failures=[0]).failure_count == zeros
    assert read(text, failures=[1]).failure_count == as_released.failure_count


@pytest.mark.parametrize(
    "header",
    [
        "hours,event,load,heat,oil",
        "hours,failed,load,heat,oil",
        "hours,status,load,heat,serial",
        "hours,status,site,batch,oil",
    ],
)
def test_a_header_that_says_which_code_fails_or_a_plain_table_draws_no_warning(read, header):
    assert read(table(header, *COVARIATES)).failure_count == 1


def test_a_vestas_event_log(read):
    text = (
        "Unit,Code,Description,Detected,Device ack.,Reset/Run,Duration,Event type / "
        "T1,144,Yaw,2021-03-02 10:00,2021-03-02 10:05,2021-03-02 12:30,2:30:00,Alarm log (A) / "
        "T1,220,Oil,2021-03-09 08:00,2021-03-09 08:00,2021-03-09 09:00,1:00:00,Warning log (W) / "
        "T1,356,Pitch,2021-03-20 22:00,2021-03-20 22:01,2021-03-21 02:00,4:00:00,Alarm log (A)"
    )
    period = {"since": "2021-03-01", "until": "2021-04-01"}
    with pytest.raises(InputError, match="not clear which of these are failures"):
        read(text, **period)
    log = read(text, failures=["Alarm log (A)"], **period)
    assert log.failure_count == 2
    assert log.uptimes.sum() == pytest.approx(31 * 24 - 6.5)


def test_detected_alone_is_no_date(read):
    assert read("hours,failed,detected / 4,1,yes / 9,0,no").failure_count == 1


def test_intervals_need_no_meaning_for_a_code_that_they_all_share(read):
    assert rows(read("lower,upper,event / 10,20,4 / 20,35,4")) == [(10, 20, 1), (20, 35, 1)]
    for last in "20,35,2", "35,35,4":
        with pytest.raises(InputError, match="conventions differ"):
            read(f"lower,upper,event / 10,20,4 / {last}")


def test_planned_may_name_a_word_of_the_status(read):
    text = (
        "outage start,outage end,type,component / 2021-01-11,2021-01-12,CM,pump / "
        "2021-01-22,2021-01-23,PM,pump / 2021-01-28,2021-01-29,CM,pump"
    )
    log = read(text, failures=["CM"], planned=["pm"], since="2021-01-01", until="2021-01-29")
    pump = log.of("pump")
    assert sorted(pump.lower[pump.upper < INF]) == [5 * 24, 10 * 24]


def work_orders(header="Sub-system,WO Type", kinds=("YAW,CM", "Annual service,PM", "Yaw,CM")):
    days = ("2021-01-11,2021-01-12", "2021-01-22,2021-01-23", "2021-01-28,2021-01-29")
    return " / ".join(
        map(",".join, [("Actual Start,Actual Finish", header), *zip(days, kinds, strict=True)])
    )


JANUARY = {"since": "2021-01-01", "until": "2021-01-29"}


@pytest.mark.parametrize("header", ["WO Type", "Order type", "Work Type"])
def test_work_orders_need_no_options(read, header):
    log = read(work_orders(f"Sub-system,{header}"), **JANUARY)
    assert log.failed.tolist()[:3] == [True, False, True]
    assert log.downtimes.tolist()[:3] == [24, 24, 24]
    assert log.of("Yaw").failures.tolist() == log.of("YAW").failures.tolist() == [240, 360]


@pytest.mark.parametrize(
    ("header", "kinds", "message"),
    [
        ("Component,Class", ("Yaw,CM", "Yaw,PM", "Yaw,MOD"), "'Class' says which"),
        ("Component,Order type", ("Yaw,PM01", "Yaw,PM02", "Yaw,PM01"), "'Order type' says which"),
        ("Component", ("Service lift", "Annual service", "Yaw"), "even 'Annual service'. Name"),
    ],
)
def test_planned_work_is_not_silently_a_failure(read, header, kinds, message):
    with pytest.warns(StanchionWarning, match=message):
        read(work_orders(header, kinds), **JANUARY)


def test_a_mode_is_found_in_any_of_its_spellings(read):
    data = read("hours,mode / 5,WEAR / 7,Wear / 9,crack")
    assert data.only("Wear").failures.tolist() == [5, 7]
