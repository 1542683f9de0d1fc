"""The coordinates z in which a search moves the design, whatever its units."""

from collections.abc import Mapping, Sequence

import numpy as np

from stanchion.arrays import Array
from stanchion.rbdo.problem import Design

_NARROW = 0.05  # the least range of any variable in z
_RESOLVED = 0.05  # of the knee: a smaller size is lost in the tolerances and the differences
_MOST_ZOOM = 1000.0


class Scale:
    """z = asinh(x / knee): logarithmic where a variable is large, and linear near zero.

    Sizes enter margins as powers, so a step in z means the same at any size and in any unit.
    A variable with narrow bounds, such as a temperature in kelvin, counts from the lower one.
    """

    def __init__(
        self, bounds: Mapping[str, Sequence[float]], start: Design, knee: Array | None = None
    ) -> None:
        self._bounds, self._held = bounds, dict(start)
        self.names = [name for name, (low, high) in bounds.items() if low < high]
        low, high = self._low, self._high = np.reshape([bounds[n] for n in self.names], (-1, 2)).T
        first, size = self._values(start), np.maximum(abs(low), abs(high))
        self._narrow = high - low < _NARROW * size
        self._origin = np.where(self._narrow, low, 0.0)
        if knee is None:
            inside = (low < first) & (first < high) & (first != 0)
            knee = np.where(inside, np.minimum(0.02 * size, abs(first)), 0.02 * size)
            knee = np.where((low < 0) & (high > 0), (high - low) / 2, knee)
        self._knee = np.where(self._narrow, (high - low) / _NARROW, knee)
        self.low, self.high = self._z(low), self._z(high)
        self._first = self._z(first), first

    def z(self, design: Design) -> Array:
        return self._z(self._values(design))

    def design(self, z: Array) -> Design:
        x = np.where(z == self._first[0], self._first[1], self._origin + self._knee * np.sinh(z))
        x = np.where(z <= self.low + 1e-12, self._low, x)
        x = np.where(z >= self.high - 1e-12, self._high, x)
        return self._held | dict(zip(self.names, x.tolist(), strict=True))

    def at(self, shares: Array) -> Design:
        """The design that lies these shares of the way from the lower bounds to the upper."""
        return self.design(self.low + shares * (self.high - self.low))

    def resolving(self, design: Design) -> "Scale":
        """A finer scale if the bounds are far wider than this design, or else this one."""
        size = abs(self._values(design))
        lost = (size > 0) & (size < _RESOLVED * self._knee) & ~self._narrow
        if not lost.any():
            return self
        finer = np.maximum(size, self._knee / _MOST_ZOOM)
        return Scale(self._bounds, self._held, np.where(lost, finer, self._knee))

    def exact_at(self, design: Design) -> "Scale":
        """The same coordinates, in which this design comes back from its z to the last digit."""
        return Scale(self._bounds, design, self._knee)

    def perturbed(self, z: Array) -> Array:
        """About 1 % away, unevenly: from a symmetric start a search may never leave a saddle."""
        uneven = np.cos(2.4 * np.arange(len(z)))
        moved = z + 0.01 * np.minimum(self.high - self.low, 1) * uneven
        return np.asarray(np.clip(moved, self.low, self.high))

    def inward(self, z: Array, step: float) -> Array:
        """A step for each variable that stays within the bounds."""
        size = np.minimum(step, (self.high - self.low) / 4)
        return np.asarray(np.where(z + size <= self.high, size, -size))

    def _values(self, design: Design) -> Array:
        return np.array([design[name] for name in self.names])

    def _z(self, x: Array) -> Array:
        return np.asarray(np.arcsinh((x - self._origin) / self._knee))
