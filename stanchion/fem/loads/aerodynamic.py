"""The thrust of the wind on a rotor, and its drag on a tower."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number, require
from stanchion.fem.core.doubts import warn_of_units
from stanchion.fem.core.time_functions import History, Lines, Series, TimeFunction, history_of
from stanchion.fem.environment.turbulence import FREQUENCIES, Kaimal
from stanchion.fem.environment.wind import Wind
from stanchion.fem.loads.base import Line, Load, Point
from stanchion.fem.loads.rotor import LAG, Rotor, sampled_variance
from stanchion.fem.loads.thrust_curve import ThrustCurve
from stanchion.fem.structure.components import Dashpot
from stanchion.fem.structure.tower import Tower


def _scaled(history: History, time: TimeFunction | None) -> History:
    return history if time is None else lambda times: history(times) * time._at(times)


@dataclass(frozen=True, eq=False)
class Thrust(Load):
    """The thrust of a rotor, ½ρπR²V²c, with V the wind speed at the hub.

    Parameters
    ----------
    at : float
        Height at which it acts on the tower [m].
    wind : Wind
        The wind.
    radius : float
        Radius of the rotor [m].
    coefficient : float or ThrustCurve
        Thrust coefficient, or a ``ThrustCurve``. Without a ``rotor`` it follows each gust at once,
        which understates fatigue.
    time : Ramp, Harmonic or Series, optional
        Factor on the force.
    offset : float
        Height of the hub above ``at`` [m], on a rigid arm.
    rotor : Rotor, optional
        Turns on the rotor model, in which the pitch lags the gusts and the blades cut through them
        at 3P, 6P and 9P. It reaches its top speed at the peak of the thrust curve.
    dashpot : float, optional
        With a ``rotor``, the slope c = ∂T/∂V at fixed pitch [N s/m]. It sizes those loads, and
        damps the tower too, so add no ``Dashpot`` for it. ``Modes.dashpot`` finds it from a damping
        ratio.
    lag : float
        With a ``rotor``, the time constant of the pitch [s].

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> thrust = fem.Thrust(at=80, wind=fem.Wind(10, height=80), radius=50, coefficient=0.8)
    >>> round(fem.static(tower, [thrust]).shear(0) / 1e3)  # ½ × 1.225 × π50² × 10² × 0.8, in kN
    385
    """

    at: Number
    wind: Wind
    radius: Number
    coefficient: Number | ThrustCurve
    time: TimeFunction | None = None
    _: KW_ONLY
    offset: Number = 0.0
    rotor: Rotor | None = None
    dashpot: Number | None = None
    lag: Number = LAG

    def __post_init__(self) -> None:
        self._expect("wind", Wind)
        self._expect("time", TimeFunction | None)
        self._numbers("any", "at", "offset")
        self._numbers("positive", "radius", "lag")
        self._expect("rotor", Rotor | None)
        if (self.rotor is None) != (self.dashpot is None):
            raise InputError("the rotor model of Thrust needs both rotor and dashpot [N s/m]")
        if self.rotor is None and np.any(self.lag != LAG):
            raise InputError("Thrust lag belongs to the rotor model; give rotor and dashpot")
        if self.rotor is not None:
            self._numbers("non-negative", "dashpot")
            if isinstance(self.wind.speed, Series):
                raise InputError("the rotor model of Thrust needs a mean wind, not a Series")
        if not isinstance(self.coefficient, ThrustCurve):
            self._numbers("non-negative", "coefficient")
            reason = "Thrust coefficient is {}; is it in per cent?"
            warn_of_units(self.coefficient > 4, reason, self.coefficient)

    def _check(self, tower: Tower) -> None:
        super()._check(tower)
        hub, surface = self.at + self.offset, tower._surface
        require(hub > surface, "Thrust at {} m is not above the surface at {} m", hub, surface)
        if isinstance(self.coefficient, ThrustCurve):
            self.coefficient._check_covers(self._hub_speed(tower), self.radius)

    def _force(self, tower: Tower, reference_speed: Number) -> Number:
        profile = self.wind._profile(self.at + self.offset - tower._surface)
        speed, coefficient = reference_speed * profile, self.coefficient
        if isinstance(coefficient, ThrustCurve):
            coefficient = coefficient._at(speed, self.wind._mean_speed * profile, self.radius)
        pressure = 0.5 * self.wind.density * speed * np.abs(speed)
        return np.pi * self.radius**2 * coefficient * pressure

    def _steady_actions(self, tower: Tower) -> Sequence[Point]:
        force = self._force(tower, self.wind._mean_speed)
        return [Point(self.at, force, force * self.offset, history_of(self.time))]

    def highest_frequency(self) -> float:
        """The highest frequency [Hz] that a time step must follow, blade passing included."""
        own = super().highest_frequency()
        if self.rotor is None or self.wind.turbulence is None:
            return own
        return max(own, self.rotor.blades * float(np.max(self.rotor.max_frequency)))

    def _spectrum(self, duration: float) -> list[Lines]:
        # The 3P load is a broad band, and no line that a shifted resonance could miss.
        return [lines for part in self._parts() for lines in part._spectrum(duration)]

    def _hub_speed(self, tower: Tower) -> Number:
        return self.wind._mean_speed * self.wind._profile(self.at + self.offset - tower._surface)

    def _is_running(self, tower: Tower) -> Array:
        curve = self.coefficient
        if not isinstance(curve, ThrustCurve):
            return np.asarray(1.0)
        return np.asarray(curve._covers(self._hub_speed(tower), self.radius), dtype=float)

    def _dashpots(self, tower: Tower) -> list[Dashpot]:
        if self.dashpot is None:
            return []
        self._check(tower)
        return [Dashpot(self.at, self.dashpot * self._is_running(tower), self.offset)]

    def _rotor_frequency(self, tower: Tower, rotor: Rotor) -> Number:
        if not isinstance(curve := self.coefficient, ThrustCurve):
            return rotor.max_frequency
        if curve.rotor_frequency is not None:
            return curve.rotor_frequency
        return rotor._frequency(self._hub_speed(tower), curve._rated_speed)

    def _rotor_model(self, tower: Tower, rotor: Rotor, turbulence: Kaimal) -> History:
        """T_curve(V_slow) + c (V₀ − V_slow + Σ V_n). A parked rotor has neither lag nor 3P."""
        speed, is_running = self.wind._mean_speed, self._is_running(tower)
        v, radius, lag, omega, length, intensity = np.broadcast_arrays(
            *(
                np.reshape(value, (-1, 1))
                for value in (
                    np.maximum(speed, 1e-6), self.radius, self.lag * is_running,
                    self._rotor_frequency(tower, rotor), turbulence.length, turbulence.intensity,
                )
            )
        )  # fmt: skip
        disc = turbulence._amplitudes(speed, self.radius)
        slow = disc / (1 + 2j * np.pi * FREQUENCIES * lag)
        gusts = turbulence._realise(np.array([slow, disc - slow]))
        edges = (np.arange(len(FREQUENCIES) + 1) + 0.5) * FREQUENCIES[0]
        shares = sampled_variance(edges, v, radius, length, omega, rotor.blades)
        amplitudes = intensity * np.sqrt(2 * np.maximum(shares, 0.0)) * (not turbulence.coherent)
        sampled = turbulence._realise(amplitudes[None], stream=1)
        slope = self._hub_speed(tower) * is_running * np.asarray(self.dashpot)

        def thrust(times: Array) -> Array:
            lagging, rest = gusts.at(times)
            fast = slope * (rest + sampled.at(times)[0])
            return np.asarray(self._force(tower, speed * (1 + lagging)) + fast)

        return thrust

    def _actions(self, tower: Tower) -> Sequence[Point]:
        if self.rotor is not None and self.wind.turbulence is not None:
            thrust = self._rotor_model(tower, self.rotor, self.wind.turbulence)
            return [Point(self.at, 1.0, self.offset, _scaled(thrust, self.time))]
        speeds = self.wind._history(self.radius)
        if speeds is None:
            return self._steady_actions(tower)
        forces = _scaled(lambda times: np.asarray(self._force(tower, speeds(times))), self.time)
        return [Point(self.at, 1.0, self.offset, forces)]


@dataclass(frozen=True, eq=False)
class Drag(Load):
    """Wind drag on the tower above the surface: ½ρcDV(z)² per metre.

    Parameters
    ----------
    wind : Wind
        The wind, with its profile V(z).
    coefficient : float
        The drag coefficient c.
    time : Ramp, Harmonic or Series, optional
        A factor on the load in a transient analysis; 1 by default.

    Examples
    --------
    >>> from stanchion import fem
    >>> drag = fem.Drag(fem.Wind(50, height=90), coefficient=0.6)
    """

    wind: Wind
    coefficient: Number
    time: TimeFunction | None = None

    def __post_init__(self) -> None:
        self._expect("wind", Wind)
        self._expect("time", TimeFunction | None)
        self._numbers("non-negative", "coefficient")

    def _check(self, tower: Tower) -> None:
        top, surface = tower.top, tower._surface
        require(top > surface, "Drag needs a tower above {} m, but it ends at {} m", surface, top)

    def _line(self, tower: Tower, reference_speed: Number, history: History | None) -> Line:
        def intensity(height: Array, diameter: Array) -> Array:
            speed = reference_speed * self.wind._profile(height - tower._surface)
            return 0.5 * self.wind.density * self.coefficient * diameter * speed**2

        return Line(tower._surface, tower.top, intensity, history)

    def _steady_actions(self, tower: Tower) -> Sequence[Line]:
        return [self._line(tower, self.wind._mean_speed, history_of(self.time))]

    def _actions(self, tower: Tower) -> Sequence[Line]:
        speeds = self.wind._history(None)
        if speeds is None:
            return self._steady_actions(tower)

        def squares(times: Array) -> Array:
            speed = speeds(times)
            return speed * abs(speed)

        return [self._line(tower, 1.0, _scaled(squares, self.time))]
