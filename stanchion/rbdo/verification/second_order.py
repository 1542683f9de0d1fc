"""How far FORM's probability is off: the curvature at each design point, and further points."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.uq.failure.design_point_search import Point
from stanchion.uq.failure.design_points import FULL_CHECK, curvatures, tangent_basis
from stanchion.uq.failure.limit_state import Margin
from stanchion.uq.failure.multinormal import union
from stanchion.uq.sampling import unit_points

_SECANTS = 2.0, 2.8  # standard deviations along the surface, over which a curvature is taken
_LINES = 8, 64, 256
_NOTICEABLE = 1.12  # times its target: a pf that earns a closer look
_MOST_POINTS = 4  # design points that are corrected; further ones count as planes


def corrected_pf(
    g: Margin, points: Sequence[Point], target: float, *, thorough: bool
) -> tuple[float, float]:
    """The failure probability to second order, and a cautious value that allows for its noise.

    ``points`` are the design points of ``g``, nearest first. Without ``thorough``, many inputs
    get only a first look.
    """
    alpha, beta = np.array([p.alpha for p in points]), np.array([p.beta for p in points])
    tails, first_order = special.ndtr(-beta), union(alpha, beta)
    dimension = alpha.shape[1]
    most = outside_sphere(beta[0], dimension)
    if dimension == 1 or most < 0.1 * special.ndtr(-target):
        return first_order, first_order
    each = np.column_stack([tails, tails])
    for k, point in enumerate(points[:_MOST_POINTS]):
        if dimension <= FULL_CHECK:
            each[k] = _hohenbichler(g, point, target)
        else:
            each[k] = _line_sampling(g, point, target, thorough)
    pf, cautious = np.minimum(each.sum(axis=0) * first_order / max(tails.sum(), 1e-300), most)
    return float(pf), float(cautious)


def outside_sphere(beta: float, dimension: int) -> float:
    """The most that a limit state can fail whose nearest failure is at this distance."""
    return float(special.chdtrc(dimension, beta**2))


def _hohenbichler(g: Margin, point: Point, target: float) -> tuple[float, float]:
    """Φ(−β) Π (1 + ψ κᵢ)^(−1/2) with ψ = φ(β)/Φ(−β), by Hohenbichler and Rackwitz.

    Each κᵢ is a secant along a principal axis, on either side, since the probability lies a
    standard deviation or two from the point. The axes cost nothing: FORM has taken them.
    """
    tangents = tangent_basis(point.alpha)
    hessian = np.nan_to_num(curvatures(g, point, tangents, central=False))
    axes = np.linalg.eigh(hessian)[1].T @ tangents
    psi = math.sqrt(2 / math.pi) / float(special.erfcx(point.beta / math.sqrt(2)))
    pf = []
    for secant in _SECANTS:
        kappa = 2 * _offsets(g, point, secant * np.vstack([axes, -axes])) / secant**2
        # No direction adds more than a surface that circles the origin, about ψ √(2π).
        factors = np.maximum(1 + psi * kappa, 1 / (2 * math.pi * psi**2)) ** -0.5
        pf.append(float(special.ndtr(-point.beta) * factors.reshape(2, -1).mean(axis=0).prod()))
        if pf[0] < _NOTICEABLE * special.ndtr(-target):
            break
    return pf[0], max(pf)


def _line_sampling(g: Margin, point: Point, target: float, thorough: bool) -> tuple[float, float]:
    """The mean of Φ(−β − c) over lines along α, where one run on each gives its offset c."""
    u = _normal_points(len(point.alpha))
    across = u - np.outer(u @ point.alpha, point.alpha)
    c = _offsets(g, point, across[: _LINES[0]])
    if thorough and point.beta + 3 * min(c.min(), 0) < target + 1:
        c = _offsets(g, point, across[: _LINES[1]])
        if 1 < special.ndtr(-point.beta - c).mean() / special.ndtr(-target) / _NOTICEABLE < 1.3:
            c = _offsets(g, point, across)
    pf = special.ndtr(-point.beta - c)
    cautious = pf.mean() + 2 * pf.std() / math.sqrt(len(c))
    if c.mean() < -0.3:  # one step along a line understates an offset as large as this
        cautious = max(cautious, special.ndtr(-point.beta - 3 * c.mean()))
    return float(pf.mean()), float(cautious)


def _offsets(g: Margin, point: Point, across: Array) -> Array:
    """How far the surface lies beyond the tangent plane; 0 where the model has no value."""
    c = g(point.u + across) / math.hypot(*point.gradient)
    return np.asarray(np.nan_to_num(c, nan=0.0).clip(-100, 100))


@lru_cache(8)
def _normal_points(dimension: int) -> Array:
    """Latin hypercubes, so that each of the counts in ``_LINES`` is evenly spread."""
    counts = np.diff([0, *_LINES]).tolist()
    return np.vstack([special.ndtri(unit_points("lhs", n, dimension, n)) for n in counts])
