"""Distributions on separate values."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.summary import brief
from stanchion.uq.distributions.base import (
    Distribution,
    checked_sample,
    checked_weights,
    standard_from_logs,
)

_LARGEST_MEAN = 10**8


def is_discrete(law: Distribution) -> bool:
    """Whether some single values have a probability of their own."""
    return law._discrete


class _Tabulated(Distribution):
    """Rising ``_values`` with their log-probabilities; ``pdf`` is the probability of a value."""

    _discrete = True
    _values: Array
    _log_masses: Array

    @cached_property
    def _tails(self) -> tuple[Array, Array]:
        """``logcdf`` and ``logsf`` below the first value, and then at each value."""
        below = np.append(-np.inf, np.logaddexp.accumulate(self._log_masses))
        above = np.append(np.logaddexp.accumulate(self._log_masses[::-1])[::-1], -np.inf)
        return below - below[-1], above - above[0]

    def _clipped(self, x: Array) -> Array:
        return x  # the least value has a probability that those below it lack

    def _place(self, x: Array) -> Any:
        return np.searchsorted(self._values, x, side="right")

    def _logpdf(self, x: Array) -> Any:
        place = self._place(x) - 1
        return np.where(self._values[place] == x, self._log_masses[place], -np.inf)

    def _logcdf(self, x: Array) -> Any:
        return self._tails[0][self._place(x)]

    def _logsf(self, x: Array) -> Any:
        return self._tails[1][self._place(x)]

    def _hazard(self, x: Array) -> Any:
        mass = self._logpdf(x)
        return np.where(mass > -np.inf, special.expit(mass - self._logsf(x)), 0.0)

    @cached_property
    def _thresholds(self) -> Array:
        # The margin gives ppf(0.3) the value whose cdf is 0.3, however the sums have rounded.
        return np.asarray(standard_from_logs(*self._tails)[1:-1] + 1e-13)

    def _from_standard(self, u: Array) -> Any:
        return self._values[np.searchsorted(self._thresholds, u)]

    def _to_standard(self, x: Array) -> Any:
        """The score of the middle of a value's step."""
        ends = np.searchsorted(self._values, x), self._place(x)
        below, above = (np.logaddexp(tail[ends[0]], tail[ends[1]]) for tail in self._tails)
        return standard_from_logs(below - math.log(2), above - math.log(2))

    def _own_quadrature(self) -> tuple[Array, Array]:
        kept = self._log_masses > -200
        return self._values[kept], np.exp(self._log_masses[kept])


class Discrete(_Tabulated):
    """A discrete distribution on listed values; without weights, an empirical distribution.

    Sampling methods take it. Methods that need a smooth model refuse it.

    Parameters
    ----------
    values : array
        In the unit of the variable. A value may be repeated.
    weights : array, optional
        Probabilities or counts, one for each value. They are scaled to total one.

    Examples
    --------
    >>> from stanchion import uq
    >>> damaged = uq.Discrete([0, 1], [0.99, 0.01])  # a Bernoulli variable
    >>> round(damaged.mean, 6), damaged.ppf(0.995)
    (0.01, 1.0)
    """

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        listed = checked_sample("Discrete values", values, least=1)
        given = checked_weights("Discrete", weights, len(listed))
        self._values, which = np.unique(listed[given > 0], return_inverse=True)
        self._weights = np.bincount(which, given[given > 0])
        self._log_masses = np.log(self.weights)
        mean = float(self.weights @ self._values)
        self._mean_and_std = mean, math.sqrt(self.weights @ (self._values - mean) ** 2)

    @property
    def values(self) -> Array:
        """The possible values, in rising order."""
        return self._values.copy()

    @property
    def weights(self) -> Array:
        """The probability of each of ``values``."""
        return np.asarray(self._weights / self._weights.sum())

    @property
    def support(self) -> tuple[float, float]:
        return float(self._values[0]), float(self._values[-1])

    def __repr__(self) -> str:
        return f"Discrete({brief(self._values)}, weights={brief(self.weights)})"

    def _arguments(self) -> dict[str, Any]:
        return {"values": self._values.tolist(), "weights": self._weights.tolist()}

    def _identity(self) -> object:
        return self._values.tobytes(), self.weights.tobytes()


class Poisson(_Tabulated):
    """The Poisson distribution of a count, such as the storms of one winter.

    Sampling methods take it. Methods that need a smooth model refuse it.

    Parameters
    ----------
    mean : float
        The expected count, at most 1e8.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.Poisson(mean=2).pdf(0), 6)  # exp(−2)
    0.135335
    """

    _signed = frozenset()

    def __init__(self, *, mean: float) -> None:
        mean = self._accept("mean", mean=mean)["mean"]
        checks.count("Poisson mean", math.ceil(mean), limit=_LARGEST_MEAN)
        self._mean_and_std = mean, math.sqrt(mean)
        reach = 40 * self.std + 200  # beyond it, probabilities underflow
        k = self._values = np.arange(max(math.floor(mean - reach), 0), mean + reach, dtype=float)
        self._log_masses = k * math.log(mean) - mean - special.gammaln(k + 1)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _from_standard(self, u: Array) -> Any:
        return np.where(np.isinf(u), np.maximum(u, 0), super()._from_standard(u))
