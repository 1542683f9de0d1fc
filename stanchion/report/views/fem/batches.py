"""One structure or a batch of them, in words and in lines."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution
from stanchion.report.drawing import COLOURS, GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DETERMINISTIC = Answer(
    "The analysis is deterministic: it leaves out the uncertainty of its inputs and of the model.",
    "basis",
)
COLLAPSE: list[Block] = [Answer("The structure collapses: it has no stable equilibrium.")]
BAND = " Median of the batch, with the band from 5 % to 95 %."
MEDIAN = " Median of the batch."


def typical(values: Any) -> float:
    """One number, or the median of those samples that do not collapse."""
    return float(median(np.reshape(values, (-1, 1)))[0])


def median(values: Any) -> Any:
    """One row of values, or the median of those rows of a batch that do not collapse."""
    rows = np.atleast_2d(values)
    stands = np.isfinite(rows).all(axis=1)
    return np.median(rows[stands] if stands.any() else rows, axis=0)


def standing(values: Any, collapsed: Any) -> Any:
    """The values without the samples that collapse, unless all do."""
    return values[~collapsed] if np.ndim(collapsed) and not collapsed.all() else values


def stated(values: Any, unit: str = "", *, places: int = 3) -> str:
    """``0.312 Hz``, or for a batch ``0.312 Hz (0.29 to 0.33)``."""
    if np.size(values) > 1:
        # These are values of samples, since an endless life cannot be interpolated.
        low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    else:
        low = high = 0
    middle = float(np.median(values))
    divisor, unit = digits.scaled(middle, unit)
    text = digits.number(middle / divisor, unit, digits=places)
    ends = [digits.number(end / divisor, digits=places) for end in (low, high)]
    return text if ends[0] == ends[1] else f"{text} ({ends[0]} to {ends[1]})"


def basis(collapsed: Any) -> list[Block]:
    """What the figures of one structure, or of a batch with a flag for each sample, stand for."""
    if np.size(collapsed) < 2:
        return [DETERMINISTIC]
    batch, fallen = np.size(collapsed), int(np.sum(collapsed))
    text = (
        f"A batch of {batch:,} samples: figures are medians, with the 5 % and 95 % quantiles in "
        "brackets. The model's own uncertainty is left out."
    )
    left_out = f"{fallen:,} of {batch:,} samples collapse, and are left out of the medians."
    return [Answer(text, "basis"), *[Caution(left_out)] * bool(fallen)]


def verdict(passes: Any, met: str, missed: str) -> Answer:
    """Whether a check holds; a batch must pass in every sample."""
    failing = int(np.size(passes) - np.sum(passes))
    if np.size(passes) < 2:
        return Answer(f"{missed if failing else met}.", "target", not failing)
    if failing:
        return Answer(f"{missed} in {failing:,} of {np.size(passes):,} samples.", "target", False)
    return Answer(f"{met} in all {np.size(passes):,} samples.", "target", True)


def contrast(what: str, values: Mapping[str, Any], unit: str = "", *, places: int = 3) -> Answer:
    """``The peak is 0.3 m for a, and 0.4 m for b (+33 %).``"""
    first, parts = float(np.median(next(iter(values.values())))), []
    for number, (name, own) in enumerate(values.items()):
        middle = float(np.median(own))
        parts.append(f"{stated(middle, unit, places=places)} for “{name}”")
        if number and first and np.isfinite([first, middle]).all() and middle != first:
            change = middle / first - 1
            parts[-1] += f" ({'+' * (change > 0)}{digits.percent(change, digits=2)})"
    note = " Batches are given by their medians." * any(np.size(v) > 1 for v in values.values())
    return Answer(f"{what} is {digits.listed(parts, 5)}.{note}")


def styles(names: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A label, colour and dash for each result, so that they differ on paper too."""
    dashes = cycle(["-", "--", "-.", ":"])
    return [
        {"label": name, "color": colour, "ls": dash}
        for name, colour, dash in zip(names, cycle(COLOURS), dashes, strict=False)
    ]


def spread(
    values: Any, line: Callable[..., object], band: Callable[..., object], **style: Any
) -> None:
    """One curve, or the median of a batch of them within its band."""
    if np.ndim(values) > 1:
        stands = values[np.isfinite(values).all(axis=1)]
        if not len(stands):
            return
        low, values, high = np.quantile(stands, [0.05, 0.5, 0.95], axis=0)
        band(low, high, color=style.get("color", COLOURS[0]), alpha=0.25, lw=0)
    line(values, **style)


def history(axes: "Axes", time: Any, values: Any, **style: Any) -> None:
    spread(values, partial(axes.plot, time), partial(axes.fill_between, time), **style)


def profile(axes: "Axes", heights: Any, values: Any, **style: Any) -> None:
    z = median(heights)
    if not axes.lines:
        axes.axvline(0, color=GREY, lw=0.8)
        axes.locator_params(axis="x", nbins=4)
    spread(values, lambda x, **own: axes.plot(x, z, **own), partial(axes.fill_betweenx, z), **style)
