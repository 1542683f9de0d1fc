"""Quantiles and moments of a distribution that is known only through its probabilities.

Checkpoint stores are keyed by the digits of their samples, so neither way of finding quantiles
may change its arithmetic.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np

from stanchion.arrays import Array

Function: TypeAlias = Callable[[Array], Any]
Pair: TypeAlias = tuple[float, float]

_HALF = np.array([0.75, 1.5, 2.25, 3, 4, 5, 6, 7, 8.5, 10, 12, 15, 19, 24, 30, 36])
_KNOTS = np.concatenate([-_HALF[::-1], [0.0], _HALF])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TOLERANCE = 1e-11
_LARGEST = 1e300


class Tails(Protocol):
    """What the moments need of a distribution."""

    @property
    def support(self) -> Pair: ...
    def logcdf(self, x: Any) -> Any: ...
    def logsf(self, x: Any) -> Any: ...


def quantile_table(to_standard: Function, support: Pair) -> tuple[Array, Array]:
    """Rising values spread over the whole distribution, and their standard normal scores."""
    low, high = (_ranks(np.full(_KNOTS.size, end).clip(-_LARGEST, _LARGEST)) for end in support)
    x, u = np.zeros((2, _KNOTS.size))
    active = np.arange(_KNOTS.size)
    while active.size:  # halving the ranks of doubles needs no scale to start from
        middle = _midway(low[active], high[active])
        x[active] = _doubles(middle)
        distinct, places = np.unique(x[active], return_inverse=True)
        u[active] = np.asarray(to_standard(distinct))[places]
        under = u[active] < _KNOTS[active]
        low[active[under]], high[active[~under]] = middle[under], middle[~under]
        far = np.abs(u[active] - _KNOTS[active]) > 0.1 + 0.05 * np.abs(_KNOTS[active])
        active = active[far & (high[active] - 1 > low[active])]
    x, first = np.unique(x, return_index=True)
    return x, np.maximum.accumulate(u[first])


def invert(to_standard: Function, support: Pair, table: tuple[Array, Array], u: Array) -> Any:
    """The values with the normal scores ``u``, by Chandrupatla's method within the table."""
    from scipy.optimize.elementwise import find_root

    ends = np.clip(support, -_LARGEST, _LARGEST)
    x = np.concatenate([ends[:1], table[0], ends[1:]])
    wanted = np.clip(u, -37.5, 37.5)
    after = np.searchsorted(table[1], wanted)
    found = find_root(
        lambda x, u: np.clip(to_standard(x), -40, 40) - u,
        (x[after], x[after + 1]),
        args=(wanted,),
        tolerances={"xrtol": 1e-14, "fatol": 1e-14},
    )
    # No change of sign: the quantile lies beyond the range of doubles.
    value = np.where(found.status == -1, np.where(u > 0, support[1], x[after]), found.x)
    return np.where(np.isinf(u), np.where(u > 0, support[1], support[0]), value)


def bisect(to_standard: Function, support: Pair, u: Array) -> Any:
    """The least doubles whose normal scores reach ``u``: slower than ``invert``, and exact."""
    below, above = (_ranks(np.full(u.size, float(end))) for end in support)
    for _ in range(64):
        middle = _midway(below, above)
        reached = to_standard(_doubles(middle)) >= u.ravel()
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    x = _doubles(above).reshape(u.shape)
    return np.where(np.isinf(u), np.where(u > 0, support[1], support[0]), x)


def mean_and_std(law: Tails, table: tuple[Array, Array], corners: Iterable[float]) -> Pair:
    """Both moments as integrals of the tails; the density may jump at the ``corners``."""
    if law.logsf(math.inf) > -math.inf:  # some units never fail
        return math.inf, math.inf
    x, u = table
    centre = float(x[np.abs(u).argmin()])
    spread = float(np.ptp(x[np.abs(u) < 1.8])) or abs(centre) or 1.0
    # A tail that still adds something at the outermost knot has no such moment.
    distance = np.log(np.abs(x[[0, -1]] - centre) / spread)
    tail = np.where(np.isinf(law.support), [law.logcdf(x[0]), law.logsf(x[-1])], -np.inf)
    no_mean, no_std = ((tail + k * distance > math.log(1e-7)).any() for k in (1, 2))
    if no_mean:
        return math.inf, math.inf

    def log_tail(z: Array) -> Array:
        x, result = centre + spread * z, np.empty_like(z)
        result[z > 0], result[z <= 0] = law.logsf(x[z > 0]), law.logcdf(x[z <= 0])
        return result

    edges = np.unique([*x, *(corner for corner in corners if x[0] < corner < x[-1])])
    first, second = _tail_integrals(log_tail, ((edges - centre) / spread).clip(-_LARGEST, _LARGEST))
    variance = math.inf if no_std else max(second - first * first, 0.0)
    return centre + spread * first, spread * math.sqrt(variance)


def _tail_integrals(log_tail: Function, edges: Array) -> list[float]:
    """E[Z] and E[Z²] from the probability beyond each z, by adaptive Gauss rules."""

    def gauss(a: Array, b: Array) -> Array:
        # In asinh of the distance, one panel can span many decades of a tail.
        s = ((a + b)[:, None] + (b - a)[:, None] * _NODES) / 2
        z = np.sinh(s)
        mass = np.exp(log_tail(z) + np.log(np.cosh(s))) * (b - a)[:, None] / 2
        moments = [np.sign(z) * mass @ _WEIGHTS, 2 * np.abs(z) * mass @ _WEIGHTS]
        return np.asarray(np.nan_to_num(moments))

    a, b = np.arcsinh(edges[:-1]), np.arcsinh(edges[1:])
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
    return [float(moment) for moment in total + coarse.sum(axis=1)]


def _ranks(values: Array) -> Any:
    """The places of doubles among all doubles."""
    return np.sign(values).astype(np.int64) * np.abs(values).view(np.int64)


def _doubles(ranks: Any) -> Any:
    return np.sign(ranks) * np.abs(ranks).view(np.float64)


def _midway(low: Any, high: Any) -> Any:
    return (low >> 1) + (high >> 1) + (low & high & 1)
