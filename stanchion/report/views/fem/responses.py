"""A tower's response to its loads: at rest, through time and at one instant."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import fem
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Chart, Labels, Table
from stanchion.report.comparison import overlay
from stanchion.report.drawing import legend_above
from stanchion.report.presenting import view
from stanchion.report.views.fem import batches
from stanchion.report.views.fem.batches import median, standing, stated, typical
from stanchion.report.views.fem.structures import UNITS, label, shade

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INSTANTS_DRAWN = 6
_CURVES = {
    "displacement": ("Displacement [m]", 1.0),
    "rotation": ("Rotation [mrad]", 1e-3),
    "shear": ("Shear [MN]", 1e6),
    "moment": ("Moment [MN m]", 1e6),
    "stress": ("Stress [MPa]", 1e6),
    "von_mises": ("Von Mises [MPa]", 1e6),
}
_FORCES = ("displacement", "shear", "moment", "stress")
_STATE = ("displacement", "rotation", "moment", "von_mises")
_SAVED = (*_FORCES, "von_mises")


@view.register
def _(bent: fem.Deflection, labels: Labels) -> list[Block]:
    if np.all(bent.collapsed):
        return batches.COLLAPSE
    along = bent.along()
    return [
        Answer(_extremes(along, bent.peak_stress)),
        *batches.basis(bent.collapsed),
        _along_chart("Static response along the height.", {"": along}, _FORCES, bent.tower),
        _along_table("Static response", along, _SAVED),
    ]


@view.register
def _(along: fem.Sections, labels: Labels) -> list[Block]:
    if np.all(_fallen(along)):
        return batches.COLLAPSE
    return [
        Answer(f"Among these sections, {_extremes(along, opening='the')}"),
        *batches.basis(_fallen(along)),
        _along_chart("Response along the height.", {"": along}, _STATE),
        _along_table("Response", along, _SAVED),
    ]


@overlay(fem.Deflection, fem.Sections)
def _(results: Mapping[str, fem.Deflection | fem.Sections], labels: Labels) -> list[Block]:
    states = {n: r if isinstance(r, fem.Sections) else r.along() for n, r in results.items()}
    if any(np.all(_fallen(along)) for along in states.values()):
        return []

    def largest(quantity: str) -> dict[str, Any]:
        return {
            name: standing(abs(getattr(along, quantity)).max(axis=-1), _fallen(along))
            for name, along in states.items()
        }

    return [
        _along_chart("Responses along the height.", states, _STATE),
        batches.contrast("The largest displacement", largest("displacement"), "m"),
        batches.contrast("The largest von Mises stress", largest("von_mises"), "Pa"),
    ]


@view.register
def _(motion: fem.Motion, labels: Labels) -> list[Block]:
    if np.all(motion.collapsed):
        return batches.COLLAPSE
    quantities, top = motion.quantities, _top(motion)
    first = _chief(quantities)
    answer = (
        f"In {digits.number(motion.time[-1], 's', digits=4)}, the {first} at {_height(top)} peaks "
        f"at {stated(_peak(motion, first, top), UNITS[first])}."
    )
    if motion.has_envelope:
        stress = _largest(motion.envelope, "stress", "Pa")
        answer += f" The largest normal stress at any time is {stress}."
    elif "moment" in quantities and len(motion.record) > 1:
        at = max(motion.record, key=lambda at: typical(_peak(motion, "moment", at)))
        moment = stated(_peak(motion, "moment", at), "N m")
        answer += f" The largest recorded moment is {moment}, at {_height(at)}."
    blocks: list[Block] = [Answer(answer), *batches.basis(motion.collapsed)]
    if motion.has_history:
        blocks.append(_history_chart({"": motion}, first))
    times = motion.snapshots
    states = {f"{time:g} s": motion.along(time=time) for time in times[:INSTANTS_DRAWN]}
    if states:
        blocks.append(_along_chart(instants_caption(times), states, _STATE, motion.tower))
        blocks += [_along_table(f"At {t}", own, list(_CURVES)) for t, own in states.items()]
    if motion.has_envelope:
        title = "Envelope through time"
        caption = f"{title} along the height."
        blocks.append(_along_chart(caption, {"": motion.envelope}, _FORCES, motion.tower))
        blocks.append(_along_table(title, motion.envelope, _SAVED))
    peaks = np.array([[typical(_peak(motion, q, at)) for q in quantities] for at in motion.record])
    rows = []
    scales = [
        digits.scaled(size, UNITS[q]) for q, size in zip(quantities, peaks.max(0), strict=True)
    ]
    for at, row in zip(motion.record, peaks, strict=True):
        texts = (
            digits.number(x / scale[0], digits=4) for x, scale in zip(row, scales, strict=True)
        )
        rows.append([typical(at), *map(digits.Shown, row, texts)])
    heads = [f"{q.capitalize()} [{scale[1]}]" for q, scale in zip(quantities, scales, strict=True)]
    saved = ["Height [m]", *map(label, quantities)]
    table = Table("Peaks through time", ["Height [m]", *heads], rows, csv_columns=saved)
    return [*blocks, table, solver_table(motion)]


@overlay(fem.Motion)
def _(results: Mapping[str, fem.Motion], labels: Labels) -> list[Block]:
    motions = list(results.values())
    shared = [q for q in motions[0].quantities if all(q in own.quantities for own in motions)]
    if not shared or any(np.all(own.collapsed) for own in motions):
        return []
    first = _chief(shared)
    blocks: list[Block] = []
    if all(own.has_history for own in motions):
        blocks.append(_history_chart(results, first))
    for time in motions[0].snapshots[:1]:
        if all(time in own.snapshots for own in motions):
            states = {name: own.along(time=time) for name, own in results.items()}
            blocks.append(_along_chart(instants_caption([time]), states, _STATE))
    if all(own.has_envelope for own in motions):
        states = {name: own.envelope for name, own in results.items()}
        blocks.append(_along_chart("Envelopes through time along the height.", states, _FORCES))
    peaks = {name: _peak(own, first, _top(own)) for name, own in results.items()}
    return [
        *blocks,
        batches.contrast(f"The peak {first} at {_where(motions)}", peaks, UNITS[first]),
    ]


def instants_caption(times: Sequence[float]) -> str:
    shown = digits.listed([f"{time:g} s" for time in times[:INSTANTS_DRAWN]], INSTANTS_DRAWN)
    more = f" These are the first of {len(times)} snapshots." * (len(times) > INSTANTS_DRAWN)
    return f"The tower at {shown}.{more}"


def solver_table(result: fem.Motion | fem.FrameMotion) -> Table:
    """Which solver a transient used, and the error of that against the full one."""
    sizes = np.atleast_1d(result.basis_size)
    errors = np.broadcast_to(result.error_estimate, sizes.shape)
    rows = [
        (
            f"{n} Ritz vectors" if n else "Full",
            int(sum(sizes == n)),
            digits.cell(errors[sizes == n].max(), digits=2),
        )
        for n in np.unique(sizes)
    ]
    return Table("Solver", ("Basis", "Samples", "Estimated error over the peak"), rows, detail=True)


def _chief(quantities: Sequence[str]) -> str:
    return "displacement" if "displacement" in quantities else quantities[0]


def _top(motion: fem.Motion) -> Any:
    return max(motion.record, key=typical)


def _height(at: Any) -> str:
    return digits.number(round(typical(at), 2), "m", digits=4)


def _where(motions: Sequence[fem.Motion]) -> str:
    heights = {_height(_top(own)) for own in motions}
    return heights.pop() if len(heights) == 1 else "each one's highest recorded point"


def _peak(motion: fem.Motion, quantity: str, at: Any) -> Any:
    return standing(getattr(motion, f"peak_{quantity}")(at), motion.collapsed)


def _fallen(along: fem.Sections) -> Any:
    return ~np.isfinite(along.displacement).all(axis=-1)


def _largest(along: fem.Sections, quantity: str, unit: str, peak: Any = None) -> str:
    """The largest size of a quantity, and its height."""
    sizes = abs(getattr(along, quantity))
    heights = np.broadcast_to(along.heights, sizes.shape)
    at = np.take_along_axis(heights, sizes.argmax(axis=-1)[..., None], axis=-1)
    value = standing(sizes.max(axis=-1) if peak is None else peak, _fallen(along))
    where = f" at {_height(standing(at, _fallen(along)))}" if np.any(value) else ""
    return stated(value, unit) + where


def _extremes(along: fem.Sections, stress: Any = None, opening: str = "The") -> str:
    return (
        f"{opening} largest displacement is {_largest(along, 'displacement', 'm')}, the largest "
        f"moment {_largest(along, 'moment', 'N m')}, and the largest normal stress "
        f"{_largest(along, 'stress', 'Pa', stress)}."
    )


def _history_chart(motions: Mapping[str, fem.Motion], quantity: str) -> Chart:
    def draw(figure: "Figure") -> None:
        peak = max(typical(_peak(own, quantity, _top(own))) for own in motions.values())
        divisor, unit = digits.scaled(peak, UNITS[quantity])
        axes = figure.add_subplot(xlabel="Time [s]", ylabel=f"{quantity.capitalize()} [{unit}]")
        for own, style in zip(motions.values(), batches.styles(motions), strict=True):
            values = getattr(own, quantity)(_top(own)) / divisor
            batches.history(axes, own.time, values, **style | {"ls": "-", "lw": 1.0})
        axes.margins(x=0)
        if any(motions):
            legend_above(figure, axes)

    caption = f"{quantity.capitalize()} at {_where(list(motions.values()))} through time."
    caption += batches.BAND * any(np.ndim(own.collapsed) for own in motions.values())
    return Chart(caption, draw, (9, 2.8), lead=True)


def _along_chart(
    caption: str,
    states: Mapping[str, fem.Sections],
    quantities: Sequence[str],
    tower: fem.Tower | None = None,
) -> Chart:
    def draw(figure: "Figure") -> None:
        row = figure.subplots(1, len(quantities), sharey=True)
        for axes, quantity in zip(row, quantities, strict=True):
            name, divisor = _CURVES[quantity]
            for along, style in zip(states.values(), batches.styles(states), strict=True):
                batches.profile(axes, along.heights, getattr(along, quantity) / divisor, **style)
            shade(axes, tower)
            axes.set(xlabel=name)
        row[0].set(ylabel="Height [m]")
        if len(states) > 1:
            legend_above(figure, row[0])

    note = batches.BAND * any(along.displacement.ndim > 1 for along in states.values())
    return Chart(caption + note, draw, (9, 3.3), lead=True)


def _along_table(title: str, along: fem.Sections, quantities: Sequence[str]) -> Table:
    columns = {"Height [m]": along.heights}
    columns |= {_CURVES[q][0]: getattr(along, q) / _CURVES[q][1] for q in quantities}
    rows = np.column_stack([median(values) for values in columns.values()]).tolist()
    return Table(title, list(columns), rows, csv_only=True)
