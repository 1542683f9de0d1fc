"""Weather windows, the simulated farm, and strategies side by side."""

import calendar
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import logistics
from stanchion.reliability.logistics.results import MOST_MISSED
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import overlay
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.planning.money import largest_parts, money, money_label, multiple
from stanchion.uq.confidence import critical_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CAUSES = {
    "weather": "Weather",
    "shift": "Outside the shift",
    "queue": "Vessel or crew busy",
    "lead": "Waiting for a charter or parts",
    "work": "Repair work",
    "service": "Yearly service",
}
_WAITS = {
    "weather": "the weather",
    "shift": "the next shift",
    "queue": "a free vessel or crew",
    "lead": "charters or parts",
    "work": "repair work",
    "service": "the yearly service",
}
_COSTS = {"vessels": "Vessels", "parts": "Parts", "staff": "Staff", "lost_revenue": "Lost revenue"}
_SHARES = (0.5, 0.9)


@as_data.register
def _(result: logistics.Access) -> Any:
    names = [name for name in result.__slots__ if name not in ("downtimes", "months")]
    return attributes(result, *names) | {"quantiles": {str(p): result.quantile(p) for p in _SHARES}}


@view.register
def _(result: logistics.Access, labels: Labels) -> list[Block]:
    rows = [
        (calendar.month_abbr[month], mean, *result.quantile(_SHARES, month=month))
        for month, mean in enumerate(result.by_month, 1)
        if not np.isnan(mean)
    ]

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Month of the fault", ylabel="Downtime [h]")
        months, means, medians, highs = zip(*rows, strict=True)
        axes.bar(months, means, color=COLOURS[5], label="Mean")
        axes.plot(months, medians, "o", color=COLOURS[0], label="Median")
        axes.plot(months, highs, "v", color=COLOURS[1], label="90 % quantile")
        legend_above(figure, axes)

    how = "that can be split" if result.split else "in one window"
    drivers = (
        f"The weather is within the vessel's limits in {digits.percent(result.accessibility)} of "
        f"the hours"
    )
    if result.usable < result.accessibility:
        drivers += f", and {digits.percent(result.usable)} are usable with its shift"
    drivers += "."
    if (worst := np.nanmax(result.by_month)) > 1.01 * np.nanmin(result.by_month):
        month = calendar.month_name[int(np.nanargmax(result.by_month)) + 1]
        drivers += f" The worst month is {month}, with {digits.number(worst, 'h')}."
    lead = f" The downtime includes a lead time of {result.lead:g} h." * bool(result.lead)
    columns = ("Month", "Mean [h]", "Median [h]", "90 % quantile [h]")
    caption = f"Time from a fault to the end of its repair, with “{result.vessel.name}” free."
    return [
        Answer(
            f"A job of {result.work:g} h {how}, from the vessel “{result.vessel.name}”, stops a "
            f"turbine for {digits.number(result.mean, 'h')} on average. Nine faults in ten take "
            f"at most {digits.number(digits.up(result.quantile(0.9)), 'h')}."
        ),
        Answer(drivers, "drivers"),
        Answer(
            f"A fault in each of the record's {digits.count(result.downtimes.size, 'hour')}, a "
            f"free vessel and a perfect forecast. Other years' weather may differ.{lead}",
            "basis",
        ),
        Chart(caption, draw, (9, 3), lead=True),
        Table("Downtime by month", columns, rows, detail=True, main=True),
        *map(Text, result.notes),
    ]


@overlay(logistics.Access)
def _(results: Mapping[str, logistics.Access], labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Month of the fault", ylabel="Mean downtime [h]")
        for name, result in results.items():
            axes.plot(range(12), result.by_month, "o-", label=name)
        axes.set_xticks(range(12), calendar.month_abbr[1:])
        axes.set_ylim(bottom=0)
        legend_above(figure, axes)

    return [Chart("The mean downtimes together.", draw, (9, 3), lead=True)]


@as_data.register
def _(result: logistics.Simulation) -> Any:
    return attributes(result, *(name for name in result.__slots__ if name != "histories"))


@view.register
def _(result: logistics.Simulation, labels: Labels) -> list[Block]:
    errors, cost = result.std_error, _yearly("Cost", labels)
    totals = [
        (label, *_cells(factor * getattr(result, name), factor * errors[name]))
        for label, name, factor in (
            ("Availability by time [%]", "availability", 100),
            ("Availability by energy [%]", "energy_availability", 100),
            ("Lost energy [MWh a year]", "lost_energy", 1e-3),
            (cost, "cost", 1),
        )
        if getattr(result, name) is not None
    ]
    totals += [
        (_yearly(_COSTS[k], labels), *_cells(x, errors["costs"][k]))
        for k, x in result.costs.items()
    ]
    if result.services_missed:
        missed = result.services_missed, errors["services_missed"]
        totals.append(("Services missed [%]", *_cells(100 * missed[0], 100 * missed[1])))

    def rows(*names: str) -> list[list[Any]]:
        return [
            [
                key,
                *(
                    x
                    for name in names
                    for x in _cells(getattr(result, name)[key], errors[name][key])
                ),
            ]
            for key in getattr(result, names[0])
        ]

    error, hours = "Standard error", "Downtime [h a turbine-year]"
    years = zip(range(1, result.years + 1), result.by_year, errors["by_year"], strict=True)
    return [
        *_farm_answers(result, labels),
        Chart(
            "Why turbines stand, and what the farm pays, ± 2 standard errors.",
            partial(_draw_farm, result, labels),
            (9, 2.6),
            lead=True,
        ),
        Table("Availability and cost", ("Quantity", "Mean", error), totals, main=True),
        Table(
            "Downtime by cause",
            ("Cause", hours, error),
            [(_CAUSES[name], *rest) for name, *rest in rows("downtime")],
            detail=True,
        ),
        Table(
            "Failure modes",
            ("Mode", "Failures a turbine-year", error, hours, f"{error} [h]"),
            rows("failures", "mode_downtime"),
        ),
        Table(
            "Vessels",
            ("Vessel", "Charters a year", error, cost, f"{error} of the cost"),
            rows("charters", "vessel_costs"),
        ),
        Table("Availability by year", ("Year", "Availability", error), list(years), csv_only=True),
        *map(Text, result.notes),
    ]


def _farm_answers(result: logistics.Simulation, labels: Labels) -> list[Answer]:
    errors = result.std_error
    available = digits.with_error(100 * result.availability, 100 * errors["availability"], "%")
    text = f"The turbines are available {available} of the time."
    if result.cost:
        text += (
            f" Operation and maintenance cost {money(result.cost, labels, errors['cost'])} a "
            f"year, {_revenue(result)}."
        )
    answers = [Answer(text)]
    if result.services_missed > MOST_MISSED:
        missed = digits.percent(result.services_missed, digits=2)
        text = f"The fleet misses {missed} of the yearly services, which flatters its cost."
        answers.append(Answer(text, "target", False))
    drivers = []
    if total := sum(result.downtime.values()):
        causes = {_WAITS[name]: hours for name, hours in result.downtime.items()}
        drivers.append(
            f"A turbine stands {digits.number(total, 'h')} a year, most of all for "
            f"{largest_parts(causes)}."
        )
    if sum(x > 0 for x in result.costs.values()) > 1:
        costs = {_COSTS[name].lower(): x for name, x in result.costs.items()}
        drivers.append(f"The largest costs are {largest_parts(costs)}.")
    if drivers:
        answers.append(Answer(" ".join(drivers), "drivers"))
    return [*answers, _basis(result)]


def _revenue(result: logistics.Simulation) -> str:
    return f"{'with' if 'lost_revenue' in result.costs else 'without'} lost revenue"


def _basis(result: logistics.Simulation) -> Answer:
    return Answer(
        f"{digits.count(result.samples, 'simulated history', 'simulated histories')} of "
        f"{digits.count(result.turbines, 'turbine')} over {digits.count(result.years, 'year')} "
        f"(seed {result.seed}). A ± is one standard error; the weather record and the failure "
        "rates are taken as exact.",
        "basis",
    )


@overlay(logistics.Simulation)
def _(results: Mapping[str, logistics.Simulation], labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        _stack_costs(figure, left, results, labels)
        available = [(one.availability, one.std_error["availability"]) for one in results.values()]
        means, errors = 100 * np.array(available).T
        right.errorbar(means, list(results), xerr=2 * errors, fmt="o", color=COLOURS[6])
        right.set(xlabel="Availability by time [%]", ylim=(len(results) - 0.4, -0.6))

    caption = "What each farm pays, and its availability ± 2 standard errors."
    return [Chart(caption, draw, (9, 1.4 + 0.3 * len(results)), lead=True)]


@view.register
def _(result: logistics.Sweep, labels: Labels) -> list[Block]:
    best, errors = result.results[result.best], result.std_error["extra_cost"]
    available = digits.with_error(
        100 * best.availability, 100 * best.std_error["availability"], "%"
    )
    answer = (
        f"The best strategy is “{result.best}”. It costs "
        f"{money(best.cost, labels, best.std_error['cost'])} a year, {_revenue(best)}, at an "
        f"availability of {available}."
    )
    names = list(result.results)
    cheaper, dearer = names[: names.index(result.best)], names[names.index(result.best) + 1 :]
    keeps_up = [name for name in dearer if result.results[name].services_missed <= MOST_MISSED]
    for name in (keeps_up or dearer)[:1]:
        extra, error = result.extra_cost[name], errors[name]
        answer += f" The next, “{name}”, costs {money(extra, labels, error)} more"
        is_clear = extra > critical_value(0.95, best.samples - 1) * error
        answer += "." if is_clear else ", which these histories cannot tell from nothing."
    rows = [
        (
            name,
            digits.cell(100 * one.availability, 100 * one.std_error["availability"]),
            digits.cell(one.cost, one.std_error["cost"], digits=4),
            *_cells(result.extra_cost[name], errors[name]),
        )
        for name, one in result.results.items()
    ]
    cost = _yearly("Cost", labels)
    columns = ("Strategy", "Availability [%]", cost, "Above the best", "Standard error")
    return [
        Answer(answer),
        *_farm_answers(best, labels)[1:],
        *(Caution(f"“{name}” costs less, but misses too many services.") for name in cheaper),
        *(Caution(f"“{name}” cannot work: {why}.") for name, why in result.reasons.items()),
        Chart(
            "What each strategy costs, and its difference from the best ± 2 standard errors.",
            partial(_draw_sweep, result, labels),
            (9, 1.3 + 0.27 * len(rows)),
            lead=True,
        ),
        Table("Strategies", columns, rows, headline=True, main=True),
        Text("All strategies meet the same weather and the same lifetimes, history by history."),
    ]


def _yearly(quantity: str, labels: Labels, word: str = "") -> str:
    return money_label(quantity, labels, word, "a year")


def _cells(mean: float, error: float) -> tuple[digits.Shown, digits.Shown]:
    return digits.cell(mean, error, digits=4), digits.cell(error, digits=2)


def _bars(axes: "Axes", names: list[str], means: Any, errors: Any, size: float = 1) -> None:
    means, errors = (np.array(list(values.values())) / size for values in (means, errors))
    axes.barh(names, means, xerr=2 * errors, color=GREY)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)


def _draw_farm(result: logistics.Simulation, labels: Labels, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    _bars(
        left, [_CAUSES[k] for k in result.downtime], result.downtime, result.std_error["downtime"]
    )
    size, word = multiple(max(result.costs.values()))
    _bars(right, [_COSTS[k] for k in result.costs], result.costs, result.std_error["costs"], size)
    left.set_xlabel("Downtime [h a turbine-year]")
    right.set_xlabel(_yearly("Cost", labels, word))


def _stack_costs(
    figure: "Figure", axes: "Axes", farms: Mapping[str, logistics.Simulation], labels: Labels
) -> None:
    size, word = multiple(max(one.cost for one in farms.values()))
    start = np.zeros(len(farms))
    for colour, (key, label) in zip(COLOURS, _COSTS.items(), strict=False):
        if (part := np.array([one.costs.get(key, 0) for one in farms.values()]) / size).any():
            axes.barh(list(farms), part, left=start, color=colour, label=label)
            start += part
    axes.set_xlabel(_yearly("Cost", labels, word))
    axes.grid(axis="y", visible=False)
    if start.any():
        legend_above(figure, axes)


def _draw_sweep(result: logistics.Sweep, labels: Labels, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    _stack_costs(figure, left, result.results, labels)
    size, word = multiple(max(map(abs, result.extra_cost.values())))
    _bars(right, list(result.results), result.extra_cost, result.std_error["extra_cost"], size)
    right.set_xlabel(_yearly("Above the best", labels, word))
