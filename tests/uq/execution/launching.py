import sys
import time
from pathlib import Path

import pytest

JOB = str(Path(__file__).with_name("job.py"))


def python(kind):
    """The start of a command line that runs Python for this kind of executor."""
    if kind == "dask":
        pytest.importorskip("distributed")
    if kind != "mpi":
        return [sys.executable]
    # MPICH's launcher for one machine; its default one listens on every interface.
    launcher = Path(sys.executable).with_name("mpiexec.gforker")
    if not launcher.exists():
        pytest.skip("needs mpiexec.gforker, from the mpich wheel")
    # It closes a rank's output at the first byte that is not ASCII.
    return [str(launcher), "-env", "PYTHONIOENCODING", "ascii", "-n", "3", sys.executable]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
