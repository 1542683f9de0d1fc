"""Sobol' indices, from polynomial chaos or by sampling."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.arrays import Array
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty import wording
from stanchion.uq.outputs import parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTPUTS_DRAWN, _OUTPUTS_TOLD, _INPUTS_DRAWN = 12, 2, 20
_INTERACTING = 0.05  # the share of the variance from which interactions are worth a word
_COLUMNS = ("Output", "Input", "First order", "Total")


class Shares:
    """The indices of a result with ``sobol_first``, ``sobol_total`` and ``std``.

    ``by_output`` holds the first-order and the total index of each input, shape (2, inputs).
    """

    def __init__(self, result: Any) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* is constant")  # the answer says as much
            kinds = result.sobol_first, result.sobol_total
        self.names = list(kinds[0])
        self.by_output = {
            output: np.array(
                [[_pooled(parts(kind[name])[output], std) for name in self.names] for kind in kinds]
            )
            for output, std in parts(result.std).items()
        }
        self._has_history = any(np.size(std) > 1 for std in parts(result.std).values())
        inputs = getattr(result, "inputs", None)
        self._is_ordered = inputs is not None and not inputs.independent

    def sentence(self, output: str | None) -> str:
        """Empty if the output does not vary."""
        first, total = self.by_output[output]
        if np.isnan(first).any():
            return ""
        joint = first.sum() < 1 - _INTERACTING and total.sum() > 1 + _INTERACTING
        shares = dict(zip(self.names, total if joint else first, strict=True))
        of = f" of {wording.in_words(output)}" if len(self.by_output) > 1 else ""
        how = ", each with its interactions" * bool(joint)
        text = f"Shares of the variance{of}{how}: {wording.ranked(shares)}."
        return text + " The inputs are dependent, so their order matters." * self._is_ordered

    def chart(self, source: str, labels: Labels, *, lead: bool = False) -> Chart:
        caption = f"Sobol' indices from {source}: each input's share of the variance."
        caption += " For a history, the variance is summed over its points." * self._has_history
        drawn = dict(list(self.by_output.items())[:_OUTPUTS_DRAWN])
        sizes = np.nan_to_num([total for _, total in drawn.values()]).max(axis=0)
        chosen = np.argsort(-sizes, kind="stable")[:_INPUTS_DRAWN]
        if len(chosen) < len(sizes):
            caption += f" These are the largest {len(chosen)} of {len(sizes)}."
        names = [labels.title(self.names[k], unit=False) for k in chosen]
        panels = {labels.title(o, unit=False): both[:, chosen] for o, both in drawn.items()}
        height = 0.5 + -(-len(drawn) // 3) * (1.1 + 0.32 * len(names))
        return Chart(caption, partial(_draw, names, panels), (9, height), lead=lead)

    def table(self, labels: Labels, *, main: bool = False) -> Table:
        rows = [
            (
                wording.name_cell(output, labels),
                wording.name_cell(name, labels),
                *(digits.cell(share, 0.003) for share in both[:, index]),
            )
            for output, both in self.by_output.items()
            for index, name in enumerate(self.names)
        ]
        return Table("Sobol' indices", _COLUMNS, rows, detail=True, main=main)


@view.register
def _(found: uq.SobolIndices, labels: Labels) -> list[Block]:
    shares = Shares(found)
    scalars = [output for output, std in parts(found.std).items() if np.size(std) == 1]
    rows = [
        (
            wording.name_cell(output, labels),
            wording.name_cell(name, labels),
            *_interval(output, found.sobol_first[name], *found.first_interval[name]),
            *_interval(output, found.sobol_total[name], *found.total_interval[name]),
        )
        for output in scalars
        for name in shares.names
    ]
    told = [text for text in map(shares.sentence, shares.by_output) if text][:_OUTPUTS_TOLD]
    reach = max(
        np.nan_to_num(_pooled(np.subtract(parts(high)[output], parts(low)[output]), std))
        for low, high in (*found.first_interval.values(), *found.total_interval.values())
        for output, std in parts(found.std).items()
    )
    level = digits.percent(found.confidence)
    basis = (
        f"Sobol' indices by sampling, from {wording.evaluations(found.evaluations)}. The widest "
        f"{level} interval spans {digits.percent(reach, digits=2)} of the variance."
    )
    blocks: list[Block] = [
        *map(Answer, told or ["No output varies, so no input has a share of its variance."]),
        Answer(basis, "basis"),
        shares.chart(digits.count(found.evaluations, "sampled evaluation"), labels, lead=True),
    ]
    is_whole = len(scalars) == len(shares.by_output)
    if not is_whole:
        blocks.append(shares.table(labels, main=True))
    if rows:
        columns = (
            "Output", "Input", "First order", "First, low", "First, high", "Total", "Total, low",
            "Total, high",
        )  # fmt: skip
        title = f"Sobol' indices with {level} intervals"
        blocks.append(Table(title, columns, rows, headline=True, main=is_whole))
    return blocks


def _interval(output: str | None, *statistics: Any) -> list[digits.Shown]:
    value, low, high = (float(np.ravel(parts(one)[output])[0]) for one in statistics)
    return [digits.cell(x, max((high - low) / 4, 0.003)) for x in (value, low, high)]


def _pooled(index: Any, std: Any) -> float:
    variance = np.square(std)
    return float(np.nansum(index * variance) / variance.sum()) if variance.any() else np.nan


def _draw(names: list[str], shares: Mapping[str, Array], figure: "Figure") -> None:
    columns = min(len(shares), 3)
    places = np.arange(len(names))
    grid = figure.subplots(-(-len(shares) // columns), columns, sharey=True, squeeze=False).ravel()
    for axes, (output, (first, total)) in zip(grid, shares.items(), strict=False):
        axes.barh(places - 0.2, first, 0.4, color=COLOURS[0], label="Alone (first order)")
        bars = axes.barh(
            places + 0.2, total, 0.4, color=COLOURS[5], label="With interactions (total)"
        )
        axes.bar_label(bars, fmt="%.2f", padding=2, fontsize=8)
        axes.set_yticks(places, names)
        axes.set(title=output, xlabel="Share of the variance", ylim=(len(names) - 0.5, -0.5))
        axes.set_xlim(0, 1.2 * np.nan_to_num(list(shares.values())).max() or 1)
        axes.grid(False, axis="y")
    for axes in grid[len(shares) :]:
        axes.remove()
    legend_above(figure, grid[0])
