"""Small vectors and matrices with the sample on their last axis."""

from collections.abc import Sequence

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.core.batch import Number


def components(values: Sequence[Number]) -> Array:
    """Arrays that end in the sample axis, or numbers, as the components of vectors."""
    return np.stack(np.broadcast_arrays(*map(np.atleast_1d, values)), axis=-2).astype(float)


def transposed(matrices: Array) -> Array:
    """Each matrix transposed."""
    return matrices.swapaxes(-2, -3)


def product(left: Array, right: Array) -> Array:
    """The matrix products, with digits that do not depend on the number of samples."""
    rank = max(left.ndim, right.ndim)
    first, second = (
        np.ascontiguousarray(np.moveaxis(side[(None,) * (rank - side.ndim)], -1, 0))
        for side in (left, right)
    )
    return np.moveaxis(first @ second, 0, -1)


def congruent(matrices: Array, change: Array) -> Array:
    """The matrices in the variables that ``change`` maps to theirs."""
    return product(transposed(change), product(matrices, change))


def outer_sum(weights: Array, shapes: Array) -> Array:
    """The sum over rows of weight × shape shapeᵀ."""
    return product(transposed(shapes), weights[..., None, :] * shapes)


def length(vectors: Array) -> Array:
    """The length of each vector."""
    return np.sqrt(sum(vectors[..., axis, :] ** 2 for axis in range(3)))


def rigid(offsets: Array) -> Array:
    """The 6 × 6 matrices from the motion of a point to that of another, rigidly offset from it."""
    links = np.zeros((*offsets.shape[:-2], 6, 6, offsets.shape[-1]))
    links[..., range(6), range(6), :] = 1.0
    for axis in range(3):
        following, last = (axis + 1) % 3, (axis + 2) % 3
        links[..., axis, 3 + following, :] = offsets[..., last, :]
        links[..., axis, 3 + last, :] = -offsets[..., following, :]
    return links
