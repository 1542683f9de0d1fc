"""Block diagrams, fault trees, repairable systems and Markov models."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import systems
from stanchion.reliability.systems.markov import PhaseType
from stanchion.reliability.systems.system_life import ProportionalHazards, SystemLife
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.fault_tree import system_blocks
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import (
    bounded,
    duration_text,
    in_unit,
    per_time,
    series_style,
    share_text,
    time_text,
    year_of,
)
from stanchion.uq import Distribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BARS = 10
_STATES_DRAWN = 7
_GIVEN = "The components fail independently, and their data is taken as given."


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
        *_reliability_answers(result, names, labels),
        Table("Without repair", ("Quantity", "Value"), rows),
        Chart(
            "Criticality is the share of the unreliability that a perfect component would remove.",
            partial(_draw_reliability, result, unit),
            (9, 3.0),
            lead=True,
        ),
        *system_blocks(result.system, result.criticality, "a criticality"),
        Table(
            "Likeliest minimal cut sets",
            ("Components", "Order", "Probability"),
            [(", ".join(cut), len(cut), chance) for cut, chance in result.cuts.items()],
            csv_title="Likeliest minimal cuts",
        ),
        Table(
            "Importance",
            ("Component", "Probability failed", "Birnbaum", "Criticality", "Achievement worth"),
            [(name, *(measure[name] for measure in measures)) for name in names],
            main=True,
        ),
    ]


@view.register
def _(model: systems.Markov, labels: Labels) -> list[Block]:
    return view(systems.availability(model), labels)


@view.register
def _(result: systems.Availability, labels: Labels) -> list[Block]:
    rows = [(label, getattr(result, name)) for name, label in _indices(result, labels).items()]
    if result.mttf is not None:
        rows.append((in_unit("Mean time to first failure", labels), result.mttf))
    columns = ("State", "Probability") if result.model else ("Component", "Unavailability")
    title = "In the long run" + (", by adding up minimal cuts" if result.method == "cuts" else "")
    blocks: list[Block] = [
        *_availability_answers(result, labels),
        Table(title, ("Quantity", "Value"), rows),
    ]
    if result.model:
        caption = "Unavailability and reliability from the start; the steady state is dotted."
        blocks.append(Chart(caption, partial(draw_chains, {"": result}, labels), (9, 3), lead=True))
        caption = "The probability of each state from the start"
        caption += f", for the {_STATES_DRAWN} likeliest" * (
            len(result.probabilities) > _STATES_DRAWN
        )
        blocks.append(Chart(f"{caption}.", partial(_draw_states, result, result.model, labels)))
    if result.system:
        size = 9, 0.9 + 0.22 * min(len(result.shares), _BARS)
        draw = partial(_draw_shares, result.shares)
        blocks.append(Chart("What brings the system down.", draw, size, lead=True))
        blocks += system_blocks(result.system, result.shares, "a share of failures")
    each = [(str(name), p, result.shares.get(name)) for name, p in result.probabilities.items()]
    return [*blocks, Table(f"{columns[0]}s", (*columns, "Share of failures"), each, main=True)]


@view.register
def _(result: systems.Simulation, labels: Labels) -> list[Block]:
    level, rows = digits.percent(result.confidence), []
    for name, label in _indices(result, labels).items():
        mean, *ends = digits.interval_cells(getattr(result, name), *result.interval[name])
        rows.append((label, mean, digits.cell(result.std_error[name], digits=2), *ends))
    bounds = result.interval["outage_hours"]
    hours = bounded(result.outage_hours, bounds, "h a year", result.confidence)
    available = digits.percent(result.availability, error=result.std_error["availability"])
    basis = (
        f"{result.samples:,} histories of {time_text(result.duration, labels)} from new, with "
        f"{digits.count(result.failure_count, 'system failure')} (seed {result.seed}). The "
        "interval holds the sampling error alone."
    )
    return [
        Answer(f"The simulated outage is {hours}, an availability of {available}."),
        Answer(basis, "basis"),
        Table(
            "Simulated",
            ("Quantity", "Mean", "Standard error", f"{level} low", f"{level} high"),
            rows,
            main=True,
        ),
        Chart(
            "Up and down times, allowing for those that the end of a history cut short.",
            partial(_draw_spells, result, _unit(labels)),
            (9, 3.0),
            lead=True,
        ),
    ]


@as_data.register
def _(result: systems.Simulation) -> Any:
    names = [name for name in result.__slots__ if not name.endswith(("_spells", "_suspensions"))]
    return attributes(result, *names)


def _reliability_answers(
    result: systems.SystemReliability, ranked: list[str], labels: Labels
) -> list[Answer]:
    when = "" if result.time is None else f" within {time_text(result.time, labels)}"
    said = f"The probability of system failure{when} is {digits.probability(result.unreliability)}."
    if result.life is not None and math.isfinite(result.life.mean):
        said += (
            f" Without repair, its mean time to failure is {time_text(result.life.mean, labels)}."
        )
    drivers = []
    if result.unreliability and ranked and (critical := result.criticality[ranked[0]]) > 0:
        ties = [name for name in ranked if math.isclose(result.criticality[name], critical)]
        drivers.append(
            f"Most critical: {digits.listed(ties, 2)}. Making {'one' if ties[1:] else 'it'} "
            f"perfect removes {share_text(min(critical, 1.0))} of the unreliability."
        )
    for cut, chance in list(result.cuts.items())[:1]:
        if chance and cut:
            among = f"Likeliest of {result.cut_count:,} minimal cut sets" * (result.cut_count > 1)
            drivers.append(
                f"{among or 'The one minimal cut set'}: {digits.listed(cut)} "
                f"({digits.probability(chance)})."
            )
    return [
        Answer(said),
        *([Answer(" ".join(drivers), "drivers")] if drivers else []),
        Answer(f"Exact, by a binary decision diagram. {_GIVEN}", "basis"),
    ]


def _availability_answers(result: systems.Availability, labels: Labels) -> list[Answer]:
    if result.frequency:
        year = year_of(labels)
        often = f"{digits.number(result.frequency * (year or 1))} times "
        often += "a year" if year else per_time(labels)
        if year and result.frequency * year < 0.5:
            often = f"once in {digits.number(1 / (result.frequency * year))} years"
        available = min(result.availability, math.nextafter(1, 0))  # it does fail
        said = (
            f"The system is down {digits.number(result.outage_hours, 'h')} a year, an availability "
            f"of {digits.percent(available)}. It fails {often}, for "
            f"{duration_text(result.mean_down, labels)} on average."
        )
    else:
        said = (
            "In the long run the system stays as it is, and works with a probability of "
            f"{digits.percent(result.availability)}."
        )
        if result.mttf is not None and result.mttf < math.inf:
            said += f" Its mean time to failure is {time_text(result.mttf, labels)}."
    answers = [Answer(said)]
    ranked = sorted(result.shares.items(), key=lambda item: -item[1])[:3]
    if result.frequency and len(result.shares) > 1:
        each = (f"“{name}” ({share_text(share)})" for name, share in ranked if share >= 0.01)
        how = "Most failures begin in the states" if result.model else "Most failures come from"
        if listed := digits.listed(each):
            answers.append(Answer(f"{how} {listed}.", "drivers"))
    basis = f"The exact steady state, with no wait for a repair. {_GIVEN}"
    if result.method == "cuts":
        basis = f"A sum over minimal cut sets, which overstates the outage a little. {_GIVEN}"
    if result.model:
        states = len(result.probabilities)
        basis = f"The exact steady state of a Markov model of {states:,} states. The rates are "
        basis += "constant, and taken as given."
    return [*answers, Answer(basis, "basis")]


def _unit(labels: Labels) -> str:
    return in_unit("", labels)


def _indices(result: systems.Availability | systems.Simulation, labels: Labels) -> dict[str, str]:
    unit = _unit(labels)
    names = {
        "availability": "Availability",
        "unavailability": "Unavailability",
        "frequency": f"Failures {per_time(labels)}",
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
    times = np.linspace(0, max(life.isf(0.01 + 0.99 * life.sf(math.inf)), 1.05 * (time or 0)), 200)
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


def _draw_shares(shares: dict[Any, float], figure: "Figure") -> None:
    percents = {name: 100 * share for name, share in shares.items()}
    _bars(figure.add_subplot(), percents, "Share of system failures [%]")


def _time_scales(result: systems.Availability) -> tuple[float, float, float]:
    """The fastest jump, the time to the steady state, and the time to a first failure."""
    assert result.model is not None
    rates = result.model.rates
    rates = rates[rates > 0] if rates.any() else np.ones(1)
    slowest = result.mean_down if 0 < result.mean_down < math.inf else 1 / rates.min()
    mttf = result.mttf or 0.0
    return 1 / rates.max(), slowest, mttf if 0 < mttf < math.inf else slowest


def draw_chains(
    results: Mapping[str, systems.Availability], labels: Labels, figure: "Figure"
) -> None:
    """Markov models from their start; an empty name has no legend."""
    left, right = figure.subplots(1, 2)
    fastest, slowest, first = np.array([_time_scales(one) for one in results.values()]).T
    early = np.geomspace(0.01 * fastest.min(), 100 * slowest.max(), 200)
    late = np.linspace(0, 4 * first.max(), 200)
    for index, (name, result) in enumerate(results.items()):
        assert result.model is not None
        style = series_style(index)
        left.semilogx(early, 1 - result.model.availability(early), label=name, **style)
        left.axhline(result.unavailability, color=style["color"], linestyle=":", linewidth=0.8)
        right.plot(late, result.model.reliability(late), **style)
    left.set(xlabel=in_unit("Time", labels), ylabel="Unavailability", ylim=(0, None))
    right.set(xlabel=in_unit("Time", labels), ylabel="Reliability", ylim=(0, 1.02))
    left.ticklabel_format(axis="y", scilimits=(-3, 4))
    right.ticklabel_format(axis="x", scilimits=(-3, 4))
    if any(results):
        legend_above(figure, left)


def _draw_states(
    result: systems.Availability, model: systems.Markov, labels: Labels, figure: "Figure"
) -> None:
    fastest, slowest, _ = _time_scales(result)
    times = np.geomspace(0.01 * fastest, 100 * slowest, 200)
    curves = model.probabilities(times)
    shown = sorted(curves, key=lambda state: -curves[state].max())[:_STATES_DRAWN]
    axes = figure.add_subplot(xlabel=in_unit("Time", labels), ylabel="Probability", xscale="log")
    lines = [axes.plot(times, curves[state])[0] for state in shown]
    if 0 < (least := min(curves[state].max() for state in shown)) < 0.01:
        axes.set(yscale="log", ylim=(least / 100, 2))
    figure.legend(
        lines, [str(state)[:40] for state in shown], loc="outside right center", title="State"
    )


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
