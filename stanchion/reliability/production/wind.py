"""Measured wind, its distribution at hub height, and the energy that a turbine draws from it."""

import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks, limits, tables
from stanchion.arrays import Array
from stanchion.conversion import as_array, missing_codes
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike
from stanchion.reliability import life
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.periods import finite_array
from stanchion.reliability.production.power_curves import SPEED_HEADERS, PowerCurve
from stanchion.summary import brief, summary
from stanchion.units import HOURS_PER_MONTH
from stanchion.uq.distributions import Distribution, LawLike

_COLUMNS = {
    "speed": SPEED_HEADERS,
    "time": ("timestamp", "date time", "date heure", "horodatage", "heure", "time index"),
    "date": (),
}
_FASTEST = 90.0  # m/s; loggers write 99.9, 999 or 9999 for a missing value
_QUALITY = re.compile(r"(?i)(?<![a-z])(flags?|status|statut|qc|quality|qualité|valid\w*)(?![a-z])")
_FEW = 30
_SPELLS = 10_000_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class WindSeries:
    """Result of `read_wind`: a record of measured wind speeds.

    Attributes
    ----------
    speeds : ndarray
        The speeds, without the gaps [m/s].
    times : ndarray of datetime64, or None
        When each was measured, if the file says.
    """

    speeds: Array
    times: NDArray[np.datetime64] | None

    def month(self, number: int) -> Array:
        """The speeds of one calendar month, from 1 to 12, over all years."""
        if self.times is None:
            raise InputError("the wind series has no column of dates")
        months = self.times.astype("datetime64[M]").astype(int) % 12 + 1
        if checks.count("month", number, limit=12) not in months:
            raise InputError(f"the wind series has no record in month {number}")
        return np.asarray(self.speeds[months == number])

    def __repr__(self) -> str:
        return summary(self, "speeds")


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class WindFit:
    """Result of `fit_wind`: a Weibull distribution fitted to measured wind speeds.

    Attributes
    ----------
    distribution : uq.Weibull
        The speed at hub height [m/s] while the wind blows.
    calm : float
        The share of records of exactly zero, which ``energy`` allows for.
    error : float
        The Kolmogorov–Smirnov distance: the largest difference between the measured and the fitted
        cumulative probability.
    records : int
        The number of speeds measured.
    """

    distribution: Distribution
    calm: float
    error: float
    records: int
    _speeds: Array = field(repr=False)

    @property
    def speeds(self) -> Array:
        """The fitted speeds at hub height [m/s], in rising order and without calms."""
        return self._speeds

    def __repr__(self) -> str:
        return summary(self, "distribution", "calm", "error", "records")


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Energy:
    """Result of `energy`: the energy yield of one turbine in one period.

    Attributes
    ----------
    mean_power, power_std : float
        Mean and standard deviation of the power at an instant [kW].
    capacity_factor : float
        The mean power over the rated power.
    energy, energy_std : float
        Mean and standard deviation of the period's energy [kWh].
    hours : float
        The length of the period [h].
    """

    mean_power: float
    power_std: float
    capacity_factor: float
    energy: float
    energy_std: float
    hours: float
    _curve: PowerCurve = field(repr=False)
    _law: Distribution = field(repr=False)
    _calm: float = field(repr=False)
    _spells: int = field(repr=False)

    @property
    def curve(self) -> PowerCurve:
        """The turbine's power curve."""
        return self._curve

    @property
    def distribution(self) -> Distribution:
        """The wind speed [m/s] while the wind blows."""
        return self._law

    @property
    def calm(self) -> float:
        """The share of time without wind."""
        return self._calm

    def __repr__(self) -> str:
        return summary(self, "mean_power", "capacity_factor", "energy", "energy_std")


def read_wind(file: PathLike, **options: Unpack[tables.ReadOptions]) -> WindSeries:
    """Read a record of wind speeds from a CSV file or a workbook.

    Rows with an empty speed, or with a logger's code such as 999, are gaps in the record. They are
    left out, with a warning.

    Parameters
    ----------
    file : path
        A table with the column ``speed`` [m/s, unless its header names another unit]. It may have a
        ``time``, a ``date`` or both.
    **options
        ``sheet``, ``encoding``, ``separator``, ``decimal``, ``dates``, ``header_row``, ``columns``
        and ``unused``, for files that are ambiguous or headed otherwise.

    Returns
    -------
    WindSeries
        The speeds [m/s] and their times.

    Raises
    ------
    InputError
        If the file cannot be read, has no speeds, or has a cell that is no speed; with its row.

    Examples
    --------
    >>> from stanchion.reliability import production
    >>> with open("mast.csv", "w") as file:
    ...     for row in ("time,speed (km/h)", "2024-01-15,36", "2024-02-15,18"):
    ...         print(row, file=file)
    >>> production.read_wind("mast.csv").month(1).round(1).tolist()
    [10.0]
    """
    table = tables.read(
        file, _COLUMNS, required=["speed"], units={"speed": "m/s"}, bare="speed", **options
    )
    speeds = table.numbers("speed", blank=math.nan, least=0, most=_FASTEST, codes=True)
    known = ~np.isnan(speeds)
    if not known.any():
        raise table.error(None, "speed", "no row has a speed")
    if not known.all():
        gaps = f"{(~known).sum()} of {known.size} rows have no speed"
        table.account.note(gaps)
        table.warn(None, gaps)
    for place in table.spare():
        if _QUALITY.search(table.header(place)):
            marks = sorted(set(np.array(table.labels(place))[known].tolist()))
            if len(marks) > 1:
                doubt = f"the speeds are marked {brief(marks)}, but all are used"
                table.warn(place, f"{doubt}; remove the bad rows, or name it in the option unused")
    times = _times(table)
    table.finish()
    return WindSeries(speeds=speeds[known], times=None if times is None else times[known])


def _times(table: tables.Table) -> NDArray[np.datetime64] | None:
    if "date" not in table:
        return table.dates("time") if "time" in table else None
    if "time" not in table:
        return table.dates("date")
    try:
        clock = table.times_of_day("time")
        days = table.dates("date").astype("datetime64[D]")
    except InputError:
        # Either may be the whole moment, beside a mere number of the hour.
        with suppress(InputError):
            return table.dates("time")
        return table.dates("date")
    return np.asarray(days + np.round(3600 * clock).astype("timedelta64[s]"))


def fit_wind(
    speeds: ArrayLike | WindSeries,
    *,
    height: float | None = None,
    hub_height: float | None = None,
    shear: float | None = None,
    roughness: float | None = None,
) -> WindFit:
    """Weibull distribution of the wind speed at hub height, by maximum likelihood.

    The speeds are moved to the hub by the power law or the logarithmic law of wind shear. That
    changes the scale of the distribution, and keeps its shape.

    Parameters
    ----------
    speeds : array or WindSeries
        Measured wind speeds [m/s]. Masked ones are gaps. So are NaN and codes such as 999,
        which draw a warning. Zeros are calms.
    height, hub_height : float, optional
        Of the measurements, and of the hub [m]. Without them the speeds are not moved.
    shear : float, optional
        The exponent of the power law: about 0.14 over open land, and 0.11 at sea.
    roughness : float, optional
        Instead of ``shear``, the roughness length of the logarithmic law [m].

    Returns
    -------
    WindFit
        The distribution [m/s], the share of calms and the error of the fit.

    Raises
    ------
    InputError
        If a speed is negative or above 90 m/s, or under three different ones are above zero; or if
        heights come without exactly one of ``shear`` and ``roughness``.

    References
    ----------
    Bouzoubaa (2021), for the Weibull model of the wind.

    Examples
    --------
    >>> import numpy as np
    >>> from stanchion import uq
    >>> from stanchion.reliability import production
    >>> speeds = uq.Weibull(shape=2, scale=8).ppf((np.arange(500) + 0.5) / 500)
    >>> wind = production.fit_wind(speeds, height=10, hub_height=100, shear=0.14)
    >>> round(wind.distribution.parameters["scale"], 1)  # 8 × 10^0.14
    11.0
    """
    measured = speeds.speeds if isinstance(speeds, WindSeries) else _measured(speeds)
    moved = np.sort(finite_array("speeds", measured), axis=None) * _speed_up(
        height, hub_height, shear, roughness
    )
    blowing = moved[moved > 0]
    if np.unique(blowing).size < 3:
        raise InputError("speeds must hold at least three different values above zero")
    if blowing.size < _FEW:
        message = f"the fitted distribution of the wind rests on only {blowing.size} speeds"
        warnings.warn(message, StanchionWarning, stacklevel=2)
    with warnings.catch_warnings(action="ignore", category=StanchionWarning):  # they speak of lives
        law = life.fit(blowing, "weibull").distribution
    ahead = np.arange(1, blowing.size + 1) / blowing.size - law.cdf(blowing)
    return WindFit(
        distribution=law,
        calm=1 - blowing.size / moved.size,
        error=float(max(ahead.max(), 1 / blowing.size - ahead.min())),
        records=moved.size,
        _speeds=blowing,
    )


def _measured(speeds: ArrayLike) -> Array:
    """The speeds without their gaps. Several columns are pooled, if all could be speeds."""
    given = speeds.compressed() if np.ma.isMaskedArray(speeds) else as_array("speeds", speeds)
    empty = np.isnan(given) if given.dtype.kind == "f" else False
    values = finite_array(
        "speeds", np.where(empty, 0, given) if np.any(empty) else given, least=-math.inf
    )
    values = np.where(empty, math.nan, values)
    gaps = missing_codes(values) | empty
    if (values[~gaps] > _FASTEST).any():
        raise InputError(
            f"speeds must be at most {_FASTEST:g} m/s, got {values[~gaps].max():g}"
            + "; give the column of speeds alone" * (values.size > len(np.atleast_1d(values)))
        )
    if len(columns := list(getattr(speeds, "columns", ()))) > 1:
        message = f"the columns {brief(columns)} are pooled; give the column of speeds alone"
        warnings.warn(message, StanchionWarning, stacklevel=3)
    if gaps.any():
        message = f"{gaps.sum()} speeds such as {values[gaps][0]:g} are taken as missing"
        warnings.warn(message, StanchionWarning, stacklevel=3)
    return np.asarray(values[~gaps])


def energy(
    curve: PowerCurve,
    wind: LawLike | WindFit,
    *,
    hours: float = HOURS_PER_MONTH,
    persistence: float = 24.0,
) -> Energy:
    """Energy yield and capacity factor of one turbine, from its power curve and the wind.

    The power curve is integrated over the distribution of the wind speed. Wakes, downtime and
    other losses are not included. With ``hours=8760`` the energy is the gross annual energy
    production (AEP).

    Parameters
    ----------
    curve : PowerCurve
        The turbine.
    wind : distribution or WindFit
        Of the wind speed at the hub [m/s].
    hours : float
        The length of the period [h]; by default a month.
    persistence : float
        The period is taken as independent spells of steady wind about this long [h]. Only
        ``energy_std`` depends on it.

    Returns
    -------
    Energy
        The mean power [kW], the capacity factor, and the energy with its standard deviation [kWh].

    Raises
    ------
    InputError
        If ``curve`` is no power curve, ``wind`` is no distribution, or a time is not positive.

    References
    ----------
    Bouzoubaa (2021).

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import production
    >>> curve = production.PowerCurve(speeds=[0, 10, 20], powers=[0, 2000, 2000])
    >>> year = production.energy(curve, uq.Uniform(low=0, high=20), hours=8760)
    >>> round(year.capacity_factor, 3), round(year.energy)
    (0.75, 13140000)
    """
    if not isinstance(curve, PowerCurve):
        raise InputError(f"curve must be a PowerCurve, got {type(curve).__name__}")
    law, calm = law_of(wind, "wind"), wind.calm if isinstance(wind, WindFit) else 0.0
    hours = checks.positive("hours", hours)
    spells = max(hours / checks.positive("persistence", persistence), 1)
    limits.enforce("hours over persistence", spells, _SPELLS)
    spells = round(spells)
    # Panels end at the curve's corners, and follow the distribution however narrow it is.
    quantiles = law.from_standard(np.linspace(-8, 8, 65))
    edges = np.unique(np.append(curve.speeds, quantiles).clip(*curve.speeds[[0, -1]]))
    half = np.diff(edges)[:, None] / 2
    speeds = edges[:-1, None] + half * (1 + _NODES)
    weights, powers = (1 - calm) * half * _WEIGHTS * law.pdf(speeds), curve.power(speeds)
    mean = float((weights * powers).sum())
    std = math.sqrt(max((weights * powers**2).sum() - mean**2, 0.0))
    return Energy(
        mean_power=mean,
        power_std=std,
        capacity_factor=mean / curve.rated_power,
        energy=mean * hours,
        energy_std=std * hours / math.sqrt(spells),
        hours=hours,
        _curve=curve,
        _law=law,
        _calm=calm,
        _spells=spells,
    )


def relative_energy(period: Energy, samples: int, generator: np.random.Generator) -> Array:
    """Random energies of a period, over their mean."""
    total = np.zeros(samples)
    for _ in range(period._spells):
        speeds = np.maximum(period._law.sample(samples, seed=generator), 0)
        total += period._curve.power(speeds) * (generator.random(samples) >= period._calm)
    return total / (period._spells * period.mean_power) if period.mean_power else total


def _speed_up(
    height: float | None, hub_height: float | None, shear: float | None, roughness: float | None
) -> float:
    if (height, hub_height, shear, roughness) == (None,) * 4:
        return 1.0
    low, high = checks.positive("height", height), checks.positive("hub_height", hub_height)
    if (shear is None) == (roughness is None):
        raise InputError("moving the wind to hub_height needs one of shear and roughness")
    if roughness is None:
        return float((high / low) ** checks.fraction("shear", shear, ends=True))
    if checks.positive("roughness", roughness) >= min(low, high):
        raise InputError(f"roughness must be below both heights, got {roughness:g} m")
    return math.log(high / roughness) / math.log(low / roughness)
