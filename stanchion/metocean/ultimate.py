"""The ultimate limit state of a tower in the sea states of an environmental contour."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from stanchion import checks, fem, uq
from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.fem.core.batch import Number, batch_size, expect, number, require, sequence
from stanchion.fem.loads.base import Line, Load, Point
from stanchion.fem.solvers.static_eigen import OnCollapse
from stanchion.metocean.design_waves import Period, design_waves, sea_states
from stanchion.summary import summary

_QUASI_STATIC = 1.1  # the largest dynamic amplification that may go unmentioned
_LARGEST_ROTATION = 0.1  # rad; a limit above it was meant in degrees


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LoadCases(Tabular):
    """Result of `load_cases`: one load case for each sea state, and the one that governs.

    Arrays have shape (..., cases) unless stated. A case that collapses has infinite responses.

    Attributes
    ----------
    contour : uq.Contour
        The contour.
    points : ndarray
        The index of each case on the contour, (cases,).
    significant_height, peak_period : ndarray
        Its sea state [m, s], (cases,).
    wave_height, wave_period : ndarray
        Its design wave [m, s]; the period has shape (cases,).
    breaking : ndarray
        Whether breaking limits the height of that wave.
    shear, moment : ndarray
        At the mudline, under the factored loads [N, N m].
    rotation : ndarray
        At the mudline, under the loads without their factor [rad].
    buckling : ndarray
        Each tube's utilization in shell buckling or yield, (..., cases, tubes).
    utilization : ndarray
        The largest of those, and of the rotation over its limit; a case passes up to 1.
    load_factor, material_factor, rotation_limit
        As given.
    """

    contour: uq.Contour
    points: NDArray[np.intp]
    significant_height: Array
    peak_period: Array
    wave_height: Array
    wave_period: Array
    breaking: Flags
    shear: Array
    moment: Array
    rotation: Array
    buckling: Array
    utilization: Array
    load_factor: Number
    material_factor: Number
    rotation_limit: Number | None

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each case, such as ``"Hs 9.32 m, Tp 13.4 s"``."""
        states = zip(self.significant_height, self.peak_period, strict=True)
        return tuple(f"Hs {h_s:.2f} m, Tp {t_p:.1f} s" for h_s, t_p in states)

    @property
    def governing(self) -> int | NDArray[np.intp]:
        """The index of the case with the largest utilization; of equals, the largest moment."""
        order = np.lexsort((abs(self.moment), self.utilization))
        return order[:, -1] if order.ndim > 1 else int(order[-1])

    @property
    def peak_utilization(self) -> Number:
        """The utilization of the governing case."""
        return self.utilization.max(axis=-1)  # type: ignore[no-any-return]

    @property
    def tube_utilization(self) -> Array:
        """Each tube's largest ``buckling`` in any case, (..., tubes)."""
        return np.asarray(self.buckling.max(axis=-2))

    @property
    def collapsed(self) -> bool | Flags:
        """Whether each sample collapses in any case."""
        return np.isinf(self.peak_utilization)

    def __repr__(self) -> str:
        text = summary(self, "peak_utilization", "governing")
        return text if self.utilization.ndim > 1 else f"{text}: {self.names[self.governing]}"


@dataclass(frozen=True, eq=False)
class _Factored(Load):
    """A load times a factor. On nonlinear soil, factoring its effect would give another answer."""

    load: Load
    factor: Number

    def _check(self, tower: fem.Tower) -> None:
        self.load._check(tower)

    def _actions(self, tower: fem.Tower) -> Sequence[Point | Line]:
        return [self._scaled(action) for action in self.load._steady_actions(tower)]

    def _scaled(self, action: Point | Line) -> Point | Line:
        if isinstance(action, Line):
            return action._replace(intensity=lambda z, d: self.factor * action.intensity(z, d))
        return action._replace(force=self.factor * action.force, moment=self.factor * action.moment)


def load_cases(
    tower: fem.Tower,
    contour: uq.Contour,
    loads: Sequence[Load] = (),
    *,
    yield_stress: Number,
    period: Period | None = None,
    points: Sequence[int] | None = None,
    load_factor: Number = 1.35,
    material_factor: Number = 1.1,
    rotation_limit: Number | None = None,
    amplification: Number | None = None,
    current: Number = 0.0,
    drag: Number = 0.7,
    inertia: Number = 2.0,
    quality: Literal["A", "B", "C"] = "B",
    length: Number | None = None,
    on_collapse: OnCollapse = "raise",
) -> LoadCases:
    """Ultimate limit state (ULS) by the environmental contour method, with partial factors.

    Each sea state gives a stream function wave of height Hs √(ln N / 2), for N waves in the
    state, and of period 0.9 Tp. It is lowered to the highest that exists if it would break. A
    static analysis applies it at its greatest overturning moment. Any number may be a batch.

    Parameters
    ----------
    tower : fem.Tower
        With ``water``. Its weight counts if it has ``gravity``, and is not factored.
    contour : uq.Contour
        Of the significant wave height [m] and then a period [s].
    loads : list of loads
        Characteristic loads that act in every case, such as the wind's. The waves push forwards.
    yield_stress : float
        Characteristic yield stress [Pa].
    period : str, optional
        Whether the contour has the peak period (``"tp"``) or the zero-crossing period (``"tz"``),
        unless its name says so.
    points : list of int, optional
        The points of the contour to analyse; all by default.
    load_factor, material_factor : float
        γ_F multiplies the waves' load and ``loads``; γ_M divides the steel's resistance.
    rotation_limit : float, optional
        Of the mudline [rad], under the loads without γ_F.
    amplification : float, optional
        Dynamic amplification factor (DAF) on the waves' load. Without one, there is a warning if
        the first mode could amplify the governing wave by over 10 %.
    current, drag, inertia : float
        As for `fem.Morison`. The current [m/s] runs with the waves.
    quality, length
        As for `fem.shell_buckling`.
    on_collapse : {"raise", "flag"}
        As for `fem.static`.

    Returns
    -------
    LoadCases
        Each case's design wave, mudline loads [N, N m] and utilization, and the one that governs.

    Raises
    ------
    InputError
        If an argument is invalid, the tower has no water, or ``loads`` holds a `fem.Morison`.
    AnalysisError
        If the tower collapses in a case, unless that is to be flagged.

    References
    ----------
    DNV-RP-C205, Environmental conditions and environmental loads.

    Fenton (1988), Computers & Geosciences 14(3), for the stream function wave.

    EN 1993-1-6:2007, for shell buckling.

    Examples
    --------
    >>> from stanchion import fem, metocean, uq
    >>> sea = {"hs": uq.Weibull(scale=1.2, shape=1.5), "tp": uq.Uniform(low=10, high=14)}
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> pile = fem.Tube(bottom=-30, top=20, diameter=8, thickness=0.06, material=steel)
    >>> tower = fem.Tower([pile], water=fem.Water())
    >>> cases = metocean.load_cases(tower, uq.contour(sea, points=4), yield_stress=355e6)
    >>> cases.names[cases.governing]
    'Hs 6.25 m, Tp 12.0 s'
    """
    expect("tower", tower, fem.Tower)
    expect("contour", contour, uq.Contour)
    loads = sequence("loads", loads, Load)
    checks.choice("on_collapse", on_collapse, ("raise", "flag"))
    if tower.water is None:
        raise InputError("load_cases needs a Tower with water, such as water=Water(level=0)")
    if any(isinstance(load, fem.Morison) for load in loads):
        raise InputError("loads must hold no Morison load: load_cases adds each state's own wave")
    gamma_f = number("load_factor", load_factor, "positive")
    gamma_m = number("material_factor", material_factor, "positive")
    daf = 1.0 if amplification is None else number("amplification", amplification, "positive")
    current = number("current", current, "non-negative")
    limit = None if rotation_limit is None else number("rotation_limit", rotation_limit, "positive")
    if limit is not None:
        require(limit <= _LARGEST_ROTATION, "rotation_limit is in rad, not degrees; got {}", limit)
    calm = fem.Morison(fem.Airy(0.0, 10.0), drag, inertia, current=current)
    size = batch_size(
        tower,
        loads,
        calm,
        yield_stress=yield_stress,
        load_factor=gamma_f,
        material_factor=gamma_m,
        rotation_limit=limit,
        amplification=daf,
        length=length,
    )
    calm._check(tower)
    h_s, t_p = sea_states(contour, period)
    chosen = _chosen(points, len(h_s))
    h_s, t_p, mudline = h_s[chosen], t_p[chosen], tower._mudline
    waves = design_waves(h_s, t_p, contour.hours, np.atleast_1d(tower.water.level - mudline))

    def analyse(wave: fem.StreamWave) -> list[Number]:
        sea = fem.Morison(wave, daf * calm.drag, daf * calm.inertia, current=current)

        def bend(factor: Number) -> fem.Deflection:
            factored = [_Factored(load, factor) for load in (sea, *loads)]
            return fem.static(tower, factored, on_collapse="flag")

        design = bend(gamma_f)
        service = design if np.all(gamma_f == 1) else bend(1.0)
        shell = fem.shell_buckling(
            design,
            yield_stress=yield_stress,
            quality=quality,
            length=length,
            partial_factor=gamma_m,
        )
        turn = service.rotation(mudline)
        used = np.maximum(shell.peak_utilization, 0 if limit is None else np.abs(turn) / limit)
        return [design.shear(mudline), design.moment(mudline), turn, used, shell.utilization]

    shear, moment, rotation, used, buckling = _by_case(analyse, waves.height, waves.period, size)
    cases = LoadCases(
        contour=contour,
        points=chosen,
        significant_height=h_s,
        peak_period=t_p,
        wave_height=np.broadcast_to(waves.height if size else waves.height[0], used.shape),
        wave_period=waves.period,
        breaking=np.broadcast_to(waves.breaking if size else waves.breaking[0], used.shape),
        shear=shear,
        moment=moment,
        rotation=rotation,
        buckling=buckling,
        utilization=used,
        load_factor=gamma_f,
        material_factor=gamma_m,
        rotation_limit=limit,
    )
    if on_collapse == "raise" and np.any(cases.collapsed):
        worst = np.atleast_1d(cases.governing)[np.argmax(cases.collapsed)]
        raise AnalysisError(
            f"the tower buckles or its soil gives way in the load case {cases.names[worst]}; "
            'on_collapse="flag" gives the other cases',
            np.flatnonzero(cases.collapsed) if size else (),
        )
    _doubt_breaking(cases)
    _doubt_direction(tower, loads)
    if amplification is None:
        _doubt_statics(cases, tower)
    return cases


def _chosen(points: Sequence[int] | None, count: int) -> NDArray[np.intp]:
    if points is None:
        return np.arange(count)
    if not np.iterable(points) or not len(points):
        raise InputError(f"points must list indices of the contour, got {points!r}")
    listed = [checks.count("each of points", point, least=-count) for point in points]
    if max(listed) >= count:
        raise InputError(f"points count from 0 and must be below {count}, got {max(listed)}")
    return np.array([point % count for point in listed])


def _by_case(
    analyse: Callable[[fem.StreamWave], list[Number]],
    heights: Array,
    periods: Array,
    size: int | None,
) -> list[Any]:
    """One tower meets its waves as a batch; a batch of towers meets them one by one."""
    if size is None:
        return analyse(fem.StreamWave(heights[0], periods))
    found = [
        analyse(fem.StreamWave(height if len(height) > 1 else height[0], period))
        for height, period in zip(heights.T, periods, strict=True)
    ]
    tubes = np.shape(found[0][-1])[-1]
    shapes = [(size,)] * (len(found[0]) - 1) + [(size, tubes)]
    return [
        np.stack([np.broadcast_to(case, shape) for case in quantity], axis=1)
        for quantity, shape in zip(zip(*found, strict=True), shapes, strict=True)
    ]


def _doubt_breaking(cases: LoadCases) -> None:
    governing = np.atleast_1d(cases.governing)
    breaks = np.atleast_2d(cases.breaking)[np.arange(len(governing)), governing]
    if breaks.any():
        warnings.warn(
            f"the wave of the governing load case, {cases.names[governing[breaks.argmax()]]}, "
            "breaks. It was lowered to the highest that exists, and its slamming is left out; "
            "add that as a Force in loads",
            StanchionWarning,
            stacklevel=3,
        )


def _doubt_direction(tower: fem.Tower, loads: Sequence[Load]) -> None:
    if loads and np.any(fem.static(tower, loads, on_collapse="flag").moment(tower._mudline) < 0):
        warnings.warn(
            "loads bend the tower backwards, so the waves, which push forwards, relieve it; "
            "reverse the loads' signs to find the worst case",
            StanchionWarning,
            stacklevel=3,
        )


def _doubt_statics(cases: LoadCases, tower: fem.Tower) -> None:
    f_1 = fem.modal(tower, modes=1, on_collapse="flag").frequencies[..., 0]
    cycles = np.atleast_1d(f_1 * cases.wave_period[cases.governing])
    cycles = cycles[cycles > 0]
    # An undamped oscillator amplifies by 1/(1 − 1/cycles²).
    if len(cycles) and 1 - cycles.min() ** -2 < 1 / _QUASI_STATIC:
        warnings.warn(
            f"the governing wave's period is only {cycles.min():.2g} times the first natural "
            "period, so a static analysis may understate its effect; find the dynamic "
            "amplification by a transient, and give it as amplification",
            StanchionWarning,
            stacklevel=3,
        )
