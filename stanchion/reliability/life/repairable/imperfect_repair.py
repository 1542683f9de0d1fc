"""Kijima's models of imperfect repair: between as good as new and as bad as old."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError
from stanchion.reliability.life.data import amounts
from stanchion.reliability.life.event_log import Log, as_log
from stanchion.reliability.life.repairable import power_law
from stanchion.reliability.life.repairable.power_law import PowerLaw
from stanchion.reliability.life.repairable.trend_tests import MeanCumulative, mean_cumulative
from stanchion.reliability.life.repairable.virtual_ages import Process
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value

_LEAST_FAILURES = 4
# Type I is keen to q near 0, where a small share of a long age matters; type II to q near 1.
_NEAR = np.geomspace(1e-5, 0.03, 8)
_GRID = np.concatenate([[0], _NEAR, np.linspace(0.05, 0.95, 19), 1 - _NEAR[:3:-1], [1]])


@dataclass(frozen=True, kw_only=True, eq=False)
class Overhaul:
    """Result of `Kijima.overhaul`: how often to make the machine as good as new.

    Attributes
    ----------
    interval : float
        In the unit of the log; infinite if no overhaul pays.
    bounds : pair
        The least and the greatest interval as q takes its estimate and its two bounds.
    cost_rate, failures : float
        The long-run cost per unit of time, and the failures expected between overhauls.
    intervals, cost_rates : array
        The curve whose least value that is.
    observed_until : float
        The greatest age in the log. An interval beyond it rests on the model alone.
    unit : str
        The unit of time, where a file named it.
    """

    interval: float
    bounds: tuple[float, float]
    cost_rate: float
    failures: float
    intervals: Array
    cost_rates: Array
    observed_until: float
    unit: str = ""

    def __repr__(self) -> str:
        return summary(self, "interval", "bounds", "cost_rate")


@dataclass(frozen=True, kw_only=True, eq=False)
class Kijima(Tabular):
    """Result of `kijima`: the Weibull distribution of a new machine, and the effect of a repair.

    Attributes
    ----------
    kind : int
        1 or 2.
    shape, scale : float
        β and η of the time to the first failure, η in the unit of the log.
    q : float
        The share of age that a repair leaves: 0 is as good as new, 1 as bad as old.
    on_bound : bool
        Whether q is 0 or 1, the limits of the search.
    interval : dict
        Bounds on ``"q"``, ``"shape"`` and ``"scale"``, from the profile likelihood of q.
    log_likelihood, aicc : float
        At the estimate. The lowest AICc is best.
    limits : dict
        Shape, scale, log-likelihood and AICc of ``"renewal"`` (q = 0) and ``"minimal_repair"``.
    virtual_ages : dict
        Each machine's virtual age at the end of its record.
    observed : MeanCumulative
        What the log itself shows.
    """

    kind: int
    shape: float
    scale: float
    q: float
    on_bound: bool
    interval: dict[str, tuple[float, float]]
    confidence: float
    log_likelihood: float
    aicc: float
    limits: dict[str, dict[str, float]]
    virtual_ages: dict[str, float]
    observed: MeanCumulative
    _repaired: Array
    _at_bounds: tuple[Process, ...]

    def forecast(self, age: ArrayLike, *, seed: int = 0) -> Any:
        """The failures that a new machine expects by this age, in the unit of the log."""
        ages, places = np.unique(amounts("age", np.ravel(age)), return_inverse=True)
        counts = self._process.expected(ages, _seed(seed))[places] if ages.size else ages
        return counts.reshape(np.shape(age)) if np.ndim(age) else float(counts[0])

    def upcoming(self, time: float, *, seed: int = 0) -> dict[str, float]:
        """The failures that each machine expects in this much more running, from its state now."""
        time, process = checks.positive("time", time), self._process
        run = np.array(list(self.virtual_ages.values())) - self._repaired
        histories = process.affordable(self._repaired, run, time, 8192)
        counts = np.zeros(run.size)
        for machines, _ in process.failures(self._repaired, run, time, histories, _seed(seed)):
            counts += np.bincount(machines, minlength=run.size)
        return dict(zip(self.virtual_ages, (counts / histories).tolist(), strict=True))

    def overhaul(self, *, preventive: float, corrective: float, seed: int = 0) -> Overhaul:
        """The interval T that minimises (preventive + corrective × E N(T))/T.

        ``preventive`` is the cost of an overhaul that leaves the machine as new, and
        ``corrective`` that of one failure with its repair.
        """
        cost = checks.positive("corrective", corrective)
        ratio, seed = checks.positive("preventive", preventive) / cost, _seed(seed)
        ages, counts, best = self._process.best_overhaul(ratio, seed)
        others = [process.best_overhaul(ratio, seed, 4096) for process in self._at_bounds]
        found = [math.inf if k < 0 else float(t[k]) for t, _, k in [(ages, counts, best), *others]]
        rates = cost * (ratio + counts) / ages
        late = (counts[-1] - counts[-151]) / (ages[-1] - ages[-151])
        return Overhaul(
            interval=found[0],
            bounds=(min(found), max(found)),
            cost_rate=float(cost * late if best < 0 else rates[best]),
            failures=math.inf if best < 0 else float(counts[best]),
            intervals=ages[::10],
            cost_rates=rates[::10],
            observed_until=self.observed.end,
            unit=self.observed.unit,
        )

    def __repr__(self) -> str:
        return summary(self, "kind", "shape", "scale", "q", "log_likelihood")

    @property
    def _process(self) -> Process:
        return Process(self.kind, self.shape, self.scale, self.q)


def kijima(log: Log | ArrayLike, kind: Literal[1, 2] = 1, *, confidence: float = 0.95) -> Kijima:
    """Kijima's virtual-age model of imperfect repair (generalised renewal process).

    After a run x the virtual age v becomes v + q·x in type I, where a repair mends only the wear
    of the last run, and q·(v + x) in type II. The hazard is Weibull's at the virtual age.

    Parameters
    ----------
    log : Log or array
        A machine or a fleet, or one machine's times between failures in their order, in any unit.
        A planned stop that ends a life makes the machine new. Failures at one moment count once.
    kind : 1 or 2
        The type. The two often fit alike and forecast very differently, so compare them.
    confidence : float
        The level of the bounds.

    Returns
    -------
    Kijima
        The fit by maximum likelihood with q in [0, 1], its forecasts and its overhaul interval.

    Raises
    ------
    AnalysisError
        If the failures are too few, if no machine ran on after one, or for type II if a record
        begins in mid-life.

    References
    ----------
    Kijima (1989), Journal of Applied Probability 26(1).

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> log = life.Log.from_ages({"A": [31, 52, 70, 79, 93], "B": [42, 61, 85, 96]}, end=100)
    >>> 0 < life.kijima(log).q < 1
    True
    """
    from scipy import optimize

    log, reach = as_log(log), critical_value(confidence)
    runs = _Runs(log, checks.count("kind", kind, limit=2))
    heights = np.array([runs.fit(q).log_likelihood for q in _GRID.tolist()])
    top = int(heights.argmax())
    around = _GRID[max(top - 1, 0)], _GRID[min(top + 1, _GRID.size - 1)]
    refined = optimize.minimize_scalar(
        lambda q: -runs.fit(q).log_likelihood,
        bounds=around,
        method="bounded",
        options={"xatol": 1e-6 * (around[1] - around[0])},
    )
    q = float(refined.x if -refined.fun > heights[top] + 1e-9 else _GRID[top])
    best = runs.fit(q)
    if best.covariance is None:
        raise AnalysisError(
            "the likelihood of imperfect repair has no finite maximum: the failures are too few, "
            "or too regular"
        )
    floor = best.log_likelihood - reach**2 / 2

    def bound(beyond: Array, inside: float) -> float:
        """The outermost q, on the way through ``beyond``, that the data allows."""
        points = [inside, *beyond.tolist()]
        last = max(k for k, x in enumerate(points) if runs.fit(x).log_likelihood >= floor)
        if last == len(points) - 1:
            return points[-1]
        ends = points[last : last + 2]
        return float(
            optimize.brentq(lambda x: runs.fit(x).log_likelihood - floor, *ends, rtol=1e-6)
        )

    low, high = bound(_GRID[q > _GRID][::-1], q), bound(_GRID[q < _GRID], q)
    edges = {x: runs.fit(x) for x in (low, high) if x != q}
    repaired, present = runs.present(q)
    return Kijima(
        kind=kind,
        shape=best.shape,
        scale=best.scale,
        q=q,
        on_bound=q in (0.0, 1.0),
        interval={"q": (low, high), **_envelope(runs, [q, *np.linspace(low, high, 13)], floor)},
        confidence=confidence,
        log_likelihood=best.log_likelihood,
        aicc=runs.aicc(best, 3),
        limits={
            name: {
                "shape": (law := runs.fit(x)).shape,
                "scale": law.scale,
                "log_likelihood": law.log_likelihood,
                "aicc": runs.aicc(law, 2),
            }
            for name, x in (("renewal", 0.0), ("minimal_repair", 1.0))
        },
        virtual_ages=dict(zip(log._names, present.tolist(), strict=True)),
        observed=mean_cumulative(log, confidence=confidence),
        _repaired=repaired,
        _at_bounds=tuple(
            Process(kind, law.shape, law.scale, x)
            for x, law in edges.items()
            if law.covariance is not None
        ),
    )


class _Runs:
    """The lives of a log, machine by machine, and their likelihood at any q."""

    def __init__(self, log: Log, kind: int) -> None:
        if kind == 2 and log.entry_ages:
            raise AnalysisError(
                "type II needs every repair since new, but some records begin in mid-life"
            )
        rows, x = log._joined(~log._pauses)
        owners, failed = log._owners[rows], log.failed[rows]
        first = np.append(True, np.diff(owners) != 0)
        entry = np.where(first, log._entries[owners], 0.0)
        self.kind, self.x, self.failed = kind, x + entry, failed
        # In type I the virtual age after a repair is q times the age, whatever went before.
        self.counted = (x > 0) & (entry == 0)
        self.last = np.append(first[1:], True)
        index = np.arange(x.size)
        as_new = first | np.append(True, ~failed[:-1])
        self.depth = index - np.maximum.accumulate(np.where(as_new, index, 0))
        self.before = self._summed(1.0)
        if np.count_nonzero(failed & self.counted) < _LEAST_FAILURES:
            raise AnalysisError(f"imperfect repair needs at least {_LEAST_FAILURES} failures")
        if not self.before[self.counted].any():
            raise AnalysisError("no machine ran on after a failure, so nothing shows the repairs")
        self._fits: dict[float, PowerLaw] = {}
        self._guess = 1.0

    def opening(self, q: float) -> Array:
        """The virtual age at the start of each run."""
        return q * (self.before if self.kind == 1 else self._summed(q))

    def fit(self, q: float) -> PowerLaw:
        if q not in self._fits:
            v = self.opening(q)[self.counted]
            ends = v + self.x[self.counted]
            self._fits[q] = power_law.solve(v, ends, ends[self.failed[self.counted]], self._guess)
            self._guess = self._fits[q].shape
        return self._fits[q]

    def aicc(self, law: PowerLaw, free: int) -> float:
        spare = int(self.counted.sum()) - free - 1
        penalty = 2 * free * (free + 1) / spare if spare > 0 else math.inf
        return 2 * free - 2 * law.log_likelihood + penalty

    def present(self, q: float) -> tuple[Array, Array]:
        """Each machine's virtual age after its last repair, and at the end of its record."""
        v, x, failed = self.opening(q)[self.last], self.x[self.last], self.failed[self.last]
        after = v + q * x if self.kind == 1 else q * (v + x)
        return np.where(failed, after, v), np.where(failed, after, v + x)

    def _summed(self, q: float) -> Array:
        """Σ qᵏ⁻¹ x[j − k] over the runs since new, by doubling the reach of each sum."""
        total, span = np.where(self.depth > 0, np.roll(self.x, 1), 0.0), 1
        while span < self.depth.max():
            total[span:] += np.where(self.depth[span:] > span, q**span * total[:-span], 0.0)
            span *= 2
        return total


def _envelope(runs: _Runs, shares: list[float], floor: float) -> dict[str, tuple[float, float]]:
    """Bounds on β and η: at each q, the likelihood left above the floor is spent on them."""
    ends = []
    for law in map(runs.fit, shares):
        if law.covariance is not None:
            reach = np.sqrt(2 * max(law.log_likelihood - floor, 0) * np.diag(law.covariance))
            ends += [np.log([law.shape, law.scale]) + side * reach for side in (-1, 1)]
    low, high = np.exp(np.clip([np.min(ends, axis=0), np.max(ends, axis=0)], -700, 700)).tolist()
    return {"shape": (low[0], high[0]), "scale": (low[1], high[1])}


def _seed(seed: int) -> int:
    return checks.count("seed", seed, least=0)
