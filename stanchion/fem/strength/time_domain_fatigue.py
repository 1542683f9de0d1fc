"""Fatigue of a tower, counted while its motion is integrated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags, Indices
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.fem.core.batch import (
    Number,
    batch_size,
    expect,
    leading,
    number,
    sequence,
    stack,
    take,
)
from stanchion.fem.loads.base import Load, damped_by
from stanchion.fem.loads.time_step_check import check_time_step
from stanchion.fem.planar.assembly import moving_system
from stanchion.fem.planar.transient import stream
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.drivers import Request
from stanchion.fem.solvers.static_eigen import OnCollapse
from stanchion.fem.solvers.time_integration import TOLERANCE, Consumer, Scheme
from stanchion.fem.strength import fatigue_checks
from stanchion.fem.strength.sn_curves import MinerSum, SNCurve
from stanchion.fem.structure.tower import Tower
from stanchion.summary import summary
from stanchion.units import HOURS_PER_JULIAN_YEAR


@dataclass(frozen=True, eq=False, kw_only=True)
class Fatigue(Tabular):
    """Result of `fatigue`: the damage from one record of loads, and the life under such loads.

    Attributes
    ----------
    heights, damage : ndarray
        The heights [m], and Miner's sum at each; shape (..., heights).
    duration : float
        The time over which cycles were counted [s].
    collapsed : bool or ndarray
        Whether each sample collapsed; its damage is then infinite.
    basis_size, error_estimate
        The number of Ritz vectors that each sample was solved on, and its estimated error as a
        share of the largest stress range, or of the peak if that is less. Both are 0 for the full
        solver.
    """

    heights: Array
    damage: Array
    duration: float
    collapsed: bool | Flags
    basis_size: int | Indices = 0
    error_estimate: Number = 0.0

    @property
    def annual_damage(self) -> Array:
        """Damage in a year of these loads, shape (..., heights); weight and add for sea states."""
        return self.damage * (3600 * HOURS_PER_JULIAN_YEAR / self.duration)

    @property
    def life_years(self) -> Number:
        """Years until the damage reaches 1 at the worst height; infinite with no cycles."""
        with np.errstate(divide="ignore", over="ignore"):
            return _plain(1 / self.annual_damage.max(axis=-1))

    @property
    def critical_height(self) -> Number:
        """The height with the most damage [m]."""
        worst = self.damage.argmax(axis=-1)[..., None]
        return _plain(np.take_along_axis(self.heights, worst, axis=-1)[..., 0])

    def __repr__(self) -> str:
        return summary(self, "life_years", "critical_height", "duration")


def _plain(values: Array) -> Number:
    return values if values.ndim else float(values)


def fatigue(
    structure: Tower,
    loads: Sequence[Load],
    *,
    curve: SNCurve,
    step: float,
    duration: float,
    discard: float,
    damping: Rayleigh | None = None,
    record: Sequence[Number] | None = None,
    concentration: Number = 1.0,
    on_collapse: OnCollapse = "raise",
    tolerance: float = TOLERANCE,
) -> Fatigue:
    """Time-domain fatigue analysis: rainflow counting and the Palmgren-Miner sum on an S-N curve.

    It counts the bending stress of a transient, in memory that does not grow with time. For all the
    sea states of a site, see `site_fatigue`.

    Parameters
    ----------
    structure : Tower
        What to analyse.
    loads : list of loads
        As for `transient`.
    curve : SNCurve
        The S-N curve; its thickness correction uses the wall at each height.
    step, duration : float
        Time step and length of the analysis [s].
    discard : float
        Time at the start [s], within ``duration``, that is left out while the start-up transient
        decays. The jolt of starting from rest can do far more damage than all that follows.
    damping : Rayleigh, optional
        Structural damping; none by default.
    record : list of float, optional
        Heights [m] of the welds; by default every node, which is slower. At a step in the wall, the
        weaker side counts.
    concentration : float
        Stress concentration factor (SCF).
    on_collapse : {"raise", "flag"}
        As for `transient`.
    tolerance : float
        As for `transient`; it holds for the bending stress after ``discard``, and as a share of
        the largest range at the recorded heights too.

    Returns
    -------
    Fatigue
        The damage at each height, the annual damage and the fatigue life [years].

    Raises
    ------
    InputError
        If an argument is invalid, or ``discard`` is not shorter than ``duration``.
    AnalysisError
        If a sample collapses and is not to be flagged.

    References
    ----------
    ASTM E1049, for rainflow counting.

    DNVGL-RP-C203 (2016), Fatigue design of offshore steel structures.

    Examples
    --------
    Ten slow cycles of 95.7 MPa do the damage 10 × (95.7/90)³ / 2,000,000:

    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> sway = fem.Force(at=80, value=5e5, time=fem.Harmonic(0.02))
    >>> found = fem.fatigue(
    ...     tower, [sway], curve=fem.SNCurve(90e6), step=0.05, duration=562.5, discard=62.5,
    ...     damping=fem.Rayleigh.from_ratio(0.02, 1, 6), record=[0],
    ... )
    >>> f"{found.damage[0]:.1e}"
    '6.0e-06'
    """
    expect("structure", structure, Tower)
    expect("curve", curve, SNCurve)
    scheme = Scheme(step=step, duration=duration, tolerance=tolerance, counts_cycles=True)
    factor = number("concentration", concentration, "positive")
    first = round(min(checks.non_negative("discard", discard), scheme.duration) / scheme.step)
    if first >= scheme.points - 1:
        raise InputError(f"discard must be shorter than the duration, got {discard:g} s")
    given = _nodes(structure) if record is None else sequence("record", record, object)
    heights = tuple(number("record", height) for height in given)
    loads = sequence("loads", loads, Load)
    structure = damped_by(structure, loads)
    size = batch_size(structure, loads, damping, curve, record=heights, concentration=factor)
    damage = np.zeros((len(heights), size or 1))

    def counter(part: slice, thickness: Array) -> Consumer:
        own = take(curve, part)
        factors = take(factor, part) * own._size_effect(thickness) * np.ones_like(damage[:, part])
        total = MinerSum(own, factors)

        def count(times: Array, stress: Array) -> None:
            start = round(times[0] / scheme.step)
            if start + len(times) > first:
                total.add(stress[..., max(first - start, 0) :])
            if start + len(times) == scheme.points:
                damage[:, part] = total.result()

        return count

    request = Request(replace(scheme, first_counted=first), damping, heights, on_collapse)
    response = stream(structure, loads, request, counter, size)
    damage[:, response.collapsed] = np.inf
    check_time_step(structure, loads, scheme, damping, moving_system)
    fatigue_checks.check_damping(structure, damping)
    fatigue_checks.check_loads(loads, discard, duration)
    fatigue_checks.check_concentration(factor, heights, structure, loads, damping, curve)
    return Fatigue(
        heights=leading(stack(heights), size),
        damage=leading(damage, size),
        duration=(scheme.points - 1 - first) * scheme.step,
        collapsed=leading(response.collapsed, size),
        basis_size=leading(response.vectors, size),
        error_estimate=leading(response.error, size),
    )


def _nodes(tower: Tower) -> list[Number]:
    return [
        tube.bottom + (tube.top - tube.bottom) * node / count
        for tube, count in zip(tower.tubes, tower._element_counts(), strict=True)
        for node in range(count)
    ] + [tower.top]
