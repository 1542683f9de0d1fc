"""Fleets and their repairs: who fails most, and what a repair does."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability import life
from stanchion.report.blocks import Block, Chart, Labels, Table, Text, cell_text
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.lives import in_unit
from stanchion.report.views.assets.logs import draw_observed
from stanchion.units import HOURS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS_DRAWN = 15
_AHEAD = 1.25
_NUMERALS = {1: "I", 2: "II"}
_LIMITS = {"renewal": ("Renewal", 0.0), "minimal_repair": ("Minimal repair", 1.0)}
LOSSES = {"cost": "cost", "failure_downtime": "downtime after failures", "failures": "failures"}


def year_of(labels: Labels) -> float | None:
    """A year in the unit of the log, if that is one of time."""
    hours = HOURS.get(labels.units.get("time", "").casefold())
    return HOURS["years"] / hours if hours else None


def time_text(time: float, labels: Labels) -> str:
    """Three digits with the unit; a long time in years too."""
    text = f"{cell_text(int(shown) if (shown := float(f'{time:.3g}')) >= 100 else shown)}"
    text = f"{text} {labels.units.get('time', '')}".strip()
    year = year_of(labels)
    return f"{text} ({time / year:.1f} years)" if year and year > 1 and time >= year else text


def alike_text(found: life.FleetSummary) -> str:
    if found.p_value is None:
        return ""
    said = "differ" if found.p_value < 0.05 else "do not differ"
    test = f"χ² = {found.statistic:.3g}, p = {found.p_value:.2g}"
    return f"The machines' failure rates {said} by more than chance at a constant rate ({test})."


@view.register
def _(found: life.FleetSummary, labels: Labels) -> list[Block]:
    groups = {"machine": found.machines, "category": found.categories}
    groups = {name: rows for name, rows in groups.items() if len(rows) > 1} or {
        "machine": found.machines
    }
    loss = LOSSES[found.by].capitalize()
    loss = in_unit(loss, labels) if found.by == "failure_downtime" else loss

    def draw(figure: "Figure") -> None:
        for index, (name, rows) in enumerate(groups.items(), 1):
            shown = [item for item in rows.items() if getattr(item[1], found.by)][:_BARS_DRAWN]
            axes = figure.add_subplot(1, len(groups), index, xlabel=loss, title=f"By {name}")
            axes.barh(range(len(shown)), [getattr(t, found.by) for _, t in shown], color=COLOURS[0])
            names = [key if len(key) <= 32 else key[:31] + "…" for key, _ in shown]
            axes.set_yticks(range(len(shown)), names)
            axes.invert_yaxis()
            axes.grid(False, axis="y")

    height = 1.4 + 0.24 * min(max(map(len, groups.values())), _BARS_DRAWN)
    return [
        *([Text(alike_text(found))] if found.p_value is not None else []),
        Chart(f"The greatest losses, by {LOSSES[found.by]}.", draw, (9, height)),
        *(_tallies(name, rows, labels) for name, rows in groups.items()),
    ]


@view.register
def _(tally: life.Tally, labels: Labels) -> list[Block]:
    return [_tallies("group", {"": tally}, labels)]


@view.register
def _(fit: life.Kijima, labels: Labels) -> list[Block]:
    return repair_blocks([fit], labels)


@view.register
def _(best: life.Overhaul, labels: Labels) -> list[Block]:
    name, rate = in_unit("Overhaul interval", labels), in_unit("Cost rate", labels, per="per ")
    advice = "No overhaul pays: repair each failure."
    if best.interval < math.inf:
        every = time_text(best.interval, labels)
        advice = f"Overhaul every {every}, with {best.failures:.2g} failures expected in between."
        if best.interval > best.observed_until:
            advice += " That is beyond the greatest age in the log, and rests on the model alone."

    def draw(figure: "Figure") -> None:
        top = min(best.intervals[-1], 3 * best.interval)
        axes = figure.add_subplot(xlabel=name, ylabel=rate, xlim=(0, top))
        axes.plot(best.intervals, best.cost_rates)
        axes.plot(best.interval, best.cost_rate, "o", color=COLOURS[1])
        axes.set_ylim(0, 3 * best.cost_rate)

    columns = (name, "Least, over the bounds on q", "Greatest", rate, "Failures in between")
    row = (best.interval, *best.bounds, best.cost_rate, best.failures)
    return [
        Text(advice, headline=True),
        Table("Overhaul interval", columns, [row]),
        Chart("Long-run cost against the interval between overhauls.", draw),
    ]


def repair_blocks(fits: Sequence[life.Kijima], labels: Labels, seed: int = 0) -> list[Block]:
    """The models of repair side by side, with their forecasts."""
    best = min(fits, key=lambda fit: fit.aicc)
    low, high = best.interval["q"]
    answer = (
        f"A repair leaves the share q = {best.q:.2g} of the age ({low:.2g} to {high:.2g}, "
        f"{_title(best)}), where 0 is as good as new and 1 is as bad as old."
    )
    if best.shape < 1:
        answer += " The hazard falls with age, so being as new is here no gain."
    if best.on_bound:
        answer += " The estimate lies on a bound of the range allowed."
    if low == 0 and high == 1:
        answer = "The log cannot tell repairs as good as new (q = 0) from as bad as old (q = 1)."
    rows = [
        (_title(f), f.shape, f.scale, f.q, *f.interval["q"], f.log_likelihood, f.aicc) for f in fits
    ]
    rows += [
        (title, law["shape"], law["scale"], q, None, None, law["log_likelihood"], law["aicc"])  # type: ignore[misc]
        for key, (title, q) in _LIMITS.items()
        for law in [best.limits[key]]
    ]
    columns = ("Model", "Shape", in_unit("Scale", labels), "q", "Lower", "Upper", "ln L", "AICc")
    rows.sort(key=lambda row: row[-1])
    blocks: list[Block] = [
        Text(answer, headline=True),
        Table("Models of repair by AICc, the best first", columns, rows, headline=True),
    ]
    ages, year = np.linspace(0, _AHEAD * best.observed.end, 101), year_of(labels)
    ahead = min(year or math.inf, best.observed.end / 4)
    try:
        curves = {_title(fit): fit.forecast(ages, seed=seed) for fit in fits}
        soon = [fit.upcoming(ahead, seed=seed) for fit in fits]
    except AnalysisError as error:
        return [*blocks, Text(f"The forecasts are left out: {error}.")]
    names = sorted(soon[0], key=lambda name: -soon[0][name])
    by_machine = [(name, *(round(own[name], 2) for own in soon)) for name in names]
    return [
        *blocks,
        Chart(
            "Failures expected of a new machine. Models that fit alike may forecast differently.",
            partial(_draw_forecasts, best.observed, ages, curves, labels),
        ),
        Table(
            f"Failures expected in the next {time_text(ahead, labels)} of running",
            ("Machine", *curves),
            by_machine,
            csv_only=len(by_machine) > 40,
        ),
    ]


def _title(fit: life.Kijima) -> str:
    return f"Kijima {_NUMERALS[fit.kind]}"


def _tallies(name: str, tallies: dict[str, life.Tally], labels: Labels) -> Table:
    year = year_of(labels)
    rate = "Per machine-year" if year else in_unit("Failure rate", labels, per="1/")

    def rounded(value: float | None, digits: int, factor: float = 1) -> float | None:
        return None if value is None else round(factor * value, digits)

    own = tallies.values()
    columns: dict[str, list[object]] = {
        name.capitalize(): list(tallies),
        "Failures": [t.failures for t in own],
        rate: [float(f"{t.rate * (year or 1):.4g}") for t in own],
        in_unit("Down after failures", labels): [rounded(t.failure_downtime, 2) for t in own],
        in_unit("All downtime", labels): [rounded(t.downtime, 2) for t in own],
        "Availability [%]": [rounded(t.availability, 3, 100) for t in own],
        "Cost": [t.cost for t in own],
    }
    known = {key: cells for key, cells in columns.items() if cells[0] is not None}
    return Table(f"By {name}", list(known), list(zip(*known.values(), strict=True)), headline=True)


def _draw_forecasts(
    observed: life.MeanCumulative,
    ages: Array,
    curves: dict[str, Array],
    labels: Labels,
    figure: "Figure",
) -> None:
    axes = draw_observed(observed, labels, figure)
    # Where the records begin in mid-life, the log counts only from there.
    for (title, counts), colour in zip(curves.items(), (COLOURS[0], COLOURS[2]), strict=False):
        axes.plot(ages, counts - np.interp(observed.start, ages, counts), color=colour, label=title)
    axes.axvline(observed.end, color=GREY, linestyle=":", label="End of the log")
    axes.set(xlim=(observed.start, ages[-1]), ylim=(0, None))
    legend_above(figure, axes)
