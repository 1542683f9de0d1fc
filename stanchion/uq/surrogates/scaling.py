"""Inputs scaled to the box that the runs span, and plain polynomials on it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from stanchion import limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.runs import Runs, select

# An interpolant holds a few square matrices of this order.
_MOST_RUNS = 10_000


@dataclass(frozen=True, eq=False)
class Box:
    """Maps the runs onto the cube from −1 to 1, so that no unit matters."""

    centre: Array
    half_range: Array

    @classmethod
    def around(cls, runs: Runs) -> Self:
        low, high = runs._x.min(axis=0), runs._x.max(axis=0)
        for index in np.flatnonzero(low == high):
            raise InputError(f"input {runs._names[index]!r} has the same value in every run")
        return cls((low + high) / 2, (high - low) / 2)

    def coded(self, x: Array) -> Array:
        return (x - self.centre) / self.half_range


def monomials(coded: Array, degree: int) -> Array:
    """The constant, each input, then each product of two, up to ``degree``, shape (n, terms)."""
    columns = [np.ones((len(coded), 1)), coded][: degree + 1]
    if degree == 2:
        later, earlier = np.tril_indices(coded.shape[1])
        columns.append(coded[:, earlier] * coded[:, later])
    return np.hstack(columns)


def distinct(runs: Runs, method: str, advice: str = "") -> Runs:
    """The runs without repeats, through which an interpolant can pass."""
    limits.enforce(f"the number of evaluations for {method}", len(runs), _MOST_RUNS)
    _, first, group = np.unique(runs._x, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(runs):
        return runs
    differences = np.abs(runs._y - runs._y[first[group.ravel()]])
    conflicts = np.flatnonzero((differences > 1e-9 * np.abs(runs._y).max(axis=0)).any(axis=1))
    if conflicts.size:
        raise InputError(
            f"{method} passes through every run, but some repeat earlier inputs with another "
            f"output{advice}",
            conflicts,
        )
    return select(runs, np.sort(first))


def count_terms(dimension: int, degree: int) -> int:
    """How many terms have a total degree of at most ``degree``."""
    return math.comb(dimension + degree, degree)
