"""Steady, turbulent or recorded wind."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Number, batch_size, leading, require
from stanchion.fem.core.time_functions import History, Series, TimeDependent
from stanchion.fem.environment.spectral_synthesis import checked_times
from stanchion.fem.environment.turbulence import Kaimal


@dataclass(frozen=True, eq=False)
class Wind(TimeDependent):
    """Wind with a logarithmic profile, rising from the water level, or else from z = 0.

    Parameters
    ----------
    speed : float or Series
        Mean speed [m/s] at the reference height, or a ``Series`` of speeds there. ``static`` takes
        the mean over time.
    height : float
        Reference height above the surface [m].
    roughness : float
        Roughness length [m].
    density : float
        Density of the air [kg/m³].
    turbulence : Kaimal, optional
        Gusts on a mean speed; they scale the whole profile.

    Examples
    --------
    >>> from stanchion import fem
    >>> wind = fem.Wind(speed=11.4, height=90, roughness=2e-4)
    """

    speed: Number | Series
    height: Number = 10.0
    roughness: Number = 1e-4
    _: KW_ONLY
    density: Number = 1.225
    turbulence: Kaimal | None = None

    def __post_init__(self) -> None:
        self._expect("turbulence", Kaimal | None)
        if not isinstance(self.speed, Series):
            self._numbers("non-negative", "speed")
        elif self.turbulence is not None:
            raise InputError("Wind turbulence needs a mean speed; a Series has its own gusts")
        else:
            reason = "Wind speed must not be negative, got a mean of {}"
            require(self._mean_speed >= 0, reason, self._mean_speed)
        self._numbers("positive", "height", "roughness", "density")
        require(
            self.height > self.roughness,
            "Wind height must exceed its roughness, got {} and {}",
            self.height,
            self.roughness,
        )

    def speeds(self, times: Column) -> Array:
        """Speed [m/s] at the reference height at ``times`` [s], with shape (..., times)."""
        checked, history = checked_times(times), self._history(None)
        values = np.ones((len(checked), 1)) * (history(checked) if history else self._mean_speed)
        speeds: Array = leading(values, batch_size(self))
        return speeds

    @property
    def _mean_speed(self) -> Number:
        if not isinstance(self.speed, Series):
            return self.speed
        times, values = self.speed.times, self.speed.values
        span = times[-1] - times[0]
        mean = np.trapezoid(values, times) / span if span else np.asarray(values)[..., 0]
        return np.asarray(mean) if np.ndim(mean) else float(mean)

    def _profile(self, elevation: Number) -> Number:
        """Speed at an elevation above the surface [m], over that at the reference height."""
        rise: Number = np.log(np.maximum(elevation / self.roughness, 1.0))
        return rise / np.log(self.height / self.roughness)

    def _history(self, radius: Number | None) -> History | None:
        """Speed at the reference height, at a point or over a rotor; None if it is steady."""
        speed = self.speed
        if isinstance(speed, Series):
            return speed._at
        if self.turbulence is None:
            return None
        gusts = self.turbulence._gusts(speed, radius)
        return lambda times: speed * (1 + gusts(times))
