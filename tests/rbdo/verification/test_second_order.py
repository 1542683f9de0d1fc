"""The default check: FORM where it is sound, and sampling where it is not."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stanchion import StanchionWarning, rbdo, uq
from tests.rbdo.cases import CASES
from tests.rbdo.curved import capacity, random_problem

TARGET = stats.norm.sf(3)
RESULTANT = capacity(lambda x: np.hypot(*x.T), 2, bounds=(1, 8))
TWENTY = capacity(lambda x: x.sum(axis=1), 20, uq.Exponential(mean=1), bounds=(5, 80))


@pytest.mark.parametrize(
    ("problem", "exact"),
    [
        (RESULTANT, np.sqrt(-2 * np.log(TARGET))),
        (replace(RESULTANT, bounds={"r": (1, 3.68)}, start=None), np.sqrt(-2 * np.log(TARGET))),
        (TWENTY, stats.gamma(20).isf(TARGET)),
        (capacity(lambda x: abs(x[:, 0]), 1), stats.norm.isf(TARGET / 2)),
    ],
)
def test_the_default_design_reaches_its_probability(problem, exact):
    best = rbdo.optimize(problem)
    assert best.cost == pytest.approx(exact, rel=0.015)
    assert (best.safe, best.basis) == (True, "sampling")
    assert repr(best).endswith("Safe by FORM and importance sampling")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["two variables, σ 0.3", "cantilever", "bracket"])
def test_a_sound_form_is_left_alone(name):
    best, plain = (rbdo.optimize(CASES[name].problem, adjust=given) for given in (None, False))
    assert (best.design, best.basis, best.sampled) == (plain.design, "form", None)


def test_the_plain_optimum_comes_with_a_warning():
    with pytest.warns(StanchionWarning, match="FORM is in doubt for 'g'"):
        best = rbdo.optimize(RESULTANT, adjust=False)
    assert best.cost == pytest.approx(3, rel=1e-3)
    assert (best.doubtful, best.sampled) == (("g",), None)
    assert "IN DOUBT" in repr(best)


def test_a_design_that_is_never_adjusted_is_not_called_safe():
    assert rbdo.verify(TWENTY, {"r": 33}).missed == ("g",)
    assert rbdo.verify(TWENTY, {"r": 37}).safe
    best = rbdo.optimize(capacity(lambda x: abs(x[:, 0] + 1e-3), 1), "osf")
    assert (best.cost, best.safe) == (pytest.approx(3, rel=1e-3), False)


def test_a_large_index_of_many_inputs_is_not_taken_on_trust():
    problem = capacity(lambda x: np.linalg.norm(x + 0.1, axis=1), 60)
    best = rbdo.verify(problem, {"r": stats.ncx2.isf(4 * TARGET, 60, 0.6) ** 0.5})
    assert (best.beta["g"] > 8, best.safe) == (True, False)


@pytest.mark.parametrize(
    "seed", [seed if seed < 7 else pytest.param(seed, marks=pytest.mark.slow) for seed in range(50)]
)
def test_random_problems_with_exact_probabilities(seed):
    problem, pf = random_problem(seed)
    best = rbdo.optimize(problem)
    ratio = pf(best.cost) / stats.norm.sf(problem.target_beta)
    assert best.safe
    assert ratio < 1.5
    assert ratio > 0.7 or best.adjusted_beta["g"] == problem.target_beta


@pytest.mark.parametrize(("thinnest", "count"), [(2.5, 0), (3.5, 1)])
def test_only_the_final_design_sets_off_a_models_warning(thinnest, count):
    def model(r, x0):
        if (r < thinnest).any():
            warnings.warn("implausibly thin", StanchionWarning, stacklevel=2)
        return r - x0

    problem = replace(capacity(None, 1), model=model, start={"r": 1})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rbdo.optimize(problem)
    assert [str(warning.message) for warning in caught] == ["implausibly thin"] * count
