"""The elements of one member: stiffness from its integrated flexibility, and consistent mass.

An element's twelve degrees of freedom (DOFs) are the translations and rotations of its start,
then of its end.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from stanchion.arrays import Array
from stanchion.fem.core.batch import Number
from stanchion.fem.frames.algebra import components, length, outer_sum, product, transposed
from stanchion.fem.frames.components import Member, along
from stanchion.fem.kernels.bending import GAUSS_POINTS, GAUSS_WEIGHTS, LEAST_FLEXIBILITY
from stanchion.fem.planar.mesh import shape_functions, tail_integrals

# Deflection along y turns the section about z, and deflection along z turns it about −y.
_PLANES = ((1, 5, 1.0), (2, 4, -1.0))
_POINTS = GAUSS_POINTS[:, None]
# How much of the load that one Gauss point stands for lies beyond another, and on what lever
_BEYOND, _LEVERS = (
    np.asarray(polyval(GAUSS_POINTS, table)).T[:, :, None] for table in tail_integrals()
)


def _total(terms: Array) -> Array:
    """The sum over each element's Gauss points."""
    return np.asarray(sum(terms[:, point] for point in range(4)))


class Beam:
    """A member's elements, for a group of samples; all results are in the global axes.

    Attributes
    ----------
    share : Where the Gauss points lie along the member, (elements, 4, 1).
    """

    def __init__(
        self, member: Member, start: Array, span: Array, extent: Array, link: Number
    ) -> None:
        """``link`` is zero, or for a rigid link the 1/EI of the members that it joins."""
        self._least_turn = LEAST_FLEXIBILITY * extent * link
        self._least_shift = self._least_turn * extent**2 / 3
        self.member, self.start, self.span, self._extent = member, start, span, extent
        count = member.elements
        self.direction = span / length(span)
        self.share = (np.arange(count)[:, None, None] + _POINTS) / count
        self._length = length(span) / count
        self._weights = GAUSS_WEIGHTS[:, None] * self._length
        self._section = member.section._properties(self.share)

    @property
    def heights(self) -> Array:
        """The z of the Gauss points [m]."""
        return np.asarray(self.start[2] + self.share * self.span[2])

    @cached_property
    def _axes(self) -> Array:
        """The rotation from global to each element's own axes, (elements, 3, 3, samples)."""
        member, x = self.member, self.direction
        vertical = np.hypot(x[0], x[1]) < 1e-6
        normal = components(member.normal or (vertical * 1.0, 0.0, 1.0 - vertical))
        y = np.cross(normal, x, axis=0)
        y = y / length(y)
        z = np.cross(x, y, axis=0)
        twist = np.radians(along(member.twist, self.share.mean(axis=1, keepdims=True)))
        cosine, sine = np.cos(twist), np.sin(twist)
        return np.stack(np.broadcast_arrays(x, cosine * y + sine * z, cosine * z - sine * y), 1)

    def _global(self, shapes: Array) -> Array:
        """Shapes on the twelve local DOFs as shapes on the global ones, a row each."""
        elements, width = self.member.elements, shapes.shape[-1]
        triples = shapes.reshape(len(shapes), -1, 3, width)
        turned = product(triples, self._axes)
        return turned.reshape(elements, -1, 12, turned.shape[-1])

    def _fields(self, stretches: Sequence[Array], bends: Sequence[Array]) -> Array:
        """The local translations and twist at each Gauss point, (elements, 4 × 4, 12, samples).

        They come from the end's share of stretch and of twist, and from four shapes in each plane.
        """
        width = max(part.shape[-1] for part in (*stretches, *bends))
        shapes = np.zeros((self.member.elements, 4, 4, 12, width))
        for freedom, share in zip((0, 3), stretches, strict=True):
            shapes[:, :, freedom, freedom], shapes[:, :, freedom, 6 + freedom] = 1 - share, share
        for (shift, turn, sign), bend in zip(_PLANES, bends, strict=True):
            for index, freedom in enumerate((6 + shift, 6 + turn, shift, turn)):
                shapes[:, :, shift, freedom] = bend[..., index, :] * (sign if index % 2 else 1.0)
        return self._global(shapes)

    @cached_property
    def _compliances(self) -> list[Array]:
        """What each Gauss point yields to unit tension, torque, and moment in each plane."""
        section, young = self._section, self.member.material.young
        twisting = self.member.material._shear_modulus * section.torsion
        rigidities = (
            young * section.area,
            twisting,
            young * section.inertia_z,
            young * section.inertia_y,
        )
        return [self._weights / rigidity for rigidity in rigidities]

    def _bending(self, compliance: Array) -> tuple[Array, Array, Array]:
        """Rotational and transverse stiffness, and the elastic centre's distance from the end."""
        depth = (1 - _POINTS) * self._length
        turning, lever, swaying = (_total(compliance * depth**power) for power in range(3))
        centre = lever / turning
        least = LEAST_FLEXIBILITY / 3 * self._extent**3 * turning / self._length
        swaying = np.maximum(swaying - centre * lever, np.maximum(least, self._least_shift))
        return 1 / np.maximum(turning, self._least_turn), 1 / swaying, centre

    @cached_property
    def stiffness(self) -> Array:
        """The stiffness matrices, (elements, 12, 12, samples)."""
        stretching, twisting = map(_total, self._compliances[:2])
        springs = [1 / np.maximum(stretching, self._least_shift)]
        springs.append(1 / np.maximum(twisting, self._least_turn))
        strains: list[dict[int, Number]] = [{0: -1.0, 6: 1.0}, {3: -1.0, 9: 1.0}]
        for (shift, turn, sign), compliance in zip(_PLANES, self._compliances[2:], strict=True):
            rotational, transverse, centre = self._bending(compliance)
            springs += [rotational, transverse]
            sway: dict[int, Number] = {shift: -1.0, 6 + shift: 1.0}
            sway |= {turn: sign * (centre - self._length), 6 + turn: -sign * centre}
            strains += [{turn: -1.0, 6 + turn: 1.0}, sway]
        weights = components(springs)
        shapes = np.zeros((self.member.elements, 6, 12, weights.shape[-1]))
        for row, strain in enumerate(strains):
            for freedom, value in strain.items():
                shapes[:, row, freedom] = value
        return outer_sum(weights, self._global(shapes))

    def _per_field(self, values: Array) -> Array:
        weighted = values * self._weights[:, None]
        return weighted.reshape(len(weighted), 16, -1)

    @cached_property
    def mass(self) -> Array:
        """The mass matrices, (elements, 12, 12, samples)."""
        area, polar = self._section.area, self._section.polar
        inertias = self.member.material.density * components([area, area, area, polar])
        cubics = shape_functions(_POINTS, self._length, 0.0, "displacement")
        return outer_sum(self._per_field(inertias), self._fields([_POINTS] * 2, [cubics] * 2))

    @cached_property
    def _reactions(self) -> Array:
        """What the clamped ends take of a unit load at each Gauss point, laid out as ``_fields``.

        Unlike cubics, these are exact for a taper, which matters at the thin tip of a blade.
        """
        h, bends = self._length, []
        stretches = [
            _total(c[:, :, None] * _BEYOND) / _total(c)[:, None] for c in self._compliances[:2]
        ]
        for compliance in self._compliances[2:]:
            rotational, transverse, centre = (part[:, None] for part in self._bending(compliance))
            curvature = compliance[:, :, None] * _LEVERS * h
            turn, sway = _total(curvature), _total(curvature * (1 - _POINTS[:, None]) * h)
            force = transverse * (sway - centre * turn)
            moment = rotational * turn - centre * force
            bends.append(components([force, moment, 1 - force, (_POINTS - force) * h - moment]))
        return self._fields(stretches, bends)

    def forces(self, per_length: Array, torque: Number = 0.0) -> Array:
        """The nodal forces, (elements, 12, samples), of loads per metre at the Gauss points.

        ``per_length`` is a global vector, and ``torque`` acts about the member's axis.
        """
        local = product(self._axes[:, None], per_length[..., None, :])[..., 0, :]
        loads = self._per_field(components([*np.moveaxis(local, -2, 0), torque]))
        return product(transposed(self._reactions), loads[:, :, None])[:, :, 0]
