"""What a suite is written with.

A suite is a module of this package with a top-level ``run()`` that yields rows::

    def run():
        other = peer("otherlib")
        ours, theirs = race(lambda: our_answer(), lambda: other.answer())
        agree("the answer", ours.value, theirs.value, tolerance=1e-6)
        yield speedup("the answer", ours.seconds, theirs.seconds, peer="otherlib", target=10)
        yield figure("coverage", 0.95, at_least=0.93)

It runs in a fresh process on one thread. A suite that wants more sets ``THREADS = 2`` at its top.
"""

import importlib
import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

OUTPUT = Path(__file__).parent / "output"


class BenchmarkError(Exception):
    """A suite cannot give honest figures: a peer is missing, or the answers differ."""


@dataclass(frozen=True, kw_only=True)
class Row:
    """One line of the table. The bounds apply to the ratio if there is a peer, else to ``ours``."""

    figure: str
    ours: float
    unit: str = ""
    theirs: float | None = None
    peer: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def ratio(self) -> float | None:
        """The peer's cost over ours."""
        if self.theirs is None:
            return None
        return self.theirs / self.ours if self.ours else math.inf

    @property
    def met(self) -> bool | None:
        """Whether the target is met; None without one."""
        if self.at_least is None and self.at_most is None:
            return None
        judged = self.ours if self.ratio is None else self.ratio
        return (self.at_least is None or judged >= self.at_least) and (
            self.at_most is None or judged <= self.at_most
        )


@dataclass(frozen=True)
class Timing:
    """A contender's time [s], and what it returned."""

    seconds: float
    value: Any


def speedup(
    name: str,
    ours: float,
    theirs: float,
    *,
    peer: str,
    target: float | None = None,
    unit: str = "s",
) -> Row:
    """Our cost beside a peer's, in seconds or another ``unit``; ``target`` is the least ratio."""
    return Row(
        figure=name, ours=float(ours), theirs=float(theirs), peer=peer, at_least=target, unit=unit
    )


def figure(
    name: str,
    value: float,
    *,
    unit: str = "",
    at_least: float | None = None,
    at_most: float | None = None,
) -> Row:
    """A plain figure, against a bound or two."""
    return Row(figure=name, ours=float(value), unit=unit, at_least=at_least, at_most=at_most)


def race(
    *contenders: Callable[[], Any], repeats: int = 3, warm: bool = True, median: bool = False
) -> list[Timing]:
    """Time each contender: once to warm up, then the best of ``repeats``.

    They take turns, so that a slow spell of the machine falls on all of them. To set two cores
    against one take the ``median``: a best time on two needs a fast spell on both at once.
    """
    if warm:
        for contender in contenders:
            contender()
    times: list[list[float]] = [[] for _ in contenders]
    values = [None] * len(contenders)
    for _ in range(repeats):
        for index, contender in enumerate(contenders):
            start = time.perf_counter()
            values[index] = contender()
            times[index].append(time.perf_counter() - start)
    pick = statistics.median if median else min
    return [Timing(pick(taken), value) for taken, value in zip(times, values, strict=True)]


def agree(what: str, ours: ArrayLike, theirs: ArrayLike, *, tolerance: float) -> float:
    """The largest difference over the peer's largest magnitude; above ``tolerance`` it fails."""
    mine, other = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if mine.shape != other.shape or not mine.size:
        raise BenchmarkError(f"{what}: our answer has shape {mine.shape}, the peer's {other.shape}")
    difference = float(np.abs(mine - other).max() / (np.abs(other).max() or 1.0))
    if not difference <= tolerance:  # a NaN fails too
        raise BenchmarkError(
            f"{what}: our answer and the peer's differ by {difference:.3g}, above {tolerance:g}"
        )
    return difference


def peer(module: str, *, hint: str = "") -> ModuleType:
    """Import a peer, or say how to get it."""
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError) as error:  # OpenSeesPy raises the latter
        raise BenchmarkError(
            f"cannot import the peer {module} ({error}). "
            f"Install it with: pip install '.[benchmark]'. {hint}".rstrip()
        ) from error


def peer_python(name: str, *requirements: str) -> str | Path:
    """The interpreter of a peer's own environment: NAME_PYTHON, or one made in `output/`."""
    if named := os.environ.get(f"{name.upper()}_PYTHON"):
        return named
    folder = OUTPUT / name
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not (folder / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
        (folder / "installed").touch()
    return python


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Let Stanchion's kernels use ``count`` threads for a while."""
    before = os.environ.get("STANCHION_THREADS")
    os.environ["STANCHION_THREADS"] = str(count)
    try:
        yield
    finally:
        if before is None:
            del os.environ["STANCHION_THREADS"]
        else:
            os.environ["STANCHION_THREADS"] = before


def peak_memory(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """Peak resident memory [MB] of a fresh process that runs ``work``, and what it returned.

    ``work`` must be a top-level function. The interpreter and its libraries are counted.
    """
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_measured, work, arguments).result()


def _measured(work: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[float, Any]:
    value = work(*arguments)
    if sys.platform == "linux":
        # getrusage would report the parent's peak if that is higher: it survives exec.
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6, value
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, value  # bytes on macOS
