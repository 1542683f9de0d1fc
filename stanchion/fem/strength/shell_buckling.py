"""Meridional buckling of an unstiffened steel shell, by the stress design of EN 1993-1-6:2007.

The constants of annex D.1.2 are as transcribed in WISDEM (commonse/utilization_eurocode.py) and,
for the quality classes, in PySS (steel_design.py).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.fem.core.batch import Number, batch_size, expect, leading, number, require, stack
from stanchion.fem.core.taper import ends
from stanchion.fem.planar.static import Deflection
from stanchion.fem.planar.transient import Motion
from stanchion.summary import summary

_FABRICATION_QUALITY = {"A": 40.0, "B": 25.0, "C": 16.0}  # Q
_LAMBDA_X0 = 0.2  # squash limit of the relative slenderness
_BETA = 0.6  # plastic range factor


@dataclass(frozen=True, eq=False, kw_only=True)
class ShellBuckling(Tabular):
    """Result of `shell_buckling`: the check of each can, that is each tube.

    Arrays have shape (..., tubes).

    Attributes
    ----------
    utilization : ndarray
        Compressive stress over design resistance; a can fails above 1.
    heights, stress, resistance : ndarray
        Height [m] of each can's worst section, with the stress and the design buckling stress there
        [Pa].
    peak_utilization : float
        The largest of all cans.
    collapsed : bool or ndarray
        Whether each sample collapsed in the analysis; its utilization is then infinite.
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
    r: Array, t: Array, length: Array, young: Array, f_yk: Number, q: float, c_xb: Number
) -> Array:
    """The characteristic meridional buckling stress σ_x,Rk [Pa] of a cylinder.

    The symbols are those of EN 1993-1-6:2007: mid-surface radius ``r``, wall ``t``, yield stress
    ``f_yk``, fabrication quality parameter ``q`` and boundary parameter ``c_xb``.
    """
    # Annex D.1.2.1: the elastic critical stress
    r_over_t = r / t
    omega = length / np.sqrt(r * t)  # dimensionless length
    c_x_short = 1.36 - 1.83 / omega + 2.07 / omega**2
    c_x_long = np.clip(1 + 0.2 / c_xb * (1 - 2 * omega / r_over_t), 0.6, 1.0)  # 1 if medium
    sigma_x_rcr = 0.605 * young * np.where(omega <= 1.7, c_x_short, c_x_long) / r_over_t
    # Annex D.1.2.2: imperfections
    dwk_over_t = np.sqrt(r_over_t) / q  # imperfection amplitude
    alpha_x = 0.62 / (1 + 1.91 * dwk_over_t**1.44)  # elastic imperfection reduction factor
    # Clause 8.5.2: the buckling reduction factor χ, with the interaction exponent η = 1
    lambda_x = np.sqrt(f_yk / sigma_x_rcr)  # relative slenderness
    lambda_p = np.sqrt(alpha_x / (1 - _BETA))  # plastic limit of the slenderness
    chi_plastic = 1 - _BETA * np.maximum((lambda_x - _LAMBDA_X0) / (lambda_p - _LAMBDA_X0), 0.0)
    chi_x = np.where(lambda_x < lambda_p, chi_plastic, alpha_x / lambda_x**2)
    return np.asarray(chi_x * f_yk)


def shell_buckling(
    response: Deflection | Motion,
    *,
    yield_stress: Number,
    quality: Literal["A", "B", "C"] = "B",
    length: Number | None = None,
    restraint: Number = 6.0,
    partial_factor: Number = 1.1,
) -> ShellBuckling:
    """Meridional shell buckling check of each tube under bending and weight, by EN 1993-1-6.

    Parameters
    ----------
    response : Deflection or Motion
        A static result, or a transient with its envelope. Its loads are the design loads, and its
        stresses include weight only if the tower has ``gravity``.
    yield_stress : float
        Characteristic yield stress [Pa].
    quality : {"B", "A", "C"}
        Fabrication tolerance class: excellent, high or normal.
    length : float, optional
        Distance between flanges or rings [m]; by default the whole tower's length, which is on the
        safe side.
    restraint : float
        C_xb, which matters for long shells: 6 between clamped ends, and less for others.
    partial_factor : float
        γ_M1, which divides the resistance; use 1 in a reliability analysis.

    Returns
    -------
    ShellBuckling
        Each tube's utilization, with the stress and the design buckling stress [Pa].

    Raises
    ------
    InputError
        If an argument is invalid, or a transient result has no envelope.

    References
    ----------
    EN 1993-1-6:2007, annex D.

    Examples
    --------
    The stress at the base is 95.7 MPa, against a design buckling stress of 235 MPa:

    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> bent = fem.static(tower, [fem.Force(at=80, value=1e6)])
    >>> round(float(fem.shell_buckling(bent, yield_stress=355e6).peak_utilization), 2)
    0.41
    """
    expect("response", response, Deflection | Motion)
    f_yk = number("yield_stress", yield_stress, "positive")
    require(f_yk >= 1e6, "yield_stress is in Pa, not MPa; got {}", f_yk)
    q = _FABRICATION_QUALITY[checks.choice("quality", quality, _FABRICATION_QUALITY)]
    length = None if length is None else number("length", length, "positive")
    c_xb = number("restraint", restraint, "positive")
    gamma_m1 = number("partial_factor", partial_factor, "positive")
    size = batch_size(
        response=np.asarray(response.collapsed) if np.ndim(response.collapsed) else None,
        yield_stress=f_yk,
        length=length,
        restraint=c_xb,
        partial_factor=gamma_m1,
    )

    along = response.along() if isinstance(response, Deflection) else response.envelope
    tubes, owner = response.tower.tubes, np.atleast_2d(along.tube)[0]
    heights, diameter, thickness, stress = (
        np.atleast_2d(values).T
        for values in (along.heights, along.diameter, along.thickness, along.stress)
    )
    spans = stack([tube.top - tube.bottom for tube in tubes])
    flares = stack([np.subtract(*ends(tube.diameter)) / 2 for tube in tubes])
    # Annex D.4: a cone of half-angle β is checked as the cylinder with its slant length and its
    # radius normal to the wall, under the meridional stress. Each is the upright one / cos β.
    secant = np.hypot(1, flares / spans)[owner]
    sigma_x_rk = characteristic_stress(
        (diameter - thickness) / 2 * secant,
        thickness,
        (spans.sum(axis=0) if length is None else length) * secant,
        stack([tube.material.young for tube in tubes])[owner],
        f_yk,
        q,
        c_xb,
    )
    sigma_x_rd = sigma_x_rk / gamma_m1
    heights, stress, resistance = np.broadcast_arrays(heights, stress * secant, sigma_x_rd)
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
