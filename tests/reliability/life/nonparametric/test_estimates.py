import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import optimize, stats

from stanchion import AnalysisError, InputError, StanchionWarning
from stanchion.reliability import life
from tests.reliability.life.records import CRACKS, censored


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_agrees_with_scipy():
    data = life.Data(np.round(censored(0).failures), [*np.round(censored(0).suspensions), 300])
    ours = life.kaplan_meier(data)
    theirs = stats.ecdf(stats.CensoredData(data.failures, right=data.suspensions)).sf
    assert ours.reliability == approx(theirs.evaluate(ours.times))
    bounds = theirs.confidence_interval(method="log-log")
    assert ours.interval[0] == approx(bounds.low.evaluate(ours.times))
    assert ours.interval[1] == approx(bounds.high.evaluate(ours.times))


def test_nelson_aalen_with_late_entry():
    curve = life.nelson_aalen(life.Data([2, 5, 5], [6, 3], entry=[0, 0, 2, 4, 0]))
    assert curve.cumulative_hazard == approx([1 / 3, 1 / 3 + 2 / 3])
    assert curve.sf([1, 2, 4]) == approx(np.exp([0, -1 / 3, -1 / 3]))


@given(st.integers(0, 1000), st.booleans())
def test_turnbull_is_kaplan_meier_for_exact_times(seed, truncated):
    rows = censored(seed, 30)
    entry = np.where(np.arange(30) % 3 == 0, rows.lower / 3, 0) * truncated
    data = life.Data.from_rows(rows.lower, upper=rows.upper, entry=entry)
    ages = np.linspace(0, rows.failures.max(), 40)
    assert life.turnbull(data).sf(ages) == approx(life.kaplan_meier(data).sf(ages), abs=1e-6)


def test_turnbull_of_one_schedule_counts_the_failures():
    assert life.turnbull(CRACKS).sf([186, 1077, 1932]) == approx(1 - np.array([5, 51, 94]) / 167)
    with pytest.raises(InputError, match="turnbull"):
        life.kaplan_meier(CRACKS)


@pytest.mark.parametrize("units", [40, 1000])
def test_turnbull_of_single_inspections_is_isotonic_regression(units):
    random = np.random.default_rng(1)
    seen = np.sort(random.uniform(0, 2, units))
    failed = random.weibull(2, units) < seen
    data = life.Data.from_rows(np.where(failed, 0, seen), upper=np.where(failed, seen, np.inf))
    expected = optimize.isotonic_regression(failed.astype(float)).x
    assert 1 - life.turnbull(data).sf(seen) == approx(expected, abs=1e-5)


def test_life_table():
    table = life.life_table([0, 20, 40, 60, 80, 100], [19, 11, 7, 5, 4])
    assert table.reliability == approx(np.array([27, 16, 9, 4, 0]) / 46)
    assert table.hazard == approx(np.array([19 / 46, 11 / 27, 7 / 16, 5 / 9, 1]) / 20)
    table = life.life_table([0, 1, 3], [2, 1], suspensions=[4, 0], survivors=3)
    assert table.reliability == approx([0.75, 0.75 * 0.75])


# Freireich et al. (1963): weeks of remission, the usual example of Cox's regression.
TREATED = life.Data(
    [6, 6, 6, 7, 10, 13, 16, 22, 23], [6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35]
)
CONTROL = [1, 1, 2, 2, 3, 4, 4, 5, 5, 8, 8, 8, 8, 11, 11, 12, 12, 15, 17, 22, 23]


@pytest.mark.parametrize(
    ("ties", "expected"),
    [("efron", (1.5721, 0.4124, -85.008)), ("breslow", (1.5092, 0.4096, -86.380))],
)
def test_cox_on_the_remission_trial(ties, expected):
    data = life.Data([*CONTROL, *TREATED.failures], TREATED.suspensions)
    fit = life.cox(data, {"control": [1] * 21 + [0] * 21}, ties=ties)
    found = fit.coefficients["control"], fit.std_error["control"], fit.log_likelihood
    assert found == approx(expected, rel=2e-4)


def test_cox_with_entry_and_counts_maximises_the_partial_likelihood():
    random = np.random.default_rng(2)
    z = random.normal([50, 0], [10, 1], (40, 2))
    times = random.exponential(np.exp(-z @ [0.05, -0.7]))
    failed, entry = random.random(40) < 0.8, times * random.uniform(0, 0.5, 40)
    counts = random.integers(1, 4, 40)

    def exposed(b):
        return np.array([(counts * np.exp(z @ b))[(entry < t) & (times >= t)].sum() for t in times])

    best = optimize.fmin(
        lambda b: (counts * failed) @ (np.log(exposed(b)) - z @ b), [0, 0], xtol=1e-9, disp=False
    )
    data = life.Data.from_rows(times, failed=failed, entry=entry, counts=counts)
    fit = life.cox(data, {"heat": z[:, 0], "oil": z[:, 1]}, ties="breslow")
    assert list(fit.coefficients.values()) == approx(best, rel=1e-5)
    hazard = (counts * failed / exposed(best))[times <= 0.1].sum() * np.exp(best @ [45, 1])
    assert fit.reliability(0.1, {"heat": 45, "oil": 1}) == approx(np.exp(-hazard), rel=1e-5)


def test_cox_says_when_there_is_no_estimate():
    with pytest.raises(AnalysisError, match="'load' has no finite estimate"):
        life.cox([1, 2, 3, 4, 5, 6], {"load": [1, 1, 1, 0, 0, 0]})
    with pytest.raises(AnalysisError, match="cannot tell apart the effects of 'a', 'b'"):
        life.cox([1, 2, 3, 4], {"a": [1, 0, 1, 0], "b": [0, 2, 0, 2]})


@pytest.mark.parametrize("estimate", [life.kaplan_meier, life.turnbull])
def test_a_gap_in_the_units_at_risk_is_said(estimate):
    with pytest.raises(AnalysisError, match="age 2, before others enter"):
        estimate(life.Data([1, 2, 7, 9], entry=[0, 0, 5, 5]))


def test_turnbull_warns_of_left_censored_lives_with_small_entry_ages():
    lower, upper, counts = [0, 0, 2, 5], [2, 5, np.inf, np.inf], [1, 20, 2, 20]
    life.turnbull(life.Data.from_rows(lower, upper=upper, counts=counts))
    life.turnbull(life.Data.from_rows(lower, upper=upper, counts=counts, entry=0.1))
    # Three units alone are at risk below 0.3, and one of them is found failed at 0.2.
    upper[0], entry = 0.2, [0.1, 0.3, 0.1, 0.3]
    with pytest.warns(StanchionWarning, match="falls by 33%.*left-censored"):
        life.turnbull(life.Data.from_rows(lower, upper=upper, counts=counts, entry=entry))
