"""The words and styles that the views of lifetimes and systems share."""

import math
from dataclasses import replace
from typing import Any

from stanchion.reliability import life
from stanchion.report import digits
from stanchion.report.blocks import Labels
from stanchion.report.drawing import COLOURS
from stanchion.units import HOURS
from stanchion.uq import Distribution

_PARAMETERS = {
    "std": "standard deviation",
    "cov": "coefficient of variation",
    "log_mean": "mean of the logarithm",
    "log_std": "standard deviation of the logarithm",
    "fraction": "share that can fail",
}


def time_unit(labels: Labels, data: life.Data | None = None) -> str:
    """The unit of time that the study or the file has named, if any."""
    return labels.units.get("time") or (data.unit if data else "")


def with_unit(labels: Labels, *units: str) -> Labels:
    """The labels with the results' own unit of time, unless a study has named one."""
    named = set(units) - {""}
    if time_unit(labels) or len(named) != 1:
        return labels
    return replace(labels, units={**labels.units, "time": named.pop()})


def are_alike(*units: str) -> bool:
    """Whether results in these units of time can share an axis."""
    return len({HOURS.get(unit.casefold(), unit) for unit in units if unit}) < 2


def in_unit(text: str, labels: Labels, data: life.Data | None = None, per: str = "") -> str:
    unit = time_unit(labels, data)
    return f"{text} [{per}{unit}]" if unit else text


def duration_text(time: float, labels: Labels) -> str:
    """For a sentence in which a bare number would not read as a time."""
    return digits.number(time, time_unit(labels) or "units of time")


def per_time(labels: Labels) -> str:
    return f"per {time_unit(labels) or 'unit of time'}"


def year_of(labels: Labels) -> float | None:
    """A year in the unit of the log, if that is one of time."""
    hours = HOURS.get(time_unit(labels).casefold())
    return HOURS["years"] / hours if hours else None


def time_text(time: float, labels: Labels) -> str:
    """Three digits with the unit; a long time in years too."""
    text, year = digits.number(float(time), time_unit(labels)), year_of(labels)
    if year and 1 < year <= time < math.inf:
        years = f"{time / year:.1f}" if time < 100 * year else digits.number(time / year)
        return f"{text} ({years} years)"
    return text


def bounded(value: float, bounds: Any, unit: str = "", level: float = 0.95) -> str:
    """A value with its interval, where it has one."""
    if bounds is None or bounds[0] == bounds[1]:
        return digits.number(float(value), unit)
    if bounds[0] <= 0 and bounds[1] == math.inf:
        return f"{digits.number(float(value), unit, digits=2)} (the data does not bound it)"
    return digits.with_interval(value, bounds[0], bounds[1], unit, level)


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {digits.number(float(p_value), digits=2)}"


def share_text(share: float) -> str:
    """Whole per cents, but for the smallest shares and those next to one."""
    return digits.percent(share, digits=1 if abs(share) < 0.1 else 2)


def parameter_words(name: str) -> str:
    """``gear: standard deviation`` from ``gear.std``."""
    mode, _, own = name.rpartition(".")
    return f"{mode}: " * bool(mode) + _PARAMETERS.get(own, digits.words(own))


def parameters_text(law: Distribution) -> str:
    pairs = law.parameters.items()
    return ", ".join(f"{parameter_words(name)} {digits.number(value)}" for name, value in pairs)


def series_style(index: int) -> dict[str, Any]:
    """Dashes tell curves apart once the colours run out."""
    turn, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": ("-", "--", ":", "-.")[turn % 4]}
