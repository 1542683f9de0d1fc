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
    """Result of `band_margins`: how far the natural frequencies are from the 1P and 3P bands.

    Each margin is a ratio of frequencies less one; 0.05 is 5 %.

    Attributes
    ----------
    above_1p : float
        The first frequency over the top of the 1P band, less one.
    below_3p : float
        The bottom of the 3P band over the first frequency, less one. Both are positive for a
        soft-stiff design. If the rotor has an excluded range, each is instead the margin within
        that band's gap, where that is larger.
    clearance : float
        The least margin of any mode to either band, on whichever side; negative inside.
    frequencies, rotor
        The natural frequencies [Hz], shape (..., modes), and the rotor.
    collapsed : bool or ndarray
        Whether each sample buckles under its weight; its margins are then −inf.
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
    """Resonance check (Campbell diagram): natural frequencies against the 1P and 3P bands.

    Parameters
    ----------
    modes : Modes or float
        A result of `modal`, or one natural frequency [Hz].
    rotor : Rotor, optional
        The range of rotor speeds. A tower from `read_windio` brings its own, if the file has one.

    Returns
    -------
    BandMargins
        The margins above 1P and below 3P, and the least clearance of any mode.

    Raises
    ------
    InputError
        If there is no rotor, or the frequency is not positive.

    References
    ----------
    Arany, Bhattacharya, Macdonald and Hogan (2017), Soil Dynamics and Earthquake Engineering 92.

    Examples
    --------
    >>> from stanchion import fem
    >>> margins = fem.band_margins(0.25, fem.Rotor(min_frequency=0.1, max_frequency=0.2))
    >>> round(float(margins.above_1p), 3), round(float(margins.below_3p), 3)
    (0.25, 0.2)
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
