"""Load flows, limit checks and reconfigurations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from stanchion.reliability import grid
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.diagram import diagram
from stanchion.report.drawing import GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.planning.money import largest_parts
from stanchion.report.views.planning.networks import fits_first_screen
from stanchion.summary import brief

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMED = 60  # beyond, the drawing has no room for every name
_FLOW = ("Loss [kW]", "Lowest voltage [pu]", "Highest loading", "Within limits")
_CONDITION = ("Year", "Lost section", "Closed ties", *_FLOW, "Unsupplied [kW]")
_BALANCED = "A balanced load flow, with the loads taken as exact."


@view.register
def _(result: grid.LoadFlow, labels: Labels) -> list[Block]:
    loss = digits.quantity(1e3 * result.loss_kw, "W")
    blocks: list[Block] = [Answer(f"The network loses {loss} {_load(result)}."), _limits(result)]
    if sum(x > 0 for x in result.branch_loss_kw.values()) > 1:
        largest = largest_parts({f"branch {k}": x for k, x in result.branch_loss_kw.items()})
        blocks.append(Answer(f"The largest losses are in {largest}.", "drivers"))
    table = Table("Load flow", _FLOW, [_flow_row(result)])
    return [*blocks, Answer(_BALANCED, "basis"), *_details(result, "", table)]


@overlay(grid.LoadFlow)
def _(flows: Mapping[str, grid.LoadFlow], labels: Labels) -> list[Block]:
    return [_profiles(flows)]


@view.register
def _(result: grid.Reconfiguration, labels: Labels) -> list[Block]:
    now, best = result.initial, result.flow
    flows = {name: flow for name, flow in (("Now", now), ("Best", best)) if flow}
    rows = [(name, ", ".join(flow.open), *_flow_row(flow)) for name, flow in flows.items()]
    loss = digits.quantity(1e3 * best.loss_kw, "W")
    text = f"With {digits.listed(best.open, 6) or 'nothing'} open, the loss {_load(best)} is {loss}"
    if now and set(now.open) == set(best.open):
        text = f"Today's open points are the best found, with a loss of {loss} {_load(best)}"
        flows = {}
    elif now:
        text += f", against {digits.quantity(1e3 * now.loss_kw, 'W')} today"
        text += ", when a limit is broken" * (not now.within_limits)
    tried = digits.count(result.evaluations, "radial configuration")
    proof = f"No single exchange improves it; {tried} tried."
    if result.optimal:
        proof = f"A search of all {tried}."
    return [
        Answer(f"{text}. That is {'proven optimal' if result.optimal else 'a local optimum'}."),
        _limits(best),
        Answer(f"{proof} {_BALANCED}", "basis"),
        *([_profiles(flows)] if len(flows) > 1 else []),
        *_details(
            best,
            ", with the best open points",
            Table("Reconfiguration", ("", "Open", *_FLOW), rows, headline=True),
        ),
    ]


@view.register
def _(result: grid.Condition, labels: Labels) -> list[Block]:
    state = f"In year {result.year}, with {_lost(result)},"
    text = f"{state} the voltage collapses."
    if result.min_voltage_pu is not None:
        text = f"{state} the lowest voltage is {result.min_voltage_pu:.3f} pu."
    if result.unsupplied_kw:
        text += f" {digits.quantity(1e3 * result.unsupplied_kw, 'W')} wait for the repair."
    held = (
        "Voltages and currents keep their limits." if result.within_limits else "A limit is broken."
    )
    return [
        Answer(text),
        Answer(held, "target", result.within_limits),
        Answer(_BALANCED, "basis"),
        _conditions("Condition", [result]),
    ]


@view.register
def _(result: grid.LimitCheck, labels: Labels) -> list[Block]:
    states = {
        "Whole network": (result.normal, result.first_violation),
        "After a transfer": (result.transfers, result.first_transfer_violation),
    }
    rows = [
        (
            name,
            "none" if first is None else first,
            len(found),
            sum(not c.within_limits for c in found),
        )
        for name, (found, first) in states.items()
    ]
    columns = ("State", "First year beyond a limit", "Cases", "Beyond a limit")

    def draw(figure: "Figure") -> None:
        rated = any(condition.max_loading for condition in result.normal)
        panels = figure.subplots(1, 1 + rated, squeeze=False)[0]
        figures = (("min_voltage_pu", min, _FLOW[1]), ("max_loading", max, _FLOW[2]))
        for axes, (attribute, worst, label) in zip(panels, figures, strict=False):
            for name, (found, _) in states.items():
                by_year: dict[int, list[float]] = {}
                for condition in found:
                    if (value := getattr(condition, attribute)) is not None:
                        by_year.setdefault(condition.year, []).append(value)
                if by_year:
                    axes.plot(list(by_year), list(map(worst, by_year.values())), ".-", label=name)
            limit = 1 - result.voltage_limit if worst is min else 1
            axes.axhline(limit, color=GREY, ls="--", label="Limit")
            axes.set(xlabel="Year", ylabel=label)
            axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        legend_above(figure, panels[0])

    blocks: list[Block] = [
        *_growth_answers(result),
        Chart(
            "The worst case of each year; cases of voltage collapse are left out.",
            draw,
            (9, 3),
            lead=True,
        ),
        Table("Limits", columns, rows),
        replace(_conditions("Whole network", result.normal), detail=True, main=True),
    ]
    if result.first_transfer_violation is not None:
        year = result.first_transfer_violation
        broken = [c for c in result.transfers if c.year == year and not c.within_limits]
        blocks.append(_conditions(f"Transfers beyond a limit in year {year}", broken))
    return [*blocks, _conditions("Transfers", result.transfers, hidden=True)]


def _growth_answers(result: grid.LimitCheck) -> list[Answer]:
    last, first = result.normal[-1].year, result.first_violation
    text = "The whole network keeps its limits at peak load."
    if first == 0:
        text = "The whole network breaks a limit at today's peak load."
    elif last:
        ends = (
            f"first breaks a limit in year {first}" if first else f"keeps its limits to year {last}"
        )
        text = (
            f"With load growth of {digits.percent(result.growth)} a year, the whole network {ends}."
        )
    answers = [Answer(text)]
    if (year := result.first_transfer_violation) is not None:
        cases = [c for c in result.transfers if c.year == year]
        broken = [c for c in cases if not c.within_limits]
        text = (
            f"{f'In year {year}' if year else 'Today'}, {len(broken)} of "
            f"{digits.count(len(cases), 'transfer')} after a fault would break a limit."
        )
        lost = digits.listed((f"section {c.lost}" for c in broken), 3)
        answers.append(Answer(text, "target", False))
        answers.append(
            Answer(f"The first transfers to break a limit follow the loss of {lost}.", "drivers")
        )
    elif first is not None:
        answers.append(
            Answer(f"A limit is broken in year {first}, with no fault.", "target", False)
        )
    else:
        none = "The limits hold; no fault leads to a transfer."
        held = "The limits hold, and so they do after each transfer of load."
        answers.append(Answer(held if result.transfers else none, "target", True))
    rated = " and currents within their ratings" * any(c.max_loading for c in result.normal)
    limits = f"Voltages must stay within {_band(result.voltage_limit)}{rated}."
    return [*answers, Answer(f"{_BALANCED} {limits}", "basis")]


def _lost(condition: grid.Condition) -> str:
    return "the network whole" if condition.lost is None else f"section {condition.lost} lost"


def _band(limit: float) -> str:
    return f"±{digits.percent(limit)}"


def _load(flow: grid.LoadFlow) -> str:
    share = "" if flow.load_factor == 1 else f"{digits.percent(flow.load_factor)} of "
    return f"at {share}peak load"


def _limits(flow: grid.LoadFlow) -> Answer:
    node = max(flow.voltage_pu, key=lambda name: abs(flow.voltage_pu[name] - 1))
    voltage = flow.voltage_pu[node]
    text = (
        f"The {'highest' if voltage > 1 else 'lowest'} voltage is {voltage:.3f} pu, at node "
        f"{node}, for a limit of {_band(flow.voltage_limit)}."
    )
    if flow.loading:
        branch = max(flow.loading, key=flow.loading.__getitem__)
        text += f" The highest loading is {digits.percent(flow.loading[branch])}, in {branch}."
    else:
        text += " No branch has a rating."
    return Answer(text, "target", flow.within_limits)


def _profiles(flows: Mapping[str, grid.LoadFlow]) -> Chart:
    """Node by node if the flows share their nodes; otherwise each from its highest voltage down."""
    nodes = list(next(iter(flows.values())).voltage_pu)
    is_shared = all(flow.voltage_pu.keys() == set(nodes) for flow in flows.values())

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(ylabel="Voltage [pu]")
        for name, flow in flows.items():
            own = flow.voltage_pu
            values = [own[n] for n in nodes] if is_shared else sorted(own.values(), reverse=True)
            label = f"{name}: a loss of {digits.quantity(1e3 * flow.loss_kw, 'W')}"
            axes.plot(values, ".-" if len(values) <= _NAMED else "-", label=label)
        for limit in {flow.voltage_limit for flow in flows.values()}:
            axes.axhline(1 - limit, color=GREY, ls="--", label=f"Limit of {_band(limit)}")
        axes.set(xlabel="Node" if is_shared else "Nodes, from the highest voltage down")
        if is_shared:
            ticks = range(0, len(nodes), 1 + len(nodes) // 20)
            is_long = max(map(len, nodes)) > 3
            axes.set_xticks(ticks, [nodes[k][:12] for k in ticks], rotation=90 * is_long)
        legend_above(figure, axes)

    return Chart("The voltage profiles together.", draw, (9, 3), lead=True)


def _flow_row(flow: grid.LoadFlow) -> tuple[object, ...]:
    loading = max(flow.loading.values(), default=None)
    return flow.loss_kw, flow.min_voltage_pu, loading, flow.within_limits


def _details(flow: grid.LoadFlow, when: str, table: Table) -> list[Block]:
    blocks: list[Block] = []
    if flow.voltage_violations:
        blocks.append(Caution(f"Voltage beyond its limit at {brief(flow.voltage_violations)}."))
    if flow.overloads:
        blocks.append(Caution(f"Current above the rating in {brief(flow.overloads)}."))
    voltages = list(flow.voltage_pu.items())
    chart = diagram(
        flow.network,
        f"Voltage at each node{when}.",
        "Voltage [pu]",
        np.array(list(flow.voltage_pu.values())),
        dict(enumerate(voltages)),
        opened=frozenset(flow.open),
        low_is_bad=True,
    )
    lowest = sorted(voltages, key=lambda pair: pair[1])[:10]
    currents = [
        (name, amps, flow.loading.get(name), flow.branch_loss_kw[name])
        for name, amps in flow.current_a.items()
    ]
    return [
        *blocks,
        replace(chart, lead=fits_first_screen(chart)),
        table,
        *([Table("Lowest voltages", ("Node", "Voltage [pu]"), lowest)] * (len(voltages) > _NAMED)),
        Table("Voltages", ("Node", "Voltage [pu]"), voltages, csv_only=True, main=True),
        Table(
            "Currents", ("Branch", "Current [A]", "Loading", "Loss [kW]"), currents, csv_only=True
        ),
    ]


def _conditions(title: str, found: Sequence[grid.Condition], *, hidden: bool = False) -> Table:
    rows = [
        (
            c.year, c.lost, ", ".join(c.closed) or None, c.loss_kw, c.min_voltage_pu,
            c.max_loading or None, c.within_limits, c.unsupplied_kw,
        )
        for c in found
    ]  # fmt: skip
    return Table(title, _CONDITION, rows, csv_only=hidden)
