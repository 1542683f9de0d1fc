"""A network's expected reliability indices, and the outages of its parts."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import grid
from stanchion.reliability.grid.faults.contingencies import Layout
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.diagram import diagram
from stanchion.report.drawing import COLOURS
from stanchion.report.presenting import view
from stanchion.report.views.planning.money import largest_parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INDICES = {
    "saifi": "SAIFI [1/yr]",
    "saidi": "SAIDI [h/yr]",
    "caidi": "CAIDI [h]",
    "asai": "ASAI",
    "ens_mwh": "ENS [MWh/yr]",
}
SUMS = ("saifi", "saidi", "ens_mwh")
AT_LOAD_POINT = {"saifi": "λ [1/yr]", "saidi": "U [h/yr]", "caidi": "r [h]"}
KEY = Text(
    "SAIFI is the number of interruptions of the average customer in a year, SAIDI their total "
    "length, and CAIDI their mean length. ASAI is the share of the time with supply, and ENS the "
    "energy not supplied. At a load point, the first three are called λ, U and r."
)
EXPECTED = Answer(
    "Long-run means, with one fault at a time and the failure data taken as exact. Storms and "
    "planned outages are left out.",
    "basis",
)
_RANKED, _FEEDERS_SHOWN, _FEEDERS_RANKED = 12, 12, 100
_LEAD_HEIGHT = 4.6  # inches; a taller diagram would not fit the first screen


def index_row(result: grid.Indices) -> list[float]:
    """ASAI keeps the digits that tell it from 1."""
    asai = digits.cell(result.asai, (1 - result.asai) / 20)
    return [asai if name == "asai" else getattr(result, name) for name in INDICES]


def supply(result: grid.Indices, errors: grid.Indices | None = None) -> Answer:
    """The indices in words, with their standard ``errors`` if they were sampled."""

    def shown(index: str, unit: str = "") -> str:
        value, error = getattr(result, index), getattr(errors, index, 0)
        return digits.with_error(value, error, unit) if error else digits.number(value, unit)

    text = (
        f"The average customer loses supply {_times(shown('saifi'))} a year (SAIFI), for "
        f"{shown('saidi', 'h')} in all (SAIDI)."
    )
    if not result.saifi:
        text = f"No customer {'had' if errors else 'has'} a sustained interruption."
    if result.ens_mwh:
        text += f" {shown('ens_mwh', 'MWh')} a year are not supplied."
    if result.maifi:
        text += f" Momentary interruptions add {shown('maifi')} a year (MAIFI)."
    return Answer(text)


def _times(number: str) -> str:
    return "once" if number == "1" else f"{number} times"


def fits_first_screen(chart: Chart) -> bool:
    return chart.size[1] <= _LEAD_HEIGHT


def outage_diagram(result: grid.NetworkIndices, when: str = "") -> Chart:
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
    caption = (
        f"Yearly outage time of each load point{when}. A section shows the mean of those it feeds."
    )
    mean = fed(hours) / np.where(count > 0, count, np.nan)
    chart = diagram(layout.network, caption, "Outage time [h/yr]", mean, marked)
    return replace(chart, lead=fits_first_screen(chart))


def share_table(title: str, shares: Mapping[str, grid.Share]) -> Table:
    total = sum(share.saidi for share in shares.values()) or 1.0
    rows = [
        (name, *(getattr(share, index) for index in SUMS), digits.cell(100 * share.saidi / total))
        for name, share in shares.items()
    ]
    columns = ("Component", *(INDICES[index] for index in SUMS), "Share of SAIDI [%]")
    return Table(title, columns, rows, detail=True)


@view.register
def _(result: grid.Indices, labels: Labels) -> list[Block]:
    return [
        supply(result),
        Table("Indices", list(INDICES.values()), [index_row(result)], main=True),
        KEY,
    ]


@view.register
def _(result: grid.Share, labels: Labels) -> list[Block]:
    columns = [INDICES[index] for index in SUMS]
    return [
        Answer(
            f"This component adds {digits.number(result.saifi)} interruptions and "
            f"{digits.number(result.saidi, 'h')} a year for the average customer, and "
            f"{digits.number(result.ens_mwh, 'MWh')} a year not supplied."
        ),
        EXPECTED,
        Table("Share", columns, [[getattr(result, index) for index in SUMS]], main=True),
    ]


@view.register
def _(result: grid.NetworkIndices, labels: Labels) -> list[Block]:
    layout, shares = Layout(result.network), result.shares()
    columns = ["Scope", *INDICES.values()]
    feeders = [[name, *index_row(own)] for name, own in result.feeders.items()]
    beside = feeders if 1 < len(feeders) <= _FEEDERS_SHOWN else []
    system = Table("Indices", columns, [["System", *index_row(result)], *beside], headline=True)
    blocks: list[Block] = [supply(result), *_drivers(result, shares), EXPECTED]
    blocks += [outage_diagram(result), system, KEY]
    if len(feeders) > _FEEDERS_SHOWN:
        blocks.append(Table("Feeders", columns, feeders))
    top = dict(list(shares.items())[:_RANKED])
    if top:
        caption = "The components that add most to SAIDI, with their share of each system index."
        draw = partial(_draw_shares, result, top)
        blocks.append(Chart(caption, draw, (9, 1 + 0.2 * len(top)), lead=True))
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
    columns = ["Load point", "Feeder", *AT_LOAD_POINT.values(), INDICES["ens_mwh"]]
    blocks += [Table("Load points", columns, loads, main=True), share_table("Contributors", shares)]
    if 1 < len(names) <= _FEEDERS_RANKED:
        tables = {name: share_table("", result.shares(feeder=name)) for name in names}
        rows = [(name, *row) for name, table in tables.items() for row in table.rows]
        columns = ["Feeder", *tables[names[0]].columns]
        blocks.append(Table("Contributors by feeder", columns, rows, csv_only=True))
    return blocks


def _drivers(result: grid.NetworkIndices, shares: Mapping[str, grid.Share]) -> list[Answer]:
    sentences = []
    if sum(share.saidi > 0 for share in shares.values()) > 1:
        largest = largest_parts({name: share.saidi for name, share in shares.items()})
        sentences.append(f"The largest shares of SAIDI come from {largest}.")
    hours = {name: own.saidi for name, own in result.load_points.items()}
    if (longest := max(hours.values())) > 1.001 * min(hours.values()):
        worst = digits.listed((name for name, x in hours.items() if x > 0.9999 * longest), 1)
        sentences.append(
            f"Supply is worst at {worst}, out for {digits.number(longest, 'h')} a year."
        )
    return [Answer(" ".join(sentences), "drivers")] * bool(sentences)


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
    whom = f"Load point {name}" if single else f"The average customer of {name}"
    text = f"{whom} has no sustained interruption."
    if result.rate:
        text = (
            f"{whom} loses supply {_times(digits.number(result.rate))} a year, for "
            f"{digits.number(result.mean, 'h')} on average."
        )
    if result.rate and single:
        none = digits.percent(result.probability(0), digits=2)
        text += f" A year has no interruption with probability {none}."
    blocks: list[Block] = [
        Answer(text),
        EXPECTED,
        Chart(f"How long and how often {name} is without supply.", draw, (9, 3), lead=True),
        Table("Outage times", ("Outage [h]", "Rate [1/yr]"), times, csv_only=True, main=True),
    ]
    if single:
        cells["Chance of none in a year"] = result.probability(0)
        blocks.append(
            Table("Chance of n interruptions", ("n", "Probability"), chances, csv_only=True)
        )
    worded = {"λ [1/yr]": "Interruptions a year", "Std [h]": "Standard deviation [h]"}
    shown = [worded.get(head, head) for head in cells]
    return [*blocks, Table("Interruptions", shown, [list(cells.values())], csv_columns=list(cells))]


def _draw_shares(result: grid.Indices, shares: Mapping[str, grid.Share], figure: "Figure") -> None:
    panels = figure.subplots(1, 3, sharey=True)
    for axes, index, colour in zip(panels, ("saidi", "saifi", "ens_mwh"), COLOURS, strict=False):
        total = getattr(result, index) or 1.0
        parts = [100 * getattr(share, index) / total for share in shares.values()]
        axes.barh([name[:40] for name in shares], parts, color=colour)
        axes.set(xlabel=f"Share of {INDICES[index].split()[0]} [%]")
        axes.grid(axis="y", visible=False)
    panels[0].set_ylim(len(shares) - 0.4, -0.6)
