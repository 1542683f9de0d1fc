"""A small convex quadratic programme, through Lawson and Hanson's least-distance form."""

import numpy as np

from stanchion.arrays import Array


def solve(hessian: Array, gradient: Array, rows: Array, least: Array) -> tuple[Array, Array] | None:
    """Minimise ½ dᵀ hessian d + gradient·d with ``rows @ d >= least``.

    Returns d and the multipliers, or None if the rows contradict each other.
    """
    from scipy.optimize import nnls

    inverse = np.linalg.inv(np.linalg.cholesky(hessian))
    free = -inverse.T @ (inverse @ gradient)
    normals, distances = rows @ inverse.T, least - rows @ free
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
    normals, distances = normals / lengths[:, None], distances / lengths
    size = distances.max(initial=0.0)
    if size <= 0:
        return free, np.zeros(len(least))
    system = np.vstack([normals.T, distances / size])
    last = np.eye(len(system))[-1]
    try:
        weights = nnls(system, last, maxiter=50 * len(least))[0]
    except RuntimeError:
        return None
    residual = system @ weights - last
    if -residual[-1] < 1e-12:
        return None
    step = free - size * inverse.T @ residual[:-1] / residual[-1]
    if (rows @ step < least - 1e-7).any():
        return None
    return step, -size * weights / residual[-1] / lengths
