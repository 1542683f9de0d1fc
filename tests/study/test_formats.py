"""Studies stored with a release still run, and write all that their results.json then held."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

SAMPLES = sorted(Path(__file__).parent.glob("format_*/*.toml"))


def keys(data, place=()):
    if isinstance(data, dict):
        for key, value in data.items():
            yield (*place, key)
            yield from keys(value, (*place, key))
    elif isinstance(data, list):
        for value in data:
            yield from keys(value, place)


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_study_keeps_its_results(path, command):
    outcome = command("run", path, "--json", "--quiet", "--out", "out")
    assert outcome.code == 0, outcome.err
    stored = json.loads(path.with_suffix(".json").read_text("utf-8"))
    assert set(keys(stored)) - set(keys(json.loads(outcome.out))) == set()


def test_every_kind_of_study_has_a_sample():
    kinds = Path(__file__).parents[2].glob("stanchion/study/kinds/[a-z]*")
    assert {path.stem for path in kinds} == {path.stem for path in SAMPLES}


def test_a_study_reuses_its_store_of_format_1(command):
    folder = shutil.copytree(Path(__file__).with_name("store_format_1"), Path("old"))
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*.npz")}
    outcome = command("run", folder / "study.toml", "--json", "--store", folder / "store")
    mean = outcome.results["analyses"]["Sampling"]["mean"]["tip"]
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*.npz")} == before
    stored = np.concatenate([np.load(path)["output_0"] for path in before])
    assert mean == pytest.approx(stored.mean(), rel=1e-12)
