import errno
import functools
import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stanchion import AnalysisError, InputError, uq
from stanchion.uq.execution.evaluator import Evaluator
from tests.uq.execution import stored_model

INPUTS = {"x": uq.Normal(mean=1, std=2)}


class Counted:
    def __init__(self, factor=3):
        self.factor = factor
        self.runs = 0

    def __call__(self, x):
        self.runs += len(x)
        return {"y": self.factor * x, "a/b": np.outer(x, [1, 2])}


def mean(model, store, samples=100, inputs=INPUTS, **run):
    return uq.monte_carlo(model, inputs, samples=samples, store=store, **run).mean


def runs_needed(store, **options):
    """Samples evaluated, apart from the spot check."""
    model, options = Counted(), {"check_store": False, **options}
    plain = {"chunk": 10, "samples": options.get("samples", 100), "seed": options.get("seed", 0)}
    np.testing.assert_equal(mean(model, store, **options), mean(Counted(), None, **plain))
    return model.runs


@pytest.mark.parametrize("kind", ["serial", "threads"])
def test_a_rerun_reuses_and_a_longer_run_extends(tmp_path, kind):
    with uq.pool(kind) as executor:
        assert runs_needed(tmp_path, chunk=10, executor=executor) == 100
        assert runs_needed(tmp_path, executor=executor) == 0
        assert runs_needed(tmp_path, samples=250, executor=executor) == 150
        assert runs_needed(tmp_path, seed=1, executor=executor) == 100


@given(place=st.floats(0, 1, exclude_max=True), cut=st.booleans())
def test_a_damaged_chunk_never_changes_the_answer(tmp_path_factory, place, cut):
    store = tmp_path_factory.mktemp("store")
    runs_needed(store, chunk=10, samples=20)
    path = min(store.rglob("*.npz"))
    content = bytearray(path.read_bytes())
    content[int(place * len(content))] ^= 0x5A
    path.write_bytes(content[: int(place * len(content))] if cut else content)
    assert runs_needed(store, samples=20) in ((10,) if cut else (0, 10))
    assert runs_needed(store, samples=20) == 0


def test_chunks_open_in_numpy_without_pickle(tmp_path):
    mean(Counted(), tmp_path)
    with np.load(next(tmp_path.rglob("*.npz")), allow_pickle=False) as chunk:
        assert json.loads(chunk["chunk.json"])["outputs"] == ["y", "a/b"]
        np.testing.assert_array_equal(chunk["output_0"], 3 * chunk["input_0"])


def test_a_store_of_format_1_opens(tmp_path):
    def model(x):
        raise AssertionError("the stored chunks should do")

    model.fingerprint = {"mesh": [2, 0.5, "fine", None, b"deck"]}
    store = shutil.copytree(Path(__file__).with_name("store_format_1"), tmp_path / "store")
    outputs = Evaluator(model, uq.Inputs(INPUTS), store=store).evaluate({"x": np.arange(3.0)})
    np.testing.assert_equal(outputs, {"y": [0, 3, 6], "a/b": [[0, 0], [1, 2], [2, 4]]})


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="its digest is of 3.11's bytecode")
def test_a_store_of_format_1_knows_its_tower_and_surrogates(tmp_path):
    store = shutil.copytree(Path(__file__).with_name("store_format_1_digest"), tmp_path / "store")
    before = {path: path.stat().st_mtime_ns for path in store.rglob("*.npz")}
    found = uq.monte_carlo(stored_model.sway, stored_model.INPUTS, samples=64, store=store)
    assert {path: path.stat().st_mtime_ns for path in store.rglob("*.npz")} == before
    stored = np.concatenate([np.load(path)["output_0"] for path in before])
    assert found.mean == pytest.approx(stored.mean(), rel=1e-12)


def test_other_inputs_and_chunk_sizes_are_refused(tmp_path):
    runs_needed(tmp_path, chunk=10)
    assert mean(Counted(), tmp_path, inputs={"x": stats.norm(1, 2)})
    for options, message in [
        ({"inputs": {"x": uq.Normal(mean=1, std=2.0001)}}, "'x' had another distribution"),
        ({"inputs": {"z": uq.Normal(mean=1, std=2)}}, r"other inputs \(x\)"),
        ({"chunk": 20}, "chunks of 10 samples"),
    ]:
        with pytest.raises(InputError, match=message):
            mean(Counted(), tmp_path, **options)


def from_source(source):
    namespace = {"np": np}
    exec(source, namespace)
    return namespace["model"]


@dataclass(frozen=True)
class Beam:
    span: float

    def sag(self, x):
        return self.span * x


class Slotted:
    __slots__ = ("factor",)

    def __init__(self, factor):
        self.factor = factor

    def __call__(self, x):
        return self.factor * x


def scaled(x, factor):
    return factor * x


@pytest.mark.parametrize(
    "make",
    [
        Counted,
        Slotted,
        lambda k: lambda x: k * x,
        lambda k: lambda x, k=k: k * x,
        lambda k: functools.partial(scaled, factor=k),
        lambda k: Beam(k).sag,
        lambda k: uq.vectorize(lambda x: k * x),
        lambda k: from_source(f"def model(x): return {k} * x"),
        lambda k: from_source(f"def model(x): return np.{['sin', 'cos'][k % 2]}(x)"),
        lambda k: from_source(f"STEEL = {{'E': {k}}}\ndef model(x): return STEEL['E'] * x"),
        lambda k: from_source(
            f"T = np.arange({k})\ndef f(x): return T.sum() * x\nmodel = lambda x: f(x)"
        ),
    ],
)
def test_a_changed_model_is_refused(tmp_path, make):
    first = mean(make(2), tmp_path, samples=4)
    np.testing.assert_equal(mean(make(2), tmp_path, samples=4), first)
    with pytest.raises(InputError, match="another model"):
        mean(make(3), tmp_path, samples=4)


def test_comments_and_a_log_of_calls_are_no_change(tmp_path):
    source = "calls = []\ndef model(x):\n    '{0}'  # {0}\n    calls.append(1)\n    return x"
    first, second = (from_source(source.format(word)) for word in ("old", "new"))
    assert mean(first, tmp_path) == mean(first, tmp_path) == mean(second, tmp_path)
    assert (first.__globals__["calls"], second.__globals__["calls"]) == ([1, 1], [1])  # checks


def test_a_user_may_vouch_for_a_change_or_state_the_version(tmp_path):
    mean(Counted(3), tmp_path)
    manifest = tmp_path / "store.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "model": {}}))
    model = Counted(3.0)
    model.fingerprint = "mesh v2"
    mean(model, tmp_path)
    assert model.runs == 0
    model.fingerprint = "mesh v3"
    with pytest.raises(InputError, match="another model"):
        mean(model, tmp_path)


def test_a_model_that_fails_at_once_does_not_claim_the_store(tmp_path):
    with pytest.raises(ZeroDivisionError):
        mean(lambda x: 1 / 0, tmp_path)
    assert runs_needed(tmp_path, chunk=10) == 100


def test_a_stored_nan_still_meets_the_policy(tmp_path):
    def model(x):
        return np.where(x > 3, np.nan, x)

    with pytest.warns(match="infinite"):
        mean(model, tmp_path, on_nan="fail")
    with pytest.raises(AnalysisError, match="NaN"):
        mean(model, tmp_path)


@pytest.mark.parametrize("kind", ["serial", "threads"])
def test_a_full_disk_is_a_clear_error_and_leaves_the_store_usable(tmp_path, monkeypatch, kind):
    def fsync(_):
        if len(list(tmp_path.rglob("*.npz"))) >= 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with (
            pytest.raises(InputError, match=r"No space left.*run again"),
            uq.pool(kind) as executor,
        ):
            mean(Counted(), tmp_path, chunk=10, executor=executor)
    assert not list(tmp_path.rglob("*.tmp"))
    assert runs_needed(tmp_path) == 60


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("thesis.tex", "", "new or empty folder"),
        ("store.json", '{"format": 1, "chu', "damaged"),
        ("store.json", '{"format": 1}', "damaged"),
        ("store.json", '{"format": 3}', "upgrade"),
    ],
)
def test_a_folder_that_is_no_store_is_left_alone(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        mean(Counted(), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]
