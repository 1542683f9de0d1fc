"""A tower's elements, and the sites within them where anything acts or is read.

Nodes lie only where tubes and their element counts put them. Masses, loads, soil boundaries and
the water level are integrated where they are, so results vary smoothly with every height.
Degrees of freedom (DOFs) run from the top down, (u, θ) at each node, so the embedded ones are last.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.polynomial.polynomial import polyint, polyval

from stanchion.arrays import Array, Indices
from stanchion.fem.core.batch import Number, stack
from stanchion.fem.core.taper import ends
from stanchion.fem.kernels.bending import GAUSS_POINTS, GAUSS_WEIGHTS, bend
from stanchion.fem.kernels.packing import pack, unfilled, unpack
from stanchion.fem.structure.components import ring_area, ring_volume
from stanchion.fem.structure.tower import Tower

Field = Literal["displacement", "rotation", "slope"]


def tail_integrals() -> tuple[Array, Array]:
    """Polynomials in τ for ∫ℓ ds and ∫ℓ (s − τ) ds from τ to 1, for each Gauss point's ℓ/weight."""
    lagrange = np.linalg.inv(np.vander(GAUSS_POINTS, increasing=True)) / GAUSS_WEIGHTS
    share = -polyint(lagrange, lbnd=1)
    return np.asarray(share), np.asarray(-polyint(share, lbnd=1))


_SHARE, _LEVER = tail_integrals()


@dataclass(frozen=True)
class Sites:
    """Points in elements; each float array has shape (sites, samples or 1).

    A site keeps its element in all samples. A point that changes element has a site in each, with
    weight 1 in the samples where it is there and 0 elsewhere.
    """

    element: Indices
    position: Array  # from 0 at the element's bottom to 1 at its top
    weight: Array  # for the four Gauss points of a strip, the length that each stands for
    owner: Indices  # which of the given heights or strips it belongs to
    strip: tuple[Array, Array] | None = None  # positions of the strip's ends

    def above(self, chosen: Indices, cut: Array) -> tuple[Array, Array]:
        """The share of each chosen site that lies above a cut, and its lever in element lengths."""
        if self.strip is None:
            lever = self.position[chosen] - cut
            return (lever >= -1e-12).astype(float), np.maximum(lever, 0.0)
        low, high = (end[chosen] for end in self.strip)
        along = np.clip((cut - low) / np.maximum(high - low, 1e-300), 0.0, 1.0)
        point = chosen[:, None] % 4
        share: Array = np.asarray(polyval(along, _SHARE[:, point], tensor=False))
        inside: Array = np.asarray(polyval(along, _LEVER[:, point], tensor=False))
        share, inside = share * (along < 1), inside * (along < 1)  # exact zeros drop out of sums
        return share, (high - low) * inside + np.maximum(low - cut, 0.0) * share


def runs(first: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """All numbers of the ranges from ``first`` to ``stop``, each with the index of its range."""
    lengths = stop - first
    owner = np.repeat(np.arange(len(first)), lengths)
    return np.arange(len(owner)) + (stop - np.cumsum(lengths))[owner], owner


def shape_functions(x: Array, h: Array, phi: Number, field: Field) -> Array:
    """A field at positions x in elements of length h and shear ratio φ, from u, θ at each end.

    The shape is (positions, 4, samples or 1), with the end at x = 1 first.
    """
    bulge = x * (1 - x)
    if field == "displacement":
        upper = x + bulge * (2 * x - 1) / (1 + phi)
        arm = h * bulge / (1 + phi)
        columns = [upper, -arm * (x + phi / 2), 1 - upper, arm * (1 - x + phi / 2)]
    elif field == "rotation":
        turn = 3 * bulge / (1 + phi)
        columns = [2 * turn / h, x - turn, -2 * turn / h, 1 - x - turn]
    else:
        turn = (3 * bulge + phi / 2) / (1 + phi)
        columns = [2 * turn / h, x - turn, -2 * turn / h, 1 - x - turn]
    shapes = np.empty((len(x), 4, max(column.shape[1] for column in columns)))
    for index, column in enumerate(columns):
        shapes[:, index] = column
    return shapes


class Mesh:
    """The elements of a group of samples, numbered from the bottom up."""

    def __init__(self, tower: Tower, counts: list[int], samples: int) -> None:
        self.tower, self.samples = tower, samples
        self.counts = np.array(counts)
        self.elements = sum(counts)
        self.size = 2 * self.elements + 2
        self.start = 4 * np.arange(self.size + 1)
        self.tube = np.arange(len(counts)).repeat(counts)
        self._offsets = self.counts.cumsum() - self.counts
        self._joints = stack([tower.bottom, *(tube.top for tube in tower.tubes)])
        self._lengths = (self._joints[1:] - self._joints[:-1]) / np.maximum(self.counts, 1)[:, None]
        self._diameters = [
            stack([ends(tube.diameter)[end] for tube in tower.tubes]) for end in (0, 1)
        ]
        self._walls = [stack([ends(tube.thickness)[end] for tube in tower.tubes]) for end in (0, 1)]
        self._densities = stack([tube.material.density for tube in tower.tubes])

    def first(self, sites: Sites) -> Indices:
        """The first of the four DOFs of each site's element: u, θ above, then u, θ below."""
        return 2 * (self.elements - 1 - sites.element)

    def length(self, element: Indices) -> Array:
        """The length of each element [m]."""
        return np.asarray(self._lengths[self.tube[element]])

    def _bottom(self, element: Indices) -> Array:
        tube = self.tube[element]
        below = (element - self._offsets[tube])[:, None]
        return np.asarray(self._joints[tube] + below * self._lengths[tube])

    @property
    def nodes(self) -> Array:
        """Heights of the nodes [m], from the bottom up."""
        return np.concatenate([self._bottom(np.arange(self.elements)), self._joints[-1:]])

    def height(self, sites: Sites) -> Array:
        """The height of each site [m]."""
        return self._bottom(sites.element) + sites.position * self.length(sites.element)

    def _interpolate(self, at_ends: list[Array], sites: Sites) -> Array:
        tube = self.tube[sites.element]
        if not (rise := at_ends[1] - at_ends[0]).any():
            return at_ends[0][tube]
        within = (sites.element - self._offsets[tube])[:, None] + sites.position
        own = tube if len(self.counts) > 1 else slice(None)  # a lone tube's row serves every site
        values: Array = rise[own] * (within / self.counts[tube, None])
        values += at_ends[0][own]
        return values

    def diameter(self, sites: Sites) -> Array:
        """The outer diameter at each site [m]."""
        return self._interpolate(self._diameters, sites)

    def thickness(self, sites: Sites) -> Array:
        """The wall thickness at each site [m]."""
        return self._interpolate(self._walls, sites)

    def density(self, sites: Sites) -> Array:
        """The density of the wall at each site [kg/m³]."""
        return self._densities[self.tube[sites.element]]

    def mass_per_length(self, sites: Sites) -> Array:
        """The mass of the wall at each site [kg/m]."""
        return ring_area(self.diameter(sites), self.thickness(sites)) * self.density(sites)

    def mass_above(self, sites: Sites) -> Array:
        """The mass of all tubes above each site [kg]."""
        tube = self.tube[sites.element]
        masses = stack([*(tube.mass for tube in self.tower.tubes[1:]), 0.0])
        diameters = self.diameter(sites), self._diameters[1][tube]
        walls = self.thickness(sites), self._walls[1][tube]
        rest = ring_volume(self._joints[tube + 1] - self.height(sites), diameters, walls)
        return np.cumsum(masses[::-1], axis=0)[::-1][tube] + self.density(sites) * rest

    def _element_at(self, heights: Array) -> Indices:
        tube = (heights > self._joints[1:-1, None]).sum(axis=0)
        sample = np.arange(self._joints.shape[1])
        along = (heights - self._joints[tube, sample]) / self._lengths[tube, sample]
        within = np.minimum(np.maximum(np.ceil(along), 1), self.counts[tube]).astype(np.intp)
        # A sliver has no element, and takes the one below.
        return np.asarray(np.maximum(self._offsets[tube] + within - 1, 0))

    def _position(self, element: Indices, heights: Array) -> Array:
        position = (heights - self._bottom(element)) / self.length(element)
        return np.asarray(np.minimum(np.maximum(position, 0.0), 1.0))

    def points(self, heights: Array, *, upper: bool = False) -> Sites:
        """Sites at heights; one on a node belongs to the element below, unless ``upper``."""
        slack = 1e-3 * self.tower._slack
        found = self._element_at(heights + slack if upper else heights - slack)
        if found.shape[1] == 1:
            element = found[:, 0]
            position = self._position(element, heights)
            return Sites(element, position, np.ones(found.shape), np.arange(len(found)))
        element, owner = runs(found.min(axis=1), found.max(axis=1) + 1)
        there = (found[owner] == element[:, None]).astype(float)
        return Sites(element, self._position(element, heights[owner]), there, owner)

    def stations(self, positions: tuple[float, ...]) -> Sites:
        """Sites at the same positions in every element."""
        element = np.repeat(np.arange(self.elements), len(positions))
        position = np.tile(positions, self.elements)[:, None]
        return Sites(element, position, np.ones_like(position), np.arange(len(element)))

    def strips(self, element: Indices, low: Array, high: Array) -> Sites:
        """Gauss sites between two positions in each given element."""
        owner = np.repeat(np.arange(len(element)), 4)
        point = np.arange(len(owner))[:, None] % 4
        low, high, element = low[owner], high[owner], element[owner]
        weight = (high - low) * GAUSS_WEIGHTS[point] * self.length(element)
        return Sites(element, low + (high - low) * GAUSS_POINTS[point], weight, owner, (low, high))

    def span(self, bottom: Number, top: Number) -> Sites:
        """Gauss sites over the part of the tower between two heights."""
        bounds = stack([bottom, top])
        found = self._element_at(bounds)
        element = np.arange(found[0].min(), found[1].max() + 1)
        low, high = self._position(element, bounds[:1]), self._position(element, bounds[1:])
        used = (high > low).any(axis=1)
        return self.strips(element[used], low[used], np.maximum(low, high)[used])

    def whole(self) -> Sites:
        """Gauss sites over the whole tower."""
        low = np.zeros((self.elements, 1))
        return self.strips(np.arange(self.elements), low, low + 1)

    def shapes(self, sites: Sites, field: Field) -> Array:
        """How a field at each site follows from its four DOFs, (sites, 4, samples or 1)."""
        x, h = sites.position, self.length(sites.element)
        phi = self.natural[sites.element, 3] if self.tower.theory == "timoshenko" else 0.0
        return shape_functions(x, h, phi, field)

    def bending(self, natural: Array | None = None) -> Array:
        """The packed stiffness matrix of the bare tubes; ``natural`` gets that of ``bend``."""
        shears = self.tower.theory == "timoshenko"
        numbers = [self.tower.top - self.tower.bottom, self.tower._link_compliance()]
        for tube, length in zip(self.tower.tubes, self._lengths, strict=True):
            compliance = 1 / tube.material._shear_modulus if shears else 0.0
            numbers += [length, *ends(tube.diameter), *ends(tube.thickness)]
            numbers += [tube.material.young, compliance]
        matrix = unfilled(self.samples, 4 * self.size)
        natural = unfilled(1, 4 * self.elements) if natural is None else natural
        bend(pack(stack(numbers)), self.counts, natural, matrix)
        return matrix

    @cached_property
    def natural(self) -> Array:
        """The four natural stiffness numbers that ``bend`` finds, (elements, 4, samples)."""
        self.bending(natural := unfilled(self.samples, 4 * self.elements))
        return unpack(natural, self.samples).reshape(self.elements, 4, self.samples)
