"""Nataf's model: Pearson correlations of physical variables against those of normal space.

By Mehler's formula the one is a power series in the other, whose coefficients are products of
the two variables' Hermite coefficients. The series is as well behaved at ±1 as at 0.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e

from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.uq.distributions import Distribution

_NODES = 96
_TERMS = 64


def to_normal(laws: Mapping[str, Distribution], pearson: Array) -> Array:
    """The normal-space correlation matrix that gives these Pearson correlations."""
    from scipy.optimize import brentq

    def solve(pair: str, series: Callable[[float], float], target: float) -> float:
        least, most = series(-1.0), series(1.0)
        if not least < target < most:
            raise InputError(
                f"correlation of {pair} is {target:g}, but their distributions allow only "
                f"values strictly between {least:.6g} and {most:.6g}"
            )
        return float(brentq(lambda rho: series(rho) - target, -1, 1, xtol=1e-15))

    return _pair_by_pair(laws, pearson, solve)


def to_pearson(laws: Mapping[str, Distribution], normal: Array) -> Array:
    """The Pearson correlation matrix that follows from this one in normal space."""
    return _pair_by_pair(laws, normal, lambda pair, series, rho: series(rho))


def _pair_by_pair(
    laws: Mapping[str, Distribution],
    matrix: Array,
    convert: Callable[[str, Callable[[float], float], float], float],
) -> Array:
    names = list(laws)
    linked = np.flatnonzero(np.count_nonzero(matrix, axis=0) > 1)
    spectra = {i: _hermite_coefficients(names[i], laws[names[i]]) for i in linked}
    result = np.eye(len(names))
    for i, j in np.argwhere(np.triu(matrix, 1)):
        series = _power_series(spectra[i] * spectra[j])
        pair = f"{names[i]!r} and {names[j]!r}"
        result[i, j] = result[j, i] = convert(pair, series, float(matrix[i, j]))
    return result


def _power_series(coefficients: Array) -> Callable[[float], float]:
    powers = np.arange(1, _TERMS + 1)
    return lambda rho: float(coefficients @ rho**powers)


def _hermite_coefficients(name: str, law: Distribution) -> Array:
    """Coefficients of the standardised variable, from degree one up."""
    if not math.isfinite(law.std):
        raise InputError(
            f"input {name!r} has no finite variance, so no Pearson correlation; "
            "use normal_correlation"
        )
    if law._discrete:
        raise InputError(
            f"input {name!r} is discrete, so Nataf's model has no Pearson correlation for it; "
            "use normal_correlation, a copula or a Conditional"
        )
    if (own := law._own_quadrature()) is not None:  # Gauss's rule would miss a gap between modes
        x, weights = own[0][own[1] > 1e-60], own[1][own[1] > 1e-60]
        basis = _hermite(np.clip(law.to_standard(x), -20, 20))
        return np.asarray(weights * (x - law.mean) / law.std @ basis)
    nodes, projector = _projector()
    z = (law.from_standard(nodes) - law.mean) / law.std
    coefficients: Array = projector @ np.where(np.isfinite(z), z, 0)
    return coefficients / np.linalg.norm(coefficients)


@cache
def _projector() -> tuple[Array, Array]:
    nodes, weights = hermite_e.hermegauss(_NODES)
    return nodes, _hermite(nodes).T * (weights / weights.sum())


def _hermite(u: Array) -> Array:
    norms = np.sqrt(np.cumprod(np.arange(1.0, _TERMS + 1)))
    return np.asarray(hermite_e.hermevander(u, _TERMS)[:, 1:] / norms)


class Gaussian:
    """A Gaussian copula, by the Cholesky ``factor`` of its correlation matrix."""

    def __init__(self, factor: Array) -> None:
        self.factor = factor
        self.linked: Flags = np.count_nonzero(factor + factor.T, axis=0) > 1

    def from_standard(self, u: list[Any]) -> list[Any]:
        # No matrix product: its rounding would depend on a point's place in the batch.
        return [sum(weights[j] * u[j] for j in np.flatnonzero(weights)) for weights in self.factor]

    def to_standard(self, z: list[Any]) -> list[Any]:
        u: list[Any] = []
        for i, weights in enumerate(self.factor):
            explained = sum(weights[j] * u[j] for j in np.flatnonzero(weights[:i]))
            u.append((z[i] - explained) / weights[i])
        return u
