"""The posterior of a Bayesian updating, beside its prior."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = 6


@as_data.register
def _(result: uq.Posterior) -> Any:
    names = "mean std std_error interval log_evidence log_evidence_error stages confidence"
    return attributes(result, *names.split(), "evaluations", "seed")


@view.register
def _(result: uq.Posterior, labels: Labels) -> list[Block]:
    laws = {name: law for name, law in result.prior.laws.items() if not isinstance(law, uq.Seed)}
    low, high = (result.quantile(p) for p in (0.025, 0.975))
    rows = [
        (n, law.mean, law.std, result.mean[n], result.std[n], low[n], high[n], result.std_error[n])
        for n, law in laws.items()
    ]
    columns = (
        "Input",
        "Prior mean",
        "Prior std",
        "Mean",
        "Std",
        "2.5 %",
        "97.5 %",
        "Error of mean",
    )
    count = len(next(iter(result.samples.values())))
    u = np.random.default_rng(0).standard_normal((count, result.prior.dimension))
    prior = result.prior.from_standard(u)
    names = sorted(laws, key=lambda n: -_distance(prior[n], result.samples[n]))[:_PANELS]
    first = names[0]
    drawn = np.column_stack(list(result.samples.values())).tolist()
    return [
        Text(
            f"The measurements tell most about {first}: from {laws[first].mean:.4g} ± "
            f"{laws[first].std:.3g} to {result.mean[first]:.4g} ± {result.std[first]:.3g} (mean ± "
            "standard deviation).",
            headline=True,
        ),
        Chart(
            "Prior and posterior of the inputs that changed most.",
            partial(_draw, {name: (prior[name], result.samples[name]) for name in names}),
            (9, 0.5 + 2.3 * math.ceil(len(names) / 3)),
        ),
        Table("Prior and posterior", columns, rows, headline=True),
        Text(
            f"The log evidence is {result.log_evidence:.2f} ± {result.log_evidence_error:.2f}, "
            f"from {result.evaluations:,} model evaluations in {result.stages} stages."
        ),
        Table("Posterior samples", list(result.samples), drawn, csv_only=True),
    ]


def _distance(first: Any, second: Any) -> float:
    """The Kolmogorov-Smirnov distance of two samples of one size, times that size."""
    both = np.append(first, second)
    below = (np.searchsorted(np.sort(sample), both, side="right") for sample in (first, second))
    return float(np.abs(np.subtract(*below)).max())


def _draw(samples: dict[str, tuple[Any, Any]], figure: "Figure") -> None:
    columns = min(len(samples), 3)
    for place, (name, pair) in enumerate(samples.items(), 1):
        axes = figure.add_subplot(math.ceil(len(samples) / columns), columns, place, xlabel=name)
        for x, label, colour in zip(pair, ("prior", "posterior"), (GREY, COLOURS[0]), strict=True):
            low, high = np.quantile(x, [0.001, 0.997])
            style: dict[str, Any] = {"histtype": "stepfilled", "alpha": 0.55, "color": colour}
            axes.hist(x, 40, range=(low, high), density=True, label=label, **style)
        axes.set(yticks=[], ylabel="Density" if place % columns == 1 % columns else "")
    legend_above(figure, figure.axes[0])
