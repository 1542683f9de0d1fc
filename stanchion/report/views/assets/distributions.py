"""A probability distribution as four curves: f, F, R and the hazard."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import in_unit, parameters_text, series_style, time_unit
from stanchion.uq import Discrete, Distribution, Poisson
from stanchion.uq.distributions.discrete import is_discrete

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (9.0, 5.0)
_TAIL = 0.001
_SHARES = np.array([_TAIL, 0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99, 1 - _TAIL])
_LONG_TAIL = 50  # the last quantile over the median, from which the axis is logarithmic
_STEMS = 150


@view.register
def _(law: Distribution, labels: Labels) -> list[Block]:
    unit, (low, median, high) = time_unit(labels), law.ppf([0.05, 0.5, 0.95]).tolist()
    # A spread that is small beside the mean needs more than three digits.
    narrow = abs(median) / (high - low) if low < high < math.inf else 1
    shown = partial(digits.number, unit=unit, digits=3 + math.ceil(math.log10(max(narrow, 1))))
    said = f"The mean is {shown(law.mean)}, and the standard deviation "
    said += f"{digits.number(law.std, unit)}."
    if not math.isfinite(law.mean):
        said = "The distribution has no finite mean."
    if (finite := law.cdf(math.inf)) < 1 - 1e-9:
        said += f" Only {digits.percent(finite)} of its values are finite."
    else:
        said += f" The median is {shown(median)}; the 5 % and 95 % quantiles are {shown(low)} and "
        said += f"{shown(high)}."
    named = f" ({type(law).__name__}: {parameters_text(law)})" * bool(law.parameters)
    rows = list(zip((100 * _SHARES).tolist(), law.ppf(_SHARES).tolist(), strict=True))
    return [
        Answer(said),
        Answer(f"The distribution is taken as given, with no uncertainty{named}.", "basis"),
        curves_chart({"": law}, labels),
        Table("Quantiles", ("Probability [%]", in_unit("Value", labels)), rows, main=True),
    ]


def curves_chart(laws: Mapping[str, Distribution], labels: Labels) -> Chart:
    """Any number of distributions on common axes; an empty name has no legend."""
    caption = "Density, cumulative probability, reliability and hazard"
    whole = all(isinstance(law, Discrete) for law in laws.values())
    caption += "." if whole else ", from the 0.1 % to the 99.9 % quantile."
    name = "Age" if time_unit(labels) else "Value"

    def draw(figure: "Figure") -> None:
        panels = draw_curves(laws, name, time_unit(labels), figure)
        if any(laws):
            legend_above(figure, panels[2])

    return Chart(caption, draw, SIZE, lead=True)


def extent(*laws: Distribution) -> tuple[float, float]:
    """From the least 0.1 % to the greatest 99.9 % quantile of the finite values."""
    ends = np.array(
        [
            law.support if isinstance(law, Discrete) else _quantiles(law, [_TAIL, 1 - _TAIL])
            for law in laws
        ]
    )
    return float(ends.min()), float(ends.max())


def draw_curves(
    laws: Mapping[str, Distribution],
    name: str,
    unit: str,
    figure: "Figure",
    ends: tuple[float, float] | None = None,
) -> list["Axes"]:
    """The panels of f, F, R and the hazard, against the variable of this name and unit."""
    low, high = ends or extent(*laws.values())
    least_median = min(_quantiles(law, 0.5) for law in laws.values())
    discrete = [is_discrete(law) for law in laws.values()]
    body = least_median - min(low, 0)
    long_tail = 0 < _LONG_TAIL * body < high - min(low, 0) and not ends
    logarithmic = long_tail and low > 0
    if any(discrete):
        room = 0.04 * (high - low or abs(high) or 1)
        low, high = (low / 1.2, high * 1.2) if logarithmic else (low - room, high + room)
    grid = (np.geomspace if logarithmic else np.linspace)(low, high, 301)
    per = f" [1/{unit}]" * bool(unit and not any(discrete))
    counts = all(isinstance(law, Discrete | Poisson) for law in laws.values())
    mass = "Probability" if counts else "Density or probability" if any(discrete) else ""
    titles = (f"{mass or 'Density'} f{per}", "Cumulative probability F", "Reliability R = 1 − F")
    panels: list[Axes] = list(figure.subplots(2, 2).flat)
    tops = np.zeros(4)
    for index, (label, law) in enumerate(laws.items()):
        style = {"label": label or None, **series_style(index)}
        # Its own quantiles resolve a narrow peak on a wide axis.
        own = _quantiles(law, np.linspace(_TAIL, 1 - _TAIL, 201))
        x = np.union1d(grid, own[(own >= low) & (own <= high)])
        if is_discrete(law):
            heights = _steps(panels, law, x, style)
        else:
            for axes, curve in zip(panels, (law.pdf, law.cdf, law.sf, law.hazard), strict=True):
                axes.plot(x, _finite(curve(x)), **style)
            inner = grid[6:] if ends else own[10:-10]
            heights = [_top(curve(x), curve(inner)) for curve in (law.pdf, law.hazard)]
        tops[[0, 3]] = np.maximum(tops[[0, 3]], heights)
    tops[1:3] = 1
    for axes, title, top in zip(panels, (*titles, f"Hazard h{per}"), tops, strict=True):
        axes.set(xlabel=f"{name} [{unit}]" if unit else name, ylabel=title)
        if logarithmic:
            axes.set_xscale("log")
        elif long_tail:
            axes.set_xscale("asinh", linear_width=body)
            powers = 10.0 ** np.arange(math.ceil(math.log10(body)), math.log10(high - low))
            axes.set_xticks([*-powers, 0, *powers])
        else:
            axes.locator_params(axis="x", nbins=6)
        axes.set(xlim=(low, high), ylim=(0, 1.05 * top or 1))
        axes.ticklabel_format(axis="y", scilimits=(-3, 4))
    if max(law.cdf(high) for law in laws.values()) < 0.5:  # few fail within the range
        for axes in panels[1:3]:
            axes.autoscale(axis="y")
            axes.ticklabel_format(axis="y", useOffset=False)
    return panels


def _quantiles(law: Distribution, shares: Any) -> Any:
    return law.ppf(np.multiply(shares, min(law.cdf(math.inf), 1.0)))


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan)


def _top(values: Array, body: Array) -> float:
    """A curve that is infinite at an end must not flatten the rest."""
    highest, usual = (float(v.max(where=np.isfinite(v), initial=0)) for v in (values, body))
    return min(highest, 2 * usual or highest)


def _steps(panels: list["Axes"], law: Distribution, x: Array, style: dict[str, Any]) -> list[float]:
    """Stems at the values that have a probability; a mixture may have a density between them."""
    values = law.values if isinstance(law, Discrete) else law.from_standard(np.linspace(-5, 5, 999))
    values = np.unique(values[(values >= x[0]) & (values <= x[-1])])
    masses = law.cdf(values) - law.cdf(np.nextafter(values, -np.inf))
    atoms, masses = values[masses > 1e-12], masses[masses > 1e-12]
    between = np.setdiff1d(x, atoms) + 1e-9 * np.ptp(x)
    both = np.sort(np.concatenate([x, atoms, np.nextafter(atoms, -np.inf)]))
    panels[1].plot(both, law.cdf(both), **style)
    panels[2].plot(both, law.sf(both), **style)
    tops = []
    pairs = ((masses, law.pdf), (masses / (masses + law.sf(atoms)), law.hazard))
    for axes, (heights, curve) in zip(panels[::3], pairs, strict=True):
        few = atoms.size <= _STEMS
        axes.plot(atoms, heights, "o", color=style["color"], markersize=4 if few else 1.5)
        if few:
            axes.vlines(atoms, 0, heights, color=style["color"], linewidth=1)
        if (smooth := np.where(law.pdf(between) > 0, _finite(curve(between)), 0)).any():
            axes.plot(between, smooth, **style)
        tops.append(max(heights.max(initial=0), _top(smooth, smooth)))
    if (atoms == np.round(atoms)).all():
        for axes in panels:
            axes.locator_params(axis="x", integer=True)
    return tops
