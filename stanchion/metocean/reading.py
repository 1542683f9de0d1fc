"""Reading a record or a site from a table."""

import re
from dataclasses import replace
from typing import Any, Literal, Unpack, get_args

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.environment.site import LIMITS, ROUNDING, Site, TurbulenceClass
from stanchion.files import PathLike
from stanchion.metocean import columns, scatter_matrix
from stanchion.metocean.periods import peak_from_zero_crossing
from stanchion.metocean.records import COLUMN_LIMITS, Record, Times, with_both_directions
from stanchion.metocean.scatter_matrix import Period
from stanchion.metocean.time_columns import read_times
from stanchion.tables import ReadOptions, Table
from stanchion.tables.options import checked
from stanchion.tables.reading import name_meant
from stanchion.units import HOURS_PER_JULIAN_YEAR

Weights = Literal["fractions", "percent", "per_mille", "counts", "hours"]

_USUAL_GAMMA = 3.3
_SECTORS = np.arange(-150.0, 181.0, 30.0)
_STATE_LIMITS = {
    **{name: LIMITS[name] for name in LIMITS if name != "probability"},
    "zero_crossing_period": LIMITS["peak_period"],
    "misalignment": (-360.0, 360.0, "degrees"),
    "kappa": (0.0, 1e4, ""),
}


def read_record(path: PathLike, **options: Unpack[ReadOptions]) -> Record:
    r"""Read a hindcast or a buoy's time series from a text file or a workbook.

    It needs a column of Hs, and takes any of Tp, Tz, wind speed, turbulence intensity and the two
    directions. Rows are put in order of time. Those with no wave height are left out, and other
    empty cells or codes such as 999 become NaN. Without dates, rows are hourly.

    Parameters
    ----------
    path : path
        A delimited text file or a workbook. Units are read from its headers.
    **options
        How to read a table, where the file leaves it open: ``sheet``, ``encoding``, ``separator``,
        ``decimal``, ``dates``, ``header_row``, ``columns`` and ``unused``.

    Returns
    -------
    Record
        The sea states and winds in time [m, s, m/s, degrees].

    Raises
    ------
    InputError
        For a bad cell, or two different states at one time, by row and column.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import metocean
    >>> rows = ["Time,Hs (m),Tp (s)", "2020-01-01 00:00,1.2,7.0", "2020-01-01 03:00,1.5,7.4"]
    >>> _ = Path("hindcast.csv").write_text("\n".join(rows))
    >>> record = metocean.read_record("hindcast.csv")
    >>> record.significant_height.tolist(), record.step
    ([1.2, 1.5], 3.0)
    """
    table = columns.read_table(path, **options)
    times = read_times(table)
    if times is None and "probability" in table:
        raise table.error(None, "probability", "this is a table of states; read it with read_site")
    columns.doubt_weights(table, refuse=False, is_named=False)
    record = _record(table, times)
    table.finish()
    return record


def _record(table: Table, times: Times | None) -> Record:
    found: dict[str, Any] = {
        name: columns.values(table, name, least, most, gaps=True)
        for name, (least, most, _) in COLUMN_LIMITS.items()
        if name in table
    }
    if times is None:
        table.account.note("there are no dates, so the rows are taken to be hourly")
        return Record(**found)
    rows = np.flatnonzero(np.isfinite(found["significant_height"]))
    if not rows.size:
        raise table.error(None, "significant_height", "every value is missing")
    if rows.size < len(table):
        table.account.note(f"{len(table) - rows.size} rows have no wave height, and are left out")
    rows = rows[np.argsort(times[rows], kind="stable")]
    again = np.flatnonzero(np.diff(times[rows]) == np.timedelta64(0, "s")) + 1
    cells = np.nan_to_num(list(found.values()), nan=-1e9)
    if (differs := (cells[:, rows[again]] != cells[:, rows[again - 1]]).any(axis=0)).any():
        row, first = rows[again[differs.argmax()] - np.arange(2)]
        reason = f"row {table.rows[first]} has another state at {times[row]}; times must differ"
        raise table.error(int(row), "time" if "time" in table else None, reason)
    if again.size:
        table.account.note(f"{again.size} repeated rows are left out")
    rows = np.delete(rows, again)
    return Record(**{name: values[rows] for name, values in found.items()}, time=times[rows])


def read_site(
    path: PathLike,
    *,
    turbulence: float | TurbulenceClass | None = None,
    gamma: float | None = None,
    weights: Weights | None = None,
    period: Period | None = None,
    aligned: bool = False,
    **options: Unpack[ReadOptions],
) -> Site:
    r"""Read a site's scatter table: rows of states, a matrix of Hs by period, or a time series.

    A time series is binned as by `Record.site`. Fractions and per cent are never rescaled, so read
    ``coverage``. A row with a von Mises distribution of misalignment becomes 12 states, 30° apart.

    Parameters
    ----------
    path : path
        A delimited text file or a workbook. Units are read from its headers.
    turbulence : float or str, optional
        A turbulence intensity or class, as for `fem.Site`, for a table that has no such column.
    gamma : float, optional
        The JONSWAP peak enhancement, likewise.
    weights : str, optional
        What the table's weights are: ``"fractions"``, ``"percent"``, ``"per_mille"``, ``"counts"``
        or ``"hours"``. By default their header and their sum decide. Counts are divided by their
        sum, and hours by a year's, or by their sum if that is more.
    period : str, optional
        Whether a matrix has ``"tp"`` or ``"tz"``, where its captions do not say.
    aligned : bool
        True leaves out the directions, as if all weather came from one side.
    **options
        How to read a table, where the file leaves it open: ``sheet``, ``encoding``, ``separator``,
        ``decimal``, ``dates``, ``header_row``, ``columns`` and ``unused``.

    Returns
    -------
    fem.Site
        The states and their probabilities, for `fem.site_fatigue`.

    Raises
    ------
    InputError
        For a bad cell, by row and column, or weights that are of no known kind.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import metocean
    >>> _ = Path("site.csv").write_text("Hs (m),Tp (s),Probability (%)\n1,6,70\n3,8,30\n")
    >>> metocean.read_site("site.csv")
    Site(states=2, coverage=1)
    """
    options = checked(options)
    weights = None if weights is None else checks.choice("weights", weights, get_args(Weights))
    period = None if period is None else checks.choice("period", period, get_args(Period))
    given: dict[str, Any] = {"turbulence": turbulence, "gamma": gamma}
    given = {name: value for name, value in given.items() if value is not None}
    if (place := scatter_matrix.find(path, options)) is not None:
        table, height, periods, kind, found, caption = scatter_matrix.read(path, place, period)
        states = {
            "significant_height": height,
            "peak_period" if kind == "tp" else "zero_crossing_period": periods,
            "probability": _probabilities(table, None, found, caption, weights),
        }
        site = _site(table, states, given)
    else:
        table = columns.read_table(path, **options)
        for name in given:
            if name in table:
                raise table.error(
                    None, name, f"{name} is given too; leave one out, by the option unused"
                )
        if period is not None:
            raise InputError(f"{path} is no matrix, so name its period by the option columns")
        named = [name_meant(name, columns.HEADERS) for name in options.get("columns", {})]
        site = _from_rows(table, weights, given, named)
        columns.warn_of_unused(table)
    table.finish()
    if aligned:
        table.account.note("directions are left out, as asked")
        return _aligned(site)
    return site


def _from_rows(
    table: Table, weights: Weights | None, given: dict[str, Any], named: list[str]
) -> Site:
    if "peak_period" not in table and "zero_crossing_period" not in table:
        reason = 'there is no column of Tp or Tz; set columns = { peak_period = "its header" }'
        raise table.error(None, None, reason)
    if "peak_period" in table:
        table.positions.pop("zero_crossing_period", None)
    if "probability" in table and "time" not in table:
        states = {
            name: columns.values(table, name, least, most)
            for name, (least, most, _) in _STATE_LIMITS.items()
            if name in table
        }
        found, header = columns.weights(table, ["probability"])[:, 0], table.header("probability")
        states["probability"] = _probabilities(table, "probability", found, header, weights)
        return _site(table, states, given)
    if (times := read_times(table)) is None:
        raise table.error(
            None,
            None,
            'there are neither weights nor dates; set columns = { probability = "its header" }, '
            "or for a series without dates call read_record(path).site()",
        )
    if weights is not None:
        raise table.error(None, None, "a time series takes no weights: its dates weigh its rows")
    columns.doubt_weights(table, refuse=True, is_named="probability" in named)
    table.account.note("a time series, in bins of 0.5 m, 1 s, 2 m/s and 30°")
    return _record(table, times).site(**given)


def _probabilities(
    table: Table, column: str | None, found: Array, caption: str, kind: Weights | None
) -> Array:
    if kind is None and re.search(r"(?i)[(\[]days|days (per|a) year", caption):
        found, kind = 24 * found, "hours"
    total = float(found.sum())
    kind = kind or _kind_of_weights(found, caption)
    if kind is None or total == 0:
        raise table.error(
            None,
            column,
            f"the weights sum to {total:.6g}, which does not tell what they are; "
            'set weights to "fractions", "percent", "per_mille", "counts" or "hours"',
        )
    is_scaled = (column is not None and table.unit(column) == "%") or (  # by the reader
        total <= 1 + ROUNDING and re.search(r"(?i)%|per ?cent", caption)
    )
    whole = {
        "fractions": 1.0,
        "percent": 1.0 if is_scaled else 100.0,
        "per_mille": 1000.0,
        "counts": total,
        "hours": max(total, HOURS_PER_JULIAN_YEAR),
    }[kind]
    if total > (1 + ROUNDING) * whole:
        shown = 100 if kind == "percent" and is_scaled else 1
        reason = f"as {kind}, the weights sum to {shown * total:.6g}, over {shown * whole:g}"
        raise table.error(None, column, reason)
    table.account.note(f"the weights are {kind}, and cover {100 * total / whole:.4g} % of the time")
    return np.asarray(np.minimum(found / whole, 1.0))


def _kind_of_weights(found: Array, caption: str) -> Weights | None:
    total, is_whole = float(found.sum()), bool(np.all(found == np.round(found)))
    if re.search(r"(?i)\bh(ou)?rs\b|hours|heures|[(\[]h(/\w+)?[)\]]", caption):
        return "hours"
    if re.search(r"(?i)‰|per ?mill?e?\b|pour mille|per (thousand|1000\b)|\bppt\b", caption):
        return "per_mille"
    if re.search(r"(?i)%|per ?cent", caption):
        return "percent"
    if re.search(r"(?i)count|^n$", caption):
        return "counts"
    if total <= 1 + ROUNDING:
        return "fractions"
    if abs(total - 100) <= 100 * ROUNDING or (50 <= total < 100 and not is_whole):
        return "percent"
    # Whole numbers that sum to 92 may be counts, or per cent with some missing.
    if is_whole and not 50 <= total < 100:
        return "counts"
    return "hours" if abs(total / HOURS_PER_JULIAN_YEAR - 1) <= ROUNDING else None


def _site(table: Table, states: dict[str, Array], given: dict[str, Any]) -> Site:
    if "zero_crossing_period" in states:
        gamma = states.get("gamma", checks.positive("gamma", given.get("gamma", _USUAL_GAMMA)))
        states["peak_period"] = peak_from_zero_crossing(states.pop("zero_crossing_period"), gamma)
        table.account.note("Tz is turned into Tp, as for a JONSWAP sea")
    if "kappa" in states:
        states = _spread(states)
        table.account.note(
            "each row is split into 12 sectors, by its von Mises distribution of misalignment"
        )
    if "misalignment" in states:
        if "wave_direction" in states and "wind_direction" in states:
            reason = "both directions are given too; leave one column out, by the option unused"
            raise table.error(None, "misalignment", reason)
        beta = states.pop("misalignment")
        if "wave_direction" in states:
            states["wind_direction"] = (states["wave_direction"] - beta) % 360
        else:
            states["wave_direction"] = (states.get("wind_direction", 0.0) + beta) % 360
            states.setdefault("wind_direction", 0 * beta)
    elif ("wave_direction" in states) != ("wind_direction" in states):
        table.account.note("there is one direction, so wind and waves are taken to be aligned")
    try:
        return Site(**with_both_directions(states), **given)
    except InputError as error:
        raise table.error(None, None, error.reason) from None


def _spread(states: dict[str, Array]) -> dict[str, Array]:
    from scipy.stats import vonmises

    kappa, mean = states.pop("kappa")[:, None], np.reshape(states.get("misalignment", 0.0), (-1, 1))
    edges = np.radians(np.append(_SECTORS - 15, _SECTORS[-1] + 15) - mean)
    shares = np.maximum(np.diff(vonmises.cdf(edges, np.maximum(kappa, 1e-9))), 0.0)
    spread = {name: np.repeat(values, len(_SECTORS)) for name, values in states.items()}
    spread["probability"] *= (shares / shares.sum(axis=1, keepdims=True)).ravel()
    return spread | {"misalignment": np.tile(_SECTORS, len(kappa))}


def _aligned(site: Site) -> Site:
    """The site without directions; states that then agree are merged, in their first order."""
    names = [name for name in LIMITS if not name.endswith("direction") and name != "probability"]
    kept = {name: getattr(site, name) for name in names if getattr(site, name) is not None}
    _, first, state = np.unique(list(kept.values()), axis=1, return_index=True, return_inverse=True)
    order = np.argsort(first)
    merged: dict[str, Any] = {name: values[first[order]] for name, values in kept.items()}
    probability = np.minimum(np.bincount(state.ravel(), np.asarray(site.probability))[order], 1.0)
    return replace(site, **merged, probability=probability, wave_direction=0.0, wind_direction=0.0)
