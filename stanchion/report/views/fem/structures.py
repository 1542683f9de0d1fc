"""Towers and their foundations."""

from functools import partial
from itertools import cycle, groupby, pairwise
from typing import TYPE_CHECKING

import numpy as np

from stanchion import fem
from stanchion.fem.core.batch import batch_size
from stanchion.fem.core.taper import ends
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.drawing import COLOURS
from stanchion.report.presenting import view
from stanchion.report.views.fem import batches
from stanchion.report.views.fem.batches import stated, typical

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UNITS = {
    "displacement": "m", "rotation": "rad", "velocity": "m/s", "acceleration": "m/s²",
    "moment": "N m", "shear": "N", "stress": "Pa", "frequencies": "Hz", "mass": "kg",
    "volume": "m³", "top_displacement": "m", "bending_stress": "Pa", "tube_stress": "Pa",
    "von_mises": "Pa", "compression": "N", "axial_stress": "Pa", "shear_stress": "Pa",
    "resistance": "Pa", "life_years": "years", "critical_height": "m", "tower_mass": "kg",
    "monopile_mass": "kg", "lateral": "N/m", "rotational": "N m/rad", "coupling": "N/rad",
}  # fmt: skip
_SOIL, _STEEL, _WATER = "#d9c7a3", "#b9c4d0", "#cfe6f5"
_LAYER_SHADES = (_SOIL, "#c4ae84")


@view.register
def _(tower: fem.Tower, labels: Labels) -> list[Block]:
    rows = [
        [typical(x) for x in (t.bottom, t.top, *ends(t.diameter), *ends(t.thickness), t.mass)]
        for t in tower.tubes
    ]
    columns = (
        "From [m]", "To [m]", "Diameter below [m]", "Diameter above [m]", "Wall below [m]",
        "Wall above [m]", "Mass [kg]",
    )  # fmt: skip
    size = batch_size(tower)
    caption = "The structure, with its width exaggerated." + batches.MEDIAN * bool(size)
    footing = {fem.Soil: "stands in soil", fem.Springs: "stands on springs"}
    answer = (
        f"The structure runs from {stated(tower.bottom, 'm', places=4)} to "
        f"{stated(tower.top, 'm', places=4)}, and "
        f"{footing.get(type(tower.foundation), 'is clamped at its base')}. "
        f"Its tubes weigh {stated(sum(tube.mass for tube in tower.tubes), 'kg')}"
    )
    if tower.masses:
        answer += f", and carry {stated(sum(mass.mass for mass in tower.masses), 'kg')}"
    return [
        Answer(f"{answer}."),
        *(batches.basis(np.zeros(size, bool)) if size else []),
        Chart(caption, partial(_draw_elevation, tower), (9, 3.8), lead=True),
        Table("Tubes", columns, rows),
    ]


@view.register
def _(springs: fem.Springs, labels: Labels) -> list[Block]:
    names = ("lateral", "rotational", "coupling")
    row = [typical(getattr(springs, name)) for name in names]
    lateral, rotational, coupling = (stated(getattr(springs, n), UNITS[n]) for n in names)
    size = batch_size(springs)
    return [
        Answer(
            f"The foundation's stiffness is {lateral} sideways and {rotational} in rotation, "
            f"with a coupling of {coupling}."
        ),
        *batches.basis(np.zeros(size or (), bool)),
        Table("Springs", [label(name) for name in names], [row]),
    ]


def label(quantity: str) -> str:
    return f"{quantity.capitalize()} [{UNITS[quantity]}]"


def _draw_elevation(tower: fem.Tower, figure: "Figure") -> None:
    outline, walls = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    z = np.array([typical(end) for tube in tower.tubes for end in (tube.bottom, tube.top)])
    radius = np.array([typical(end) / 2 for tube in tower.tubes for end in ends(tube.diameter)])
    wall = np.array([typical(end) for tube in tower.tubes for end in ends(tube.thickness)])
    reach, span = 14 * radius.max(), z[-1] - z[0]
    outline.fill_betweenx(z, -radius, radius, fc=_STEEL, ec="#44505e", zorder=3)
    for mass in tower.masses:
        at, centre = typical(mass.at), typical(mass.at + mass.offset)
        x = typical(mass.overhang)
        outline.plot([0, x], [at, centre], "-o", color=COLOURS[1], ms=12, markevery=[1], zorder=4)
        outline.text(
            max(x, 0) + 0.1 * reach, centre, f"{typical(mass.mass) / 1e3:.4g} t", va="center"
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
    surface, toe = typical(soil.mudline - soil.scour), typical(tower.bottom)
    edges = [min(max(typical(edge), toe), surface) for edge in soil.boundaries]
    thin = 0.03 * (typical(tower.top) - toe)
    spans = [x for x in zip(soil.layers, pairwise(edges), strict=True) if x[1][0] > x[1][1]]
    found = []
    for is_thin, group in groupby(spans, lambda x: x[1][0] - x[1][1] < thin):
        layers = list(group)
        if is_thin and len(layers) > 1:
            found.append((f"{len(layers)} thin layers", (layers[0][1][0], layers[-1][1][1])))
        else:
            found += [(layer.label, span) for layer, span in layers]
    return found


def shade(axes: "Axes", tower: fem.Tower | None, alpha: float = 0.45) -> None:
    """Water and layers of soil, behind whatever is drawn against height."""
    if tower is None:
        return
    bed, style = typical(tower.bottom), {"alpha": alpha, "lw": 0, "zorder": 0}
    if isinstance(soil := tower.foundation, fem.Soil):
        bed = typical(soil.mudline - soil.scour)
        for (_, span), colour in zip(_layers(tower, soil), cycle(_LAYER_SHADES)):
            axes.axhspan(*span, color=colour, **style)
    if tower.water is not None and typical(tower.water.level) > bed:
        axes.axhspan(bed, typical(tower.water.level), color=_WATER, **style)


def _draw_foundation(axes: "Axes", tower: fem.Tower, reach: float, floor: float) -> None:
    base, foundation = typical(tower.bottom), tower.foundation
    shade(axes, tower, alpha=1.0)
    if isinstance(foundation, fem.Soil):
        for name, (top, bottom) in _layers(tower, foundation):
            axes.text(-0.97 * reach, (top + bottom) / 2, name, va="center", size=7.5)
        axes.axhspan(floor, base, color=_SOIL, alpha=0.4, lw=0)
        axes.text(0, (floor + base) / 2, f"Toe {foundation.toe}", ha="center", va="center")
        return
    axes.axhspan(floor, base, color=_SOIL, lw=0)
    text = type(foundation).__name__
    if isinstance(foundation, fem.Springs):
        text = (
            f"Springs: {typical(foundation.lateral) / 1e9:.3g} GN/m, "
            f"{typical(foundation.rotational) / 1e9:.3g} GN m/rad"
        )
    axes.text(0, (floor + base) / 2, text, ha="center", va="center")
