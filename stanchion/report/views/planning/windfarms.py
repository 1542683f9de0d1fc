"""A wind farm's production plan, its replay, and sweeps."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from stanchion.reliability import maintenance, production
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, cell_text, is_number
from stanchion.report.comparison import overlay
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.schedules import calendar, cost_table, period_axis, unit_of
from stanchion.report.views.planning import farm_answers
from stanchion.report.views.planning.money import money, money_label, money_span, multiple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BAND = 1.6448536  # 5 to 95 %
_LINES = 10


@view.register
def _(result: production.Plan, labels: Labels) -> list[Block]:
    energy = unit_of(labels, "energy")
    columns = {
        f"Demand{energy}": result.demand_mean,
        f"Production{energy}": result.production,
        "Turbines running": result.running.sum(axis=0),
        f"Mean stock{energy}": result.stock,
        f"Its standard deviation{energy}": result.stock_std,
        "Service": result.service,
    }
    periods = range(1, len(result.stock) + 1)
    worded = {
        "Service": "Probability of no shortage",
        f"Its standard deviation{energy}": f"Standard deviation of the stock{energy}",
    }
    blocks: list[Block] = [
        *farm_answers.planned(result, None, None, labels),
        Chart(
            "Production and net stock, with 5 to 95 % bands. Below zero the stock is a shortage.",
            partial(_draw_plan, result, labels),
            (9, 3),
            lead=True,
        ),
        cost_table("Production cost", result, labels),
        Table(
            "Production plan",
            ("Period", *(worded.get(name, name) for name in columns)),
            list(zip(periods, *columns.values(), strict=True)),
            detail=True,
            main=True,
            csv_columns=("Period", *columns),
        ),
    ]
    if len(result.output) > 1:
        names = [f"Turbine {number}" for number in range(1, len(result.output) + 1)]
        rows = list(zip(periods, *result.output, strict=True))
        blocks.append(Table("Output by turbine", ("Period", *names), rows, csv_only=True))
        blocks.append(calendar(result.output, ()))
    return blocks


@overlay(production.Plan)
def _(plans: Mapping[str, production.Plan], labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, 2)
        for axes, field, label in zip(
            panels, ("production", "stock"), ("Production", "Mean net stock"), strict=True
        ):
            for name, plan in plans.items():
                axes.plot(np.arange(len(plan.stock)) + 1, getattr(plan, field), ".-", label=name)
            period_axis(axes, max(len(plan.stock) for plan in plans.values()))
            axes.set_ylabel(label + unit_of(labels, "energy"))
        legend_above(figure, panels[0])

    return [Chart("The production plans together.", draw, (9, 3), lead=True)]


@view.register
def _(result: production.Replay, labels: Labels) -> list[Block]:
    names = {
        "cost": money_label("Cost", labels),
        "production_cost": money_label("Production cost", labels),
        "maintenance_cost": money_label("Maintenance cost", labels),
        "no_shortage": "Probability of no shortage at all",
        "spilled": f"Energy spilled{unit_of(labels, 'energy')}",
        "failures": "Failures",
        "availability": "Availability",
    }
    rows: list[tuple[Any, ...]] = [
        (
            label,
            digits.cell(getattr(result, name), result.std_error[name], digits=4),
            digits.cell(result.std_error[name], digits=2),
            result.planned_cost if name == "cost" else None,
        )
        for name, label in names.items()
        if name in result.std_error
    ]
    if result.service is not None and result.planned_service is not None:
        worst = int(result.planned_service.argmin())
        error = np.asarray(result.std_error["service"])[worst]
        label = f"Service in period {worst + 1}, the tightest"
        cells = digits.cell(result.service[worst], error), digits.cell(error, digits=2)
        rows.insert(1, (label, *cells, result.planned_service[worst]))
    caption = "The cost of each replay" + ", and how often it meets the demand" * (
        result.service is not None
    )
    return [
        *farm_answers.replayed(result, labels),
        Chart(f"{caption}.", partial(_draw_replay, result, labels), (9, 3), lead=True),
        Table("Replay", ("Quantity", "Mean", "Standard error", "Planned"), rows, main=True),
    ]


@as_data.register
def _(result: production.Replay) -> Any:
    quantiles = {str(p): float(np.quantile(result.costs, p)) for p in (0.05, 0.5, 0.95)}
    names = [name for name in result.__slots__ if name != "costs"]
    return attributes(result, *names) | {"cost_quantiles": quantiles}


@view.register
def _(result: production.Sweep, labels: Labels) -> list[Block]:
    names = list(result.cases[0])
    rows = [
        (
            *case.values(),
            cost if parts else None,
            max((100 * part.gap for part in parts if hasattr(part, "gap")), default=None),
            reason or "; ".join(filter(None, map(_decisions, parts))),
        )
        for case, cost, parts, reason in zip(
            result.cases, result.costs, result.results, result.reasons, strict=True
        )
    ]

    lines: dict[str, list[tuple[Any, float]]] = {}
    for case, cost in zip(result.cases, result.costs, strict=True):
        first = case[names[0]]
        place = first if is_number(first) else _value(first)
        lines.setdefault(_case(case, names[1:]), []).append((place, cost))
    solved = np.flatnonzero(np.isfinite(result.costs))

    def draw(figure: "Figure") -> None:
        size, word = multiple(abs(result.costs[solved]).max())
        axes = figure.add_subplot(
            xlabel=digits.capital(_key(names[0])), ylabel=money_label("Cost", labels, word)
        )
        for label, points in list(lines.items())[:_LINES]:
            places, costs = zip(*points, strict=True)
            axes.plot(places, np.array(costs) / size, "o-", label=label)
        if len(lines) > 1:
            figure.legend(loc="outside right upper")

    caption = "The least cost, with everything solved again for each value."
    if len(lines) > _LINES:
        caption += f" The first {_LINES} of {len(lines):,} curves are drawn."
    rest = (money_label("Cost", labels), "Gap [%]", "Decisions")
    shown = (*(digits.capital(_key(name)) for name in names), *rest)
    return [
        *_sweep_answers(result, labels),
        *[Chart(caption, draw, (9, 3), lead=True)] * bool(solved.size),
        Table("Sweep", shown, rows, main=True, csv_columns=(*names, *rest)),
    ]


def _sweep_answers(result: production.Sweep, labels: Labels) -> list[Answer]:
    cases, costs = digits.count(len(result.cases), "case"), result.costs
    basis = Answer("Each case is solved afresh, and its inputs are taken as exact.", "basis")
    if not (solved := np.flatnonzero(np.isfinite(costs)).tolist()):
        return [Answer(f"No plan exists in the {cases} swept."), basis]
    low, high = (pick(solved, key=costs.__getitem__) for pick in (min, max))
    cheapest = result.cases[low]
    text = (
        f"Over {cases}, the least cost ranges from {money_span(costs[low], costs[high], labels)}. "
        f"It is lowest with {_case(cheapest, cheapest)}."
    )
    if math.isclose(costs[low], costs[high]):
        text = f"Over {cases}, the least cost is {money(costs[low], labels)}."
    if unsolved := len(costs) - len(solved):
        text += f" {digits.count(unsolved, 'case has', 'cases have')} no plan."
    return [Answer(text), basis]


def _key(name: str) -> str:
    """``maintenance threshold`` from the key ``maintenance.threshold`` of a study."""
    return digits.words(name.replace(".", " "))


def _value(value: object) -> str:
    text = cell_text(value)
    return text if len(text) <= 40 else text[:39] + "…"


def _case(case: Mapping[str, Any], names: Iterable[str]) -> str:
    return ", ".join(f"{_key(name)} {_value(case[name])}" for name in names)


def _decisions(result: object) -> str:
    if isinstance(result, production.Plan):
        running = f" on {result.running.sum(axis=0).mean():.3g} turbines" * (len(result.output) > 1)
        return f"mean production {cell_text(result.production.mean())}{running}"
    if isinstance(result, maintenance.Schedule | maintenance.FarmSchedule):
        turbines = result.turbines if isinstance(result, maintenance.FarmSchedule) else (result,)
        replaced = sum(len(names) for one in turbines for names in one.replacements.values())
        return f"visits: {sum(len(one.visits) for one in turbines)}, replacements: {replaced}"
    return ""


def _draw_plan(plan: production.Plan, labels: Labels, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    size, unit = farm_answers.energy_scale(plan.production.max(), labels)
    unit = f" [{unit}]" if unit else ""
    periods = np.arange(1, len(plan.stock) + 1)
    for axes, mean, std, label in (
        (left, plan.production, plan.production_std, "Production"),
        (right, plan.stock, plan.stock_std, "Mean stock"),
    ):
        low, high = (mean - _BAND * std) / size, (mean + _BAND * std) / size
        axes.fill_between(periods, low, high, alpha=0.18, linewidth=0)
        axes.plot(
            periods,
            mean / size,
            ".-" if periods.size <= 120 else "-",
            color=COLOURS[0],
            label=label,
        )
        period_axis(axes, periods.size)
    left.plot(periods, plan.demand_mean / size, "--", color=COLOURS[1], label="Mean demand")
    left.set_ylabel(f"Energy{unit}")
    floor = special.ndtri(plan.service_level) * plan.stock_std / size
    right.plot(periods, floor, "--", color=COLOURS[1], label="Least for the service level")
    right.axhline(0, color=GREY, linewidth=0.8)
    if plan.battery:
        right.axhline(plan.battery / size, color=COLOURS[2], linestyle=":", label="Battery")
    right.set_ylabel(f"Net stock{unit}")
    for axes in (left, right):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def _draw_replay(result: production.Replay, labels: Labels, figure: "Figure") -> None:
    panels = figure.subplots(1, 1 if result.service is None else 2, squeeze=False)[0]
    size, word = multiple(abs(result.cost))
    costs = result.costs / size
    low, high = np.quantile(costs, [0, 0.995])
    panels[0].hist(costs, 40, range=(low, max(high, low + 1e-6 * abs(low))), color=COLOURS[5])
    panels[0].axvline(result.planned_cost / size, color=COLOURS[1], label="Planned mean")
    label = money_label("Cost", labels, word)
    panels[0].set(xlabel=f"{label}, up to its 99.5 % quantile", ylabel="Replays")
    panels[0].locator_params(axis="x", nbins=5)
    panels[0].legend()
    if result.service is not None:
        periods = np.arange(1, len(result.service) + 1)
        panels[1].plot(periods, result.planned_service, color=COLOURS[1], label="Planned")
        errors = 2 * np.asarray(result.std_error["service"])
        panels[1].errorbar(
            periods,
            result.service,
            errors,
            fmt=".",
            color=COLOURS[0],
            label="Replayed ± 2 standard errors",
        )
        panels[1].set_ylabel("Probability of no shortage")
        period_axis(panels[1], periods.size)
        panels[1].legend()
