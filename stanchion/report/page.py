"""A report as one HTML file that needs no network and runs no script."""

import re
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import groupby
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from stanchion import __version__
from stanchion.report.blocks import Answer, Chart, Report, Table, cell_text, is_number
from stanchion.report.layout import Layout, arrange, label
from stanchion.report.svg import picture

if TYPE_CHECKING:
    from jinja2 import Template

_ROWS_SHOWN, _WARNINGS_SHOWN = 200, 3
_FOR_PHONES = 10  # figures; each costs another drawing
_LONGEST_HEADING = 90
_PIXELS_AN_INCH = 96
_POWER = re.compile(r"(?<![\w.])(\d\.\d+(?=e)|\d(?=e-)|(?<=±\s)\d)e(-?[1-9]\d*)(?!\w)")
_UNBROKEN = re.compile(r"(?<=\d) (?=[%±])|(?<=±) ")


@dataclass(frozen=True, slots=True)
class _Figure:
    """A chart as drawn; one that repeats figure ``number`` has no picture."""

    number: int
    wide: str | None = None
    narrow: str | None = None


def render(report: Report, *, has_csv: bool = False) -> bytes:
    """The whole page. ``has_csv`` says that CSV files beside it hold its tables in full."""
    return _filled(report, is_page=True, has_csv=has_csv).encode(errors="replace")


def fragment(report: Report) -> str:
    """The first screen for a notebook, with the evidence folded below it."""
    return _filled(report, is_page=False, has_csv=False)


def _filled(report: Report, *, is_page: bool, has_csv: bool) -> str:
    layout = arrange(report)
    return _template().render(
        report=report,
        layout=layout,
        figures=_figures(layout, for_phone=is_page),
        is_page=is_page,
        has_csv=has_csv,
    )


def _figures(layout: Layout, *, for_phone: bool) -> dict[int, _Figure]:
    """Each chart by its identity. Only those in plain view get a second picture for phones."""
    charts = [(layout.lead, True)] if layout.lead else []
    for part in layout.parts:
        charts += [(b, not (part.detail or b.detail)) for b in part.blocks if isinstance(b, Chart)]
    numbers: dict[str, int] = {}
    figures: dict[int, _Figure] = {}
    for chart, is_open in charts:
        spare = sum(bool(figure.narrow) for figure in figures.values()) < _FOR_PHONES
        drawn = picture(chart, for_phone=for_phone and is_open and spare)
        if drawn.wide in numbers:
            figures[id(chart)] = _Figure(numbers[drawn.wide])
        else:
            numbers[drawn.wide] = len(numbers) + 1
            narrow = drawn.narrow and _address(drawn.narrow)
            figures[id(chart)] = _Figure(len(numbers), _address(drawn.wide), narrow)
    return figures


def _address(svg: str) -> str:
    # The page puts it between single quotes, so that the many double ones cost a byte each.
    return "data:image/svg+xml," + quote(svg, safe=' "=:/;,(){}*+', errors="replace")


@cache
def _template() -> "Template":
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        cell=cell_text,
        numeric=_numeric,
        kind=lambda block: type(block).__name__,
        identity=id,
        heading=_heading,
        typeset=_typeset,
        by_label=_by_label,
        pixels=lambda inches: round(_PIXELS_AN_INCH * inches),
    )
    files = resources.files("stanchion.report")
    source, style = (files.joinpath(n).read_text("utf-8") for n in ("page.html", "page.css"))
    constants = {"rows_shown": _ROWS_SHOWN, "warnings_shown": _WARNINGS_SHOWN}
    return environment.from_string(source, {"style": style, "version": __version__, **constants})


def _by_label(answers: list[Answer]) -> list[tuple[str, list[Answer]]]:
    return [(text, list(group)) for text, group in groupby(answers, label)]


def _heading(text: str) -> str:
    """The first sentence, to stand for a folded figure or paragraph."""
    first = re.split(r"(?<=[.;])\s", text, maxsplit=1)[0].rstrip(".;")
    if len(first) <= _LONGEST_HEADING:
        return first
    return first[:_LONGEST_HEADING].rsplit(" ", 1)[0] + " …"


def _typeset(text: str) -> Any:
    """A sentence, with 2.3e-4 as a power of ten, and no line broken within 12 ± 3 %."""
    from markupsafe import Markup, escape

    def power(found: re.Match[str]) -> str:
        return f'<span class="power">{found[1]}×10<sup>{found[2].replace("-", "−")}</sup></span>'

    return Markup(_POWER.sub(power, escape(_UNBROKEN.sub("\N{NO-BREAK SPACE}", text))))


def _numeric(table: Table) -> list[bool]:
    shown = table.rows[:_ROWS_SHOWN]
    return [any(is_number(row[column]) for row in shown) for column in range(len(table.columns))]
