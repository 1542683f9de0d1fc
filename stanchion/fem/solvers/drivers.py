"""One driver for each analysis, for any structure that has an ``Assembler``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import InputError
from stanchion.fem.core.batch import expect, sequence, take
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.packing import in_groups
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.error_control import Outcome, Readout, integrate
from stanchion.fem.solvers.static_eigen import SINGULAR, OnCollapse, equilibrium, refuse
from stanchion.fem.solvers.system import Loading, System
from stanchion.fem.solvers.time_integration import Scheme
from stanchion.summary import brief

_UNSTABLE = "the step is too long for this gamma and beta; beta ≥ gamma / 2 is stable at any step"


class Assembler(Protocol):
    """A group of samples of a structure under loads, which is the slice ``part`` of its batch."""

    part: slice
    samples: int

    def system(self, *, mass: bool = False) -> System:
        """The matrices and springs, built anew on each call."""

    def loading(self) -> Loading:
        """The loads, as forces on the degrees of freedom."""

    def bare(self) -> Self:
        """The same without its cached arrays, small enough for a result to keep."""


Model = TypeVar("Model", bound=Assembler)
Found = TypeVar("Found")
Name = TypeVar("Name", bound=str)


class Request(NamedTuple):
    """The arguments of ``fem.transient`` that mean the same for every structure."""

    scheme: Scheme
    damping: Rayleigh | None
    record: Sequence[object] | None
    on_collapse: OnCollapse = "raise"
    quantities: Sequence[str] | None = None
    history: bool = False
    instants: tuple[int, ...] = ()  # the steps of the snapshots


class Response(NamedTuple):
    """Peaks (outputs, samples) and histories (outputs, samples, times); infinite on collapse."""

    peaks: Array
    histories: Array
    collapsed: Flags
    vectors: Indices
    error: Array
    snapshots: list[dict[int, Array]]  # for each group, all signals at some steps

    def times(self, scheme: Scheme) -> tuple[float, ...]:
        """The times of the snapshots [s], in order."""
        return tuple(round(step * scheme.step, 12) for step in self.snapshots[0])

    def at(self, time: float | None, scheme: Scheme) -> list[Array]:
        """The signals of each group in one snapshot, which may go unnamed if it is the only one."""
        kept = list(self.times(scheme))
        if not kept:
            raise InputError("no instant was kept; call transient with snapshots=[times]")
        if time is None and len(kept) > 1:
            raise InputError(f"time must say which snapshot to take: one of {brief(kept)} s")
        time = kept[0] if time is None else checks.finite("time", time)
        if (step := scheme.steps_at("time", [time])[0]) not in self.snapshots[0]:
            raise InputError(f"nothing was kept at {time:g} s; add it to snapshots={brief(kept)}")
        return [group[step] for group in self.snapshots]


def _join(groups: Sequence[Sequence[Any]]) -> list[Any]:
    return [np.concatenate(parts, axis=-1) for parts in zip(*groups, strict=True)]


def checked_quantities(given: object, usual: Sequence[Name], known: tuple[Name, ...]) -> list[Name]:
    """The names of the quantities to keep, each once."""
    names = sequence("quantities", usual if given is None else given, str)
    return list(dict.fromkeys(checks.choice("quantity", name, known) for name in names))


@dataclass(frozen=True)
class Driver(Generic[Model]):
    """Splits a batch of ``size`` samples into groups, analyses each, and joins the results.

    A sample's matrix has about ``entries`` numbers. Groups have ``least`` to ``most`` samples.
    ``cause`` is what it means when a sample has no stable equilibrium.
    """

    assemble: Callable[[slice], Model]
    size: int | None
    entries: int
    least: int = LANES
    most: int = 256
    cause: str = SINGULAR

    def each(self, work: Callable[[Model], Found]) -> list[Found]:
        """Call ``work`` on the assembler of each group, in threads."""
        size, least, most = self.size or 1, self.least, self.most
        return in_groups(lambda part: work(self.assemble(part)), size, self.entries, least, most)

    def joined(self, work: Callable[[Model], Sequence[Any]]) -> list[Any]:
        """The same for ``work`` that gives arrays with the sample last, each joined into one."""
        return _join(self.each(work))

    def collapsed(self, is_stable: Flags, on_collapse: OnCollapse = "raise") -> Flags:
        """Which samples collapsed; unless they are to be flagged, raise for any."""
        if on_collapse == "raise":
            refuse(~is_stable, self.cause, self.size)
        return ~is_stable

    def static(self, on_collapse: OnCollapse = "raise") -> tuple[list[Model], list[Array], Flags]:
        """The assembler and static signals of each group, and which samples collapsed."""

        def solve(model: Model) -> tuple[Array, Flags, Model]:
            return *equilibrium(model.system(), model.loading()), model.bare()

        signals, is_stable, models = zip(*self.each(solve), strict=True)
        return list(models), list(signals), self.collapsed(np.concatenate(is_stable), on_collapse)

    def transient(
        self, request: Request, readout: Callable[[Model], Readout], recorded: int = 0
    ) -> tuple[list[Model], Response]:
        """Integrate from rest, keeping all peaks and at most the first ``recorded`` histories."""
        scheme, damping = request.scheme, request.damping
        expect("damping", damping, Rayleigh | None)
        histories = scheme.allocate(recorded * request.history, self.size or 1)
        kept = 16 * self.entries * len(request.instants) * (self.size or 1)
        limits.enforce("the size of the snapshots in bytes", kept, limits.ARRAY_BYTES)

        def run(model: Model) -> tuple[Outcome, dict[int, Array], Model]:
            system, own = model.system(mass=True), take(damping or Rayleigh(), model.part)
            problem = system, model.loading(), own, scheme, readout(model)
            found = integrate(*problem, histories, model.part.start, request.instants)
            return *found, model.bare()

        outcomes, snapshots, models = zip(*self.each(run), strict=True)
        peaks, is_stable, step_is_stable, vectors, error = _join(outcomes)
        refuse(~step_is_stable, _UNSTABLE, self.size)
        collapsed = self.collapsed(is_stable, request.on_collapse)
        histories[:, collapsed] = peaks[:, collapsed] = np.inf
        return list(models), Response(peaks, histories, collapsed, vectors, error, list(snapshots))
