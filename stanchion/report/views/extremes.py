"""Return values and environmental contours."""

from typing import TYPE_CHECKING

import numpy as np

from stanchion.report.blocks import Block, Chart, Labels, Table, Text
from stanchion.report.presenting import view
from stanchion.uq.contours import Contour
from stanchion.uq.return_values import ReturnValue

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@view.register
def _(result: ReturnValue, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Return period [years]", ylabel="Level", xscale="log")
        periods = np.geomspace(1.05, max(2 * result.period, 100), 200)
        axes.plot(periods, result.distribution.isf(1 / periods))
        reach = np.abs(np.subtract(result.interval, result.value))[:, None]
        axes.errorbar(result.period, result.value, reach, fmt="o", capsize=4)

    row = (result.period, result.value, result.std_error, *result.interval)
    columns = ("Period [years]", "Level", "Standard error", "From", "To")
    return [
        Chart("The fitted Gumbel law, and the return value with its interval.", draw),
        Table("Return value", columns, [row], headline=True),
    ]


@view.register
def _(result: Contour, labels: Labels) -> list[Block]:
    (first, x), (second, y) = result.values.items()
    top, right = int(x.argmax()), int(y.argmax())

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel=labels.name(second), ylabel=labels.name(first))
        axes.plot(np.append(y, y[0]), np.append(x, x[0]))
        axes.plot(y[top], x[top], "o")

    answer = (
        f"On the {result.period:g}-year contour, {first} reaches {x[top]:.4g} where {second} is "
        f"{y[top]:.4g}, and {second} reaches {y[right]:.4g} where {first} is {x[right]:.4g}."
    )
    caption = f"The contour for states of {result.hours:g} hours, at β = {result.beta:.4f}."
    rows = np.column_stack([360 * np.arange(len(x)) / len(x), x, y]).tolist()
    return [
        Text(answer, headline=True),
        Chart(caption, draw, (6.5, 4)),
        Table("Contour", ("Angle [degrees]", first, second), rows, csv_only=True),
    ]
