"""Return values, such as the 50-year wind, from the largest value of each year."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.conversion import doubt_missing_codes
from stanchion.errors import InputError
from stanchion.summary import summary
from stanchion.uq.distributions import Gumbel
from stanchion.uq.distributions.base import real_array

_SIMULATED_RECORDS = 20_000


@dataclass(frozen=True, slots=True, kw_only=True)
class ReturnValue:
    """Result of `return_value`: the level that annual maxima exceed once in ``period`` years.

    Attributes
    ----------
    value, std_error : float
        The level and its standard error, in the unit of the maxima.
    interval : tuple of float
        Its confidence interval, which holds even for a short record of Gumbel maxima.
    period : float
        The return period [years].
    distribution : Gumbel
        The fitted distribution of one year's maximum.
    seed : int
        The seed of the simulation behind ``interval`` and ``std_error``.
    confidence : float
        The level of the interval.
    """

    value: float
    std_error: float
    interval: tuple[float, float]
    period: float
    distribution: Gumbel
    seed: int
    confidence: float = 0.95

    def __repr__(self) -> str:
        return summary(self, "value", "interval", "period")


def return_value(
    maxima: ArrayLike, period: float, *, confidence: float = 0.95, seed: int = 0
) -> ReturnValue:
    """Return value from annual maxima, by a Gumbel distribution fitted by the method of moments.

    For a distribution that is already known, the return value is ``distribution.isf(1 / period)``.

    Parameters
    ----------
    maxima : array
        The largest value of each of three or more years, in any unit.
    period : float
        The return period [years], above 1.
    confidence : float
        The level of the confidence interval.
    seed : int
        The seed of the simulated records from which the interval is found.

    Returns
    -------
    ReturnValue
        The level in the unit of the maxima, with its standard error and confidence interval.

    Raises
    ------
    InputError
        If the maxima are too few, not finite or all equal, or ``period`` is at most 1.

    References
    ----------
    Gumbel (1958), Statistics of Extremes.

    Examples
    --------
    >>> from stanchion import uq
    >>> round(uq.return_value([28, 30, 32], period=50).value, 2)  # mean + 2.592 × std
    35.18
    """
    record = real_array("maxima", maxima, flat=True)
    if record.ndim != 1 or record.size < 3:
        raise InputError(f"maxima must be a flat list of 3 or more years, got shape {record.shape}")
    if not np.isfinite(record).all():
        index = int(np.argmin(np.isfinite(record)))
        raise InputError(f"maxima must be finite, got {record[index]} at index {index}")
    doubt_missing_codes("maxima", record)
    if np.ptp(record) == 0:
        raise InputError(f"maxima must differ, but all are {record[0]:g}")
    period = checks.finite("period", period)
    if period <= 1:
        raise InputError(f"period must exceed 1 year, got {period:g}")
    tail = (1 - checks.fraction("confidence", confidence)) / 2
    seed = checks.count("seed", seed, least=0)

    mean, std = float(record.mean()), float(record.std(ddof=1))
    law = Gumbel(mean=mean, std=std)
    standard = -math.log(-math.log1p(-1 / period))
    value = law.location + law.scale * standard

    # (true level − mean)/std has one distribution for all Gumbel records of this length.
    random = np.random.default_rng(seed)
    sums, squares = np.zeros((2, _SIMULATED_RECORDS))
    for _ in range(record.size):
        year = random.gumbel(size=_SIMULATED_RECORDS)
        sums += year
        squares += year * year
    means = sums / record.size
    stds = np.sqrt((squares - sums * means) / (record.size - 1))
    low, high = mean + std * np.quantile((standard - means) / stds, [tail, 1 - tail])
    return ReturnValue(
        value=value,
        std_error=law.scale * float(np.std(means + stds * (value - mean) / std)),
        interval=(float(low), float(high)),
        period=period,
        distribution=law,
        seed=seed,
        confidence=float(confidence),
    )
