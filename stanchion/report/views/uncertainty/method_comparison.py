"""Error against cost for chaos and for sampling."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.presenting import view
from stanchion.uq.surrogates.method_comparison import MethodRow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ERROR_COLUMNS = ("Error of the mean [%]", "Error of the std [%]", "Pointwise error [%]")
_TITLES = {
    "tensor": "Chaos on a tensor grid",
    "sparse_grid": "Chaos on a sparse grid",
    "least_squares": "Chaos by least squares",
    "sparse": "Sparse chaos",
    "random": "Monte Carlo",
    "lhs": "Latin hypercube",
    "sobol": "Sobol' points",
}
_ROUND_OFF = 1e-16


def percents(*shares: float | None) -> list[float | None]:
    """Shares in per cent, to two digits."""
    return [None if share is None else float(f"{100 * share:.2g}") for share in shares]


def error_note(points: int) -> str:
    """What the columns of errors mean."""
    note = (
        "Each error is a share of an output's largest standard deviation, at the worst point of "
        "the worst output. A sampler's errors are its standard errors."
    )
    paired = f" A chaos is measured against the model on {points:,} of the sampler's own points."
    return note + (paired if points else "")


@view.register
def _(found: uq.MethodComparison, labels: Labels) -> list[Block]:
    rows = [
        (
            _TITLES[row.method],
            row.degree,
            row.evaluations,
            float(f"{row.seconds:.2g}"),
            *percents(row.error_of_mean, row.error_of_std, row.pointwise_error, row.band_of_mean),
        )
        for row in found.rows
    ]
    columns = ("Method", "Degree", "Runs", "Time [s]", *ERROR_COLUMNS, "Band of the mean [%]")
    best = found.best
    name = _TITLES[best.method] + ("" if best.degree is None else f" of degree {best.degree}")
    error = 100 * max(best.error_of_mean, best.error_of_std)
    verdict = (
        f"{name} is the most accurate: an error of {error:.2g} % from {best.evaluations:,} runs."
    )
    band = " An error of the mean below its 95 % band is too small for those points to resolve."
    caption = "Error against model runs and against time. A number is a chaos's degree."
    return [
        Text(verdict, headline=True),
        Chart(caption, partial(_draw, found.rows), (9, 6)),
        Table("Error against cost", columns, rows, headline=True),
        Text(error_note(found.points) + band),
    ]


@as_data.register
def _(row: MethodRow) -> Any:
    return attributes(
        row, "method", "degree", "evaluations", "seconds", "error_of_mean", "error_of_std",
        "pointwise_error", "band_of_mean",
    )  # fmt: skip


def _draw(rows: Sequence[MethodRow], figure: "Figure") -> None:
    grid = figure.subplots(2, 2, sharex="row", sharey=True)
    costs = {"evaluations": "Model runs", "seconds": "Time [s]"}
    errors = {"error_of_mean": "Error of the mean", "error_of_std": "Error of the std"}
    for (i, j), axes in np.ndenumerate(grid):
        cost, error = list(costs)[i], list(errors)[j]
        for index, method in enumerate(dict.fromkeys(row.method for row in rows)):
            own = [row for row in rows if row.method == method]
            x, y = np.array([(getattr(r, cost), max(getattr(r, error), _ROUND_OFF)) for r in own]).T
            colour, marker = COLOURS[index % len(COLOURS)], "o" if own[0].degree else "s"
            axes.loglog(x, y, marker=marker, ms=4, color=colour, label=_TITLES[method])
            for row, place in zip(own, zip(x, y, strict=True), strict=True):
                if row.degree:
                    axes.annotate(row.degree, place, (3, 3), textcoords="offset points", size=7)
            if method == "random" and len(own) == 1 and i == 0:  # its error falls as 1/√N
                fewest = min(row.evaluations for row in rows)
                axes.loglog([fewest, *x], [*(y * np.sqrt(x / fewest)), *y], ":", color=colour)
        axes.set(xlabel=costs[cost], title="" if i else errors[error])
        axes.set(ylabel="" if j else "Share of the largest std")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    legend_above(figure, grid[0, 0])
