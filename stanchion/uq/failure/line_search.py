"""Where a margin crosses zero along a line, from values alone."""

import math
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.uq.failure.limit_state import Margin

FARTHEST = 100.0  # from the origin; Φ(−38) is already below the smallest double
_LONGEST_STEP = 4.0


class Crossing(NamedTuple):
    """A point, its margin, and how much farther along the line zero lies (NaN if unknown)."""

    u: Array
    value: float
    gap: float


def cross(
    g: Margin,
    start: Array,
    direction: Array,
    slope: float,
    tolerance: float,
    tries: int,
    far: tuple[float, float] | None = None,
) -> Crossing:
    """Follow a unit ``direction``, along which g falls by about ``slope``, to g = 0.

    Secant steps are kept within a bracket once there is one, and are shortened where g is not
    finite. ``far`` is a distance at which g is already known. If no zero is found, the point
    with the least ``abs(g)`` comes back, with a NaN gap.
    """
    t, value = 0.0, float(g(start[None])[0])
    if not math.isfinite(value):
        return Crossing(start, value, math.nan)
    positive = value > 0
    near, limit, bracketed = 0.0, math.inf if positive else -math.inf, False
    best = (t, value)
    if far is not None:
        limit, bracketed = far[0], math.isfinite(far[1])
        slope = (value - far[1]) / far[0] if bracketed else slope
    last_step = math.inf
    for attempt in range(tries + 1):
        step = value / slope if slope > 0 else math.nan
        # A slope from far away can be much too steep, and make any point look like a zero.
        if value == 0 or (
            abs(step) <= tolerance and (far is None if not attempt else last_step < 1)
        ):
            return Crossing(start + t * direction, value, step if value else 0.0)
        if attempt == tries or (math.isnan(step) and math.isinf(limit)):
            break
        reach = max(_LONGEST_STEP, abs(t))
        trial = t + float(np.clip(step, -reach, reach))
        crawling = bracketed and attempt > 2 and abs(step) > 0.7 * last_step
        if crawling or not min(near, limit) < trial < max(near, limit):
            trial = (near + limit) / 2
        if trial == t or math.isinf(trial):
            break
        if not np.linalg.norm(start + trial * direction) <= FARTHEST:
            break
        found = float(g((start + trial * direction)[None])[0])
        if not math.isfinite(found):
            limit = trial
            continue
        if (found > 0) == positive:
            near = trial
        else:
            limit, bracketed = trial, True
        slope, last_step = (value - found) / (trial - t), abs(trial - t)
        t, value = trial, found
        best = min(best, (t, value), key=lambda pair: abs(pair[1]))
    return Crossing(start + best[0] * direction, best[1], math.nan)
