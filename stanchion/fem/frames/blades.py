"""A blade as a table of stations, and the aerofoils along it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Description, column
from stanchion.fem.structure.components import Material


def _check_table(owner: Description, axis: str, names: Sequence[str]) -> None:
    rows = column(owner._label(axis), getattr(owner, axis), increasing=True)
    if len(rows) < 2:
        raise InputError(f"{owner._label(axis)} needs at least two rows")
    owner._set(axis, rows)
    for name in names:
        if getattr(owner, name) is not None:
            values = column(owner._label(name), getattr(owner, name))
            if len(values) != len(rows):
                raise InputError(
                    f"{owner._label(name)} has {len(values)} rows, but {axis} has {len(rows)}"
                )
            owner._set(name, values)


@dataclass(frozen=True, eq=False)
class Aerofoil(Description):
    """An aerofoil polar: aerodynamic coefficients by angle of attack, linear between rows.

    Parameters
    ----------
    angles : array
        Increasing angles of attack [degrees], within ±180; they must cover those that arise.
    lift, drag : array
        Coefficients of lift and drag.
    moment : array, optional
        Coefficient of the nose-up moment about the blade's axis; zero by default.

    Examples
    --------
    >>> from stanchion import fem
    >>> foil = fem.Aerofoil(angles=[-10, 0, 12], lift=[-0.7, 0.4, 1.4], drag=[0.02, 0.006, 0.02])
    """

    angles: Column
    lift: Column
    drag: Column
    moment: Column | None = None

    _tables = ("angles", "lift", "drag", "moment")

    def __post_init__(self) -> None:
        _check_table(self, "angles", self._tables[1:])
        if min(self.drag) < 0:
            raise InputError(f"Aerofoil drag must not be negative, got {min(self.drag):g}")

    def _coefficients(self, attack: Array) -> list[Array]:
        outside = attack[(attack < self.angles[0]) | (attack > self.angles[-1])]
        if outside.size:
            raise InputError(
                f"Aerofoil angles run from {self.angles[0]:g} to {self.angles[-1]:g} degrees, "
                f"but the blade meets the wind at {outside[0]:.4g}"
            )
        moment = np.zeros(len(self.angles)) if self.moment is None else self.moment
        return [np.interp(attack, self.angles, table) for table in (self.lift, self.drag, moment)]


@dataclass(frozen=True, eq=False)
class Blade(Description):
    """A straight blade, with every column linear between its stations.

    Parameters
    ----------
    radii : array
        Increasing distances of the stations from the centre of the hub [m].
    chords : array
        Chord [m].
    twists : array
        Turn of the chord from the rotor's plane towards feather [degrees].
    areas : array
        Area of the structural section [m²].
    flap_inertias, edge_inertias : array
        Its second moments [m⁴] for bending across and along the chord.
    torsions : array
        Its torsion constant [m⁴].
    material : Material
        What it is made of.
    aerofoil : Aerofoil or list of Aerofoil
        One aerofoil, or one for each station.
    polars : array, optional
        Polar moment for the inertia of twisting [m⁴]; by default flap plus edge.
    elements : int
        About how many elements it has; there is at least one between two stations.

    Examples
    --------
    >>> from stanchion import fem
    >>> glass = fem.Material(young=30e9, density=1800)
    >>> foil = fem.Aerofoil(angles=[-180, 180], lift=[0, 0], drag=[1, 1])
    >>> blade = fem.Blade(
    ...     radii=[2, 40], chords=[3, 1], twists=[12, 0], areas=[0.1, 0.1],
    ...     flap_inertias=[0.02, 0.001], edge_inertias=[0.06, 0.003], torsions=[0.02, 0.001],
    ...     material=glass, aerofoil=foil,
    ... )
    """

    _: KW_ONLY
    radii: Column
    chords: Column
    twists: Column
    areas: Column
    flap_inertias: Column
    edge_inertias: Column
    torsions: Column
    material: Material
    aerofoil: Aerofoil | Sequence[Aerofoil]
    polars: Column | None = None
    elements: int = 35

    _tables = (
        "radii",
        "twists",
        "chords",
        "areas",
        "flap_inertias",
        "edge_inertias",
        "torsions",
        "polars",
    )

    def __post_init__(self) -> None:
        _check_table(self, "radii", self._tables[1:])
        if self.radii[0] < 0:
            raise InputError(f"Blade radii must not be negative, got {self.radii[0]:g}")
        for name in self._tables[2:]:
            if (values := getattr(self, name)) is not None and values.min() <= 0:
                raise InputError(f"Blade {name} must be positive, got {values.min():g}")
        self._expect("material", Material)
        self._set("elements", checks.count("Blade elements", self.elements, limit=limits.ELEMENTS))
        if not isinstance(self.aerofoil, Aerofoil):
            self._sequence("aerofoil", Aerofoil)
            if len(self.aerofoil) != len(self.radii):
                raise InputError(
                    f"Blade needs one aerofoil, or one for each of its {len(self.radii)} stations"
                )

    def _aerofoil(self, station: int) -> Aerofoil:
        return self.aerofoil if isinstance(self.aerofoil, Aerofoil) else self.aerofoil[station]
