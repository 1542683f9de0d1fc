"""Soil reactions at the quadrature points of a pile's elements."""

from collections.abc import Iterator

import numpy as np

from stanchion.fem.planar.mesh import Mesh, Sites
from stanchion.fem.soil.base import Reaction
from stanchion.fem.soil.profile import Soil


def soil_reactions(mesh: Mesh, soil: Soil) -> Iterator[tuple[Sites, Reaction]]:
    """Each reaction of each layer that touches the pile, lumped at its quadrature points."""
    strata = soil._strata()
    for index, layer in enumerate(soil.layers):
        top, bottom = strata.boundaries[index : index + 2]
        sites = mesh.span(bottom, strata.tops[index])
        if len(sites.element):
            # Points without weight may lie outside the layer, where its formulas mean nothing.
            heights = np.clip(mesh.height(sites), bottom, top)
            for law, on in layer._reactions(strata.ground(index, heights, mesh.diameter(sites))):
                yield sites, Reaction(law.scaled(sites.weight), on)
