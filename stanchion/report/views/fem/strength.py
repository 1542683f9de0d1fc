"""Checks on a tower: resonance with its rotor, shell buckling and fatigue."""

from typing import TYPE_CHECKING

import numpy as np

from stanchion.fem.strength.rainflow import Cycles
from stanchion.fem.strength.resonance import BandMargins
from stanchion.fem.strength.shell_buckling import ShellBuckling
from stanchion.fem.strength.time_domain_fatigue import Fatigue
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view
from stanchion.report.views.fem.structures import median

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEDIAN = " Median of the batch."


@view.register
def _(margins: BandMargins, labels: Labels) -> list[Block]:
    rotor, frequencies = margins.rotor, np.atleast_2d(margins.frequencies)
    ranges = np.array([[np.median(end) for end in ends] for ends in rotor.ranges])

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Rotor speed [rpm]", ylabel="Frequency [Hz]")
        speeds = np.array([0, 1.25 * ranges.max()])
        top = max(rotor.blades * speeds[1], 1.2 * median(frequencies)[0])
        for used, label in zip(ranges, ("Operating range", None), strict=False):
            axes.axvspan(*60 * used, color=GREY, alpha=0.15, label=label)
        for multiple, colour in zip((1, rotor.blades), COLOURS[1:], strict=False):
            axes.plot(60 * speeds, multiple * speeds, color=colour, label=f"{multiple}P")
            for used in ranges:
                axes.plot(60 * used, multiple * used, "-o", color=colour, ms=4)
                axes.axhspan(*multiple * used, color=colour, alpha=0.12, lw=0)
        for mode, (low, middle, high) in enumerate(
            np.quantile(frequencies, [0.05, 0.5, 0.95], 0).T
        ):
            if middle < top:
                axes.axhline(middle, color=COLOURS[0], label=f"Mode {mode + 1}: {middle:.4g} Hz")
                axes.axhspan(low, high, color=COLOURS[0], alpha=0.25, lw=0)
        axes.set(xlim=60 * speeds, ylim=(0, top))
        figure.legend(loc="outside right upper")

    caption = "Campbell diagram: natural frequencies against the rotor's excitations."
    if len(ranges) > 1:
        caption += f" The rotor skips {60 * ranges[0, 1]:.3g} to {60 * ranges[1, 0]:.3g} rpm."
    if len(frequencies) > 1:
        caption += " Median of the batch, with the band from 5 % to 95 %."
    row = [100 * np.median(x) for x in (margins.above_1p, margins.below_3p, margins.clearance)]
    columns = ("Above 1P [%]", f"Below {rotor.blades}P [%]", "Least clearance [%]")
    if len(ranges) > 1:
        columns = ("Clear of 1P [%]", f"Clear of {rotor.blades}P [%]", columns[2])
    blocks: list[Block] = [Chart(caption, draw), Table("Margins to the bands", columns, [row])]
    if row[-1] < 0:
        blocks.append(Caution("A natural frequency lies inside one of the rotor's bands."))
    return blocks


@view.register
def _(check: ShellBuckling, labels: Labels) -> list[Block]:
    heights, utilization = median(check.heights), median(check.utilization)

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Stress over buckling resistance", ylabel="Height [m]")
        axes.hlines(heights, 0, utilization, color=GREY, lw=0.8)
        axes.plot(utilization, heights, "o")
        axes.axvline(1, color=COLOURS[1])
        axes.set_xlim(left=0)

    values = heights, median(check.stress) / 1e6, median(check.resistance) / 1e6, utilization
    columns = ("Can", "Worst at [m]", "Stress [MPa]", "Resistance [MPa]", "Utilization")
    rows = [(can, *row) for can, row in enumerate(zip(*values, strict=True), 1)]
    caption = "Shell buckling at the worst section of each can." + _MEDIAN * (check.stress.ndim > 1)
    return [Chart(caption, draw, (9, 2.8)), Table("Shell buckling", columns, rows)]


@view.register
def _(result: Fatigue, labels: Labels) -> list[Block]:
    order = np.argsort(median(result.heights))
    heights, annual = median(result.heights)[order], median(result.annual_damage)[order]

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Damage in a year of these loads", ylabel="Height [m]")
        axes.plot(annual, heights, "o", ms=4)
        axes.set_xlim(left=0)

    worst = [np.median(result.life_years), np.median(result.critical_height), result.duration]
    rows = np.column_stack([heights, annual]).tolist()
    return [
        Chart("Fatigue along the height." + _MEDIAN * (result.damage.ndim > 1), draw, (9, 2.8)),
        Table("Fatigue", ("Life [years]", "Worst at [m]", "Counted over [s]"), [worst]),
        Table("Fatigue damage", ("Height [m]", "Annual damage"), rows, csv_only=True),
    ]


@view.register
def _(cycles: Cycles, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Cycles of at least this range", ylabel="Range")
        order = np.argsort(-cycles.ranges)
        axes.step(np.cumsum(cycles.counts[order]), cycles.ranges[order])
        axes.set(xscale="log" if order.size else "linear", ylim=(0, None))

    rows = np.column_stack([cycles.ranges, cycles.means, cycles.counts]).tolist()
    return [
        Chart("Rainflow spectrum.", draw),
        Table("Cycles", ("Range", "Mean", "Count"), rows, csv_only=True),
    ]
