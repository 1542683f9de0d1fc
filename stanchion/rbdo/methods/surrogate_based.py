"""A search on a surrogate over designs and inputs, refined by true runs near its optimum."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import AnalysisError
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import ContradictionError, NoAnswerError
from stanchion.rbdo.search.state import FixedPoints, Search
from stanchion.uq.runs import Runs
from stanchion.uq.sampling import unit_points
from stanchion.uq.surrogates.base import Surrogate, derived_seed, measure_errors
from stanchion.uq.surrogates.kriging import Kriging, fit_kriging
from stanchion.uq.surrogates.least_squares import require_runs
from stanchion.uq.surrogates.quadratic import fit_quadratic
from stanchion.uq.surrogates.scaling import count_terms

SurrogateKind: TypeAlias = Literal["kriging", "quadratic_surface"]
_MOST_ROUNDS = 30
_STEP = 0.02  # standard deviations, for differences of a prediction, which carries round-off
_STENCIL = 0.05  # standard deviations between the true runs around a failure point
_APART = 2e-3  # of the range of the runs
_SHORT = 0.003  # of an index: what the true model may still miss by
_STEADY = 3e-4  # of the cost, between two rounds


@dataclass(frozen=True)
class _Anchors:
    """True runs at each row's point and, for rows that may decide the design, beside it."""

    columns: Indices
    points: Array
    steps: Array
    stencils: dict[int, Array]


class _Rows(NamedTuple):
    """The margins on which an optimum of the surrogate rests, each at its own point."""

    columns: Indices
    u: Array
    points: Array
    steps: Array
    reserves: Array
    predicted: Array
    sigma_g: Array

    @classmethod
    def of(cls, cheap: Space, probes: list[tuple[Array, FixedPoints]]) -> "_Rows":
        each = []
        for z, margins in probes:
            u, columns, factors = margins.limits.u, margins.limits.columns, margins.factors
            linear = cheap.linear(z, u, columns, factors=factors)
            sigma_g = np.linalg.norm(linear.dg_du, axis=1)
            sigma_g = np.where(sigma_g > 0, sigma_g, 0.02 * np.linalg.norm(linear.dg_dz, axis=1))
            reserves = np.broadcast_to(margins.reserves, len(u))
            points, steps = cheap.points(z, u) * factors, cheap.steps(z, u) * factors
            each.append((columns, u, points, steps, reserves, linear.values - reserves, sigma_g))
        return cls(*map(np.concatenate, zip(*each, strict=True)))


class SurrogateSearch:
    """Holds the true runs of one problem, for any number of searches."""

    def __init__(
        self,
        space: Space,
        kind: SurrogateKind,
        reach: float,
        runs: int | None,
        validation: int,
        seed: int,
    ) -> None:
        self._space, self._kind = space, kind
        bounds = space.problem.bounds
        self._varied = [
            name not in space.plain or bounds[name][0] < bounds[name][1] for name in space.arguments
        ]
        count = sum(self._varied)
        terms = count_terms(count, 2 if kind == "quadratic_surface" else 1)
        runs = max(10 + 10 * count, 2 * terms) if runs is None else runs
        require_runs(f"the surrogate {kind!r}", terms, runs)
        self._points = self._spread(runs, reach, seed)
        if len(self._points) <= terms:
            raise AnalysisError(
                f"the model collapses or has no value in {runs - len(self._points)} of the {runs} "
                "runs for the surrogate; narrow the bounds, or allow more runs"
            )
        self._terms, self._pool, self._rng = terms, self._points, np.random.default_rng([seed, 1])
        self._fitted: Surrogate | None = None
        self._fitted_to = self._points
        margins = space.run(self._points)
        self._knees = np.array([_knee(column) for column in margins.T])
        left_out = space.layout.flatten(self._fit(self._points).cross_validate().predicted)
        self.errors = self.left_out = measure_errors(
            space.layout, margins, self._from_asinh(left_out), 0
        )
        if validation and len(unseen := self._spread(validation, reach, derived_seed(seed, 0))):
            predicted = self._corrected(None)(unseen)
            self.errors = measure_errors(space.layout, space.run(unseen), predicted, validation)

    def search(self, method: Callable[[Search], None], search: Search) -> None:
        """Alternate an optimum on the surrogate with true runs at its failure points."""
        space = self._space
        anchors, radius, last_move, stuck = None, np.inf, np.zeros(len(search.z)), 0
        for _ in range(_MOST_ROUNDS):
            cheap = space.through(self._corrected(anchors), _STEP)
            low, high = (
                np.maximum(search.low, search.z - radius),
                np.minimum(search.high, search.z + radius),
            )
            inner = replace(search, space=cheap, low=low, high=high, path=[], probes=[])
            failure = None
            try:
                method(inner)
            except NoAnswerError as error:
                failure = error
            z, limits, move = inner.z, inner.limits, inner.z - search.z
            length = float(abs(move).max())
            rows = _Rows.of(cheap, inner.probes or [(z, FixedPoints(cheap, limits))])
            true = space.pick(rows.points, rows.columns) - rows.reserves
            if not (true > -np.inf).all() and length > 1e-3:
                radius = length / 2
                continue
            before, cost = space.cost(search.z), space.cost(z)
            search.limits, search.system, search.point = limits, inner.system, inner.point
            search.constraints = inner.constraints
            search.record(z)
            held_back = length > 0.99 * radius
            steady = abs(cost - before) <= _STEADY * abs(cost) or length < 1e-4
            room = np.minimum(true, rows.predicted)
            deciding = np.flatnonzero(room < 0.1 * rows.sigma_g)
            # The published hybrids and OSF also rest on margins that are not at zero.
            least = np.minimum(rows.predicted, 0) if inner.probes else 0.0
            if anchors and steady and not held_back and set(deciding) <= set(anchors.stencils):
                if failure is None and (true >= least - _SHORT * rows.sigma_g).all():
                    return
                stuck += failure is not None
                if failure is not None and stuck > (
                    1 if isinstance(failure, ContradictionError) else 3
                ):
                    raise failure
            if self._kind == "quadratic_surface":
                self._scatter(z, rows.u, min(max(length, 0.05), 0.3))
            anchors = self._anchor(rows, (room < rows.sigma_g) | bool(inner.probes))
            radius = length / 2 if move @ last_move < 0 else 2 * radius if held_back else radius
            radius, last_move = max(radius, 1e-3), move
        raise NoAnswerError(
            f"the surrogate and the model did not agree on an optimum in {_MOST_ROUNDS} rounds; "
            "narrow the bounds, or search on the model itself"
        )

    def _spread(self, count: int, reach: float, seed: int) -> Array:
        """A Latin hypercube over the designs and, more widely than they scatter, the inputs."""
        space, scale = self._space, self._space.scale
        designs, inputs = np.split(
            unit_points("lhs", count, len(scale.low) + space.dimension, seed),
            [len(scale.low)],
            axis=1,
        )
        u = np.clip(1.5 * special.ndtri(inputs), -reach - 0.5, reach + 0.5)
        z = scale.low + designs * (scale.high - scale.low)
        return self._answered(
            np.vstack([space.points(a, b[None]) for a, b in zip(z, u, strict=True)])
        )

    def _scatter(self, z: Array, points: Array, width: float) -> None:
        """Runs about this design and its failure points: a quadratic holds only locally."""
        space, rng = self._space, self._rng
        count = self._terms // 2
        designs = np.clip(
            z + rng.uniform(-width, width, (count, len(z))), space.scale.low, space.scale.high
        )
        random = np.flatnonzero(~np.isnan(points[:, 0]))
        centres = np.nan_to_num(points[rng.choice(random if random.size else 1, count)])
        u = centres * rng.uniform(0.5, 1, (count, 1)) + 0.5 * rng.standard_normal(centres.shape)
        new = np.vstack([space.points(a, b[None]) for a, b in zip(designs, u, strict=True)])
        self._pool = np.vstack([self._pool, self._answered(new)])

    def _answered(self, points: Array) -> Array:
        return points[np.isfinite(self._space.run(points)).all(axis=1)]

    def _runs(self, points: Array) -> Runs:
        return Runs(self._named(points), self._space.layout.restore(self._asinh_margins(points)))

    def _asinh_margins(self, points: Array) -> Array:
        """True margins, logarithmic far from zero, where a flimsy design would swamp the fit."""
        return np.asarray(np.arcsinh(self._space.run(points) / self._knees))

    def _from_asinh(self, narrowed: Array) -> Array:
        return np.asarray(self._knees * np.sinh(narrowed.clip(-50, 50)))

    def _named(self, points: Array) -> dict[str, Array]:
        named = self._space.named(points).items()
        return {name: x for (name, x), varied in zip(named, self._varied, strict=True) if varied}

    def _fit(self, points: Array) -> Surrogate:
        if self._fitted is None or not np.array_equal(points, self._fitted_to):
            self._fitted_to = points
            earlier = self._fitted if isinstance(self._fitted, Kriging) else None
            self._fitted = (
                fit_kriging(self._runs(points), kernel="matern52", start=earlier)
                if self._kind == "kriging"
                else fit_quadratic(self._runs(points))
            )
        return self._fitted

    def _anchor(self, rows: _Rows, near: Flags) -> _Anchors:
        points, steps = rows.points, rows.steps * max(_STENCIL, self._space.step) / _STEP
        stencils = {row: points[row] + np.diag(steps[row]) for row in np.flatnonzero(near).tolist()}
        new = self._answered(np.vstack([points, *stencils.values()]))
        if self._kind == "kriging":
            # Runs that nearly coincide would only make the fit ripple; the planes use them anyway.
            width = np.ptp(self._points, axis=0) + 1e-300
            for point in new:
                if (abs(self._points - point) / width).max(axis=1).min() > _APART:
                    self._points = np.vstack([self._points, point])
        else:
            away = (self._pool - points.mean(axis=0))[:, self._varied] / self._pool[
                :, self._varied
            ].std(axis=0)
            self._points = self._pool[np.argsort(np.sum(away**2, axis=1))[: 2 * self._terms]]
        return _Anchors(rows.columns, points, steps, stencils)

    def _corrected(self, anchors: _Anchors | None) -> Callable[[Array], Array]:
        """The surrogate, plus planes that give it the true value and slope at each anchor.

        Whatever its error elsewhere, an optimum that stays put is then one of the true model.
        """
        space, fitted = self._space, self._fit(self._points)

        def plain(points: Array) -> Array:
            return space.layout.flatten(fitted(**self._named(points)))

        if anchors is None:
            return lambda points: self._from_asinh(plain(points))

        def missed(points: Array) -> Array:
            return self._asinh_margins(points) - plain(points)

        offsets = missed(anchors.points)[np.arange(len(anchors.points)), anchors.columns]
        steps = np.where(anchors.steps == 0, np.inf, anchors.steps)
        slopes = np.zeros(anchors.points.shape)
        with np.errstate(invalid="ignore"):
            for row, stencil in anchors.stencils.items():
                slopes[row] = (missed(stencil)[:, anchors.columns[row]] - offsets[row]) / steps[row]
        offsets, slopes = (np.where(np.isfinite(x), x, 0.0) for x in (offsets, slopes))

        def corrected(points: Array) -> Array:
            margins = plain(points)
            for column in range(margins.shape[1]):
                rows = np.flatnonzero(anchors.columns == column)
                away = points[:, None] - anchors.points[rows]
                nearest = np.linalg.norm(away / steps[rows], axis=2).argmin(axis=1)
                planes = offsets[rows] + np.sum(away * slopes[rows], axis=2)
                margins[:, column] += planes[np.arange(len(points)), nearest]
            return self._from_asinh(margins)

        return corrected


def _knee(margins: Array) -> float:
    """Twice a typical safe margin; the smallest of the failures if there is none."""
    safe = margins[margins > 0]
    return 2 * float(np.median(safe) if safe.size else abs(margins).min()) or 1.0
