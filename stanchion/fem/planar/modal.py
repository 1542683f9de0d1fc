"""Natural modes and linear buckling of a tower."""

from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.fem.core.batch import Number, batch_size, expect, leading
from stanchion.fem.planar.assembly import Model, driver
from stanchion.fem.solvers.static_eigen import OnCollapse, eigenpairs, natural_frequencies, refuse
from stanchion.fem.structure.tower import Tower
from stanchion.summary import summary


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Modes:
    """The lowest bending modes of a tower.

    Attributes
    ----------
    tower : What was analysed.
    frequencies : Undamped natural frequencies [Hz], shape (..., modes); zero after a collapse.
    heights : Heights of the nodes [m] from the bottom up, shape (..., nodes).
    shapes : Displacements of the nodes, shape (..., modes, nodes). The largest of each mode has
        size 1, and the top moves forwards.
    collapsed : Whether each sample buckles under its weight.
    """

    tower: Tower
    frequencies: Array
    heights: Array
    shapes: Array
    collapsed: bool | Flags

    def __repr__(self) -> str:
        return summary(self, "frequencies")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Buckling:
    """The first buckling mode of a tower.

    Attributes
    ----------
    tower : What was analysed.
    factor : The factor on the weight of tubes and masses at which it buckles.
    heights, shape : Heights of the nodes [m] and their displacements, each (..., nodes).
    """

    tower: Tower
    factor: Number
    heights: Array
    shape: Array

    def __repr__(self) -> str:
        return summary(self, "factor")


def _solve(model: Model, count: int, weight: bool) -> tuple[Array, Array, Array, Flags]:
    """Eigenvalues, node heights, mode shapes and stability of a group, with the sample last."""
    system = model.system(mass=not weight, weightless=weight)
    other = model.geometric() if system.mass is None else system.mass
    values, vectors, is_stable = eigenpairs(system, other, count)
    shapes = vectors[:, -2::-2]
    scale = np.copysign(abs(shapes).max(axis=1), shapes[:, -1])[:, None]
    shapes = np.divide(shapes, scale, out=np.zeros(shapes.shape), where=abs(scale) > 0)
    return values, np.broadcast_to(model.mesh.nodes, shapes.shape[1:]), shapes, is_stable


def tower_modal(tower: Tower, count: int, on_collapse: OnCollapse) -> Modes:
    """See ``fem.modal``."""
    size = batch_size(tower)
    analysis = driver(tower, (), size)
    values, heights, shapes, is_stable = analysis.joined(lambda model: _solve(model, count, False))
    collapsed = analysis.collapsed(is_stable, on_collapse)
    return Modes(
        tower=tower,
        frequencies=leading(natural_frequencies(values, size), size),
        heights=leading(heights, size),
        shapes=leading(shapes, size),
        collapsed=leading(collapsed, size),
    )


def buckling(structure: Tower) -> Buckling:
    """Find the factor on the weight of tubes and masses at which a tower buckles elastically.

    The tower's ``gravity`` setting makes no difference; p-y curves act at their first slope.
    """
    expect("structure", structure, Tower)
    size = batch_size(structure)
    analysis = driver(structure, (), size)
    values, heights, shapes, is_stable = analysis.joined(lambda model: _solve(model, 1, True))
    refuse(~is_stable, "the foundation cannot hold the tower even without weight", size)
    refuse(np.isnan(values[0]), "the eigenvalue iteration did not converge", size)
    return Buckling(
        tower=structure,
        factor=leading(values[0], size),
        heights=leading(heights, size),
        shape=leading(shapes[0], size),
    )
