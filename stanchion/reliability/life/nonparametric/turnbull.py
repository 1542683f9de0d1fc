"""Turnbull's estimate of reliability under any censoring and truncation."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion.arrays import Array
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.reliability.life.data import Data, as_data
from stanchion.reliability.life.nonparametric.kaplan_meier import SurvivalCurve, last_age

_ROUNDS = 20_000
_TOLERANCE = 1e-8
_FEW_AT_RISK = 20
_TELLING = 0.05


def turnbull(data: Data | ArrayLike) -> SurvivalCurve:
    """Turnbull's nonparametric maximum likelihood estimator (NPMLE) of reliability.

    Parameters
    ----------
    data : Data or array
        Lifetimes in any unit, under any censoring and truncation.

    Returns
    -------
    SurvivalCurve
        It has no bounds. The data places each step only between its ``starts`` and its ``times``.

    Raises
    ------
    AnalysisError
        If no unit at risk outlives some age before others enter, or the search does not converge.

    References
    ----------
    Turnbull (1976), Journal of the Royal Statistical Society B 38(3).

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> found = life.Data(intervals=[(0, 10), (10, 20)], suspensions=[20, 20])
    >>> life.turnbull(found).reliability.round(2).tolist()
    [0.75, 0.5]
    """
    data = as_data(data)
    rows = data.lower.size
    largest = np.finfo(float).max
    # Every life lies in (opens, upper]; an exact one opens just before its age.
    opens = np.where(data._exact, np.nextafter(data.lower, -1), np.minimum(data.lower, largest))
    entry = np.full(rows, -1.0) if data.entry is None else np.where(data.entry > 0, data.entry, -1)
    cutoff = np.full(rows, np.inf) if data.cutoff is None else data.cutoff
    starts, ends = _innermost(np.append(opens, cutoff), np.append(data.upper, entry))

    def cells(low: Array, high: Array) -> Any:
        return np.searchsorted(starts, low), np.searchsorted(ends, high, side="right")

    lives, windows = cells(opens, data.upper), cells(entry, cutoff)

    # Nothing bounds the mass of a cell that no unit at risk is known to have outlived.
    outlived = np.cumsum(
        np.bincount(windows[0], None, ends.size + 1) - np.bincount(lives[0], None, ends.size + 1)
    )
    if (gaps := np.flatnonzero(outlived[: windows[0].max()] == 0)).size:
        raise AnalysisError(
            f"no unit at risk is known to outlive the age {ends[gaps[0]]:g}, before others enter, "
            "so the curve cannot go on; use life.fit"
        )

    def pull(mass: Array, spans: Any) -> tuple[Array, float]:
        """Each cell's sum of count/probability over the spans that hold it; and Σ count ln p."""
        below = np.append(0.0, np.cumsum(mass))
        chance = np.maximum(below[spans[1]] - below[spans[0]], 1e-100)
        first, last = (np.bincount(edge, data.counts / chance, mass.size + 1) for edge in spans)
        return np.cumsum(first - last)[:-1], float(data.counts @ np.log(chance))

    truncated = data.entry is not None or data.cutoff is not None

    def improve(mass: Array) -> tuple[Array, float]:
        seen, gain = pull(mass, lives)
        exposed, loss = pull(mass, windows) if truncated else (np.full(1, data.units), 0.0)
        better = mass * np.maximum(seen, 0) / np.maximum(exposed, 1e-100)
        return better / better.sum(), gain - loss

    mass = np.full(ends.size, 1 / ends.size)
    for _ in range(_ROUNDS):
        before, mass = mass, _extrapolated(improve, mass)
        if not truncated:
            mass = _minorant_step(mass, lives, data.counts)
        if np.abs(mass - before).sum() < _TOLERANCE:
            break
    else:
        raise AnalysisError("Turnbull's estimate did not converge; use life.fit instead")
    reliability = np.append(np.cumsum(mass[::-1])[::-1][1:], 0.0)
    _doubt_early_steps(data, outlived[: windows[0].max()], mass, ends)
    steps = np.isfinite(ends) & (mass > 10 * _TOLERANCE)
    with np.errstate(divide="ignore"):
        hazard = -np.log(reliability[steps])
    return SurvivalCurve(
        method="Turnbull",
        times=ends[steps],
        reliability=reliability[steps],
        cumulative_hazard=hazard,
        interval=None,
        starts=np.where(starts == np.nextafter(ends, -1), ends, starts)[steps],
        end=last_age(data),
        unit=data.unit,
    )


def _doubt_early_steps(data: Data, outlived: Array, mass: Array, ends: Array) -> None:
    """Before the last entry, a step may rest on a few units, and it scales the whole later curve.

    That is so where units entered young and were found failed at their first inspection: nothing
    shows that they outlived any age in between.
    """
    weak = np.flatnonzero(outlived < _FEW_AT_RISK)
    if data.entry is None or not data.has_intervals or not weak.size:
        return
    hazards = mass[weak] / np.maximum(np.cumsum(mass[::-1])[::-1][weak], 1e-300)
    if (drop := 1 - np.prod(1 - hazards)) > _TELLING:
        worst = weak[hazards.argmax()]
        warnings.warn(
            f"Turnbull's curve falls by {drop:.0%} near the age {ends[worst]:g}, which only "
            f"{outlived[worst]} unit(s) at risk are known to outlive. With entry ages, "
            "left-censored lifetimes can make the whole curve far too low; use life.fit, or set "
            "small entry ages to 0",
            StanchionWarning,
            stacklevel=3,
        )


def _innermost(opens: Array, closes: Array) -> tuple[Array, Array]:
    """The intervals from an opening to the very next closing: only these can hold mass."""
    opens, closes = np.unique(opens[opens < np.inf]), np.unique(closes)
    following = np.searchsorted(closes, opens, side="right")
    last = np.append(np.diff(following) > 0, True) & (following < closes.size)
    return opens[last], closes[following[last]]


def _extrapolated(improve: Callable[[Array], tuple[Array, float]], mass: Array) -> Array:
    """Two self-consistency steps, carried further by Varadhan and Roland's extrapolation."""
    once, _ = improve(mass)
    twice, reached = improve(once)
    change, bend = once - mass, twice - 2 * once + mass
    stride = min(math.sqrt(change @ change / (bend @ bend + 1e-200)), 1e6)
    while stride > 1.5:
        leap = np.maximum(mass + 2 * stride * change + stride**2 * bend, twice / 100)
        settled, value = improve(leap / leap.sum())
        if value >= reached - 1e-13 * abs(reached):
            return settled
        stride /= 3
    return twice


def _minorant_step(mass: Array, spans: Any, counts: Array) -> Array:
    """A Newton step that keeps the curve rising; it empties cells that would take long to drain."""
    from scipy.optimize import isotonic_regression

    if mass.size == 1:
        return mass
    below = np.append(0.0, np.cumsum(mass))
    chance = below[spans[1]] - below[spans[0]]
    first, last = (np.bincount(edge, counts / chance, below.size)[1:-1] for edge in spans)
    bend = np.sum([np.bincount(edge, counts / chance**2, below.size)[1:-1] for edge in spans], 0)
    target = isotonic_regression(below[1:-1] + (last - first) / bend, weights=bend).x
    trial = np.concatenate([[0.0], np.clip(target, 0, 1), [1.0]])
    for _ in range(10):
        ratio = (trial[spans[1]] - trial[spans[0]]) / chance
        if ratio.min() > 1e-3 and counts @ np.log(ratio) >= 0:
            return np.maximum(np.diff(trial), 0)
        trial = (trial + below) / 2
    return mass
