from dataclasses import replace

import numpy as np
import pytest

from stanchion import InputError, rbdo, uq
from tests.rbdo.cases import CASES, COLUMN, TOWER, count_single_margins

SOUND = ["sora", "pma", "ria", "sla", "hybrid"]


@pytest.mark.parametrize("method", SOUND)
@pytest.mark.parametrize("name", CASES)
def test_sound_methods_reach_the_least_cost(name, method):
    case = CASES[name]
    for start in (case.problem.start, case.infeasible):
        best = rbdo.optimize(case.problem, method, starts=[start])
        assert best.safe
        assert best.cost == pytest.approx(case.cost, rel=1e-4)


@pytest.mark.parametrize("name", CASES)
def test_the_second_start_is_infeasible(name):
    problem, design = CASES[name].problem, CASES[name].infeasible
    values = design | problem.inputs_at(design).means
    margins = problem.model(**{name: np.array([float(x)]) for name, x in values.items()})
    assert np.min(list(margins.values()) if isinstance(margins, dict) else margins) < 0


@pytest.mark.parametrize("method", ["sora", "pma"])
@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.pma])
def test_fewer_runs_than_the_plain_versions(name, method):
    case = CASES[name]
    best, margins = count_single_margins(case.problem, method)
    assert best.evaluations - 1 <= margins <= getattr(case, method)  # one run learns the outputs


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.deterministic])
def test_a_target_of_zero_gives_the_deterministic_optimum_at_the_medians(name):
    best = rbdo.optimize(replace(CASES[name].problem, target_beta=0))
    assert best.cost == pytest.approx(CASES[name].deterministic, rel=1e-4)


def test_deterministic_optimum_at_the_means():
    best = rbdo.optimize(COLUMN, "ddo")
    assert best.design == pytest.approx({"b": max(np.roots([1, -2.56, -16])), "h": 25}, rel=1e-5)
    assert not best.safe


def test_indices_of_inactive_limits():
    best = rbdo.optimize(CASES["two variables, σ 0.6"].problem)
    assert best.beta == pytest.approx({"g1": 2, "g2": 2, "g3": 4.436}, abs=1e-3)
    assert best.design == pytest.approx({"x1": 3.608940, "x2": 3.659317}, abs=1e-3)


def test_safety_factor_on_the_towers_stress():
    best = rbdo.optimize(TOWER, "ddo", safety_factors={"stress": 1.1})
    assert best.design == pytest.approx({"base": 4.6, "top": 2.0317, "wall": 0.02163}, rel=1e-4)
    assert best.beta == pytest.approx({"displacement": 0, "stress": 0.429}, abs=1e-3)


def rod(**changes):
    return replace(
        rbdo.Problem(
            cost=lambda area: area,
            model=lambda area, load, strength: {"yield": strength - load / area},
            inputs={"load": uq.Normal(mean=1e5, cov=0.2), "strength": uq.Normal(mean=2e8, cov=0.1)},
            bounds={"area": (1e-5, 1e-2)},
            target_beta=3,
        ),
        **changes,
    )


def test_partial_factors_each_go_the_harmful_way():
    best = rbdo.optimize(rod(), "ddo", safety_factors={"load": 1.35, "strength": 1.1})
    assert best.cost == pytest.approx(1.35 * 1e5 / (2e8 / 1.1), rel=1e-5)


def test_a_factor_on_a_margin_with_a_unit_needs_its_capacity():
    with pytest.raises(InputError, match="needs its capacity"):
        rbdo.optimize(rod(), "ddo", safety_factors={"yield": 1.5})
    best = rbdo.optimize(rod(capacities={"yield": 2e8}), "ddo", safety_factors={"yield": 1.5})
    assert best.cost == pytest.approx(1.5 * 1e5 / 2e8, rel=1e-5)


def test_optimum_safety_factors_follow_their_formula_and_miss_the_target():
    # At the deterministic optimum the slopes in u are as 2 to 1.
    load, strength = 1e5 * (1 + 0.2 * 3 * (2 / 3) ** 0.5), 2e8 * (1 - 0.1 * 3 * (1 / 3) ** 0.5)
    best = rbdo.optimize(rod(), "osf")
    assert best.cost == pytest.approx(load / strength, rel=1e-4)
    assert not rbdo.optimize(COLUMN, "osf").safe


def without_stress(base, top, wall):
    return {name: g for name, g in TOWER.model(base, top, wall).items() if name != "stress"}


@pytest.mark.parametrize("method", ["hm", "rhm", "mhm"])
def test_published_hybrids_reach_their_distance_and_are_unsafe(method):
    one_limit = replace(TOWER, model=without_stress, target_beta={"displacement": 3})
    for problem in (TOWER, one_limit):
        best = rbdo.optimize(problem, method)
        assert best.distance == pytest.approx(3, abs=1e-3)
        assert not best.safe
        assert "NOT SAFE: displacement has β = " in repr(best)
    if method == "mhm":
        assert best.cost == pytest.approx(16.1, abs=0.05)
        assert best.beta["displacement"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "start", "x"), [("hm", 0.6, 0.7), ("hm", 1.5, 1.3), ("rhm", 1.5, 1.3)]
)
def test_hybrids_keep_their_failure_point_on_the_limit(method, start, x):
    problem = rbdo.Problem(
        cost=lambda x: x,
        model=lambda x: {"g": x - 1},
        inputs={"x": uq.Normal(mean=1, std=0.1)},
        bounds={"x": (0.5, 2)},
        start={"x": start},
        target_beta=3,
    )
    best = rbdo.optimize(problem, method, start_point={"x": 1})
    assert best.cost == pytest.approx(x, abs=1e-3)
    assert best.point["x"] == pytest.approx(1, abs=1e-4)
    assert best.point_margins["g"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("method", "volume"), [("hm", 12.341), ("rhm", 17.318)])
def test_the_failure_point_of_the_tower(method, volume):
    best = rbdo.optimize(TOWER, method)
    assert best.cost == pytest.approx(volume, rel=2e-4)
    assert best.point == pytest.approx({"base": 4.6, "top": 2.4616, "wall": 0.019625}, rel=5e-3)
    if method == "hm":
        assert best.beta == pytest.approx({"displacement": -2.51, "stress": -2.48}, abs=0.02)


def test_the_start_point_picks_between_two_failure_points():
    problem = rod(model=lambda area, a: 3 * area - a**2, inputs={"a": uq.Normal(mean=0, std=1)})
    problem = replace(problem, bounds={"area": (1, 9)}, start=None)
    for side in (-1, 1):
        best = rbdo.optimize(problem, "hm", start_point={"a": 2 * side})
        assert best.point["a"] == pytest.approx(3 * side, abs=1e-3)
    assert rbdo.optimize(problem, "ddo").point is None


@pytest.mark.parametrize(
    ("method", "options", "volume"),
    [("ddo", {"safety_factors": {"stress": 1.1}}, 17.908)]
    + [
        pytest.param(m, {}, v, marks=pytest.mark.slow)
        for m, v in (("osf", 41.133), ("mhm", 17.32), ("hm", 12.341), ("rhm", 17.318))
    ],
)
def test_every_method_through_a_surrogate(method, options, volume):
    best = rbdo.optimize(TOWER, method, surrogate="kriging", **options)
    assert best.cost == pytest.approx(volume, rel=5e-3)


@pytest.mark.parametrize("kind", ["kriging", "quadratic_surface"])
def test_partial_factors_through_a_surrogate(kind):
    problem, factors = (
        rod(bounds={"area": (3e-4, 2e-3)}, start=None),
        {"load": 1.35, "strength": 1.1},
    )
    best = rbdo.optimize(problem, "ddo", safety_factors=factors, surrogate=kind)
    assert best.cost == pytest.approx(1.35 * 1e5 / (2e8 / 1.1), rel=1e-3)


BAR = rbdo.Problem(
    cost=lambda b, h: b * h,
    model=lambda b, h: {"stress": 1 - 2250 / (b * h**2) / 150e6},
    bounds=dict.fromkeys("bh", (0.01, 0.05)),
)


@pytest.mark.parametrize("surrogate", [None, "kriging"])
def test_a_problem_with_nothing_random(surrogate):
    best = rbdo.optimize(BAR, "ddo", surrogate=surrogate)
    assert best.design == pytest.approx({"b": 0.01, "h": 0.0387298}, rel=1e-4)
    assert (best.safe, best.beta, best.basis, best.system_beta) == (True, {}, "mean", None)


def test_the_least_margin_of_each_step_and_what_such_a_problem_refuses():
    history = rbdo.optimize(BAR, "ddo").history
    assert history["margin"] == pytest.approx(BAR.model(**history["design"])["stress"])
    assert rbdo.verify(BAR, {"b": 0.01, "h": 0.038}).missed == ("stress",)
    with pytest.raises(InputError, match="use the method 'ddo'"):
        rbdo.optimize(BAR)
    with pytest.raises(InputError, match="needs random inputs"):
        replace(BAR, target_beta=3)


def test_factors_on_inputs_without_a_target():
    best = rbdo.optimize(rod(target_beta=None), "ddo", safety_factors={"load": 1.35})
    assert best.cost == pytest.approx(1.35 * 1e5 / 2e8, rel=1e-5)
