"""What a structure is made of: materials, tubes, masses, dashpots and the water around it."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Flags
from stanchion.fem.core.batch import Description, Number, require
from stanchion.fem.core.doubts import warn_of_units
from stanchion.fem.core.taper import Taper, check_tapers, ends

_RIGID = 1e13  # [Pa]; no material is as stiff, so such a modulus stands for a rigid link


def check_wall(owner: str, diameter: Number | Taper, thickness: Number | Taper) -> None:
    """Refuse a wall that is thicker than its tube's radius."""
    lower, upper = map(np.divide, ends(thickness), ends(diameter))
    ratio = 2 * np.maximum(lower, upper)
    reason = "thickness must not exceed the radius, got {} times the radius (both are in m)"
    require(ratio <= 1, f"{owner} {reason}", ratio)
    widest = np.maximum(*ends(diameter))
    warn_of_units(widest > 100, f"{owner} diameter is {{}} m; is it in mm?", widest)


def ring_area(diameter: Number, thickness: Number) -> Number:
    """Area [m²] of a tube's section."""
    return np.pi * thickness * (diameter - thickness)


def ring_inertia(diameter: Number, thickness: Number) -> Number:
    """Second moment of area [m⁴] of a tube's section, free of cancellation for thin walls."""
    mean = diameter - thickness
    return np.pi / 8 * thickness * mean * (mean * mean + thickness * thickness)


def ring_volume(
    length: Number, diameters: tuple[Number, Number], thicknesses: tuple[Number, Number]
) -> Number:
    """Volume [m³] of a tapered wall; Simpson's rule is exact for it."""
    middle = ring_area((diameters[0] + diameters[1]) / 2, (thicknesses[0] + thicknesses[1]) / 2)
    lower, upper = map(ring_area, diameters, thicknesses)
    return length * (lower + 4 * middle + upper) / 6


@dataclass(frozen=True, eq=False)
class Material(Description):
    """A linear elastic material.

    Parameters
    ----------
    young : float
        Young's modulus [Pa].
    density : float
        Density [kg/m³], with any allowance for paint, bolts and flanges.
    shear : float, optional
        Shear modulus [Pa]; by default that of a Poisson's ratio of 0.3.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    """

    young: Number
    density: Number
    shear: Number | None = None

    def __post_init__(self) -> None:
        self._numbers("positive", "young", *(() if self.shear is None else ("shear",)))
        self._numbers("non-negative", "density")
        for name, modulus in ("young", self.young), ("shear", self.shear):
            if modulus is not None:
                reason = f"Material {name} is {{}} Pa, less than any metal's or concrete's"
                warn_of_units(modulus < 2.5e8, f"{reason}; is it in kPa, MPa or GPa?", modulus)
        is_light = (self.density > 1.5) & (self.density < 25)
        warn_of_units(is_light, "Material density is {} kg/m³; is it in t/m³?", self.density)

    @property
    def _is_rigid(self) -> bool | Flags:
        return self.young > _RIGID

    @property
    def _real_young(self) -> Number:
        """Young's modulus [Pa], or zero where it stands for a rigid link."""
        return np.where(self._is_rigid, 0.0, self.young)

    @property
    def _shear_modulus(self) -> Number:
        return self.young / 2.6 if self.shear is None else self.shear


@dataclass(frozen=True, eq=False, kw_only=True)
class Tube(Description):
    """A length of circular tube. A step in the wall is the joint between two tubes.

    Parameters
    ----------
    bottom, top : float
        Heights of its ends [m].
    diameter, thickness : float or Taper
        Outer diameter and wall thickness [m].
    material : Material
        What it is made of.
    elements : int, optional
        Number of equal beam elements. By default none is longer than a fortieth of the tower, nor
        than 1 m in a tube that reaches into soil.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tube = fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)
    >>> round(tube.mass)  # ρπt(D − t)L
    353350
    """

    bottom: Number
    top: Number
    diameter: Number | Taper
    thickness: Number | Taper
    material: Material
    elements: int | None = None

    def __post_init__(self) -> None:
        self._expect("material", Material)
        check_tapers(self, "positive", "diameter", "thickness")
        self._numbers("any", "bottom", "top")
        if self.elements is not None:
            count = checks.count("Tube elements", self.elements, limit=limits.ELEMENTS)
            self._set("elements", count)
        reason = "Tube top must lie above its bottom, got top {} and bottom {}"
        require(self.top > self.bottom, reason, self.top, self.bottom)
        check_wall("Tube", self.diameter, self.thickness)

    @property
    def volume(self) -> Number:
        """Volume of the wall [m³]."""
        return ring_volume(self.top - self.bottom, ends(self.diameter), ends(self.thickness))

    @property
    def mass(self) -> Number:
        """Mass of the wall [kg]."""
        return self.volume * self.material.density


@dataclass(frozen=True, eq=False)
class Mass(Description):
    """A lumped mass with rotary inertia, such as the rotor-nacelle assembly, fixed to the tower.

    Parameters
    ----------
    at : float
        Height of the fixing [m].
    mass : float
        Mass [kg].
    inertia : float
        Rotary inertia about its own centre [kg m²].
    offset : float
        Height of its centre above the fixing [m], on a rigid arm.
    overhang : float
        Horizontal distance of its centre from the axis [m], positive along u, and so negative for
        an upwind rotor. It adds rotary inertia, and with gravity a moment.

    Examples
    --------
    >>> from stanchion import fem
    >>> nacelle = fem.Mass(at=87.6, mass=350e3, inertia=2.35e7, offset=1.75)
    """

    at: Number
    mass: Number
    inertia: Number = 0.0
    offset: Number = 0.0
    _: KW_ONLY
    overhang: Number = 0.0

    def __post_init__(self) -> None:
        self._numbers("any", "at", "offset", "overhang")
        self._numbers("non-negative", "mass", "inertia")


@dataclass(frozen=True, eq=False)
class Dashpot(Description):
    """A lateral viscous damper to the ground, such as the aerodynamic damping of a rotor.

    Parameters
    ----------
    at : float
        Height of the fixing [m].
    coefficient : float
        Force per unit velocity [N s/m].
    offset : float
        Height of the damper above the fixing [m], on a rigid arm.

    Examples
    --------
    >>> from stanchion import fem
    >>> aerodynamic = fem.Dashpot(at=87.6, coefficient=7e4, offset=2.4)
    """

    at: Number
    coefficient: Number
    offset: Number = 0.0

    def __post_init__(self) -> None:
        self._numbers("any", "at", "offset")
        self._numbers("non-negative", "coefficient")


@dataclass(frozen=True, eq=False)
class Water(Description):
    """Still water around the tower, from the mudline or the base up: added mass and marine growth.

    Parameters
    ----------
    level : float
        Height of the surface [m].
    density : float
        Density [kg/m³].
    added_mass : float
        Coefficient on the displaced mass; about 2 counts the water in a flooded pile.
    growth : float or Taper
        Thickness of marine growth [m], from the mudline or base up to ``level``. It has mass, and
        widens the tube for added mass and for waves.
    growth_density : float
        Its density [kg/m³].

    Examples
    --------
    >>> from stanchion import fem
    >>> sea = fem.Water(level=0, growth=0.1)
    """

    level: Number = 0.0
    density: Number = 1025.0
    added_mass: Number = 1.0
    _: KW_ONLY
    growth: Number | Taper = 0.0
    growth_density: Number = 1325.0

    def __post_init__(self) -> None:
        self._numbers("any", "level")
        self._numbers("positive", "density", "growth_density")
        self._numbers("non-negative", "added_mass")
        check_tapers(self, "non-negative", "growth")
        thickest = np.maximum(*ends(self.growth))
        require(thickest < 2, "Water growth is a thickness in m, not mm; got {}", thickest)

    def _growth_at(self, heights: Number, bed: Number) -> Number:
        """Thickness of the growth [m] at heights up to ``level``; nothing grows below the bed."""
        bottom, top = ends(self.growth)
        share = np.maximum(heights - bed, 0.0) / np.maximum(self.level - bed, 1e-300)
        return bottom + (top - bottom) * np.minimum(share, 1.0)

    @property
    def _has_growth(self) -> bool:
        return any(np.any(end) for end in ends(self.growth))
