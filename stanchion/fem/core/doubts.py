"""Warnings about batches, which leave alone the few extreme samples that a sampler visits."""

import sys
import warnings

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import StanchionWarning
from stanchion.fem.core.batch import Number

_TAIL = 0.05
_SMALL_ROTATION = 0.2  # [rad]; a cantilever's deflection is then 2 % too large


def warn(message: str) -> None:
    """Give a ``StanchionWarning`` at the line of the user's that led here."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("stanchion."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, StanchionWarning, stacklevel=level)


def warn_of_units(is_implausible: bool | np.bool_ | Flags, reason: str, value: Number) -> None:
    """Warn of a likely slip of units, which spoils every sample; the value fills the braces."""
    if is_implausible is not False and is_implausible is not np.False_ and np.all(is_implausible):
        warn(reason.format(f"{np.median(value):.{2 if np.ndim(value) else 4}g}"))


def warn_past_limit(is_past: bool | np.bool_ | Flags, reason: str) -> None:
    """Warn if a twentieth of the samples, or more, are past the limit of a theory.

    The text has no count, so that the many batches of one study give one warning.
    """
    if np.count_nonzero(is_past) >= _TAIL * np.size(is_past):
        warn(reason if np.all(is_past) else f"in some samples, {reason}")


def warn_of_large_rotations(rotations: Array) -> None:
    """Warn of each sample's largest rotation [rad], which is not finite after a collapse."""
    warn_past_limit(
        np.isfinite(rotations) & (rotations > _SMALL_ROTATION),
        f"rotations pass {_SMALL_ROTATION} rad, beyond the theory of small rotations; check that "
        "loads, moduli and sizes are in N, Pa and m",
    )
