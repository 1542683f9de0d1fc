"""Whether failures come faster as a repaired machine, or a fleet, grows older."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.reliability.life.event_log import Log, as_log, histories
from stanchion.reliability.life.nonparametric.kaplan_meier import weight_from
from stanchion.reliability.life.parametric import weibull_mle
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.distributions import Weibull

_SORTED_BY_CHANCE = 7  # more gaps than this are in order less than once in 20,000 times


@dataclass(frozen=True, kw_only=True)
class Trend:
    """Three tests for a trend in the times between failures.

    Attributes
    ----------
    statistic, p_value, direction : dict
        By test: ``"laplace"`` and ``"mil_hdbk_189"`` (a χ²) against a constant failure rate,
        ``"lewis_robinson"`` against repairs as good as new. P-values are two-sided. A direction
        is ``"worsening"``, ``"improving"`` or ``"none"``.
    verdict : str
        The direction on which the tests agree, or ``"mixed"``.
    """

    statistic: dict[str, float]
    p_value: dict[str, float]
    direction: dict[str, str]
    verdict: str
    confidence: float

    def __repr__(self) -> str:
        return summary(self, "verdict", "p_value")


@dataclass(frozen=True, kw_only=True, eq=False)
class MeanCumulative:
    """The mean number of failures per machine, ``counts``, by each of ``times`` run.

    ``interval`` holds pointwise bounds: from the spread between machines, or Poisson's with
    fewer than five. ``end`` is the longest time run, in the unit of the log.
    """

    times: Array
    counts: Array
    interval: tuple[Array, Array]
    confidence: float
    end: float

    def __repr__(self) -> str:
        return summary(self, "times", "counts")


@dataclass(frozen=True, kw_only=True, eq=False)
class CrowAmsaa:
    """A machine expects ``coefficient × t**shape`` failures by the running time t.

    Attributes
    ----------
    shape, interval : float, pair
        Above 1 the machine is worsening. The bounds are exact for one machine, Wald's for more.
    unbiased_shape : float or None
        The shape less its bias, for one machine.
    mtbf : float
        One over the failure rate at the longest time run, in the unit of the log.
    distribution : uq.Weibull
        The law of the first failure, whose hazard is the failure rate under minimal repair.
    observed : MeanCumulative
        What the log itself shows.
    """

    shape: float
    interval: tuple[float, float]
    confidence: float
    unbiased_shape: float | None
    coefficient: float
    mtbf: float
    distribution: Weibull
    observed: MeanCumulative
    _covariance: Array

    def expected(self, time: ArrayLike) -> Any:
        """Failures that one machine expects by this running time."""
        return self.distribution.cumulative_hazard(time)

    def plausible_laws(self, samples: int, *, seed: int = 0) -> list[Weibull]:
        """Laws drawn from the normal law of the estimate, to carry its uncertainty further."""
        random = np.random.default_rng(checks.count("seed", seed, least=0))
        centre = np.log([self.shape, self.distribution.scale])
        count = checks.count("samples", samples, limit=1_000_000)
        drawn = np.exp(random.multivariate_normal(centre, self._covariance, count))
        return [Weibull(shape=shape, scale=scale) for shape, scale in drawn]

    def __repr__(self) -> str:
        return summary(self, "shape", "interval", "coefficient", "mtbf")


def trend(log: Log | ArrayLike, *, confidence: float = 0.95) -> Trend:
    """Test a log, or one machine's times between failures in their order, in any unit."""
    risk = 1 - checks.fraction("confidence", confidence)
    fleet = _fleet(as_log(log))
    # A failure that ends a record says nothing of where the others fall within it.
    times = np.concatenate([ages[: ages.size - closed] for ages, _, closed in fleet])
    ends = np.concatenate([np.full(ages.size - closed, end) for ages, end, closed in fleet])
    if times.size < 2:
        raise AnalysisError("a trend test needs two failures before the end of the record")
    laplace = float((times - ends / 2).sum() / math.sqrt(ends @ ends / 12))
    chi_square = float(2 * np.log(ends / times).sum())
    gaps = np.concatenate([np.diff(ages, prepend=0) for ages, _, _ in fleet])
    spread = float(gaps.std(ddof=1) / gaps.mean())
    renewal = laplace / spread if spread > 1e-9 else 0.0  # equal gaps show no trend
    statistic = {"laplace": laplace, "mil_hdbk_189": chi_square, "lewis_robinson": renewal}
    worse = {name: special.ndtr([-value, value]) for name, value in statistic.items()}
    worse["mil_hdbk_189"] = [f(2 * times.size, chi_square) for f in (special.chdtr, special.chdtrc)]
    p_value = {name: 2 * float(min(tails)) for name, tails in worse.items()}
    direction = {
        name: "none" if p_value[name] >= risk else "worsening" if up < down else "improving"
        for name, (up, down) in worse.items()
    }
    verdict = direction["laplace"] if len(set(direction.values())) == 1 else "mixed"
    return Trend(
        statistic=statistic,
        p_value=p_value,
        direction=direction,
        verdict=verdict,
        confidence=confidence,
    )


def crow_amsaa(log: Log | ArrayLike, *, confidence: float = 0.95) -> CrowAmsaa:
    """Fit the power-law process to a log, or to times between failures in their order.

    The machines of a fleet share one law, and each is taken as new at the start of its record.
    """
    log = as_log(log)
    fleet, reach = _fleet(log), critical_value(confidence)
    times = np.concatenate([ages for ages, _, _ in fleet])
    ends = np.array([end for _, end, _ in fleet])
    if not times.size or times.min() >= ends.max():
        raise AnalysisError("the power law needs a failure before the end of the longest record")
    # The likelihood is Weibull's, with the failures in one sum and the exposures in the other.
    failures = np.repeat([1.0, 0.0], [times.size, ends.size])
    point, _, information = weibull_mle.solve(np.append(times, ends), 1 - failures, failures, None)
    law, covariance = (
        Weibull(shape=math.exp(point[0]), scale=math.exp(point[1])),
        np.linalg.inv(information),
    )
    factors, unbiased = np.exp(np.array([-reach, reach]) * math.sqrt(covariance[0, 0])), None
    if len(fleet) == 1:
        free = times.size - fleet[0][2]
        factors = special.gammaincinv(free, special.ndtr([-reach, reach])) / times.size
        unbiased = law.shape * (free - 1) / times.size if free > 1 else None
    return CrowAmsaa(
        shape=law.shape,
        interval=(law.shape * float(factors[0]), law.shape * float(factors[1])),
        confidence=confidence,
        unbiased_shape=unbiased,
        coefficient=law.cumulative_hazard(1.0),
        mtbf=1 / law.hazard(ends.max()),
        distribution=law,
        observed=mean_cumulative(log, confidence=confidence),
        _covariance=np.asarray(covariance, dtype=float),
    )


def mean_cumulative(log: Log | ArrayLike, *, confidence: float = 0.95) -> MeanCumulative:
    """Nelson's mean cumulative function of a log, with Lawless and Nadeau's variance."""
    fleet = list(histories(as_log(log)))
    ends = np.array([end for _, end, _ in fleet])
    times, failures = np.unique(np.concatenate([ages for ages, _, _ in fleet]), return_counts=True)
    watched = weight_from(ends, np.ones(ends.size), times)
    counts, variance = np.cumsum(failures / watched), np.cumsum(failures / watched**2)
    if len(fleet) >= 5:
        variance = np.zeros(times.size)
        for ages, end, _ in fleet:
            own = np.bincount(np.searchsorted(times, ages), minlength=times.size)
            variance += np.cumsum((times <= end) * (own - failures / watched) / watched) ** 2
    factor = np.exp(critical_value(confidence) * np.sqrt(variance) / counts)
    interval = counts / factor, counts * factor
    return MeanCumulative(
        times=times, counts=counts, interval=interval, confidence=confidence, end=float(ends.max())
    )


def _fleet(log: Log) -> list[tuple[Array, float, bool]]:
    fleet = list(histories(log))
    if any(ages.size and ages[0] == 0 for ages, _, _ in fleet):
        raise AnalysisError("a record starts with a failure at time 0; leave that failure out")
    steps = np.diff(log.uptimes[log.failed])
    if steps.size >= _SORTED_BY_CHANCE and steps.any() and not steps.min() < 0 < steps.max():
        warnings.warn(
            "the times between failures are sorted by length; a trend needs them in order of time",
            StanchionWarning,
            stacklevel=3,
        )
    return fleet
