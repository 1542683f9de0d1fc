"""When to replace or inspect one unit, and what that saves over running it to failure."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.life.models.survival_integral import Exposure
from stanchion.reliability.life.parametric.fitting import NEGATIVE_SHARE
from stanchion.reliability.maintenance.cost_rates import ByAge, ByInspection, ByPeriod, Cycle
from stanchion.summary import summary
from stanchion.uq.distributions import Distribution, LawLike
from stanchion.uq.distributions.base import real_array


@dataclass(frozen=True, kw_only=True, eq=False)
class Policy:
    """What every policy reports. Rates are cost per unit of the law's time.

    Attributes
    ----------
    cost_rate, run_to_failure_rate : float
        The long-run cost of the policy, and of running to failure.
    saving : float
        The share of the latter that the policy saves.
    bounds : pair or None
        Given a fit: the range of the best time over the laws that the data allows.
    saving_bounds : pair or None
        The range of what the recommended time saves, over those laws.
    saving_probability : float or None
        The share of those laws under which it saves anything.
    samples, seed : int
        How many laws were drawn, 0 without a fit, and from which seed.
    """

    distribution: Distribution
    cost_rate: float
    run_to_failure_rate: float
    saving: float
    bounds: tuple[float, float] | None
    saving_bounds: tuple[float, float] | None
    saving_probability: float | None
    confidence: float
    samples: int
    seed: int
    _cycle: Cycle

    def cost_rate_at(self, time: ArrayLike) -> Any:
        """The cost rate with another age or interval, in the unit of the law."""
        times = real_array("time", time)
        if not ((times > 0) & (times < np.inf)).all():
            raise InputError("time must be positive and finite")
        rates = self._cycle.rate(Exposure(self.distribution), times)
        return rates if times.ndim else float(rates)


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeReplacement(Policy):
    """Replace at failure or at ``age``, in the unit of the law; infinite means run to failure.

    ``failure_probability`` is the share of units that still fail first. The other fields are
    ``cost_rate``, ``run_to_failure_rate`` and ``saving``; and given a fit, ``bounds`` on the age,
    ``saving_bounds`` and ``saving_probability``.
    """

    age: float
    failure_probability: float

    def __repr__(self) -> str:
        return summary(self, "age", "cost_rate", "saving", "bounds")


@dataclass(frozen=True, kw_only=True, eq=False)
class MinimalRepair(Policy):
    """Replace every ``interval``, in the unit of the law; infinite means never.

    ``repairs`` is the number expected in one interval. The other fields are those of
    ``AgeReplacement``.
    """

    interval: float
    repairs: float

    def __repr__(self) -> str:
        return summary(self, "interval", "cost_rate", "saving", "bounds")


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection(Policy):
    """Inspect after every ``interval``, in the unit of the law; infinite means never.

    ``availability`` is the share of time that the unit is ready. The other fields are those of
    ``AgeReplacement``.
    """

    interval: float
    availability: float

    def __repr__(self) -> str:
        return summary(self, "interval", "availability", "cost_rate", "bounds")


def age_replacement(
    law: LawLike,
    *,
    preventive: float,
    corrective: float,
    confidence: float = 0.95,
    samples: int = 500,
    seed: int = 0,
) -> AgeReplacement:
    """The best age at which to replace a unit that has not yet failed.

    Parameters
    ----------
    law : law or fit
        The life of a new unit. With a fit, ``samples`` laws that the data allows give bounds.
    preventive, corrective : float
        The whole cost of a planned replacement, and of one after failure, in one currency.
    """
    cycle = ByAge(
        checks.positive("preventive", preventive), checks.positive("corrective", corrective)
    )
    age, exposure, fields = _solve(cycle, law, confidence, samples, seed)
    return AgeReplacement(age=age, failure_probability=exposure.law.cdf(age), **fields)


def minimal_repair(
    law: LawLike,
    *,
    preventive: float,
    corrective: float,
    replacement: float | None = None,
    confidence: float = 0.95,
    samples: int = 500,
    seed: int = 0,
) -> MinimalRepair:
    """The best interval between replacements, when repairs leave the unit as old as it was.

    Parameters
    ----------
    law : law or fit
        Its hazard is the failure rate at each age. A Crow-AMSAA fit gives exactly that.
    preventive, corrective : float
        The cost of a planned replacement, and of one repair, in one currency.
    replacement : float
        The cost of replacing at every failure instead, against which the saving is measured.
        By default the larger of the other two; the saving is negative if that policy is better.
    """
    costs = checks.positive("preventive", preventive), checks.positive("corrective", corrective)
    cycle = ByPeriod(
        *costs, max(costs) if replacement is None else checks.positive("replacement", replacement)
    )
    interval, exposure, fields = _solve(cycle, law, confidence, samples, seed)
    repairs = exposure.law.cumulative_hazard(interval)
    return MinimalRepair(interval=interval, repairs=repairs, **fields)


def inspection(
    law: LawLike,
    *,
    duration: float = 0.0,
    preventive: float = 0.0,
    corrective: float = 0.0,
    downtime_cost: float = 1.0,
    confidence: float = 0.95,
    samples: int = 500,
    seed: int = 0,
) -> Inspection:
    """The best interval between inspections that find hidden failures and leave the unit as new.

    With a ``duration`` alone it gives the greatest availability. Left uninspected, a unit fails
    and stays down, which is what the saving is measured against.

    Parameters
    ----------
    law : law or fit
        The life of a new unit on standby.
    duration : float
        The time that an inspection takes the unit out of service, in the unit of the law.
    preventive, corrective : float
        The cost of an inspection, and the extra cost if it finds a failure.
    downtime_cost : float
        The cost per unit of time that the unit is failed or under inspection.
    """
    cycle = ByInspection(
        checks.non_negative("preventive", preventive),
        checks.non_negative("corrective", corrective),
        checks.positive("downtime_cost", downtime_cost),
        checks.non_negative("duration", duration),
    )
    if not (cycle.preventive or cycle.duration):
        raise InputError("give a duration or a preventive cost: free inspections would never stop")
    interval, exposure, fields = _solve(cycle, law, confidence, samples, seed)
    if interval == math.inf:
        return Inspection(interval=interval, availability=exposure.law.sf(interval), **fields)
    availability = float(exposure.up_to(interval)) / (interval + cycle.duration)
    return Inspection(interval=interval, availability=availability, **fields)


def _solve(
    cycle: Cycle, source: Any, confidence: float, samples: int, seed: int
) -> tuple[float, Exposure, dict[str, Any]]:
    """The best time, and the fields of a ``Policy``."""
    tail = (1 - checks.fraction("confidence", confidence)) / 2
    law = law_of(source)
    exposure = Exposure(law)
    _doubt(law)
    time, baseline = cycle.best(exposure), cycle.baseline(exposure)

    def saving(exposure: Exposure) -> float:
        if time == math.inf:
            return 0.0
        with np.errstate(divide="ignore"):
            return float(1 - np.divide(cycle.rate(exposure, time), cycle.baseline(exposure)))

    def spread(values: list[float]) -> tuple[float, float]:
        low, high = np.quantile(values, [tail, 1 - tail], method="inverted_cdf")
        return float(low), float(high)

    times, savings = [], []
    for drawn in (
        source.plausible_laws(samples, seed=seed) if hasattr(source, "plausible_laws") else ()
    ):
        other = Exposure(drawn)
        times.append(cycle.best(other))
        savings.append(saving(other))
    fields = {
        "distribution": law,
        "cost_rate": baseline if time == math.inf else float(cycle.rate(exposure, time)),
        "run_to_failure_rate": baseline,
        "saving": saving(exposure),
        "bounds": spread(times) if times else None,
        "saving_bounds": spread(savings) if times else None,
        "saving_probability": float(np.mean(np.array(savings) > 0)) if times else None,
        "confidence": confidence,
        "samples": len(times),
        "seed": checks.count("seed", seed, least=0),
        "_cycle": cycle,
    }
    return time, exposure, fields


def _doubt(law: Distribution) -> None:
    if (early := law.cdf(0)) > NEGATIVE_SHARE:
        reason = f"{early:.1%} of the lifetimes are below zero; they count as failures when new"
    elif law.mean == math.inf:
        reason = (
            "the mean life is infinite, so over an endless horizon failures cost nothing; for "
            "simulated lives, fit Data(lives, censor_at=the design life)"
        )
    else:
        return
    warnings.warn(reason, StanchionWarning, stacklevel=4)
