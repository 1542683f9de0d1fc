"""What holds a tower without soil layers: a clamp, or pile-head springs."""

from dataclasses import dataclass

import numpy as np

from stanchion.fem.core.batch import Description, Number, batch_size, expect, number, require
from stanchion.fem.core.doubts import warn_of_units
from stanchion.fem.soil.profile import Soil


@dataclass(frozen=True)
class Clamped(Description):
    """No displacement and no rotation at the base."""


@dataclass(frozen=True, eq=False)
class Springs(Description):
    """Massless springs at the base: H = lateral u + coupling θ, M = coupling u + rotational θ.

    Attributes
    ----------
    lateral : Lateral stiffness [N/m].
    rotational : Rotational stiffness [N m/rad].
    coupling : Cross stiffness [N/rad]; negative for a pile, since θ = du/dz with z up.
    """

    lateral: Number
    rotational: Number
    coupling: Number = 0.0

    def __post_init__(self) -> None:
        self._numbers("positive", "lateral", "rotational")
        self._numbers("any", "coupling")
        bound = np.sqrt(self.lateral) * np.sqrt(self.rotational)
        require(
            abs(self.coupling) < bound * (1 - 1e-14),
            "Springs are not positive definite: the size of coupling must be below "
            "√(lateral × rotational) = {}, got {}",
            bound,
            self.coupling,
        )

    @classmethod
    def fleming(
        cls,
        pile_stiffness: Number,
        diameter: Number,
        shear_modulus: Number,
        poisson: Number = 0.25,
        coupled: bool = True,
    ) -> "Springs":
        """The head springs of a long, flexible pile in uniform soil, after Fleming.

        Parameters
        ----------
        pile_stiffness : Bending stiffness EI of the pile [N m²].
        diameter : Outer diameter of the pile [m].
        shear_modulus, poisson : Shear modulus [Pa] and Poisson's ratio of the soil.
        coupled : False drops the cross terms of the flexibility before inverting it.
        """
        bending = number("Springs pile_stiffness", pile_stiffness, "positive")
        diameter = number("Springs diameter", diameter, "positive")
        shear = number("Springs shear_modulus", shear_modulus, "positive")
        warn_of_units(shear < 2e5, "Springs shear_modulus is {} Pa; is it in kPa or MPa?", shear)
        poisson = number("Springs poisson", poisson, "non-negative")
        require(poisson <= 0.5, "Springs poisson must not exceed 0.5, got {}", poisson)
        expect("Springs coupled", coupled, bool)
        batch_size(pile_stiffness=bending, diameter=diameter, shear_modulus=shear, poisson=poisson)
        soil = shear * (1 + 0.75 * poisson)
        solid_pile = bending / (np.pi * diameter**4 / 64)
        bed = 10 * soil * (solid_pile / soil) ** -0.14
        length = (bending / bed) ** 0.25
        if coupled:
            return cls(2**0.5 * bed * length, 2**0.5 * bed * length**3, -bed * length**2)
        return cls(bed * length / 2**0.5, bed * length**3 / 2**0.5)


Foundation = Clamped | Springs | Soil
