"""Life data, the laws fitted to it, and the curves read straight from it."""

import warnings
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
from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view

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


def in_unit(text: str, labels: Labels, data: life.Data | None = None, per: str = "") -> str:
    """``text`` with the unit of time, where the study or the file has named one."""
    unit = labels.units.get("time") or (data.unit if data else "")
    return f"{text} [{per}{unit}]" if unit else text


def title_of(fit: life.Fit) -> str:
    return " + ".join(FAMILIES[part.law].title for part in fit.modes.values() or [fit])


def estimates(fit: life.Fit, method: BoundsMethod, seed: int = 0) -> dict[str, life.Estimate]:
    """The fitted parameters, the mean life and two quantiles, with bounds."""
    found = {name: fit.estimate(name, method=method, seed=seed) for name in fit.std_error}
    found["mean"] = fit.estimate("mean", method=method, seed=seed)
    return found | {f"b{p}": fit.quantile(p / 100, method=method, seed=seed) for p in (10, 50)}


def fit_blocks(fit: life.Fit, found: dict[str, life.Estimate], labels: Labels) -> list[Block]:
    names = {"mean": "Mean life", "b10": "B10 life", "b50": "Median life"}
    timed = (*names, "scale", "location", "std")

    def label(name: str) -> str:
        return (
            in_unit(names.get(name, name), labels, fit.data)
            if name.endswith(timed) and "log_" not in name
            else name
        )

    rows: list[tuple[object, ...]] = [
        (label(name), value, None, None)
        for name, value in fit.parameters.items()
        if name not in found
    ]
    rows += [(label(name), estimate.value, *estimate.interval) for name, estimate in found.items()]
    method = found["mean"].method.replace("wald", "Wald")
    age, rate = in_unit("Age", labels, fit.data), in_unit("Hazard", labels, fit.data, "1/")
    return [
        Table(
            f"{title_of(fit)} law, with 95 % {method} bounds",
            ("Quantity", "Estimate", "Lower", "Upper"),
            rows,
            headline=True,
        ),
        Chart(
            "Probability plot: the points follow the line if the law suits them. Wald band.",
            partial(_draw_paper, fit, age),
            (9, 4.4),
        ),
        Chart("Reliability and hazard under the fitted law.", partial(_draw_law, fit, age, rate)),
    ]


@view.register
def _(fit: life.Fit, labels: Labels) -> list[Block]:
    return fit_blocks(fit, estimates(fit, "wald"), labels)


@view.register
def _(data: life.Data, labels: Labels) -> list[Block]:
    rows = [(data.units, data.failure_count, data.units - data.failure_count, last_age(data))]
    columns = ("Units", "Failed", "Not failed", in_unit("Greatest age", labels, data))
    return [Table("Lives", columns, rows, headline=True)]


@view.register
def _(ranking: life.Ranking, labels: Labels) -> list[Block]:
    rows = [
        (
            title_of(fit),
            fit.log_likelihood,
            fit.aicc,
            round(fit.aicc - ranking.best.aicc, 2),
            repr(fit.distribution),
        )
        for fit in ranking.fits.values()
    ]
    columns = ("Law", "Log-likelihood", "AICc", "Above the best", "Fitted")
    missing = [Text(f"{FAMILIES[name].title}: {why}.") for name, why in ranking.unfitted.items()]
    return [Table("Laws by AICc, the best first", columns, rows), *missing]


@view.register
def _(found: life.Estimate, labels: Labels) -> list[Block]:
    rows = np.column_stack([np.ravel(part) for part in (found.value, *found.interval)]).tolist()
    title = f"{100 * found.confidence:g} % {found.method} bounds"
    return [Table(title, ("Estimate", "Lower", "Upper"), rows, headline=True)]


@view.register
def _(test: life.GoodnessOfFit, labels: Labels) -> list[Block]:
    columns = ("Test", "Statistic", "Critical value", "p-value", "Law rejected")
    row = (_TESTS[test.method], test.statistic, test.critical_value, round(test.p_value, 4))
    rows = [(*row, test.statistic > test.critical_value)]
    return [
        Table("Goodness of fit, allowing for the fitted parameters", columns, rows, headline=True)
    ]


@view.register
def _(curve: life.SurvivalCurve, labels: Labels) -> list[Block]:
    age = in_unit("Age", labels)

    def draw(figure: "Figure") -> None:
        _staircase(
            figure.add_subplot(xlabel=age, ylabel="Reliability", ylim=(0, 1.02)), curve, True
        )

    columns = (
        age,
        "Reliability",
        "Cumulative hazard",
        *(("Lower", "Upper") if curve.interval else ()),
    )
    rows = np.column_stack(
        [curve.times, curve.reliability, curve.cumulative_hazard, *(curve.interval or ())]
    )
    return [
        Chart(f"{curve.method} estimate of reliability.", draw),
        Table(f"{curve.method} estimate", columns, rows.tolist(), csv_only=len(rows) > 40),
    ]


@view.register
def _(table: life.LifeTable, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        left = figure.add_subplot(121, xlabel=in_unit("Age", labels), ylabel="Reliability")
        left.plot(table.edges, np.append(1, table.reliability), "o-")
        right = figure.add_subplot(122, xlabel=in_unit("Age", labels), ylabel="Hazard")
        right.stairs(table.hazard, table.edges, fill=True)

    columns = ("From", "To", "At risk", "Failures", "Reliability", "Density", "Hazard")
    values = (table.at_risk, table.failures, table.reliability, table.density, table.hazard)
    rows = np.column_stack([table.edges[:-1], table.edges[1:], *values]).tolist()
    return [
        Chart("Reliability and hazard by class.", draw),
        Table("Life table", columns, rows, headline=True),
    ]


@view.register
def _(fit: life.CoxFit, labels: Labels) -> list[Block]:
    rows = [
        (name, value, fit.std_error[name], *fit.interval[name], fit.p_value[name])
        for name, value in fit.coefficients.items()
    ]
    columns = ("Covariate", "Coefficient", "Standard error", "Lower", "Upper", "p-value")
    title = "Cox regression: a positive coefficient shortens life"
    return [Table(title, columns, rows, headline=True), *view(fit.baseline, labels)]


@view.register
def _(test: life.AgeingTest, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Share failed", ylabel="Share of the total time on test")
        axes.plot([0, 1], [0, 1], color=GREY, linestyle="--")
        axes.plot(np.linspace(0, 1, test.total_time.size + 1), np.append(0, test.total_time), ".-")

    row = (test.method, test.statistic, test.critical_value, test.p_value)
    return [
        Chart("Total time on test: ageing bows the curve above the diagonal.", draw, (5, 4.4)),
        Table(
            "Test of ageing",
            ("Test", "Statistic", "Critical value", "p-value"),
            [row],
            headline=True,
        ),
    ]


@as_data.register
def _(fit: life.Fit) -> Any:
    names = "law method distribution parameters std_error interval log_likelihood aicc modes"
    with _quietly():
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


def _quietly() -> Any:
    """The report has given these warnings already."""
    return warnings.catch_warnings(action="ignore", category=StanchionWarning)


def _band(fit: life.Fit, ages: Array) -> tuple[Array, Array]:
    with _quietly():
        return fit.reliability(ages).interval


def _draw_paper(fit: life.Fit, age: str, figure: "Figure") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    family, law = FAMILIES.get(fit.law, FAMILIES["weibull"]), fit.distribution
    try:
        with _quietly():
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
        line, lower, upper, color=COLOURS[0], alpha=0.15, linewidth=0, label="95 % band"
    )
    axes.plot(line, height(law.cdf(line)), label=title_of(fit))
    for index, (mode, part) in enumerate(fit.modes.items()):
        colour = COLOURS[2 + index % 5]
        axes.plot(
            line, height(part.distribution.cdf(line)), "--", color=colour, label=f"Mode {mode}"
        )
    # On clocks of their own, each mode has its own points and the machine's runs are none of them.
    own_clocks = bool(fit.modes) and getattr(fit.data, "renews", "machine") != "machine"
    dots = [(ages[shown], failed[shown], COLOURS[1])]
    if own_clocks:
        with _quietly():
            points = [life.plotting_positions(part.data) for part in fit.modes.values()]
        dots = [(*own, COLOURS[2 + index % 5]) for index, own in enumerate(points)]
    for x, share, colour in dots:
        step, label = 1 + x.size // (2 * _POINTS_DRAWN), None if own_clocks else "Failures"
        axes.plot(x[::step], height(share[::step]), "o", color=colour, markersize=4, label=label)
    ends = np.append(failed, np.clip(law.cdf([seen[0], high]), 1e-4, 0.99))
    bottom, top = height(ends.min() / 3), height(min(3 * ends.max(), 1 - (1 - ends.max()) / 5))
    ticks: list[float] = []
    for percent in _PERCENTS:
        if not ticks or height(percent / 100) - height(ticks[-1] / 100) > (top - bottom) / 25:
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


def _draw_law(fit: life.Fit, age: str, rate: str, figure: "Figure") -> None:
    law, last = fit.distribution, last_age(fit.data) or fit.distribution.ppf(0.5)
    ages = np.linspace(0, max(1.05 * last, min(law.ppf(0.99), 2 * last)), 241)[1:]
    left = figure.add_subplot(121, xlabel=age, ylabel="Reliability", xlim=(0, ages[-1]))
    left.fill_between(
        ages, *_band(fit, ages), color=COLOURS[0], alpha=0.15, linewidth=0, label="95 % band"
    )
    left.plot(ages, law.sf(ages), label=title_of(fit))
    grouped = fit.data.has_intervals or fit.data.cutoff is not None
    try:
        with _quietly():
            curve = life.turnbull(fit.data) if grouped else life.kaplan_meier(fit.data)
        _staircase(left, curve, False)
    except AnalysisError:
        left.set_title("The data alone gives no curve")
    right = figure.add_subplot(122, xlabel=age, ylabel=rate, xlim=(0, ages[-1]))
    right.plot(ages, law.hazard(ages))
    right.set_ylim(bottom=0)
    legend_above(figure, left)


def _staircase(axes: "Axes", curve: life.SurvivalCurve, with_band: bool) -> None:
    """A step that the data places only within an interval is drawn as a slope."""
    kept = np.unique(np.linspace(0, curve.times.size - 1, min(curve.times.size, 2000)).astype(int))
    steps = np.column_stack([np.maximum(curve.starts[kept], 0), curve.times[kept]])
    ages = np.concatenate([[0], steps.ravel(), [curve.end]])

    def levels(values: Array) -> Array:
        return np.repeat(np.append(1.0, values[kept]), 2)

    axes.plot(ages, levels(curve.reliability), color=COLOURS[1], label=curve.method)
    if with_band and curve.interval:
        low, high = map(levels, curve.interval)
        axes.fill_between(ages, low, high, color=COLOURS[1], alpha=0.15, linewidth=0)
