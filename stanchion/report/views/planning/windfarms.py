"""Wind, production plans, their replays and sweeps."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from stanchion.reliability import maintenance, production
from stanchion.report.blocks import Block, Chart, Labels, Table, Text, cell_text, is_number
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view
from stanchion.report.views.assets.schedules import calendar, cost_table, period_axis, unit_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BAND = 1.6448536  # 5 to 95 %


@view.register
def _(result: production.WindSeries, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(ylabel="Wind speed [m/s]")
        times = np.arange(result.speeds.size) if result.times is None else result.times
        axes.plot(times, result.speeds, linewidth=0.4, rasterized=True)

    return [Chart("Measured wind.", draw)]


@view.register
def _(result: production.WindFit, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Wind speed at the hub [m/s]", ylabel="Density")
        axes.hist(result.speeds, 25, density=True, color=COLOURS[5], label="Measured")
        speeds = np.linspace(0, result.speeds[-1], 200)[1:]
        axes.plot(speeds, result.distribution.pdf(speeds), color=COLOURS[1], label="Weibull")
        axes.legend()

    rows = [
        *((f"Weibull {name}", value) for name, value in result.distribution.parameters.items()),
        ("Share of calms", result.calm),
        ("Largest error in probability", result.error),
        ("Records", result.records),
    ]
    return [Chart("The wind and its law.", draw), Table("Wind law", ("Quantity", "Value"), rows)]


@view.register
def _(result: production.Energy, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        speeds = np.linspace(0, 1.1 * result.curve.speeds[-1], 500)[1:]
        left, right = figure.subplots(1, 2)
        power, density = result.curve.power(speeds), result.distribution.pdf(speeds)
        left.plot(speeds, power)
        left.set(xlabel="Wind speed [m/s]", ylabel="Power [kW]")
        right.plot(speeds, density, label="Time")
        right.plot(
            speeds, (1 - result.calm) * density * power / (result.mean_power or 1), label="Energy"
        )
        right.set(xlabel="Wind speed [m/s]", ylabel="Share per m/s")
        right.legend()

    rows = [
        ("Mean power [kW]", result.mean_power),
        ("Capacity factor", result.capacity_factor),
        (f"Energy in {result.hours:g} h [kWh]", result.energy),
        ("Its standard deviation [kWh]", result.energy_std),
    ]
    return [
        Chart("The power curve, and the speeds that bring the energy.", draw),
        Table("One turbine", ("Quantity", "Value"), rows),
    ]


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
    blocks: list[Block] = [
        cost_table("Production cost", result, labels),
        Chart(
            "Production and net stock, with 5 to 95 % bands. Below zero the stock is a shortage.",
            partial(_draw_plan, result, energy),
        ),
        Table(
            "Production plan",
            ("Period", *columns),
            list(zip(periods, *columns.values(), strict=True)),
            csv_only=len(periods) > 24,
        ),
    ]
    if len(result.output) > 1:
        names = [f"Turbine {number}" for number in range(1, len(result.output) + 1)]
        rows = list(zip(periods, *result.output, strict=True))
        blocks.append(Table("Output by turbine", ("Period", *names), rows, csv_only=True))
        blocks.append(calendar(result.output, ()))
    return blocks


@view.register
def _(result: production.Replay, labels: Labels) -> list[Block]:
    money = unit_of(labels, "money")
    names = {
        "cost": f"Cost{money}",
        "production_cost": f"Production cost{money}",
        "maintenance_cost": f"Maintenance cost{money}",
        "no_shortage": "Probability of no shortage at all",
        "spilled": f"Energy spilled{unit_of(labels, 'energy')}",
        "failures": "Failures",
        "availability": "Availability",
    }
    rows: list[tuple[Any, ...]] = [
        (
            label,
            getattr(result, name),
            result.std_error[name],
            result.planned_cost if name == "cost" else None,
        )
        for name, label in names.items()
        if name in result.std_error
    ]
    if result.service is not None and result.planned_service is not None:
        worst = int(result.planned_service.argmin())
        errors = np.asarray(result.std_error["service"])
        label = f"Service in period {worst + 1}, the tightest"
        rows.insert(1, (label, result.service[worst], errors[worst], result.planned_service[worst]))
    return [
        Text(f"{result.samples:,} replays (seed {result.seed})."),
        Table("Replay", ("Quantity", "Mean", "Standard error", "Planned"), rows, headline=True),
        Chart("What following the plan brings.", partial(_draw_replay, result, money)),
    ]


@as_data.register
def _(result: production.Replay) -> Any:
    quantiles = {str(p): float(np.quantile(result.costs, p)) for p in (0.05, 0.5, 0.95)}
    names = [name for name in result.__slots__ if name != "costs"]
    return attributes(result, *names) | {"cost_quantiles": quantiles}


@view.register
def _(result: production.Sweep, labels: Labels) -> list[Block]:
    names, money = list(result.cases[0]), unit_of(labels, "money")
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

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel=names[0], ylabel=f"Cost{money}")
        lines: dict[str, list[tuple[Any, float]]] = {}
        for case, cost in zip(result.cases, result.costs, strict=True):
            label = ", ".join(f"{name} = {cell_text(case[name])}" for name in names[1:])
            first = case[names[0]]
            lines.setdefault(label, []).append((first if is_number(first) else str(first), cost))
        for label, points in lines.items():
            axes.plot(*zip(*points, strict=True), "o-", label=label)
        if 1 < len(lines) <= 10:
            axes.legend()

    return [
        Table("Sweep", (*names, f"Cost{money}", "Gap [%]", "Decisions"), rows),
        Chart("The least cost, with everything solved again for each value.", draw, (9, 3)),
    ]


def _decisions(result: object) -> str:
    if isinstance(result, production.Plan):
        running = f" on {result.running.sum(axis=0).mean():.3g} turbines" * (len(result.output) > 1)
        return f"mean production {cell_text(result.production.mean())}{running}"
    if isinstance(result, maintenance.Schedule | maintenance.FarmSchedule):
        turbines = result.turbines if isinstance(result, maintenance.FarmSchedule) else (result,)
        replaced = sum(len(names) for one in turbines for names in one.replacements.values())
        return f"visits: {sum(len(one.visits) for one in turbines)}, replacements: {replaced}"
    return ""


def _draw_plan(plan: production.Plan, unit: str, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    periods = np.arange(1, len(plan.stock) + 1)
    for axes, mean, std, label in (
        (left, plan.production, plan.production_std, "Production"),
        (right, plan.stock, plan.stock_std, "Mean stock"),
    ):
        axes.fill_between(periods, mean - _BAND * std, mean + _BAND * std, alpha=0.18, linewidth=0)
        axes.plot(periods, mean, ".-", color=COLOURS[0], label=label)
        period_axis(axes, periods.size)
    left.plot(periods, plan.demand_mean, "--", color=COLOURS[1], label="Mean demand")
    left.set_ylabel(f"Energy{unit}")
    floor = special.ndtri(plan.service_level) * plan.stock_std
    right.plot(periods, floor, "--", color=COLOURS[1], label="Least for the service level")
    right.axhline(0, color=GREY, linewidth=0.8)
    if plan.battery:
        right.axhline(plan.battery, color=COLOURS[2], linestyle=":", label="Battery")
    right.set_ylabel(f"Net stock{unit}")
    for axes in (left, right):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def _draw_replay(result: production.Replay, money: str, figure: "Figure") -> None:
    panels = figure.subplots(1, 1 if result.service is None else 2, squeeze=False)[0]
    low, high = np.quantile(result.costs, [0, 0.995])
    panels[0].hist(
        result.costs, 40, range=(low, max(high, low + 1e-6 * abs(low))), color=COLOURS[5]
    )
    panels[0].axvline(result.planned_cost, color=COLOURS[1], label="Planned mean")
    panels[0].set(xlabel=f"Cost{money}, up to its 99.5 % quantile", ylabel="Replays")
    panels[0].ticklabel_format(axis="x", scilimits=(-3, 4))
    panels[0].legend()
    if result.service is not None:
        periods = np.arange(1, len(result.service) + 1)
        panels[1].plot(periods, result.planned_service, color=COLOURS[1], label="Planned")
        errors = 2 * np.asarray(result.std_error["service"])
        panels[1].errorbar(
            periods, result.service, errors, fmt=".", color=COLOURS[0], label="Replayed ± 2 s.e."
        )
        panels[1].set_ylabel("Probability of no shortage")
        period_axis(panels[1], periods.size)
        panels[1].legend()
