"""Central moments that merge chunk by chunk (Pébay's formulas), and their standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from stanchion.arrays import Array

_NUMBERS_IN_CACHE = 2**15
# From so many numbers per sample, and in all, a kernel repays its loading.
_LONG, _LARGE = 64, 2**20


@dataclass(frozen=True, slots=True)
class Moments:
    """Per column: the mean, the sums of deviations to powers 2, 3 and 4, and the extremes."""

    count: int
    mean: Array
    sum2: Array
    sum3: Array
    sum4: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, rows: Array) -> "Moments":
        """The moments of a matrix with at least one row. An infinity spoils the mean."""
        count, width = rows.shape
        fields = np.empty((6, width))
        if width >= _LONG and rows.size >= _LARGE:
            from stanchion.uq.propagation.kernels import fill_moments

            fill_moments(np.ascontiguousarray(rows), fields)
            return cls(count, *fields)
        step = max(_NUMBERS_IN_CACHE // count, 64)
        for start in range(0, width, step):
            block = rows[:, start : start + step]
            mean, sum2, sum3, sum4, low, high = fields[:, start : start + step]
            # Measured from the first row, a constant has exactly its value and no spread.
            deviation = block - block[0]
            shift = deviation.sum(axis=0) / count
            deviation -= shift
            square = deviation * deviation
            mean[:] = block[0] + shift
            sum2[:] = square.sum(axis=0)
            sum3[:] = np.einsum("ij,ij->j", square, deviation)
            sum4[:] = np.einsum("ij,ij->j", square, square)
            low[:] = block.min(axis=0)
            high[:] = block.max(axis=0)
        return cls(count, *fields)

    def merge(self, other: "Moments") -> "Moments":
        """The moments of both sets of rows together."""
        count = self.count + other.count
        a, b = self.count / count, other.count / count
        gap = other.mean - self.mean
        between = count * a * b * gap * gap
        return Moments(
            count,
            self.mean + b * gap,
            self.sum2 + other.sum2 + between,
            self.sum3
            + other.sum3
            + gap * ((a - b) * between + 3 * (a * other.sum2 - b * self.sum2)),
            self.sum4
            + other.sum4
            + gap * gap * ((1 - 3 * a * b) * between + 6 * (a * a * other.sum2 + b * b * self.sum2))
            + 4 * gap * (a * other.sum3 - b * self.sum3),
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
        )


@dataclass(frozen=True, slots=True)
class Estimate:
    """Mean and standard deviation per column, with standard errors on ``freedom`` degrees."""

    moments: Moments
    std: Array
    std_error: Array
    std_error_of_std: Array
    freedom: int


def estimate(designs: Sequence[Moments]) -> Estimate:
    """Pool independent designs: errors come from their scatter, or for one, from its rows."""
    whole = reduce(Moments.merge, designs)
    count = whole.count
    variance = whole.sum2 / (count - 1)
    if len(designs) == 1:
        freedom = count - 1
        of_mean = variance / count
        of_variance = (whole.sum4 / count - (count - 3) / (count - 1) * variance**2) / count
    else:
        freedom = len(designs) - 1
        weights = np.array([[design.count] for design in designs]) / count
        gaps = np.array([design.mean - whole.mean for design in designs])
        spreads = np.array([design.sum2 / design.count for design in designs]) + gaps**2
        of_mean = (weights * gaps**2).sum(axis=0) / freedom
        of_variance = (weights * (spreads - whole.sum2 / count) ** 2).sum(axis=0) / freedom
    std = np.sqrt(variance)
    of_std = np.divide(
        np.sqrt(np.maximum(of_variance, 0)), 2 * std, out=np.zeros_like(std), where=std > 0
    )
    return Estimate(whole, std, np.sqrt(of_mean), of_std, freedom)
