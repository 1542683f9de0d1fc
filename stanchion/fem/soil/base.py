"""What a soil layer is: the ground that it sees, and the reactions that it gives a pile."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.core.batch import Description, Number
from stanchion.fem.core.doubts import warn_of_units
from stanchion.fem.core.taper import Taper, ends
from stanchion.fem.solvers.spring_laws import SpringLaw


class Ground(NamedTuple):
    """The conditions at some points of one layer, as arrays of shape (points, samples)."""

    depth: Array  # below the soil's surface, after scour [m]
    within: Array  # below the top of the layer [m]
    stress: Array  # vertical effective stress [Pa]
    diameter: Array  # of the pile [m]
    strata: "Strata"  # all layers, for a curve that depends on others


class Reaction(NamedTuple):
    """A force against the pile's displacement, or a moment against its rotation."""

    law: SpringLaw
    on: Literal["displacement", "rotation"] = "displacement"


class Layer(Description, ABC):
    """A layer of soil.

    A subclass is a frozen dataclass with a ``thickness`` [m] and an effective ``unit_weight``
    [N/m³]. It implements ``_reactions``, and may override ``label`` and ``_is_stiff``.
    """

    thickness: Number
    unit_weight: Number

    @abstractmethod
    def _reactions(self, ground: Ground) -> Sequence[Reaction]:
        """The reactions on a metre of the pile's shaft."""

    @property
    def label(self) -> str:
        """A few words for a drawing of the soil; of a batch, its median."""
        return type(self).__name__

    def _is_stiff(self) -> Number:
        """Zero in the samples where the layer gives no support at all."""
        return 1.0

    def _check_weight(self) -> None:
        is_light = (self.unit_weight > 0) & (self.unit_weight < 100)
        reason = f"{self._label('unit_weight')} is {{}} N/m³; is it in kN/m³?"
        warn_of_units(is_light, reason, self.unit_weight)

    def _check_size(self, name: str, least: float, unit: str, slip: str) -> None:
        """Warn of a property below ``least``, unless the layer is thin, as in a cone test."""
        largest = np.maximum(*ends(getattr(self, name)))
        is_small = (largest > 0) & (largest < least) & (self.thickness > 0.5)
        warn_of_units(is_small, f"{self._label(name)} is {{}} {unit}; is it in {slip}?", largest)

    def _local(self, value: Number | Taper, ground: Ground) -> Array:
        """A property that may vary through the layer, at the points of ``ground``."""
        bottom, top = ends(value)
        return top + (bottom - top) * (ground.within / self.thickness)


class Strata:
    """The layers of a group of samples in their places, with the overburden on each."""

    def __init__(
        self, layers: Sequence[Layer], boundaries: Sequence[Number], surface: Number, cyclic: bool
    ) -> None:
        self.layers, self.boundaries = layers, boundaries
        self.surface, self.cyclic = surface, cyclic
        self.memo: dict[str, Any] = {}  # what one layer has worked out for all
        self.tops = [np.minimum(top, surface) for top in boundaries]  # after scour
        self._stresses: list[Number] = [0.0]
        for layer, top, bottom in zip(layers, self.tops, self.tops[1:], strict=False):
            self._stresses.append(self._stresses[-1] + layer.unit_weight * (top - bottom))

    def ground(self, index: int, heights: Array, diameters: Array) -> Ground:
        """The conditions at heights [m] within one layer."""
        cover = np.maximum(self.tops[index] - heights, 0.0)
        stress = self._stresses[index] + self.layers[index].unit_weight * cover
        depth, within = np.maximum(self.surface - heights, 0.0), self.boundaries[index] - heights
        depth, within, stress, diameters = np.broadcast_arrays(depth, within, stress, diameters)
        return Ground(depth, within, stress, diameters, self)
