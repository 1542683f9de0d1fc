"""The methods that search over the design alone: nested, decoupled and single loops."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError
from stanchion.rbdo.search.batching import Run, together
from stanchion.rbdo.search.inverse_form import Limits, Worst, steepest, tolerances, worst
from stanchion.rbdo.search.sqp import NOISE_ADVICE, NoAnswerError
from stanchion.rbdo.search.state import Fixed, Search
from stanchion.uq.failure.design_point_search import Point, descend

_MOST_CYCLES = 40
_MOST_SINGLE_STEPS = 200
_MOST_NESTED_STEPS = 100
_PLAIN_CYCLES = 5
_NEAR = 2.0  # an index further than this from its target decides nothing yet


def sora(search: Search) -> None:
    """Du and Chen's cycles of a deterministic optimum and an inverse FORM.

    What is held during a cycle is the point in standard space, not a shift of the inputs, so a
    spread that moves with the design is followed exactly.
    """
    space, descent = search.space, search.descent()
    found = worst(space, search.z, search.limits, steps=1)
    earlier: list[tuple[int, Array, float]] = []
    for cycle in range(_MOST_CYCLES):
        search.limits, spread = found.limits, found.spread
        standing = [row for row in earlier if _stands(search, *row[:2])]
        for column, u, _ in standing:
            search.limits = search.limits.plus(column, u)
        spread = np.append(spread, [row[2] for row in standing])
        steps = descent.solve(Fixed(space, search.limits, spread))
        if not steps and found.settled:
            return
        held, found = found.limits, worst(space, search.z, found.limits)
        if cycle:
            # Cycles that swing between two points end once both are kept as constraints.
            jump = 0.05 if cycle >= _PLAIN_CYCLES else 0.5
            moved = np.linalg.norm(found.limits.u - held.u, axis=1) > jump
            for row in np.flatnonzero(moved & (found.values < 0)):
                earlier.append((held.columns[row], held.u[row], found.spread[row]))
    raise NoAnswerError(f"SORA did not settle in {_MOST_CYCLES} cycles; {NOISE_ADVICE}")


def _stands(search: Search, column: int, u: Array) -> bool:
    return bool(search.space.values(search.z, u[None], np.array([column]))[0] > -np.inf)


def pma(search: Search) -> None:
    """Tu, Choi and Park's double loop on the least margin within the target's distance."""
    measures = _Measures(search)
    search.descent().solve(measures, steps=_MOST_NESTED_STEPS)
    found = measures.at(search.z)
    search.limits = found.limits
    if not found.settled:
        raise NoAnswerError(f"the inverse FORM did not converge; {NOISE_ADVICE}")


class _Measures:
    def __init__(self, search: Search) -> None:
        self._space, self._start = search.space, search.limits
        self._found: dict[bytes, Worst] = {}

    def at(self, z: Array) -> Worst:
        if z.tobytes() not in self._found:
            self._found[z.tobytes()] = worst(self._space, z, self._start)
        return self._found[z.tobytes()]

    def values(self, z: Array) -> Array:
        return np.where(self.at(z).blocked, -np.inf, self.at(z).values)

    def slopes(self, z: Array) -> tuple[Array, Array]:
        found = self.at(z)
        self._start = found.limits.at(found.ahead)
        return Fixed(self._space, found.limits, found.spread).slopes(z)


def sla(search: Search) -> None:
    """Liang, Mourelatos and Tu's single loop: one step of the design, one of each point."""
    space, descent = search.space, search.descent()
    for _ in range(_MOST_SINGLE_STEPS):
        found = worst(space, search.z, search.limits, steps=1)
        search.limits = found.limits
        descent.reopen(0.02)
        if not descent.step(Fixed(space, found.limits, found.spread)) and found.settled:
            return
    raise NoAnswerError(f"the single loop did not settle in {_MOST_SINGLE_STEPS} steps; try SORA")


def ria(search: Search) -> None:
    """The double loop on each reliability index."""
    first = worst(search.space, search.z, search.limits, steps=1)
    search.limits = first.limits
    if (first.values < -_NEAR * first.spread)[first.limits.random].any():
        # Deep in failure an index hardly moves with the design, so the margins lead the way out.
        search.descent().solve(Fixed(search.space, first.limits, first.spread))
    indices = _Indices(search)
    search.descent().solve(indices, steps=_MOST_NESTED_STEPS)
    found = indices.at(search.z)
    search.limits = found.limits
    if (found.estimated & (found.values < 0.1)).any():
        raise NoAnswerError("FORM did not converge on a limit state that decides the design")


@dataclass(frozen=True)
class _Reached:
    """Each index less its target, with the point and the spread that give its slope."""

    limits: Limits
    values: Array
    spread: Array
    estimated: Flags


class _Indices:
    """FORM's index for a limit state near its target.

    One far off may have no design point at all, so its tangent at the target's distance stands
    in: that has the same sign, and the same value at the target.
    """

    def __init__(self, search: Search) -> None:
        self._space, self._start = search.space, search.limits
        self._found: dict[bytes, _Reached] = {}

    def at(self, z: Array) -> _Reached:
        if z.tobytes() not in self._found:
            self._found[z.tobytes()] = self._solve(z)
        return self._found[z.tobytes()]

    def values(self, z: Array) -> Array:
        return self.at(z).values

    def slopes(self, z: Array) -> tuple[Array, Array]:
        found = self.at(z)
        limits = found.limits
        # Nearer in, another way of failing may prevail, and the row would lose its own.
        self._start = limits.at(steepest(limits.beta, -limits.u))
        in_z = self._space.linear(z, limits.u, limits.columns, in_u=False).in_z
        spread = np.where(found.spread > 0, found.spread, 1.0)
        return in_z / spread[:, None], 2 * tolerances(in_z, found.spread) / spread

    def _solve(self, z: Array) -> _Reached:
        space = self._space
        first = worst(space, z, self._start, steps=3)
        limits, spread = first.limits, first.spread.copy()
        values, u = first.values / np.where(spread > 0, spread, 1.0), limits.u.copy()
        estimated = limits.random & (spread > 0)
        rows = np.flatnonzero(estimated & (abs(values) < _NEAR) & (limits.beta + values > 0.3))
        searches = [partial(_nearest, limits.columns[row], u[row]) for row in rows]
        points = together(searches, lambda u: space.run(space.points(z, u)))
        for row, point in zip(rows, points, strict=True):
            if point is not None and (point.beta - limits.beta[row]) * values[row] > -0.01:
                values[row], spread[row] = point.beta - limits.beta[row], _length(point)
                u[row], estimated[row] = point.anchor, False
        return _Reached(limits.at(u), values, spread, estimated & (limits.beta > 0.3))


def _length(point: Point) -> float:
    return float(np.linalg.norm(point.gradient))


def _nearest(column: int, start: Array, run: Run) -> Point | None:
    try:
        return descend(lambda u: run(u)[:, column], start)
    except AnalysisError:
        return None
