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
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from stanchion import threads
from stanchion.errors import AnalysisError, InputError
from stanchion.uq.execution.calls import Answer, Chunk, Finish, Finished, Model
from stanchion.uq.execution.checkpoints.store import Store
from stanchion.uq.execution.incidents import Interrupted
from stanchion.uq.execution.tasks import (
    Failure,
    Parcel,
    Reply,
    Task,
    library_limit,
    this_process,
)
from stanchion.uq.outputs import Outputs

# One task running and one waiting per worker, so that none waits for the coordinator.
_IN_FLIGHT = 2
# Chunks per worker that may finish behind a slow one before the others are held back.
_AHEAD = 16
_RECOUNT_SECONDS = 2.0


@dataclass(eq=False, slots=True)
class _Slot:
    chunk: Chunk
    result: Finished | Failure | None = None


class Dispatcher:
    """Runs a model's chunks on any ``concurrent.futures`` executor or Dask client.

    A task is one chunk, but on Dask, whose tasks are dear, a group of cheap ones.
    """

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
        ranks = getattr(executor, "num_workers", None)
        local = None if ranks else getattr(executor, "_max_workers", None)
        self._threads = max(threads.thread_count() // local, 1) if local else 1
        self._workers = local or ranks or threads.thread_count()
        self._counted = -np.inf
        self._group_size = 1

    def answer(self, chunk: Chunk) -> Answer:
        """Run one chunk apart from the store, and wait for it."""
        (outcome,) = _reply(self._submit([chunk], None)).outcomes
        if isinstance(outcome, Failure):
            raise outcome.error
        assert isinstance(outcome, Answer)
        return outcome

    def run(
        self, chunks: Iterator[Chunk], count: int, finish: Finish
    ) -> Generator[tuple[Chunk, Finished | Failure], None, None]:
        """Each of ``count`` chunks with its result, in order, up to the first that fails."""
        pending: deque[_Slot] = deque()
        in_flight: dict[Future[Reply], list[_Slot]] = {}
        completed: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        failed = False

        def send(slots: list[_Slot]) -> None:
            future = self._submit([slot.chunk for slot in slots], None if self._store else finish)
            in_flight[future] = slots
            future.add_done_callback(completed.put)

        def receive() -> bool:
            """Wait for one task and store its results; true if one is a failure."""
            try:
                future = completed.get(timeout=_RECOUNT_SECONDS)
            except queue.Empty:
                return False
            slots, reply = in_flight.pop(future), _reply(future)
            if self._client is not None:
                self._group_size = reply.group_size
            for slot, outcome in zip(slots, reply.outcomes, strict=False):
                if isinstance(outcome, Answer):
                    assert self._store is not None
                    self._store.save(slot.chunk, outcome)
                    slot.result = _finished(slot.chunk, outcome.outputs, finish)
                else:
                    slot.result = outcome
            if any(isinstance(slot.result, Failure) for slot in slots):
                return True
            for slot in slots[len(reply.outcomes) :]:
                send([slot])
            return False

        with contextlib.ExitStack() as stack:
            stack.callback(_abandon, in_flight)
            if self._libraries is not None:
                stack.enter_context(library_limit(self._libraries, self._threads))
            while True:
                workers = self._count_workers()
                tasks = _IN_FLIGHT * workers
                ahead = workers * max(_AHEAD, 2 * _IN_FLIGHT * self._group_size)
                while count and not failed and len(in_flight) < tasks and len(pending) < ahead:
                    # Groups shrink towards the end, so that the workers finish together.
                    size = min(self._group_size, -(-count // tasks))
                    slots = [self._slot(next(chunks), finish) for _ in range(size)]
                    count -= size
                    pending += slots
                    failed = any(isinstance(slot.result, Failure) for slot in slots)
                    if missing := [slot for slot in slots if slot.result is None]:
                        send(missing)
                if not pending:
                    return
                if pending[0].result is None or not completed.empty():
                    failed |= receive()
                    continue
                result = pending[0].result
                while isinstance(result, Failure) and self._keeps_waiting(result) and in_flight:
                    receive()
                yield pending.popleft().chunk, result
                if isinstance(result, Failure):
                    return

    def _slot(self, chunk: Chunk, finish: Finish) -> _Slot:
        outputs = self._store.load(chunk) if self._store else None
        return _Slot(chunk, None if outputs is None else _finished(chunk, outputs, finish))

    def _keeps_waiting(self, failure: Failure) -> bool:
        """The work under way is worth keeping for the rerun, unless a signal may have hit it."""
        return self._store is not None and not isinstance(failure.error, Interrupted)

    def _submit(self, chunks: list[Chunk], finish: Finish | None) -> Future[Reply]:
        named = {} if self._client is None else {"key": ("stanchion", uuid.uuid4().hex)}
        try:
            task = Task(self._model, chunks, finish, self._threads, this_process(), self._openmp)
            future: Future[Reply] = self._executor.submit(task, **named)
        except Exception as error:
            future = Future()
            future.set_exception(error)
        return future

    def _count_workers(self) -> int:
        """A Dask cluster gains and loses workers as the scheduler starts and ends its jobs."""
        if self._client is not None and time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._counted = time.monotonic()
            try:
                self._workers = max(sum(self._client.nthreads().values()), 1)
            except Exception as error:
                raise AnalysisError(f"the Dask scheduler does not answer: {error}") from error
        return self._workers


def _finished(chunk: Chunk, outputs: Outputs, finish: Finish) -> Finished | Failure:
    try:
        return finish(outputs, chunk)
    except Exception as error:
        return Failure(error)


def _abandon(in_flight: dict[Future[Reply], list[_Slot]]) -> None:
    """Drop the tasks under way. What they return after an interrupt may be its doing."""
    for future in in_flight:
        with contextlib.suppress(Exception):  # the first error is the one to report
            if not future.done():
                future.cancel()


def _reply(future: Future[Reply]) -> Reply:
    try:
        return future.result()
    except (Exception, asyncio.CancelledError) as error:
        causes = (
            "a worker may have crashed or run out of memory, or a script that starts processes "
            'lacks `if __name__ == "__main__":`'
        )
        if type(error).__name__ == "KilledWorker":
            causes += "; on your own Dask cluster, see that no call outlasts its worker-ttl"
        lost = AnalysisError(
            f"the executor lost a chunk ({type(error).__name__}: {error}); {causes}"
        )
        lost.__cause__ = error
        return Reply([Failure(lost)])
