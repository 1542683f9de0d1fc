"""The headlines of a report, for the terminal."""

import re

from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from stanchion.report.blocks import Answer, Caution, Report, Table, Text, cell_text, is_number

_ROWS_SHOWN = 20
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def show(report: Report) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200  # a log has no edge to fold numbers at
    console.print(_plain(report.title), style="bold")
    for block in report.summary:
        if isinstance(block, Answer | Caution):
            console.print(_plain(block.text))
    heading = ""
    for section, block in report.blocks():
        if not (isinstance(block, Answer | Caution) or getattr(block, "headline", False)):
            continue
        if section.title != heading:
            heading = section.title
            console.print("\n" + _plain(heading), style="bold")
        if isinstance(block, Caution):
            console.print(_plain(f"Warning: {block.text}"), style="yellow")
        elif isinstance(block, Answer | Text):
            console.print(_plain(block.text))
        elif isinstance(block, Table):
            console.print(_plain(block.title), style="italic")
            console.print(_table(block))


def _table(table: Table) -> RichTable:
    rows = table.rows[:_ROWS_SHOWN]
    hidden = len(table.rows) - len(rows)
    shown = RichTable(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        collapse_padding=True,
        caption=f"and {hidden} more rows" if hidden else None,
    )
    for index, column in enumerate(table.columns):
        numeric = any(is_number(row[index]) for row in rows)
        shown.add_column(_plain(column), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        shown.add_row(*(_plain(cell_text(value)) for value in row))
    return shown


def _plain(text: str) -> str:
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)
