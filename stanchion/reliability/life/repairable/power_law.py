"""The likelihood of failures at a Weibull hazard over spans of age, real or virtual.

ln L = Σ ln h(t) − Σ [H(closes) − H(opens)], with H(t) = (t/η)^β. It is concave in β once η is
eliminated by η^β = Σ(closes^β − opens^β)/n.
"""

import math
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError

_LEAST, _MOST = 1e-3, 300.0


class PowerLaw(NamedTuple):
    """``covariance`` is that of ln β and ln η. It is None where β is at a limit of the search."""

    shape: float
    scale: float
    log_likelihood: float
    covariance: Array | None


def solve(opens: Array, closes: Array, failures: Array, guess: float = 1.0) -> PowerLaw:
    """The greatest likelihood of failures at the ages ``failures``, by Newton's method in β."""
    longest, n = float(closes.max()), failures.size
    logs = np.log(np.append(closes[closes > 0], opens[opens > 0]) / longest)
    signs = np.where(np.arange(logs.size) < np.count_nonzero(closes > 0), 1.0, -1.0)
    mean_log = float(np.log(failures / longest).mean())
    low, high, beta = _LEAST, _MOST, min(max(guess, 2 * _LEAST), _MOST / 2)
    for _ in range(200):
        weights = signs * np.exp(beta * logs)
        total = float(weights.sum())
        mean = float(weights @ logs) / total
        variance = float(weights @ (logs - mean) ** 2) / total
        slope, bend = mean_log - mean + 1 / beta, variance + 1 / beta**2
        low, high = (beta, high) if slope > 0 else (low, beta)
        step = slope / bend if bend > 0 else math.inf
        if abs(step) < 1e-9 * beta or high - low < 1e-9 * beta:
            break
        beta = beta + step if low < beta + step < high else math.sqrt(low * high)
    else:
        raise AnalysisError("the search for the shape of the power law did not converge")
    log_eta = math.log(total / n) / beta
    value = n * (math.log(beta / longest) - beta * log_eta + (beta - 1) * mean_log - 1)
    if not 1.01 * _LEAST < beta < _MOST / 1.01 or abs(log_eta) > 600 or bend <= 0:
        return PowerLaw(beta, math.nan, value, None)
    offset = beta * (mean - log_eta)
    information = [[beta**2 * bend + offset**2, -beta * offset], [-beta * offset, beta**2]]
    covariance = np.asarray(np.linalg.inv(n * np.array(information)), dtype=float)
    return PowerLaw(beta, longest * math.exp(log_eta), value, covariance)
