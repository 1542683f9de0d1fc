"""The limit-state functions (safety margins) g of a model, in standard normal space."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, Protocol, TypeAlias, get_args, runtime_checkable

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import AnalysisError, InputError
from stanchion.summary import brief
from stanchion.uq.execution.evaluator import Evaluator
from stanchion.uq.inputs import Inputs
from stanchion.uq.outputs import Layout, Outputs, assemble, choose, parts, pick

# Points (n, dimension) to margins (n,). For a search, NaN marks a point that has no answer.
Margin: TypeAlias = Callable[[Array], Array]
System: TypeAlias = Literal["series", "parallel"]


@runtime_checkable
class Diagram(Protocol):
    """A block diagram or fault tree of ``reliability.systems``, with margins for components."""

    def minimal_cuts(self) -> list[tuple[str, ...]]: ...


SystemLike: TypeAlias = System | Sequence[Sequence[str]] | Diagram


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
    layout : Layout
        The outputs that they are taken from, likewise.
    ceiling : float
        Runs past which ``OutOfRuns`` is raised.
    collapses : int
        Samples with a margin of −inf.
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
        self.layout = Layout({})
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
        """Allow only a share of the evaluations that are left, for a while."""
        ceiling = self.ceiling
        self.ceiling = self.evaluations + round(share * (ceiling - self.evaluations))
        try:
            yield
        finally:
            self.ceiling = ceiling

    def columns(self, outputs: Outputs) -> Array:
        """The margins (n, margins) among a model's outputs."""
        if self._output is not None or not self._several:
            name = choose(list(parts(outputs)), self._output)
            outputs = assemble(
                {name: parts(outputs)[name] if self._several else pick(outputs, name)}
            )
        if not self.names:
            self.layout = Layout.of(outputs)
            self.names = [
                (name or "g") + (str(list(index)) if shape else "")
                for name, shape in self.layout.shapes.items()
                for index in np.ndindex(shape)
            ]
        return self.layout.flatten(outputs)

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
            raise OutOfRuns(f"the budget of {self.ceiling:,.0f} evaluations is spent")
        values: dict[str, Any] = {**self._fixed, **self.inputs.from_standard(u)}
        return self.columns(self._evaluator.evaluate(values, allow_nan=allow_nan))


class Problem:
    """A model's margins as the one limit-state function whose sign tells failure.

    Attributes
    ----------
    cuts : list of arrays, or None
        The margins of each cut set: the system fails when all those of any one do. None for a
        lone margin, or for a series.
    """

    def __init__(self, margins: Margins, system: SystemLike | None) -> None:
        self.margins, self.system = margins, checked_system(system)
        self.dimension = margins.inputs.dimension
        self.cuts: list[Indices] | None = None
        self._scale = np.ones(1)
        if system is not None:  # so that no margin's unit decides which is least
            size = np.abs(margins.probe(np.zeros((1, self.dimension)))[0])
            self._scale = np.where((size > 0) & (size < np.inf), size, 1.0)
        if self.system == "parallel":
            self.cuts = [np.arange(len(margins.names))]
        elif isinstance(self.system, list):
            place = {name: index for index, name in enumerate(margins.names)}
            self.cuts = [
                np.array([place[checks.choice("margin", name, place)] for name in cut])
                for cut in self.system
            ]
        self._failed_cuts: dict[bytes, Flags] = {}
        self._credits = np.zeros(len(self.cuts or ()) + 1)

    @property
    def cut_shares(self) -> dict[tuple[str, ...], float] | None:
        """For each cut set that was given, the share of the credited failures in which it fails."""
        if not isinstance(self.system, list) or not self._credits[-1]:
            return None
        return dict(zip(self.system, (self._credits / self._credits[-1]).tolist(), strict=False))

    def sample(self, u: Array) -> Array:
        if not len(u):
            return np.empty(0)
        by_cut = self._by_cut(self.margins.sample(u) / self._scale)
        if isinstance(self.system, list):
            failed = (by_cut <= 0).any(axis=1)
            self._failed_cuts.update(zip(map(bytes, u[failed]), by_cut[failed] <= 0, strict=True))
        return np.asarray(by_cut.min(axis=1))

    def probe(self, u: Array) -> Array:
        return self.combined(self.margins.probe(u) / self._scale)

    def combined(self, values: Array) -> Array:
        """The least over the cut sets of the largest within each; ``values`` is (n, margins)."""
        return np.asarray(self._by_cut(values).min(axis=1))

    def credit(self, u: Array, weights: Array | float) -> None:
        """Count these failures, which have just been sampled, towards ``cut_shares``."""
        if self._failed_cuts and len(u):
            flags = np.c_[[self._failed_cuts[bytes(row)] for row in u], np.ones(len(u))]
            self._credits += np.broadcast_to(weights, len(u)) @ flags
        self._failed_cuts.clear()

    def credit_values(self, values: Array, weights: Array) -> None:
        """The same for failures that were not sampled here, from the signs of their margins."""
        if isinstance(self.system, list):
            self._credits += weights @ np.c_[self._by_cut(values) <= 0, np.ones(len(values))]

    def _by_cut(self, values: Array) -> Array:
        if self.cuts is None:
            return values
        return np.stack([values[:, cut].max(axis=1) for cut in self.cuts], axis=1)


def checked_system(system: SystemLike | None) -> System | list[tuple[str, ...]] | None:
    """A system's name, or its cut sets."""
    if system is None:
        return None
    if isinstance(system, str):
        name: System = checks.choice("system", system, get_args(System))
        return name
    cuts = system.minimal_cuts() if isinstance(system, Diagram) else system
    lists = list, tuple, set, frozenset
    if not (isinstance(cuts, lists) and cuts and all(isinstance(c, lists) and c for c in cuts)):
        raise InputError(
            'system must be "series", "parallel", a block diagram, or a list of cut sets such as '
            f'[["p", "q"], ["r"]], got {brief(system)}'
        )
    return list(dict.fromkeys(map(tuple, cuts)))
