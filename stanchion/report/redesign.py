"""A tower drawn against the one that its design search started from."""

from typing import TYPE_CHECKING

import numpy as np

from stanchion import fem
from stanchion.fem.core.taper import ends
from stanchion.report.blocks import Chart
from stanchion.report.drawing import COLOURS, GREY, legend_above

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def towers(start: fem.Tower, optimum: fem.Tower) -> Chart:
    """Outline and wall of both along the height."""

    def draw(figure: "Figure") -> None:
        outline, walls = figure.subplots(1, 2, sharey=True)
        for label, tower, colour, style in (
            ("Start", start, GREY, "--"),
            ("Design", optimum, COLOURS[0], "-"),
        ):
            z = np.ravel([(tube.bottom, tube.top) for tube in tower.tubes])
            radius = np.ravel([ends(tube.diameter) for tube in tower.tubes]) / 2
            around = np.concatenate([radius, -radius[::-1], radius[:1]])
            heights = np.concatenate([z, z[::-1], z[:1]])
            outline.plot(around, heights, style, color=colour, label=label)
            wall = 1e3 * np.ravel([ends(tube.thickness) for tube in tower.tubes])
            walls.plot(wall, z, style, color=colour)
        outline.fill(around, heights, color=colour, alpha=0.15, lw=0)
        outline.set(xlabel="Width [m]", ylabel="Height [m]", xlim=2 * np.array(outline.get_xlim()))
        walls.set(xlabel="Wall thickness [mm]", xlim=(0, 1.1 * walls.get_xlim()[1]))
        legend_above(figure, outline)

    return Chart(
        "The design against the start, with its width exaggerated.", draw, (9, 4.2), detail=False
    )
