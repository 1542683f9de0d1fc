"""Surrogates against runs that they were not fitted to, and Sobol' indices by sampling."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty.sensitivity import index_blocks
from stanchion.uq.outputs import parts
from stanchion.uq.surrogates.base import KINDS, kind_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTPUTS_DRAWN = 6
_POINTS_DRAWN = 400


@view.register
def _(surrogate: uq.Surrogate, labels: Labels) -> list[Block]:
    note = f"Fitted to {len(surrogate.runs):,} runs; each is predicted from all the others."
    errors = {_title(surrogate): surrogate.cross_validate()}
    return [Text(note), *_error_blocks(errors, labels)]


@view.register
def _(errors: uq.SurrogateErrors, labels: Labels) -> list[Block]:
    return _error_blocks({"Surrogate": errors}, labels)


@view.register
def _(found: uq.SurrogateComparison, labels: Labels) -> list[Block]:
    errors = {_title(found.surrogates[name]): one for name, one in found.errors.items()}
    verdict = f"{next(iter(errors))} is the best surrogate on these {len(found.best.runs):,} runs."
    omissions = [Caution(f"{name} is left out: {why}") for name, why in found.skipped.items()]
    return [Text(verdict, headline=True), *omissions, *_error_blocks(errors, labels)]


@view.register
def _(found: uq.SobolIndices, labels: Labels) -> list[Block]:
    rows = [
        (
            output or "output",
            name,
            *(
                round(float(np.ravel(parts(value)[output])[0]), 4)
                for value in (
                    first,
                    *found.first_interval[name],
                    total,
                    *found.total_interval[name],
                )
            ),
        )
        for output, std in parts(found.std).items()
        if np.size(std) == 1
        for (name, first), total in zip(
            found.sobol_first.items(), found.sobol_total.values(), strict=True
        )
    ]
    blocks = index_blocks(f"{found.evaluations:,} sampled runs", found, labels)
    if len(rows) == len(found.sobol_first) * len(parts(found.std)):  # the table below has it all
        blocks = [block for block in blocks if not isinstance(block, Table)]
    if rows:
        title = f"Sobol' indices with {100 * found.confidence:g} % intervals"
        columns = (
            "Output", "Input", "First order", "First, low", "First, high", "Total", "Total, low",
            "Total, high",
        )  # fmt: skip
        blocks.append(Table(title, columns, rows, headline=True))
    return blocks


@as_data.register
def _(surrogate: uq.Surrogate) -> Any:
    own = ("kernel", "trend", "noise", "length_scales", "centre", "coefficients")
    known = [name for name in own if hasattr(surrogate, name)]
    return attributes(surrogate, "error", "evaluations", "seed", "transform", "log_inputs", *known)


@as_data.register
def _(errors: uq.SurrogateErrors) -> Any:
    return attributes(errors, "error", "rms", "largest", "mean_relative", "evaluations")


@as_data.register
def _(found: uq.SurrogateComparison) -> Any:
    return attributes(found, "method", "errors", "surrogates", "skipped", "evaluations", "seed")


def _title(surrogate: uq.Surrogate) -> str:
    logs = " of ln y" * bool(surrogate.transform) + " in ln x" * surrogate.log_inputs
    return KINDS[kind_of(surrogate)].title + logs


def _error_blocks(errors: Mapping[str, uq.SurrogateErrors], labels: Labels) -> list[Block]:
    outputs = list(parts(next(iter(errors.values())).observed))
    rows = [
        (labels.name(output), method, *(float(f"{x:.3g}") for x in _figures(found, output)))
        for output in outputs
        for method, found in errors.items()
    ]
    columns = ("Output", "Surrogate", "Largest", "Mean relative [%]", "RMS", "RMS / std [%]")
    drawn = outputs[:_OUTPUTS_DRAWN]
    return [
        Chart(
            "Predictions of runs that were left out of the fit, and their errors.",
            partial(_draw, errors, drawn, labels),
            (9, 0.5 + 2.7 * len(drawn)),
        ),
        Table("Surrogate errors", columns, rows, headline=True),
    ]


def _figures(errors: uq.SurrogateErrors, output: str | None) -> tuple[float, ...]:
    """The points of a history are taken together."""
    largest, relative, rms, observed = (
        parts(statistic)[output]
        for statistic in (errors.largest, errors.mean_relative, errors.rms, errors.observed)
    )
    overall, spread = np.sqrt(np.mean(np.square(rms))), np.sqrt(np.mean(observed.var(axis=0)))
    share = overall / spread if spread else 0.0
    return np.max(largest), 100 * np.mean(relative), overall, 100 * share


def _draw(
    errors: Mapping[str, uq.SurrogateErrors],
    outputs: list[str | None],
    labels: Labels,
    figure: "Figure",
) -> None:
    grid = figure.subplots(len(outputs), 2, squeeze=False)
    for (left, right), output in zip(grid, outputs, strict=True):
        for index, (method, found) in enumerate(errors.items()):
            observed, predicted = (
                parts(x)[output].ravel() for x in (found.observed, found.predicted)
            )
            some = np.random.default_rng(0).permutation(observed.size)[:_POINTS_DRAWN]
            style = {"s": 10, "color": COLOURS[index], "zorder": 9 - index, "label": method}
            left.scatter(observed[some], predicted[some], **style)
            right.scatter(observed[some], (predicted - observed)[some], **style)
        ends = [observed.min(), observed.max()]
        left.plot(ends, ends, color=GREY, lw=0.8)
        right.axhline(0, color=GREY, lw=0.8)
        if 0 < 100 * ends[0] < ends[1]:
            left.set(xscale="log", yscale="log", ylim=(ends[0] / 3, ends[1] * 3))
            right.set(xscale="log")
        left.set(xlabel=f"Model: {labels.name(output)}", ylabel="Surrogate")
        right.set(xlabel=f"Model: {labels.name(output)}", ylabel="Surrogate less model")
    legend_above(figure, grid[0, 0])
