"""Several designs: methods side by side, their searches, and the cost of each target."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from stanchion import rbdo
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import overlay, side_by_side
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.planning.design import (
    SAFE,
    UNSAFE,
    cost_label,
    draw_indices,
    error_table,
    index_cell,
    variable_label,
)
from stanchion.report.views.planning.design_answers import compared, cost_text, weakest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BASES = {"form": "FORM", "sampling": "sampling", "mean": "mean inputs"}
_SHORT_TABLE = 10
_WORDED = {
    "d": "Own distance",
    "Runs": "Evaluations to search",
    "Runs to check": "Evaluations to check",
}


@view.register
def _(curve: rbdo.TradeOff, labels: Labels) -> list[Block]:
    targets, first = curve.target_beta.tolist(), curve.optima[0]
    rows = [
        (beta, digits.cell(special.ndtr(-beta)), best.cost, *best.design.values())
        for beta, best in zip(targets, curve.optima, strict=True)
    ]
    ends = [f"{cost_text(curve.cost[k], labels)} at β = {targets[k]:g}" for k in (0, -1)]
    span = f"goes from {ends[0]} to {ends[1]}" if len(rows) > 1 else f"is {ends[0]}"
    blocks: list[Block] = [Answer(f"The least cost {span}.")]
    if curve.unreached:
        missed = digits.listed(f"{beta:g}" for beta in curve.unreached)
        blocks.append(Answer(f"No safe design was found for β = {missed}.", "target", False))
    if len(rows) > 2 and (curve.cost > 0).all() and (rises := np.diff(np.log(curve.cost))).any():
        k = int(np.argmax(rises / np.diff(targets)))
        step = f"from β = {targets[k]:g} to {targets[k + 1]:g}"
        added = digits.percent(math.expm1(rises[k]), digits=2)
        blocks.append(Answer(f"The steepest step, {step}, adds {added} to the cost.", "drivers"))
    by = " and by sampling" * all(best.sampled for best in curve.optima)
    basis = (
        f"A local search at each target, checked by the first-order reliability method (FORM){by}. "
        "The distributions are taken as exact."
    )
    dotted = " A dotted line marks a target without a safe design." * bool(curve.unreached)
    draw = partial(_draw_curves, {"": curve}, labels)
    columns = ("Target β", "Target pf", cost_label(labels), *first.design)
    shown = (
        columns[0],
        "Failure probability",
        columns[2],
        *(variable_label(name, labels) for name in first.design),
    )
    is_short = len(columns) <= _SHORT_TABLE
    blocks += [
        Answer(basis, "basis"),
        Chart(f"The least cost at each target.{dotted}", draw, (9, 3), lead=True),
        Table("Cost against target", shown, rows, is_short, main=True, csv_columns=columns),
        *(Caution(f"No safe design for β = {b:g}: {why}") for b, why in curve.unreached.items()),
    ]
    if doubted := [
        f"{b:g}" for b, best in zip(targets, curve.optima, strict=True) if best.doubtful
    ]:
        blocks.append(Caution(f"FORM is IN DOUBT for the designs at β = {digits.listed(doubted)}."))
    return blocks


@overlay(rbdo.TradeOff)
def _(curves: Mapping[str, rbdo.TradeOff], labels: Labels) -> list[Block]:
    return [Chart("The least costs together.", partial(_draw_curves, curves, labels), (9, 3))]


@side_by_side(rbdo.Optimum)
def _(results: Mapping[str, Any], seconds: Mapping[str, float], labels: Labels) -> list[Block]:
    if len(results) < 2:
        return []
    optima: Mapping[str, rbdo.Optimum] = results
    rows: list[list[Any]] = [
        [name, best.cost, index_cell(weakest(best).beta), index_cell(best.distance),
         "yes" if best.safe else "NO", _BASES[best.basis] + ", in doubt" * bool(best.doubtful),
         best.evaluations, best.check_evaluations]
        for name, best in optima.items()
    ]  # fmt: skip
    columns = [
        "Method", cost_label(labels), "True β", "d", "Safe", "Judged by", "Runs", "Runs to check",
    ]  # fmt: skip
    if not (with_distance := any(best.distance for best in optima.values())):
        for row in (columns, *rows):
            del row[3]
    names = list(next(iter(optima.values())).design)
    designs = [
        (name, *map(best.design.get, names), digits.cell(seconds.get(name, math.nan), digits=2))
        for name, best in optima.items()
    ]
    blocks: list[Block] = [
        *compared(optima, labels),
        Chart(
            "Each method's cost, its true reliability index against the target, and its effort.",
            partial(_draw_methods, optima, labels),
            (9, 1.0 + 0.19 * len(rows)),
            lead=True,
        ),
        Table(
            "Methods side by side",
            [_WORDED.get(name, name) for name in columns],
            rows,
            headline=True,
            csv_columns=columns,
        ),
        Text(
            "True β is the index, on the true model, of the limit state or system with the least "
            "room to its target. It is the sampled one where there is one, and otherwise FORM's."
            + " HM, RHM and MHM hold their own distance at the target; it is no reliability index."
            * with_distance
        ),
        Table(
            "Designs",
            ("Method", *(variable_label(name, labels) for name in names), "Time [s]"),
            designs,
            csv_columns=("Method", *names, "Time [s]"),
        ),
    ]
    if fitted := {name: best for name, best in optima.items() if best.surrogate}:
        blocks.append(error_table(fitted, labels))
    return blocks


@overlay(rbdo.Optimum)
def _(optima: Mapping[str, rbdo.Optimum], labels: Labels) -> list[Block]:
    searched = {name: best for name, best in optima.items() if best.method != "given"}

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Model evaluations", ylabel=cost_label(labels))
        for number, (name, best) in enumerate(searched.items()):
            history: Any = best.history
            axes.plot(
                history["evaluations"],
                history["cost"],
                "-" if best.safe else ":",
                marker="osD^"[number // len(COLOURS) % 4],
                markevery=[-1],
                label=_marked(name, best),
            )
        figure.legend(loc="outside right upper")

    caption = "The cost at each step of each search; a mark is its end."
    return [Chart(caption, draw, (9, max(3, 0.22 * len(searched))))] * (len(searched) > 1)


def _marked(name: str, best: rbdo.Optimum) -> str:
    return name if best.safe else f"{name} (not safe)"


def _draw_curves(curves: Mapping[str, rbdo.TradeOff], labels: Labels, figure: "Figure") -> None:
    axes = figure.add_subplot(xlabel="Target reliability index β", ylabel=cost_label(labels))
    for name, curve in curves.items():
        (line,) = axes.plot(curve.target_beta, curve.cost, "-o", label=name)
        for beta in curve.unreached:
            axes.axvline(beta, color=line.get_color() if name else UNSAFE, ls=":")
    if any(curves):
        legend_above(figure, axes)


def _draw_methods(optima: Mapping[str, rbdo.Optimum], labels: Labels, figure: "Figure") -> None:
    places, found = np.arange(len(optima)), list(optima.values())
    lines = [weakest(best) for best in found]
    has_index = any(line.beta is not None for line in lines)
    cost, *index, effort = figure.subplots(1, 2 + has_index, sharey=True)
    colours = [SAFE if best.safe else UNSAFE for best in found]
    cost.barh(places, [best.cost for best in found], 0.65, color=colours)
    cost.set_yticks(places, [_marked(name, best) for name, best in optima.items()])
    cost.set(xlabel=cost_label(labels), ylim=(len(found) - 0.4, -0.6))
    for axes in index:
        draw_indices(axes, lines, colours)
        axes.set(xlabel="True β, and its target")
    effort.barh(places, [best.evaluations for best in found], 0.65, color=colours)
    effort.set(xlabel="Model evaluations")
    for axes in (cost, effort):
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=4)
