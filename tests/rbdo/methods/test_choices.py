"""Listed sizes, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from stanchion import AnalysisError, InputError, rbdo, uq
from tests.rbdo.curved import STANDARD
from tests.rbdo.methods.test_system import chain, chain_beta


def power_laws(seed, count, sizes, free=0):
    """A problem whose indices are linear in ln x, and its least cost over every combination."""
    rng = np.random.default_rng(seed)
    powers, prices = rng.uniform(0.2, 2, (3, count)), rng.uniform(0.5, 3, count)
    spreads, names = rng.uniform(0.3, 0.8, 3), [f"x{i}" for i in range(count)]
    choices = {n: [*np.round(rng.uniform(0.5, 4, sizes - 1), 2), 5] for n in names[free:]}

    def model(a, b, c, **x):
        logs = np.log(np.column_stack([x[name] for name in names]))
        return 1 - np.exp(spreads * np.column_stack([a, b, c]) - logs @ powers.T)

    listed = np.array(list(itertools.product(*choices.values())))
    lacking = 3 * spreads - np.log(listed) @ powers[:, free:].T
    if free:
        first = np.exp((lacking / powers[:, 0]).max(axis=1)).clip(min=0.5)
        costs = (prices[0] * first + listed @ prices[1:])[first <= 5]
    else:
        costs = (listed @ prices)[(lacking <= 0).all(axis=1)]
    problem = rbdo.Problem(
        cost=lambda **x: prices @ [x[name] for name in names],
        model=model,
        inputs=dict.fromkeys("abc", STANDARD),
        bounds=dict.fromkeys(names, (0.5, 5)),
        target_beta=3,
        choices=choices,
    )
    return problem, costs.min()


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))]
)
@pytest.mark.parametrize("shape", [(3, 6), (3, 6, 1), (4, 7)], ids=["few", "mixed", "many"])
def test_the_enumerated_optimum(seed, shape):
    problem, least = power_laws(seed, *shape)
    best = rbdo.optimize(problem)
    assert (best.safe, best.gap) == (True, 0)
    assert best.cost == pytest.approx(least, rel=1e-4)
    assert all(best.design[name] in sizes for name, sizes in problem.choices.items())


def test_a_search_cut_short_states_its_gap():
    problem, least = power_laws(1, 5, 6)
    best = rbdo.optimize(problem, nodes=0)
    assert (best.safe, best.gap > 0) == (True, True)
    assert best.cost * (1 - best.gap) <= least <= best.cost * (1 + 1e-9)


ROD = rbdo.Problem(
    cost=lambda x: x,
    model=lambda x, a: {"g": x - a},
    inputs={"a": uq.Normal(mean=2, std=1)},
    bounds={"x": (1, 12)},
    target_beta=3,
    choices={"x": [9, 2.5, 4, 5, 6]},
)


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({}, 5),  # exactly at its target
        ({"method": "pma"}, 5),
        ({"surrogate": "quadratic_surface"}, 5),
        ({"method": "ddo", "safety_factors": {"a": 1.5}}, 4),
    ],
)
def test_methods_with_listed_sizes(options, size):
    assert rbdo.optimize(ROD, **options).design == {"x": size}


def test_a_size_beyond_a_forbidden_band():
    def model(x, a):
        return {"g": x - a, "band": (x - 10) ** 2 - 1}

    problem = replace(ROD, model=model, target_beta={"g": 3}, choices={"x": [4, 9.5, 10.5, 11.5]})
    assert rbdo.optimize(problem).design == {"x": 11.5}


def test_listed_sizes_where_form_is_in_doubt():
    problem = replace(ROD, model=lambda x, a: x - abs(a - 2), choices={"x": [3, 3.1, 3.25, 3.4]})
    assert rbdo.optimize(problem).design == {"x": 3.25}  # −Φ⁻¹(Φ(−3) / 2) is 3.205


@pytest.mark.parametrize("rho", [0, 0.9])
def test_listed_sizes_of_a_system(rho):
    sizes, prices = [3.2, 3.45, 3.7, 4.0, 4.4], (1, 2.2, 5)
    problem = replace(chain(rho, prices), choices=dict.fromkeys(["x0", "x1", "x2"], sizes))
    designs = sorted(itertools.product(sizes, repeat=3), key=lambda x: np.dot(prices, x))
    best = rbdo.optimize(problem)
    assert tuple(best.design.values()) == next(x for x in designs if chain_beta(x, rho) >= 3.3)
    assert (best.safe, best.gap) == (True, 0)


def test_no_listed_size_will_do():
    with pytest.raises(AnalysisError, match="no combination of the choices meets the limits"):
        rbdo.optimize(replace(ROD, choices={"x": [2, 4]}))


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"y": [2]}, "unknown design variable in choices 'y'"),
        ({"x": []}, "at least one size"),
        ({"x": 3}, "must be a list"),
        ({"x": [2, 60]}, "within its bounds, 1 to 12; got .60."),
    ],
)
def test_bad_choices(choices, message):
    with pytest.raises(InputError, match=message):
        replace(ROD, choices=choices)
