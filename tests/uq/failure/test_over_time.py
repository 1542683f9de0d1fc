import numpy as np
import pytest
from scipy import stats

from stanchion import InputError, StanchionWarning, report, uq
from tests.uq.failure_cases import normal

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
YEARS = np.arange(1, 26)
STRENGTH, LOAD = {"strength": normal(10, 1)}, {"load": uq.Gumbel(location=4, scale=0.4)}


def corroding(strength, load):
    return strength[:, None] * (1 - 0.005 * YEARS) - load


def by_quadrature():
    z, weights = np.polynomial.hermite_e.hermegauss(120)
    logs = stats.gumbel_r(4, 0.4).logcdf(corroding(10 + z, 0))
    return weights @ -np.expm1(np.cumsum(logs, axis=1)) / weights.sum()


def wearing(life):
    return life[:, None] - YEARS


def test_yearly_loads_on_a_corroding_member(tmp_path):
    exact = by_quadrature()
    assert exact[[0, 9, 24]] == pytest.approx([7.63475e-6, 1.196170e-4, 7.247089e-4], rel=1e-5)
    found = uq.failure_over_time(corroding, STRENGTH, yearly=LOAD, years=25)
    assert np.all(np.abs(found.cumulative / exact - 1) < 3.5 * found.cov)
    assert found.cov[exact > 1e-4].max() <= 0.05
    assert found.annual_interval[0][-1] < 7.21041e-5 < found.annual_interval[1][-1]
    assert found.evaluations < 100_000  # crude sampling would take four million
    report.html(found, tmp_path / "page.html")
    assert "by year 25" in (tmp_path / "page.html").read_text("utf-8")


def test_probabilities_from_tiny_to_certain():
    found = uq.failure_over_time(wearing, {"life": normal(12, 2)})
    exact = stats.norm(12, 2).cdf(YEARS)
    assert found.cumulative[4:] == pytest.approx(exact[4:], rel=0.15)
    assert found.beta[:15] == pytest.approx((12 - YEARS[:15]) / 2, abs=0.12)
    before = np.r_[0, found.cumulative[:14]]
    assert found.annual[:15] == pytest.approx((found.cumulative[:15] - before) / (1 - before))
    assert (found.cumulative[-1], found.annual[-1]) == (1, 1)
    for value, (low, high) in [
        (found.cumulative, found.interval),
        (found.annual, found.annual_interval),
    ]:
        assert np.all((low >= 0) & (low <= value) & (value <= high) & (high <= 1))


def test_a_failure_lasts_though_the_margin_recovers_and_no_region_is_lost():
    def margins(a, b):
        return np.c_[3.5 - np.abs(a), np.floor(4 - b), 9 + 0 * a]

    found = uq.failure_over_time(margins, {"a": normal(), "b": normal()}, cov=0.1)
    first, second = 2 * stats.norm.sf(3.5), stats.norm.sf(3)
    assert found.cumulative == pytest.approx([first, first + second, first + second], rel=0.3)
    assert found.annual[2] == 0


def test_shortfalls_are_voiced_and_bad_shapes_refused():
    with pytest.warns(StanchionWarning, match="nothing failed"):
        never = uq.failure_over_time(lambda x: 30 + np.c_[x, x] ** 2, {"x": normal()})
    assert 0 < never.interval[1][-1] < 2e-3
    assert report.figure(never).axes
    with pytest.warns(StanchionWarning, match="raise the budget"):
        short = uq.failure_over_time(wearing, {"life": normal(30, 5)}, budget=1500, cov=0.01)
    assert short.evaluations == 1500
    for model, options, message in [
        (lambda strength: strength, {}, r"one g a year"),
        (lambda strength: {"a": strength, "b": strength}, {}, "choose one with output="),
        (corroding, {"yearly": LOAD}, "need years="),
        (corroding, {"yearly": STRENGTH, "years": 25}, "in both"),
    ]:
        with pytest.raises(InputError, match=message):
            uq.failure_over_time(model, STRENGTH, **options)


@pytest.mark.slow
def test_the_intervals_cover():
    exact, covered = stats.lognorm(0.5, scale=60).cdf(YEARS), 0
    for seed in range(50):
        life = {"life": uq.LogNormal(log_mean=np.log(60), log_std=0.5)}
        low, high = uq.failure_over_time(wearing, life, seed=seed).interval
        covered += (low <= exact) & (exact <= high)
    assert covered[[4, 9, 14, 24]].min() >= 44
