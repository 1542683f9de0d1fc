"""Power curves."""

from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, tables
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.files import PathLike
from stanchion.reliability.periods import finite_array
from stanchion.reliability.production.units import converted, with_units
from stanchion.units import KILOWATTS, METRES_PER_SECOND

SPEED_HEADERS = with_units(
    (
        "speed",
        "wind speed",
        "vitesse du vent",
        "vitesse vent",
        "vitesse",
        "wind",
        "vent",
        "ws",
        "v",
    ),
    METRES_PER_SECOND,
)
_COLUMNS = {
    "speed": SPEED_HEADERS,
    "power": with_units(("power", "power output", "puissance", "output", "p"), KILOWATTS),
}


class PowerCurve:
    """A turbine's power [kW] against the wind speed at its hub [m/s].

    The power is linear between the tabulated points and zero outside them, so the last speed is
    the cut-out speed.

    Attributes
    ----------
    rated_power : float
        The greatest power [kW].
    speeds : array
        The tabulated speeds [m/s].
    """

    def __init__(self, *, speeds: ArrayLike, powers: ArrayLike) -> None:
        self._speeds, self._powers = finite_array("speeds", speeds), finite_array("powers", powers)
        self._exponent = 1.0
        if (
            self._speeds.ndim != 1
            or self._speeds.size < 2
            or self._powers.shape != self._speeds.shape
        ):
            raise InputError("speeds and powers must be two lists of the same length, 2 or more")
        if (falls := np.flatnonzero(np.diff(self._speeds) <= 0)).size:
            before, after = self._speeds[falls[0] : falls[0] + 2]
            raise InputError(f"speeds must rise, but {after:g} follows {before:g}")
        if not self._powers.any():
            raise InputError("powers are all zero")

    @classmethod
    def ideal(
        cls,
        *,
        rated_power: float,
        cut_in: float,
        rated_speed: float,
        cut_out: float,
        exponent: float = 3.0,
    ) -> Self:
        """Power [kW] that rises as ``speed**exponent`` up to the rated speed [m/s]."""
        power = checks.positive("rated_power", rated_power)
        named = {"cut_in": cut_in, "rated_speed": rated_speed, "cut_out": cut_out}
        speeds = [checks.non_negative(name, speed) for name, speed in named.items()]
        if not speeds[0] < speeds[1] < speeds[2]:
            raise InputError(f"cut_in < rated_speed < cut_out must hold, got {speeds}")
        curve = cls(speeds=speeds, powers=[0, power, power])
        curve._exponent = checks.positive("exponent", exponent)
        return curve

    @classmethod
    def read(cls, file: PathLike, **options: Unpack[tables.ReadOptions]) -> Self:
        """The curve in a table with the columns ``speed`` [m/s] and ``power`` [kW].

        A header may name another unit, as in ``Power (MW)`` or ``speed_knots``.
        """
        table = tables.read(file, _COLUMNS, required=list(_COLUMNS), **options)
        speeds = converted(table, "speed", METRES_PER_SECOND)
        if (falls := np.flatnonzero(np.diff(speeds) <= 0)).size:
            raise table.error(int(falls[0]) + 1, "speed", "speeds must rise from row to row")
        return cls(speeds=speeds, powers=converted(table, "power", KILOWATTS))

    @property
    def rated_power(self) -> float:
        return float(self._powers.max())

    @property
    def speeds(self) -> Array:
        return self._speeds.copy()

    def power(self, speed: ArrayLike) -> Any:
        """Power [kW] at a wind speed [m/s]."""
        raised = (finite_array("speed", speed) / self._speeds[-1]) ** self._exponent
        points = (self._speeds / self._speeds[-1]) ** self._exponent
        power = np.interp(raised, points, self._powers, left=0.0, right=0.0)
        return power if raised.ndim else float(power)

    def __repr__(self) -> str:
        low, high = self._speeds[[0, -1]]
        return f"<power curve of {self.rated_power:g} kW, from {low:g} to {high:g} m/s>"
