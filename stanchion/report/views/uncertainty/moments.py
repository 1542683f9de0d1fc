"""Means and spreads by chaos and by Monte Carlo, alone or side by side."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import side_by_side
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.uncertainty import method_comparison as costs
from stanchion.report.views.uncertainty import wording
from stanchion.report.views.uncertainty.estimates import (
    Estimate,
    Result,
    by_output,
    density_chart,
    estimates_of,
)
from stanchion.report.views.uncertainty.sensitivity import Shares
from stanchion.uq.outputs import parts
from stanchion.uq.propagation.monte_carlo import MonteCarlo
from stanchion.uq.surrogates.chaos.expansion import (
    UNSOUND,
    PolynomialChaos,
    is_unchecked,
    unsound_points,
)
from stanchion.uq.surrogates.method_comparison import (
    can_pair,
    chaos_row,
    paired_points,
    sampler_row,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOLD = 4  # sentences of results on a first screen
_HISTORIES_DRAWN = 8
_REGRESSIONS = ("least_squares", "sparse")


class Survey:
    """Chaos and sampling results, each PCE measured on a sampler's points where it can be.

    ``rows`` holds the errors that are known. The ``rivals`` are the ``sampler`` and the expansions
    that were measured on it. ``quoted`` names the best of those, then every other result.
    """

    def __init__(self, results: Mapping[str, Result], seconds: Mapping[str, float]) -> None:
        self.results, self.seconds = results, seconds
        sampled = {k: one for k, one in results.items() if isinstance(one, MonteCarlo)}
        self.rows = {k: sampler_row(one, seconds.get(k)) for k, one in sampled.items()}
        largest = sorted(sampled, key=lambda k: -sampled[k].evaluations)
        paired: dict[str, list[str]] = {}
        for name, chaos in results.items():
            if not isinstance(chaos, PolynomialChaos):
                continue
            on = next((k for k in largest if can_pair(chaos, sampled[k])), None)
            if on and (row := chaos_row(chaos, sampled[on], seconds.get(name), chaos.degree)):
                self.rows[name] = row
                paired.setdefault(on, []).append(name)
        on = next((k for k in largest if k in paired), None)
        self.sampler = None if on is None else self.rows[on]
        self.points = 0 if on is None else paired_points(sampled[on])
        # Errors compare only on the same outputs.
        kept = {k: parts(results[k].mean).keys() for k in paired.get(on or "", [])}
        widest = max(kept.values(), key=len, default=None)
        rivals = [] if on is None else [*(k for k in kept if kept[k] == widest), on]
        self.rivals = {self.rows[k]: k for k in rivals}
        self.estimates = {
            name: estimates_of(name, result, index, self._measured(name))
            for index, (name, result) in enumerate(results.items())
        }
        self.outputs = by_output([own for found in self.estimates.values() for own in found])
        best = [self.rivals[costs.most_accurate(list(self.rivals))]] if self.rivals else []
        self.quoted = best + [name for name in results if name not in self.rivals.values()]

    @property
    def is_of_one_model(self) -> bool:
        return all(len({own.mean.size for own in found}) == 1 for found in self.outputs.values())

    def blocks(self, labels: Labels) -> list[Block]:
        """The answers, then the evidence."""
        expansions = {k: r for k, r in self.results.items() if isinstance(r, PolynomialChaos)}
        indices: list[Block] = []
        if expansions:
            best = min(expansions, key=lambda name: expansions[name].pooled_error)
            indices = self._indices(best, expansions[best], labels)
        has_contest = len(self.rivals) > 2
        has_scalars = any(found[0].is_scalar for found in self.outputs.values())
        histories = [found for found in self.outputs.values() if not found[0].is_scalar]
        blocks = [*self._answers(labels), *self._doubts(labels), *self._cost_blocks()]
        blocks += [self._scalar_table(labels)] if has_scalars else []
        for number, found in enumerate(histories):
            if number < _HISTORIES_DRAWN:
                lead = not (has_contest or has_scalars or number)
                blocks.append(self._history_chart(found, labels, lead))
            blocks.append(_history_table(found, labels, main=not (has_scalars or number)))
        drawn = [own for found in self.outputs.values() for own in self._distinct(found)]
        blocks += density_chart(drawn, labels, lead=not has_contest)
        blocks += [costs.cost_chart(list(self.rivals))] if has_contest else []
        return blocks + indices

    def _measured(self, name: str) -> float | None:
        return costs.error_of(self.rows[name]) if name in self.rows else None

    def _distinct(self, found: list[Estimate]) -> list[Estimate]:
        """Without the expansions that a better one of the same output would hide."""
        rivals = {own.method: own for own in found if own.method in self.rivals.values()}
        expansions = [self.rows[name] for name, own in rivals.items() if not own.bands]
        best = self.rivals[costs.most_accurate(expansions)] if expansions else None
        return [own for own in found if own.bands or own.method not in rivals or own.method == best]

    def _answers(self, labels: Labels) -> list[Block]:
        verdict, limits = costs.contest(self.rivals, self.sampler) if self.sampler else ([], "")
        if verdict and len(own := self.estimates[next(iter(self.rivals.values()))]) < len(
            self.outputs
        ):
            subject = digits.listed((wording.in_words(one.output) for one in own), 2)
            verdict = [Answer(verdict[0].text, about=f"For {subject}")]
        quoted = self.quoted[:_TOLD]
        room = max((_TOLD - 2 * len(verdict)) // len(quoted), 1)
        answers, sources = [*verdict], []
        for name in quoted:
            found, about = self.estimates[name], name * (len(quoted) > 1)
            told = found[: room if found[0].is_scalar else max(room // 2, 1)]
            told = [own for own in told if own.is_scalar == told[0].is_scalar]
            alone = len(told) == len(quoted) == 1
            answers += [Answer(o.sentence(labels, with_range=alone), about=about) for o in told]
            sources.append(self._source(name))
        if any(isinstance(self.results[name], MonteCarlo) for name in quoted):
            sources.append("Each ± is a 95 % sampling band.")
        if len(quoted) == 1 and (more := len(self.outputs) - len(told)):
            sources.append(f"See below for {digits.count(more, 'more output')}.")
        return [*answers, Answer(" ".join(dict.fromkeys([limits, *sources])).strip(), "basis")]

    def _source(self, name: str) -> str:
        result = self.results[name]
        if name in self.rivals.values():
            return f"The statistics are from “{name}”."
        effort = wording.evaluations(result.evaluations)
        if isinstance(result, MonteCarlo):
            return f"{costs.TITLES[result.method]} gives the statistics, from {effort}."
        effort = effort if result.evaluations else digits.count(len(result.runs), "earlier result")
        text = f"A polynomial chaos expansion of degree {result.degree}, from {effort}"
        error = digits.percent(max(own.error for own in self.estimates[name]), digits=2)
        if name in self.rows:
            return f"{text}, is off by {error} of the standard deviation."
        if result.method in _REGRESSIONS:
            return f"{text}; its cross-validated error is {error} of the standard deviation."
        if is_unchecked(result):
            return f"{text}. Its error is not checked: raise the degree, or sample beside it."
        return f"{text}; its last degree suggests an error of {error} of the standard deviation."

    def _doubts(self, labels: Labels) -> list[Block]:
        doubts = []
        for name, result in self.results.items():
            if isinstance(result, PolynomialChaos):
                # The warning of ``pce`` gives an index; here it is the time, or whatever the axis.
                for output, (index, _) in unsound_points(result).items():
                    if len(index) == 1:
                        start = wording.position(labels, output, index[0], index[0] + 1)
                        place = f"{wording.in_words(output)} from {start}"
                        doubts.append(f"{name} may be unsound for {place}; use sampling there.")
            elif result.collapses or result.undefined:
                counts = f"{result.collapses:,} collapsed and {result.undefined:,} gave NaN"
                effort = wording.evaluations(result.evaluations)
                doubts.append(f"{name}: {counts} in {effort}; they are left out.")
        return [Caution(text) for text in doubts]

    def _indices(self, name: str, chaos: PolynomialChaos, labels: Labels) -> list[Block]:
        shares = Shares(chaos)
        if len(shares.names) == 1:
            return [shares.table(labels)]
        blocks: list[Block] = [shares.chart(f"“{name}”", labels), shares.table(labels)]
        first = self.estimates[name][0]
        is_sound = first.error < UNSOUND and first.output not in unsound_points(chaos)
        if is_sound and (text := shares.sentence(first.output)):
            blocks.append(Answer(text, "drivers", about=name * (len(self.quoted) > 1)))
        return blocks

    def _cost_blocks(self) -> list[Block]:
        rows = []
        for name, result in self.results.items():
            errors: list[float | None] = [None] * 5
            if row := self.rows.get(name):
                errors[:3] = row.error_of_mean, row.error_of_std, row.pointwise_error
            else:
                own = max(estimate.error for estimate in self.estimates[name])
                errors[3 + (result.method in _REGRESSIONS)] = own
            time = digits.cell(self.seconds[name], digits=2) if self.seconds else None
            rows.append([name, result.evaluations, time, *costs.percents(*errors)])
        unpaired = "Last degree's share [%]", "Cross-validated error [%]"
        columns = ["Method", "Model evaluations", "Time [s]", *costs.ERROR_COLUMNS, *unpaired]
        released = ["Method", "Runs", "Time [s]", *costs.CSV_ERROR_COLUMNS, *unpaired]
        kept = [k for k in range(len(columns)) if any(row[k] is not None for row in rows)]
        note = costs.error_note(self.points)
        if columns.index(unpaired[0]) in kept:
            note += " The last degree's share is no error: an exact expansion has one too."
        table = Table(
            "Cost and error",
            [columns[index] for index in kept],
            [[row[index] for index in kept] for row in rows],
            headline=True,
            csv_title="Runs, time and error" if self.seconds else "Runs and error",
            csv_columns=[released[index] for index in kept],
        )
        return [table, Text(f"{note} {wording.NOT_INCLUDED}")]

    def _scalar_table(self, labels: Labels) -> Table:
        rows = [
            (
                wording.output_cell(name, labels),
                own.method,
                digits.cell(own.mean[0], own.resolution(0), digits=4),
                digits.cell(own.std[0], own.resolution(1)),
                *([digits.cell(b[0], b[0]) for b in own.bands] if own.bands else (None, None)),
            )
            for name, found in self.outputs.items()
            for own in found
            if own.is_scalar
        ]
        spread = "Standard deviation"
        return Table(
            "Statistics",
            ("Output", "Method", "Mean", spread, "Mean ± (95 %)", f"{spread} ± (95 %)"),
            rows,
            headline=len(rows) > 1,
            main=True,
            csv_columns=("Output", "Method", "Mean", "Std", "Mean ± (95 %)", "Std ± (95 %)"),
        )

    def _history_chart(self, found: list[Estimate], labels: Labels, lead: bool) -> Chart:
        reference = _reference(found)
        caption = f"Mean and standard deviation of {wording.in_words(found[0].output)}."
        differences = reference is not None and len(found) > 1
        if reference is not None:
            caption += f" Below is each method less {reference.method}." * differences
            caption += f" Grey is the 95 % sampling band of {reference.method}."
        draw = partial(_draw_history, found, self._distinct(found), labels, differences)
        return Chart(caption, draw, (9, 4.2 if differences else 3), lead=lead)


@view.register(MonteCarlo)
@view.register(PolynomialChaos)
def _alone(result: Result, labels: Labels) -> list[Block]:
    name = "Monte Carlo" if isinstance(result, MonteCarlo) else "Chaos"
    return Survey({name: result}, {}).blocks(labels)


@side_by_side(MonteCarlo, PolynomialChaos, complete=True)
def _together(
    results: Mapping[str, Result], seconds: Mapping[str, float], labels: Labels
) -> list[Block]:
    survey = Survey(results, seconds)
    return survey.blocks(labels) if survey.is_of_one_model else []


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


def _reference(found: list[Estimate]) -> Estimate | None:
    """The largest sampling run."""
    sampled = [estimate for estimate in found if estimate.bands]
    return max(sampled, key=lambda estimate: estimate.result.evaluations, default=None)


def _history_table(found: list[Estimate], labels: Labels, *, main: bool) -> Table:
    name = found[0].output
    axis, positions = labels.axis(name, found[0].mean.size)
    columns: dict[str, Any] = {axis: positions}
    for own in found:
        columns |= {f"{own.method}: mean": own.mean, f"{own.method}: std": own.std}
        if own.bands:
            columns[f"{own.method}: mean ± (95 %)"], columns[f"{own.method}: std ± (95 %)"] = (
                own.bands
            )
    rows = np.column_stack(list(columns.values())).tolist()
    return Table(name or "output", list(columns), rows, csv_only=True, main=main)


def _draw_history(
    found: list[Estimate],
    distinct: list[Estimate],
    labels: Labels,
    differences: bool,
    figure: "Figure",
) -> None:
    grid = figure.subplots(1 + differences, 2, sharex=True, squeeze=False)
    reference, name = _reference(found), found[0].output
    axis, x = labels.axis(name, found[0].mean.size)
    marker = "o" if len(x) <= 30 else ""
    lines: dict[str, Any] = dict.fromkeys(own.method for own in found)
    for column, (title, key) in enumerate((("Mean", "mean"), ("Standard deviation", "std"))):
        top, bottom = grid[0, column], grid[-1, column]
        for own in distinct:
            dashes = (0, (3, 3)) if own is reference and differences else "-"
            style = {"color": own.colour, "ls": dashes, "lw": 1, "marker": marker}
            (lines[own.method],) = top.plot(x, getattr(own, key), label=own.method, **style)
        top.set(title=title, ylabel=labels.title(name))
        bottom.set(xlabel=axis)
        if reference is None or reference.bands is None:
            continue
        centre, band = getattr(reference, key), reference.bands[column]
        middle = 0 if differences else centre
        bottom.fill_between(x, middle - band, middle + band, color=GREY, alpha=0.35, lw=0)
        if differences:
            for own in found:
                if own is not reference:
                    gap = getattr(own, key) - centre
                    (lines[own.method],) = bottom.plot(x, gap, color=own.colour, lw=0.9)
            unit = labels.unit(name)
            bottom.set(ylabel=f"Difference [{unit}]" if unit else "Difference")
            bottom.ticklabel_format(axis="y", scilimits=(-2, 4))
    legend_above(figure, lines)
