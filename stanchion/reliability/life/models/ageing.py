"""How a distribution ages, and whether a sample of lives shows ageing at all."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.life.data import Data, as_data
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.life.models.survival_integral import Exposure
from stanchion.summary import summary
from stanchion.uq.distributions import LawLike

_WEARING = ("IFR", "IFRA", "NBU", "NBUC", "NBUE")
_HARDENING = ("DFR", "DFRA", "NWU", "NWUC", "NWUE")
_SLACK = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeingTest:
    """Result of `ageing_test`: a test of a constant hazard against ageing.

    Attributes
    ----------
    statistic, p_value, critical_value : float
        A small p-value shows ageing. Beyond the critical value it is below 1 − confidence.
    total_time : array
        The scaled total time on test at each failure; ageing bows it above the diagonal.
    """

    method: str
    statistic: float
    p_value: float
    critical_value: float
    confidence: float
    total_time: Array
    samples: int
    seed: int

    def __repr__(self) -> str:
        return summary(self, "method", "statistic", "p_value")


def ageing_class(law: LawLike) -> str:
    """Ageing class of a lifetime distribution, such as increasing failure rate (IFR).

    The classes are checked on a grid of ages. Each implies those after it: ``"IFR"``; ``"IFRA"``,
    the same on average; ``"NBU"``, new better than used; ``"NBUC"``, in convex order; ``"NBUE"``,
    in expectation. So does each of the duals ``"DFR"``, ``"DFRA"``, ``"NWU"``, ``"NWUC"`` and
    ``"NWUE"``.

    Parameters
    ----------
    law : distribution or Fit
        The lifetime, in any unit of time.

    Returns
    -------
    str
        The narrowest class; ``"constant"`` for the exponential, which is in all; or ``"none"``.

    Raises
    ------
    InputError
        If ``law`` is not a distribution.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import life
    >>> life.ageing_class(uq.Weibull(shape=2, scale=1000))
    'IFR'
    """
    law = law_of(law)
    exposure = Exposure(law)
    ages = exposure.ages[1:]
    top = float(ages[law.cumulative_hazard(ages) < 250].max(initial=0))
    high = law.support[1]
    top = min(top, high * (1 - 1e-9))  # round-off rules the last digits of a bounded distribution
    ages = ages[ages <= top]
    hazard, used = law.hazard(ages), law.cumulative_hazard(ages)
    sparse = ages[law.cdf(ages) > 1e-6][::3]
    first, second = (axis.ravel() for axis in np.meshgrid(sparse, sparse))
    first, second = first[first + second <= top], second[first + second <= top]
    # Each pair (a, b) has a ≤ b throughout in its class, and a ≥ b in the dual class.
    pairs = [
        (hazard[:-1], hazard[1:]),
        (used[:-1] / ages[:-1], used[1:] / ages[1:]),
        (-law.logsf(first) - law.logsf(second), -law.logsf(first + second)),
    ]
    if math.isfinite(exposure.mean):
        pairs += [
            (exposure.beyond(first + second), law.sf(second) * exposure.beyond(first)),
            (exposure.beyond(ages), exposure.mean * law.sf(ages)),
        ]
    for wearing, hardening, (a, b) in zip(_WEARING, _HARDENING, pairs, strict=False):
        rises, falls = (a <= b * (1 + _SLACK)).all(), (b <= a * (1 + _SLACK)).all()
        if rises or falls:
            return "constant" if rises and falls else wearing if rises else hardening
    return "none"


def ageing_test(
    lives: Data | ArrayLike,
    *,
    method: Literal["kochar", "koul", "spacings", "total_time"] = "total_time",
    confidence: float = 0.95,
    samples: int = 10_000,
    seed: int = 0,
) -> AgeingTest:
    """Tests of exponentiality against ageing: total time on test (TTT), spacings, Kochar, Koul.

    The p-value comes from simulation. Yearly counts are not lifetimes: use `yearly_trend`.

    Parameters
    ----------
    lives : Data or array
        Complete lifetimes, in any unit.
    method : str
        Each looks for one class of `ageing_class`: ``"spacings"`` for IFR, ``"kochar"`` for IFRA,
        ``"koul"`` for NBU and ``"total_time"`` for NBUE.
    confidence : float
        The level of the critical value.
    samples, seed : int
        How many exponential samples are simulated, and from which seed.

    Returns
    -------
    AgeingTest
        The statistic and its p-value; a small one shows ageing.

    Raises
    ------
    InputError
        If a lifetime is censored or truncated.
    AnalysisError
        If there are fewer than two lifetimes, or all are zero.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> bool(life.ageing_test([82, 91, 97, 104, 110, 123], samples=999).p_value < 0.01)
    True
    """
    data = as_data(lives)
    statistic = _STATISTICS[checks.choice("method", method, _STATISTICS)]
    level = checks.fraction("confidence", confidence)
    samples = checks.count("samples", samples, least=19, limit=10_000_000)
    if not data._exact.all() or data.entry is not None or data.cutoff is not None:
        raise InputError("tests of ageing need complete lifetimes; fit a Weibull shape instead")
    size = data.units
    work = size * size if method in ("koul", "spacings") else size
    limits.enforce(f"the work of the {method} test (lower samples)", samples * work, 5_000_000_000)
    ordered = np.sort(np.repeat(data.lower, data.counts.astype(int)))
    if size < 2 or not ordered.any():
        raise AnalysisError("a test of ageing needs two lifetimes or more, not all zero")
    sign = -1 if method == "koul" else 1
    observed = float(statistic(ordered[None])[0])
    random = np.random.default_rng(checks.count("seed", seed, least=0))
    batch = max(1_000_000 // work, 1)
    null = np.concatenate(
        [
            statistic(np.sort(random.standard_exponential((min(batch, samples - done), size))))
            for done in range(0, samples, batch)
        ]
    )
    return AgeingTest(
        confidence=confidence,
        method=method,
        statistic=observed,
        p_value=(1 + np.count_nonzero(sign * null >= sign * observed)) / (1 + samples),
        critical_value=sign * float(np.quantile(sign * null, level, method="higher")),
        total_time=_total_time(ordered[None])[0],
        samples=samples,
        seed=seed,
    )


# Each statistic takes sorted lives, one sample to a row.


def _kochar(lives: Array) -> Any:
    left = 1 - np.arange(1, lives.shape[1] + 1) / (lives.shape[1] + 1)
    return lives @ (2 * left * (1 - np.log(left)) - 1) / lives.sum(axis=1)


def _koul(lives: Array) -> Any:
    n = lives.shape[1]
    i, j = np.triu_indices(n)
    # Sums that tie with a life must do so in any unit.
    sums = (lives[:, i] + lives[:, j]) * (1 + 1e-12)
    within = np.array(
        [row.searchsorted(pairs, "right") for row, pairs in zip(lives, sums, strict=True)]
    )
    return (n * (n - within) - (n - 1 - i) * (n - 1 - j)).min(axis=1) / n**2


def _normalised_spacings(lives: Array) -> Any:
    return np.diff(lives, prepend=0) * np.arange(lives.shape[1], 0, -1)


def _spacings(lives: Array) -> Any:
    spacings, (i, j) = _normalised_spacings(lives), np.triu_indices(lives.shape[1], 1)
    return np.count_nonzero(spacings[:, i] > spacings[:, j] * (1 + 1e-9), axis=1)


def _total_time(lives: Array) -> Any:
    return np.cumsum(_normalised_spacings(lives), axis=1) / lives.sum(axis=1, keepdims=True)


_STATISTICS: dict[str, Callable[[Array], Any]] = {
    "kochar": _kochar,
    "koul": _koul,
    "spacings": _spacings,
    "total_time": lambda lives: _total_time(lives)[:, :-1].sum(axis=1),
}
