"""Failure probabilities, alone or side by side."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from stanchion import uq
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import side_by_side
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.uq.failure.probability import METHODS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS = 15


@side_by_side(uq.Form, uq.Sorm, uq.SystemForm, uq.FailureProbability)
def _together(
    results: Mapping[str, Any], seconds: Mapping[str, float], labels: Labels
) -> list[Block]:
    rows = [
        (name, *_figures(result), float(f"{seconds[name]:.2g}") if seconds else None)
        for name, result in results.items()
    ]
    columns = ("Analysis", "β", "Probability", "Interval, low", "Interval, high", "Runs")
    blocks: list[Block] = [
        Table("Failure probability", (*columns, "Time [s]"), rows, headline=True)
    ]
    if len(results) > 1:
        caption = "Failure probability by each analysis; bars are sampling intervals."
        blocks.append(Chart(caption, partial(_draw_estimates, results), (9, 1 + 0.35 * len(rows))))
    return blocks


@view.register
def _(result: uq.Form, labels: Labels) -> list[Block]:
    rows = [
        (name, value, result.alpha[name], round(100 * result.importance[name], 3))
        for name, value in result.design_point.items()
    ]
    slopes = [
        (name, parameter, result.inputs.laws[name].parameters[parameter], float(f"{slope:.4g}"))
        for name, own in result.sensitivity.items()
        for parameter, slope in own.items()
    ]
    blocks: list[Block] = [
        Text(f"β = {result.beta:.4f} and pf = {result.pf:.4g}, from {result.evaluations:,} runs."),
        Chart(
            "Each input's importance, and where its design value lies in its own distribution.",
            partial(_draw_importance, result),
            (9, 1.1 + 0.28 * min(len(rows), _BARS)),
        ),
        Table("Design point", ("Input", "Value", "α", "Importance [%]"), rows),
        Table("Sensitivity", ("Input", "Parameter", "Value", "dβ / d parameter"), slopes),
    ]
    if len(result.betas) > 1:
        points = [(b, *p.values()) for b, p in zip(result.betas, result.design_points, strict=True)]
        blocks.append(Table("All design points", ("β", *result.design_point), points))
        blocks.append(Text(f"With them all, pf = {result.pf_all_points:.4g} to first order."))
    conditional = any(isinstance(law, uq.Conditional) for law in result.inputs.laws.values())
    if conditional or result.inputs.copulas:
        blocks.append(Text("With dependent inputs, these figures depend on the inputs' order."))
    if result.curvature == "probed":
        blocks.append(Text("The curvature at the design point was probed, not checked in full."))
    return blocks


@view.register
def _(result: uq.Sorm, labels: Labels) -> list[Block]:
    formulas = {name: getattr(result, name) for name in ("breitung", "hohenbichler", "tvedt")}
    rows = [("FORM", result.form.pf, "")] + [
        (name.capitalize(), pf, f"invalid: {result.invalid[name]}" if pf is None else "")
        for name, pf in formulas.items()
    ]

    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        values = [pf or 0 for _, pf, _ in rows]
        texts = ["invalid" if pf is None else f"{pf:.4g}" for _, pf, _ in rows]
        left.bar_label(
            left.bar([row[0] for row in rows], values, color=[GREY, *COLOURS[:1] * 3]), texts
        )
        left.set(ylabel="Failure probability")
        left.margins(y=0.12)
        right.bar(np.arange(1, len(result.curvatures) + 1), result.curvatures)
        right.set(xlabel="Principal direction", ylabel="Curvature")
        right.locator_params(axis="x", integer=True)

    caption = "Each formula's value, and the curvatures; positive ones shrink the failure region."
    return [Chart(caption, draw, (9, 3)), Table("SORM", ("Formula", "Probability", "Note"), rows)]


@view.register
def _(result: uq.SystemForm, labels: Labels) -> list[Block]:
    known = {name: one for name, one in result.components.items() if one is not None}
    rows = [
        (name, one and one.beta, one and one.pf, "" if one else "never changed sign")
        for name, one in result.components.items()
    ]
    weakest = dict(sorted(known.items(), key=lambda item: item[1].beta)[:_BARS])
    estimates = {f"{result.system.capitalize()} system": result, **weakest}
    draw = partial(_draw_estimates, estimates)
    return [
        Chart("The system and its margins.", draw, (9, 1 + 0.35 * len(estimates))),
        Text(f"The {result.system} system has β = {result.beta:.4f} and pf = {result.pf:.4g}."),
        Table("Margins", ("Margin", "β", "Probability", "Note"), rows),
    ]


@view.register
def _(result: uq.FailureProbability, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Model runs", ylabel="Failure probability")
        runs, pf, low, high = result.history.T
        axes.errorbar(runs, pf, np.abs([pf - low, high - pf]), fmt="o-", ms=3, label="Estimate")
        if result.form is not None:
            axes.axhline(result.form.pf, color=GREY, ls="--", label="FORM")
        axes.set_ylim(0, 1.1 * min(axes.get_ylim()[1], 4 * high[-1]))
        axes.legend(loc="lower right")

    low, high = result.interval
    level = f"{100 * result.confidence:g} %"
    effort = f"{METHODS[result.method].title}, {result.evaluations:,} runs"
    verdict = f"pf = {result.pf:.3g}, and from {low:.3g} to {high:.3g}" if result.pf else (
        f"nothing failed, so pf is below {high:.3g}"
    )  # fmt: skip
    blocks: list[Block] = [
        Text(f"{effort}: {verdict} with {level} confidence."),
        Chart(f"The estimate and its {level} interval as the runs add up.", draw, (9, 3)),
    ]
    if result.cut_shares:
        ranked = sorted(result.cut_shares.items(), key=lambda item: -item[1])
        rows = [(" and ".join(cut), round(100 * share, 1)) for cut, share in ranked]
        blocks.append(Table("Cut sets", ("Cut set", "Share of the failures [%]"), rows))
    if result.surrogate_error is not None:
        text = f"It rests on a surrogate, whose error is {result.surrogate_error:.2g} of the std."
        blocks.append(Text(f"{text} Only Kriging's interval allows for its own error."))
    if result.collapses:
        blocks.append(Caution(f"{result.collapses:,} runs collapsed; they count as failures."))
    if result.undefined:
        blocks.append(Caution(f"{result.undefined:,} runs gave NaN, and count as on_nan says."))
    return blocks


@view.register
def _(result: uq.FailureOverTime, labels: Labels) -> list[Block]:
    years = np.arange(1, len(result.annual) + 1)
    curves = {
        "Cumulative": (result.cumulative, *result.interval),
        "Annual, given survival": (result.annual, *result.annual_interval),
    }

    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        for colour, (name, curve) in zip(COLOURS, curves.items(), strict=False):
            pf, low, high = np.where((curve[0] > 0) & (curve[0] < 1), curve, np.nan)
            for axes, scale in ((left, np.asarray), (right, lambda p: -special.ndtri(p))):
                axes.plot(years, scale(pf), ".-", color=colour, label=name)
                axes.fill_between(years, scale(low), scale(high), color=colour, alpha=0.2, lw=0)
                axes.locator_params(axis="x", integer=True)
        left.set(xlabel="Year", ylabel="Failure probability")
        left.set_yscale(
            "log" if result.cumulative[-1] > 0 and result.cumulative[0] < 1 else "linear"
        )
        right.set(xlabel="Year", ylabel="Reliability index β")
        legend_above(figure, left)

    level = f"{100 * result.confidence:g} %"
    pf, low, high = (column[-1] for column in curves["Cumulative"])
    verdict = (
        f"By year {years[-1]} the failure probability is {pf:.3g} (β = {result.beta[-1]:.2f}), and "
        f"from {low:.3g} to {high:.3g} with {level} confidence. The largest annual probability is "
        f"{result.annual.max():.3g}, in year {result.annual.argmax() + 1}."
    )
    if not pf:
        verdict = f"Nothing failed by year {years[-1]}, so the probability is below {high:.3g}."
    figures = np.c_[*curves["Cumulative"], result.beta, result.annual, result.annual_beta]
    rows = [(k, *(float(f"{x:.4g}") for x in row)) for k, row in zip(years, figures, strict=True)]
    columns = ("Year", "Cumulative", "Interval, low", "Interval, high", "β", "Annual", "Annual β")
    return [
        Text(f"{verdict} It took {result.evaluations:,} runs.", headline=True),
        Chart(
            f"Failure probability and reliability index, with {level} intervals.", draw, (9, 3.4)
        ),
        Table("Failure by year", columns, rows),
    ]


@as_data.register
def _(result: uq.Form) -> Any:
    return attributes(
        result, "beta", "pf", "design_point", "alpha", "importance", "sensitivity", "betas",
        "design_points", "pf_all_points", "curvature", "evaluations",
    )  # fmt: skip


@as_data.register
def _(result: uq.FailureProbability) -> Any:
    return attributes(
        result, "pf", "beta", "interval", "cov", "method", "form", "history", "collapses",
        "undefined", "cut_shares", "surrogate_error", "confidence", "evaluations", "seed",
    )  # fmt: skip


def _figures(result: Any) -> tuple[Any, ...]:
    ends = getattr(result, "interval", (None, None))
    rounded = [None if p is None else float(f"{p:.4g}") for p in (result.pf, *ends)]
    return (None if result.beta is None else round(result.beta, 4), *rounded, result.evaluations)


def _draw_estimates(results: Mapping[str, Any], figure: "Figure") -> None:
    axes = figure.add_subplot(xlabel="Failure probability")
    for place, result in enumerate(results.values()):
        axes.plot(result.pf or np.nan, place, "o", color=COLOURS[0])
        if hasattr(result, "interval"):
            axes.plot(result.interval, [place, place], "|-", color=COLOURS[0])
    found = [result.pf for result in results.values() if result.pf]
    if found and max(found) > 10 * min(found):
        axes.set_xscale("log")
    else:
        axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
    axes.set_yticks(range(len(results)), list(results))
    axes.set_ylim(len(results) - 0.5, -0.5)


def _draw_importance(result: uq.Form, figure: "Figure") -> None:
    names = sorted(result.importance, key=result.importance.__getitem__, reverse=True)[:_BARS]
    left, right = figure.subplots(1, 2, sharey=True)
    shares = [100 * result.importance[name] for name in names]
    left.bar_label(left.barh(names, shares), fmt="%.1f", padding=2)
    left.set(xlabel="Importance [%]", xlim=(0, 110), ylim=(len(names) - 0.5, -0.5))
    laws = result.inputs.laws
    offsets = [laws[name].to_standard(result.design_point[name]) for name in names]
    right.barh(names, np.clip(offsets, -40, 40), color=COLOURS[1])
    right.axvline(0, color=GREY, lw=0.8)
    right.set(xlabel="Design value, as a standard normal quantile")
    for axes in (left, right):
        axes.grid(False, axis="y")
