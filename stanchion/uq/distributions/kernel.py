"""Kernel density estimates."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.base import Distribution, checked_sample

_EXACT = 2000  # distinct values; more are binned, at this many bins to a width:
_BINS = 32
_KNOTS = 16  # of the table of quantiles, to a width
_MOST_TERMS = 5e8
_TERMS_AT_ONCE = 2**20


class Kernel(Distribution):
    """A kernel density estimate (KDE): an equal mixture of normal distributions about the data.

    Its tails are those of the kernel, and say nothing of values beyond the data. It reaches below
    zero even if the data do not; ``Truncated`` prevents that.

    Parameters
    ----------
    data : array
        Observed values, in the unit of the variable.
    width : float, optional
        The kernel's standard deviation (bandwidth), in that unit. By default it follows
        Silverman's rule, ``0.9 min(std, IQR/1.34) n**(−1/5)``.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.Kernel([9, 11], width=1).std ** 2, 9)  # the data's variance and the kernel's
    2.0
    """

    def __init__(self, data: ArrayLike, width: float | None = None) -> None:
        self._data = np.sort(checked_sample("Kernel data", data, least=2))
        if width is None:
            std, quartiles = self._data.std(ddof=1), np.percentile(self._data, [25, 75])
            if not np.ptp(self._data):
                raise InputError(f"Kernel data are all {self._data[0]:g}, so give a width")
            width = 0.9 * min(std, np.ptp(quartiles) / 1.34 or std) * len(self._data) ** -0.2
        self._width = checks.positive("Kernel width", width)
        self._given = {"width": self._width}
        self._mean_and_std = float(self._data.mean()), math.hypot(self._data.std(), self._width)
        # From here on, lengths are in widths from the least value.
        self._centres, counts = np.unique(self._scaled(self._data), return_counts=True)
        if len(counts) > _EXACT:  # linear binning keeps the mean
            cell, part = np.divmod(self._centres * _BINS, 1)
            cells, which = np.unique([cell, cell + 1], return_inverse=True)
            counts = np.bincount(which.ravel(), np.ravel([(1 - part) * counts, part * counts]))
            self._centres, counts = cells[counts > 0] / _BINS, counts[counts > 0]
        self._weights = counts / counts.sum()
        covered = np.minimum(np.diff(self._centres), 20).sum()
        if covered * _KNOTS * len(counts) > _MOST_TERMS or self._centres[-1] > 1e9:
            raise InputError(
                f"Kernel width {self._width:g} is too narrow for data from {self._data[0]:g} to "
                f"{self._data[-1]:g}; check the data for outliers, widen it, or use uq.Discrete"
            )

    @property
    def data(self) -> Array:
        """The observed values, in rising order."""
        return self._data.copy()

    @property
    def width(self) -> float:
        return self._width

    def __repr__(self) -> str:
        return f"Kernel(<{len(self._data)} values>, width={self._width:.6g})"

    def _scaled(self, x: Array) -> Array:
        return np.asarray((x - self._data[0]) / self._width)

    def _log_sum(self, t: Array, log_term: Callable[[Array], Any]) -> Any:
        """ln Σ weight × term(t − centre)."""
        parts = np.array_split(np.ravel(t), 1 + t.size * len(self._centres) // _TERMS_AT_ONCE)
        sums = []
        for part in parts:
            logs = log_term(part[:, None] - self._centres)
            top = np.maximum(logs.max(axis=1), -1e300)
            sums.append(top + np.log((np.exp(logs - top[:, None]) * self._weights).sum(axis=1)))
        return np.concatenate(sums).reshape(t.shape)

    def _logpdf(self, x: Array) -> Any:
        log_sum = self._log_sum(self._scaled(x), _log_bell)
        return log_sum - math.log(self._width * math.sqrt(2 * math.pi))

    def _logcdf(self, x: Array) -> Any:
        return np.minimum(self._log_sum(self._scaled(x), special.log_ndtr), 0)

    def _logsf(self, x: Array) -> Any:
        return np.minimum(self._log_sum(self._scaled(x), _log_upper), 0)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """Knots, their normal scores and the slopes, so that a sample costs no sum over data."""
        near = np.unique(np.unique(np.rint(self._centres))[:, None] + np.arange(-10, 10))
        far = np.arange(11, 42, 0.5)
        inner = (near[:, None] + np.arange(_KNOTS) / _KNOTS).ravel()
        t = np.concatenate([-far[::-1], inner, self._centres[-1] + far])
        lower, upper = np.split(t, [np.searchsorted(t, np.median(self._scaled(self._data)))])
        below, above = self._log_sum(lower, special.log_ndtr), self._log_sum(upper, _log_upper)
        u = np.maximum.accumulate(np.append(special.ndtri_exp(below), -special.ndtri_exp(above)))
        return t, u, np.exp(self._log_sum(t, _log_bell) + u * u / 2)

    def _to_standard(self, x: Array) -> Any:
        knots, t = self._table[0], self._scaled(x)
        inside = np.clip(t, knots[0], knots[-1])
        cell = np.clip(np.searchsorted(knots, inside) - 1, 0, len(knots) - 2)
        return self._cubic(cell, inside)[0] + (t - inside)

    def _from_standard(self, u: Array) -> Any:
        knots, scores, _ = self._table
        inside = np.clip(u, scores[0], scores[-1])
        cell = np.clip(np.searchsorted(scores, inside) - 1, 0, len(knots) - 2)
        t = np.interp(inside, scores, knots)
        for _ in range(3):  # Newton's method, from an error of a thousandth
            score, slope = self._cubic(cell, t)
            step = np.where(slope > 1e-12, (score - inside) / slope, 0.0)
            t = np.clip(t - step, knots[cell], knots[cell + 1])
        return self._data[0] + self._width * (t + (u - inside))

    def _cubic(self, cell: Any, t: Array) -> tuple[Array, Array]:
        """Hermite's interpolant of the score within cells of the table, and its slope."""
        knots, scores, slopes = self._table
        h, first, last = knots[cell + 1] - knots[cell], slopes[cell], slopes[cell + 1]
        s, secant = (t - knots[cell]) / h, (scores[cell + 1] - scores[cell]) / h
        square, cube = 3 * secant - 2 * first - last, first + last - 2 * secant
        score = scores[cell] + h * s * (first + s * (square + s * cube))
        return score, first + s * (2 * square + 3 * s * cube)

    def _own_quadrature(self) -> tuple[Array, Array]:
        near = np.unique(np.unique(np.rint(self._centres))[:, None] + np.arange(-16, 17))
        t = (near[:, None] + np.arange(4) / 4).ravel()
        weights = np.exp(self._log_sum(t, _log_bell))
        return self._data[0] + self._width * t, weights / weights.sum()

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        return type(self)(self._data, **parameters)

    def _arguments(self) -> dict[str, Any]:
        return {"data": self._data.tolist(), "width": self._width}

    def _identity(self) -> object:
        return self._data.tobytes(), self._width


def _log_bell(z: Array) -> Any:
    return -0.5 * z * z


def _log_upper(z: Array) -> Any:
    return special.log_ndtr(-z)
