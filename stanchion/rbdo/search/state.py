"""What the methods share: the state of one search, and constraints at fixed points."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from stanchion.arrays import Array
from stanchion.rbdo.problem import Design
from stanchion.rbdo.search.inverse_form import TargetPoints, tolerances
from stanchion.rbdo.search.scaling import Scale
from stanchion.rbdo.search.series_system import SystemTarget
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import Constraints, Sqp


@dataclass
class Search:
    """One search from one start. A method moves ``z`` and ``limits`` on, and fills ``path``.

    Attributes
    ----------
    path : list
        Each design tried, with the model evaluations spent by then.
    point : ndarray or None
        The failure point y of HM, RHM and MHM, in standard space.
    constraints : Constraints or None
        Those of the last deterministic optimum, if the method ends with one.
    probes : list
        The designs and points on which the answer rests, if not those of ``limits`` at ``z``.
    gap : float or None
        With listed sizes, the share of the cost that a better choice could still save.
    """

    space: Space
    limits: TargetPoints
    z: Array
    low: Array
    high: Array
    safety_factors: Mapping[str, float] = field(default_factory=dict)
    path: list[tuple[int, Design]] = field(default_factory=list)
    system: SystemTarget | None = None
    point: Array | None = None
    constraints: Constraints | None = None
    probes: list[tuple[Array, "FixedPoints"]] = field(default_factory=list)
    gap: float | None = None

    def record(self, z: Array) -> None:
        self.z = z[: len(self.low)]
        self.path.append((self.space.searched, self.design))

    @property
    def design(self) -> Design:
        return self.space.scale.design(self.z)

    def rescale(self, scale: Scale, design: Design | None = None) -> None:
        """Go on from the same design, or a given one, in other coordinates."""
        self.z, self.low, self.high = scale.z(design or self.design), scale.low, scale.high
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
