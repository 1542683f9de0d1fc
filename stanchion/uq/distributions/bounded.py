"""Distributions between two bounds, and the seed that is drawn like one."""

import math
from typing import Any

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.base import MOMENTS, Distribution, holds, parameter


class _Bounded(Distribution):
    _low: float
    _high: float

    @property
    def low(self) -> float:
        return self._low

    @property
    def high(self) -> float:
        return self._high

    @property
    def support(self) -> tuple[float, float]:
        return self._low, self._high

    def _span(self, low: float, high: float) -> None:
        law = type(self).__name__
        if holds(low >= high):
            raise InputError(f"{law} low must be below high, got {low:g} and {high:g}")
        self._low, self._high = low, high
        self._width: float = parameter(f"{law} high − low", high - low)

    def _logcdf(self, x: Array) -> Any:
        cdf = self._cdf(x)
        return np.where(cdf < 0.5, np.log(cdf), np.log1p(-self._sf(x)))

    def _logsf(self, x: Array) -> Any:
        sf = self._sf(x)
        return np.where(sf < 0.5, np.log(sf), np.log1p(-self._cdf(x)))


class _Flat(_Bounded):
    @property
    def mean(self) -> float:
        return self._low + self._width / 2

    @property
    def std(self) -> float:
        return self._width / math.sqrt(12)

    def _logpdf(self, x: Array) -> Any:
        return np.full(x.shape, -math.log(self._width))

    def _cdf(self, x: Array) -> Any:
        return (x - self._low) / self._width

    def _sf(self, x: Array) -> Any:
        return (self._high - x) / self._width

    def _ppf(self, p: Array) -> Any:
        return np.minimum(self._low + self._width * p, self._high)

    def _isf(self, p: Array) -> Any:
        return np.maximum(self._high - self._width * p, self._low)

    def _from_standard(self, u: Array) -> Any:
        inset = self._width * special.ndtr(-np.abs(u))
        return np.where(u > 0, self._high - inset, self._low + inset)


class Uniform(_Flat):
    """The uniform distribution: all values between two bounds are equally likely.

    Parameters
    ----------
    low, high : float
        The bounds, in the unit of the variable.
    mean, std, cov : float
        Instead of those: the mean, with the standard deviation or the coefficient of variation.

    Examples
    --------
    >>> from stanchion import uq
    >>> uq.Uniform(low=2, high=6).cdf(3)
    0.25
    """

    _takes_arrays = True

    def __init__(
        self,
        *,
        low: float | None = None,
        high: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
    ) -> None:
        given = self._accept("low high", *MOMENTS, low=low, high=high, mean=mean, std=std, cov=cov)
        if mean is None:
            self._span(given["low"], given["high"])
        else:
            mean, std = self._moments()
            self._span(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)


class Seed(_Flat):
    """A random seed as an input: one integer per sample, for a model with noise of its own.

    The integers are uniform below 2**53, so a float holds them exactly. Methods that need a
    smooth model refuse this input.

    Examples
    --------
    >>> import numpy as np
    >>> from stanchion import uq
    >>> @uq.vectorize
    ... def largest_of_three(seed):
    ...     return np.random.default_rng(seed).random(3).max()
    >>> found = uq.monte_carlo(largest_of_three, {"seed": uq.Seed()}, samples=100)
    >>> abs(found.mean - 3 / 4) < 3 * found.std_error
    True
    """

    def __init__(self) -> None:
        self._given = {}
        self._span(0.0, 2.0**53 - 1)

    @property
    def mean(self) -> int:
        return 2**52

    def _from_standard(self, u: Array) -> Any:
        return np.rint(super()._from_standard(u)).astype(np.int64)


class Beta(_Bounded):
    """The beta distribution.

    Its density is proportional to ``(x − low)**(alpha−1) * (high − x)**(beta−1)``.

    Parameters
    ----------
    alpha, beta : float
        The two shape parameters.
    mean, std, cov : float
        Instead of those: the mean, with the standard deviation or the coefficient of variation.
    low, high : float
        The bounds, in the unit of the variable; 0 and 1 unless given.

    Examples
    --------
    >>> from stanchion import uq
    >>> uq.Beta(alpha=2, beta=6, low=10, high=30).mean
    15.0
    """

    def __init__(
        self,
        *,
        alpha: float | None = None,
        beta: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        low: float | None = None,
        high: float | None = None,
    ) -> None:
        given = self._accept(
            "alpha beta", *MOMENTS,
            alpha=alpha, beta=beta, mean=mean, std=std, cov=cov, low=low, high=high,
        )  # fmt: skip
        self._span(given.get("low", 0.0), given.get("high", 1.0))
        if mean is None:
            self._alpha, self._beta = given["alpha"], given["beta"]
            return
        mean, std = self._moments(above=self._low)
        if mean >= self._high:
            raise InputError(f"Beta mean must be below high = {self._high:g}, got {mean:g}")
        widest = math.sqrt(mean - self._low) * math.sqrt(self._high - mean)
        if std >= widest:
            raise InputError(f"Beta std must be below {widest:g} for this mean, got {std:g}")
        total = checks.finite("Beta alpha + beta", (widest / std) * (widest / std) - 1)
        self._alpha = total * (mean - self._low) / self._width
        self._beta = total * (self._high - mean) / self._width

    @property
    def alpha(self) -> float:
        return self._alpha

    @property
    def beta(self) -> float:
        return self._beta

    @property
    def mean(self) -> float:
        return self._low + self._width * self._alpha / (self._alpha + self._beta)

    @property
    def std(self) -> float:
        total = self._alpha + self._beta
        return self._width * math.sqrt(self._alpha * self._beta / (total + 1)) / total

    def _logpdf(self, x: Array) -> Any:
        below = special.xlogy(self._alpha - 1, (x - self._low) / self._width)
        above = special.xlogy(self._beta - 1, (self._high - x) / self._width)
        return below + above - special.betaln(self._alpha, self._beta) - math.log(self._width)

    def _cdf(self, x: Array) -> Any:
        return special.betainc(self._alpha, self._beta, (x - self._low) / self._width)

    def _sf(self, x: Array) -> Any:
        return special.betainc(self._beta, self._alpha, (self._high - x) / self._width)

    def _ppf(self, p: Array) -> Any:
        return self._clipped(self._low + self._width * _beta_quantile(self._alpha, self._beta, p))

    def _isf(self, p: Array) -> Any:
        return self._clipped(self._high - self._width * _beta_quantile(self._beta, self._alpha, p))


def _beta_quantile(a: float, b: float, p: Array) -> Any:
    # SciPy's root search can fail near zero, where the leading term of the series is exact.
    leading = np.exp((np.log(p) + math.log(a) + special.betaln(a, b)) / a)
    exact = leading * (1 + b) < 1e-15
    return np.where(exact, leading, special.betaincinv(a, b, np.where(exact, 0.5, p)))
