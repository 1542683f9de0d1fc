"""Starting and stopping workers: threads, spawned processes, Dask or MPI ranks."""

import atexit
import contextlib
import functools
import importlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, Literal, TypeAlias, get_args

import psutil

from stanchion import checks, threads
from stanchion.errors import InputError
from stanchion.uq.execution import signals

Kind: TypeAlias = Literal["serial", "threads", "processes", "dask", "mpi"]
_LOOPBACK = "127.0.0.1"
_MOST_WORKERS = 4096
_MOST_WINDOWS_PROCESSES = 61  # a limit of ProcessPoolExecutor there
_RANK_COUNTS = (
    ("MPI_LOCALNRANKS", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_LOCAL_SIZE", "OMPI_COMM_WORLD_SIZE"),
)
_LAUNCHER_PREFIXES = ("PMI", "OMPI_", "SLURM_", "PALS_", "ALPS_")
# Dask's diagnostics keep the last thousands of chunks alive, and take CPU time from the model.
_LEAN_DASK = {
    "distributed.admin.low-level-log-length": 0,
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.worker.profile.enabled": False,
}
# A call that holds the GIL sends no heartbeat, for which Dask would restart its worker.
_OWN_DASK = {**_LEAN_DASK, "distributed.scheduler.worker-ttl": None}
_QUEUES = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
    "htcondor": "HTCondorCluster",
}


@contextlib.contextmanager
def pool(kind: Kind, workers: int | None = None) -> Iterator[Any]:
    """Start parallel workers for the length of a ``with`` block.

    Parameters
    ----------
    kind : str
        ``"serial"``, ``"threads"``, ``"processes"``, ``"dask"`` or ``"mpi"``. Threads suit external
        solvers and thread-safe models that release the GIL. Processes are spawned, so a script
        needs ``if __name__ == "__main__":``. So does ``"dask"``, a cluster on this machine that
        listens on loopback only. With ``"mpi"``, under ``mpiexec``, rank 0 runs the block and the
        rest of the script, while the other ranks serve it until it ends.
    workers : int, optional
        By default one per core allowed, but at most 61 processes on Windows. MPI takes the
        number from ``mpiexec`` instead.

    Returns
    -------
    context manager
        It gives the value for the ``executor`` of any analysis; None for ``"serial"``.

    Raises
    ------
    InputError
        On entering the block: if ``workers`` does not suit the kind, Dask or mpi4py is needed but
        not installed, or MPI has only one rank.

    Examples
    --------
    >>> from stanchion import uq
    >>> inputs = {"x": uq.Normal(mean=1, std=0.1)}
    >>> with uq.pool("threads", workers=2) as executor:
    ...     shared = uq.monte_carlo(lambda x: x**2, inputs, samples=4096, executor=executor)
    >>> shared.mean == uq.monte_carlo(lambda x: x**2, inputs, samples=4096).mean
    True
    """
    kind = checks.choice("kind of executor", kind, get_args(Kind))
    if kind in ("serial", "mpi") and workers is not None:
        raise InputError(f"workers cannot be set for the {kind} executor")
    count = threads.thread_count() if workers is None else workers
    count = checks.count("workers", count, limit=_MOST_WORKERS)
    if kind == "processes" and sys.platform == "win32" and count > _MOST_WINDOWS_PROCESSES:
        if workers is not None:
            raise InputError(
                f"workers must be at most {_MOST_WINDOWS_PROCESSES} for processes on Windows, "
                f"got {workers}; use the dask executor for more"
            )
        count = _MOST_WINDOWS_PROCESSES
    start: dict[str, Any] = {"threads": _threads, "processes": _processes, "dask": _local_dask}
    if kind == "serial":
        yield None
        return
    with signals.unwinding_on_sigterm(), _mpi() if kind == "mpi" else start[kind](count) as made:
        yield made


@contextlib.contextmanager
def dask_scheduler(address: str) -> Iterator[Any]:
    """A client of a running Dask scheduler."""
    distributed = _import_extra("distributed", "dask")
    try:
        with _import_extra("dask", "dask").config.set(_LEAN_DASK):
            client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from error
    with client:
        yield client


@contextlib.contextmanager
def job_queue(queue: str, jobs: int, options: Mapping[str, Any]) -> Iterator[Any]:
    """A Dask client whose workers are submitted to a batch system, one process per core."""
    name = _QUEUES[checks.choice("job queue", queue, _QUEUES)]
    kind = getattr(_import_extra("dask_jobqueue", "dask"), name)
    config = _import_extra("dask", "dask").config
    cores = options.get("cores") or config.get(f"jobqueue.{queue}.cores", None)
    settings = {"processes": config.get(f"jobqueue.{queue}.processes", None) or cores, **options}
    settings["scheduler_options"] = {
        "dashboard": False,
        "dashboard_address": f"{_LOOPBACK}:0",
        **config.get(f"jobqueue.{queue}.scheduler-options", {}),
        **options.get("scheduler_options", {}),
    }
    distributed = _import_extra("distributed", "dask")
    refusals: list[Exception] = []

    class Job(kind.job_cls):  # type: ignore[misc, name-defined]
        async def start(self) -> None:
            try:
                await super().start()
            except Exception as error:  # Dask would log it, and wait for workers for ever
                refusals.append(error)
                self.status = distributed.Status.running

        async def close(self) -> None:
            await super().close()
            self.status = distributed.Status.closed  # the cluster asserts this as it closes

    async def submitted() -> None:
        await cluster

    with signals.unwinding_on_sigterm(), config.set(_OWN_DASK), contextlib.ExitStack() as stack:
        try:
            cluster = stack.enter_context(kind(job_cls=Job, **settings))
            cluster.scale(jobs=checks.count("jobs", jobs))
            cluster.sync(submitted)
            if refusals:
                raise refusals[0]
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"cannot submit workers to {queue}: {error}") from error
        yield stack.enter_context(distributed.Client(cluster, set_as_default=False))


@contextlib.contextmanager
def _threads(count: int) -> Iterator[ThreadPoolExecutor]:
    with ThreadPoolExecutor(count, thread_name_prefix="stanchion") as executor:
        try:
            yield executor
        except BaseException:
            executor.shutdown(wait=False, cancel_futures=True)
            for thread in list(executor._threads):
                while thread.is_alive():  # it may be about to start another solver
                    signals.cancel_solvers()
                    thread.join(0.05)
            raise


@contextlib.contextmanager
def _processes(count: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(count, context, initializer=_exit_with_parent) as executor:
        try:
            yield executor
        except BaseException:
            # Leaving the block would otherwise wait for runs that may take hours.
            workers = list(executor._processes or ())
            executor.shutdown(wait=False, cancel_futures=True)
            time.sleep(0.1)  # Python 3.11 trips over cancelled futures that it has yet to drop
            signals.kill_trees(workers)
            raise


def _exit_with_parent() -> None:
    """End this worker when its coordinator is killed; a pool's workers would wait for ever."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        signals.cancel_solvers()
        os._exit(1)

    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the coordinator's to handle
    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _local_dask(count: int) -> Iterator[Any]:
    distributed = _import_extra("distributed", "dask")
    with (
        _import_extra("dask", "dask").config.set(_OWN_DASK),
        distributed.LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            worker_dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        try:
            yield client
        except BaseException:
            with contextlib.suppress(Exception):
                client.run(signals.cancel_solvers, on_error="ignore")
            raise


@contextlib.contextmanager
def _mpi() -> Iterator[Any]:
    ranks = _ranks()
    if ranks.executor is not None:  # a pool within a pool
        yield ranks.executor
        return
    start = _import_extra("mpi4py.futures", "mpi").MPICommExecutor
    while ranks.comm.rank:
        if not ranks.wait_for_call():
            sys.exit(0)
        with start(ranks.comm):
            pass  # entering it serves rank 0, until that leaves its block
    ranks.call(True)
    try:
        with start(ranks.comm) as ranks.executor:
            yield ranks.executor
    finally:
        ranks.executor = None


class _Ranks:
    """Keeps the workers at hand from one pool to the next, until rank 0 ends."""

    def __init__(self) -> None:
        self.comm = _comm_world().Dup()
        self.executor: Any = None
        self._dismissed = False
        if self.comm.rank == 0:
            atexit.register(self.call, False)
            # MPI deletes these attributes first, should the script finalise it by itself.
            own = _import_extra("mpi4py.MPI", "mpi").COMM_SELF
            own.Set_attr(own.Create_keyval(delete_fn=lambda *_: self.call(False)), True)

    def call(self, to_work: bool) -> None:
        if not self._dismissed:
            self._dismissed = not to_work
            for rank in range(1, self.comm.size):
                self.comm.send(to_work, rank)

    def wait_for_call(self) -> bool:
        while not self.comm.iprobe(0):  # a blocking receive would keep a core busy
            time.sleep(0.02)
        return bool(self.comm.recv(source=0))


_ranks = functools.cache(_Ranks)


def _comm_world() -> Any:
    if _ranks_share_a_machine():
        # Shared memory only; left alone, each rank would listen on every network interface.
        os.environ.setdefault("UCX_TLS", "self,sm")
        os.environ.setdefault("OMPI_MCA_btl", "^tcp")
    world = _import_extra("mpi4py.MPI", "mpi").COMM_WORLD
    if world.size < 2:
        raise InputError(
            "MPI needs a coordinator and a worker: start with `mpiexec -n 2` or more, using the "
            "mpiexec of the library that mpi4py loads"
        )
    return world


def _ranks_share_a_machine() -> bool:
    for local, total in _RANK_COUNTS:
        if local in os.environ:
            return os.environ[local] == os.environ.get(total)
    parent = psutil.Process().parent()
    launched = any(name.startswith(_LAUNCHER_PREFIXES) for name in os.environ)
    return not launched or (parent is not None and "gforker" in parent.name())


def _import_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError) as error:  # mpi4py without an MPI library raises the latter
        raise InputError(
            f"this executor needs {module} ({error}); in the clone, pip install '.[{extra}]'"
        ) from error
