"""The peak period of a JONSWAP sea from its zero-crossing period."""

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.environment.site import LIMITS


def peak_from_zero_crossing(t_z: Array, gamma: Array | float) -> Array:
    """Tp [s], by the fit of DNV-RP-C205: Tp/Tz is 1.405 for γ = 1 and 1.286 for γ = 3.3."""
    gamma = np.minimum(gamma, 7.0)  # where the fit ends
    ratio = 0.6673 + 0.05037 * gamma - 0.006230 * gamma**2 + 0.0003341 * gamma**3
    return np.asarray(np.minimum(t_z / ratio, LIMITS["peak_period"][1]))
