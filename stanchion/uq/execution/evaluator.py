"""The one route by which every method evaluates a model: chunked, checked and counted."""

from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any, Protocol, Self, TypedDict, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.conversion import as_array
from stanchion.errors import AnalysisError, InputError
from stanchion.files import PathLike
from stanchion.uq.execution.calls import (
    Answer,
    Chunk,
    Finish,
    Finished,
    Model,
    NanPolicy,
    Reduce,
    Values,
    call,
    check_signature,
)
from stanchion.uq.execution.progress import Bar
from stanchion.uq.outputs import Layout, Outputs, concatenate

if TYPE_CHECKING:
    from stanchion.uq.execution.checkpoints.store import Store
    from stanchion.uq.execution.dispatch import Dispatcher
    from stanchion.uq.inputs import Inputs

__all__ = ["Evaluator", "Model", "RunOptions"]

# Whole vector lanes for up to 32 threads, yet only 50 MB for a history of 6,000 steps.
DEFAULT_CHUNK = 1024
_SIGNS_OF_A_SCALAR_FUNCTION = ("converted to Python scalars", "truth value of an array")


class DaskClient(Protocol):
    """What tells a ``distributed.Client`` from other objects, without importing Dask."""

    def nthreads(self) -> Any: ...


class RunOptions(TypedDict, total=False):
    """How a model is run; every method that runs one takes these keywords.

    Attributes
    ----------
    executor : concurrent.futures.Executor or distributed.Client
        Where chunks run. By default they run here, one after another.
    store : path
        The checkpoint store: a folder that keeps finished chunks, for a rerun to reuse.
    check_store : bool
        Evaluate a few stored samples again before a store is used, as is the default.
    chunk : int
        Samples per call of the model: by default 1024, or 1 for a model that runs them singly.
    progress : bool or str
        Show a bar on standard error; text labels it.
    on_nan : {"raise", "fail", "safe"}
        A NaN from the model is an error, or counts as −inf (a failure), or as +inf.
    """

    executor: Executor | DaskClient | None
    store: PathLike | None
    check_store: bool
    chunk: int | None
    progress: bool | str
    on_nan: NanPolicy


class Evaluator:
    """Runs one model for one analysis. Use it in a ``with`` block, which holds the progress bar.

    Attributes
    ----------
    evaluations : int
        Samples evaluated so far, including any read from the store.
    undefined : int
        Those whose NaN was replaced under ``on_nan``.
    chunk : int
        Samples per call.
    layout : Layout or None
        The shapes of the outputs, once the model has run.
    """

    def __init__(self, model: Model, inputs: "Inputs | None", **run: Unpack[RunOptions]) -> None:
        for option in run:
            checks.choice("option", option, RunOptions.__annotations__)
        if not callable(model):
            raise InputError(f"model must be a function of the inputs, got {type(model).__name__}")
        self._model = model
        self._inputs = inputs
        self._on_nan: NanPolicy = checks.choice(
            "on_nan", run.get("on_nan", "raise"), get_args(NanPolicy)
        )
        self._progress = run.get("progress", False)
        self._bar: Bar | None = None
        self._names: tuple[str, ...] | None = None
        self._held = ExitStack()
        self.evaluations = 0
        self.undefined = 0
        self.layout: Layout | None = None
        chosen = run.get("chunk")
        chosen = None if chosen is None else checks.count("chunk", chosen)
        default = checks.count("default_chunk", getattr(model, "default_chunk", DEFAULT_CHUNK))
        self.chunk = chosen or default
        if not isinstance(check := run.get("check_store", True), bool | np.bool_):
            raise InputError(f"check_store must be True or False, got {check!r}")
        self._store: Store | None = None
        if (folder := run.get("store")) is not None:
            from stanchion.uq.execution.checkpoints import store

            evaluate = self._answer if check else None
            self._store = store.Store(folder, model, inputs, chosen, default, evaluate)
            self.chunk = self._store.chunk
        self._dispatcher: Dispatcher | None = None
        if (executor := run.get("executor")) is not None:
            from stanchion.uq.execution import dispatch

            self._dispatcher = dispatch.Dispatcher(executor, model, self._store)

    def __enter__(self) -> Self:
        if self._store is not None:
            from stanchion.uq.execution.signals import unwinding_on_sigterm

            self._held.enter_context(unwinding_on_sigterm())
            self._held.callback(self._store.close)
        if self._progress and self._bar is None:
            self._bar = Bar(
                self._progress if isinstance(self._progress, str) else "Model evaluations"
            )
            self._held.callback(self._bar.close)
        return self

    def __exit__(self, *_: object) -> None:
        self._bar = None
        self._held.close()

    def evaluate(self, values: Mapping[str, ArrayLike], *, allow_nan: bool = False) -> Outputs:
        """The outputs for arrays of shape (n,); a scalar among them holds for every sample.

        ``allow_nan`` is for searches that shorten their step: NaN is returned, not raised.
        """
        columns, count = _columns(values)

        def draw(start: int, stop: int) -> Values:
            return {name: column[start:stop] for name, column in columns.items()}

        return concatenate(list(self.stream(draw, count, allow_nan=allow_nan)))

    def stream(
        self,
        draw: Callable[[int, int], Values],
        count: int,
        reduce: Reduce | None = None,
        *,
        allow_nan: bool = False,
    ) -> Generator[Any, None, None]:
        """Yield the outputs of ``count`` samples, chunk by chunk in index order.

        ``draw(start, stop)`` gives a chunk's inputs. It is called once per chunk, in order, but
        may run ahead of what has been yielded: always consume the whole stream. With ``reduce``,
        ``reduce(outputs, start)`` is yielded instead; it may run on a worker, so it must be pure.
        """
        if self._progress and self._bar is None and count > self.chunk:
            with self:
                yield from self.stream(draw, count, reduce, allow_nan=allow_nan)
            return
        if self._bar is not None:
            self._bar.expect(count)
        on_nan = None if allow_nan and self._on_nan == "raise" else self._on_nan
        with closing(self._run(draw, count, Finish(on_nan, reduce))) as results:
            for finished in results:
                self._accept(finished)
                yield finished.payload

    def _chunks(self, draw: Callable[[int, int], Values], count: int) -> Iterator[Chunk]:
        for start in range(0, count, self.chunk):
            stop = min(start + self.chunk, count)
            values = draw(start, stop)
            if tuple(values) != self._names:
                check_signature(self._model, values)
                self._names = tuple(values)
            yield Chunk(start, stop - start, values)

    def _run(
        self, draw: Callable[[int, int], Values], count: int, finish: Finish
    ) -> Generator[Finished, None, None]:
        chunks = self._chunks(draw, count)
        if self._dispatcher is None:
            yield from (self._run_here(chunk, finish) for chunk in chunks)
            return
        with closing(self._dispatcher.run(chunks, -(-count // self.chunk), finish)) as results:
            for chunk, result in results:
                if not isinstance(result, Finished):
                    with self._explaining(chunk):
                        raise result.error
                yield result

    def _run_here(self, chunk: Chunk, finish: Finish) -> Finished:
        outputs = self._store.load(chunk) if self._store else None
        if outputs is None:
            with self._explaining(chunk):
                answer = call(self._model, chunk)
            if self._store:
                self._store.save(chunk, answer)
            outputs = answer.outputs
        with self._explaining(chunk):
            return finish(outputs, chunk)

    def _answer(self, chunk: Chunk) -> Answer:
        """One call that is neither stored nor counted."""
        return self._dispatcher.answer(chunk) if self._dispatcher else call(self._model, chunk)

    def _accept(self, finished: Finished) -> None:
        if self.layout is None:
            self.layout = finished.layout
        elif finished.layout != self.layout:
            raise InputError(
                f"the model returned {self.layout} at first, then {finished.layout}; "
                "its outputs must keep their names and shapes, with samples on the first axis"
            )
        self.evaluations += finished.size
        self.undefined += finished.undefined
        if self._bar is not None:
            self._bar.advance(finished.size)

    @contextmanager
    def _explaining(self, chunk: Chunk) -> Iterator[None]:
        """Place an error from one chunk within the whole run."""
        first = self.evaluations
        try:
            yield
        except (InputError, AnalysisError) as error:
            if isinstance(error, InputError):
                error.reason += self._advice(chunk.values, error.samples)
                error.args = (error.reason,)
            error.samples = tuple(first + index for index in error.samples)
            raise
        except Exception as error:
            error.add_note(f"Raised by the model on samples {first} to {first + chunk.size - 1}.")
            if any(sign in str(error) for sign in _SIGNS_OF_A_SCALAR_FUNCTION):
                error.add_note("A model gets arrays; wrap a function of numbers in uq.vectorize.")
            raise

    def _advice(self, values: Values, faulty: tuple[int, ...]) -> str:
        """Name the inputs, positive on average, whose every negative draw was refused."""
        if self._inputs is None:
            return ""
        advice = ""
        for name in self._inputs.names:
            negative = np.flatnonzero(values[name] < 0) if name in values else np.empty(0, int)
            if negative.size and np.isin(negative, faulty).all() and self._inputs.means[name] > 0:
                advice += (
                    f"; the input {name!r} drew {values[name][negative[0]]:.6g}: if it cannot be "
                    "negative, truncate its distribution or use a lognormal"
                )
        return advice


def _columns(values: Mapping[str, ArrayLike]) -> tuple[Values, int]:
    arrays = {name: as_array(f"input {name!r}", x, flat=True) for name, x in values.items()}
    shapes = {array.shape for array in arrays.values()} - {()}
    shape = shapes.pop() if shapes else (1,)
    if shapes or len(shape) != 1 or not shape[0]:
        found = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"samples must be 1-D arrays of one length, not empty; got {found}")
    return {name: x if x.ndim else np.full(shape, x) for name, x in arrays.items()}, shape[0]
