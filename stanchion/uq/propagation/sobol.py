"""Sobol' indices by sampling, which assumes nothing about the model's smoothness."""

import warnings
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.outputs import Layout, Statistic, describe, parts, rows_where
from stanchion.uq.sampling import Sampling, standard_stream

_REPLICATES = 16
_ROUND_OFF = 16 * np.finfo(float).eps


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SobolIndices:
    """Each input's share of the variance of the output, estimated by sampling.

    Attributes
    ----------
    sobol_first, sobol_total : dict
        Per input, its share alone and with its interactions, in the form of the output; NaN
        where the output does not vary. Estimates and intervals are cut off at 0 and 1.
        Among correlated inputs, a share is that of the part of an input which those listed
        before it do not explain.
    first_interval, total_interval : dict
        Per input, the (low, high) ends of the interval at ``confidence``.
    mean, std : float, array or dict
        Of the output, in its unit.
    confidence : float
    evaluations : int
    seed : int
    """

    sobol_first: dict[str, Statistic]
    sobol_total: dict[str, Statistic]
    first_interval: dict[str, tuple[Statistic, Statistic]]
    total_interval: dict[str, tuple[Statistic, Statistic]]
    mean: Statistic
    std: Statistic
    confidence: float
    evaluations: int
    seed: int

    def __repr__(self) -> str:
        return summary(self, "sobol_first", "sobol_total", "evaluations")


def sobol_indices(
    model: Model,
    inputs: InputsLike,
    *,
    samples: int = 4096,
    method: Sampling = "sobol",
    confidence: float = 0.95,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> SobolIndices:
    """Sobol' sensitivity indices: first-order (Saltelli's estimator) and total (Jansen's).

    They take ``samples × (inputs + 2)`` model evaluations. The samples come from 16 independent
    designs of the kind ``method`` (``"sobol"``, ``"lhs"`` or ``"random"``), and the intervals from
    the jackknife over those. A power of two suits Sobol' points best. ``**run`` is ``executor``,
    ``store``, ``chunk`` and ``progress``.
    """
    inputs = as_inputs(inputs, model)
    dimension = inputs.dimension
    width = dimension + 2
    count = checks.count("samples", samples, least=2 * _REPLICATES, limit=limits.SAMPLES // width)
    confidence = checks.fraction("confidence", confidence)
    pairs = standard_stream(method, 2 * dimension, count, seed, _REPLICATES)
    from_second = np.vstack([np.zeros(dimension), np.ones(dimension), np.eye(dimension)]) > 0
    drawn = np.empty((0, dimension))

    def draw(start: int, stop: int) -> dict[str, Array]:
        """Per pair of points A and B: A, B, then A with each input in turn taken from B."""
        nonlocal drawn
        pair = pairs.take(-((len(drawn) - stop + start) // width))[:, None]
        mixed = np.where(from_second, pair[..., dimension:], pair[..., :dimension])
        u, drawn = np.split(np.vstack([drawn, mixed.reshape(-1, dimension)]), [stop - start])
        return inputs.from_standard(u)

    with Evaluator(model, inputs, **run) as evaluator:
        sums = _Sums(dimension)
        for outputs in evaluator.stream(draw, count * width):
            layout = Layout.of(outputs)
            sums.add(layout.flatten(outputs))

    total = sums.by_replicate.sum(axis=0)
    mean, variance, indices = sums.statistics(total)
    warn_of_doubtful_indices(inputs, layout, variance, stacklevel=3)
    without = np.array([sums.statistics(total - own)[2] for own in sums.by_replicate])
    quantile = critical_value(confidence, _REPLICATES - 1)
    half = quantile * np.sqrt(_REPLICATES - 1) * without.std(axis=0)
    low, indices, high = np.clip([indices - half, indices, indices + half], 0, 1)

    def by_input(rows: Array) -> dict[str, Statistic]:
        return dict(zip(inputs.names, map(layout.restore, rows), strict=True))

    def intervals(kind: int) -> dict[str, tuple[Statistic, Statistic]]:
        lows, highs = by_input(low[kind]), by_input(high[kind])
        return {name: (lows[name], highs[name]) for name in inputs.names}

    return SobolIndices(
        sobol_first=by_input(indices[0]),
        sobol_total=by_input(indices[1]),
        first_interval=intervals(0),
        total_interval=intervals(1),
        mean=layout.restore(mean),
        std=layout.restore(np.sqrt(variance)),
        confidence=confidence,
        evaluations=evaluator.evaluations,
        seed=seed,
    )


def warn_of_doubtful_indices(
    inputs: Inputs | None, layout: Layout, variance: Array, stacklevel: int
) -> None:
    """Say when indices depend on the order of the inputs, or do not exist."""
    doubts = [
        f"{describe(name)} is constant, so its Sobol' indices are undefined (NaN)"
        for name, part in parts(layout.restore(variance)).items()
        if not np.any(part)
    ]
    if inputs is not None and not inputs.independent:
        doubts.append(
            "the inputs are correlated: each Sobol' index is for the part of an input that "
            "those listed before it do not explain, and depends on their order"
        )
    for doubt in doubts:
        warnings.warn(doubt, StanchionWarning, stacklevel=stacklevel)


class _Sums:
    """Running sums per replicate, in memory that does not grow with the samples."""

    def __init__(self, dimension: int) -> None:
        self._width = dimension + 2
        self._pairs = 0
        self._waiting: list[Array] = []
        self._origin: Any = None
        self.by_replicate: Any = None

    def add(self, flat: Array) -> None:
        rows = np.vstack([*self._waiting, flat])
        if not np.isfinite(rows).all():
            faulty = self._pairs * self._width + np.flatnonzero(rows_where(~np.isfinite(rows)))
            raise AnalysisError("an infinite output (a collapse) has no variance to share", faulty)
        if self._origin is None:
            self._origin = rows[0]  # near enough to the mean that the squares do not cancel
            self.by_replicate = np.zeros((_REPLICATES, 3 * self._width - 3, rows.shape[1]))
        count = len(rows) // self._width
        self._waiting = [rows[count * self._width :]]
        y = rows[: count * self._width].reshape(count, self._width, rows.shape[1]) - self._origin
        a, b, change = y[:, :1], y[:, 1:2], y[:, 2:] - y[:, :1]
        terms = [np.ones_like(a), (a + b) / 2, (a**2 + b**2) / 2, change, b * change, change**2]
        table = np.concatenate(terms, axis=1)
        for offset in range(min(count, _REPLICATES)):
            replicate = (self._pairs + offset) % _REPLICATES
            self.by_replicate[replicate] += table[offset::_REPLICATES].sum(axis=0)
        self._pairs += count

    def statistics(self, sums: Array) -> tuple[Array, Array, Array]:
        """Mean, variance, and indices of shape (2, inputs, size): first-order, then total."""
        averages = sums / sums[0]
        mean, variance = averages[1], averages[2] - averages[1] ** 2
        variance = np.where(variance > (_ROUND_OFF * self._origin) ** 2, variance, 0.0)
        change, product, square = np.split(averages[3:], 3)
        shares = np.array([product - mean * change, square / 2])
        return self._origin + mean, variance, shares / np.where(variance > 0, variance, np.nan)
