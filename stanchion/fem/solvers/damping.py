"""Damping as a ratio of critical, or in proportion to mass and stiffness."""

from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array
from stanchion.fem.core.batch import Description, Number, batch_size, number, require


@dataclass(frozen=True, eq=False)
class Rayleigh(Description):
    """Rayleigh damping: the damping matrix C = ``mass`` × M + ``stiffness`` × K.

    It acts on all mass and all linear stiffness, springs included; p-y curves add none.

    Parameters
    ----------
    mass : float
        The mass-proportional coefficient [1/s].
    stiffness : float
        The stiffness-proportional coefficient [s].

    Examples
    --------
    >>> from stanchion import fem
    >>> damping = fem.Rayleigh.from_ratio(0.01, 0.25, 1.75)  # 1 % at 0.25 and 1.75 Hz
    >>> round(damping.stiffness, 6)  # ζ / π(f₁ + f₂)
    0.001592
    """

    mass: Number = 0.0
    stiffness: Number = 0.0

    def __post_init__(self) -> None:
        self._numbers("non-negative", "mass", "stiffness")

    @classmethod
    def from_ratio(cls, ratio: Number, first: Number, second: Number) -> "Rayleigh":
        """The damping that is ``ratio`` of critical (0.01 for 1 %) at two frequencies [Hz]."""
        ratio = number("Rayleigh ratio", ratio, "non-negative")
        first = number("Rayleigh first frequency", first, "positive")
        second = number("Rayleigh second frequency", second, "positive")
        require(ratio < 1, "Rayleigh ratio must be below 1 (0.01 is 1 %), got {}", ratio)
        batch_size(ratio=ratio, first=first, second=second)
        total = first + second
        return cls(4 * np.pi * ratio * first * second / total, ratio / (np.pi * total))

    def _ratios(self, omega: Array, linear_share: Array | float) -> Array:
        """The ratio of modes (samples, modes) whose linear parts hold a share of the energy."""
        alpha, beta = (np.reshape(value, (-1, 1)) for value in (self.mass, self.stiffness))
        return np.asarray(alpha / (2 * omega) + beta * omega * linear_share / 2)


def checked_ratio(name: str, value: object) -> Number:
    """A damping ratio, as a share of critical."""
    ratio = number(name, value, "non-negative")
    require(ratio < 1, f"{name} is a ratio and must be below 1 (0.01 is 1 %), got {{}}", ratio)
    return ratio


def checked_damping(value: object) -> Number | Rayleigh:
    """Structural damping: one ratio for every mode, or a ``Rayleigh``."""
    return value if isinstance(value, Rayleigh) else checked_ratio("damping", value)
