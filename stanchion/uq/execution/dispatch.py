"""Feeding chunks to an executor: stored as they finish, handed on in order, few at a time."""

import asyncio
import contextlib
import queue
import time
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from stanchion import threads
from stanchion.errors import AnalysisError, InputError
from stanchion.uq.execution.calls import Chunk, Finish, Finished, Model
from stanchion.uq.execution.store import Store
from stanchion.uq.execution.tasks import Failure, Outcome, Parcel, Task, library_limit, this_process
from stanchion.uq.outputs import parts

# One chunk running and one waiting per worker, so that none waits for the coordinator.
_IN_FLIGHT = 2
# Chunks per worker that may finish behind a slow one before the others are held back.
_AHEAD = 16
_RECOUNT_SECONDS = 2.0


@dataclass(eq=False, slots=True)
class _Slot:
    chunk: Chunk
    result: Finished | Failure | None = None


class Dispatcher:
    """Runs a model's chunks on any ``concurrent.futures`` executor or Dask client."""

    def __init__(self, executor: Any, model: Model, store: Store | None) -> None:
        # A Dask client's own futures serve as they are; its adapter logs errors when cancelled.
        self._client = executor if hasattr(executor, "nthreads") else None
        if isinstance(executor, type) or not hasattr(executor, "submit"):
            raise InputError(
                "executor must be a concurrent.futures executor or a Dask client, such as "
                f"`with uq.pool('processes') as executor` gives; got {executor!r}"
            )
        self._executor = executor
        self._store = store
        self._model = Parcel(model)
        self._libraries = self._openmp = None
        if isinstance(executor, ThreadPoolExecutor):
            self._libraries = ThreadpoolController()
            self._openmp = self._libraries.select(user_api="openmp")
        else:
            self._model.pack()
        # The standard pools share this machine; a cluster's workers have a core each.
        local = getattr(executor, "_max_workers", None)
        self._threads = max(threads.thread_count() // local, 1) if local else 1
        self._workers = local or getattr(executor, "num_workers", None) or threads.thread_count()
        self._counted = -np.inf

    def run(
        self, chunks: Iterator[Chunk], finish: Finish
    ) -> Generator[tuple[Chunk, Finished | Failure], None, None]:
        """Each chunk with its result, in order, up to and including the first that fails."""
        pending: deque[_Slot] = deque()
        in_flight: dict[Future[Outcome], _Slot] = {}
        completed: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        failed = False

        def receive() -> bool:
            """Wait for one result and store it; true if it is a failure."""
            try:
                future = completed.get(timeout=_RECOUNT_SECONDS)
            except queue.Empty:
                return False
            slot = in_flight[future]
            slot.result = self._finished(slot.chunk, _outcome(future), finish, fresh=True)
            del in_flight[future]
            return isinstance(slot.result, Failure)

        with contextlib.ExitStack() as stack:
            stack.callback(self._abandon, in_flight)
            if self._libraries is not None:
                stack.enter_context(library_limit(self._libraries, self._threads))
            while True:
                workers = self._count_workers()
                while (
                    not failed
                    and len(in_flight) < _IN_FLIGHT * workers
                    and len(pending) < _AHEAD * workers
                ):
                    if (chunk := next(chunks, None)) is None:
                        break
                    pending.append(slot := _Slot(chunk))
                    if self._store and (outputs := self._store.load(chunk)) is not None:
                        slot.result = self._finished(chunk, outputs, finish, fresh=False)
                        failed = isinstance(slot.result, Failure)
                    else:
                        future = self._submit(chunk, finish)
                        in_flight[future] = slot
                        future.add_done_callback(completed.put)
                if not pending:
                    return
                if pending[0].result is None or not completed.empty():
                    failed |= receive()
                    continue
                result = pending[0].result
                while isinstance(result, Failure) and self._store and in_flight:
                    receive()  # the work under way is worth keeping for the rerun
                yield pending.popleft().chunk, result
                if isinstance(result, Failure):
                    return

    def _submit(self, chunk: Chunk, finish: Finish) -> Future[Outcome]:
        on_worker = None if self._store else finish
        named = {} if self._client is None else {"key": ("stanchion", uuid.uuid4().hex)}
        try:
            task = Task(self._model, chunk, on_worker, self._threads, this_process(), self._openmp)
            future: Future[Outcome] = self._executor.submit(task, **named)
        except Exception as error:
            future = Future()
            future.set_exception(error)
        return future

    def _finished(
        self, chunk: Chunk, outcome: Outcome, finish: Finish, *, fresh: bool
    ) -> Finished | Failure:
        if isinstance(outcome, Finished | Failure):
            return outcome
        if fresh and self._store:
            self._store.save(chunk, outcome)
        try:
            return finish(outcome, chunk)
        except Exception as error:
            return Failure(error)

    def _count_workers(self) -> int:
        """A Dask cluster gains and loses workers as the scheduler starts and ends its jobs."""
        if self._client is not None and time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._counted = time.monotonic()
            try:
                self._workers = max(sum(self._client.nthreads().values()), 1)
            except Exception as error:
                raise AnalysisError(f"the Dask scheduler does not answer: {error}") from error
        return self._workers

    def _abandon(self, in_flight: dict[Future[Outcome], _Slot]) -> None:
        """On an interrupt, drop the chunks that have not started and keep any that finish."""
        for future, slot in in_flight.items():
            with contextlib.suppress(Exception):  # the first error is the one to report
                if not future.done():
                    future.cancel()
                if self._store and future.done():
                    _salvage(self._store, slot.chunk, future)
                elif self._store:
                    future.add_done_callback(partial(_salvage, self._store, slot.chunk))


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except (Exception, asyncio.CancelledError) as error:
        lost = AnalysisError(
            f"the executor lost a chunk ({type(error).__name__}: {error}); a worker may have "
            "crashed or run out of memory, or a script that starts processes lacks "
            '`if __name__ == "__main__":`'
        )
        lost.__cause__ = error
        return Failure(lost)


def _salvage(store: Store, chunk: Chunk, future: Future[Outcome]) -> None:
    if future.cancelled() or future.exception():
        return
    outputs = future.result()
    # A NaN at this point may be the interrupt's own doing, so it is left to the rerun.
    if isinstance(outputs, Finished | Failure) or any(
        np.isnan(array).any() for array in parts(outputs).values()
    ):
        return
    with contextlib.suppress(InputError):
        store.save(chunk, outputs)
