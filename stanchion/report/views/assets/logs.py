"""Logs of stops: indicators, losses and trends."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import life
from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.lives import in_unit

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
    "none": "No trend: the failures are in keeping with repairs as good as new",
    "worsening": "Worsening: failures come faster with age, and repairs do not make up for it",
    "improving": "Improving: failures come more slowly with age",
}


def trend_text(trend: life.Trend) -> str:
    mixed = (
        f"Mixed: the failures are {trend.direction['renewal']} beside repairs as good as new, "
        "but not beside a constant rate"
    )
    test = f"test of renewal, p = {trend.p_value['renewal']:.2g}"
    return f"{_VERDICTS.get(trend.verdict, mixed)} ({test})."


@view.register
def _(log: life.Log, labels: Labels) -> list[Block]:
    machines = 1 if log.machines is None else np.unique(log.machines).size
    row = (machines, log.uptimes.size, log.failure_count, float(log.uptimes.sum()))
    columns = ("Machines", "Runs", "Failures", in_unit("Time run", labels, log))
    which = f" The {_MACHINES_DRAWN} machines with most failures." * (machines > _MACHINES_DRAWN)
    height = 1.4 + 0.17 * min(max(machines, 2), _MACHINES_DRAWN)
    return [
        Table("The log", columns, [row]),
        *([_conflicts(*log.conflicts)] if log.conflicts else []),
        Chart(f"Timeline of the stops.{which}", partial(_draw_timeline, log, labels), (9, height)),
    ]


@view.register
def _(conflict: life.Conflict, labels: Labels) -> list[Block]:
    return [_conflicts(conflict)]


@view.register
def _(found: life.Indicators, labels: Labels) -> list[Block]:
    low, high = found.interval
    rows = [
        ("Failures", found.failure_count),
        (in_unit("MTBF, time run per failure", labels), found.mtbf),
        (in_unit("Its lower bound, at a constant rate", labels), low),
        (in_unit("Its upper bound", labels), high),
        (in_unit("MTTR, mean time to repair", labels), found.mttr),
        (in_unit("MDT, mean downtime", labels), found.mdt),
        ("Availability, repairs alone", found.availability),
        ("Availability, all downtime", found.operational_availability),
    ]
    known = [row for row in rows if row[1] is not None]
    return [Table("Indicators", ("Indicator", "Value"), known, headline=True)]


@view.register
def _(ranked: life.Pareto, labels: Labels) -> list[Block]:
    what = ranked.by.capitalize()
    what = in_unit(what, labels) if ranked.by in ("downtime", "repair") else what
    shares = np.round(100 * ranked.cumulative_share, 1)
    rows = list(zip(ranked.categories, ranked.totals, shares, ranked.classes, strict=True))
    height = 1.4 + 0.28 * min(len(rows), _BARS_DRAWN)
    return [
        Chart(
            f"Pareto chart of the {ranked.by} by category, with the cumulative share. "
            f"Gini index {ranked.gini:.2f}.",
            partial(_draw_pareto, ranked, what),
            (9, height),
        ),
        Table("ABC classes", ("Category", what, "Cumulative share [%]", "Class"), rows),
    ]


@view.register
def _(trend: life.Trend, labels: Labels) -> list[Block]:
    rows = [
        (*_TESTS[name], value, round(trend.p_value[name], 4), trend.direction[name])
        for name, value in trend.statistic.items()
    ]
    columns = ("Test", "Against", "Statistic", "p-value", "Trend")
    return [Text(trend_text(trend), headline=True), Table("Trend tests", columns, rows)]


@view.register
def _(curve: life.MeanCumulative, labels: Labels) -> list[Block]:
    columns = (in_unit("Time run", labels), "Failures per machine", "Lower", "Upper")
    rows = np.column_stack([curve.times, curve.counts, *curve.interval]).tolist()
    return [
        Chart("Mean cumulative failures.", partial(_draw_counts, curve, None, labels)),
        Table("Mean cumulative function", columns, rows, csv_only=len(rows) > 40),
    ]


@view.register
def _(fit: life.CrowAmsaa, labels: Labels) -> list[Block]:
    columns = (
        "Shape b",
        "Lower",
        "Upper",
        "Unbiased b",
        "Coefficient a",
        in_unit("MTBF now", labels),
    )
    row = (fit.shape, *fit.interval, fit.unbiased_shape, fit.coefficient, fit.mtbf)
    return [
        Chart(
            "Mean cumulative failures with their band: a curve that bends upwards means ageing.",
            partial(_draw_counts, fit.observed, fit, labels),
        ),
        Table("Crow-AMSAA: a·t^b failures by the time t", columns, [row]),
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
    row = (
        trend.verdict,
        trend.statistic,
        trend.p_value,
        trend.forecast,
        trend.error,
        trend.old_weight,
    )
    return [Chart("Failures by year.", draw), Table("Yearly counts", columns, [row], headline=True)]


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
    return Table("Rows whose dates and hours disagree", columns, rows, headline=True)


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


def draw_observed(curve: life.MeanCumulative, labels: Labels, figure: "Figure") -> "Axes":
    """The mean cumulative function with its band."""
    axes = figure.add_subplot(xlabel=in_unit("Time run", labels), ylabel="Failures per machine")
    kept = np.unique(np.linspace(0, curve.times.size - 1, min(curve.times.size, 2000)).astype(int))
    times = np.concatenate([[curve.start], curve.times[kept], [curve.end]])
    counts, low, high = (
        np.pad(np.append(0, v[kept]), (0, 1), "edge") for v in (curve.counts, *curve.interval)
    )
    axes.step(times, counts, where="post", color=COLOURS[1], label="Observed")
    axes.fill_between(times, low, high, step="post", color=COLOURS[1], alpha=0.15, linewidth=0)
    return axes


def _draw_counts(
    curve: life.MeanCumulative, fit: life.CrowAmsaa | None, labels: Labels, figure: "Figure"
) -> None:
    axes = draw_observed(curve, labels, figure)
    if fit is not None:
        smooth = np.linspace(curve.start, curve.end, 200)
        expected = fit.expected(smooth) - fit.expected(curve.start)
        axes.plot(smooth, expected, color=COLOURS[0], label="Crow-AMSAA")
        ends = [curve.start, curve.end], [0, curve.counts[-1]]
        axes.plot(*ends, "--", color=GREY, label="Constant rate")
    legend_above(figure, axes)
