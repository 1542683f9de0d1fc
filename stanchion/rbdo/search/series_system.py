"""A target on the probability that any limit state fails, as one smooth constraint of a search."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from stanchion.arrays import Array, Flags, Indices
from stanchion.rbdo.search.sqp import Constraints
from stanchion.uq.sampling import unit_points

_LINES = 1024
_NEGLIGIBLE = 2.5  # above the least index, a limit state adds nothing to the union
_LOWEST, _HIGHEST = 1.0, 12.0  # outside these, the system's index just follows the least one
_TOLERANCE = 2e-3


@dataclass(frozen=True)
class Planes:
    """Linearised limit states, which fail where α·u ≥ β, and the margin that each belongs to."""

    columns: Indices
    alpha: Array
    beta: Array


@dataclass(frozen=True)
class SystemTarget:
    """What a search asks of the series system.

    Attributes
    ----------
    beta : float
        The index that the union of the linearised limit states must reach.
    floors : ndarray
        The least FORM index of each margin; NaN for a constraint at the mean inputs.
    offsets : ndarray
        By how much FORM overstates each margin's index, as far as sampling has shown.
    planes : Planes or None
        The limit states at the end of the last search.
    """

    beta: float
    floors: Array
    offsets: Array
    planes: Planes | None = None

    @property
    def least(self) -> Array:
        """The index that each margin needs even if it is the only one to fail."""
        return np.asarray(np.maximum(self.floors, self.beta + self.offsets))

    def reached(self) -> float:
        """The system's index at the end of the last search."""
        assert self.planes is not None
        planes = self.planes
        return SeriesSystem(planes.alpha).index(planes.beta - self.offsets[planes.columns])[0]


class SeriesSystem:
    """The generalised index of a union of half-spaces with fixed normals, and its gradient.

    The union is the sum over j of P(plane j fails and no earlier one does). Each term is exact
    along lines parallel to αⱼ, and those lines are fixed, so the index is continuous in β.
    """

    def __init__(self, alpha: Array) -> None:
        self._rho = alpha @ alpha.T
        self._order: Indices | None = None
        if len(alpha):
            span = np.linalg.qr(alpha.T).R
            self._depths = _normal_points(len(span)) @ span

    def index(self, beta: Array) -> tuple[float, Array]:
        if not len(beta):
            return _HIGHEST, np.zeros(0)
        if self._order is None:
            self._order = np.argsort(beta)
        shift = float(np.clip(beta.min(), _LOWEST, _HIGHEST) - beta.min())
        pf, slopes = self._union(beta + shift)
        index = -float(special.ndtri(min(pf, 0.999)))
        gradient = -slopes / _pdf(np.array(index))
        if shift:
            gradient[beta.argmin()] += 1 - gradient.sum()
        return index - shift, gradient

    def _union(self, beta: Array) -> tuple[float, Array]:
        assert self._order is not None
        order = self._order[beta[self._order] < beta.min() + _NEGLIGIBLE]
        pf, slopes, lines = 0.0, np.zeros(len(beta)), np.arange(_LINES)
        for count, j in enumerate(order, 1):
            rows = order[:count]
            rho = self._rho[j, rows]
            rho = np.where(abs(rho) < 1e-3, 1e-3, rho)
            # Where each line, at the depth s = αⱼ·u, crosses each plane.
            s = self._depths[:, [j]] + (beta[rows] - self._depths[:, rows]) / rho
            entering = (rho < 0) | (rows == j)
            starts, ends = np.where(entering, s, -np.inf), np.where(entering, np.inf, s)
            first, last = starts.argmax(axis=1), ends.argmin(axis=1)
            start, end = starts[lines, first], ends[lines, last]
            alone = start < end
            pf += float(np.sum((special.ndtr(-start) - special.ndtr(-end))[alone]))
            slopes[rows] += np.bincount(last, alone * _pdf(end), count) / rho
            slopes[rows] -= np.bincount(first, alone * _pdf(start), count) / rho
        return pf / _LINES, slopes / _LINES


@lru_cache(8)
def _normal_points(dimension: int) -> Array:
    return np.asarray(special.ndtri(unit_points("sobol", _LINES, dimension, 0)))


def _pdf(x: Array) -> Array:
    return np.asarray(np.exp(-0.5 * x**2) / np.sqrt(2 * np.pi))


class SystemConstraints:
    """Each margin against its own least index, and then the system's index against its target.

    A margin g at the fixed point u, with the gradient −σ α there, has β ≈ α·u + g / σ.
    """

    def __init__(
        self, margins: Constraints, planes: Planes, sigma_g: Array, target: SystemTarget
    ) -> None:
        """``planes.beta`` holds α·u for each row of ``margins``."""
        self.margins, self._planes, self._sigma_g, self._target = margins, planes, sigma_g, target
        least = target.least[planes.columns]
        self.random: Flags = ~np.isnan(least) & (sigma_g > 0)
        self._reserves = np.where(self.random, sigma_g * (least - planes.beta), 0.0)
        self._system = SeriesSystem(planes.alpha[self.random])
        self._last: tuple[bytes, tuple[float, Array]] | None = None

    def planes(self, z: Array) -> Planes:
        """The limit states that scatter, at this design."""
        random, planes = self.random, self._planes
        beta = planes.beta[random] + self.margins.values(z)[random] / self._sigma_g[random]
        return Planes(planes.columns[random], planes.alpha[random], beta)

    def with_margins(self, margins: Constraints) -> "SystemConstraints":
        return SystemConstraints(margins, self._planes, self._sigma_g, self._target)

    def values(self, z: Array) -> Array:
        g = self.margins.values(z)
        index = self._index(z)[0] if (g > -np.inf).all() else -np.inf
        return np.append(g - self._reserves, index - self._target.beta)

    def slopes(self, z: Array) -> tuple[Array, Array]:
        dg_dz, tolerance = self.margins.slopes(z)
        row = self._index(z)[1] / self._sigma_g[self.random] @ dg_dz[self.random]
        return np.vstack([dg_dz, row]), np.append(tolerance, _TOLERANCE)

    def _index(self, z: Array) -> tuple[float, Array]:
        if self._last is None or self._last[0] != z.tobytes():
            planes = self.planes(z)
            beta = planes.beta.clip(-1e6, 1e6) - self._target.offsets[planes.columns]
            self._last = z.tobytes(), self._system.index(beta)
        return self._last[1]
