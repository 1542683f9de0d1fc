"""The PISA design model for monopiles, in sand and in stiff clay.

Four reactions act on the pile: a force p and a moment m on each metre, and a shear H and a moment
M at the toe. Each is a conic in normalised variables. The constants were read in openpile 1.0.3.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.fem.core.batch import Number, require
from stanchion.fem.core.doubts import warn_past_limit
from stanchion.fem.core.taper import Taper, check_tapers, ends
from stanchion.fem.soil.base import Ground, Layer, Reaction, span_of
from stanchion.fem.solvers.spring_laws import Conic, Friction

_TINY = 1e-30
_ROUNDING = 1e-9


class Shape(NamedTuple):
    """A normalised curve: ultimate abscissa, initial slope, curvature and ultimate ordinate."""

    x_u: Number
    k: Number
    n: Number
    y_u: Number

    @classmethod
    def bilinear(cls, k: Number, y_u: Number) -> "Shape":
        return cls(y_u / np.maximum(k, _TINY), k, 0.0, y_u)

    @property
    def is_curve(self) -> Flags:
        is_positive = np.minimum(np.minimum(self.x_u, self.k), self.y_u) > 0
        return np.asarray(is_positive & (self.n >= 0) & (self.n < 1))

    def conic(self, per_x: Array, unit_y: Array) -> Conic:
        """The curve for x̄ = ``per_x`` × motion, and reaction = ``unit_y`` × ȳ."""
        # Only points without weight, beyond the pile's toe, need these bounds.
        x_u, y_u = np.maximum(self.x_u, _TINY), np.maximum(self.y_u, _TINY)
        n = np.clip(self.n, 0.0, 1 - _ROUNDING)
        ratio = np.maximum(self.k * x_u / y_u, 1.0)  # K
        capacity, per_ultimate = y_u * unit_y, per_x / x_u
        return Conic(ratio * capacity * per_ultimate, capacity, per_ultimate, ratio, n / (1 - n))


def _is_outside(value: Number, low: float, high: float) -> Flags:
    return np.asarray((value < low * (1 - _ROUNDING)) | (value > high * (1 + _ROUNDING)))


class _Pisa(Layer):
    """What sand and clay share; they differ in their shapes and their reference stress s."""

    shear_modulus: Number | Taper

    _has_cyclic_curves = False

    @abstractmethod
    def _reference(self, ground: Ground) -> Array:
        """The stress s [Pa] that normalises the curves."""

    @abstractmethod
    def _shaft_shapes(self, ground: Ground) -> tuple[Shape, Shape]:
        """Those of p and m."""

    @abstractmethod
    def _toe_shapes(self, ground: Ground) -> tuple[Shape, Shape]:
        """Those of H and M."""

    def _check_common(self) -> None:
        check_tapers(self, "non-negative", "shear_modulus")
        self._numbers("positive", "thickness", "unit_weight")
        reason = f"{self._label('shear_modulus')} must be positive, got 0"
        require(np.maximum(*ends(self.shear_modulus)) > 0, reason)
        self._check_weight()
        self._check_size("shear_modulus", 5e5, "Pa", "kPa or MPa")

    def _scales(self, ground: Ground) -> tuple[Array, Array]:
        """s [Pa], which is zero at the surface of sand, and G/s."""
        s = np.maximum(self._reference(ground), _TINY)
        return s, self._local(self.shear_modulus, ground) / s

    def _toe_reactions(self, ground: Ground) -> list[Reaction]:
        (shear, moment), (s, g_over_s) = self._toe_shapes(ground), self._scales(ground)
        d = ground.diameter
        return [
            Reaction(shear.conic(g_over_s / d, s * d**2)),
            Reaction(moment.conic(g_over_s, s * d**3), "rotation"),
        ]

    def _check_pile(self, ground: Ground, touches: Flags, holds_toe: Flags) -> None:
        name, d = type(self).__name__, ground.diameter[0]
        slenderness = ground.strata.length / d
        valid = [shape.is_curve | ~touches for shape in self._shaft_shapes(ground)]
        valid += [shape.is_curve[-1:] | ~holds_toe for shape in self._toe_shapes(ground)]
        holds = np.all(np.broadcast_arrays(*valid), axis=(0, 1))
        require(
            holds if holds.size > 1 else holds[0],
            f"{name} has no curves for a pile that is embedded {{}} diameters: its fit is for L/D "
            "from 2 to 6; use Sand or Clay for a slender pile",
            slenderness,
        )
        fit = "PISA's curves were fitted to"
        reason = f"{fit} piles with L/D from 2 to 6, and this pile is outside that range"
        warn_past_limit(touches & _is_outside(slenderness, 2, 6), reason)
        reason = f"{fit} diameters from 5 to 10 m, and this pile is outside that range"
        warn_past_limit(touches & _is_outside(d, 5, 10), reason)


@dataclass(frozen=True, eq=False)
class PisaSand(_Pisa):
    """Sand in the PISA design model: the general Dunkirk sand model.

    Its distributed moment is in proportion to the lateral reaction at the same depth. It is fitted
    to monotonic loading of piles with L/D from 2 to 6, and diameters from 5 to 10 m.

    Parameters
    ----------
    thickness : float
        Thickness of the layer [m].
    unit_weight : float
        Effective weight [N/m³].
    relative_density : float or Taper
        Relative density as a fraction; the fit is for 0.45 to 0.9.
    shear_modulus : float or Taper
        Small-strain shear modulus G₀ [Pa].

    References
    ----------
    Burd et al. (2020), Géotechnique 70(11).

    Examples
    --------
    >>> from stanchion import fem
    >>> fem.PisaSand(32, 10e3, 0.75, fem.Taper(bottom=160e6, top=40e6)).label
    'PISA sand, 75 %, G₀ 40 to 160 MPa'
    """

    thickness: Number
    unit_weight: Number
    relative_density: Number | Taper
    shear_modulus: Number | Taper

    def __post_init__(self) -> None:
        self._check_common()
        check_tapers(self, "positive", "relative_density")
        densest = np.maximum(*ends(self.relative_density))
        reason = "PisaSand relative_density must be a fraction (0.75 is 75 %) of at most 1, got {}"
        require(densest <= 1, reason, densest)

    @property
    def label(self) -> str:
        density, modulus = span_of(self.relative_density, 0.01), span_of(self.shear_modulus, 1e6)
        return f"PISA sand, {density} %, G₀ {modulus} MPa"

    def _check_pile(self, ground: Ground, touches: Flags, holds_toe: Flags) -> None:
        super()._check_pile(ground, touches, holds_toe)
        is_outside = _is_outside(self._local(self.relative_density, ground), 0.45, 0.9).any(axis=0)
        warn_past_limit(
            touches & is_outside,
            "PISA's curves were fitted to relative densities from 0.45 to 0.9, and a layer is "
            "outside that range",
        )

    def _reference(self, ground: Ground) -> Array:
        return ground.stress

    def _shaft_shapes(self, ground: Ground) -> tuple[Shape, Shape]:
        dr, z_over_d = self._local(self.relative_density, ground), ground.depth / ground.diameter
        z_over_l = ground.depth / np.maximum(ground.strata.length, _TINY)
        lateral = Shape(
            x_u=146.1 - 92.11 * dr,
            k=8.731 - 0.6982 * dr - 0.9178 * z_over_d,
            n=0.917 + 0.06193 * dr,
            y_u=0.3667 + 25.89 * dr + (0.3375 - 8.9 * dr) * z_over_l,
        )
        return lateral, Shape.bilinear(17.0, 0.2605 + (-0.1989 + 0.2019 * dr) * z_over_l)

    def _toe_shapes(self, ground: Ground) -> tuple[Shape, Shape]:
        dr, r = self._local(self.relative_density, ground), ground.depth / ground.diameter
        shear = Shape(
            x_u=0.515 + 2.883 * dr + (0.1695 - 0.7018 * dr) * r,
            k=6.505 - 2.985 * dr - (0.007969 + 0.4299 * dr) * r,
            n=0.09978 + 0.7974 * dr + (0.004994 - 0.07005 * dr) * r,
            y_u=0.09952 + 0.7996 * dr + (0.03988 - 0.1606 * dr) * r,
        )
        y_u = 0.09981 + 0.371 * dr + (0.01998 - 0.09041 * dr) * r
        return shear, Shape(x_u=44.89, k=0.3515, n=0.3 + 0.4986 * dr, y_u=y_u)

    def _reactions(self, ground: Ground) -> list[Reaction]:
        (lateral, moment), (s, g_over_s) = self._shaft_shapes(ground), self._scales(ground)
        d = ground.diameter
        return [
            Reaction(lateral.conic(g_over_s / d, s * d)),
            Reaction(Friction(moment.k * g_over_s * d, moment.y_u * d), "rotation"),
        ]


@dataclass(frozen=True, eq=False)
class PisaClay(_Pisa):
    """Stiff clay in the PISA design model: the Cowden till model.

    It is fitted to monotonic loading of piles with L/D from 2 to 6, and diameters from 5 to 10 m.

    Parameters
    ----------
    thickness : float
        Thickness of the layer [m].
    unit_weight : float
        Effective weight [N/m³], which bears on the layers below.
    strength : float or Taper
        Undrained shear strength [Pa].
    shear_modulus : float or Taper
        Small-strain shear modulus G₀ [Pa].

    References
    ----------
    Byrne et al. (2020), Géotechnique 70(11).

    Examples
    --------
    >>> from stanchion import fem
    >>> fem.PisaClay(32, 10e3, fem.Taper(bottom=180e3, top=60e3), 100e6).label
    'PISA clay, 60 to 180 kPa, G₀ 100 MPa'
    """

    thickness: Number
    unit_weight: Number
    strength: Number | Taper
    shear_modulus: Number | Taper

    def __post_init__(self) -> None:
        self._check_common()
        check_tapers(self, "non-negative", "strength")
        require(np.maximum(*ends(self.strength)) > 0, "PisaClay strength must be positive, got 0")
        self._check_size("strength", 1e3, "Pa", "kPa")

    @property
    def label(self) -> str:
        strength, modulus = span_of(self.strength, 1e3), span_of(self.shear_modulus, 1e6)
        return f"PISA clay, {strength} kPa, G₀ {modulus} MPa"

    def _reference(self, ground: Ground) -> Array:
        return self._local(self.strength, ground)

    def _shaft_shapes(self, ground: Ground) -> tuple[Shape, Shape]:
        z_over_d = ground.depth / ground.diameter
        lateral = Shape(
            x_u=241.4,
            k=10.6 - 1.65 * z_over_d,
            n=0.939 - 0.03345 * z_over_d,
            y_u=10.7 - 7.101 * np.exp(-0.3085 * z_over_d),
        )
        return lateral, Shape.bilinear(1.42 - 0.09643 * z_over_d, 0.2899 - 0.04775 * z_over_d)

    def _toe_shapes(self, ground: Ground) -> tuple[Shape, Shape]:
        r = ground.depth / ground.diameter
        return (
            Shape(x_u=235.7, k=2.717 - 0.3575 * r, n=0.8793 - 0.0315 * r, y_u=0.4038 + 0.04812 * r),
            Shape(173.1, k=0.2146 - 0.002132 * r, n=1.079 - 0.1087 * r, y_u=0.8192 - 0.08588 * r),
        )

    def _reactions(self, ground: Ground) -> list[Reaction]:
        (lateral, moment), (s, g_over_s) = self._shaft_shapes(ground), self._scales(ground)
        d = ground.diameter
        return [
            Reaction(lateral.conic(g_over_s / d, s * d)),
            Reaction(moment.conic(g_over_s, s * d**2), "rotation"),
        ]
