"""Force-displacement laws of springs, as the solvers take them.

Arrays have shape (springs, samples or 1). A new shape of curve is a class here, and a branch of
``kernels.springs._respond``.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.kernels.springs import CONIC, FRICTION, LINEAR, POLYLINE, TANH


@dataclass(frozen=True)
class SpringLaw:
    """An odd, elastic curve for each of some springs.

    ``kind`` is what the kernel branches on, and ``forces`` names the fields that grow with force.
    """

    kind: ClassVar[int]
    forces: ClassVar[tuple[str, ...]]

    @property
    def slopes(self) -> Array:
        """The initial slope, then those of any further segments, along a first axis."""
        return np.asarray(getattr(self, self.forces[0])[None])

    def scaled(self, weight: Array) -> Self:
        """The same curve with its forces times ``weight``."""
        return replace(self, **{name: getattr(self, name) * weight for name in self.forces})

    def parameter_rows(self) -> list[Array]:
        """What the kernel reads beside the initial slope."""
        return list(vars(self).values())[1:]


@dataclass(frozen=True)
class Linear(SpringLaw):
    """The line p = slope y. It goes into the stiffness matrix."""

    slope: Array
    kind, forces = LINEAR, ("slope",)


@dataclass(frozen=True)
class Tanh(SpringLaw):
    """The curve p = capacity tanh(slope y / capacity)."""

    slope: Array
    capacity: Array
    kind, forces = TANH, ("slope", "capacity")


@dataclass(frozen=True)
class Polyline(SpringLaw):
    """Corners of a curve from the origin, level after the last: (corners, springs, samples)."""

    deflections: Array
    resistances: Array
    kind, forces = POLYLINE, ("resistances",)

    @property
    def slopes(self) -> Array:
        return np.diff(self.resistances, axis=0) / np.diff(self.deflections, axis=0)

    def parameter_rows(self) -> list[Array]:
        changes = np.diff(self.slopes, axis=0, append=0.0)
        return [row for corner in zip(self.deflections[1:], changes, strict=True) for row in corner]


@dataclass(frozen=True)
class Conic(SpringLaw):
    """PISA's curve: a conic from the origin to (y_u, capacity), and level beyond.

    ``ratio`` is K, the initial slope over that of the chord. ``bend`` is n/(1 − n), for the
    curvature parameter n.
    """

    slope: Array
    capacity: Array
    per_ultimate: Array  # 1/y_u
    ratio: Array
    bend: Array
    kind, forces = CONIC, ("slope", "capacity")


@dataclass(frozen=True)
class Friction(SpringLaw):
    """The curve min(``rate`` y, ``limit``) times the size of another spring's force.

    That spring has the same place in the set just before this one. At rest there is no stiffness.
    """

    rate: Array
    limit: Array
    kind, forces = FRICTION, ()

    @property
    def slopes(self) -> Array:
        return np.zeros((1, len(self.rate), 1))

    def parameter_rows(self) -> list[Array]:
        return [self.rate, self.limit]
