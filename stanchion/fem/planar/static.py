"""Static analysis of a tower."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.fem.core.batch import (
    Column,
    Number,
    batch_size,
    leading,
    number,
    stack,
    take,
)
from stanchion.fem.core.doubts import warn_of_large_rotations
from stanchion.fem.loads.base import Load
from stanchion.fem.planar.assembly import Model, Quantity, checked_loads, driver
from stanchion.fem.planar.mesh import Sites
from stanchion.fem.planar.overhang import weight_moments
from stanchion.fem.planar.section_forces import (
    STATIONS,
    Sections,
    checked_heights,
    gather,
    joined,
    section_modulus,
    sections_of,
    weaker_side,
)
from stanchion.fem.solvers.static_eigen import OnCollapse
from stanchion.fem.solvers.system import evaluate
from stanchion.fem.structure.components import ring_area
from stanchion.fem.structure.tower import Tower
from stanchion.summary import summary


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Deflection(Tabular):
    """Result of `static` for a tower: displacements, section forces and stresses.

    Methods take any height [m], which may be a batch. Section forces are those just below the
    height, so they include a load that acts there. A collapsed sample has infinite responses.

    Attributes
    ----------
    tower, loads
        What was analysed.
    """

    tower: Tower
    loads: tuple[Load, ...]
    _size: int | None
    _collapsed: Flags
    _models: list[Model]
    _signals: list[Array] = field(repr=False)

    @property
    def collapsed(self) -> bool | Flags:
        """Whether each sample has no stable equilibrium."""
        return leading(self._collapsed.copy(), self._size)  # type: ignore[no-any-return]

    @property
    def heights(self) -> Array:
        """Heights of the nodes [m] from the bottom up, shape (..., nodes)."""
        nodes = joined(self._models, [model.mesh.nodes for model in self._models])
        return np.asarray(leading(nodes, self._size))

    def displacement(self, at: Number) -> Number:
        """Lateral displacement [m]."""
        return self._quantity("displacement", at)

    def rotation(self, at: Number) -> Number:
        """Rotation of the section [rad]."""
        return self._quantity("rotation", at)

    def moment(self, at: Number) -> Number:
        """Bending moment [N m], positive as from a positive force higher up."""
        return self._quantity("moment", at)

    def shear(self, at: Number) -> Number:
        """Horizontal force through the section [N], positive as from a positive force above."""
        return self._quantity("shear", at)

    def stress(self, at: Number) -> Number:
        """Largest normal stress [Pa], bending plus weight; at a step, in the weaker wall."""

        def read(model: Model, signals: Array, heights: Array) -> Array:
            moment = _read(model, signals, "moment", model.mesh.points(heights))
            modulus, axial, _ = weaker_side(model, heights)
            return abs(moment) / modulus + axial

        return self._at(at, read)

    @property
    def peak_stress(self) -> Number:
        """Largest normal stress anywhere [Pa]."""
        return self._finish(self._tube_stresses.max(axis=0))

    @property
    def tube_stress(self) -> Array:
        """Largest normal stress in each tube [Pa], shape (..., tubes)."""
        return np.asarray(self._finish(self._tube_stresses.copy()))

    def along(self, heights: Column | None = None) -> Sections:
        """Deflections, forces and stresses at many ``heights`` [m], shared by all samples.

        By default they are the two ends and the middle of every element, so that both sides of
        each step appear.
        """
        places = checked_heights(self.tower, heights)
        parts = [
            sections_of(model, places, partial(_read, model, signals))
            for model, signals in zip(self._models, self._signals, strict=True)
        ]
        return gather(self._models, parts, self._collapsed, self._size)

    @cached_property
    def _tube_stresses(self) -> Array:
        parts = []
        for model, signals in zip(self._models, self._signals, strict=True):
            mesh = model.mesh
            cuts = mesh.stations(STATIONS)
            wall = mesh.diameter(cuts), mesh.thickness(cuts)
            stress = abs(_read(model, signals, "moment", cuts)) / section_modulus(*wall)
            stress += model.compression(cuts) / ring_area(*wall)
            firsts = len(STATIONS) * (np.cumsum(mesh.counts) - mesh.counts)
            parts.append(np.maximum.reduceat(np.vstack([stress, stress[-1:]]), firsts, axis=0))
        return joined(self._models, parts)

    def _quantity(self, quantity: Quantity, at: Number) -> Number:
        return self._at(
            at, lambda model, signals, z: _read(model, signals, quantity, model.mesh.points(z))
        )

    def _at(self, at: Number, read: Callable[[Model, Array, Array], Array]) -> Number:
        at = number("at", at)
        if self._size is None and isinstance(at, np.ndarray):
            # One structure read at a batch of heights is a batch of readings.
            self.tower._check_height("at", at)
            values = read(self._models[0], self._signals[0], at[:, None])[:, 0]
            return np.where(self._collapsed, np.inf, values)
        if isinstance(at, np.ndarray) and len(at) != self._size:
            raise InputError(
                f"at has {len(at)} samples but the batch has {self._size}; "
                "along(heights) reads every sample at many heights"
            )
        self.tower._check_height("at", at)
        parts = [
            read(model, signals, stack([take(at, model.part)]))[0]
            for model, signals in zip(self._models, self._signals, strict=True)
        ]
        return self._finish(joined(self._models, parts))

    def _finish(self, values: Array) -> Number:
        values[..., self._collapsed] = np.inf
        return leading(values, self._size)  # type: ignore[no-any-return]

    @property
    def top_displacement(self) -> Number:
        """Lateral displacement of the top [m]."""
        return self.displacement(self.tower.top)

    def __repr__(self) -> str:
        return summary(self, "top_displacement", "peak_stress")


def _read(model: Model, signals: Array, quantity: Quantity, cuts: Sites) -> Array:
    return evaluate(model.output(quantity, cuts), signals, int(cuts.owner[-1]) + 1)


def tower_static(tower: Tower, loads: Sequence[object], on_collapse: OnCollapse) -> Deflection:
    """See ``fem.static``."""
    loads = checked_loads(tower, loads)
    size = batch_size(tower, loads)
    models, signals, collapsed = driver(tower, loads + weight_moments(tower), size).static(
        on_collapse
    )
    rotations = [
        abs(s[1 - m.mesh.size :: 2]).max(axis=0) for m, s in zip(models, signals, strict=True)
    ]
    warn_of_large_rotations(np.concatenate(rotations))
    return Deflection(
        tower=tower, loads=loads, _size=size, _collapsed=collapsed, _models=models, _signals=signals
    )
