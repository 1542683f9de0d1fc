"""Static, modal and transient analysis of a frame; ``fem.static`` and the others lead here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number, batch_size, leading, sequence
from stanchion.fem.frames.algebra import length
from stanchion.fem.frames.assembly import FrameModel, FrameQuantity, driver
from stanchion.fem.frames.frame import Frame
from stanchion.fem.frames.loads import FrameLoad
from stanchion.fem.frames.tower_sections import FrameSections, tower_points, tower_sections
from stanchion.fem.solvers.drivers import Request, Response, checked_quantities
from stanchion.fem.solvers.error_control import Readout
from stanchion.fem.solvers.static_eigen import (
    eigenpairs,
    natural_frequencies,
)
from stanchion.fem.solvers.system import Terms, evaluate
from stanchion.fem.solvers.time_integration import Scheme
from stanchion.summary import summary

_QUANTITIES: tuple[FrameQuantity, ...] = get_args(FrameQuantity)
_USUAL, _END_FORCES = _QUANTITIES[:4], _QUANTITIES[4:]
_PROBES = 3
Channel = tuple[FrameQuantity, int | tuple[int, int]]
"""A quantity, and the point, or the member and its end, where it is read."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrameModes(Tabular):
    """Result of `modal` for a frame: its lowest natural frequencies and mode shapes.

    Attributes
    ----------
    frame : Frame
        What was analysed.
    frequencies : ndarray
        Undamped natural frequencies [Hz], shape (..., modes).
    points : ndarray
        Places of the frame's nodes, then of those within members [m], shape (..., points, 3).
    elements : ndarray
        The two points of each element, shape (elements, 2).
    shapes, rotations : ndarray
        Motion of the points, shape (..., modes, points, 3), scaled to a largest translation of 1;
        less in a mode that mostly twists.
    """

    frame: Frame
    frequencies: Array
    points: Array
    elements: Indices
    shapes: Array
    rotations: Array

    def __repr__(self) -> str:
        return summary(self, "frequencies")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrameDeflection:
    """Result of `static` for a frame: displacements and member end forces.

    Methods take a node's name and give global vectors, shape (..., 3).

    Attributes
    ----------
    frame, loads
        What was analysed.
    points, elements : ndarray
        The mesh, as in ``FrameModes``.
    displacements, rotations : ndarray
        Motion of every point [m, rad], shape (..., points, 3).
    """

    frame: Frame
    loads: tuple[FrameLoad, ...]
    points: Array
    elements: Indices
    displacements: Array
    rotations: Array
    _signals: Array

    def displacement(self, at: str) -> Array:
        """Translation [m]."""
        return self.displacements[..., self.frame._point("at", at), :].copy()

    def rotation(self, at: str) -> Array:
        """Rotation [rad]."""
        return self.rotations[..., self.frame._point("at", at), :].copy()

    def force(self, at: str, toward: str | None = None) -> Array:
        """Force [N] that a member exerts on the node; ``toward`` picks one by its other end."""
        return self._end_force("force", at, toward)

    def moment(self, at: str, toward: str | None = None) -> Array:
        """Moment [N m] that a member exerts on the node; ``toward`` picks one by its other end."""
        return self._end_force("moment", at, toward)

    def along(self) -> FrameSections:
        """Displacement and rotation along the tower of a ``turbine``."""
        return tower_sections(self.frame, self.points, self.displacements, self.rotations)

    def _end_force(self, quantity: FrameQuantity, at: str, toward: str | None) -> Array:
        place, size = self.frame._member(at, toward), batch_size(self.frame, self.loads)

        def read(model: FrameModel) -> list[Array]:
            return [evaluate(model.end_force(quantity, *place), self._signals[:, model.part], 3)]

        return np.asarray(leading(driver(self.frame, self.loads, size).joined(read)[0], size))

    def __repr__(self) -> str:
        return summary(self, "displacements", "rotations")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrameMotion:
    """Result of `transient` for a frame: time histories and peaks at the recorded nodes.

    Methods take the name of such a node. Histories are global vectors of shape (..., times, 3), and
    peaks the largest magnitude of each component, shape (..., 3).

    Attributes
    ----------
    frame, loads
        What was analysed.
    record, quantities : tuple
        Names of the recorded nodes, and of what was kept there.
    time : ndarray
        The times [s], from zero; empty if only peaks were kept.
    basis_size, error_estimate
        The number of Ritz vectors that each sample was solved on, and its estimated error as a
        share of the peak. Both are 0 for the full solver.
    """

    frame: Frame
    loads: tuple[FrameLoad, ...]
    record: tuple[str, ...]
    quantities: tuple[FrameQuantity, ...]
    time: Array
    basis_size: int | Indices
    error_estimate: Number
    _size: int | None
    _channels: list[Channel]
    _response: Response  # three outputs a channel
    _scheme: Scheme
    _models: list[FrameModel]

    @property
    def snapshots(self) -> tuple[float, ...]:
        """The times [s] at which the whole tower was kept, in order."""
        return self._response.times(self._scheme)

    def along(self, *, time: float | None = None) -> FrameSections:
        """Displacement and rotation along the tower of a ``turbine``, at one of the ``snapshots``.

        ``time`` [s] may be left out if there is one snapshot.
        """
        shape = _deflected(self._models, self._response.at(time, self._scheme), self._size)
        return tower_sections(self.frame, *shape)

    def displacement(self, at: str) -> Array:
        """Translation [m]."""
        return self._history("displacement", at)

    def rotation(self, at: str) -> Array:
        """Rotation [rad]."""
        return self._history("rotation", at)

    def velocity(self, at: str) -> Array:
        """Velocity [m/s]."""
        return self._history("velocity", at)

    def acceleration(self, at: str) -> Array:
        """Acceleration [m/s²]."""
        return self._history("acceleration", at)

    def force(self, at: str, toward: str | None = None) -> Array:
        """Force [N] that a member exerts on the node; ``toward`` picks one by its other end."""
        return self._history("force", at, toward)

    def moment(self, at: str, toward: str | None = None) -> Array:
        """Moment [N m] that a member exerts on the node; ``toward`` picks one by its other end."""
        return self._history("moment", at, toward)

    def peak_displacement(self, at: str) -> Array:
        """Largest translation [m]."""
        return self._peak("displacement", at)

    def peak_rotation(self, at: str) -> Array:
        """Largest rotation [rad]."""
        return self._peak("rotation", at)

    def peak_velocity(self, at: str) -> Array:
        """Largest velocity [m/s]."""
        return self._peak("velocity", at)

    def peak_acceleration(self, at: str) -> Array:
        """Largest acceleration [m/s²]."""
        return self._peak("acceleration", at)

    def peak_force(self, at: str, toward: str | None = None) -> Array:
        """Largest force [N] that a member exerts on the node."""
        return self._peak("force", at, toward)

    def peak_moment(self, at: str, toward: str | None = None) -> Array:
        """Largest moment [N m] that a member exerts on the node."""
        return self._peak("moment", at, toward)

    def _rows(self, quantity: FrameQuantity, at: str, toward: str | None) -> slice:
        point = self.frame._point("at", at)
        if at not in self.record:
            raise InputError(
                f"nothing was recorded at {at!r}; add it to record={list(self.record)}"
            )
        channel = quantity, self.frame._member(at, toward) if quantity in _END_FORCES else point
        if channel not in self._channels:
            raise InputError(f"{quantity} was not recorded; add it to quantities")
        first = 3 * self._channels.index(channel)
        return slice(first, first + 3)

    def _history(self, quantity: FrameQuantity, at: str, toward: str | None = None) -> Array:
        rows = self._rows(quantity, at, toward)
        if not len(self._response.histories):
            raise InputError(f"history=False keeps only peaks; use peak_{quantity}")
        values = np.moveaxis(self._response.histories[rows], 0, -1)
        return (values[0] if self._size is None else values).copy()

    def _peak(self, quantity: FrameQuantity, at: str, toward: str | None = None) -> Array:
        rows = self._rows(quantity, at, toward)
        return np.array(leading(self._response.peaks[rows], self._size))

    def __repr__(self) -> str:
        return summary(self, "time", "record")


def _checked_loads(frame: Frame, loads: Sequence[object]) -> tuple[FrameLoad, ...]:
    checked: tuple[FrameLoad, ...] = sequence("the loads of a Frame", loads, FrameLoad)
    batch_size(frame, checked)
    for load in checked:
        load._check(frame)
    return checked


def _deflected(
    models: Sequence[FrameModel], signals: Sequence[Array], size: int | None
) -> tuple[Array, Array, Array]:
    """The places, displacements and rotations of all points, from each group's signals."""
    moved = [m.motion_of_points(s[len(m.loads) :]) for m, s in zip(models, signals, strict=True)]
    motion = np.concatenate(moved, axis=-1)
    points = np.concatenate([model.points() for model in models], axis=-1)
    return leading(points, size), leading(motion[:, :3], size), leading(motion[:, 3:], size)


def frame_static(frame: Frame, loads: Sequence[object]) -> FrameDeflection:
    """See ``fem.static``."""
    checked = _checked_loads(frame, loads)
    size = batch_size(frame, checked)
    models, signals, _ = driver(frame, checked, size).static()
    points, displacements, rotations = _deflected(models, signals, size)
    return FrameDeflection(
        frame=frame,
        loads=checked,
        points=points,
        elements=np.concatenate(frame._topology.elements),
        displacements=displacements,
        rotations=rotations,
        _signals=np.concatenate(signals, axis=-1),
    )


def frame_modal(frame: Frame, count: int) -> FrameModes:
    """See ``fem.modal``."""
    size = batch_size(frame)

    def solve(model: FrameModel) -> tuple[Array, Array, Array, Flags]:
        system = model.system(mass=True)
        assert system.mass is not None
        values, vectors, is_stable = eigenpairs(system, system.mass, count)
        motion = model.motion_of_points(vectors)
        # A pure twist moves no point, so rotations count too, on a short lever.
        sizes = length(motion[:, :, :3]), 0.01 * model.frame._extent() * length(motion[:, :, 3:])
        flat = motion.reshape(count, -1, model.samples)
        largest = np.take_along_axis(flat, abs(flat).argmax(axis=1)[:, None], axis=1)
        scale = np.copysign(np.maximum(*sizes).max(axis=1)[:, None], largest)
        return values, model.points(), motion / scale[:, None], is_stable

    values, points, motion, is_stable = (analysis := driver(frame, (), size)).joined(solve)
    analysis.collapsed(is_stable)
    return FrameModes(
        frame=frame,
        frequencies=leading(natural_frequencies(values, size), size),
        points=leading(points, size),
        elements=np.concatenate(frame._topology.elements),
        shapes=leading(motion[:, :, :3], size),
        rotations=leading(motion[:, :, 3:], size),
    )


def _channels(frame: Frame, record: Sequence[str], kept: Sequence[FrameQuantity]) -> list[Channel]:
    ends = [
        (index, end)
        for index, member in enumerate(frame.members)
        for end, name in enumerate((member.start, member.end))
        if name in record
    ]
    points = [frame._point("record", name) for name in record]
    places = dict.fromkeys(points)
    return [(name, place) for name in kept for place in (ends if name in _END_FORCES else places)]


def _probes(frame: Frame, kept: Sequence[FrameQuantity]) -> list[Channel]:
    """Where quantities are likely to be large: forces at a support, and motion all over."""
    spread = [node.name for node in frame.nodes[:: -max(len(frame.nodes) // _PROBES, 1)]]
    forces = _channels(
        frame, [frame.supports[0].at], [name for name in kept if name in _END_FORCES]
    )
    return forces + _channels(frame, spread, [name for name in kept if name not in _END_FORCES])


def _readout(model: FrameModel, channels: Sequence[Channel], first: int = 0) -> Readout:
    terms: list[Terms] = []
    for number, (quantity, place) in enumerate(channels, first):
        if isinstance(place, tuple):
            terms += model.end_force(quantity, *place, 3 * number)
        else:
            terms += model.motion(quantity, place, 3 * number)
    return Readout(terms, [quantity for quantity, _ in channels for _ in "xyz"])


def frame_transient(frame: Frame, loads: Sequence[object], request: Request) -> FrameMotion:
    """See ``fem.transient``."""
    checked, scheme, record = _checked_loads(frame, loads), request.scheme, request.record
    size = batch_size(frame, checked, request.damping)
    names = sequence("record", [frame.nodes[-1].name] if record is None else record, str)
    if not names:
        raise InputError("record needs at least one node")
    if request.instants:
        tower_points(frame, "snapshots")
    kept = checked_quantities(request.quantities, _USUAL, _QUANTITIES)
    channels = _channels(frame, names, kept)

    def readout(model: FrameModel) -> Readout:
        def probes() -> Readout:
            return _readout(model, _probes(frame, kept), len(channels))

        return _readout(model, channels)._replace(probes=probes)

    analysis = driver(frame, checked, size, dynamic=True)
    models, response = analysis.transient(request, readout, 3 * len(channels))
    return FrameMotion(
        frame=frame,
        loads=checked,
        record=names,
        quantities=tuple(kept),
        time=np.arange(scheme.points if request.history else 0, dtype=float) * scheme.step,
        basis_size=leading(response.vectors, size),
        error_estimate=leading(response.error, size),
        _size=size,
        _channels=channels,
        _response=response,
        _scheme=scheme,
        _models=models,
    )
