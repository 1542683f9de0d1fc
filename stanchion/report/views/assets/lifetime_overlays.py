"""Several distributions, fits and survival curves on one figure."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from stanchion.reliability import life
from stanchion.report import digits
from stanchion.report.blocks import Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import legend_above
from stanchion.report.views.assets.distributions import SIZE, curves_chart, draw_curves, extent
from stanchion.report.views.assets.lives import quietly, reliability_band, title_of
from stanchion.report.views.assets.survival import staircase
from stanchion.report.views.assets.wording import (
    are_alike,
    in_unit,
    series_style,
    time_unit,
    with_unit,
)
from stanchion.uq import Distribution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Lifetime: TypeAlias = Distribution | life.Fit | life.SurvivalCurve


@overlay(Distribution, life.Fit, life.SurvivalCurve)
def _(results: Mapping[str, Lifetime], labels: Labels) -> list[Block]:
    fits = {name: one for name, one in results.items() if isinstance(one, life.Fit)}
    units = [fit.data.unit for fit in fits.values()]
    units += [one.unit for one in results.values() if isinstance(one, life.SurvivalCurve)]
    if not are_alike(*units):
        return []
    labels = with_unit(labels, *units)
    laws = {
        name: one.distribution if isinstance(one, life.Fit) else one
        for name, one in results.items()
        if not isinstance(one, life.SurvivalCurve)
    }
    if len(laws) < len(results):
        caption = "Reliability, with confidence bands where there are any."
        chart = Chart(caption, partial(_draw_reliability, results, labels), (9, 3.4), lead=True)
    elif fits:
        caption = "Density, cumulative probability, reliability with 95 % Wald bands, and hazard."
        chart = Chart(caption, partial(_draw_fits, laws, fits, labels), SIZE, lead=True)
    else:
        return [curves_chart(laws, labels), _moments(laws, labels)]
    return [chart, *([_lives(fits, labels)] if fits else [])]


def _moments(laws: Mapping[str, Distribution], labels: Labels) -> Table:
    names = ("Mean", "Standard deviation", "5 % quantile", "Median", "95 % quantile")
    rows = [(name, law.mean, law.std, *law.ppf([0.05, 0.5, 0.95])) for name, law in laws.items()]
    return Table("Distributions", ("Name", *(in_unit(name, labels) for name in names)), rows)


def _lives(fits: Mapping[str, life.Fit], labels: Labels) -> Table:
    with quietly():
        rows = [
            (
                name,
                title_of(fit),
                fit.data.failure_count,
                *digits.interval_cells(x.value, *x.interval),
            )
            for name, fit in fits.items()
            for x in [fit.quantile(0.1)]
        ]
    columns = ("Name", "Distribution", "Failures", in_unit("B10 life", labels), "Lower", "Upper")
    return Table("B10 lives, with 95 % Wald bounds", columns, rows)


def _draw_fits(
    laws: Mapping[str, Distribution], fits: Mapping[str, life.Fit], labels: Labels, figure: "Figure"
) -> None:
    axes = draw_curves(laws, "Age", time_unit(labels), figure)[2]
    ages = (np.geomspace if axes.get_xscale() == "log" else np.linspace)(*axes.get_xlim(), 200)
    for index, name in enumerate(laws):
        if name in fits:
            reliability_band(axes, fits[name], ages, color=series_style(index)["color"])
    legend_above(figure, axes)


def _draw_reliability(results: Mapping[str, Lifetime], labels: Labels, figure: "Figure") -> None:
    axes = figure.add_subplot(xlabel=in_unit("Age", labels), ylabel="Reliability", ylim=(0, 1.02))
    last = max(one.end for one in results.values() if isinstance(one, life.SurvivalCurve))
    for index, (name, one) in enumerate(results.items()):
        style = {"label": name, **series_style(index)}
        if isinstance(one, life.SurvivalCurve):
            staircase(axes, one, True, **style)
            continue
        law = one.distribution if isinstance(one, life.Fit) else one
        ages = np.linspace(0, 1.1 * last or extent(law)[1], 201)[1:]
        axes.plot(ages, law.sf(ages), **style)
        if isinstance(one, life.Fit):
            reliability_band(axes, one, ages, color=style["color"])
    legend_above(figure, axes)
