"""A problem in the coordinates that searches use: z for the design, u for the inputs."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import AnalysisError, InputError
from stanchion.rbdo.problem import Design, Problem
from stanchion.rbdo.search.scaling import Scale
from stanchion.summary import brief
from stanchion.uq.execution.evaluator import Evaluator
from stanchion.uq.inputs import Inputs
from stanchion.uq.outputs import Layout, Outputs

_NUDGE = 1e-6  # for differences of the cost and the inputs, which carry no solver's noise
_DESIGN_SPREAD = 0.1  # in z: what stands for the standard deviation of a plain design variable


@dataclass(frozen=True)
class Tangent:
    """Margins at some points, with their slopes in z and, if asked for, in u."""

    values: Array
    dg_dz: Array
    dg_du: Array


class Space:
    """Runs the model at designs and standard normal points, and never twice at the same one.

    A row of NaN in place of u stands for the mean inputs. Slopes come from differences in the
    model's own arguments, so a scattered design variable costs one run for both its slopes.
    """

    def __init__(self, problem: Problem, evaluator: Evaluator, step: float) -> None:
        assert problem.start is not None
        self.problem, self.evaluator, self.step = problem, evaluator, step
        self.scale = Scale(problem.bounds, dict(problem.start))
        self.central = False
        self.refusal = ""
        self.checked = 0
        self._inputs_at = lru_cache(256)(self._build_inputs)
        self.inputs = () if problem.inputs is None else problem.inputs_at(problem.start).names
        self.plain = tuple(name for name in problem.bounds if name not in self.inputs)
        self.arguments = self.plain + self.inputs
        self.dimension = len(self.inputs) or 1  # with no inputs, one that the model never gets
        self.solve: Callable[[Array], Array] = self._run_model
        # The first run is strict, so that a faulty model is reported rather than stepped around.
        first = self.points(self.scale.z(dict(problem.start)), self.mean())
        outputs = evaluator.evaluate(self.named(first))
        self.layout = Layout.of(outputs)
        self._known = {first[0].tobytes(): self.layout.flatten(outputs)[0]}
        self.owners = [
            name for name, shape in self.layout.shapes.items() for _ in np.ndindex(shape)
        ]
        for name in problem.capacities or {}:
            checks.choice("margin in capacities", name, [owner or "" for owner in self.owners])
        self.labels = [
            (name or "margin") + (str(list(index)) if index else "")
            for name, shape in self.layout.shapes.items()
            for index in np.ndindex(shape)
        ]

    def through(self, solve: Callable[[Array], Array], step: float) -> Self:
        """The same space with a surrogate for the model, and central differences."""
        other = copy.copy(self)
        other.solve, other.step, other.central, other._known = solve, step, True, {}
        return other

    @property
    def searched(self) -> int:
        """Model evaluations spent so far, but for those ``checked``."""
        return self.evaluator.evaluations - self.checked

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Count the evaluations made within as a check, not as search."""
        before = self.evaluator.evaluations
        try:
            yield
        finally:
            self.checked += self.evaluator.evaluations - before

    def no_answer(self, what: str) -> AnalysisError:
        mend = "mend it" if self.refusal else "mend it, or choose on_nan='fail' or 'safe'"
        why = self.refusal or "it returns NaN"
        return AnalysisError(f"the model has no answer for {what} ({why}); {mend}")

    def cost(self, z: Array) -> float:
        return self.cost_of(self.scale.design(z))

    def cost_of(self, design: Design) -> float:
        cost: Any = self.problem.cost(**design)
        if getattr(cost, "shape", None) == (1,):
            cost = cost[0]
        if isinstance(cost, float) and math.isfinite(cost):
            return float(cost)
        return checks.finite(f"the cost of {brief(design)}", cost)

    def mean(self, count: int = 1) -> Array:
        return np.full((count, self.dimension), np.nan)

    def inputs_at(self, z: Array) -> Inputs:
        return self._inputs_at(tuple(self.scale.design(z).items()))

    def named(self, points: Array) -> dict[str, Array]:
        return dict(zip(self.arguments, np.ascontiguousarray(points.T), strict=True))

    def points(self, z: Array, u: Array) -> Array:
        """The model's arguments at one design, shape (len(u), arguments)."""
        return self.points_of(self.scale.design(z), u)

    def standard_point(self, z: Array, values: Mapping[str, float], what: str) -> Array:
        """The u of these inputs at one design; any left out take their medians."""
        inputs = self.inputs_at(z)
        point: dict[str, Any] = inputs.from_standard(np.zeros(self.dimension))
        for name, value in values.items():
            checks.choice(f"input in {what}", name, self.inputs)
            point[name] = checks.finite(f"{what} of {name!r}", value)
        if not np.isfinite(u := np.ravel(inputs.to_standard(point))).all():
            raise InputError(f"{what} must lie within the range of the inputs, got {brief(values)}")
        return u

    def points_of(self, design: Design, u: Array) -> Array:
        points = np.empty((len(u), len(self.arguments)))
        points[:, : len(self.plain)] = [design[name] for name in self.plain]
        if not self.inputs:
            return points
        inputs, at_mean = self._inputs_at(tuple(design.items())), np.isnan(u[:, 0])
        drawn = inputs.from_standard(np.where(at_mean[:, None], 0.0, u))
        points[:, len(self.plain) :] = np.column_stack(list(drawn.values()))
        if at_mean.any():
            for column, mean in enumerate(inputs.means.values(), len(self.plain)):
                if math.isfinite(mean):  # a distribution without a mean keeps its median
                    points[at_mean, column] = mean
        return points

    def run(self, points: Array) -> Array:
        """Every margin at these arguments, shape (points, margins); NaN where there is none."""
        keys = [row.tobytes() for row in points]
        new = {key: index for index, key in enumerate(keys) if key not in self._known}
        if new:
            self._known.update(zip(new, self.solve(points[list(new.values())]), strict=True))
        return np.array([self._known[key] for key in keys]).reshape(len(keys), len(self.labels))

    def pick(self, points: Array, columns: Indices) -> Array:
        """One margin at each row of arguments."""
        return self.run(points)[np.arange(len(points)), columns]

    def values(self, z: Array, u: Array, columns: Indices, factors: Array | float = 1.0) -> Array:
        """One margin at each point. ``factors`` multiply the model's arguments."""
        return self.pick(self.points(z, u) * factors, columns)

    def linear(
        self,
        z: Array,
        u: Array,
        columns: Indices,
        *,
        dg_dz: bool = True,
        dg_du: bool = True,
        factors: Array | float = 1.0,
    ) -> Tangent:
        """One margin at each point with its slopes, from one batch of evaluations."""
        points = self.points(z, u)
        by_u, steps = self._input_slopes(z, u, points)
        wanted = np.zeros(points.shape, dtype=bool)
        by_z = np.zeros((len(z), *points.shape))
        if dg_du:
            wanted[~np.isnan(u[:, 0]), len(self.plain) :] = True
        if dg_dz:
            for index, nudge in enumerate(self.scale.inward(z, _NUDGE)):
                moved = z.copy()
                moved[index] += nudge
                by_z[index] = (self.points(moved, u) - points) / nudge
            wanted |= by_z.any(axis=0)
        values, slopes = self._differences(points * factors, steps * factors, wanted, columns)
        slopes *= factors
        return Tangent(
            values, np.einsum("ka,ika->ki", slopes, by_z), np.einsum("ka,ika->ki", slopes, by_u)
        )

    def steps(self, z: Array, u: Array) -> Array:
        """The step of each argument at each point, for differences."""
        return self._input_slopes(z, u, self.points(z, u))[1]

    def _input_slopes(self, z: Array, u: Array, points: Array) -> tuple[Array, Array]:
        """The arguments' slopes in u, shape (inputs, points, arguments), and their steps."""
        at = np.nan_to_num(u)
        nudges = 100 * _NUDGE * np.eye(self.dimension)[:, None]
        around = np.concatenate([at + nudges, at - nudges]).reshape(-1, self.dimension)
        moved = self.points(z, np.vstack([around, np.zeros(self.dimension)]))
        ahead, behind = moved[:-1].reshape(2, self.dimension, *points.shape)
        by_u = (ahead - behind) / (200 * _NUDGE)
        # Steps lead towards the median, so that they never leave a bounded input's range.
        spread = np.maximum(np.linalg.norm(by_u, axis=0), 1e-6 * abs(points))
        steps = self.step * np.where(points > moved[-1], -spread, spread)
        here = self.scale.design(z)
        there = self.scale.design(z + self.scale.inward(z, self.step * _DESIGN_SPREAD))
        steps[:, : len(self.plain)] = [there[name] - here[name] for name in self.plain]
        return by_u, steps

    def _differences(
        self, points: Array, steps: Array, wanted: Flags, columns: Indices
    ) -> tuple[Array, Array]:
        rows, arguments = np.nonzero(wanted & (steps != 0))
        each, step = np.arange(len(rows)), steps[rows, arguments]
        ahead, behind = points[rows], points[rows]
        ahead[each, arguments] += step
        behind[each, arguments] -= step
        margins = self.pick(np.vstack([points, ahead]), np.append(columns, columns[rows]))
        values = margins[: len(points)]
        slopes = np.zeros(points.shape)
        with np.errstate(invalid="ignore"):
            found = (margins[len(points) :] - values[rows]) / step
            again = np.flatnonzero(np.isfinite(values[rows]) & (self.central | ~np.isfinite(found)))
            back = self.pick(behind[again], columns[rows[again]])
            back = (values[rows[again]] - back) / step[again]
            found[again] = np.where(np.isfinite(found[again]), (found[again] + back) / 2, back)
        slopes[rows, arguments] = np.where(np.isfinite(found), found, 0.0)
        return values, slopes

    def _build_inputs(self, design: tuple[tuple[str, float], ...]) -> Inputs:
        try:
            inputs = self.problem.inputs_at(dict(design))
        except InputError as error:
            raise InputError(
                f"the inputs must be valid everywhere within the bounds, but at "
                f"{brief(dict(design))}: {error}"
            ) from None
        if inputs.names != self.inputs:
            raise InputError(
                f"inputs must keep their names and order, but gave {', '.join(self.inputs)} "
                f"at first, then {', '.join(inputs.names)}"
            )
        return inputs

    def _run_model(self, points: Array) -> Array:
        """Samples that the model refuses, such as a negative wall, get NaN: a step too far."""
        margins = np.full((len(points), len(self.labels)), np.nan)
        left = np.flatnonzero(np.isfinite(points).all(axis=1))
        while left.size:
            before = self.evaluator.evaluations
            try:
                outputs: Outputs = self.evaluator.evaluate(self.named(points[left]), allow_nan=True)
            except (InputError, AnalysisError) as error:
                faulty = [index - before for index in error.samples]
                if not faulty or min(faulty) < 0 or max(faulty) >= left.size:
                    raise
                self.refusal = error.reason
                left = np.delete(left, faulty)
            else:
                margins[left] = self.layout.flatten(outputs)
                break
        return margins
