"""A profile of soil layers, and the state of the ground at each depth."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, Number, stack
from stanchion.fem.core.taper import ends
from stanchion.fem.soil.py_curves import Clay, Ground, Layer, Winkler
from stanchion.fem.solvers.spring_laws import Polyline, Tanh


@dataclass(frozen=True, eq=False)
class Soil(Description):
    """Layers of soil around the part of the tower that lies below the mudline.

    Attributes
    ----------
    layers : The layers from the mudline down; they must reach the toe.
    mudline : Height of the top of the first layer [m].
    cyclic : Whether sand and clay follow their curves for cyclic loading.
    toe : Whether the bottom of the pile is free or clamped.
    scour : Depth of soil washed away [m]. Depth and overburden count from the new surface.
    """

    layers: Sequence[Layer]
    mudline: Number = 0.0
    cyclic: bool = False
    toe: Literal["free", "clamped"] = "free"
    _: KW_ONLY
    scour: Number = 0.0

    def __post_init__(self) -> None:
        self._sequence("layers", Layer)
        if not self.layers:
            raise InputError("Soil needs at least one layer")
        self._expect("cyclic", bool)
        checks.choice("Soil toe", self.toe, ("free", "clamped"))
        self._numbers("any", "mudline")
        self._numbers("non-negative", "scour")

    @property
    def _boundaries(self) -> list[Number]:
        """Heights of the top of each layer, and of the bottom of the last."""
        heights = [self.mudline]
        for layer in self.layers:
            heights.append(heights[-1] - layer.thickness)
        return heights


def _stress(soil: Soil, heights: Array) -> Array:
    """Vertical effective stress [Pa] from the soil that scour has left."""
    surface, bounds = soil.mudline - soil.scour, soil._boundaries
    stress = np.zeros((1, 1))
    for layer, top, bottom in zip(soil.layers, bounds, bounds[1:], strict=False):
        cover = np.minimum(top, surface) - np.maximum(bottom, heights)
        stress = stress + layer.unit_weight * np.maximum(cover, 0.0)
    return stress


def ground_at(soil: Soil, top: Number, heights: Array, diameters: Array) -> Ground:
    """The conditions at heights within the layer that starts at ``top``."""
    depth = np.maximum(soil.mudline - soil.scour - heights, 0.0)
    arrays = np.broadcast_arrays(depth, top - heights, _stress(soil, heights), diameters)
    return Ground(arrays[0], arrays[1], arrays[2], arrays[3], soil.cyclic)


def _transition(soil: Soil, diameters: Array) -> Array:
    """The depth [m] at which flow around the pile first limits the resistance of any clay.

    The deepest clay layer is taken to go on downwards, at its last strength.
    """
    surface, bounds = soil.mudline - soil.scour, soil._boundaries
    found: Array = np.full((1, 1), np.inf)
    clays = [part for part in zip(soil.layers, bounds, strict=False) if isinstance(part[0], Clay)]
    for layer, top in clays:
        assert isinstance(layer, Clay)
        bottom = stack([top - layer.thickness])
        high = np.maximum(stack([np.minimum(top, surface)]), bottom)
        # Within a layer, flow less wedge resistance is a parabola in the share of its depth.
        resistances = (
            layer._shallow_and_deep(ground_at(soil, top, heights, diameters))
            for heights in (high, (high + bottom) / 2, bottom)
        )
        start, middle, missing = (flow - wedge for wedge, flow in resistances)
        curvature, slope = 2 * (start - 2 * middle + missing), 4 * middle - 3 * start - missing
        with np.errstate(all="ignore"):
            root = np.sqrt(slope**2 - 4 * curvature * start)
            share = np.where(
                slope > 0, -(slope + root) / (2 * curvature), 2 * start / (root - slope)
            )
        share = np.where(start < 0, 0.0, share)
        within = surface - high + np.clip(share, 0, 1) * (high - bottom)
        depth = np.where((share >= 0) & (share <= 1), within, np.inf)
        if layer is clays[-1][0]:
            strength = ends(layer.strength)[0]
            rate = layer.unit_weight * diameters + layer.j * strength
            depth = np.minimum(depth, surface - bottom + np.maximum(missing, 0.0) / rate)
        found = np.minimum(found, depth)
    return np.maximum(found, 1e-300)


def curve_of(soil: Soil, layer: Layer, ground: Ground) -> Array | Tanh | Polyline:
    """A layer's resistance per metre of pile: a modulus if it is linear, else a curve."""
    if isinstance(layer, Winkler):
        return layer._modulus(ground)
    if isinstance(layer, Clay):
        return layer._curve(ground, _transition(soil, ground.diameter) if soil.cyclic else 0.0)
    return layer._curve(ground)
