"""Probabilities of unions and intersections of half-spaces ``alpha · u ≥ beta``."""

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.uq.sampling import unit_points

_POINTS = 2**13


def intersection(alphas: Array, betas: Array) -> float:
    """By Genz's sequential conditioning, whose error is relative however small the answer."""
    if len(betas) == 1:
        return float(special.ndtr(-betas[0]))
    order = np.argsort(-betas)
    alphas, betas = alphas[order], betas[order]
    # The small diagonal admits more planes than dimensions, and planes that coincide.
    factor = np.linalg.cholesky(alphas @ alphas.T + 1e-10 * np.eye(len(betas)))
    logs = np.log(unit_points("sobol", _POINTS, len(betas), 0))
    drawn, log_weights = np.zeros_like(logs), np.zeros(_POINTS)
    for k, row in enumerate(factor):
        log_tail = special.log_ndtr(((drawn @ row - betas[k]) / row[k]).clip(-1e4))
        log_weights += log_tail
        drawn[:, k] = -special.ndtri_exp(logs[:, k] + log_tail)
    return float(np.exp(log_weights).mean())


def union(alphas: Array, betas: Array) -> float:
    """Each half-space counts by one over the number that overlap there (Owen and others)."""
    tails = special.ndtr(-betas)
    if len(betas) == 1 or not tails.any():
        return float(tails.max())
    if tails.max() > 0.5:
        return 1 - intersection(-alphas, -betas)
    kept = tails > 1e-7 * tails.max()
    betas, tails = betas[kept], tails[kept]
    reduced = np.linalg.qr(alphas[kept].T).R.T  # the same planes, in their own span
    points = unit_points("sobol", _POINTS, reduced.shape[1] + 1, 0)
    spread = special.ndtri(points[:, 1:]) @ reduced.T
    total = 0.0
    for k, overlap in enumerate(reduced @ reduced.T):
        depth = -special.ndtri_exp(np.log(points[:, 0]) + special.log_ndtr(-betas[k]))
        inside = spread + np.outer(depth - spread[:, k], overlap) >= betas - 1e-12
        total += tails[k] * np.mean(1 / inside.sum(axis=1).clip(1))
    return min(float(total), 1.0)
