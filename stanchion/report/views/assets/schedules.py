"""Maintenance schedules of a turbine and of a farm."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.reliability.maintenance import FarmSchedule, Schedule
from stanchion.report.blocks import Block, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@view.register
def _(result: Schedule, labels: Labels) -> list[Block]:
    return _blocks(result, (result,), labels)


@view.register
def _(result: FarmSchedule, labels: Labels) -> list[Block]:
    return _blocks(result, result.turbines, labels)


def unit_of(labels: Labels, quantity: str) -> str:
    return f" [{labels.units[quantity]}]" if quantity in labels.units else ""


def period_axis(axes: "Axes", periods: int) -> None:
    axes.set(xlabel="Period", xlim=(0.4, periods + 0.6))
    axes.locator_params(axis="x", integer=True)


def cost_table(title: str, result: Any, labels: Labels) -> Table:
    money = unit_of(labels, "money")
    rows = [(f"Expected total{money}", result.cost)]
    rows += [(f"· {name.replace('_', ' ')}", cost) for name, cost in result.terms.items() if cost]
    rows.append(("Proven gap to the optimum [%]", round(100 * result.gap, 7)))
    return Table(title, ("Quantity", "Value"), rows, headline=True)


def calendar(output: Array, turbines: Sequence[Schedule]) -> Chart:
    """Turbines by periods: how hard each runs, and the visits."""
    size, periods = output.shape

    def draw(figure: "Figure") -> None:
        from matplotlib.colors import LinearSegmentedColormap

        axes = figure.add_subplot(ylabel="Turbine")
        shades = LinearSegmentedColormap.from_list("running", ["#ffffff", COLOURS[5]])
        edges = np.arange(periods + 1) + 0.5, np.arange(size + 1) + 0.5
        axes.pcolormesh(*edges, output, cmap=shades, vmin=0, rasterized=output.size > 500)
        for label, marker, colour in (("Visit", "o", COLOURS[6]), ("Replacement", "D", COLOURS[1])):
            places = [
                (date + 0.5, number)
                for number, one in enumerate(turbines, 1)
                for date in one.visits
                if (date in one.replacements) == (marker == "D")
            ]
            if places:
                x, y = zip(*places, strict=True)
                axes.plot(
                    x, y, marker, color=colour, markersize=6 if size < 20 else 3.5, label=label
                )
                axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
        period_axis(axes, periods)
        axes.set(ylim=(size + 0.5, 0.5))
        axes.locator_params(axis="y", integer=True, min_n_ticks=1)
        axes.grid(False)

    caption = "Darker is more output; white is idle." + " A visit ends its period." * bool(turbines)
    return Chart(caption, draw, (9, min(1.3 + 0.22 * size, 6.5)))


def _blocks(
    result: Schedule | FarmSchedule, turbines: Sequence[Schedule], labels: Labels
) -> list[Block]:
    money, numbered = unit_of(labels, "money"), list(enumerate(turbines, 1))
    visits = [
        (number, date, ", ".join(one.replacements.get(date, ())), one.visit_reliability.get(date))
        for number, one in numbered
        for date in one.visits
    ]
    each = [
        (
            number,
            one.interval,
            len(one.visits),
            sum(map(len, one.replacements.values())),
            one.failures,
            one.cost,
        )
        for number, one in numbered
    ]
    shown = 4 if any(one.visit_reliability for one in turbines) else 2
    columns = ("Turbine", "Interval", "Visits", "Replacements", "Expected failures", f"Cost{money}")
    return [
        cost_table("Maintenance cost", result, labels),
        Chart(
            "Reliability at the end of each period, and each turbine's least cost for each "
            "interval that can keep the threshold; dots mark the plan.",
            partial(_draw, turbines, money),
        ),
        calendar(np.array([one.load for one in turbines]), turbines),
        Table("Turbines", columns, each, headline=len(each) <= 6, csv_only=len(each) > 24),
        Table(
            "Visits",
            ("Turbine", "After period", "Replaced", "Reliability")[:shown],
            [row[:shown] for row in visits],
            csv_only=len(visits) > 24,
        ),
    ]


def _draw(turbines: Sequence[Schedule], money: str, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    few = len(turbines) <= len(COLOURS)
    periods = np.arange(1, len(turbines[0].reliability) + 1)
    for index, one in enumerate(turbines):
        style: Any = {"color": COLOURS[index if few else 0], "alpha": 1 if few else 0.25}
        left.plot(periods, one.reliability, **style)
        right.plot(
            list(one.costs),
            list(one.costs.values()),
            ".-",
            markersize=3,
            label=f"Turbine {index + 1}",
            **style,
        )
        if one.interval is None:
            right.axhline(one.cost, linestyle=":", **style)
        else:
            right.plot(one.interval, one.cost, "o", **style)
    if turbines[0].threshold:
        left.axhline(turbines[0].threshold, color=GREY, linestyle="--", label="Threshold")
        left.legend(loc="lower right", bbox_to_anchor=(1, 1))
    period_axis(left, periods.size)
    left.set_ylabel("Reliability")
    right.set(xlabel="Interval [periods]", ylabel=f"Cost{money}")
    right.locator_params(axis="x", integer=True)
    if few and len(turbines) > 1:
        figure.legend(*right.get_legend_handles_labels(), loc="outside right center")
