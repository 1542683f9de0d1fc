"""What the methods share: the state of one search, and constraints at fixed points."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from stanchion.arrays import Array
from stanchion.rbdo.problem import Design
from stanchion.rbdo.search.inverse_form import TargetPoints, tolerances
from stanchion.rbdo.search.scaling import Scale
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import Sqp


@dataclass
class Search:
    """One search from one start. A method moves ``z`` and ``limits`` on, and fills ``path``.

    ``path`` holds each design tried, with the model evaluations spent by then.
    """

    space: Space
    limits: TargetPoints
    z: Array
    low: Array
    high: Array
    safety_factors: Mapping[str, float] = field(default_factory=dict)
    path: list[tuple[int, Design]] = field(default_factory=list)
    distance: float | None = None

    def record(self, z: Array) -> None:
        self.z = z[: len(self.low)]
        self.path.append((self.space.searched, self.design))

    @property
    def design(self) -> Design:
        return self.space.scale.design(self.z)

    def rescale(self, scale: Scale) -> None:
        """Go on from the same design in other coordinates."""
        self.z, self.low, self.high = scale.z(self.design), scale.low, scale.high
        self.space.scale = scale

    def sqp(self) -> Sqp:
        return Sqp(self.space.cost, self.low, self.high, self.z, self.record)


@dataclass
class FixedPoints:
    """The margins at points that stay put in standard space while the design moves."""

    space: Space
    limits: TargetPoints
    sigma_g: Array | None = None
    factors: Array | float = 1.0
    reserves: Array | float = 0.0

    def values(self, z: Array) -> Array:
        return (
            self.space.values(z, self.limits.u, self.limits.columns, self.factors) - self.reserves
        )

    def slopes(self, z: Array) -> tuple[Array, Array]:
        u, columns = self.limits.u, self.limits.columns
        dg_dz = self.space.linear(z, u, columns, dg_du=False, factors=self.factors).dg_dz
        return dg_dz, tolerances(dg_dz, np.zeros(len(u)) if self.sigma_g is None else self.sigma_g)
