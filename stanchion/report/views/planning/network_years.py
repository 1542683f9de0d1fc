"""A network simulated year by year, and the indices of several networks together."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import grid
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table, Text
from stanchion.report.comparison import overlay
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.planning.networks import AT_LOAD_POINT, INDICES, SUMS, index_row, supply
from stanchion.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_QUANTILES = (0.05, 0.5, 0.9, 0.95, 0.99)
_YEARS_FOR_A_QUANTILE = 200  # ten beyond the 95 % quantile
_WORSE = "The chance that a year is worse than each value."


@view.register
def _(result: grid.SimulatedIndices, labels: Labels) -> list[Block]:
    means, errors = zip(*(_cells(result, index) for index in INDICES), strict=True)
    rows: list[list[object]] = [["Mean", *means], ["Standard error", *errors]]
    basis = "Sequential Monte Carlo simulation"
    if isinstance(result, grid.Simulation):
        years, faults = digits.count(result.years, "year"), digits.count(result.faults, "fault")
        basis += f" of {years} with {faults} (seed {result.seed})"
    basis += ". A ± is one standard error; the failure data are taken as exact."
    blocks: list[Block] = [supply(result, result.std_error), *_bad_year(result)]
    blocks.append(Answer(basis, "basis"))
    if result.yearly is not None:
        rows += [[f"{100 * p:g} % quantile", *_quantiles(result, p)] for p in _QUANTILES]
        draw = partial(_draw_years, {"": result})
        blocks.append(Chart(f"{_WORSE} The dashed line is the mean.", draw, (9, 3), lead=True))
    blocks.append(Table("Simulated indices", ["", *INDICES.values()], rows, main=True))
    if result.yearly is not None:
        blocks.append(Text("ASAI is that of the row's SAIDI, so it falls as the quantile rises."))
    if not isinstance(result, grid.Simulation):
        return blocks
    for title, parts in (("Feeder", result.feeders), ("Load point", result.load_points)):
        named = INDICES | (AT_LOAD_POINT if parts is result.load_points else {})
        columns = [title, *(head for n in SUMS for head in (named[n], "± std error"))]
        each = [
            [name, *(cell for index in SUMS for cell in _cells(own, index))]
            for name, own in parts.items()
        ]
        shown = [head.replace("± std error", "Standard error") for head in columns]
        blocks.append(Table(f"{title}s", shown, each, detail=True, csv_columns=columns))
        kept = [
            [name, 100 * p, *_quantiles(own, p)]
            for name, own in parts.items()
            if own.yearly is not None
            for p in _QUANTILES
        ]
        if kept:
            blocks.append(Table(f"{title} years", [title, "Quantile [%]", *named.values()], kept))
    return blocks


@as_data.register
def _(result: grid.SimulatedIndices) -> Any:
    data = attributes(result, *INDICES, "maifi", "std_error")
    if result.yearly is not None:
        data["quantiles"] = {str(p): as_data(result.quantile(p)) for p in _QUANTILES}
    if isinstance(result, grid.Simulation):
        data |= attributes(result, "feeders", "load_points", "years", "faults", "seed")
    return data


def _quantiles(result: grid.SimulatedIndices, probability: float) -> list[float]:
    """A row of equally bad years: ASAI, where more is better, goes with the row's SAIDI."""
    year = result.quantile(probability)
    return index_row(dataclasses.replace(year, asai=1 - year.saidi / HOURS_PER_YEAR))


def _cells(result: grid.SimulatedIndices, index: str) -> tuple[float, float]:
    error = getattr(result.std_error, index)
    return digits.cell(getattr(result, index), error, digits=4), digits.cell(error, digits=2)


def _bad_year(result: grid.SimulatedIndices) -> list[Answer]:
    if (yearly := result.yearly) is None or yearly["saidi"].size < _YEARS_FOR_A_QUANTILE:
        return []
    if not (hours := result.quantile(0.95).saidi):
        return []
    text = f"In 19 years out of 20, SAIDI is at most {digits.number(digits.up(hours, 2), 'h')}."
    return [Answer(text)]


@overlay(grid.Indices)
def _(results: Mapping[str, Any], labels: Labels) -> list[Block]:
    if all(getattr(one, "yearly", None) for one in results.values()):
        return [Chart(_WORSE, partial(_draw_years, results), (9, 3), lead=True)]
    sampled = any(isinstance(one, grid.SimulatedIndices) for one in results.values())
    caption = f"The indices together{'; simulated ones ± 2 standard errors' * sampled}."
    return [indices_chart(caption, results)]


def indices_chart(caption: str, results: Mapping[str, grid.Indices]) -> Chart:
    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, 3, sharey=True)
        errors = [getattr(one, "std_error", None) for one in results.values()]
        for axes, index in zip(panels, SUMS, strict=True):
            means = [getattr(one, index) for one in results.values()]
            reach = [2 * getattr(error, index, np.nan) for error in errors]
            axes.barh(list(results), means, xerr=reach if any(errors) else None)
            axes.set(xlabel=INDICES[index])
            axes.grid(axis="y", visible=False)
        panels[0].invert_yaxis()

    return Chart(caption, draw, (9, min(1.2 + 0.3 * len(results), 14)), lead=True)


def _draw_years(results: Mapping[str, grid.SimulatedIndices], figure: "Figure") -> None:
    panels = figure.subplots(1, 3, sharey=True)
    for name, result in results.items():
        yearly = result.yearly or {}
        for axes, index in zip(panels, SUMS, strict=True):
            worse = np.geomspace(1, min(10 / yearly[index].size, 0.1), 300)
            values = np.quantile(yearly[index], 1 - worse, method="inverted_cdf")
            axes.plot(values, worse, label=name)
            if len(results) == 1:
                axes.axvline(getattr(result, index), color=GREY, ls="--", lw=1)
            axes.set(xlabel=INDICES[index], yscale="log")
    panels[0].set(ylabel="Chance of a worse year")
    if any(results):
        legend_above(figure, panels[0])
