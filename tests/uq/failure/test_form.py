import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from tests.uq.failure_cases import CASES, SUMMED, case, normal

pytestmark = pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
PAIR = {"a": normal(), "b": normal()}
STRENGTH = {"R": normal(7), "S": normal(2)}


@pytest.mark.parametrize("number", CASES)
def test_form_and_sorm_match_the_references(number):
    known = CASES[number]
    assert uq.form(known.g, known.inputs).beta == pytest.approx(known.beta, abs=1e-5)
    second = uq.sorm(known.g, known.inputs)
    for name, expected in zip(("breitung", "hohenbichler", "tvedt"), known.sorm, strict=True):
        assert (name in second.invalid) == (expected is None)
        assert getattr(second, name) == (expected and pytest.approx(expected, rel=1e-3))
    if known.beta < 0 and second.tvedt:
        assert 1 - second.tvedt == pytest.approx(1 - known.sorm[2], rel=1e-3)


def test_form_spends_fewer_runs_than_the_best_solver_picked_per_case():
    counted = []

    def counting(g):
        return lambda **x: (counted.append(len(x["x1"])), g(**x))[1]

    spent = sum(uq.form(counting(CASES[n].g), CASES[n].inputs).evaluations for n in SUMMED)
    assert spent == sum(counted) < 723


@pytest.mark.parametrize(
    ("number", "point"),
    [
        (7, [690.30, 2582.58, 4.27857]),
        (11, [5.67107, 6.21727, 35.2586]),
        (12, [239.13, 991.01, 5.4046]),
        (13, [1.9366e11, 0.0096531, 209.036]),
        (14, [2.0859, 2.0742]),
    ],
)
def test_design_points(number, point):
    found = uq.form(CASES[number].g, CASES[number].inputs)
    assert_allclose(list(found.design_point.values()), point, rtol=1e-3)


@pytest.mark.parametrize(("unused", "check"), [(0, "full"), (6, "full"), (20, "probed")])
def test_a_saddle_is_left_for_the_minima_on_both_sides(unused, check):
    laws = [*CASES[4].inputs.laws.values()] + [normal()] * unused
    saddle = case("", lambda a, b, *_: a * b - 146.14, laws, 0, 0)
    with pytest.warns(StanchionWarning) as said:
        found = uq.form(saddle.g, saddle.inputs)
    assert_allclose(found.betas, [5.33312, 5.33327], atol=2e-5)
    assert "2 design points" in str(said[0].message)
    assert found.curvature == check
    assert ("probed" in str(said[-1].message)) == (check == "probed")
    assert all(found.importance[f"x{i + 3}"] < 1e-12 for i in range(unused))


@given(scale=st.floats(-100, 100), unit=st.floats(-12, 12))
def test_no_scale_matters(scale, unit):
    laws = {"R": normal(7 * 10**unit, 10**unit), "S": normal(2)}
    found = uq.form(lambda R, S: 10**scale * (R / 10**unit - S), laws)
    assert found.beta == pytest.approx(5 / 2**0.5, abs=1e-6)


@pytest.mark.parametrize(
    ("g", "beta"),
    [
        (lambda a, b: np.sqrt(4 + 1.5 * a) - 0.5 - 0.1 * b, 2.494274),  # NaN on the first step
        (lambda a, b: 9 + a, 9),
        (lambda a, b: a - 40, -40),
        (lambda a, b: a - b, 0),
        (lambda a, b: 3 - a * b, 6**0.5),  # flat at the origin
        (lambda a, b: 1 - np.exp(8 * (a + b - 4)), 8**0.5),
        (lambda a, b: np.tanh(5 * (4 - a - b)), 8**0.5),
        (lambda a, b: np.minimum(4 - a, 10 * (2.5 + b)), 2.5),  # the slope leads to the farther
        (lambda a, b: (a - 3) ** 2 + (b - 1) ** 2 - 0.25, 10**0.5 - 0.5),
        (lambda a, b: np.where(a > 3.2, -np.inf, 1 - np.exp(a - 3)), 3),
        (lambda a, b: np.round(5 - 1.2 * a, 3) - np.round(1.6 * b, 3), 2.5),
        (lambda a, b: 5 - 1.2 * a - 1.6 * b + 1e-5 * np.sin(1e9 * a * b), 2.5),
    ],
)
def test_awkward_margins(g, beta):
    assert uq.form(g, PAIR).beta == pytest.approx(beta, abs=1e-3)


def test_a_refused_sample_shortens_the_step():
    def g(a, b):
        if (a < -2.2).any():
            raise InputError("too soft", np.flatnonzero(a < -2.2))
        return 1 - np.exp(-2 - a)

    assert uq.form(g, PAIR).beta == pytest.approx(2, abs=1e-5)


def test_form_on_a_surrogate():
    known = CASES[8]
    surrogate = uq.kriging(known.g, known.inputs, samples=80)
    assert uq.form(surrogate, known.inputs).beta == pytest.approx(known.beta, abs=0.01)


def test_importance_and_sensitivity_in_closed_form():
    inputs = uq.Inputs({"R": normal(7, 1), "S": stats.norm(2, 2)}, {("R", "S"): 0.25})
    found = uq.form(lambda R, S: {"g": R - S, "other": R}, inputs, output="g")
    assert found.beta == pytest.approx(2.5)  # the margin has mean 5 and variance 4
    assert found.importance == pytest.approx({"R": 0.2, "S": 0.8})
    assert found.sensitivity["R"] == pytest.approx({"mean": 0.5, "std": -2.5 * 0.5 / 4}, rel=1e-5)
    assert found.sensitivity["S"] == pytest.approx({"loc": -0.5, "scale": -2.5 * 1.75 / 4}, 1e-5)


@pytest.mark.parametrize("number", [2, 11, 12])
def test_sensitivity_equals_solving_again(number):
    g, inputs = CASES[number].g, CASES[number].inputs
    found, law = uq.form(g, inputs), inputs.laws["x1"]
    for name, value in law.parameters.items():
        step = 0.01 * law.std
        low, high = (
            uq.form(g, inputs.replace(x1=law.replace(**{name: value + s}))).beta
            for s in (-step, step)
        )
        assert found.sensitivity["x1"][name] == pytest.approx((high - low) / (2 * step), rel=5e-3)


def test_further_design_points():
    found = uq.form(CASES[9].g, CASES[9].inputs)
    assert_allclose(found.betas, [3, 3, 3.5, 3.5], atol=1e-5)
    near, far = 2 * stats.norm.sf([3, 3.5])
    assert found.pf_all_points == pytest.approx(near + far - near * far, rel=1e-3)
    wavy = uq.form(CASES[5].g, CASES[5].inputs, start={"x1": 4.4, "x2": 3}, directions=40)
    assert wavy.beta == pytest.approx(1.185172, abs=1e-5)
    assert len(wavy.betas) > 1


def test_series_and_parallel_systems():
    def margins(a, b):
        return {"one": 1e6 * (3 - a), "two": 2.5 - 0.6 * a - 0.8 * b, "never": 1 + a * a}

    both = integrate.quad(lambda a: stats.norm.pdf(a) * stats.norm.sf((2.5 - 0.6 * a) / 0.8), 3, 12)
    series = uq.system_form(margins, PAIR)
    assert series.pf == pytest.approx(stats.norm.sf([3, 2.5]).sum() - both[0], rel=2e-3)
    assert series.components["two"].beta == pytest.approx(2.5)
    assert series.components["never"] is None
    parallel = uq.system_form(
        lambda a, b: np.c_[3 - a, 2.5 - 0.6 * a - 0.8 * b, 1 - a], PAIR, system="parallel"
    )
    assert parallel.pf == pytest.approx(both[0], rel=2e-3)
    assert parallel.design_point == pytest.approx({"a": 3, "b": 0.875}, abs=1e-4)
    with pytest.raises(AnalysisError, match=r"'never'.*never fails"):
        uq.system_form(margins, PAIR, system="parallel")
    with pytest.raises(AnalysisError, match="every limit state fails"):
        uq.system_form(lambda a, b: np.c_[2 - a, 2 + a], PAIR, system="parallel")


def test_doubts_are_voiced():
    with pytest.warns(StanchionWarning, match="Tvedt's formula is invalid: it gives a negative"):
        uq.sorm(CASES[6].g, CASES[6].inputs)
    with pytest.warns(StanchionWarning, match="depends on the step"):
        uq.sorm(lambda a, b: np.maximum(2 - a, 2 - b), PAIR)
    with pytest.warns(StanchionWarning, match="corner"):
        uq.form(lambda a, b: np.maximum(a * a - 8 * b + 16, b + 32 - 16 * a), PAIR)


@pytest.mark.parametrize(
    ("g", "error", "message"),
    [
        (
            lambda a, b: 1 + (a + 1) ** 2 + (b + 1) ** 2,
            AnalysisError,
            "no design point.*never fails",
        ),
        (lambda a, b: 0 * a + 1, AnalysisError, "never fails"),
        (lambda a, b: 0 * a, AnalysisError, "zero and flat"),
        (lambda a, b: 0 * a - 1, AnalysisError, "always fails"),
        (lambda a, b: np.where(a > 3, -np.inf, 5 - a), AnalysisError, "changes sign within"),
        (lambda a, b: a * np.nan, AnalysisError, "NaN"),
        (lambda a, b: np.c_[a, b], InputError, "one number per sample"),
        (lambda a, b: {"x": a, "y": b}, InputError, "choose one with output"),
        (lambda a, b: np.array([3 - a[0]]), InputError, "shape"),
    ],
)
def test_no_answer_is_explained(g, error, message):
    with pytest.raises(error, match=message):
        uq.form(g, PAIR)


def test_bad_options_are_named():
    with pytest.raises(InputError, match="Seed"):
        uq.sorm(lambda sea: sea, {"sea": uq.Seed()})
    with pytest.raises(InputError, match="unknown input 'T'"):
        uq.form(lambda R, S: R - S, STRENGTH, start={"T": 1})
    with pytest.raises(InputError, match="bounds"):
        uq.form(lambda x: x - 1, {"x": uq.LogNormal(mean=5, std=1)}, start={"x": -1})
