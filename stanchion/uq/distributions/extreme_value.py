"""Distributions of extremes: Gumbel's for the largest and the smallest value, and Weibull's."""

import math
from typing import Any

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.base import MOMENTS, Distribution, holds, log_complement, parameter

_GUMBEL_STD = math.pi / math.sqrt(6)


def log_cumulative_hazard(u: Array) -> Any:
    """``log(−log Φ(−u))``: a standard smallest-value Gumbel variable from a standard normal."""
    result = np.log(-special.log_ndtr(-u))
    far = u < -30  # the hazard equals Φ(u) here, and is about to underflow
    return np.where(far, special.log_ndtr(u), result) if far.any() else result


def log_failed(log_hazard: Array) -> Any:
    """``log(1 − exp(−H))`` from ``log H``."""
    return np.where(log_hazard < -40, log_hazard, log_complement(-np.exp(log_hazard)))


class _Gumbel(Distribution):
    """What the two mirror images share."""

    _takes_arrays = True
    _side: int  # +1 if the long tail is the upper one

    def __init__(
        self,
        *,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        location: float | None = None,
        scale: float | None = None,
    ) -> None:
        given = self._accept(
            *MOMENTS, "location scale", mean=mean, std=std, cov=cov, location=location, scale=scale
        )
        if mean is None:
            self._location, self._scale = given["location"], given["scale"]
            mean = self._location + self._side * np.euler_gamma * self._scale
            self._mean_and_std = mean, _GUMBEL_STD * self._scale
        else:
            mean, std = self._mean_and_std = self._moments()
            self._scale = std / _GUMBEL_STD
            self._location = mean - self._side * np.euler_gamma * self._scale

    @property
    def location(self) -> float:
        return self._location

    @property
    def scale(self) -> float:
        return self._scale

    def _reduced(self, x: Array) -> Any:
        """The variable in the form that grows towards the short tail."""
        return self._side * (self._location - x) / self._scale

    def _logpdf(self, x: Array) -> Any:
        z = self._reduced(x)
        return z - np.exp(z) - math.log(self._scale)

    def _from_standard(self, u: Array) -> Any:
        return self._location - self._side * self._scale * log_cumulative_hazard(-self._side * u)


class Gumbel(_Gumbel):
    """The Gumbel (type I extreme value) distribution of maxima, such as a year's strongest wind.

    ``cdf(x) = exp(−exp(−(x − location)/scale))``.

    Parameters
    ----------
    mean, std, cov : float
        The mean, with the standard deviation or the coefficient of variation.
    location, scale : float
        Instead of those: the mode and the scale, both in the unit of the variable.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.Gumbel(location=30, scale=3).isf(1 / 50), 2)  # the 50-year value
    41.71
    """

    _side = 1

    def _logcdf(self, x: Array) -> Any:
        return -np.exp(self._reduced(x))

    def _logsf(self, x: Array) -> Any:
        return log_failed(self._reduced(x))


class GumbelMin(_Gumbel):
    """The Gumbel distribution of minima, such as the strength of a weakest link.

    ``sf(x) = exp(−exp((x − location)/scale))``.

    Parameters
    ----------
    mean, std, cov : float
        The mean, with the standard deviation or the coefficient of variation.
    location, scale : float
        Instead of those: the mode and the scale, both in the unit of the variable.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.GumbelMin(location=400, scale=20).sf(400), 4)  # 1/e
    0.3679
    """

    _side = -1

    def _logcdf(self, x: Array) -> Any:
        return log_failed(self._reduced(x))

    def _logsf(self, x: Array) -> Any:
        return -np.exp(self._reduced(x))

    def _hazard(self, x: Array) -> Any:
        return np.exp(self._reduced(x)) / self._scale


class _Weibull(Distribution):
    """The formulas of Weibull's distribution, which the exponential distribution shares."""

    _takes_arrays = True
    _shape: float
    _scale: float
    _location: float

    @property
    def scale(self) -> float:
        return self._scale

    @property
    def location(self) -> float:
        return self._location

    @property
    def mean(self) -> float:
        return self._location + self._scale * float(special.gamma(1 + 1 / self._shape))

    @property
    def std(self) -> float:
        with np.errstate(over="ignore"):
            cov = float(np.sqrt(np.expm1(log_second_moment(1 / self._shape))))
        return self._scale * float(special.gamma(1 + 1 / self._shape)) * cov

    @property
    def support(self) -> tuple[float, float]:
        return self._location, math.inf

    def _reduced(self, x: Array) -> Any:
        return (x - self._location) / self._scale

    def _logpdf(self, x: Array) -> Any:
        z = self._reduced(x)
        log_rate = math.log(self._shape) - math.log(self._scale)
        return log_rate + special.xlogy(self._shape - 1, z) - z**self._shape

    def _logcdf(self, x: Array) -> Any:
        return log_failed(self._shape * np.log(self._reduced(x)))

    def _cdf(self, x: Array) -> Any:
        return -np.expm1(self._logsf(x))

    def _logsf(self, x: Array) -> Any:
        return -(self._reduced(x) ** self._shape)

    def _hazard(self, x: Array) -> Any:
        return self._shape / self._scale * self._reduced(x) ** (self._shape - 1)

    def _ppf(self, p: Array) -> Any:
        return self._location + self._scale * (-np.log1p(-p)) ** (1 / self._shape)

    def _isf(self, p: Array) -> Any:
        return self._location + self._scale * (-np.log(p)) ** (1 / self._shape)

    def _from_standard(self, u: Array) -> Any:
        return self._location + self._scale * np.exp(log_cumulative_hazard(u) / self._shape)


class Weibull(_Weibull):
    """The Weibull distribution: ``sf(x) = exp(−((x − location)/scale)**shape)``.

    Parameters
    ----------
    shape, scale : float
        The exponent (above 1 for a rising hazard), and the scale in the unit of the variable.
    mean, std, cov : float
        Instead of those: the mean, with the standard deviation, the coefficient of variation, or
        the ``shape``, as for a site's wind.
    location : float
        The least possible value; 0 unless given.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.Weibull(shape=2, mean=10).scale, 3)  # 2 × mean / √π
    11.284
    """

    def __init__(
        self,
        *,
        shape: float | None = None,
        scale: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        location: float | None = None,
    ) -> None:
        given = self._accept(
            "shape scale", "shape mean", *MOMENTS,
            shape=shape, scale=scale, mean=mean, std=std, cov=cov, location=location,
        )  # fmt: skip
        self._location = given.get("location", 0.0)
        if mean is None:
            self._shape, self._scale = given["shape"], given["scale"]
        else:
            excess = self._given_mean(above=self._location) - self._location
            self._shape = given.get("shape") or _weibull_shape(self._moments()[1] / excess)
            scale = excess * math.exp(-math.lgamma(1 + 1 / self._shape))
            self._scale = parameter("the scale of this Weibull distribution", scale)

    @property
    def shape(self) -> float:
        return self._shape


class Exponential(_Weibull):
    """The exponential distribution, of a lifetime with a constant hazard (failure rate).

    Parameters
    ----------
    mean, rate : float
        One of the two: the mean, in the unit of the variable, or the hazard, per that unit.
    location : float
        The least possible value; 0 unless given. ``mean = location + 1/rate``.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.Exponential(rate=0.1).sf(10), 4)  # 1/e
    0.3679
    """

    _shape = 1.0

    def __init__(
        self, *, mean: float | None = None, rate: float | None = None, location: float | None = None
    ) -> None:
        given = self._accept("mean", "rate", mean=mean, rate=rate, location=location)
        self._location = given.get("location", 0.0)
        if mean is None:
            self._scale = parameter("Exponential 1/rate", 1 / given["rate"], signed=True)
        elif holds(given["mean"] <= self._location):
            raise InputError(f"Exponential mean must be above {self._location:g}, got {mean:g}")
        else:
            self._scale = given["mean"] - self._location

    @property
    def rate(self) -> float:
        return 1 / self._scale

    @property
    def std(self) -> float:
        return self._scale


def log_second_moment(t: float) -> float:
    """``log(1 + cov²)`` of a Weibull distribution of shape ``1/t``."""
    if abs(t) < 0.02:  # the difference of log-gammas cancels; its Taylor series does not
        n = np.arange(2, 14)
        return float(np.sum(special.zeta(n) * (2.0**n - 2) / n * (-t) ** n))
    return math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t)


def _weibull_shape(cov: float) -> float:
    """The shape with this coefficient of variation, by Newton's method on its inverse."""
    if not 1e-8 <= cov <= 1e8:
        raise InputError(f"Weibull std is out of all proportion to the mean: {cov:g}")
    target = math.log1p(cov * cov)
    t = math.sqrt(target) / _GUMBEL_STD
    for _ in range(50):  # the function is convex and rising, so this takes about five
        slope = 2 * float(special.digamma(1 + 2 * t) - special.digamma(1 + t))
        step = (log_second_moment(t) - target) / slope
        t -= step
        if abs(step) < 1e-10 * t:
            break
    return 1 / t
