"""The limit-state functions (safety margins) g of a model, in standard normal space."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError
from stanchion.uq.execution.evaluator import Evaluator
from stanchion.uq.inputs import Inputs
from stanchion.uq.outputs import Layout, choose, parts, pick

# Points (n, dimension) to margins (n,). For a search, NaN marks a point that has no answer.
Margin: TypeAlias = Callable[[Array], Array]
System: TypeAlias = Literal["series", "parallel"]


class OutOfRuns(AnalysisError):
    """The next batch would overspend the budget."""


class Margins:
    """Every margin of a model, as a function of standard normal points.

    Points that a search has tried are remembered, so searches on several margins share their
    runs wherever they meet: at the origin, and for the gradient there.

    Parameters
    ----------
    output : str, optional
        Take only this output of a dict.
    several : bool
        Allow more than one margin; each entry of an array output is then one.
    fixed : dict, optional
        Further arguments of the model, such as design variables.

    Attributes
    ----------
    names : list of str
        Of the margins, once the model has run.
    ceiling : float
        Runs past which ``OutOfRuns`` is raised.
    collapses : int
        Sampled runs with a margin of −inf.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        inputs: Inputs,
        output: str | None = None,
        *,
        several: bool = False,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        self.inputs = inputs
        self.names: list[str] = []
        self.ceiling = math.inf
        self.collapses = 0
        self._evaluator, self._output, self._several = evaluator, output, several
        self._fixed = dict(fixed or {})
        self._known: dict[bytes, Array] = {}
        self._refused = 0

    @property
    def evaluations(self) -> int:
        """Runs spent, those that the model refused included."""
        return self._evaluator.evaluations + self._refused

    def sample(self, u: Array) -> Array:
        """Margins (n, margins) for sampling, where a NaN follows the user's policy."""
        values = self._run(u, allow_nan=False)
        self.collapses += int(np.isneginf(values).any(axis=1).sum())
        return values

    def probe(self, u: Array) -> Array:
        """Margins (n, margins) for a search: NaN where the model has no answer, or refuses."""
        if not self._known:  # a fault at the median inputs is the user's to see
            origin = np.zeros((1, u.shape[1]))
            self._known[origin[0].tobytes()] = self.sample(origin)[0]
        keys = [(row + 0.0).tobytes() for row in u]
        if new := [index for index, key in enumerate(keys) if key not in self._known]:
            self._known.update(zip((keys[i] for i in new), self._attempt(u[new]), strict=True))
        return np.array([self._known[key] for key in keys])

    def one(self, index: int = 0) -> Margin:
        """One margin, for a search."""
        return lambda u: self.probe(u)[:, index]

    @contextmanager
    def share_of_budget(self, share: float) -> Iterator[None]:
        """Allow only a share of the runs that are left, for a while."""
        ceiling = self.ceiling
        self.ceiling = self.evaluations + round(share * (ceiling - self.evaluations))
        try:
            yield
        finally:
            self.ceiling = ceiling

    def _attempt(self, u: Array) -> Array:
        try:
            with np.errstate(all="ignore"):  # a search strays where the user never meant to go
                return self._run(u, allow_nan=True)
        except (InputError, AnalysisError) as error:
            if not error.samples:  # not about any point: the budget, a store or a wrong shape
                raise
            if len(u) > 1:
                return np.vstack([self._attempt(half) for half in np.array_split(u, 2)])
            self._refused += 1
            return np.full((1, len(self.names)), np.nan)

    def _run(self, u: Array, allow_nan: bool) -> Array:
        if not len(u):
            return np.empty((0, len(self.names)))
        if self.evaluations + len(u) > self.ceiling:
            raise OutOfRuns(f"the budget of {self.ceiling:,.0f} runs is spent")
        values: dict[str, Any] = {**self._fixed, **self.inputs.from_standard(u)}
        outputs = self._evaluator.evaluate(values, allow_nan=allow_nan)
        if not self._several:
            self.names = [self._output or "g"]
            return pick(outputs, self._output)[:, None]
        if self._output is not None:
            outputs = {self._output: parts(outputs)[choose(list(parts(outputs)), self._output)]}
        layout = Layout.of(outputs)
        self.names = self.names or [
            (name or "g") + (str(list(index)) if shape else "")
            for name, shape in layout.shapes.items()
            for index in np.ndindex(shape)
        ]
        return layout.flatten(outputs)


class Problem:
    """A model's margins as the one limit-state function whose sign tells failure."""

    def __init__(self, margins: Margins, system: System | None) -> None:
        self.margins, self.system = margins, system
        self.dimension = margins.inputs.dimension
        self._scale = np.ones(1)
        if system is not None:  # so that no margin's unit decides which is least
            size = np.abs(margins.probe(np.zeros((1, self.dimension)))[0])
            self._scale = np.where((size > 0) & (size < np.inf), size, 1.0)

    def sample(self, u: Array) -> Array:
        return self._combined(self.margins.sample(u)) if len(u) else np.empty(0)

    def probe(self, u: Array) -> Array:
        return self._combined(self.margins.probe(u))

    def _combined(self, values: Array) -> Array:
        scaled = values / self._scale
        return np.asarray(scaled.max(axis=1) if self.system == "parallel" else scaled.min(axis=1))
