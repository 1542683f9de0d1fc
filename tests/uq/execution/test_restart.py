import contextlib
import json
import os
import random
import signal
import subprocess
import threading
import time

import numpy as np
import psutil
import pytest

from stanchion import uq
from tests.uq.execution import job
from tests.uq.execution.launching import JOB, python, wait_for

CHUNKS = job.SLOW_SAMPLES // job.SLOW_CHUNK
GROUPED = 14 + 11 + 8 + 6  # chunks in four Dask tasks, each a quarter of those left


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return job.slow(None, tmp_path_factory.mktemp("undisturbed"), pause=0)


def calls(folder):
    return (folder / "calls").read_text().split() if (folder / "calls").exists() else []


def start(kind, folder):
    return subprocess.Popen(
        [*python(kind), JOB, "slow", kind, str(folder)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may ignore it
    )


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def stop_midway(kind, folder, number, moments):
    """Signal the coordinator at a random moment of its work; no worker may outlive it."""
    target = len(calls(folder)) + moments.randint(6, 14)
    with start(kind, folder) as process:
        wait_for(lambda: len(calls(folder)) >= target or process.poll() is not None)
        family = psutil.Process(process.pid).children(recursive=True)
        time.sleep(moments.uniform(0, 0.02))
        process.send_signal(number)
        if kind == "mpi":  # as a scheduler would, since a killed mpiexec leaves its ranks running
            for rank in family:
                rank.send_signal(number)
        assert process.wait(120) != 0
    wait_for(lambda: not any(map(alive, family)))


def finish(kind, folder):
    with start(kind, folder) as process:
        return json.loads(process.communicate(timeout=300)[0])["result"]


@pytest.mark.parametrize(
    ("kind", "kills", "in_flight"),
    [
        ("serial", 2, 1),
        ("processes", 1, 4),
        pytest.param("dask", 1, GROUPED, marks=pytest.mark.slow),
        pytest.param("mpi", 1, 4, marks=pytest.mark.slow),
    ],
)
def test_a_killed_run_goes_on_to_the_same_digits(kind, kills, in_flight, tmp_path, undisturbed):
    moments = random.Random(1)
    for _ in range(kills):
        stop_midway(kind, tmp_path, signal.SIGKILL, moments)
    assert finish("threads", tmp_path) == undisturbed
    assert CHUNKS <= len(calls(tmp_path)) <= CHUNKS + kills * (in_flight + 1)  # and the check


STUDY = """
[model]
command = ["./solve", "{{x}}", "FOLDER"]
fallback = -inf
[inputs]
x = { type = "Uniform", low = 1, high = 9 }
[[analyses]]
type = "monte_carlo"
name = "sampled"
samples = 120
"""
# It fails by itself from x = 8, and takes a signal in every way that a solver may.
SOLVER = """#!/bin/sh
case $1 in
    [12]*) trap 'exit 1' TERM INT;;
    [34]*) trap 'echo 0; exit 0' TERM INT;;
    5*) trap 'exit 143' TERM INT;;
    8*) exit 2;;
esac
echo $$ >> "$2/calls"
sleep 0.04
echo $1
"""


def start_study(kind, folder):
    flags = ["--store", "store", "--executor", kind, "--workers", "2", "--json", "--quiet"]
    return subprocess.Popen(
        [*python(kind), "-m", "stanchion", "run", "study.toml", *flags],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # so that its process group holds nothing else
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_a_study_signalled_at_random_moments_ends_on_the_same_digits(kind, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace("FOLDER", str(tmp_path)))
    (tmp_path / "solve").write_text(SOLVER)
    (tmp_path / "solve").chmod(0o755)
    moments = random.Random(kind)
    numbers = moments.sample(2 * [signal.SIGTERM, signal.SIGINT, signal.SIGKILL], 6)
    for number in numbers:
        target = len(calls(tmp_path)) + moments.randint(2, 8)
        with start_study(kind, tmp_path) as study:
            wait_for(lambda n=target: len(calls(tmp_path)) >= n or study.poll() is not None)
            assert study.poll() is None
            family = psutil.Process(study.pid).children(recursive=True)
            time.sleep(moments.uniform(0, 0.04))
            os.killpg(study.pid, number)
            assert study.wait(120) != 0
        wait_for(lambda family=family: not any(map(alive, family)))
    with start_study(kind, tmp_path) as study:
        found = json.loads(study.communicate(timeout=300)[0])["results"]["analyses"]["sampled"]
    with pytest.warns(match="collapses"):
        expected = uq.monte_carlo(
            lambda x: np.where(x < 8, x, -np.inf),
            {"x": uq.Uniform(low=1, high=9)},
            samples=120,
            chunk=1,
        )
    assert (found["mean"], found["std"]) == (expected.mean, expected.std)
    # Each restart repeats at most the four runs in flight, and one for the check.
    assert len(calls(tmp_path)) <= np.isfinite(expected.values).sum() + 5 * len(numbers)


def test_an_interrupted_run_keeps_what_is_finished(tmp_path, undisturbed):
    stop_midway("threads", tmp_path, signal.SIGINT, random.Random(2))
    assert finish("threads", tmp_path) == undisturbed
    assert len(calls(tmp_path)) <= CHUNKS + 5


@pytest.mark.parametrize("kind", ["serial", "threads"])
def test_sigterm_ends_the_outside_solvers_and_stores_no_fallback(kind, tmp_path):
    script = f"""
from stanchion import uq
solver = uq.Command(
    ["sh", "-c", "touch ../../started; sleep 60; echo {{{{x}}}}"],
    retries=2, fallback=float("-inf"), scratch="scratch",
)
with uq.pool({kind!r}) as executor:
    uq.monte_carlo(solver, dict(x=uq.Seed()), samples=9, executor=executor, store="store")
"""
    with subprocess.Popen([*python(kind), "-c", script], cwd=tmp_path) as process:
        wait_for(lambda: (tmp_path / "started").exists() or process.poll() is not None)
        family = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        assert process.wait(30) == 128 + signal.SIGTERM
    wait_for(lambda: not any(map(alive, family)), 10)
    assert not [*tmp_path.glob("scratch/*"), *tmp_path.glob("store/*")]


@pytest.mark.slow
def test_losing_a_dask_worker_changes_no_digit(tmp_path, undisturbed):
    pytest.importorskip("distributed")

    def kill_a_worker():
        wait_for(lambda: len(calls(tmp_path)) >= 10)
        os.kill(int(calls(tmp_path)[5]), signal.SIGKILL)

    with uq.pool("dask", 2) as client:
        killer = threading.Thread(target=kill_a_worker)
        killer.start()
        assert job.slow(client, tmp_path) == undisturbed
        killer.join()
    assert not psutil.pid_exists(int(calls(tmp_path)[5]))
    assert len(calls(tmp_path)) <= CHUNKS + GROUPED
