"""Damping in proportion to mass and stiffness."""

from dataclasses import dataclass

import numpy as np

from stanchion.fem.core.batch import Description, Number, batch_size, number, require


@dataclass(frozen=True, eq=False)
class Rayleigh(Description):
    """The damping matrix ``mass`` [1/s] × M + ``stiffness`` [s] × K.

    It acts on all mass and all linear stiffness, springs included; p-y curves add none.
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
