"""Lifetime fatigue of a tower's welds over a site's whole climate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.fem.core.batch import (
    Column,
    Number,
    batch_size,
    column,
    expect,
    number,
    require,
    sequence,
    stack,
)
from stanchion.fem.core.doubts import warn, warn_past_limit
from stanchion.fem.environment.site import ROUNDING, Site
from stanchion.fem.planar.assembly import driver
from stanchion.fem.solvers.damping import Rayleigh, checked_damping, checked_ratio
from stanchion.fem.solvers.static_eigen import OnCollapse
from stanchion.fem.strength.operation import Operation
from stanchion.fem.strength.site_case import Case
from stanchion.fem.strength.site_spectral import in_frequency
from stanchion.fem.strength.site_transient import Sampling, in_time
from stanchion.fem.strength.spectral_fatigue import SLOPES, Estimator
from stanchion.fem.strength.welds import Weld
from stanchion.fem.structure.tower import Tower
from stanchion.summary import summary

MOST_SOFTENING = 0.03
"""The fall in the first frequency past which the soil's initial slope is in doubt."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SiteFatigue(Tabular):
    """Result of ``site_fatigue``: a year's Palmgren-Miner sum by weld, direction and state.

    Attributes
    ----------
    welds, site, method
        What was analysed, and how.
    heights : ndarray
        The height of each weld [m], shape (..., welds).
    annual_damage : ndarray
        Damage in a year at each weld's worst fibre, (..., welds).
    std_error : ndarray
        Its standard error from the seeds; zero in the frequency domain.
    azimuths : ndarray
        Directions of the fibres [degrees], by the site's convention. Opposite fibres have the same
        damage, so they span 180°.
    by_azimuth : ndarray
        Annual damage of each fibre, (..., welds, azimuths).
    by_state : ndarray
        What each state adds to ``annual_damage``, (..., welds, states).
    softening : float
        The share by which the first frequency would fall if the soil had its secant stiffness under
        the loads that do the damage. The frequency domain leaves this out.
    collapsed : bool or ndarray
        Whether each sample collapsed; its damage is then infinite.
    """

    welds: tuple[Weld, ...]
    site: Site
    method: str
    heights: Array
    annual_damage: Array
    std_error: Array
    azimuths: Array
    by_azimuth: Array
    by_state: Array
    softening: Number
    collapsed: bool | Flags
    _range_sums: Array  # Σ n Δᵐ of the moment in a year, (..., welds, slopes)

    @property
    def life_years(self) -> Number:
        """Years until the damage reaches 1 at the worst weld, with no design factor."""
        with np.errstate(divide="ignore", over="ignore"):
            return _plain(1 / self.annual_damage.max(axis=-1))

    @property
    def critical_weld(self) -> Any:
        """The index of the weld with the most damage."""
        return _plain(self.annual_damage.argmax(axis=-1))

    @property
    def critical_height(self) -> Number:
        """The height of that weld [m]."""
        worst = np.asarray(self.critical_weld)[..., None]
        return _plain(np.take_along_axis(self.heights, worst, axis=-1)[..., 0])

    def utilization(self, years: Number) -> Array:
        """Design fatigue factor × damage in ``years``, (..., welds); a weld passes up to 1."""
        factors = [weld.design_factor for weld in self.welds if weld.design_factor is not None]
        if len(factors) < len(self.welds):
            index = [weld.design_factor is None for weld in self.welds].index(True)
            raise InputError(
                f"utilization needs every weld's design_factor, but welds[{index}] has none"
            )
        design = stack(factors).T if self.annual_damage.ndim > 1 else stack(factors)[:, 0]
        return np.asarray(self._per_sample("years", years) * design * self.annual_damage)

    def margins(self, years: Column, miner_sum: Number = 1.0) -> Array:
        """Limit state ln(``miner_sum``/damage) of the worst weld after each of some ``years``.

        It has shape (..., years), as ``uq.failure_over_time`` takes it, and no design factor.
        """
        times = column("years", years, increasing=True)
        if times[0] <= 0:
            raise InputError(f"years must be positive, got {times[0]:g}")
        life = self._per_sample("miner_sum", miner_sum) * np.asarray(self.life_years)[..., None]
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(life / times))

    def equivalent_moment(self, years: Number, slope: float = 4.0, cycles: float = 1e7) -> Array:
        """Damage-equivalent load (DEL): the range of bending moment [N m] at each worst fibre.

        It is (Σ n Δᵐ/``cycles``)^(1/m) over ``years``, with m the ``slope``. Shape (..., welds).
        """
        from scipy.interpolate import CubicSpline

        m, cycles = checks.finite("slope", slope), checks.positive("cycles", cycles)
        if not SLOPES[0] <= m <= SLOPES[-1]:
            raise InputError(f"slope must lie from {SLOPES[0]:g} to {SLOPES[-1]:g}, got {m:g}")
        # ln Σ n Δᵐ is nearly straight in m, so a spline through whole slopes gives the others.
        weights = CubicSpline(SLOPES, np.eye(len(SLOPES)))(m)
        first = self._range_sums[..., 0]
        is_counted = (first > 0) & np.isfinite(first)
        logs = np.log(np.where(is_counted[..., None], np.maximum(self._range_sums, 1e-300), 1.0))
        total = np.where(is_counted, np.exp((logs * weights).sum(axis=-1)), first)
        return np.asarray((self._per_sample("years", years) * total / cycles) ** (1 / m))

    def _per_sample(self, name: str, value: Number) -> Array:
        value = number(name, value, "positive")
        batch_size(result=self.heights if self.heights.ndim > 1 else None, **{name: value})
        return np.asarray(value)[..., None]

    def __repr__(self) -> str:
        return summary(self, "life_years", "critical_height", "method")


def _plain(values: Any) -> Number:
    plain: Number = values if values.ndim else values.item()
    return plain


def site_fatigue(
    tower: Tower,
    site: Site,
    welds: Sequence[Weld],
    *,
    damping: Number | Rayleigh = 0.01,
    soil_damping: Number = 0.0,
    operation: Operation | None = None,
    method: Literal["spectral", "time"] = "spectral",
    inertia: Number = 2.0,
    drag: Number = 0.7,
    diffraction: bool = True,
    fibres: int = 24,
    estimator: Estimator | None = None,
    seeds: int | None = None,
    duration: float | None = None,
    step: float | None = None,
    discard: float | None = None,
    seed: int | None = None,
    on_collapse: OnCollapse = "raise",
) -> SiteFatigue:
    """Fatigue limit state (FLS) of welds over all states of a site, all round the circumference.

    The tower moves in two planes that feel the same waves. Only the plane along the wind has the
    rotor's load and damping, and only while the turbine runs.

    Parameters
    ----------
    tower : Tower
        The structure, in its `Water`.
    site : Site
        The scatter table of sea states and winds.
    welds : list of Weld
        The details to check.
    damping : float or Rayleigh
        The damping ratio of every mode without the rotor (0.01 is 1 %), or Rayleigh damping.
    soil_damping : float
        The soil's material damping ratio. Each mode gains it times the foundation's share of its
        strain energy.
    operation : Operation, optional
        The running turbine. Without it the turbine always idles.
    method : {"spectral", "time"}
        The first works in the frequency domain, on the soil's initial slope and with linearised
        drag. The second counts rainflow cycles of nonlinear transients, as a check.
    inertia, drag : float
        The coefficients C_M and C_D of `Morison`.
    diffraction : bool
        Whether to apply MacCamy-Fuchs diffraction. Unlike `Morison`, this does so by default.
    fibres : int
        Number of fibres over 180°, from 12 to 360.
    estimator : str, optional
        For ``"spectral"``: the ``method`` of `SNCurve.damage_rate`; Dirlik's by default.
    seeds : int, optional
        For ``"time"``: the number of records of each state; 6 by default.
    duration, step, discard : float, optional
        For ``"time"``: the time counted in each record, the time step, and the time before counting
        starts [s]. By default they are 600, 0.05 and 200.
    seed : int, optional
        For ``"time"``: picks the random records; 0 by default.
    on_collapse : {"raise", "flag"}
        As for `transient`.

    Returns
    -------
    SiteFatigue
        The annual damage by weld, direction and state, and the fatigue life [years].

    Raises
    ------
    InputError
        If an option belongs to the other method, there is no weld, or the site has waves and the
        tower no water.
    AnalysisError
        If the tower collapses, or a mode that the loads excite has no damping.

    References
    ----------
    Dirlik (1985), thesis, University of Warwick.

    MacCamy and Fuchs (1954), Beach Erosion Board.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> pile = fem.Tube(bottom=-30, top=110, diameter=8, thickness=0.06, material=steel)
    >>> tower = fem.Tower([pile], [fem.Mass(110, 700e3)], water=fem.Water())
    >>> site = fem.Site([1, 2, 4], [5, 6.5, 9], probability=[0.6, 0.3, 0.1])
    >>> life = fem.site_fatigue(tower, site, [fem.Weld(-30, fem.SNCurve.dnv("D", "cathodic"))])
    >>> life.by_state.shape
    (1, 3)
    """
    expect("tower", tower, Tower)
    expect("site", site, Site)
    expect("operation", operation, Operation | None)
    expect("diffraction", diffraction, bool)
    method = checks.choice("method", method, ("spectral", "time"))
    checks.choice("on_collapse", on_collapse, get_args(OnCollapse))
    timed = {"seeds": seeds, "duration": duration, "step": step, "discard": discard, "seed": seed}
    for name, value in (timed if method == "spectral" else {"estimator": estimator}).items():
        if value is not None:
            raise InputError(f"method={method!r} takes no {name}")
    case = Case(
        site,
        operation,
        number("inertia", inertia, "non-negative"),
        number("drag", drag, "non-negative"),
        diffraction,
        _azimuths(site, checks.count("fibres", fibres, least=12, limit=360)),
        tower,
        sequence("welds", welds, Weld),
        checked_damping(damping),
        checked_ratio("soil_damping", soil_damping),
    )
    size = batch_size(case)
    _check(case)
    if method == "spectral":
        estimator = checks.choice("estimator", estimator or "dirlik", get_args(Estimator))
        found = in_frequency(case, size, estimator)
    else:
        found = in_time(case, size, _sampling(**timed))
    collapsed = driver(tower, (), size).collapsed(found.is_stable, on_collapse)
    warn_past_limit(
        found.softening > MOST_SOFTENING,
        "the site's loads take the soil well off its initial slope: the first frequency falls by "
        f'over {100 * MOST_SOFTENING:g} %, so the life may be too long; check with method="time"',
    )
    by_azimuth, by_state, range_sums = found.damage
    for values in (*found.damage, found.std_error):
        values[collapsed] = np.inf

    def shaped(values: Any) -> Any:
        return _plain(values[0]) if size is None else values

    return SiteFatigue(
        welds=case.welds,
        site=site,
        method=method,
        heights=shaped(stack([weld.at for weld in case.welds]).T * np.ones((size or 1, 1))),
        annual_damage=shaped(by_azimuth.max(axis=-1)),
        std_error=shaped(found.std_error),
        azimuths=case.azimuths,
        by_azimuth=shaped(by_azimuth),
        by_state=shaped(by_state),
        softening=shaped(found.softening),
        collapsed=shaped(collapsed),
        _range_sums=shaped(range_sums),
    )


def _azimuths(site: Site, count: int) -> Array:
    """Even directions from 0°, turned to meet the weather if it all comes along such a grid."""
    spacing = 180 / count
    turns = np.append(site._column("wave_direction"), site._column("wind_direction")) % spacing
    return np.asarray(spacing * np.arange(count) + turns[0] * (np.ptp(turns) < 1e-9))


def _sampling(**given: Any) -> Sampling:
    usual = {"seeds": 6, "seed": 0, "step": 0.05, "duration": 600.0, "discard": 200.0}
    values = usual | {name: value for name, value in given.items() if value is not None}
    sampling = Sampling(
        checks.count("seeds (two give a standard error)", values["seeds"], least=2, limit=10_000),
        checks.count("seed", values["seed"], least=0, limit=2**30),
        *(checks.positive(name, values[name]) for name in ("step", "duration", "discard")),
    )
    if sampling.step > 0.25 or sampling.duration < 60:
        raise InputError(
            "to follow a site's waves, step must be 0.25 s or less and duration 60 s or more; "
            f"got {sampling.step:g} and {sampling.duration:g}"
        )
    return sampling


def _check(case: Case) -> None:
    tower, site, operation = case.tower, case.site, case.operation
    if not case.welds:
        raise InputError("site_fatigue needs at least one weld")
    for index, weld in enumerate(case.welds):
        tower._check_height(f"welds[{index}] at", weld.at)
    highest = site._column("significant_height").max() * site._factors[0]
    if tower.water is not None:
        depth = tower.water.level - tower._mudline
        reason = "the site's wave heights must be below 0.6 of the water depth, got {} m in {} m"
        require(highest < 0.6 * depth, reason, highest, depth)
    elif np.any(highest):
        raise InputError("the site has waves, so the tower needs water, such as water=Water()")
    if operation is not None:
        tower._check_height("Operation at", operation.at)
        hub, surface = operation.at + operation.offset, tower._surface
        reason = "Operation has its hub at {} m, which is not above the surface at {} m"
        require(hub > surface, reason, hub, surface)
        operation._check_site(site)
    if site.coverage < 1 - ROUNDING:
        warn(
            f"the site's probabilities sum to {site.coverage:.4g}, and the other "
            f"{100 * (1 - site.coverage):.3g} % of the time does no damage here; add the missing "
            "states, such as calms and storms, in which waves act on an idling turbine"
        )
