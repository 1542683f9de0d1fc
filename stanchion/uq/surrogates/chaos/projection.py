"""Coefficients by projection on tensor Gauss grids, and on Smolyak's combinations of them.

Each tensor grid is projected only on the terms that it resolves, and the expansions are then
combined (the sparse pseudospectral method of Constantine, Eldred and Phipps). Projecting every
term on the combined rule would alias the high ones.
"""

import math
from functools import cache

import numpy as np

from stanchion import limits
from stanchion.arrays import Array
from stanchion.uq.runs import centred, ratio
from stanchion.uq.surrogates.chaos.basis import Basis, Terms, total_degree
from stanchion.uq.surrogates.chaos.chaospy_bridge import gauss_rule
from stanchion.uq.surrogates.scaling import count_terms


def grid_size(dimension: int, degree: int, sparse: bool) -> int:
    """Nodes of a grid; for a sparse one, before those that coincide are merged."""
    if not sparse:
        return int((degree + 1) ** dimension)
    below = count_terms(2 * dimension, degree - dimension) if degree >= dimension else 0
    return count_terms(2 * dimension, degree) - below


class Grid:
    """The nodes at which to run the model, and the way from its outputs to coefficients.

    Attributes
    ----------
    nodes : ndarray
        The basis's variables, shape (dimension, n).
    terms : ndarray
        The terms that the grid resolves.
    shells : ndarray
        For each term, the least degree whose grid resolves it.
    importance : ndarray
        A positive weight per node, for averaging errors over the grid.
    """

    def __init__(self, basis: Basis, degree: int, sparse: bool) -> None:
        dimension = len(basis.centre)
        limits.enforce(
            f"the size in bytes of a grid of degree {degree} in {dimension} inputs",
            min(8 * dimension * grid_size(dimension, degree, sparse), 10**19),
            limits.FILE_BYTES,
        )
        self._basis = basis
        self._rule = cache(lambda index, order: gauss_rule(basis, index, order))
        self._parts = _smolyak(dimension, degree) if sparse else [(1, (degree,) * dimension)]
        indices = [_tensor(orders) for _, orders in self._parts]
        nodes, weights = [], []
        for (_, orders), index in zip(self._parts, indices, strict=True):
            rules = [self._rule(i, order) for i, order in enumerate(orders)]
            nodes.append(np.array([z[k] for (z, _), k in zip(rules, index.T, strict=True)]).T)
            weights.append(
                np.prod([w[k] for (_, w), k in zip(rules, index.T, strict=True)], axis=0)
            )
        points, node_of = np.unique(np.vstack(nodes), axis=0, return_inverse=True)
        self.terms, term_of = np.unique(np.vstack(indices), axis=0, return_inverse=True)
        self.nodes = points.T
        self.shells = self.terms.sum(axis=1) if sparse else self.terms.max(axis=1)
        self.importance = np.bincount(node_of.ravel(), np.concatenate(weights)) / len(weights)
        edges = np.cumsum([len(index) for index in indices])[:-1]
        self._node_of = np.split(node_of.ravel(), edges)
        self._term_of = np.split(term_of.ravel(), edges)

    def project(self, y: Array) -> Array:
        """Coefficients (terms, size) from the outputs (n, size) at the nodes."""
        offset, varying = centred(y)
        # Far nodes can have huge outputs; taking off the weighted mean keeps the digits.
        level = np.where(varying.any(axis=0), self.importance @ y, offset)
        varying = np.where(varying.any(axis=0), y - level, 0.0)
        coefficients = np.zeros((len(self.terms), y.shape[1]))
        for (factor, orders), rows, terms in zip(
            self._parts, self._node_of, self._term_of, strict=True
        ):
            block, done = varying[rows], 1
            for i in np.flatnonzero(orders).tolist():
                nodes, weights = self._rule(i, orders[i])
                transform = self._basis.univariate(i, orders[i], nodes).T * weights
                block = transform @ block.reshape(done, len(nodes), -1)
                done *= len(nodes)
            coefficients[terms] += factor * block.reshape(done, -1)
        coefficients[0] += level
        return coefficients

    def share(self, coefficients: Array, shell: int) -> Array:
        """Root of one shell's share of the variance, per output point."""
        squares = coefficients[1:] ** 2
        return np.sqrt(ratio(squares[self.shells[1:] == shell].sum(axis=0), squares.sum(axis=0)))

    def truncation_error(self, coefficients: Array) -> Array:
        """The top shell's share, unless the decay of lower ones predicts more for the next.

        An odd or even model leaves every other shell empty, so the top one alone can deceive.
        """
        degree = int(self.shells.max())
        top = self.share(coefficients, degree)
        if degree < 3:
            return top
        last, earlier = (self.share(coefficients, k) for k in (degree - 1, max(degree - 3, 1)))
        return np.maximum(top, last * np.minimum(1, ratio(last, earlier)))


def _tensor(orders: tuple[int, ...]) -> Terms:
    used = np.flatnonzero(orders)
    sizes = [orders[i] + 1 for i in used]
    index = np.zeros((math.prod(sizes), len(orders)), dtype=np.int64)
    index[:, used] = np.indices(sizes).reshape(len(used), len(index)).T
    return index


def _smolyak(dimension: int, degree: int) -> list[tuple[int, tuple[int, ...]]]:
    """The factor and the orders of each tensor grid in the combination."""
    return [
        ((-1) ** below * math.comb(dimension - 1, below), tuple(orders))
        for orders in total_degree(dimension, degree).tolist()
        if (below := degree - sum(orders)) < dimension
    ]
