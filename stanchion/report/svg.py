"""Charts as small SVG files, for a wide page and for a phone."""

import io
import re
import textwrap
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from stanchion.gc_pause import uncollected
from stanchion.report.blocks import Chart
from stanchion.report.drawing import STYLE, draw, keep_text
from stanchion.report.thinning import thin

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PHONE_WIDTH = 4.6  # inches
_BITMAP_DPI = 130
_MOST_PANELS = 6
_LONGEST_TITLE, _LONGEST_SIDE, _LONGEST_TICK = 52, 30, 18  # letters, on a phone
_FONTS = "'DejaVu Sans',Verdana,sans-serif"  # the second is as wide as the first


@dataclass(frozen=True, slots=True)
class Picture:
    """A chart's SVG, and another for a phone where one could be made."""

    wide: str
    narrow: str | None = None


def picture(chart: Chart, *, for_phone: bool = False) -> Picture:
    from matplotlib import rc_context

    with uncollected(), warnings.catch_warnings(), rc_context({**STYLE, "svg.fonttype": "none"}):
        # Text is kept as text, so the browser finds the glyphs that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        warnings.filterwarnings("ignore", message="constrained_layout not applied")
        figure = draw(chart)
        thin(figure)
        wide = _svg(figure)
        if not (for_phone and _restacked(figure)):
            return Picture(wide)
        warnings.filterwarnings("error", message="constrained_layout not applied")
        try:
            return Picture(wide, _svg(figure))
        except UserWarning:  # its labels leave no room: the wide one scrolls instead
            return Picture(wide)


def _svg(figure: "Figure") -> str:
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    content = io.StringIO()
    figure.set_dpi(_BITMAP_DPI)
    # `savefig` would draw everything twice, the first time for the layout alone.
    FigureCanvasSVG(figure).print_svg(content, metadata={"Date": None})  # type: ignore[no-untyped-call]
    return _compact(content.getvalue())


def _restacked(figure: "Figure") -> bool:
    """Make a figure narrow, with its panels one below another, if it is a plain row of them."""
    from matplotlib.category import StrCategoryLocator
    from matplotlib.ticker import FixedLocator, MaxNLocator

    width, height = figure.get_size_inches()
    places: list[Any] = [axes.get_subplotspec() for axes in figure.axes]
    if width < 1.3 * PHONE_WIDTH or figure.subfigs or not places or None in places:
        return False
    panels = list(dict.fromkeys(places))  # twin axes share a place
    grids = {place.get_gridspec() for place in panels}
    if len(grids) > 1 or len(panels) > _MOST_PANELS or not all(axes.axison for axes in figure.axes):
        return False
    rows, columns = grids.pop().get_geometry()
    across, named = 1, FixedLocator | StrCategoryLocator
    if columns > 1:
        first = figure.axes[0]
        # Profiles against one height stay in pairs.
        is_profile = len(panels) > 2 and first.get_shared_y_axes().joined(first, figure.axes[1])
        is_profile &= not isinstance(first.yaxis.get_major_locator(), named)  # names need the width
        across = 2 if is_profile or len(panels) > 3 else 1
        down = -(-len(panels) // across)
        grid = figure.add_gridspec(down, across)
        for axes, place in zip(figure.axes, places, strict=True):
            axes.set_subplotspec(grid[divmod(panels.index(place), across)])
            if axes.yaxis.get_ticks_position() != "right" and not panels.index(place) % across:
                axes.tick_params(labelleft=True)
                if axes.get_shared_y_axes().joined(axes, first):
                    axes.set_ylabel(axes.get_ylabel() or first.get_ylabel())
            if axes.xaxis.get_visible():
                axes.tick_params(labelbottom=True)
        height *= (0.8 if rows == 1 else 1) * down / rows
    for axes in figure.axes:
        for text in (axes.title, axes.xaxis.label):
            text.set_text(_wrapped(text.get_text(), _LONGEST_TITLE // across))
        axes.set_ylabel(_wrapped(axes.get_ylabel(), _LONGEST_SIDE))
        if across > 1 and isinstance(axes.xaxis.get_major_locator(), MaxNLocator):
            axes.locator_params(axis="x", nbins=3)
        # A panel that hides the names on a shared axis must not clear them for the others.
        if isinstance(axes.yaxis.get_major_locator(), FixedLocator) and axes.get_yticklabels():
            ticks = axes.get_yticklabels()
            longest = _LONGEST_TICK * (1 if len(ticks) <= 6 else 2)  # close rows take one line
            names = [_wrapped(tick.get_text(), longest) for tick in ticks]
            axes.set_yticks(axes.get_yticks(), names)
        if isinstance(axes.xaxis.get_major_locator(), FixedLocator):
            ticks = axes.get_xticklabels()
            if sum(max(map(len, tick.get_text().split("\n"))) + 1 for tick in ticks) > 48:
                axes.set_xticks(axes.get_xticks(), [t.get_text() for t in ticks], rotation=90)
    figure.set_size_inches(PHONE_WIDTH, height + _legends_above(figure))
    keep_text(figure)
    return True


def _legends_above(figure: "Figure") -> float:
    """Put the figure's legends in one, in as many columns as fit; the inches that it takes."""
    handles: Any = [handle for legend in figure.legends for handle in legend.legend_handles]
    names = [text.get_text() for legend in figure.legends for text in legend.get_texts()]
    if not names:
        return 0.0
    figure.legends.clear()
    columns = max(56 // (max(map(len, names)) + 7), 1)
    names = [_wrapped(name, _LONGEST_TITLE) for name in names]
    figure.legend(handles, names, loc="outside upper center", ncols=columns, columnspacing=1)
    return 0.18 * ((len(names) - 1) // columns)


def _wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width) for line in text.split("\n"))


def _compact(svg: str) -> str:
    """Without what no reader sees: metadata, names of groups, repeated styles, spare decimals."""
    svg = re.sub(r"<metadata>.*?</metadata>|<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.S)
    svg = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\N{REPLACEMENT CHARACTER}", svg)  # not XML
    styles: dict[str, str] = {}

    def attribute(found: re.Match[str]) -> str:
        name, value = found.groups()
        if name == "style":
            value = re.sub(r"'DejaVu Sans'[^;]*", _FONTS, value)
            return f' class="{styles.setdefault(value, f"s{len(styles)}")}"'
        if name == "d":
            value = re.sub(r"\s*([A-Za-z])\s*", r"\1", value)
        if name == "transform" and value.startswith("rotate(-0 "):
            return ""
        if name in ("d", "x", "y", "width", "height"):
            value = re.sub(r"-?\d+\.\d+", lambda x: f"{float(x[0]):.1f}".removesuffix(".0"), value)
        return f' {name}="{value}"'

    # Text never holds a bare "<", so only tags are touched.
    svg = re.sub(r"<[^>]+>", lambda tag: re.sub(r' ([\w:-]+)="([^"]*)"', attribute, tag[0]), svg)
    svg = re.sub(r"(?<=>)\n\s*(?=<)", "", re.sub(r'<g id="[^"]*"(/?)>', r"<g\1>", svg))
    rules = "".join(f".{name}{{{style}}}" for style, name in styles.items())
    return svg.replace("</style>", f"{rules}</style>", 1).strip()
