import numpy as np
import pytest

from stanchion import AnalysisError, InputError, uq
from stanchion.uq.execution.evaluator import Evaluator
from stanchion.uq.outputs import Layout, pick, require_finite

X = {"x": np.arange(10.0)}


def evaluate(model, values=X, **run):
    return Evaluator(model, None, **run).evaluate(values)


def test_samples_go_in_chunks_and_come_back_in_order():
    sizes = []

    def model(x, width):
        sizes.append(len(width))
        return {"scaled": x * width, "pair": np.stack([x, -x], axis=1)}

    evaluator = Evaluator(model, None, chunk=4)
    outputs = evaluator.evaluate({**X, "width": 3.0})
    assert sizes == [4, 4, 2]
    assert evaluator.evaluations == 10
    assert outputs["scaled"].tolist() == list(range(0, 30, 3))
    assert outputs["pair"][9].tolist() == [9, -9]


def test_a_model_may_overwrite_its_arguments_and_reuse_its_buffer():
    buffer = np.empty(5)

    def model(x):
        x *= 2
        buffer[:] = x
        return buffer

    values = {"x": np.arange(10.0)}
    assert evaluate(model, values, chunk=5).tolist() == list(range(0, 20, 2))
    assert values["x"].tolist() == list(range(10))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda x: x.sum(), r"shape \(\); expected one row per sample"),
        (lambda x: np.stack([x, x]), r"shape \(2, 10\)"),
        (lambda x: {"g": x[1:]}, r"output 'g' has shape \(9,\)"),
        (lambda x: (x, x), "as a dict"),
        (lambda x: None, "got NoneType"),
        (lambda x: x + 1j, "real numbers, got complex128"),
        (lambda x: {}, "at least one output"),
        (lambda x: [[1.0] * int(n) for n in x], "different lengths"),
        (lambda X: X, "'X' is not an input.*did you mean 'x'"),
        (lambda: 0, "no argument for the input 'x'"),
        (lambda x, /: x, "positional-only"),
        ("model.py", "must be a function"),
    ],
)
def test_a_faulty_model_is_refused_by_name(model, message):
    with pytest.raises(InputError, match=message):
        evaluate(model)


def test_outputs_must_keep_their_shape_between_chunks():
    with pytest.raises(InputError, match=r"\(4,\) per sample at first, then .*\(2,\)"):
        evaluate(lambda x: np.outer(x, x), chunk=4)


@pytest.mark.parametrize(
    ("run", "message"),
    [({"chunks": 4}, "did you mean 'chunk'"), ({"chunk": 0}, "chunk"), ({"on_nan": "x"}, "on_nan")],
)
def test_bad_options_are_refused(run, message):
    with pytest.raises(InputError, match=message):
        evaluate(lambda x: x, **run)


def gaps(x):
    return np.where((x == 6) | (x == 7), np.nan, x)


@pytest.mark.parametrize("model", [gaps, lambda x: np.ma.masked_inside(x, 6, 7)])
def test_nan_raises_with_its_samples(model):
    with pytest.raises(AnalysisError, match="NaN, first at x=6") as caught:
        evaluate(model, chunk=4)
    assert caught.value.samples == (6, 7)


@pytest.mark.parametrize(("policy", "value"), [("fail", -np.inf), ("safe", np.inf)])
def test_a_nan_policy_replaces_and_counts(policy, value):
    evaluator = Evaluator(gaps, None, on_nan=policy, chunk=7)
    assert evaluator.evaluate(X)[5:9].tolist() == [5, value, value, 8]
    assert evaluator.undefined == 2


def test_a_search_may_ask_for_nan():
    assert np.isnan(Evaluator(gaps, None).evaluate(X, allow_nan=True)).sum() == 2


@pytest.mark.parametrize("kind", [InputError, AnalysisError])
def test_samples_are_numbered_over_the_whole_run(kind):
    def model(x):
        if (x == 16).any():
            raise kind("no good", np.flatnonzero(x == 16))
        return x

    evaluator = Evaluator(model, None, chunk=4)
    evaluator.evaluate(X)
    with pytest.raises(kind, match=r"no good \(sample 16\)"):
        evaluator.evaluate({"x": X["x"] + 10})


def test_a_negative_draw_gets_advice_for_the_input_at_fault_only():
    def model(stiffness, load):
        if (stiffness <= 0).any():
            raise InputError("lateral must be positive", np.flatnonzero(stiffness <= 0))
        return load / stiffness

    inputs = {"stiffness": uq.Normal(mean=1, std=0.5), "load": uq.Normal(mean=0.1, std=1)}
    with pytest.raises(InputError, match=r"'stiffness' drew -.*truncate.*lognormal") as caught:
        uq.monte_carlo(model, inputs, samples=1000)
    assert "'load'" not in str(caught.value)


def test_progress_goes_to_standard_error(capsys):
    with Evaluator(lambda x: x, None, progress="[bold]runs") as evaluator:
        evaluator.evaluate(X)
        evaluator.evaluate(X)
    shown = capsys.readouterr()
    assert not shown.out
    assert "[bold]runs" in shown.err
    assert "20/20" in shown.err


def test_layout_flattens_and_restores():
    outputs = {"peak": np.arange(3.0), "field": np.arange(12.0).reshape(3, 2, 2)}
    layout = Layout.of(outputs)
    matrix = layout.flatten(outputs)
    assert matrix[1].tolist() == [1, 4, 5, 6, 7]
    assert type(layout.restore(matrix[1])["peak"]) is float
    np.testing.assert_equal(layout.restore(matrix), outputs)


def test_picking_one_output():
    outputs = {"stress": np.array([1, -np.inf]), "history": np.zeros((2, 5))}
    assert pick(outputs, "stress").tolist() == [1, -np.inf]
    assert pick({"g": np.ones((2, 1))}).shape == (2,)
    for output, message in [(None, "output="), ("stres", "'stress'"), ("history", "one number")]:
        with pytest.raises(InputError, match=message):
            pick(outputs, output)
    with pytest.raises(AnalysisError, match=r"'stress' is infinite.*sample 1"):
        require_finite(outputs, "pce")
