"""The motion along the tower of a turbine."""

from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.fem.frames.frame import Frame
from stanchion.fem.frames.turbines import Turbine
from stanchion.summary import summary


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrameSections(Tabular):
    """The deflected shape of a turbine's tower, at its nodes from the base up.

    Attributes
    ----------
    heights : ndarray
        Height of each node [m], shape (..., nodes).
    displacement, rotation : ndarray
        Global vectors [m, rad], shape (..., nodes, 3); the wind is along x.
    """

    heights: Array
    displacement: Array
    rotation: Array

    def __repr__(self) -> str:
        return summary(self, "heights", "displacement", "rotation")


def tower_points(frame: Frame, asked: str) -> Indices:
    """The points of a turbine's tower, from the base up."""
    if not isinstance(frame, Turbine):
        raise InputError(f"{asked} needs a frame made by turbine; read any other at its nodes")
    pairs = np.concatenate(frame._topology.elements[: len(frame._tower.tubes)])
    return np.append(pairs[:, 0], pairs[-1, 1])


def tower_sections(
    frame: Frame, points: Array, displacements: Array, rotations: Array
) -> FrameSections:
    """The tower's part of the places and motion of all points, each (..., points, 3)."""
    own = tower_points(frame, "along")
    return FrameSections(
        heights=points[..., own, 2],
        displacement=displacements[..., own, :],
        rotation=rotations[..., own, :],
    )
