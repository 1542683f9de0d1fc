"""Expected failures between visits, under a load that varies.

Tables here have a row for the date of the last renewal, from 0, and a column for each period.
"""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.errors import InputError
from stanchion.uq.distributions import Distribution

Clock = Literal["continuous", "local", "usage"]
_CERTAIN = 1e6  # the hazard of a period past the end of a bounded distribution


def by_usage(law: Distribution, ageing: Array, age: float = 0.0) -> Array:
    """The hazard met in each period, where a period adds ``ageing`` to the age."""
    total = np.append(0.0, np.cumsum(ageing))
    ages = np.maximum(total - total[:, None], 0)
    ages[0] += age
    hazards = _once_each(law.cumulative_hazard, ages)
    with np.errstate(invalid="ignore"):
        steps = np.nan_to_num(np.diff(hazards, axis=1), nan=_CERTAIN, posinf=_CERTAIN)
    return np.triu(steps.clip(0, _CERTAIN))


def under_load(law: Distribution, load: Array, period: float, clock: Clock) -> Array:
    """Failures in each period when the load scales the growth of the hazard (Bouzoubaa, 2021).

    The hazard that ``law`` has when new is kept at any load, so full load gives ``law`` itself.
    """
    if clock == "usage":
        return by_usage(law, load * period)
    times = period * np.arange(load.size + 1)
    if clock == "local":
        times = times[:2]
    rates = law.hazard(times)
    if not np.isfinite(rates).all():
        raise _not_ageing(law, "is infinite at some age")
    rise = np.diff(rates)
    within = np.diff(law.cumulative_hazard(times)) - rates[:-1] * period
    since = (np.arange(load.size) - np.arange(load.size + 1)[:, None]).clip(0, rise.size - 1)
    gained = np.triu(load * rise[since])
    failures = np.triu((rates[0] + gained.cumsum(axis=1) - gained) * period + load * within[since])
    if failures.min() < -1e-9 * failures.max():
        raise _not_ageing(law, "falls with age")
    return np.asarray(np.maximum(failures, 0))


def rates_by_usage(law: Distribution, ageing: Array, renewed: Indices, age: float = 0.0) -> Array:
    """Failures per period at each period's start and end, given the date of its last renewal."""
    total = np.append(0.0, np.cumsum(ageing))
    start = total[:-1] - total[renewed] + age * (renewed == 0)
    if not np.isfinite(law.hazard(0.0)):
        start = np.where(start > 0, start, ageing / 100)
    rates = law.hazard(np.column_stack([start, start + ageing]))
    return np.asarray(np.where(ageing[:, None] > 0, rates, 0.0) * ageing[:, None])


def rates_under_load(
    law: Distribution, load: Array, period: float, clock: Clock, renewed: Indices
) -> Array:
    """The same for the hazard whose integrals `under_load` gives."""
    if clock == "usage":
        return rates_by_usage(law, load * period, renewed)
    since = (np.arange(load.size) - renewed) * (clock != "local")
    gained = load * (law.hazard(period * (since + 1)) - law.hazard(period * since))
    total = np.append(0.0, np.cumsum(gained))
    ends = np.column_stack([total[:-1], total[1:]]) - total[renewed, None]
    return np.asarray((law.hazard(0.0) + ends) * period)


def _not_ageing(law: Distribution, reason: str) -> InputError:
    return InputError(
        f"the hazard of {law!r} {reason}, so load cannot scale its growth; "
        "clock='usage' takes any distribution"
    )


def _once_each(function: Callable[[Array], Any], values: Array) -> Array:
    distinct, places = np.unique(values, return_inverse=True)
    return np.asarray(function(distinct)[places].reshape(values.shape))
