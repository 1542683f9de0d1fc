"""Variants of a system on one figure."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import systems
from stanchion.report import digits
from stanchion.report.blocks import Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.views.assets.systems import draw_chains
from stanchion.report.views.assets.wording import in_unit, per_time, series_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@overlay(systems.SystemReliability)
def _(results: Mapping[str, systems.SystemReliability], labels: Labels) -> list[Block]:
    lives = {name: one.life for name, one in results.items() if one.life is not None}

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, 1 + bool(lives), squeeze=False)[0]
        _dots(panels[-1], results, "unreliability", "Unreliability")
        if lives:
            end = max(life.isf(0.01 + 0.99 * life.sf(np.inf)) for life in lives.values())
            times = np.linspace(0, end, 200)
            for index, name in enumerate(results):
                if name in lives:
                    panels[0].plot(times, lives[name].sf(times), label=name, **series_style(index))
            panels[0].set(xlabel=in_unit("Time", labels), ylabel="Reliability", ylim=(0, 1.02))
            legend_above(figure, panels[0])

    columns = ("Time", "Mean time to failure")
    rows = [
        (name, one.unreliability, one.time, one.life and one.life.mean)
        for name, one in results.items()
    ]
    heads = ("System", "Unreliability", *(in_unit(column, labels) for column in columns))
    return [
        Chart("The systems without repair, each at its own mission time.", draw, lead=True),
        Table("Systems without repair", heads, rows),
    ]


@overlay(systems.Availability, systems.Simulation)
def _(
    results: Mapping[str, systems.Availability | systems.Simulation], labels: Labels
) -> list[Block]:
    heads = {"outage_hours": "Outage [h a year]", "frequency": f"Failures {per_time(labels)}"}

    def draw(figure: "Figure") -> None:
        for axes, (key, head) in zip(figure.subplots(1, 2), heads.items(), strict=True):
            _dots(axes, results, key, head)

    rows = [
        (name, *(digits.cell(getattr(one, k), getattr(one, "std_error", {}).get(k)) for k in heads))
        for name, one in results.items()
    ]
    caption = "Outage time and failure frequency; a line is a simulation's confidence interval."
    return [
        Chart(caption, draw, (9, min(1.2 + 0.3 * len(results), 9)), lead=True),
        Table("Repairable systems", ("System", *heads.values()), rows),
    ]


@overlay(systems.Markov)
def _(models: Mapping[str, systems.Markov], labels: Labels) -> list[Block]:
    results = {name: systems.availability(model) for name, model in models.items()}
    columns = ("Model", "Unavailability", in_unit("Mean time to first failure", labels))
    rows = [(name, one.unavailability, one.mttf) for name, one in results.items()]
    caption = "Unavailability and reliability from the start; the steady state is dotted."
    return [
        Chart(caption, partial(draw_chains, results, labels), (9, 3.2), lead=True),
        Table("Markov models", columns, rows),
    ]


def _dots(axes: "Axes", results: Mapping[str, Any], key: str, label: str) -> None:
    values = [getattr(one, key) for one in results.values()]
    for place, (one, value) in enumerate(zip(results.values(), values, strict=True)):
        colour = COLOURS[place % len(COLOURS)]
        axes.plot(value, place, "o", color=colour, clip_on=False)
        if isinstance(one, systems.Simulation):
            axes.plot(one.interval[key], [place, place], color=colour)
    axes.set_yticks(range(len(results)), [name[:32] for name in results])
    axes.set(xlabel=label, ylim=(len(results) - 0.5, -0.5))
    if 0 < 30 * min(values) < max(values):
        axes.set_xscale("log")
    else:
        axes.set_xlim(0, 1.08 * axes.get_xlim()[1])
        axes.ticklabel_format(axis="x", scilimits=(-3, 4))
