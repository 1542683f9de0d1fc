"""Design points that are true minima, and the look around for nearer and further ones."""

import dataclasses
import math
from contextlib import suppress

import numpy as np
from scipy import special

from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError
from stanchion.uq.failure.design_point_search import STEPS, TOLERANCE, NoPoint, Point, descend
from stanchion.uq.failure.limit_state import Margin
from stanchion.uq.failure.line_search import cross
from stanchion.uq.sampling import unit_points

FULL_CHECK = 10  # inputs up to which every curvature is taken; that costs d(d − 1)/2 evaluations
_PROBED_INPUTS, _PROBED_MIXTURES = 3, 1
_MOST_SEARCHES = 24
_STEEP = 2.5  # the slope of g at a design point, over its mean slope from the origin
_SCOUTING_RADII = (1.0, 2.0, 3.0, 4.5, 6.0, 8.0, 12.0)


class NoCrossing(AnalysisError):
    """g had the same sign wherever it was tried."""


class Finder:
    """Collects the design points of one margin.

    Parameters
    ----------
    g : callable
        Standard normal points (n, dimension) to margins (n,); NaN where there is no answer. It
        should remember its points, as ``Margins.one`` does, or some are run twice.
    full : bool, optional
        Check every curvature, or only probe a few; by default the first up to ten inputs.

    Attributes
    ----------
    sign : float
        −1 if the origin fails. The search then looks for the nearest safe point.
    """

    def __init__(
        self, g: Margin, dimension: int, tolerance: float = TOLERANCE, full: bool | None = None
    ) -> None:
        self.dimension, self.tolerance = dimension, tolerance
        self.full = dimension <= FULL_CHECK if full is None else full
        self._origin = np.zeros(dimension)
        self._at_origin = float(g(self._origin[None])[0])
        if not math.isfinite(self._at_origin):
            raise AnalysisError(f"g is {self._at_origin} at the median inputs, where FORM starts")
        self.sign = 1.0 if self._at_origin > 0 else -1.0
        self._margin = g
        self._found: list[Point] = []
        self._searches = 0
        self._reason = ""
        self._crossed: Array | None = None  # the nearest point yet at which g had changed sign

    @property
    def points(self) -> list[Point]:
        """Nearest first, each with a signed ``beta``, and ``alpha`` pointing towards failure."""
        return [
            dataclasses.replace(
                p,
                beta=self.sign * p.beta,
                alpha=self.sign * p.alpha,
                gradient=self.sign * p.gradient,
            )
            for p in sorted(self._found, key=lambda p: p.beta)
        ]

    def solve(self, start: Array | None = None, directions: int | None = None) -> list[Point]:
        """Search from ``start``, then look along further ``directions`` (0 for none)."""
        if self._at_origin == 0:
            self.search(self._origin)
            if not self._found:
                raise AnalysisError("no design point was found: g is zero and flat at the medians")
            return self.points
        if start is not None:
            self.search(start)
        if not self._found:
            self.search(self._origin)
        if not self._found:
            self._scout()
        if not self._found and self._crossed is None:
            side = "never fails" if self.sign > 0 else "always fails"
            raise NoCrossing(f"no design point was found: {self._reason}; perhaps the model {side}")
        if self._found and directions != 0:
            self._look_around(directions)
        if (crossed := self._crossed_nearer()) is not None:
            self.follow(crossed)
        if (crossed := self._crossed_nearer()) is not None:
            raise AnalysisError(
                f"no design point was found, though g changes sign within a distance of "
                f"{np.linalg.norm(crossed):.4g}: {self._reason}; failure_probability needs none"
            )
        return self.points

    def search(self, start: Array, level: int = 0) -> None:
        """Add the minimum that is reached from ``start``, or those on both sides of a saddle."""
        if self._searches >= _MOST_SEARCHES:
            return
        self._searches += 1
        try:
            point = descend(self._g, start, self.tolerance, level)
        except NoPoint as error:
            self._reason = error.reason
            return
        if any(
            np.linalg.norm(point.u - other.u) < 0.05 * max(1, point.beta) for other in self._found
        ):
            return
        downhill = self._way_down(point)
        if downhill is not None:
            for side in (1, -1):
                self.search(point.u + side * downhill, point.level)
            if any(other.beta < point.beta - 1e-5 for other in self._found):
                return
        self._found.append(point)

    def follow(self, u: Array) -> None:
        """Search from where the surface cuts the way to ``u``, a point beyond it."""
        if self._searches >= _MOST_SEARCHES:
            return
        radius, value = float(np.linalg.norm(u)), float(self._g(u[None])[0])
        slope = abs(self._at_origin) / radius
        found = cross(self._g, self._origin, u / radius, slope, 0.02, 20, far=(radius, value))
        self._reason = self._reason or "the search from there led away"
        self.search(found.u)

    def explains(self, u: Array) -> Flags:
        """For each point, whether it lies beyond the tangent plane of a design point, or nearly."""
        depths = [u @ point.alpha - 0.8 * point.beta for point in self._found]
        return np.asarray(np.max(depths, axis=0) >= 0 if depths else np.zeros(len(u), bool))

    def _g(self, u: Array) -> Array:
        """The margin, made positive at the origin."""
        values = self.sign * self._margin(u)
        if (values <= 0).any():
            crossed = np.vstack(
                [u[values <= 0], *([] if self._crossed is None else [self._crossed])]
            )
            self._crossed = crossed[np.sum(crossed**2, axis=1).argmin()]
        return values

    def _crossed_nearer(self) -> Array | None:
        """A point that proves that the nearest design point has not been found."""
        bounds = [p.beta - 10 * self.tolerance - 2 * STEPS[p.level] for p in self._found]
        if self._crossed is None or np.linalg.norm(self._crossed) >= min(bounds, default=math.inf):
            return None
        return self._crossed

    def _way_down(self, point: Point) -> Array | None:
        """A step along the surface in which the distance falls, if the point is a saddle."""
        if self.dimension == 1 or point.beta < 10 * self.tolerance:
            return None
        tangents = self._tangents(point)
        bends = curvatures(self._g, point, tangents, central=False)
        if not np.isfinite(bends).all():
            bends = 100 * curvatures(self._g, point, -0.1 * tangents, central=False)
            bends = np.where(np.isfinite(bends), bends, 0)
        values, vectors = np.linalg.eigh(bends)
        if 1 + point.beta * values[0] > -1e-3:
            return None
        return np.asarray(vectors[:, 0] @ tangents * min(0.3 * point.beta, -1 / values[0]))

    def _tangents(self, point: Point) -> Array:
        if self.full:
            return tangent_basis(point.alpha)
        leading = np.eye(self.dimension)[np.argsort(-np.abs(point.alpha))[:_PROBED_INPUTS]]
        mixtures = np.random.default_rng(0).standard_normal((_PROBED_MIXTURES, self.dimension))
        return np.asarray(np.linalg.qr(np.vstack([point.alpha, leading, mixtures]).T)[0].T[1:])

    def _look_around(self, directions: int | None) -> None:
        """Try points somewhat beyond the nearest distance, away from the known design points."""
        nearest = min(self._found, key=lambda point: point.beta)
        radius = min(1.4 * nearest.beta + 0.5, nearest.beta + 2.5)
        if directions is not None:
            trials = radius * _spread(directions, self.dimension)
            self._follow_failures(trials[~self.explains(trials)])
            return
        tangents = self._tangents(nearest)
        if self.dimension == 2:  # every 60°
            tangents = 0.75**0.5 * tangents + np.outer([0.5, -0.5], nearest.alpha)
        trials = radius * np.vstack([-nearest.alpha, tangents, -tangents])
        trials = trials[~self.explains(trials)]
        values = self._follow_failures(trials)
        # A plane would keep its value to the side. Where g has fallen instead, another region may
        # lie at an acute angle: lean that way, short of the known tangent plane.
        fallen = (values > 0) & (values < 0.4 * abs(self._at_origin))
        if fallen.any() and self.dimension > 2 and self.full:
            side = trials[np.where(fallen, values, np.inf).argmin()]
            leaning = nearest.beta * (side / radius + 0.75 * nearest.alpha)
            self._follow_failures(leaning[None])
        self._look_within(nearest)

    def _look_within(self, point: Point) -> None:
        """If g is far from linear on the way to the point, search from any dip along that way."""
        if math.hypot(*point.gradient) * point.beta < _STEEP * abs(self._at_origin):
            return
        way = np.outer(np.arange(8) / 8, point.u)
        values = self._g(way)
        for index in np.flatnonzero(values[1:-1] < np.minimum(values[:-2], values[2:]))[:1]:
            self.search(way[index + 1])

    def _scout(self) -> None:
        """With no slope to follow from the origin, look outwards for a change of sign."""
        axes = np.eye(self.dimension)[:50]
        rays = np.vstack([axes, -axes, _spread(min(8 * self.dimension, 100), self.dimension)])
        lowest = []
        for radius in _SCOUTING_RADII:
            values = self._follow_failures(radius * rays)
            if self._found or self._crossed is not None:
                return
            with suppress(ValueError):  # the model has no answer anywhere on this sphere
                lowest.append(
                    (np.nanmin(values, initial=np.inf), radius * rays[np.nanargmin(values)])
                )
        for _, start in sorted(lowest, key=lambda pair: pair[0])[:2]:
            self.search(start)

    def _follow_failures(self, trials: Array) -> Array:
        values = self._g(trials) if len(trials) else np.empty(0)
        for index in np.argsort(values):
            if values[index] <= 0 and not self.explains(trials[[index]])[0]:
                known = len(self._found)
                self.follow(trials[index])
                if not self.full and len(self._found) == known > 0:  # dear, and it led back
                    break
        return values


def tangent_basis(alpha: Array) -> Array:
    """Orthonormal rows that span the plane normal to ``alpha``; an unused input keeps its axis."""
    pivot = int(np.abs(alpha).argmax())
    mirror = alpha.copy()
    mirror[pivot] += math.copysign(1, alpha[pivot])
    reflection = np.eye(len(alpha)) - 2 * np.outer(mirror, mirror) / (mirror @ mirror)
    return np.delete(reflection, pivot, axis=0)


def curvatures(g: Margin, point: Point, tangents: Array, *, central: bool) -> Array:
    """Second derivatives of g along the tangents, over the size of its gradient.

    One-sided differences take half the evaluations, and are good enough for a sign.
    """
    step = (0.02 if central else 0.05, 0.15, 0.4)[point.level]
    rows, columns = np.triu_indices(len(tangents))
    second = np.empty(len(rows))
    centre = g(point.anchor[None])[0]
    for part in np.array_split(np.arange(len(rows)), len(rows) // 8192 + 1):
        moves = step / 2 * (tangents[rows[part]] + tangents[columns[part]])
        with np.errstate(invalid="ignore"):
            if central:
                both = g(point.anchor + np.vstack([moves, -moves])).reshape(2, -1)
                second[part] = (both[0] - centre) + (both[1] - centre)
            else:
                second[part] = 2 * (g(point.anchor + moves) - centre - moves @ point.gradient)
    second = np.where(np.isfinite(second), second, np.nan) / step**2 / math.hypot(*point.gradient)
    diagonal = second[rows == columns]
    matrix = np.empty((len(tangents), len(tangents)))
    matrix[rows, columns] = matrix[columns, rows] = (
        2 * second - (diagonal[rows] + diagonal[columns]) / 2
    )
    return matrix


def _spread(count: int, dimension: int) -> Array:
    rays = special.ndtri(unit_points("lhs", count, dimension, 0))
    return np.asarray(rays / np.linalg.norm(rays, axis=1, keepdims=True))
