"""What a report is made of, before it becomes a page, a file or terminal output."""

import numbers
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Self, TypeAlias

import numpy as np

from stanchion.report.digits import Shown, capital, number, words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


Role: TypeAlias = Literal["result", "target", "drivers", "basis"]


@dataclass(frozen=True, slots=True)
class Answer:
    """Whole sentences for the first screen and the terminal.

    The ``role`` is the result with its uncertainty, whether a target is ``met`` (None if that
    cannot be told), what drives the result, or what it rests on. ``about`` names the case.
    """

    text: str
    role: Role = "result"
    met: bool | None = None
    about: str = ""


@dataclass(frozen=True, slots=True)
class Text:
    """A paragraph. A ``headline`` one is printed in the terminal too; ``detail`` is folded away."""

    text: str
    headline: bool = False
    detail: bool = False


@dataclass(frozen=True, slots=True)
class Caution:
    """A reason to doubt a result; it goes to the first screen and the terminal."""

    text: str


@dataclass(frozen=True, slots=True)
class Table:
    """Rows of raw values, with units in the column names. Every table is also saved as CSV.

    A ``headline`` table is printed in the terminal too. A ``csv_only`` one stays off the page, and
    a ``page_only`` one is not saved. ``detail`` folds it away; by default a long one is folded.
    The ``main`` table is the result's pandas frame. ``csv_title`` and ``csv_columns`` keep a
    released file's name and header where the page has other words.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    headline: bool = False
    csv_only: bool = False
    page_only: bool = False
    detail: bool | None = None
    main: bool = False
    csv_title: str | None = None
    csv_columns: Sequence[str] | None = None


@dataclass(frozen=True, slots=True)
class Chart:
    """A figure of ``size`` inches, which ``draw`` fills only when it is needed.

    A report's first ``lead`` chart moves to its first screen. ``detail`` folds a chart away; by
    default a section shows two.
    """

    caption: str
    draw: Callable[["Figure"], object]
    size: tuple[float, float] = (9.0, 3.6)
    lead: bool = False
    detail: bool | None = None


Block: TypeAlias = Answer | Text | Caution | Table | Chart


@dataclass(frozen=True, slots=True)
class Section:
    """Blocks under one heading. ``detail`` folds all but its answers and warnings away.

    ``csv_title`` keeps the names of released CSV files where the page has another title.
    """

    title: str
    blocks: Sequence[Block]
    detail: bool = False
    csv_title: str | None = None


@dataclass(frozen=True, slots=True)
class Report:
    """A study's outcome: sections for people, and named ``results`` for results.json.

    The ``summary`` is the first screen; without one, the sections' answers make it.
    """

    title: str
    sections: Sequence[Section]
    results: Mapping[str, object] = field(default_factory=dict)
    summary: Sequence[Block] = ()
    description: str = ""

    def blocks(self) -> Iterator[tuple[Section, Block]]:
        return ((section, block) for section in self.sections for block in section.blocks)

    def warnings(self) -> list[str]:
        blocks = [*self.summary, *(block for _, block in self.blocks())]
        return [block.text for block in blocks if isinstance(block, Caution)]


class Worded(str):
    """A table cell: ``text`` on a page and in the terminal, the name itself in CSV and pandas."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, name: str, text: str = "") -> Self:
        worded = super().__new__(cls, name)
        worded.text = text
        return worded


@dataclass(frozen=True, slots=True)
class Labels:
    """What a study knows about a model's outputs that the results do not.

    ``units`` holds the unit of each output or input; ``axes`` the label and values that an output
    runs along; ``limits`` the values that it should not pass. ``failure`` is a clause that says
    what failing means, such as "the tilt exceeds 4 mrad".
    """

    units: Mapping[str, str] = field(default_factory=dict)
    axes: Mapping[str, tuple[str, Sequence[float]]] = field(default_factory=dict)
    limits: Mapping[str, Sequence[float]] = field(default_factory=dict)
    failure: str = ""

    def unit(self, name: str | None) -> str:
        return self.units.get(name or "", "")

    def title(self, name: str | None, *, unit: bool = True) -> str:
        """``Peak displacement [m]``. A symbol, such as ``s`` or ``su1``, keeps its case."""
        text = words(name or "output")
        if re.match(r"(?!(rho|tau|phi|psi|chi|eta)\b)[a-z]{3}", text):
            text = capital(text)
        return f"{text} [{self.unit(name)}]" if unit and self.unit(name) else text

    def name(self, output: str | None) -> str:
        if output is None:
            return "output"
        unit = self.units.get(output)
        return f"{output} [{unit}]" if unit else output

    def axis(self, output: str | None, size: int) -> tuple[str, Sequence[float]]:
        return self.axes.get(output or "", ("Index", range(size)))


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def cell_text(value: object) -> str:
    """A table cell as people read it: four digits, and a dash where there is no value."""
    if isinstance(value, Shown | Worded):
        return value.text
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        if 0.99 < float(value) < 1 - 1e-9:  # an availability: what counts is what it lacks
            return number(value, error=(1 - float(value)) / 10)
        # A whole number is a count, a year or a price, and was not rounded.
        is_whole = abs(float(value)) < 1e9 and float(value).is_integer()
        return number(int(float(value)) if is_whole else value, digits=4)
    return "–" if value is None else str(value)
