"""A Gaussian process with a polynomial trend: its likelihood, mean and variance.

scikit-learn's has no trend, and cannot profile the variance out of the likelihood.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.uq.covariance import Kernel, correlation_at
from stanchion.uq.runs import centred
from stanchion.uq.surrogates.scaling import monomials

# Added to the diagonal, so that round-off cannot make the correlation matrix indefinite. The
# likelihood chooses it within this narrow range, which also steadies the search for long lengths.
_NUGGET = 1e-12
_LARGEST_NUGGET = 1e-10
_ROUND_OFF = 1e-14
_LENGTHS = (0.02, 2000.0)
_LIKELIHOOD_COLUMNS = 16
_LIKELIHOOD_RUNS = 1000


class Settings(NamedTuple):
    """What maximum likelihood chooses: lengths in coded units, and the share of noise."""

    kernel: Kernel
    lengths: Array
    nugget: float


class Process:
    """The process with these settings through ``y`` (n, size) at coded ``points``.

    Without ``noise`` the nugget is given a short range instead of none, so that the mean passes
    through the runs and yet stays smooth.
    """

    def __init__(
        self, points: Array, y: Array, trend: int, settings: Settings, noise: bool = False
    ) -> None:
        self.settings, self._trend, self._points = settings, trend, points
        spacing = np.median(np.partition(_squares(points, points), 1, axis=1)[:, 1])
        self._short_square = 0.0 if noise else float(spacing) / 16
        self._offset, varying = centred(y)
        diagonal = settings.nugget if noise else _ROUND_OFF
        self._solution = _solve(self._towards(points), diagonal, monomials(points, trend), varying)

    def mean(self, points: Array) -> Array:
        return self._mean(points, self._towards(points))

    def variance(self, points: Array) -> Array:
        """Of the error of ``mean``, the trend's uncertainty included."""
        return self.mean_and_variance(points)[1]

    def mean_and_variance(self, points: Array) -> tuple[Array, Array]:
        """Both, for little more than the price of the second."""
        towards = self._towards(points)
        whitened, missed = self._explained(points, towards)
        prior = 1 + (self.settings.nugget if self._short_square else 0)
        share = prior - np.sum(whitened**2, axis=0) + np.sum(missed**2, axis=0)
        return self._mean(points, towards), np.outer(share.clip(0), self._solution.variance)

    def covariance(self, points: Array) -> Array:
        """Between the errors at these points, over the variance of the process."""
        whitened, missed = self._explained(points, self._towards(points))
        scaled = points / self.settings.lengths
        prior = correlation_at(self.settings.kernel, _squares(scaled, scaled))[0]
        return np.asarray(prior - whitened.T @ whitened + missed.T @ missed)

    def leave_one_out(self) -> Array:
        """Dubrule's residuals, with the trend fitted afresh each time."""
        solution = self._solution
        inverse = lapack.dtrtri(solution.lower, lower=True)[0]
        inverse -= solution.q @ (solution.q.T @ inverse)
        return np.asarray(solution.weights / np.sum(inverse**2, axis=0).clip(1e-300)[:, None])

    def _mean(self, points: Array, towards: Array) -> Array:
        trend = monomials(points, self._trend) @ self._solution.coefficients
        return np.asarray(self._offset + trend + towards @ self._solution.weights)

    def _explained(self, points: Array, towards: Array) -> tuple[Array, Array]:
        """Factors of what the runs take from the prior variance, and of what the trend adds."""
        solution = self._solution
        whitened = _lower_solve(solution.lower, towards.T)
        missed = _lower_solve(solution.triangle.T, monomials(points, self._trend).T)
        return whitened, missed - solution.q.T @ whitened

    def _towards(self, points: Array) -> Array:
        kernel, lengths, nugget = self.settings
        correlation = correlation_at(kernel, _squares(points / lengths, self._points / lengths))[0]
        if self._short_square:
            near = _squares(points, self._points) / self._short_square
            correlation += nugget * correlation_at("gaussian", near)[0]
        return correlation


def most_likely(
    points: Array,
    y: Array,
    trend: int,
    kernels: tuple[Kernel, ...],
    noise: bool,
    start: Settings | None = None,
) -> Settings:
    """The settings of greatest restricted likelihood, shared by the columns of ``y``."""
    from scipy.optimize import minimize

    if len(points) > _LIKELIHOOD_RUNS:
        rows = np.random.default_rng(0).permutation(len(points))[:_LIKELIHOOD_RUNS]
        points, y = points[rows], y[rows]
    dimension, terms = points.shape[1], monomials(points, trend)
    y = _informative(y, terms)
    if not y.size:
        return Settings(kernels[0], np.ones(dimension), _NUGGET)
    bounds = np.log([_LENGTHS] * dimension + [(_NUGGET, 10.0 if noise else _LARGEST_NUGGET)])

    def search(kernel: Kernel, logs: Array) -> Any:
        options = {"maxiter": 100, "ftol": 1e-6, "maxls": 10}
        return minimize(
            _deviance, logs, (kernel, points, terms, y), "L-BFGS-B", True,
            bounds=bounds, options=options,
        )  # fmt: skip

    nugget = 1e-3 if noise else _LARGEST_NUGGET
    typical = np.sqrt(dimension)
    starts = [np.log([scale * typical] * dimension + [nugget]) for scale in (0.3, 1.5)]
    found = []
    for kernel in kernels:
        if start is not None:
            starts = [np.log([*start.lengths, start.nugget]), starts[-1]]
        results = [search(kernel, logs) for logs in starts]
        best = min(results, key=lambda result: result.fun)
        found.append((best.fun, kernel, np.exp(best.x)))
        starts = [best.x, starts[-1]]
    _, kernel, values = min(found, key=lambda entry: entry[0])
    return Settings(kernel, values[:-1], float(values[-1]))


class _Solution(NamedTuple):
    lower: Array  # Cholesky factor of the correlation matrix
    q: Array  # QR factors of the whitened trend
    triangle: Array
    coefficients: Array
    weights: Array
    variance: Array


def _solve(correlation: Array, nugget: float, terms: Array, y: Array) -> _Solution:
    for extra in (0, 1e-13, 1e-12, 1e-11, 1e-10, 1e-8, 1e-6):
        matrix = correlation.copy()
        matrix.flat[:: len(matrix) + 1] += nugget + extra
        lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if not failed:
            break
    else:
        raise AnalysisError("Kriging's correlation matrix cannot be factorised")
    q, triangle = np.linalg.qr(_lower_solve(lower, terms))
    whitened = _lower_solve(lower, y)
    along = q.T @ whitened
    whitened -= q @ along
    coefficients = linalg.solve_triangular(triangle, along, check_finite=False)
    variance = np.sum(whitened**2, axis=0) / (len(y) - terms.shape[1])
    return _Solution(lower, q, triangle, coefficients, _lower_solve(lower, whitened, 1), variance)


def _deviance(
    logs: Array, kernel: Kernel, points: Array, terms: Array, y: Array
) -> tuple[float, Array]:
    """−2 log restricted likelihood per run and column, with its gradient in ``logs``."""
    scaled, nugget = points / np.exp(logs[:-1]), float(np.exp(logs[-1]))
    correlation, slope = correlation_at(kernel, _squares(scaled, scaled))
    solution = _solve(correlation, nugget, terms, y)
    freedom = len(y) - terms.shape[1]
    pivots = np.r_[solution.lower.diagonal(), solution.triangle.diagonal()]
    value = freedom * np.mean(np.log(solution.variance)) + 2 * np.sum(np.log(np.abs(pivots)))

    half = lapack.dpotri(solution.lower, lower=True)[0]
    sensitivity = half + np.tril(half, -1).T  # of the value to each entry of the matrix
    trend = _lower_solve(solution.lower, solution.q, 1)
    fitted = np.hstack([trend, solution.weights / np.sqrt(solution.variance * y.shape[1])])
    sensitivity -= fitted @ fitted.T
    by_nugget = nugget * np.trace(sensitivity)
    sensitivity *= slope
    np.fill_diagonal(sensitivity, 0)
    by_length = 2 * (
        sensitivity.sum(axis=1) @ scaled**2 - np.sum(scaled * (sensitivity @ scaled), 0)
    )
    return float(value) / freedom, np.r_[by_length, by_nugget] / freedom


def _informative(y: Array, terms: Array) -> Array:
    """A few standardised columns, among those that the trend alone does not explain."""
    varying = centred(y)[1]
    varying = varying[:, varying.any(axis=0)]
    varying /= np.abs(varying).max(axis=0)
    left = varying - terms @ np.linalg.lstsq(terms, varying)[0]
    left = left[:, left.std(axis=0) > 1e-12]
    some = left[:, :: max(-(-left.shape[1] // _LIKELIHOOD_COLUMNS), 1)]
    return np.asarray(some / np.sqrt(np.mean(some**2, axis=0)))


def _squares(first: Array, second: Array) -> Array:
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(first, second, "sqeuclidean"))


def _lower_solve(lower: Array, right: Array, transposed: int = 0) -> Array:
    return np.asarray(lapack.dtrtrs(lower, right, lower=True, trans=transposed)[0])
