"""Diffraction of waves by a vertical cylinder, after MacCamy and Fuchs (1954)."""

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.core.taper import ends
from stanchion.fem.structure.components import Water
from stanchion.fem.structure.tower import Tower


def maccamy_fuchs(ka: Array) -> Array:
    """C_M/2 for a wave number k and radius a: 1 for long waves, falling as (ka)^(−3/2).

    The theory's phase lag is left out, as in OpenFAST.
    """
    from scipy.special import j0, j1, y0, y1

    x = np.maximum(ka, 1e-9)
    return np.asarray(2 / (np.pi * x**2 * np.hypot(j0(x) - j1(x) / x, y0(x) - y1(x) / x)))


def waterline_radius(tower: Tower, water: Water) -> Array:
    """The radius [m] that diffraction takes for the whole tower: that just below still water."""
    diameter = np.zeros(1)
    for tube in tower.tubes:
        lower, upper = ends(tube.diameter)
        here = lower + (upper - lower) * (water.level - tube.bottom) / (tube.top - tube.bottom)
        diameter = np.where(tube.bottom < water.level, here, diameter)
    return np.asarray(diameter / 2 + water._growth_at(water.level, tower._mudline))
