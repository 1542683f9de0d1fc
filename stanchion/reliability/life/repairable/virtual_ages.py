"""Histories of a machine whose repairs take back part of its age."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.errors import AnalysisError

_GOLDEN = (math.sqrt(5) - 1) / 2
_MOST_FAILURES = 50_000
_DRAWS = 2_000_000
_PILOT = 16


class Process(NamedTuple):
    """Kijima's model of type ``kind``: Weibull's β and η, and the share q of age that stays."""

    kind: int
    shape: float
    scale: float
    q: float

    def failures(
        self, repaired: Array, run: Array, horizon: float, histories: int, seed: int
    ) -> Iterator[tuple[Indices, Array]]:
        """The machine and the time of every first failure up to ``horizon``, then every second, …

        A machine starts from the virtual age at which it was ``repaired``, and has ``run`` since.
        The histories are sorted at each step and dealt the points of a shifted lattice (array
        quasi-Monte Carlo), which is many times as exact as independent draws.
        """
        random = np.random.default_rng(seed)
        machine = np.repeat(np.arange(repaired.size), histories)
        v, x, time = repaired[machine], run[machine], np.zeros(machine.size)
        lattice = np.arange(machine.size) * _GOLDEN
        for _ in range(_MOST_FAILURES):
            exponential = -np.log1p(-((lattice[: v.size] + random.random()) % 1))
            age = (v + x) / self.scale
            with np.errstate(all="ignore"):
                # η((v/η)^β + E)^(1/β) − v, kept exact where v is large
                old = age * np.expm1(np.log1p(exponential / age**self.shape) / self.shape)
                young = (age**self.shape + exponential) ** (1 / self.shape) - age
            wait = self.scale * np.where(age > 1, old, young)
            time, x = time + wait, x + wait
            v = v + self.q * x if self.kind == 1 else self.q * (v + x)
            going = np.flatnonzero(time <= horizon)
            if not going.size:
                return
            going = going[np.argsort(machine[going] + time[going] / (2 * horizon))]
            machine, time, v, x = machine[going], time[going], v[going], np.zeros(going.size)
            yield machine, time
        raise AnalysisError(
            f"the model gives over {_MOST_FAILURES:,} failures within the time {horizon:g}; "
            "forecast over a shorter time"
        )

    def affordable(self, repaired: Array, run: Array, horizon: float, most: int) -> int:
        """Histories for each machine: fewer where each holds many failures, and so varies less."""
        pilot = self.failures(repaired, run, horizon, max(_PILOT // repaired.size, 1), 0)
        steps = 1 + sum(1 for _ in pilot)
        return max(min(most, _DRAWS // (steps * repaired.size)), _PILOT)

    def expected(self, ages: Array, seed: int, most: int = 65_536) -> Array:
        """E N(t) of a new machine, at ages that rise."""
        new, counts = np.zeros(1), np.zeros(ages.size)
        if ages[-1] == 0:
            return counts
        histories = self.affordable(new, new, ages[-1], most)
        for _, times in self.failures(new, new, ages[-1], histories, seed):
            counts += np.searchsorted(times, ages, side="right")
        return counts / histories

    def best_overhaul(
        self, ratio: float, seed: int, most: int = 65_536
    ) -> tuple[Array, Array, int]:
        """Intervals, E N at each, and the index of the least (ratio + E N)/T, or −1 for none."""
        horizon = self.scale * max(2.0, ratio ** (1 / max(self.shape, 1.0)))
        shares = np.geomspace(1e-4, 1, 2000)
        while True:
            ages = horizon * shares
            counts = self.expected(ages, seed, min(most, 512))
            # The rate falls for as long as it exceeds the failure rate at that age.
            late = (counts[-1] - counts[-151]) / (ages[-1] - ages[-151])
            turned = late > 1.1 * np.min((ratio + counts) / ages)
            if self.shape <= 1 or (turned and counts[-1] > 3):
                break
            if counts[-1] > min(30 + 20 * ratio, _MOST_FAILURES / 10):
                break
            horizon *= 1.5
        counts = self.expected(ages, seed, most)
        rates = (ratio + counts) / ages
        late = (counts[-1] - counts[-151]) / (ages[-1] - ages[-151])
        best = int(np.convolve(np.pad(rates, 10, "edge"), np.ones(21), "valid").argmin())
        pays = self.shape > 1 and best < ages.size - 30 and rates[best] < late
        return ages, counts, best if pays else -1
