"""Symmetric banded matrices: assembly, products and the LDLᵀ factorisation.

Entry (i, i − k) is stored at ``start[i] + k``. Each row has its own width, of at least four
entries, so a branching frame pays for its few long rows only. A factor holds the inverse pivots
on its diagonal and L below it.
"""

from typing import NamedTuple

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.lanes import Lanes, Rows, entry, inner, rows, smaller, splat, where

SINGULAR = 1e-14
"""A pivot below this share of its diagonal entry is rounding error."""


class Sums(NamedTuple):
    """Sparse linear combinations: sum i is over the terms from ``start[i]`` to ``start[i + 1]``."""

    start: Indices
    source: Indices
    coefficients: Array


@inner
def combine(start: Indices, source: Indices, coefficients: Rows, values: Rows, sums: Rows) -> None:
    """Evaluate one block of ``Sums``."""
    for i in range(len(start) - 1):
        total = splat(0.0)
        for term in range(start[i], start[i + 1]):
            total += coefficients[term] * values[source[term]]
        sums[i] = total


@inner
def dot(x: Rows, y: Rows, size: int) -> Lanes:
    """The scalar product, in two sums that do not wait for each other."""
    even = odd = splat(0.0)
    for i in range(1, size, 2):
        even, odd = even + x[i - 1] * y[i - 1], odd + x[i] * y[i]
    if size & 1:
        even += x[size - 1] * y[size - 1]
    return even + odd


@inner
def add_scaled(scale: Lanes, x: Rows, y: Rows, size: int) -> None:
    """Add scale × x to y."""
    for i in range(size):
        y[i] += scale * x[i]


@inner
def factorise(matrix: Rows, start: Indices, first: int, stop: int, size: int) -> Lanes:
    """Eliminate unknowns ``first`` to ``stop`` in place, leaving the Schur complement of the rest.

    Returns 1 where all pivots are positive, else 0. An unknown without one is held at zero.
    """
    sound = splat(1.0)
    for i in range(first, size):
        row = matrix + start[i]
        reach = min(start[i + 1] - start[i] - 1, i - first)
        for k in range(reach, 0, -1):
            j = i - k
            above = matrix + start[j]
            total = row[k]
            for m in range(max(1, j - stop + 1), min(reach - k + 1, start[j + 1] - start[j])):
                total -= row[k + m] * above[m]
            row[k] = total
        pivot = row[0]
        for k in range(reach, max(0, i - stop), -1):
            scaled = row[k] * matrix[start[i - k]]
            pivot -= row[k] * scaled
            row[k] = scaled
        if i < stop:
            positive = pivot > SINGULAR * abs(row[0])
            sound = where(positive, sound, 0.0)
            pivot = where(positive, 1.0 / pivot, 0.0)
        row[0] = pivot
    return sound


@inner
def forward(factor: Rows, start: Indices, first: int, size: int, x: Rows) -> None:
    """Replace x with L⁻¹x."""
    for i in range(first, size):
        row = factor + start[i]
        total = x[i]
        for k in range(min(start[i + 1] - start[i] - 1, i - first), 0, -1):
            total -= row[k] * x[i - k]
        x[i] = total


@inner
def backward(factor: Rows, start: Indices, first: int, size: int, x: Rows) -> None:
    """Replace x with L⁻ᵀD⁻¹x."""
    for i in range(first, size):
        x[i] *= factor[start[i]]
    for i in range(size - 1, first, -1):
        row = factor + start[i]
        known = x[i]
        for k in range(1, min(start[i + 1] - start[i], i - first + 1)):
            x[i - k] -= row[k] * known


@inner
def multiply(
    matrix: Rows, start: Indices, first: int, size: int, nearest: int, x: Rows, y: Rows
) -> None:
    """Add to y the product with x of the entries at least ``nearest`` from the diagonal."""
    for i in range(first, size):
        row = matrix + start[i]
        own, total = x[i], y[i]
        if nearest == 0:
            total += row[0] * own
        for k in range(max(nearest, 1), min(start[i + 1] - start[i], i - first + 1)):
            total += row[k] * x[i - k]
            y[i - k] += row[k] * own
        y[i] = total


@inner
def add_outer(matrix: Rows, start: Indices, first: int, weight: Lanes, shape: Rows) -> None:
    """Add weight × shape shapeᵀ on four consecutive unknowns."""
    for i in range(4):
        row = matrix + start[first + i]
        scaled = weight * shape[i]
        for k in range(i + 1):
            row[k] += scaled * shape[i - k]


@entry
def assemble(
    matrices: Array, start: Indices, first: Indices, weights: Array, shapes: Array
) -> None:
    """Add one outer product for each site; ``shapes`` has four rows a site."""
    for block in range(len(matrices)):
        matrix, weight, shape = rows(matrices, block), rows(weights, block), rows(shapes, block)
        for site in range(len(first)):
            add_outer(matrix, start, first[site], weight[site], shape + 4 * site)


@entry
def decompose(matrices: Array, start: Indices, stop: int, sound: Array) -> None:
    """Factorise every block as far as unknown ``stop``; ``sound`` drops to 0 without a pivot."""
    first = start[0]  # zero, but a literal would compile each callee a second time
    for block in range(len(matrices)):
        positive = factorise(rows(matrices, block), start, first, stop, len(start) - 1)
        flags = rows(sound, block)
        flags[0] = smaller(flags[0], positive)


@entry
def accumulate(totals: Array, targets: Indices, values: Array) -> None:
    """Add each row of ``values`` to a row of ``totals``, in an order that no batch size alters."""
    for row in range(len(targets)):
        for sample in range(values.shape[1]):
            totals[targets[row], sample] += values[row, sample]
