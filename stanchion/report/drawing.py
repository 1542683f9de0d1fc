"""Charts drawn in the house style, without pyplot or any lasting change to Matplotlib."""

import io
import math
import re
from functools import partial
from typing import TYPE_CHECKING, Any

from stanchion.report.blocks import Chart
from stanchion.report.digits import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
GREY = "#8a8f98"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

STYLE: Any = {
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # Matplotlib otherwise measures every axis again to place a title
    "axes.edgecolor": "#566070",
    "xtick.bottom": False,  # the grid marks the ticks
    "ytick.left": False,
    "xtick.major.pad": 1,
    "ytick.major.pad": 1,
    "xtick.color": "#566070",
    "ytick.color": "#566070",
    "grid.color": "#e6e8eb",
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "svg.hashsalt": "stanchion",
    "text.usetex": False,
}


def draw(chart: Chart) -> "Figure":
    """The chart as a figure that belongs to no window."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(STYLE):
        figure = Figure(figsize=chart.size, layout="constrained")
        chart.draw(figure)
        for axes in figure.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if axis.get_scale() == "log":
                    _plain_powers(axis)
        keep_text(figure)
    # A notebook draws a bare figure only once pyplot has been used.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: "Figure") -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png")
    return content.getvalue()


def keep_text(figure: "Figure") -> None:
    """A user's dollar signs stay text; Matplotlib's own powers of ten stay formulas."""
    from matplotlib.text import Text

    for axes in figure.axes:
        if axes.axison:
            # Ticks are made on demand: make them now, in this style and within reach of the loop.
            axes.get_xticklabels(), axes.get_yticklabels()
    for text in figure.findobj(Text):
        if "$" in text.get_text() and not text.get_text().startswith(r"$\mathdefault"):
            text.set_parse_math(False)


def _plain_powers(axis: "Axis") -> None:
    """Label a logarithmic axis in plain text: formulas and minor ticks take most of its time."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if not (axis.isDefault_majfmt and isinstance(axis.get_major_locator(), ticker.LogLocator)):
        return
    decades = math.log10(high / low) if low > 0 else math.inf
    is_plain = (low >= 5e-4 and high < 1e5) or decades < 0.8

    def text(value: float, _: object) -> str:
        if is_plain:
            return number(value, digits=6)
        mantissa, power = f"{value:.0e}".split("e")
        return re.sub("^1×", "", f"{mantissa}×10{str(int(power)).translate(_RAISED)}")

    if axis.isDefault_majloc and decades < 2.2:
        even = ticker.MaxNLocator(4, steps=[1, 2, 5, 10])  # few, as they crowd at the high end
        axis.set_major_locator(even if decades < 0.8 else ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(text)
    if axis.isDefault_minloc:
        axis.set_minor_locator(ticker.NullLocator())


def legend_above(figure: "Figure", source: "Axes | dict[str, Any]") -> None:
    """One legend for the whole figure, clear of the data, from some axes or from named artists."""
    if isinstance(source, dict):
        handles, labels = list(source.values()), list(source)
    else:
        handles, labels = source.get_legend_handles_labels()
    widths = sorted((0.6 + 0.07 * len(label) for label in labels), reverse=True)  # inches
    room = figure.bbox.width / figure.dpi
    fits = [n for n in range(1, min(len(labels), 5) + 1) if sum(widths[:n]) < room]
    figure.legend(handles, labels, loc="outside upper center", ncols=max(fits, default=1))
