"""Polynomials that are orthonormal under the distributions of the inputs."""

import math
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stanchion import limits
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.uq.distributions import Distribution, Normal, discretised
from stanchion.uq.inputs import Inputs
from stanchion.uq.surrogates.scaling import count_terms

# One row per term, holding its degree in each input. The constant comes first.
Terms: TypeAlias = NDArray[np.int64]

MAX_DEGREE = 30
# A distribution is heavy-tailed if it reaches this many standard deviations at u = ±12. The
# exponential reaches 74, and a lognormal with a coefficient of variation of 0.38 reaches 200.
_HEAVY = 200


@dataclass(frozen=True, eq=False)
class Basis:
    """Per input, a variable z and the recurrence of its orthonormal polynomials.

    ``norm[k+1] P[k+1] = (z − shift[k]) P[k] − norm[k] P[k−1]``. As a rule z is the input less
    ``centre``, over ``spread``. Correlated inputs have no product basis, and polynomials in a
    heavy-tailed one do not converge: for those (``mapped``) z is the standard normal variable.
    """

    centre: Array
    spread: Array
    mapped: Flags
    shift: Array
    norm: Array

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        laws = list(inputs.laws.values())
        mapped = np.array(
            [own or _is_heavy(law) for own, law in zip(inputs.linked, laws, strict=True)]
        )
        standard = Normal(mean=0, std=1)
        laws = [standard if flag else law for flag, law in zip(mapped, laws, strict=True)]
        centre, spread = np.array([(law.mean, law.std) for law in laws]).T
        return cls(centre, spread, mapped, *_recurrences(laws))

    def variables(self, inputs: Inputs | None, x: Array) -> Array:
        """z of shape (dimension, n) for input values of shape (n, dimension)."""
        z = np.ascontiguousarray(((x - self.centre) / self.spread).T)
        if inputs is not None and self.mapped.any():
            u = inputs.to_standard(dict(zip(inputs.names, x.T, strict=True))).T
            for i in np.flatnonzero(self.mapped & np.isinf(u).any(axis=1)):
                name = inputs.names[i]
                raise InputError(
                    f"input {name!r} lies at or beyond the bounds of {inputs.laws[name]!r}",
                    np.flatnonzero(np.isinf(u[i])),
                )
            z[self.mapped] = u[self.mapped]
        return z

    def values(self, inputs: Inputs, z: Array) -> dict[str, Array]:
        """The inverse of ``variables``, by name."""
        through = inputs.from_standard(z.T * self.mapped) if self.mapped.any() else {}
        return {
            name: through[name] if self.mapped[i] else self.centre[i] + self.spread[i] * z[i]
            for i, name in enumerate(inputs.names)
        }

    def matrix(self, terms: Terms, z: Array) -> Array:
        """Each term at each point, shape (n, terms), in Fortran order."""
        return _matrix(z, self.shift, self.norm, terms)

    def univariate(self, index: int, degree: int, z: Array) -> Array:
        """One input's polynomials up to ``degree``, shape (n, degree + 1)."""
        one = slice(index, index + 1)
        return _matrix(z[None], self.shift[one], self.norm[one], np.arange(degree + 1)[:, None])


def total_degree(dimension: int, degree: int) -> Terms:
    """Every term up to a total degree, lowest degrees first."""
    limits.enforce(
        f"the size in bytes of a basis of degree {degree} in {dimension} inputs",
        min(8 * dimension * count_terms(dimension, degree), 10**19),
        limits.FILE_BYTES,
    )
    shells = [np.zeros((1, dimension), dtype=np.int64)]
    unit = np.eye(dimension, dtype=np.int64)
    for _ in range(degree):
        # Raising only the last input in use, or a later one, makes each term once.
        last = shells[-1]
        shells.append(
            np.vstack([last[~last[:, i + 1 :].any(axis=1)] + unit[i] for i in range(dimension)])
        )
    return np.vstack(shells)


def _matrix(z: Array, shift: Array, norm: Array, terms: Terms) -> Array:
    from stanchion.uq.surrogates.chaos.kernels import fill_terms

    limits.enforce("the basis matrix in bytes", 8 * len(terms) * z.shape[1], limits.ARRAY_BYTES)
    out = np.empty((len(terms), z.shape[1]))
    fill_terms(np.ascontiguousarray(z), shift, norm, np.ascontiguousarray(terms), out)
    return out.T


def _is_heavy(law: Distribution) -> bool:
    if not math.isfinite(law.std):
        return True
    reach = np.abs(law.from_standard([-12, -7, 7, 12]) - law.mean)
    return bool(np.any(np.isfinite(reach) & (reach > _HEAVY * law.std)))


def _recurrences(laws: list[Distribution]) -> tuple[Array, Array]:
    """Stieltjes's procedure on each standardised variable, discretised in normal space.

    chaospy's own numerical recurrences lose all accuracy by degree 8 on an unbounded range.
    """
    rules = [discretised(law) for law in laws]
    z, current = np.zeros((2, len(laws), max(len(x) for x, _ in rules)))
    for i, (law, (x, weights)) in enumerate(zip(laws, rules, strict=True)):
        z[i, : len(x)], current[i, : len(x)] = (x - law.mean) / law.std, np.sqrt(weights)
    shift, norm = np.ones((2, len(laws), MAX_DEGREE + 1))
    previous = np.zeros_like(z)
    for k in range(MAX_DEGREE + 1):
        following = z * current - norm[:, k, None] * previous
        shift[:, k] = np.vecdot(following, current)
        if k < MAX_DEGREE:
            following -= shift[:, k, None] * current
            norm[:, k + 1] = np.sqrt(np.vecdot(following, following))
            previous, current = current, following / norm[:, k + 1, None]
    return shift, norm
