"""The statistics of a study's cases, side by side."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from stanchion.report import digits
from stanchion.report.blocks import Chart, Labels, Table
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.views.uncertainty import wording
from stanchion.report.views.uncertainty.estimates import Estimate, by_output, density_chart
from stanchion.report.views.uncertainty.method_comparison import challenger, error_of, percents
from stanchion.report.views.uncertainty.moments import Survey

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HISTORIES_DRAWN = 4


def case_table(surveys: Mapping[str, Survey], labels: Labels) -> Table:
    """The first output of each case, and how chaos fares against sampling on all its outputs."""
    rows = []
    is_contest = all(survey.sampler for survey in surveys.values())
    first = next(iter(surveys.values()))
    output = first.estimates[first.quoted[0]][0].output
    for case, survey in surveys.items():
        own = min(survey.outputs[output], key=lambda one: one.method != survey.quoted[0])
        places = int(abs(own.mean).argmax()), int(own.std.argmax())
        row: list[object] = [case]
        for statistic, (values, k) in enumerate(zip((own.mean, own.std), places, strict=True)):
            value, error = values[k], own.resolution(statistic, k)
            shown = digits.Shown(value, digits.with_error(value, error))
            row.append(shown if own.bands else digits.cell(value, error))
        if is_contest and survey.sampler:
            chaos = challenger(list(survey.rivals), survey.sampler)
            row += [chaos.evaluations, *percents(error_of(chaos), error_of(survey.sampler))]
        rows.append(row)
    unit = f" [{labels.unit(own.output)}]" if labels.unit(own.output) else ""
    columns = ["Case", f"Mean{unit}", f"Standard deviation{unit}"]
    columns += ["Chaos: evaluations", "Its error [%]", "Sampling error [%]"] * is_contest
    title = f"{labels.title(own.output, unit=False)}{'' if own.is_scalar else ' at its peaks'}"
    worst = ", and the errors of the worst output" * (is_contest and len(first.outputs) > 1)
    return Table(f"{title} by case{worst}", columns, rows, page_only=True)


def case_charts(surveys: Mapping[str, Survey], labels: Labels) -> list[Chart]:
    """The best estimate of each case, on shared axes."""
    estimates = [
        dataclasses.replace(own, method=case, colour=COLOURS[index % len(COLOURS)])
        for index, (case, survey) in enumerate(surveys.items())
        for own in survey.estimates[survey.quoted[0]]
    ]
    charts = density_chart(estimates, labels, ", by case")
    histories = list(by_output([own for own in estimates if not own.is_scalar]).values())
    if drawn := histories[:_HISTORIES_DRAWN]:
        of = digits.listed(wording.in_words(found[0].output) for found in drawn)
        size = 9, 0.6 + 2.2 * -(-len(drawn) // 2)
        draw = partial(_draw_spreads, drawn, labels)
        charts.append(Chart(f"Standard deviation of {of}, by case.", draw, size))
    return charts


def _draw_spreads(histories: list[list[Estimate]], labels: Labels, figure: "Figure") -> None:
    columns = min(len(histories), 2)
    grid = figure.subplots(-(-len(histories) // columns), columns, squeeze=False).ravel()
    for axes, found in zip(grid, histories, strict=False):
        for own in found:
            axis, x = labels.axis(own.output, own.std.size)
            axes.plot(x, own.std, color=own.colour, lw=0.9, label=own.method)
        axes.set(xlabel=axis, ylabel=labels.title(found[0].output))
    for axes in grid[len(histories) :]:
        axes.remove()
    legend_above(figure, grid[0])
