"""The range of a model's outputs when its inputs have bounds but no distribution."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, Unpack

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.summary import brief, summary
from stanchion.uq.distributions import Distribution
from stanchion.uq.distributions.base import real_array
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import Inputs
from stanchion.uq.outputs import Layout, Statistic
from stanchion.uq.sampling import unit_points

Ranges: TypeAlias = Inputs | Mapping[str, Sequence[float] | float | Distribution]

_MOST_CORNERS = 10  # inputs up to which every corner is run
_FINEST_STEP = 1e-4  # of an input's range


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutputRange:
    """Result of `interval_analysis`: the least and greatest outputs that the model gave.

    Attributes
    ----------
    low, high : float, array or dict
        In the unit and the form of the output.
    low_at, high_at : dict
        Per input, its value where each extreme is reached, in the form of the output.
    evaluations : int
        Model evaluations spent.
    """

    low: Statistic
    high: Statistic
    low_at: dict[str, Statistic]
    high_at: dict[str, Statistic]
    evaluations: int

    def __repr__(self) -> str:
        return summary(self, "low", "high", "evaluations")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FuzzyOutput(Tabular):
    """Result of `fuzzy_analysis`: one range of the outputs per α-cut, each within the one before.

    Attributes
    ----------
    alphas : ndarray
        Membership levels, from 0 (the whole ranges of the inputs) to 1 (their peaks).
    low, high : array or dict
        In the unit and the form of the output, with the levels on the first axis.
    evaluations : int
        Model evaluations spent.
    """

    alphas: Array
    low: Statistic
    high: Statistic
    evaluations: int

    def __repr__(self) -> str:
        return summary(self, "alphas", "low", "high", "evaluations")


def interval_analysis(
    model: Model, inputs: Ranges, *, budget: int = 100_000, seed: int = 0, **run: Unpack[RunOptions]
) -> OutputRange:
    """Interval analysis by optimisation: the range of every output, for inputs that have bounds.

    The model is evaluated on a Sobol' design and, for up to ten inputs, at every corner. A pattern
    search then improves each extreme, so the model need not be monotonic. The range is not a
    guaranteed enclosure: a very narrow peak can be missed.

    Parameters
    ----------
    model : callable
        A vectorised function of the inputs, as for `monte_carlo`.
    inputs : dict or Inputs
        For each name: ``(low, high)``, a number, or a bounded distribution whose range is taken.
    budget : int
        The most model evaluations to spend.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    OutputRange
        The extremes of every output, and the inputs at which they are reached.

    Raises
    ------
    InputError
        If an input has no finite bounds, or they are not in rising order.
    AnalysisError
        If the model returns NaN.

    Warns
    -----
    StanchionWarning
        If the budget ends the search.

    References
    ----------
    Moore, Kearfott and Cloud (2009), Introduction to Interval Analysis.

    Examples
    --------
    >>> from stanchion import uq
    >>> found = uq.interval_analysis(lambda x: x * (2 - x), {"x": (0, 3)})
    >>> round(found.low, 4), round(found.high, 4)
    (-3.0, 1.0)
    """
    names, corners = _shapes(inputs, {})
    with Evaluator(model, None, **run) as evaluator:
        search = _Search(evaluator, names, budget, seed)
        search.cover(corners[:, 0], corners[:, 3])
    restore, (low, high) = search.layout.restore, np.split(search.best, 2)
    low_at, high_at = (
        dict(zip(names, map(restore, half.T), strict=True)) for half in np.split(search.where, 2)
    )
    return OutputRange(
        low=restore(low),
        high=restore(-high),
        low_at=low_at,
        high_at=high_at,
        evaluations=evaluator.evaluations,
    )


def fuzzy_analysis(
    model: Model,
    inputs: Ranges,
    *,
    peaks: Mapping[str, float] | None = None,
    levels: int = 6,
    budget: int = 100_000,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> FuzzyOutput:
    """Fuzzy analysis by α-cuts: an `interval_analysis` at each membership level.

    Parameters
    ----------
    model : callable
        A vectorised function of the inputs, as for `monte_carlo`.
    inputs : dict or Inputs
        For each name: a triangular fuzzy number ``(low, peak, high)``, a trapezoidal one of four
        numbers, or anything that `interval_analysis` takes.
    peaks : dict, optional
        The most possible value of some plain ranges. Any other is the same at every level.
    levels : int
        The number of α-cuts, evenly spaced from 0 to 1.
    budget : int
        The most model evaluations to spend, on all the levels together.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    FuzzyOutput
        The range of every output at each level.

    Raises
    ------
    InputError
        If an input's numbers are not finite, or not in rising order.
    AnalysisError
        If the model returns NaN.

    Warns
    -----
    StanchionWarning
        If the budget ends the search.

    References
    ----------
    Zadeh (1965), Information and Control 8(3), for fuzzy sets.

    Examples
    --------
    >>> from stanchion import uq
    >>> found = uq.fuzzy_analysis(lambda x: x**2, {"x": (1, 2, 4)}, levels=3)
    >>> found.low.tolist(), found.high.tolist()
    ([1.0, 2.25, 4.0], [16.0, 9.0, 4.0])
    """
    names, corners = _shapes(inputs, peaks or {})
    alphas = np.linspace(0, 1, checks.count("levels", levels, least=2, limit=1000))
    cuts = []
    with Evaluator(model, None, **run) as evaluator:
        search = _Search(evaluator, names, budget, seed)
        for alpha in alphas[::-1]:  # outwards, keeping what was found, so that the cuts nest
            search.cover(*((1 - alpha) * corners[:, [0, 3]] + alpha * corners[:, [1, 2]]).T)
            cuts.append(search.best.copy())
    low, high = np.split(np.array(cuts[::-1]), 2, axis=1)
    restore = search.layout.restore
    return FuzzyOutput(
        alphas=alphas, low=restore(low), high=restore(-high), evaluations=evaluator.evaluations
    )


def _shapes(inputs: Ranges, peaks: Mapping[str, float]) -> tuple[list[str], Array]:
    """Each input as the four corners of a trapezium."""
    given = inputs.laws if isinstance(inputs, Inputs) else inputs
    if not isinstance(given, Mapping) or not given or not all(isinstance(k, str) for k in given):
        raise InputError(f"inputs must map at least one name to its range, got {brief(given)}")
    for name in peaks:
        checks.choice("input", name, given)
    corners = []
    for name, shape in given.items():
        what = f"input {name!r}"
        ends = np.atleast_1d(
            real_array(what, shape.support if isinstance(shape, Distribution) else shape)
        )
        if name in peaks:
            ends = np.array([ends[0], checks.finite(f"the peak of {what}", peaks[name]), ends[-1]])
        if ends.ndim > 1 or not 1 <= len(ends) <= 4 or not np.isfinite(ends).all():
            raise InputError(f"{what} needs finite bounds such as (low, high), got {brief(shape)}")
        if np.any(np.diff(ends) < 0):
            raise InputError(f"{what} must be in rising order, got {brief(ends)}")
        corners.append(
            ends[[[0, 0, 0, 0], [0, 0, 1, 1], [0, 1, 1, 2], [0, 1, 2, 3]][len(ends) - 1]]
        )
    return list(given), np.array(corners)


class _Search:
    """The least value yet of every output and of its negative; each run serves them all."""

    def __init__(self, evaluator: Evaluator, names: list[str], budget: int, seed: int) -> None:
        self._evaluator, self._names, self._seed = evaluator, names, seed
        self._budget = checks.count("budget", budget, least=2)
        self._seen: set[bytes] = set()
        self.layout: Any = None
        self.best: Any = None
        self.where: Any = None

    def cover(self, low: Array, high: Array) -> None:
        free = np.eye(len(low))[high > low]
        count, width = len(free), high - low
        self._run((low + high)[None] / 2)
        if not count:
            return
        unit = [unit_points("sobol", 2 ** (16 * count - 1).bit_length(), count, self._seed)]
        if count <= _MOST_CORNERS:
            unit.insert(0, np.indices([2] * count, dtype=np.float64).reshape(count, -1).T)
        shares = np.vstack(unit) @ free
        complete = self._run((1 - shares) * low + shares * high)
        moves = np.vstack([free, -free]) * width
        steps = np.full(len(self.best), 0.5)
        while complete and (live := steps >= _FINEST_STEP).any():
            before = self.best.copy()
            starts = np.unique(np.c_[self.where, steps][live], axis=0)
            trials = starts[:, None, :-1] + starts[:, None, -1:] * moves
            complete = self._run(trials.reshape(-1, len(low)).clip(low, high))
            steps = np.where(self.best < before, np.minimum(2 * steps, 0.5), steps / 4)
        if not complete:
            message = (
                f"the budget of {self._budget:,} evaluations ended the search; "
                "the range may be wider"
            )
            warnings.warn(message, StanchionWarning, stacklevel=3)

    def _run(self, points: Array) -> bool:
        """Run the new points among these; False if the budget did not allow them all."""
        fresh = {key: x for x in points if (key := x.tobytes()) not in self._seen}
        keys = list(fresh)[: self._budget - self._evaluator.evaluations]
        self._seen.update(keys)
        x = np.array([fresh[key] for key in keys])
        start = 0
        for outputs in self._evaluator.stream(
            lambda first, stop: dict(zip(self._names, x[first:stop].T, strict=True)), len(x)
        ):
            self.layout = Layout.of(outputs)
            flat = self.layout.flatten(outputs)
            both = np.hstack([flat, -flat])
            least, at = both.min(axis=0), x[start + both.argmin(axis=0)]
            if self.best is None:
                self.best, self.where = least, at
            better = least < self.best
            self.best[better], self.where[better] = least[better], at[better]
            start += len(flat)
        return len(keys) == len(fresh)
