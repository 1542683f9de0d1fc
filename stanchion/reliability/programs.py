"""Mixed-integer linear programs, solved by HiGHS."""

import math
import sys
import threading
import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array, Indices
from stanchion.errors import AnalysisError, InputError, StanchionWarning

ROUND_OFF = 1e-8


class Budget:
    """How close to the optimum a search must prove itself, and how long it may take [s]."""

    def __init__(self, gap: float, time_limit: float) -> None:
        self.gap = max(checks.non_negative("gap", gap), ROUND_OFF)
        self.seconds = (
            math.inf if time_limit == math.inf else checks.positive("time_limit", time_limit)
        )
        self._end = time.monotonic() + self.seconds

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def met(self, cost: float, bound: float) -> bool:
        return relative_gap(cost, bound) <= self.gap

    def report(self, what: str, cost: float, bound: float) -> float:
        """The gap, with a warning if the search stopped short of the one asked for."""
        if not math.isfinite(cost):
            raise InputError(f"the cost of the {what} overflows; check the units of the inputs")
        gap = relative_gap(cost, bound)
        if gap > max(self.gap, 1e-6):
            why = "as far as it can" if self.left else f"for its time_limit of {self.seconds:g} s"
            warnings.warn(
                f"the search ran {why}: this {what} is the best found, and may cost up to "
                f"{100 * gap:.3g} % more than the optimum",
                StanchionWarning,
                stacklevel=3,
            )
        return gap


def relative_gap(cost: float, bound: float) -> float:
    """How much dearer than the optimum a plan may be, given a lower bound."""
    if cost <= bound or math.isclose(cost, bound, rel_tol=1e-12):
        return 0.0
    return (cost - bound) / min(abs(cost), abs(bound)) if 0 < cost * bound < math.inf else math.inf


@dataclass(frozen=True)
class Solution:
    """The best ``values`` found, if any, and a lower ``bound``: infinite if there are none."""

    values: Array | None
    bound: float


class Program:
    """A minimisation, built up from blocks of variables and of rows."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._limits: list[Array] = []
        self._entries: list[tuple[Indices, Indices, Array]] = []
        self._width = self._height = 0

    def variables(
        self,
        cost: ArrayLike,
        low: ArrayLike = 0.0,
        high: ArrayLike = 1.0,
        *,
        whole: bool = False,
    ) -> Indices:
        """New variables x that add ``cost·x``, in the shape of the arguments."""
        fields = np.array(np.broadcast_arrays(cost, low, high, whole), dtype=float)
        self._columns.append(fields.reshape(4, -1))
        self._width += fields[0].size
        return np.arange(self._width - fields[0].size, self._width).reshape(fields[0].shape)

    def rows(self, low: ArrayLike, high: ArrayLike) -> Indices:
        """New sums, each held between its limits, in the shape of the arguments."""
        fields = np.array(np.broadcast_arrays(low, high), dtype=float)
        self._limits.append(fields.reshape(2, -1))
        self._height += fields[0].size
        return np.arange(self._height - fields[0].size, self._height).reshape(fields[0].shape)

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add ``factors × variables`` to ``rows``; the three are broadcast together."""
        row, column, factor = map(np.ravel, np.broadcast_arrays(rows, variables, factors))
        self._entries.append((row, column, factor.astype(float)))

    def solve(
        self,
        *,
        seconds: float = math.inf,
        gap: float = 0.0,
        start: tuple[Indices, Array] | None = None,
    ) -> Solution:
        """``gap`` is absolute; ``start`` gives some variables the values of a known solution."""
        import highspy

        solver = highspy.Highs()
        options = {
            "output_flag": False,
            "time_limit": max(seconds, 1e-3),
            "mip_rel_gap": 0.0,
            "mip_abs_gap": gap,
            "mip_feasibility_tolerance": 1e-8,
        }
        for name, value in options.items():
            solver.setOptionValue(name, value)
        whole = self._load(highspy, solver)
        if start is not None:
            solver.setSolution(
                start[0].size, start[0].ravel().astype(np.int32), start[1].ravel().astype(float)
            )
        _run_interruptibly(solver)
        status, known = solver.getModelStatus(), highspy.HighsModelStatus
        if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
            return Solution(None, math.inf)
        if status not in (known.kOptimal, known.kTimeLimit):
            raise AnalysisError(f"HiGHS stopped: {solver.modelStatusToString(status)}")
        info, found = solver.getInfo(), solver.getSolution()
        feasible = info.primal_solution_status == 2 or status == known.kOptimal
        # A linear program that is cut short has proved nothing.
        proved = info.objective_function_value if status == known.kOptimal else -math.inf
        return Solution(
            np.array(found.col_value) if feasible else None,
            info.mip_dual_bound if whole else proved,
        )

    def _load(self, highspy: Any, solver: Any) -> bool:
        from scipy import sparse

        cost, low, high, whole = np.hstack(self._columns)
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((factors, (rows, columns)), shape=(self._height, self._width))
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = self._width, self._height
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, low, high
        lp.row_lower_, lp.row_upper_ = np.hstack(self._limits)
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        if whole.any():
            kinds = highspy.HighsVarType
            lp.integrality_ = [kinds.kInteger if flag else kinds.kContinuous for flag in whole]
        if solver.passModel(lp) == highspy.HighsStatus.kError:
            raise AnalysisError("HiGHS refused the problem; its numbers may span too many decades")
        return bool(whole.any())


def _run_interruptibly(solver: Any) -> None:
    """Run HiGHS on a thread of its own, since Python sees Ctrl-C only between calls."""
    done = threading.Event()
    errors: list[Exception] = []

    def run() -> None:
        try:
            solver.run()
            if sys.platform == "win32":  # as highspy does, against a deadlock as the thread ends
                getattr(solver, "resetThreadScheduler", solver.resetGlobalScheduler)(False)
        except Exception as error:
            errors.append(error)
        finally:
            done.set()

    solver.HandleUserInterrupt = True
    try:
        threading.Thread(target=run, daemon=True).start()
        while not done.wait(0.2):  # on Windows, a wait without a limit cannot be interrupted
            pass
    except BaseException:
        solver.cancelSolve()
        done.wait(1.0)  # some stages of the search do not ask whether to stop
        raise
    if errors:
        raise errors[0]
