"""Random fields, and outputs known only within bounds."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Worded
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty import wording
from stanchion.uq.outputs import parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTPUTS_DRAWN, _OUTPUTS_TOLD = 12, 3


@view.register
def _(field: uq.RandomField, labels: Labels) -> list[Block]:
    shares = 100 * field.eigenvalues / (field.stop - field.start)

    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2, width_ratios=(2, 1))
        z, rng = np.linspace(field.start, field.stop, 200), np.random.default_rng(0)
        samples = field.at(z, {name: rng.standard_normal(2000) for name in field.laws})
        left.fill_between(z, *np.quantile(samples, [0.05, 0.95], axis=0), alpha=0.15, lw=0)
        left.plot(z, samples[:5].T, lw=1)
        left.set(xlabel="Position", ylabel=labels.title(field.name))
        right.bar(np.arange(1, len(shares) + 1), shares)
        right.set(xlabel="Mode", ylabel="Share of the variance [%]")
        right.locator_params(axis="x", integer=True)

    text = (
        f"The random field of {wording.in_words(field.name)} is expanded in "
        f"{digits.count(len(shares), 'mode')}. That leaves out "
        f"{digits.percent(field.error, digits=2)} of its variance, in the shortest waves."
    )
    caption = "Five samples of the field within its band from 5 % to 95 %, and its modes."
    return [Answer(text), Chart(caption, draw, (9, 3.2), lead=True)]


@as_data.register
def _(field: uq.RandomField) -> Any:
    return attributes(field, "name", "start", "stop", "length", "kernel", "eigenvalues", "error")


@view.register
def _(found: uq.OutputRange, labels: Labels) -> list[Block]:
    lows, highs = parts(found.low), parts(found.high)
    cuts = {name: np.array([[lows[name]] * 2, [highs[name]] * 2]) for name in lows}
    blocks = _blocks(np.array([0.0, 1.0]), cuts, labels, found.evaluations, fuzzy=False)
    rows = [
        (
            Worded(labels.name(output), labels.title(output, unit=False)),
            Worded(name, labels.title(name)),
            parts(at)[output],
            parts(found.high_at[name])[output],
        )
        for output, low in lows.items()
        if np.ndim(low) == 0
        for name, at in found.low_at.items()
    ]
    columns = ("Output", "Input", "At the least", "At the greatest")
    return blocks + ([Table("Inputs at the extremes", columns, rows)] if rows else [])


@view.register
def _(found: uq.FuzzyOutput, labels: Labels) -> list[Block]:
    highs = parts(found.high)
    cuts = {name: np.array([low, highs[name]]) for name, low in parts(found.low).items()}
    return _blocks(found.alphas, cuts, labels, found.evaluations, fuzzy=True)


def _blocks(
    alphas: Any, cuts: dict[str | None, Any], labels: Labels, evaluations: int, *, fuzzy: bool
) -> list[Block]:
    """``cuts`` holds, per output, the lows and the highs with the levels on their first axis."""
    drawn = list(cuts)[:_OUTPUTS_DRAWN]
    columns, height = min(len(drawn), 3), -(-len(drawn) // 3)

    def draw(figure: "Figure") -> None:
        for index, name in enumerate(drawn, 1):
            axes = figure.add_subplot(height, columns, index)
            low, high = cuts[name].reshape(2, len(alphas), -1)
            if low.shape[1] == 1:
                axes.fill_betweenx(alphas, low[:, 0], high[:, 0], alpha=0.5)
                axes.set(xlabel=labels.title(name), ylabel="Membership α" if fuzzy else "")
                axes.set_yticks([0, 0.5, 1] if fuzzy else [])
                axes.set_ylim((0, 1.05) if fuzzy else (-3, 4))
                axes.margins(x=0.15)
                axes.locator_params(axis="x", nbins=5)
                continue
            axis, x = labels.axis(name, low.shape[1])
            for bottom, top in zip(low, high, strict=True):
                axes.fill_between(x, bottom, top, color=COLOURS[0], alpha=1 / len(alphas), lw=0.5)
            axes.set(xlabel=axis, ylabel=labels.title(name))

    rows = [
        (wording.output_cell(name, labels), *([alpha] if fuzzy else []), np.min(low), np.max(high))
        for name, both in cuts.items()
        for alpha, low, high in list(zip(alphas, *both, strict=True))[: None if fuzzy else 1]
    ]
    headings = ("Output", *(["α"] if fuzzy else []), "Least", "Greatest")
    caption = "The range of each output" + (" at each level of membership." if fuzzy else ".")
    basis = (
        f"A search within the inputs' bounds, with {wording.evaluations(evaluations)}. Each "
        "extreme was reached, so the true range is no narrower. It says nothing of probability."
    )
    return [
        *(Answer(_sentence(name, cuts[name], labels, fuzzy)) for name in drawn[:_OUTPUTS_TOLD]),
        Answer(basis, "basis"),
        Chart(caption, draw, (9, 0.3 + 2.5 * height), lead=height == 1),
        Table("Output ranges", headings, rows, headline=len(rows) > _OUTPUTS_TOLD, main=True),
    ]


def _sentence(name: str | None, cuts: Any, labels: Labels, fuzzy: bool) -> str:
    def span(level: int) -> str:
        low, high = float(np.min(cuts[0, level])), float(np.max(cuts[1, level]))
        step = (high - low) / 100
        whole = float(np.max(cuts[1, 0]) - np.min(cuts[0, 0])) / 100
        last = digits.number(high, labels.unit(name), digits=4, error=step or whole)
        return f"from {digits.number(low, digits=4, error=step)} to {last}" if step else last

    text = f"{labels.title(name, unit=False)} is {span(0)}"
    text += ", over all its points" * (np.size(cuts[0, 0]) > 1)
    return f"{text}. With every input at its peak it is {span(-1)}." if fuzzy else f"{text}."
