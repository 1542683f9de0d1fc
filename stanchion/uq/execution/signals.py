"""Ending a run in good order when it is told to stop."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterable, Iterator

import psutil

# The external solvers that this process is running: by process id, whether it has been cancelled.
solvers: dict[int, bool] = {}


@contextlib.contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """Within the block SIGTERM unwinds the stack as Ctrl-C does, unless it has a handler."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def kill_trees(roots: Iterable[int]) -> None:
    """Kill processes that we started, with everything that they started in turn."""
    for root in roots:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(root)
            try:
                process.suspend()  # so that it starts nothing more meanwhile
                kill_trees([child.pid for child in process.children()])
            finally:
                process.kill()


def kill_marked(marker: str, since: float) -> None:
    """Kill the processes that inherited the variable ``marker``, none older than ``since`` [s].

    These are a solver's background jobs, which no longer count as its children. A process group
    would hold them too, but the signals of a terminal or scheduler would then miss the solver.
    """
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if process.create_time() >= since and marker in process.environ():
                kill_trees([process.pid])


def cancel_solvers() -> None:
    """Kill the solvers that threads are waiting for, in a way that is not retried."""
    running = list(solvers)
    solvers.update(dict.fromkeys(running, True))
    kill_trees(running)
