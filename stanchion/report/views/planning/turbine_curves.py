"""A turbine's power curve and thrust curve."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stanchion import fem
from stanchion.arrays import Array
from stanchion.reliability import production
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HUB_SPEED = "Wind speed at the hub [m/s]"
_SIZE = (9, 3.2)


@view.register
def _(curve: production.PowerCurve, labels: Labels) -> list[Block]:
    speeds = curve.speeds
    powers = curve.power(speeds)
    giving = np.flatnonzero(powers > 0)
    cut_in, cut_out = speeds[np.clip([giving[0] - 1, giving[-1] + 1], 0, speeds.size - 1)]
    rows = list(zip(speeds.tolist(), powers.tolist(), strict=True))
    return [
        Answer(
            f"The turbine gives power from {digits.number(cut_in)} to "
            f"{digits.number(cut_out, 'm/s')}. It reaches its rated "
            f"{digits.quantity(1e3 * curve.rated_power, 'W')} at "
            f"{digits.number(speeds[powers.argmax()], 'm/s')}."
        ),
        Answer("The curve as given, with no correction for air density or wakes.", "basis"),
        Chart("The power curve.", partial(_draw_powers, {"": curve}), _SIZE, lead=True),
        Table("Power curve", (HUB_SPEED, "Power [kW]"), rows, main=True),
    ]


@overlay(production.PowerCurve)
def _(curves: Mapping[str, production.PowerCurve], labels: Labels) -> list[Block]:
    return [Chart("The power curves together.", partial(_draw_powers, curves), _SIZE, lead=True)]


@view.register
def _(curve: fem.ThrustCurve, labels: Labels) -> list[Block]:
    axis, rows, coefficients = _thrust_table(curve)
    if curve.speeds is None:
        where = f"a tip-speed ratio of {digits.number(rows[coefficients.argmax()])}."
    else:
        greatest = rows[np.argmax(coefficients * rows**2)]
        where = (
            f"{digits.number(rows[coefficients.argmax()], 'm/s')}. Among the rows, the thrust "
            f"itself is greatest at {digits.number(greatest, 'm/s')}."
        )
    table = np.column_stack([rows, coefficients]).tolist()
    return [
        Answer(f"The thrust coefficient peaks at {digits.number(coefficients.max())}, at {where}"),
        Answer(f"The {rows.size} rows as given, and straight lines between them.", "basis"),
        Chart("The thrust curve.", partial(_draw_thrusts, {"": curve}), _SIZE, lead=True),
        Table("Thrust curve", (axis, "Thrust coefficient"), table, main=True),
    ]


@overlay(fem.ThrustCurve)
def _(curves: Mapping[str, fem.ThrustCurve], labels: Labels) -> list[Block]:
    if len({curve.speeds is None for curve in curves.values()}) > 1:
        return []
    return [Chart("The thrust curves together.", partial(_draw_thrusts, curves), _SIZE, lead=True)]


def power_speeds(curve: production.PowerCurve) -> Array:
    """Speeds to draw at, which hold every corner and step of the curve."""
    first, last = curve.speeds[[0, -1]]
    beside = [max(first - 1e-9 * last, 0), last * (1 + 1e-9)]
    return np.unique(np.concatenate([np.linspace(0, 1.1 * last, 300), curve.speeds, beside]))


def draw_power(axes: "Axes", curve: production.PowerCurve, name: str = "") -> None:
    speeds = power_speeds(curve)
    axes.plot(speeds, curve.power(speeds), label=name)
    axes.set(xlabel=HUB_SPEED, ylabel="Power [kW]")


def _draw_powers(curves: Mapping[str, production.PowerCurve], figure: "Figure") -> None:
    axes = figure.add_subplot()
    for name, curve in curves.items():
        draw_power(axes, curve, name)
    axes.set_xlim(left=0)
    if any(curves):
        legend_above(figure, axes)


def _thrust_table(curve: fem.ThrustCurve) -> tuple[str, Array, Array]:
    coefficients = np.asarray(curve.coefficients, dtype=float)
    if curve.speeds is None:
        return "Tip-speed ratio", np.asarray(curve.tip_speed_ratios, dtype=float), coefficients
    return HUB_SPEED, np.asarray(curve.speeds, dtype=float), coefficients


def _draw_thrusts(curves: Mapping[str, fem.ThrustCurve], figure: "Figure") -> None:
    axes = figure.add_subplot(ylabel="Thrust coefficient")
    for name, curve in curves.items():
        axis, rows, coefficients = _thrust_table(curve)
        axes.plot(rows, coefficients, ".-" if rows.size <= 60 else "-", label=name)
        axes.set(xlabel=axis)
    axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
    if any(curves):
        legend_above(figure, axes)
