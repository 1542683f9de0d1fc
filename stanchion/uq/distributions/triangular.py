"""The triangular distribution."""

import math
from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.bounded import _Bounded


class Triangular(_Bounded):
    """The triangular distribution, for a least, a likeliest and a greatest value.

    Parameters
    ----------
    low, mode, high : float
        In the unit of the variable. The mode may equal either bound.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.Triangular(low=49, mode=50, high=52).ppf(0.9), 4)  # 52 − √0.6
    51.2254
    """

    def __init__(self, *, low: float, mode: float, high: float) -> None:
        given = self._accept("low mode high", low=low, mode=mode, high=high)
        self._span(given["low"], given["high"])
        self._mode = given["mode"]
        self._left, self._right = self._mode - self._low, self._high - self._mode
        if min(self._left, self._right) < 0:
            raise InputError(f"Triangular mode must lie from {low:g} to {high:g}, got {mode:g}")
        variance = (self._width**2 - self._left * self._right) / 18
        self._mean_and_std = self._mode + (self._right - self._left) / 3, math.sqrt(variance)

    @property
    def mode(self) -> float:
        return self._mode

    def _logpdf(self, x: Array) -> Any:
        height = np.fmin((x - self._low) / self._left, (self._high - x) / self._right)
        return np.log(2 * height / self._width)

    def _cdf(self, x: Array) -> Any:
        return self._within(x - self._low, self._left, self._right)

    def _sf(self, x: Array) -> Any:
        return self._within(self._high - x, self._right, self._left)

    def _ppf(self, p: Array) -> Any:
        return self._clipped(self._low + self._reach(p, self._left, self._right))

    def _isf(self, p: Array) -> Any:
        return self._clipped(self._high - self._reach(p, self._right, self._left))

    def _within(self, distance: Array, near: float, far: float) -> Any:
        """The probability within a ``distance`` of the bound that is ``near`` from the mode."""
        past = distance - near
        beyond = near + np.where(past > 0, past * (2 - past / far), 0.0)
        return np.minimum(np.where(past < 0, distance**2 / near, beyond) / self._width, 1.0)

    def _reach(self, p: Array, near: float, far: float) -> Any:
        """The inverse of ``_within``."""
        excess = p * self._width - near
        past = excess / (1 + np.sqrt((1 - p) * self._width / far))
        return np.where(excess > 0, near + past, np.sqrt(p * self._width * near))
