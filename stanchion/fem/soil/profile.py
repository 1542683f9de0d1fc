"""A profile of soil layers around a pile."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import accumulate
from operator import sub
from typing import Literal

from stanchion import checks
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, Number
from stanchion.fem.soil.base import Layer, Strata


@dataclass(frozen=True, eq=False)
class Soil(Description):
    """A soil profile: layers of springs around the part of the tower that lies below the mudline.

    Each layer is a `Sand`, `Clay`, `PisaSand`, `PisaClay`, `Winkler` or `PYTable`.

    Parameters
    ----------
    layers : list of layers
        The layers from the mudline down; they must reach the toe.
    mudline : float
        Height of the top of the first layer [m].
    cyclic : bool
        Whether sand and clay follow their curves for cyclic loading. PISA has none.
    toe : {"free", "clamped"}
        Whether the bottom of the pile is free or clamped.
    scour : float
        Depth of soil washed away [m]. Depth and overburden count from the new surface.

    Examples
    --------
    >>> from stanchion import fem
    >>> layers = [fem.Sand(5, unit_weight=9e3, friction_angle=33), fem.Sand(35, 10e3, 38)]
    >>> fem.Soil(layers, mudline=-20).boundaries
    [-20.0, -25.0, -60.0]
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
        for layer in self.layers if self.cyclic else ():
            if not layer._has_cyclic_curves:
                name = type(layer).__name__
                raise InputError(f"{name} is a model of monotonic loading; Soil cannot be cyclic")
        checks.choice("Soil toe", self.toe, ("free", "clamped"))
        self._numbers("any", "mudline")
        self._numbers("non-negative", "scour")

    @property
    def boundaries(self) -> list[Number]:
        """Heights [m] of the top of each layer, and of the bottom of the last, before scour."""
        return list(accumulate((x.thickness for x in self.layers), sub, initial=self.mudline))

    def _strata(self, toe: Number) -> Strata:
        """The layers in their places, around a pile that ends at this height [m]."""
        surface = self.mudline - self.scour
        return Strata(self.layers, self.boundaries, surface=surface, toe=toe, cyclic=self.cyclic)
