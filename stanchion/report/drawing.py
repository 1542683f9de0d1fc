"""Charts drawn in the house style, without pyplot or any lasting change to Matplotlib."""

import io
import warnings
from typing import TYPE_CHECKING, Any

from stanchion.report.blocks import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
GREY = "#8a8f98"

_STYLE: Any = {
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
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
    from matplotlib.text import Text

    with rc_context(_STYLE):
        figure = Figure(figsize=chart.size, layout="constrained")
        chart.draw(figure)
        for axes in figure.axes:
            # Ticks are made on demand: make them now, in this style and within reach of the loop.
            axes.get_xticklabels(), axes.get_yticklabels()
    for text in figure.findobj(Text):
        # A user's dollar signs stay text; Matplotlib's own powers of ten stay formulas.
        if "$" in text.get_text() and not text.get_text().startswith(r"$\mathdefault"):
            text.set_parse_math(False)
    return figure


def svg(chart: Chart) -> bytes:
    """The chart as an SVG file."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    content = io.BytesIO()
    with warnings.catch_warnings():
        # Text is kept as text, so the browser finds the glyphs that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure = draw(chart)
        with rc_context({**_STYLE, "svg.fonttype": "none"}):
            # `savefig` would draw everything twice, the first time for the layout alone.
            FigureCanvasSVG(figure).print_svg(content, metadata={"Date": None})  # type: ignore[no-untyped-call]
    return content.getvalue()


def legend_above(figure: "Figure", axes: "Axes") -> None:
    """One legend for the whole figure, clear of the data."""
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 5))
