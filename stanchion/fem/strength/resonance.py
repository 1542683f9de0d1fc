"""The frequencies at which a rotor shakes its tower, and how far a tower stays from them."""

from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.fem.core.batch import (
    Number,
    batch_size,
    expect,
    leading,
    number,
)
from stanchion.fem.loads.rotor import Rotor
from stanchion.fem.planar.modal import Modes
from stanchion.summary import summary


@dataclass(frozen=True, eq=False, kw_only=True)
class BandMargins:
    """How far a tower is from a rotor's bands, as ratios of frequencies less one; 0.05 is 5 %.

    Attributes
    ----------
    above_1p : The first frequency over the top of the 1P band, less one.
    below_3p : The bottom of the 3P band over the first frequency, less one. Both are positive
        for a soft-stiff design. If the rotor has an excluded range, each is instead the margin
        within that band's gap, where that is larger.
    clearance : The least margin of any mode to either band, on whichever side; negative inside.
    frequencies, rotor : The natural frequencies [Hz], shape (..., modes), and the rotor.
    collapsed : Whether each sample buckles under its weight; its margins are then −inf.
    """

    above_1p: Number
    below_3p: Number
    clearance: Number
    frequencies: Array
    rotor: Rotor
    collapsed: bool | Flags

    def __repr__(self) -> str:
        return summary(self, "above_1p", "below_3p", "clearance")


def band_margins(modes: Modes | Number, rotor: Rotor | None = None) -> BandMargins:
    """The margins of ``modes``, or of one frequency [Hz], to a rotor's 1P and 3P bands.

    A tower from ``read_windio`` brings its own ``rotor``, if the file describes one.
    """
    if isinstance(modes, Modes):
        rotor = rotor or getattr(modes.tower, "rotor", None)
        size, frequencies = batch_size(modes.tower, rotor), np.atleast_2d(modes.frequencies).T
    else:
        frequency = number("frequency", modes, "positive")
        size, frequencies = batch_size(rotor, frequency=frequency), np.atleast_2d(frequency)
    if rotor is None:
        raise InputError("band_margins needs a rotor: Rotor(min_frequency, max_frequency), in Hz")
    expect("rotor", rotor, Rotor)
    collapsed = frequencies[0] == 0
    standing = np.where(collapsed, 1.0, frequencies) * np.ones(size or 1)
    bands = []  # for 1P and for 3P: the ratios above and below the band, or within its gap
    for multiple in 1, rotor.blades:
        speed = standing / multiple
        gap: Number = 0.0
        if rotor.excluded is not None:
            gap = np.minimum(speed / rotor.excluded[0], rotor.excluded[1] / speed)
        sides = np.broadcast_arrays(speed / rotor.max_frequency, rotor.min_frequency / speed)
        bands.append(np.maximum(sides, gap))

    def margin(ratio: Array) -> Number:
        values: Number = leading(np.where(collapsed, -np.inf, ratio - 1), size)
        return values

    return BandMargins(
        above_1p=margin(bands[0][0, 0]),
        below_3p=margin(bands[1][1, 0]),
        clearance=margin(np.max(bands, axis=1).min(axis=(0, 1))),
        frequencies=leading(frequencies, size),
        rotor=rotor,
        collapsed=leading(collapsed, size),
    )
