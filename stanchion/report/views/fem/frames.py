"""Frames, their modes and their responses, drawn in three dimensions."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import fem
from stanchion.fem.core.batch import batch_size
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.fem import batches
from stanchion.report.views.fem.batches import stated
from stanchion.report.views.fem.modes import frequency_answer, frequency_blocks
from stanchion.report.views.fem.responses import INSTANTS_DRAWN, instants_caption, solver_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODES_DRAWN, _MODES_IN_A_ROW = 8, 4
_NAMES_SHOWN = 12
_SWING = 0.12  # the largest drawn displacement, as a share of the frame's size
_UNITS = {"displacement": "m", "rotation": "rad", "velocity": "m/s", "acceleration": "m/s²"}
_NODES_DRAWN = 3


def _first(values: Any, dimensions: int) -> Any:
    """A single structure's array, or that of a batch's first sample: shapes have no median."""
    return values[0] if np.ndim(values) > dimensions else values


def _note(*descriptions: object) -> str:
    return "" if batch_size(*descriptions) is None else " First sample of the batch."


def _basis(values: Any, dimensions: int) -> list[Block]:
    return batches.basis(np.zeros(np.shape(values)[: np.ndim(values) - dimensions], bool))


def _scene(figure: "Figure", place: tuple[int, int, int], points: Any) -> Any:
    # Constrained layout cannot measure lines in three dimensions.
    figure.figure.set_layout_engine("none")  # the whole figure, if this is a part of one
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
    parts = digits.count(len(frame.members), "member"), digits.count(len(frame.supports), "support")
    caption = "The frame, with its supports (▲) and masses (●)." + _note(frame)
    return [
        Answer(f"The frame has {parts[0]} and {parts[1]}."),
        Chart(caption, draw, (4.5, 4.2), lead=True),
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
            axes.set_title(f"Mode {number}: {frequencies[number - 1]:.3g} Hz")

    rows = [(n, value, 1 / value) for n, value in enumerate(batches.median(modes.frequencies), 1)]
    return [
        frequency_answer(modes.frequencies),
        *_basis(modes.frequencies, 1),
        Chart("Mode shapes." + _note(modes.frame), draw, (9, 3.0 * grid[0]), lead=True),
        Table("Natural frequencies", ("Mode", "Frequency [Hz]", "Period [s]"), rows),
    ]


@overlay(fem.FrameModes)
def _(results: Mapping[str, fem.FrameModes], labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Mode", ylabel="Natural frequency [Hz]")
        for modes, style in zip(results.values(), batches.styles(results), strict=True):
            values = batches.median(modes.frequencies)
            axes.plot(np.arange(len(values)) + 1, values, marker="o", **style)
        axes.locator_params(axis="x", integer=True)
        axes.set_ylim(bottom=0)
        legend_above(figure, axes)

    found = {name: modes.frequencies for name, modes in results.items()}
    caption = "Natural frequencies." + batches.MEDIAN * any(f.ndim > 1 for f in found.values())
    return [Chart(caption, draw, (9, 3), lead=True), *frequency_blocks(found)]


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
    sizes = np.linalg.norm(bent.displacements, axis=-1)
    point, names = int(batches.median(sizes).argmax()), _names(bent.frame)
    where = f"at the node “{names[point]}”" if point < len(names) else "within a member"
    heads = ["Node", *_columns("displacement", "rotation")]
    return [
        Answer(f"The largest displacement is {stated(sizes.max(axis=-1), 'm')}, {where}."),
        *_basis(sizes, 1),
        Chart(caption, draw, (4.5, 4.2), lead=True),
        Table("Static response", heads, [(row[0], *_without_noise(row[1:])) for row in rows]),
    ]


def _without_noise(values: Any) -> list[float]:
    """What is zero but for rounding shows as zero."""
    floor = 1e-10 * np.abs(values).max()
    return [digits.Shown(value, "0") if abs(value) < floor else value for value in values]


@view.register
def _(along: fem.FrameSections, labels: Labels) -> list[Block]:
    x, y = (stated(along.displacement[..., -1, axis].round(9), "m") for axis in (0, 1))
    return [
        Answer(f"The top of the tower has moved {x} downwind (x) and {y} sideways (y)."),
        *_basis(along.heights, 1),
        _along_chart("Displacement and rotation along the tower.", {"": along}),
        _along_table("Response", along),
    ]


@overlay(fem.FrameSections)
def _(results: Mapping[str, fem.FrameSections], labels: Labels) -> list[Block]:
    tops = {name: along.displacement[..., -1, 0] for name, along in results.items()}
    return [
        _along_chart("Displacement and rotation along the tower.", results),
        batches.contrast("The downwind displacement of the tower's top", tops, "m"),
    ]


def _along_chart(caption: str, states: Mapping[str, fem.FrameSections]) -> Chart:
    panels = (
        ("Downwind, x [mm]", "displacement", 0),
        ("Sideways, y [mm]", "displacement", 1),
        ("Tilt about y [mrad]", "rotation", 1),
        ("Twist about z [mrad]", "rotation", 2),
    )

    def draw(figure: "Figure") -> None:
        row = figure.subplots(1, len(panels), sharey=True)
        for axes, (name, quantity, axis) in zip(row, panels, strict=True):
            for along, style in zip(states.values(), batches.styles(states), strict=True):
                values = 1e3 * getattr(along, quantity)[..., axis].round(12)
                batches.profile(axes, along.heights, values, **style)
            axes.set(xlabel=name)
        row[0].set(ylabel="Height [m]")
        if len(states) > 1:
            legend_above(figure, row[0])

    note = batches.BAND * any(along.heights.ndim > 1 for along in states.values())
    return Chart(caption + note, draw, (9, 3.3), lead=True)


def _along_table(title: str, along: fem.FrameSections) -> Table:
    vectors = np.concatenate([along.displacement, along.rotation], axis=-1)
    columns = [along.heights, *np.moveaxis(vectors, -1, 0)]
    rows = np.column_stack([batches.median(values) for values in columns]).tolist()
    return Table(title, ["Height [m]", *_columns("displacement", "rotation")], rows, csv_only=True)


@view.register
def _(motion: fem.FrameMotion, labels: Labels) -> list[Block]:
    kept = [name for name in _UNITS if name in motion.quantities]
    rows = [
        (at, _label(name), *_without_noise(batches.median(_peak(motion, name, at))))
        for at in motion.record
        for name in kept
    ]
    blocks: list[Block] = [Answer("Only forces were recorded; they are read member by member.")]
    if kept:
        at, axis = _liveliest(motion, kept[0], motion.record)
        peak = stated(_peak(motion, kept[0], at)[..., axis], _UNITS[kept[0]])
        text = f"The largest recorded {kept[0]} is {peak}, at the node “{at}” in {'xyz'[axis]}."
        blocks = [Answer(text)]
        if len(motion.time):
            blocks.append(_history_chart(motion, kept[0]))
    times = motion.snapshots
    if states := {f"{time:g} s": motion.along(time=time) for time in times[:INSTANTS_DRAWN]}:
        blocks.append(_along_chart(instants_caption(times), states))
        blocks += [_along_table(f"At {time}", along) for time, along in states.items()]
    peaks = Table("Peaks through time", ("Node", "Quantity", "x", "y", "z"), rows)
    return [*blocks, *_basis(motion.basis_size, 0), peaks, solver_table(motion)]


@overlay(fem.FrameMotion)
def _(results: Mapping[str, fem.FrameMotion], labels: Labels) -> list[Block]:
    first, *others = results.values()
    kept = [q for q in _UNITS if all(q in own.quantities for own in results.values())]
    nodes = [at for at in first.record if all(at in own.record for own in others)]
    if not (kept and nodes and all(len(own.time) for own in results.values())):
        return []
    quantity = kept[0]
    at, axis = _liveliest(first, quantity, ["top"] if "top" in nodes else nodes)

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Time [s]", ylabel=_label(quantity))
        for own, style in zip(results.values(), batches.styles(results), strict=True):
            values = getattr(own, quantity)(at)[..., axis]
            batches.history(axes, own.time, values, **style | {"ls": "-", "lw": 1.0})
        axes.margins(x=0)
        legend_above(figure, axes)

    peaks = {name: _peak(own, quantity, at)[..., axis] for name, own in results.items()}
    what = f"{quantity} of the node “{at}” in {'xyz'[axis]}"
    note = batches.BAND * any(np.ndim(peak) for peak in peaks.values())
    return [
        Chart(f"{digits.capital(what)} through time.{note}", draw, (9, 2.8), lead=True),
        batches.contrast(f"The peak {what}", peaks, _UNITS[quantity]),
    ]


def _peak(motion: fem.FrameMotion, quantity: str, at: str) -> Any:
    return getattr(motion, f"peak_{quantity}")(at)


def _liveliest(motion: fem.FrameMotion, quantity: str, nodes: Sequence[str]) -> tuple[str, int]:
    """The node and the axis with the largest peak."""
    peaks = np.array([batches.median(_peak(motion, quantity, at)) for at in nodes])
    node, axis = divmod(int(peaks.argmax()), 3)
    return nodes[node], axis


def _history_chart(motion: fem.FrameMotion, quantity: str) -> Chart:
    nodes = motion.record[:_NODES_DRAWN]

    def draw(figure: "Figure") -> None:
        column = figure.subplots(len(nodes), sharex=True, squeeze=False)[:, 0]
        for axes, at in zip(column, nodes, strict=True):
            values = getattr(motion, quantity)(at)
            for axis, name in enumerate("xyz"):
                style = {"label": name, "color": COLOURS[axis], "lw": 1.0}
                batches.history(axes, motion.time, values[..., axis], **style)
            axes.set(title=at, ylabel=_label(quantity))
            axes.margins(x=0)
        column[-1].set(xlabel="Time [s]")
        legend_above(figure, column[0])

    caption = f"{quantity.capitalize()} of {digits.listed(f'“{at}”' for at in nodes)} through time."
    note = batches.BAND * bool(np.ndim(motion.basis_size))
    return Chart(caption + note, draw, (9, 1.1 + 1.6 * len(nodes)), lead=True)
