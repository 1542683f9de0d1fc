"""The Weibull likelihood of exact and suspended lives, which reduces to one equation."""

import math

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError

_PILOT_ROWS = 4096


def solve(
    ages: Array, counts: Array, failures: Array, shape: float | None
) -> tuple[Array, float, Array]:
    """``(ln shape, ln scale)``, the log-likelihood and the observed information there.

    ``failures`` counts the failed units of each row. A given ``shape`` is held.
    """
    if ages.min() == 0:
        ages, counts, failures = (column[ages > 0] for column in (ages, counts, failures))
    # Ages are taken over the largest, so that no power overflows and the unit drops out.
    longest = float(ages.max())
    logs = ages / longest
    np.log(logs, out=logs)
    failed = float(failures.sum())
    failed_log = float(failures @ logs) / failed
    if shape is None:
        shape, (total, mean, variance) = _root(logs, counts, failures)
    else:
        total, mean, variance = _moments(logs, counts, shape, np.empty(logs.size))
    log_scale = math.log(total / failed) / shape
    per_failure = math.log(shape / longest) - shape * log_scale + (shape - 1) * failed_log - 1
    offset = shape * (mean - log_scale)
    cross = -shape * offset
    information = [[1 + shape * shape * variance + offset * offset, cross], [cross, shape * shape]]
    point = np.array([math.log(shape), log_scale + math.log(longest)])
    return point, failed * per_failure, failed * np.array(information)


def _root(logs: Array, counts: Array, failures: Array) -> tuple[float, tuple[float, float, float]]:
    """Newton's method in 1/shape, where the equation is nearly straight, inside a bracket."""
    failed_log = float(failures @ logs) / float(failures.sum())
    low, high = 0.0, -failed_log
    spread = 0.6 * high
    if logs.size > 8 * _PILOT_ROWS:
        pilot = [column[:: logs.size // _PILOT_ROWS].copy() for column in (logs, counts, failures)]
        pilot[0] -= pilot[0].max()
        if pilot[2] @ pilot[0] < 0:
            spread = min(1 / _root(*pilot)[0], high)
    work = np.empty(logs.size)
    for _ in range(200):
        total, mean, variance = _moments(logs, counts, 1 / spread, work)
        excess = mean - failed_log - spread
        step = excess / (1 + variance / (spread * spread))
        if abs(step) < 1e-8 * spread:  # the last step needs no new sums
            change = 1 / (spread + step) - 1 / spread
            moved = total * math.exp(mean * change), mean + variance * change, variance
            return 1 / (spread + step), moved
        low, high = (spread, high) if excess > 0 else (low, spread)
        spread = spread + step if low < spread + step <= high else (low + high) / 2
    raise AnalysisError("the search for the Weibull shape did not converge")


def _moments(logs: Array, counts: Array, shape: float, work: Array) -> tuple[float, float, float]:
    """The sum of age**shape, and the mean and variance of the logarithms under those weights."""
    np.exp(np.multiply(logs, shape, out=work), out=work)
    work *= counts
    total = float(work.sum())
    work *= logs
    mean = float(work.sum()) / total
    return total, mean, max(float(work @ logs) / total - mean * mean, 0.0)
