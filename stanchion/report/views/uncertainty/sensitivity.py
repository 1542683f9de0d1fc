"""Sobol' indices."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.report.blocks import Block, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.uq.outputs import parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTPUTS_DRAWN = 12


def index_blocks(method: str, result: Any, labels: Labels) -> list[Block]:
    """The indices of a result with ``sobol_first``, ``sobol_total`` and ``std``."""
    first, total = result.sobol_first, result.sobol_total
    shares = {
        output: np.array(
            [[_pooled(parts(kind[name])[output], std) for name in first] for kind in (first, total)]
        )
        for output, std in parts(result.std).items()
    }
    rows = [
        (output or "output", name, *np.round(both[:, index], 6))
        for output, both in shares.items()
        for index, name in enumerate(first)
    ]
    caption = f"Sobol' indices from {method}: each input's share of the variance."
    if any(np.size(std) > 1 for std in parts(result.std).values()):
        caption += " For a history, the variance is summed over its points."
    drawn = dict(list(shares.items())[:_OUTPUTS_DRAWN])
    height = 0.5 + -(-len(drawn) // 3) * (0.9 + 0.32 * len(first))
    return [
        Chart(caption, partial(_draw, list(first), drawn), (9, height)),
        Table("Sobol' indices", ("Output", "Input", "First order", "Total"), rows),
    ]


def _pooled(index: Any, std: Any) -> float:
    variance = np.square(std)
    return float(np.nansum(index * variance) / variance.sum()) if variance.any() else np.nan


def _draw(names: list[str], shares: Mapping[str | None, Array], figure: "Figure") -> None:
    columns = min(len(shares), 3)
    places = np.arange(len(names))
    for index, (output, (first, total)) in enumerate(shares.items()):
        axes = figure.add_subplot(
            -(-len(shares) // columns), columns, index + 1, title=output or ""
        )
        axes.barh(places - 0.2, first, 0.4, color=COLOURS[0], label="First order")
        bars = axes.barh(places + 0.2, total, 0.4, color=COLOURS[5], label="Total")
        axes.bar_label(bars, fmt="%.3f", padding=2, fontsize=8)
        axes.set_yticks(places, names if index % columns == 0 else [""] * len(names))
        axes.set(xlim=(0, 1.15), ylim=(len(names) - 0.5, -0.5), xticks=[0, 0.5, 1])
        axes.grid(False, axis="y")
    legend_above(figure, figure.axes[0])
