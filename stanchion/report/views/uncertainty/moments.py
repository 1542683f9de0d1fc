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
from stanchion.report.views.uncertainty.method_comparison import ERROR_COLUMNS, error_note, percents
from stanchion.report.views.uncertainty.sensitivity import index_blocks
from stanchion.uq.confidence import critical_value
from stanchion.uq.outputs import parts
from stanchion.uq.propagation.monte_carlo import MonteCarlo
from stanchion.uq.surrogates.chaos.expansion import PolynomialChaos, sample_output, unsound_points
from stanchion.uq.surrogates.method_comparison import (
    can_pair,
    chaos_row,
    paired_points,
    sampler_row,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result: TypeAlias = MonteCarlo | PolynomialChaos
_DENSITY_SAMPLES = 40_000


@dataclass(frozen=True)
class _Estimate:
    """One method's flat statistics of one output; sampling has ``bands``."""

    method: str
    result: Result
    colour: str
    mean: Array
    std: Array
    bands: tuple[Array, Array] | None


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
    if any(len({own.mean.size for own in found}) > 1 for found in outputs.values()):
        return []  # they are of different models
    blocks = _cost_blocks(results, seconds)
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

            bands = None
            if isinstance(result, MonteCarlo):
                t = critical_value(freedom=result.replicates - 1 or None)
                bands = t * flat(result.std_error), t * flat(result.std_error_of_std)
            colour = COLOURS[index % len(COLOURS)]
            estimate = _Estimate(method, result, colour, flat(result.mean), flat(result.std), bands)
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


def _cost_blocks(results: Mapping[str, Result], seconds: Mapping[str, float]) -> list[Block]:
    sampled = [result for result in results.values() if isinstance(result, MonteCarlo)]
    sampled.sort(key=lambda result: -result.evaluations)
    rows, points = [], 0
    for method, result in results.items():
        row, own = None, [None, None]
        if isinstance(result, MonteCarlo):
            row = sampler_row(result, None)
        elif reference := next((one for one in sampled if can_pair(result, one)), None):
            row, points = (
                chaos_row(result, reference, None, result.degree),
                paired_points(reference),
            )
        else:
            own[result.method in ("least_squares", "sparse")] = _own_error(result)  # type: ignore[call-overload]
        errors = (row.error_of_mean, row.error_of_std, row.pointwise_error) if row else [None] * 3
        time = float(f"{seconds[method]:.2g}") if seconds else None
        rows.append([method, result.evaluations, time, *percents(*errors, *own)])
    columns = ["Method", "Runs", "Time [s]", *ERROR_COLUMNS]
    columns += ["Last degree's share [%]", "Cross-validated error [%]"]
    kept = [k for k in range(len(columns)) if any(row[k] is not None for row in rows)]
    note = error_note(points)
    if columns.index("Last degree's share [%]") in kept:
        note += " The last degree's share is no error: an exact chaos has one too."
    table = Table(
        "Runs, time and error" if seconds else "Runs and error",
        [columns[index] for index in kept],
        [[row[index] for index in kept] for row in rows],
        headline=True,
    )
    return [table, Text(note)]


def _own_error(chaos: PolynomialChaos) -> float:
    stds, errors = parts(chaos.std), parts(chaos.error)
    return max(float(np.max(errors[k] * std) / (np.max(std) or 1)) for k, std in stds.items())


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
