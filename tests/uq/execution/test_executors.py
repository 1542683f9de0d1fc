import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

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


@pytest.mark.parametrize(
    "kind", ["threads", "processes", pytest.param("dask", marks=pytest.mark.slow), "mpi"]
)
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


class DaskLike(ThreadPoolExecutor):
    """Passes for a Dask client, and notes how many chunks each task holds."""

    def __init__(self):
        super().__init__(2)
        self.groups = []

    def nthreads(self):
        return {"a": 1, "b": 1}

    def submit(self, task, key):
        self.groups.append(len(task.chunks))
        return super().submit(task)


def test_dask_takes_cheap_chunks_in_groups_but_the_model_sees_the_same_calls(tmp_path):
    x = np.arange(600.0)
    for store in (None, tmp_path):
        with DaskLike() as client:
            evaluator = Evaluator(lambda x: x - x[0], None, executor=client, chunk=3, store=store)
            assert evaluator.evaluate({"x": x}).tolist() == [0, 1, 2] * 200
        assert sum(client.groups) >= 200
        assert len(client.groups) < 100
        assert client.groups[-1] == 1
    assert len(list(tmp_path.rglob("*.npz"))) == 200


def test_a_group_that_proves_slow_is_split_and_a_faulty_one_names_its_sample():
    def model(x):
        time.sleep(0.9 * (x[0] == 10))
        if x[0] == 190:
            raise InputError("too thin", [0])
        return x

    with DaskLike() as client:
        evaluator = Evaluator(model, None, executor=client, chunk=1)
        assert evaluator.evaluate({"x": np.arange(100.0)}).tolist() == list(range(100))
        assert sum(client.groups) > 100  # the rest of that group was sent again
        with pytest.raises(InputError, match=r"\(sample 90\)"):
            Evaluator(model, None, executor=client, chunk=1).evaluate({"x": np.arange(100.0, 300)})


@pytest.mark.slow
def test_dask_waits_for_calls_that_hold_the_gil():
    """Dask's limits are scaled down from minutes. A result must leave a worker that is busy."""
    dask = pytest.importorskip("dask")
    pytest.importorskip("distributed")

    def model(x):
        import ctypes

        ctypes.PyDLL(None).sleep(14 * int(x[0] == 1))
        return 2 * x

    limits = {"scheduler.worker-ttl": "3s", "scheduler.allowed-failures": 0}
    with (
        dask.config.set({f"distributed.{name}": limit for name, limit in limits.items()}),
        uq.pool("dask", 1) as client,
    ):
        found = Evaluator(model, None, executor=client, chunk=1).evaluate({"x": [0, 1, 2]})
    assert found.tolist() == [0, 2, 4]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["", "from mpi4py import MPI; MPI.Finalize()"])
def test_mpi_serves_a_second_pool_with_one_thread_and_a_solver_linked_to_mpi(ending, tmp_path):
    script = f"""
import os, sys
os.environ.pop("STANCHION_THREADS", None), os.environ.pop("OMP_NUM_THREADS", None)
os.sched_getaffinity = lambda _: range(16)
from stanchion import threads, uq
code = "from mpi4py import MPI; print(MPI.COMM_WORLD.size + 0 * {{{{x}}}})"
solver = uq.Command([sys.executable, "-c", code], timeout=60)
for model in (lambda x: 0 * x + threads.thread_count(), solver):
    with uq.pool("mpi") as executor:
        print(uq.monte_carlo(model, dict(x=uq.Seed()), samples=2, executor=executor).mean)
{ending}
"""
    command = [*python("mpi"), "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert (done.returncode, done.stdout.split()) == (0, [b"1.0", b"1.0"]), done.stderr.decode()


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch, processes):
    with monkeypatch.context() as patch:
        patch.setenv("STANCHION_THREADS", "64")
        patch.setattr(sys, "platform", "win32")
        with uq.pool("processes") as executor:
            assert executor._max_workers == 61
        with pytest.raises(InputError, match="at most 61"), uq.pool("processes", 62):
            pass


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
