"""A system drawn as a block diagram or a fault tree; too large a one is listed instead."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from stanchion.reliability.systems import System
from stanchion.reliability.systems.outline import Item, outline
from stanchion.report.blocks import Block, Chart, Table, Text
from stanchion.report.drawing import COLOURS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What fits a page nine inches wide, in type of 8 points.
_ROWS, _LEVELS, _BLOCKS_IN_LINE, _ITEMS = 48, 7, 8, 400
_INK, _GATE = "#1d2430", "#eef1f5"
_MARKED = 0.1
_BLOCK_DIAGRAM = "Reliability block diagram: the system works while a path across it does."
_FAULT_TREE = "Fault tree, from the top event on the left."
_LISTED, _GATES = "The system is listed rather than drawn", "Gates"
_OF_A_SYSTEM = (_BLOCK_DIAGRAM, _FAULT_TREE, _LISTED, _GATES)


def system_blocks(system: System, shares: Mapping[Any, float], measure: str) -> list[Block]:
    """Components that have a large share of ``measure`` are marked."""
    items = outline(system)
    if len(items) == 1:
        return []
    if len(items) <= _ITEMS:
        marked = {name for name, share in shares.items() if share >= _MARKED}
        note = f" Orange marks {measure} of {100 * _MARKED:g} % or more." * bool(marked)
        if (canvas := _block_diagram(items, marked)) is not None:
            return [canvas.chart(_BLOCK_DIAGRAM + note)]
        if (canvas := _fault_tree(items, marked)) is not None:
            repeats = " ▷ repeats a gate drawn above." * canvas.repeats
            return [canvas.chart(_FAULT_TREE + repeats + note)]
    names = _names(items)
    rows = [
        (names[n], _symbol(item), ", ".join(names[part] for part in item.parts))
        for n, item in reversed(list(enumerate(items)))
        if item.kind
    ]
    return [
        Text(f"{_LISTED}: {len(rows):,} gates, from the top down."),
        Table(_GATES, ("Gate", "Fails by", "Inputs"), rows),
    ]


def shown_once(blocks: Iterable[Block], shown: set[str]) -> Iterator[Block]:
    """Less a system's picture or listing, if it is among those ``shown``; its CSV file stays."""
    for block in blocks:
        text = next(getattr(block, k) for k in ("text", "caption", "title") if hasattr(block, k))
        kind = next((start for start in _OF_A_SYSTEM if text.startswith(start)), "")
        if kind not in shown:
            shown.update([kind] if kind else [])
            yield block
        elif isinstance(block, Table):
            yield replace(block, csv_only=True)


@dataclass
class _Canvas:
    """Boxes and wires, with x in columns and y in rows from the top."""

    columns: float = 1
    rows: float = 0
    row_inches: float = 0.3
    repeats: bool = False
    wires: list[list[tuple[float, float]]] = field(default_factory=list)
    boxes: list[tuple[float, float, str, dict[str, Any]]] = field(default_factory=list)

    def event(self, x: float, y: float, text: str, marked: bool, **look: Any) -> None:
        box = {"boxstyle": "round", "fc": "#fde3d0" if marked else "white"}
        self.boxes.append((x, y, text, {"bbox": box | {"ec": COLOURS[int(marked)]}, **look}))

    def gate(self, x: float, y: float, text: str) -> None:
        self.boxes.append((x, y, text, {"bbox": {"boxstyle": "square", "fc": _GATE, "ec": _INK}}))

    def chart(self, caption: str) -> Chart:
        def draw(figure: "Figure") -> None:
            axes = figure.add_subplot(xlim=(0, self.columns), ylim=(self.rows, 0))
            axes.set_axis_off()
            for wire in self.wires:
                axes.plot(*zip(*wire, strict=True), color=_INK, linewidth=0.8, clip_on=False)
            for x, y, text, look in self.boxes:
                axes.text(x, y, text, {"fontsize": 8, "ha": "center", "va": "center", **look})

        width = min(9.0, 2.2 * self.columns)
        return Chart(caption, draw, (width, 0.3 + self.row_inches * self.rows))


def _block_diagram(items: list[Item], marked: set[str]) -> _Canvas | None:
    sizes: list[tuple[float, float]] = []
    for item in items:
        widths, heights = ([sizes[part][axis] for part in item.parts] for axis in (0, 1))
        if not item.kind:
            sizes.append((1, 1))
        elif item.kind == "series":
            sizes.append((sum(widths), max(heights)))
        elif item.kind == "parallel" or " of " in item.kind:
            sizes.append((max(widths) + (0.2 if item.kind == "parallel" else 0.7), sum(heights)))
        else:
            return None
    width, height = sizes[-1]
    if width > _BLOCKS_IN_LINE or height > _ROWS / 2:
        return None
    canvas = _Canvas(width, height, row_inches=0.38)
    letters = int(min(9 / width, 2.2) * 12.5) - 1

    def place(number: int, left: float, right: float, y: float) -> None:
        item, (width, height) = items[number], sizes[number]
        if not item.kind:
            canvas.wires.append([(left, y), (right, y)])
            canvas.event((left + right) / 2, y, _cut(item.name, letters), item.name in marked)
        elif item.kind == "series":
            stretch = (right - left) / width
            for part in item.parts:
                place(part, left, left := left + stretch * sizes[part][0], y)
        else:
            start, end = left + 0.1, right - (0.1 if item.kind == "parallel" else 0.6)
            canvas.wires += [[(left, y), (start, y)], [(end, y), (right, y)]]
            if item.kind != "parallel":
                canvas.gate(right - 0.3, y, item.kind.replace(" of ", "/"))
            top = y - height / 2
            for part in item.parts:
                middle, top = top + sizes[part][1] / 2, top + sizes[part][1]
                canvas.wires += [[(x, y), (x, middle)] for x in (start, end)]
                place(part, start, end, middle)

    place(len(items) - 1, 0, width, height / 2)
    return canvas


def _fault_tree(items: list[Item], marked: set[str]) -> _Canvas | None:
    uses = [0] * len(items)
    depth = [0] * len(items)
    for number, item in enumerate(items):
        depth[number] = 1 + max((depth[part] for part in item.parts), default=-1)
        for part in item.parts:
            uses[part] += 1
    if depth[-1] > _LEVELS or any(item.kind == "network" for item in items):
        return None
    canvas, names, drawn = _Canvas(columns=depth[-1] + 1.6), _names(items), set()
    letters = int(min(9 / canvas.columns, 2.2) * 12.5) - 2

    def place(number: int, level: int) -> float:
        item = items[number]
        if not item.parts or number in drawn:
            canvas.rows += 1
            text = _cut(names[number], int(letters * (canvas.columns - level)))
            if item.parts:
                canvas.repeats, text = True, f"▷ {text}"
            elif item.kind:
                text = f"{text} = {item.kind}"
            canvas.event(level + 0.12, canvas.rows - 0.5, text, item.name in marked, ha="left")
            return canvas.rows - 0.5
        drawn.add(number)
        named = item.name or uses[number] > 1
        padding = 0.3 * bool(named)  # a name takes a second line
        canvas.rows += padding
        rows = [place(part, level + 1) for part in item.parts]
        canvas.rows += padding
        y = (rows[0] + rows[-1]) / 2
        canvas.wires += [[(level + 1, y), (level + 1, row), (level + 1.2, row)] for row in rows]
        canvas.wires.append([(level + (0.2 if level else 0.5), y), (level + 1, y)])
        title = f"{_cut(names[number], letters)}\n" if named else ""
        canvas.gate(level + 0.5, y, title + _symbol(item))
        return y

    place(len(items) - 1, 0)
    return canvas if canvas.rows <= _ROWS else None


def _names(items: list[Item]) -> list[str]:
    return [item.name or f"gate {len(items) - n}" for n, item in enumerate(items)]


def _symbol(item: Item) -> str:
    if not item.least:
        return item.kind.removesuffix(" gate")
    size = len(item.parts)
    return "OR" if item.least == 1 else "AND" if item.least == size else f"{item.least} of {size}"


def _cut(text: str, letters: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
