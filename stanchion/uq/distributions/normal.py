"""The normal distribution and its exponential."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.base import MOMENTS, Distribution, holds

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_LARGEST_EXPONENT = 709.0


class _Gaussian(Distribution):
    """A distribution whose probabilities follow from a closed-form map to standard space."""

    _takes_arrays = True

    def _cdf(self, x: Array) -> Any:
        return special.ndtr(self._to_standard(x))

    def _sf(self, x: Array) -> Any:
        return special.ndtr(-self._to_standard(x))

    def _logcdf(self, x: Array) -> Any:
        return special.log_ndtr(self._to_standard(x))

    def _logsf(self, x: Array) -> Any:
        return special.log_ndtr(-self._to_standard(x))


class Normal(_Gaussian):
    """The normal (Gaussian) distribution.

    Parameters
    ----------
    mean : float
        In the unit of the variable.
    std, cov : float
        One of the two: the standard deviation, or the coefficient of variation ``std / abs(mean)``.

    Examples
    --------
    >>> from stanchion import uq
    >>> strength = uq.Normal(mean=400, cov=0.05)
    >>> round(strength.ppf(0.05), 1)  # the characteristic value, 400 − 1.645 × 20
    367.1
    """

    def __init__(self, *, mean: float, std: float | None = None, cov: float | None = None) -> None:
        self._accept(*MOMENTS, mean=mean, std=std, cov=cov)
        self._mean, self._std = self._mean_and_std = self._moments()

    def _from_standard(self, u: Array) -> Any:
        return self._mean + self._std * u

    def _to_standard(self, x: Array) -> Any:
        return (x - self._mean) / self._std

    def _logpdf(self, x: Array) -> Any:
        return -0.5 * self._to_standard(x) ** 2 - (_LOG_ROOT_TWO_PI + math.log(self._std))

    def _hazard(self, x: Array) -> Any:
        scaled_tail = special.erfcx(self._to_standard(x) / math.sqrt(2))
        return math.sqrt(2 / math.pi) / self._std / scaled_tail


class LogNormal(_Gaussian):
    """The lognormal distribution, of a positive variable whose logarithm is normal.

    Parameters
    ----------
    mean, std, cov : float
        Mean of the variable itself, in its unit, with its standard deviation or its coefficient of
        variation.
    log_mean, log_std : float
        Instead of those: mean and standard deviation of its natural logarithm.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.LogNormal(mean=100, cov=0.75).ppf(0.5), 6)  # the median, mean / √(1 + cov²)
    80.0
    """

    def __init__(
        self,
        *,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        log_mean: float | None = None,
        log_std: float | None = None,
    ) -> None:
        given = self._accept(
            *MOMENTS, "log_mean log_std",
            mean=mean, std=std, cov=cov, log_mean=log_mean, log_std=log_std,
        )  # fmt: skip
        if mean is None:
            self._log_mean, self._log_std = given["log_mean"], given["log_std"]
            if holds(abs(self._log_mean) > _LARGEST_EXPONENT):
                raise InputError(
                    f"LogNormal log_mean is the mean of the logarithm, and {log_mean:g} is beyond "
                    "any number; give mean with std or cov for the variable itself"
                )
        else:
            mean, std = self._mean_and_std = self._moments(above=0)
            ratio = std / mean
            xp: Any = np if isinstance(ratio, np.ndarray) else math  # they round differently
            variance = xp.log1p(ratio * ratio)
            if holds((variance <= 0) | (variance == math.inf)):
                raise InputError(f"LogNormal std is out of all proportion to the mean: {ratio:g}")
            self._log_mean, self._log_std = xp.log(mean) - variance / 2, xp.sqrt(variance)

    @cached_property
    def _mean_and_std(self) -> tuple[float, float]:
        variance = self._log_std * self._log_std
        with np.errstate(over="ignore"):
            mean = float(np.exp(self._log_mean + variance / 2))
            return mean, mean * float(np.sqrt(np.expm1(variance)))

    @property
    def log_mean(self) -> float:
        return self._log_mean

    @property
    def log_std(self) -> float:
        return self._log_std

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _from_standard(self, u: Array) -> Any:
        return np.exp(self._log_mean + self._log_std * u)

    def _to_standard(self, x: Array) -> Any:
        return (np.log(x) - self._log_mean) / self._log_std

    def _logpdf(self, x: Array) -> Any:
        density = -0.5 * self._to_standard(x) ** 2 - np.log(x * self._log_std) - _LOG_ROOT_TWO_PI
        return np.where(x > 0, density, -np.inf)
