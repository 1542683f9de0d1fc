"""The long-run cost of renewing a unit at fixed times, and the time that makes it least."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.reliability.life.models.survival_integral import Exposure
from stanchion.uq.distributions import Distribution

_NO_SAVING = 1e-9


@dataclass(frozen=True)
class Cycle(ABC):
    """One policy with its prices. A cycle's expected cost over its length is the cost rate."""

    preventive: float
    corrective: float

    @abstractmethod
    def totals(self, law: Distribution, time: Any, lived: Any) -> tuple[Any, Any]:
        """Cost and length of a cycle planned to last ``time``, where ``lived`` is ∫R up to it."""

    @abstractmethod
    def marginal(self, law: Distribution, time: Any) -> Any:
        """The extra cost of a longer cycle over its extra length: the cost rate, at an optimum."""

    def baseline(self, exposure: Exposure) -> float:
        """The cost rate of running to failure."""
        return self.corrective / exposure.mean

    def rate(self, exposure: Exposure, time: Any) -> Any:
        cost, length = self.totals(exposure.law, time, exposure.up_to(time))
        return cost / length

    def best(self, exposure: Exposure) -> float:
        """The time of least cost rate; infinite if none does better than running to failure."""
        times = exposure.ages[1:]
        with np.errstate(all="ignore"):
            rates = np.divide(*self.totals(exposure.law, times, exposure.lived[1:]))
        index = int(rates.argmin())
        if rates[index] >= self.baseline(exposure) * (1 - _NO_SAVING):
            return math.inf
        return self.refined(exposure, times, index)

    def refined(self, exposure: Exposure, times: Array, index: int) -> float:
        from scipy import optimize

        def excess(share: float) -> float:
            time = share * times[index]
            return (
                min(float(self.marginal(exposure.law, time) / self.rate(exposure, time)), 1e9) - 1
            )

        low = times[index - 1] / times[index] if index else 1e-100
        high = times[min(index + 1, times.size - 1)] / times[index]
        with np.errstate(all="ignore"):
            if not excess(low) < 0 < excess(high):
                return float(times[index])
            return float(
                times[index]
                * optimize.brentq(excess, low, high, xtol=1e-300, rtol=1e-11, maxiter=1000)
            )


class ByAge(Cycle):
    """Replace at failure, or at a set age if that comes first."""

    def totals(self, law: Distribution, time: Any, lived: Any) -> tuple[Any, Any]:
        return self.preventive + (self.corrective - self.preventive) * law.cdf(time), lived

    def marginal(self, law: Distribution, time: Any) -> Any:
        return (self.corrective - self.preventive) * law.hazard(time)


@dataclass(frozen=True)
class ByPeriod(Cycle):
    """Replace on the calendar; between times, repairs leave the unit as old as it was."""

    replacement: float

    def totals(self, law: Distribution, time: Any, lived: Any) -> tuple[Any, Any]:
        return self.preventive + self.corrective * law.cumulative_hazard(time), time

    def marginal(self, law: Distribution, time: Any) -> Any:
        return self.corrective * law.hazard(time)

    def baseline(self, exposure: Exposure) -> float:
        return self.replacement / exposure.mean

    def best(self, exposure: Exposure) -> float:
        """The lowest dip of the cost rate; with lognormal lifetimes it falls again much later."""
        law, last = exposure.law, exposure.ages[-1]
        times = np.append(exposure.ages[1:], last * 1.5 ** np.arange(1, 18))
        with np.errstate(all="ignore"):
            rates = np.divide(*self.totals(law, times, None))
            rising = self.marginal(law, times) > rates * (1 + _NO_SAVING)
        turns = np.flatnonzero(rising & ~np.append(False, rising[:-1]))
        # The grid point on either side of a turn brackets it.
        found = [self.refined(exposure, times, int(index)) for index in turns]
        return min(found, key=lambda time: self.rate(exposure, time), default=math.inf)


@dataclass(frozen=True)
class ByInspection(Cycle):
    """A failure stays hidden until the next inspection, which leaves the unit as new."""

    downtime: float
    duration: float

    def totals(self, law: Distribution, time: Any, lived: Any) -> tuple[Any, Any]:
        down = time + self.duration - lived
        cost = self.preventive + self.corrective * law.cdf(time) + self.downtime * down
        return cost, time + self.duration

    def marginal(self, law: Distribution, time: Any) -> Any:
        return self.corrective * law.pdf(time) + self.downtime * law.cdf(time)

    def baseline(self, exposure: Exposure) -> float:
        return self.downtime * float(exposure.law.cdf(math.inf))
