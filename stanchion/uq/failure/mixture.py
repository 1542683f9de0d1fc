"""Proposals for importance sampling: mixtures of normal densities in standard space."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from stanchion.arrays import Array

_WIDE_SHARE = 0.1
_LEAST_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Mixture:
    """Normal densities about ``centres``, drawn in proportion to ``shares``.

    Each has the standard deviation ``along`` in the direction of its centre, and ``across``
    in the others.
    """

    centres: Array
    shares: Array
    along: Array
    across: Array

    @classmethod
    def around(cls, centres: Array) -> Self:
        """Unit normals at design points (k, dimension), the nearer ones drawn more often."""
        shares = special.softmax(special.log_ndtr(-np.linalg.norm(centres, axis=1)))
        shares = np.maximum(shares, _LEAST_SHARE)
        return cls(centres, shares / shares.sum(), np.ones(len(centres)), np.ones(len(centres)))

    @classmethod
    def fitted(cls, alphas: Array, betas: Array, failures: Array) -> Self:
        """From the normals and distances of design points, and a rough sample of the failures.

        Each point gets a unit normal on it, and one with the depth and width of the failures
        nearest to it: with many inputs those lie far from any design point. Only two numbers
        per point are fitted, so the sample's noise does not grow with the dimension. A wide one
        about the origin covers what the points miss.
        """
        dimension = failures.shape[1]
        squares = np.sum(failures**2, axis=1)
        wide = np.sqrt(max(squares.mean() / dimension, 1.0))
        parts = [(np.zeros(dimension), _WIDE_SHARE, wide, wide)]
        depths = failures @ alphas.T
        for k, (alpha, beta) in enumerate(zip(alphas, betas, strict=True)):
            own = (depths - betas).argmax(axis=1) == k
            first_order = special.softmax(special.log_ndtr(-betas))[k]
            share = max((own.mean() + first_order) / 2, _LEAST_SHARE)
            parts.append((max(beta, 0) * alpha, share / 2, 1.0, 1.0))
            if own.sum() >= 10:
                aside = np.mean(squares[own] - depths[own, k] ** 2) / max(dimension - 1, 1)
                across = np.sqrt(max(aside, 0.25))
                parts.append((depths[own, k].mean() * alpha, share / 2, 1.0, across))
        centres, shares, along, across = map(np.array, zip(*parts, strict=True))
        return cls(centres, shares / shares.sum(), along, across)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Independent points (count, dimension), and their weights."""
        k = rng.choice(len(self.shares), count, p=self.shares)
        z = rng.standard_normal((count, self.centres.shape[1]))
        axes = self._axes[k]
        stretch = (self.along - self.across)[k] * np.sum(z * axes, axis=1)
        u = self.centres[k] + self.across[k, None] * z + stretch[:, None] * axes
        return u, self.weights(u)

    def weights(self, u: Array) -> Array:
        """The standard normal density over the mixture's."""
        squares, depths = np.sum(u**2, axis=1, keepdims=True), u @ self._axes.T
        logs = np.log(self.shares / self.along) - (u.shape[1] - 1) * np.log(self.across)
        logs = logs - 0.5 * ((depths - np.linalg.norm(self.centres, axis=1)) / self.along) ** 2
        logs -= 0.5 * (squares - depths**2) / self.across**2
        return np.asarray(np.exp(-0.5 * squares[:, 0] - special.logsumexp(logs, axis=1)))

    @property
    def _axes(self) -> Array:
        sizes = np.linalg.norm(self.centres, axis=1, keepdims=True)
        first = np.eye(1, self.centres.shape[1])  # any axis serves a centre at the origin
        return np.where(sizes > 0, self.centres / sizes.clip(1e-300), first)
