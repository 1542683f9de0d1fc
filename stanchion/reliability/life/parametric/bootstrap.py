"""Data sets that might have been observed in place of the real one."""

import warnings
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from stanchion import checks, limits
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.reliability.life.data import Data, unchecked
from stanchion.reliability.life.nonparametric.kaplan_meier import weight_from
from stanchion.uq.distributions import Distribution

Found = TypeVar("Found")
Draw = Callable[[np.random.Generator], Data]


def simulator(data: Data, law: Distribution) -> Draw:
    """Lives drawn from ``law``, and censored as the data was (the conditional bootstrap).

    A suspended unit keeps its age of suspension. One that failed draws a later one from the
    product-limit estimate of the censoring.
    """
    limits.enforce("the number of units to simulate", data.units, 100_000_000)
    rows = np.repeat(np.arange(data.lower.size), data.counts.astype(int))
    ages, failed = data.lower[rows], data._failed[rows]
    entry = None if data.entry is None else data.entry[rows]
    ends, removed = np.unique(ages[~failed], return_counts=True)
    ones = np.ones(rows.size)
    exposed = weight_from(ages, ones, np.nextafter(ends, np.inf)) * np.isfinite(ends) + removed
    if entry is not None:
        exposed = np.maximum(exposed - weight_from(entry, ones, ends), removed)
    censoring = -np.cumsum(np.log(np.maximum(1 - removed / exposed, 1e-300)))
    escaped = np.append(0.0, censoring)[np.searchsorted(ends, ages)]
    survived = 1.0 if entry is None else np.where(entry > 0, law.sf(entry), 1.0)

    def draw(random: np.random.Generator) -> Data:
        lives = law.isf(survived * (1 - random.random(rows.size)))
        later = np.searchsorted(censoring, escaped + random.standard_exponential(rows.size))
        end = np.where(failed, np.append(ends, np.inf)[later], ages)
        return unchecked(np.minimum(lives, end), np.where(lives <= end, lives, np.inf), ones, entry)

    return draw


def resampler(data: Data) -> Draw:
    """The units themselves, drawn with replacement."""

    def draw(random: np.random.Generator) -> Data:
        counts = random.multinomial(data.units, data.counts / data.units).astype(float)
        kept = counts > 0
        entry, cutoff = (None if end is None else end[kept] for end in (data.entry, data.cutoff))
        modes = None if data.modes is None else data.modes[kept]
        return unchecked(data.lower[kept], data.upper[kept], counts[kept], entry, cutoff, modes)

    return draw


def replicate(draw: Draw, analyse: Callable[[Data], Found], samples: int, seed: int) -> list[Found]:
    """The analysis of each drawn data set that has an answer."""
    samples = checks.count("samples", samples, least=19, limit=10_000_000)
    random = np.random.default_rng(checks.count("seed", seed, least=0))
    found = []
    for _ in range(samples):
        try:
            found.append(analyse(draw(random)))
        except AnalysisError:
            continue
    lost = f"{samples - len(found)} of {samples} bootstrap samples have no estimate"
    if len(found) < samples / 2:
        raise AnalysisError(f"{lost}; the data is too scant for a bootstrap")
    if len(found) < 0.95 * samples:
        warnings.warn(f"{lost} and were left out", StanchionWarning, stacklevel=3)
    return found
