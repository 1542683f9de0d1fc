"""A change of variables that straightens a thin, curved posterior.

One precise measurement of several inputs confines them to a curved sheet, which no few Gaussians
fit. Its offset across the thin directions is fitted as a polynomial of the position along the
others. Subtracting that is a shear: it keeps volumes, and adding it again undoes it exactly.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from stanchion.arrays import Array

_THIN = 0.6  # a variance, against the prior's 1
_MOST_INPUTS = 10


@dataclass(frozen=True, eq=False)
class Ridge:
    """The offset is linear in u − ``centre``, plus a polynomial ``along`` a few axes."""

    centre: Array
    along: Array
    degree: int
    slopes: Array
    shifts: Array

    @classmethod
    def fitted(cls, u: Array, weights: Array) -> Self | None:
        """None unless it makes the points markedly thinner; ``weights`` total one."""
        mean, roots = weights @ u, np.sqrt(weights)[:, None]
        centred, count = roots * (u - mean), 1 / (weights @ weights)
        variances, axes = np.linalg.eigh(centred.T @ centred)
        most = min(int(np.count_nonzero(variances < _THIN)), len(mean) - 1)
        squares = roots * ((u - mean) ** 2 - weights @ (u - mean) ** 2)
        squares /= np.linalg.norm(squares, axis=0) + 1e-300
        best, least = None, math.log(0.6)
        for across in sorted({1, 2, 3, most} & {*range(1, most + 1)}):
            thin, wide = np.hsplit(axes, [across])
            # Only the inputs that the measurements involve can bend the sheet: those that it
            # slopes along, and those whose square its offset is correlated with.
            noise = 0.02 + 6 * math.sqrt(abs(variances[:across].sum()) / count)
            bends = squares.T @ (centred @ thin) / np.sqrt(np.abs(variances[:across]) + 1e-300)
            involved = np.maximum(
                np.linalg.norm(thin, axis=1) / noise, np.abs(bends).max(axis=1) * count**0.5 / 5
            )
            chosen = np.argsort(-involved)[: min(np.count_nonzero(involved > 1), _MOST_INPUTS)]
            along, lengths, _ = np.linalg.svd(wide @ wide[chosen].T, full_matrices=False)
            along = along[:, lengths > 0.5]
            size, room = along.shape[1], count / 4 - wide.shape[1]
            degree = max((k for k in (2, 3, 4) if math.comb(size + k, k) < room), default=0)
            if not size or not degree:
                continue
            terms = np.hstack([centred @ wide, roots * _monomials((u - mean) @ along, degree)])
            coefficients = np.linalg.lstsq(terms, centred @ thin)[0]
            left = np.sum((centred @ thin - terms @ coefficients) ** 2, axis=0)
            left /= 1 - 2 * terms.shape[1] / count  # what it would be on fresh points
            if (gain := np.log((left + 1e-300) / np.abs(variances[:across])).sum()) < least:
                linear, curved = np.split(coefficients @ thin.T, [wide.shape[1]])
                best, least = cls(mean, along, degree, wide @ linear, curved), gain
        return best

    def offset(self, u: Array) -> Array:
        """The same for a point and for its straightened image."""
        # Far beyond the points that it was fitted to, a polynomial would run wild.
        position = np.clip((u - self.centre) @ self.along, -5, 5)
        curved = _monomials(position, self.degree) @ self.shifts
        return np.asarray((u - self.centre) @ self.slopes + curved)


def _monomials(x: Array, degree: int) -> Array:
    columns: dict[tuple[int, ...], Array] = {(): np.ones(len(x))}
    for order in range(1, degree + 1):
        for term in itertools.combinations_with_replacement(range(x.shape[1]), order):
            columns[term] = columns[term[:-1]] * x[:, term[-1]]
    return np.array(list(columns.values())).T
