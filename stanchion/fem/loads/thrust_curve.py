"""A rotor's thrust coefficient against wind speed or tip-speed ratio."""

from dataclasses import dataclass

import numpy as np

from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Description, Number, column, require
from stanchion.fem.core.doubts import warn_of_units


@dataclass(frozen=True, eq=False, kw_only=True)
class ThrustCurve(Description):
    """A thrust coefficient curve, linear between rows; a gust beyond the table takes its end value.

    Parameters
    ----------
    coefficients : array
        The thrust coefficient of each row.
    speeds : array, optional
        Increasing wind speeds at the hub [m/s].
    tip_speed_ratios : array, optional
        Instead of ``speeds``, increasing ratios of tip speed to wind speed.
    rotor_frequency : float, optional
        With ``tip_speed_ratios``, the rotor's turns per second [Hz].
    parked : float, optional
        The coefficient for a mean wind outside the table, which is otherwise refused.

    Examples
    --------
    >>> from stanchion import fem
    >>> curve = fem.ThrustCurve(speeds=[3, 10.6, 14, 25], coefficients=[0.8, 0.8, 0.26, 0.05])
    """

    coefficients: Column
    speeds: Column | None = None
    tip_speed_ratios: Column | None = None
    rotor_frequency: Number | None = None
    parked: Number | None = None

    _tables = ("coefficients", "speeds", "tip_speed_ratios")

    def __post_init__(self) -> None:
        if (self.speeds is None) == (self.tip_speed_ratios is None):
            raise InputError("ThrustCurve needs either speeds or tip_speed_ratios")
        if (self.rotor_frequency is None) != (self.tip_speed_ratios is None):
            raise InputError("ThrustCurve needs rotor_frequency with tip_speed_ratios, and only so")
        rows = column(self._label(self._axis), getattr(self, self._axis), increasing=True)
        coefficients = column("ThrustCurve coefficients", self.coefficients)
        if len(rows) != len(coefficients) or len(rows) < 2:
            raise InputError(
                f"ThrustCurve needs two or more {self._axis} with a coefficient each, "
                f"got {len(rows)} and {len(coefficients)}"
            )
        usual = float(np.median(coefficients))
        warn_of_units(
            usual > 4, "ThrustCurve coefficients are about {}; are they in per cent?", usual
        )
        self._set(self._axis, rows)
        self._set("coefficients", coefficients)
        if self.rotor_frequency is not None:
            self._numbers("positive", "rotor_frequency")
        if self.parked is not None:
            self._numbers("non-negative", "parked")

    @property
    def _axis(self) -> str:
        return "tip_speed_ratios" if self.speeds is None else "speeds"

    @property
    def _rated_speed(self) -> float:
        """The wind speed [m/s] of the greatest thrust, for a curve by speeds."""
        speeds = np.asarray(self.speeds)
        return float(speeds[np.argmax(self.coefficients * speeds**2)])

    def _position(self, speed: Number, radius: Number) -> Number:
        if self.rotor_frequency is None:
            return speed
        return 2 * np.pi * self.rotor_frequency * radius / np.maximum(speed, 1e-9)

    def _covers(self, mean_speed: Number, radius: Number) -> np.bool_:
        rows, position = getattr(self, self._axis), self._position(mean_speed, radius)
        covered: np.bool_ = (position >= rows[0] * (1 - 1e-9)) & (position <= rows[-1] * (1 + 1e-9))
        return covered

    def _check_covers(self, mean_speed: Number, radius: Number) -> None:
        if self.parked is None:
            rows = getattr(self, self._axis)
            require(
                self._covers(mean_speed, radius),
                f"ThrustCurve {self._axis} run from {rows[0]:g} to {rows[-1]:g}, but the mean wind "
                "at the hub gives {}; give the coefficient of the parked rotor as parked",
                self._position(mean_speed, radius),
            )

    def _at(self, speed: Number, mean_speed: Number, radius: Number) -> Number:
        rows = getattr(self, self._axis)
        running: Number = np.interp(self._position(speed, radius), rows, self.coefficients)
        if self.parked is None:
            return running
        return np.where(self._covers(mean_speed, radius), running, self.parked)[()]
