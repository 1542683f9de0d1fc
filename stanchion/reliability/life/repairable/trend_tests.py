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
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.reliability.life.event_log import History, Log, as_log, first_ages_unknown, histories
from stanchion.reliability.life.repairable import power_law, renewal_test
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.distributions import Weibull

_SORTED_BY_CHANCE = 7  # more gaps than this are in order less than once in 20,000 times


@dataclass(frozen=True, kw_only=True)
class Trend(Tabular):
    """Result of `trend`: four tests for a trend in the times between failures.

    Attributes
    ----------
    statistic, p_value, direction : dict
        By test: ``"laplace"`` and ``"mil_hdbk_189"`` (a χ²) against a constant failure rate,
        ``"renewal"`` and ``"lewis_robinson"`` against repairs as good as new. The last holds for
        one machine only. P-values are two-sided. A direction is ``"worsening"``, ``"improving"``
        or ``"none"``.
    verdict : str
        ``"none"`` if the test of renewal finds no trend. Otherwise its direction, or ``"mixed"``
        if Laplace's test does not find the same.
    """

    statistic: dict[str, float]
    p_value: dict[str, float]
    direction: dict[str, str]
    verdict: str
    confidence: float

    def __repr__(self) -> str:
        return summary(self, "verdict", "p_value")


@dataclass(frozen=True, kw_only=True, eq=False)
class MeanCumulative(Tabular):
    """Result of `mean_cumulative`: the mean number of failures per machine against time run.

    Attributes
    ----------
    times, counts : array
        The ages at which a machine failed, in the unit of the log, and the mean count by each.
    interval : pair of arrays
        Pointwise bounds: from the spread between machines, or Poisson's with fewer than five.
    confidence : float
        The level of the bounds.
    start, end : float
        The least and the greatest age watched.
    unit : str
        The unit of time, where a file named it.
    """

    times: Array
    counts: Array
    interval: tuple[Array, Array]
    confidence: float
    end: float
    start: float = 0.0
    unit: str = ""

    def __repr__(self) -> str:
        return summary(self, "times", "counts")


@dataclass(frozen=True, kw_only=True, eq=False)
class CrowAmsaa:
    """Result of `crow_amsaa`: a machine expects ``coefficient × t**shape`` failures by the time t.

    Attributes
    ----------
    shape, interval : float, pair
        Above 1 the machine is worsening. The bounds are exact for one machine, Wald's for more.
    unbiased_shape : float or None
        The shape less its bias, for one machine.
    mtbf : float
        One over the failure rate at the longest time run, in the unit of the log.
    distribution : uq.Weibull
        The time to the first failure. Its hazard is the failure rate under minimal repair.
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
        """Distributions drawn from the estimate's asymptotic normal, to carry its uncertainty."""
        random = np.random.default_rng(checks.count("seed", seed, least=0))
        centre = np.log([self.shape, self.distribution.scale])
        count = checks.count("samples", samples, limit=1_000_000)
        drawn = np.exp(random.multivariate_normal(centre, self._covariance, count))
        return [Weibull(shape=shape, scale=scale) for shape, scale in drawn]

    def __repr__(self) -> str:
        return summary(self, "shape", "interval", "coefficient", "mtbf")


def trend(log: Log | ArrayLike, *, confidence: float = 0.95, seed: int = 0) -> Trend:
    """Trend tests of a repairable system: Laplace, MIL-HDBK-189, Lewis–Robinson, and renewal.

    The test of renewal ranks Laplace's U among those of simulated fleets. Their machines are
    watched as the real ones were, and every repair leaves them as good as new.

    Parameters
    ----------
    log : Log or array
        A machine or a fleet, or one machine's times between failures in their order, in any unit.
    confidence : float
        A test finds a trend if its p-value is below one less this.
    seed : int
        Of the simulation.

    Returns
    -------
    Trend
        Each test's statistic and p-value, and the verdict.

    Raises
    ------
    AnalysisError
        With fewer than two failures before the end of the record.

    References
    ----------
    MIL-HDBK-189, Reliability Growth Management.

    Ascher and Feingold (1984), Repairable Systems Reliability.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> hours = [9936, 4584, 12312, 4008, 5640, 5232, 5928, 3336, 3864, 1128]
    >>> round(life.trend(hours).statistic["laplace"], 2)
    1.28
    """
    risk = 1 - checks.fraction("confidence", confidence)
    log = as_log(log)
    fleet = _fleet(log)
    # A failure that ends a record says nothing of where the others fall within it.
    times = np.concatenate([ages[: ages.size - closed] - entry for ages, entry, _, closed in fleet])
    ends = np.concatenate(
        [np.full(a.size - closed, end - entry) for a, entry, end, closed in fleet]
    )
    if times.size < 2:
        raise AnalysisError("a trend test needs two failures before the end of the record")
    laplace = float(renewal_test.laplace(times, np.ones(times.size), 0 * ends, ends))
    chi_square = float(2 * np.log(ends / times).sum())
    gaps = np.concatenate([np.diff(ages, prepend=entry) for ages, entry, _, _ in fleet])
    spread = float(gaps.std(ddof=1) / gaps.mean())
    scaled = laplace / spread if spread > 1e-9 else 0.0  # equal gaps show no trend
    statistic = {"laplace": laplace, "mil_hdbk_189": chi_square, "lewis_robinson": scaled}
    worse: dict[str, Any] = {
        name: special.ndtr([-value, value]) for name, value in statistic.items()
    }
    worse["mil_hdbk_189"] = [f(2 * times.size, chi_square) for f in (special.chdtr, special.chdtrc)]
    samples = min(max(999 if times.size <= 200 else 199, math.ceil(6 / risk)), 100_000)
    seed = checks.count("seed", seed, least=0)
    statistic["renewal"] = laplace
    worse["renewal"] = renewal_test.tails(fleet, not first_ages_unknown(log), samples, seed)
    p_value = {name: min(2 * float(min(tails)), 1.0) for name, tails in worse.items()}
    direction = {
        name: "none" if p_value[name] >= risk else "worsening" if up < down else "improving"
        for name, (up, down) in worse.items()
    }
    verdict = direction["renewal"]
    if verdict not in ("none", direction["laplace"]):
        verdict = "mixed"
    return Trend(
        statistic=statistic,
        p_value=p_value,
        direction=direction,
        verdict=verdict,
        confidence=confidence,
    )


def crow_amsaa(log: Log | ArrayLike, *, confidence: float = 0.95) -> CrowAmsaa:
    """Crow-AMSAA model: the power-law non-homogeneous Poisson process (NHPP).

    The machines of a fleet share one process. Each enters at the age at which its record begins.

    Parameters
    ----------
    log : Log or array
        A machine or a fleet, or one machine's times between failures in their order, in any unit.
    confidence : float
        The level of the bounds on the shape.

    Returns
    -------
    CrowAmsaa
        The fit by maximum likelihood. A shape above 1 means that failures come ever faster.

    Raises
    ------
    AnalysisError
        If no failure lies before the end of the longest record, or all crowd at one end.

    References
    ----------
    Crow (1975), AMSAA Technical Report 138.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> hours = [9936, 4584, 12312, 4008, 5640, 5232, 5928, 3336, 3864, 1128]
    >>> round(life.crow_amsaa(hours).shape, 2)
    1.85
    """
    log = as_log(log)
    fleet, reach = _fleet(log), critical_value(confidence)
    times = np.concatenate([history.ages for history in fleet])
    entries, ends = np.array([(history.entry, history.end) for history in fleet]).T
    if not times.size or times.min() >= ends.max():
        raise AnalysisError("the power law needs a failure before the end of the longest record")
    shape, scale, _, covariance = power_law.solve(entries, ends, times)
    if covariance is None:
        raise AnalysisError("the failures crowd too near one end of the records for a power law")
    law = Weibull(shape=shape, scale=scale)
    factors, unbiased = np.exp(np.array([-reach, reach]) * math.sqrt(covariance[0, 0])), None
    if len(fleet) == 1 and not entries[0]:
        free = times.size - fleet[0].closed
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
    """Mean cumulative function (MCF) of a fleet: Nelson's estimate, with a robust variance.

    Parameters
    ----------
    log : Log or array
        A machine or a fleet, or one machine's times between failures in their order, in any unit.
    confidence : float
        The level of the pointwise bounds.

    Returns
    -------
    MeanCumulative
        The mean number of failures per machine by each age.

    Raises
    ------
    InputError
        If ``log`` holds lifetimes that are in no order of time.

    References
    ----------
    Lawless and Nadeau (1995), Technometrics 37(2).

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> fleet = life.Log.from_ages({"A": [4], "B": [2, 9]}, end=10)
    >>> life.mean_cumulative(fleet).counts.tolist()
    [0.5, 1.0, 1.5]
    """
    log = as_log(log)
    fleet = list(histories(log))
    times, failures = np.unique(np.concatenate([h.ages for h in fleet]), return_counts=True)
    entries, ends = np.array([(history.entry, history.end) for history in fleet]).T
    # A machine is watched over (entry, end], and at the entry too if it failed just then.
    at_once = np.array([history.ages[:1].tolist() == [history.entry] for history in fleet])
    first = np.searchsorted(times, entries, side="right") - at_once
    after = np.searchsorted(times, ends, side="right")
    size = times.size + 1
    watched = np.cumsum(np.bincount(first, None, size) - np.bincount(after, None, size))[:-1]
    counts, variance = np.cumsum(failures / watched), np.cumsum(failures / watched**2)
    if len(fleet) >= 5:
        variance = _between_machines(fleet, times, watched, variance, first, after)
    factor = np.exp(critical_value(confidence) * np.sqrt(variance) / counts)
    interval = counts / factor, counts * factor
    return MeanCumulative(
        times=times,
        counts=counts,
        interval=interval,
        confidence=confidence,
        end=float(ends.max()),
        start=float(entries.min()),
        unit=log.unit,
    )


def _between_machines(
    fleet: list[History], times: Array, watched: Array, common: Array, first: Any, after: Any
) -> Array:
    """Σ (aᵢ − common)² at each time, where aᵢ starts from ``common`` and adds its own steps.

    Running sums of a and a² over the machines watched keep the work linear in the failures.
    """
    before = np.append(0.0, common)
    sums, squares = np.zeros((2, times.size + 1))
    for history, start, stop in zip(fleet, first, after, strict=True):
        places = np.searchsorted(times, history.ages)
        own = np.cumsum(np.append(before[start], 1 / watched[places]))
        changes = np.concatenate([[start], places, [stop]])
        np.add.at(sums, changes, np.diff(own, prepend=0, append=0))
        np.add.at(
            squares, changes, np.diff(own**2, prepend=0, append=(own[-1] - before[stop]) ** 2)
        )
    total = np.cumsum(squares)[:-1] - 2 * common * np.cumsum(sums)[:-1] + watched * common**2
    return np.asarray(np.maximum(total, 0))


def _fleet(log: Log) -> list[History]:
    fleet = list(histories(log))
    if any(ages.size and ages[0] == entry for ages, entry, _, _ in fleet):
        raise AnalysisError("a record starts with a failure at time 0; leave that failure out")
    steps = np.diff(log.uptimes[log.failed])
    if steps.size >= _SORTED_BY_CHANCE and steps.any() and not steps.min() < 0 < steps.max():
        warnings.warn(
            "the times between failures are sorted by length; a trend needs them in order of time",
            StanchionWarning,
            stacklevel=3,
        )
    return fleet
