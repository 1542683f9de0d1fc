"""Sobol' indices by sampling, which assumes nothing about the model's smoothness."""

import warnings
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.display import Tabular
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
class SobolIndices(Tabular):
    """Result of `sobol_indices`: each input's share of the variance of the output.

    Attributes
    ----------
    sobol_first, sobol_total : dict
        Per input, its first-order and total index: its share alone, and with its interactions.
        They have the form of the output, and are NaN where it does not vary. Estimates and
        intervals are cut off at 0 and 1. Among correlated inputs, a share is that of the part of an
        input which those listed before it do not explain.
    first_interval, total_interval : dict
        Per input, the (low, high) ends of the confidence interval.
    mean, std : float, array or dict
        Of the output, in its unit.
    confidence : float
        The level of the intervals.
    evaluations : int
        Model evaluations spent.
    seed : int
        The seed of the points.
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
    """Sobol' sensitivity indices by sampling: first-order (Saltelli) and total (Jansen).

    They take ``samples × (d + 2)`` model evaluations for d inputs. For a smooth model, `pce` gives
    the same indices from far fewer.

    Parameters
    ----------
    model : callable
        A vectorised function of the inputs, as for `monte_carlo`.
    inputs : Inputs or dict of distributions
        The uncertain inputs, under the names of the model's arguments.
    samples : int
        Pairs of base points, at least 32. A power of two suits Sobol' points best.
    method : {"sobol", "lhs", "random"}
        The kind of the 16 independent designs that share the samples. The intervals come from the
        jackknife over those.
    confidence : float
        The level of the confidence intervals.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    SobolIndices
        Both indices of each input, with confidence intervals.

    Raises
    ------
    InputError
        If an argument is invalid, or the model's arguments or outputs do not fit.
    AnalysisError
        If the model returns NaN or an infinite output.

    Warns
    -----
    StanchionWarning
        If an output is constant, or the inputs are correlated, so that their order matters.

    References
    ----------
    Saltelli et al. (2010), Computer Physics Communications 181(2).

    Jansen (1999), Computer Physics Communications 117.

    Examples
    --------
    >>> from stanchion import uq
    >>> inputs = {"r": uq.Normal(mean=20, std=3), "s": uq.Normal(mean=5, std=4)}
    >>> found = uq.sobol_indices(lambda r, s: r - s, inputs, samples=8192)
    >>> round(found.sobol_total["r"], 2), round(found.sobol_total["s"], 2)  # 9/25 and 16/25
    (0.36, 0.64)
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
