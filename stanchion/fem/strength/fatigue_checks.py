"""Doubts about a fatigue count in time: what it was given cannot give the true life."""

from collections.abc import Sequence

import numpy as np

from stanchion.fem.core.batch import Number, batch_size
from stanchion.fem.core.doubts import warn
from stanchion.fem.loads.aerodynamic import Thrust
from stanchion.fem.loads.base import Load
from stanchion.fem.loads.thrust_curve import ThrustCurve
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.structure.tower import Tower

_UNCOVERED = 0.02  # of the time counted


def check_damping(tower: Tower, damping: Rayleigh | None) -> None:
    """Warn if nothing at all damps the tower."""
    sources = [dashpot.coefficient for dashpot in tower.dashpots]
    sources += [] if damping is None else [damping.mass, damping.stiffness]
    if not any(np.any(source) for source in sources):
        warn(
            "the tower has no damping, so it rings for ever and its fatigue life can be a thousand "
            "times too short; give damping=Rayleigh.from_ratio(0.01, f1, f2)"
        )


def check_loads(loads: Sequence[Load], start: float, end: float) -> None:
    """Warn of loads that understate the damage between the times [s] that are counted."""
    for load in loads:
        for record in load._records():
            times = np.asarray(record.times)
            first, last = times[0], times[-1]
            changes = np.diff(record._at(times), axis=0)
            is_ramp = last <= start and (np.all(changes >= 0) or np.all(changes <= 0))
            covered = max(min(last, end) - max(first, start), 0.0)
            if covered < (1 - _UNCOVERED) * (end - start) and changes.any() and not is_ramp:
                warn(
                    f"the Series of {type(load).__name__} runs from {first:g} to {last:g} s, but "
                    f"cycles are counted from {start:g} to {end:g} s; it is constant outside its "
                    "times, so the life is too long. Shift it, or change discard and duration"
                )
        if _follows_gusts_at_once(load):
            warn(
                "a ThrustCurve follows each gust at once and has no 3P load, which understates the "
                "fatigue load of Thrust in turbulence, above rated wind up to fivefold; take the "
                "thrust from an aeroelastic run, or give Thrust a rotor and a dashpot"
            )


def _follows_gusts_at_once(load: Load) -> bool:
    if not isinstance(load, Thrust) or not isinstance(load.coefficient, ThrustCurve):
        return False
    is_gusty = load.wind.turbulence is not None or bool(load.wind._records())
    return is_gusty and load.rotor is None and load.coefficient.speeds is not None


def check_concentration(factor: Number, heights: Sequence[Number], *others: object) -> None:
    """Warn of a batch of factors that looks like one factor for each height."""
    if np.size(factor) != len(heights) or len(heights) == 1:
        return
    # A sampler's batch may have this length by chance, but its values are not typed.
    if batch_size(tuple(heights), *others) is None or np.all(np.round(factor, 4) == factor):
        warn(
            "concentration has as many values as record has heights, but is read as a batch of "
            "samples, each applied at every height; for a factor at each height, take the diagonal "
            "of the damage"
        )
