"""Soil reactions at the quadrature points of a pile's elements, and at its toe."""

from collections.abc import Iterator

import numpy as np

from stanchion.fem.planar.mesh import Mesh, Sites
from stanchion.fem.soil.base import Reaction
from stanchion.fem.soil.profile import Soil

# The toe's springs lie just under the pile, so that the section at the toe carries their forces.
_UNDER_THE_TOE = -1e-11


def soil_reactions(mesh: Mesh, soil: Soil) -> Iterator[tuple[Sites, Reaction]]:
    """Each reaction of each layer that touches the pile, lumped at its points."""
    strata, first = soil._strata(mesh.tower.bottom), np.zeros(1, np.intp)
    for index, layer in enumerate(soil.layers):
        top, bottom = strata.boundaries[index : index + 2]
        places = [(mesh.span(bottom, strata.tops[index]), layer._reactions)]
        if np.any(holds_toe := strata.holds_toe(index)):
            toe = Sites(
                first, np.full((1, 1), _UNDER_THE_TOE), np.atleast_2d(holds_toe * 1.0), first
            )
            places.append((toe, layer._toe_reactions))
        for sites, reactions in places:
            if len(sites.element):
                # Points without weight may lie outside the layer, where its formulas mean nothing.
                heights = np.clip(mesh.height(sites), bottom, top)
                for law, on in reactions(strata.ground(index, heights, mesh.diameter(sites))):
                    yield sites, Reaction(law.scaled(sites.weight), on)
