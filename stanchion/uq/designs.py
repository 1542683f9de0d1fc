"""Designs of experiments: where to run a model."""

import itertools
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.sampling import unit_points

Design: TypeAlias = Literal[
    "lhs", "maximin", "sobol", "random", "factorial", "central_composite", "box_behnken"
]
FIXED = ("factorial", "central_composite", "box_behnken")

_REACH = 3.0  # in standard normal space, for a distribution with no bound
_MOST_MAXIMIN = 5000
# Box and Behnken vary pairs of inputs, but these triples for six and seven.
_TRIPLES = {6: "013 124 235 034 145 025", 7: "345 056 146 013 236 024 125"}


def experimental_design(
    inputs: InputsLike,
    *,
    method: Design = "lhs",
    samples: int | None = None,
    levels: int | None = None,
    seed: int = 0,
) -> dict[str, Array]:
    """Design of experiments (DoE): the points at which to evaluate a model.

    Parameters
    ----------
    inputs : Inputs or dict of distributions
        The uncertain inputs.
    method : str
        ``"lhs"`` (Latin hypercube), ``"maximin"`` (one with its points pushed apart),
        ``"sobol"`` and ``"random"`` follow the inputs' distributions. ``"factorial"``,
        ``"central_composite"`` (face-centred) and ``"box_behnken"`` span the range of an
        independent bounded input, and otherwise ±3 in standard normal space.
    samples : int, optional
        The number of points. The first four designs need it, and the others refuse it.
    levels : int, optional
        Levels per input, for ``"factorial"``; 3 by default.
    seed : int
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    dict of arrays
        One array per input, in its unit.

    Raises
    ------
    InputError
        If ``samples`` or ``levels`` does not suit the design, the design is too large, or
        ``"box_behnken"`` has fewer than three inputs.

    References
    ----------
    McKay, Beckman and Conover (1979), Technometrics 21(2), for Latin hypercube sampling.

    Morris and Mitchell (1995), Journal of Statistical Planning and Inference 43(3), for maximin.

    Examples
    --------
    >>> from stanchion import uq
    >>> uq.experimental_design({"x": uq.Uniform(low=2, high=4)}, method="factorial")
    {'x': array([2., 3., 4.])}
    """
    inputs = as_inputs(inputs)
    method = checks.choice("design", method, get_args(Design))
    if levels is not None and method != "factorial":
        raise InputError(f"levels is for the factorial design, not for {method!r}")
    if method in FIXED:
        if samples is not None:
            raise InputError(f"the {method} design has a size of its own, so takes no samples")
        inputs.require_smooth(f"the {method} design")
        count = checks.count("levels", 3 if levels is None else levels, least=2)
        return _decoded(inputs, _coded(method, inputs.dimension, count))
    count = checks.count("samples", samples, limit=_MOST_MAXIMIN if method == "maximin" else None)
    if method in ("sobol", "random", "lhs"):
        points = unit_points(method, count, inputs.dimension, seed)
    else:
        points = _spread_out(unit_points("lhs", count, inputs.dimension, seed), seed)
    return inputs.from_standard(special.ndtri(points))


def _coded(method: str, dimension: int, levels: int) -> Array:
    """A classical design on the cube from −1 to 1."""
    if method == "factorial":
        return _factorial(dimension, levels)
    centre, unit = np.zeros((1, dimension)), np.eye(dimension)
    if method == "central_composite":
        faces = [-unit, unit] if dimension > 1 else []
        return np.vstack([_factorial(dimension, 2), *faces, centre])
    if dimension < 3:
        raise InputError(f"the box_behnken design needs at least 3 inputs, got {dimension}")
    limits.enforce("the size of the design in bytes", 16 * dimension**3, limits.FILE_BYTES)
    blocks = [list(pair) for pair in itertools.combinations(range(dimension), 2)]
    if dimension in _TRIPLES:
        blocks = [list(map(int, triple)) for triple in _TRIPLES[dimension].split()]
    corners = _factorial(len(blocks[0]), 2)
    return np.vstack([*(corners @ unit[block] for block in blocks), centre])


def _factorial(dimension: int, levels: int) -> Array:
    size = min(8 * dimension * levels**dimension, 10**19)
    limits.enforce("the size of the design in bytes", size, limits.FILE_BYTES)
    return np.linspace(-1, 1, levels)[np.indices([levels] * dimension).reshape(dimension, -1).T]


def _decoded(inputs: Inputs, coded: Array) -> dict[str, Array]:
    values = inputs.from_standard(_REACH * coded)
    alone = ~inputs.linked
    for (name, law), column, independent in zip(inputs.laws.items(), coded.T, alone, strict=True):
        low, high = law.support
        if independent and np.isfinite(high - low):
            values[name] = (low * (1 - column) + high * (1 + column)) / 2
    return values


def _spread_out(points: Array, seed: int) -> Array:
    """Exchange coordinates between points so as to lower Morris and Mitchell's Σ distance⁻¹⁶."""
    from scipy.spatial.distance import cdist

    count, dimension = points.shape
    if count < 3 or dimension < 2:
        return points
    rng = np.random.default_rng([seed, 1])
    squares = cdist(points, points, "sqeuclidean")
    np.fill_diagonal(squares, np.inf)
    nearest = squares.min(axis=1)
    tries = np.arange(min(count - 1, 12))

    def crowding(rows: Array) -> Array:
        return np.asarray(np.sum(((rows.clip(1e-12) ** -2) ** 2) ** 2, axis=-1))

    for _ in range(min(10 * count, 3000)):
        one = int(np.argmin(nearest * rng.uniform(1, 1.5, count)))  # one of the most crowded
        others = (one + rng.integers(1, count, len(tries))) % count
        column = points[:, rng.integers(dimension)]
        change = (column[others, None] - column) ** 2 - (column[one] - column) ** 2
        change[:, one] = change[tries, others] = 0
        mine, theirs = squares[one] + change, squares[others] - change
        gains = crowding(squares[one]) + crowding(squares[others])
        gains -= crowding(mine) + crowding(theirs)
        best = int(gains.argmax())
        if gains[best] > 0:
            other = others[best]
            column[[one, other]] = column[[other, one]]
            stale = np.flatnonzero(np.minimum(squares[one], squares[other]) <= nearest)
            squares[one] = squares[:, one] = mine[best]
            squares[other] = squares[:, other] = theirs[best]
            nearest = np.minimum(nearest, np.minimum(mine[best], theirs[best]))
            stale = np.r_[stale, one, other]
            nearest[stale] = squares[stale].min(axis=1)
    return points
