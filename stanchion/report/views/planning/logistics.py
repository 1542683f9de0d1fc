"""Weather windows, the simulated farm, and strategies side by side."""

import calendar
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import logistics
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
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
    worst = max(rows, key=lambda row: row[1])

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Month of the fault", ylabel="Downtime [h]")
        months, means, medians, highs = zip(*rows, strict=True)
        axes.bar(months, means, color=COLOURS[5], label="Mean")
        axes.plot(months, medians, "o", color=COLOURS[0], label="Median")
        axes.plot(months, highs, "v", color=COLOURS[1], label="90 % quantile")
        legend_above(figure, axes)

    return [
        Text(
            f"A job of {result.work:g} h {'that can be split' if result.split else 'in one window'}"
            f", from vessel {result.vessel.name}, stops a turbine for {result.mean:,.1f} h on "
            f"average, and for over {result.quantile(0.9):,.1f} h at most one time in ten."
            + f" The worst month is {worst[0]}, with {worst[1]:,.1f} h."
            * (len(rows) > 1),
            headline=True,
        ),
        Chart("Time from a fault to the end of its repair, with a vessel free.", draw, (9, 3)),
        Table("Downtime by month", ("Month", "Mean [h]", "Median [h]", "90 % quantile [h]"), rows),
        Text(
            f"The weather is within the vessel's limits in {100 * result.accessibility:.1f} % of "
            f"the hours, and {100 * result.usable:.1f} % are usable with its shift."
            + f" The downtime includes a lead time of {result.lead:g} h."
            * bool(result.lead)
        ),
        *map(Text, result.notes),
    ]


@as_data.register
def _(result: logistics.Simulation) -> Any:
    return attributes(result, *(name for name in result.__slots__ if name != "histories"))


@view.register
def _(result: logistics.Simulation, labels: Labels) -> list[Block]:
    errors, yearly = result.std_error, _yearly(labels)
    cause = max(result.downtime, key=lambda name: result.downtime[name])
    totals = [
        (label, factor * getattr(result, name), factor * errors[name])
        for label, name, factor in (
            ("Availability by time [%]", "availability", 100),
            ("Availability by energy [%]", "energy_availability", 100),
            ("Lost energy [MWh a year]", "lost_energy", 1e-3),
            (f"Cost {yearly}", "cost", 1),
        )
        if getattr(result, name) is not None
    ]
    totals += [(f"{_COSTS[k]} {yearly}", x, errors["costs"][k]) for k, x in result.costs.items()]
    if result.services_missed:
        missed = result.services_missed, errors["services_missed"]
        totals.append(("Services missed [%]", 100 * missed[0], 100 * missed[1]))

    def rows(*names: str) -> list[list[Any]]:
        return [
            [key, *(x for name in names for x in (getattr(result, name)[key], errors[name][key]))]
            for key in getattr(result, names[0])
        ]

    error, hours = "Standard error", "Downtime [h a turbine-year]"
    years = zip(range(1, result.years + 1), result.by_year, errors["by_year"], strict=True)
    revenue = "with" if "lost_revenue" in result.costs else "without"
    return [
        Text(
            f"The turbines are available {100 * result.availability:.2f} ± "
            f"{100 * errors['availability']:.2f} % of the time. Maintenance costs "
            f"{_money(result.cost, errors['cost'], labels)} a year, {revenue} lost revenue. The "
            f"largest cause of downtime is “{_CAUSES[cause].lower()}”, with "
            f"{result.downtime[cause]:,.0f} of {sum(result.downtime.values()):,.0f} h a "
            "turbine-year.",
            headline=True,
        ),
        Chart(
            "Why turbines stand, and what the farm pays, ± 2 standard errors.",
            partial(_draw_farm, result, labels),
            (9, 3),
        ),
        Table("Availability and cost", ("Quantity", "Mean", error), totals, headline=True),
        Table(
            "Downtime by cause",
            ("Cause", hours, error),
            [(_CAUSES[name], *rest) for name, *rest in rows("downtime")],
        ),
        Table(
            "Failure modes",
            ("Mode", "Failures a turbine-year", error, hours, f"{error} [h]"),
            rows("failures", "mode_downtime"),
        ),
        Table(
            "Vessels",
            ("Vessel", "Charters a year", error, f"Cost {yearly}", f"{error} of the cost"),
            rows("charters", "vessel_costs"),
        ),
        Table("Availability by year", ("Year", "Availability", error), list(years), csv_only=True),
        Text(
            f"{result.samples:,} histories of {result.turbines} turbines over {result.years} years "
            f"(seed {result.seed}). A ± is one standard error, for this record of the weather."
        ),
        *map(Text, result.notes),
    ]


@view.register
def _(result: logistics.Sweep, labels: Labels) -> list[Block]:
    best, yearly = result.results[result.best], _yearly(labels)
    errors = result.std_error["extra_cost"]
    answer = (
        f"The best strategy is “{result.best}”: {_money(best.cost, best.std_error['cost'], labels)}"
        f" a year, at an availability of {100 * best.availability:.2f} %."
    )
    names = list(result.results)
    cheaper, dearer = names[: names.index(result.best)], names[names.index(result.best) + 1 :]
    if dearer:
        extra, error = result.extra_cost[dearer[0]], errors[dearer[0]]
        answer += f" The next, “{dearer[0]}”, costs {_money(extra, error, labels)} more"
        is_clear = extra > critical_value(0.95, best.samples - 1) * error
        answer += "." if is_clear else ", which these histories cannot tell from nothing."
    rows = [
        (name, 100 * one.availability, one.cost, result.extra_cost[name], errors[name])
        for name, one in result.results.items()
    ]
    columns = ("Strategy", "Availability [%]", f"Cost {yearly}", "Above the best", "Standard error")
    return [
        Text(answer, headline=True),
        *(Caution(f"“{name}” costs less, but misses too many services.") for name in cheaper),
        *(Caution(f"“{name}” cannot work: {why}.") for name, why in result.reasons.items()),
        Chart(
            "What each strategy costs, and its difference from the best ± 2 standard errors.",
            partial(_draw_sweep, result, labels),
            (9, 1.4 + 0.35 * len(rows)),
        ),
        Table("Strategies", columns, rows, headline=True),
        Text("All strategies meet the same weather and the same lifetimes, history by history."),
    ]


def _yearly(labels: Labels, multiple: str = "") -> str:
    return f"[{' '.join(filter(None, (multiple, labels.units.get('money'), 'a year')))}]"


def _multiple(largest: float) -> tuple[float, str]:
    return (1e6, "million") if largest >= 1e6 else (1.0, "")


def _money(mean: float, error: float, labels: Labels) -> str:
    size, word = _multiple(abs(mean))
    digits = 2 if word or abs(mean) < 100 else 0
    figures = f"{mean / size:,.{digits}f} ± {error / size:,.{digits}f}"
    return " ".join(filter(None, (figures, word, labels.units.get("money"))))


def _bars(axes: "Axes", names: list[str], means: Any, errors: Any, size: float = 1) -> None:
    means, errors = (np.array(list(values.values())) / size for values in (means, errors))
    axes.barh(names, means, xerr=2 * errors, color=GREY)
    axes.invert_yaxis()


def _draw_farm(result: logistics.Simulation, labels: Labels, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    _bars(
        left, [_CAUSES[k] for k in result.downtime], result.downtime, result.std_error["downtime"]
    )
    size, word = _multiple(max(result.costs.values()))
    _bars(right, [_COSTS[k] for k in result.costs], result.costs, result.std_error["costs"], size)
    left.set_xlabel("Downtime [h a turbine-year]")
    right.set_xlabel(f"Cost {_yearly(labels, word)}")


def _draw_sweep(result: logistics.Sweep, labels: Labels, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    names, farms = list(result.results), result.results.values()
    size, word = _multiple(max(one.cost for one in farms))
    start = np.zeros(len(names))
    for key, label in _COSTS.items():
        if (part := np.array([one.costs.get(key, 0) for one in farms]) / size).any():
            left.barh(names, part, left=start, label=label)
            start += part
    left.set_xlabel(f"Cost {_yearly(labels, word)}")
    size, word = _multiple(max(map(abs, result.extra_cost.values())))
    _bars(right, names, result.extra_cost, result.std_error["extra_cost"], size)
    right.set_xlabel(f"Above the best {_yearly(labels, word)}")
    if start.any():
        legend_above(figure, left)
