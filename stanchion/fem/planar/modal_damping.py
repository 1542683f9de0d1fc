"""Damping ratios of a tower's modes. Arrays are (samples, modes)."""

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.core.batch import Number
from stanchion.fem.planar.assembly import Model
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.frequency_response import NormalModes, quadratic_form
from stanchion.fem.solvers.system import System


def foundation_shares(model: Model, system: System, modes: NormalModes) -> Array:
    """The share of each mode's strain energy that is in the soil or the base springs."""
    tubes = model.mesh.bending()
    if model.tower.gravity:
        tubes -= model.geometric()
    share = 1 - quadratic_form(system, tubes, modes.shapes) / modes.omega**2
    return np.asarray(np.maximum(share, 0.0) * modes.shapes.any(axis=-1))


def structural_ratios(
    model: Model, system: System, modes: NormalModes, damping: Number | Rayleigh, soil: Number
) -> Array:
    """The ratios from structural ``damping`` and the soil's material damping ratio."""
    if isinstance(damping, Rayleigh):
        linear: Array | float = 1.0
        if system.springs:
            linear = quadratic_form(system, system.stiffness, modes.shapes) / modes.omega**2
        ratios = damping._ratios(modes.omega, linear)
    else:
        ratios = np.reshape(damping, (-1, 1)) * np.ones_like(modes.omega)
    if np.any(soil):
        ratios = ratios + np.reshape(soil, (-1, 1)) * foundation_shares(model, system, modes)
    return ratios


def deflections(model: Model, modes: NormalModes, at: Number, offset: Number) -> Array:
    """Each mode's deflection at ``offset`` above a height, on a rigid arm, for unit modal mass."""
    sites, weight, shape, *_ = model._point(at, 1.0, 1.0, offset)
    moved = modes.shapes[:, :, model._unknowns(sites)]
    return np.asarray((moved * (shape * weight[:, None]).transpose(2, 0, 1)[:, None]).sum((2, 3)))


def dashpot_ratios(model: Model, modes: NormalModes) -> Array:
    """ζ = Σ c φ²/(2ωm) of the tower's dashpots, which holds while they barely change a mode."""
    total = np.zeros_like(modes.omega)
    for dashpot in model.tower.dashpots:
        phi = deflections(model, modes, dashpot.at, dashpot.offset)
        total += np.reshape(dashpot.coefficient, (-1, 1)) * phi**2
    return np.asarray(total / (2 * modes.omega))
