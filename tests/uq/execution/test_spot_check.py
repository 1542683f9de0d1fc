"""A store notices what no digest can, and knows our own objects."""

import json
import math
import os
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from stanchion import InputError, StanchionWarning, fem, uq
from stanchion.reliability import life, production
from stanchion.uq.execution import calls
from stanchion.uq.execution.checkpoints import spot_check, store
from stanchion.uq.execution.evaluator import Evaluator
from tests.uq.execution import stored_model

X = np.linspace(1, 2, 40)


@pytest.fixture(autouse=True)
def _quietly_in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FACTOR", "2")
    with warnings.catch_warnings():
        warnings.simplefilter("error", StanchionWarning)
        yield


def run(model, x=X, **options):
    with Evaluator(model, None, store="store", **options) as evaluator:
        return evaluator.evaluate({"x": x})


def from_variable(x):
    with open("calls", "a") as file:
        file.write(f"{len(x)} ")
    return float(os.environ["FACTOR"]) * x


def from_file(x):
    return np.loadtxt("factor.txt") * x


def from_late_import(x):
    import late_factor

    return late_factor.FACTOR * x


def sizes_of_calls():
    sizes = [int(word) for word in Path("calls").read_text().split()]
    Path("calls").write_text("")
    return sizes


def upgrade(monkeypatch):
    for module in (spot_check, store):
        monkeypatch.setattr(module, "release", lambda: "9.0")


@pytest.mark.parametrize("kind", ["serial", "threads"])
@pytest.mark.parametrize("model", [from_variable, from_file, from_late_import])
def test_a_changed_variable_data_file_or_late_import_is_refused(model, kind, monkeypatch):
    def choose(factor):
        monkeypatch.setenv("FACTOR", factor)
        Path("factor.txt").write_text(factor)
        Path("late_factor.py").write_text(f"FACTOR = {factor}")
        monkeypatch.syspath_prepend(Path.cwd())
        sys.modules.pop("late_factor", None)

    with uq.pool(kind) as executor:
        choose("2")
        assert run(model, executor=executor).tolist() == run(model).tolist() == list(2 * X)
        choose("2.000001")
        with pytest.raises(InputError, match=r"x=2, .* was 4 and is now 4.000002.*check_store=F"):
            run(model, executor=executor)
        with pytest.raises(InputError, match="no longer gives"):  # nor may new chunks join them
            run(model, X + 5, executor=executor)
        assert run(model, check_store=False).tolist() == list(2 * X)


def test_the_check_takes_one_small_call_and_can_be_turned_off():
    run(from_variable, chunk=20)
    assert sizes_of_calls() == [20, 20]
    run(from_variable)
    assert sizes_of_calls() == [8]
    run(from_variable, check_store=False)
    assert sizes_of_calls() == []
    with pytest.raises(InputError, match="check_store must be True or False"):
        run(from_variable, check_store="no")


@pytest.mark.parametrize("stated", [None, "function", "wrapper"])
def test_a_function_of_numbers_is_checked_once_unless_its_version_is_stated(stated):
    def function(x):
        return from_variable(np.array([x]))[0]

    model = uq.vectorize(function)
    if stated:
        (function if stated == "function" else model).fingerprint = "v1"
    run(model, chunk=20)
    sizes_of_calls()
    run(model)
    assert sizes_of_calls() == ([] if stated else [1])


def test_rounding_passes_even_where_the_output_is_near_zero(monkeypatch):
    def margin(x):
        return from_variable(x) - 2

    first = run(margin, np.array([1, 1.5]), chunk=1)
    monkeypatch.setenv("FACTOR", "2.0000000001")
    assert run(margin, np.array([1, 1.5])).tolist() == first.tolist()


@pytest.mark.parametrize("other", ["release", "cpu"])
def test_another_release_or_cpu_may_differ_by_a_hundredth(other, monkeypatch):
    run(from_variable)
    if other == "cpu":
        monkeypatch.setattr(calls, "_cpu_type", lambda: "another")
    else:
        upgrade(monkeypatch)
    run(from_variable)
    monkeypatch.setenv("FACTOR", "2.03")
    with pytest.raises(InputError, match=r"another version.*no longer gives.*--no-check-store"):
        run(from_variable)
    monkeypatch.setenv("FACTOR", "2.01")
    with pytest.warns(StanchionWarning, match="differs by 5.0e-03"):
        assert run(from_variable).tolist() == list(2 * X)
    with pytest.warns(StanchionWarning, match="differs by"):
        run(from_variable, X + 5)
    monkeypatch.setenv("FACTOR", "2")  # the new chunk is ours, so is held to rounding
    with pytest.raises(InputError, match="no longer gives"):
        run(from_variable, X + 5)


def test_a_model_that_does_not_repeat_itself_is_reused_but_its_steady_outputs_count(monkeypatch):
    def model(x):
        return {"noise": np.random.default_rng().normal(size=len(x)), "y": from_variable(x)}

    first = run(model)
    with pytest.warns(StanchionWarning, match="cannot be checked.*'noise'"):
        np.testing.assert_equal(run(model), first)
    monkeypatch.setenv("FACTOR", "3")
    with pytest.raises(InputError, match="'y' was 4 and is now 6"):
        run(model)


def test_a_model_that_depends_on_its_whole_chunk_is_not_refused():
    def model(x):
        return x + np.random.default_rng(0).normal(size=len(x))

    assert run(model).tolist() == run(model).tolist()


@pytest.mark.parametrize(
    ("factor", "message"), [("-inf", "is now -inf"), ("nan", "is now nan"), ("x", "now fails")]
)
def test_a_model_that_no_longer_answers_is_refused(factor, message, monkeypatch):
    run(from_variable)
    monkeypatch.setenv("FACTOR", factor)
    with pytest.raises(InputError, match=message) as caught:
        run(from_variable)
    assert caught.value.samples == ()  # or a search would step around the point


OURS = {
    "normal": lambda k: uq.Normal(mean=k, std=1),
    "truncated": lambda k: uq.Truncated(uq.Weibull(shape=k, scale=2), low=1),
    "inputs": lambda k: uq.Inputs({"a": uq.Gumbel(mean=k, std=1), "b": uq.Seed()}),
    "fit": lambda k: life.fit([k, 5, 7, 9, 11, 14], "weibull"),
    "power curve": lambda k: production.PowerCurve(speeds=[3, 12], powers=[0, k * 1e6]),
    "soil": lambda k: fem.Soil([fem.Winkler(4, k * 1e7)]),
}


def holding(held):
    return lambda x: x + (held is None)


@pytest.mark.parametrize("make", OURS.values(), ids=OURS)
def test_a_change_to_one_of_our_objects_is_named_though_no_sample_shows_it(make):
    run(holding(make(2)))
    used = make(2)
    repr(used), getattr(used, "std", None)  # caches may fill
    run(holding(used))
    with pytest.raises(InputError, match=r"changed: variable held\."):
        run(holding(make(3)))


def test_a_later_release_may_change_what_our_objects_hold(monkeypatch):
    def model(mean, private):
        strength = uq.Normal(mean=mean, std=1)
        strength._table = private
        return lambda x: strength.cdf(x)

    first = run(model(2, "old"))
    upgrade(monkeypatch)
    assert run(model(2, "new")).tolist() == first.tolist()
    with pytest.raises(InputError, match="perhaps changed: variable strength"):
        run(model(3, "new"))
    with pytest.raises(InputError, match="another model"):
        run(lambda x: x)


def sample(name):
    return shutil.copytree(Path(__file__).with_name(name), Path("store"))


def test_a_store_of_format_1_becomes_format_2_when_it_gains_a_chunk():
    def model(x):
        return {"y": -x, "a/b": np.outer(x, [1, 2])}

    def evaluate(x):
        inputs = uq.Inputs({"x": uq.Normal(mean=1, std=2)})
        with Evaluator(model, inputs, store="store") as evaluator:
            found = evaluator.evaluate({"x": np.array(x, float)})["y"].tolist()
        return found, json.loads(Path("store/store.json").read_text())["format"]

    model.fingerprint = {"mesh": [2, 0.5, "fine", None, b"deck"]}
    sample("store_format_1")
    assert evaluate([0, 1, 2]) == ([0, 3, 6], 1)
    assert evaluate([0, 1, 7]) == evaluate([0, 1, 7]) == ([0, 3, -7], 2)
    assert evaluate([0, 1, 2]) == ([0, 3, 6], 2)
    model.fingerprint = "another"
    with pytest.raises(InputError, match="another model"):
        evaluate([0, 1, 2])


def sampled_solver(timeout):
    """The model behind ``store_format_2``, where x = 2 timed out at 5 s: do not edit it."""
    Path("factor").write_bytes(b"3")
    code = '[ "$1" = 2.0 ] && [ "$FACTOR" = slow ] && sleep 30; echo $(cat factor)e${1%.0}'
    words = ["sh", "-c", code, "sh", "{{x}}"]
    return uq.Command(words, files=["factor"], timeout=timeout, fallback=-math.inf)


def test_a_store_of_format_2_knows_its_solver_and_time_outs():
    sample("store_format_2")
    assert run(sampled_solver(5), [1.0, 2.0]).tolist() == [30, -math.inf]
    assert run(sampled_solver(6), [1.0, 2.0]).tolist() == [30, 300]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="its digest is of 3.11's bytecode")
def test_a_store_of_format_2_knows_its_tower_and_surrogates():
    (path,) = sample("store_format_2_digest").rglob("*.npz")
    found = uq.monte_carlo(stored_model.sway, stored_model.INPUTS, samples=16, store="store")
    assert found.values.tolist() == np.load(path)["output_0"].tolist()
    assert list(Path("store").rglob("*.npz")) == [path]
