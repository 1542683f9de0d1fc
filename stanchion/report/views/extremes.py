"""Return values."""

from typing import TYPE_CHECKING

import numpy as np

from stanchion.report.blocks import Block, Chart, Labels, Table
from stanchion.report.presenting import view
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
