"""The figure and the page of a single result, or of a dict of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stanchion.errors import InputError
from stanchion.files import PathLike, write_atomically
from stanchion.report.blocks import (
    Answer,
    Block,
    Chart,
    Labels,
    Report,
    Section,
    Table,
    Text,
    cell_text,
)
from stanchion.report.comparison import compare, folded_charts, overlaid
from stanchion.report.drawing import draw
from stanchion.report.page import fragment, render
from stanchion.report.presenting import has_view, present
from stanchion.tables.account import Account, Accounts, open_accounts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_DRAWN, _FILES_SHOWN = 30, 8


def figure(result: object) -> "Figure":
    """The main figure of any result, in the result's own units.

    The figure belongs to no window: save it with ``.savefig(path)``, or display it in a notebook.

    Parameters
    ----------
    result : object or dict
        The result of an analysis, a structure or a distribution. A dict gives one figure of them
        all, labelled by key. They must estimate the same thing, or be of one type. Those that
        cannot share axes stand one below another.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with all its data.

    Raises
    ------
    InputError
        If there is nothing to draw, or if the results of a dict have no figure in common.

    Examples
    --------
    >>> from stanchion import fem, report
    >>> cycles = fem.rainflow([0, 3, -1, 2, 0])
    >>> report.figure(cycles).axes[0].get_ylabel()
    'Range'
    """
    if not isinstance(result, dict):
        return draw(_main_chart(present(result), result))
    named, least = _named(result), max(len(result), 1)
    for blocks, _ in (compare(named, {}, Labels(), least), overlaid(named, Labels(), least)):
        if any(isinstance(block, Chart | Table) for block in blocks):
            return draw(_main_chart(blocks, result))
    if len(kinds := dict.fromkeys(type(item) for item in named.values())) != 1:
        names = ", ".join(kind.__name__ for kind in kinds)
        raise InputError(f"these results ({names}) have no figure in common; draw each alone")
    return draw(_stacked({name: _main_chart(present(item), item) for name, item in named.items()}))


def html(
    result: object,
    path: PathLike,
    *,
    title: str = "Stanchion report",
    read_as: Accounts | None = None,
) -> None:
    """Write a self-contained page: a result's answer and warnings, then its tables and figures.

    Parameters
    ----------
    result : object or dict
        The result of an analysis. A dict gives one section each, headed by its key. Results that
        estimate the same thing, or are of one type, first stand side by side.
    path : path
        The HTML file.
    title : str
        The page's heading.
    read_as : optional
        What a `read_as` block collected; the page then says how each file was read. Inside such
        a block, it does so by default.

    Raises
    ------
    InputError
        If something is not a result, or if the file cannot be written.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import fem, report
    >>> report.html(fem.Springs(lateral=2e9, rotational=5e11), "springs.html")
    >>> "2 GN/m sideways" in Path("springs.html").read_text("utf-8")
    True
    """
    if not isinstance(read_as, Accounts | None):
        kind = type(read_as).__name__
        raise InputError(f"read_as must be what `with report.read_as()` gives, got {kind}")
    if isinstance(result, dict):
        sections, summary = _of_several(_named(result))
    else:
        sections, summary = [Section("", present(result))], []
    if accounts := list(open_accounts() if read_as is None else read_as):
        sections.append(account_section(accounts))
    write_atomically(path, render(Report(title, sections, summary=summary)))


def notebook_html(result: object) -> str | None:
    """A result as the output of a notebook's cell, if it has a view."""
    return fragment(Report("", [Section("", present(result))])) if has_view(result) else None


def account_section(accounts: Iterable[Account]) -> Section:
    """How each file was read."""
    texts = [Text(str(one), headline=True) for one in accounts]
    return Section("Read as", texts, detail=len(texts) > _FILES_SHOWN)


def _of_several(named: Mapping[str, object]) -> tuple[list[Section], list[Block]]:
    """The sections, and the first screen if one comparison speaks for all the results."""
    compared, left = compare(named, {}, Labels(), least=2)
    shared, names = overlaid(left, Labels())
    sections = []
    for name, item in left.items():
        blocks = present(item)
        if name in names and any(isinstance(block, Chart) for block in shared):
            blocks = folded_charts(blocks)
        sections.append(Section(name, blocks))
    summary: list[Block] = []
    if len(names) == len(named) and any(isinstance(block, Answer) for block in shared):
        summary = [block for block in shared if isinstance(block, Answer)]
        summary += _not_in_common(sections, {block.role for block in _answers(summary)})
    together = [Section("Side by side", compared + shared)] if compared or shared else []
    return together + sections, summary


def _not_in_common(sections: Sequence[Section], said: set[str]) -> list[Answer]:
    """What a comparison leaves unsaid: each result's target, and a basis that all share."""
    each = {section.title: _answers(section.blocks) for section in sections}
    targets = [replace(a, about=name) for name in each for a in each[name] if a.role == "target"]
    first, *others = each.values()
    bases = [a for a in first if a.role == "basis" and all(a in own for own in others)]
    return [answer for answer in [*targets, *bases] if answer.role not in said]


def _answers(blocks: Sequence[Block]) -> list[Answer]:
    return [block for block in blocks if isinstance(block, Answer)]


def _named(results: dict[object, object]) -> dict[str, object]:
    return {str(name): item for name, item in results.items()}


def _main_chart(blocks: Sequence[Block], result: object) -> Chart:
    for block in blocks:
        if isinstance(block, Chart):
            return block
    for block in blocks:
        if isinstance(block, Table) and block.rows:
            return _table_chart(block)
    reason = "".join(f". {answer.text}" for answer in _answers(blocks)[:1])
    raise InputError(f"this {type(result).__name__} holds nothing to draw{reason}")


def _stacked(charts: Mapping[str, Chart]) -> Chart:
    heights = [chart.size[1] + 0.3 for chart in charts.values()]

    def draw_all(figure: "Figure") -> None:
        parts: Any = figure.subfigures(len(charts), height_ratios=heights, squeeze=False)
        for part, (name, chart) in zip(parts[:, 0], charts.items(), strict=True):
            chart.draw(part)
            part.suptitle(name, x=0.01, ha="left", weight="bold")

    return Chart("", draw_all, (max(chart.size[0] for chart in charts.values()), sum(heights)))


def _table_chart(table: Table) -> Chart:
    cells = [[cell_text(value) for value in row] for row in table.rows[:_ROWS_DRAWN]]

    def draw_table(figure: "Figure") -> None:
        axes = figure.add_subplot(title=table.title)
        axes.set_axis_off()
        axes.table(cells, colLabels=list(table.columns), loc="center", edges="horizontal")

    return Chart(table.title, draw_table, (9.0, 1.0 + 0.25 * len(cells)))
