import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.reliability import life, maintenance
from stanchion.reliability.maintenance import replacement
from tests.reliability.production import cases

seeds = st.integers(0, 2**32)
LAW = uq.Weibull(shape=2.5, scale=4)


def by_recursion(load, dates, baseline, alpha, multiplicative):
    """Failures in each period, step by step as Bouzoubaa defines them."""
    failures, since, gained, done = [], 0, 0.0, 0
    for period, u in enumerate(load, 1):
        rate, rise = (2.5 / 4 * (t / 4) ** 1.5 for t in (since, since + 1))
        wear = gained + u * (((since + 1) / 4) ** 2.5 - (since / 4) ** 2.5 - rate)
        growth = math.exp(done * alpha)
        failures.append(growth * baseline + (growth if multiplicative else 1) * wear)
        gained, since = gained + u * (rise - rate), since + 1
        if period in dates:
            since, gained, done = 0, 0.0, done + 1
    return np.array(failures)


@settings(max_examples=60)
@given(seeds, st.sampled_from(["periodic", "shifted", "free"]), st.booleans())
def test_farm_visits_agree_with_brute_force(seed, dates, multiplicative):
    rng = np.random.default_rng(seed)
    load, lost = rng.random((3, 6)) * (rng.random((3, 6)) < 0.8), rng.uniform(0, 20, (3, 6))
    if rng.random() < 0.3:
        load[2], lost[2] = load[0], lost[0]
    shared, alpha = rng.uniform(0, 200, 6) * rng.integers(3), rng.choice([0, 0.2])
    if dates == "free":
        options = [d for n in range(6) for d in itertools.combinations(range(1, 6), n)]
    else:
        options = [
            range(f, 6, t)
            for t in range(1, 7)
            for f in range(1, t + 1)
            if dates == "shifted" or f == t
        ]
    own = [
        [
            by_recursion(u, d, 0.05, alpha, multiplicative) @ (400 + 5 * c)
            + sum(20 + 8 * c[k - 1] for k in d)
            for d in options
        ]
        for u, c in zip(load, lost, strict=True)
    ]
    used = np.array([[k in d for k in range(1, 7)] for d in options])
    together = (used[:, None, None] | used[:, None] | used) @ shared
    best = (together + np.add.outer(np.add.outer(own[0], own[1]), own[2])).min()
    result = maintenance.schedule(
        LAW, load=load, preventive=20, corrective=400, dates=dates, initial_hazard=0.05,
        degradation=alpha, effect="multiplicative" if multiplicative else "baseline",
        downtime_cost=lost, visit_hours=8, repair_hours=5, shared_setup=shared,
    )  # fmt: skip
    assert result.cost == pytest.approx(best)
    assert result.gap <= 1e-6


@pytest.mark.parametrize("states", [0, 10**6])
@settings(max_examples=40)
@given(seeds, st.booleans(), st.booleans())
def test_replacements_agree_with_brute_force(states, seed, mission, consistent):
    rng = np.random.default_rng(seed)
    shape, scale = rng.uniform(0.6, 3.5, 3), rng.uniform(8, 25, 3)
    price, hours, age = rng.uniform(10, 100, 3), rng.uniform(0, 5, 3), rng.uniform(0, 3, 3)
    heat, load, lost, threshold = (
        rng.random((3, 7)),
        rng.uniform(0.3, 1, 7),
        rng.random(7),
        rng.uniform(0.5, 0.9),
    )
    plans = np.array(list(itertools.product((False, True), repeat=9))).reshape(-1, 3, 3)
    ages, cost, alive, first = np.tile(age, (512, 1)), np.full(512, 15.0), np.ones(512, bool), None
    met, leg = np.exp(0.5 * heat[:, 0]) * (ages / scale) ** shape, 0
    for k in range(7):
        older = ages + (load[k] if consistent else 1)
        step = np.exp(0.5 * heat[:, k]) * ((older / scale) ** shape - (ages / scale) ** shape)
        ages, met, leg = older, met + step, leg + step.sum(axis=1)
        cost += consistent * 900 * step.sum(axis=1)
        alive &= (np.exp(-leg) >= threshold) | (not mission)
        if k % 2:
            new = plans[:, k // 2]
            cost += new @ (price + hours * (2 + lost[k])) + 7 * new.any(axis=1)
            ages, met, leg = ages * ~new, met * ~new, 0
            alive &= (np.exp(-met.sum(axis=1)) >= threshold) | mission
        first = first or (None if alive.any() else k + 1)
    groups = [
        maintenance.Group(
            f"g{i}", life=uq.Weibull(shape=shape[i], scale=scale[i]), cost=price[i], hours=hours[i],
            age=age[i], coefficients={"heat": 0.5}, covariates={"heat": heat[i]},
        )
        for i in range(3)
    ]  # fmt: skip

    def solve():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(replacement, "_STATES", states)
            return maintenance.schedule(
                load=load, groups=groups, preventive=5, corrective=900, interval=2, labour_rate=2,
                setup=7, threshold=threshold, constraint="mission" if mission else "state",
                consistent=consistent, downtime_cost=lost,
            )  # fmt: skip

    if first:
        with pytest.raises(AnalysisError, match=f"in period {first} "):
            solve()
    else:
        (result,) = solve().turbines
        assert result.cost == pytest.approx(cost[alive].min())
        assert result.gap < 1e-6
        assert result.myopic_cost >= result.cost * (1 - 1e-12)
        assert not mission or result.reliability.min() >= threshold


def test_dates_of_ones_own():
    load = np.linspace(0.3, 1, 9)
    result = maintenance.periodic(LAW, load=load, preventive=20, corrective=400, dates=[7, 2])
    assert result.visits == (2, 7)
    assert result.cost == pytest.approx(40 + 400 * by_recursion(load, (2, 7), 0, 0, False).sum())
    options = {"load": [1] * 60, "period": cases.MONTH, "preventive": 0, "corrective": 0}
    options |= {"groups": cases.groups(), "threshold": 0.85, "labour_rate": 17.5, "setup": 200}
    assert maintenance.schedule(dates=[12, 24, 36, 48], **options).cost == pytest.approx(141071)
    with pytest.raises(AnalysisError, match="with these dates"):
        maintenance.schedule(dates=[], **options)


def test_the_worked_examples():
    yearly = cases.selective(12, 0.95, state=True)
    assert (yearly.cost, yearly.myopic_cost) == pytest.approx((281082, 291213))
    assert cases.selective(12, 0.85).cost == pytest.approx(141071)


@pytest.mark.parametrize("clock", ["continuous", "usage"])
@pytest.mark.parametrize("law", [LAW, uq.Exponential(mean=3), uq.LogNormal(mean=5, cov=0.4)])
def test_full_load_gives_the_nominal_law(law, clock):
    result = maintenance.periodic(
        law, load=[1] * 7, preventive=1, corrective=1, interval=5, clock=clock
    )
    assert result.failures == pytest.approx(law.cumulative_hazard([5, 2]).sum())
    assert result.reliability == pytest.approx(law.sf([1, 2, 3, 4, 5, 1, 2]))


def test_a_fit_drops_in_whatever_its_unit():
    hours = np.array([3100, 4600, 5200, 6400, 7700, 9000.0])
    options = {"load": [0.8] * 24, "preventive": 300, "corrective": 3000}
    by_hours = maintenance.periodic(life.fit(hours, "weibull"), period=730, **options)
    by_months = maintenance.periodic(life.fit(hours / 730, "weibull").distribution, **options)
    assert by_hours.costs == pytest.approx(by_months.costs)


def test_visits_fall_in_calm_periods():
    lost = np.tile([9, 9, 9, 1, 9, 9], 3)
    result = maintenance.schedule(
        uq.Weibull(shape=2, scale=12), load=[1] * 18, preventive=10, corrective=1000,
        downtime_cost=lost, visit_hours=100, dates="free",
    )  # fmt: skip
    assert result.visits == (4, 10, 16)


MANY = [
    maintenance.Group(f"part {i}", life=uq.Weibull(shape=2 + i / 10, scale=40 + i), cost=50 + 7 * i)
    for i in range(24)
]


def test_many_groups_and_a_time_limit():
    options = {"periods": 20, "interval": 5, "threshold": 0.7, "setup": 30}
    best = maintenance.selective(MANY, **options)
    with pytest.warns(StanchionWarning, match="time_limit"):
        hurried = maintenance.selective(MANY, **options, time_limit=1e-9)
    assert best.gap < 1e-6 < hurried.gap
    assert 0 < best.cost <= hurried.cost <= best.cost * (1 + hurried.gap)
    assert hurried.reliability.min() >= 0.7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": uq.Weibull(shape=0.8, scale=4)}, "clock='usage'"),
        ({"law": None}, "give a distribution"),
        ({"load": [1, -1]}, "load must be at least 0"),
        ({"load": 0.5}, "one value per period"),
        ({"interval": 9}, "from 1 to the 4 periods"),
        ({"dates": [2, 5]}, "dates must lie from 1"),
        ({"dates": [2], "interval": 2}, "neither interval"),
        ({"threshold": 0.9}, "need groups"),
        ({"groups": MANY}, "give threshold"),
        ({"groups": MANY, "threshold": 0.5, "dates": "free"}, "shifted"),
        ({"downtime_cost": [1, 2]}, "downtime_cost must be a number or 4 values"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        maintenance.schedule(
            **{"law": LAW, "load": [1] * 4, "preventive": 1, "corrective": 5} | options
        )


def test_covariates_have_no_default_coefficients():
    with pytest.raises(InputError, match="unknown covariate 'heating'"):
        maintenance.Group("gearbox", life=LAW, cost=1, covariates={"heating": 1})
    with pytest.raises(InputError, match="must map names"):
        maintenance.Group("gearbox", life=LAW, cost=1, coefficients=[1])
