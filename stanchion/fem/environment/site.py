"""The long-term climate of a site, as a table of stationary states."""

import copy
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Description, Number, batch_size, column, number
from stanchion.summary import summary

TurbulenceClass = Literal["A+", "A", "B", "C"]

# I_ref of the normal turbulence model of IEC 61400-1: σ = I_ref (0.75 V + 5.6 m/s)
_REFERENCE_INTENSITY = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
ROUNDING = 0.01
"""How far the sum of a printed table's probabilities may lie from 1."""
LIMITS = {
    "significant_height": (0.0, 30.0, "m"),
    "peak_period": (0.1, 40.0, "s"),
    "probability": (0.0, 1.0, "as a fraction"),
    "wind_speed": (0.0, 90.0, "m/s"),
    "turbulence": (0.0, 0.99, "(0.14 is 14 %)"),
    "wave_direction": (-360.0, 720.0, "degrees"),
    "wind_direction": (-360.0, 720.0, "degrees"),
    "gamma": (1.0, 20.0, "(3.3 is usual)"),
}
"""The least and greatest value that a site can have in each column."""


@dataclass(frozen=True, eq=False, repr=False)
class Site(Description, Tabular):
    """Scatter table of a site: stationary states of sea and wind, each with its probability.

    Every argument is a column with a value for each state, or one number for all. A column is
    never a batch of samples; ``scaled`` makes the climate uncertain.

    Parameters
    ----------
    significant_height, peak_period, gamma : array or float
        The JONSWAP sea: Hs [m], Tp [s] and peak enhancement.
    probability : array or float
        The share of all time spent in each state. It is never rescaled.
    wind_speed : array or float, optional
        Mean wind speed at the hub [m/s].
    turbulence : array, float or str, optional
        Turbulence intensity σ/V at the hub. A class of IEC 61400-1, "A+" to "C", gives that of its
        normal turbulence model.
    wave_direction, wind_direction : array or float
        Directions [degrees], both by the same convention.

    Examples
    --------
    >>> from stanchion import fem
    >>> fem.Site([1, 2, 4], [6, 7, 9], probability=[0.5, 0.3, 0.1], wind_speed=[6, 11, 18])
    Site(states=3, coverage=0.9)
    """

    significant_height: Column | float
    peak_period: Column | float
    probability: Column | float
    _: KW_ONLY
    wind_speed: Column | float | None = None
    turbulence: Column | float | TurbulenceClass | None = None
    wave_direction: Column | float = 0.0
    wind_direction: Column | float = 0.0
    gamma: Column | float = 3.3
    # Batches of factors on the height, the wind speed and the turbulence; see ``scaled``.
    _factors: tuple[Number, Number, Number] = field(default=(1.0, 1.0, 1.0))

    _tables = tuple(LIMITS)

    def __post_init__(self) -> None:
        if self.turbulence is not None and self.wind_speed is None:
            raise InputError("Site turbulence needs wind_speed")
        given = {name: getattr(self, name) for name in LIMITS}
        is_class = isinstance(self.turbulence, str)
        for name in ("wind_speed", "turbulence"):
            if given[name] is None or (name == "turbulence" and is_class):
                del given[name]
        columns = {
            name: checks.finite(f"Site {name}", value)
            if np.isscalar(value) or value is None
            else column(f"Site {name}", value)
            for name, value in given.items()
        }
        lengths = {name: np.size(values) for name, values in columns.items() if np.ndim(values)}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{length} of {name}" for name, length in lengths.items())
            raise InputError(f"Site needs a value for each state in every column, got {listed}")
        for name, values in columns.items():
            self._set_column(name, np.full(max(lengths.values(), default=1), values))
        if is_class:
            kind = checks.choice("Site turbulence class", self.turbulence, _REFERENCE_INTENSITY)
            speed = np.maximum(self._column("wind_speed"), 1e-3)
            intensity = _REFERENCE_INTENSITY[kind] * (0.75 + 5.6 / speed)
            self._set_column("turbulence", np.minimum(intensity, LIMITS["turbulence"][1]))
        if not 0 < self.coverage <= 1 + ROUNDING:
            raise InputError(
                f"Site probability must sum to more than 0 and at most 1, got {self.coverage:.6g}"
            )

    def _set_column(self, name: str, values: Array) -> None:
        least, most, unit = LIMITS[name]
        faulty: Flags = (values < least) | (values > most)
        if faulty.any():
            raise InputError(
                f"Site {name} must lie from {least:g} to {most:g} {unit}, "
                f"got {values[faulty.argmax()]:g} at index {faulty.argmax()}"
            )
        values.flags.writeable = False
        self._set(name, values)

    def _column(self, name: str) -> Array:
        """A column, which is zero if it was not given."""
        values = getattr(self, name)
        return np.zeros(self.states) if values is None else np.asarray(values)

    @property
    def states(self) -> int:
        """The number of states."""
        return int(np.size(self.probability))

    @property
    def coverage(self) -> float:
        """The total probability. The rest of the time does no damage in an analysis."""
        return float(np.sum(self.probability))

    def scaled(self, height: Number = 1.0, wind: Number = 1.0, turbulence: Number = 1.0) -> "Site":
        """The site with every wave height, wind speed and turbulence intensity times a factor.

        A factor may be a batch, for the uncertainty of the climate itself. The columns then keep
        their values, and an analysis applies each sample's factor. Periods do not change.
        """
        given = {"height": height, "wind": wind, "turbulence": turbulence}
        names = "significant_height", "wind_speed", "turbulence"
        site, factors = copy.copy(self), []
        for (label, value), name, before in zip(given.items(), names, self._factors, strict=True):
            factor = number(f"Site.scaled {label}", value, "non-negative")
            batch_size(self, **{label: factor})
            if getattr(self, name) is None:
                if np.any(factor != 1):
                    raise InputError(f"Site.scaled got {label}, but the site has no {name}")
            elif np.ndim(factor) == 0:
                values = self._column(name) * factor
                site._set_column(name, np.minimum(values, 0.99) if name == "turbulence" else values)
                factor = 1.0
            factors.append(before * factor)
        site._set("_factors", tuple(factors))
        batch_size(site)
        return site

    def __repr__(self) -> str:
        return summary(self, "states", "coverage")
