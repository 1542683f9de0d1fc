"""A plan as a mixed-integer linear program, with tangents under each square and each root."""

from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.reliability.production.chance_constraints import Scatter
from stanchion.reliability.production.farms import Fleet, Running
from stanchion.reliability.production.qp import Balance
from stanchion.reliability.programs import Program

_FIRST_TANGENTS = 2.0 ** np.arange(-5, 3.5, 0.5)


@dataclass(frozen=True)
class Found:
    """A lower ``bound``, and the program's best solution if it has one."""

    bound: float
    production: Array | None = None
    running: Running | None = None


class Tangents:
    """A program over the first ``periods`` whose optimum is a lower bound, and rises with tangents.

    Production and stock are measured from the plan ``centre``, in units of one turbine's energy,
    so that the solver's tolerances apply to the small part of the cost that is still open.
    """

    def __init__(
        self,
        balance: Balance,
        scatter: Scatter,
        fleet: Fleet | None,
        centre: Array,
        periods: int | None = None,
    ) -> None:
        periods = periods or centre.size
        self._balance, self._scatter, self._span = balance, scatter, slice(periods)
        self._unit = unit = (float(fleet.energy.mean()) if fleet else 0.0) or balance.unit / 10
        self._money = balance.money(unit) or (fleet.weight if fleet else 0.0) or 1.0
        self._centres, self._offset = (centre, balance.stocks(centre)), balance.cost(centre)
        stages, span = (balance.production, balance.stock), self._span
        program = self._program = Program()
        self._shifts = made, stock = [
            program.variables(
                stage.slope(middle)[span] * unit / self._money,
                (stage.low - middle)[span] / unit,
                (stage.high - middle)[span] / unit,
            )
            for stage, middle in zip(stages, self._centres, strict=True)
        ]
        self._squares = [
            program.variables((s.weight + s.curvature[span]) * unit**2 / self._money, 0, np.inf)
            for s in stages
        ]
        rows = program.rows(np.zeros(periods), 0)
        program.add(rows, made)
        program.add(rows, stock, -1)
        program.add(rows[1:], stock[:-1])
        self._running = None
        if fleet:
            self._running = program.variables(np.zeros((len(fleet.energy), periods)), whole=True)
            wanted = centre[span] / unit
            rows = program.rows(wanted, np.inf if fleet.dispatch == "curtail" else wanted)
            program.add(rows, self._running, fleet.energy[:, span] / unit)
            program.add(rows, made, -1)
            self._count(fleet, self._running)
        if scatter.moves:
            self._reserves(periods)
            self._touch_reserves(centre)
        for shift in (*_FIRST_TANGENTS, *-_FIRST_TANGENTS):
            self._touch_squares([np.full(periods, shift)] * 2)

    def solve(self, seconds: float, gap: float, start: Running | None) -> Found:
        """``gap`` is in money. The next call has tangents at the solution of this one."""
        flags, made = self._running, self._balance.production
        known = None if start is None or flags is None else (flags, start.astype(float))
        solution = self._program.solve(seconds=seconds, gap=gap / self._money, start=known)
        bound = self._offset + solution.bound * self._money
        if solution.values is None:
            return Found(bound)
        production = self._centres[0].copy()
        production[self._span] += self._unit * solution.values[self._shifts[0]]
        self.touch(production)
        running = None if flags is None else solution.values[flags] > 0.5
        return Found(bound, production.clip(made.low, made.high), running)

    def touch(self, production: Array) -> None:
        """Make the program exact at this plan."""
        pairs = zip((production, self._balance.stocks(production)), self._centres, strict=True)
        self._touch_squares([(value - middle)[self._span] / self._unit for value, middle in pairs])
        if self._scatter.moves:
            self._touch_reserves(production)

    def _touch_squares(self, points: list[Array]) -> None:
        for point, shift, square in zip(points, self._shifts, self._squares, strict=True):
            rows = self._program.rows(-(point**2), np.inf)
            self._program.add(rows, square)
            self._program.add(rows, shift, -2 * point)

    def _reserves(self, periods: int) -> None:
        """The stock's standard deviation as a variable, in those limits that it makes convex."""
        program, scatter = self._program, self._scatter
        self._std = program.variables(np.zeros(periods), 0, np.inf)
        stock = self._centres[1][self._span]
        sides = [(1, scatter.service, 0.0), (-1, -scatter.spill, scatter.battery)]
        for sign, reach, edge in sides:
            if reach > 0:
                rows = program.rows(sign * (edge - stock) / self._unit, np.inf)
                program.add(rows, self._shifts[1], sign)
                program.add(rows, self._std, -reach)

    def _touch_reserves(self, production: Array) -> None:
        """Each standard deviation is the length of (the last one, what the period adds)."""
        program, scatter, span = self._program, self._scatter, self._span
        std = scatter.stock_std(production)[span]
        length = np.where(std > 0, std, np.inf)
        slope = (scatter.cov**2 * production)[span] / length
        fixed = (scatter.demand**2 + scatter.output**2)[span] / length
        rows = program.rows((fixed + slope * self._centres[0][span]) / self._unit, np.inf)
        program.add(rows, self._std)
        program.add(rows[1:], self._std[:-1], -std[:-1] / length[1:])
        program.add(rows, self._shifts[0], -slope)

    def _count(self, fleet: Fleet, running: Indices) -> None:
        program, periods = self._program, running.shape[1]
        counts = program.variables(np.zeros(periods), fleet.fewest, fleet.most, whole=True)
        rows = program.rows(np.zeros(periods), 0)
        program.add(rows, running)
        program.add(rows, counts, -1)
        if fleet.dispatch != "any":
            order = np.argsort(-fleet.energy[:, :periods], axis=0, kind="stable")
            ranked = (
                running if fleet.dispatch == "in order" else np.take_along_axis(running, order, 0)
            )
            rows = program.rows(np.zeros(ranked[1:].shape), np.inf)
            program.add(rows, ranked[:-1])
            program.add(rows, ranked[1:], -1)
        if fleet.before is not None:
            counts = np.append(program.variables([0.0], fleet.before, fleet.before), counts)
        if fleet.weight and counts.size > 1:
            self._switching(counts, fleet.weight / self._money, len(fleet.energy))

    def _switching(self, counts: Indices, weight: float, most: int) -> None:
        """Chords between whole numbers make the squared change exact."""
        squares = self._program.variables(np.full(counts.size - 1, weight), 0, np.inf)
        steps = np.arange(-most, most)[:, None]
        rows = self._program.rows(-steps * (steps + 1) + np.zeros(squares.size), np.inf)
        self._program.add(rows, squares)
        self._program.add(rows, counts[1:], -(2 * steps + 1))
        self._program.add(rows, counts[:-1], 2 * steps + 1)
