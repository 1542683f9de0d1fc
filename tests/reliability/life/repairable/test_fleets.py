import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from stanchion import AnalysisError, uq
from stanchion.reliability import life, maintenance
from tests.reliability.life.records import AGES, ENDS, repaired_fleet

ENTRIES = dict(zip(AGES, [0, 500, 0, 600, 200, 100], strict=True))
FLEET = life.Log.from_ages(AGES, end=ENDS)
LATE = {name: [t for t in ages if t > ENTRIES[name]] for name, ages in AGES.items()}


def test_records_that_begin_in_mid_life():
    log = life.Log.from_ages(LATE, end=ENDS, entry=ENTRIES)
    growth, curve = life.crow_amsaa(log), life.mean_cumulative(log)
    assert (growth.shape, growth.distribution.scale) == approx((2.053157, 503.8066))
    at = np.searchsorted(curve.times, [500, 800, 1200], side="right") - 1
    assert curve.counts[at] == approx([0.833333, 2.583333, 5.916667])
    assert life.trend(log).statistic["laplace"] == approx(1.547354)
    # Lawless and Nadeau's variance, term by term
    watched = np.array([(ENTRIES[k] < curve.times) & (curve.times <= ENDS[k]) for k in AGES])
    own = np.array([np.isin(curve.times, LATE[k]) for k in AGES])
    terms = watched * (own - own.sum(0) / watched.sum(0)) / watched.sum(0)
    error = np.sqrt((terms.cumsum(axis=1) ** 2).sum(0))
    assert curve.interval[1] == approx(curve.counts * np.exp(1.959964 * error / curve.counts))


def test_whether_machines_are_alike():
    ages = {name: np.arange(1, n + 1) for name, n in zip("edcba", [2, 3, 5, 6, 7], strict=True)}
    found = life.fleet_summary(life.Log.from_ages(ages, end=10))
    assert (found.statistic, found.p_value) == approx((3.73913, 0.44246), abs=1e-5)
    assert list(found.machines) == list("abcde")


def test_losses_by_category():
    log = life.Log(
        [40, 30, 20], failed=[1, 1, 0], downtimes=[1, 6, 3], categories=["fan", "gear", "fan"]
    )
    found = life.fleet_summary(log)
    assert list(found.categories) == ["gear", "fan"]
    fan = found.categories["fan"]
    assert (fan.rate, fan.downtime, fan.failure_downtime) == (1 / 90, 4, 1)
    assert found.machines[""].availability == 0.9


@pytest.mark.parametrize(
    ("kind", "values", "failures", "error"),
    [
        (1, (7.049867, 393.9997, 0.299810, -101.139368), 16.060, 0.003),
        (2, (6.436749, 438.5755, 0.593042, -103.361666), 6.964, 0.001),
    ],
)
def test_kijima(kind, values, failures, error):
    fit = life.kijima(FLEET, kind)
    assert (fit.shape, fit.scale, fit.q, fit.log_likelihood) == approx(values, rel=2e-6)
    assert fit.forecast(1500) == approx(failures, abs=error)
    assert list(fit.limits["renewal"].values())[:3] == approx([2.201864, 276.7962, -112.165254])
    minimal = list(fit.limits["minimal_repair"].values())[:3]
    assert minimal == approx([2.272809, 544.4829, -113.354076])
    assert fit.virtual_ages["E"] == approx(390 * fit.q + 210)
    assert not fit.on_bound


def test_bounds_on_q_are_the_profile_likelihoods():
    from scipy import optimize

    def loss(x, q):
        law, total = stats.weibull_min(x[0], scale=x[1]), 0.0
        for name, ages in AGES.items():
            v = q * np.array([0, *ages])
            ends = v + np.diff([0, *ages, ENDS[name]])
            total += law.logpdf(ends[:-1]).sum() + law.logsf(ends[-1]) - law.logsf(v).sum()
        return -total

    q = life.kijima(FLEET).interval["q"][1]
    best = optimize.minimize(loss, [6, 410], (q,), "Nelder-Mead", options={"xatol": 0.1})
    assert best.fun == approx(101.139368 + 3.841459 / 2, abs=1e-3)


def test_at_q_1_forecasts_and_overhauls_are_those_of_minimal_repair():
    fit = life.kijima(repaired_fleet(np.random.default_rng(0), 30, 1.2, 3, q=1.5))  # worse than old
    assert (fit.q, fit.on_bound) == (1, True)
    law = uq.Weibull(shape=fit.shape, scale=fit.scale)
    assert fit.forecast([2, 1]) == approx(law.cumulative_hazard([2, 1]), rel=1e-3)
    more = law.cumulative_hazard(1.5) - law.cumulative_hazard(1.2)
    assert list(fit.upcoming(0.3).values()) == approx([more] * 30, rel=5e-3)
    best, exact = (
        fit.overhaul(preventive=3, corrective=2),
        maintenance.minimal_repair(law, preventive=3, corrective=2),
    )
    assert best.interval == approx(exact.interval, rel=0.01)
    assert best.cost_rate == approx(exact.cost_rate, rel=1e-3)


def test_logs_that_show_nothing_of_repairs():
    with pytest.raises(AnalysisError, match="no machine ran on"):
        life.kijima(life.Log.from_ages({"a": [3], "b": [4], "c": [6], "d": [7]}))
    with pytest.raises(AnalysisError, match="mid-life"):
        life.kijima(life.Log.from_ages(LATE, end=ENDS, entry=ENTRIES), 2)


def test_wear_between_good_repairs_is_no_trend():
    random = np.random.default_rng(0)
    found = life.trend(repaired_fleet(random, 100, 1.25, 3))
    assert (found.direction["laplace"], found.verdict) == ("worsening", "none")
    assert life.trend(repaired_fleet(random, 20, 3, 2, q=1)).verdict == "worsening"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("machines", "end", "shape", "entry"),
    [(100, 1, 1, 0), (30, 1.25, 2, 0), (100, 1.25, 3, 0), (30, 10, 3, 0), (1, 20, 0.7, 0),
     (30, 8, 3, 5)],
)  # fmt: skip
def test_level_of_the_renewal_test(machines, end, shape, entry):
    random = np.random.default_rng(1)
    logs = (repaired_fleet(random, machines, end, shape, entry=entry) for _ in range(200))
    assert (
        np.mean([life.trend(log, seed=k).verdict != "none" for k, log in enumerate(logs)]) <= 0.08
    )


@pytest.mark.slow
def test_the_renewal_test_does_not_lean_on_weibulls_form():
    random, rejected = np.random.default_rng(2), 0
    for trial in range(200):
        ages = np.cumsum(random.lognormal(0, 1.5, (60, 40)), axis=1)
        log = life.Log.from_ages({str(k): a[a < 10] for k, a in enumerate(ages)}, end=10)
        rejected += life.trend(log, seed=trial).verdict != "none"
    assert rejected <= 16


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "q"), [(1, 0.3), (2, 0.6)])
def test_coverage_of_q(kind, q):
    random = np.random.default_rng(3)
    bounds = [
        life.kijima(repaired_fleet(random, 10, 3, 3, q, kind), kind).interval["q"]
        for _ in range(200)
    ]
    assert np.mean([low <= q <= high for low, high in bounds]) >= 0.88
