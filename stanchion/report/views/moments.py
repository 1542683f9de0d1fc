"""Means and spreads by chaos and by Monte Carlo, alone or side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import side_by_side
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.sensitivity import index_blocks
from stanchion.uq.confidence import critical_value
from stanchion.uq.outputs import parts
from stanchion.uq.propagation.monte_carlo import MonteCarlo
from stanchion.uq.surrogates.chaos.expansion import PolynomialChaos, sample_output, unsound_points

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result: TypeAlias = MonteCarlo | PolynomialChaos
_DENSITY_SAMPLES = 100_000


@dataclass(frozen=True)
class _Estimate:
    """One method's flat statistics of one output; sampling has ``bands``, chaos an ``error``."""

    method: str
    result: Result
    colour: str
    mean: Array
    std: Array
    bands: tuple[Array, Array] | None
    error: Array | None


@view.register(MonteCarlo)
@view.register(PolynomialChaos)
def _alone(result: Result, labels: Labels) -> list[Block]:
    name = "Monte Carlo" if isinstance(result, MonteCarlo) else "Chaos"
    return _together({name: result}, {}, labels)


@side_by_side(MonteCarlo, PolynomialChaos, complete=True)
def _together(
    results: Mapping[str, Result], seconds: Mapping[str, float], labels: Labels
) -> list[Block]:
    outputs = _by_output(results)
    blocks = _cost_blocks(results, seconds, outputs)
    for method, result in results.items():
        if isinstance(result, MonteCarlo) and (result.collapses or result.undefined):
            counts = f"{result.collapses:,} collapsed and {result.undefined:,} gave NaN"
            text = f"{method}: {counts} in {result.evaluations:,} runs; they are left out."
            blocks.append(Caution(text))
        if isinstance(result, PolynomialChaos):
            blocks += _unsound_blocks(method, result, labels)
    scalars = {name: found for name, found in outputs.items() if found[0].mean.size == 1}
    if scalars:
        blocks.append(_scalar_table(scalars, labels))
    for name, found in outputs.items():
        if name not in scalars:
            blocks += _history_blocks(name, found, labels)
    if scalars:
        draw = partial(_draw_densities, dict(list(scalars.items())[:12]), labels)
        rows = min(-(-len(scalars) // 3), 4)
        blocks.append(Chart("Distribution of each output.", draw, (9, 0.5 + 2.6 * rows)))
    expansions = {k: r for k, r in results.items() if isinstance(r, PolynomialChaos)}
    if expansions:
        best = min(expansions, key=lambda method: expansions[method].pooled_error)
        blocks += index_blocks(best, expansions[best], labels)
    return blocks


@as_data.register
def _(result: MonteCarlo) -> Any:
    return attributes(
        result, "mean", "std", "std_error", "std_error_of_std", "interval", "confidence", "min",
        "max", "collapses", "undefined", "evaluations", "method", "replicates", "seed",
    )  # fmt: skip


@as_data.register
def _(result: PolynomialChaos) -> Any:
    return attributes(
        result, "mean", "std", "error", "sobol_first", "sobol_total", "evaluations", "method",
        "degree", "seed",
    )  # fmt: skip


def _by_output(results: Mapping[str, Result]) -> dict[str | None, list[_Estimate]]:
    outputs: dict[str | None, list[_Estimate]] = {}
    for index, (method, result) in enumerate(results.items()):
        for name in parts(result.mean):

            def flat(statistic: Any, name: str | None = name) -> Array:
                return np.ravel(parts(statistic)[name])

            bands = error = None
            if isinstance(result, MonteCarlo):
                bands = (
                    critical_value() * flat(result.std_error),
                    critical_value() * flat(result.std_error_of_std),
                )
            else:
                error = flat(result.error)
            colour = COLOURS[index % len(COLOURS)]
            estimate = _Estimate(
                method, result, colour, flat(result.mean), flat(result.std), bands, error
            )
            outputs.setdefault(name, []).append(estimate)
    return outputs


def _unsound_blocks(method: str, chaos: PolynomialChaos, labels: Labels) -> list[Block]:
    """The warning of ``pce`` gives an index; here it is the time, or whatever the axis is."""
    blocks: list[Block] = []
    for name, (index, _) in unsound_points(chaos).items():
        if len(index) == 1:
            axis, positions = labels.axis(name, index[0] + 1)
            place = f"{name or 'the output'} from {axis} = {positions[index[0]]:g}"
            blocks.append(Caution(f"{method} may be unsound for {place}; use sampling there."))
    return blocks


def _reference(found: list[_Estimate]) -> _Estimate | None:
    """The largest sampling run."""
    sampled = [estimate for estimate in found if estimate.bands]
    return max(sampled, key=lambda estimate: estimate.result.evaluations, default=None)


def _percent(part: Array, whole: Array) -> float:
    """The largest of ``part`` over the largest of ``whole``, to three digits."""
    scale = np.max(whole)
    return float(f"{100 * np.max(np.abs(part)) / scale:.3g}") if scale > 0 else 0.0


def _cost_blocks(
    results: Mapping[str, Result],
    seconds: Mapping[str, float],
    outputs: Mapping[str | None, list[_Estimate]],
) -> list[Block]:
    figures: dict[str, list[list[float]]] = {method: [] for method in results}
    for found in outputs.values():
        reference = _reference(found)
        for own in found:
            error = own.bands[0] / critical_value() if own.bands else own.error * own.std  # type: ignore[operator]
            row = [_percent(error, own.std), np.nan, np.nan]
            if reference is not None and reference.bands:
                mean, std = own.mean - reference.mean, own.std - reference.std
                if own is reference:
                    mean, std = reference.bands
                size = np.hypot(reference.mean, reference.std)
                row[1:] = _percent(mean, size), _percent(std, reference.std)
            figures[own.method].append(row)
    columns = ["Method", "Runs", "Time [s]", "Own error [%]", "Mean off [%]", "Std off [%]"]
    rows = [
        [
            method,
            result.evaluations,
            float(f"{seconds[method]:.2g}") if seconds else None,
            *np.fmax.reduce(figures[method]),
        ]
        for method, result in results.items()
    ]
    compared = len(results) > 1 and any(_reference(found) for found in outputs.values())
    kept = [0, 1, *([2] if seconds else []), 3, *([4, 5] if compared else [])]
    note = (
        "Each figure is for the worst output. A method's own error is a share of the largest "
        "standard deviation: the estimated root-mean-square error of a chaos, or the standard "
        "error of a sampled mean."
    )
    if compared:
        note += (
            " Mean and std off are the largest differences from the largest sampling run, over "
            "the output's largest root-mean-square value and its largest standard deviation. "
            "That run's own row gives its 95 % sampling band: a difference of that size is noise."
        )
    table = Table(
        "Runs, time and error" if seconds else "Runs and error",
        [columns[index] for index in kept],
        [[row[index] for index in kept] for row in rows],
        headline=True,
    )
    return [table, Text(note)]


def _scalar_table(scalars: Mapping[str | None, list[_Estimate]], labels: Labels) -> Table:
    rows = [
        (
            labels.name(name),
            own.method,
            own.mean[0],
            own.std[0],
            *((float(f"{band[0]:.2g}") for band in own.bands) if own.bands else (None, None)),
        )
        for name, found in scalars.items()
        for own in found
    ]
    columns = ("Output", "Method", "Mean", "Std", "Mean ± (95 %)", "Std ± (95 %)")
    return Table("Statistics", columns, rows, headline=True)


def _history_blocks(name: str | None, found: list[_Estimate], labels: Labels) -> list[Block]:
    axis, positions = labels.axis(name, found[0].mean.size)
    columns: dict[str, Any] = {axis: positions}
    for own in found:
        columns |= {f"{own.method}: mean": own.mean, f"{own.method}: std": own.std}
        if own.bands:
            columns[f"{own.method}: mean ± (95 %)"], columns[f"{own.method}: std ± (95 %)"] = (
                own.bands
            )
    rows = np.column_stack(list(columns.values())).tolist()
    reference = _reference(found)
    caption = f"Mean and standard deviation of {name or 'the output'}."
    if reference is not None:
        caption += f" Grey is the 95 % sampling band of {reference.method}."
    differences = reference is not None and len(found) > 1
    draw = partial(_draw_history, found, labels.name(name), axis, positions, differences)
    return [
        Chart(caption, draw, (9, 4.6 if differences else 3.2)),
        Table(name or "output", list(columns), rows, csv_only=True),
    ]


def _draw_history(
    found: list[_Estimate], label: str, axis: str, x: Any, differences: bool, figure: "Figure"
) -> None:
    grid = figure.subplots(1 + differences, 2, sharex=True, squeeze=False)
    reference = _reference(found)
    marker = "o" if len(x) <= 30 else ""
    for column, (title, key) in enumerate((("Mean", "mean"), ("Standard deviation", "std"))):
        top, bottom = grid[0, column], grid[-1, column]
        for own in found:
            dashes = (0, (3, 3)) if own is reference and differences else "-"
            values = getattr(own, key)
            top.plot(x, values, color=own.colour, ls=dashes, lw=1, marker=marker, label=own.method)
        top.set(title=title, ylabel=label)
        bottom.set(xlabel=axis)
        if reference is None or reference.bands is None:
            continue
        centre, band = getattr(reference, key), reference.bands[column]
        middle = 0 if differences else centre
        bottom.fill_between(x, middle - band, middle + band, color=GREY, alpha=0.35, lw=0)
        if differences:
            for own in found:
                if own is not reference:
                    bottom.plot(x, getattr(own, key) - centre, color=own.colour, lw=0.9)
            bottom.set(ylabel=f"less {reference.method}")
            bottom.ticklabel_format(axis="y", scilimits=(-2, 4))
    legend_above(figure, grid[0, 0])


def _draw_densities(
    scalars: Mapping[str | None, list[_Estimate]], labels: Labels, figure: "Figure"
) -> None:
    columns = min(len(scalars), 3)
    drawn: dict[str, Any] = {}
    for index, (name, found) in enumerate(scalars.items(), 1):
        axes = figure.add_subplot(-(-len(scalars) // columns), columns, index)
        for own in found:
            if isinstance(own.result, MonteCarlo):
                counts, edges = own.result.histogram(output=name)
            else:
                counts, edges = np.histogram(
                    sample_output(own.result, name, _DENSITY_SAMPLES), bins=60
                )
            filled = own.bands is not None
            density = counts / max(float(counts.sum()), 1) / np.diff(edges)
            drawn[own.method] = axes.stairs(
                density, edges, color=own.colour, fill=filled, alpha=0.35 if filled else 1
            )
        axes.set(
            xlabel=labels.name(name), ylabel="Density" if index % columns == 1 % columns else ""
        )
        axes.locator_params(axis="x", nbins=5)
    figure.legend(drawn.values(), drawn, loc="outside upper center", ncols=min(len(drawn), 5))
