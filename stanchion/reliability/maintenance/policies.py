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
    """What every policy reports. Rates are costs per unit of the distribution's time.

    Attributes
    ----------
    distribution : uq.Distribution
        The lifetime distribution for which the policy is best.
    cost_rate, run_to_failure_rate : float
        The long-run cost of the policy, and of running to failure.
    saving : float
        The share of the latter that the policy saves.
    bounds : pair or None
        Given a fit: the range of the best time over the distributions that the data allows.
    saving_bounds : pair or None
        The range of what the recommended time saves, over those distributions.
    saving_probability : float or None
        The share of those distributions under which it saves anything.
    confidence : float
        The level of the bounds.
    samples, seed : int
        How many distributions were drawn, 0 without a fit, and from which seed.
    unit : str
        The unit of time, where a file named it.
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
    unit: str = ""

    def cost_rate_at(self, time: ArrayLike) -> Any:
        """The long-run cost rate with another age or interval, in the distribution's unit."""
        times = real_array("time", time)
        if not ((times > 0) & (times < np.inf)).all():
            raise InputError("time must be positive and finite")
        rates = self._cycle.rate(Exposure(self.distribution), times)
        return rates if times.ndim else float(rates)


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeReplacement(Policy):
    """Result of `age_replacement`: the best replacement age, and what it saves.

    Attributes
    ----------
    age : float
        In the distribution's unit of time. Infinite means run to failure.
    failure_probability : float
        The share of units that still fail before that age.
    cost_rate, run_to_failure_rate : float
        The long-run cost per unit of time of the policy, and of running to failure.
    saving : float
        The share of the latter that the policy saves.
    bounds, saving_bounds : pair or None
        Given a fit: bounds on the best age, and on what the recommended age saves.
    saving_probability : float or None
        Given a fit: the probability that the recommended age saves anything.
    """

    age: float
    failure_probability: float

    def __repr__(self) -> str:
        return summary(self, "age", "cost_rate", "saving", "bounds")


@dataclass(frozen=True, kw_only=True, eq=False)
class MinimalRepair(Policy):
    """Result of `minimal_repair`: the best interval between replacements, and what it saves.

    Attributes
    ----------
    interval : float
        In the distribution's unit of time. Infinite means never.
    repairs : float
        The number of repairs expected in one interval.
    cost_rate, run_to_failure_rate, saving, bounds, saving_bounds, saving_probability
        As in `AgeReplacement`.
    """

    interval: float
    repairs: float

    def __repr__(self) -> str:
        return summary(self, "interval", "cost_rate", "saving", "bounds")


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection(Policy):
    """Result of `inspection`: the best interval between inspections, and the availability.

    Attributes
    ----------
    interval : float
        In the distribution's unit of time. Infinite means never.
    availability : float
        The share of time that the unit is ready.
    cost_rate, run_to_failure_rate, saving, bounds, saving_bounds, saving_probability
        As in `AgeReplacement`.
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
    """Age replacement policy: the best age at which to replace a unit that has not failed.

    Minimises the long-run cost rate [c_p R(τ) + c_f F(τ)] / ∫₀^τ R dt over the age τ.

    Parameters
    ----------
    law : distribution or Fit
        The lifetime of a new unit, in any unit of time. A fit also gives bounds.
    preventive, corrective : float
        The whole cost of a planned replacement, and of one after failure, in one currency.
    confidence : float
        The level of the bounds.
    samples, seed : int
        How many distributions are drawn from a fit for the bounds, and from which seed.

    Returns
    -------
    AgeReplacement
        The age, its cost rate, and its saving over running to failure.

    Raises
    ------
    InputError
        If a cost is not positive.
    AnalysisError
        If a fit is too uncertain to draw distributions from.

    References
    ----------
    Barlow and Hunter (1960), Operations Research 8(1).

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import maintenance
    >>> hours = uq.Weibull(shape=1.908724, scale=6324.687)
    >>> round(maintenance.age_replacement(hours, preventive=1, corrective=10).age)
    2127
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
    """Periodic replacement with minimal repair: a repair leaves the unit as bad as old.

    Minimises the long-run cost rate [c_p + c_r H(τ)]/τ, where H is the cumulative hazard.

    Parameters
    ----------
    law : distribution, Fit or CrowAmsaa
        Its hazard is the failure rate at each age, in any unit of time. A fit also gives bounds.
    preventive, corrective : float
        The cost of a planned replacement, and of one repair, in one currency.
    replacement : float, optional
        The cost of replacing at every failure instead, against which the saving is measured.
        By default the larger of the other two; the saving is negative if that policy is better.
    confidence, samples, seed
        As for `age_replacement`.

    Returns
    -------
    MinimalRepair
        The interval, its cost rate, and the repairs expected within it.

    Raises
    ------
    InputError
        If a cost is not positive.
    AnalysisError
        If a fit is too uncertain to draw distributions from.

    References
    ----------
    Barlow and Hunter (1960), Operations Research 8(1).

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import maintenance
    >>> hours = uq.Weibull(shape=2, scale=1000)
    >>> round(maintenance.minimal_repair(hours, preventive=4, corrective=1).interval)
    2000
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
    """Periodic inspection (proof testing): the best interval for finding hidden failures.

    An inspection leaves the unit as good as new. With a ``duration`` alone, the interval gives the
    greatest availability. The saving is measured against a unit that is never inspected, and so
    fails and stays down.

    Parameters
    ----------
    law : distribution or Fit
        The lifetime of a new unit on standby, in any unit of time. A fit also gives bounds.
    duration : float
        The time for which an inspection takes the unit out of service, in that unit.
    preventive, corrective : float
        The cost of an inspection, and the extra cost if it finds a failure.
    downtime_cost : float
        The cost per unit of time that the unit is failed or under inspection.
    confidence, samples, seed
        As for `age_replacement`.

    Returns
    -------
    Inspection
        The interval, its cost rate and the availability.

    Raises
    ------
    InputError
        If an inspection takes no time and costs nothing.
    AnalysisError
        If a fit is too uncertain to draw distributions from.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    The interval is near √(2 × duration × mean life):

    >>> from stanchion import uq
    >>> from stanchion.reliability import maintenance
    >>> round(maintenance.inspection(uq.Exponential(mean=20_000), duration=1).interval)
    200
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
        "unit": getattr(getattr(source, "data", getattr(source, "observed", None)), "unit", ""),
        "_cycle": cycle,
    }
    return time, exposure, fields


def _doubt(law: Distribution) -> None:
    if (early := law.cdf(0)) > NEGATIVE_SHARE:
        reason = f"{early:.1%} of the lifetimes are below zero; they count as failures when new"
    elif law.mean == math.inf:
        reason = (
            "the mean life is infinite, so over an endless horizon failures cost nothing; for "
            "simulated lifetimes, fit Data(lives, censor_at=the design life)"
        )
    else:
        return
    warnings.warn(reason, StanchionWarning, stacklevel=4)
