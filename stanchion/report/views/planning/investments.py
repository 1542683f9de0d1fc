"""What is worth buying for a network: variants, placements, allocations and decisions."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import grid
from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view
from stanchion.report.views.planning.networks import INDICES, index_row, outage_diagram

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PARTS = ("investment", "operation", "losses", "damage", "residual", "total")
_HEADS = [part.capitalize() for part in _PARTS]


@view.register
def _(result: grid.DiscountedCost, labels: Labels) -> list[Block]:
    return [Table("Present cost", _HEADS, [_cost_row(result)], headline=True)]


@view.register
def _(result: grid.Decision, labels: Labels) -> list[Block]:
    scenarios = list(next(iter(result.costs.values())))
    rows = [
        (name, *costs.values(), result.worst[name], result.mean[name])
        for name, costs in result.costs.items()
    ]
    verdict = (
        f"Least worst cost (minimax): {result.minimax}. "
        f"Least mean cost (Bayes–Laplace): {result.bayes_laplace}."
    )
    columns = ("Variant", *scenarios, "Worst", "Mean")
    return [Table("Cost by scenario", columns, rows, headline=True), Text(verdict, headline=True)]


@view.register
def _(result: grid.Comparison, labels: Labels) -> list[Block]:
    rows = [(name, *index_row(own)) for name, own in result.indices.items()]
    scenarios = list(result.costs[result.best])
    height = 1.2 + 0.3 * len(rows)
    caption = "Outage time and energy not supplied of each variant."
    blocks: list[Block] = [Table("Variants", ("Variant", *INDICES.values()), rows, headline=True)]
    if scenarios:
        size = (9, 0.6 + height * -(-len(scenarios) // 3))
        draw = partial(_draw_costs, result)
        blocks.append(Chart("Present cost of each variant; the mark is the total.", draw, size))
    blocks.append(Chart(caption, partial(_draw_indices, result), (9, height)))
    for scenario in scenarios:
        costs = [
            (name, *_cost_row(own[scenario]), result.break_even[name][scenario])
            for name, own in result.costs.items()
        ]
        columns = ("Variant", *_HEADS, "Break-even [per kWh]")
        blocks.append(Table(f"Present costs: {scenario}", columns, costs, len(scenarios) == 1))
    if len(scenarios) > 1:
        return blocks + view(result.decision, labels)
    measure = "present cost" if scenarios else "energy not supplied"
    return [*blocks, Text(f"Least {measure}: {result.best}.", headline=True)]


@view.register
def _(result: grid.Placement, labels: Labels) -> list[Block]:
    costed = result.objective == "cost"
    rows = [
        ("As built", *index_row(result.initial), 0.0, *[result.initial_value] * costed),
        ("Improved", *index_row(result.indices), result.investment, *[result.value] * costed),
    ]
    verdict = (
        f"Proven optimal: all {result.evaluations:,} affordable sets were tried."
        if result.optimal
        else f"Heuristic: no single change improves it ({result.evaluations:,} sets tried)."
    )
    columns = ("", *INDICES.values(), "Investment", *["Present cost"] * costed)
    goal = "present cost" if costed else INDICES[result.objective].split()[0]
    chosen = ", ".join(result.chosen) or "nothing"
    return [
        Table("Placement", columns, rows, headline=True),
        Text(f"For the least {goal}, buy {chosen}. {verdict}", headline=True),
        outage_diagram(result.indices),
        Table("Chosen", ("Candidate",), [(name,) for name in result.chosen], csv_only=True),
    ]


@as_data.register
def _(result: grid.Placement) -> Any:
    return attributes(
        result, "chosen", "objective", "value", "initial_value", "investment", "optimal",
        "indices", "initial", "method", "evaluations",
    )  # fmt: skip


@view.register
def _(result: grid.Allocation, labels: Labels) -> list[Block]:
    rows = [(name, rate, result.repair_h[name]) for name, rate in result.rates.items()]
    rows.append(("Load point", result.rate, result.duration_h))
    verdict = (
        f"The yearly cost goes from {result.initial_cost:,.6g} to {result.cost:,.6g}. "
        "This allocation is proven optimal."
    )
    return [
        Table("Allocation", ("Component", "Rate [1/yr]", "Outage [h]"), rows, headline=True),
        Text(verdict, headline=True),
    ]


def _cost_row(cost: grid.DiscountedCost) -> list[float]:
    return [getattr(cost, part) for part in _PARTS]


def _draw_costs(result: grid.Comparison, figure: "Figure") -> None:
    names, scenarios = list(result.costs), list(result.costs[result.best])
    columns = min(len(scenarios), 3)
    panels = figure.subplots(-(-len(scenarios) // columns), columns, sharey=True, squeeze=False)
    for axes in panels.flat[len(scenarios) :]:
        axes.remove()
    for axes, scenario in zip(panels.flat, scenarios, strict=False):
        table = np.array([_cost_row(result.costs[name][scenario]) for name in names])
        shown = np.maximum(table[:, :4], 0)
        for part, start in enumerate((shown.cumsum(axis=1) - shown).T):
            axes.barh(names, shown[:, part], left=start, label=_HEADS[part])
        axes.plot(table[:, -1], names, "|", color="black", markersize=14)
        axes.set(xlabel="Present cost", title=scenario if len(scenarios) > 1 else "")
        axes.grid(axis="y", visible=False)
        axes.ticklabel_format(axis="x", scilimits=(-2, 4))
    panels[0, 0].invert_yaxis()
    legend_above(figure, panels[0, 0])


def _draw_indices(result: grid.Comparison, figure: "Figure") -> None:
    panels = figure.subplots(1, 2, sharey=True)
    for axes, index in zip(panels, ("saidi", "ens_mwh"), strict=True):
        axes.barh(list(result.indices), [getattr(own, index) for own in result.indices.values()])
        axes.set(xlabel=INDICES[index])
        axes.grid(axis="y", visible=False)
    panels[0].invert_yaxis()
