"""The gamma and log-logistic distributions of positive variables."""

import math
from typing import Any

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.uq.distributions.base import MOMENTS, Distribution, parameter

_UNDERFLOW = 1e-300


class _ShapeAndScale(Distribution):
    _takes_arrays = True
    _shape: float
    _scale: float

    @property
    def shape(self) -> float:
        return self._shape

    @property
    def scale(self) -> float:
        return self._scale

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


class Gamma(_ShapeAndScale):
    """The gamma distribution, with density proportional to ``x**(shape − 1) * exp(−x/scale)``.

    Parameters
    ----------
    shape, scale : float
        The shape, and the scale (not the rate) in the unit of the variable.
    mean, std, cov : float
        Instead of those: the mean, with the standard deviation or the coefficient of variation.

    Examples
    --------
    >>> from stanchion import uq
    >>> repair_time = uq.Gamma(mean=8, std=4)
    >>> repair_time.shape, repair_time.scale
    (4.0, 2.0)
    """

    def __init__(
        self,
        *,
        shape: float | None = None,
        scale: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
    ) -> None:
        given = self._accept(
            "shape scale", *MOMENTS, shape=shape, scale=scale, mean=mean, std=std, cov=cov
        )
        if mean is None:
            self._shape, self._scale = given["shape"], given["scale"]
        else:
            mean, std = self._moments(above=0)
            self._shape = parameter("Gamma (mean/std)²", (mean / std) * (mean / std))
            self._scale = mean / self._shape

    @property
    def mean(self) -> float:
        return self._shape * self._scale

    @property
    def std(self) -> float:
        return math.sqrt(self._shape) * self._scale

    def _logpdf(self, x: Array) -> Any:
        z = x / self._scale
        norm = math.lgamma(self._shape) + math.log(self._scale)
        return special.xlogy(self._shape - 1, z) - z - norm

    def _cdf(self, x: Array) -> Any:
        return special.gammainc(self._shape, x / self._scale)

    def _sf(self, x: Array) -> Any:
        return special.gammaincc(self._shape, x / self._scale)

    def _logcdf(self, x: Array) -> Any:
        cdf = self._cdf(x)
        result = np.where(cdf < 0.5, np.log(cdf), np.log1p(-self._sf(x)))
        far = (cdf < _UNDERFLOW) & (x > 0)
        if far.any():
            a, z = self._shape, x[far] / self._scale
            result[far] = (
                a * np.log(z) - z - math.lgamma(a + 1) + np.log(special.hyp1f1(1, a + 1, z))
            )
        return result

    def _logsf(self, x: Array) -> Any:
        sf = self._sf(x)
        result = np.where(sf < 0.5, np.log(sf), np.log1p(-self._cdf(x)))
        far = (sf < _UNDERFLOW) & (x < np.inf)
        if far.any():
            a, z = self._shape, x[far] / self._scale
            fraction = np.zeros_like(z)  # Legendre's continued fraction, quick this far out
            for n in range(20, 0, -1):
                fraction = n * (n - a) / (z + 2 * n + 1 - a - fraction)
            result[far] = a * np.log(z) - z - math.lgamma(a) - np.log(z + 1 - a - fraction)
        return result

    def _ppf(self, p: Array) -> Any:
        return self._scale * special.gammaincinv(self._shape, p)

    def _isf(self, p: Array) -> Any:
        return self._scale * special.gammainccinv(self._shape, p)


class LogLogistic(_ShapeAndScale):
    """The log-logistic distribution: ``sf(x) = 1/(1 + (x/scale)**shape)``.

    Parameters
    ----------
    shape : float
        The mean is finite above 1, and the standard deviation above 2.
    scale : float
        The median, in the unit of the variable.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.LogLogistic(shape=2, scale=10).sf(30), 6)
    0.1
    """

    def __init__(self, *, shape: float, scale: float) -> None:
        given = self._accept("shape scale", shape=shape, scale=scale)
        self._shape, self._scale = given["shape"], given["scale"]

    @property
    def mean(self) -> float:
        angle = math.pi / self._shape
        return self._scale * angle / math.sin(angle) if self._shape > 1 else math.inf

    @property
    def std(self) -> float:
        angle = math.pi / self._shape
        return self.mean * math.sqrt(math.tan(angle) / angle - 1) if self._shape > 2 else math.inf

    def _log_odds(self, x: Array) -> Any:
        return self._shape * np.log(x / self._scale)

    def _logpdf(self, x: Array) -> Any:
        power = special.xlogy(self._shape - 1, x / self._scale)
        return math.log(self._shape / self._scale) + power + 2 * self._logsf(x)

    def _logcdf(self, x: Array) -> Any:
        return special.log_expit(self._log_odds(x))

    def _logsf(self, x: Array) -> Any:
        return special.log_expit(-self._log_odds(x))

    def _from_standard(self, u: Array) -> Any:
        log_odds = special.log_ndtr(u) - special.log_ndtr(-u)
        return self._scale * np.exp(log_odds / self._shape)
