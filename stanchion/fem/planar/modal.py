"""Natural modes and linear buckling of a tower."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.fem.core.batch import Number, batch_size, expect, leading, require, take
from stanchion.fem.planar import modal_damping
from stanchion.fem.planar.assembly import Model, driver
from stanchion.fem.solvers.damping import Rayleigh, checked_damping, checked_ratio
from stanchion.fem.solvers.frequency_response import NormalModes, normal_modes
from stanchion.fem.solvers.static_eigen import OnCollapse, eigenpairs, natural_frequencies, refuse
from stanchion.fem.solvers.system import System
from stanchion.fem.structure.components import Dashpot
from stanchion.fem.structure.tower import Tower
from stanchion.summary import summary


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Modes(Tabular):
    """Result of `modal` for a tower: its lowest natural frequencies and mode shapes in bending.

    Attributes
    ----------
    tower : Tower
        What was analysed.
    frequencies : ndarray
        Undamped natural frequencies [Hz], shape (..., modes); zero after a collapse.
    heights : ndarray
        Heights of the nodes [m] from the bottom up, shape (..., nodes).
    shapes : ndarray
        Displacements of the nodes, shape (..., modes, nodes). The largest of each mode has size 1,
        and the top moves forwards.
    collapsed : bool or ndarray
        Whether each sample buckles under its weight.
    """

    tower: Tower
    frequencies: Array
    heights: Array
    shapes: Array
    collapsed: bool | Flags

    @property
    def masses(self) -> Array:
        """Modal masses [kg] of the ``shapes``, (..., modes); zero after a collapse."""

        def masses(model: Model, system: System, modes: NormalModes) -> Array:
            peak = abs(modes.shapes[..., ::2]).max(axis=-1)
            return np.asarray(np.divide(1, peak**2, out=np.zeros_like(peak), where=peak > 0))

        return self._of_modes(masses)

    @property
    def foundation_shares(self) -> Array:
        """The share of each mode's strain energy in the soil or the base springs, (..., modes)."""
        return self._of_modes(modal_damping.foundation_shares)

    def damping_ratios(self, damping: Number | Rayleigh = 0.0, soil_damping: Number = 0.0) -> Array:
        """Each mode's ratio of critical damping, (..., modes), with the tower's dashpots.

        Parameters
        ----------
        damping : float or Rayleigh
            Structural damping: a ratio in every mode, or a ``Rayleigh``.
        soil_damping : float
            The soil's material damping ratio, which counts by ``foundation_shares``.
        """
        given = checked_damping(damping), checked_ratio("soil_damping", soil_damping)

        def ratios(model: Model, system: System, modes: NormalModes) -> Array:
            own = modal_damping.structural_ratios(model, system, modes, *take(given, model.part))
            return (own + modal_damping.dashpot_ratios(model, modes)) * modes.is_stable[:, None]

        return self._of_modes(ratios, damping=given)

    def dashpot(self, ratio: Number, at: Number, offset: Number = 0.0) -> Dashpot:
        """The `Dashpot` that gives the first mode a damping ratio ζ: c = 2ζω₁m₁/φ².

        Parameters
        ----------
        ratio : float
            The ratio of critical damping; 0.05 is 5 %.
        at, offset : float
            Height of the fixing [m], and of the damper above it [m].
        """
        ratio, place = checked_ratio("ratio", ratio), Dashpot(at, 0.0, offset)
        self.tower._check_height("at", place.at)

        def coefficient(model: Model, system: System, modes: NormalModes) -> Array:
            zeta, own = take((ratio, place), model.part)
            phi = modal_damping.deflections(model, modes, own.at, own.offset)[:, 0]
            return np.where(modes.is_stable, 2 * zeta * modes.omega[:, 0] / phi**2, 0.0)

        c = self._of_modes(coefficient, ratio=ratio, dashpot=place)
        require(np.isfinite(c), "the first mode does not move at {} m", place.at)
        return Dashpot(at, c if c.ndim else float(c), offset)

    def _of_modes(
        self, read: Callable[[Model, System, NormalModes], Array], **given: object
    ) -> Array:
        """Solves again, so that a batch that needs only frequencies pays for nothing more."""
        size = batch_size(self.tower, **given)

        def solve(model: Model) -> list[Array]:
            system = model.system(mass=True)
            return [read(model, system, normal_modes(system, self.frequencies.shape[-1])).T]

        return np.asarray(leading(driver(self.tower, (), size).joined(solve)[0], size))

    def __repr__(self) -> str:
        return summary(self, "frequencies")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Buckling:
    """Result of `buckling`: the critical load factor and the first buckling mode of a tower.

    Attributes
    ----------
    tower : Tower
        What was analysed.
    factor : float
        The factor on the weight of tubes and masses at which it buckles.
    heights, shape : ndarray
        Heights of the nodes [m] and their displacements, each (..., nodes).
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
    """Linear buckling analysis: the critical load factor on a tower's weight.

    That is the weight of its tubes and masses, whatever its ``gravity`` setting. The soil's p-y
    curves act at their initial slope. For local buckling of the wall, see `shell_buckling`.

    Parameters
    ----------
    structure : Tower
        What to analyse.

    Returns
    -------
    Buckling
        The factor, and the shape of the first buckling mode.

    Raises
    ------
    InputError
        If the structure is not a `Tower`.
    AnalysisError
        If the foundation cannot hold even the weightless tower, or the iteration does not converge.

    References
    ----------
    Przemieniecki (1968), Theory of Matrix Structural Analysis.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> round(float(fem.buckling(tower).factor))  # a column under its own weight: 7.837 EI/qL³
    186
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
