"""The indices that the next search must aim at, for the sampled ones to meet their targets."""

from dataclasses import replace

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.rbdo.search.series_system import SystemTarget
from stanchion.rbdo.verification.form_check import SLACK, FormCheck
from stanchion.rbdo.verification.sampling_check import Estimates
from stanchion.uq.failure.multinormal import union

_LONGEST_STEP = 3.0
_WASTEFUL = 0.03  # of an index, by which a raised aim may overshoot
_SYSTEM_WINDOW = 0.008


def raised_aims(aims: Array, targets: Array, verdict: FormCheck, found: Estimates) -> Array:
    """Each aim raised by what its sampled index falls short, if any does by more than 0.01."""
    short, raised = np.minimum(targets - found.beta[:-1], 1.0), aims.copy()
    if (short > SLACK).any():
        for column in np.flatnonzero(short > 0).tolist():
            # A limit state that did not decide the design starts from the index that it has.
            reached = verdict.indices[column].beta
            base = reached if aims[column] < reached < aims[column] + 1 else aims[column]
            raised[column] = base + short[column]
    return raised


def calibrated_aims(
    aims: Array, targets: Array, verdict: FormCheck, found: Estimates, *, may_lower: bool
) -> Array:
    """Each target plus the amount by which FORM overstates that index, where the aim is off."""
    calibrated = aims.copy()
    for column, index in verdict.indices.items():
        if not targets[column] or not found.pf[column]:
            continue
        short = min(targets[column] - found.beta[column], _LONGEST_STEP)
        error = found.beta_error[column]
        reached = index.beta if index.converged and np.isfinite(index.beta) else aims[column]
        wanted = max(reached, aims[column]) + short
        if short > np.clip(error, SLACK, 0.05):
            calibrated[column] = wanted + SLACK / 2
        elif (
            may_lower
            and found.is_measured[column]
            and wanted < aims[column] - max(_WASTEFUL, 2.5 * error)
        ):
            calibrated[column] = max(wanted, targets[column])
    return calibrated


def calibrated_system(
    system: SystemTarget, target: float, found: Estimates, *, waste: float
) -> SystemTarget | None:
    """A new aim for the union of planes; None if the sampled index shows the old one to do.

    The aim may be too high by ``waste``, and by any amount if it does not decide the design.
    """
    planes, reached = system.planes, system.reached()
    assert planes is not None
    if not found.pf[-1]:
        return None
    short = min(target - found.beta[-1], _LONGEST_STEP)
    window = float(np.clip(found.beta_error[-1], _SYSTEM_WINDOW, 0.05))
    if short <= window and reached + short >= system.beta - max(window, waste):
        return None
    offsets = system.offsets.copy()
    for column in np.flatnonzero(found.is_measured[:-1] & (found.beta[:-1] < target + 1.5)):
        if (own := planes.columns == column).any():
            first_order = -special.ndtri(union(planes.alpha[own], planes.beta[own]))
            change = first_order - found.beta[column] - offsets[column]
            if abs(change) > 2 * min(found.beta_error[column], 0.1):
                offsets[column] += np.clip(change, -_LONGEST_STEP, _LONGEST_STEP)
    system = replace(system, offsets=offsets)
    return replace(system, beta=system.reached() + short)
