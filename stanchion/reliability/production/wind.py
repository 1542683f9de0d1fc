"""Measured wind, its law at hub height, and the energy that a turbine draws from it."""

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
    """Measured ``speeds`` [m/s], and their ``times`` if the file has them."""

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
    """A Weibull law fitted to measured wind.

    Attributes
    ----------
    distribution : uq.Weibull
        The speed at hub height [m/s] while the wind blows.
    calm : float
        The share of records of exactly zero, which ``energy`` allows for.
    error : float
        The largest difference between the measured and the fitted cumulative probability.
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
    """What one turbine draws from the wind in one period.

    Attributes
    ----------
    mean_power, power_std : float
        Mean and standard deviation of the power at an instant [kW].
    capacity_factor : float
        The mean power over the rated power.
    energy, energy_std : float
        Mean and standard deviation of the period's energy [kWh].
    hours : float
        The length of the period.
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
    """The column ``speed`` of a table [m/s, unless its header names a unit], and ``time`` if any.

    The time may be split into ``date`` and ``time``. Rows with an empty speed, or with a logger's
    code such as 999, are gaps in the record: they are left out, with a warning.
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
    """The likeliest Weibull law of ``speeds`` [m/s] moved from ``height`` to ``hub_height`` [m].

    The move needs either the power law's exponent ``shear`` (about 0.14 over open land, 0.11 at
    sea) or the logarithmic law's ``roughness`` length [m]. It keeps the shape of the law.
    Masked speeds are gaps. So are a logger's codes, such as 999, which draw a warning.
    """
    measured = speeds.speeds if isinstance(speeds, WindSeries) else _measured(speeds)
    moved = np.sort(finite_array("speeds", measured), axis=None) * _speed_up(
        height, hub_height, shear, roughness
    )
    blowing = moved[moved > 0]
    if np.unique(blowing).size < 3:
        raise InputError("speeds must hold at least three different values above zero")
    if blowing.size < _FEW:
        message = f"the wind's law rests on only {blowing.size} speeds"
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
    values = finite_array("speeds", given, least=-math.inf)
    gaps = missing_codes(values)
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
    """The power and energy of one turbine over ``hours``.

    ``wind`` is the law of the speed at the hub [m/s], or a ``WindFit``. Only ``energy_std`` needs
    ``persistence`` [h]: the period is taken as independent spells of steady wind about that long.
    """
    if not isinstance(curve, PowerCurve):
        raise InputError(f"curve must be a PowerCurve, got {type(curve).__name__}")
    law, calm = law_of(wind, "wind"), wind.calm if isinstance(wind, WindFit) else 0.0
    hours = checks.positive("hours", hours)
    spells = max(hours / checks.positive("persistence", persistence), 1)
    limits.enforce("hours over persistence", spells, _SPELLS)
    spells = round(spells)
    # Panels end at the curve's corners, and follow the law however narrow it is.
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
