import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.mark.skipif(shutil.which("make") is None, reason="needs make")
def test_the_demo_runs_under_a_path_with_a_space(tmp_path):
    clone = tmp_path / "My Projects"
    (clone / ".venv/bin").mkdir(parents=True)
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(Path(__file__).parents[1] / name, clone)
    for name in ("python", "stanchion"):
        (clone / ".venv/bin" / name).write_text('#!/bin/sh\necho "$1" >> calls\n')
        (clone / ".venv/bin" / name).chmod(0o755)
    subprocess.run(["make", "demo", "VENV=.venv"], cwd=clone, check=True, capture_output=True)
    assert (clone / "demo/calls").read_text() == "example\n"
