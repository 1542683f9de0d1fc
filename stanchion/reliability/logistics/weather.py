"""A metocean record as an unbroken series of hours, and what it means for a vessel."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stanchion import limits
from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import InputError, StanchionWarning
from stanchion.metocean.records import Record, Times
from stanchion.reliability.logistics.kernel import SHIFT, WEATHER, WORK
from stanchion.reliability.logistics.vessels import Vessel

_HOUR = np.timedelta64(3600, "s")
_DAYS_PER_YEAR = 365.25
_LONGEST_STEP = 6  # h; the longest that one row may stand for
_LONGEST_RECORD = 200 * 8766  # h
_BORROWED_WARNED, _BORROWED_REFUSED = 0.05, 0.5
_NEARLY_A_YEAR = 0.9


@dataclass(frozen=True, kw_only=True, eq=False)
class Weather:
    """Each hour's worst sea and wind, and its mean power. The series wraps round."""

    time: Times
    height: Array
    wind: Array | None
    power: Array | None
    notes: tuple[str, ...]

    @property
    def months(self) -> Indices:
        """Each hour's month; January is 0."""
        return self.time.astype("datetime64[M]").astype(np.intp) % 12

    @property
    def year_starts(self) -> Indices:
        """The hours at which the record's whole years start; none in a shorter record."""
        years = np.arange(_whole_years(len(self.time)))
        return 24 * np.round(years * _DAYS_PER_YEAR).astype(np.intp)

    def allows(self, vessel: Vessel) -> Flags:
        """The hours that are at or under the vessel's limits."""
        allowed = self.height <= (vessel.wave_limit or np.inf)
        if self.wind is not None:
            allowed &= self.wind <= (vessel.wind_limit or np.inf)
        return allowed

    def states(self, vessel: Vessel) -> Indices:
        """For each hour: WORK if it is usable, or else SHIFT or WEATHER, whichever forbids it."""
        states = np.where(self.allows(vessel), WORK, WEATHER)
        if vessel.shift is not None:
            start, end = vessel.shift
            clock = self.time.astype("datetime64[h]").astype(np.intp)
            states[(clock - start) % 24 >= ((end - start) % 24 or 24)] = SHIFT
        return states


def spells(states: Indices, hours: int, travel: float) -> tuple[Array, Indices]:
    """Runs of one state over so many ``hours`` of the repeated series: their edges, and states.

    A vessel sails out and back within each usable run, which may leave nothing of it.
    """
    series = np.resize(states, hours)
    starts = np.flatnonzero(np.diff(series, prepend=-1))
    edges, kinds = np.append(starts, hours).astype(float), series[starts]
    if len(kinds) == 1:
        return np.array([0, np.inf]), kinds
    windows = np.flatnonzero(kinds == WORK)
    lost = np.minimum(travel, (edges[windows + 1] - edges[windows]) / 2)
    edges[windows] += lost
    edges[windows + 1] -= lost
    edges[0] = 0
    return edges, kinds


def hourly(
    record: Record,
    vessels: Sequence[Vessel],
    *,
    power: Callable[[Array], Array] | None = None,
    whole_years: bool = False,
) -> Weather:
    """The record hour by hour, with no gap in the columns that these vessels and ``power`` need."""
    if not isinstance(record, Record):
        raise InputError(
            f"record must be a metocean.Record, got {type(record).__name__}; "
            "metocean.read_record reads one from a file"
        )
    if (step := record.step) > _LONGEST_STEP:
        raise InputError(
            f"the record has a row every {step:g} h; weather windows need one every "
            f"{_LONGEST_STEP} h or less"
        )
    limited = [f"the wind limit of {one.name!r}" for one in vessels if one.wind_limit is not None]
    columns = {"height": record.significant_height}
    if needs := limited + ["the power curve"] * (power is not None):
        if record.wind_speed is None:
            raise InputError(f"{needs[0]} needs wind speeds, but the record has none")
        columns["wind"] = wind = record.wind_speed
        if power is not None:
            columns["power"] = np.where(np.isnan(wind), np.nan, power(np.nan_to_num(wind)))

    # Buoys stamp hourly rows at minute 40 or 50; such a row goes to the nearest hour.
    stamps = record.time + np.timedelta64(1799 if step >= 1 else 0, "s")
    stamps = stamps.astype("datetime64[h]")
    rows, lasts = (stamps - stamps[0]).astype(np.intp), max(round(step), 1)
    span = int(rows[-1]) + lasts
    limits.enforce("the record's length in hours", span, _LONGEST_RECORD)
    notes = []
    if round(step, 1) != 1:
        rule = "each holds until the next" if step > 1 else "each hour has the worst of its rows"
        notes.append(f"The record has a row every {step:.3g} h, and {rule}.")
    used = _length(span, whole_years, any(one.shift for one in vessels), notes)
    size = max(span, used)
    time = stamps[0].astype("datetime64[s]") + np.arange(size) * _HOUR
    binned = [_binned(rows, values, size, name == "power") for name, values in columns.items()]
    table = _filled(np.array(binned), lasts, time, used, notes)
    found = dict(zip(columns, table[:, :used], strict=True))
    return Weather(
        time=time[:used],
        height=found["height"],
        wind=found.get("wind"),
        power=found.get("power"),
        notes=tuple(notes),
    )


def _whole_years(hours: int) -> int:
    return int(hours / 24 / _DAYS_PER_YEAR + 1 - _NEARLY_A_YEAR)


def _length(span: int, whole_years: bool, shifts: bool, notes: list[str]) -> int:
    """How many hours to use, so that the clock, and if asked the seasons, join up at the ends."""
    years = _whole_years(span)
    even = 24 * round(years * _DAYS_PER_YEAR)
    is_even = years > 0 and abs(span - even) <= 24
    used, unit = span - span % 24 if whole_years or shifts else span, "days"
    if whole_years and years and not is_even:
        used, unit = even, "years"
    elif not is_even:
        notes.append("The record is not whole years long, so the seasons do not count equally.")
    if not used:
        raise InputError(f"the record covers {span} h, but at least a whole day is needed")
    if used < span:
        notes.append(f"The record's last {span - used:,} h are left out, to make whole {unit}.")
    return used


def _binned(rows: Indices, values: Array, size: int, mean: bool) -> Array:
    """The greatest or the mean value of each hour; NaN where it has none."""
    known = ~np.isnan(values)
    rows, values, binned = rows[known], values[known], np.full(size, np.nan)
    if rows.size:
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        binned[rows[firsts]] = (
            np.add.reduceat(values, firsts) / np.diff(firsts, append=rows.size)
            if mean
            else np.maximum.reduceat(values, firsts)
        )
    return binned


def _filled(table: Array, lasts: int, time: Times, used: int, notes: list[str]) -> Array:
    """Hold each value over a short gap, and take long gaps from the same season."""
    size = len(time)
    hours, known = np.arange(size), ~np.isnan(table)
    before = np.maximum.accumulate(np.where(known, hours, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, hours, size)[:, ::-1], axis=1)[:, ::-1]
    is_own = (before >= 0) & (hours - before < lasts)
    is_held = is_own | ((before >= 0) & (after - before <= _LONGEST_STEP))
    table = np.take_along_axis(table, before, axis=1)
    whole = np.asarray(is_held.all(axis=0))
    if bridged := int((whole & ~is_own.all(axis=0))[:used].sum()):
        notes.append(f"{bridged:,} missing hours in short gaps keep the state before them.")
    missing = np.flatnonzero(~whole[:used])
    if not (count := missing.size):
        return table
    lack = f"{count:,} of the record's {used:,} hours have no wave height"
    lack += " or no wind speed" * (len(table) > 1)
    if count > _BORROWED_REFUSED * used:
        raise InputError(f"{lack}, from {time[missing[0]]} on; give a part with fewer gaps")
    years = [round(year * _DAYS_PER_YEAR) for year in range(1, size // 8760 + 1)]
    for days in [*years, *range(7, 63, 7)]:
        for sign in (-1, 1):
            donors = missing + sign * 24 * days
            found = (donors >= 0) & (donors < size) & whole[donors % size]
            table[:, missing[found]] = table[:, donors[found]]
            missing = missing[~found]
    if missing.size:
        raise InputError(
            f"{lack}, and no other year or nearby week can stand in for {time[missing[0]]}; "
            "give a part with fewer gaps"
        )
    note = f"{lack}; they are copied from the same dates of another year, or else a nearby week"
    notes.append(f"{note}.")
    if count > _BORROWED_WARNED * used:
        warnings.warn(f"{note}, which flatters a buoy that fails in storms", StanchionWarning, 4)
    return table
