"""When to replace or inspect one unit."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stanchion.reliability.maintenance.policies import (
    AgeReplacement,
    Inspection,
    MinimalRepair,
    Policy,
)
from stanchion.report.blocks import Block, Chart, Labels, Table, Text, cell_text
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.lives import in_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@view.register
def _(best: AgeReplacement, labels: Labels) -> list[Block]:
    extra = ("Share that fails first", best.failure_probability)
    return _blocks(best, best.age, "Age at replacement", "Replace at the age of", extra, labels)


@view.register
def _(best: MinimalRepair, labels: Labels) -> list[Block]:
    extra = ("Repairs between replacements", best.repairs)
    advice = "Repair each failure, and replace every"
    return _blocks(best, best.interval, "Replacement interval", advice, extra, labels)


@view.register
def _(best: Inspection, labels: Labels) -> list[Block]:
    extra = ("Availability", best.availability)
    return _blocks(best, best.interval, "Inspection interval", "Inspect every", extra, labels)


def _blocks(
    best: Policy, time: float, name: str, advice: str, extra: tuple[str, float], labels: Labels
) -> list[Block]:
    if time == math.inf:
        verdict = f"Run to failure: no {name.lower()} costs less."
    else:
        shown = f"{cell_text(float(f'{time:.3g}'))} {labels.units.get('time', '')}".strip()
        change = f"{abs(100 * best.saving):.0f} %"
        verdict = f"{advice} {shown}: that costs {change} less than running to failure."
        if best.saving < 0:
            verdict = f"Replace at each failure: the best interval, {shown}, costs {change} more."
        elif best.saving_probability is not None:
            share = f"{100 * best.saving_probability:.0f} %"
            verdict += f" It saves something under {share} of the laws that the data allows."
    name, rate = in_unit(name, labels), in_unit("Cost rate", labels, per="per ")
    savings = [round(100 * share, 2) for share in (best.saving, *(best.saving_bounds or ()))]
    rows = [
        (name, time, *(best.bounds or ())),
        ("Saving [%]", *savings),
        (rate, best.cost_rate),
        (f"{rate}, running to failure", best.run_to_failure_rate),
        extra,
    ]
    level = f"{100 * best.confidence:g} %"
    columns = ("Quantity", "Value", *((f"Lower, {level}", "Upper") if best.bounds else ()))
    return [
        Text(verdict, headline=True),
        Table(
            name.split(" [")[0],
            columns,
            [(*row, None, None)[: len(columns)] for row in rows],
            headline=True,
        ),
        Chart("Long-run cost against the time chosen.", partial(_draw, best, time, name, rate)),
    ]


def _draw(best: Policy, time: float, name: str, rate: str, figure: "Figure") -> None:
    law = best.distribution
    late = law.ppf(0.95 * law.cdf(math.inf))
    times = np.linspace(0, late if time == math.inf else max(1.5 * time, min(late, 4 * time)), 401)[
        1:
    ]
    rates = best.cost_rate_at(times)
    axes = figure.add_subplot(xlabel=name, ylabel=rate, xlim=(0, times[-1]))
    axes.plot(times, rates, label="Policy")
    top = 1.5 * max(rates[-1], best.cost_rate)
    if best.run_to_failure_rate < 3 * top:
        axes.axhline(best.run_to_failure_rate, color=GREY, linestyle="--", label="Run to failure")
        top = max(top, 1.2 * best.run_to_failure_rate)
    if time < math.inf:
        axes.plot(time, best.cost_rate, "o", color=COLOURS[1], label="Best")
    axes.set_ylim(0, top)
    legend_above(figure, axes)
