"""Several searches whose model evaluations go out together, as one batch a round."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

import numpy as np

from stanchion.arrays import Array

Found = TypeVar("Found")
Run = Callable[[Array], Array]
_TOGETHER = 64


def in_lockstep(searches: Sequence[Callable[[Run], Found]], run: Run) -> list[Found]:
    """What each search returns. It is handed a stand-in for ``run``, which waits for the others.

    Threads serve only to suspend a search: one goes at a time, in a fixed order, and ``run`` is
    called from the caller's thread. So the batches are the same every time.
    """
    if len(searches) <= 1:
        return [search(run) for search in searches]
    if len(searches) > _TOGETHER:
        return in_lockstep(searches[:_TOGETHER], run) + in_lockstep(searches[_TOGETHER:], run)
    asked: SimpleQueue[Array | None] = SimpleQueue()
    answers: list[SimpleQueue[Array | None]] = [SimpleQueue() for _ in searches]

    def work(index: int) -> Found:
        def wait(points: Array) -> Array:
            asked.put(points)
            if (answer := answers[index].get()) is None:
                raise CancelledError
            return answer

        try:
            return searches[index](wait)
        finally:
            asked.put(None)

    with ThreadPoolExecutor(len(searches)) as pool:
        try:
            futures, requests = [], {}
            for index in range(len(searches)):
                futures.append(pool.submit(work, index))
                requests[index] = asked.get()
            while waiting := {i: points for i, points in requests.items() if points is not None}:
                ends = np.cumsum([len(points) for points in waiting.values()])
                margins = run(np.vstack(list(waiting.values())))
                for index, part in zip(waiting, np.split(margins, ends[:-1]), strict=True):
                    answers[index].put(part)
                    requests[index] = asked.get()
        finally:
            for queue in answers:
                queue.put(None)
    return [future.result() for future in futures]
