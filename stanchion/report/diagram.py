"""A single-line diagram of a radial network, coloured by a value at each node."""

from collections.abc import Collection, Mapping
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.arrays import Array
from stanchion.reliability.grid.topology.network import Network
from stanchion.reliability.grid.topology.tree import Tree, radial_tree
from stanchion.report.blocks import Chart
from stanchion.report.drawing import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEAF_LENGTH = 0.55
_NODES_MARKED, _NODES_AS_VECTORS = 400, 2000
_WIDTH, _LETTER, _LINE = 500, 4.6, 9  # of the drawing, and of a label's type [points]
_NAMES = 120
_INK = "#1d2430"
_DEVICES: dict[str, dict[str, Any]] = {
    "breaker": {"marker": "s", "color": _INK, "markersize": 5.5},
    "fuse": {"marker": "D", "color": _INK, "markerfacecolor": "white", "markersize": 3.5},
    "switch": {"marker": (2, 0, -35), "color": _INK, "markersize": 10},
    "indicator": {"marker": "^", "color": _INK, "markerfacecolor": "white", "markersize": 4.5},
}


def diagram(
    network: Network,
    caption: str,
    scale: str,
    values: Array,
    marked: Mapping[int, tuple[str, float]],
    *,
    opened: Collection[str] | None = None,
    low_is_bad: bool = False,
) -> Chart:
    """Each section takes the value of the node that it feeds; NaN is grey.

    ``marked`` gives some nodes a dot, with a label and a value. ``opened`` names the open
    branches if those are not the ties.
    """
    tree = radial_tree(network.sources, network.sections)
    x, y = _positions(tree)
    for tie in network.ties.values():
        ends = tree.number[tie.node_a], tree.number[tie.node_b]
        for node, other in (ends, ends[::-1]):
            if tree.parent[node] < 0 and tree.end[node] == node + 1 and not x[node]:
                # A backup supply with no line of its own stands at the end of the row it serves.
                x[node], y[node] = x[y == y[other]].max() + 0.8, y[other]
    height = float(np.clip(1.5 + 0.42 * -y.min(), 2.6, 12))
    draw = partial(_draw, network, tree, x, y, scale, values, marked, opened, low_is_bad)
    return Chart(caption, draw, (9.0, height))


def _positions(tree: Tree) -> tuple[Array, Array]:
    """Each longest line runs straight; its spurs hang below it, as high as there is room."""
    size = len(tree.names)
    depth, reach = [0] * size, [0] * size
    children: list[list[int]] = [[] for _ in range(size)]
    for node, parent in enumerate(tree.parent):
        if parent >= 0:
            depth[node] = depth[parent] + 1
            children[parent].append(node)
    for node in reversed(range(size)):
        if tree.parent[node] >= 0:  # feeders keep the order of the sheet
            children[node].sort(key=lambda child: -reach[child])
        reach[node] = reach[children[node][0]] if children[node] else depth[node]
    skyline, rows = np.full(max(depth) + 1, -1.0), np.zeros(size)
    waiting = [node for node in reversed(range(size)) if tree.parent[node] < 0]
    while waiting:
        node = waiting.pop()
        span = slice(max(depth[node] - 1, 0), max(reach[node], 1))
        skyline[span] = row = skyline[span].max() + 1
        rows[node] = row
        while children[node]:
            waiting += children[node][:0:-1]
            node = children[node][0]
            rows[node] = row
    shortened = [bool(d and not own) for d, own in zip(depth, children, strict=True)]
    return np.array(depth) - (1 - _LEAF_LENGTH) * np.array(shortened), -rows


def _draw(
    network: Network,
    tree: Tree,
    x: Array,
    y: Array,
    scale: str,
    values: Array,
    marked: Mapping[int, tuple[str, float]],
    opened: Collection[str] | None,
    low_is_bad: bool,
    figure: "Figure",
) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection
    from matplotlib.colors import Normalize

    axes = figure.add_subplot()
    axes.set_axis_off()
    small, many = len(x) <= _NODES_MARKED, len(x) > _NODES_AS_VECTORS
    # Points from one node to the next. Symbols shrink with them, so that none hides another.
    pitch = _WIDTH / (x.max() + 1), 72 * (figure.bbox.height / figure.dpi - 0.7) / (1 - y.min())
    zoom = float(np.clip(min(pitch[0] / 28, pitch[1] / 20), 0.3, 1))
    dots = [value for _, value in marked.values()]
    # Without a margin, values that differ by round-off alone would span the whole scale.
    margin = 0.0 if np.ptp(dots) > 1e-6 * max(dots) else 0.05 * max(dots)
    palette: dict[str, Any] = {
        "cmap": colormaps["viridis" if low_is_bad else "viridis_r"].with_extremes(bad=GREY),
        "norm": Normalize(min(dots) - margin, max(dots) + margin or 1.0),
        "rasterized": many,
    }
    fed = [(node, row.section) for node, row in enumerate(tree.section) if row is not None]
    elbows = {
        n: [(x[tree.parent[n]], y[tree.parent[n]]), (x[tree.parent[n]], y[n]), (x[n], y[n])]
        for n, _ in fed
    }
    closed = [node for node, name in fed if name not in (opened or ())]
    lines = LineCollection(
        [elbows[n] for n in closed], linewidths=2 * zoom**0.5 if small else 0.6, **palette
    )
    lines.set_array(np.ma.masked_invalid(values[closed]))
    axes.add_collection(lines)
    dashed = [elbows[node] for node, name in fed if name in (opened or ())]
    solid: list[Any] = []
    for name, tie in network.ties.items():
        ends = [tree.number[tie.node_a], tree.number[tie.node_b]]
        label = f"tie {name}" if name in network.sections else name
        (dashed if opened is None or label in opened else solid).append(_arc(x[ends], y[ends]))
    for paths, style, colour, label in (
        (dashed, "--", GREY, "open"),
        (solid, "-", _INK, "closed tie"),
    ):
        if paths:
            look: dict[str, Any] = {"linestyles": style, "colors": colour, "linewidths": 1}
            axes.add_collection(LineCollection(paths, label=label, rasterized=many, **look))
    nodes = list(marked)
    axes.scatter(x[nodes], y[nodes], c=dots, s=48 * zoom**2 if small else 4, zorder=3, **palette)
    sources = [tree.number[name] for name in network.sources]
    axes.plot(
        x[sources], y[sources], "o", color=_INK, mfc="white", ms=9, zorder=2.5, label="source"
    )
    if small:
        _draw_devices(axes, tree, x, y, zoom)
    worst = sorted(marked, key=lambda node: marked[node][1], reverse=not low_is_bad)
    names = {node: tree.names[node] for node in sources} | {n: marked[n][0] for n in worst}
    _draw_names(axes, names, x, y, pitch)
    axes.autoscale_view()
    axes.set_ylim(min(axes.get_ylim()[0], y.min() - 0.4), max(axes.get_ylim()[1], 0.5))
    figure.colorbar(lines, ax=axes, label=scale, shrink=0.85, pad=0.02)
    figure.legend(loc="outside lower center", ncols=7)


def _draw_names(
    axes: "Axes", names: Mapping[int, str], x: Array, y: Array, pitch: tuple[float, float]
) -> None:
    """As many names as there is room for, the first ones first."""
    placed: list[tuple[float, float, float]] = []
    for node, name in islice(names.items(), 10 * _NAMES):
        text = name if len(name) <= 16 else f"{name[:15]}…"
        across, up, half = x[node] * pitch[0], y[node] * pitch[1], _LETTER * len(text) / 2 + 1
        if all(abs(across - a) > half + h or abs(up - b) > _LINE for a, b, h in placed):
            placed.append((across, up, half))
            axes.annotate(
                text, (x[node], y[node]), xytext=(0, 6), textcoords="offset points", ha="center",
                fontsize=7,
            )  # fmt: skip
        if len(placed) == _NAMES:
            return


def _arc(x: Array, y: Array) -> Any:
    """A bowed line, so that a tie never lies along a section."""
    along = np.linspace(0, 1, 17)
    bow = 4 * along * (1 - along) * 0.35
    level = abs(x[1] - x[0]) > abs(y[1] - y[0])
    return np.column_stack(
        [
            x[0] + along * (x[1] - x[0]) + bow * (not level),
            y[0] + along * (y[1] - y[0]) - bow * level,
        ]
    )


def _draw_devices(axes: "Axes", tree: Tree, x: Array, y: Array, zoom: float) -> None:
    spots: dict[str, list[tuple[float, float]]] = {device: [] for device in _DEVICES}
    for node, row in enumerate(tree.section):
        if row is None:
            continue
        if row.isolates_from:
            spots[row.protection or "switch"].append((x[tree.parent[node]] + 0.25, y[node]))
        if row.isolates_to:
            spots["switch"].append((x[node] - 0.25, y[node]))
        if row.indicator:
            spots["indicator"].append((x[node] - 0.1, y[node] - 0.22))
    for device, found in spots.items():
        if found:
            look = _DEVICES[device] | {"markersize": _DEVICES[device]["markersize"] * zoom**0.7}
            axes.plot(*np.array(found).T, ls="", label=device, zorder=4, mew=zoom, **look)
