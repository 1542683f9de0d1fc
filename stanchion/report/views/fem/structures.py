"""Towers, their modes and their responses."""

from collections.abc import Callable
from functools import partial
from itertools import cycle, groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import fem
from stanchion.fem.core.batch import batch_size
from stanchion.fem.core.taper import ends
from stanchion.report.blocks import Block, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, GREY
from stanchion.report.presenting import view

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UNITS = {
    "displacement": "m", "rotation": "rad", "velocity": "m/s", "acceleration": "m/s²",
    "moment": "N m", "shear": "N", "stress": "Pa", "frequencies": "Hz", "mass": "kg",
    "volume": "m³", "top_displacement": "m", "bending_stress": "Pa", "tube_stress": "Pa",
    "resistance": "Pa", "life_years": "years", "critical_height": "m", "tower_mass": "kg",
    "monopile_mass": "kg", "lateral": "N/m", "rotational": "N m/rad", "coupling": "N/rad",
}  # fmt: skip
_MODES_DRAWN = 6
_BATCH_BAND = " Median of the batch, with the band from 5 % to 95 %."
_SOIL, _STEEL, _WATER = "#d9c7a3", "#b9c4d0", "#cfe6f5"
_LAYER_SHADES = (_SOIL, "#c4ae84")


@view.register
def _(tower: fem.Tower, labels: Labels) -> list[Block]:
    rows = [
        [_typical(x) for x in (t.bottom, t.top, *ends(t.diameter), *ends(t.thickness), t.mass)]
        for t in tower.tubes
    ]
    columns = (
        "From [m]", "To [m]", "Diameter below [m]", "Diameter above [m]", "Wall below [m]",
        "Wall above [m]", "Mass [kg]",
    )  # fmt: skip
    caption = "The structure, with its width exaggerated." + _batch_note(tower, band=False)
    return [
        Chart(caption, partial(_draw_elevation, tower), (9, 4.2)),
        Table("Tubes", columns, rows),
    ]


@view.register
def _(springs: fem.Springs, labels: Labels) -> list[Block]:
    names = ("lateral", "rotational", "coupling")
    row = [_typical(getattr(springs, name)) for name in names]
    return [Table("Springs", [_label(name) for name in names], [row])]


@view.register
def _(modes: fem.Modes, labels: Labels) -> list[Block]:
    frequencies = median(modes.frequencies)

    def draw(figure: "Figure") -> None:
        drawn = frequencies[:_MODES_DRAWN]
        row = figure.subplots(1, len(drawn), sharey=True, squeeze=False)[0]
        for index, (axes, frequency) in enumerate(zip(row, drawn, strict=True)):
            shape = modes.shapes[..., index, :]
            _profile(axes, modes.heights, shape)
            _shade(axes, modes.tower)
            axes.set(title=f"Mode {index + 1}: {frequency:.4g} Hz", xlim=(-1.1, 1.1))
        row[0].set(ylabel="Height [m]")

    columns = {"Frequency [Hz]": frequencies, "Period [s]": [f and 1 / f for f in frequencies]}
    columns["Modal mass [t]"] = median(modes.masses) / 1e3
    if modes.tower.dashpots:
        columns["Damping by dashpots [%]"] = 100 * median(modes.damping_ratios())
    rows = [(number, *row) for number, row in enumerate(zip(*columns.values(), strict=True), 1)]
    return [
        Chart("Mode shapes, scaled to one." + _batch_note(modes.tower), draw),
        Table("Natural frequencies", ("Mode", *columns), rows),
    ]


@view.register
def _(mode: fem.Buckling, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Displacement, scaled to one", ylabel="Height [m]")
        _profile(axes, mode.heights, mode.shape)

    return [
        Chart("First buckling mode." + _batch_note(mode.tower), draw, (4.5, 3.6)),
        Table("Buckling", ("Factor on the weight",), [(_typical(mode.factor),)]),
    ]


@view.register
def _(bent: fem.Deflection, labels: Labels) -> list[Block]:
    return _along_blocks("Static response", bent.along(), bent.tower)


@view.register
def _(sections: fem.Sections, labels: Labels) -> list[Block]:
    return _along_blocks("Response", sections)


@view.register
def _(motion: fem.Motion, labels: Labels) -> list[Block]:
    highest = max(motion.record, key=_typical)
    quantities = motion.quantities
    peaks = [
        [_typical(at), *(_typical(getattr(motion, f"peak_{name}")(at)) for name in quantities)]
        for at in motion.record
    ]
    columns = ["Height [m]", *(_label(name) for name in quantities)]
    blocks: list[Block] = [Table("Peaks through time", columns, peaks), solver_table(motion)]

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Time [s]", ylabel=_label(quantities[0]))
        time, values = motion.time, getattr(motion, quantities[0])(highest)
        _spread(values, partial(axes.plot, time), partial(axes.fill_between, time))

    if motion.has_history:
        foundation = type(motion.tower.foundation).__name__.lower()
        caption = f"Motion at {_typical(highest):g} m (foundation: {foundation})."
        blocks.insert(0, Chart(caption + _batch_note(motion.tower), draw, (9, 2.6)))
    if motion.has_envelope:
        blocks += _along_blocks("Envelope through time", motion.envelope, motion.tower)
    return blocks


def solver_table(result: fem.Motion | fem.FrameMotion) -> Table:
    """Which solver a transient used, and the error of that against the full one."""
    sizes = np.atleast_1d(result.basis_size)
    errors = np.broadcast_to(result.error_estimate, sizes.shape)
    rows = [
        (f"{n} Ritz vectors" if n else "Full", int(sum(sizes == n)), errors[sizes == n].max())
        for n in np.unique(sizes)
    ]
    return Table("Solver", ("Basis", "Samples", "Estimated error over the peak"), rows)


def _along_blocks(title: str, along: fem.Sections, tower: fem.Tower | None = None) -> list[Block]:
    curves = {
        "Displacement [m]": along.displacement,
        "Shear [MN]": along.shear / 1e6,
        "Moment [MN m]": along.moment / 1e6,
        "Stress [MPa]": along.stress / 1e6,
    }

    def draw(figure: "Figure") -> None:
        row = figure.subplots(1, len(curves), sharey=True)
        for axes, (label, values) in zip(row, curves.items(), strict=True):
            _profile(axes, along.heights, values)
            _shade(axes, tower)
            axes.set(xlabel=label)
        row[0].set(ylabel="Height [m]")

    table = {"Height [m]": along.heights, **curves, "Von Mises [MPa]": along.von_mises / 1e6}
    rows = np.column_stack([median(values) for values in table.values()]).tolist()
    note = _BATCH_BAND if along.heights.ndim > 1 else ""
    return [
        Chart(f"{title} along the height.{note}", draw),
        Table(title, list(table), rows, csv_only=True),
    ]


def _label(quantity: str) -> str:
    return f"{quantity.capitalize()} [{UNITS[quantity]}]"


def _typical(value: Any) -> float:
    return float(np.median(value))


def median(values: Any) -> Any:
    """One row of values, or the median of a batch of rows."""
    return np.median(np.atleast_2d(values), axis=0)


def _batch_note(tower: fem.Tower, *, band: bool = True) -> str:
    if batch_size(tower) is None:
        return ""
    return _BATCH_BAND if band else " Median of the batch."


def _spread(values: Any, line: Callable[..., object], band: Callable[..., object]) -> None:
    """One curve, or the median of a batch of them within its band."""
    if np.ndim(values) > 1:
        standing = values[np.isfinite(values).all(axis=1)]
        if not len(standing):
            return
        low, values, high = np.quantile(standing, [0.05, 0.5, 0.95], axis=0)
        band(low, high, color=COLOURS[0], alpha=0.25, lw=0)
    line(values)


def _profile(axes: "Axes", heights: Any, values: Any) -> None:
    z = median(heights)
    axes.axvline(0, color=GREY, lw=0.8)
    _spread(values, lambda x: axes.plot(x, z), partial(axes.fill_betweenx, z))


def _draw_elevation(tower: fem.Tower, figure: "Figure") -> None:
    outline, walls = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    z = np.array([_typical(end) for tube in tower.tubes for end in (tube.bottom, tube.top)])
    radius = np.array([_typical(end) / 2 for tube in tower.tubes for end in ends(tube.diameter)])
    wall = np.array([_typical(end) for tube in tower.tubes for end in ends(tube.thickness)])
    reach, span = 14 * radius.max(), z[-1] - z[0]
    outline.fill_betweenx(z, -radius, radius, fc=_STEEL, ec="#44505e", zorder=3)
    for mass in tower.masses:
        at, centre = _typical(mass.at), _typical(mass.at + mass.offset)
        x = _typical(mass.overhang)
        outline.plot([0, x], [at, centre], "-o", color=COLOURS[1], ms=12, markevery=[1], zorder=4)
        outline.text(
            max(x, 0) + 0.1 * reach, centre, f"{_typical(mass.mass) / 1e3:.4g} t", va="center"
        )
    _draw_foundation(outline, tower, reach, z[0] - 0.1 * span)
    outline.set(xlim=(-reach, reach), ylim=(z[0] - 0.1 * span, None))
    outline.set(xlabel="Width [m]", ylabel="Height [m]")
    outline.grid(False)
    walls.plot(1e3 * wall, z)
    walls.set(xlabel="Wall thickness [mm]", xlim=(0, 1.2e3 * wall.max()))


def _layers(tower: fem.Tower, soil: fem.Soil) -> list[tuple[str, tuple[float, float]]]:
    """The label of each layer around the pile, with its top and bottom after scour.

    Neighbours that are too thin to label are drawn as one.
    """
    surface, toe = _typical(soil.mudline - soil.scour), _typical(tower.bottom)
    edges = [min(max(_typical(edge), toe), surface) for edge in soil.boundaries]
    thin = 0.03 * (_typical(tower.top) - toe)
    spans = [x for x in zip(soil.layers, pairwise(edges), strict=True) if x[1][0] > x[1][1]]
    found = []
    for is_thin, group in groupby(spans, lambda x: x[1][0] - x[1][1] < thin):
        layers = list(group)
        if is_thin and len(layers) > 1:
            found.append((f"{len(layers)} thin layers", (layers[0][1][0], layers[-1][1][1])))
        else:
            found += [(layer.label, span) for layer, span in layers]
    return found


def _shade(axes: "Axes", tower: fem.Tower | None, alpha: float = 0.45) -> None:
    """Water and layers of soil, behind whatever is drawn against height."""
    if tower is None:
        return
    bed, style = _typical(tower.bottom), {"alpha": alpha, "lw": 0, "zorder": 0}
    if isinstance(soil := tower.foundation, fem.Soil):
        bed = _typical(soil.mudline - soil.scour)
        for (_, span), shade in zip(_layers(tower, soil), cycle(_LAYER_SHADES)):
            axes.axhspan(*span, color=shade, **style)
    if tower.water is not None and _typical(tower.water.level) > bed:
        axes.axhspan(bed, _typical(tower.water.level), color=_WATER, **style)


def _draw_foundation(axes: "Axes", tower: fem.Tower, reach: float, floor: float) -> None:
    base, foundation = _typical(tower.bottom), tower.foundation
    _shade(axes, tower, alpha=1.0)
    if isinstance(foundation, fem.Soil):
        for label, (top, bottom) in _layers(tower, foundation):
            axes.text(-0.97 * reach, (top + bottom) / 2, label, va="center", size=7.5)
        axes.axhspan(floor, base, color=_SOIL, alpha=0.4, lw=0)
        axes.text(0, (floor + base) / 2, f"Toe {foundation.toe}", ha="center", va="center")
        return
    axes.axhspan(floor, base, color=_SOIL, lw=0)
    text = type(foundation).__name__
    if isinstance(foundation, fem.Springs):
        text = (
            f"Springs: {_typical(foundation.lateral) / 1e9:.3g} GN/m, "
            f"{_typical(foundation.rotational) / 1e9:.3g} GN m/rad"
        )
    axes.text(0, (floor + base) / 2, text, ha="center", va="center")
