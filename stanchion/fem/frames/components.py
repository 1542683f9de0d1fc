"""What a frame is made of. Vectors are in the global axes, with z up."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import (
    Description,
    Number,
    Sign,
    batch_size,
    number,
    require,
    sequence,
)
from stanchion.fem.core.taper import Taper, check_tapers, ends
from stanchion.fem.structure.components import Material, check_wall, ring_area, ring_inertia

Vector = tuple[Number, Number, Number]
"""Components along x, y and z; each may be a batch."""
Freedom = Literal["x", "y", "z", "rx", "ry", "rz"]
FREEDOMS: tuple[Freedom, ...] = get_args(Freedom)
ZERO: Vector = (0.0, 0.0, 0.0)


def check_vectors(owner: Description, sign: Sign, *names: str) -> None:
    """Check attributes that hold three numbers."""
    for name in names:
        given, label = getattr(owner, name), owner._label(name)
        if not isinstance(given, list | tuple) or len(given) != 3:
            raise InputError(f"{label} must be a list or tuple of three numbers, for x, y and z")
        parts = zip("xyz", given, strict=True)
        owner._set(name, tuple(number(f"{label} {axis}", part, sign) for axis, part in parts))
    batch_size(owner)


def along(value: Number | Taper, share: Array) -> Array:
    """A quantity at some shares of a member's length; a taper's bottom is at its start."""
    start, end = ends(value)
    return start + (end - start) * share


class Properties(NamedTuple):
    """Area [m²] and the constants [m⁴] of some cross-sections."""

    area: Number
    inertia_y: Number
    inertia_z: Number
    torsion: Number
    polar: Number


@dataclass(frozen=True, eq=False)
class Node(Description):
    """A node of a `Frame`: a named point.

    Parameters
    ----------
    name : str
        What members, supports, loads and results call it.
    x, y, z : float
        Its coordinates [m].

    Examples
    --------
    >>> from stanchion import fem
    >>> hub = fem.Node("hub", x=-5, z=90)
    """

    name: str
    x: Number = 0.0
    y: Number = 0.0
    z: Number = 0.0

    def __post_init__(self) -> None:
        self._expect("name", str)
        self._numbers("any", "x", "y", "z")


@dataclass(frozen=True, eq=False)
class TubeSection(Description):
    """A circular hollow section, for a `Member`.

    Parameters
    ----------
    diameter, thickness : float or Taper
        Outer diameter and wall thickness [m].

    Examples
    --------
    >>> from stanchion import fem
    >>> brace = fem.TubeSection(diameter=0.8, thickness=0.02)
    """

    diameter: Number | Taper
    thickness: Number | Taper

    def __post_init__(self) -> None:
        check_tapers(self, "positive", "diameter", "thickness")
        check_wall("TubeSection", self.diameter, self.thickness)

    def _properties(self, share: Array) -> Properties:
        wall = along(self.diameter, share), along(self.thickness, share)
        inertia = ring_inertia(*wall)
        return Properties(ring_area(*wall), inertia, inertia, 2 * inertia, 2 * inertia)


@dataclass(frozen=True, eq=False)
class GeneralSection(Description):
    """Any section whose centroid is its shear centre, in the member's own axes.

    Parameters
    ----------
    area : float or Taper
        Area [m²].
    inertia_y, inertia_z : float or Taper
        Second moments of area about y and z [m⁴]; the first resists deflection along z.
    torsion : float or Taper
        Saint-Venant's torsion constant [m⁴].
    polar : float or Taper, optional
        Polar moment for the inertia of twisting [m⁴]; by default the sum of the second moments.

    Examples
    --------
    >>> from stanchion import fem
    >>> square_bar = fem.GeneralSection(0.01, inertia_y=8.33e-6, inertia_z=8.33e-6, torsion=1.41e-5)
    """

    area: Number | Taper
    inertia_y: Number | Taper
    inertia_z: Number | Taper
    torsion: Number | Taper
    _: KW_ONLY
    polar: Number | Taper | None = None

    def __post_init__(self) -> None:
        optional = () if self.polar is None else ("polar",)
        check_tapers(self, "positive", "area", "inertia_y", "inertia_z", "torsion", *optional)

    def _properties(self, share: Array) -> Properties:
        given = self.area, self.inertia_y, self.inertia_z, self.torsion
        area, about_y, about_z, torsion = (along(value, share) for value in given)
        polar = about_y + about_z if self.polar is None else along(self.polar, share)
        return Properties(area, about_y, about_z, torsion, polar)


@dataclass(frozen=True, eq=False)
class Member(Description):
    """A straight Euler-Bernoulli beam, rigidly joined to two nodes. Its own x runs along it.

    Parameters
    ----------
    start, end : str
        Names of the nodes. A ``Taper``'s bottom is at the start.
    section, material
        Its cross-section and what it is made of.
    elements : int
        Number of equal elements.
    normal : tuple of 3 floats, optional
        A direction in the member's x-z plane; by default z, or x for a vertical member.
    twist : float or Taper
        Turn of the section about the member's x [degrees]; each element takes its middle's.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> leg = fem.Member("foot", "deck", fem.TubeSection(1.2, 0.05), steel, elements=8)
    """

    start: str
    end: str
    section: TubeSection | GeneralSection
    material: Material
    _: KW_ONLY
    elements: int = 10
    normal: Vector | None = None
    twist: Number | Taper = 0.0

    def __post_init__(self) -> None:
        self._expect("start", str)
        self._expect("end", str)
        self._expect("section", TubeSection | GeneralSection)
        self._expect("material", Material)
        self._set("elements", checks.count("Member elements", self.elements, limit=limits.ELEMENTS))
        if self.normal is not None:
            check_vectors(self, "any", "normal")
        check_tapers(self, "any", "twist")


@dataclass(frozen=True, eq=False)
class RigidArm(Description):
    """A rigid link without mass, which makes two nodes move as one body.

    Parameters
    ----------
    start, end : str
        Names of the nodes.

    Examples
    --------
    >>> from stanchion import fem
    >>> nacelle = fem.RigidArm("top", "hub")
    """

    start: str
    end: str

    def __post_init__(self) -> None:
        self._expect("start", str)
        self._expect("end", str)


@dataclass(frozen=True, eq=False)
class Body(Description):
    """A rigid body fixed to a node.

    Parameters
    ----------
    at : str
        Name of the node.
    mass : float
        Mass [kg].
    inertia : tuple of 3 floats
        Rotary inertias about x, y and z through its own centre [kg m²].
    offset : tuple of 3 floats
        Its centre, from the node [m].

    Examples
    --------
    >>> from stanchion import fem
    >>> nacelle = fem.Body("top", mass=240e3, offset=(1.9, 0, 1.75))
    """

    at: str
    mass: Number
    inertia: Vector = ZERO
    offset: Vector = ZERO

    def __post_init__(self) -> None:
        self._expect("at", str)
        check_vectors(self, "non-negative", "inertia")
        check_vectors(self, "any", "offset")
        self._numbers("non-negative", "mass")


@dataclass(frozen=True, eq=False)
class Support(Description):
    """A support of a node: fixed degrees of freedom, springs to the ground, or both.

    Parameters
    ----------
    at : str
        Name of the node.
    fixed : list of str, optional
        Any of "x", "y", "z", "rx", "ry" and "rz"; by default all that have no spring.
    translation : tuple of 3 floats
        Stiffness along x, y and z [N/m].
    rotation : tuple of 3 floats
        Stiffness about x, y and z [N m/rad].
    coupling : float
        Cross stiffness of a vertical pile in both planes [N/rad], as in ``Springs``.

    Examples
    --------
    >>> from stanchion import fem
    >>> fem.Support("foot", rotation=(1e9, 1e9, 0)).fixed
    ('x', 'y', 'z', 'rz')
    """

    at: str
    fixed: Sequence[Freedom] | None = None
    _: KW_ONLY
    translation: Vector = ZERO
    rotation: Vector = ZERO
    coupling: Number = 0.0

    def __post_init__(self) -> None:
        self._expect("at", str)
        check_vectors(self, "non-negative", "translation", "rotation")
        self._numbers("any", "coupling")
        springs = dict(zip(FREEDOMS, (*self.translation, *self.rotation), strict=True))
        if self.fixed is None:
            for name, spring in springs.items():
                reason = f"Support has no spring on {name} in some samples only; give fixed"
                require((spring > 0) | ~np.any(spring), reason)
            self._set("fixed", tuple(name for name in springs if not np.any(springs[name])))
        names = sequence("Support fixed", self.fixed, str)
        self._set("fixed", tuple(checks.choice("freedom", name, FREEDOMS) for name in names))
        bound = np.sqrt(np.minimum(springs["x"] * springs["ry"], springs["y"] * springs["rx"]))
        require(
            (self.coupling == 0) | (np.abs(self.coupling) < bound * (1 - 1e-14)),
            "Support springs are not positive definite: |coupling| must be below {}, got {}",
            bound,
            self.coupling,
        )

    @property
    def _held(self) -> list[int]:
        return sorted({FREEDOMS.index(name) for name in self.fixed or ()})
