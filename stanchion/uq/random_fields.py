"""Random fields by the Karhunen–Loève expansion."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.summary import summary
from stanchion.uq.covariance import Kernel, correlation_at
from stanchion.uq.distributions import Distribution, LawLike, Normal, as_distribution
from stanchion.uq.distributions.base import real_array
from stanchion.uq.inputs import stack_values

_NODES_PER_LENGTH = 20
_FEWEST_NODES, _MOST_NODES = 200, 2000


class RandomField:
    """A random field along a line, by the Karhunen–Loève (KL) expansion.

    It suits a property such as soil strength with depth. Its value is
    ``trend(z) × law.from_standard(G(z))``. G is a standard Gaussian field, expanded in its leading
    modes, each with a standard normal input of its own.

    Parameters
    ----------
    name : str
        The inputs are called ``name_1``, ``name_2`` and so on.
    law : Distribution
        The marginal distribution of the value at any one place, before ``trend``.
    start, stop : float
        The ends of the line, in any unit of length.
    length : float
        Correlation length ℓ, in the same unit.
    kernel : {"exponential", "matern32", "matern52", "gaussian"}
        The correlation of G at a distance r: ``exp(−r/ℓ)``, Matérn's, or ``exp(−r²/2ℓ²)``.
    trend : sequence of float, optional
        Factors at evenly spaced places from ``start`` to ``stop``, joined by straight lines.
    terms : int, optional
        Modes to keep, at most 500. By default, enough to meet ``tolerance``.
    tolerance : float
        The largest ``error`` to accept, if ``terms`` is not given.

    Attributes
    ----------
    laws : dict
        The standard normal inputs, to go among those of the model.
    eigenvalues : ndarray
        Of the modes kept, in the unit of length. Those of all modes sum to ``stop − start``.
    error : float
        Share of the variance of G that is left out. It lies in the shortest waves, so averages
        along the line are far more accurate than values at one place.

    References
    ----------
    Ghanem and Spanos (1991), Stochastic Finite Elements: A Spectral Approach.

    Examples
    --------
    >>> from stanchion import uq
    >>> strength = uq.Normal(mean=50e3, cov=0.2)
    >>> field = uq.RandomField("su", law=strength, start=0, stop=30, length=10, terms=3)
    >>> list(field.laws)
    ['su_1', 'su_2', 'su_3']
    >>> field.at([5, 25], dict.fromkeys(field.laws, 0.0)).tolist()  # the median profile
    [50000.0, 50000.0]
    """

    def __init__(
        self,
        name: str,
        *,
        law: LawLike,
        start: float,
        stop: float,
        length: float,
        kernel: Kernel = "exponential",
        trend: Sequence[float] | None = None,
        terms: int | None = None,
        tolerance: float = 0.05,
    ) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"a field's name must be text, got {name!r}")
        self.name, self.law = name, as_distribution(law, f"the distribution of {name!r}")
        self.start, self.stop = checks.finite("start", start), checks.finite("stop", stop)
        span = checks.positive("stop − start", self.stop - self.start)
        self.length = checks.positive("length", length)
        self.kernel: Kernel = checks.choice("kernel", kernel, get_args(Kernel))
        self._trend = real_array("trend", [1.0] if trend is None else trend).copy()
        if self._trend.ndim != 1 or not self._trend.size or not np.isfinite(self._trend).all():
            raise InputError(f"trend must be a list of finite numbers, got {trend!r}")
        tolerance = checks.fraction("tolerance", tolerance)
        terms = None if terms is None else checks.count("terms", terms, limit=_MOST_NODES // 4)

        # Nyström's method on the midpoint rule.
        wanted = max(_NODES_PER_LENGTH * span / self.length, 4 * (terms or 0), _FEWEST_NODES)
        nodes = int(min(wanted, _MOST_NODES))
        self._nodes = self.start + span * (np.arange(nodes) + 0.5) / nodes
        values, vectors = np.linalg.eigh(self._correlations(self._nodes))
        values, vectors = values[::-1], vectors[:, ::-1]
        left = 1 - np.cumsum(values) / nodes
        count = terms or int(np.argmax(left <= tolerance)) + 1
        if count > nodes // 4:
            raise InputError(
                f"field {name!r} needs over {nodes // 4} terms: raise length or tolerance, "
                "or give terms"
            )
        if values[count - 1] < 1e-12 * values[0]:
            most = np.count_nonzero(values >= 1e-12 * values[0])
            raise InputError(f"field {name!r} has only {most} modes above round-off, not {count}")
        # LAPACK leaves each mode's sign open; a design point must mean the same everywhere.
        self._weights = vectors[:, :count] * np.copysign(values[:count] ** -0.5, vectors[0, :count])
        self.eigenvalues: Array = values[:count] * span / nodes
        self.error = max(float(left[count - 1]), 0.0)

    @property
    def laws(self) -> dict[str, Distribution]:
        standard = Normal(mean=0, std=1)
        return {f"{self.name}_{k}": standard for k in range(1, len(self.eigenvalues) + 1)}

    def at(self, positions: ArrayLike, values: Mapping[str, ArrayLike]) -> Any:
        """The field at a position or an array of them, with samples on the first axis.

        ``values`` holds the field's inputs by name; any others in it are ignored.
        """
        z = real_array("positions", positions)
        if np.any((z < self.start) | (z > self.stop)):
            raise InputError(f"positions must lie from {self.start:g} to {self.stop:g}")
        names = list(self.laws)
        amplitudes = stack_values(names, {name: values[name] for name in names if name in values})
        modes = self._correlations(z.ravel()) @ self._weights
        # Mode by mode: a matrix product's rounding would depend on a sample's place in its batch.
        gaussian = sum(amplitudes[..., k, None] * modes[:, k] for k in range(len(names)))
        trend = np.interp(z, np.linspace(self.start, self.stop, len(self._trend)), self._trend)
        return trend * self.law.from_standard(np.reshape(gaussian, amplitudes.shape[:-1] + z.shape))

    def __repr__(self) -> str:
        return summary(self, "name", "law", "length", "kernel", "eigenvalues", "error")

    def _correlations(self, z: Array) -> Array:
        return correlation_at(self.kernel, ((z[:, None] - self._nodes) / self.length) ** 2)[0]
