"""Distributions and copulas fitted to data."""

from collections.abc import Sequence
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
from stanchion.summary import brief

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = 3
_POINTS = 1500
_PANELS = 3
_TOLD = 3
_FAMILIES = {
    "gumbel": "Gumbel", "gumbel_min": "Gumbel of minima", "weibull": "Weibull",
    "gev": "generalised extreme value (GEV)", "loglogistic": "log-logistic",
}  # fmt: skip


@as_data.register
def _(copula: uq.Copula) -> Any:
    return attributes(copula, "family", "tau", "parameter", "freedom")


@as_data.register
def _(fit: uq.DistributionFit) -> Any:
    return attributes(fit, "distribution", "log_likelihood", "ranking", "unfitted")


@view.register
def _(result: uq.DistributionFit, labels: Labels) -> list[Block]:
    return [Answer(_sentence(result, None)), _basis([result]), *_marginal(result, None, labels)]


@view.register
def _(result: uq.JointFit, labels: Labels) -> list[Block]:
    fits = result.marginals
    answers = [Answer(_sentence(fits[name], name)) for name in list(fits)[:_TOLD]]
    marginals = [block for name, fit in fits.items() for block in _marginal(fit, name, labels)]
    if not result.tau:
        return [*answers, _basis(list(fits.values())), *marginals]
    joined = [
        f"{digits.words(a)} and {digits.words(b)} by a {c.family.capitalize()} copula "
        f"(Kendall's τ = {digits.number(c.tau, digits=2)})"
        for (a, b), c in result.inputs.copulas.items()
    ]
    joins = f"joins {digits.listed(joined, 2) or 'the variables by one Gaussian copula'}"
    dependence = "takes the variables as independent" if result.inputs.independent else joins

    def named(pair: tuple[str, str]) -> list[Worded]:
        return [wording.name_cell(name, labels) for name in pair]

    pairs = partial(_draw_pairs, result, labels)
    blocks: list[Block] = [
        *answers,
        Answer(f"The fit {dependence}."),
        _basis(list(fits.values())),
        Chart("The data, and draws from the fitted inputs.", pairs, (9, 3), lead=True),
        Table(
            "Rank correlation",
            ("Variable", "With", "Kendall's τ"),
            [(*named(pair), digits.cell(tau, 0.03)) for pair, tau in result.tau.items()],
        ),
    ]
    rows = [
        (
            *named(pair),
            c.name,
            digits.cell(c.copula.tau, 0.03),
            c.copula.parameter,
            c.copula.freedom,
            *_scores(c),
        )
        for pair, ranking in result.copulas.items()
        for c in ranking
    ]
    if rows:
        columns = "Variable", "With", "Copula", "τ", "Parameter", "ν", "Log-likelihood", "AIC"
        blocks.append(Table("Copulas", columns, rows, detail=True))
    return blocks + marginals


def _sentence(fit: uq.DistributionFit, name: str | None) -> str:
    best, *others = fit.ranking
    close = [_family(row) for row in others if row.aic < best.aic + 2]
    rivals = f" The data cannot tell it from {digits.listed(close, 3)}." if close else ""
    subject = digits.words(name) if name else "the data"
    return f"The best fit to {subject} is {_family(best)}, with {_parameters(best)}.{rivals}"


def _basis(fits: Sequence[uq.DistributionFit]) -> Answer:
    count = min(len(fit.data) for fit in fits)
    text = (
        f"Maximum likelihood on {digits.count(count, 'value')}, ranked by Akaike's criterion "
        "(AIC). Each ± is a standard error. The tail beyond the data is an extrapolation."
    )
    return Answer(text, "basis")


def _family(row: Any) -> str:
    return str(_FAMILIES.get(row.name, row.name))


def _parameters(row: Any) -> str:
    return digits.listed(
        f"{wording.parameter(key)} {digits.with_error(value, row.std_error[key])}"
        for key, value in row.distribution.parameters.items()
    )


def _scores(row: Any) -> list[digits.Shown]:
    """Only differences matter, so these keep a decimal however large they are."""
    return [digits.cell(score, 0.5) for score in (row.log_likelihood, row.aic)]


def _marginal(fit: uq.DistributionFit, name: str | None, labels: Labels) -> list[Block]:
    rows = [
        (
            Worded(row.name, digits.capital(_family(row))),
            Worded(
                ", ".join(
                    f"{key} {brief(value)} ± {row.std_error[key]:.2g}"
                    for key, value in row.distribution.parameters.items()
                ),
                _parameters(row),
            ),
            *_scores(row),
            digits.cell(row.distance, digits=2),
        )
        for row in fit.ranking
    ]
    columns = "Distribution", "Parameters ± standard error", "Log-likelihood", "AIC"
    subject = digits.words(name) if name else "the data"
    draw = partial(_draw_fit, fit, labels.title(name or "value"))
    return [
        Chart(f"The best fits to {subject}, and their upper tails.", draw, (9, 3.2), lead=True),
        Table(
            f"Fits to {subject}",
            (*columns, "Kolmogorov-Smirnov distance"),
            rows,
            main=name is None,
            csv_columns=(*columns, "K-S distance"),
        ),
        *(Text(f"No {family} fit: {why}.", detail=True) for family, why in fit.unfitted.items()),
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
        left.plot(x, row.distribution.pdf(x), label=digits.capital(_family(row)))
        right.plot(x, row.distribution.sf(x))
    left.set(xlabel=name, ylabel="Probability density", ylim=(0, 1.5 * np.max(heights)))
    right.set(xlabel=name, ylabel="Probability of exceedance", yscale="log", ylim=(0.1 / n, 1.2))
    legend_above(figure, left)


def _draw_pairs(result: uq.JointFit, labels: Labels, figure: "Figure") -> None:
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
        axes.set(xlabel=labels.title(a), ylabel=labels.title(b))
    legend_above(figure, panels[0])
