"""Newton's method for the peak of a smooth function of a few variables."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array

_ITERATIONS = 200
_STALLED = 10  # steps that together gain next to nothing, on a ridge with no peak
_LONGEST_STEP = 2.0
_WIDEST_PROBE = 1e-2
# Variables are of order one, so a standard error above this is a plateau and not a peak.
_FLAT = 1e3


@dataclass(frozen=True, slots=True)
class Peak:
    """Where a search ended. ``covariance``, the inverse curvature, is None if not on a peak."""

    point: Array
    value: float
    covariance: Array | None


def maximise(function: Callable[[Array], float], start: Array) -> Peak:
    """Climb from ``start``. The function returns −inf where it is not defined.

    Differences are taken along the axes of the last curvature, each a small part of a standard
    error long, so that a narrow ridge costs no accuracy.
    """
    point, value = start, function(start)
    if not start.size:
        return Peak(point, value, np.empty((0, 0)))
    axes, widths = np.eye(start.size), np.full(start.size, 1e-4)
    heights: list[float] = []
    for iteration in range(_ITERATIONS if math.isfinite(value) else 0):
        slope, curvature = _differences(function, point, value, axes * widths)
        if not np.isfinite(curvature).all():
            widths = widths / 10
            if widths.max() < 1e-12:
                break
            continue
        bends, turn = np.linalg.eigh(-curvature / np.outer(widths, widths))
        axes, slope = axes @ turn, turn.T @ (slope / widths)
        stiffness = np.maximum(np.abs(bends), 1e-12)
        probe = 1e-3 * max(1.0, abs(value) / 100) ** (1 / 3)  # clear of round-off in a long sum
        widths = np.minimum(probe / np.sqrt(stiffness), _WIDEST_PROBE)
        step = axes @ (slope / stiffness)
        if iteration and slope @ (slope / stiffness) < 1e-10:
            if bends.min() < _FLAT**-2:
                break
            return Peak(point + step, value, (axes / bends) @ axes.T)
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        for _ in range(40):
            if (reached := function(point + step)) >= value - 1e-12 * (1 + abs(value)):
                point, value = point + step, reached
                break
            step /= 2
        else:
            break
        heights.append(value)
        if len(heights) > _STALLED and value - heights[-_STALLED] < 1e-7:
            break
    return Peak(point, value, None)


def _differences(
    function: Callable[[Array], float], point: Array, value: float, probes: Array
) -> tuple[Array, Array]:
    """Central first and second differences along the columns of ``probes``."""
    ahead = np.array([function(point + probe) for probe in probes.T]) - value
    behind = np.array([function(point - probe) for probe in probes.T]) - value
    second = np.diag(ahead + behind)
    with np.errstate(invalid="ignore"):
        for i, j in itertools.combinations(range(point.size), 2):
            both = probes[:, i] + probes[:, j]
            along = (function(point + both) - value) + (function(point - both) - value)
            second[i, j] = second[j, i] = (along - second[i, i] - second[j, j]) / 2
        return (ahead - behind) / 2, second
