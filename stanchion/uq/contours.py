"""Environmental contours."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.summary import summary
from stanchion.units import HOURS_PER_JULIAN_YEAR
from stanchion.uq.inputs import InputsLike, as_inputs


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Contour(Tabular):
    """Result of `contour`: the environmental states that have one return period.

    Attributes
    ----------
    values : dict of arrays
        Each input along the contour, in its unit. Point k is at the angle 2πk/points in standard
        normal space, so the first input is largest at point 0.
    beta : float
        The contour's radius in that space: its reliability index.
    period : float
        The return period [years].
    hours : float
        The duration of one state [h].
    """

    values: dict[str, Array]
    beta: float
    period: float
    hours: float

    def __repr__(self) -> str:
        return summary(self, "period", "hours", "beta", "values")


def contour(inputs: InputsLike, period: float = 50, hours: float = 3, points: int = 360) -> Contour:
    """Environmental contour by the inverse first-order reliability method (IFORM).

    The contour is the image of the circle of radius β = −Φ⁻¹(hours / (8766 period)) in standard
    normal space. Successive states count as independent.

    Parameters
    ----------
    inputs : Inputs or dict of distributions
        Two variables of one state, such as the significant wave height and the period given it.
    period : float
        The return period [years].
    hours : float
        The duration of one state [h].
    points : int
        The number of points around the contour, at least 3.

    Returns
    -------
    Contour
        Both variables along the contour, and its radius β.

    Raises
    ------
    InputError
        If there are not two continuous inputs, or the return period holds two states or fewer.

    References
    ----------
    Winterstein, Ude, Cornell, Bjerager and Haver (1993), Environmental parameters for extreme
    response: inverse FORM with omission factors.

    DNV-RP-C205, Environmental conditions and environmental loads.

    Examples
    --------
    >>> from stanchion import uq
    >>> pair = dict.fromkeys(["a", "b"], uq.Normal(mean=0, std=1))
    >>> round(uq.contour(pair, period=50, hours=3).beta, 6)
    4.348787
    """
    inputs = as_inputs(inputs)
    if inputs.dimension != 2:
        raise InputError(f"a contour needs two inputs, got {', '.join(inputs.names)}")
    inputs.require_smooth("contour")
    period, hours = checks.positive("period", period), checks.positive("hours", hours)
    states = period * HOURS_PER_JULIAN_YEAR / hours
    if not 2 < states < 1e100:
        raise InputError(
            f"period [years] must hold more than two states of {hours:g} hours, got {period:g}"
        )
    beta = -float(special.ndtri(1 / states))
    count = checks.count("points", points, least=3, limit=10**6)
    angles = 2 * np.pi * np.arange(count) / count
    values = inputs.from_standard(beta * np.column_stack([np.cos(angles), np.sin(angles)]))
    return Contour(values=values, beta=beta, period=period, hours=hours)
