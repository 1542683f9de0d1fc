"""The posterior of a Bayesian updating, beside its prior."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Text, Worded
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty import wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS, _IN_A_ROW = 6, 4


@as_data.register
def _(result: uq.Posterior) -> Any:
    names = "mean std std_error interval log_evidence log_evidence_error stages confidence"
    return attributes(result, *names.split(), "evaluations", "seed")


@view.register
def _(result: uq.Posterior, labels: Labels) -> list[Block]:
    laws = {name: law for name, law in result.prior.laws.items() if not isinstance(law, uq.Seed)}
    low, high = (result.quantile(p) for p in (0.025, 0.975))
    # No spread is known to better than a few per cent, however small the error of the mean.
    steps = {n: max(result.std_error[n], 0.02 * result.std[n]) for n in laws}
    rows = [
        (
            Worded(n, labels.title(n)),
            law.mean,
            law.std,
            *(digits.cell(own[n], steps[n]) for own in (result.mean, result.std, low, high)),
            digits.cell(result.std_error[n], digits=2),
        )
        for n, law in laws.items()
    ]
    ends = ("2.5 %", "97.5 %", "Error of mean")
    released = ("Input", "Prior mean", "Prior std", "Mean", "Std", *ends)
    columns = (
        "Input",
        "Prior mean",
        "Prior standard deviation",
        "Mean",
        "Standard deviation",
        *ends,
    )
    count = len(next(iter(result.samples.values())))
    u = np.random.default_rng(0).standard_normal((count, result.prior.dimension))
    prior = result.prior.from_standard(u)
    names = sorted(laws, key=lambda n: -_distance(prior[n], result.samples[n]))[:_PANELS]
    first = names[0]
    drawn = np.column_stack(list(result.samples.values())).tolist()
    divisor, unit = digits.scaled(result.mean[first], labels.unit(first))
    before, after = (
        digits.with_error(mean / divisor, std / divisor, unit)
        for mean, std in (
            (laws[first].mean, laws[first].std),
            (result.mean[first], result.std[first]),
        )
    )
    evidence = digits.with_error(result.log_evidence, result.log_evidence_error)
    return [
        Answer(
            f"The measurements tell most about {wording.in_words(first)}: it goes from {before} "
            f"to {after} (mean ± standard deviation)."
        ),
        Answer(
            f"Bayesian updating with {wording.evaluations(result.evaluations)}. It trusts the "
            "prior and the noise that were given.",
            "basis",
        ),
        Chart(
            "Prior and posterior of the inputs that changed most.",
            partial(_draw, dict(_panel(n, prior[n], result.samples[n], labels) for n in names)),
            (9, 2.8 if len(names) <= _IN_A_ROW else 5.1),
            lead=True,
        ),
        Table("Prior and posterior", columns, rows, headline=True, main=True, csv_columns=released),
        Text(
            f"The log evidence is {evidence} (one standard error), after "
            f"{digits.count(result.stages, 'stage')} of tempering."
        ),
        Table("Posterior samples", list(result.samples), drawn, csv_only=True),
    ]


def _panel(name: str, prior: Any, posterior: Any, labels: Labels) -> tuple[str, tuple[Any, Any]]:
    """An axis label and both samples, in a unit that suits their size."""
    divisor, unit = digits.scaled(np.abs(posterior).mean(), labels.unit(name))
    return Labels({name: unit}).title(name), (prior / divisor, posterior / divisor)


def _distance(first: Any, second: Any) -> float:
    """The Kolmogorov-Smirnov distance of two samples of one size, times that size."""
    both = np.append(first, second)
    below = (np.searchsorted(np.sort(sample), both, side="right") for sample in (first, second))
    return float(np.abs(np.subtract(*below)).max())


def _draw(samples: dict[str, tuple[Any, Any]], figure: "Figure") -> None:
    columns = len(samples) if len(samples) <= _IN_A_ROW else 3
    grid = figure.subplots(math.ceil(len(samples) / columns), columns, squeeze=False).ravel()
    for axes, (name, pair) in zip(grid, samples.items(), strict=False):
        for x, label, colour in zip(pair, ("Prior", "Posterior"), (GREY, COLOURS[0]), strict=True):
            low, high = np.quantile(x, [0.001, 0.997])
            style: dict[str, Any] = {"histtype": "stepfilled", "alpha": 0.55, "color": colour}
            axes.hist(x, 40, range=(low, high), density=True, label=label, **style)
        axes.set(xlabel=name, yticks=[], ylabel="Probability density")
        axes.locator_params(axis="x", nbins=4)
    for axes in grid[len(samples) :]:
        axes.remove()
    legend_above(figure, figure.axes[0])
