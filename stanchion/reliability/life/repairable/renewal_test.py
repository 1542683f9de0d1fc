"""A test of repairs as good as new that holds its level on a fleet.

A renewal process from new is not stationary, so Laplace's U has a mean of its own that grows with
the fleet. Its distribution is therefore simulated, for machines watched as the real ones were.
"""

import math

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability.life.data import unchecked
from stanchion.reliability.life.event_log import History
from stanchion.reliability.life.nonparametric.kaplan_meier import risk_sets
from stanchion.reliability.life.repairable import power_law

_AMPLE = 30  # runs between failures that speak for themselves, without a Weibull distribution
_BLOCK = 1_000_000
_MEMORY = 30  # mean runs after which a renewal process has forgotten its start


def laplace(sums: Array, counts: Array, entries: Array, ends: Array) -> Array:
    """U from the sum and the number of the failure ages of each machine, along the last axis."""
    spread = np.sum(counts * (ends - entries) ** 2, axis=-1) / 12
    centred = np.sum(sums - counts * (entries + ends) / 2, axis=-1)
    return np.asarray(centred / np.sqrt(np.maximum(spread, np.finfo(float).tiny)))


def tails(fleet: list[History], ages_known: bool, samples: int, seed: int) -> tuple[float, float]:
    """The chances under renewal of a U as high as that observed, and of one as low.

    Failures of one machine at the same age count as one event.
    """
    fleet = [history._replace(ages=np.unique(history.ages)) for history in fleet]
    fleet = [history for history in fleet if history.end > history.entry]
    inner = [ages[: ages.size - closed] for ages, _, _, closed in fleet]
    entries, ends, closed = (np.array(column) for column in list(zip(*fleet, strict=True))[1:])
    counts = np.array([ages.size for ages in inner])
    observed = laplace(np.array([ages.sum() for ages in inner]), counts, entries, ends)
    random = np.random.default_rng(seed)
    runs = _quantiles(fleet, ages_known)
    rounds = max(_BLOCK // max(len(fleet), int(counts.sum())), 1)
    null = np.concatenate(
        [
            _simulated(runs, entries, ends, closed, counts, min(rounds, samples - done), random)
            for done in range(0, samples, rounds)
        ]
    )
    beyond = np.sum(null >= observed - 1e-9), np.sum(null <= observed + 1e-9)
    return (1 + int(beyond[0])) / (1 + samples), (1 + int(beyond[1])) / (1 + samples)


def _quantiles(fleet: list[History], ages_known: bool) -> Array:
    """Equally likely runs, from the distribution fitted to all of them, suspensions included."""
    parts = []
    for ages, entry, end, _ in fleet:
        lengths = np.diff(np.append(ages, end), prepend=0)
        rows = np.stack([entry * (np.arange(lengths.size) == 0), lengths, lengths * 0 + 1])
        rows[2, -1] = 0
        parts.append(rows[:, int(entry > 0 and not ages_known) :])
    table = np.concatenate(parts, axis=1)
    opens, closes, flags = table[:, table[1] > table[0]]
    failed = flags == 1
    if not failed.any():
        raise AnalysisError("a test of renewal needs a run from one failure to the next")
    law = power_law.solve(opens, closes, closes[failed])
    if law.covariance is None:  # equal runs, or too few to show a spread
        law = law._replace(scale=float(closes.max()), shape=max(law.shape, 1.0))
    size = 4096 if closes.size < 500 else 65_536
    hazards = -np.log1p(-(np.arange(size) + 0.5) / size)
    if failed.sum() < _AMPLE or opens.any():
        return np.asarray(law.scale * hazards ** (1 / law.shape))
    # Kaplan and Meier's estimate, so that a wrong form is not taken for a trend; Weibull's tail.
    lives = unchecked(closes, np.where(failed, closes, np.inf), np.ones(closes.size))
    times, failures, at_risk = risk_sets(lives)
    reached = -np.cumsum(np.log(np.maximum(1 - failures / at_risk, 1e-300)))
    excess = np.maximum(hazards - reached[-1], 0)
    tail = law.scale * ((closes.max() / law.scale) ** law.shape + excess) ** (1 / law.shape)
    steps = np.searchsorted(reached, hazards)
    return np.where(steps < times.size, times[np.minimum(steps, times.size - 1)], tail)


def _simulated(
    runs: Array,
    entries: Array,
    ends: Array,
    closed: Array,
    counts: Array,
    fleets: int,
    random: np.random.Generator,
) -> Array:
    """U of so many fleets. A record that a failure closed keeps its number of failures."""
    mean = float(runs.mean())
    entry, end, stops = (np.tile(column, fleets) for column in (entries, ends, closed))
    most = np.where(stops, np.tile(counts, fleets) + 1, np.iinfo(int).max)
    end = np.where(stops, np.inf, end)
    clock = np.maximum(entry - _MEMORY * mean, 0)
    sums, seen, last = np.zeros((3, clock.size))
    active = np.arange(clock.size)
    while active.size:
        left = np.minimum((end[active] - clock[active]) / mean, most[active] - seen[active])
        width = min(math.ceil(left.mean()) + 1, max(_BLOCK // active.size, 1))
        drawn = runs[random.integers(runs.size, size=(width, active.size))]
        ages = clock[active] + np.cumsum(drawn, axis=0)
        inside = (ages > entry[active]) & (ages <= end[active])
        if closed.any():
            inside &= seen[active] + np.cumsum(inside, axis=0) <= most[active]
            last[active] = np.maximum(last[active], (ages * inside).max(axis=0))
        sums[active] += (ages * inside).sum(axis=0)
        seen[active] += inside.sum(axis=0)
        clock[active] = ages[-1]
        active = active[(ages[-1] <= end[active]) & (seen[active] < most[active])]
    columns = sums - last * stops, seen - stops, entry, np.where(stops, last, end)
    return laplace(*(column.reshape(fleets, -1) for column in columns))
