import numpy as np
import pytest
from numpy.testing import assert_allclose

from stanchion import InputError, StanchionWarning, metocean

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
SERIES = "time,Hs,Tp,{} / 2020-01-01 00:00,1.2,6.2,{} / 2020-01-01 01:00,2.2,7.2,{}"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "site.csv").write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return tmp_path / "site.csv"

    return write


@pytest.mark.parametrize("column", [("weight", 3, 1), ("p", 0.9, 0.1), ("Occurrence", 7, 2)])
def test_unequal_weights_beside_dates_are_refused(file, column):
    path = file(SERIES.format(*column))
    with pytest.raises(InputError, match="count by their dates"):
        metocean.read_site(path)
    assert_allclose(metocean.read_site(path, unused=[column[0]]).probability, [0.5, 0.5])
    with pytest.warns(StanchionWarning, match="count by their dates"):
        metocean.read_record(path)


def test_the_remedy_of_leaving_the_dates_out_uses_the_weights(file):
    site = metocean.read_site(file(SERIES.format("weight", 3, 1)), unused=["time"])
    assert_allclose(site.probability, [0.75, 0.25])


def test_a_pressure_or_equal_weights_do_no_harm(file):
    for column in ("P", 1013.2, 998.4), ("weight", 1, 1):
        assert_allclose(metocean.read_site(file(SERIES.format(*column))).probability, [0.5, 0.5])
    with pytest.warns(StanchionWarning, match="count by their dates"):
        metocean.read_site(file(SERIES.format("n", 2048, 1990)))


def test_a_period_against_the_caption_is_followed_with_a_warning(file):
    path = file("Hs/Tz,6,8 / 1,30,20 / 2,10,25 / 3,5,10")
    with pytest.warns(StanchionWarning, match="caption names Tz, but period = 'tp'"):
        assert set(metocean.read_site(path, period="tp").peak_period) == {6, 8}
    assert metocean.read_site(path, period="tz").peak_period.min() == pytest.approx(7.715, abs=0.01)


def test_points_of_the_compass(file):
    head = "Hs,Tp,wave direction,wind direction,probability / "
    site = metocean.read_site(file(head + "1,6,N,nne,0.5 / 2,7,South-West,WNW,0.3 / 3,8,E,S,0.2"))
    assert_allclose(site.wave_direction, [0, 225, 90])
    assert_allclose(site.wind_direction, [22.5, 292.5, 180])
    with pytest.raises(InputError, match="unknown value 'O'"):  # ouest, or Ost
        metocean.read_site(file(head + "1,6,N,N,0.5 / 2,7,O,S,0.5"))
    record = metocean.read_record(file(SERIES.format("MWD", "ESE", "")))
    assert_allclose(record.wave_direction, [112.5, np.nan])


def test_a_bounded_weight_counts_at_its_bound(file):
    with pytest.warns(StanchionWarning, match="2 weights such as '<0.05'.* 0.1 % of the total"):
        site = metocean.read_site(file("Hs/Tp (%),6,8 / 1,60,20 / 2,< 0.05,19.9 / 3,,<0.05"))
    assert_allclose(site.probability, [0.6, 0.2, 0.0005, 0.199, 0.0005])


def test_a_bounded_weight_is_quoted_as_written(file):
    with pytest.warns(StanchionWarning, match="the weight '<0.01' is"):
        metocean.read_site(file("Hs,Tp,Probability (%) / 1,5,60 / 2,6,39.99 / 9,12,<0.01"))


@pytest.mark.parametrize("name", ["All", "Total", "Omnidirectional", "All sectors"])
@pytest.mark.parametrize("rows", ["{} / N,1,5,700 / S,2,6,300", "N,1,5,700 / S,2,6,300 / {}"])
def test_a_total_is_no_state_at_either_end(file, name, rows):
    text = "Sector,Hs,Tp,Count / " + rows.format(f"{name},1.3,5.3,1000")
    with pytest.warns(StanchionWarning, match=f"'{name}' is taken as a total"):
        site = metocean.read_site(file(text))
    assert_allclose(site.probability, [0.7, 0.3])


def test_a_first_row_that_adds_up_nothing_is_a_state(file):
    site = metocean.read_site(file("Sector,Hs,Tp,Count / All,4,9,200 / N,1,5,500 / S,2,6,300"))
    assert_allclose(site.probability, [0.2, 0.5, 0.3])


def test_a_row_and_a_column_for_all(file):
    text = "Hs/Tp,6,8,All / 1,300,200,500 / 2,100,250,350 / 3,50,100,150 / All,{},{},{}"
    with pytest.warns(StanchionWarning, match="'All' is taken as a total"):
        site = metocean.read_site(file(text.format(450, 550, 1000)))
    assert_allclose(site.probability, [0.3, 0.2, 0.1, 0.25, 0.05, 0.1])
    with pytest.raises(InputError, match="got 'All'"):
        metocean.read_site(file(text.format(4, 5, 9)))


def test_bins_that_carry_their_totals(file):
    text = "HS/TP,5-7 | 45%,7-9 | 55% / 2-3 | 15%,5,10 / 1-2 | 35%,10,25 / 0-1 | 50%,30,20"
    site = metocean.read_site(file(text))
    assert_allclose(site.significant_height, [2.5, 2.5, 1.5, 1.5, 0.5, 0.5])
    assert_allclose(site.probability, [0.05, 0.1, 0.1, 0.25, 0.3, 0.2])


def test_the_joint_model_counts_each_row_for_its_time_step():
    rng = np.random.default_rng(4)
    heights = np.append(3 * rng.weibull(2, 1500), 1.5 * rng.weibull(2, 3000))
    periods = (6 + heights**0.5) * rng.lognormal(0, 0.05 + 0.15 * np.exp(-heights))
    steps = np.repeat([3, 1], [1500, 3000])
    times = np.datetime64("2010-01-01T00") + np.cumsum(steps)
    fitted = metocean.fit(metocean.Record(heights, peak_period=periods, time=times)).laws["height"]
    hourly = np.repeat(heights, steps)
    assert (fitted.mean, fitted.std) == pytest.approx((hourly.mean(), hourly.std()), rel=1e-3)
