"""The figure and the page of a single result."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from stanchion.errors import InputError
from stanchion.files import PathLike, write_atomically
from stanchion.report.blocks import Chart, Labels, Report, Section, Table, Text, cell_text
from stanchion.report.comparison import compare, overlaid
from stanchion.report.drawing import draw
from stanchion.report.page import render
from stanchion.report.presenting import present
from stanchion.tables.account import Account

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_DRAWN = 30


def figure(result: object) -> "Figure":
    """The main figure of any result, in the result's own units.

    A dict of results that estimate the same thing gives one figure of them all, labelled by key.
    The figure belongs to no window: save it with ``.savefig(path)``, or display it in a notebook.
    """
    if isinstance(result, dict):
        named, least = _named(result), max(len(result), 1)
        blocks = compare(named, {}, Labels(), least)[0] or overlaid(named, Labels(), least)[0]
        if not blocks:
            kinds = ", ".join(dict.fromkeys(type(item).__name__ for item in result.values()))
            raise InputError(f"these results ({kinds}) have no figure in common; draw each alone")
    else:
        blocks = present(result)
    for block in blocks:
        if isinstance(block, Chart):
            return draw(block)
    for block in blocks:
        if isinstance(block, Table) and block.rows:
            return draw(_table_chart(block))
    raise InputError(f"this {type(result).__name__} holds nothing to draw")


def html(result: object, path: PathLike, *, title: str = "Stanchion report") -> None:
    """Write a self-contained page with every table and figure of a result.

    A dict of results gives one section each, headed by its key. Those that estimate the same
    thing, such as a chaos and a Monte Carlo run, first stand side by side.
    """
    named = _named(result) if isinstance(result, dict) else {"": result}
    sections = [Section(name, present(item)) for name, item in named.items()]
    if together := compare(named, {}, Labels(), least=2)[0] + overlaid(named, Labels())[0]:
        sections.insert(0, Section("Side by side", together))
    write_atomically(path, render(Report(title, sections)))


def account_section(accounts: Iterable[Account]) -> Section:
    """How each file was read."""
    return Section("Read as", [Text(str(one), headline=True) for one in accounts])


def _named(results: dict[object, object]) -> dict[str, object]:
    return {str(name): item for name, item in results.items()}


def _table_chart(table: Table) -> Chart:
    cells = [[cell_text(value) for value in row] for row in table.rows[:_ROWS_DRAWN]]

    def draw_table(figure: "Figure") -> None:
        axes = figure.add_subplot(title=table.title)
        axes.set_axis_off()
        axes.table(cells, colLabels=list(table.columns), loc="center", edges="horizontal")

    return Chart(table.title, draw_table, (9.0, 1.0 + 0.25 * len(cells)))
