"""Measured wind, its distribution, and the energy yield of a turbine and of a farm."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.reliability import production
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view
from stanchion.report.views.assets.schedules import period_axis
from stanchion.report.views.planning.turbine_curves import HUB_SPEED, draw_power, power_speeds

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERIODS_AS_BARS = 120


@view.register
def _(result: production.WindSeries, labels: Labels) -> list[Block]:
    speeds, times = result.speeds, result.times

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Record" * (times is None), ylabel="Wind speed [m/s]")
        places = np.arange(speeds.size) if times is None else times
        axes.plot(places, speeds, linewidth=0.4, rasterized=True)

    basis = digits.count(speeds.size, "record")
    if times is not None:
        days = times.astype("datetime64[D]")
        basis += f" from {days.min()} to {days.max()}"
    return [
        Answer(
            f"The measured wind has a mean speed of {digits.number(speeds.mean(), 'm/s')}, and "
            f"reaches {digits.number(speeds.max(), 'm/s')}."
        ),
        Answer(f"{basis}, at the height of the measurement; gaps are left out.", "basis"),
        Chart("Measured wind.", draw, (9, 3.2), lead=True),
    ]


@view.register
def _(result: production.WindFit, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel=HUB_SPEED, ylabel="Probability density [s/m]")
        axes.hist(result.speeds, 25, density=True, color=COLOURS[5], label="Measured")
        speeds = np.linspace(0, result.speeds[-1], 200)[1:]
        axes.plot(speeds, result.distribution.pdf(speeds), color=COLOURS[1], label="Weibull")
        axes.legend()

    fitted = result.distribution.parameters
    rows = [
        *((f"Weibull {name}", value) for name, value in fitted.items()),
        ("Share of calms", result.calm),
        ("Largest error in probability", result.error),
        ("Records", result.records),
    ]
    calm = f" It is calm {digits.percent(result.calm, digits=2)} of the time." * bool(result.calm)
    return [
        Answer(
            f"The wind at the hub has a mean of {digits.number(_mean_speed(result), 'm/s')}. Its "
            f"Weibull distribution has shape {digits.number(fitted['shape'])} and scale "
            f"{digits.number(fitted['scale'], 'm/s')}.{calm}"
        ),
        Answer(
            f"A maximum likelihood fit to {digits.count(result.records, 'record')}, whose "
            f"cumulative probability it follows within {digits.number(result.error, digits=2)}. "
            "Other years may be windier or calmer.",
            "basis",
        ),
        Chart("The measured wind and its distribution.", draw, (9, 3.2), lead=True),
        Table("Wind distribution", ("Quantity", "Value"), rows, csv_title="Wind law"),
    ]


@view.register
def _(result: production.Energy, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        draw_power(left, result.curve)
        speeds = power_speeds(result.curve)[1:]
        density = (1 - result.calm) * result.distribution.pdf(speeds)
        right.plot(speeds, density, label="Of the time")
        energy = density * result.curve.power(speeds) / (result.mean_power or 1)
        right.plot(speeds, energy, label="Of the energy")
        right.set(xlabel=HUB_SPEED, ylabel="Share per m/s")
        right.legend()

    rows = [
        ("Mean power [kW]", result.mean_power),
        ("Capacity factor", result.capacity_factor),
        (f"Energy in {result.hours:g} h [kWh]", result.energy),
        ("Its standard deviation [kWh]", result.energy_std),
    ]
    return [
        Answer(
            f"One turbine yields {_kwh(result.energy)} in {result.hours:g} h on average, with a "
            f"standard deviation of {_kwh(result.energy_std)}. Its capacity factor is "
            f"{digits.percent(result.capacity_factor)}."
        ),
        Answer(
            f"The power curve, in a wind of mean {digits.number(_mean_speed(result), 'm/s')} whose "
            "distribution is taken as exact. Wakes and downtime are not deducted.",
            "basis",
        ),
        Chart("The power curve, and the speeds that bring the energy.", draw, (9, 3.2), lead=True),
        Table("One turbine", ("Quantity", "Value"), rows),
    ]


@overlay(production.Energy)
def _(results: Mapping[str, production.Energy], labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        names, found = list(results), results.values()
        size, unit = digits.scaled(1e3 * max(one.energy for one in found), "Wh")
        means, stds = 1e3 / size * np.array([(one.energy, one.energy_std) for one in found]).T
        left.barh(names, means, xerr=stds, color=COLOURS[5])
        right.barh(names, [100 * one.capacity_factor for one in found], color=GREY)
        left.set(xlabel=f"Energy [{unit}]", ylim=(len(names) - 0.4, -0.6))
        right.set(xlabel="Capacity factor [%]")

    caption = "Each energy yield with its standard deviation, and its capacity factor."
    return [Chart(caption, draw, (9, 1.2 + 0.25 * len(results)), lead=True)]


def farm_yield(periods: Sequence[production.Energy], efficiency: Array) -> list[Block]:
    """A farm in one wind, with each turbine's ``efficiency``; periods are independent."""
    means, stds = efficiency.sum() * np.array([(p.energy, p.energy_std) for p in periods]).T
    factor = efficiency.mean() * np.mean([period.capacity_factor for period in periods])
    farm = "one turbine yields" if efficiency.size == 1 else f"{efficiency.size} turbines yield"
    blocks: list[Block] = [
        Answer(
            f"Running throughout, {farm} {_kwh(means.sum())} in "
            f"{digits.count(len(periods), 'period')} on average, with a standard deviation of "
            f"{_kwh(np.linalg.norm(stds))}. The capacity factor is {digits.percent(factor)}."
        ),
        Answer(
            f"The power curve, at a mean efficiency of {digits.percent(efficiency.mean())} and "
            "without downtime. The wind's distribution is taken as exact, and periods as "
            "independent.",
            "basis",
        ),
    ]
    first: dict[production.Energy, int] = {}
    for number, period in enumerate(periods, 1):
        first.setdefault(period, number)
    if len(first) == 1:
        return blocks

    def draw(figure: "Figure") -> None:
        size, unit = digits.scaled(1e3 * means.max(), "Wh")
        mean, std = 1e3 / size * means, 1e3 / size * stds
        axes, numbers = figure.add_subplot(ylabel=f"Energy [{unit}]"), np.arange(mean.size) + 1
        if mean.size <= _PERIODS_AS_BARS:
            axes.bar(numbers, mean, yerr=std, color=COLOURS[5], ecolor=COLOURS[6])
        else:
            axes.fill_between(numbers, mean - std, mean + std, alpha=0.18, linewidth=0)
            axes.plot(numbers, mean)
        period_axis(axes, mean.size)

    columns = (
        "First period", "Mean wind [m/s]", "Capacity factor", "Energy [kWh]",
        "Its standard deviation [kWh]",
    )  # fmt: skip
    rows = [
        (number, _mean_speed(one), one.capacity_factor, one.energy, one.energy_std)
        for one, number in first.items()
    ]
    caption = "What the wind offers in each period, with its standard deviation."
    return [
        *blocks,
        Chart(caption, draw, (9, 3), lead=True),
        Table("One turbine, before losses", columns, rows, detail=True),
    ]


def _kwh(energy: Any) -> str:
    return digits.quantity(1e3 * energy, "Wh")


def _mean_speed(wind: production.WindFit | production.Energy) -> float:
    return float((1 - wind.calm) * wind.distribution.mean)
