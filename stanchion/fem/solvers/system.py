"""What an assembler hands to the solvers: banded matrices, spring laws, loads and outputs.

Matrices are packed as ``packing.blank(samples, start[-1])``, with entry (i, i − k) in row
``start[i] + k``. Other arrays have the sample last, with length one where all samples agree.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.linear import accumulate, assemble
from stanchion.fem.kernels.packing import fill, pack, unfilled
from stanchion.fem.solvers.spring_laws import SpringLaw

DISPLACEMENT, VELOCITY, ACCELERATION, INERTIAL = range(4)
"""Kinds of motion that outputs can read; the last is a + αv, on which mass and its damping act."""


def row_starts(leftmost: Indices) -> Indices:
    """The layout of a matrix whose row i has no entry left of column ``leftmost[i]``."""
    widths = np.maximum(np.arange(len(leftmost)) - leftmost + 1, 4)
    return np.append(0, np.cumsum(widths))


def add_outers(
    matrix: Array, start: Indices, first: Indices, weights: Array, shapes: Array
) -> None:
    """Add weight × shape shapeᵀ on four DOFs from ``first``; shapes are (sites, 4, samples)."""
    assemble(matrix, start, first, pack(weights), pack(shapes.reshape(-1, shapes.shape[-1])))


class Terms(NamedTuple):
    """Part of a sparse matrix: each term adds coefficient × source to its target."""

    target: Indices
    source: Indices
    coefficient: Array


def terms_of(targets: Indices | int, sources: Indices | int, coefficients: Array) -> Terms:
    """Terms from coefficients with the sample last, and indices that broadcast to the rest."""
    zeros = np.zeros(coefficients.shape[:-1], dtype=np.intp)
    flat = coefficients.reshape(-1, coefficients.shape[-1])
    return Terms((targets + zeros).ravel(), (sources + zeros).ravel(), flat)


def evaluate(parts: Sequence[Terms], sources: Array, targets: int) -> Array:
    """The product of the matrix with ``sources``, as (targets, samples)."""
    width = max([sources.shape[1], *(part.coefficient.shape[1] for part in parts)])
    totals = np.zeros((targets, width))
    for part in parts:
        products = np.empty((len(part.target), width))
        np.multiply(part.coefficient, sources[part.source], out=products)
        accumulate(totals, part.target, products)
    return totals


def merged(parts: Sequence[Terms]) -> Terms:
    """The same matrix with one term for each non-zero entry, sorted by target."""
    keys = [part.target << 32 | part.source for part in parts]
    entries = np.unique(np.concatenate([np.empty(0, np.intp), *keys]))
    placed = [
        Terms(np.searchsorted(entries, key), np.zeros_like(key), part.coefficient)
        for key, part in zip(keys, parts, strict=True)
    ]
    totals = evaluate(placed, np.ones((1, 1)), len(entries))
    used = totals.any(axis=1)
    return Terms(entries[used] >> 32, entries[used] & 0xFFFFFFFF, totals[used])


class SpringSet(NamedTuple):
    """Nonlinear springs, each stretched by shape·u over four DOFs from ``first``.

    A sample collapses when a deflection converges beyond ``limit``.
    """

    first: Indices
    shapes: Array
    law: SpringLaw
    limit: Array


@dataclass(frozen=True)
class System:
    """A group of samples of one structure: M a + C v + K u + spring forces = f.

    The rows and columns of ``fixed`` DOFs are zero in every matrix, and loads on them are lost.
    Springs act only on the embedded DOFs, from ``tail`` on, and only those are iterated on.
    ``dashpots`` is the sum of ψψᵀ over the ``dampers``, each of which has the terms of its ψ.
    """

    samples: int
    start: Indices
    fixed: Indices
    stiffness: Array
    mass: Array | None = None
    dashpots: Array | None = None
    springs: Sequence[SpringSet] = ()
    tail: int = 0
    dampers: Sequence[Terms] = ()

    @property
    def size(self) -> int:
        """The number of degrees of freedom (DOFs)."""
        return len(self.start) - 1


def constant(times: Array) -> Array:
    """The history of a load that does not change."""
    return np.ones((len(times), 1))


@dataclass(frozen=True, eq=False)
class Bundle:
    """Histories that are made together; it stands in a ``Loading`` once for each, in a run.

    ``write(times, end, packed, row)`` puts them one after another into a packed array, from that
    row on. It is never asked for a time after ``end``.
    """

    samples: int  # or 1, if all share them
    write: Callable[[Array, float, Array, int], None]


class Loading(NamedTuple):
    """Forces on the DOFs (targets) as combinations of histories (sources).

    Each history takes times to an array of shape (times, samples or 1), or is one of a ``Bundle``.
    """

    terms: Sequence[Terms]
    histories: Sequence[Callable[[Array], Array] | Bundle]

    def at(self, times: Array, end: float) -> Array:
        """All histories, packed one after another, for a record that stops at ``end`` [s]."""
        parts = [x if isinstance(x, Bundle) else x(times) for x in self.histories]
        widths = [part.samples if isinstance(part, Bundle) else part.shape[1] for part in parts]
        packed = unfilled(max(widths, default=1), len(times) * len(parts))
        for index, part in enumerate(parts):
            if not isinstance(part, Bundle):
                own = packed[:, index * len(times) : (index + 1) * len(times)]
                fill(own, np.broadcast_to(part, (len(times), part.shape[1])))
            elif index == 0 or part is not parts[index - 1]:
                part.write(times, end, packed, index * len(times))
        return packed


class Signals(NamedTuple):
    """The numbering of what outputs combine: load histories, spring forces, then motion."""

    histories: int
    springs: int
    size: int

    def motion(self, kind: int, unknowns: Indices) -> Indices:
        """The signals that hold one kind of motion of some DOFs."""
        return self.histories + self.springs + kind * self.size + unknowns
