"""Quantiles and moments of a law that is known only through its probabilities."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.base import Distribution

_HALF = np.array([0.75, 1.5, 2.25, 3, 4, 5, 6, 7, 8.5, 10, 12, 15, 19, 24, 30, 36])
_KNOTS = np.concatenate([-_HALF[::-1], [0.0], _HALF])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TOLERANCE = 1e-11
_LARGEST = 1e300


class NumericalLaw(Distribution):
    """A law derived from others, which supplies its support, density and both probabilities."""

    @property
    def mean(self) -> float:
        return self._moments_found[0]

    @property
    def std(self) -> float:
        return self._moments_found[1]

    @property
    def parameters(self) -> dict[str, float]:
        return {}

    def _rebuilt(self, parameters: dict[str, float]) -> Any:
        if parameters:
            raise InputError(f"{self!r} has no parameters of its own")
        return self

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Rising values spread over the whole law, and their places in standard space."""
        low, high = (
            np.full(_KNOTS.size, _rank(np.clip(end, -_LARGEST, _LARGEST))) for end in self.support
        )
        x, u = np.zeros((2, _KNOTS.size))
        active = np.arange(_KNOTS.size)
        while active.size:  # halving the ranks of doubles needs no scale to start from
            middle = low[active] // 2 + high[active] // 2 + (low[active] & high[active] & 1)
            x[active] = np.sign(middle) * np.abs(middle).view(np.float64)
            distinct, places = np.unique(x[active], return_inverse=True)
            u[active] = np.asarray(self._to_standard(distinct))[places]
            under = u[active] < _KNOTS[active]
            low[active[under]], high[active[~under]] = middle[under], middle[~under]
            far = np.abs(u[active] - _KNOTS[active]) > 0.1 + 0.05 * np.abs(_KNOTS[active])
            active = active[far & (high[active] - 1 > low[active])]
        x, first = np.unique(x, return_index=True)
        return x, np.maximum.accumulate(u[first])

    def _from_standard(self, u: Array) -> Any:
        from scipy.optimize.elementwise import find_root

        x, places = self._table
        ends = np.clip(self.support, -_LARGEST, _LARGEST)
        x = np.concatenate([ends[:1], x, ends[1:]])
        wanted = np.clip(u, -37.5, 37.5)
        after = np.searchsorted(places, wanted)
        found = find_root(
            lambda x, u: np.clip(self._to_standard(x), -40, 40) - u,
            (x[after], x[after + 1]),
            args=(wanted,),
            tolerances={"xrtol": 1e-14, "fatol": 1e-14},
        )
        # No change of sign: the quantile lies beyond the range of doubles.
        value = np.where(found.status == -1, np.where(u > 0, self.support[1], x[after]), found.x)
        return np.where(np.isinf(u), np.where(u > 0, self.support[1], self.support[0]), value)

    @cached_property
    def _moments_found(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            x, u = self._table
            centre = float(x[np.abs(u).argmin()])
            spread = float(np.ptp(x[np.abs(u) < 1.8])) or abs(centre) or 1.0
            edges = np.unique([*x, *(e for e in self._corners() if x[0] < e < x[-1])])
            first, second = self._integrals(edges, centre, spread)
            # A tail that still adds something at the last knot has no such moment.
            distance = np.log(abs(x[-1] - centre) / spread)
            tail = float(self._logsf(x[-1:])[0]) if self.support[1] == math.inf else -math.inf
        if tail + distance > math.log(1e-7):
            return math.inf, math.inf
        heavy = tail + 2 * distance > math.log(1e-7)
        std = math.inf if heavy else spread * math.sqrt(max(second - first * first, 0.0))
        return centre + spread * first, std

    def _corners(self) -> list[float]:
        """Values at which the density may jump."""
        return []

    def _integrals(self, edges: Array, centre: float, spread: float) -> tuple[float, float]:
        """The first two moments of (X − centre)/spread, by adaptive Gauss rules."""

        def gauss(a: Array, b: Array) -> Array:
            # In asinh of the distance, one panel can span many decades of a tail.
            s = ((a + b)[:, None] + (b - a)[:, None] * _NODES) / 2
            z = np.sinh(s)
            x = self._clipped(centre + spread * z)
            log_tail = np.empty_like(z)
            log_tail[z > 0], log_tail[z <= 0] = self._logsf(x[z > 0]), self._logcdf(x[z <= 0])
            mass = np.exp(log_tail + np.log(np.cosh(s))) * (b - a)[:, None] / 2
            moments = [np.sign(z) * mass @ _WEIGHTS, 2 * np.abs(z) * mass @ _WEIGHTS]
            return np.asarray(np.nan_to_num(moments))

        points = np.arcsinh(np.clip((edges - centre) / spread, -_LARGEST, _LARGEST))
        a, b = points[:-1], points[1:]
        coarse, total = gauss(a, b), np.zeros(2)
        size = np.abs(coarse).sum(axis=1, keepdims=True)
        for _ in range(30):
            middle = (a + b) / 2
            left, right = gauss(a, middle), gauss(middle, b)
            rough = (np.abs(left + right - coarse) > _TOLERANCE * size).any(axis=0)
            total += (left + right)[:, ~rough].sum(axis=1)
            a, b = np.append(a[rough], middle[rough]), np.append(middle[rough], b[rough])
            coarse = np.hstack([left[:, rough], right[:, rough]])
            if not 0 < a.size < 2000:
                break
        total += coarse.sum(axis=1)
        return float(total[0]), float(total[1])


def _rank(value: float) -> int:
    """A double's place among all doubles."""
    return int(np.sign(value)) * int(np.abs(np.float64(value)).view(np.int64))
