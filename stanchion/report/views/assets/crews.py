"""How many repair crews to keep, and what they repair first."""

from typing import TYPE_CHECKING

import numpy as np

from stanchion.reliability import systems
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table
from stanchion.report.drawing import COLOURS
from stanchion.report.presenting import view
from stanchion.report.views.assets.wording import duration_text, per_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BASIS = "A Markov model with exponential lifetimes and repairs. The rates are taken as given."


@view.register
def _(result: systems.CrewSize, labels: Labels) -> list[Block]:
    shown = np.arange(1, min(len(result.costs), 2 * result.crews + 4) + 1)

    def draw(figure: "Figure") -> None:
        axes, near = (
            figure.add_subplot(xlabel="Crews", ylabel=f"Cost {per_time(labels)}"),
            shown[abs(shown - result.crews) <= 30],
        )
        axes.bar(
            near, result.costs[near - 1], color=[COLOURS[int(n == result.crews)] for n in near]
        )
        axes.locator_params(axis="x", integer=True)

    wait = duration_text(result.waiting_time, labels)
    return [
        Answer(
            f"Keep {digits.count(result.crews, 'crew')}, at a cost of {digits.number(result.cost)} "
            f"{per_time(labels)} with the downtime. Then {digits.percent(result.availability)} of "
            f"the machines work, and a failed one waits {wait} on average."
        ),
        Answer(_BASIS, "basis"),
        Chart("Cost of crews and downtime together.", draw, (9, 3.2), lead=True),
        Table(
            "Crews",
            ("Crews", f"Cost {per_time(labels)}", "Machines down"),
            [(n, result.costs[n - 1], result.machines_down[n - 1]) for n in shown],
            main=True,
            csv_columns=("Crews", "Cost", "Machines down"),
        ),
    ]


@view.register
def _(result: systems.RepairOrder, labels: Labels) -> list[Block]:
    rows = [
        ("Best" if result.optimal else "Best found", ", ".join(result.order), result.cost),
        ("Rule of thumb", ", ".join(result.rule_order), result.rule_cost),
    ]
    said = f"Repair in this order, the most urgent first: {digits.listed(result.order, 6)}."
    if result.cost is not None:
        said += f" Downtime then costs {digits.number(result.cost)} {per_time(labels)}."
    basis = _BASIS
    if result.cost is None:
        basis = "The rule of thumb: the largest downtime cost over repair time first."
    return [
        Answer(said),
        Answer(basis, "basis"),
        Table("Order of repair", ("", "Order", "Cost per unit of time"), rows, main=True),
        *(
            []
            if result.optimal
            else [Caution("With this many machines not every order was tried.")]
        ),
    ]
