"""Quantiles of a stream in bounded memory: exact at first, then from the ranks of some knots."""

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array

EXACT_SAMPLES = 100_000
# Knots per unit of log-odds: 0.1 % of the samples apart at the median, and every sample in the
# far tails.
_RESOLUTION = 250


class Sketch:
    """The distribution of one number, of which infinite values are only counted."""

    def __init__(self) -> None:
        self._knots = np.empty(0)
        self._ranks = np.empty(0)
        self._pending: list[Array] = []
        self._waiting = 0
        self._below = 0
        self._above = 0

    def add(self, values: Array) -> None:
        finite = values[np.isfinite(values)]
        if len(finite) < len(values):
            self._below += int(np.isneginf(values).sum())
            self._above += int(np.isposinf(values).sum())
        self._pending.append(finite)
        self._waiting += len(finite)
        if self._waiting > EXACT_SAMPLES:
            self._thin()

    def quantile(self, probability: Array) -> Array:
        values, ranks = self._ranked()
        rank = probability * (self._below + ranks[-1] + self._above) - self._below
        inner = np.interp(rank, ranks, values)
        return np.where(rank < 0, -np.inf, np.where(rank > ranks[-1], np.inf, inner))

    def histogram(self, bins: int) -> tuple[NDArray[np.int64], Array]:
        values, ranks = self._ranked()
        counts, edges = np.histogram(values, bins)
        if len(self._knots):
            # Just short of each edge, since a value on an edge belongs to the bin above it.
            inner = np.nextafter(edges[1:-1], -np.inf)
            below = np.floor(np.interp(inner, values, ranks + 1, left=0))
            counts = np.diff(below, prepend=0, append=ranks[-1] + 1)
        return counts.astype(np.int64), edges

    def _ranked(self) -> tuple[Array, Array]:
        """Knots and waiting values in order, each with the number of samples below it."""
        fresh = np.sort(np.concatenate([np.empty(0), *self._pending]))
        ranks = np.arange(len(fresh), dtype=np.float64)
        if not len(self._knots):
            return fresh, ranks
        ranks += np.floor(np.interp(fresh, self._knots, self._ranks + 1, left=0))
        places = np.searchsorted(fresh, self._knots)
        ranks = np.insert(ranks, places, self._ranks + places)
        return np.insert(fresh, places, self._knots), ranks

    def _thin(self) -> None:
        values, ranks = self._ranked()
        cells = np.floor(_RESOLUTION * np.log((ranks + 0.5) / (ranks[-1] - ranks + 0.5)))
        keep = np.diff(cells, prepend=-np.inf) > 0
        # Both ends of a run of equal values, so that a discrete output keeps its steps.
        chosen = values[keep]
        keep[np.searchsorted(values, chosen)] = True
        keep[np.searchsorted(values, chosen, side="right") - 1] = True
        self._knots, self._ranks = values[keep], ranks[keep]
        self._pending, self._waiting = [], 0
