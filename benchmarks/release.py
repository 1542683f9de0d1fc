"""Stanchion's first release as a peer: it is taken from git's history and run apart."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.harness import BenchmarkError

RELEASE = "7902040"


@contextmanager
def checkout() -> Iterator[Path]:
    """Gives a folder that holds the release's package."""
    root = Path(__file__).parents[1]
    archive = subprocess.run(
        ["git", "archive", RELEASE, "stanchion"], cwd=root, capture_output=True, check=False
    )
    if archive.returncode:
        raise BenchmarkError(f"the release {RELEASE} is needed from git's history")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


@contextmanager
def released() -> Iterator[Callable[..., Any]]:
    """Gives a function that runs Python's arguments on the release, and reads the JSON printed."""
    with checkout() as folder:
        settings = os.environ | {"PYTHONPATH": str(folder)}
        yield lambda *arguments: json.loads(
            subprocess.check_output([sys.executable, "-P", *arguments], env=settings)
        )
