"""Forces and stresses in the cross-sections of a tower."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.fem.core.batch import Column, column, leading
from stanchion.fem.kernels.bending import SHEAR_AREA
from stanchion.fem.planar.assembly import Model, Quantity
from stanchion.fem.planar.mesh import Sites
from stanchion.fem.solvers.system import Terms, evaluate
from stanchion.fem.structure.components import ring_area, ring_inertia
from stanchion.fem.structure.tower import Tower
from stanchion.summary import summary

RESPONSES: tuple[Quantity, ...] = ("displacement", "rotation", "shear", "moment")
STATIONS = (0.0, 0.5, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sections(Tabular):
    """Displacements, section forces and stresses along a tower, from the bottom up.

    Arrays have shape (..., sections).

    Attributes
    ----------
    heights, diameter, thickness : ndarray
        Where each section is, and its size [m].
    tube : ndarray
        The index of the tube that it belongs to.
    displacement, rotation : ndarray
        Lateral displacement [m] and rotation [rad].
    shear, moment : ndarray
        Horizontal force [N] and bending moment [N m], P-delta included.
    compression : ndarray
        Axial force [N]; zero without gravity.
    """

    heights: Array
    diameter: Array
    thickness: Array
    tube: NDArray[np.intp]
    displacement: Array
    rotation: Array
    shear: Array
    moment: Array
    compression: Array

    @property
    def bending_stress(self) -> Array:
        """Stress at the outer fibre from the moment alone [Pa], with the moment's sign."""
        return self.moment / section_modulus(self.diameter, self.thickness)

    @property
    def axial_stress(self) -> Array:
        """Compressive stress from the weight above [Pa]."""
        return self.compression / ring_area(self.diameter, self.thickness)

    @property
    def stress(self) -> Array:
        """Largest normal stress in the section [Pa]: bending plus weight."""
        return abs(self.bending_stress) + self.axial_stress

    @property
    def shear_stress(self) -> Array:
        """Largest shear stress [Pa], at the neutral axis of a thin wall."""
        return abs(self.shear) / (SHEAR_AREA * ring_area(self.diameter, self.thickness))

    @property
    def von_mises(self) -> Array:
        """Largest von Mises stress around the circumference [Pa]."""
        axial, bending, shear = self.axial_stress, abs(self.bending_stress), self.shear_stress
        with np.errstate(all="ignore"):
            # At an angle with cosine c the square is (axial + bending c)² + 3 shear² (1 − c²).
            curvature = 3 * shear**2 - bending**2
            cosine = axial * bending / curvature
            aside = np.sqrt((axial + bending * cosine) ** 2 + 3 * shear**2 * (1 - cosine**2))
            return np.where(curvature > axial * bending, aside, axial + bending)

    def __repr__(self) -> str:
        return summary(self, "heights", "displacement", "moment", "stress")


def section_modulus(diameter: Array, thickness: Array) -> Array:
    """Moment per unit stress at the outer fibre [m³]."""
    return 2 * ring_inertia(diameter, thickness) / diameter


def at_owners(cuts: Sites, values: NDArray[Any]) -> Array:
    """Values at sites, gathered to the heights that own them."""
    terms = Terms(cuts.owner, np.arange(len(values)), cuts.weight)
    return evaluate([terms], values, int(cuts.owner[-1]) + 1)


def geometry(model: Model, cuts: Sites) -> dict[str, Array]:
    """The fields of ``Sections`` that do not depend on the loads."""
    mesh = model.mesh
    found = {
        "heights": mesh.height(cuts),
        "diameter": mesh.diameter(cuts),
        "thickness": mesh.thickness(cuts),
        "tube": mesh.tube[cuts.element, None],
        "compression": model.compression(cuts),
    }
    return {name: at_owners(cuts, values) for name, values in found.items()}


def weaker_side(model: Model, heights: Array) -> tuple[Array, Array, Array]:
    """Section modulus [m³], axial stress [Pa] and thickness [m]; at a step, of the weaker wall."""
    below, above = (
        geometry(model, model.mesh.points(heights, upper=side)) for side in (False, True)
    )
    moduli = [section_modulus(side["diameter"], side["thickness"]) for side in (below, above)]
    side = {
        name: np.where(moduli[1] < moduli[0] * (1 - 1e-9), above[name], below[name])
        for name in below
    }
    axial = side["compression"] / ring_area(side["diameter"], side["thickness"])
    return section_modulus(side["diameter"], side["thickness"]), axial, side["thickness"]


def joined(models: Sequence[Model], parts: Sequence[Array]) -> Array:
    """The arrays of consecutive groups as one, with the sample last."""
    whole = np.empty((*parts[0].shape[:-1], models[-1].part.stop))
    for model, part in zip(models, parts, strict=True):
        whole[..., model.part] = part
    return whole


def gather(
    models: Sequence[Model], parts: Sequence[dict[str, Array]], collapsed: Flags, size: int | None
) -> Sections:
    """The sections of all groups; the responses of collapsed samples are infinite."""
    columns: dict[str, Any] = {
        field.name: joined(models, [part[field.name] for part in parts])
        for field in fields(Sections)
    }
    for name in RESPONSES:
        columns[name][:, collapsed] = np.inf
    columns["tube"] = columns["tube"].astype(np.intp)
    return Sections(**{name: leading(values, size) for name, values in columns.items()})


def checked_heights(tower: Tower, heights: Column | None) -> Array | None:
    """Heights [m] on the tower that all samples share, as (heights, 1)."""
    if heights is None:
        return None
    given = column("heights", heights)
    for extreme in given.min(), given.max():
        tower._check_height("heights", float(extreme))
    return given[:, None]


def sections_of(
    model: Model, heights: Array | None, read: Callable[[Quantity, Sites], Array]
) -> dict[str, Array]:
    """The fields of ``Sections`` at some heights, or at the ends and middle of every element."""
    cuts = model.mesh.stations(STATIONS) if heights is None else model.mesh.points(heights)
    return geometry(model, cuts) | {name: read(name, cuts) for name in RESPONSES}
