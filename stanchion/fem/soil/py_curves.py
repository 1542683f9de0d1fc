"""Soil layers with p-y curves: linear, API sand, Matlock clay and tabulated."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Number, column, require, stack
from stanchion.fem.core.doubts import warn_of_units
from stanchion.fem.core.taper import Taper, check_tapers, ends
from stanchion.fem.soil.base import Ground, Layer, Reaction, Strata, span_of
from stanchion.fem.solvers.spring_laws import Linear, Polyline, Tanh

_CLAY_DEFLECTIONS = np.array([0, 0.1, 0.3, 1, 3, 8, 15])
_CLAY_RESISTANCES = {
    "api": np.array([0, 0.23, 0.33, 0.5, 0.72, 1, 1]),
    "openpile": np.append(0.5 * _CLAY_DEFLECTIONS[:-1] ** 0.33, 1),
}
_K0 = 0.4  # API's coefficient of earth pressure at rest


@dataclass(frozen=True, eq=False)
class Winkler(Layer):
    """A Winkler foundation: linear soil springs, p = modulus × deflection.

    Parameters
    ----------
    thickness : float
        Thickness of the layer [m].
    modulus : float or Taper
        Force per metre of pile and metre of deflection [N/m²].
    unit_weight : float
        Effective weight [N/m³], which bears on sand or clay below.

    Examples
    --------
    >>> from stanchion import fem
    >>> layer = fem.Winkler(thickness=30, modulus=fem.Taper(bottom=6e8, top=0))
    """

    thickness: Number
    modulus: Number | Taper
    _: KW_ONLY
    unit_weight: Number = 0.0

    def __post_init__(self) -> None:
        check_tapers(self, "non-negative", "modulus")
        self._numbers("positive", "thickness")
        self._numbers("non-negative", "unit_weight")
        self._check_weight()
        self._check_size("modulus", 3e4, "N/m²", "kN/m² or MN/m²")

    label = "Linear springs"

    def _is_stiff(self) -> Number:
        return np.maximum(*ends(self.modulus))

    def _reactions(self, ground: Ground) -> list[Reaction]:
        return [Reaction(Linear(self._local(self.modulus, ground)))]


@dataclass(frozen=True, eq=False)
class Sand(Layer):
    """Sand with the hyperbolic-tangent p-y curve of API RP 2A.

    Parameters
    ----------
    thickness : float
        Thickness of the layer [m].
    unit_weight : float
        Effective weight [N/m³].
    friction_angle : float or Taper
        Angle of internal friction [degrees].
    modulus : float or Taper, optional
        Initial modulus of subgrade reaction [N/m³]; times depth it is the curve's slope. By default
        it is API's for sand under water, from the friction angle.

    References
    ----------
    API RP 2A.

    Examples
    --------
    >>> from stanchion import fem
    >>> layer = fem.Sand(thickness=30, unit_weight=10e3, friction_angle=36)
    """

    thickness: Number
    unit_weight: Number
    friction_angle: Number | Taper
    modulus: Number | Taper | None = None

    def __post_init__(self) -> None:
        self._numbers("positive", "thickness", "unit_weight")
        check_tapers(self, "positive", "friction_angle")
        for angle in ends(self.friction_angle):
            reason = "Sand friction_angle must be in degrees and below 90, got {}"
            require((angle > np.pi / 2) & (angle < 90), reason, angle)
        self._check_weight()
        if self.modulus is not None:
            check_tapers(self, "positive", "modulus")
            self._check_size("modulus", 2e5, "N/m³", "kN/m³ or MN/m³")

    @property
    def label(self) -> str:
        modulus = self.modulus
        if modulus is None:
            modulus = Taper(*map(_api_modulus, ends(self.friction_angle)))
        return f"Sand, {span_of(self.friction_angle, 1)}°, {span_of(modulus, 1e6)} MN/m³"

    def _reactions(self, ground: Ground) -> list[Reaction]:
        # API RP 2GEO: p = A p_u tanh(k z y / (A p_u)), with the coefficients of Reese's wedge
        angle = self._local(self.friction_angle, ground)
        k = _api_modulus(angle) if self.modulus is None else self._local(self.modulus, ground)
        phi, z, d = np.radians(angle), ground.depth, ground.diameter
        alpha, beta = phi / 2, np.pi / 4 + phi / 2
        wedge, k_a = np.tan(beta) / np.tan(beta - phi), np.tan(np.pi / 4 - phi / 2) ** 2
        sliding = np.tan(phi) * np.sin(beta)
        c1 = wedge * np.tan(beta) * np.tan(alpha) + _K0 * (
            sliding / (np.cos(alpha) * np.tan(beta - phi))
            + np.tan(beta) * (sliding - np.tan(alpha))
        )
        c3 = k_a * (np.tan(beta) ** 8 - 1) + _K0 * np.tan(phi) * np.tan(beta) ** 4
        p_u = np.minimum(c1 * z + (wedge - k_a) * d, c3 * d) * ground.stress
        a = 0.9 if ground.strata.cyclic else np.maximum(0.9, 3 - 0.8 * z / d)
        return [Reaction(Tanh(k * z, a * p_u))]


def _api_modulus(angle: Number) -> Number:
    """A fit to API's chart for sand under water [N/m³], from the friction angle [degrees]."""
    phi = np.maximum(angle, 26.0)  # the parabola's lowest point
    modulus: Number = 1e6 * np.maximum(5.4, 0.1978 * phi**2 - 10.232 * phi + 136.82)
    return modulus


@dataclass(frozen=True, eq=False)
class Clay(Layer):
    """Soft clay with Matlock's p-y curve as tabulated in API RP 2GEO.

    Parameters
    ----------
    thickness : float
        Thickness of the layer [m].
    unit_weight : float
        Effective weight [N/m³].
    strength : float or Taper
        Undrained shear strength [Pa].
    strain50 : float
        Strain at half the peak stress of an undrained compression test.
    j : float
        Matlock's empirical constant, 0.25 to 0.5.
    points : {"api", "openpile"}
        The standard's two-digit table, or the unrounded points that openpile uses.

    References
    ----------
    API RP 2GEO.

    Examples
    --------
    >>> from stanchion import fem
    >>> layer = fem.Clay(thickness=20, unit_weight=8e3, strength=50e3, strain50=0.01)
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
        self._check_weight()
        self._check_size("strength", 500, "Pa", "kPa")
        warn_of_units(self.strain50 > 0.1, "Clay strain50 is {}; is it in per cent?", self.strain50)

    @property
    def label(self) -> str:
        return f"Clay, {span_of(self.strength, 1e3)} kPa"

    def _reactions(self, ground: Ground) -> list[Reaction]:
        y = _CLAY_DEFLECTIONS[:, None, None] * (2.5 * self.strain50 * ground.diameter)
        s_u, d = self._local(self.strength, ground), ground.diameter
        wedge, flow = (3 * s_u + ground.stress) * d + self.j * s_u * ground.depth, 9 * s_u * d
        p = _CLAY_RESISTANCES[self.points][:, None, None] * np.minimum(wedge, flow)
        if ground.strata.cyclic:
            if "transition" not in ground.strata.memo:
                ground.strata.memo["transition"] = _Transition(ground.strata)
            x_r = np.maximum(ground.strata.memo["transition"].depth(d), 2.5 * d)
            residual = p[4] * np.minimum(1, ground.depth / x_r)
            y, p = y[[0, 1, 2, 3, 4, 6]], np.stack(np.broadcast_arrays(*p[:5], residual))
        return [Reaction(Polyline(y, p))]


class _Transition:
    """The depth x_R at which flow around the pile first limits the resistance of any clay.

    Flow less wedge resistance is A D − B. The deepest clay goes on downwards, at its last strength.
    """

    def __init__(self, strata: Strata) -> None:
        rows: list[Number] = []
        for index, layer in enumerate(strata.layers):
            if isinstance(layer, Clay):
                bottom = strata.boundaries[index + 1]
                top = np.maximum(strata.tops[index], bottom)
                ground = strata.ground(index, stack([top, (top + bottom) / 2, bottom]), np.ones(1))
                s_u = layer._local(layer.strength, ground)
                rows += [*(6 * s_u - ground.stress), *(layer.j * s_u * ground.depth)]
                rows += [strata.surface - top, top - bottom]
                self._last = layer
        table = stack(rows)
        self._table = table.reshape(-1, 8, 1, table.shape[1]).swapaxes(0, 1)
        self._diameters = self._found = np.empty(0)

    def depth(self, diameters: Array) -> Array:
        """x_R [m] for the pile's diameters. A prismatic pile needs it once for all its layers."""
        diameters = diameters[:1] if np.all(diameters == diameters[:1]) else diameters
        if not np.array_equal(diameters, self._diameters):
            self._diameters, self._found = diameters, self._solve(diameters)
        return self._found

    def _solve(self, d: Array) -> Array:
        start, middle, end = self._table[:3] * d - self._table[3:6]
        top, thickness = self._table[6:]
        # Within a layer it is a parabola in the share of the layer's depth.
        a, b = 2 * (start - 2 * middle + end), 4 * middle - 3 * start - end
        with np.errstate(all="ignore"):
            root = np.sqrt(b**2 - 4 * a * start)
            share = np.where(b > 0, -(b + root) / (2 * a), 2 * start / (root - b))
        share = np.where(start < 0, 0.0, share)
        depths = np.where(
            (share >= 0) & (share <= 1), top + np.clip(share, 0, 1) * thickness, np.inf
        )
        rate = self._last.unit_weight * d + self._last.j * ends(self._last.strength)[0]
        beyond = top[-1] + thickness[-1] + np.maximum(end[-1], 0.0) / rate
        return np.asarray(np.minimum(depths.min(axis=0), beyond))


@dataclass(frozen=True, eq=False)
class PYTable(Layer):
    """A layer with p-y curves of the user's own: odd, and level beyond their last point.

    Parameters
    ----------
    thickness : float
        Thickness of the layer [m].
    deflections : array
        Increasing deflections [m]; the origin may be left out.
    resistances : array or list of array
        Resistance [N/m] at each deflection; or one such row for each of ``depths``.
    depths : array, optional
        Depths of the rows below the top of the layer [m]. Between them the resistance is
        interpolated, and beyond them the nearest row holds.
    scale : float
        Factor on all resistances, through which the table can be uncertain.
    unit_weight : float
        Effective weight [N/m³], which bears on sand or clay below.

    Examples
    --------
    >>> from stanchion import fem
    >>> layer = fem.PYTable(thickness=10, deflections=[0.01, 0.05], resistances=[1e6, 2e6])
    """

    thickness: Number
    deflections: Column
    resistances: Column | Sequence[Column]
    _: KW_ONLY
    depths: Column | None = None
    scale: Number = 1.0
    unit_weight: Number = 0.0

    _tables = ("deflections", "resistances", "depths")
    label = "p-y table"

    def __post_init__(self) -> None:
        self._numbers("positive", "thickness", "scale")
        self._numbers("non-negative", "unit_weight")
        self._check_weight()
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

    def _reactions(self, ground: Ground) -> list[Reaction]:
        deflections, table = np.asarray(self.deflections), np.array(self.resistances, ndmin=2)
        if deflections[0] > 0:
            deflections, table = np.append(0, deflections), np.pad(table, ((0, 0), (1, 0)))
        depths = [0.0] if self.depths is None else self.depths
        resistances = np.array([np.interp(ground.within, depths, corner) for corner in table.T])
        return [Reaction(Polyline(deflections[:, None, None], resistances * self.scale))]
