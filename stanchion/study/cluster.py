"""The flags of ``stanchion run`` that say where and how a study's model is run."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from stanchion import checks
from stanchion.errors import InputError
from stanchion.study import source
from stanchion.study.builder import located
from stanchion.uq.execution import pools
from stanchion.uq.execution.evaluator import RunOptions


@contextlib.contextmanager
def run_options(
    *,
    executor: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    jobqueue: Path | None = None,
    store: Path | None = None,
    check_store: bool = True,
    chunk: int | None = None,
    progress: bool = False,
) -> Iterator[RunOptions]:
    """The options for these flags, with their workers running. MPI's other ranks never return."""
    options: RunOptions = {"progress": progress}
    if store is not None:
        options["store"] = store
    if not check_store:
        if store is None:
            raise InputError("--no-check-store needs --store")
        options["check_store"] = False
    if chunk is not None:
        options["chunk"] = checks.count("--chunk", chunk)
    with _workers(executor, workers, scheduler, jobqueue) as running:
        if running is not None:
            options["executor"] = running
        yield options


def _workers(
    executor: str | None, workers: int | None, scheduler: str | None, jobqueue: Path | None
) -> contextlib.AbstractContextManager[Any]:
    if scheduler is None and jobqueue is None:
        kind = executor or ("serial" if workers is None else "processes")
        return pools.pool(checks.choice("--executor", kind, get_args(pools.Kind)), workers)
    if executor not in (None, "dask") or workers is not None or (scheduler and jobqueue):
        raise InputError(
            "--scheduler and --jobqueue each bring their own Dask workers; "
            "give one of them, without --workers or another --executor"
        )
    return pools.dask_scheduler(scheduler or "") if jobqueue is None else _queued(jobqueue)


@contextlib.contextmanager
def _queued(path: Path) -> Iterator[Any]:
    """Workers as a TOML file describes them: ``type``, ``jobs`` and dask-jobqueue's arguments."""
    settings = source.read(path)
    with contextlib.ExitStack() as stack:
        with located(str(path)):
            source.check_keys(settings.table, "", required=["jobs"], optional=settings.table)
            options = source.without(settings.table, "jobs")
            client = stack.enter_context(
                pools.job_queue(settings.type, settings.table["jobs"], options)
            )
        yield client
