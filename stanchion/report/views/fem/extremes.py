"""Return values, environmental contours, and the load cases along one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from stanchion.metocean import LoadCases
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import overlay
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.fem import batches
from stanchion.uq.contours import Contour
from stanchion.uq.return_values import ReturnValue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CASES_LISTED = 8


@view.register
def _(result: ReturnValue, labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Return period [years]", ylabel="Level", xscale="log")
        periods = np.geomspace(1.05, max(2 * result.period, 100), 200)
        axes.plot(periods, result.distribution.isf(1 / periods))
        reach = np.abs(np.subtract(result.interval, result.value))[:, None]
        axes.errorbar(result.period, result.value, reach, fmt="o", capsize=4)

    value, *ends = digits.interval_cells(result.value, *result.interval)
    row = (result.period, value, digits.cell(result.std_error, digits=2), *ends)
    level = digits.with_interval(result.value, *result.interval, level=result.confidence)
    caption = "The fitted Gumbel distribution, and the return value with its interval."
    columns = ("Period [years]", "Level", "Standard error", "From", "To")
    return [
        Answer(f"The {result.period:g}-year return value is {level}."),
        Answer(
            "A Gumbel distribution fitted to annual maxima. The interval allows for the length of "
            "the record, but not for another family or a changing climate.",
            "basis",
        ),
        Chart(caption, draw, (9, 3.2), lead=True),
        Table("Return value", columns, [row]),
    ]


@view.register
def _(result: Contour, labels: Labels) -> list[Block]:
    (first, x), (second, y) = result.values.items()
    top, right = int(x.argmax()), int(y.argmax())

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel=labels.name(second), ylabel=labels.name(first))
        axes.plot(np.append(y, y[0]), np.append(x, x[0]))
        axes.plot(y[top], x[top], "o")

    def at(point: int, name: str) -> str:
        return digits.number(result.values[name][point], labels.units.get(name, ""))

    one, other = digits.words(first), digits.words(second)
    answer = (
        f"On the {result.period:g}-year contour, {one} reaches {at(top, first)} where {other} is "
        f"{at(top, second)}, and {other} reaches {at(right, second)} where {one} is "
        f"{at(right, first)}."
    )
    basis = "Inverse FORM on the given joint distribution, whose own uncertainty is left out."
    caption = f"The contour for states of {result.hours:g} hours, at β = {result.beta:.2f}."
    rows = np.column_stack([360 * np.arange(len(x)) / len(x), x, y]).tolist()
    return [
        Answer(answer),
        Answer(basis, "basis"),
        Chart(caption, draw, (6.5, 3.6), lead=True),
        Table("Contour", ("Angle [degrees]", first, second), rows, csv_only=True, main=True),
    ]


@overlay(Contour)
def _(results: Mapping[str, Contour], labels: Labels) -> list[Block]:
    names = {tuple(contour.values) for contour in results.values()}
    if len(names) > 1:
        return []
    first, second = names.pop()

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel=labels.name(second), ylabel=labels.name(first))
        for contour, style in zip(results.values(), batches.styles(results), strict=True):
            x, y = contour.values.values()
            axes.plot(np.append(y, y[0]), np.append(x, x[0]), **style)
        legend_above(figure, axes)

    tops = {name: contour.values[first].max() for name, contour in results.items()}
    return [
        Chart("Environmental contours.", draw, (6.5, 3.6), lead=True),
        batches.contrast(f"The largest {digits.words(first)}", tops, labels.units.get(first, "")),
    ]


@view.register
def _(cases: LoadCases, labels: Labels) -> list[Block]:
    peaks = np.atleast_1d(cases.peak_utilization)
    sample = int(peaks.argmax())
    is_batch = cases.utilization.ndim > 1
    at = (sample,) if is_batch else ()
    used, tubes, breaking = cases.utilization[at], cases.buckling[at], cases.breaking[at]
    worst = int(np.atleast_1d(cases.governing)[sample])
    h_s, t_p = cases.significant_height, cases.peak_period

    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        stands = np.isfinite(used)
        dots = left.scatter(t_p[stands], h_s[stands], 16, used[stands])
        figure.colorbar(dots, label="Utilization")
        left.set(xlabel="Peak period [s]", ylabel="Significant wave height [m]")
        right.plot(used[~breaking], h_s[~breaking], ".", color=COLOURS[0])
        right.axvline(1, color="black", lw=0.8)
        right.set(xlabel="Utilization", xlim=(0, None))
        if breaking.any():
            right.plot(used[breaking], h_s[breaking], ".", color=COLOURS[2], label="Breaking")
        if not stands.all():
            left.plot(t_p[~stands], h_s[~stands], "x", color=COLOURS[1], label="Collapse")
        ring = {"marker": "o", "ms": 11, "mfc": "none", "ls": "", "color": COLOURS[1]}
        left.plot(t_p[worst], h_s[worst], label="Governing", **ring)
        right.plot(used[worst], h_s[worst], **ring)
        figure.legend(loc="outside upper center", ncols=3)

    columns = {
        "Wave height [m]": cases.wave_height[at],
        "Wave period [s]": cases.wave_period,
        "Shear [MN]": cases.shear[at] / 1e6,
        "Moment [MN m]": cases.moment[at] / 1e6,
        "Rotation [°]": np.degrees(cases.rotation[at]),
        "Buckling": tubes.max(axis=1),
        "Utilization": used,
    }
    names = cases.names
    rows = [
        [int(cases.points[k]), names[k], bool(breaking[k]), *(x[k] for x in columns.values())]
        for k in np.lexsort((abs(cases.moment[at]), used))[::-1]
    ]
    brief = [[*row[:3], *map(digits.cell, row[3:])] for row in rows[:_CASES_LISTED]]
    titles = ("Point", "Load case", "Breaks", *columns)

    if np.isinf(used[worst]):
        outcome = "the tower buckles or its soil gives way"
    else:
        is_shell = tubes[worst].max() >= used[worst]
        check = f"shell buckling of tube {tubes[worst].argmax()}" if is_shell else "rotation"
        outcome = f"the utilization is {used[worst]:.3f}, in {check}"
    answer = (
        f"The load case {names[worst]} governs among {len(names)} on the "
        f"{cases.contour.period:g}-year contour: {outcome}."
    )
    if is_batch:
        answer += f" This is sample {sample}, the worst of {len(peaks):,}."
    gamma_f, gamma_m = (
        np.broadcast_to(x, len(peaks))[sample] for x in (cases.load_factor, cases.material_factor)
    )
    # In the words of the library's warning, so that a study gives it once.
    slamming = (
        f"The wave of the governing load case, {names[worst]}, breaks. It was lowered to the "
        "highest that exists, and its slamming is left out; add that as a Force in loads."
    )
    return [
        Answer(answer),
        batches.verdict(
            peaks <= 1,
            "No load case has a utilization above 1",
            "A load case has a utilization above 1",
        ),
        *[Caution(f"NOT SAFE. The load case {names[worst]} fails.")] * bool(used[worst] > 1),
        *[Caution(slamming)] * bool(breaking[worst]),
        Answer(
            f"One design wave a sea state, with a load factor of {gamma_f:g} and a material factor "
            f"of {gamma_m:g}. The contour's own uncertainty is left out.",
            "basis",
        ),
        Chart("The utilization in each sea state.", draw, (9, 3.2), lead=True),
        Table("Load cases, the worst first", titles, brief),
        Text(
            "Shear and moment are at the mudline, with the load factor. Buckling also has the "
            "material factor. The mudline's rotation has neither. Tubes count from 0 at the bottom."
        ),
        Table("All load cases", titles, rows, csv_only=True),
    ]
