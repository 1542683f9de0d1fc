"""Maintenance schedules of a turbine and of a farm."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.reliability.maintenance import FarmSchedule, Schedule
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import per_time, share_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@view.register
def _(result: Schedule, labels: Labels) -> list[Block]:
    return _blocks(result, (result,), labels)


@view.register
def _(result: FarmSchedule, labels: Labels) -> list[Block]:
    return _blocks(result, result.turbines, labels)


@overlay(Schedule)
def _(plans: Mapping[str, Schedule], labels: Labels) -> list[Block]:
    columns = ("Plan", "Visits", "Expected failures", f"Expected cost{unit_of(labels, 'money')}")
    rows = [(name, len(one.visits), one.failures, one.cost) for name, one in plans.items()]
    return [_hazard_chart(plans, labels), Table("Maintenance plans", columns, rows)]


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
    named = {f"Turbine {number}": one for number, one in numbered}
    return [
        *_answers(result, turbines, labels),
        _hazard_chart(named, labels),
        cost_table("Maintenance cost", result, labels),
        calendar(np.array([one.load for one in turbines]), turbines),
        Chart(
            "Reliability at the end of each period, before any visit.",
            partial(_draw_reliability, named),
            (9, 3),
        ),
        Table(
            "Turbines",
            ("Turbine", "Interval [periods]", *columns[2:]),
            each,
            csv_only=len(each) > 24,
            csv_columns=columns,
        ),
        Table(
            "Visits",
            ("Turbine", "After period", "Replaced", "Reliability")[:shown],
            [row[:shown] for row in visits],
            csv_only=len(visits) > 24,
            main=True,
        ),
    ]


def _answers(
    result: Schedule | FarmSchedule, turbines: Sequence[Schedule], labels: Labels
) -> list[Answer]:
    cost = digits.number(result.cost, labels.units.get("money", ""), digits=4)
    horizon = digits.count(turbines[0].load.size, "period")
    outcome = f"The expected cost over {horizon} is {cost}"
    if result.failures:
        outcome += f", with {digits.number(result.failures)} failures expected"
    answers = [Answer(f"{_plan_text(turbines)} {outcome}.")]
    if threshold := turbines[0].threshold:
        lowest = min(float(one.reliability.min()) for one in turbines)
        held = min((r for one in turbines for r in one.visit_reliability.values()), default=lowest)
        text = f"The reliability held against the threshold of {threshold:g} is at least "
        text += f"{digits.number(held, digits=4)}."
        if lowest < min(threshold, held) - 1e-9:
            text += f" Between visits it falls to {digits.number(lowest)}."
        answers.append(Answer(text, "target", held >= threshold - 1e-9 or None))
    if len(terms := sorted((-cost, name) for name, cost in result.terms.items() if cost)) > 1:
        shares = (f"{digits.words(name)} {share_text(-cost / result.cost)}" for cost, name in terms)
        answers.append(Answer(f"Shares of the cost: {digits.listed(shares)}.", "drivers"))
    proof = "No plan with the dates allowed is cheaper"
    if result.gap > 1e-6:
        gap = digits.percent(digits.up(result.gap, 2))
        proof = f"This is the best plan found; it may cost up to {gap} more than the optimum"
    return [*answers, Answer(f"{proof}. Lifetime distributions and costs are as given.", "basis")]


def _plan_text(turbines: Sequence[Schedule]) -> str:
    visits = sum(len(one.visits) for one in turbines)
    if not visits:
        return "Make no visit."
    first, alike = turbines[0], len({one.visits for one in turbines}) == 1
    regular = sorted({one.interval or 0 for one in turbines})
    when = "on dates of its own"
    if alike and len(first.visits) <= 5:
        when = (
            f"after period{'s' * (len(first.visits) > 1)} {digits.listed(map(str, first.visits))}"
        )
    elif all(regular) and all(one.visits for one in turbines):
        every = f"{regular[0]} to {regular[-1]}" if regular[1:] else str(regular[0])
        when = "every period" if every == "1" else f"every {every} periods"
    elif alike:
        when = "on the dates of the calendar"
    who = "the turbine" if len(turbines) == 1 else f"each of the {len(turbines):,} turbines"
    text = f"Visit {who} {when}: {digits.count(visits, 'visit')}"
    if not all(one.visits for one in turbines):
        visited = sum(bool(one.visits) for one in turbines)
        text = (
            f"Visit {visited:,} of the {len(turbines):,} turbines: {digits.count(visits, 'visit')}"
        )
    replaced = sum(len(names) for one in turbines for names in one.replacements.values())
    return text + f" and {digits.count(replaced, 'replacement')}" * bool(replaced) + "."


def _hazard_chart(plans: Mapping[str, Schedule], labels: Labels) -> Chart:
    caption = "The hazard under the plan, which falls at each renewal"
    costed = any(len(one.costs) > 1 for one in plans.values())
    caption += (
        "; and the least cost with each interval, where a dot marks the plan." * costed or "."
    )
    return Chart(caption, partial(_draw_hazard, plans, costed, labels), (9, 3.2), lead=True)


def _styled(plans: Mapping[str, Schedule]) -> Iterator[tuple[Schedule, dict[str, Any]]]:
    """Too many to tell apart share one colour."""
    for index, (name, one) in enumerate(plans.items()):
        if len(plans) <= len(COLOURS):
            yield one, {"color": COLOURS[index], "label": name if len(plans) > 1 else None}
        else:
            yield one, {"color": COLOURS[0], "alpha": 0.25}


def _draw_hazard(
    plans: Mapping[str, Schedule], costed: bool, labels: Labels, figure: "Figure"
) -> None:
    left, *others = figure.subplots(1, 1 + costed, squeeze=False)[0]
    for one, style in _styled(plans):
        times = np.repeat(np.arange(one.load.size + 1), 2)[1:-1]
        left.plot(times, np.where(np.isfinite(one.hazard), one.hazard, np.nan).ravel(), **style)
        for right in others:
            right.plot(list(one.costs), list(one.costs.values()), ".-", markersize=3, **style)
            if one.interval is None:
                right.axhline(one.cost, linestyle=":", **style)
            else:
                right.plot(one.interval, one.cost, "o", **style)
            right.set(xlabel="Interval [periods]", ylabel=f"Cost{unit_of(labels, 'money')}")
            right.locator_params(axis="x", integer=True)
    left.set(
        xlabel="Time [periods]", ylabel=f"Hazard [failures {per_time(labels)}]", ylim=(0, None)
    )
    left.locator_params(axis="x", integer=True)
    left.ticklabel_format(axis="y", scilimits=(-3, 4))
    if 1 < len(plans) <= len(COLOURS):
        legend_above(figure, left)


def _draw_reliability(plans: Mapping[str, Schedule], figure: "Figure") -> None:
    axes = figure.add_subplot(ylabel="Reliability")
    for one, style in _styled(plans):
        axes.plot(np.arange(1, one.load.size + 1), one.reliability, **style)
    if one.threshold:
        axes.axhline(one.threshold, color=GREY, linestyle="--", label="Threshold")
    period_axis(axes, one.load.size)
    if axes.get_legend_handles_labels()[0]:
        legend_above(figure, axes)
