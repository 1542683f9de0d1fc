"""The answers and headlines of a report, for the terminal."""

import re
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from stanchion.report.blocks import Block, Report, Table, Text, cell_text, is_number
from stanchion.report.digits import count, listed
from stanchion.report.layout import arrange, label

_ROWS_SHOWN = 20
_COLOURS: dict[bool | None, str] = {True: "green", False: "red"}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def show(report: Report) -> None:
    """The page's first screen, then the headlines of each section."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200  # a log has no edge to fold numbers at
        console.soft_wrap = True
    layout = arrange(report)
    console.print(_plain(report.title) + "\n", style="bold")
    for answer in layout.answers:
        about = f"{answer.about}: " if answer.about else ""
        colour = _COLOURS.get(answer.met, "") if answer.role == "target" else ""
        _labelled(console, label(answer), about + answer.text, colour)
    if layout.more:
        console.print(f"The report has {count(layout.more, 'more answer')}.")
    for doubt in layout.warnings:
        places = listed(title for _, title in layout.places(doubt))
        _labelled(console, "Warning", doubt.text + f" (In {places}.)" * bool(places), "yellow")
    _headlines(console, "", layout.extras)
    for section in report.sections:
        blocks = [block for block in section.blocks if getattr(block, "headline", False)]
        _headlines(console, section.title, [b for b in blocks if not _is_among(b, layout.extras)])


def _is_among(block: Block, others: Sequence[Block]) -> bool:
    return any(block is other for other in others)


def _labelled(console: Console, name: str, text: str, colour: str) -> None:
    console.print(RichText.assemble((f"{name}: ", f"bold {colour}"), _plain(text)))


def _headlines(console: Console, title: str, blocks: Sequence[Block]) -> None:
    if blocks:
        console.print("\n" * bool(title) + _plain(title), style="bold")
    for block in blocks:
        if isinstance(block, Text):
            console.print(_plain(block.text))
        elif isinstance(block, Table):
            if block.title != title:
                console.print(_plain(block.title), style="italic")
            console.print(_table(block), soft_wrap=False)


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
