"""Correlation matrices as users give them."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.dependence.conditional import Conditional
from stanchion.uq.distributions import Distribution, Seed
from stanchion.uq.distributions.base import real_array

Correlation: TypeAlias = Sequence[Sequence[float]] | Mapping[tuple[str, str], float] | Array
_ROUND_OFF = 1e-12


def checked_matrix(what: str, given: Correlation, laws: Mapping[str, Distribution]) -> Array:
    """The full matrix, in the order of ``laws``."""
    names, size = tuple(laws), len(laws)
    matrix = _from_pairs(what, given, names) if isinstance(given, Mapping) else given
    matrix = real_array(what, matrix)
    if matrix.shape != (size, size):
        raise InputError(
            f"{what} must be a {size} × {size} matrix, one row per input, got shape {matrix.shape}"
        )
    seeds, conditional = (
        np.array([isinstance(law, kind) for law in laws.values()]) for kind in (Seed, Conditional)
    )
    diagonal = np.eye(size, dtype=bool)
    for wrong, rule in (
        (diagonal & ~np.isclose(matrix, 1, rtol=0, atol=_ROUND_OFF), "must be 1"),
        (~diagonal & (np.abs(matrix) >= 1), "must lie strictly between −1 and 1"),
        (~np.isclose(matrix, matrix.T, rtol=0, atol=_ROUND_OFF), "must be symmetric"),
        (~diagonal & seeds & (matrix != 0), "must be 0 for a Seed"),
        (~diagonal & conditional & (matrix != 0), "must be 0 for a Conditional"),
    ):
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            raise InputError(
                f"{what} of {names[i]!r} and {names[j]!r} {rule}, got {matrix[i, j]:g}"
            )
    matrix = np.where(diagonal, 1.0, (matrix + matrix.T) / 2)
    cholesky(what, matrix, names)
    return matrix


def _from_pairs(what: str, pairs: Mapping[tuple[str, str], float], names: Sequence[str]) -> Array:
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"{what} must be keyed by pairs of input names, got {pair!r}")
        if pairs.get((pair[1], pair[0]), value) != value:
            raise InputError(f"{what} of {pair[0]!r} and {pair[1]!r} is given twice")
        i, j = (names.index(checks.choice("input", name, names)) for name in pair)
        matrix[i, j] = matrix[j, i] = checks.finite(f"{what} of {pair}", value)
    return matrix


def cholesky(what: str, matrix: Array, names: Sequence[str]) -> Array:
    """The lower factor; an impossible matrix is refused with the inputs at fault."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] <= _ROUND_OFF:
        involved = np.abs(vectors[:, 0]) > 0.1 * np.abs(vectors[:, 0]).max()
        listed = ", ".join(repr(names[i]) for i in np.flatnonzero(involved).tolist())
        raise InputError(
            f"{what} is impossible: the values among {listed} contradict each other "
            f"(not positive definite; least eigenvalue {eigenvalues[0]:.3g})"
        )
    return np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)
