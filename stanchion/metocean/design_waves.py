"""The design wave of a sea state: its most probable largest wave, up to breaking."""

from typing import Literal, NamedTuple

import numpy as np

from stanchion import checks, fem, uq
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.metocean.periods import peak_from_zero_crossing

Period = Literal["tp", "tz"]

_GAMMA = 3.3
_OF_PEAK = 0.9  # the period of the largest wave, over Tp
_HALVINGS = 12
_PERIODS = {"tp": "tp", "peak_period": "tp", "tz": "tz", "zero_crossing_period": "tz"}


class DesignWaves(NamedTuple):
    """Heights [m] and whether breaking limits them, (depths, states); periods [s], (states,)."""

    height: Array
    period: Array
    breaking: Flags


def sea_states(contour: uq.Contour, period: Period | None) -> tuple[Array, Array]:
    """Hs [m] and Tp [s] along a contour of the wave height and a period, in that order."""
    (first, h_s), (second, t) = contour.values.items()
    if first.lower() in (*_PERIODS, "period") or "wind" in (first + second).lower():
        raise InputError(
            "contour must be of the significant wave height and then a period, "
            f"got {first!r} and {second!r}"
        )
    named = _PERIODS.get(second.lower())
    if period is None and named is None:
        raise InputError(
            f"the contour's {second!r} may be a peak or a zero-crossing period; "
            'give period="tp" or "tz"'
        )
    kind = checks.choice("period", period or named, ("tp", "tz"))
    if named not in (None, kind):
        raise InputError(f"period is {kind!r}, but the contour has {second!r}")
    if min(h_s.min(), t.min()) <= 0:
        raise InputError(
            f"{first} and {second} must be positive all along the contour, but fall to "
            f"{h_s.min():.3g} and {t.min():.3g}; give them distributions that stay above zero"
        )
    return h_s, t if kind == "tp" else peak_from_zero_crossing(t, _GAMMA)


def design_waves(h_s: Array, t_p: Array, hours: float, depths: Array) -> DesignWaves:
    """The mode of the largest of N Rayleigh heights, or the highest stream wave if that is less."""
    t_z = t_p / peak_from_zero_crossing(np.ones(1), _GAMMA)
    count = 3600 * hours / t_z
    if count.min() < 10:
        raise InputError(f"the contour's states of {hours:g} hours hold fewer than ten waves")
    period = _OF_PEAK * t_p
    distinct, place = np.unique(depths, return_inverse=True)
    grid = np.broadcast_arrays(h_s * np.sqrt(np.log(count) / 2), period, distinct[:, None])
    height, periods, depth = (x.flatten() for x in grid)
    breaking = ~_exists(height, periods, depth)
    if breaking.any():
        periods, depth = periods[breaking], depth[breaking]
        low, step = np.zeros(len(depth)), np.minimum(height[breaking], depth)
        for _ in range(_HALVINGS):
            step = step / 2
            low = low + step * _exists(low + step, periods, depth)
        height[breaking] = low
    shape = grid[0].shape
    return DesignWaves(height.reshape(shape)[place], period, breaking.reshape(shape)[place])


def _exists(height: Array, period: Array, depth: Array) -> Flags:
    exists = np.ones(len(height), dtype=bool)
    try:
        fem.StreamWave(height, period).elevation([0.0], depth)
    except InputError as error:
        exists[list(error.samples) or slice(None)] = False
    return exists
