"""Frames, their modes and their responses, drawn in three dimensions."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import fem
from stanchion.fem.core.batch import batch_size
from stanchion.report.blocks import Block, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view
from stanchion.report.views.fem.structures import solver_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODES_DRAWN, _MODES_IN_A_ROW = 8, 4
_NAMES_SHOWN = 12
_SWING = 0.12  # the largest drawn displacement, as a share of the frame's size
_UNITS = {"displacement": "m", "rotation": "rad", "velocity": "m/s", "acceleration": "m/s²"}


def _first(values: Any, dimensions: int) -> Any:
    """A single structure's array, or that of a batch's first sample: shapes have no median."""
    return values[0] if np.ndim(values) > dimensions else values


def _note(*descriptions: object) -> str:
    return "" if batch_size(*descriptions) is None else " First sample of the batch."


def _scene(figure: "Figure", place: tuple[int, int, int], points: Any) -> Any:
    # Constrained layout cannot measure lines in three dimensions.
    figure.set_layout_engine("none")
    rows, columns, number = place
    row, column = divmod(number - 1, columns)
    box = column / columns, 1 - (row + 0.98) / rows, 1 / columns, 0.86 / rows
    axes: Any = figure.add_axes(box, projection="3d", proj_type="ortho")
    margin = 0.5 * _SWING * np.ptp(points, axis=0).max()
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect(high - low, zoom=1.08)
    axes.view_init(elev=14, azim=-140)
    axes.set_axis_off()
    for name, arm in zip("xy", 2.5 * margin * np.eye(3), strict=False):
        foot = points[points[:, 2].argmin()]
        axes.plot(*np.column_stack([foot, foot + arm]), color=GREY, lw=0.6, clip_on=False)
        axes.text(*(foot + 1.2 * arm), name, color=GREY, ha="center", va="center")
    return axes


def _names(frame: fem.Frame) -> list[str]:
    return [node.name for node in frame.nodes]


def _lines(axes: Any, frame: fem.Frame, points: Any, elements: Any, **style: Any) -> None:
    names = _names(frame)
    arms = [[names.index(arm.start), names.index(arm.end)] for arm in frame.arms]
    pairs = points[np.array([*elements, *arms])]
    broken = np.concatenate([pairs, np.full((len(pairs), 1, 3), np.nan)], axis=1)
    axes.plot(*broken.reshape(-1, 3).T, solid_capstyle="round", clip_on=False, **style)


def _deformed(axes: Any, result: fem.FrameModes | fem.FrameDeflection, moved: Any) -> None:
    points = _first(result.points, 2)
    _lines(axes, result.frame, points, result.elements, color=GREY, lw=0.8)
    _lines(axes, result.frame, points + moved, result.elements, color=COLOURS[0], lw=1.8)


@view.register
def _(frame: fem.Frame, labels: Labels) -> list[Block]:
    points = np.array([[_first(x, 0) for x in (node.x, node.y, node.z)] for node in frame.nodes])
    index = {name: number for number, name in enumerate(_names(frame))}
    ends = [[index[member.start], index[member.end]] for member in frame.members]
    marked = {support.at: "^" for support in frame.supports}
    marked |= {body.at: "o" for body in frame.bodies if np.any(body.mass)}

    def draw(figure: "Figure") -> None:
        axes = _scene(figure, (1, 1, 1), points)
        _lines(axes, frame, points, ends, color=COLOURS[0], lw=1.8)
        for name, marker in marked.items():
            axes.plot(*points[index[name]], marker, color=COLOURS[1], ms=8)
        for name in _chief_nodes(frame):
            axes.text(*points[index[name]], f"\N{EM SPACE}{name}", size=8)

    rows = [
        (member.start, member.end, math.dist(points[start], points[end]), member.elements)
        for member, (start, end) in zip(frame.members, ends, strict=True)
    ]
    columns = "From", "To", "Length [m]", "Elements"
    return [
        Chart("The frame, with its supports (▲) and masses (●)." + _note(frame), draw, (4.5, 4.2)),
        Table("Members", columns, rows, csv_only=len(rows) > _NAMES_SHOWN),
    ]


def _chief_nodes(frame: fem.Frame) -> list[str]:
    """All names in a small frame; in a large one its free ends, supports and masses."""
    if len(frame.nodes) <= _NAMES_SHOWN:
        return _names(frame)
    links: list[fem.Member | fem.RigidArm] = [*frame.members, *frame.arms]
    joined = [name for link in links for name in (link.start, link.end)]
    held = {support.at for support in frame.supports} | {
        b.at for b in frame.bodies if np.any(b.mass)
    }
    return [n for n in _names(frame) if n in held or joined.count(n) == 1][:_NAMES_SHOWN]


@view.register
def _(modes: fem.FrameModes, labels: Labels) -> list[Block]:
    frequencies, points = _first(modes.frequencies, 1), _first(modes.points, 2)
    shapes = _first(modes.shapes, 3)[:_MODES_DRAWN]
    grid = math.ceil(len(shapes) / _MODES_IN_A_ROW), min(len(shapes), _MODES_IN_A_ROW)

    def draw(figure: "Figure") -> None:
        for number, shape in enumerate(shapes, 1):
            axes = _scene(figure, (*grid, number), points)
            _deformed(axes, modes, _SWING * np.ptp(points, axis=0).max() * shape)
            axes.set_title(f"Mode {number}: {frequencies[number - 1]:.4g} Hz")

    rows = [(number, value, 1 / value) for number, value in enumerate(frequencies, 1)]
    return [
        Chart("Mode shapes." + _note(modes.frame), draw, (9, 3.0 * grid[0])),
        Table("Natural frequencies", ("Mode", "Frequency [Hz]", "Period [s]"), rows),
    ]


def _label(quantity: str) -> str:
    return f"{quantity.capitalize()} [{_UNITS[quantity]}]"


def _columns(*quantities: str) -> list[str]:
    return [f"{name.capitalize()} {axis} [{_UNITS[name]}]" for name in quantities for axis in "xyz"]


@view.register
def _(bent: fem.FrameDeflection, labels: Labels) -> list[Block]:
    points, moved = _first(bent.points, 2), _first(bent.displacements, 2)
    largest = np.linalg.norm(moved, axis=1).max()
    scale = float(f"{_SWING * np.ptp(points, axis=0).max() / largest:.1g}") if largest else 1.0

    def draw(figure: "Figure") -> None:
        _deformed(_scene(figure, (1, 1, 1), points), bent, scale * moved)

    rows = [
        (name, *_first(bent.displacement(name), 1), *_first(bent.rotation(name), 1))
        for name in _chief_nodes(bent.frame)
    ]
    caption = f"Static deflection, magnified {scale:,g} times." + _note(bent.frame, bent.loads)
    return [
        Chart(caption, draw, (4.5, 4.2)),
        Table("Static response", ["Node", *_columns("displacement", "rotation")], rows),
    ]


@view.register
def _(motion: fem.FrameMotion, labels: Labels) -> list[Block]:
    kept = [name for name in _UNITS if name in motion.quantities]
    rows = [
        (at, _label(name), *_first(getattr(motion, f"peak_{name}")(at), 1))
        for at in motion.record
        for name in kept
    ]

    def draw(at: str, figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Time [s]", ylabel=_label(kept[0]))
        axes.plot(motion.time, _first(getattr(motion, kept[0])(at), 2), label=list("xyz"))
        figure.legend(loc="outside right upper")

    is_batch = kept and getattr(motion, f"peak_{kept[0]}")(motion.record[0]).ndim > 1
    note = " First sample of the batch." if is_batch else ""
    drawn = motion.record[:3] if kept and len(motion.time) else ()
    charts: list[Block] = [
        Chart(f"Motion of {at}.{note}", partial(draw, at), (9, 2.4)) for at in drawn
    ]
    peaks = Table("Peaks through time", ("Node", "Quantity", "x", "y", "z"), rows)
    return [*charts, peaks, solver_table(motion)]
