"""What a soil layer is: the ground that it sees, and the reactions that it gives a pile."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.fem.core.batch import Description, Number, stack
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


def span_of(value: Number | Taper, unit: float) -> str:
    """A property from the top of its layer down, in some unit; of a batch, its median."""
    return " to ".join(dict.fromkeys(f"{np.median(end) / unit:.3g}" for end in ends(value)[::-1]))


class Layer(Description, ABC):
    """A layer of soil.

    A subclass is a frozen dataclass with a ``thickness`` [m] and an effective ``unit_weight``
    [N/m³]. It implements ``_reactions``. It may override ``label``, ``_toe_reactions``,
    ``_check_pile``, ``_is_stiff`` and ``_has_cyclic_curves``.
    """

    thickness: Number
    unit_weight: Number

    _has_cyclic_curves = True  # false for a model of monotonic loading only

    @abstractmethod
    def _reactions(self, ground: Ground) -> Sequence[Reaction]:
        """The reactions on a metre of the pile's shaft."""

    def _toe_reactions(self, ground: Ground) -> Sequence[Reaction]:
        """The reactions on the base of a pile that ends in this layer."""
        return ()

    def _check_pile(self, ground: Ground, touches: Flags, holds_toe: Flags) -> None:
        """Refuse or doubt a pile; ``ground`` is at the top and bottom of its part in this layer."""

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
        if not isinstance(value, Taper):
            return np.atleast_2d(value)
        bottom, top = ends(value)
        return top + (bottom - top) * (ground.within / self.thickness)


class Strata:
    """The layers of a group of samples in their places, with the overburden on each."""

    def __init__(
        self,
        layers: Sequence[Layer],
        boundaries: Sequence[Number],
        *,
        surface: Number,
        toe: Number,
        cyclic: bool,
    ) -> None:
        self.layers, self.boundaries = layers, boundaries
        self.surface, self.toe, self.cyclic = surface, toe, cyclic
        self.length = surface - toe  # of the embedded pile [m]
        self.memo: dict[str, Any] = {}  # what one layer has worked out for all
        self.tops = [np.minimum(top, surface) for top in boundaries]  # after scour
        self._stresses: list[Number] = [0.0]
        for layer, top, bottom in zip(layers, self.tops, self.tops[1:], strict=False):
            self._stresses.append(self._stresses[-1] + layer.unit_weight * (top - bottom))

    def holds_toe(self, index: int) -> Flags:
        """Whether the pile ends in a layer; a toe on a boundary is in the layer above."""
        toe = self.toe + 1e-9 * self.length
        is_last = index == len(self.layers) - 1
        return np.asarray((self.tops[index] > toe) & ((self.tops[index + 1] <= toe) | is_last))

    def check_pile(self, diameter: Number) -> None:
        """Let each layer judge a pile of this diameter [m] at its toe."""
        for index, layer in enumerate(self.layers):
            top, bottom = self.tops[index], np.maximum(self.tops[index + 1], self.toe)
            touches = np.atleast_1d(top - bottom > 1e-9 * self.length)
            if touches.any():
                ground = self.ground(index, stack([top, bottom]), stack([diameter]))
                layer._check_pile(ground, touches, self.holds_toe(index))

    def ground(self, index: int, heights: Array, diameters: Array) -> Ground:
        """The conditions at heights [m] within one layer."""
        cover = np.maximum(self.tops[index] - heights, 0.0)
        stress = self._stresses[index] + self.layers[index].unit_weight * cover
        depth, within = np.maximum(self.surface - heights, 0.0), self.boundaries[index] - heights
        depth, within, stress, diameters = np.broadcast_arrays(depth, within, stress, diameters)
        return Ground(depth, within, stress, diameters, self)
