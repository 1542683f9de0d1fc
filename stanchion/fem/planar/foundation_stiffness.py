"""The springs at the mudline that stand for a pile and its soil."""

from dataclasses import replace

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number, batch_size, expect, leading, number, require
from stanchion.fem.core.taper import Taper, ends
from stanchion.fem.loads.base import Force, Moment
from stanchion.fem.planar.assembly import Model, driver
from stanchion.fem.soil.profile import Soil
from stanchion.fem.solvers.static_eigen import equilibrium, secant
from stanchion.fem.solvers.system import Loading, Terms, constant
from stanchion.fem.structure.components import Tube
from stanchion.fem.structure.foundations import Springs
from stanchion.fem.structure.tower import Tower


def _pile(tower: Tower, soil: Soil) -> Tower:
    """The tubes below the mudline, without weight."""
    tubes: list[Tube] = []
    for tube, count in zip(tower.tubes, tower._element_counts(), strict=True):
        if not count:
            continue
        buried = tube.bottom < soil.mudline - tower._slack
        if not np.any(buried):
            break
        require(
            buried,
            "the mudline must cut the same tube in every sample, but lies at {} m",
            soil.mudline,
        )
        top = np.minimum(tube.top, soil.mudline)
        share = (top - tube.bottom) / (tube.top - tube.bottom)
        diameter, wall = (
            Taper(low, low + (high - low) * share)
            for low, high in (ends(tube.diameter), ends(tube.thickness))
        )
        tubes.append(replace(tube, top=top, diameter=diameter, thickness=wall, elements=count))
    if not tubes:
        raise InputError("mudline_springs needs a pile, but no tube reaches below the mudline")
    return Tower(tubes, foundation=soil, theory=tower.theory)


def mudline_springs(tower: Tower, *, shear: Number = 0.0, moment: Number = 0.0) -> Springs:
    """Pile-head stiffness matrix: the springs that replace everything below the mudline.

    The p-y curves act at their secant slope under the loads given, so those loads move the springs
    just as they move the pile. Without loads that is the initial slope. The pile's mass and the
    axial force are left out.

    Parameters
    ----------
    tower : Tower
        With a `Soil` for its foundation.
    shear, moment : float
        The horizontal force [N] and the overturning moment [N m] at the mudline.

    Returns
    -------
    Springs
        The lateral, rotational and coupling stiffness at the mudline.

    Raises
    ------
    InputError
        If the tower is not in `Soil`, or has no tube below the mudline.
    AnalysisError
        If the soil gives way under the loads.

    References
    ----------
    Przemieniecki (1968), Theory of Matrix Structural Analysis, for the stiffness of a substructure.

    Examples
    --------
    A long pile in soil of modulus k has the lateral stiffness k/β, with β⁴ = k/4EI:

    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> pile = fem.Tube(bottom=-100, top=20, diameter=6, thickness=0.03, material=steel)
    >>> tower = fem.Tower([pile], foundation=fem.Soil([fem.Winkler(100, modulus=1e8)]))
    >>> f"{fem.mudline_springs(tower).lateral:.4g}"
    '1.205e+09'
    """
    expect("tower", tower, Tower)
    soil = tower.foundation
    if not isinstance(soil, Soil):
        raise InputError(f"mudline_springs needs a tower in Soil, got {type(soil).__name__}")
    shear, moment = number("shear", shear), number("moment", moment)
    size = batch_size(tower, shear=shear, moment=moment)
    pile = _pile(tower, soil)

    def flexibility(model: Model) -> tuple[Array, Flags]:
        signals, stands = equilibrium(model.system(), model.loading())
        columns = []
        for unknown in 0, 1:  # the displacement and rotation of the head
            unit = Loading([Terms(np.array([unknown]), np.array([0]), np.ones((1, 1)))], [constant])
            moved, held = equilibrium(secant(model.system(), signals), unit)
            columns.append(moved[1:3])
            stands &= held
        return np.concatenate(columns), stands

    analysis = driver(pile, (Force(pile.top, shear), Moment(pile.top, moment)), size)
    (sway, cross, _, turn), is_stable = analysis.joined(flexibility)
    analysis.collapsed(is_stable)
    determinant = sway * turn - cross**2
    return Springs(*(leading(term / determinant, size) for term in (turn, sway, -cross)))
