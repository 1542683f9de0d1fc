"""Soil reactions at the quadrature points of a pile's elements."""

from collections.abc import Iterator

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.planar.mesh import Mesh, Sites
from stanchion.fem.soil.profile import Soil, curve_of, ground_at
from stanchion.fem.solvers.spring_laws import Polyline, Tanh


def beds(mesh: Mesh, soil: Soil) -> Iterator[tuple[Sites, Array | Tanh | Polyline]]:
    """The sites of each layer that touches the pile, with the stiffness or curve of each site."""
    surface, bounds = soil.mudline - soil.scour, soil._boundaries
    for layer, top, bottom in zip(soil.layers, bounds, bounds[1:], strict=False):
        sites = mesh.span(bottom, np.minimum(top, surface))
        if not len(sites.element):
            continue
        # Sites without weight may lie outside the layer, where its formulas mean nothing.
        heights = np.clip(mesh.height(sites), bottom, top)
        law = curve_of(soil, layer, ground_at(soil, top, heights, mesh.diameter(sites)))
        if isinstance(law, Tanh):
            yield sites, Tanh(law.slope * sites.weight, law.capacity * sites.weight)
        elif isinstance(law, Polyline):
            yield sites, Polyline(law.deflections, law.resistances * sites.weight)
        else:
            yield sites, law * sites.weight
