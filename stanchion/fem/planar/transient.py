"""Transient analysis of a tower."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import get_args

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags, Indices
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.fem.core.batch import (
    Column,
    Number,
    batch_size,
    leading,
    number,
    sequence,
    stack,
    take,
)
from stanchion.fem.kernels.packing import copied
from stanchion.fem.loads.base import Load
from stanchion.fem.planar.assembly import Model, Quantity, checked_loads, driver
from stanchion.fem.planar.mesh import Sites
from stanchion.fem.planar.overhang import lean, lean_carrier
from stanchion.fem.planar.section_forces import (
    RESPONSES,
    Sections,
    checked_heights,
    gather,
    geometry,
    joined,
    sections_of,
    weaker_side,
)
from stanchion.fem.soil.profile import Soil
from stanchion.fem.solvers.drivers import Request, Response, checked_quantities
from stanchion.fem.solvers.error_control import Readout
from stanchion.fem.solvers.static_eigen import OnCollapse
from stanchion.fem.solvers.system import Terms, evaluate
from stanchion.fem.solvers.time_integration import Consumer, Scheme
from stanchion.fem.structure.tower import Tower
from stanchion.summary import brief, summary

QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
USUAL: tuple[Quantity, ...] = ("displacement", "rotation", "velocity", "acceleration", "moment")
Consumers = Callable[[slice, Array], Consumer]
_ENDS, _PROBES = (0.0, 1.0), (0.01, 0.55, 1.0)
# Few samples a group keep the windows of a stream, and of loads that differ by sample, small.
_GROUP, _STREAM_GROUP = 1024, 64
_LARGE, _FEW_VECTORS = 1_000_000, 8


class _Gift:
    """A history that costs as much to copy as to solve for, so the first to ask gets the original.

    Whoever asks next has it solved ``again``, to the same digits, and from then on it is copied.
    """

    def __init__(self, history: Array, again: Callable[[], Array]) -> None:
        self._original, self._again = [history], again

    @cached_property
    def _kept(self) -> Array:
        return self._again()

    def take(self) -> Array:
        """The history, for the caller alone."""
        try:
            return self._original.pop()
        except IndexError:
            return copied(self._kept)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Motion(Tabular):
    """Result of `transient` for a tower: time histories and peaks at the recorded heights.

    Methods take one of those heights [m]. Histories have shape (..., times), and peaks are their
    largest magnitudes. Section forces are the elastic ones just below the height. Every response of
    a collapsed sample is infinite.

    Attributes
    ----------
    tower, loads
        What was analysed.
    record : tuple
        The recorded heights [m].
    quantities : tuple
        What was kept at those heights.
    collapsed : bool or ndarray
        Whether each sample buckled or lost its hold in the soil.
    basis_size, error_estimate
        The number of Ritz vectors that each sample was solved on, and its estimated error as a
        share of the peak. Both are 0 for the full solver.
    """

    tower: Tower
    loads: tuple[Load, ...]
    record: tuple[Number, ...]
    quantities: tuple[Quantity, ...]
    collapsed: bool | Flags
    basis_size: int | Indices
    error_estimate: Number
    _size: int | None
    _scheme: Scheme
    _response: Response  # an output for each quantity and height
    _models: list[Model]
    _envelope: Sections | None
    _gift: _Gift | None = None  # stands for the only history

    @property
    def time(self) -> Array:
        """The times [s], from zero."""
        return np.arange(self._scheme.points, dtype=float) * self._scheme.step

    @property
    def has_history(self) -> bool:
        """Whether histories were kept, and not only peaks."""
        return len(self._response.histories) > 0

    @property
    def has_envelope(self) -> bool:
        """Whether the peaks along the whole height were kept."""
        return self._envelope is not None

    @property
    def snapshots(self) -> tuple[float, ...]:
        """The times [s] at which the whole tower was kept, in order."""
        return self._response.times(self._scheme)

    def along(self, heights: Column | None = None, *, time: float | None = None) -> Sections:
        """Deflections, forces and stresses along the tower at one of the ``snapshots`` [s].

        The ``heights`` [m] are shared by all samples. By default they are the two ends and the
        middle of every element. ``time`` may be left out if there is one snapshot.
        """
        places, parts = checked_heights(self.tower, heights), []
        for model, signals in zip(self._models, self._response.at(time, self._scheme), strict=True):
            parts.append(sections_of(model, places, partial(_read, model, signals)))
            model.bare()
        return gather(self._models, parts, self._response.collapsed, self._size)

    def displacement(self, at: Number) -> Array:
        """Lateral displacement [m]."""
        return self._history("displacement", at)

    def rotation(self, at: Number) -> Array:
        """Rotation of the section [rad]."""
        return self._history("rotation", at)

    def velocity(self, at: Number) -> Array:
        """Lateral velocity [m/s]."""
        return self._history("velocity", at)

    def acceleration(self, at: Number) -> Array:
        """Lateral acceleration [m/s²]."""
        return self._history("acceleration", at)

    def moment(self, at: Number) -> Array:
        """Bending moment [N m]."""
        return self._history("moment", at)

    def shear(self, at: Number) -> Array:
        """Horizontal force through the section [N]."""
        return self._history("shear", at)

    def bending_stress(self, at: Number) -> Array:
        """Stress at the outer fibre [Pa], with the moment's sign; at a step, in the weaker wall."""
        moment, height = self.moment(at), self.record[self._index(at)]
        moduli = [
            weaker_side(model, stack([take(height, model.part)]))[0] for model in self._models
        ]
        return np.asarray(moment / leading(joined(self._models, moduli), self._size))

    def peak_displacement(self, at: Number) -> Number:
        """Largest lateral displacement [m]."""
        return self._peak("displacement", at)

    def peak_rotation(self, at: Number) -> Number:
        """Largest rotation [rad]."""
        return self._peak("rotation", at)

    def peak_velocity(self, at: Number) -> Number:
        """Largest lateral velocity [m/s]."""
        return self._peak("velocity", at)

    def peak_acceleration(self, at: Number) -> Number:
        """Largest lateral acceleration [m/s²]."""
        return self._peak("acceleration", at)

    def peak_moment(self, at: Number) -> Number:
        """Largest bending moment [N m]."""
        return self._peak("moment", at)

    def peak_shear(self, at: Number) -> Number:
        """Largest horizontal force through the section [N]."""
        return self._peak("shear", at)

    @property
    def envelope(self) -> Sections:
        """The largest magnitudes through time at both ends of every element."""
        if self._envelope is None:
            raise InputError("the envelope was not kept; call transient with envelope=True")
        return self._envelope

    @property
    def peak_stress(self) -> Number:
        """Largest normal stress anywhere at any time [Pa], from the envelope."""
        peak: Number = self.envelope.stress.max(axis=-1)
        return peak

    def _index(self, at: Number) -> int:
        at = number("at", at)
        batch_size(self.tower, record=self.record, at=at)
        for index, height in enumerate(self.record):
            if np.all(np.abs(height - at) <= self.tower._slack):
                return index
        kept = brief(list(self.record))
        raise InputError(f"nothing was recorded at {brief(at)} m; add it to record={kept}")

    def _channel(self, quantity: Quantity, at: Number) -> int:
        if quantity not in self.quantities:
            raise InputError(f"{quantity} was not recorded; add it to quantities")
        return self.quantities.index(quantity) * len(self.record) + self._index(at)

    def _history(self, quantity: Quantity, at: Number) -> Array:
        channel = self._channel(quantity, at)
        if not self.has_history:
            raise InputError(f"history=False keeps only peaks; use peak_{quantity}")
        if self._gift and channel == 0:
            values = self._gift.take()
        elif channel < len(self._response.histories):
            values = copied(self._response.histories[channel])
        else:
            gamma, rates = self._scheme.gamma, np.atleast_2d(self.acceleration(at))
            values = np.zeros_like(rates)
            np.cumsum((1 - gamma) * rates[:, :-1] + gamma * rates[:, 1:], axis=1, out=values[:, 1:])
            values *= self._scheme.step
            values[np.atleast_1d(self.collapsed)] = np.inf
        return values[0] if self._size is None else values

    def _peak(self, quantity: Quantity, at: Number) -> Number:
        peaks = self._response.peaks[self._channel(quantity, at)].copy()
        return leading(peaks, self._size)  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return summary(self, "time", "record")


def _read(model: Model, signals: Array, quantity: Quantity, cuts: Sites) -> Array:
    terms = [*model.output(quantity, cuts), *lean(model, [(quantity, cuts)])]
    with np.errstate(all="ignore"):  # a collapsed sample's signals may be anything
        return evaluate(terms, signals, int(cuts.owner[-1]) + 1)


def _checked(
    tower: Tower, loads: Sequence[object], request: Request
) -> tuple[tuple[Load, ...], tuple[Number, ...], int | None]:
    """The loads, the recorded heights with their default, and the size of the batch."""
    loads, record = checked_loads(tower, loads), request.record
    given = sequence("record", [tower.top] if record is None else record, object)
    heights = tuple(number("record", height) for height in given)
    if not heights:
        raise InputError("record needs at least one height")
    size = batch_size(tower, loads, request.damping, record=heights)
    for height in heights:
        tower._check_height("record", height)
    return loads, heights, size


def _readout(model: Model, wanted: Sequence[tuple[Quantity, Sites]], first: int = 0) -> Readout:
    terms: list[Terms] = []
    quantities: list[str] = []
    for quantity, sites in wanted:
        terms += model.output(quantity, sites, first + len(quantities))
        quantities += [quantity] * (int(sites.owner[-1]) + 1)
    return Readout(terms, quantities)


def _probe_heights(model: Model) -> Array:
    ground, top = model.tower._mudline, model.tower.top
    return stack([ground + share * (top - ground) for share in _PROBES])


def _probes(model: Model, outputs: Sequence[str]) -> Readout:
    """The quantities of some outputs at a few heights above the ground, numbered after them."""
    sites = model.mesh.points(_probe_heights(model))
    return _readout(model, [(name, sites) for name in QUANTITIES if name in outputs], len(outputs))


def _first_history(
    tower: Tower, loads: Sequence[object], request: Request, envelope: bool
) -> Array:
    return _solve(tower, loads, request, envelope)._response.histories[0]  # type: ignore[no-any-return]


def tower_transient(
    tower: Tower, loads: Sequence[object], request: Request, envelope: bool
) -> Motion:
    """See ``fem.transient``."""
    motion = _solve(tower, loads, request, envelope)
    histories, vectors = motion._response.histories, motion._response.vectors
    if (
        len(histories) != 1
        or histories.size < _LARGE
        or not 0 < vectors.min() <= vectors.max() <= _FEW_VECTORS
        or isinstance(tower.foundation, Soil)
        or any(load._is_bulky for load in motion.loads)
    ):
        return motion
    request = request._replace(record=motion.record, quantities=motion.quantities)
    gift = _Gift(histories[0], partial(_first_history, tower, motion.loads, request, envelope))
    emptied = motion._response._replace(histories=np.empty((1, 0, 0)))
    return replace(motion, _response=emptied, _gift=gift)


def _solve(tower: Tower, loads: Sequence[object], request: Request, envelope: bool) -> Motion:
    loads, heights, size = _checked(tower, loads, request)
    kept = checked_quantities(request.quantities, USUAL, QUANTITIES)
    channels = len(kept) * len(heights)
    # Velocities follow exactly from accelerations, so beside those their histories take no room.
    derived = len(heights) if {"velocity", "acceleration"} <= set(kept) else 0
    kept.sort(key=lambda quantity: quantity == "velocity")

    def readout(model: Model) -> Readout:
        cuts = model.mesh.points(stack(take(heights, model.part)))
        wanted = [(quantity, cuts) for quantity in kept]
        if envelope:
            wanted += [(quantity, model.mesh.stations(_ENDS)) for quantity in RESPONSES]
        found = _readout(model, wanted)
        terms = [*found.terms, *lean(model, wanted)]
        return found._replace(terms=terms, probes=partial(_probes, model, found.quantities))

    most = _STREAM_GROUP if any(load._is_bulky for load in loads) else _GROUP
    analysis = driver(tower, loads + lean_carrier(tower), size, most=most)
    models, response = analysis.transient(request, readout, channels - derived)
    sections = []
    for model in models if envelope else ():
        peaks = np.split(response.peaks[channels:, model.part], len(RESPONSES))
        sections.append(geometry(model, model.mesh.stations(_ENDS)))
        sections[-1].update(zip(RESPONSES, peaks, strict=True))
    return Motion(
        tower=tower,
        loads=loads,
        record=heights,
        quantities=tuple(kept),
        collapsed=leading(response.collapsed, size),
        basis_size=leading(response.vectors, size),
        error_estimate=leading(response.error, size),
        _size=size,
        _scheme=request.scheme,
        _response=response,
        _models=models,
        _envelope=gather(models, sections, response.collapsed, size) if envelope else None,
    )


def _stresses(model: Model, heights: Array, first: int) -> tuple[list[Terms], Array]:
    """Bending stresses as the outputs numbered from ``first``, and the thickness of the wall."""
    modulus, _, thickness = weaker_side(model, heights)
    moments = model.output("moment", model.mesh.points(heights))
    return [Terms(first + t, s, values / modulus[t]) for t, s, values in moments], thickness


def stream(
    tower: Tower, loads: Sequence[Load], request: Request, consumer: Consumers, size: int | None
) -> Response:
    """Hand over the bending stresses at some heights as they arise, keeping none of them.

    ``consumer`` is called, from any thread, for each group with its samples and the wall thickness
    [m] as (heights, samples or 1). It is called anew if the group has to start again on a larger
    basis. ``size`` is the length of any batch that only the caller holds. The stresses of a sample
    that collapses are zero from then on.
    """
    loads, heights, own_size = _checked(tower, loads, request)
    checks.choice("on_collapse", request.on_collapse, get_args(OnCollapse))

    def readout(model: Model) -> Readout:
        places = stack(take(heights, model.part))
        terms, thickness = _stresses(model, places, 0)

        def probes() -> Readout:
            stresses = _stresses(model, _probe_heights(model), len(heights))[0]
            return Readout(stresses, ["stress"] * len(_PROBES))

        start = partial(consumer, model.part, thickness)
        return Readout(terms, ["stress"] * len(heights), probes, start)

    analysis = driver(tower, loads, own_size or size, most=_STREAM_GROUP)
    return analysis.transient(request, readout)[1]
