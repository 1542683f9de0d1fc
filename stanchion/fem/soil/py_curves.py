"""Soil layers with p-y curves: linear, API sand, Matlock clay and tabulated."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Description, Number, column, require
from stanchion.fem.core.taper import Taper, check_tapers, ends
from stanchion.fem.solvers.spring_laws import Polyline, Tanh

_CLAY_DEFLECTIONS = np.array([0, 0.1, 0.3, 1, 3, 8, 15])
_CLAY_RESISTANCES = {
    "api": np.array([0, 0.23, 0.33, 0.5, 0.72, 1, 1]),
    "openpile": np.append(0.5 * _CLAY_DEFLECTIONS[:-1] ** 0.33, 1),
}
_SAND_AT_REST = 0.4


class Ground(NamedTuple):
    """The conditions at some points of one layer, as arrays of shape (points, samples)."""

    depth: Array  # below the soil's surface, after scour [m]
    within: Array  # below the top of the layer [m]
    stress: Array  # vertical effective stress [Pa]
    diameter: Array  # of the pile [m]
    cyclic: bool


def _down(value: Number | Taper, share: Array) -> Array:
    bottom, top = ends(value)
    return top + (bottom - top) * share


@dataclass(frozen=True, eq=False)
class Winkler(Description):
    """A linear bed, p = modulus × deflection.

    Attributes
    ----------
    thickness : Thickness of the layer [m].
    modulus : Force per metre of pile and metre of deflection [N/m²].
    unit_weight : Effective weight [N/m³], which bears on sand or clay below.
    """

    thickness: Number
    modulus: Number | Taper
    _: KW_ONLY
    unit_weight: Number = 0.0

    def __post_init__(self) -> None:
        check_tapers(self, "non-negative", "modulus")
        self._numbers("positive", "thickness")
        self._numbers("non-negative", "unit_weight")

    def _modulus(self, ground: Ground) -> Array:
        return _down(self.modulus, ground.within / self.thickness)


@dataclass(frozen=True, eq=False)
class Sand(Description):
    """Sand with the hyperbolic-tangent p-y curve of API RP 2A.

    Attributes
    ----------
    thickness : Thickness of the layer [m].
    unit_weight : Effective weight [N/m³].
    friction_angle : Angle of internal friction [degrees].
    modulus : Initial modulus of subgrade reaction [N/m³]; times depth it is the curve's slope.
    """

    thickness: Number
    unit_weight: Number
    friction_angle: Number
    modulus: Number

    def __post_init__(self) -> None:
        self._numbers("positive", "thickness", "unit_weight", "friction_angle", "modulus")
        require(
            (self.friction_angle > np.pi / 2) & (self.friction_angle < 90),
            "Sand friction_angle must be in degrees and below 90, got {}",
            self.friction_angle,
        )

    def _curve(self, ground: Ground) -> Tanh:
        phi = np.radians(self.friction_angle)
        alpha, beta = phi / 2, np.pi / 4 + phi / 2
        wedge, active = np.tan(beta) / np.tan(beta - phi), np.tan(np.pi / 4 - phi / 2) ** 2
        sliding = np.tan(phi) * np.sin(beta)
        c1 = wedge * np.tan(beta) * np.tan(alpha) + _SAND_AT_REST * (
            sliding / (np.cos(alpha) * np.tan(beta - phi))
            + np.tan(beta) * (sliding - np.tan(alpha))
        )
        c2 = wedge - active
        c3 = active * (np.tan(beta) ** 8 - 1) + _SAND_AT_REST * np.tan(phi) * np.tan(beta) ** 4
        depth, diameter = ground.depth, ground.diameter
        ultimate = np.minimum(c1 * depth + c2 * diameter, c3 * diameter) * ground.stress
        factor = 0.9 if ground.cyclic else np.maximum(0.9, 3 - 0.8 * depth / diameter)
        return Tanh(self.modulus * depth, factor * ultimate)


@dataclass(frozen=True, eq=False)
class Clay(Description):
    """Soft clay with Matlock's p-y curve as tabulated in API RP 2GEO.

    Attributes
    ----------
    thickness : Thickness of the layer [m].
    unit_weight : Effective weight [N/m³].
    strength : Undrained shear strength [Pa].
    strain50 : Strain at half the peak stress of an undrained compression test.
    j : Matlock's empirical constant, 0.25 to 0.5.
    points : The standard's two-digit table, or the unrounded points that openpile uses.
    """

    thickness: Number
    unit_weight: Number
    strength: Number | Taper
    strain50: Number
    j: Number = 0.5
    _: KW_ONLY
    points: Literal["api", "openpile"] = "api"

    def __post_init__(self) -> None:
        check_tapers(self, "non-negative", "strength")
        self._numbers("positive", "thickness", "unit_weight", "strain50")
        self._numbers("non-negative", "j")
        checks.choice("Clay points", self.points, _CLAY_RESISTANCES)
        require(self.strain50 < 1, "Clay strain50 must be a ratio below 1, got {}", self.strain50)
        require(np.maximum(*ends(self.strength)) > 0, "Clay strength must be positive, got 0")

    def _shallow_and_deep(self, ground: Ground) -> tuple[Array, Array]:
        """Ultimate resistance [N/m] by a wedge near the surface, and by flow around the pile."""
        strength = _down(self.strength, ground.within / self.thickness)
        wedge = (3 * strength + ground.stress) * ground.diameter + self.j * strength * ground.depth
        return wedge, 9 * strength * ground.diameter

    def _curve(self, ground: Ground, transition: Number) -> Polyline:
        ultimate = np.minimum(*self._shallow_and_deep(ground))
        shares = _CLAY_RESISTANCES[self.points]
        deflections = _CLAY_DEFLECTIONS[:, None, None] * (2.5 * self.strain50 * ground.diameter)
        if not ground.cyclic:
            return Polyline(deflections, shares[:, None, None] * ultimate)
        peak = shares[4] * ultimate
        residual = peak * np.minimum(1, ground.depth / transition)
        rising = [share * ultimate for share in shares[:5]]
        return Polyline(
            deflections[[0, 1, 2, 3, 4, 6]], np.stack(np.broadcast_arrays(*rising, residual))
        )


@dataclass(frozen=True, eq=False)
class PYTable(Description):
    """A layer with p-y curves of the user's own: odd, and level beyond their last point.

    Attributes
    ----------
    thickness : Thickness of the layer [m].
    deflections : Increasing deflections [m]; the origin may be left out.
    resistances : Resistance [N/m] at each deflection; or one such row for each of ``depths``.
    depths : Depths of the rows below the top of the layer [m]. Between them the resistance is
        interpolated, and beyond them the nearest row holds.
    scale : Factor on all resistances, through which the table can be uncertain.
    unit_weight : Effective weight [N/m³], which bears on sand or clay below.
    """

    thickness: Number
    deflections: Column
    resistances: Column | Sequence[Column]
    _: KW_ONLY
    depths: Column | None = None
    scale: Number = 1.0
    unit_weight: Number = 0.0

    _tables = ("deflections", "resistances", "depths")

    def __post_init__(self) -> None:
        self._numbers("positive", "thickness", "scale")
        self._numbers("non-negative", "unit_weight")
        deflections = column("PYTable deflections", self.deflections, increasing=True)
        given: Sequence[object] | Array = [self.resistances]
        if self.depths is not None:
            self._set("depths", column("PYTable depths", self.depths, increasing=True))
            given = self.resistances
            if not np.iterable(given) or len(given) != len(self.depths):
                raise InputError("PYTable needs one row of resistances for each of its depths")
        rows = [column("PYTable resistances", row) for row in given]  # type: ignore[arg-type]
        if any(row.shape != deflections.shape for row in rows):
            raise InputError(f"PYTable needs {deflections.size} resistances, one per deflection")
        table = np.array(rows)
        if deflections[0] < 0 or deflections[-1] == 0 or (table < 0).any():
            raise InputError("PYTable takes the positive half of a curve: p ≥ 0 for y > 0")
        if deflections[0] == 0 and table[:, 0].any():
            raise InputError("PYTable resistances must be zero at zero deflection")
        table.flags.writeable = False
        self._set("deflections", deflections)
        self._set("resistances", table[0] if self.depths is None else table)

    def _curve(self, ground: Ground) -> Polyline:
        deflections, table = (
            np.asarray(self.deflections),
            np.atleast_2d(np.asarray(self.resistances)),
        )
        if deflections[0] > 0:
            deflections, table = np.append(0, deflections), np.pad(table, ((0, 0), (1, 0)))
        depths = [0.0] if self.depths is None else self.depths
        resistances = np.array([np.interp(ground.within, depths, corner) for corner in table.T])
        return Polyline(deflections[:, None, None], resistances * self.scale)


Layer = Winkler | Sand | Clay | PYTable
