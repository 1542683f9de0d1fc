"""The doubt about a time step that skips over its loads."""

import warnings
from collections.abc import Sequence

from stanchion.errors import StanchionWarning
from stanchion.fem.core.time_functions import TimeDependent

_STEPS_A_PERIOD = 8


def warn_of_aliasing(loads: Sequence[object], step: float) -> None:
    """Warn, at the caller's caller, of each periodic load that ``step`` [s] cannot follow."""
    for load in loads:
        frequency = load.highest_frequency() if isinstance(load, TimeDependent) else 0.0
        if frequency * step * _STEPS_A_PERIOD > 1:
            what = f"a step of {step:g} s is too long to follow {type(load).__name__}"
            message = f"{what} at {frequency:g} Hz; take twenty or more a period"
            warnings.warn(message, StanchionWarning, stacklevel=3)
