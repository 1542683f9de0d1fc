"""Life data, and the distributions fitted to it."""

import math
import warnings
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.reliability import life
from stanchion.reliability.life.models.shocks import ShockLife
from stanchion.reliability.life.nonparametric.kaplan_meier import last_age
from stanchion.reliability.life.parametric.families import FAMILIES
from stanchion.reliability.life.parametric.results import BoundsMethod
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Text, Worded
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.distributions import SIZE, draw_curves
from stanchion.report.views.assets.survival import staircase
from stanchion.report.views.assets.wording import (
    bounded,
    in_unit,
    p_text,
    parameter_words,
    parameters_text,
    time_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS_DRAWN = 300
_PERCENTS = np.array([1e-3, 0.01, 0.1, 0.3, 1, 3, 10, 20, 30, 50, 70, 90, 99, 99.9])
_TESTS = {
    "anderson_darling": "Anderson–Darling",
    "kolmogorov_smirnov": "Kolmogorov–Smirnov",
    "chi_square": "Likelihood-ratio χ²",
}
_BOUNDS = {"wald": "Wald", "profile": "profile-likelihood"}
_LIVES = {"mean": "Mean life", "b10": "B10 life", "b50": "Median life"}


def title_of(fit: life.Fit) -> str:
    return " + ".join(FAMILIES[part.law].title for part in fit.modes.values() or [fit])


def estimates(fit: life.Fit, method: BoundsMethod, seed: int = 0) -> dict[str, life.Estimate]:
    """The fitted parameters, the mean life and two quantiles, with bounds."""
    found = {name: fit.estimate(name, method=method, seed=seed) for name in fit.std_error}
    found["mean"] = fit.estimate("mean", method=method, seed=seed)
    return found | {f"b{p}": fit.quantile(p / 100, method=method, seed=seed) for p in (10, 50)}


def fit_blocks(fit: life.Fit, found: dict[str, life.Estimate], labels: Labels) -> list[Block]:
    def label(name: str, text: str) -> str:
        timed = name.endswith((*_LIVES, "scale", "location", "std")) and "log_" not in name
        return in_unit(_LIVES.get(name, text), labels, fit.data) if timed else text

    values: dict[str, tuple[object, ...]] = {
        name: (value, None, None) for name, value in fit.parameters.items() if name not in found
    }
    values |= {name: digits.interval_cells(x.value, *x.interval) for name, x in found.items()}
    method = found["mean"].method
    rows = [
        (Worded(label(name, name), label(name, digits.capital(parameter_words(name)))), *cells)
        for name, cells in values.items()
    ]
    return [
        *_fit_answers(fit, found, time_unit(labels, fit.data)),
        Table(
            f"{title_of(fit)} distribution, with 95 % {_BOUNDS.get(method, method)} bounds",
            ("Quantity", "Estimate", "Lower", "Upper"),
            rows,
            headline=True,
            main=True,
            csv_title=f"{title_of(fit)} law, with 95 % {method} bounds",
        ),
        Chart(
            "Probability plot: the points follow the line if the distribution suits them.",
            partial(_draw_paper, fit, in_unit("Age", labels, fit.data)),
            (9, 3.6),
            lead=True,
        ),
        Chart(
            "Density, cumulative probability, reliability and hazard of the fitted distribution.",
            partial(_draw_law, fit, time_unit(labels, fit.data)),
            SIZE,
        ),
    ]


@view.register
def _(fit: life.Fit, labels: Labels) -> list[Block]:
    return fit_blocks(fit, estimates(fit, "wald"), labels)


@view.register
def _(data: life.Data, labels: Labels) -> list[Block]:
    rows = [(data.units, data.failure_count, data.units - data.failure_count, last_age(data))]
    columns = ("Units", "Failed", "Not failed", in_unit("Greatest age", labels, data))
    oldest = digits.number(last_age(data), time_unit(labels, data))
    failed = f"{data.failure_count:,} of {digits.count(data.units, 'unit')} failed"
    return [
        Answer(f"{failed}, and the greatest age is {oldest}."),
        Table("Lifetimes", columns, rows, csv_title="Lives"),
    ]


@view.register
def _(ranking: life.Ranking, labels: Labels) -> list[Block]:
    best, fits = ranking.best, ranking.fits.values()
    rows = [
        (
            title_of(fit),
            *(digits.cell(x, 0.5) for x in (fit.log_likelihood, fit.aicc, fit.aicc - best.aicc)),
            Worded(repr(fit.distribution), parameters_text(fit.distribution)),
        )
        for fit in fits
    ]
    columns = ("Log-likelihood", "AICc", "Above the best")
    table = Table(
        "Distributions by AICc, the best first",
        ("Distribution", *columns, "Parameters"),
        rows,
        detail=True,
        main=True,
        csv_title="Laws by AICc, the best first",
        csv_columns=("Law", *columns, "Fitted"),
    )
    text = f"Best distribution by AICc: {title_of(best)}."
    if best.aicc == math.inf:
        text = f"The units are too few for AICc. The simplest distribution is {title_of(best)}."
    elif close := [title_of(f) for f in fits if f is not best and f.aicc < best.aicc + 2]:
        text += f" The data cannot tell it from {digits.listed(close, 8)}."
    return [
        Answer(text),
        table,
        *(Text(f"{FAMILIES[n].title}: {why}.", detail=True) for n, why in ranking.unfitted.items()),
    ]


@view.register
def _(found: life.Estimate, labels: Labels) -> list[Block]:
    values = np.column_stack([np.ravel(part) for part in (found.value, *found.interval)]).tolist()
    title = f"{digits.percent(found.confidence)} {_BOUNDS.get(found.method, found.method)} bounds"
    each = (bounded(value, ends, level=found.confidence) for value, *ends in values)
    said = "The estimate is" if len(values) == 1 else "The estimates are"
    rows = [digits.interval_cells(*row) for row in values]
    return [
        Answer(f"{said} {digits.listed(each, 2) or 'none'}."),
        Answer(f"{title}, which take the family of the distribution as known.", "basis"),
        Table(title, ("Estimate", "Lower", "Upper"), rows, main=True),
    ]


@view.register
def _(test: life.GoodnessOfFit, labels: Labels) -> list[Block]:
    columns, rejected = ("Test", "Statistic", "Critical value", "p-value"), rejects(test)
    figures = map(digits.cell, (test.statistic, test.critical_value))
    row = (_TESTS[test.method], *figures, digits.cell(test.p_value, digits=2), rejected)
    verb = "rejects" if rejected else "does not reject"
    return [
        Answer(f"The {_TESTS[test.method]} test {verb} the fit ({p_text(test.p_value)})."),
        Table(
            "Goodness of fit, allowing for the fitted parameters",
            (*columns, "Rejected"),
            [row],
            detail=True,
            csv_columns=(*columns, "Law rejected"),
        ),
    ]


def rejects(test: life.GoodnessOfFit) -> bool:
    return bool(test.statistic > test.critical_value)


def _fit_answers(fit: life.Fit, found: Mapping[str, life.Estimate], unit: str) -> list[Answer]:
    def shown(name: str, unit: str = unit) -> str:
        return bounded(found[name].value, found[name].interval, unit)

    said = []
    if "fraction" in fit.parameters:
        share = shown("fraction", "") if "fraction" in found else f"{fit.parameters['fraction']:g}"
        said.append(f"The share of units that can ever fail is {share}.")
    if math.isfinite(found["b10"].value):
        said.append(f"A tenth of the units fail by {shown('b10')}, the B10 life.")
    finite = math.isfinite(found["mean"].value)
    said.append(f"The mean life is {shown('mean') if finite else 'infinite'}.")
    method = "maximum likelihood" if fit.method == "mle" else "rank regression"
    family = f"{len(fit.modes)} competing modes" if fit.modes else f"{title_of(fit)} distribution"
    basis = (
        f"{family}, fitted by {method} to {digits.count(fit.data.failure_count, 'failure')} among "
        f"{digits.count(fit.data.units, 'lifetime')}."
    )
    last = last_age(fit.data)
    beyond = [n for n in ("b10", "mean") if last * (1 + 1e-6) < found[n].value < math.inf]
    if beyond:
        which = "Both lie" if beyond[1:] else f"The {_LIVES[beyond[0]].replace('M', 'm')} lies"
        said.append(f"{which} beyond the greatest age seen, {digits.number(last, unit)}.")
    cause = _cause_text(fit, found)
    drivers = [Answer(cause, "drivers")] if cause else []
    return [Answer(" ".join(said)), *drivers, Answer(basis, "basis")]


def _cause_text(fit: life.Fit, found: Mapping[str, life.Estimate]) -> str:
    """What the shape says of wear, or which mode fails most."""
    if fit.modes:
        counts = {mode: part.data.failure_count for mode, part in fit.modes.items()}
        ranked = sorted(counts, key=lambda mode: -counts[mode])
        return f"Failures by mode: {digits.listed((f'{m} {counts[m]:,}' for m in ranked), 3)}."
    if fit.law == "exponential":
        return "The exponential distribution takes the hazard as constant, with no wear."
    if fit.law not in ("weibull", "weibull3", "gamma"):
        return ""
    if "shape" not in found:
        return f"The shape is held at {fit.parameters['shape']:g}; the bounds take it as known."
    low, high = found["shape"].interval
    meaning = "neither wear nor early failure is shown"
    if low > 1 or high < 1:
        meaning = "the hazard rises with age" if low > 1 else "the hazard falls with age"
    meaning += " among the units that can fail" * ("fraction" in fit.parameters)
    family, shape = "gamma" if fit.law == "gamma" else "Weibull", found["shape"].value
    return f"The {family} shape is {bounded(shape, (low, high))}: {meaning}."


@as_data.register
def _(fit: life.Fit) -> Any:
    names = "law method distribution parameters std_error interval log_likelihood aicc modes"
    with quietly():
        return attributes(fit, *names.split())


@as_data.register
def _(ranking: life.Ranking) -> Any:
    return attributes(ranking, "aicc", "unfitted")


@as_data.register
def _(data: life.Data) -> Any:
    return attributes(data, "units", "failure_count", "unit", "notes")


for _law, _names in (
    (life.Defective, ("law", "fraction")),
    (life.Competing, ("modes",)),
    (life.Residual, ("law", "age")),
    (ShockLife, ("mean",)),
):
    as_data.register(_law, partial(lambda names, law: attributes(law, *names), _names))


def quietly() -> Any:
    """The report has given these warnings already."""
    return warnings.catch_warnings(action="ignore", category=StanchionWarning)


def reliability_band(axes: "Axes", fit: life.Fit, ages: Array, **style: Any) -> None:
    look: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.15, "linewidth": 0}
    axes.fill_between(ages, *_band(fit, ages), **look | style)


def _band(fit: life.Fit, ages: Array) -> tuple[Array, Array]:
    with quietly():
        return fit.reliability(ages).interval


def _has_own_clocks(fit: life.Fit) -> bool:
    return bool(fit.modes) and getattr(fit.data, "renews", "machine") != "machine"


def _draw_paper(fit: life.Fit, age: str, figure: "Figure") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    family, law = FAMILIES.get(fit.law, FAMILIES["weibull"]), fit.distribution
    try:
        with quietly():
            ages, failed = life.plotting_positions(fit.data)
    except AnalysisError:  # the chart of reliability says so
        ages = failed = np.empty(0)
    shown = np.unique(np.linspace(0, ages.size - 1, min(ages.size, _POINTS_DRAWN)).astype(int))
    shown = np.union1d(shown, np.arange(min(ages.size, 30)))  # the earliest lie far apart
    seen = ages if ages.size else np.array([last_age(fit.data) or law.ppf(0.01)])
    low, high = seen[0], max(seen[-1], last_age(fit.data))
    if family.logarithmic:
        reach = max(high / low, 1.1) ** 0.15
        line = np.geomspace(low / reach, high * reach, 120)
    else:
        reach = 0.15 * (high - low or high)
        line = np.linspace(low - reach, high + reach, 120)

    def height(share: Any) -> Any:
        return family.paper(np.clip(share, 1e-12, 1 - 1e-12))

    axes = figure.add_subplot(xlabel=age, ylabel="Failed [%]")
    lower, upper = (height(1 - bound) for bound in _band(fit, line))
    axes.fill_between(
        line, lower, upper, color=COLOURS[0], alpha=0.15, linewidth=0, label="95 % Wald band"
    )
    axes.plot(line, height(law.cdf(line)), label=title_of(fit))
    for index, (mode, part) in enumerate(fit.modes.items()):
        colour = COLOURS[2 + index % 5]
        axes.plot(
            line, height(part.distribution.cdf(line)), "--", color=colour, label=f"Mode {mode}"
        )
    # On clocks of their own, each mode has its own points and the machine's runs are none of them.
    own_clocks = _has_own_clocks(fit)
    dots = [(ages[shown], failed[shown], COLOURS[1])]
    if own_clocks:
        with quietly():
            points = [life.plotting_positions(part.data) for part in fit.modes.values()]
        dots = [(*own, COLOURS[2 + index % 5]) for index, own in enumerate(points)]
    for x, share, colour in dots:
        step, label = 1 + x.size // (2 * _POINTS_DRAWN), None if own_clocks else "Failures"
        axes.plot(x[::step], height(share[::step]), "o", color=colour, markersize=4, label=label)
    ends = np.append(failed, np.clip(law.cdf([seen[0], high]), 1e-4, 0.99))
    bottom, top = height(ends.min() / 3), height(min(3 * ends.max(), 1 - (1 - ends.max()) / 5))
    ticks: list[float] = []
    for percent in _PERCENTS:
        if not ticks or height(percent / 100) - height(ticks[-1] / 100) > (top - bottom) / 18:
            ticks.append(percent)
    axes.set_yticks(height(np.array(ticks) / 100), [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(line[0], line[-1]), ylim=(bottom, top))
    if family.logarithmic and line[-1] > 4 * line[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if line[-1] < 1e3 * line[0] else (1,))
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif family.logarithmic:
        axes.set_xscale("function", functions=(lambda x: np.log(np.maximum(x, 1e-300)), np.exp))
    legend_above(figure, axes)


def _draw_law(fit: life.Fit, unit: str, figure: "Figure") -> None:
    law, last = fit.distribution, last_age(fit.data) or fit.distribution.ppf(0.5)
    ages = np.linspace(0, max(1.05 * last, min(law.ppf(0.999), 2 * last)), 241)[1:]
    axes = draw_curves({title_of(fit): law}, "Age", unit, figure, (0, ages[-1]))[2]
    reliability_band(axes, fit, ages, label="95 % Wald band")
    grouped = fit.data.has_intervals or fit.data.cutoff is not None
    try:
        if not _has_own_clocks(fit):  # or the runs of the machine are not what was fitted
            with quietly():
                curve = life.turnbull(fit.data) if grouped else life.kaplan_meier(fit.data)
            staircase(axes, curve, False)
    except AnalysisError:
        axes.set_title("The data alone gives no curve")
    legend_above(figure, axes)
