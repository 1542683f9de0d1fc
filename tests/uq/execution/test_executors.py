import json
import os
import subprocess
import threading
import time
from concurrent.futures import Executor, Future

import numpy as np
import pytest
import threadpoolctl

from stanchion import AnalysisError, InputError, threads, uq
from stanchion.uq.execution.evaluator import Evaluator
from tests.uq.execution import job
from tests.uq.execution.launching import JOB, python

X = {"x": np.arange(40.0)}


@pytest.fixture(scope="module")
def processes():
    with uq.pool("processes", 2) as executor:
        yield executor


@pytest.mark.parametrize("kind", ["threads", "processes", "dask", "mpi"])
def test_every_executor_gives_the_serial_digits_and_listens_on_loopback_only(kind):
    done = subprocess.run([*python(kind), JOB, "digits", kind], capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()
    printed = json.loads(done.stdout)
    assert printed["result"] == job.digits(None)
    assert set(printed["listening"]) == ({"127.0.0.1"} if kind == "dask" else set())


def test_results_keep_their_order_and_few_chunks_wait_behind_a_slow_one():
    started, seen_meanwhile = [], []

    def model(x):
        started.append(x[0])
        if x[0] == 0:
            time.sleep(0.3)
            seen_meanwhile.append(len(started))
        return x

    with uq.pool("threads", 2) as executor:
        outputs = Evaluator(model, None, executor=executor, chunk=1).evaluate(
            {"x": np.arange(500.0)}
        )
    assert outputs.tolist() == list(range(500))
    assert 2 < seen_meanwhile[0] <= 32


def test_any_executor_will_do():
    class AtOnce(Executor):
        def submit(self, function):
            future = Future()
            future.set_result(function())
            return future

    assert Evaluator(lambda x: -x, None, executor=AtOnce(), chunk=7).evaluate(X)[-1] == -39


def test_the_first_faulty_chunk_is_reported_whichever_fails_first(processes):
    def model(x):
        time.sleep(0.2 * (x[0] == 4))
        if x[0]:
            raise InputError("too thin", [1])
        return x

    with pytest.raises(InputError, match=r"^too thin \(sample 5\)$"):
        Evaluator(model, None, executor=processes, chunk=4).evaluate(X)


def test_an_error_that_pickle_cannot_rebuild_does_not_break_the_pool(processes):
    class Awkward(Exception):
        def __init__(self, part, code):
            super().__init__(f"{part} gave {code}")

    def model(x):
        raise Awkward("mesher", 7)

    with pytest.raises(RuntimeError, match="Awkward: mesher gave 7") as caught:
        Evaluator(model, None, executor=processes).evaluate(X)
    assert "in model" in caught.value.__notes__[0]
    assert Evaluator(lambda x: x, None, executor=processes).evaluate(X)[3] == 3


def test_a_model_that_cannot_travel_is_refused(processes):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to other processes"):
        Evaluator(lambda x: x + lock.locked(), None, executor=processes)


def test_a_crashed_worker_is_a_clear_error():
    with uq.pool("processes", 1) as executor, pytest.raises(AnalysisError, match="crashed"):
        Evaluator(lambda x: os._exit(3), None, executor=executor).evaluate(X)


def test_workers_share_the_cores(monkeypatch):
    pytest.importorskip("sklearn")  # it loads OpenMP, whose limit is per thread
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "STANCHION_THREADS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "2")

    def used(x):
        blas = max(library["num_threads"] for library in threadpoolctl.threadpool_info())
        return np.full(len(x), max(threads.thread_count(), blas))

    with threadpoolctl.threadpool_limits(2):
        for kind in ("threads", "processes"):
            with uq.pool(kind, 2) as executor:
                assert Evaluator(used, None, executor=executor).evaluate(X)[0] == 1
        assert used([0]) == 2


def test_bad_executors_are_refused():
    with pytest.raises(InputError, match=r"uq\.pool"):
        Evaluator(lambda x: x, None, executor="threads")
    for arguments, message in [(["thread"], "'threads'"), (["threads", 0], "workers")]:
        with pytest.raises(InputError, match=message), uq.pool(*arguments):
            pass
