"""Force-displacement laws of nonlinear springs, as the solvers take them."""

from typing import NamedTuple

from stanchion.arrays import Array


class Tanh(NamedTuple):
    """The curve p = capacity tanh(slope y / capacity), per metre of pile."""

    slope: Array
    capacity: Array


class Polyline(NamedTuple):
    """Corners of a curve from the origin, level after the last: (corners, points, samples)."""

    deflections: Array
    resistances: Array
