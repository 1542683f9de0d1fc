"""Any distribution, restricted to an interval."""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.adapters import LawLike, as_distribution, discretised
from stanchion.uq.distributions.base import (
    Distribution,
    log_between,
    standard_from_logs,
)


class Truncated(Distribution):
    """A truncated distribution: one restricted to lie between ``low`` and ``high``.

    ``mean`` and ``std`` are those of the truncated distribution. ``parameters`` holds those of the
    original distribution, and the bounds.

    Parameters
    ----------
    law : Distribution
        The original distribution: one of ours, or SciPy's or chaospy's.
    low, high : float
        The bounds, in the unit of the variable. Give one or both.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.Truncated(uq.Normal(mean=0, std=1), low=0).mean, 4)  # √(2/π)
    0.7979
    """

    def __init__(
        self, law: LawLike, *, low: float | None = None, high: float | None = None
    ) -> None:
        self._law = as_distribution(law, "Truncated law")
        if low is None and high is None:
            raise InputError("Truncated takes low, high or both; got neither")
        self._given = {
            name: checks.finite(f"Truncated {name}", bound)
            for name, bound, absent in (("low", low, -math.inf), ("high", high, math.inf))
            if bound is not None and not (isinstance(bound, float) and bound == absent)
        }
        low, high = self._given.get("low", -math.inf), self._given.get("high", math.inf)
        if low >= high:
            raise InputError(f"Truncated low must be below high, got {low:g} and {high:g}")
        self._low, self._high = max(low, self._law.support[0]), min(high, self._law.support[1])
        self._below, self._above = self._law.logcdf(low), self._law.logsf(high)
        with np.errstate(all="ignore"):
            self._log_mass = float(log_between(self._law, low, high))
        if not self._log_mass > -math.inf:
            raise InputError(f"{self._law!r} has no probability between {low:g} and {high:g}")

    @property
    def law(self) -> Distribution:
        return self._law

    @property
    def support(self) -> tuple[float, float]:
        return self._low, self._high

    @property
    def parameters(self) -> dict[str, float]:
        inner = {k: v for k, v in self._law.parameters.items() if k not in ("low", "high")}
        return {**inner, **self._given}

    def __repr__(self) -> str:
        bounds = "".join(f", {name}={bound:.6g}" for name, bound in self._given.items())
        return f"Truncated({self._law!r}{bounds})"

    @cached_property
    def _mean_and_std(self) -> tuple[float, float]:
        x, weights = discretised(self)
        mean = float(weights @ x)
        std = float(np.sqrt(weights @ (x - mean) ** 2))
        if math.isinf(self._high - self._low):  # a heavy tail that is left keeps its moments
            mean = mean if math.isfinite(self._law.mean) else self._law.mean
            std = std if math.isfinite(self._law.std) else math.inf
        return mean, std

    def _logpdf(self, x: Array) -> Any:
        return self._law.logpdf(x) - self._log_mass

    def _logcdf(self, x: Array) -> Any:
        return np.minimum(log_between(self._law, self._low, x) - self._log_mass, 0)

    def _logsf(self, x: Array) -> Any:
        return np.minimum(log_between(self._law, x, self._high) - self._log_mass, 0)

    def _from_standard(self, u: Array) -> Any:
        logcdf = np.logaddexp(self._below, special.log_ndtr(u) + self._log_mass)
        logsf = np.logaddexp(self._above, special.log_ndtr(-u) + self._log_mass)
        return self._clipped(self._law.from_standard(standard_from_logs(logcdf, logsf)))

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        bounds = {name: parameters.pop(name) for name in self._given}
        return type(self)(self._law.replace(**parameters), **bounds)

    def _arguments(self) -> dict[str, Any]:
        return {"law": self._law, **self._given}

    def _identity(self) -> object:
        return self._law, super()._identity()
