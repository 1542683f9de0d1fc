"""The three analyses that a tower and a frame share."""

from collections.abc import Sequence
from typing import Any, get_args, overload

from stanchion import checks
from stanchion.errors import InputError
from stanchion.fem import self_checks
from stanchion.fem.core.batch import Column, Number, expect
from stanchion.fem.frames.analyses import (
    FrameDeflection,
    FrameModes,
    FrameMotion,
    frame_modal,
    frame_static,
    frame_transient,
)
from stanchion.fem.frames.assembly import FrameQuantity
from stanchion.fem.frames.frame import Frame
from stanchion.fem.frames.loads import FrameLoad
from stanchion.fem.loads.base import Load, damped_by
from stanchion.fem.planar.assembly import Quantity
from stanchion.fem.planar.modal import Modes, tower_modal
from stanchion.fem.planar.static import Deflection, tower_static
from stanchion.fem.planar.transient import Motion, tower_transient
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.drivers import Request
from stanchion.fem.solvers.static_eigen import OnCollapse
from stanchion.fem.solvers.time_integration import TOLERANCE, Scheme
from stanchion.fem.structure.tower import Tower

_MOST_MODES = 500


def _check(structure: object, on_collapse: object) -> None:
    expect("structure", structure, Tower | Frame)
    checks.choice("on_collapse", on_collapse, get_args(OnCollapse))


@overload
def static(
    structure: Tower, loads: Sequence[Load], *, on_collapse: OnCollapse = ...
) -> Deflection: ...
@overload
def static(structure: Frame, loads: Sequence[FrameLoad]) -> FrameDeflection: ...
def static(
    structure: Tower | Frame,
    loads: Sequence[Load | FrameLoad],
    *,
    on_collapse: OnCollapse = "raise",
) -> Deflection | FrameDeflection:
    """Find the equilibrium of a tower or frame under its full loads; ``time`` is ignored.

    A sample of a tower that buckles, or whose soil gives way, raises an ``AnalysisError``. With
    ``on_collapse="flag"`` it is marked in ``collapsed`` instead, and its responses are infinite.
    """
    _check(structure, on_collapse)
    if isinstance(structure, Frame):
        return self_checks.of_frame_deflection(frame_static(structure, loads))
    return tower_static(structure, loads, on_collapse)


@overload
def modal(structure: Tower, modes: int = ..., *, on_collapse: OnCollapse = ...) -> Modes: ...
@overload
def modal(structure: Frame, modes: int = ...) -> FrameModes: ...
def modal(
    structure: Tower | Frame, modes: int = 3, *, on_collapse: OnCollapse = "raise"
) -> Modes | FrameModes:
    """Find the lowest frequencies [Hz] and their shapes; p-y curves act at their first slope.

    A sample of a tower that buckles under its weight raises an ``AnalysisError``. With
    ``on_collapse="flag"`` it is marked in ``collapsed`` instead, and its frequencies are zero.
    """
    _check(structure, on_collapse)
    count = checks.count("modes", modes, limit=_MOST_MODES)
    if isinstance(structure, Frame):
        return frame_modal(structure, count)
    return tower_modal(structure, count, on_collapse)


@overload
def transient(
    structure: Tower, loads: Sequence[Load], *, step: float, duration: float, **options: Any
) -> Motion: ...
@overload
def transient(
    structure: Frame, loads: Sequence[FrameLoad], *, step: float, duration: float, **options: Any
) -> FrameMotion: ...
def transient(  # type: ignore[misc]  # the overloads leave the options to this signature
    structure: Tower | Frame,
    loads: Sequence[Load | FrameLoad],
    *,
    step: float,
    duration: float,
    damping: Rayleigh | None = None,
    record: Sequence[Number | str] | None = None,
    quantities: Sequence[Quantity | FrameQuantity] | None = None,
    history: bool = True,
    envelope: bool = False,
    gamma: float = 0.5,
    beta: float = 0.25,
    on_collapse: OnCollapse = "raise",
    tolerance: float = TOLERANCE,
    snapshots: Column | None = None,
) -> Motion | FrameMotion:
    """Integrate the motion of a tower or frame from rest, by Newmark's method.

    Parameters
    ----------
    step, duration : Time step and length of the analysis [s].
    damping : Rayleigh damping; none by default.
    record : Where results are kept: heights [m] on a tower, by default its top, or names of nodes
        of a frame, by default its last.
    quantities : What is kept there; fewer take less memory. By default it is the motion, and in a
        tower the moment.
    history : False keeps only peaks, in memory that does not grow with the duration.
    envelope : Whether to keep the peaks along the whole height of a tower too.
    gamma, beta : Newmark's parameters; the defaults give average acceleration.
    on_collapse : A sample of a tower that buckles, or whose soil gives way, raises an
        ``AnalysisError``; "flag" marks it in ``collapsed`` instead, with infinite responses.
    tolerance : The error allowed against the full solver, as a share of each quantity's peak on
        the structure. Each sample is solved on as few Ritz vectors as meet it; 0 asks for the full
        solver. The result's ``basis_size`` says what was used.
    snapshots : Times [s] at which the state of the whole tower is kept, for the result's ``along``.
        Each must fall on a step. They take the full solver, and a frame must be a ``turbine``.
    """
    _check(structure, on_collapse)
    expect("history", history, bool)
    expect("envelope", envelope, bool)
    scheme = Scheme(step=step, duration=duration, gamma=gamma, beta=beta, tolerance=tolerance)
    instants = scheme.steps_at("snapshots", [] if snapshots is None else snapshots)
    request = Request(scheme, damping, record, on_collapse, quantities, history, instants)
    if isinstance(structure, Tower):
        structure = damped_by(structure, loads)
        return self_checks.of_motion(tower_transient(structure, loads, request, envelope), request)
    if envelope:
        raise InputError("a Frame has no envelope; record its nodes with history=False")
    return self_checks.of_frame_motion(frame_transient(structure, loads, request), request)
