"""A crew's search for faults, and the outages that it leaves."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stanchion.reliability import grid
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Worded
from stanchion.report.presenting import view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MATRIX_CELLS = 250_000
_PIXELS = 300  # of the drawing of the matrix, each way
_STRATEGIES = {
    "sequential": "station by station",
    "stride": "in strides, then by halves",
    "halve_count": "by halving the stations",
    "halve_length": "by halving the length",
    "optimal": "in the optimal order",
}


@view.register
def _(result: grid.FaultSearch, labels: Labels) -> list[Block]:
    means = [
        (Worded(name, digits.capital(_STRATEGIES[name])), mean, name == result.strategy)
        for name, mean in result.strategies.items()
    ]
    slowest = result.faults[int(np.argmax(result.search_min))]
    faults = list(zip(result.faults, result.rates, result.search_min, strict=True))
    steps = ("Action", "Place", "Duration [min]", "Elapsed [min]")
    text = (
        f"Searching {_STRATEGIES[result.strategy]}, the crew finds a fault in "
        f"{digits.number(result.mean_search_min, 'min')} on average."
    )
    fastest = min(result.strategies, key=result.strategies.__getitem__)
    if result.strategies[fastest] < 0.995 * result.mean_search_min:
        least = digits.number(result.strategies[fastest], "min")
        text += f" {digits.capital(_STRATEGIES[fastest])} it would take {least}."
    longest = digits.number(result.search_min.max(), "min")
    proof = (
        "No order of tests is faster" if result.optimal else "The order is not proven the fastest"
    )
    blocks: list[Block] = [
        Answer(text),
        Answer(f"The longest search, for {slowest}, takes {longest}.", "drivers"),
        Answer(f"The crew's times and the failure rates, taken as exact. {proof}.", "basis"),
        Table("Fault search", ("Strategy", "Mean search [min]", "Used"), means),
    ]
    if result.load_points:
        height = float(np.clip(1.4 + 0.17 * len(result.faults), 3, 8))
        caption = "Outage of each load point after each fault, with the repair where it must wait."
        blocks.append(Chart(caption, partial(_draw_matrix, result), (9, height), lead=height < 4.6))
    blocks += [
        Table(f"Log of the longest search, for {slowest}", steps, result.log(slowest), detail=True),
        Table(
            "Search times",
            ("Fault", "Rate [1/yr]", "Search [min]"),
            faults,
            csv_only=True,
            main=True,
        ),
    ]
    if result.outage_min.size <= _MATRIX_CELLS:
        rows = [(f, *row) for f, row in zip(result.faults, result.outage_min.tolist(), strict=True)]
        blocks.append(Table("Outage minutes", ("Fault", *result.load_points), rows, csv_only=True))
    return blocks


def _draw_matrix(result: grid.FaultSearch, figure: "Figure") -> None:
    from matplotlib.colors import LogNorm

    axes = figure.add_subplot(xlabel="Load point", ylabel="Fault")
    shown, (faults, loads) = result.outage_min, result.outage_min.shape
    for along, size in enumerate((faults, loads)):  # a large matrix keeps the worst of each block
        shown = np.maximum.reduceat(shown, range(0, size, -(-size // _PIXELS)), axis=along)
    image = axes.imshow(
        np.ma.masked_equal(shown, 0),
        aspect="auto",
        cmap="viridis_r",
        norm=LogNorm(),
        interpolation="none",
        extent=(-0.5, loads - 0.5, faults - 0.5, -0.5),
    )
    for axis, names in ((axes.xaxis, result.load_points), (axes.yaxis, result.faults)):
        ticks = range(0, len(names), 1 + len(names) // 40)
        axis.set_ticks(ticks, [names[tick][:24] for tick in ticks], fontsize=7)
    axes.tick_params(axis="x", rotation=90)
    axes.grid(visible=False)
    figure.colorbar(image, label="Outage [min]")
