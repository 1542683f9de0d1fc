"""A tower from a windIO file, completed by what only the user knows."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stanchion import checks, limits
from stanchion.errors import InputError, StanchionWarning
from stanchion.fem.core.batch import Number, expect, number, require
from stanchion.fem.io.windio_schema import STEP_GAP, Contents, Part, cut, parse
from stanchion.fem.io.yaml_loader import decoded
from stanchion.fem.loads.rotor import Rotor
from stanchion.fem.soil.base import Layer
from stanchion.fem.soil.profile import Soil
from stanchion.fem.structure.components import Dashpot, Mass, Tube, Water
from stanchion.fem.structure.foundations import Clamped, Foundation, Springs
from stanchion.fem.structure.tower import Tower
from stanchion.files import PathLike, read_bytes
from stanchion.summary import summary
from stanchion.tables import account

_SHORTEST_CUT = 0.05


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class WindioTower(Tower):
    """Result of `read_windio`: a `Tower`, with what else its file says.

    Attributes
    ----------
    tower_mass : float
        Mass of the tower alone [kg], with its outfitting.
    monopile_mass : float
        Mass of the whole monopile with its transition piece [kg]; 0 without one.
    yield_stress : float or None
        The lowest of the walls' materials [Pa], or None if the file gives none.
    rotor : Rotor or None
        The rotor's range of speeds, or None if the file gives none.
    """

    tower_mass: float
    monopile_mass: float
    yield_stress: float | None
    rotor: Rotor | None

    def __repr__(self) -> str:
        return summary(self, "bottom", "top", "tower_mass", "monopile_mass", "yield_stress")


def read_windio(
    path: PathLike,
    *,
    top_mass: Number | None = None,
    top_inertia: Number = 0.0,
    top_offset: Number = 0.0,
    soil: Sequence[Layer] | Foundation | None = None,
    water_depth: Number | None = None,
    water: Water | None = None,
    joint: float | None = None,
    gravity: bool = False,
    theory: Literal["euler", "timoshenko"] = "euler",
    dashpots: Sequence[Dashpot] = (),
) -> WindioTower:
    """Read the tower and monopile of a windIO turbine file, version 1 or 2.

    Parameters
    ----------
    path : path
        The YAML file.
    top_mass : float
        Mass of the rotor and nacelle [kg], which is always needed.
    top_inertia, top_offset : float
        Its rotary inertia about its own centre [kg m²], and that centre's height above the top [m].
    soil : list of layers, Soil, Springs or Clamped, optional
        Needed with a monopile: layers from the mudline down, or a `Soil`. `Springs` or
        ``Clamped()`` act at the mudline in place of the buried pile. A tower with no monopile is
        clamped at its base by default. On a floater or a jacket, which are not modelled, it needs
        the `Springs` or ``Clamped()`` that stand for them.
    water_depth : float, optional
        Depth [m] of the mudline below z = 0; by default the file's, if it has one.
    water : Water, optional
        As for `Tower`; without it there is no added mass.
    joint : float, optional
        Height [m] at which the tower takes over from a monopile that it overlaps in the file.
    gravity, theory, dashpots
        As for `Tower`.

    Returns
    -------
    WindioTower
        A `Tower`, with the file's masses [kg], yield stress [Pa] and rotor speeds.

    Raises
    ------
    InputError
        If the file cannot be read, or lacks something that is not given. The message asks for it.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import fem
    >>> _ = Path("turbine.yaml").write_text('''
    ... components:
    ...   tower:
    ...     outer_shape_bem:
    ...       reference_axis: {z: {grid: [0, 1], values: [0, 80]}}
    ...       outer_diameter: {grid: [0, 1], values: [6, 6]}
    ...     internal_structure_2d_fem:
    ...       layers: [{material: steel, thickness: {grid: [0, 1], values: [0.03, 0.03]}}]
    ... materials: [{name: steel, E: 210.0e+9, rho: 7850}]
    ... ''')
    >>> round(fem.read_windio("turbine.yaml", top_mass=350e3).tower_mass)  # ρπt(D − t)L
    353350
    """
    content = read_bytes(path, 4 * limits.STUDY_BYTES)
    try:
        contents = parse(decoded(content))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    _check_support(path, contents.support, soil)
    pile, depth = contents.monopile, contents.water_depth if water_depth is None else water_depth
    lacking = {
        "water_depth (in m)": pile is not None and depth is None,
        "soil (layers, Springs, or Clamped() at the mudline)": pile is not None and soil is None,
        "top_mass (rotor and nacelle, in kg)": top_mass is None,
    }
    if top_mass is None or any(lacking.values()):
        names = [name for name, lacks in lacking.items() if lacks]
        raise InputError(f"{path} does not hold all that is needed; give {' and '.join(names)}")

    upper, lower = _joined(path, contents, joint)
    top_mass = number("top_mass", top_mass, "non-negative")
    masses = [Mass(upper[-1].top, top_mass, top_inertia, top_offset)]
    monopile_mass, tubes = 0.0, upper
    if pile is None or depth is None:
        if water_depth is not None or not isinstance(soil, Clamped | Springs | None):
            raise InputError(f"{path} has no monopile, so it takes no water_depth or soil layers")
        foundation: Foundation = soil or Clamped()
    else:
        foundation, standing = _founded(lower, soil, number("water_depth", depth, "non-negative"))
        tubes = [*standing, *upper]
        masses.append(Mass(lower[-1].top, pile.transition_piece_mass))
        if pile.gravity_foundation_mass:
            masses.append(Mass(tubes[0].bottom, pile.gravity_foundation_mass))
        monopile_mass = _mass(pile, lower) + pile.transition_piece_mass
    _account_for(path, contents, file_depth=water_depth is None)
    strengths = [part.yield_stress for part in (contents.tower, pile) if part]
    return WindioTower(
        tubes,
        masses,
        foundation,
        water,
        gravity,
        theory,
        dashpots=dashpots,
        tower_mass=_mass(contents.tower, upper),
        monopile_mass=monopile_mass,
        yield_stress=min(filter(None, strengths)) if all(strengths) else None,
        rotor=contents.rotor,
    )


def _check_support(path: PathLike, support: str | None, soil: object) -> None:
    if support is None:
        return
    included = support == "components.monopile"
    fault = f"{path}: the tower stands on {support}, which " + (
        "is in another file, and !include is not followed" if included else "is not modelled"
    )
    if not isinstance(soil, Clamped | Springs):
        raise InputError(
            f"{fault}; to analyse the tower alone, give what holds its base as soil: Springs, "
            "or Clamped()"
        )
    if included:
        message = f"{fault}; soil acts at the base of the tower, and not at the mudline"
        warnings.warn(message, StanchionWarning, stacklevel=3)


def _account_for(path: PathLike, contents: Contents, *, file_depth: bool) -> None:
    read = account.opened(str(path))
    for name, part in (("tower", contents.tower), ("monopile", contents.monopile)):
        if part is not None:
            fixed = f", its density scaled to give {name}_mass_user" * part.overridden
            read.use(f"components.{name}", f"as {len(part.tubes)} tubes{fixed}")
    if contents.monopile is not None and file_depth:
        read.use("environment.water_depth", "in m")
    if contents.rotor is None:
        read.note("no range of rotor speeds was found")
    else:
        low, high = 60 * contents.rotor.min_frequency, 60 * contents.rotor.max_frequency
        read.use("control", f"as a rotor of {low:.3g} to {high:.3g} rpm")
    for name in contents.others:
        read.leave(name, "as it is not modelled")


def _mass(part: Part, kept: list[Tube]) -> float:
    """The mass in the file, less what a joint has cut off."""
    return part.mass - float(sum(t.mass for t in part.tubes) - sum(t.mass for t in kept))


def _joined(path: PathLike, contents: Contents, joint: float | None) -> tuple[list[Tube], ...]:
    """The tubes of the tower and of the monopile, meeting at one height."""
    upper = list(contents.tower.tubes)
    if contents.monopile is None:
        if joint is not None:
            raise InputError(f"{path} has no monopile, so it takes no joint")
        return upper, []
    lower = list(contents.monopile.tubes)
    base, head = float(upper[0].bottom), float(lower[-1].top)
    mismatch = f"{path}: the tower starts at {base:g} m, but the monopile ends at {head:g} m"
    if base > head + STEP_GAP:
        raise InputError(mismatch)
    if joint is None and base < head - STEP_GAP:
        raise InputError(f"{mismatch}; give the height at which they meet as joint")
    joint = head if joint is None else checks.finite("joint", joint)
    lowest, highest = max(base - STEP_GAP, lower[0].bottom + 1), min(head, upper[-1].top - 1)
    if not lowest <= joint <= highest:
        raise InputError(f"joint must lie on both the tower and the monopile, got {joint:g} m")
    lower = [tube for tube in lower if tube.bottom < joint - _SHORTEST_CUT]
    return _above(upper, joint), [*lower[:-1], cut(lower[-1], lower[-1].bottom, joint)]


def _above(tubes: list[Tube], height: Number) -> list[Tube]:
    """The tubes from ``height`` up; a sliver is left to the tube above it."""
    kept = [tube for tube in tubes if tube.top > np.min(height) + _SHORTEST_CUT]
    require(
        height < kept[0].top,
        "a batch of water_depth must stay within one can of the pile unless soil has layers, "
        f"but a mudline at {{}} m lies above the joint at {kept[0].top:g} m",
        height,
    )
    return [cut(kept[0], height, kept[0].top), *kept[1:]]


def _founded(
    pile: list[Tube], soil: Sequence[Layer] | Foundation | None, depth: Number
) -> tuple[Foundation, list[Tube]]:
    """The foundation, and the part of the pile that is modelled as tubes."""
    mudline, toe, head = -depth, pile[0].bottom, pile[-1].top
    require(
        (mudline >= toe) & (mudline < head - _SHORTEST_CUT),
        f"water_depth must put the mudline on the monopile, from {toe:g} to {head:g} m; got {{}}",
        depth,
    )
    if isinstance(soil, list | tuple):
        soil = Soil(soil)
    expect("soil", soil, Foundation)
    if isinstance(soil, Soil):
        require(
            (soil.mudline == 0) | (soil.mudline == mudline),
            "Soil mudline is at {} m, but the water depth puts it at {} m; leave one out",
            soil.mudline,
            mudline,
        )
        return replace(soil, mudline=mudline), pile
    return soil if isinstance(soil, Springs) else Clamped(), _above(pile, mudline)
