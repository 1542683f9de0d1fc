"""Checks on a tower: resonance with its rotor, shell buckling and fatigue."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.fem.strength.rainflow import Cycles
from stanchion.fem.strength.resonance import BandMargins
from stanchion.fem.strength.shell_buckling import ShellBuckling
from stanchion.fem.strength.time_domain_fatigue import Fatigue
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view
from stanchion.report.views.fem import batches
from stanchion.report.views.fem.batches import median, standing, stated

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _or_collapses(collapsed: Any) -> str:
    return ", or the tower collapses," * bool(np.any(collapsed))


@view.register
def _(margins: BandMargins, labels: Labels) -> list[Block]:
    if np.all(margins.collapsed):
        return batches.COLLAPSE
    rotor, fallen = margins.rotor, margins.collapsed
    frequencies = np.atleast_2d(margins.frequencies)
    frequencies = standing(frequencies, fallen) if len(frequencies) > 1 else frequencies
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
                axes.axhline(middle, color=COLOURS[0], label=f"Mode {mode + 1}: {middle:.3g} Hz")
                axes.axhspan(low, high, color=COLOURS[0], alpha=0.25, lw=0)
        axes.set(xlim=60 * speeds, ylim=(0, top))
        figure.legend(loc="outside right upper")

    caption = "Campbell diagram: natural frequencies against the rotor's excitations."
    if len(ranges) > 1:
        caption += f" The rotor skips {60 * ranges[0, 1]:.3g} to {60 * ranges[1, 0]:.3g} rpm."
    if len(frequencies) > 1:
        caption += batches.BAND
    row = [
        100 * batches.typical(x) for x in (margins.above_1p, margins.below_3p, margins.clearance)
    ]
    columns = ("Above 1P [%]", f"Below {rotor.blades}P [%]", "Least clearance [%]")
    if len(ranges) > 1:
        columns = ("Clear of 1P [%]", f"Clear of {rotor.blades}P [%]", columns[2])
    bands = f"the rotor's 1P and {rotor.blades}P bands"
    least = stated(100 * standing(margins.clearance, fallen), "%", places=2)
    blocks: list[Block] = [
        Answer(
            f"The least margin of a natural frequency to {bands} is {least}. "
            f"The first frequency is {stated(frequencies[:, 0], 'Hz')}."
        ),
        batches.verdict(
            np.greater_equal(margins.clearance, 0),
            "The computed frequencies lie outside both bands",
            "A frequency lies inside a band" + _or_collapses(fallen),
        ),
        *batches.basis(fallen),
        Chart(caption, draw, (9, 3.3), lead=True),
        Table("Margins to the bands", columns, [[digits.cell(x) for x in row]]),
    ]
    if row[-1] < 0:
        blocks.append(Caution("A natural frequency lies inside one of the rotor's bands."))
    return blocks


@view.register
def _(check: ShellBuckling, labels: Labels) -> list[Block]:
    if np.all(check.collapsed):
        return batches.COLLAPSE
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
    caption = "Shell buckling at the worst section of each can." + batches.MEDIAN * (
        check.stress.ndim > 1
    )
    worst, peak = int(utilization.argmax()), standing(check.peak_utilization, check.collapsed)
    return [
        Answer(
            f"The utilization in shell buckling is {stated(peak)}, in can {worst + 1} from the "
            f"bottom, at {stated(round(heights[worst], 2), 'm', places=4)}."
        ),
        batches.verdict(
            np.less_equal(check.peak_utilization, 1),
            "Every can is within its design buckling resistance",
            "A can exceeds its design buckling resistance" + _or_collapses(check.collapsed),
        ),
        *batches.basis(check.collapsed),
        Chart(caption, draw, (9, 2.8), lead=True),
        Table("Shell buckling", columns, rows),
    ]


@view.register
def _(result: Fatigue, labels: Labels) -> list[Block]:
    if np.all(result.collapsed):
        return batches.COLLAPSE
    order = np.argsort(median(result.heights))
    heights, annual = median(result.heights)[order], median(result.annual_damage)[order]

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Damage in a year of these loads", ylabel="Height [m]")
        axes.plot(annual, heights, "o", ms=4)
        axes.set_xlim(left=0)

    life, at = (standing(x, result.collapsed) for x in (result.life_years, result.critical_height))
    worst = [np.median(life), np.median(at), result.duration]
    answer = (
        f"Under these loads for ever, the fatigue life is {stated(life, 'years', places=2)}, "
        f"at {stated(round(worst[1], 2), 'm', places=4)}, with no design factor."
    )
    if not np.any(standing(result.damage, result.collapsed)):
        answer = "These loads do no fatigue damage."
    record = digits.number(result.duration, "s", digits=4)
    caption = "Fatigue along the height." + batches.MEDIAN * (result.damage.ndim > 1)
    rows = np.column_stack([heights, annual]).tolist()
    return [
        Answer(f"{answer} It is counted on one record of {record}."),
        *batches.basis(result.collapsed),
        Chart(caption, draw, (9, 2.8), lead=True),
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
    answer = "The signal has no cycles."
    if rows:
        total = digits.number(cycles.counts.sum(), digits=9)
        largest = digits.number(cycles.ranges.max())
        answer = f"Rainflow counting finds {total} cycles, and the largest range is {largest}."
    return [
        Answer(answer),
        Answer("The count is exact for the signal as sampled, and in its unit.", "basis"),
        Chart("Rainflow spectrum.", draw, (9, 3.2), lead=True),
        Table("Cycles", ("Range", "Mean", "Count"), rows, csv_only=True, main=True),
    ]
