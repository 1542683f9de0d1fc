"""What holds a tower without soil layers: a clamp, or pile-head springs."""

from dataclasses import dataclass

import numpy as np

from stanchion.fem.core.batch import Description, Number, batch_size, expect, number, require
from stanchion.fem.core.doubts import warn_of_units
from stanchion.fem.soil.profile import Soil


@dataclass(frozen=True)
class Clamped(Description):
    """A clamped (fixed) base: no displacement and no rotation. It is the default foundation.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> tower.foundation == fem.Clamped()
    True
    """


@dataclass(frozen=True, eq=False)
class Springs(Description):
    """Coupled foundation springs at the base, without mass.

    The force is H = lateral u + coupling θ, and the moment M = coupling u + rotational θ.

    Parameters
    ----------
    lateral : float
        Lateral stiffness [N/m].
    rotational : float
        Rotational stiffness [N m/rad].
    coupling : float
        Cross stiffness [N/rad]; negative for a pile, since θ = du/dz with z up.

    Examples
    --------
    >>> from stanchion import fem
    >>> pile_head = fem.Springs(lateral=2.6e9, rotational=2.6e11, coupling=-2.3e10)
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
        pile_stiffness : float
            Bending stiffness EI of the pile [N m²].
        diameter : float
            Outer diameter of the pile [m].
        shear_modulus, poisson : float
            Shear modulus [Pa] and Poisson's ratio of the soil.
        coupled : bool
            False drops the cross terms of the flexibility before inverting it.

        Returns
        -------
        Springs
            The stiffnesses at the pile head.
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
