"""Fewer points for the same picture, so that a page does not grow with the data."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_COLUMNS_AN_INCH = 50
_LEFT_ALONE = 300
_MOST_VERTICES, _MOST_MARKS = 4000, 600  # beyond these a bitmap is smaller
_MARK = 0.5  # columns; less than any mark, so that a dense cloud stays solid


def thin(figure: "Figure") -> None:
    """Cut long lines and bands to their extremes in each column, and make clouds bitmaps."""
    from matplotlib.collections import PolyCollection, QuadMesh

    for axes in figure.axes:
        if axes.name != "rectilinear":
            continue
        axes.get_xlim(), axes.get_ylim()  # the limits follow all the data
        for line in axes.lines:
            points = np.asarray(line.get_xydata())
            if len(points) <= _LEFT_ALONE:
                continue
            where = _in_columns(line, points)
            is_marked = line.get_marker() not in ("None", "none", "", " ", None)
            if line.get_markevery() is None:
                kept = _apart(where) if line.get_linestyle() == "None" else extremes(where)
                points = points[kept]
                line.set_data(*points.T)
            if len(points) > (_MOST_MARKS if is_marked else _MOST_VERTICES):
                line.set_rasterized(True)
        for group in axes.collections:
            if isinstance(group, QuadMesh):
                group.set_rasterized(np.size(group.get_coordinates()) > 2 * _MOST_MARKS)
                continue
            paths: Any = group.get_paths()
            for path in paths if isinstance(group, PolyCollection) else ():
                if len(path) > 2 * _LEFT_ALONE:
                    kept = extremes(_in_columns(group, path.vertices))
                    path.vertices = np.asarray(path.vertices)[kept]
                    path.codes = None if path.codes is None else np.asarray(path.codes)[kept]
            marks = max(len(paths), len(np.asarray(group.get_offsets())))
            if marks > _MOST_MARKS or sum(map(len, paths)) > _MOST_VERTICES:
                group.set_rasterized(True)


def extremes(points: Any) -> Any:
    """The indices that keep a line's outline to one unit: its lowest and highest in each column.

    A line that runs up the page is cut into rows instead.
    """
    return min(_by_column(*points.T), _by_column(*points.T[::-1]), key=len)


def _by_column(x: Any, y: Any) -> Any:
    # A gap in the line is a column of its own, far from all others.
    is_drawn = np.isfinite(x) & np.isfinite(y)
    step = np.abs(np.diff(np.where(is_drawn, np.floor(x), -1e18)))
    run = np.concatenate([[0], np.cumsum(step > 0)])
    starts = np.flatnonzero(np.diff(run, prepend=-1))
    y = np.where(is_drawn, y, 0.0)
    jumps = np.flatnonzero(step > 1)
    kept = [np.array([0, len(x) - 1]), jumps, jumps + 1]
    # A smooth peak that lies within one column would be cut flat.
    kept += [np.where(is_drawn, side, -np.inf).argmax(0, keepdims=True) for side in (x, -x)]
    for extreme in (np.minimum, np.maximum):
        found = np.flatnonzero(y == extreme.reduceat(y, starts)[run])
        kept.append(found[np.unique(run[found], return_index=True)[1]])
    return np.unique(np.concatenate(kept))


def _apart(points: Any) -> Any:
    """One of all the marks that cover each other."""
    cells = np.nan_to_num(np.floor(points / _MARK), nan=-1, posinf=-1, neginf=-1)
    return np.sort(np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)[1])


def _in_columns(artist: "Artist", points: Any) -> Any:
    figure: Any = artist.figure
    with np.errstate(all="ignore"):
        return artist.get_transform().transform(points) * _COLUMNS_AN_INCH / figure.dpi
