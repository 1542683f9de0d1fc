"""Linear least squares, with its leave-one-out residuals."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from stanchion.arrays import Array
from stanchion.errors import InputError

# Normal equations square the condition number, so they serve only where it is small.
_NORMAL_EQUATIONS = 1e8
_SINGULAR = 1e24
# Single precision halves the time of a large fit, and serves below this bound on the condition.
_MANY_TERMS, _SINGLE_PRECISION = 200, 2e4
_REFINEMENTS = 6


class LinearFit(NamedTuple):
    """Coefficients (terms, size), leave-one-out residuals (n, size), and trace of (AᵀA)⁻¹."""

    coefficients: Array
    held_out: Array
    trace: float


def require_runs(what: str, terms: int, runs: int, advice: str = "") -> None:
    """Refuse a fit that leaves no run over to check it with."""
    if runs <= terms:
        raise InputError(
            f"{what} has {terms} terms and needs at least {terms + 1} evaluations, better "
            f"{2 * terms}; got {runs}{advice}"
        )


def least_squares(design: Array, y: Array, what: str) -> LinearFit:
    """Fit ``y`` (n, size) to the columns of ``design`` (n, terms)."""
    design = np.asfortranarray(design)
    size = float(np.einsum("ij,ij->j", design, design).max())
    if design.shape[1] >= _MANY_TERMS and (quick := _mixed_precision(design, y, size)):
        return quick
    triangle, failed = lapack.dpotrf(blas.dsyrk(1.0, design, trans=1), overwrite_a=True)
    inverse, trace = _inverted(triangle)
    if not failed and trace * size < _NORMAL_EQUATIONS:
        q = blas.dtrmm(1.0, inverse, design, side=1)
    else:
        q, triangle = linalg.qr(design, mode="economic", check_finite=False)
        inverse, trace = _inverted(triangle)
        if not trace * size < _SINGULAR:
            raise InputError(
                f"these points do not determine {what}: an input takes too few different values, "
                "or moves in step with others"
            )
    coefficients = inverse @ (q.T @ y)
    coefficients += inverse @ (q.T @ (y - design @ coefficients))
    # A run that alone fixes a term cannot be predicted without itself.
    freedom = 1 - np.einsum("ij,ij->i", q, q)[:, None]
    held_out = np.where(freedom > 1e-10, (y - design @ coefficients) / freedom.clip(1e-10), y)
    return LinearFit(coefficients, held_out, trace)


def _mixed_precision(design: Array, y: Array, size: float) -> LinearFit | None:
    """Factorise in single precision, and refine the coefficients to double; None if unsafe.

    The leverages, which only scale the leave-one-out residuals, keep about four digits.
    """
    if not 1e-20 < size < 1e20:
        return None
    single = design.astype(np.float32)
    triangle, failed = lapack.spotrf(blas.ssyrk(1.0, single, trans=1), overwrite_a=True)
    if failed:
        return None
    inverse, _ = lapack.strtri(triangle, overwrite_c=True)
    trace = float(np.einsum("ij,ij->j", inverse, inverse).sum(dtype=float))
    if not trace * size < _SINGLE_PRECISION:
        return None
    q = blas.strmm(1.0, inverse, single, side=1, overwrite_b=True)
    freedom = 1 - np.einsum("ij,ij->i", q, q).astype(float)[:, None]
    if freedom.min() < 1e-3:
        return None
    inverse = inverse.astype(float)
    coefficients, residuals = np.zeros((design.shape[1], y.shape[1])), y
    for _ in range(_REFINEMENTS):
        change = inverse @ (inverse.T @ (design.T @ residuals))
        coefficients += change
        residuals = y - design @ coefficients
        # What is left is smaller than the last change by the rate of convergence, 1e-4 or better.
        if (np.abs(change).max(axis=0) <= 1e-10 * np.abs(coefficients).max(axis=0)).all():
            return LinearFit(coefficients, residuals / freedom, trace)
    return None


def _inverted(triangle: Array) -> tuple[Array, float]:
    inverse, failed = lapack.dtrtri(triangle)
    return inverse, np.inf if failed else float(np.einsum("ij,ij->", inverse, inverse))
