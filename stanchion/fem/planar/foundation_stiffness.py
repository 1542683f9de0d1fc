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
    """The ``Springs`` that replace everything below the mudline of a tower in ``Soil``.

    The p-y curves act at their secant slope under ``shear`` [N] and ``moment`` [N m] at the
    mudline, so those loads move the springs just as they move the pile. Without loads that is the
    initial slope. The pile's mass and the axial force are left out.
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
