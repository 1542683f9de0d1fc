"""The thrust of the wind on a rotor, and its drag on a tower."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.core.batch import Number, require
from stanchion.fem.core.doubts import warn_of_units
from stanchion.fem.core.time_functions import History, TimeFunction, history_of
from stanchion.fem.environment.wind import Wind
from stanchion.fem.loads.base import Line, Load, Point
from stanchion.fem.loads.thrust_curve import ThrustCurve
from stanchion.fem.structure.tower import Tower


def _scaled(history: History, time: TimeFunction | None) -> History:
    return history if time is None else lambda times: history(times) * time._at(times)


@dataclass(frozen=True, eq=False)
class Thrust(Load):
    """The thrust of a rotor, ½ρπR²V²c, with V the wind speed at the hub.

    Attributes
    ----------
    at : Height at which it acts on the tower [m].
    wind : The wind.
    radius : Radius of the rotor [m].
    coefficient : Thrust coefficient, or a ``ThrustCurve`` that follows the wind without delay.
    time : Factor on the force.
    offset : Height of the hub above ``at`` [m], on a rigid arm.
    """

    at: Number
    wind: Wind
    radius: Number
    coefficient: Number | ThrustCurve
    time: TimeFunction | None = None
    _: KW_ONLY
    offset: Number = 0.0

    def __post_init__(self) -> None:
        self._expect("wind", Wind)
        self._expect("time", TimeFunction | None)
        self._numbers("any", "at", "offset")
        self._numbers("positive", "radius")
        if not isinstance(self.coefficient, ThrustCurve):
            self._numbers("non-negative", "coefficient")
            reason = "Thrust coefficient is {}; is it in per cent?"
            warn_of_units(self.coefficient > 4, reason, self.coefficient)

    def _check(self, tower: Tower) -> None:
        super()._check(tower)
        hub, surface = self.at + self.offset, tower._surface
        require(hub > surface, "Thrust at {} m is not above the surface at {} m", hub, surface)
        if isinstance(self.coefficient, ThrustCurve):
            mean = self.wind._mean_speed * self.wind._profile(hub - surface)
            self.coefficient._check_covers(mean, self.radius)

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

    def _actions(self, tower: Tower) -> Sequence[Point]:
        speeds = self.wind._history(self.radius)
        if speeds is None:
            return self._steady_actions(tower)
        forces = _scaled(lambda times: np.asarray(self._force(tower, speeds(times))), self.time)
        return [Point(self.at, 1.0, self.offset, forces)]


@dataclass(frozen=True, eq=False)
class Drag(Load):
    """Wind drag ½ρcDV(z)² per metre of tower above the surface, with c the ``coefficient``."""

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
