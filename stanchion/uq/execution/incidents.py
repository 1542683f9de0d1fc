"""External solvers that were cut short during a call of a model.

A solver may lie deep within the user's function, which may catch its errors. So it reports here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from stanchion.errors import AnalysisError


class Interrupted(AnalysisError):
    """A solver was told to stop. That says nothing of its sample, so no search steps around it."""


@dataclass
class _Incidents:
    timeouts: dict[str, float] = field(default_factory=dict)
    interruption: BaseException | None = None


_watchers: ContextVar[tuple[_Incidents, ...]] = ContextVar("watchers", default=())


@contextmanager
def watching() -> Iterator[dict[str, float]]:
    """Collect the limits [s] at which solvers time out; raise an interruption that was caught."""
    seen = _Incidents()
    token = _watchers.set((*_watchers.get(), seen))
    try:
        yield seen.timeouts
    finally:
        _watchers.reset(token)
    if seen.interruption is not None:
        raise seen.interruption


def report_timeout(solver: str, seconds: float) -> None:
    for seen in _watchers.get():
        seen.timeouts[solver] = min(seconds, seen.timeouts.get(solver, seconds))


def report_interruption(error: BaseException) -> None:
    for seen in _watchers.get():
        seen.interruption = error
