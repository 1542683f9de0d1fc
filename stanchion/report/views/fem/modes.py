"""A tower's natural frequencies, mode shapes and buckling mode."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import fem
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view
from stanchion.report.views.fem import batches
from stanchion.report.views.fem.batches import median, standing, stated
from stanchion.report.views.fem.structures import shade

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODES_DRAWN = 4


def frequency_answer(frequencies: Any) -> Answer:
    first, *others = (stated(own, "Hz") for own in np.atleast_2d(frequencies).T[:3])
    later = f", and the next {'are' if others[1:] else 'is'} {' and '.join(others)}"
    return Answer(f"The first natural frequency is {first}{later * bool(others)}.")


def frequency_blocks(frequencies: Mapping[str, Any]) -> list[Block]:
    """The natural frequencies of several structures, side by side."""
    firsts = {name: own[..., 0] for name, own in frequencies.items()}
    columns = [median(own) for own in frequencies.values()]
    rows = [
        (mode + 1, *(own[mode] if mode < len(own) else None for own in columns))
        for mode in range(max(map(len, columns)))
    ]
    heads = ("Mode", *(f"{name} [Hz]" for name in frequencies))
    return [
        batches.contrast("The first natural frequency", firsts, "Hz"),
        Table("Natural frequencies side by side", heads, rows, page_only=True),
    ]


@view.register
def _(modes: fem.Modes, labels: Labels) -> list[Block]:
    if np.all(modes.collapsed):
        return batches.COLLAPSE
    fallen = modes.collapsed
    frequencies = median(standing(modes.frequencies, fallen))

    def draw(figure: "Figure") -> None:
        drawn = frequencies[:_MODES_DRAWN]
        row = figure.subplots(1, len(drawn), sharey=True, squeeze=False)[0]
        for index, (axes, frequency) in enumerate(zip(row, drawn, strict=True)):
            batches.profile(axes, modes.heights, standing(modes.shapes, fallen)[..., index, :])
            shade(axes, modes.tower)
            axes.set(title=f"Mode {index + 1}: {frequency:.3g} Hz", xlim=(-1.1, 1.1))
        row[0].set(ylabel="Height [m]")

    columns = {"Frequency [Hz]": frequencies, "Period [s]": 1 / frequencies}
    columns["Modal mass [t]"] = median(standing(modes.masses, fallen)) / 1e3
    if modes.tower.dashpots:
        columns["Damping by dashpots [%]"] = 100 * median(standing(modes.damping_ratios(), fallen))
    rows = [(number, *row) for number, row in enumerate(zip(*columns.values(), strict=True), 1)]
    caption = "Mode shapes, scaled to one." + batches.BAND * (modes.frequencies.ndim > 1)
    return [
        frequency_answer(standing(modes.frequencies, fallen)),
        *batches.basis(fallen),
        Chart(caption, draw, (9, 3.2), lead=True),
        Table("Natural frequencies", ("Mode", *columns), rows),
    ]


@overlay(fem.Modes)
def _(results: Mapping[str, fem.Modes], labels: Labels) -> list[Block]:
    if any(np.all(modes.collapsed) for modes in results.values()):
        return []
    count = min(_MODES_DRAWN, *(modes.frequencies.shape[-1] for modes in results.values()))

    def draw(figure: "Figure") -> None:
        row = figure.subplots(1, count, sharey=True, squeeze=False)[0]
        for index, axes in enumerate(row):
            for modes, style in zip(results.values(), batches.styles(results), strict=True):
                shape = standing(modes.shapes, modes.collapsed)[..., index, :]
                batches.profile(axes, modes.heights, shape, **style)
            axes.set(title=f"Mode {index + 1}", xlim=(-1.1, 1.1))
        row[0].set(ylabel="Height [m]")
        legend_above(figure, row[0])

    found = {name: standing(own.frequencies, own.collapsed) for name, own in results.items()}
    caption = "Mode shapes, scaled to one."
    caption += batches.BAND * any(own.ndim > 1 for own in found.values())
    return [Chart(caption, draw, (9, 3.4), lead=True), *frequency_blocks(found)]


@view.register
def _(mode: fem.Buckling, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Displacement, scaled to one", ylabel="Height [m]")
        batches.profile(axes, mode.heights, mode.shape)

    caption = "First buckling mode." + batches.BAND * (mode.shape.ndim > 1)
    return [
        Answer(f"As a column, the structure buckles at {stated(mode.factor)} times its weight."),
        batches.verdict(
            np.greater(mode.factor, 1),
            "It is stable under its weight",
            "It buckles under its weight",
        ),
        *batches.basis(np.zeros(np.shape(mode.factor), bool)),
        Chart(caption, draw, (4.5, 3.4), lead=True),
        Table(
            "Buckling", ("Factor on the weight",), [(batches.typical(mode.factor),)], csv_only=True
        ),
    ]
