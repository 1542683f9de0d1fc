"""Power curves."""

import math
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, tables
from stanchion.arrays import Array, Indices
from stanchion.errors import InputError
from stanchion.files import PathLike
from stanchion.reliability.periods import finite_array

SPEED_HEADERS = (
    "wind speed", "vitesse du vent", "vitesse vent", "vitesse", "wind", "vent", "ws", "v", "wspd",
)  # fmt: skip
_COLUMNS = {
    "speed": SPEED_HEADERS,
    "power": ("power output", "puissance", "output", "p", "electrical power", "active power"),
}
_UNITS = {"speed": "m/s", "power": "kW"}
_LARGEST = 2e5  # kW: ten times the largest turbine
_STANDBY = 0.25  # of the rated power; a larger draw is a slip, or a code for a missing value


class PowerCurve:
    """Power curve: a turbine's power [kW] against the wind speed at its hub [m/s].

    The power is linear between the tabulated points and zero outside them, so the last speed is
    the cut-out speed. Two points at one speed make a step. A measured curve may be slightly
    negative in light wind, where the turbine draws power.

    Parameters
    ----------
    speeds : array
        Wind speeds at the hub, in rising order [m/s].
    powers : array
        The power at each [kW].

    Attributes
    ----------
    rated_power : float
        The greatest power [kW].
    speeds : array
        The tabulated speeds [m/s].

    Raises
    ------
    InputError
        If the speeds fall, or the powers are all zero or far below it.

    Examples
    --------
    >>> from stanchion.reliability import production
    >>> curve = production.PowerCurve(speeds=[3, 13, 25], powers=[0, 2000, 2000])
    >>> curve.power([8, 20, 26]).round().tolist()
    [1000.0, 2000.0, 0.0]
    """

    def __init__(self, *, speeds: ArrayLike, powers: ArrayLike) -> None:
        self._speeds = finite_array("speeds", speeds, flat=True)
        self._powers = finite_array("powers", powers, least=-math.inf, flat=True)
        self._exponent = 1.0
        if (
            self._speeds.ndim != 1
            or self._speeds.size < 2
            or self._powers.shape != self._speeds.shape
        ):
            raise InputError("speeds and powers must be two lists of the same length, 2 or more")
        if (falls := _falls(self._speeds)).size:
            before, after = self._speeds[falls[0] : falls[0] + 2]
            raise InputError(f"speeds must rise, but {after:g} follows {before:g}")
        if not self._powers.any():
            raise InputError("powers are all zero")
        if self._powers.min() < -_STANDBY * self._powers.max():
            raise InputError(
                f"powers must not be far below zero, got {self._powers.min():g} beside a rated "
                f"power of {self._powers.max():g}"
            )
        # A step is a ramp too short to matter; at the step itself the turbine still runs.
        for step in np.flatnonzero(np.diff(self._speeds) == 0):
            rises = self._powers[step + 1] > self._powers[step] and self._speeds[step] > 0
            self._speeds[step + (not rises)] += (-1e-12 if rises else 1e-12) * self._speeds[-1]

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
        """An idealised curve, whose power rises as ``speed**exponent`` up to the rated speed.

        Parameters
        ----------
        rated_power : float
            The power from the rated speed to the cut-out speed [kW].
        cut_in, rated_speed, cut_out : float
            Wind speeds at the hub, in rising order [m/s].
        exponent : float
            Of the speed, between cut-in and the rated speed.

        Examples
        --------
        >>> from stanchion.reliability import production
        >>> curve = production.PowerCurve.ideal(
        ...     rated_power=2600, cut_in=4, rated_speed=12, cut_out=25
        ... )
        >>> round(curve.power(8))  # 2600 (8³ − 4³) / (12³ − 4³)
        700
        """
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
        table = tables.read(file, _COLUMNS, required=list(_COLUMNS), units=_UNITS, **options)
        speeds = table.numbers("speed", least=0, blank=math.nan)
        powers = table.numbers("power", blank=math.nan)
        rows = np.flatnonzero(~(np.isnan(speeds) & np.isnan(powers)))
        if rows.size < len(table):
            table.account.note(f"{len(table) - rows.size} rows have no speed and no power")
        for name, values in (("speed", speeds[rows]), ("power", powers[rows])):
            if np.isnan(values).any():
                row = int(rows[np.isnan(values).argmax()])
                raise table.error(row, name, "expected a number, but there is none")
        if (falls := _falls(speeds[rows])).size:
            raise table.error(int(rows[falls[0] + 1]), "speed", "speeds must rise from row to row")
        if table.unit("power") == "-":
            table.warn("power", "it has no unit, so powers and energies are per kW of rated power")
        elif np.nanmax(powers, initial=0) > _LARGEST:
            table.warn("power", f"it reaches {np.nanmax(powers):g} kW; if it is in W, head it so")
        table.finish()
        try:
            return cls(speeds=speeds[rows], powers=powers[rows])
        except InputError as error:
            raise table.error(None, None, error.reason) from None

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


def _falls(speeds: Array) -> Indices:
    """The points after which the speed falls, or stays for a second time or for good."""
    steps = np.diff(speeds)
    again = np.append(steps.size == 1, steps[:-1] == 0)[: steps.size]
    return np.flatnonzero((steps < 0) | ((steps == 0) & again))
