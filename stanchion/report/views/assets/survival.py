"""What life data shows with no distribution assumed: survival curves, Cox regression, ageing."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.reliability import life
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import bounded, in_unit, p_text, time_text, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STEPS_DRAWN = 2000
_AGEING_TESTS = {
    "kochar": "Kochar's test",
    "koul": "Koul's test",
    "spacings": "the test of spacings",
    "total_time": "the total time on test",
}


@view.register
def _(curve: life.SurvivalCurve, labels: Labels) -> list[Block]:
    labels = with_unit(labels, curve.unit)
    basis = f"The {curve.method} estimate assumes no distribution"
    basis += "; its bounds are pointwise." if curve.interval else ", and has no confidence bounds."
    return [
        Answer(_curve_text(curve, labels)),
        Answer(f"{basis} The data ends at the age of {time_text(curve.end, labels)}.", "basis"),
        *_curve_blocks(curve, labels, f"{curve.method} estimate of reliability.", main=True),
    ]


@view.register
def _(table: life.LifeTable, labels: Labels) -> list[Block]:
    age, rate = in_unit("Age", labels), in_unit("Hazard", labels, per="1/")

    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        left.plot(table.edges, np.append(1, table.reliability), "o-")
        right.stairs(table.hazard, table.edges, fill=True)
        left.set(xlabel=age, ylabel="Reliability")
        right.set(xlabel=age, ylabel=rate)

    columns = ("From", "To", "At risk", "Failures", "Reliability", "Density", "Hazard")
    values = (table.at_risk, table.failures, table.reliability, table.density, table.hazard)
    rows = np.column_stack([table.edges[:-1], table.edges[1:], *values]).tolist()
    worst, last = int(table.hazard.argmax()), time_text(table.edges[-1], labels)
    said = f"The reliability at the age of {last} is {digits.number(table.reliability[-1])}."
    if table.failures.any():
        start, end = digits.number(table.edges[worst]), time_text(table.edges[worst + 1], labels)
        said += f" The hazard is highest from {start} to {end}."
    counted = digits.count(table.failures.sum(), "failure")
    return [
        Answer(said),
        Answer(f"An actuarial table of {counted}, with no confidence bounds.", "basis"),
        Chart("Reliability and hazard by class of age.", draw, lead=True),
        Table("Life table", columns, rows, main=True),
    ]


@view.register
def _(fit: life.CoxFit, labels: Labels) -> list[Block]:
    labels = with_unit(labels, fit.baseline.unit)
    rows, ratios, level = [], {}, digits.percent(fit.confidence)
    for name, value in fit.coefficients.items():
        shown, *ends = digits.interval_cells(value, *fit.interval[name])
        error, p_value = (digits.cell(x[name], digits=2) for x in (fit.std_error, fit.p_value))
        rows.append((name, shown, error, *ends, p_value))
        ratio, *bounds = np.exp(np.minimum([value, *fit.interval[name]], 700))
        ratios[name] = f"{bounded(ratio, bounds, level=fit.confidence)} for {name}"
    names = sorted(ratios, key=fit.p_value.__getitem__)
    clear = [name for name in names if fit.p_value[name] < 1 - fit.confidence]
    effects = (f"{n} {'shortens' if fit.coefficients[n] > 0 else 'lengthens'} life" for n in clear)
    drivers = f"At {level} confidence, {digits.listed(effects) or 'no covariate shows an effect'}."
    columns = ("Covariate", "Coefficient", "Standard error", "Lower", "Upper", "p-value")
    title = "Cox regression: a positive coefficient shortens life"
    caption = "Reliability of a unit with the mean covariates, by Breslow's estimate."
    return [
        Answer(f"The hazard ratio per unit is {digits.listed(map(ratios.__getitem__, names), 2)}."),
        Answer(drivers, "drivers"),
        Answer("Cox regression takes each hazard ratio as the same at every age.", "basis"),
        Table(title, columns, rows, headline=True, main=True),
        *_curve_blocks(fit.baseline, labels, caption, main=False),
    ]


@view.register
def _(test: life.AgeingTest, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Share failed", ylabel="Share of the total time on test")
        axes.plot([0, 1], [0, 1], color=GREY, linestyle="--")
        shares = np.linspace(0, 1, test.total_time.size + 1)
        axes.plot(shares, np.append(0, test.total_time), ".-" if shares.size < 200 else "-")

    shown = "show" if test.p_value < 1 - test.confidence else "do not show"
    how = f"{_AGEING_TESTS[test.method]}, {p_text(test.p_value)}"
    basis = f"{test.total_time.size:,} complete lifetimes, against {test.samples:,} simulated "
    columns = ("Test", "Statistic", "Critical value", "p-value")
    row = (test.method, test.statistic, test.critical_value, digits.cell(test.p_value, digits=2))
    caption = "Total time on test: ageing bows the curve above the diagonal."
    return [
        Answer(f"The lifetimes {shown} ageing ({how})."),
        Answer(f"{basis}samples with a constant hazard.", "basis"),
        Chart(caption, draw, (5, 3.6), lead=True),
        Table("Test of ageing", columns, [row]),
    ]


def staircase(axes: "Axes", curve: life.SurvivalCurve, with_band: bool, **style: Any) -> None:
    """A step that the data places only within an interval is drawn as a slope."""
    size, style = curve.times.size, {"color": COLOURS[1], "label": curve.method} | style
    kept = np.unique(np.linspace(0, size - 1, min(size, _STEPS_DRAWN)).astype(int))
    steps = np.column_stack([np.maximum(curve.starts[kept], 0), curve.times[kept]])
    ages = np.concatenate([[0], steps.ravel(), [curve.end]])

    def levels(values: Array) -> Array:
        return np.repeat(np.append(1.0, values[kept]), 2)

    axes.plot(ages, levels(curve.reliability), **style)
    if with_band and curve.interval:
        low, high = map(levels, curve.interval)
        axes.fill_between(ages, low, high, color=style["color"], alpha=0.15, linewidth=0)


def _curve_text(curve: life.SurvivalCurve, labels: Labels) -> str:
    """Read where the curve passes one half, or else at its last step."""
    if not curve.times.size:
        return f"Nothing has failed by the age of {time_text(curve.end, labels)}."
    halved = np.flatnonzero(curve.reliability <= 0.5 + 1e-12)
    step = halved[0] if halved.size else -1
    bounds = curve.interval and [end[step] for end in curve.interval]
    value = bounded(curve.reliability[step], bounds, level=curve.confidence or 0.95)
    age = time_text(curve.times[step], labels)
    if not halved.size:
        return f"The reliability is {value} after the last failure, at {age}: no median is reached."
    if curve.starts[step] < curve.times[step]:
        age = f"between {digits.number(max(curve.starts[step], 0.0))} and {age}"
    return f"The median life is {age}. The reliability just after it is {value}."


def _curve_blocks(
    curve: life.SurvivalCurve, labels: Labels, caption: str, *, main: bool
) -> list[Block]:
    age = in_unit("Age", labels)

    def draw(figure: "Figure") -> None:
        staircase(figure.add_subplot(xlabel=age, ylabel="Reliability", ylim=(0, 1.02)), curve, True)

    columns = (age, "Reliability", "Cumulative hazard", *("Lower", "Upper") * bool(curve.interval))
    values = (curve.times, curve.reliability, curve.cumulative_hazard, *(curve.interval or ()))
    rows = np.column_stack(values).tolist()
    if curve.confidence:
        caption += f" The band holds its {digits.percent(curve.confidence)} bounds."
    return [
        Chart(caption, draw, (9, 3.2), lead=True),
        Table(f"{curve.method} estimate", columns, rows, csv_only=len(rows) > 40, main=main),
    ]
