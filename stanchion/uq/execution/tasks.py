"""Chunks on their way to a worker, and what comes back."""

import functools
import os
import pickle
import time
import traceback
import uuid
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import cloudpickle
from threadpoolctl import ThreadpoolController

from stanchion import threads
from stanchion.errors import AnalysisError, InputError
from stanchion.uq.execution.calls import Answer, Chunk, Finish, Finished, Model, call
from stanchion.uq.outputs import parts

_IMPORTED = uuid.uuid4().hex
# What a group of chunks should amount to. Dask spends about 10 ms on each task.
_GROUP_SECONDS, _GROUP_BYTES, _GROUP_CHUNKS = 0.4, 2**19, 16


class Parcel:
    """A model that stays itself within this process, and crosses to others by cloudpickle."""

    def __init__(self, model: Model | None, packed: bytes | None = None) -> None:
        self._model = model
        self._packed = packed

    def pack(self) -> bytes:
        if self._packed is None:
            try:
                self._packed = cloudpickle.dumps(self._model)
            except Exception as error:
                raise InputError(
                    f"the model cannot be sent to other processes ({error}); open files, locks "
                    "and connections inside the function, or use threads"
                ) from error
        return self._packed

    def open(self) -> Model:
        return _unpack(self.pack()) if self._model is None else self._model

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (None, self.pack())


@functools.lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Model:
    try:
        model: Model = pickle.loads(packed)
    except Exception as error:
        raise InputError(
            f"a worker cannot load the model ({type(error).__name__}: {error}); workers need the "
            "same Python, packages and importable modules as the coordinator"
        ) from error
    return model


class Failure:
    """An error as a result, since an executor breaks on one that pickle cannot rebuild."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        if not isinstance(error, InputError | AnalysisError):
            error.add_note("On the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        try:
            packed = cloudpickle.dumps(error)
            pickle.loads(packed)
        except Exception:
            stand_in = RuntimeError(f"{type(error).__name__}: {error}")
            stand_in.__notes__ = getattr(error, "__notes__", [])
            packed = pickle.dumps(stand_in)
        return _failure, (packed,)


def _failure(packed: bytes) -> Failure:
    return Failure(pickle.loads(packed))


Outcome = Answer | Finished | Failure


@dataclass(frozen=True, slots=True)
class Reply:
    """The outcomes of a task's first chunks, and how many such chunks would make a good task."""

    outcomes: list[Outcome]
    group_size: int = 1


@dataclass(frozen=True, slots=True)
class Task:
    """Chunks that one worker runs in turn, each in a call of its own, so that no digit changes.

    It stops early at a failure, or if they prove slow, so that little unsaved work is at risk.
    Without ``finish`` the outputs come back whole, as the store needs them.

    ``openmp`` is for a worker thread: unlike BLAS, OpenMP keeps a limit for each thread.
    """

    model: Parcel
    chunks: list[Chunk]
    finish: Finish | None
    threads: int
    origin: tuple[str, int]
    openmp: ThreadpoolController | None

    def __call__(self) -> Reply:
        outcomes: list[Outcome] = []
        try:
            model = self.model.open()
            # BLAS is limited for a whole process; in its own, the coordinator does that.
            libraries = self.openmp if self.origin == this_process() else _libraries(id(model))
            limit = nullcontext() if libraries is None else library_limit(libraries, self.threads)
            with limit, threads.limited(self.threads):
                return self._run(model, outcomes)
        except Exception as error:
            return Reply([*outcomes, Failure(error)])

    def _run(self, model: Model, outcomes: list[Outcome]) -> Reply:
        start, size, load = time.perf_counter(), 0, 0.0
        for chunk in self.chunks:
            answer = call(model, chunk)
            size += sum(x.nbytes for x in (*chunk.values.values(), *parts(answer.outputs).values()))
            outcomes.append(answer if self.finish is None else self.finish(answer.outputs, chunk))
            load = max((time.perf_counter() - start) / _GROUP_SECONDS, size / _GROUP_BYTES)
            if load > 2:
                break
        return Reply(outcomes, min(max(int(len(outcomes) / load), 1), _GROUP_CHUNKS))


def this_process() -> tuple[str, int]:
    return _IMPORTED, os.getpid()


def library_limit(libraries: ThreadpoolController, count: int) -> AbstractContextManager[object]:
    """Hold BLAS and OpenMP to a worker's share of the cores."""
    with threads.limited(count):
        count = threads.thread_count()
    limits = {found["prefix"]: min(found["num_threads"], count) for found in libraries.info()}
    limit: AbstractContextManager[object] = libraries.limit(limits=limits)
    return limit


@functools.lru_cache(maxsize=1)
def _libraries(model: int) -> ThreadpoolController:
    """The libraries loaded by the time that a model is; finding them takes milliseconds."""
    return ThreadpoolController()
