"""Fleets and their repairs: who fails most, and what a repair does."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability import life
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Text
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.logs import counts_axes, draw_observed
from stanchion.report.views.assets.wording import (
    bounded,
    duration_text,
    in_unit,
    p_text,
    per_time,
    share_text,
    time_text,
    time_unit,
    with_unit,
    year_of,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS_DRAWN = 10
_AHEAD = 1.25
_NUMERALS = {1: "I", 2: "II"}
_LIMITS = {"renewal": ("Renewal", 0.0), "minimal_repair": ("Minimal repair", 1.0)}
_LOSSES = {"cost": "cost", "failure_downtime": "downtime after failures", "failures": "failures"}


def rate_text(failures: int, uptime: float, machines: int, labels: Labels) -> str:
    year = year_of(labels)
    text = digits.count(failures, "failure") + f" on {machines:,} machines" * (machines > 1)
    run = digits.number(uptime / year, "machine-years") if year else duration_text(uptime, labels)
    if not (failures and uptime):
        return f"{text} in {run} of running."
    mean = failures * (year or 1) / uptime
    rate = digits.number(mean, error=mean / math.sqrt(failures) / 3)
    return f"{text} in {run} of running: {rate} {'a machine-year' if year else per_time(labels)}."


def worst_text(found: life.FleetSummary) -> str:
    """Who has the greatest losses, and whether the machines differ at all."""
    worst = []
    for kinds, rows in (
        (("category", "categories"), found.categories),
        (("machine", "machines"), found.machines),
    ):
        losses = {name: getattr(own, found.by) for name, own in rows.items()}
        if len(rows) > 1 and (most := max(losses.values())):
            ties = [name for name, loss in losses.items() if math.isclose(loss, most)]
            share = share_text(most / sum(losses.values())) + " each" * bool(ties[1:])
            worst.append(f"{kinds[bool(ties[1:])]} {digits.listed(ties, 2)} ({share})")
    said = [f"Greatest share of the {_LOSSES[found.by]}: {'; '.join(worst)}."] * bool(worst)
    if found.p_value is not None:
        how = "differ by more than" if found.p_value < 0.05 else "differ no more than by"
        said.append(f"The machines' failure rates {how} chance ({p_text(found.p_value)}).")
    return " ".join(said)


@view.register
def _(found: life.FleetSummary, labels: Labels) -> list[Block]:
    labels = with_unit(labels, found.unit)
    groups = {"machine": found.machines, "category": found.categories}
    groups = {name: rows for name, rows in groups.items() if len(rows) > 1} or {
        "machine": found.machines
    }
    loss = _LOSSES[found.by].capitalize()
    loss = in_unit(loss, labels) if found.by == "failure_downtime" else loss
    counts = (sum(bool(getattr(t, found.by)) for t in rows.values()) for rows in groups.values())
    bars = min(max(*counts, 1), _BARS_DRAWN)

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, len(groups), squeeze=False)[0]
        for axes, (name, rows) in zip(panels, groups.items(), strict=True):
            shown = [item for item in rows.items() if getattr(item[1], found.by)][:_BARS_DRAWN]
            axes.set(xlabel=loss, title=f"By {name}")
            axes.barh(range(len(shown)), [getattr(t, found.by) for _, t in shown], color=COLOURS[0])
            names = [key if len(key) <= 32 else key[:31] + "…" for key, _ in shown]
            axes.set_yticks(range(len(shown)), names)
            axes.set_ylim(bars - 0.4, -0.6)
            axes.grid(False, axis="y")

    height = 1.2 + 0.2 * bars
    machines = found.machines.values()
    failures, uptime = sum(own.failures for own in machines), sum(own.uptime for own in machines)
    answers = [Answer(rate_text(failures, uptime, len(machines), labels))]
    if worst := worst_text(found):
        answers.append(Answer(worst, "drivers"))
    first, *others = (_tallies(name, rows, labels) for name, rows in groups.items())
    return [
        *answers,
        Chart(f"The greatest losses, by {_LOSSES[found.by]}.", draw, (9, height), lead=True),
        replace(first, main=True),
        *others,
    ]


@view.register
def _(tally: life.Tally, labels: Labels) -> list[Block]:
    said = rate_text(tally.failures, tally.uptime, 1, labels)
    return [Answer(said), _tallies("group", {"": tally}, labels)]


@view.register
def _(fit: life.Kijima, labels: Labels) -> list[Block]:
    labels = with_unit(labels, fit.observed.unit)
    return repair_blocks([fit], labels)


@view.register
def _(best: life.Overhaul, labels: Labels) -> list[Block]:
    labels = with_unit(labels, best.unit)
    name, rate = in_unit("Overhaul interval", labels), in_unit("Cost rate", labels, per="per ")
    advice = "No overhaul pays: repair each failure."
    if best.interval < math.inf:
        every, failures = time_text(best.interval, labels), digits.number(best.failures, digits=2)
        advice = f"Overhaul every {every}, with {failures} failures expected in between."
        if best.interval > best.observed_until:
            advice += " That is beyond the greatest age in the log, and rests on the model alone."
    if best.bounds[0] < best.bounds[1]:
        low, high = best.bounds
        longest = digits.number(high, time_unit(labels)) if high < math.inf else "never"
        allowed = f"{digits.number(low)} to {longest}"
        advice += f" Over the bounds on the effect of a repair, the interval is {allowed}."

    def draw(figure: "Figure") -> None:
        top = min(best.intervals[-1], 3 * best.interval)
        axes = figure.add_subplot(xlabel=name, ylabel=rate, xlim=(0, top))
        axes.plot(best.intervals, best.cost_rates)
        axes.plot(best.interval, best.cost_rate, "o", color=COLOURS[1])
        axes.set_ylim(0, 3 * best.cost_rate)

    columns = (name, "Least, over the bounds on q", "Greatest", rate, "Failures in between")
    cells = digits.interval_cells(best.interval, *best.bounds)
    row = (*cells, digits.cell(best.cost_rate), digits.cell(best.failures, digits=2))
    return [
        Answer(advice),
        Answer("An overhaul leaves the machine as new; a repair follows Kijima's model.", "basis"),
        Table("Overhaul interval", columns, [row]),
        Chart("Long-run cost against the interval between overhauls.", draw, (9, 3.2), lead=True),
    ]


def repair_blocks(fits: Sequence[life.Kijima], labels: Labels, seed: int = 0) -> list[Block]:
    """The models of repair side by side, with their forecasts."""
    best = min(fits, key=lambda fit: fit.aicc)
    low, high = best.interval["q"]
    answer = (
        f"By {_title(best)}, the share of the age that a repair leaves is q = "
        f"{bounded(best.q, (low, high), level=best.confidence)}, where 0 is as good as new and 1 "
        "is as bad as old."
    )
    if best.shape < 1:
        answer += " The hazard falls with age, so being as new is here no gain."
    if best.on_bound:
        answer += " The estimate lies on a bound of the range allowed."
    if low == 0 and high == 1:
        answer = "The log cannot tell repairs as good as new (q = 0) from as bad as old (q = 1)."
    models: list[tuple[str, Mapping[str, float], tuple[object, ...]]] = [
        (_title(fit), vars(fit), digits.interval_cells(fit.q, *fit.interval["q"])) for fit in fits
    ]
    models += [(title, best.limits[key], (q, None, None)) for key, (title, q) in _LIMITS.items()]
    rows = [
        (
            title,
            *(digits.cell(own[name]) for name in ("shape", "scale")),
            *share,
            *(digits.cell(own[name], 0.5) for name in ("log_likelihood", "aicc")),
        )
        for title, own, share in sorted(models, key=lambda model: model[1]["aicc"])
    ]
    columns = ("Model", "Shape", in_unit("Scale", labels), "q", "Lower", "Upper")
    blocks: list[Block] = [
        Answer(answer),
        Table(
            "Models of repair by AICc, the best first",
            (*columns, "Log-likelihood", "AICc"),
            rows,
            main=True,
            csv_columns=(*columns, "ln L", "AICc"),
        ),
    ]
    ages, year = np.linspace(0, _AHEAD * best.observed.end, 101), year_of(labels)
    ahead = min(year or math.inf, best.observed.end / 4)
    try:
        curves = {_title(fit): fit.forecast(ages, seed=seed) for fit in fits}
        soon = [fit.upcoming(ahead, seed=seed) for fit in fits]
    except AnalysisError as error:
        return [*blocks, Text(f"The forecasts are left out: {error}.")]
    names = sorted(soon[0], key=lambda name: -soon[0][name])
    by_machine = [(name, *(digits.cell(own[name], digits=2) for own in soon)) for name in names]
    return [
        *blocks,
        Chart(
            "Failures expected of a new machine. Models that fit alike may forecast differently.",
            partial(_draw_forecasts, best.observed, ages, curves, labels),
            (9, 3.2),
            lead=True,
        ),
        Table(
            f"Failures expected in the next {time_text(ahead, labels)} of running",
            ("Machine", *curves),
            by_machine,
            csv_only=len(by_machine) > 40,
            detail=True,
        ),
    ]


def _title(fit: life.Kijima) -> str:
    return f"Kijima {_NUMERALS[fit.kind]}"


def _tallies(name: str, tallies: dict[str, life.Tally], labels: Labels) -> Table:
    year = year_of(labels)
    rate = "Per machine-year" if year else in_unit("Failure rate", labels, per="1/")

    def cell(value: float | None, factor: float = 1, shown: int = 3) -> float | None:
        return None if value is None else digits.cell(factor * value, digits=shown)

    own = tallies.values()
    columns: dict[str, list[object]] = {
        name.capitalize(): list(tallies),
        "Failures": [t.failures for t in own],
        rate: [cell(t.rate, year or 1, 2 + (t.failures >= 100)) for t in own],
        in_unit("Down after failures", labels): [cell(t.failure_downtime) for t in own],
        in_unit("All downtime", labels): [cell(t.downtime) for t in own],
        "Availability [%]": [cell(t.availability, 100, 4) for t in own],
        "Cost": [t.cost for t in own],
    }
    known = {key: cells for key, cells in columns.items() if cells[0] is not None}
    return Table(f"By {name}", list(known), list(zip(*known.values(), strict=True)))


def _draw_forecasts(
    observed: life.MeanCumulative,
    ages: Array,
    curves: dict[str, Array],
    labels: Labels,
    figure: "Figure",
) -> None:
    draw_observed(axes := counts_axes(figure, labels), observed)
    # Where the records begin in mid-life, the log counts only from there.
    for (title, counts), colour in zip(curves.items(), (COLOURS[0], COLOURS[2]), strict=False):
        axes.plot(ages, counts - np.interp(observed.start, ages, counts), color=colour, label=title)
    axes.axvline(observed.end, color=GREY, linestyle=":", label="End of the log")
    axes.set(xlim=(observed.start, ages[-1]), ylim=(0, None))
    legend_above(figure, axes)
