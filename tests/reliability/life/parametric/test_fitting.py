import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import optimize, stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.reliability import life
from tests.reliability.life.records import AIR_CONDITIONING, BEARINGS, CRACKS, GT26, censored

pytestmark = pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
SCIPY = {
    "weibull": (stats.weibull_min, {"floc": 0}),
    "exponential": (stats.expon, {"floc": 0}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "normal": (stats.norm, {}),
    "gamma": (stats.gamma, {"floc": 0}),
    "gumbel": (stats.gumbel_r, {}),
    "gumbel_min": (stats.gumbel_l, {}),
    "loglogistic": (stats.fisk, {"floc": 0}),
}


def check(fit, *parameters, log_likelihood=None):
    assert list(fit.parameters.values()) == approx(parameters, rel=1e-5)
    if log_likelihood is not None:
        assert fit.log_likelihood == approx(log_likelihood, abs=1e-5)


@pytest.mark.parametrize(
    ("data", "weibull", "errors", "lognormal"),
    [
        (
            GT26,
            (1.908724, 6324.687, -93.68013),
            (0.458107, 1107.06),
            (8.463644, 0.616786, -93.99349),
        ),
        (
            BEARINGS,
            (2.101847, 81.87456, -113.69196),
            (0.328657, 8.60093),
            (4.150383, 0.521687, -113.12855),
        ),
        (
            AIR_CONDITIONING,
            (1.024919, 64.79237, -123.84830),
            (0.163829, 13.6276),
            (3.618526, 1.156315, -124.38485),
        ),
        (
            CRACKS,
            (1.484768, 2182.004, -309.63118),
            (0.146486, 162.399),
            (7.442418, 0.999, -311.88225),
        ),
    ],
)
def test_agreed_fits(data, weibull, errors, lognormal):
    fit = life.fit(data, "weibull")
    check(fit, *weibull[:2], log_likelihood=weibull[2])
    assert list(fit.std_error.values()) == approx(errors, rel=1e-4)
    check(life.fit(data, "lognormal"), *lognormal[:2], log_likelihood=lognormal[2])


def test_gt26_law():
    fit = life.fit(GT26)
    assert isinstance(fit.distribution, uq.Weibull)
    assert fit.estimate("mean").value == approx(5611.49, abs=0.01)
    assert fit.quantile(0.1).value == approx(1945.41, abs=0.01)
    assert fit.interval["shape"] == approx((1.1925, 3.0552), abs=1e-4)
    assert fit.estimate("shape").interval == approx((1.1925, 3.0552), abs=1e-4)
    assert fit.estimate("shape", method="profile").interval == approx((1.1127, 2.9079), abs=1e-4)
    cut = fit.distribution.replace(shape=1.9, scale=6324.69)
    assert (cut.mean / cut.scale, cut.std / cut.scale) == approx((0.887363, 0.485790), abs=1e-6)
    assert cut.sf([5612.52, 5928]) == approx([0.450706, 0.41304], abs=5e-6)
    assert cut.hazard([5612.52, 5928]) == approx([2.69787e-4, 2.83398e-4], rel=1e-5)
    assert cut.pdf([5612.52, 5928]) == approx([1.21595e-4, 1.17056e-4], rel=1e-5)
    assert pickle.loads(pickle.dumps(fit)).interval == fit.interval


def test_rank_regression():
    assert life.plotting_positions(GT26)[1][[0, -1]] == approx([0.067308, 0.932692], abs=1e-6)
    assert life.plotting_positions(GT26, positions="median")[1][0] == approx(1 - 0.5**0.1)
    check(life.fit(GT26, method="rrx"), 1.785715, 6352.398)
    check(life.fit(GT26, method="rry"), 1.647168, 6510.865)
    check(life.fit(BEARINGS, method="rrx"), 2.247746, 80.96782)
    check(life.fit(BEARINGS, method="rry"), 2.181060, 81.57330)


def test_johnson_ranks_follow_their_recurrence():
    data = life.Data([10, 30, 30, 60], [20, 30, 45, 70])
    ranks, rank = [], 0
    for at_risk in (8, 6, 5, 2):
        rank += (9 - rank) / (1 + at_risk)
        ranks.append(rank)
    assert life.plotting_positions(data, positions="mean")[1] == approx(np.array(ranks) / 9)


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize("name", [*SCIPY, "weibull3"])
def test_rank_regression_recovers_points_on_a_line(name, method):
    law = life.fit(np.array(BEARINGS) + 100, name).distribution
    points = law.ppf((np.arange(1, 13) - 0.3) / 12.4)
    assert life.fit(points, name, method=method).parameters == approx(law.parameters, rel=1e-5)


def test_fixed_shape_stays_fixed():
    for method, scale in {"rrx": 268.7935, "rry": 268.7935, "mle": 277.8879}.items():
        check(life.fit([120, 190, 260, 410], method=method, fixed={"shape": 2.5}), 2.5, scale)


@pytest.mark.parametrize("name", SCIPY)
def test_holding_a_parameter_at_its_estimate_changes_nothing(name):
    free = life.fit(censored(1), name)
    for parameter, value in free.parameters.items():
        held = life.fit(censored(1), name, fixed={parameter: value})
        assert held.parameters == approx(free.parameters, rel=1e-6)
        assert parameter not in held.std_error


@pytest.mark.parametrize("name", SCIPY)
def test_mixed_censoring_agrees_with_scipy(name):
    exact, running = censored(2).failures, censored(2).suspensions
    fit = life.fit(life.Data(exact, running, [(0, 40), (0, 90), (50, 80), (100, 160)]), name)
    theirs = stats.CensoredData(
        exact, left=[40, 90], right=running, interval=[(50, 80), (100, 160)]
    )
    family, held = SCIPY[name]

    def tight(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-7, ftol=1e-10, disp=False)

    peer = family(*family.fit(theirs, **held, optimizer=tight))
    assert fit.distribution.ppf([0.1, 0.9]) == approx(peer.ppf([0.1, 0.9]), rel=1e-5)


def test_three_parameters():
    check(life.fit(GT26, "weibull3"), 1.59978, 5454.73, 692.51, log_likelihood=-93.54412)
    fit = life.fit(BEARINGS, "weibull3")
    check(fit, 1.59400, 63.8724, 14.8783)
    with pytest.warns(StanchionWarning, match="Wald bounds do not hold"):
        assert fit.interval["location"][1] < min(BEARINGS)
    collapsing = [210, 260, 390, 720, 1500]
    with pytest.raises(AnalysisError, match=r"no interior maximum.*first failure, 210"):
        life.fit(collapsing, "weibull3")
    check(life.fit(collapsing), 1.402412, 682.614)
    for location, value in {0: -36.69, 200: -34.65, 209.99: -31.03}.items():
        held = life.fit(collapsing, "weibull3", fixed={"location": location})
        assert held.log_likelihood == approx(value, abs=0.005)


def test_one_failure():
    with pytest.raises(AnalysisError, match=r"no finite maximum.*largest age"):
        life.fit(life.Data([900], [310, 480, 650]))
    with pytest.warns(StanchionWarning, match="rests on 1 failure"):
        fit = life.fit(life.Data([650], [310, 480, 900]))
    check(fit, 4.386314, 957.599, log_likelihood=-7.697990)


def test_wide_intervals():
    fit = life.fit(life.Data(intervals=[(2, 20), (30, 300), (500, 5000)]))
    check(fit, 0.525302, 281.802, log_likelihood=-4.268928)


@pytest.mark.parametrize("name", [name for name in SCIPY if name != "exponential"])
@pytest.mark.parametrize(
    "data",
    [
        life.Data(intervals=[(3, 8)]),
        life.Data(suspensions=[3, 8]),
        life.Data([5, 5, 5]),
        life.Data(suspensions=[4], intervals=[(0, 6), (5, 9)]),
        # Fewer found failed at the later inspection: the best spread is infinite.
        life.Data(suspensions=[10, 20], intervals=[(0, 10), (0, 20)], counts=[2, 8, 8, 2]),
    ],
)
def test_no_estimate_is_said(data, name):
    with pytest.raises(AnalysisError, match="no finite maximum"):
        life.fit(data, name)


def test_truncation_clips_intervals():
    for start in (0, 5):
        data = life.Data([14, 19, 26], [30], [(start, 12)], counts=[1, 1, 1, 1, 3], entry=5)
        check(life.fit(data), 1.002486, 13.12604, log_likelihood=-15.631034)


def test_right_truncation_agrees_with_direct_maximisation():
    lives = np.array([t for t in BEARINGS if 20 < t <= 110])

    def loss(x):
        law = stats.weibull_min(x[0], scale=x[1])
        return lives.size * np.log(law.cdf(110) - law.cdf(20)) - law.logpdf(lives).sum()

    best = optimize.fmin(loss, [2, 80], xtol=1e-7, ftol=1e-12, disp=False)
    check(life.fit(life.Data(lives, entry=20, cutoff=110)), *best, log_likelihood=-loss(best))


def test_defective_fraction():
    data = life.Data([1, 3, 4, 9, 20, 45], [1000], counts=[1] * 6 + [994])
    fit = life.fit(data, defective=True)
    check(fit, 0.87137, 12.6913, 0.006, log_likelihood=-58.265785)
    assert isinstance(fit.distribution, uq.Distribution)
    assert fit.distribution.mean == fit.distribution.ppf(0.01) == math.inf
    with pytest.raises(AnalysisError, match="does not show that some units never fail"):
        life.fit(GT26, defective=True)


def test_simulated_lives_drop_in():
    lives = uq.LogNormal(log_mean=3.5, log_std=0.5).sample(5000, seed=0)
    clipped = life.fit(life.Data(np.minimum(lives, 25), censor_at=25), "lognormal")
    endless = life.Data(np.where(lives > 40, np.inf, lives), censor_at=25)
    assert life.fit(endless, "lognormal").parameters == clipped.parameters
    assert abs(clipped.parameters["log_mean"] - 3.5) < 3 * clipped.std_error["log_mean"]
    lives[:1000] = np.inf
    logs = np.log(lives[1000:])
    check(life.fit(lives, "lognormal"), logs.mean(), logs.std(), 0.8)
    with pytest.raises(InputError, match="censor_at"):
        life.fit(lives, defective=False)


def test_competing_modes():
    random = np.random.default_rng(3)
    early, late = 300 * random.weibull(0.8, 80), 100 * random.weibull(4, 80)
    data = life.Data(np.minimum(early, late), modes=np.where(early < late, "seal", "wear"))
    fit = life.fit(data, {"seal": "exponential", "wear": "weibull"})
    assert fit.parameters["seal.mean"] == approx(data.failures.sum() / (early < late).sum())
    seal, wear = (fit.modes[mode].distribution for mode in ("seal", "wear"))
    assert fit.distribution.sf(70) == approx(seal.sf(70) * wear.sf(70))
    alone = fit.modes["wear"].estimate("shape", method="profile").interval
    assert fit.estimate("wear.shape", method="profile").interval == approx(alone, rel=1e-5)
    low, high = fit.reliability(70, method="bootstrap", samples=100).interval
    assert (low, high) == approx(fit.reliability(70).interval, abs=0.05)


@given(st.sampled_from([*SCIPY, "weibull3"]), st.integers(-12, 12), st.sampled_from(["mle", "rrx"]))
def test_unit_of_time_does_not_matter(name, power, method):
    unit = 10.0**power
    fits = [life.fit(life.Data(GT26 * k, [7000 * k]), name, method=method) for k in (1, unit)]
    first, second = (fit.distribution.ppf([0.3, 0.9]) for fit in fits)
    assert second / unit == approx(first, rel=1e-6)
    if method == "mle":
        first, second = (np.array(fit.quantile(0.5).interval) for fit in fits)
        assert second / unit == approx(first, rel=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_small_sample_in_any_unit(unit):
    data = life.Data(np.array([2, 5, 9, 14]) * unit, [20 * unit])
    check(life.fit(data), 1.238169, 12.57807 * unit)
    check(life.fit(data, "exponential"), 12.5 * unit)


def test_large_sample_solves_the_likelihood_equation():
    data = censored(4, 100_000)
    shape, ages = life.fit(data).distribution.shape, data.lower
    weighted = np.average(np.log(ages), weights=ages**shape)
    assert weighted - 1 / shape == approx(np.log(data.failures).mean(), abs=1e-11)


@pytest.mark.parametrize("name", SCIPY)
def test_tight_and_scattered_lives(name):
    for lives in (1000 + np.arange(8.0), 10.0 ** np.arange(-3, 5)):
        fit = life.fit(lives, name)
        family, held = SCIPY[name]
        assert fit.log_likelihood >= family(*family.fit(lives, **held)).logpdf(lives).sum() - 1e-6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: life.Data([1, -2]), r"failures must not be negative \(sample 1\)"),
        (lambda: life.Data([1, math.nan]), "NaN"),
        (lambda: life.Data(), "no lifetimes"),
        (lambda: life.Data(intervals=[(5, 3)]), "end before"),
        (lambda: life.Data([1, 2], counts=[1]), "each of 2 rows"),
        (lambda: life.Data([1, 2], counts=[1, 0.5]), "whole"),
        (lambda: life.Data([4, 9], entry=5), "entry"),
        (lambda: life.fit([0, 1, 2]), "above 0"),
        (lambda: life.fit(GT26, "weibul"), "did you mean 'weibull'"),
        (lambda: life.fit(GT26, fixed={"beta": 2}), "shape, scale"),
        (lambda: life.fit(GT26, by_mode=True), "modes"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
