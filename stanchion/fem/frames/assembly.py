"""The assembler of a frame: its system for the solvers, and the outputs that read it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.fem.core.batch import batch_size, take
from stanchion.fem.frames.algebra import (
    components,
    congruent,
    outer_sum,
    product,
    rigid,
    transposed,
)
from stanchion.fem.frames.elements import Beam
from stanchion.fem.frames.frame import Frame
from stanchion.fem.frames.loads import Action, FrameLoad
from stanchion.fem.kernels.packing import pack
from stanchion.fem.solvers.drivers import Driver
from stanchion.fem.solvers.system import (
    ACCELERATION,
    DISPLACEMENT,
    INERTIAL,
    VELOCITY,
    Loading,
    Signals,
    System,
    Terms,
    constant,
    evaluate,
    terms_of,
)

FrameQuantity = Literal["displacement", "rotation", "velocity", "acceleration", "force", "moment"]
_MOTIONS = {
    "displacement": (DISPLACEMENT, slice(0, 3)),
    "rotation": (DISPLACEMENT, slice(3, 6)),
    "velocity": (VELOCITY, slice(0, 3)),
    "acceleration": (ACCELERATION, slice(0, 3)),
}
_AXES = np.arange(3)[:, None]


class FrameModel:
    """A group of samples of a frame under loads."""

    def __init__(
        self, frame: Frame, loads: Sequence[FrameLoad], samples: slice, dynamic: bool
    ) -> None:
        self.part, self.samples, self.dynamic = samples, samples.stop - samples.start, dynamic
        self.frame, self.loads = take(frame, samples), take(tuple(loads), samples)
        self.topology = frame._topology
        self.signals = Signals(len(loads), 0, self.topology.size)

    def bare(self) -> "FrameModel":
        """The same model without its cached arrays, small enough for a result to keep."""
        for name in "_beams", "_actions":
            vars(self).pop(name, None)
        return self

    @cached_property
    def _beams(self) -> list[Beam]:
        frame, extent = self.frame, self.frame._extent()
        link, beams = frame._link_compliance(), []
        for member in frame.members:
            start, span = frame._position(member.start), frame._span(member)
            own = np.where(member.material._is_rigid, link, 0.0)
            beams.append(Beam(member, start, span, extent, own))
        return beams

    @cached_property
    def _actions(self) -> list[Action]:
        return [load._action(self.frame, self._beams, self.dynamic) for load in self.loads]

    def points(self) -> Array:
        """Where every point is [m], (points, 3, samples)."""
        named = self.frame._positions()
        inner = []
        for member in self.frame.members:
            start, end = (named[self.topology.index[name]] for name in (member.start, member.end))
            shares = np.arange(1, member.elements)[:, None, None] / member.elements
            inner.append(start + shares * (end - start))
        points = np.concatenate([named, *inner])
        return np.broadcast_to(points, (*points.shape[:-1], self.samples))

    def _link(self, point: int) -> Array:
        """From the motion of a point's master to its own, (6, 6, samples or 1)."""
        master, nodes = self.topology.master[point], self.frame.nodes
        if master == point:
            return np.eye(6)[:, :, None]
        own, other = (self.frame._position(nodes[index].name) for index in (point, master))
        return rigid(own - other)

    def _links(self, index: int) -> Array:
        """The same for both ends of each element of a member, (elements, 12, 12, samples or 1)."""
        pairs = self.topology.elements[index]
        first, last = self._link(pairs[0, 0]), self._link(pairs[-1, 1])
        links = np.zeros((len(pairs), 12, 12, max(first.shape[-1], last.shape[-1])))
        links[:] = np.eye(12)[:, :, None]
        links[0, :6, :6], links[-1, 6:, 6:] = first, last
        return links

    def _blocks(self, mass: bool) -> Iterator[tuple[Indices, Array]]:
        """The points and matrices of everything that has mass, or else stiffness."""
        for index, beam in enumerate(self._beams):
            matrices = beam.mass if mass else beam.stiffness
            yield self.topology.elements[index], congruent(matrices, self._links(index))
        local = []
        for body in self.frame.bodies if mass else ():
            inertias = components([body.mass, body.mass, body.mass, *body.inertia])
            local.append((body.at, outer_sum(inertias, rigid(components(body.offset)))))
        for support in () if mass else self.frame.supports:
            values = components([*support.translation, *support.rotation, support.coupling])
            springs = np.eye(6)[:, :, None] * values[:6]
            springs[[0, 4], [4, 0]], springs[[1, 3], [3, 1]] = values[6], -values[6]
            local.append((support.at, springs))
        for name, matrix in local:
            point = self.topology.index[name]
            yield np.array([[point]]), congruent(matrix, self._link(point))[None]

    def _matrix(self, mass: bool) -> Array:
        start, terms = self.topology.start, []
        for points, matrices in self._blocks(mass):
            unknowns = self.topology.unknowns(points)
            free = ~np.isin(unknowns, self.topology.fixed)
            row, column = unknowns[:, :, None], unknowns[:, None, :]
            kept = (row >= column) & free[:, :, None] & free[:, None, :]
            terms.append(terms_of((start[row] + row - column)[kept], 0, matrices[kept]))
        return pack(evaluate(terms, np.ones((1, 1)), start[-1]), self.samples)

    def system(self, *, mass: bool = False) -> System:
        """The matrices, built anew on each call."""
        start, fixed = self.topology.start, self.topology.fixed
        return System(
            self.samples, start, fixed, self._matrix(False), self._matrix(True) if mass else None
        )

    def loading(self) -> Loading:
        """The loads, as forces on the degrees of freedom."""
        topology, terms = self.topology, []
        for number, action in enumerate(self._actions):
            parts = [(topology.elements[i], self._links(i), f) for i, f in action.members.items()]
            for name, forces in action.nodes.items():
                point = topology.index[name]
                parts.append((np.array([[point]]), self._link(point)[None], forces[None]))
            for points, links, forces in parts:
                moved = product(transposed(links), forces[:, :, None])[:, :, 0]
                terms.append(terms_of(topology.unknowns(points), number, moved))
        return Loading(terms, [action.history or constant for action in self._actions])

    def motion_of_points(self, solutions: Array) -> Array:
        """From (..., DOFs, samples) to the six degrees of freedom of every point."""
        points = np.arange(len(self.topology.first))
        motion = solutions[..., self.topology.unknowns(points[:, None]), :]
        for point in points[self.topology.master != points]:
            moved = product(self._link(point), motion[..., point, :, None, :])
            motion[..., point, :, :] = moved[..., 0, :]
        return motion

    def motion(self, quantity: FrameQuantity, point: int, first: int = 0) -> list[Terms]:
        """The three components of a point's motion, as the outputs numbered from ``first``."""
        kind, rows = _MOTIONS[quantity]
        sources = self.signals.motion(kind, self.topology.unknowns(np.array([point])))
        return [terms_of(first + _AXES, sources, self._link(point)[rows])]

    def end_force(
        self, quantity: FrameQuantity, index: int, end: int, first: int = 0
    ) -> list[Terms]:
        """The three components of what an end of a member exerts on its node."""
        beam, element = self._beams[index], -end
        top = 6 * end + 3 * (quantity == "moment")
        rows, link = slice(top, top + 3), self._links(index)[element]
        unknowns = self.topology.unknowns(self.topology.elements[index][element])
        resisting = {DISPLACEMENT: beam.stiffness} | ({INERTIAL: beam.mass} if self.dynamic else {})
        terms = [
            terms_of(
                first + _AXES, self.signals.motion(kind, unknowns), -product(m[element, rows], link)
            )
            for kind, m in resisting.items()
        ]
        for number, action in enumerate(self._actions):
            if index in action.members:
                terms.append(
                    terms_of(first + _AXES[:, 0], number, action.members[index][element, rows])
                )
        return terms


def driver(
    frame: Frame, loads: Sequence[FrameLoad], size: int | None, *, dynamic: bool = False
) -> Driver[FrameModel]:
    """What analyses a batch of frames."""
    # Members that no batch reaches cost the same for a group of any size, so groups are large.
    entries = int(frame._topology.start[-1]) // (12 if dynamic else 4)
    return Driver(lambda part: FrameModel(frame, loads, part, dynamic), size, entries)


def moving_system(frame: Frame) -> System:
    """The matrices of all samples of a small batch, with mass."""
    return FrameModel(frame, (), slice(0, batch_size(frame) or 1), True).system(mass=True)
