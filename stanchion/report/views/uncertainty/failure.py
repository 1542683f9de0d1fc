"""Failure probabilities, alone or side by side."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from stanchion import uq
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table, Text, Worded
from stanchion.report.comparison import side_by_side
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty import wording
from stanchion.uq.failure.probability import METHODS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ESTIMATES = (uq.Form, uq.Sorm, uq.SystemForm, uq.FailureProbability)
_NOT_INCLUDED = "An interval leaves out the error of the model and of its inputs' distributions."
_BARS = 15
_BETA_STEP = 0.05  # an error that gives β its customary two decimals


@side_by_side(*ESTIMATES)
def _together(
    results: Mapping[str, Any], seconds: Mapping[str, float], labels: Labels
) -> list[Block]:
    rows = [
        (name, *_cells(result), digits.cell(seconds[name], digits=2) if seconds else None)
        for name, result in results.items()
    ]
    ends = ("Interval, low", "Interval, high")
    several = len(results) > 1
    table = Table(
        "Failure probability",
        ("Analysis", "Reliability index β", "Probability", *ends, "Model evaluations", "Time [s]"),
        rows,
        headline=several,
        csv_only=not several,
        csv_columns=("Analysis", "β", "Probability", *ends, "Runs", "Time [s]"),
    )
    if not several:
        return [table]
    caption = "Failure probability by each analysis; bars are sampling intervals."
    size = 9, 1 + 0.35 * len(rows)
    return [table, Chart(caption, partial(_draw_estimates, results), size, lead=True)]


def agreement(chief: Any, others: Mapping[str, Any]) -> str:
    """What other analyses of the same failure give, and whether the ``chief`` one allows it."""
    found = {name: one for name, one in others.items() if one.pf is not None}
    if not found:
        return ""
    text = digits.listed(
        f"{name} gives {_probability(one.pf) if one.pf else 'no failure'}"
        for name, one in found.items()
    )
    if not hasattr(chief, "interval"):
        return f"{text}."
    low, high = chief.interval
    ends = {name: getattr(one, "interval", (one.pf, one.pf)) for name, one in found.items()}
    apart = [name for name, (own_low, own_high) in ends.items() if own_high < low or own_low > high]
    if apart:
        verb = "lies" if len(apart) == 1 else "lie"
        return f"{text}. {digits.listed(apart)} {verb} outside that interval."
    return f"{text}, in agreement with that interval."


@view.register
def _(result: uq.Form, labels: Labels) -> list[Block]:
    rows = [
        (
            Worded(name, labels.title(name)),
            value,
            digits.cell(result.alpha[name], 0.003),
            digits.cell(100 * result.importance[name], 0.3),
        )
        for name, value in result.design_point.items()
    ]
    slopes = [
        (
            wording.name_cell(name, labels),
            Worded(parameter, wording.parameter(parameter)),
            result.inputs.laws[name].parameters[parameter],
            digits.cell(slope),
        )
        for name, own in result.sensitivity.items()
        for parameter, slope in own.items()
    ]
    text = _statement(result, labels)
    if len(result.betas) > 1:
        text += (
            f" That is for the nearest of {len(result.betas)} design points; with them all it is "
            f"{_probability(result.pf_all_points)}."
        )
    method = "The first-order reliability method (FORM)"
    blocks: list[Block] = [
        Answer(text),
        *_drivers(result),
        _approximation(method, result.evaluations, "the limit state as flat"),
        Chart(
            "Each input's importance, and where its design value lies in its own distribution.",
            partial(_draw_importance, result, labels),
            (9, 1.1 + 0.28 * min(len(rows), _BARS)),
            lead=True,
        ),
        Table("Design point", ("Input", "Value", "α", "Importance [%]"), rows, main=True),
        Table(
            "Sensitivity", ("Input", "Parameter", "Value", "dβ / d parameter"), slopes, detail=True
        ),
    ]
    if len(result.betas) > 1:
        points = [(b, *p.values()) for b, p in zip(result.betas, result.design_points, strict=True)]
        names = list(result.design_point)
        columns = ("β", *map(labels.title, names))
        blocks.append(Table("All design points", columns, points, csv_columns=("β", *names)))
    conditional = any(isinstance(law, uq.Conditional) for law in result.inputs.laws.values())
    if conditional or result.inputs.copulas:
        blocks.append(Text("With dependent inputs, these figures depend on the inputs' order."))
    if result.curvature == "probed":
        blocks.append(Text("The curvature at the design point was probed, not checked in full."))
    return blocks


@view.register
def _(result: uq.Sorm, labels: Labels) -> list[Block]:
    formulas = {name: getattr(result, name) for name in ("breitung", "hohenbichler", "tvedt")}
    rows = [("FORM", digits.cell(result.form.pf), "")] + [
        (name.capitalize(), None, f"invalid: {result.invalid[name]}")
        if pf is None
        else (name.capitalize(), digits.cell(pf), "")
        for name, pf in formulas.items()
    ]

    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        values = [pf or 0 for _, pf, _ in rows]
        texts = ["invalid" if pf is None else pf.text for _, pf, _ in rows]
        left.bar_label(
            left.bar([row[0] for row in rows], values, color=[GREY, *COLOURS[:1] * 3]), texts
        )
        left.set(ylabel="Failure probability")
        left.margins(y=0.12)
        right.bar(np.arange(1, len(result.curvatures) + 1), result.curvatures)
        right.set(xlabel="Principal direction", ylabel="Curvature in standard normal space")
        right.locator_params(axis="x", integer=True)

    flat = f"Without the curvature, FORM gives {_probability(result.form.pf)}."
    text = "No second-order formula is valid here, so sample the model."
    method = "The second-order reliability method (SORM)"
    caption = "Each formula's value, and the curvatures; positive ones shrink the failure region."
    return [
        Answer(f"{text if result.pf is None else _statement(result, labels)} {flat}"),
        *_drivers(result.form),
        _approximation(method, result.evaluations, "the limit state as one paraboloid"),
        Chart(caption, draw, (9, 3), lead=True),
        Table("SORM", ("Formula", "Probability", "Note"), rows, main=True, detail=True),
    ]


@view.register
def _(result: uq.SystemForm, labels: Labels) -> list[Block]:
    known = {name: one for name, one in result.components.items() if one is not None}
    rows = [
        (wording.name_cell(name, labels), *_cells(one)[:2], "")
        if one
        else (wording.name_cell(name, labels), None, None, "never changed sign")
        for name, one in result.components.items()
    ]
    weakest = sorted(known, key=lambda name: known[name].beta)[:_BARS]
    estimates = {f"{result.system.capitalize()} system": result} | {
        labels.title(name, unit=False): known[name] for name in weakest
    }
    limits = digits.count(len(rows), "limit state")
    event = f"any of {limits} fails" if result.system == "series" else f"all {limits} fail"
    likeliest = digits.listed(
        (f"{wording.in_words(name)} ({_probability(known[name].pf)})" for name in weakest), 2
    )
    method = "The first-order reliability method (FORM) for systems"
    draw = partial(_draw_estimates, estimates)
    return [
        Answer(_statement(result, dataclasses.replace(labels, failure=event))),
        Answer(f"Each by itself, the likeliest to fail first: {likeliest}.", "drivers"),
        _approximation(method, result.evaluations, "each limit state as flat"),
        Chart("The system and its limit states.", draw, (9, 1 + 0.35 * len(estimates)), lead=True),
        Table(
            "Limit states",
            ("Limit state", "Reliability index β", "Probability", "Note"),
            rows,
            main=True,
            csv_title="Margins",
            csv_columns=("Margin", "β", "Probability", "Note"),
        ),
    ]


@view.register
def _(result: uq.FailureProbability, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Model evaluations", ylabel="Failure probability")
        runs, pf, low, high = result.history.T
        axes.errorbar(runs, pf, np.abs([pf - low, high - pf]), fmt="o-", ms=3, label="Estimate")
        if result.form is not None:
            axes.axhline(result.form.pf, color=GREY, ls="--", label="FORM")
        axes.set_ylim(0, 1.1 * min(axes.get_ylim()[1], 4 * high[-1]))
        axes.legend(loc="lower right")

    level = digits.percent(result.confidence)
    title, effort = METHODS[result.method].title, wording.evaluations(result.evaluations)
    caption = f"The estimate and its {level} interval, against the model evaluations."
    basis = f"{title} gives the probability, from {effort}."
    if result.surrogate_error is not None:
        basis += (
            f" It rests on a surrogate, whose error is "
            f"{digits.percent(result.surrogate_error, digits=2)} of the standard deviation. Only "
            "Kriging's interval allows for its own error."
        )
    blocks: list[Block] = [
        Answer(_statement(result, labels)),
        *(_drivers(result.form) if result.form and result.pf else []),
        Answer(basis, "basis"),
        Chart(caption, draw, (9, 2.8), lead=True, detail=len(result.history) < 2 or None),
        Text(_NOT_INCLUDED),
    ]
    if result.cut_shares:
        ranked = sorted(result.cut_shares.items(), key=lambda item: -item[1])
        rows = [(" and ".join(cut), digits.cell(100 * share, digits=2)) for cut, share in ranked]
        blocks.append(Table("Cut sets", ("Cut set", "Share of the failures [%]"), rows))
    return blocks + _lost(result)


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

    level = digits.percent(result.confidence)
    cumulative, annual = (np.array(curve).T for curve in curves.values())
    pf, low, high = cumulative[-1]
    worst = int(result.annual.argmax())
    if pf:
        verdict = (
            f"The probability of failure by year {years[-1]} is "
            f"{_estimate(pf, (low, high), result.confidence)}{_index(pf, (low, high))}. "
            f"The largest annual estimate is that of year {worst + 1}, "
            f"{_estimate(annual[worst, 0], annual[worst, 1:], result.confidence)}."
        )
    else:
        verdict = (
            f"No sample failed by year {years[-1]}, so the probability of that is below "
            f"{_below(high)}, with {level} confidence."
        )
    rows = [
        (
            year,
            *digits.interval_cells(*so_far),
            _beta_cell(so_far[0], so_far[1:]),
            digits.interval_cells(*alone)[0],
            _beta_cell(alone[0], alone[1:]),
        )
        for year, so_far, alone in zip(years, cumulative, annual, strict=True)
    ]
    columns = ("Year", "Cumulative", "Interval, low", "Interval, high", "β", "Annual", "Annual β")
    caption = f"Failure probability and reliability index, with {level} intervals."
    effort = wording.evaluations(result.evaluations)
    return [
        Answer(verdict),
        Answer(f"The probabilities are sampled, from {effort}.", "basis"),
        Chart(caption, draw, (9, 3), lead=True),
        Table("Failure by year", columns, rows, main=True),
        Text(_NOT_INCLUDED),
        *_lost(result),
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


def _statement(result: Any, labels: Labels) -> str:
    subject = f"probability that {labels.failure}" if labels.failure else "failure probability"
    if not hasattr(result, "interval"):
        beta = digits.number(result.beta, error=_BETA_STEP)
        return f"The {subject} is about {_probability(result.pf)}, a reliability index β of {beta}."
    if not result.pf:
        bound = f"{_below(result.interval[1])}, with {digits.percent(result.confidence)}"
        return f"No sample failed, so the {subject} is below {bound} confidence."
    estimate = _estimate(result.pf, result.interval, result.confidence)
    return f"The {subject} is {estimate}{_index(result.pf, result.interval)}."


def _probability(pf: float) -> str:
    """Two digits of a probability that has no interval, or of what it lacks of one."""
    least = min(pf, 1 - pf)
    return digits.number(pf, error=0.5 * 10 ** np.floor(np.log10(least)) if least > 0 else None)


def _below(bound: float) -> str:
    return _probability(digits.up(bound, 2))


def _estimate(pf: float, interval: Any, confidence: float) -> str:
    return digits.with_interval(pf, interval[0], interval[1], level=confidence)


def _index(pf: float, interval: Any) -> str:
    return f", a reliability index β of {_beta_cell(pf, interval).text}" if pf < 1 else ""


def _beta_cell(pf: float, interval: Any) -> digits.Shown:
    beta, *ends = -special.ndtri(np.clip([pf, *interval], 0, 1))
    reaches = [abs(end - beta) / 2 for end in ends if np.isfinite([end, beta]).all()]
    return digits.cell(beta, min(max([*reaches, _BETA_STEP]), 0.5))


def _cells(result: Any) -> tuple[Any, ...]:
    """β, the probability, the ends of its interval, and the model evaluations."""
    if result.pf is None:
        return None, None, None, None, result.evaluations
    if hasattr(result, "interval"):
        pf, ends = result.pf, result.interval
        return _beta_cell(pf, ends), *digits.interval_cells(pf, *ends), result.evaluations
    beta = digits.cell(result.beta, _BETA_STEP)
    return beta, digits.Shown(result.pf, _probability(result.pf)), None, None, result.evaluations


def _drivers(form: uq.Form) -> list[Block]:
    if len(form.importance) < 2:
        return []
    return [Answer(f"Importance factors of FORM: {wording.ranked(form.importance)}.", "drivers")]


def _approximation(method: str, evaluations: int, shape: str) -> Answer:
    text = (
        f"{method}, with {wording.evaluations(evaluations)}. It takes {shape}, and has no estimate "
        "of its error; sampling gives one."
    )
    return Answer(text, "basis")


def _lost(result: uq.FailureProbability | uq.FailureOverTime) -> list[Block]:
    fates = {
        "collapsed, and counted as failed": result.collapses,
        "gave NaN, and counted as on_nan says": result.undefined,
    }
    return [Caution(f"{wording.evaluations(n)} {fate}.") for fate, n in fates.items() if n]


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
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(lambda value, _: digits.number(value))
    axes.set_yticks(range(len(results)), list(results))
    axes.set_ylim(len(results) - 0.5, -0.5)


def _draw_importance(result: uq.Form, labels: Labels, figure: "Figure") -> None:
    names = sorted(result.importance, key=result.importance.__getitem__, reverse=True)[:_BARS]
    left, right = figure.subplots(1, 2, sharey=True)
    shares = [100 * result.importance[name] for name in names]
    places = range(len(names))
    left.bar_label(left.barh(places, shares), fmt="%.1f", padding=2)
    left.set_yticks(places, [labels.title(name, unit=False) for name in names])
    left.set(xlabel="Importance [%]", xlim=(0, 110), ylim=(len(names) - 0.5, -0.5))
    laws = result.inputs.laws
    offsets = [laws[name].to_standard(result.design_point[name]) for name in names]
    right.barh(places, np.clip(offsets, -40, 40), color=COLOURS[1])
    right.axvline(0, color=GREY, lw=0.8)
    right.set(xlabel="Design value, as a standard normal quantile")
    for axes in (left, right):
        axes.grid(False, axis="y")
