"""Load flows, limit checks and reconfigurations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from stanchion.reliability import grid
from stanchion.report.blocks import Block, Caution, Chart, Labels, Table, Text
from stanchion.report.diagram import diagram
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view
from stanchion.summary import brief

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMED = 60  # beyond, the drawing has no room for every name
_FLOW = ("Loss [kW]", "Lowest voltage [pu]", "Highest loading", "Within limits")
_CONDITION = ("Year", "Lost section", "Closed ties", *_FLOW, "Unsupplied [kW]")


@view.register
def _(result: grid.LoadFlow, labels: Labels) -> list[Block]:
    return [Table("Load flow", _FLOW, [_flow_row(result)], headline=True), *_details(result)]


@view.register
def _(result: grid.Reconfiguration, labels: Labels) -> list[Block]:
    flows = {"Now": result.initial, "Best": result.flow}
    rows = [(name, ", ".join(flow.open), *_flow_row(flow)) for name, flow in flows.items() if flow]
    verdict = (
        f"Proven optimal: all {result.evaluations:,} radial configurations were tried."
        if result.optimal
        else f"Heuristic: no single exchange improves it ({result.evaluations:,} load flows)."
    )
    return [
        Table("Reconfiguration", ("", "Open", *_FLOW), rows, headline=True),
        Text(verdict, headline=True),
        *_details(result.flow),
    ]


@view.register
def _(result: grid.Condition, labels: Labels) -> list[Block]:
    return [_conditions("Condition", [result])]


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
                axes.plot(list(by_year), list(map(worst, by_year.values())), ".-", label=name)
            axes.set(xlabel="Year", ylabel=label)
            axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        legend_above(figure, panels[0])

    blocks: list[Block] = [
        Table("Limits", columns, rows, headline=True),
        Chart("The worst case of each year; cases of voltage collapse are left out.", draw, (9, 3)),
        _conditions("Whole network", result.normal),
    ]
    if result.first_transfer_violation is not None:
        year = result.first_transfer_violation
        broken = [c for c in result.transfers if c.year == year and not c.within_limits]
        blocks.append(_conditions(f"Transfers beyond a limit in year {year}", broken))
    return [*blocks, _conditions("Transfers", result.transfers, hidden=True)]


def _flow_row(flow: grid.LoadFlow) -> tuple[object, ...]:
    loading = max(flow.loading.values(), default=None)
    return flow.loss_kw, flow.min_voltage_pu, loading, flow.within_limits


def _details(flow: grid.LoadFlow) -> list[Block]:
    blocks: list[Block] = []
    if flow.voltage_violations:
        blocks.append(Caution(f"Voltage beyond its limit at {brief(flow.voltage_violations)}."))
    if flow.overloads:
        blocks.append(Caution(f"Current above the rating in {brief(flow.overloads)}."))
    voltages = list(flow.voltage_pu.items())
    chart = diagram(
        flow.network,
        "Voltage at each node.",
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
        chart,
        *([Table("Lowest voltages", ("Node", "Voltage [pu]"), lowest)] * (len(voltages) > _NAMED)),
        Table("Voltages", ("Node", "Voltage [pu]"), voltages, csv_only=True),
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
