import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stanchion import AnalysisError, InputError, StanchionWarning, rbdo, report, uq
from tests.rbdo.cases import BRACKET, CANTILEVER, COLUMN


class Counted:
    fingerprint = "cantilever"

    def __init__(self):
        self.sizes = []

    def __call__(self, **values):
        self.sizes.append(len(values["w"]))
        return CANTILEVER.model(**values)


@pytest.mark.parametrize("options", [{}, {"adjust": True}, {"surrogate": "kriging"}])
def test_every_run_is_counted(options):
    model = Counted()
    best = rbdo.optimize(replace(CANTILEVER, model=model), **options)
    assert best.evaluations + best.check_evaluations == sum(model.sizes)
    assert best.history["evaluations"][-1] <= best.evaluations
    assert best.history["cost"][-1] == best.cost


def test_differences_go_out_as_batches():
    model = Counted()
    rbdo.optimize(replace(CANTILEVER, model=model))
    assert np.mean(model.sizes) > 3


def test_an_executor_changes_no_digit():
    with ThreadPoolExecutor(2) as pool:
        spread = rbdo.optimize(BRACKET, executor=pool, chunk=4, samples=200)
    alone = rbdo.optimize(BRACKET, chunk=4, samples=200)
    assert (spread.design, spread.beta, spread.sampled.pf) == (
        alone.design,
        alone.beta,
        alone.sampled.pf,
    )


def test_a_store_answers_a_second_search(tmp_path):
    model = Counted()
    first = rbdo.optimize(replace(CANTILEVER, model=model), store=tmp_path)
    model.sizes.clear()
    again = rbdo.optimize(replace(CANTILEVER, model=model), store=tmp_path)
    assert (again.design, again.evaluations, model.sizes) == (first.design, first.evaluations, [])


def test_an_error_during_the_check_leaves_no_thread():
    search = rbdo.optimize(CANTILEVER).evaluations
    counted, before = Counted(), threading.active_count()

    def model(**values):
        if sum(counted.sizes) > search + 30:
            raise KeyboardInterrupt
        return counted(**values)

    with pytest.raises(KeyboardInterrupt):
        rbdo.optimize(replace(CANTILEVER, model=model))
    assert threading.active_count() == before


@pytest.mark.parametrize(
    ("spread", "least"), [({"std": 0.5}, 10 + 3 * 0.5), ({"cov": 0.05}, 10 / (1 - 3 * 0.05))]
)
def test_a_law_follows_its_design_variable(spread, least):
    problem = rbdo.Problem(
        cost=lambda size, held: size * held,
        model=lambda size, held: {"g": size - 5 * held},
        inputs={"size": uq.Normal(mean=1, **spread)},
        bounds={"size": (1, 50), "held": (2, 2)},
        target_beta=3,
    )
    best = rbdo.optimize(problem)
    assert best.design == pytest.approx({"size": least, "held": 2}, rel=1e-5)
    assert best.design_points["g"]["size"] == pytest.approx(10, rel=1e-4)
    assert problem.inputs_at(best.design).means["size"] == best.design["size"]


def test_each_entry_of_an_array_is_a_limit_state():
    problem = rbdo.Problem(
        cost=lambda x: x,
        model=lambda x, a: {"cans": x[:, None] - np.outer(a, [1, 2])},
        inputs={"a": stats.norm()},
        bounds={"x": (0, 9)},
        target_beta={"cans": 3},
    )
    assert rbdo.optimize(problem).beta["cans"] == pytest.approx([6, 3], abs=1e-3)
    assert rbdo.optimize(problem, "ddo").missed == ("cans[0]", "cans[1]")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bounds": {"b": (15, 5), "h": (15, 25)}}, r"bounds of 'b' must be \(low, high\)"),
        ({"bounds": {"b": (5, np.inf), "h": (15, 25)}}, "a bound of 'b' must be a finite"),
        ({"bounds": {"b": 5, "h": (15, 25)}}, "bounds of 'b'"),
        ({"start": {"b": 99}}, "start of 'b' must lie within its bounds"),
        ({"start": np.array([6, 16])}, "start must be a dict"),
        ({"start": {"bb": 9}}, "unknown variable in start 'bb'"),
        ({"target_beta": {"yeild": 3}}, "did you mean 'yield'"),
        ({"target_beta": {"yield": 99.9}}, "at most 8"),
        ({"target_beta": {"yield": 1e-3}}, "looks like a probability .* β = 3.090"),
        ({"target_beta": {}}, "at least one name"),
        ({"capacities": {"yeild": 3}}, "did you mean 'yield'"),
        ({"cost": lambda b: b}, "cost must take one keyword argument per design variable"),
        ({"cost": lambda b, h: float("nan")}, "the cost of"),
        ({"model": lambda b, h, P, M, Y: P}, "returns no dict"),
        ({"inputs": {"b": stats.norm(9, 1)}}, "make inputs a function"),
        ({"inputs": {"P": uq.Seed()}}, "needs a smooth model"),
    ],
)
def test_bad_problems(changes, message):
    with pytest.raises(InputError, match=message):
        rbdo.optimize(replace(COLUMN, **changes))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "soar"}, "did you mean 'sora'"),
        ({"safety_factors": {"Y": 1.1}}, "for the method 'ddo'"),
        ({"method": "ddo", "safety_factors": {"Y": 0.9}}, "at least 1"),
        ({"method": "ddo", "safety_factors": {"Z": 1.1}}, "unknown input or margin"),
        ({"method": "hm", "adjust": True}, "adjust needs one of"),
        ({"runs": 50}, "for a surrogate"),
        ({"surrogate": "quadratic_surface", "runs": 5}, "at least .* evaluations"),
        ({"starts": {"b": 6}}, "a list of designs"),
        ({"starts": 0}, "starts"),
        ({"samples": 5}, "samples"),
        ({"exector": None}, "did you mean 'executor'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        rbdo.optimize(COLUMN, **options)


def test_laws_that_fail_at_a_bound_name_the_design():
    problem = rbdo.Problem(
        cost=lambda x: x,
        model=lambda x: x + 1,
        inputs={"x": uq.LogNormal(mean=1, cov=0.1)},
        bounds={"x": (0, 5)},
        target_beta=3,
    )
    with pytest.raises(InputError, match=r"within the bounds, but at \{'x': 0\}: LogNormal"):
        rbdo.optimize(problem)


def test_an_optimum_can_leave_a_process_though_its_cost_is_a_lambda():
    best = rbdo.optimize(COLUMN)
    assert repr(pickle.loads(pickle.dumps(best))) == repr(best)


def test_a_given_design_is_checked():
    slight = rbdo.verify(COLUMN, {"b": 5, "h": 15})
    assert slight.beta["yield"] == pytest.approx(-3.08, abs=0.005)
    assert (slight.safe, slight.cost) == (False, 75)
    assert rbdo.verify(COLUMN, {"b": 8.7, "h": 25}, samples=1000).safe
    with pytest.raises(InputError, match="no value for 'h'"):
        rbdo.verify(COLUMN, {"b": 9})
    with pytest.raises(InputError, match="no value for 'h'"):
        COLUMN.inputs_at({"b": 9})


def test_nan_at_the_start_is_the_users_to_see():
    with pytest.raises(AnalysisError, match="is NaN"):
        rbdo.optimize(replace(COLUMN, model=lambda b, **_: {"yield": b * np.nan}))


def test_pages_say_which_designs_are_unsafe(tmp_path):
    safe, unsafe = rbdo.optimize(COLUMN, samples=200), rbdo.optimize(COLUMN, "mhm")
    for result in (safe, unsafe, safe.sampled, rbdo.trade_off(COLUMN, [2, 7])):
        report.html(result, tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text("utf-8")
        assert ("NOT SAFE" in page) == (result is unsafe)
    assert report.figure(unsafe).axes


def test_a_page_says_what_holds_the_design(tmp_path):
    pages = []
    stout = rbdo.verify(CANTILEVER, {"w": 4, "t": 4}, samples=100)
    for best in (rbdo.optimize(COLUMN), stout):
        report.html(best, tmp_path / "page.html")
        pages.append((tmp_path / "page.html").read_text("utf-8"))
    assert "held by the target on “yield”, and by a bound on h." in pages[0]
    assert "held by" not in pages[1]
    assert "failed in no sample" in pages[1]


@pytest.mark.filterwarnings("error")
def test_a_design_says_that_it_rests_on_a_coarse_surrogate():
    inputs = {"x": uq.Normal(mean=0, std=1), "y": uq.Normal(mean=0, std=1)}

    def design(load):
        surface = uq.quadratic_surface(load, inputs, samples=30)
        problem = rbdo.Problem(
            cost=lambda d: d,
            model=lambda d, x, y: d - surface(x=x, y=y),
            inputs=inputs,
            bounds={"d": (0, 20)},
            target_beta=3,
        )
        return rbdo.optimize(problem).design["d"]

    assert design(lambda x, y: x) == pytest.approx(3, abs=0.01)
    with pytest.warns(StanchionWarning, match="this design rests on a surrogate"):
        design(lambda x, y: x + 0.05 * y**3)
