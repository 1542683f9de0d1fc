"""Event logs: their timelines, losses and trends."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import life
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import (
    are_alike,
    bounded,
    in_unit,
    p_text,
    series_style,
    share_text,
    time_text,
    time_unit,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BARS_DRAWN = 25
_MACHINES_DRAWN = 60
_TESTS = {
    "laplace": ("Laplace U", "a constant failure rate"),
    "mil_hdbk_189": ("MIL-HDBK-189 χ²", "a constant failure rate"),
    "lewis_robinson": ("Lewis–Robinson U", "repairs as good as new; for one machine only"),
    "renewal": ("Renewal, U among simulated fleets", "repairs as good as new"),
}
_VERDICTS = {
    "none": "No trend is shown: the failures are in keeping with repairs as good as new",
    "worsening": "Worsening: failures come faster with age, and repairs do not make up for it",
    "improving": "Improving: failures come more slowly with age",
}


def trend_text(trend: life.Trend) -> str:
    renewal, laplace = (p_text(trend.p_value[name]) for name in ("renewal", "laplace"))
    if trend.verdict in _VERDICTS:
        return f"{_VERDICTS[trend.verdict]} (test of renewal, {renewal})."
    return (
        f"Mixed evidence of a trend: {trend.direction['renewal']} by the test of renewal "
        f"({renewal}), but not by Laplace's ({laplace})."
    )


@view.register
def _(log: life.Log, labels: Labels) -> list[Block]:
    machines = 1 if log.machines is None else np.unique(log.machines).size
    row = (machines, log.uptimes.size, log.failure_count, float(log.uptimes.sum()))
    columns = ("Machines", "Runs", "Failures", in_unit("Time run", labels, log))
    which = f" The {_MACHINES_DRAWN} machines with most failures." * (machines > _MACHINES_DRAWN)
    height = 1.4 + 0.17 * min(max(machines, 2), _MACHINES_DRAWN)
    unit, failures = time_unit(labels, log), digits.count(log.failure_count, "failure")
    run = f"{digits.count(machines, 'machine')}, in {digits.number(row[-1], unit)} of running"
    caption = f"Timeline of the stops.{which}"
    return [
        Answer(f"The log holds {failures} on {run}."),
        Table("The log", columns, [row], detail=True),
        *([_conflicts(*log.conflicts)] if log.conflicts else []),
        Chart(caption, partial(_draw_timeline, log, labels), (9, height), lead=machines <= 12),
    ]


@view.register
def _(conflict: life.Conflict, labels: Labels) -> list[Block]:
    said = (
        f"Row {conflict.row} gives its {conflict.quantity} as {conflict.stated:g} h, but its dates "
        f"give {conflict.from_dates:g} h."
    )
    return [Answer(said), _conflicts(conflict)]


@view.register
def _(ranked: life.Pareto, labels: Labels) -> list[Block]:
    labels = with_unit(labels, ranked.unit)
    what = ranked.by.capitalize()
    what = in_unit(what, labels) if ranked.by in ("downtime", "repair") else what
    shares = map(digits.cell, 100 * ranked.cumulative_share)
    rows = list(zip(ranked.categories, ranked.totals, shares, ranked.classes, strict=True))
    height, leading = 1.4 + 0.28 * min(len(rows), _BARS_DRAWN), ranked.classes.count("A")
    loss = {"count": "stops", "repair": "repair time"}.get(ranked.by, ranked.by)
    held = share_text(min(ranked.cumulative_share[leading - 1], 1.0))
    return [
        Answer(
            f"Class A holds {held} of the {loss} in {leading} of "
            f"{digits.count(len(rows), 'category', 'categories')}: "
            f"{digits.listed(ranked.categories[:leading], 3)}."
        ),
        Chart(
            f"Pareto chart of the {loss} by category, with the cumulative share. "
            f"Gini index {ranked.gini:.2f}.",
            partial(_draw_pareto, ranked, what),
            (9, height),
            lead=len(rows) <= 10,
        ),
        Table(
            "ABC classes",
            ("Category", what, "Cumulative share [%]", "Class"),
            rows,
            detail=True,
            main=True,
        ),
    ]


@view.register
def _(trend: life.Trend, labels: Labels) -> list[Block]:
    rows = [
        (
            *_TESTS[name],
            digits.cell(x),
            digits.cell(trend.p_value[name], digits=2),
            trend.direction[name],
        )
        for name, x in trend.statistic.items()
    ]
    columns = ("Test", "Against", "Statistic", "p-value", "Trend")
    return [Answer(trend_text(trend)), Table("Trend tests", columns, rows, main=True)]


@view.register
def _(curve: life.MeanCumulative, labels: Labels) -> list[Block]:
    labels = with_unit(labels, curve.unit)
    columns = (in_unit("Time run", labels), "Failures per machine", "Lower", "Upper")
    rows = np.column_stack([curve.times, curve.counts, *curve.interval]).tolist()
    mean = bounded(rows[-1][1], rows[-1][2:], level=curve.confidence) if rows else "0"
    since = f" from the age of {time_text(curve.start, labels)}" * bool(curve.start)
    until = f"{since} up to the age of {time_text(curve.end, labels)}"
    caption = f"Mean cumulative failures, with their {digits.percent(curve.confidence)} band."
    return [
        Answer(f"The mean number of failures per machine{until} is {mean}."),
        Chart(caption, partial(_draw_counts, curve, None, labels), (9, 3.2), lead=True),
        Table("Mean cumulative function", columns, rows, csv_only=len(rows) > 40, main=True),
    ]


@overlay(life.MeanCumulative, life.CrowAmsaa)
def _(results: Mapping[str, life.MeanCumulative | life.CrowAmsaa], labels: Labels) -> list[Block]:
    curves = {n: x.observed if isinstance(x, life.CrowAmsaa) else x for n, x in results.items()}
    units = [curve.unit for curve in curves.values()]
    if not are_alike(*units):
        return []
    labels = with_unit(labels, *units)

    def draw(figure: "Figure") -> None:
        axes = counts_axes(figure, labels)
        for index, (name, one) in enumerate(results.items()):
            style = series_style(index)
            draw_observed(axes, curves[name], label=name, **style)
            if isinstance(one, life.CrowAmsaa):
                _draw_power_law(axes, one, color=style["color"], linestyle=":")
        legend_above(figure, axes)

    caption = "Mean cumulative failures with their bands; a Crow-AMSAA fit is dotted."
    return [Chart(caption, draw, (9, 3.2), lead=True)]


@view.register
def _(fit: life.CrowAmsaa, labels: Labels) -> list[Block]:
    labels = with_unit(labels, fit.observed.unit)
    columns = (
        "Shape b",
        "Lower",
        "Upper",
        "Unbiased b",
        "Coefficient a",
        in_unit("MTBF now", labels),
    )
    unbiased = None if fit.unbiased_shape is None else digits.cell(fit.unbiased_shape)
    others = (digits.cell(value, digits=2) for value in (fit.coefficient, fit.mtbf))
    row = (*digits.interval_cells(fit.shape, *fit.interval), unbiased, *others)
    low, high = fit.interval
    meaning = "that allows a constant failure rate"
    if low > 1 or high < 1:
        meaning = f"the failure rate {'rises' if low > 1 else 'falls'} with age"
    shape = bounded(fit.shape, fit.interval, level=fit.confidence)
    return [
        Answer(f"The Crow-AMSAA shape is {shape}: {meaning}."),
        Answer("Crow-AMSAA takes each repair to leave the machine as old as it was.", "basis"),
        Chart(
            "Mean cumulative failures with their band: a curve that bends upwards means ageing.",
            partial(_draw_counts, fit.observed, fit, labels),
            (9, 3.2),
            lead=True,
        ),
        Table("Crow-AMSAA: a·t^b failures by the time t", columns, [row], detail=True),
    ]


@view.register
def _(trend: life.YearlyTrend, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        years = np.arange(1, trend.counts.size + 1)
        axes = figure.add_subplot(xlabel="Year", ylabel="Failures")
        axes.bar(years, trend.counts, color=COLOURS[5], label="Counted")
        axes.plot(years + 1, trend.smoothed, "o-", color=COLOURS[1], label="Forecast a year before")
        axes.locator_params(integer=True)
        legend_above(figure, axes)

    columns = ("Trend", "z", "p-value", "Forecast", "Typical miss", "Weight of the old value")
    forecast, miss = digits.cell(trend.forecast, trend.error), digits.cell(trend.error, digits=2)
    p_value = digits.cell(trend.p_value, digits=2)
    row = (trend.verdict, digits.cell(trend.statistic), p_value, forecast, miss, trend.old_weight)
    drift = {"none": "show no trend", "worsening": "are rising", "improving": "are falling"}
    return [
        Answer(
            f"The yearly failures {drift[trend.verdict]} ({p_text(trend.p_value)}). Next year's "
            f"forecast is {forecast.text}; past forecasts missed by about {miss.text}."
        ),
        Answer(f"{trend.counts.size:,} counts, taken as Poisson, smoothed exponentially.", "basis"),
        Chart("Failures by year.", draw, (9, 3.2), lead=True),
        Table("Yearly counts", columns, [row]),
    ]


@as_data.register
def _(log: life.Log) -> Any:
    return attributes(log, "units", "failure_count", "unit", "conflicts", "notes")


def _conflicts(*conflicts: life.Conflict) -> Table:
    rows = [
        (c.row, c.line, c.quantity, c.stated, c.from_dates, c.stated - c.from_dates)
        for c in conflicts
    ]
    columns = (
        "Row of data",
        "Line of file",
        "Quantity",
        "Stated [h]",
        "By dates [h]",
        "Excess [h]",
    )
    return Table("Rows whose dates and hours disagree", columns, rows)


def _draw_pareto(ranked: life.Pareto, what: str, figure: "Figure") -> None:
    totals = ranked.totals[:_BARS_DRAWN]
    places, classes = np.arange(totals.size), np.array(ranked.classes[:_BARS_DRAWN])
    axes = figure.add_subplot(
        xlabel=what, ylim=(totals.size - 0.5, -0.5), xlim=(0, 1.1 * totals[0])
    )
    for name, colour in zip("ABC", (COLOURS[1], COLOURS[0], GREY), strict=True):
        if (chosen := classes == name).any():
            bars = axes.barh(places[chosen], totals[chosen], color=colour, label=f"Class {name}")
            shares = ranked.cumulative_share[places[chosen]]
            axes.bar_label(bars, [f"{100 * share:.0f} %" for share in shares], padding=3)
    names = [name if len(name) <= 40 else name[:39] + "…" for name in ranked.categories]
    axes.set_yticks(places, names[:_BARS_DRAWN])
    axes.grid(False, axis="y")
    legend_above(figure, axes)


def _draw_timeline(log: life.Log, labels: Labels, figure: "Figure") -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    machines = np.full(log.uptimes.size, "") if log.machines is None else log.machines
    names, owners = np.unique(machines, return_inverse=True)
    busiest = np.argsort(-np.bincount(owners, log.failed), kind="stable")[:_MACHINES_DRAWN]
    shown = sorted(busiest, key=lambda k: (len(names[k]), names[k]))
    axes = figure.add_subplot(ylim=(len(shown) - 0.4, -0.6))
    kinds = {"External": (GREY, 4), "Planned": (COLOURS[0], 6), "Failure": (COLOURS[1], 8)}
    marks: dict[str, list[tuple[Any, int]]] = {kind: [] for kind in kinds}
    for height, machine in enumerate(shown):
        rows = np.flatnonzero(owners == machine)
        entry = log.entry_ages.get(names[machine], 0.0)
        when: Any = entry + np.cumsum(log.uptimes[rows]) if log.dates is None else log.dates[rows]
        first = log.uptimes[rows[0]]
        began = entry if log.dates is None else when[0] - np.timedelta64(int(3600 * first), "s")
        axes.plot([began, when[-1]], [height] * 2, color="#d5d8dd", linewidth=1)
        failed, external = log.failed[rows], log.external[rows]
        planned = ~(failed | external) & (rows != rows[-1])
        for kind, chosen in zip(kinds, (external, planned, failed), strict=True):
            marks[kind].append((when[chosen], height))
    for kind, (colour, size) in kinds.items():
        x = np.concatenate([when for when, _ in marks[kind]])
        y = np.concatenate([np.full(when.size, height) for when, height in marks[kind]])
        if x.size:
            style = {"markersize": size, "label": kind, "rasterized": x.size > 3000}
            axes.plot(x, y, "|", color=colour, **style)  # type: ignore[arg-type]
    axes.set_yticks(range(len(shown)), [names[machine][:40] for machine in shown])
    axes.grid(False, axis="y")
    if log.dates is None:
        axes.set_xlabel(in_unit("Age", labels, log))
    else:
        axes.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    if axes.get_legend_handles_labels()[0]:
        legend_above(figure, axes)


def counts_axes(figure: "Figure", labels: Labels) -> "Axes":
    return figure.add_subplot(xlabel=in_unit("Time run", labels), ylabel="Failures per machine")


def draw_observed(axes: "Axes", curve: life.MeanCumulative, **style: Any) -> None:
    """The mean cumulative function with its band."""
    style = {"color": COLOURS[1], "label": "Observed"} | style
    kept = np.unique(np.linspace(0, curve.times.size - 1, min(curve.times.size, 2000)).astype(int))
    times = np.concatenate([[curve.start], curve.times[kept], [curve.end]])
    counts, low, high = (
        np.pad(np.append(0, v[kept]), (0, 1), "edge") for v in (curve.counts, *curve.interval)
    )
    axes.step(times, counts, where="post", **style)
    axes.fill_between(times, low, high, step="post", color=style["color"], alpha=0.15, linewidth=0)


def _draw_power_law(axes: "Axes", fit: life.CrowAmsaa, **style: Any) -> None:
    times = np.linspace(fit.observed.start, fit.observed.end, 200)
    axes.plot(times, fit.expected(times) - fit.expected(times[0]), **style)


def _draw_counts(
    curve: life.MeanCumulative, fit: life.CrowAmsaa | None, labels: Labels, figure: "Figure"
) -> None:
    draw_observed(axes := counts_axes(figure, labels), curve)
    if fit is not None:
        _draw_power_law(axes, fit, color=COLOURS[0], label="Crow-AMSAA")
        ends = [curve.start, curve.end], [0, curve.counts[-1]]
        axes.plot(*ends, "--", color=GREY, label="Constant rate")
    legend_above(figure, axes)
