"""What a site fatigue analysis is given, checked, and what either method finds."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.fem.core.batch import Description, Number
from stanchion.fem.environment.site import Site
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.strength.operation import Duty, Operation, by_sample, duty_of
from stanchion.fem.strength.spectral_fatigue import Damage
from stanchion.fem.strength.welds import Weld
from stanchion.fem.structure.tower import Tower
from stanchion.units import HOURS_PER_JULIAN_YEAR

SHORTEST_PERIOD = 2.0
"""The least Tp [s] of a ``Jonswap``; a shorter sea is given this period."""


@dataclass(frozen=True, eq=False)
class Weather(Description):
    """The arguments of ``site_fatigue`` that make the loads."""

    site: Site
    operation: Operation | None
    inertia: Number
    drag: Number
    diffraction: bool
    azimuths: Array  # [degrees]

    _tables = ("azimuths",)

    @property
    def duty(self) -> Duty:
        """How the turbine runs in each state; without an ``Operation`` it never does."""
        if self.operation is None:
            return Duty(*np.zeros((4, 1, self.site.states)))
        return duty_of(self.operation, self.site)

    @property
    def heights(self) -> Array:
        """Hs [m], (samples or 1, states)."""
        return self.site._column("significant_height") * by_sample(self.site._factors[0], 1)

    @property
    def intensities(self) -> Array:
        """Turbulence intensities, (samples or 1, states)."""
        scaled = self.site._column("turbulence") * by_sample(self.site._factors[2], 1)
        return np.minimum(scaled, 0.99)

    @property
    def seconds(self) -> Array:
        """A year's time spent idling and operating, (samples or 1, states, 2)."""
        running = self.duty.running
        year = 3600 * HOURS_PER_JULIAN_YEAR * self.site._column("probability")[:, None]
        return np.asarray(year * np.stack([1 - running, running], axis=-1))

    @property
    def misalignment(self) -> Array:
        """cos β and sin β of the waves to the wind, (states, 2)."""
        beta = np.radians(self.site._column("wave_direction") - self.site._column("wind_direction"))
        return np.stack([np.cos(beta), np.sin(beta)], axis=1)

    @property
    def fibres(self) -> Array:
        """cos θ and sin θ of the fibres to the wind, (states, 2, fibres)."""
        theta = np.radians(self.azimuths - self.site._column("wind_direction")[:, None])
        return np.stack([np.cos(theta), np.sin(theta)], axis=1)

    @property
    def has_gusts(self) -> bool:
        """Whether the rotor model gives a load."""
        has_model = self.operation is not None and self.operation.thrust is not None
        return has_model and self.site.turbulence is not None

    @property
    def parked(self) -> Number | None:
        """The thrust coefficient of the idling rotor in gusts, if it has one."""
        if self.has_gusts and self.operation is not None and self.operation.thrust is not None:
            return self.operation.thrust.parked
        return None


@dataclass(frozen=True, eq=False)
class Case(Weather):
    """All arguments of ``site_fatigue`` that both methods share."""

    tower: Tower
    welds: tuple[Weld, ...]
    damping: Number | Rayleigh
    soil_damping: Number

    @property
    def weather(self) -> Weather:
        """The same without the structure, which is slow to cut into samples."""
        return Weather(*(getattr(self, field.name) for field in fields(Weather)))


class Findings(NamedTuple):
    """A year's damage, with the sample first."""

    damage: Damage
    std_error: Array  # (samples, welds)
    softening: Array  # (samples,)
    is_stable: Flags
