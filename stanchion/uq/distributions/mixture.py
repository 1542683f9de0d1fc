"""A weighted mixture of distributions."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.distributions import numerical
from stanchion.uq.distributions.adapters import LawLike, as_distribution, discretised
from stanchion.uq.distributions.base import Distribution, checked_weights


class Mixture(Distribution):
    """A mixture distribution: each value comes from one of several populations.

    Its ``cdf`` is the weighted sum of theirs. With a discrete part, the mixture counts as discrete.

    Parameters
    ----------
    laws : list of Distribution
        The distributions of the populations, all in one unit.
    weights : array, optional
        Their shares, which are scaled to total one. Equal by default.

    Examples
    --------
    >>> from stanchion import uq
    >>> parts = [uq.Normal(mean=0, std=1), uq.Normal(mean=5, std=2)]
    >>> round(uq.Mixture(parts, weights=[0.9, 0.1]).ppf(0.99), 4)
    7.5631
    """

    def __init__(self, laws: Sequence[LawLike], weights: ArrayLike | None = None) -> None:
        if not isinstance(laws, Sequence) or isinstance(laws, str) or not laws:
            raise InputError(f"Mixture laws must be a list of distributions, got {brief(laws)}")
        given = checked_weights("Mixture", weights, len(laws))
        parts = [as_distribution(law, "a Mixture's part", discrete=True) for law in laws]
        self._laws = tuple(law for law, weight in zip(parts, given, strict=True) if weight)
        self._weights = given[given > 0]
        self._discrete = any(law._discrete for law in self._laws)

    @property
    def laws(self) -> tuple[Distribution, ...]:
        return self._laws

    @property
    def weights(self) -> Array:
        return np.asarray(self._weights / self._weights.sum())

    @cached_property
    def support(self) -> tuple[float, float]:
        return min(self._corners()), max(self._corners())

    def __repr__(self) -> str:
        return f"Mixture({brief(list(self._laws))}, weights={brief(self.weights)})"

    @cached_property
    def _mean_and_std(self) -> tuple[float, float]:
        means, stds = np.array([(law.mean, law.std) for law in self._laws]).T
        if not np.isfinite(means).all():
            return math.inf, math.inf
        mean = float(self.weights @ means)
        return mean, math.sqrt(self.weights @ (stds**2 + (means - mean) ** 2))

    def _clipped(self, x: Array) -> Array:
        return x  # each part sees to its own support

    def _mixed(self, method: str, x: Array) -> Any:
        pairs = zip(np.log(self.weights), self._laws, strict=True)
        return np.logaddexp.reduce([share + getattr(law, method)(x) for share, law in pairs])

    def _logpdf(self, x: Array) -> Any:
        return self._mixed("logpdf", x)

    def _logcdf(self, x: Array) -> Any:
        return np.minimum(self._mixed("logcdf", x), 0)

    def _logsf(self, x: Array) -> Any:
        return np.minimum(self._mixed("logsf", x), 0)

    def _from_standard(self, u: Array) -> Any:
        if not self._discrete:
            return super()._from_standard(u)
        return numerical.bisect(self._to_standard, self.support, u)  # lands on the steps exactly

    def _corners(self) -> list[float]:
        return [end for law in self._laws for end in law.support]

    def _own_quadrature(self) -> tuple[Array, Array]:
        nodes, rules = zip(*map(discretised, self._laws), strict=True)
        weights = [share * rule for share, rule in zip(self.weights, rules, strict=True)]
        return np.concatenate(nodes), np.concatenate(weights)

    def _arguments(self) -> dict[str, Any]:
        return {"laws": list(self._laws), "weights": self._weights.tolist()}

    def _identity(self) -> object:
        return self._laws, self.weights.tobytes()
