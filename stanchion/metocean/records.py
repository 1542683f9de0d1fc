"""A hindcast or measured time series of sea states and wind."""

import datetime
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.fem.environment.site import LIMITS, Site, TurbulenceClass
from stanchion.metocean.periods import peak_from_zero_crossing
from stanchion.summary import summary

Times = NDArray[np.datetime64]

COLUMN_LIMITS = {
    **{name: LIMITS[name] for name in LIMITS if name not in ("probability", "gamma")},
    "peak_period": (0.0, 40.0, "s"),
    "zero_crossing_period": (0.0, 40.0, "s"),
    "turbulence": (0.0, 3.0, "(0.14 is 14 %)"),  # it passes 1 in a calm
}
"""The least and greatest value that a record can have in each column."""
_START = np.datetime64("2001-01-01T00:00:00")
_HOUR = np.timedelta64(3600, "s")
_MOST_LEFT_OUT = 0.05
_STEPS_COMPARED = 49  # a change of step lasts for more than half of these; a gap does not


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Record(Tabular):
    """Time series of sea states and wind, from a hindcast or a buoy.

    Each column has a value for each time. NaN marks a missing value, and None a missing column.

    Parameters
    ----------
    significant_height : array
        Significant wave height Hs [m].
    wind_speed : array, optional
        Mean wind speed [m/s]; for fatigue, at the hub.
    peak_period, zero_crossing_period : array, optional
        Tp and Tz [s].
    wave_direction, wind_direction : array, optional
        Directions [degrees], both by the same convention.
    turbulence : array, optional
        Turbulence intensity σ/V.
    time : array of dates, optional
        Increasing dates, as ``datetime64[s]``; they may have gaps. By default they are hourly from
        midnight on 1 January 2001. Dates with a time zone become its standard time.

    Examples
    --------
    >>> from stanchion import metocean
    >>> record = metocean.Record([0.7, 0.9, 1.6, 0.8], peak_period=[6.2, 6.9, 7.5, 6.0])
    >>> record.site().probability
    array([0.75, 0.25])
    """

    significant_height: Array
    wind_speed: Array | None
    _: KW_ONLY
    peak_period: Array | None
    zero_crossing_period: Array | None
    wave_direction: Array | None
    wind_direction: Array | None
    turbulence: Array | None
    time: Times

    def __init__(
        self,
        significant_height: ArrayLike,
        wind_speed: ArrayLike | None = None,
        *,
        peak_period: ArrayLike | None = None,
        zero_crossing_period: ArrayLike | None = None,
        wave_direction: ArrayLike | None = None,
        wind_direction: ArrayLike | None = None,
        turbulence: ArrayLike | None = None,
        time: Sequence[str | datetime.datetime] | Times | None = None,
    ) -> None:
        heights = _checked_column("significant_height", significant_height, None)
        optional = {
            "wind_speed": wind_speed,
            "peak_period": peak_period,
            "zero_crossing_period": zero_crossing_period,
            "wave_direction": wave_direction,
            "wind_direction": wind_direction,
            "turbulence": turbulence,
        }
        vars(self).update(significant_height=heights, time=_checked_times(time, len(heights)))
        for name, given in optional.items():
            vars(self)[name] = None if given is None else _checked_column(name, given, len(heights))

    def __len__(self) -> int:
        return len(self.time)

    @property
    def step(self) -> float:
        """The usual time between two rows [h], which is how long a state lasts."""
        return float(np.median(np.diff(self.time) / _HOUR)) if len(self) > 1 else 1.0

    @property
    def period(self) -> Array | None:
        """The wave period [s] that the record has: Tp, or else Tz."""
        return self.zero_crossing_period if self.peak_period is None else self.peak_period

    def site(
        self,
        height_bin: float = 0.5,
        period_bin: float = 1.0,
        *,
        wind_bin: float = 2.0,
        sectors: int = 12,
        gamma: float = 3.3,
        turbulence: float | TurbulenceClass | None = None,
    ) -> Site:
        """Scatter table of the record: each occupied bin is a state, at the bin's centre.

        A bin includes its lower edge. Each row counts for the time step around it, which may change
        within the record. Rows with a missing value are left out, with a warning if they are more
        than 5 % of the record.

        Parameters
        ----------
        height_bin, period_bin, wind_bin : float
            Widths of the bins [m, s, m/s], which start at zero.
        sectors : int
            Number of sectors of direction; the first is centred on 0°.
        gamma : float
            Peak enhancement of every state. It also turns Tz into Tp.
        turbulence : float or str, optional
            An intensity or a class, as for ``fem.Site``. By default each state has the mean of the
            record's own column, if there is one.

        Returns
        -------
        fem.Site
            The states and their probabilities.

        Raises
        ------
        InputError
            If the record has no wave periods, or every row has a missing value.
        """
        if self.period is None:
            raise InputError("a site needs wave periods, but the record has neither Tp nor Tz")
        sector = 360 / checks.count("sectors", sectors)
        binned = {
            "significant_height": (
                self.significant_height,
                checks.positive("height_bin", height_bin),
            ),
            "peak_period": (self.period, checks.positive("period_bin", period_bin)),
            "wind_speed": (self.wind_speed, checks.positive("wind_bin", wind_bin)),
            "wave_direction": (self.wave_direction, sector),
            "wind_direction": (self.wind_direction, sector),
        }
        centres = {
            name: _sector_centres(values, width)
            if name.endswith("direction")
            else (np.floor(values / width + 1e-9) + 0.5) * width
            for name, (values, width) in binned.items()
            if values is not None
        }
        measured = self.turbulence if turbulence is None else None
        is_whole = _whole_rows(centres if measured is None else centres | {"turbulence": measured})
        rows, hours = np.array(list(centres.values())), self._durations()[is_whole]
        states, state = np.unique(rows[:, is_whole], axis=1, return_inverse=True)
        totals = np.bincount(state.ravel(), hours)
        columns = dict(zip(centres, states, strict=True))
        if self.peak_period is None:
            gamma = checks.positive("gamma", gamma)
            columns["peak_period"] = peak_from_zero_crossing(columns["peak_period"], gamma)
        columns["peak_period"] = np.clip(columns["peak_period"], *LIMITS["peak_period"][:2])
        return Site(
            **with_both_directions(columns),
            probability=totals / totals.sum(),
            gamma=gamma,
            turbulence=turbulence
            if measured is None
            else np.minimum(np.bincount(state.ravel(), hours * measured[is_whole]) / totals, 0.99),
        )

    def _durations(self) -> Array:
        """The time [h] that each row stands for: the usual step around it, which no gap moves."""
        from scipy.ndimage import median_filter

        steps = np.diff(self.time) / _HOUR
        if len(steps) < _STEPS_COMPARED:
            return np.full(len(self), self.step)
        # Both sides count, since a buoy may report at minutes 10 and 20 of each hour.
        around = np.convolve(np.pad(steps, 1, mode="edge"), [0.5, 0.5], mode="valid")
        return np.asarray(median_filter(around, _STEPS_COMPARED), dtype=float)

    def __repr__(self) -> str:
        columns = [name for name in COLUMN_LIMITS if getattr(self, name) is not None]
        span = f"{len(self)} rows from {self.time[0]} to {self.time[-1]}"
        return summary(self, "step").replace("(", f"({span}, columns={columns}, ", 1)


def with_both_directions(columns: dict[str, Array]) -> dict[str, Any]:
    """Where only one direction is known, take wind and waves to be aligned."""
    known = columns.get("wave_direction", columns.get("wind_direction"))
    aligned = {} if known is None else {"wave_direction": known, "wind_direction": known}
    return aligned | columns


def _sector_centres(directions: Array, width: float) -> Array:
    return np.asarray(np.floor(directions / width + 0.5 + 1e-9) % round(360 / width) * width)


def _whole_rows(columns: dict[str, Array]) -> Flags:
    """The rows that have every column; refuses if none does, and warns if many do not."""
    missing = {name: np.isnan(values) for name, values in columns.items()}
    is_whole: Flags = np.asarray(~np.array(list(missing.values())).any(axis=0))
    count, total = int((~is_whole).sum()), len(is_whole)
    listed = ", ".join(f"{name} in {gaps.sum()}" for name, gaps in missing.items() if gaps.any())
    if count == total:
        raise InputError(
            f"each of the record's {total} rows has a missing value ({listed}), so it gives no "
            "site; leave out a column, in a file by the option unused"
        )
    if count > _MOST_LEFT_OUT * total:
        message = (
            f"{count} of the record's {total} rows have a missing value and are left out "
            f"({listed}); the site takes the others to stand for all time"
        )
        warnings.warn(message, StanchionWarning, stacklevel=3)
    return is_whole


def _checked_column(name: str, given: ArrayLike, length: int | None) -> Array:
    try:
        values: Array = np.ma.filled(np.ma.array(given, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"Record {name} must be a list of numbers") from None
    if values.ndim == 0 and length is not None:
        values = np.full(length, values)
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"Record {name} must be a flat, non-empty list of numbers")
    if length not in (None, len(values)):
        raise InputError(f"Record has {length} wave heights, but {len(values)} values of {name}")
    least, most, unit = COLUMN_LIMITS[name]
    faulty = (values < least) | (values > most)
    if faulty.any():
        raise InputError(
            f"Record {name} must lie from {least:g} to {most:g} {unit}, got "
            f"{values[faulty.argmax()]:g} at index {faulty.argmax()}; mark a missing value with NaN"
        )
    values.flags.writeable = False
    return np.asarray(values)


def _on_own_clock(given: object) -> object:
    """Dates in a time zone as its standard time; NumPy would take them to UTC, and move shifts."""
    dates = np.asarray(given)
    if dates.dtype != object or dates.ndim != 1:
        return given
    if not all(isinstance(date, datetime.datetime) and date.tzinfo for date in dates):
        return given
    # Summer time repeats an hour each year, so the least offset holds throughout.
    offset = min(date.utcoffset() for date in dates).total_seconds()
    return np.array([date.timestamp() + offset for date in dates]).astype(np.int64)


def _checked_times(given: object, length: int) -> Times:
    if given is None:
        times = _START + np.arange(length) * _HOUR
    else:
        try:
            if np.asarray(given).dtype.kind in "fiub":
                raise TypeError
            times = np.array(_on_own_clock(given), dtype="datetime64[s]")
        except (TypeError, ValueError):
            raise InputError("Record time must be a list of dates, such as 2020-01-31") from None
    if times.shape != (length,):
        raise InputError(f"Record has {length} wave heights, but {times.size} times")
    if np.isnat(times).any():
        raise InputError(f"Record time is missing at index {np.isnat(times).argmax()}")
    if (is_late := np.diff(times) <= np.timedelta64(0, "s")).any():
        row = int(is_late.argmax()) + 1
        raise InputError(f"Record time must increase, got {times[row]} after {times[row - 1]}")
    times.flags.writeable = False
    return times
