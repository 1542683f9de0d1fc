"""Block diagrams, fault trees, repairable systems and Markov models."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import systems
from stanchion.reliability.systems.markov import PhaseType
from stanchion.reliability.systems.system_life import ProportionalHazards, SystemLife
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.fault_tree import system_blocks
from stanchion.report.presenting import view
from stanchion.uq import Distribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BARS = 12


@as_data.register
def _(law: SystemLife | ProportionalHazards | PhaseType) -> Any:
    extra = ("law", "factor") if isinstance(law, ProportionalHazards) else ()
    return attributes(law, "mean", "std", *extra)


@view.register
def _(result: systems.SystemReliability, labels: Labels) -> list[Block]:
    unit = _unit(labels)
    rows: list[tuple[str, object]] = [] if result.time is None else [(f"Time{unit}", result.time)]
    rows += [("Reliability", result.reliability), ("Unreliability", result.unreliability)]
    if result.life is not None:
        rows.append((f"Mean time to failure{unit}", result.life.mean))
    rows.append(("Minimal cuts", result.cut_count))
    names = sorted(result.birnbaum, key=lambda name: -np.nan_to_num(result.criticality[name]))
    measures = (result.probabilities, result.birnbaum, result.criticality, result.achievement_worth)
    return [
        Table("Without repair", ("Quantity", "Value"), rows, headline=True),
        Chart(
            "Criticality is the share of the unreliability that a perfect component would remove.",
            partial(_draw_reliability, result, unit),
        ),
        *system_blocks(result.system, result.criticality, "a criticality"),
        Table(
            "Likeliest minimal cuts",
            ("Components", "Order", "Probability"),
            [(", ".join(cut), len(cut), chance) for cut, chance in result.cuts.items()],
        ),
        Table(
            "Importance",
            ("Component", "Probability failed", "Birnbaum", "Criticality", "Achievement worth"),
            [(name, *(measure[name] for measure in measures)) for name in names],
        ),
    ]


@view.register
def _(result: systems.Availability, labels: Labels) -> list[Block]:
    unit = _unit(labels)
    rows = [(label, getattr(result, name)) for name, label in _indices(result, labels).items()]
    if result.mttf is not None:
        rows.append((f"Mean time to first failure{unit}", result.mttf))
    columns = ("State", "Probability") if result.model else ("Component", "Unavailability")
    caption = "What brings the system down."
    if result.model:
        caption = "Unavailability and reliability from the start, and how failures come about."
    title = "In the long run" + (", by adding up minimal cuts" if result.method == "cuts" else "")
    return [
        Table(title, ("Quantity", "Value"), rows, headline=True),
        Chart(caption, partial(_draw_availability, result, unit)),
        *(
            system_blocks(result.system, result.shares, "a share of failures")
            if result.system
            else []
        ),
        Table(
            f"{columns[0]}s",
            (*columns, "Share of failures"),
            [(str(name), p, result.shares.get(name)) for name, p in result.probabilities.items()],
        ),
    ]


@view.register
def _(result: systems.Simulation, labels: Labels) -> list[Block]:
    level = f"{100 * result.confidence:g} %"
    rows = [
        (label, getattr(result, name), result.std_error[name], *result.interval[name])
        for name, label in _indices(result, labels).items()
    ]
    return [
        Text(
            f"{result.samples:,} histories of {result.duration:,g} "
            f"{labels.units.get('time', 'units of time')} "
            f"from new hold {result.failure_count:,} system failures (seed {result.seed})."
        ),
        Table(
            "Simulated",
            ("Quantity", "Mean", "Standard error", f"{level} low", f"{level} high"),
            rows,
            headline=True,
        ),
        Chart(
            "Lengths of the spells, allowing for those that the end of a history cut short.",
            partial(_draw_spells, result, _unit(labels)),
        ),
    ]


@as_data.register
def _(result: systems.Simulation) -> Any:
    names = [name for name in result.__slots__ if not name.endswith(("_spells", "_suspensions"))]
    return attributes(result, *names)


@view.register
def _(result: systems.CrewSize, labels: Labels) -> list[Block]:
    shown = np.arange(1, min(len(result.costs), 2 * result.crews + 4) + 1)

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Crews", ylabel="Cost per unit of time")
        axes.bar(
            shown, result.costs[shown - 1], color=[COLOURS[int(n == result.crews)] for n in shown]
        )
        axes.locator_params(axis="x", integer=True)

    return [
        Text(
            f"Best number of crews: {result.crews}, at a cost of {result.cost:.6g} per unit of "
            f"time; {result.availability:.2%} of the machines then work.",
            headline=True,
        ),
        Chart("Cost of crews and downtime together.", draw),
        Table(
            "Crews",
            ("Crews", "Cost", "Machines down"),
            [(n, result.costs[n - 1], result.machines_down[n - 1]) for n in shown],
        ),
    ]


@view.register
def _(result: systems.RepairOrder, labels: Labels) -> list[Block]:
    rows = [
        ("Best" if result.optimal else "Best found", ", ".join(result.order), result.cost),
        ("Rule of thumb", ", ".join(result.rule_order), result.rule_cost),
    ]
    table = Table("Order of repair", ("", "Order", "Cost per unit of time"), rows, headline=True)
    doubt = Caution("With this many machines not every order was tried.")
    return [table] if result.optimal else [table, doubt]


def _unit(labels: Labels) -> str:
    return f" [{labels.units['time']}]" if "time" in labels.units else ""


def _indices(result: systems.Availability | systems.Simulation, labels: Labels) -> dict[str, str]:
    unit = _unit(labels)
    names = {
        "availability": "Availability",
        "unavailability": "Unavailability",
        "frequency": f"Failures per {labels.units.get('time', 'unit of time')}",
        "mean_up": f"Mean up time{unit}",
        "mean_down": f"Mean down time{unit}",
        "outage_hours": "Outage [h a year]",
    }
    if result.energy_not_supplied is not None:
        names["energy_not_supplied"] = "Energy not supplied [load × h a year]"
    return names


def _bars(axes: "Axes", values: dict[Any, float], label: str) -> None:
    names = sorted(values, key=lambda name: -np.nan_to_num(values[name]))[:_BARS]
    bars = axes.barh(range(len(names)), np.nan_to_num([values[name] for name in names]), 0.6)
    axes.bar_label(bars, fmt="%.3g", padding=2, fontsize=8)
    axes.set_yticks(range(len(names)), [str(name)[:40] for name in names])
    axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    axes.margins(x=0.15)
    axes.grid(False, axis="y")


def _survival(axes: "Axes", life: Distribution, unit: str, time: float | None = None) -> None:
    times = np.linspace(0, max(life.isf(0.01), 1.05 * (time or 0)), 200)
    axes.plot(times, life.sf(times))
    axes.set(xlabel=f"Time{unit}", ylabel="Reliability", ylim=(0, 1.02))
    axes.ticklabel_format(axis="x", scilimits=(-3, 4))
    if time is not None:
        axes.plot(time, life.sf(time), "o", color=COLOURS[1])


def _draw_reliability(result: systems.SystemReliability, unit: str, figure: "Figure") -> None:
    panels = figure.subplots(1, 1 if result.life is None else 2, squeeze=False)[0]
    if result.life is not None:
        _survival(panels[0], result.life, unit, result.time)
    _bars(panels[-1], result.criticality, "Criticality")


def _draw_availability(result: systems.Availability, unit: str, figure: "Figure") -> None:
    model = result.model
    if model is None:
        return _bars(figure.add_subplot(), result.shares, "Share of system failures")
    left, middle, right = figure.subplots(1, 3)
    rates = model.rates[model.rates > 0] if model.rates.any() else np.ones(1)
    slowest = result.mean_down if 0 < result.mean_down < math.inf else 1 / rates.min()
    times = np.geomspace(0.01 / rates.max(), 100 * slowest, 200)
    left.semilogx(times, 1 - model.availability(times))
    left.axhline(result.unavailability, color=GREY, linestyle=":")
    left.set(xlabel=f"Time{unit}", ylabel="Unavailability")
    times = np.linspace(0, 4 * (model.mttf if 0 < model.mttf < math.inf else slowest), 200)
    middle.plot(times, model.reliability(times))
    middle.set(xlabel=f"Time{unit}", ylabel="Reliability", ylim=(0, 1.02))
    _bars(right, result.shares, "Share of system failures")
    right.set_ylabel("State entered")


def _draw_spells(result: systems.Simulation, unit: str, figure: "Figure") -> None:
    pairs = {
        "Up": (result.up_spells, result.up_suspensions),
        "Down": (result.down_spells, result.down_suspensions),
    }
    for axes, (name, (ended, cut)) in zip(figure.subplots(1, 2), pairs.items(), strict=True):
        lengths = np.concatenate([ended, cut])
        order = np.argsort(lengths, kind="stable")
        longer = np.cumprod(1 - (order < ended.size) / np.arange(lengths.size, 0, -1))
        shown = np.flatnonzero(longer >= 0.005)[:: max(lengths.size // 400, 1)]
        axes.step([0, *lengths[order][shown]], [1, *longer[shown]], where="post")
        axes.set(xlabel=f"{name} time{unit}", ylabel="Share lasting longer", ylim=(0, 1.02))
        axes.ticklabel_format(axis="x", scilimits=(-3, 4))
