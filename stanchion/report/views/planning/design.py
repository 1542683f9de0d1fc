"""Optimum designs: their indices, their way from the start, and methods side by side."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from stanchion import rbdo
from stanchion.rbdo.results import Constraint
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import side_by_side
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.uq.outputs import parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SAFE, _UNSAFE = COLOURS[0], COLOURS[1]
_SURROGATES = {"kriging": "Kriging", "quadratic_surface": "Quadratic surface"}
_BASES = {"form": "FORM", "sampling": "sampling", "mean": "mean inputs"}
_SHORT_TABLE = 10
_NAMED = 4
_TIGHT = 0.02  # of an index
_ABOVE_TARGET = 4.0  # how much of an index is drawn


@view.register
def _(best: rbdo.Optimum, labels: Labels) -> list[Block]:
    states = _states(best)
    rows = max(len(_with_system(best)), len(best.design))
    blocks: list[Block] = [
        _verdict(best, labels),
        *_notes(best),
        Chart(
            "Left: each limit state's index, from a separate FORM run, against its target. "
            "Right: each design variable within its bounds."
            if states
            else "Each design variable within its bounds.",
            partial(_draw_optimum, best),
            (9, min(1.6 + 0.2 * rows, 14)),
        ),
        _design_table(best),
    ]
    if states:
        blocks.append(_limit_table(best, states))
    if best.point:
        blocks += _failure_point(best)
    if any(line.pf and not line.pf[0] for line in states):
        blocks.append(Text("A dash marks a limit state that failed in no run; go by its β."))
    if best.sampled:
        blocks.append(_any_failure(best.sampled, best.target_system_beta))
    if plain := [
        (line.label, line.margin, line.met) for line in best.constraints if line.beta is None
    ]:
        blocks.append(
            Table("Constraints at the mean inputs", ("Constraint", "Margin", "Met"), plain)
        )
    if best.surrogate:
        blocks.append(_error_table({_SURROGATES[best.surrogate]: best}, labels))
    return blocks if best.method == "given" else [*blocks, *_history(best, labels)]


@view.register
def _(sampled: rbdo.SampledCheck, labels: Labels) -> list[Block]:
    low, high = map(parts, sampled.interval)
    rows = [
        (
            (name or "margin") + (str(list(at)) if at else ""),
            *(np.asarray(x)[at] for x in (pf, low[name], high[name])),
        )
        for name, pf in parts(sampled.pf).items()
        for at in np.ndindex(np.shape(pf))
    ]
    return [
        Table("Sampled failure probabilities", ("Limit state", "pf", "Low", "High"), rows),
        _any_failure(sampled, None),
    ]


@view.register
def _(curve: rbdo.TradeOff, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Target β", ylabel=_cost(labels))
        axes.plot(curve.target_beta, curve.cost, "-o")
        for beta in curve.unreached:
            axes.axvline(beta, color=_UNSAFE, ls=":")

    rows = [
        (beta, float(f"{special.ndtr(-beta):.3g}"), best.cost, *best.design.values())
        for beta, best in zip(curve.target_beta.tolist(), curve.optima, strict=True)
    ]
    columns = ("Target β", "Target pf", _cost(labels), *curve.optima[0].design)
    dotted = " A dotted line marks a target without a safe design." * bool(curve.unreached)
    return [
        Chart(f"The least cost at each target.{dotted}", draw, (6.5, 3.4)),
        Table("Cost against target", columns, rows, headline=len(columns) <= _SHORT_TABLE),
        *(Caution(f"No safe design for β = {b:g}: {why}") for b, why in curve.unreached.items()),
    ]


@side_by_side(rbdo.Optimum)
def _(results: Mapping[str, Any], seconds: Mapping[str, float], labels: Labels) -> list[Block]:
    if len(results) < 2:
        return []
    optima: Mapping[str, rbdo.Optimum] = results
    rows: list[list[Any]] = [
        [name, best.cost, _rounded(_weakest(best).beta), best.distance and _rounded(best.distance),
         "yes" if best.safe else "NO", best.evaluations, best.check_evaluations]
        for name, best in optima.items()
    ]  # fmt: skip
    columns = ["Method", _cost(labels), "True β", "d", "Safe", "Runs", "Runs to check"]
    for row, best in zip(rows, optima.values(), strict=True):
        row.insert(5, _BASES[best.basis] + ", in doubt" * bool(best.doubtful))
    columns.insert(5, "Judged by")
    if not (with_distance := any(best.distance for best in optima.values())):
        for row in (columns, *rows):
            del row[3]
    first = next(iter(optima.values()))
    designs = [
        (
            name,
            *(best.design.get(variable) for variable in first.design),
            round(seconds.get(name, math.nan), 2),
        )
        for name, best in optima.items()
    ]
    blocks: list[Block] = [
        Table("Methods side by side", columns, rows, headline=True),
        Text(
            "True β is the index, on the true model, of the limit state or system with the least "
            "room to its target. It is the sampled one where there is one, and otherwise FORM's."
            + " d is the distance that HM, RHM and MHM hold at the target; it is no reliability "
            "index." * with_distance
        ),
        Chart(
            "Methods by cost, true β and model runs.",
            partial(_draw_methods, optima, labels),
            (9, 1.4 + 0.27 * len(rows)),
        ),
        Table("Designs", ("Method", *first.design, "Time [s]"), designs),
    ]
    blocks += [
        Caution(f"NOT SAFE ({name}): {best.shortfalls}.")
        for name, best in optima.items()
        if not best.safe
    ]
    if fitted := {name: best for name, best in optima.items() if best.surrogate}:
        blocks.append(_error_table(fitted, labels, headline=True))
    return blocks


def _cost(labels: Labels) -> str:
    return "Cost" + labels.name("cost").removeprefix("cost")


def _rounded(index: float | None) -> float | None:
    return None if index is None else round(index, 3) + 0.0


def _states(best: rbdo.Optimum) -> list[Constraint]:
    return [line for line in best.constraints if line.beta is not None]


def _with_system(best: rbdo.Optimum) -> list[Constraint]:
    """The limit states, after the series system if that has a target."""
    states, target = _states(best), best.target_system_beta
    if target is None:
        return states
    sampled = (best.sampled.any_pf, *best.sampled.any_interval) if best.sampled else None
    met = "system" not in best.missed
    return [Constraint("System", math.nan, met, target, None, best.system_beta, sampled), *states]


def _weakest(best: rbdo.Optimum) -> Constraint:
    states = [line for line in _with_system(best) if line.target is not None]
    least = min(states or best.constraints, key=lambda row: (row.beta or 0.0) - (row.target or 0.0))
    if least.label != "System" and least.pf and 0 < least.pf[0] < 1:
        return replace(least, beta=-special.ndtri(least.pf[0]))
    return least


def _verdict(best: rbdo.Optimum, labels: Labels) -> Block:
    if not best.safe:
        held = f" The method's own distance is d = {best.distance:.3f}." if best.distance else ""
        return Caution(f"This design is NOT SAFE: {best.shortfalls}.{held}")
    found = "" if best.method == "given" else f", found in {best.evaluations:,} model runs"
    cost = f"{best.cost:.6g} {labels.units.get('cost', '')}".strip()
    if best.basis == "mean":
        text = f"Feasible at a cost of {cost}{found}: every margin holds, with no target β."
        return Text(text + _tight(best), headline=True)
    met = ["every limit state meets its target"] * (_states(best)[0].target is not None)
    if target := best.target_system_beta:
        met.append(f"the system has β = {best.system_beta:.2f} for a target of {target:g}")
    if best.doubtful:
        return Caution(
            f"At a cost of {cost}, {' and '.join(met)} by FORM alone. FORM is IN DOUBT for "
            f"{', '.join(best.doubtful)}, so check the design by sampling."
        )
    by = "FORM and sampling" if best.sampled else "FORM, checked for curvature but not sampled"
    text = f"Safe at a cost of {cost}{found}: {' and '.join(met)}, by {by}.{_tight(best)}"
    return Text(text, headline=True)


def _notes(best: rbdo.Optimum) -> list[Block]:
    if best.gap is None:
        return []
    if not best.gap:
        return [Text("The search among the listed sizes was completed.", headline=True)]
    return [Text(f"Other listed sizes could save at most {100 * best.gap:.2g} %.", headline=True)]


def _failure_point(best: rbdo.Optimum) -> list[Block]:
    assert best.point is not None
    inputs = [(name, best.design.get(name), y) for name, y in best.point.items()]
    at_point = np.concatenate([np.ravel(g) for g in parts(best.point_margins).values()])
    margins = [
        (row.label, row.margin, g) for row, g in zip(best.constraints, at_point, strict=True)
    ]
    return [
        Table("The method's failure point y*", ("Input", "Optimum", "At y*"), inputs),
        Table("Margins at y*", ("Margin", "At the optimum", "At y*"), margins),
    ]


def _tight(best: rbdo.Optimum) -> str:
    """What holds the design where it is: where to look for a cheaper one."""
    states = [
        line.label
        for line in _states(best)
        if line.aim is not None and (line.beta or 0.0) < line.aim + _TIGHT
    ]
    held = [
        name
        for name, (low, high) in best.bounds.items()
        if low < high and best.design[name] in (low, high)
    ]
    return "".join(
        f" {what}: {', '.join(names[:_NAMED])}"
        + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
        + "."
        for what, names in (("At the target", states), ("On a bound", held))
        if names
    )


def _any_failure(sampled: rbdo.SampledCheck, target: float | None) -> Text:
    low, high = sampled.any_interval
    if not sampled.any_pf:
        return Text(f"No limit state failed in {sampled.evaluations:,} runs.", headline=True)
    return Text(
        f"The probability that any limit state fails is {sampled.any_pf:.3g} (95 %: {low:.3g} to "
        f"{high:.3g}), from {sampled.evaluations:,} runs."
        + f" Its target is {special.ndtr(-(target or 0)):.3g}."
        * (target is not None),
        headline=True,
    )


def _design_table(best: rbdo.Optimum) -> Table:
    path: Any = best.history["design"]
    rows: list[list[Any]] = [
        [name, path[name][0], x, *best.bounds[name]] for name, x in best.design.items()
    ]
    columns = ["Variable", "Start", "Optimum", "Least", "Greatest"]
    if best.method == "given":
        for row in (columns, *rows):
            del row[1]
        columns[1] = "Value"
    return Table("Design", columns, rows, headline=len(rows) <= _SHORT_TABLE)


def _limit_table(best: rbdo.Optimum, states: list[Constraint]) -> Table:
    columns = ["Limit state", "Target β", "β by FORM", "Met"]
    rows: list[list[object]] = [
        [line.label, line.target, _rounded(line.beta), "yes" if line.met else "NO"]
        for line in states
    ]
    if best.sampled:
        columns += ["Aimed at", "Sampled pf", "Low", "High", "pf / target"]
        for row, line in zip(rows, states, strict=True):
            assert line.pf is not None
            ratio = line.pf[0] / special.ndtr(-(line.target or best.target_system_beta or 0.0))
            figures = (float(f"{x:.3g}") if ratio else None for x in (*line.pf, ratio))
            row += [_rounded(line.aim), *figures]
    if states[0].target is None:  # only the system has a target
        kept = [k for k, name in enumerate(columns) if name not in ("Target β", "Met", "Aimed at")]
        columns = [columns[k].replace("target", "system's target") for k in kept]
        rows = [[row[k] for k in kept] for row in rows]
    return Table("Limit states", columns, rows, headline=len(rows) <= _SHORT_TABLE)


def _history(best: rbdo.Optimum, labels: Labels) -> list[Block]:
    history: Any = best.history
    runs, path = history["evaluations"], history["design"]
    least = {"Least margin": history["margin"]} if "margin" in history else {}

    def draw(figure: "Figure") -> None:
        left, right, *third = figure.subplots(1, 2 + len(least), sharex=True)
        for axes, margins in zip(third, least.values(), strict=True):
            axes.plot(runs, margins, "-o", ms=3)
            axes.axhline(0, color=GREY, lw=0.8)
            axes.set(xlabel="Model runs", ylabel="Least margin")
        left.plot(runs, history["cost"], "-o", ms=3)
        left.set(xlabel="Model runs", ylabel=_cost(labels))
        for name, values in path.items():
            right.plot(runs, _within(best, name, values), "-o", ms=2, label=name)
        right.set(xlabel="Model runs", ylabel="Place within the bounds", ylim=(-0.03, 1.03))
        if len(path) <= len(COLOURS):
            legend_above(figure, right)

    rows = list(zip(runs.tolist(), history["cost"], *path.values(), *least.values(), strict=True))
    return [
        Chart("The search, step by step.", draw, (9, 3)),
        Table("History", ("Model runs", _cost(labels), *path, *least), rows, csv_only=True),
    ]


def _within(best: rbdo.Optimum, name: str, value: Any) -> Any:
    low, high = best.bounds[name]
    return (value - low) / (high - low) if high > low else 0 * value + 0.5


def _error_table(
    optima: Mapping[str, rbdo.Optimum], labels: Labels, *, headline: bool = False
) -> Table:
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
            rows.append((order, labels.name(output), name, *(float(f"{x:.3g}") for x in figures)))
    columns = ("Margin", "Surrogate", "Largest", "Mean relative [%]", "RMS", "Leave-one-out RMS")
    ordered = [row[1:] for row in sorted(rows, key=lambda row: row[0])]
    return Table(
        "Errors of the first fit, over all the bounds", columns, ordered, headline=headline
    )


def _draw_indices(axes: "Axes", lines: list[Constraint], colours: list[str]) -> None:
    """Bars against their targets; one that is cut short carries its value."""
    beta, targets = np.array([(line.beta, line.target) for line in lines], dtype=float).T
    shown, places = beta.clip(-6, np.nanmax(targets) + _ABOVE_TARGET), np.arange(len(lines))
    axes.barh(places, shown, 0.65, color=colours)
    axes.vlines(targets, places - 0.45, places + 0.45, color="black", label="Target")
    for place in np.flatnonzero(shown != beta).tolist():
        text = f" {beta[place]:.3g} ".replace("inf", "∞").replace("-", "−")
        side = "right" if beta[place] > 0 else "left"
        axes.text(shown[place], place, text, ha=side, va="center", color="white", size=7)


def _draw_optimum(best: rbdo.Optimum, figure: "Figure") -> None:
    states = _with_system(best)
    *others, right = figure.subplots(1, 1 + bool(states), squeeze=False)[0]
    for left in others:
        places = np.arange(len(states))
        _draw_indices(left, states, [_SAFE if line.met else _UNSAFE for line in states])
        if best.sampled:
            sampled = -special.ndtri([line.pf[0] if line.pf else 0.0 for line in states])
            near = abs(sampled) < max(line.target or 0.0 for line in states) + 2
            left.plot(sampled[near], places[near], "D", ms=4, color=COLOURS[4], label="Sampled")
        left.set_yticks(places, [line.label for line in states])
        left.set(xlabel="β", ylim=(len(states) - 0.4, -0.6))
    path: Any = best.history["design"]
    first, last = (np.array([_within(best, n, x[at]) for n, x in path.items()]) for at in (0, -1))
    places = np.arange(len(path))
    right.hlines(places, first, last, color=GREY)
    right.plot(first, places, "o", mfc="white", color=GREY, label="Start")
    right.plot(last, places, "o", color=COLOURS[2], label="Optimum")
    right.set_yticks(places, list(path))
    right.set_xticks([0, 1], ["least", "greatest"])
    right.set(xlim=(-0.05, 1.05), ylim=(len(path) - 0.4, -0.6))
    figure.legend(loc="outside upper center", ncols=4)


def _draw_methods(optima: Mapping[str, rbdo.Optimum], labels: Labels, figure: "Figure") -> None:
    cost, index, runs = figure.subplots(1, 3, sharey=True)
    places, found = np.arange(len(optima)), list(optima.values())
    colours = [_SAFE if best.safe else _UNSAFE for best in found]
    cost.barh(places, [best.cost for best in found], 0.65, color=colours)
    if (weakest := [_weakest(best) for best in found])[0].beta is not None:
        _draw_indices(index, weakest, colours)
    runs.barh(places, [best.evaluations for best in found], 0.65, color=colours)
    cost.set_yticks(
        places, [name if best.safe else f"{name} (not safe)" for name, best in optima.items()]
    )
    cost.set(xlabel=_cost(labels), ylim=(len(found) - 0.4, -0.6))
    index.set(xlabel="True β, and its target")
    runs.set(xlabel="Model runs of the search")
