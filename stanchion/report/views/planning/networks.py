"""A network's reliability indices, expected and simulated, and its fault search."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import grid
from stanchion.reliability.grid.faults.contingencies import Layout
from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.diagram import diagram
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view
from stanchion.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INDICES = {
    "saifi": "SAIFI [1/yr]",
    "saidi": "SAIDI [h/yr]",
    "caidi": "CAIDI [h]",
    "asai": "ASAI",
    "ens_mwh": "ENS [MWh/yr]",
}
_SUMS = ("saifi", "saidi", "ens_mwh")
_AT_LOAD_POINT = {"saifi": "λ [1/yr]", "saidi": "U [h/yr]", "caidi": "r [h]"}
_QUANTILES = (0.05, 0.5, 0.9, 0.95, 0.99)
_RANKED, _FEEDERS_SHOWN, _FEEDERS_RANKED, _MATRIX_CELLS = 15, 12, 100, 250_000


def index_row(result: grid.Indices) -> list[float]:
    return [getattr(result, name) for name in INDICES]


def _momentary(result: grid.Indices) -> list[Block]:
    text = (
        f"Each customer also has {result.maifi:.4g} momentary interruptions a year (MAIFI), "
        "which the other indices leave out."
    )
    return [Text(text, headline=True)] if result.maifi else []


def outage_diagram(result: grid.NetworkIndices) -> Chart:
    layout = Layout(result.network)
    tree = layout.tree
    nodes = [tree.number[load.node] for load in layout.loads]
    hours = [result.load_points[load.load_point].saidi for load in layout.loads]

    def fed(values: Any) -> Any:
        before = np.concatenate([[0], np.cumsum(np.bincount(nodes, values, len(tree.names)))])
        return before[tree.end] - before[:-1]

    count = fed(None)
    marked: dict[int, tuple[str, float]] = {}
    for node, load, outage in zip(nodes, layout.loads, hours, strict=True):
        marked[node] = (f"{marked[node][0][:12]}…" if node in marked else load.load_point), outage
    caption = "Yearly outage time of each load point. A section shows the mean of those it feeds."
    mean = fed(hours) / np.where(count > 0, count, np.nan)
    return diagram(layout.network, caption, "Outage time [h/yr]", mean, marked)


def share_table(title: str, shares: Mapping[str, grid.Share]) -> Table:
    total = sum(share.saidi for share in shares.values()) or 1.0
    rows = [
        (name, *(getattr(share, index) for index in _SUMS), round(100 * share.saidi / total, 2))
        for name, share in shares.items()
    ]
    columns = ("Component", *(INDICES[index] for index in _SUMS), "Share of SAIDI [%]")
    return Table(title, columns, rows)


@view.register
def _(result: grid.Indices, labels: Labels) -> list[Block]:
    return [
        Table("Indices", list(INDICES.values()), [index_row(result)], headline=True),
        *_momentary(result),
    ]


@view.register
def _(result: grid.Share, labels: Labels) -> list[Block]:
    columns = [INDICES[index] for index in _SUMS]
    return [Table("Share", columns, [[getattr(result, index) for index in _SUMS]], headline=True)]


@view.register
def _(result: grid.NetworkIndices, labels: Labels) -> list[Block]:
    layout, shares = Layout(result.network), result.shares()
    columns = ["Scope", *INDICES.values()]
    feeders = [[name, *index_row(own)] for name, own in result.feeders.items()]
    beside = feeders if 1 < len(feeders) <= _FEEDERS_SHOWN else []
    system = Table("Indices", columns, [["System", *index_row(result)], *beside], headline=True)
    blocks: list[Block] = [system, *_momentary(result), outage_diagram(result)]
    if len(feeders) > _FEEDERS_SHOWN:
        blocks.append(Table("Feeders", columns, feeders))
    top = dict(list(shares.items())[:_RANKED])
    if top:
        caption = "The components that add most to SAIDI, with their share of each system index."
        blocks.append(Chart(caption, partial(_draw_shares, result, top), (9, 1 + 0.22 * len(top))))
    names = list(layout.feeders)
    loads = [
        (
            name,
            names[layout.feeder[layout.place[name]]],
            own.saifi,
            own.saidi,
            own.caidi,
            own.ens_mwh,
        )
        for name, own in sorted(result.load_points.items(), key=lambda item: -item[1].saidi)
    ]
    columns = ["Load point", "Feeder", *_AT_LOAD_POINT.values(), INDICES["ens_mwh"]]
    blocks += [Table("Load points", columns, loads), share_table("Contributors", shares)]
    if 1 < len(names) <= _FEEDERS_RANKED:
        tables = {name: share_table("", result.shares(feeder=name)) for name in names}
        rows = [(name, *row) for name, table in tables.items() for row in table.rows]
        columns = ["Feeder", *tables[names[0]].columns]
        blocks.append(Table("Contributors by feeder", columns, rows, csv_only=True))
    return blocks


@as_data.register
def _(result: grid.NetworkIndices) -> Any:
    data = attributes(result, *INDICES, "maifi", "feeders", "load_points")
    return data | {"shares": as_data(result.shares())}


@view.register
def _(result: grid.Outages, labels: Labels) -> list[Block]:
    single, name = result.load_point is not None, result.load_point or f"feeder {result.feeder}"
    spread = 3 * np.sqrt(result.rate)
    counts = range(max(int(result.rate - spread), 0), int(result.rate + spread) + 3)
    chances = [(count, result.probability(count)) for count in counts if single]

    def draw(figure: "Figure") -> None:
        left, *right = figure.subplots(1, 1 + single, squeeze=False)[0]
        rates, edges = result.histogram(np.linspace(0, result.hours.max(initial=0.1) * 1.02, 26))
        left.stairs(rates, edges, fill=True)
        left.set(xlabel="Outage time [h]", ylabel="Interruptions a year")
        for axes in right:
            axes.bar(*zip(*chances, strict=True))
            axes.set(xlabel="Interruptions in a year", ylabel="Probability")
            axes.locator_params(axis="x", integer=True)

    cells: dict[str, object] = {"Load point": name} if single else {"Feeder": result.feeder}
    cells |= {"λ [1/yr]": result.rate, "Mean outage [h]": result.mean, "Std [h]": result.std}
    times = np.column_stack([result.hours, result.rates]).tolist()
    blocks: list[Block] = [
        Chart(f"How long and how often {name} is without supply.", draw, (9, 3)),
        Table("Outage times", ("Outage [h]", "Rate [1/yr]"), times, csv_only=True),
    ]
    if single:
        cells["Chance of none in a year"] = result.probability(0)
        blocks.append(
            Table("Chance of n interruptions", ("n", "Probability"), chances, csv_only=True)
        )
    return [Table("Interruptions", list(cells), [list(cells.values())], headline=True), *blocks]


@view.register
def _(result: grid.SimulatedIndices, labels: Labels) -> list[Block]:
    rows: list[list[object]] = [
        ["Mean", *index_row(result)],
        ["Standard error", *(float(f"{error:.2g}") for error in index_row(result.std_error))],
    ]
    blocks: list[Block] = [Table("Simulated indices", ["", *INDICES.values()], rows, headline=True)]
    blocks += _momentary(result)
    if result.yearly is not None:
        rows += [[f"{100 * p:g} % quantile", *_quantiles(result, p)] for p in _QUANTILES]
        blocks.append(Text("ASAI is that of the row's SAIDI, so it falls as the quantile rises."))
        caption = "The chance that a year is worse than each value. The dashed line is the mean."
        blocks.append(Chart(caption, partial(_draw_years, result), (9, 3)))
    if not isinstance(result, grid.Simulation):
        return blocks
    blocks.append(
        Text(f"{result.years:,} years with {result.faults:,} faults, seed {result.seed}.")
    )
    for title, parts in (("Feeder", result.feeders), ("Load point", result.load_points)):
        named = INDICES | (_AT_LOAD_POINT if parts is result.load_points else {})
        columns = [title, *(head for n in _SUMS for head in (named[n], "± std error"))]
        means = [
            [name, *(getattr(of, index) for index in _SUMS for of in (own, own.std_error))]
            for name, own in parts.items()
        ]
        blocks.append(Table(f"{title}s", columns, means, csv_only=parts is result.load_points))
        kept = [
            [name, 100 * p, *_quantiles(own, p)]
            for name, own in parts.items()
            if own.yearly is not None
            for p in _QUANTILES
        ]
        if kept:
            blocks.append(Table(f"{title} years", [title, "Quantile [%]", *named.values()], kept))
    return blocks


@as_data.register
def _(result: grid.SimulatedIndices) -> Any:
    data = attributes(result, *INDICES, "maifi", "std_error")
    if result.yearly is not None:
        data["quantiles"] = {str(p): as_data(result.quantile(p)) for p in _QUANTILES}
    if isinstance(result, grid.Simulation):
        data |= attributes(result, "feeders", "load_points", "years", "faults", "seed")
    return data


@view.register
def _(result: grid.FaultSearch, labels: Labels) -> list[Block]:
    means = [(name, mean, name == result.strategy) for name, mean in result.strategies.items()]
    verdict = "is proven the fastest" if result.optimal else "is not proven the fastest"
    slowest = result.faults[int(np.argmax(result.search_min))]
    faults = list(zip(result.faults, result.rates, result.search_min, strict=True))
    steps = ("Action", "Place", "Duration [min]", "Elapsed [min]")
    blocks: list[Block] = [
        Table("Fault search", ("Strategy", "Mean search [min]", "Used"), means, headline=True),
        Text(f"The order of tests that the crew uses {verdict} on average.", headline=True),
    ]
    if result.load_points:
        height = float(np.clip(1.4 + 0.17 * len(result.faults), 3, 8))
        caption = "Outage of each load point after each fault, with the repair where it must wait."
        blocks.append(Chart(caption, partial(_draw_matrix, result), (9, height)))
    blocks += [
        Table(f"Log of the longest search, for {slowest}", steps, result.log(slowest)),
        Table("Search times", ("Fault", "Rate [1/yr]", "Search [min]"), faults, csv_only=True),
    ]
    if result.outage_min.size <= _MATRIX_CELLS:
        rows = [(f, *row) for f, row in zip(result.faults, result.outage_min.tolist(), strict=True)]
        blocks.append(Table("Outage minutes", ("Fault", *result.load_points), rows, csv_only=True))
    return blocks


def _quantiles(result: grid.SimulatedIndices, probability: float) -> list[float]:
    """A row of equally bad years: ASAI, where more is better, goes with the row's SAIDI."""
    year = result.quantile(probability)
    return index_row(dataclasses.replace(year, asai=1 - year.saidi / HOURS_PER_YEAR))


def _draw_shares(result: grid.Indices, shares: Mapping[str, grid.Share], figure: "Figure") -> None:
    panels = figure.subplots(1, 3, sharey=True)
    for axes, index, colour in zip(panels, ("saidi", "saifi", "ens_mwh"), COLOURS, strict=False):
        total = getattr(result, index) or 1.0
        parts = [100 * getattr(share, index) / total for share in shares.values()]
        axes.barh([name[:40] for name in shares], parts, color=colour)
        axes.set(xlabel=f"Share of {INDICES[index].split()[0]} [%]")
        axes.grid(axis="y", visible=False)
    panels[0].set_ylim(len(shares) - 0.4, -0.6)


def _draw_years(result: grid.SimulatedIndices, figure: "Figure") -> None:
    yearly = result.yearly or {}
    panels = figure.subplots(1, 3, sharey=True)
    for axes, index in zip(panels, _SUMS, strict=True):
        worse = np.geomspace(1, min(10 / yearly[index].size, 0.1), 300)
        axes.plot(np.quantile(yearly[index], 1 - worse, method="inverted_cdf"), worse)
        axes.axvline(getattr(result, index), color=GREY, ls="--", lw=1)
        axes.set(xlabel=INDICES[index], yscale="log")
    panels[0].set(ylabel="Chance of a worse year")


def _draw_matrix(result: grid.FaultSearch, figure: "Figure") -> None:
    from matplotlib.colors import LogNorm

    axes = figure.add_subplot(xlabel="Load point", ylabel="Fault")
    shown = np.ma.masked_equal(result.outage_min, 0)
    image = axes.imshow(
        shown, aspect="auto", cmap="viridis_r", norm=LogNorm(), interpolation="none"
    )
    for axis, names in ((axes.xaxis, result.load_points), (axes.yaxis, result.faults)):
        ticks = range(0, len(names), 1 + len(names) // 40)
        axis.set_ticks(ticks, [names[tick][:24] for tick in ticks], fontsize=7)
    axes.tick_params(axis="x", rotation=90)
    axes.grid(visible=False)
    figure.colorbar(image, label="Outage [min]")
