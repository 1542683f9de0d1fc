"""Distributions and copulas fitted to data."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import uq
from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.summary import brief

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = 3
_POINTS = 1500
_PANELS = 3


@as_data.register
def _(copula: uq.Copula) -> Any:
    return attributes(copula, "family", "tau", "parameter", "freedom")


@as_data.register
def _(fit: uq.DistributionFit) -> Any:
    return attributes(fit, "distribution", "log_likelihood", "ranking", "unfitted")


@view.register
def _(result: uq.DistributionFit, labels: Labels) -> list[Block]:
    return _marginal(result, "the data")


@view.register
def _(result: uq.JointFit, labels: Labels) -> list[Block]:
    joined = [f"{a} and {b} by a {c.family} copula" for (a, b), c in result.inputs.copulas.items()]
    answer = f"The fit joins {', '.join(joined) or 'the variables by one Gaussian copula'}."
    if not result.tau:
        return [block for name, fit in result.marginals.items() for block in _marginal(fit, name)]
    blocks: list[Block] = [
        Text(
            "The fit takes the variables as independent." if result.inputs.independent else answer
        ),
        Chart("The data, and draws from the fitted inputs.", partial(_draw_pairs, result)),
        Table(
            "Rank correlation",
            ("Variable", "With", "Kendall's τ"),
            [(*p, t) for p, t in result.tau.items()],
        ),
    ]
    rows = [
        (*pair, c.name, c.copula.tau, c.copula.parameter, c.copula.freedom, c.log_likelihood, c.aic)
        for pair, ranking in result.copulas.items()
        for c in ranking
    ]
    if rows:
        columns = "Variable", "With", "Copula", "τ", "Parameter", "ν", "Log-likelihood", "AIC"
        blocks.append(Table("Copulas", columns, rows))
    return blocks + [b for name, fit in result.marginals.items() for b in _marginal(fit, name)]


def _marginal(fit: uq.DistributionFit, name: str) -> list[Block]:
    close = [row.name for row in fit.ranking[1:] if row.aic < fit.ranking[0].aic + 2]
    rivals = f" The data cannot tell it from {', '.join(close)}." if close else ""
    rows = [
        (
            row.name,
            ", ".join(
                f"{key} {brief(value)} ± {row.std_error[key]:.2g}"
                for key, value in row.distribution.parameters.items()
            ),
            row.log_likelihood,
            row.aic,
            round(row.distance, 4),
        )
        for row in fit.ranking
    ]
    columns = "Distribution", "Parameters ± standard error", "Log-likelihood", "AIC", "K-S distance"
    return [
        Text(
            f"The best fit to {name} ({len(fit.data):,} values) is {fit.distribution!r}.{rivals}",
            headline=True,
        ),
        Chart(f"The best fits to {name}, and their upper tails.", partial(_draw_fit, fit, name)),
        Table(f"Fits to {name}", columns, rows),
        *(Text(f"No {family} fit: {reason}.") for family, reason in fit.unfitted.items()),
    ]


def _draw_fit(fit: uq.DistributionFit, name: str, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    data, n = np.sort(fit.data), len(fit.data)
    bins = int(np.clip(np.sqrt(n), 5, 50))
    heights = left.hist(data, bins, density=True, color=GREY, alpha=0.4, label="data")[0]
    ranks = np.unique(np.geomspace(1, n, _POINTS).astype(int))  # from the largest down
    right.plot(data[n - ranks], ranks / (n + 1), "o", ms=3, color=GREY)
    x = data[0] + np.ptp(data) * np.linspace(-0.15, 1.25, 300)
    for row in fit.ranking[:_CURVES]:
        left.plot(x, row.distribution.pdf(x), label=row.name)
        right.plot(x, row.distribution.sf(x))
    left.set(xlabel=name, ylabel="Probability density", ylim=(0, 1.5 * np.max(heights)))
    right.set(xlabel=name, ylabel="Probability of exceedance", yscale="log", ylim=(0.1 / n, 1.2))
    legend_above(figure, left)


def _draw_pairs(result: uq.JointFit, figure: "Figure") -> None:
    pairs = sorted(result.tau, key=lambda pair: -abs(result.tau[pair]))[:_PANELS]
    u = np.random.default_rng(0).standard_normal((_POINTS, result.inputs.dimension))
    drawn = result.inputs.from_standard(u)
    panels = figure.subplots(1, len(pairs), squeeze=False)[0]
    for axes, (a, b) in zip(panels, pairs, strict=True):
        x, y = (result.marginals[name].data for name in (a, b))
        every = -(-len(x) // _POINTS)
        axes.plot(drawn[a], drawn[b], ".", ms=2, color=GREY, label="fitted", rasterized=True)
        axes.plot(
            x[::every], y[::every], "o", ms=3, color=COLOURS[0], label="data", rasterized=True
        )
        axes.set(xlabel=a, ylabel=b)
    legend_above(figure, panels[0])
