"""The generalised extreme value distribution."""

import math
from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.uq.distributions.base import Distribution
from stanchion.uq.distributions.extreme_value import (
    Gumbel,
    log_cumulative_hazard,
    log_failed,
    log_second_moment,
)


class GEV(Distribution):
    """The generalised extreme value (GEV) distribution of a largest value.

    ``cdf(x) = exp(−(1 + ξz)**(−1/ξ))``, with ``z = (x − location)/scale``.

    Parameters
    ----------
    location, scale : float
        In the unit of the variable.
    shape : float
        ξ: positive for a heavy upper tail, negative for an upper bound, and 0 for the Gumbel
        distribution. SciPy's ``genextreme`` takes ``c = −ξ``.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.GEV(location=5, scale=0.8, shape=0.1).ppf(0.98), 5)
    8.81814
    """

    _signed = frozenset({"location", "shape"})

    def __init__(self, *, location: float, scale: float, shape: float) -> None:
        given = self._accept("location scale shape", location=location, scale=scale, shape=shape)
        self._location, self._scale, self._shape = given.values()
        self._xi = self._shape if abs(self._shape) > 1e-100 else 0.0

    @property
    def location(self) -> float:
        return self._location

    @property
    def scale(self) -> float:
        return self._scale

    @property
    def shape(self) -> float:
        return self._shape

    @property
    def support(self) -> tuple[float, float]:
        if not self._xi:
            return -math.inf, math.inf
        bound = self._location - self._scale / self._xi
        return (bound, math.inf) if self._xi > 0 else (-math.inf, bound)

    @property
    def mean(self) -> float:
        if abs(xi := self._xi) < 1e-8:
            return Gumbel(location=self._location, scale=self._scale).mean
        if xi >= 1:
            return math.inf
        return self._location + self._scale * float(np.expm1(math.lgamma(1 - xi))) / xi

    @property
    def std(self) -> float:
        if not (xi := self._xi):
            return Gumbel(location=self._location, scale=self._scale).std
        if xi >= 0.5:
            return math.inf
        cov = math.sqrt(math.expm1(log_second_moment(-xi)))
        return self._scale * float(np.exp(math.lgamma(1 - xi))) * cov / abs(xi)

    def _reduced(self, x: Array) -> Any:
        """The Gumbel reduced variate y, for which ``cdf = exp(−exp(−y))``."""
        z = (x - self._location) / self._scale
        return np.log1p(np.maximum(self._xi * z, -1)) / self._xi if self._xi else z

    def _logpdf(self, x: Array) -> Any:
        y = self._reduced(x)
        density = -(1 + self._xi) * y - np.exp(-y) - math.log(self._scale)
        return np.where(np.isnan(density), -np.inf, density)  # at the bound

    def _logcdf(self, x: Array) -> Any:
        return -np.exp(-self._reduced(x))

    def _logsf(self, x: Array) -> Any:
        return log_failed(-self._reduced(x))

    def _from_standard(self, u: Array) -> Any:
        y = -log_cumulative_hazard(-u)
        return self._location + self._scale * (np.expm1(self._xi * y) / self._xi if self._xi else y)
