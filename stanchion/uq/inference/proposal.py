"""Gaussian mixtures fitted to weighted points, from which Markov chains draw their proposals."""

import math
from typing import Self

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.uq.inference.ridge import Ridge

_ITERATIONS = 12
_MOST_POINTS = 1000  # that expectation-maximisation looks at
# Two widened Gaussians keep chains from sticking in the tails: shares, and factors on the variance.
_DEFENSIVE, _WIDENING = np.array([0.05, 0.02]), np.array([4.0, 50.0])


class GaussianMixture:
    """Components with ``shares`` (k,), ``means`` (k, d) and ``covariances`` (k, d, d).

    With a ``ridge``, they describe the points as it straightens them. A fitted mixture has the
    covariance of all its points as ``whole``.
    """

    ridge: Ridge | None = None
    whole: Array
    is_single: bool

    def __init__(self, shares: Array, means: Array, covariances: Array) -> None:
        self.shares, self.means, self.covariances = shares / shares.sum(), means, covariances
        variances, axes = np.linalg.eigh(covariances)
        spreads = np.sqrt(np.maximum(variances, 1e-15 * variances[:, -1:] + 1e-30))
        self._colour = (axes * spreads[:, None]).transpose(0, 2, 1)
        self._whiten = axes / spreads[:, None]
        self._log_heights = np.log(self.shares) - np.log(spreads).sum(axis=1)

    @classmethod
    def fitted(
        cls, u: Array, weights: Array, most: int, earlier: Self | None, rng: np.random.Generator
    ) -> Self:
        """Up to ``most`` components, chosen by the Bayesian information criterion (BIC).

        The ``earlier`` proposal supplies the shape wherever these points are too few to show it.
        """
        u, weights = u[weights > 0], weights[weights > 0]
        _, first, which = np.unique(u[:, 0], return_index=True, return_inverse=True)
        u, weights = u[first], np.bincount(which, weights) / weights.sum()  # copies count once
        count, d = 1 / (weights @ weights), u.shape[1]
        if ridge := Ridge.fitted(u, weights) if most > 1 else None:
            u = u - ridge.offset(u)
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
        whole = _denoised(single.covariances[0], count, earlier.whole if earlier else np.eye(d))
        own = [whole]
        if best is not single:
            pairs = zip(best.covariances, best.shares, strict=True)
            own = [_denoised(covariance, count * share, whole) for covariance, share in pairs]
        variances, axes = np.linalg.eigh(whole)
        wider = np.clip(np.outer(_WIDENING, variances), None, 1.3 * np.maximum(variances, 1))
        mixture = cls(
            np.append(best.shares, _DEFENSIVE),
            np.vstack([best.means, single.means, single.means]),
            np.concatenate([own, (axes * wider[:, None]) @ axes.T]),
        )
        mixture.ridge, mixture.whole = ridge, whole
        mixture.is_single = best is single and ridge is None
        return mixture

    def widened(self, towards: Self) -> Self:
        """With a large share for a Gaussian halfway to the spread of a wider mixture.

        Beyond a threshold the density falls off exponentially, far slower than a Gaussian fitted
        to it. The chains nearest to failure would stick, and they matter most.
        """
        mixture = type(self)(
            np.append(self.shares, 0.7),
            np.vstack([self.means, self.means[-1]]),
            np.concatenate([self.covariances, [(self.whole + towards.whole) / 2]]),
        )
        mixture.ridge, mixture.whole, mixture.is_single = self.ridge, self.whole, self.is_single
        return mixture

    def straightened(self, u: Array) -> Array:
        return u if self.ridge is None else u - self.ridge.offset(u)

    def bent(self, z: Array) -> Array:
        return z if self.ridge is None else z + self.ridge.offset(z)

    def log_terms(self, u: Array) -> Array:
        """ln(share × density) of each component at each point, shape (k, n), less a constant."""
        z = (self.straightened(u) - self.means[:, None]) @ self._whiten
        return np.asarray(self._log_heights[:, None] - 0.5 * np.einsum("knd,knd->kn", z, z))

    def scatter(self, components: Indices, white: Array) -> Array:
        """A deviation from the mean of each listed component, made of standard normal noise."""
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


def _denoised(covariance: Array, count: float, reference: Array) -> Array:
    """A multiple of the ``reference`` in every direction where sampling noise explains the rest.

    The bounds are those of the Marchenko-Pastur law. With many inputs, that noise would have
    nearly every proposal rejected.
    """
    variances, axes = np.linalg.eigh(reference)
    spreads = np.sqrt(np.maximum(variances, 1e-15 * variances[-1] + 1e-30))
    ratios, turn = np.linalg.eigh((axes / spreads).T @ covariance @ (axes / spreads))
    noise, middle = min(math.sqrt(len(ratios) / count), 0.7), ratios[len(ratios) // 2]
    plain = (ratios > middle * (1 - 1.2 * noise) ** 2) & (ratios < middle * (1 + 1.4 * noise) ** 2)
    if plain.any():
        ratios[plain] = ratios[plain].mean()
    colour = (axes * spreads) @ turn
    return np.asarray((colour * ratios) @ colour.T)
