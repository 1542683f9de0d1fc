"""MTBF, MTTR and availability of a log, with maintainability and availability in time."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stanchion.reliability import life
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import (
    are_alike,
    bounded,
    duration_text,
    in_unit,
    series_style,
    time_unit,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REPAIR_TIMES = 10


def mtbf_text(found: life.Indicators, labels: Labels) -> str:
    mtbf = bounded(found.mtbf, found.interval, time_unit(labels), found.confidence)
    return f"The mean time between failures (MTBF) is {mtbf}."


@view.register
def _(found: life.Indicators, labels: Labels) -> list[Block]:
    labels = with_unit(labels, found.unit)
    mtbf, low, high = digits.interval_cells(found.mtbf, *found.interval)
    unit, said = time_unit(labels), [mtbf_text(found, labels)]
    rows = [
        ("Failures", found.failure_count),
        (in_unit("MTBF, time run per failure", labels), mtbf),
        (in_unit("Its lower bound, at a constant rate", labels), low),
        (in_unit("Its upper bound", labels), high),
    ]
    times = {"MTTR, mean time to repair": found.mttr, "MDT, mean downtime": found.mdt}
    rows += [(in_unit(name, labels), digits.cell(x)) for name, x in times.items() if x is not None]
    shares = {"repairs alone": found.availability, "all downtime": found.operational_availability}
    known = {name: share for name, share in shares.items() if share is not None}
    rows += [(f"Availability, {name}", share) for name, share in known.items()]
    if found.mttr is not None:
        said.append(f"The mean time to repair (MTTR) is {digits.number(found.mttr, unit)}.")
    if known:
        each = (f"{digits.percent(share)} counting {name}" for name, share in known.items())
        said.append(f"The availability is {digits.listed(each)}.")
    counted = (
        f"{digits.count(found.failure_count, 'failure')} in {duration_text(found.uptime, labels)}"
    )
    return [
        Answer(" ".join(said)),
        Answer(f"{counted} of running. The interval holds at a constant failure rate.", "basis"),
        Table("Indicators", ("Indicator", "Value"), rows, main=True),
        *_charts({"": found}, labels),
    ]


@overlay(life.Indicators)
def _(results: Mapping[str, life.Indicators], labels: Labels) -> list[Block]:
    units = [one.unit for one in results.values()]
    if not are_alike(*units):
        return []
    labels = with_unit(labels, *units)
    return list(_charts(results, labels))


def _charts(results: Mapping[str, life.Indicators], labels: Labels) -> list[Chart]:
    """None without times of repair. A status export has only downtimes, which then serve."""
    caption = "Maintainability and availability in time, at constant rates of failure and repair."
    if not all(found.mttr for found in results.values()):
        if not all(found.mdt for found in results.values()):
            return []
        results = {name: replace(found, mttr=found.mdt) for name, found in results.items()}
        caption += " The mean downtime stands for the time to repair."
    return [Chart(caption, partial(_draw, results, labels), (9, 3.2), lead=True)]


def _draw(results: Mapping[str, life.Indicators], labels: Labels, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    times = np.linspace(0, _REPAIR_TIMES * max(one.mttr or 0 for one in results.values()), 401)
    for index, (name, found) in enumerate(results.items()):
        left.plot(times, found.maintainability(times), label=name, **series_style(index))
        right.plot(times, found.availability_at(times), **series_style(index))
    since = in_unit("Time since the failure", labels)
    left.set(xlabel=since, ylabel="Maintainability M(t)", xlim=(0, times[-1]), ylim=(0, 1.02))
    since = in_unit("Time since a start", labels)
    right.set(xlabel=since, ylabel="Availability A(t)", xlim=(0, times[-1]))
    right.ticklabel_format(axis="y", useOffset=False)
    if any(results):
        legend_above(figure, left)
