"""Problems with closed-form answers that are made to mislead a search."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from stanchion import AnalysisError, InputError, rbdo, uq
from stanchion.rbdo import driver
from stanchion.rbdo.search.sqp import StalledError
from tests.rbdo.cases import BRACKET, CASES, COLUMN

SOUND = ["sora", "pma", "ria", "sla", "hybrid"]
STANDARD = uq.Normal(mean=0, std=1)


def capacity(model, inputs=None, target=3, high=20.0):
    """The least x for which the model's margin holds."""
    return rbdo.Problem(
        cost=lambda x: x,
        model=model,
        inputs=inputs or {"a": STANDARD, "b": STANDARD},
        bounds={"x": (0, high)},
        target_beta=target,
    )


def power_laws(seed, *, merged):
    """Margins that are products of powers, in wild units; in logarithms they are linear."""
    rng = np.random.default_rng(seed)
    sizes, loads, modes = rng.integers(2, 5), rng.integers(1, 4), rng.integers(2, 4)
    powers, effects = rng.uniform(0.2, 3, (modes, sizes)), rng.normal(size=(modes, loads))
    spreads, prices = rng.uniform(0.02, 0.3, loads), rng.uniform(0.2, 3, sizes)
    units, scales = 10 ** rng.uniform(-5, 6, sizes), 10 ** rng.uniform(-5, 8, modes)
    beta = rng.uniform(1, 4)
    needed = beta * np.linalg.norm(effects * spreads, axis=1)
    exact = optimize.minimize(
        lambda y: prices @ np.exp(y),
        np.ones(sizes),
        bounds=[(-2, 3)] * sizes,
        constraints={"type": "ineq", "fun": lambda y: powers @ y - needed},
        options={"ftol": 1e-11},
    )
    xs, rs = [f"x{i}" for i in range(sizes)], [f"r{i}" for i in range(loads)]

    def model(**values):
        x, r = (np.column_stack([values[name] for name in names]) for names in (xs, rs))
        margins = 1 - np.exp(np.log(r) @ effects.T - np.log(x / units) @ powers.T)
        return margins.min(axis=1) if merged else scales * margins

    problem = rbdo.Problem(
        cost=lambda **x: prices @ (np.array([x[name] for name in xs]) / units),
        model=model,
        inputs={r: uq.LogNormal(log_mean=0, log_std=s) for r, s in zip(rs, spreads, strict=True)},
        bounds={x: unit * np.exp([-2, 3]) for x, unit in zip(xs, units, strict=True)},
        start=dict(zip(xs, units * np.exp(rng.uniform(-2, 3, sizes)), strict=True)),
        target_beta=beta,
    )
    return problem, exact.fun


@given(st.integers(0, 10**6), st.sampled_from(SOUND))
def test_any_units_and_any_start(seed, method):
    problem, least = power_laws(seed, merged=False)
    best = rbdo.optimize(problem, method)
    assert best.safe
    assert best.cost == pytest.approx(least, rel=1e-3)


@pytest.mark.filterwarnings("ignore:FORM is in doubt")
@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_a_margin_that_is_the_least_of_several(seed):
    problem, least = power_laws(seed, merged=True)
    best = rbdo.optimize(problem, adjust=False)
    assert best.safe
    assert best.cost == pytest.approx(least, rel=3e-3)


@pytest.mark.parametrize("method", SOUND)
def test_a_failure_that_the_slope_at_the_median_hides(method):
    best = rbdo.optimize(capacity(lambda x, a, b: x - np.maximum(1 + 0.5 * a, -2 * b)), method)
    assert best.safe
    assert best.cost == pytest.approx(6, rel=1e-3)


@pytest.mark.parametrize("method", SOUND)
def test_a_margin_without_slope_at_the_median(method):
    problem = capacity(lambda x, a, b: x - a**2 - 0.3 * b**2)
    with pytest.warns(match="FORM is in doubt"):
        best = rbdo.optimize(problem, method, adjust=False)
    assert best.cost == pytest.approx(9, rel=2e-3)


@pytest.mark.filterwarnings("ignore:FORM is in doubt")
@pytest.mark.parametrize("method", ["sora", "pma"])
@pytest.mark.parametrize(
    ("load", "least"),
    [
        (lambda a, b: a * b, 4.5),
        (lambda a, b: np.minimum(a, b), 3 / 2**0.5),
        (lambda a, b: np.maximum(a + b - 2, 0), 3 * 2**0.5 - 2),
    ],
)
def test_a_load_that_no_single_input_moves_from_zero(method, load, least):
    best = rbdo.optimize(capacity(lambda x, a, b: x - load(a, b)), method, adjust=False)
    assert best.safe
    assert best.cost == pytest.approx(least, rel=1e-3)


def test_true_and_false_are_no_margins_to_call_safe():
    assert not rbdo.optimize(capacity(lambda x, a, b: a < x)).safe
    with pytest.raises(AnalysisError, match="no slope to follow"):
        rbdo.optimize(capacity(lambda x, a, b: 0 * x - 1))


@pytest.mark.parametrize("method", ["sora", "ria"])
def test_a_second_way_of_failing_that_takes_many_inputs(method):
    def model(x, a, **others):
        return np.minimum(x - 1 - 0.1 * a, 5 * (2 * x - sum(others.values()) / 3))

    best = rbdo.optimize(capacity(model, dict.fromkeys("abcdefghij", STANDARD)), method)
    assert best.safe
    assert best.cost == pytest.approx(1.5, rel=1e-3)


@pytest.mark.parametrize("method", ["sora", "pma"])
@pytest.mark.parametrize(
    ("bounds", "origin", "power"),
    [((-1e6, 1e6), 0, 1), ((1e-3, 1e6), 0, 3), ((1e6, 1e6 + 10), 1e6, 1)],
)
def test_bounds_far_wider_or_narrower_than_the_design(method, bounds, origin, power):
    problem = capacity(lambda x, a, b: (x - origin) ** power - 1 - 0.1 * a)
    best = rbdo.optimize(replace(problem, bounds={"x": bounds}, start=None), method)
    assert best.safe
    assert best.cost - origin == pytest.approx(1.3 ** (1 / power), rel=1e-3)
    assert best.history["design"]["x"][0] == sum(bounds) / 2


def test_wide_bounds_excuse_no_missed_constraint():
    problem = capacity(lambda x, a, b: {"g": x + 5 - a, "plain": x - 1}, None, {"g": 3}, 1e6)
    assert rbdo.verify(problem, {"x": 0.9}).missed == ("plain",)


@pytest.mark.parametrize("method", SOUND)
def test_a_bounded_load(method):
    best = rbdo.optimize(capacity(lambda x, a: x - a, {"a": uq.Uniform(low=2, high=4)}), method)
    assert best.cost == pytest.approx(2 + 2 * stats.norm.cdf(3), rel=1e-5)
    assert best.safe


@pytest.mark.parametrize("method", SOUND)
def test_a_symmetric_start_does_not_end_on_a_saddle(method):
    problem = rbdo.Problem(
        cost=lambda x, y: x + y,
        model=lambda x, y, a: x**2 + y**2 - 1 - a,
        inputs={"a": STANDARD},
        bounds={"x": (0, 5), "y": (0, 5)},
        target_beta=3,
    )
    assert rbdo.optimize(problem, method).cost == pytest.approx(2, rel=1e-3)


def test_several_starts_find_the_better_valley():
    problem = rbdo.Problem(
        cost=lambda x: (x**2 - 4) ** 2 + x,
        model=lambda x, a: 9 - x - a,
        inputs={"a": STANDARD},
        bounds={"x": (-3, 3)},
        start={"x": 2.5},
        target_beta=3,
    )
    worse, better = np.sort(np.roots([4, 0, -16, 1]))[[2, 0]]
    assert rbdo.optimize(problem).design["x"] == pytest.approx(worse, abs=1e-3)
    best = rbdo.optimize(problem, starts=4)
    assert best.design["x"] == pytest.approx(better, abs=1e-3)
    assert len(best.start_costs) == 4


@pytest.mark.parametrize("power", [-1, 0.5, 1, 3])
def test_a_limit_state_that_no_input_reaches(power):
    def model(x, a, b):
        return {"fixed": ((x / 5) ** power - 1) / power, "loaded": x - a}

    best = rbdo.optimize(capacity(model))
    assert best.cost == pytest.approx(5, rel=1e-4)
    assert best.safe
    assert best.beta["fixed"] == np.inf


def test_plain_constraints_hold_at_the_mean_not_the_median():
    inputs = {"a": STANDARD, "b": uq.LogNormal(mean=8, cov=1)}
    model = lambda x, a, b: {"loaded": x - a, "plain": x - b}  # noqa: E731
    best = rbdo.optimize(capacity(model, inputs, {"loaded": 3}))
    assert best.cost == pytest.approx(8, rel=1e-5)
    assert list(best.beta) == ["loaded"]


@pytest.mark.parametrize("method", SOUND)
def test_limits_that_cannot_be_met_are_named(method):
    model = lambda x, a, b: {"enough": x - 5 - a, "easy": x + 9 - b, "small": 9 - x - b}  # noqa: E731
    with pytest.raises(AnalysisError, match="meets 'enough' at β = 3 together with 'small' at"):
        rbdo.optimize(capacity(model), method)


def test_bounds_that_are_too_tight():
    with pytest.raises(AnalysisError, match=r"meets 'yield' at β = 7.*'b': 15, 'h': 25"):
        rbdo.optimize(replace(COLUMN, target_beta=7))


@pytest.mark.parametrize("method", SOUND)
def test_a_start_that_collapses(method):
    def model(**values):
        margin = COLUMN.model(**values)["yield"]
        return {"yield": np.where(margin < -0.3, -np.inf, margin)}

    best = rbdo.optimize(replace(COLUMN, model=model), method)
    assert best.cost == pytest.approx(216.7125, rel=1e-4)


@pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
@pytest.mark.parametrize("method", ["sora", "pma"])
def test_a_collapse_that_no_margin_announces_is_never_safe(method):
    problem = capacity(lambda x, a, b: np.where(a > 2, -np.inf, x - a))
    try:
        assert not rbdo.optimize(problem, method).safe
    except AnalysisError as error:
        assert "no optimum" in str(error)  # noqa: PT017


@pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
@pytest.mark.parametrize("method", ["sora", "pma"])
@pytest.mark.parametrize(("digits", "step"), [(6, 0.05), (6, 1e-3), (4, 1e-3)])
def test_a_solver_that_rounds_its_output(method, digits, step):
    def model(**values):
        return {name: g.round(digits) for name, g in BRACKET.model(**values).items()}

    best = rbdo.optimize(replace(BRACKET, model=model), method, step=step)
    assert best.cost == pytest.approx(1381.737, rel=3e-3)


def test_a_model_may_refuse_samples_far_from_the_design():
    def model(x, a, b):
        if (refused := np.flatnonzero(abs(b) > 4)).size:
            raise InputError("b is out of range", refused)
        return x - a

    assert rbdo.optimize(capacity(model)).cost == pytest.approx(3, rel=1e-4)


CURVED = capacity(lambda x, a, b: {"curved": x - a - 0.1 * b**2, "flat": 1.1 * x + a})


def curved_pf(x):
    b = np.linspace(-9, 9, 4001)
    return np.trapezoid(stats.norm.sf(x - 0.1 * b**2) * stats.norm.pdf(b), b)


def test_sampling_finds_what_form_misses():
    best = rbdo.optimize(CURVED, samples=4000, adjust=False)
    exact = {"curved": curved_pf(3), "flat": stats.norm.sf(3.3)}
    assert best.sampled.pf == pytest.approx(exact, rel=0.08)
    assert best.sampled.any_pf == pytest.approx(sum(exact.values()), rel=0.08)
    assert (best.safe, best.missed) == (False, ("curved",))
    assert "NOT SAFE: curved has β = 3 (sampled pf" in repr(best)


def test_sampled_intervals_cover():
    exact = curved_pf(3)
    checks = [rbdo.verify(CURVED, {"x": 3}, samples=500, seed=seed).sampled for seed in range(40)]
    assert sum(c.interval[0]["curved"] < exact < c.interval[1]["curved"] for c in checks) >= 35


def test_the_interval_of_a_failure_that_no_run_met():
    # FORM cannot see this speck near the median, where what sampling may miss is likeliest.
    def model(x, a, b):
        return {"loaded": x - a, "speck": np.where(np.hypot(a - 0.1, b - 0.2) < 0.03, -1.0, 1.0)}

    exact = stats.ncx2.cdf(0.03**2, 2, 0.1**2 + 0.2**2)
    sampled = rbdo.verify(capacity(model), {"x": 3}, samples=1000).sampled
    assert sampled.pf["speck"] == 0
    assert exact < sampled.interval[1]["speck"] < 0.1


def test_few_failures_of_great_weight_are_not_safe():
    def model(x, a, b):
        return np.where(np.hypot(a + 1, b - 0.3) < 0.2, -1.0, x - a)

    best = rbdo.verify(capacity(model), {"x": 3}, samples=1000)
    assert best.sampled.interval[0] < stats.norm.sf(3) < best.sampled.pf / 2
    assert not best.safe


def test_adjusted_targets_meet_the_true_probability():
    best = rbdo.optimize(CURVED, adjust=True)
    assert best.safe
    assert best.adjusted_beta["curved"] > 3.1
    assert best.target_beta["curved"] == 3
    assert curved_pf(best.cost) == pytest.approx(stats.norm.sf(3), rel=0.12)


def test_an_adjustment_beyond_the_bounds_stays_unsafe():
    with pytest.warns(match="could not be raised"):
        best = rbdo.optimize(replace(CURVED, bounds={"x": (0, 3.02)}, start=None), adjust=True)
    assert not best.safe


def test_sampling_refuses_a_model_without_an_answer():
    problem = capacity(lambda x, a, b: np.where(b > 3.2, np.nan, x - a))
    with pytest.raises(AnalysisError, match=r"inputs of probability .*on_nan"):
        rbdo.optimize(problem, samples=500)


def test_nan_within_the_targets_distance_is_never_safe():
    problem = capacity(lambda x, a, b: np.where(a > 1, np.nan, x - a))
    with pytest.raises(AnalysisError, match=r"no answer for 'margin' at .*'a': 3.*on_nan"):
        rbdo.verify(problem, {"x": 2})
    assert rbdo.verify(problem, {"x": 2}, on_nan="safe").safe


def test_a_rounded_cost_is_not_taken_for_a_least_one():
    problem = replace(COLUMN, cost=lambda b, h: round(b * h, 2), start={"b": 14, "h": 24})
    assert rbdo.optimize(problem).cost == pytest.approx(216.7125, rel=1e-3)


def test_a_method_that_fails_from_the_optimum_tries_no_other_start(monkeypatch):
    def stall(search):
        raise StalledError("stalled")

    monkeypatch.setitem(driver.RBDO_METHODS, "sla", stall)
    with pytest.raises(AnalysisError, match=r"but SORA does$"):
        rbdo.optimize(COLUMN, "sla")


@pytest.mark.parametrize("kind", ["kriging", "quadratic_surface"])
@pytest.mark.parametrize("name", ["two variables, σ 0.3", "short column", "bracket"])
def test_surrogates_end_on_the_true_optimum(name, kind):
    best = rbdo.optimize(CASES[name].problem, surrogate=kind, validation=20)
    assert best.safe
    assert best.cost == pytest.approx(CASES[name].cost, rel=1e-3)
    assert best.surrogate_errors.evaluations == 20


def test_a_surrogate_names_limits_that_cannot_be_met():
    with pytest.raises(AnalysisError, match="meets 'yield' at β = 7"):
        rbdo.optimize(replace(COLUMN, target_beta=7), surrogate="kriging")


def test_trade_off():
    curve = rbdo.trade_off(capacity(lambda x, a, b: x - 3 * a - 4 * b), [3, 1, 2, 5])
    assert curve.target_beta.tolist() == [1, 2, 3]
    assert curve.cost == pytest.approx([5, 10, 15], rel=1e-4)
    assert "no design within the bounds" in curve.unreached[5]
    assert "No safe design" in repr(curve)
