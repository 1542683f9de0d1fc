"""The methods that search over the design alone: nested, decoupled and single loops."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError
from stanchion.rbdo.search.batching import Run, in_lockstep
from stanchion.rbdo.search.inverse_form import (
    Mptp,
    TargetPoints,
    find_mptp,
    mean_value_point,
    tolerances,
)
from stanchion.rbdo.search.sqp import NOISE_ADVICE, NoAnswerError
from stanchion.rbdo.search.state import FixedPoints, Search
from stanchion.uq.failure.design_point_search import Point, descend

_MOST_CYCLES = 40
_MOST_SINGLE_STEPS = 200
_MOST_NESTED_STEPS = 100
_PLAIN_CYCLES = 5
_NEAR = 2.0  # an index further than this from its target decides nothing yet


def sora(search: Search) -> None:
    """Sequential optimization and reliability assessment (SORA; Du and Chen, 2004).

    Each cycle is a deterministic optimisation and an inverse FORM analysis.

    What is held during a cycle is the point in standard space, not a shift of the inputs, so a
    spread that moves with the design is followed exactly.
    """
    space, sqp = search.space, search.sqp()
    found = find_mptp(space, search.z, search.limits, steps=1)
    earlier: list[tuple[int, Array, float]] = []
    for cycle in range(_MOST_CYCLES):
        search.limits, sigma_g = found.limits, found.sigma_g
        stable = [row for row in earlier if _is_stable(search, *row[:2])]
        for column, u, _ in stable:
            search.limits = search.limits.plus(column, u)
        sigma_g = np.append(sigma_g, [row[2] for row in stable])
        steps = sqp.solve(FixedPoints(space, search.limits, sigma_g))
        if not steps and found.converged:
            return
        held, found = found.limits, find_mptp(space, search.z, found.limits)
        if cycle:
            # Cycles that swing between two points end once both are kept as constraints.
            jump = 0.05 if cycle >= _PLAIN_CYCLES else 0.5
            moved = np.linalg.norm(found.limits.u - held.u, axis=1) > jump
            for row in np.flatnonzero(moved & (found.values < 0)):
                earlier.append((held.columns[row], held.u[row], found.sigma_g[row]))
    raise NoAnswerError(f"SORA did not converge in {_MOST_CYCLES} cycles; {NOISE_ADVICE}")


def _is_stable(search: Search, column: int, u: Array) -> bool:
    return bool(search.space.values(search.z, u[None], np.array([column]))[0] > -np.inf)


def pma(search: Search) -> None:
    """Performance measure approach (PMA; Tu, Choi and Park): a double loop on inverse FORM."""
    measures = _Measures(search)
    search.sqp().solve(measures, steps=_MOST_NESTED_STEPS)
    found = measures.at(search.z)
    search.limits = found.limits
    if not found.converged:
        raise NoAnswerError(f"the inverse FORM did not converge; {NOISE_ADVICE}")


class _Measures:
    def __init__(self, search: Search) -> None:
        self._space, self._start = search.space, search.limits
        self._found: dict[bytes, Mptp] = {}

    def at(self, z: Array) -> Mptp:
        if z.tobytes() not in self._found:
            self._found[z.tobytes()] = find_mptp(self._space, z, self._start)
        return self._found[z.tobytes()]

    def values(self, z: Array) -> Array:
        return np.where(self.at(z).blocked, -np.inf, self.at(z).values)

    def slopes(self, z: Array) -> tuple[Array, Array]:
        found = self.at(z)
        self._start = found.limits.at(found.ahead)
        return FixedPoints(self._space, found.limits, found.sigma_g).slopes(z)


def sla(search: Search) -> None:
    """Single-loop approach (SLA; Liang, Mourelatos and Tu): one step of x, then one of each u."""
    space, sqp = search.space, search.sqp()
    for _ in range(_MOST_SINGLE_STEPS):
        found = find_mptp(space, search.z, search.limits, steps=1)
        search.limits = found.limits
        sqp.reopen(0.02)
        if not sqp.step(FixedPoints(space, found.limits, found.sigma_g)) and found.converged:
            return
    raise NoAnswerError(f"the single loop did not converge in {_MOST_SINGLE_STEPS} steps; try SORA")


def ria(search: Search) -> None:
    """Reliability index approach (RIA): a double loop on each Hasofer-Lind index."""
    first = find_mptp(search.space, search.z, search.limits, steps=1)
    search.limits = first.limits
    if (first.values < -_NEAR * first.sigma_g)[first.limits.random].any():
        # Deep in failure an index hardly moves with the design, so the margins lead the way out.
        search.sqp().solve(FixedPoints(search.space, first.limits, first.sigma_g))
    indices = _Indices(search)
    search.sqp().solve(indices, steps=_MOST_NESTED_STEPS)
    found = indices.at(search.z)
    search.limits = found.limits
    if (found.estimated & (found.values < 0.1)).any():
        raise NoAnswerError("FORM did not converge on a limit state that decides the design")


@dataclass(frozen=True)
class _IndexExcess:
    """Each index less its target, with the point and the spread that give its slope."""

    limits: TargetPoints
    values: Array
    sigma_g: Array
    estimated: Flags


class _Indices:
    """FORM's index for a limit state near its target.

    One far off may have no design point at all, so its tangent at the target's distance stands
    in: that has the same sign, and the same value at the target.
    """

    def __init__(self, search: Search) -> None:
        self._space, self._start = search.space, search.limits
        self._found: dict[bytes, _IndexExcess] = {}

    def at(self, z: Array) -> _IndexExcess:
        if z.tobytes() not in self._found:
            self._found[z.tobytes()] = self._solve(z)
        return self._found[z.tobytes()]

    def values(self, z: Array) -> Array:
        return self.at(z).values

    def slopes(self, z: Array) -> tuple[Array, Array]:
        found = self.at(z)
        limits = found.limits
        # Nearer in, another way of failing may prevail, and the row would lose its own.
        self._start = limits.at(mean_value_point(limits.beta, -limits.u))
        dg_dz = self._space.linear(z, limits.u, limits.columns, dg_du=False).dg_dz
        sigma_g = np.where(found.sigma_g > 0, found.sigma_g, 1.0)
        return dg_dz / sigma_g[:, None], 2 * tolerances(dg_dz, found.sigma_g) / sigma_g

    def _solve(self, z: Array) -> _IndexExcess:
        space = self._space
        first = find_mptp(space, z, self._start, steps=3)
        limits, sigma_g = first.limits, first.sigma_g.copy()
        values, u = first.values / np.where(sigma_g > 0, sigma_g, 1.0), limits.u.copy()
        estimated = limits.random & (sigma_g > 0)
        rows = np.flatnonzero(estimated & (abs(values) < _NEAR) & (limits.beta + values > 0.3))
        searches = [partial(_nearest, limits.columns[row], u[row]) for row in rows]
        points = in_lockstep(searches, lambda u: space.run(space.points(z, u)))
        for row, point in zip(rows, points, strict=True):
            if point is not None and (point.beta - limits.beta[row]) * values[row] > -0.01:
                values[row], sigma_g[row] = point.beta - limits.beta[row], _length(point)
                u[row], estimated[row] = point.anchor, False
        return _IndexExcess(limits.at(u), values, sigma_g, estimated & (limits.beta > 0.3))


def _length(point: Point) -> float:
    return float(np.linalg.norm(point.gradient))


def _nearest(column: int, start: Array, run: Run) -> Point | None:
    try:
        return descend(lambda u: run(u)[:, column], start)
    except AnalysisError:
        return None
