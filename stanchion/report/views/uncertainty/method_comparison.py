"""Error against cost for chaos and for sampling."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.errors import StanchionWarning
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty import wording
from stanchion.report.views.uncertainty.estimates import density_chart, estimates_of
from stanchion.report.views.uncertainty.sensitivity import Shares
from stanchion.uq.surrogates.chaos.expansion import UNSOUND
from stanchion.uq.surrogates.method_comparison import MethodRow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ERROR_COLUMNS = (
    "Error of the mean [%]", "Error of the standard deviation [%]", "Pointwise error [%]",
)  # fmt: skip
CSV_ERROR_COLUMNS = ("Error of the mean [%]", "Error of the std [%]", "Pointwise error [%]")
TITLES = {
    "tensor": "Chaos on a tensor grid",
    "sparse_grid": "Chaos on a sparse grid",
    "least_squares": "Chaos by least squares",
    "sparse": "Sparse chaos",
    "random": "Monte Carlo",
    "lhs": "Latin hypercube sampling",
    "sobol": "Sobol' sampling",
}
_ROUND_OFF = 1e-12


def error_of(row: MethodRow) -> float:
    """The larger of its two errors, and no less than the paired points can resolve."""
    return max(row.error_of_mean, row.error_of_std, row.band_of_mean or 0)


def most_accurate(rows: Sequence[MethodRow]) -> MethodRow:
    return min(rows, key=lambda row: (max(error_of(row), _ROUND_OFF), row.evaluations))


def challenger(rows: Sequence[MethodRow], sampler: MethodRow) -> MethodRow:
    """The cheapest expansion that is as accurate as the sampler, or else the most accurate one.

    One that a dearer expansion of its own method fails to confirm was only lucky.
    """
    expansions = [row for row in rows if row.degree is not None]
    sure = [
        row
        for row in expansions
        if all(
            error_of(other) <= error_of(sampler)
            for other in expansions
            if other.method == row.method and other.evaluations >= row.evaluations
        )
    ]
    return min(sure, key=lambda row: row.evaluations) if sure else most_accurate(expansions)


def contest(names: Mapping[MethodRow, str], sampler: MethodRow) -> tuple[list[Answer], str]:
    """Whether an expansion beats the sampler, and a sentence on the limits of that verdict."""
    if not error_of(sampler):
        return [], ""
    chaos = challenger(list(names), sampler)
    ours, theirs = names[chaos], names[sampler]
    costs = f"{wording.evaluations(chaos.evaluations)} against {sampler.evaluations:,}"
    errors = (
        f"Its error is {_error_text(error_of(chaos))} of the standard deviation, against "
        f"{_error_text(error_of(sampler))}."
    )
    if error_of(chaos) > error_of(sampler):
        text = f"No expansion tried is as accurate as {theirs}. The best is “{ours}”, with {costs}."
    elif chaos.evaluations >= sampler.evaluations:
        text = f"{ours} is as accurate as {theirs}, but no cheaper: it takes {costs}."
    else:
        verb = "beats" if error_of(chaos) < error_of(sampler) / 2 else "matches"
        text = f"{ours} {verb} {theirs} with {costs}."
    limits = "Polynomial chaos needs a smooth output: on jumps and long records, sampling wins."
    if (pointwise := chaos.pointwise_error or 0) > 0.01:
        limits += (
            f" This expansion misses single values by {_error_text(pointwise)} of the standard "
            "deviation, so check a tail on the model."
        )
    return [Answer(f"{text} {errors}")], limits


def cost_chart(rows: Sequence[MethodRow]) -> Chart:
    is_timed = all(row.seconds for row in rows)
    caption = (
        f"Error against model evaluations{' and against time' * is_timed}. The error is that of "
        "the mean or of the standard deviation, whichever is larger, in the worst output. A number "
        "is an expansion's degree."
    )
    caption += " The dotted line is 1/√N." * (sum(row.method == "random" for row in rows) == 1)
    return Chart(caption, partial(_draw, rows, is_timed), (9, 2.9), lead=True)


def percents(*shares: float | None) -> list[digits.Shown | None]:
    """Cells in per cent, that show two digits."""
    return [None if share is None else digits.cell(100 * share, digits=2) for share in shares]


def error_note(points: int) -> str:
    """What the columns of errors mean."""
    note = (
        "Each error is a share of an output's largest standard deviation, at the worst point of "
        "the worst output. A sampler's errors are its standard errors."
    )
    paired = (
        f" An expansion is measured against the model on {points:,} of the sampler's own points. "
        "Its pointwise error is the root mean square of the differences."
    )
    return note + (paired if points else "")


@view.register
def _(found: uq.MethodComparison, labels: Labels) -> list[Block]:
    names = {row: _name(row) for row in found.rows}
    largest: dict[str, MethodRow] = {row.method: row for row in found.rows if row.degree is None}
    sampler, *rivals = largest.values()
    best = most_accurate(found.rows)
    chaos = most_accurate([row for row in found.rows if row.degree is not None])
    outputs = estimates_of(names[best], best.result, error=error_of(best))
    verdict, limits = contest(names, sampler)
    if rivals and verdict:
        rival = most_accurate(rivals)
        reached = f"{_error_text(error_of(rival))} with {rival.evaluations:,}"
        verdict = [Answer(f"{verdict[0].text} {names[rival]} reaches {reached}.")]
    source = f"The statistics are from the most accurate {'chaos' if best.degree else 'sampler'}"
    source += "." if best.degree else ", with ± for 95 % bands."
    blocks: list[Block] = [
        *verdict,
        *(Answer(own.sentence(labels)) for own in outputs[:2]),
        Answer(f"{limits} {source}".strip(), "basis"),
        cost_chart(found.rows),
        *density_chart(
            estimates_of(names[sampler], sampler.result, 1)
            + estimates_of(names[chaos], chaos.result, 0),
            labels,
        ),
    ]
    if (chaos.pointwise_error or 0) < UNSOUND:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StanchionWarning)  # the sentence says as much
            shares = Shares(chaos.result)
        if len(shares.names) > 1 and (drivers := shares.sentence(outputs[0].output)):
            blocks += [Answer(drivers, "drivers"), shares.chart(f"“{names[chaos]}”", labels)]
    band = " An error of the mean below its 95 % band is too small for those points to resolve."
    note = f"{error_note(found.points)}{band} {wording.NOT_INCLUDED}"
    return [*blocks, _table(found.rows), Text(note)]


@as_data.register
def _(row: MethodRow) -> Any:
    return attributes(
        row, "method", "degree", "evaluations", "seconds", "error_of_mean", "error_of_std",
        "pointwise_error", "band_of_mean",
    )  # fmt: skip


def _name(row: MethodRow) -> str:
    return TITLES[row.method] + ("" if row.degree is None else f" of degree {row.degree}")


def _error_text(share: float) -> str:
    return "under 1e-10 %" if share < _ROUND_OFF else digits.percent(share, digits=2)


def _table(rows: Sequence[MethodRow]) -> Table:
    cells = [
        (
            TITLES[row.method],
            row.degree,
            row.evaluations,
            digits.cell(row.seconds, digits=2),
            *percents(row.error_of_mean, row.error_of_std, row.pointwise_error, row.band_of_mean),
        )
        for row in rows
    ]
    band = "Band of the mean [%]"
    return Table(
        "Error against cost",
        ("Method", "Degree", "Model evaluations", "Time [s]", *ERROR_COLUMNS, band),
        cells,
        headline=True,
        detail=False,
        main=True,
        csv_columns=("Method", "Degree", "Runs", "Time [s]", *CSV_ERROR_COLUMNS, band),
    )


def _draw(rows: Sequence[MethodRow], is_timed: bool, figure: "Figure") -> None:
    costs = {"evaluations": "Model evaluations", "seconds": "Time [s]"}
    (grid,) = figure.subplots(1, 1 + is_timed, sharey=True, squeeze=False)
    for axes, cost in zip(grid, costs, strict=False):
        for index, method in enumerate(dict.fromkeys(row.method for row in rows)):
            own = sorted((r for r in rows if r.method == method), key=lambda r: r.evaluations)
            x, y = np.array([(getattr(r, cost), 100 * max(error_of(r), 1e-16)) for r in own]).T
            colour, style = COLOURS[index % len(COLOURS)], "o-" if own[0].degree else "s--"
            axes.loglog(x, y, style, ms=4, color=colour, label=TITLES[method])
            for row, place in zip(own, zip(x, y, strict=True), strict=True):
                if row.degree:
                    text = str(row.degree)
                    axes.annotate(text, place, (4, 3), textcoords="offset points", color=colour)
            if method == "random" and len(own) == 1:  # its error falls as 1/√N
                least = x * min(row.evaluations for row in rows) / own[0].evaluations
                axes.loglog([*least, *x], [*(y * np.sqrt(x / least)), *y], ":", color=colour)
        axes.set(xlabel=costs[cost])
        axes.margins(y=0.1)
    grid[0].set(ylabel="Error [% of\nstandard deviation]")
    grid[0].yaxis.set_major_formatter(lambda value, _: digits.number(value))
    legend_above(figure, grid[0])
