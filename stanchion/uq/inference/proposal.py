"""Gaussian mixtures fitted to weighted points, from which Markov chains draw their proposals."""

import math
from typing import Self

import numpy as np

from stanchion.arrays import Array, Indices

_ITERATIONS = 12
_MOST_POINTS = 1000  # that expectation-maximisation looks at
# Shares of a widened Gaussian and of the prior, which keep chains from sticking in the tails.
_DEFENSIVE = np.array([0.03, 0.01])


class GaussianMixture:
    """Components with ``shares`` (k,), ``means`` (k, d) and ``covariances`` (k, d, d)."""

    def __init__(self, shares: Array, means: Array, covariances: Array) -> None:
        self.shares, self.means, self.covariances = shares / shares.sum(), means, covariances
        variances, axes = np.linalg.eigh(covariances)
        spreads = np.sqrt(np.maximum(variances, 1e-15 * variances[:, -1:] + 1e-30))
        self._colour = (axes * spreads[:, None]).transpose(0, 2, 1)
        self._whiten = axes / spreads[:, None]
        self._log_heights = np.log(self.shares) - np.log(spreads).sum(axis=1)

    @classmethod
    def fitted(cls, u: Array, weights: Array, most: int, rng: np.random.Generator) -> Self:
        """Up to ``most`` components, chosen by the Bayesian information criterion (BIC)."""
        u, weights = u[weights > 0], weights[weights > 0] / weights.sum()
        count, d = 1 / (weights @ weights), u.shape[1]
        single = best = cls(*_moments(u, weights[None], count))
        each = 1 + d + d * (d + 1) / 2
        if sizes := [k for k in (2, 4, 8) if k <= most and 2 * k * each < count]:
            every = -(-len(u) // _MOST_POINTS)
            some, theirs = u[::every], weights[::every] / weights[::every].sum()

            def criterion(mixture: Self) -> float:
                fit = count * theirs @ log_sum(mixture.log_terms(some))
                return float(len(mixture.shares) * each * math.log(count) - 2 * fit)

            tried = [single, *(single._split(some, theirs, count, k, rng) for k in sizes)]
            best = min(tried, key=criterion)
        return cls(
            np.append(best.shares, _DEFENSIVE),
            np.vstack([best.means, single.means, np.zeros(d)]),
            np.concatenate([_denoised(best, count), 4 * single.covariances, np.eye(d)[None]]),
        )

    @property
    def is_single(self) -> bool:
        return len(self.shares) == 1 + len(_DEFENSIVE)

    def log_terms(self, u: Array) -> Array:
        """ln(share × density) of each component at each point, shape (k, n), less a constant."""
        z = (u - self.means[:, None]) @ self._whiten
        return np.asarray(self._log_heights[:, None] - 0.5 * np.einsum("knd,knd->kn", z, z))

    def scatter(self, components: Indices, rng: np.random.Generator) -> Array:
        """A deviation from the mean of each listed component."""
        white = rng.standard_normal((len(components), self.means.shape[1]))
        result = white @ self._colour[0]
        for k in range(1, len(self.shares)):
            own = np.flatnonzero(components == k)
            result[own] = white[own] @ self._colour[k]
        return np.asarray(result)

    def _split(
        self, u: Array, weights: Array, count: float, size: int, rng: np.random.Generator
    ) -> Self:
        """Expectation-maximisation, from centres spread as by k-means++."""
        distances, chances = [], weights
        for _ in range(size):
            centre = u[rng.choice(len(u), p=chances / chances.sum())]
            distances.append(((u - centre) ** 2).sum(axis=1))
            chances = weights * (np.min(distances, axis=0) + 1e-100)
        belonging, mixture = np.argmin(distances, axis=0) == np.arange(size)[:, None], self
        for _ in range(_ITERATIONS):
            parts = belonging * weights
            sizes = parts.sum(axis=1)
            parts = parts[(sizes * count > u.shape[1] + 2) | (sizes == sizes.max())]
            mixture = type(self)(*_moments(u, parts, count))
            terms = mixture.log_terms(u)
            belonging = np.exp(terms - log_sum(terms))
        return mixture


def log_sum(terms: Array) -> Array:
    """ln Σ exp over the first axis."""
    top = terms.max(axis=0)
    return np.asarray(top + np.log(np.exp(terms - top).sum(axis=0)))


def _moments(u: Array, parts: Array, count: float) -> tuple[Array, Array, Array]:
    """The share, mean and covariance under each row of weights, which amount to ``count``."""
    shares = parts.sum(axis=1)
    means = parts @ u / shares[:, None]
    centred = u - means[:, None]
    covariances = (centred * parts[..., None]).transpose(0, 2, 1) @ centred / shares[:, None, None]
    if count < 2 * u.shape[1]:  # too few points to span every direction
        covariances += np.eye(u.shape[1]) * np.trace(covariances[0]) / (4 * u.shape[1])
    return shares, means, covariances


def _denoised(mixture: GaussianMixture, count: float) -> Array:
    """The covariances, with the prior's unit variance wherever sampling noise explains the rest.

    The bounds are those of the Marchenko-Pastur law. With many inputs, most of which the data
    say nothing about, that noise would have nearly every proposal rejected.
    """
    variances, axes = np.linalg.eigh(mixture.covariances)
    noise = np.minimum(np.sqrt(axes.shape[1] / (count * mixture.shares)), 0.7)[:, None]
    plain = (variances > (1 - noise) ** 2) & (variances < (1 + noise) ** 2)
    return np.asarray((axes * np.where(plain, 1.0, variances)[:, None]) @ axes.transpose(0, 2, 1))
