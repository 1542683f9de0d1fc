from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from stanchion import InputError, StanchionWarning, fem, metocean


def test_a_record_is_hourly_from_midnight_unless_times_are_given():
    record = metocean.Record(significant_height=[1, 2, 3], wind_speed=[5, 6, np.nan])
    assert record.time.astype(str).tolist() == [f"2001-01-01T0{h}:00:00" for h in range(3)]
    assert (len(record), record.step, record.period) == (3, 1, None)
    dates = ["1996-01-01 00:00", "1996-01-01 03:00", "1996-01-01 06:00", "1996-02-01 00:00"]
    assert metocean.Record([1, 2, 3, 4], time=dates).step == 3


def test_bins_include_their_lower_edge_and_sectors_wrap():
    site = metocean.Record(
        [0.5, 0.99, 1.0, 0.5],
        [4, 5.9, 6, 4],
        peak_period=[6, 6.9, 7, 6],
        wave_direction=[350, 10, 15, -5],
        turbulence=[0.1, 0.2, 0.1, 0.3],
    ).site()
    assert site.significant_height.tolist() == [0.75, 1.25]
    assert (site.peak_period.tolist(), site.wind_speed.tolist()) == ([6.5, 7.5], [5, 7])
    assert site.wave_direction.tolist() == site.wind_direction.tolist() == [0, 30]
    assert site.probability.tolist() == [0.75, 0.25]
    assert site.turbulence == pytest.approx([0.2, 0.1])


@pytest.mark.parametrize(("gamma", "ratio"), [(3.3, 1.286), (1, 1.405)])
def test_zero_crossing_periods_become_peak_periods(gamma, ratio):
    site = metocean.Record([1], zero_crossing_period=[5.2]).site(gamma=gamma)
    assert site.peak_period == pytest.approx(5.5 * ratio, rel=2e-4)


def test_many_missing_values_are_reported():
    record = metocean.Record([1, np.nan, 2], peak_period=np.ma.array([6, 7, 8], mask=[0, 0, 1]))
    with pytest.warns(StanchionWarning, match="2 of the record's 3 rows.*peak_period in 1"):
        assert record.site().states == 1


def test_a_row_counts_for_its_time_step_and_a_gap_for_nothing():
    hours = np.r_[0:300:3, 300:450, 5000:5150]  # 300 h of each sea
    time = np.datetime64("2020-01-01T00") + hours
    site = metocean.Record([1] * 100 + [3] * 300, peak_period=7, time=time).site()
    assert site.probability == pytest.approx([0.5, 0.5], abs=1 / 600)  # the hour at the join


def test_rows_in_uneven_pairs_count_alike():
    minutes = np.delete((60 * np.arange(200)[:, None] + [10, 20]).ravel(), [150, 151])
    time = np.datetime64("2020-01-01T00:00") + minutes
    site = metocean.Record([1, 3] * 199, peak_period=7, time=time).site()
    assert site.probability == pytest.approx([0.5, 0.5])


def test_dates_in_a_time_zone_keep_its_standard_time():
    summer, winter = (timezone(timedelta(hours=hours)) for hours in (2, 1))
    dates = [datetime(2020, 10, 25, 2, tzinfo=zone) for zone in (summer, winter)]
    time = metocean.Record([1, 2], time=dates).time
    assert time.astype(str).tolist() == ["2020-10-25T01:00:00", "2020-10-25T02:00:00"]


def test_a_site_takes_a_class_of_turbulence_and_factors():
    site = fem.Site([1, 2], 7, [0.5, 0.25], wind_speed=[8, 15], turbulence="B")
    assert site.turbulence == pytest.approx([0.14 * 11.6 / 8, 0.14 * 16.85 / 15])
    assert site.coverage == 0.75
    rougher = site.scaled(height=1.5, wind=2)
    assert (rougher.significant_height.tolist(), rougher.wind_speed[0]) == ([1.5, 3], 16)
    assert site.significant_height.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: metocean.Record([1, 99]), "significant_height.*99 at index 1.*NaN"),
        (lambda: metocean.Record([1, 2], [3]), "2 wave heights, but 1 values of wind_speed"),
        (lambda: metocean.Record([1, 2], time=[0, 1]), "list of dates"),
        (lambda: metocean.Record([1, 2], time=["2020-01-02", "2020-01-01"]), "must increase"),
        (lambda: metocean.Record([1, 2]).site(), "neither Tp nor Tz"),
        (lambda: metocean.Record([1], np.nan, peak_period=6).site(), "wind_speed in 1.*unused"),
        (lambda: fem.Site([1, 2], [6, 7], [60, 40]), "probability.*fraction, got 60"),
        (lambda: fem.Site([1, 2], [6, 7], [0.6, 0.5]), "at most 1, got 1.1"),
        (lambda: fem.Site([1, 2], [6, 7, 8], 0.1), "2 of significant_height, 3 of peak_period"),
        (lambda: fem.Site(1, 6, 1, wind_speed=9, turbulence=14), "0.14 is 14 %"),
        (lambda: fem.Site(1, 6, 1, turbulence=0.1), "needs wind_speed"),
        (lambda: fem.Site(1, 6, 1).scaled(wind=1.1), "has no wind_speed"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
