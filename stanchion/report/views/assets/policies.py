"""When to replace or inspect one unit."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stanchion.reliability.maintenance.policies import (
    AgeReplacement,
    Inspection,
    MinimalRepair,
    Policy,
)
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import (
    are_alike,
    bounded,
    in_unit,
    series_style,
    share_text,
    time_text,
    time_unit,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Terms(NamedTuple):
    """A policy's time, and the words for it."""

    time: float
    name: str
    advice: str
    never: str
    rival: str
    extra: tuple[str, float]
    assumption: str


def _terms(best: Policy) -> _Terms:
    if isinstance(best, AgeReplacement):
        return _Terms(
            best.age, "Age at replacement", "Replace at the age of",
            "Run to failure: no replacement age costs less", "running to failure",
            ("Share that fails first", best.failure_probability),
            "Every replacement leaves the unit as good as new.",
        )  # fmt: skip
    if isinstance(best, MinimalRepair):
        return _Terms(
            best.interval, "Replacement interval", "Repair each failure, and replace every",
            "Run to failure: no replacement interval costs less", "replacing at each failure",
            ("Repairs between replacements", best.repairs),
            "A repair leaves the unit as old as it was.",
        )  # fmt: skip
    assert isinstance(best, Inspection)
    return _Terms(
        best.interval, "Inspection interval", "Inspect every",
        "Do not inspect: no interval costs less", "never inspecting",
        ("Availability", best.availability),
        "A failure stays hidden until an inspection, which leaves the unit as good as new.",
    )  # fmt: skip


@view.register
def _(best: Policy, labels: Labels) -> list[Block]:
    labels = with_unit(labels, best.unit)
    terms = _terms(best)
    name, rate = in_unit(terms.name, labels), in_unit("Cost rate", labels, per="per ")

    def cells(*values: float) -> tuple[float, ...]:
        return digits.interval_cells(*values) if values[1:] else (digits.cell(*values),)

    savings = [100 * share for share in (best.saving, *(best.saving_bounds or ()))]
    rows = [
        (name, *cells(terms.time, *(best.bounds or ()))),
        ("Saving [%]", *cells(*savings)),
        (rate, *cells(best.cost_rate)),
        (f"{rate}, running to failure", *cells(best.run_to_failure_rate)),
        (terms.extra[0], terms.extra[1]),
    ]
    level = digits.percent(best.confidence)
    columns = ("Quantity", "Value", *((f"Lower, {level}", "Upper") if best.bounds else ()))
    basis = "The distribution and the costs are taken as exact."
    if best.samples:
        basis = f"The bounds come from {best.samples:,} distributions drawn from the fit; the "
        basis += "costs are taken as exact."
    caption = f"Long-run cost against the {terms.name.lower()}."
    return [
        Answer(_advice(best, terms, labels)),
        Answer(f"{terms.assumption} {basis}", "basis"),
        Table(terms.name, columns, [(*row, None, None)[: len(columns)] for row in rows], main=True),
        Chart(caption, partial(_draw, {"Policy": best}, labels), (9, 3.2), lead=True),
    ]


@overlay(Policy)
def _(policies: Mapping[str, Policy], labels: Labels) -> list[Block]:
    units = [best.unit for best in policies.values()]
    if not are_alike(*units):
        return []
    labels = with_unit(labels, *units)
    rate = in_unit("Cost rate", labels, per="per ")
    columns = ("Policy", in_unit("Best age or interval", labels), rate, "Saving [%]")
    rows = [
        (name, *map(digits.cell, (_terms(best).time, best.cost_rate, 100 * best.saving)))
        for name, best in policies.items()
    ]
    caption = "Long-run cost of each policy; a dot marks its best age or interval."
    return [
        Chart(caption, partial(_draw, policies, labels), (9, 3.2), lead=True),
        Table("Policies", columns, rows),
    ]


def _advice(best: Policy, terms: _Terms, labels: Labels) -> str:
    if terms.time == math.inf:
        if not best.bounds or best.bounds[0] == math.inf:
            return f"{terms.never}."
        return f"{terms.never}. The data allows one from {time_text(best.bounds[0], labels)} up."
    when = time_text(terms.time, labels)
    if best.bounds and best.bounds[0] < best.bounds[1] == math.inf:
        level, unit = digits.percent(best.confidence), time_unit(labels)
        when, least = (digits.number(x, unit, digits=2) for x in (terms.time, best.bounds[0]))
        when += f" ({level} interval {least} to never)"
    elif best.bounds:
        when = bounded(terms.time, best.bounds, time_unit(labels), best.confidence)
    change = share_text(abs(best.saving))
    if best.saving < 0:
        return f"Replace at each failure: the best interval, {when}, costs {change} more."
    text = f"{terms.advice} {when}. That costs {change} less than {terms.rival}"
    if best.saving_bounds and best.saving_probability is not None:
        low, high = (100 * share for share in best.saving_bounds)
        if low > 0:
            text += f" ({digits.span(low, high, '%')})"
        else:
            text += f"; the probability of any saving is {share_text(best.saving_probability)}"
    if isinstance(best, Inspection):
        text += f". The availability is then {digits.percent(best.availability)}"
    return f"{text}."


def _last_time(best: Policy) -> float:
    law, time = best.distribution, _terms(best).time
    late = float(law.ppf(0.95 * law.cdf(math.inf)))
    return late if time == math.inf else max(1.5 * time, min(late, 4 * time))


def _draw(policies: Mapping[str, Policy], labels: Labels, figure: "Figure") -> None:
    times = np.linspace(0, max(map(_last_time, policies.values())), 401)[1:]
    names = {_terms(best).name for best in policies.values()}
    axes = figure.add_subplot(
        xlabel=in_unit(names.pop() if len(names) == 1 else "Age or interval", labels),
        ylabel=in_unit("Cost rate", labels, per="per "),
        xlim=(0, times[-1]),
    )
    top, alone = 0.0, len(policies) == 1
    for index, (name, best) in enumerate(policies.items()):
        style, terms = series_style(index), _terms(best)
        axes.plot(times, best.cost_rate_at(times), label=name, **style)
        top = max(top, 1.5 * best.cost_rate_at(_last_time(best)), 1.5 * best.cost_rate)
        if alone and best.run_to_failure_rate < 3 * top:
            rival = digits.capital(terms.rival)
            axes.axhline(best.run_to_failure_rate, color=GREY, linestyle="--", label=rival)
            top = max(top, 1.2 * best.run_to_failure_rate)
        if terms.time < math.inf:
            colour, label = (COLOURS[1], "Best") if alone else (style["color"], None)
            axes.plot(terms.time, best.cost_rate, "o", color=colour, label=label)
            if alone and best.bounds and best.bounds[0] < min(best.bounds[1], times[-1]):
                label = f"{digits.percent(best.confidence)} bounds on the best"
                ends = best.bounds[0], min(best.bounds[1], times[-1])
                axes.axvspan(*ends, color=colour, alpha=0.1, linewidth=0, label=label)
    axes.set_ylim(0, top)
    axes.ticklabel_format(axis="y", scilimits=(-3, 4))
    legend_above(figure, axes)
