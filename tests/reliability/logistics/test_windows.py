import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion import AnalysisError, InputError, StanchionWarning
from stanchion.metocean import Record
from stanchion.reliability.logistics import Vessel, access
from tests.reliability.logistics.cases import DAY, WINDOWS, sea, sine

BOAT = Vessel("transfer", wave_limit=1.5, shift=DAY)
pytestmark = pytest.mark.filterwarnings("error")


def times(count, minutes=60, start="2001-01-01T00:00"):
    return np.datetime64(start) + np.arange(count) * np.timedelta64(minutes, "m")


def downtimes(record):
    return access(record, BOAT, 3, split=True).downtimes


@pytest.mark.parametrize(("work", "split", "limit", "shift", "lead", "mean"), WINDOWS)
def test_reference_downtimes(work, split, limit, shift, lead, mean):
    found = access(sea(), Vessel("v", wave_limit=limit, shift=shift), work, split=split, lead=lead)
    assert found.mean == pytest.approx(mean, abs=1e-9)


def test_reference_shares():
    found = access(sea(), BOAT, 3)
    assert (found.accessibility, found.usable) == pytest.approx((0.583333, 0.3), abs=1e-6)


def walked(usable, fault, work, split):
    """Step through the repeated series, as the definition reads."""
    now, done = fault, 0
    while done < work:
        done = done + 1 if usable[now % len(usable)] else done * split
        now += 1
    return now - fault


@given(
    st.lists(st.sampled_from([1.0, 1.5, 1.5, 2.0]), min_size=48, max_size=48),
    st.sampled_from([None, DAY, (22, 6), (0, 24)]),
    st.integers(1, 150),
    st.booleans(),
    st.integers(0, 300),
    st.sampled_from([0, 0.5, 1]),
)
def test_any_series_agrees_with_a_walk_in_half_hours(heights, shift, halves, split, lead, travel):
    halves = halves if split else halves % 6 + 1
    hours = {None: range(24), (22, 6): [22, 23, *range(6)]}.get(shift) or range(*shift)
    usable = np.repeat([h <= 1.5 and k % 24 in hours for k, h in enumerate(heights)], 2)
    for _ in range(int(2 * travel)):
        usable = usable & np.roll(usable, 1) & np.roll(usable, -1)
    vessel = Vessel("v", wave_limit=1.5, shift=shift, travel=travel)
    arguments = Record(heights), vessel, halves / 2
    if not np.all([np.roll(usable, k) for k in range(1 if split else halves)], axis=0).any():
        with pytest.raises(AnalysisError):
            access(*arguments, split=split)
        return
    expected = [(lead + walked(usable, 2 * k + lead, halves, split)) / 2 for k in range(48)]
    assert access(*arguments, split=split, lead=lead / 2).downtimes == pytest.approx(expected)


def test_quantiles_and_months():
    found = access(Record(np.ones(48), time=times(48, start="2020-06-30T00:00")), BOAT, 3)
    # Ten faults a day are mended at once; the worst comes at 17:00 and waits until 07:00.
    assert found.quantile([0, 10 / 24, 1]) == pytest.approx([3, 3, 17])
    assert found.quantile(1, month=7) == 17
    assert found.by_month[5:7] == pytest.approx([3 + sum(range(15)) / 24] * 2)
    assert np.isnan(found.by_month).sum() == 10
    with pytest.raises(InputError, match="no hour in month 1"):
        found.quantile(0.5, month=1)
    with pytest.raises(InputError, match="from 0 to 1"):
        found.quantile(90)


def test_the_wind_limit_counts():
    crane = Vessel("crane", wind_limit=9)
    assert access(sea(), crane, 52).mean == pytest.approx(94.925)
    with pytest.raises(InputError, match="wind limit of 'crane' needs wind speeds"):
        access(Record(sine()), crane, 52)


@pytest.mark.parametrize("start", ["2019-03-04T13:00", "2019-03-04T12:50"])
def test_the_shift_follows_the_clock_of_the_record(start):
    late = Record(np.roll(sine(), -13), time=times(240, start=start))
    assert downtimes(late) == pytest.approx(np.roll(downtimes(sea()), -13))


def test_a_coarse_row_holds_for_its_step():
    coarse = Record(sine()[::3], time=times(80, 180))
    assert downtimes(coarse) == pytest.approx(downtimes(Record(np.repeat(sine()[::3], 3))))


def test_an_hour_has_the_worst_of_its_rows():
    fine = np.full((240, 6), 0.2)
    fine[:, 4] = sine()
    assert downtimes(Record(fine.ravel(), time=times(1440, 10))).mean() == pytest.approx(20.95)


@pytest.mark.parametrize("as_nan", [True, False])
def test_gaps_are_filled_and_move_no_hour(as_nan):
    heights = sine(2 * 8760)
    gaps = np.zeros(len(heights), bool)
    gaps[[25, 26, 90]], gaps[1000:1300] = True, True
    record = (
        Record(np.where(gaps, np.nan, heights))
        if as_nan
        else Record(heights[~gaps], time=times(len(heights))[~gaps])
    )
    found = access(record, BOAT, 3, split=True)
    assert found.mean == pytest.approx(20.95)  # the next year has the same sea
    assert [note.split()[0] for note in found.notes] == ["3", "300"]


def test_many_gaps_warn_and_more_are_refused():
    heights = np.ones(2400)
    heights[100:400] = np.nan
    with pytest.warns(StanchionWarning, match="300 of the record's 2,400 hours"):
        assert downtimes(Record(heights)).mean() == 7.25
    heights[100:1400] = np.nan
    with pytest.raises(InputError, match="from 2001-01-05T04"):
        downtimes(Record(heights))
    with pytest.raises(InputError, match="can stand in for 2001-01-01T10"):
        downtimes(Record([1] * 10 + [math.nan] * 10 + [1] * 28))


def test_a_part_day_is_left_out():
    found = access(sea(250), BOAT, 3, split=True)
    assert found.mean == pytest.approx(20.95)
    assert "last 10 h" in found.notes[-1]


def test_refusals():
    with pytest.raises(AnalysisError, match="longest for vessel 'transfer' is 12 h"):
        access(sea(), BOAT, 22)
    with pytest.raises(AnalysisError, match="can never work"):
        access(sea(), Vessel("dinghy", wave_limit=0.1), 1, split=True)
    with pytest.raises(InputError, match="a row every 24 h"):
        downtimes(Record(np.ones(30), time=times(30, 1440)))
    with pytest.raises(InputError, match="a whole day"):
        downtimes(Record(np.ones(12)))
