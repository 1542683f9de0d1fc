"""Meridional buckling of an unstiffened steel shell, by the stress design of EN 1993-1-6:2007.

The constants of annex D.1.2 are as transcribed in WISDEM (commonse/utilization_eurocode.py) and,
for the quality classes, in PySS (steel_design.py).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.fem.core.batch import Number, batch_size, expect, leading, number, require, stack
from stanchion.fem.core.taper import ends
from stanchion.fem.planar.static import Deflection
from stanchion.fem.planar.transient import Motion
from stanchion.summary import summary

_FABRICATION_QUALITY = {"A": 40.0, "B": 25.0, "C": 16.0}
_SQUASH_SLENDERNESS = 0.2
_PLASTIC_RANGE = 0.6


@dataclass(frozen=True, eq=False, kw_only=True)
class ShellBuckling:
    """The buckling check of each can, that is each tube; arrays have shape (..., tubes).

    Attributes
    ----------
    utilization : Compressive stress over design resistance; a can fails above 1.
    heights, stress, resistance : Height [m] of each can's worst section, with the stress and the
        design buckling stress there [Pa].
    peak_utilization : The largest of all cans.
    collapsed : Whether each sample collapsed in the analysis; its utilization is then infinite.
    """

    utilization: Array
    heights: Array
    stress: Array
    resistance: Array
    peak_utilization: Number
    collapsed: bool | Flags

    def __repr__(self) -> str:
        return summary(self, "peak_utilization", "utilization")


def characteristic_stress(
    radius: Array,
    thickness: Array,
    length: Array,
    young: Array,
    yield_stress: Number,
    quality: float,
    restraint: Number,
) -> Array:
    """The characteristic buckling stress [Pa] of a cylinder of mid-surface ``radius``."""
    thinness = radius / thickness
    omega = length / np.sqrt(radius * thickness)
    short = 1.36 - 1.83 / omega + 2.07 / omega**2
    long = np.clip(1 + 0.2 / restraint * (1 - 2 * omega / thinness), 0.6, 1.0)
    critical = 0.605 * young * np.where(omega <= 1.7, short, long) / thinness
    imperfection = 0.62 / (1 + 1.91 * (np.sqrt(thinness) / quality) ** 1.44)
    slenderness = np.sqrt(yield_stress / critical)
    plastic_limit = np.sqrt(imperfection / (1 - _PLASTIC_RANGE))
    between = (slenderness - _SQUASH_SLENDERNESS) / (plastic_limit - _SQUASH_SLENDERNESS)
    reduction = np.where(
        slenderness < plastic_limit,
        1 - _PLASTIC_RANGE * np.maximum(between, 0.0),
        imperfection / slenderness**2,
    )
    return np.asarray(reduction * yield_stress)


def shell_buckling(
    response: Deflection | Motion,
    *,
    yield_stress: Number,
    quality: Literal["A", "B", "C"] = "B",
    length: Number | None = None,
    restraint: Number = 6.0,
    partial_factor: Number = 1.1,
) -> ShellBuckling:
    """Check each tube against local buckling under bending and weight, by EN 1993-1-6.

    Parameters
    ----------
    response : A static result, or a transient with its envelope. Its loads are the design loads,
        and its stresses include weight only if the tower has ``gravity``.
    yield_stress : Characteristic yield stress [Pa].
    quality : Fabrication tolerance class: excellent, high or normal.
    length : Distance between flanges or rings [m]; by default the whole tower's length, which
        is on the safe side.
    restraint : C_xb, which matters for long shells: 6 between clamped ends, and less for others.
    partial_factor : γ_M1, which divides the resistance; use 1 in a reliability analysis.
    """
    expect("response", response, Deflection | Motion)
    strength = number("yield_stress", yield_stress, "positive")
    require(strength >= 1e6, "yield_stress is in Pa, not MPa; got {}", strength)
    tolerance = _FABRICATION_QUALITY[checks.choice("quality", quality, _FABRICATION_QUALITY)]
    length = None if length is None else number("length", length, "positive")
    restraint = number("restraint", restraint, "positive")
    factor = number("partial_factor", partial_factor, "positive")
    size = batch_size(
        response=np.asarray(response.collapsed) if np.ndim(response.collapsed) else None,
        yield_stress=strength,
        length=length,
        restraint=restraint,
        partial_factor=factor,
    )

    along = response.along() if isinstance(response, Deflection) else response.envelope
    tubes, owner = response.tower.tubes, np.atleast_2d(along.tube)[0]
    heights, diameter, thickness, stress = (
        np.atleast_2d(values).T
        for values in (along.heights, along.diameter, along.thickness, along.stress)
    )
    spans = stack([tube.top - tube.bottom for tube in tubes])
    flares = stack([np.subtract(*ends(tube.diameter)) / 2 for tube in tubes])
    # A cone is checked as the cylinder with its slant length and its radius normal to the wall.
    secant = np.hypot(1, flares / spans)[owner]
    resistance = characteristic_stress(
        (diameter - thickness) / 2 * secant,
        thickness,
        (spans.sum(axis=0) if length is None else length) * secant,
        stack([tube.material.young for tube in tubes])[owner],
        strength,
        tolerance,
        restraint,
    )
    heights, stress, resistance = np.broadcast_arrays(heights, stress * secant, resistance / factor)
    utilization = stress / resistance
    starts = np.searchsorted(owner, range(len(tubes)))
    cans = np.split(utilization, starts[1:])
    worst = starts[:, None] + np.array([can.argmax(axis=0) for can in cans])

    def at_worst(values: Array) -> Array:
        picked: Array = leading(np.take_along_axis(values, worst, axis=0), size)
        return picked

    return ShellBuckling(
        utilization=at_worst(utilization),
        heights=at_worst(heights),
        stress=at_worst(stress),
        resistance=at_worst(resistance),
        peak_utilization=leading(utilization.max(axis=0), size),
        collapsed=leading(np.atleast_1d(response.collapsed), size),
    )
