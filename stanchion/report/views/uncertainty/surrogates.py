"""Surrogates against model evaluations that they were not fitted to."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty import wording
from stanchion.uq.outputs import parts
from stanchion.uq.surrogates.base import KINDS, kind_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTPUTS_DRAWN = 6
_POINTS_DRAWN = 400
_IN_RANGE = "The error holds where those points lie, and not in the far tails."


@view.register
def _(surrogate: uq.Surrogate, labels: Labels) -> list[Block]:
    errors = surrogate.cross_validate()
    basis = (
        f"Cross-validation on the {wording.evaluations(len(surrogate.runs))} that it was fitted "
        "to: each is predicted without it."
    )
    return [
        Answer(f"{_title(surrogate)}: {_misses(errors, labels)}"),
        Answer(f"{basis} {_IN_RANGE}", "basis"),
        *_error_blocks({_title(surrogate): errors}, labels),
    ]


@view.register
def _(errors: uq.SurrogateErrors, labels: Labels) -> list[Block]:
    return [
        Answer(digits.capital(_misses(errors, labels))),
        Answer(_checked_on(errors), "basis"),
        *_error_blocks({"Surrogate": errors}, labels),
    ]


@view.register
def _(found: uq.SurrogateComparison, labels: Labels) -> list[Block]:
    errors = {_title(found.surrogates[name]): one for name, one in found.errors.items()}
    title, best = next(iter(errors.items()))
    verdict = f"{title} is the best of {digits.count(len(errors), 'surrogate')}"
    fitted = f"Each was fitted to the same {wording.evaluations(len(found.best.runs))}."
    return [
        Answer(f"{verdict}: {_misses(best, labels)}"),
        Answer(f"{fitted} {_checked_on(best)}", "basis"),
        *(Caution(f"{name} is left out: {why}") for name, why in found.skipped.items()),
        *_error_blocks(errors, labels),
    ]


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


def _misses(errors: uq.SurrogateErrors, labels: Labels) -> str:
    """The errors of the output that is predicted worst."""
    figures = {output: _figures(errors, output) for output in parts(errors.observed)}
    output = max(figures, key=lambda name: figures[name][-1])
    largest, _, rms, share = figures[output]
    unit, worst = labels.unit(output), ", the worst output," * (len(figures) > 1)
    return (
        f"the root-mean-square error in {wording.in_words(output)}{worst} is "
        f"{digits.number(rms, unit, digits=2)}, or {digits.number(share, '%', digits=2)} of its "
        f"standard deviation. The largest error is {digits.number(largest, unit, digits=2)}."
    )


def _checked_on(errors: uq.SurrogateErrors) -> str:
    points = digits.count(len(next(iter(parts(errors.observed).values()))), "point")
    return f"The errors are those at {points} left out of the fit. {_IN_RANGE}"


def _error_blocks(errors: Mapping[str, uq.SurrogateErrors], labels: Labels) -> list[Block]:
    outputs = list(parts(next(iter(errors.values())).observed))
    rows = [
        (
            wording.output_cell(output, labels),
            method,
            *(digits.cell(x, digits=2) for x in _figures(found, output)),
        )
        for output in outputs
        for method, found in errors.items()
    ]
    released = ("Output", "Surrogate", "Largest", "Mean relative [%]", "RMS", "RMS / std [%]")
    columns = (*released[:4], "Root mean square (RMS)", "RMS / standard deviation [%]")
    drawn = outputs[:_OUTPUTS_DRAWN]
    return [
        Chart(
            "Predictions at points that were left out of the fit, and their errors.",
            partial(_draw, errors, drawn, labels),
            (9, 0.5 + 2.7 * len(drawn)),
            lead=len(drawn) == 1,
        ),
        Table(
            "Surrogate errors",
            columns,
            rows,
            headline=len(rows) > 1,
            main=True,
            csv_columns=released,
        ),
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
        left.set(xlabel=f"{labels.title(output)}, by the model", ylabel="Surrogate")
        right.set(xlabel=f"{labels.title(output)}, by the model", ylabel="Surrogate less model")
    legend_above(figure, grid[0, 0])
