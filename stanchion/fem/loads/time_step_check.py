"""The doubt about a time step that skips over its loads."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from stanchion.errors import StanchionWarning
from stanchion.fem.core.batch import Number
from stanchion.fem.core.time_functions import Harmonic
from stanchion.fem.environment.waves import Airy, Jonswap

_STEPS_A_PERIOD = 8


def _frequencies(load: object) -> Iterator[tuple[str, Number]]:
    time, waves = getattr(load, "time", None), getattr(load, "waves", None)
    if isinstance(time, Harmonic):
        yield "a Harmonic", time.frequency
    if isinstance(waves, Airy | Jonswap):
        yield "waves", 1 / (waves.period if isinstance(waves, Airy) else waves.peak_period)


def warn_of_aliasing(loads: Sequence[object], step: float) -> None:
    """Warn, at the caller's caller, of each periodic load that ``step`` [s] cannot follow."""
    for load in loads:
        for name, frequency in _frequencies(load):
            if np.max(frequency) * step * _STEPS_A_PERIOD > 1:
                message = (
                    f"a step of {step:g} s is too long to follow {name} of "
                    f"{np.max(frequency):g} Hz; take twenty or more a period"
                )
                warnings.warn(message, StanchionWarning, stacklevel=3)
