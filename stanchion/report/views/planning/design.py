"""One design: its reliability indices, its variables, and its way from the start."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from stanchion import rbdo
from stanchion.rbdo.results import Constraint
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Text, Worded
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.planning.design_answers import (
    SURROGATES,
    answers,
    cautions,
    index_text,
    states,
    with_system,
)
from stanchion.uq.outputs import parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SAFE, UNSAFE = COLOURS[0], COLOURS[1]
HISTORY = "The search, step by step."
_BARS, _VARIABLES_DRAWN = 12, 60
_ABOVE_TARGET = 4.0  # how much of an index is drawn
_SAMPLED = ("Sampled probability", "95 % from", "95 % to")


@view.register
def _(best: rbdo.Optimum, labels: Labels) -> list[Block]:
    lines = states(best)
    blocks: list[Block] = [*answers(best, labels), *cautions(best, labels), *_charts(best)]
    blocks.append(_design_table(best, labels))
    if lines:
        blocks.append(_limit_table(best, lines))
    if any(line.pf and not line.pf[0] for line in lines):
        blocks.append(Text("A dash marks a limit state that failed in no sample; go by its β."))
    if best.sampled and len(lines) > 1:
        blocks.append(Text(_any_failure(best.sampled, best.target_system_beta)))
    if best.point:
        blocks += _failure_point(best)
    if plain := [
        (_label(line), line.margin, line.met) for line in best.constraints if line.beta is None
    ]:
        blocks.append(
            Table("Constraints at the mean inputs", ("Constraint", "Margin", "Met"), plain)
        )
    if best.surrogate:
        blocks.append(error_table({SURROGATES[best.surrogate]: best}, labels))
    return blocks if best.method == "given" else [*blocks, *_history(best, labels)]


@view.register
def _(sampled: rbdo.SampledCheck, labels: Labels) -> list[Block]:
    low, high = map(parts, sampled.interval)
    rows = [
        (
            (name or "margin") + (str(list(at)) if at else ""),
            *digits.interval_cells(*(np.asarray(x)[at] for x in (pf, low[name], high[name]))),
        )
        for name, pf in parts(sampled.pf).items()
        for at in np.ndindex(np.shape(pf))
    ]
    return [
        Answer(_any_failure(sampled, None)),
        Answer("Importance sampling on the model. The distributions are taken as exact.", "basis"),
        Table("Sampled failure probabilities", ("Limit state", *_SAMPLED), rows, main=True),
    ]


def cost_label(labels: Labels) -> str:
    unit = labels.units.get("cost")
    return f"Cost [{unit}]" if unit else "Cost"


def variable_label(name: str, labels: Labels) -> str:
    """The name keeps its case, as it may be a symbol."""
    return digits.words(name) + f" [{labels.unit(name)}]" * bool(labels.unit(name))


def index_cell(beta: float | None) -> digits.Shown | None:
    return None if beta is None else digits.Shown(beta, index_text(beta))


def _any_failure(sampled: rbdo.SampledCheck, target: float | None) -> str:
    spent = digits.count(sampled.evaluations, "sample")
    if not sampled.any_pf:
        bound = digits.number(sampled.any_interval[1], digits=2)
        return (
            f"No limit state failed in {spent}. A loose 95 % bound on the probability is {bound}."
        )
    found = digits.with_interval(sampled.any_pf, *sampled.any_interval)
    asked = f" Its target is {digits.number(special.ndtr(-target))}." if target else ""
    return f"The probability that any limit state fails is {found}, from {spent}.{asked}"


def _design_table(best: rbdo.Optimum, labels: Labels) -> Table:
    path: Any = best.history["design"]
    rows: list[list[Any]] = [
        [name, path[name][0], x, *best.bounds[name]] for name, x in best.design.items()
    ]
    columns = ["Variable", "Start", "Optimum", "Least", "Greatest"]
    if best.method == "given":
        for row in (columns, *rows):
            del row[1]
        columns[1] = "Value"
    shown = [*columns[:-2], "Lower bound", "Upper bound"]
    for row in rows:
        row[0] = Worded(row[0], variable_label(row[0], labels))
    return Table("Design", shown, rows, len(rows) <= _BARS, main=True, csv_columns=columns)


def _limit_table(best: rbdo.Optimum, lines: list[Constraint]) -> Table:
    heads = {name: name for name in ("Limit state", "Target β", "β by FORM", "Met")}
    rows: list[list[object]] = [
        [_label(line), line.target, index_cell(line.beta), "yes" if line.met else "NO"]
        for line in lines
    ]
    is_system_only = lines[0].target is None
    if best.sampled:
        whose = "system's target" if is_system_only else "target"
        heads["Aimed at"] = "β aimed at"
        heads |= dict(zip(("Sampled pf", "Low", "High"), _SAMPLED, strict=True))
        heads[f"pf / {whose}"] = f"Probability / {whose}"
        for row, line in zip(rows, lines, strict=True):
            assert line.pf is not None
            ratio = line.pf[0] / special.ndtr(-(line.target or best.target_system_beta or 0.0))
            figures = (*digits.interval_cells(*line.pf), digits.cell(ratio, digits=2))
            row += [index_cell(line.aim), *(x if ratio else None for x in figures)]
    left_out = ("Target β", "Met", "Aimed at") * is_system_only
    kept = {k: name for k, name in enumerate(heads) if name not in left_out}
    return Table(
        "Limit states",
        [heads[name] for name in kept.values()],
        [[row[k] for k in kept] for row in rows],
        csv_columns=list(kept.values()),
    )


def _label(line: Constraint) -> str:
    return Worded(line.label, digits.words(line.label))


def _failure_point(best: rbdo.Optimum) -> list[Block]:
    assert best.point is not None
    inputs = [(name, best.design.get(name), y) for name, y in best.point.items()]
    at_point = np.concatenate([np.ravel(g) for g in parts(best.point_margins).values()])
    margins = [
        (_label(row), row.margin, g) for row, g in zip(best.constraints, at_point, strict=True)
    ]
    return [
        Table("The method's failure point y*", ("Input", "Optimum", "At y*"), inputs, detail=True),
        Table("Margins at y*", ("Margin", "At the optimum", "At y*"), margins, detail=True),
    ]


def _history(best: rbdo.Optimum, labels: Labels) -> list[Block]:
    history: Any = best.history
    spent, path = history["evaluations"], history["design"]
    least = {"Least margin": history["margin"]} if "margin" in history else {}

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, 2 + len(least), sharex=True)
        left, right, *third = panels
        for axes, margins in zip(third, least.values(), strict=True):
            axes.plot(spent, margins, "-o", ms=3)
            axes.axhline(0, color=GREY, lw=0.8)
            axes.set(ylabel="Least margin")
        left.plot(spent, history["cost"], "-o", ms=3)
        left.set(ylabel=cost_label(labels))
        for name in list(path)[:_VARIABLES_DRAWN]:
            right.plot(spent, _within(best, name, path[name]), "-o", ms=2, label=digits.words(name))
        right.set(ylabel="Place within the bounds", ylim=(-0.03, 1.03))
        for axes in panels:
            axes.set(xlabel="Model evaluations")
        if len(path) <= len(COLOURS):
            legend_above(figure, right)

    rows = list(zip(spent.tolist(), history["cost"], *path.values(), *least.values(), strict=True))
    return [
        Chart(HISTORY, draw, (9, 3), detail=True),
        Table("History", ("Model runs", cost_label(labels), *path, *least), rows, csv_only=True),
    ]


def _within(best: rbdo.Optimum, name: str, value: Any) -> Any:
    low, high = best.bounds[name]
    return (value - low) / (high - low) if high > low else 0 * value + 0.5


def error_table(optima: Mapping[str, rbdo.Optimum], labels: Labels) -> Table:
    """The relative error is of the demand, since a margin passes through zero."""
    rows: list[tuple[Any, ...]] = []
    for name, best in optima.items():
        assert best.surrogate_errors is not None
        assert best.leave_one_out_errors is not None
        observed, predicted = (
            parts(best.surrogate_errors.observed),
            parts(best.surrogate_errors.predicted),
        )
        for order, (output, true) in enumerate(observed.items()):
            missed = abs(predicted[output] - true)
            capacity = best.capacities.get(output or "", math.nan)
            with np.errstate(divide="ignore", invalid="ignore"):
                relative = 100 * np.mean(missed / abs(capacity - true))
            left_out = np.sqrt(np.mean(np.square(parts(best.leave_one_out_errors.rms)[output])))
            figures = missed.max(), relative, np.sqrt(np.mean(missed**2)), left_out
            margin = Worded(labels.name(output), labels.title(output))
            rows.append((order, margin, name, *(digits.cell(x, digits=2) for x in figures)))
    columns = ("Margin", "Surrogate", "Largest", "Mean relative [%]", "RMS", "Leave-one-out RMS")
    ordered = [row[1:] for row in sorted(rows, key=lambda row: row[0])]
    return Table("Errors of the first fit, over all the bounds", columns, ordered)


def _charts(best: rbdo.Optimum) -> list[Chart]:
    """The indices beside the variables, or apart where there are many of those."""
    every = with_system(best)
    nearest = sorted(every, key=lambda line: (line.met, (line.beta or 0) - (line.target or 0)))
    lines = [line for line in every if line in nearest[:_BARS]]
    names = list(best.design)[:_VARIABLES_DRAWN]
    which = f"the {_BARS} tightest limit states" if len(every) > _BARS else "each limit state"
    indices = f"The reliability index of {which}, by FORM, against its target."
    variables = "Each design variable within its bounds."
    if len(names) < len(best.design):
        variables = f"The first {len(names)} design variables within their bounds."

    def chart(caption: str, lines: Sequence[Constraint], names: Sequence[str]) -> Chart:
        rows = max(len(lines), len(names))
        draw = partial(_draw_optimum, best, lines, names)
        return Chart(caption, draw, (9, 1.3 + 0.17 * rows), lead=rows <= _BARS)

    if not lines:
        return [chart(variables, (), names)]
    if len(names) <= _BARS:
        return [chart(f"{indices} {variables}", lines, names)]
    return [chart(indices, lines, ()), chart(variables, (), names)]


def draw_indices(axes: "Axes", lines: Sequence[Constraint], colours: list[str]) -> None:
    """Bars against their targets; one that is cut short carries its value."""
    beta, targets = np.array([(line.beta, line.target) for line in lines], dtype=float).T
    shown = beta.clip(-6, np.nan_to_num(targets).max() + _ABOVE_TARGET)
    places = np.arange(len(lines))
    axes.barh(places, shown, 0.65, color=colours)
    asked = np.where(targets > 0, targets, np.nan)
    axes.vlines(asked, places - 0.45, places + 0.45, color="black", label="Target")
    axes.grid(axis="y", visible=False)
    for place in np.flatnonzero((shown != beta) & ~np.isnan(beta)).tolist():
        text = f" {beta[place]:.3g} ".replace("inf", "∞").replace("-", "−")
        side = "right" if beta[place] > 0 else "left"
        axes.text(shown[place], place, text, ha=side, va="center", color="white", size=7)


def _draw_optimum(
    best: rbdo.Optimum, lines: Sequence[Constraint], names: Sequence[str], figure: "Figure"
) -> None:
    panels = figure.subplots(1, bool(lines) + bool(names), squeeze=False)[0]
    if lines:
        left, places = panels[0], np.arange(len(lines))
        draw_indices(left, lines, [SAFE if line.met else UNSAFE for line in lines])
        if best.sampled:
            sampled = -special.ndtri([line.pf[0] if line.pf else 0.0 for line in lines])
            near = abs(sampled) < max(line.target or 0.0 for line in lines) + 2
            left.plot(sampled[near], places[near], "D", ms=4, color=COLOURS[4], label="Sampled")
        left.set_yticks(places, [digits.words(line.label) for line in lines])
        left.set(xlabel="Reliability index β", ylim=(len(lines) - 0.4, -0.6))
    if names:
        path: Any = best.history["design"]
        right, places = panels[-1], np.arange(len(names))
        first, last = ([_within(best, n, path[n][at]) for n in names] for at in (0, -1))
        if best.method != "given":
            right.hlines(places, first, last, color=GREY)
            right.plot(first, places, "o", mfc="white", color=GREY, label="Start")
        right.plot(last, places, "o", color=COLOURS[2], label="Design")
        right.set_yticks(places, list(map(digits.words, names)))
        right.set_xticks([0, 1], ["lower\nbound", "upper\nbound"])
        right.set(xlim=(-0.05, 1.05), ylim=(len(names) - 0.4, -0.6))
    figure.legend(loc="outside upper center", ncols=4)
