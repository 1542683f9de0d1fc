"""Integrals of reliability over age, on a grid that follows the distribution's own scale."""

from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions import Distribution

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# In standard normal space: from one early failure in 10¹⁵ to one survivor in 10²⁵⁰.
_LEVELS = np.concatenate([np.arange(-8, 6, 0.1), np.arange(6, 34, 0.25)])
_SHARES = (np.arange(97) + 0.382) / 97  # placed so as not to fall on the levels


class Exposure:
    """``ages`` rise from 0 through the whole distribution; ``lived`` is ∫R from 0 to each."""

    def __init__(self, law: Distribution) -> None:
        self.law = law
        ages = law.from_standard(_LEVELS)
        ages = ages[(ages > 1e-300) & (ages < 1e300)]
        if not ages.size:
            raise InputError(
                f"{law!r} is no lifetime distribution: it has no positive, finite values"
            )
        if law.sf(np.inf) > 0:  # quantiles stop short where some units never fail
            ages = np.append(ages, ages[-1] * 1.1 ** np.arange(1, 100))
        # Quantiles alone would leap over a lull between two waves of failures.
        early, late = np.log(ages[[min(50, ages.size // 4), min(110, ages.size - 1)]])
        even = np.exp(early + (late - early) * _SHARES)
        self.ages = np.unique(np.concatenate([ages, even, [0.0, max(law.support[0], 0.0)]]))
        self._panels = self._between(self.ages[:-1], self.ages[1:])
        self.lived = np.append(0.0, np.cumsum(self._panels))

    @property
    def mean(self) -> float:
        """The mean life, with any life below zero counted as zero."""
        if self.law.support[0] >= 0 or self.law.mean == np.inf:
            return self.law.mean
        return float(self.lived[-1])

    def up_to(self, age: Any) -> Any:
        """∫R from 0 to ``age``."""
        panel = np.searchsorted(self.ages, age, side="right") - 1
        return self.lived[panel] + self._between(self.ages[panel], age)

    def beyond(self, age: Array) -> Any:
        """∫R from ``age``, within the grid, to its end."""
        tails = np.append(np.cumsum(self._panels[::-1])[::-1], 0.0)
        panel = np.searchsorted(self.ages, age)
        return tails[panel] + self._between(age, self.ages[panel])

    def _between(self, start: Any, stop: Any) -> Any:
        half = np.asarray((stop - start) / 2)
        return half * (self.law.sf((start + half)[..., None] + half[..., None] * _NODES) @ _WEIGHTS)
