"""Welds of a tower: their S-N curves, stress concentration and corroded sections."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, Number, expect, number, require, stack
from stanchion.fem.core.doubts import warn_past_limit
from stanchion.fem.core.taper import ends
from stanchion.fem.planar.mesh import Mesh
from stanchion.fem.planar.section_forces import at_owners, section_modulus
from stanchion.fem.strength.sn_curves import SNCurve
from stanchion.fem.structure.components import Tube
from stanchion.fem.structure.tower import Tower

_SIDES: tuple[Literal["outer", "inner"], ...] = ("inner", "outer")
_IN_THE_CURVES = 0.05  # δ₀/t, the misalignment that the S-N curves already hold


@dataclass(frozen=True, eq=False)
class Weld(Description):
    """A circumferential weld, as a detail to check for fatigue. ``Weld.girth`` lists a tower's.

    Parameters
    ----------
    at : float
        Height [m]. At a step in the wall, the nominal stress is that of the weaker side.
    curve : SNCurve
        Its S-N curve.
    concentration : float
        Stress concentration factor (SCF).
    design_factor : float, optional
        Design fatigue factor (DFF); only ``utilization`` needs it.
    side : {"outer", "inner"}
        The surface of the wall whose stress counts.
    thickness : float, optional
        Effective thickness for the curve's size effect [m]; by default the wall's.
    width : float, optional
        In its place, the width L of a butt weld [m], which gives min(14 mm + 0.66 L, wall).
    corrosion : float
        Corrosion allowance [m]. Half of it is taken off the outside of the stressed section;
        stiffness and mass do not change.
    name : str
        What reports call it.

    Examples
    --------
    >>> from stanchion import fem
    >>> weld = fem.Weld(-30, fem.SNCurve.dnv("D", "cathodic"), concentration=1.2, design_factor=3)
    """

    at: Number
    curve: SNCurve
    concentration: Number = 1.0
    design_factor: Number | None = None
    _: KW_ONLY
    side: Literal["outer", "inner"] = "outer"
    thickness: Number | None = None
    width: Number | None = None
    corrosion: Number = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        self._expect("curve", SNCurve)
        self._expect("name", str)
        checks.choice("Weld side", self.side, ("outer", "inner"))
        if self.thickness is not None and self.width is not None:
            raise InputError("Weld takes thickness or width, not both")
        optional = ("design_factor", "thickness", "width")
        given = [name for name in optional if getattr(self, name) is not None]
        self._numbers("any", "at")
        self._numbers("non-negative", "corrosion")
        self._numbers("positive", "concentration", *given)
        for name in "thickness", "width", "corrosion":
            if (size := getattr(self, name)) is not None:
                require(size < 1, f"Weld {name} is in m, not mm; got {{}}", size)

    @classmethod
    def girth(
        cls,
        tower: Tower,
        curve: SNCurve,
        *,
        misalignment: Number,
        design_factor: Number | None = None,
        width: Number | None = None,
        ground: bool = False,
        corrosion: Number = 0.0,
        above: float | None = None,
        below: float | None = None,
    ) -> "list[Weld]":
        """The girth welds at a tower's joints, with the concentration factors of DNV-RP-C203.

        Each joint between two tubes gives an inner and an outer weld. The factors hold the change
        of wall, tapered at 1 in 4, the misalignment, and the kink where a cone begins or ends.

        Parameters
        ----------
        tower, curve, design_factor, width, corrosion
            As for ``Weld``, for every joint.
        misalignment : float
            Fabrication misalignment δ_m of the walls [m].
        ground : bool
            Whether the welds are ground flush. Their curves then hold no misalignment.
        above, below : float, optional
            Only joints from ``above`` up to, but not at, ``below`` [m] are listed, so that each
            zone can have its own curve.

        Returns
        -------
        list of Weld
            From the bottom up.
        """
        expect("tower", tower, Tower)
        expect("ground", ground, bool)
        delta_m = number("misalignment", misalignment, "non-negative")
        require(delta_m < 0.05, "misalignment is in m, not mm; got {}", delta_m)
        width = None if width is None else number("width", width, "positive")
        low = -np.inf if above is None else checks.finite("above", above)
        high = np.inf if below is None else checks.finite("below", below)
        welds = []
        for lower, upper in pairwise(tower.tubes):
            if low <= np.median(lower.top) < high:
                inner, outer = _wall_step_factors(lower, upper, delta_m, width, ground)
                kink = _cone_factor(lower, upper) - 1  # bending stresses add
                welds += [
                    cls(
                        lower.top,
                        curve,
                        factor + kink,
                        design_factor,
                        side=side,
                        width=width,
                        corrosion=corrosion,
                    )
                    for side, factor in zip(_SIDES, (inner, outer), strict=True)
                ]
        return welds


def _wall_step_factors(
    lower: Tube, upper: Tube, delta_m: Number, width: Number | None, ground: bool
) -> tuple[Array, Array]:
    """SCF on the inside and outside of a butt weld, by DNV-RP-C203, section 3.3.7.3."""
    d_lower, d_upper = ends(lower.diameter)[1], ends(upper.diameter)[0]
    t_lower, t_upper = ends(lower.thickness)[1], ends(upper.thickness)[0]
    t, big_t = np.sort(np.broadcast_arrays(t_lower, t_upper), axis=0)
    d = np.minimum(d_lower, d_upper)
    warn_past_limit(
        np.abs(d_lower - d_upper) / 2 > big_t,
        "the walls of two tubes do not meet at their joint, so it is no butt weld; "
        "give that Weld a concentration of its own",
    )
    delta_t, delta_0 = (big_t - t) / 2, (0.0 if ground else _IN_THE_CURVES) * t
    length = np.where(big_t > t, 4 * (big_t - t), 0.0 if width is None else width)
    beta = 1.5 - 1 / np.log10(d / t) + 3 / np.log10(d / t) ** 2
    w = 1 / (1 + (big_t / t) ** beta)
    alpha = 1.82 * length * w / np.sqrt(d * t)
    stepped = np.maximum(1 + 6 * (delta_t + delta_m - delta_0) / t * w * np.exp(-alpha), 1.0)
    flush = 1 - 6 * (delta_t - delta_m + delta_0) / t * w * np.exp(-alpha)
    is_flush_inside = (d_lower - d_upper) * np.sign(t_lower - t_upper) > 1.001 * (big_t - t)
    return np.where(is_flush_inside, flush, stepped), np.where(is_flush_inside, stepped, flush)


def _cone_factor(lower: Tube, upper: Tube) -> Array:
    """SCF at the junction of a cone, 1 + 0.6 t √(D(t + t_c)) tan φ / t_x², in the thinner wall."""
    phi_lower, phi_upper = (
        np.arctan(np.subtract(*ends(tube.diameter)) / (2 * (tube.top - tube.bottom)))
        for tube in (lower, upper)
    )
    t_lower, t_upper = ends(lower.thickness)[1], ends(upper.thickness)[0]
    t = np.where(abs(phi_lower) <= abs(phi_upper), t_lower, t_upper)  # of the straighter tube
    root = np.sqrt(ends(lower.diameter)[1] * (t_lower + t_upper))
    tan_phi = np.tan(abs(phi_upper - phi_lower))
    return np.asarray(1 + 0.6 * t * root * tan_phi / np.minimum(t_lower, t_upper) ** 2)


def moment_curves(tower: Tower, welds: Sequence[Weld], samples: int) -> Array:
    """Each weld's S-N curve in terms of the bending moment, (4, samples, welds).

    The rows are the moment's range [N m] and the cycles at the knee, then the two slopes.
    """
    mesh = Mesh(tower, [1] * len(tower.tubes), samples)
    heights = stack([weld.at for weld in welds])
    (d, t), (d_above, t_above) = (
        (at_owners(cuts, mesh.diameter(cuts)), at_owners(cuts, mesh.thickness(cuts)))
        for cuts in (mesh.points(heights), mesh.points(heights, upper=True))
    )
    is_weaker = section_modulus(d_above, t_above) < section_modulus(d, t) * (1 - 1e-9)
    diameters, walls = np.where(is_weaker, d_above, d), np.where(is_weaker, t_above, t)
    curves = np.empty((4, samples, len(welds)))
    for index, (weld, diameter, wall) in enumerate(zip(welds, diameters, walls, strict=True)):
        reason = f"welds[{index}] has a corrosion allowance of {{}} m in a wall of {{}} m"
        require(np.squeeze(weld.corrosion < wall), reason, weld.corrosion, wall)
        d, t = diameter - weld.corrosion, wall - weld.corrosion / 2
        stress = (1 if weld.side == "outer" else 1 - 2 * t / d) / section_modulus(d, t)
        effective = wall if weld.width is None else np.minimum(0.014 + 0.66 * weld.width, wall)
        effective = effective if weld.thickness is None else weld.thickness
        stress = stress * weld.concentration * weld.curve._size_effect(effective)
        s_k, *others = weld.curve._lines
        curves[:, :, index] = stack([s_k / stress, *others])
    return curves
