import contextlib
import json
import os
import random
import signal
import subprocess
import threading
import time

import psutil
import pytest

from stanchion import uq
from tests.uq.execution import job
from tests.uq.execution.launching import JOB, python, wait_for

CHUNKS = job.SLOW_SAMPLES // job.SLOW_CHUNK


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
    [("serial", 3, 1), ("processes", 2, 4), ("dask", 1, 4), ("mpi", 1, 4)],
)
def test_a_killed_run_goes_on_to_the_same_digits(kind, kills, in_flight, tmp_path, undisturbed):
    moments = random.Random(1)
    for _ in range(kills):
        stop_midway(kind, tmp_path, signal.SIGKILL, moments)
    assert finish("threads", tmp_path) == undisturbed
    assert CHUNKS <= len(calls(tmp_path)) <= CHUNKS + kills * in_flight


@pytest.mark.parametrize(
    ("kind", "number"), [("processes", signal.SIGTERM), ("threads", signal.SIGINT)]
)
def test_an_interrupted_run_keeps_what_is_finished(kind, number, tmp_path, undisturbed):
    stop_midway(kind, tmp_path, number, random.Random(2))
    assert finish("threads", tmp_path) == undisturbed
    assert len(calls(tmp_path)) <= CHUNKS + 4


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
    assert len(calls(tmp_path)) <= CHUNKS + 4
