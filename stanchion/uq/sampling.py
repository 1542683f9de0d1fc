"""Streams of random and quasi-random points, the same however they are cut into chunks."""

from collections.abc import Iterator
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array

Sampling: TypeAlias = Literal["random", "lhs", "sobol"]

# Student's t on 7 degrees of freedom widens an interval by a fifth; more replicates would make
# each design smaller, and lose more than that. A power of two keeps Sobol' designs balanced.
REPLICATES = 8
_MOST_REPLICATES = 1024
_SOBOL_DIMENSIONS = 21_201
_SOBOL_BITS = 52
_BLOCK = 256
# A Latin hypercube is held whole, so a longer run is made of several.
_HYPERCUBE_POINTS = 2**16
_HYPERCUBE_NUMBERS = 2**23


class Stream:
    """Points of independent standard normal variables, handed out in order."""

    def __init__(self, blocks: Iterator[Array], dimension: int) -> None:
        self._blocks = blocks
        self._ready = np.empty((0, dimension))

    def take(self, count: int) -> Array:
        """The next ``count`` points, shape (count, dimension)."""
        points = np.empty((count, self._ready.shape[1]))
        filled = 0
        while filled < count:
            if not len(self._ready):
                self._ready = next(self._blocks)
            step = min(count - filled, len(self._ready))
            points[filled : filled + step] = self._ready[:step]
            self._ready = self._ready[step:]
            filled += step
        return points


def standard_stream(
    method: Sampling, dimension: int, count: int, seed: int, replicates: int = 1
) -> Stream:
    """A stream of ``count`` points, dealt in turn from ``replicates`` independent designs.

    Random and Sobol' streams do not depend on ``count``, so a longer one extends a shorter one.
    """
    method = checks.choice("method", method, get_args(Sampling))
    rng = np.random.default_rng(checks.count("seed", seed, least=0))
    if method == "random":
        return Stream(_normal_blocks(dimension, rng), dimension)
    if method == "lhs":
        blocks = _hypercube_blocks(dimension, count, replicates, rng)
    else:
        blocks = _sobol_blocks(dimension, replicates, rng)
    return Stream(map(special.ndtri, blocks), dimension)


def unit_points(method: Sampling, count: int, dimension: int, seed: int) -> Array:
    """One design of ``count`` points strictly inside the unit cube, shape (count, dimension)."""
    limits.enforce("the size of the design in bytes", 8 * count * dimension, limits.ARRAY_BYTES)
    method = checks.choice("method", method, get_args(Sampling))
    rng = np.random.default_rng(checks.count("seed", seed, least=0))
    if method == "random":
        return _inside(rng.random((count, dimension)))
    if method == "lhs":
        return _hypercube(count, dimension, rng)
    return Stream(_sobol_blocks(dimension, 1, rng), dimension).take(count)


def replicate_count(method: Sampling, replicates: int | None, samples: int) -> int:
    """How many independent designs share ``samples``; random points need only one."""
    if replicates is None:
        replicates = min(REPLICATES, samples)
    replicates = checks.count("replicates", replicates, limit=min(samples, _MOST_REPLICATES))
    return 1 if method == "random" else replicates


def _normal_blocks(dimension: int, rng: np.random.Generator) -> Iterator[Array]:
    while True:
        yield rng.standard_normal((4 * _BLOCK, dimension))


def _hypercube_blocks(
    dimension: int, count: int, replicates: int, rng: np.random.Generator
) -> Iterator[Array]:
    largest = min(_HYPERCUBE_POINTS, _HYPERCUBE_NUMBERS // dimension)
    size = replicates * max(largest // replicates, 1)
    for start in range(0, count, size):
        block = np.empty((min(size, count - start), dimension))
        for replicate in range(min(replicates, len(block))):
            rows = block[replicate::replicates]
            rows[:] = _hypercube(len(rows), dimension, rng)
        yield block


def _hypercube(count: int, dimension: int, rng: np.random.Generator) -> Array:
    strata = rng.permuted(np.tile(np.arange(count)[:, None], dimension), axis=0)
    return _inside((strata + rng.random((count, dimension))) / count)


def _sobol_blocks(dimension: int, replicates: int, rng: np.random.Generator) -> Iterator[Array]:
    from scipy.stats import qmc

    limits.enforce("the number of inputs for Sobol' points", dimension, _SOBOL_DIMENSIONS)
    engines = [qmc.Sobol(dimension, bits=_SOBOL_BITS, rng=own) for own in rng.spawn(replicates)]
    while True:
        dealt = np.stack([engine.random(_BLOCK) for engine in engines], axis=1)
        yield _inside(dealt.reshape(-1, dimension))


def _inside(points: Array) -> Array:
    """Keep off the faces of the cube, which unbounded distributions map to infinity."""
    return np.clip(points, 2.0**-53, 1 - 2.0**-53)
