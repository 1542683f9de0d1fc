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
    """Static finite element analysis: the equilibrium of a tower or frame under its full loads.

    The soil's p-y curves are nonlinear, and a tower with ``gravity`` has the P-delta effect.

    Parameters
    ----------
    structure : Tower or Frame
        What to analyse.
    loads : list of loads
        For a tower: `Force`, `Moment`, `Thrust`, `Drag` and `Morison`. For a frame: `NodeLoad`,
        `MemberLoad` and `TurbineLoad`. Their ``time`` is ignored.
    on_collapse : {"raise", "flag"}
        A sample of a tower collapses if it buckles, or its soil gives way. That is an error, or
        with ``"flag"`` the sample is marked in ``collapsed`` and its responses are infinite.

    Returns
    -------
    Deflection or FrameDeflection
        Displacements [m], rotations [rad] and section forces [N, N m]; for a tower, stresses [Pa].

    Raises
    ------
    InputError
        If a load does not suit the structure, or batches differ in length.
    AnalysisError
        If a sample collapses and is not to be flagged, or rounding destroys the equilibrium.

    References
    ----------
    Przemieniecki (1968), Theory of Matrix Structural Analysis.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> bent = fem.static(tower, [fem.Force(at=80, value=1e6)])
    >>> round(float(bent.top_displacement), 4)  # FL³/3EI
    0.3242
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
    """Modal analysis: the lowest natural frequencies and mode shapes of a tower or frame.

    The soil's p-y curves act at their initial slope.

    Parameters
    ----------
    structure : Tower or Frame
        What to analyse.
    modes : int
        The number of modes, at most 500.
    on_collapse : {"raise", "flag"}
        A sample of a tower that buckles under its weight is an error, or with ``"flag"`` it is
        marked in ``collapsed`` and its frequencies are zero.

    Returns
    -------
    Modes or FrameModes
        Undamped natural frequencies [Hz] and mode shapes.

    Raises
    ------
    InputError
        If an argument is invalid.
    AnalysisError
        If a sample buckles and is not to be flagged, the structure has too little mass for so many
        modes, or the eigenvalue iteration does not converge.

    References
    ----------
    Przemieniecki (1968), Theory of Matrix Structural Analysis.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> fem.modal(tower, modes=2).frequencies.round(2)  # 3.516 and 22.03 × √(EI/mL⁴) / 2π
    array([0.95, 5.98])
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
    """Transient analysis of a tower or frame from rest, by Newmark time integration.

    Parameters
    ----------
    structure : Tower or Frame
        What to analyse.
    loads : list of loads
        As for `static`, each scaled by its ``time``.
    step, duration : float
        Time step and length of the analysis [s].
    damping : Rayleigh, optional
        Structural damping; none by default.
    record : list of float or str, optional
        Where results are kept: heights [m] on a tower, by default its top, or names of nodes of a
        frame, by default its last.
    quantities : list of str, optional
        What is kept there; fewer take less memory. The default is ``"displacement"``,
        ``"rotation"``, ``"velocity"``, ``"acceleration"`` and, in a tower, ``"moment"``. A tower
        also has ``"shear"``, and a frame ``"force"`` and ``"moment"``.
    history : bool
        False keeps only peaks, in memory that does not grow with the duration.
    envelope : bool
        Whether to keep the peaks along the whole height of a tower too.
    gamma, beta : float
        Newmark's parameters; the defaults give the average acceleration method.
    on_collapse : {"raise", "flag"}
        A sample of a tower collapses if it buckles, or its soil gives way. That is an error, or
        with ``"flag"`` the sample is marked in ``collapsed`` and its responses are infinite.
    tolerance : float
        The error allowed against the full solver, as a share of each quantity's peak on the
        structure. Each sample is solved on as few Ritz vectors as meet it; 0 asks for the full
        solver. The result's ``basis_size`` says what was used.
    snapshots : array, optional
        Times [s] at which the state of the whole tower is kept, for the result's ``along``. Each
        must fall on a step. They take the full solver, and a frame must be a `turbine`.

    Returns
    -------
    Motion or FrameMotion
        Time histories and peaks at the recorded places, in SI units.

    Raises
    ------
    InputError
        If an argument is invalid, or a load or a recorded place does not suit the structure.
    AnalysisError
        If a sample collapses and is not to be flagged, or the integration is unstable at this step.

    Warns
    -----
    StanchionWarning
        If the time step is too long for the loads, or the rotations are too large for beam theory.

    References
    ----------
    Newmark (1959), Journal of the Engineering Mechanics Division 85(3).

    Wilson, Yuan and Dickens (1982), Earthquake Engineering and Structural Dynamics 10, for the
    load-dependent Ritz vectors.

    Examples
    --------
    A force that is applied at once gives twice its static deflection:

    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> loads = [fem.Force(at=80, value=1e6)]
    >>> motion = fem.transient(tower, loads, step=0.005, duration=1)
    >>> round(float(motion.peak_displacement(80) / fem.static(tower, loads).top_displacement), 1)
    2.0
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
