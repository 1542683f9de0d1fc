"""What is worth buying for a network: variants, placements, allocations and decisions."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.reliability import grid
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.data import as_data, attributes
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view
from stanchion.report.views.planning.money import largest_parts, money, money_label, multiple
from stanchion.report.views.planning.network_years import indices_chart
from stanchion.report.views.planning.networks import INDICES, index_row, outage_diagram

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PARTS = ("investment", "operation", "losses", "damage", "residual", "total")
_HEADS = [part.capitalize() for part in _PARTS]
_WORDS = {
    "investment": "investment",
    "operation": "operation",
    "losses": "losses",
    "damage": "interruptions",
}
_GOALS = {
    "cost": ("the present cost", ""),
    "ens_mwh": ("the energy not supplied", "MWh a year"),
    "saidi": ("SAIDI", "h a year"),
    "saifi": ("SAIFI", "a year"),
}


@view.register
def _(result: grid.DiscountedCost, labels: Labels) -> list[Block]:
    largest = largest_parts({_WORDS[part]: getattr(result, part) for part in _WORDS})
    return [
        Answer(f"The present cost is {money(result.total, labels)}."),
        *[Answer(f"Most of it is {largest}.", "drivers")] * bool(largest),
        Answer("The prices, the discount rate and the growth are taken as exact.", "basis"),
        Table("Present cost", _heads(labels), [_cost_row(result)], main=True, csv_columns=_HEADS),
    ]


@view.register
def _(result: grid.Decision, labels: Labels) -> list[Block]:
    return [
        *_choice(result, "cost", labels),
        Answer("The costs of each scenario, and their weights, are taken as exact.", "basis"),
        _scenario_table(result, labels, main=True),
    ]


@view.register
def _(result: grid.Comparison, labels: Labels) -> list[Block]:
    rows = [(name, *index_row(own)) for name, own in result.indices.items()]
    scenarios = list(result.costs[result.best])
    blocks: list[Block] = [*_variant_answers(result, labels)]
    if scenarios:
        size = (9, min(0.6 + (1.0 + 0.27 * len(rows)) * -(-len(scenarios) // 3), 20))
        caption = "Present cost of each variant; the mark is the total."
        blocks.append(Chart(caption, partial(_draw_costs, result, labels), size, lead=True))
    blocks += [
        indices_chart("The reliability indices of each variant.", result.indices),
        Table("Variants", ("Variant", *INDICES.values()), rows, headline=True, main=True),
    ]
    for scenario in scenarios:
        costs = [
            (name, *_cost_row(own[scenario]), result.break_even[name][scenario])
            for name, own in result.costs.items()
        ]
        price = money_label("Break-even price", labels, per="per kWh")
        blocks.append(
            Table(
                f"Present costs: {scenario}",
                ("Variant", *_heads(labels), price),
                costs,
                detail=len(scenarios) > 1,
                csv_columns=("Variant", *_HEADS, "Break-even [per kWh]"),
            )
        )
    if result.decision and len(scenarios) > 1:
        blocks.append(_scenario_table(result.decision, labels, main=False))
    return blocks


def _choice(decision: grid.Decision, cost: str, labels: Labels) -> list[Answer]:
    """The variant of least mean cost, against the next; then how the scenarios bear on that."""
    best, means = decision.bayes_laplace, decision.mean
    scenarios = list(decision.costs[best])
    cost = f"mean {cost}" if len(scenarios) > 1 else cost
    text = f"“{best}” has the least {cost}, {money(means[best], labels)}"
    if len(scenarios) > 1:
        least = {one: min(row[one] for row in decision.costs.values()) for one in scenarios}
        wins = sum(decision.costs[best][one] <= least[one] for one in scenarios)
        text += f", and wins {wins} of {len(scenarios)} scenarios"
    others = sorted((name for name in means if name != best), key=means.__getitem__)
    minimax = decision.minimax if decision.worst[decision.minimax] < decision.worst[best] else None
    for name in others[:1]:
        is_tied = math.isclose(means[name], means[best])
        more = "the same" if is_tied else f"{money(means[name] - means[best], labels)} more"
        text += f". “{name}” costs {more}"
    if minimax is not None:
        whose = ", but" if minimax == others[0] else f". “{minimax}”"
        text += f"{whose} has the best worst case (minimax)"
    return [Answer(f"{text}.")]


def _variant_answers(result: grid.Comparison, labels: Labels) -> list[Answer]:
    best, first = result.best, next(iter(result.indices))
    if result.decision:
        answers = _choice(result.decision, "present cost", labels)
    else:
        energy = digits.number(result.indices[best].ens_mwh, "MWh")
        answers = [Answer(f"“{best}” leaves the least energy not supplied, {energy} a year.")]
    if best != first:
        hours = (digits.number(result.indices[name].saidi) for name in (first, best))
        text = f"Against “{first}”, “{best}” takes SAIDI from {' to '.join(hours)} h a year"
        if result.decision:
            saved = result.decision.mean[first] - result.decision.mean[best]
            text += f" and saves {money(saved, labels)}"
        prices = list(result.break_even[best].values())
        if len(prices) == 1 and prices[0] is not None and prices[0] > 0:
            text += f". It pays if a kWh not supplied costs over {money(prices[0], labels)}"
        answers.append(Answer(f"{text}.", "drivers"))
    given = "failure data and prices" if result.decision else "failure data"
    unpriced = " No cost is counted." * (not result.decision)
    return [
        *answers,
        Answer(f"Long-run means, with the {given} taken as exact.{unpriced}", "basis"),
    ]


def _scenario_table(decision: grid.Decision, labels: Labels, *, main: bool) -> Table:
    rows = [
        (name, *costs.values(), decision.worst[name], decision.mean[name])
        for name, costs in decision.costs.items()
    ]
    columns = ("Variant", *next(iter(decision.costs.values())), "Worst", "Mean")
    title = money_label("Cost by scenario", labels)
    return Table(title, columns, rows, headline=True, main=main, csv_title="Cost by scenario")


@view.register
def _(result: grid.Placement, labels: Labels) -> list[Block]:
    costed = result.objective == "cost"
    rows = [
        ("As built", *index_row(result.initial), 0.0, *[result.initial_value] * costed),
        ("Improved", *index_row(result.indices), result.investment, *[result.value] * costed),
    ]
    goal, unit = _GOALS[result.objective]
    before, after = (
        money(x, labels) if costed else digits.number(x, unit)
        for x in (result.initial_value, result.value)
    )
    text = f"Buy nothing: no affordable set that was tried lowers {goal} from {before}."
    if result.chosen:
        text = (
            f"Buy {digits.listed(result.chosen)}, for {money(result.investment, labels)}, to "
            f"lower {goal} from {before.removesuffix(f' {unit}')} to {after}."
        )
    tried = digits.count(result.evaluations, "affordable set")
    text += f" That is {'proven optimal' if result.optimal else 'a local optimum'}."
    proof = f"No single change improves it; {tried} tried."
    if result.optimal:
        proof = f"A search of all {tried}."
    sums = ["Investment", *["Present cost"] * costed]
    columns = ("", *INDICES.values())
    return [
        Answer(text),
        Answer(f"{proof} The failure data and prices are taken as exact.", "basis"),
        outage_diagram(result.indices, ", with the candidates chosen" * bool(result.chosen)),
        Table(
            "Placement",
            (*columns, *(money_label(name, labels) for name in sums)),
            rows,
            main=True,
            csv_columns=(*columns, *sums),
        ),
        Table("Chosen", ("Candidate",), [(name,) for name in result.chosen], detail=True),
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
    return [
        Answer(
            f"The load point gets {digits.number(result.rate)} interruptions a year, of "
            f"{digits.number(result.duration_h, 'h')} on average. The yearly cost goes from "
            f"{money(result.initial_cost, labels)} to {money(result.cost, labels)}."
        ),
        Answer("Proven optimal within the limits, with rates and prices taken as exact.", "basis"),
        Table("Allocation", ("Component", "Rate [1/yr]", "Outage [h]"), rows, True, main=True),
    ]


def _heads(labels: Labels) -> list[str]:
    return [money_label(digits.capital(_WORDS.get(part, part)), labels) for part in _PARTS]


def _cost_row(cost: grid.DiscountedCost) -> list[float]:
    return [getattr(cost, part) for part in _PARTS]


def _draw_costs(result: grid.Comparison, labels: Labels, figure: "Figure") -> None:
    names, scenarios = list(result.costs), list(result.costs[result.best])
    columns = min(len(scenarios), 3)
    size, word = multiple(max(x.total for row in result.costs.values() for x in row.values()))
    panels = figure.subplots(-(-len(scenarios) // columns), columns, sharey=True, squeeze=False)
    for axes in panels.flat[len(scenarios) :]:
        axes.remove()
    for axes, scenario in zip(panels.flat, scenarios, strict=False):
        table = np.array([_cost_row(result.costs[name][scenario]) for name in names]) / size
        shown = np.maximum(table[:, :4], 0)
        for part, start in enumerate((shown.cumsum(axis=1) - shown).T):
            axes.barh(names, shown[:, part], left=start, label=digits.capital(_WORDS[_PARTS[part]]))
        axes.plot(table[:, -1], names, "|", color="black", markersize=14)
        axes.set(
            xlabel=money_label("Present cost", labels, word),
            title=scenario if len(scenarios) > 1 else "",
        )
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=4)
    panels[0, 0].invert_yaxis()
    legend_above(figure, panels[0, 0])
