"""Streaming statistics of a model's outputs: reduced per chunk, merged in index order."""

from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError
from stanchion.uq.outputs import Outputs, describe, parts, rows_where
from stanchion.uq.propagation.moments import Estimate, Moments, estimate
from stanchion.uq.propagation.quantiles import EXACT_SAMPLES, Sketch

# Outputs with more numbers per sample than this, such as histories, keep their moments only.
KEPT_WIDTH = 32


@dataclass(frozen=True, slots=True)
class Reduced:
    """One output over one chunk: moments by design, and the rows themselves if they are short."""

    designs: dict[int, Moments]
    rows: Array | None
    collapses: int


@dataclass(frozen=True, slots=True)
class Digest:
    """All outputs over one chunk, and the number of samples that collapsed in any of them."""

    outputs: dict[str | None, Reduced]
    collapses: int


def digest(outputs: Outputs, start: int, *, replicates: int) -> Digest:
    """Reduce a chunk whose first sample is number ``start``, leaving out infinite samples."""
    reduced = {}
    collapsed: set[int] = set()
    for name, array in parts(outputs).items():
        rows = array.reshape(len(array), -1)
        designs, down = _designs(rows, start, replicates), []
        # The means tell of any infinity, which saves a pass over long histories.
        if not all(np.isfinite(own.mean).all() for own in designs.values()):
            designs = _designs(rows, start, replicates, ~rows_where(~np.isfinite(rows)))
            down = np.flatnonzero(np.isneginf(rows).any(axis=1)).tolist()
        collapsed.update(down)
        reduced[name] = Reduced(designs, rows if rows.shape[1] <= KEPT_WIDTH else None, len(down))
    return Digest(reduced, len(collapsed))


def _designs(
    rows: Array, start: int, replicates: int, kept: Flags | None = None
) -> dict[int, Moments]:
    """The moments of each design's rows, or of those that are ``kept``."""
    designs = {}
    for first in range(min(replicates, len(rows))):
        own = rows[first::replicates]
        own = own if kept is None else own[kept[first::replicates]]
        if len(own):
            with np.errstate(over="ignore", invalid="ignore"):  # refused in Tally.estimate
                designs[(start + first) % replicates] = Moments.of(own)
    return designs


class Tally:
    """All that is kept of one output over a run."""

    def __init__(self, name: str | None) -> None:
        self.name = name
        self.collapses = 0
        self.sketches: list[Sketch] = []
        self.first_rows: list[Array] = []
        self._room = EXACT_SAMPLES
        self._designs: dict[int, Moments] = {}

    def add(self, reduced: Reduced) -> None:
        self.collapses += reduced.collapses
        with np.errstate(over="ignore", invalid="ignore"):
            for design, moments in reduced.designs.items():
                earlier = self._designs.get(design)
                self._designs[design] = moments if earlier is None else earlier.merge(moments)
        if reduced.rows is None:
            return
        self.sketches = self.sketches or [Sketch() for _ in reduced.rows.T]
        for sketch, column in zip(self.sketches, reduced.rows.T, strict=True):
            sketch.add(column)
        if self._room:
            self.first_rows.append(reduced.rows[: self._room])
            self._room -= len(self.first_rows[-1])

    def estimate(self) -> Estimate:
        finite = sum(moments.count for moments in self._designs.values())
        if finite < 2:
            raise AnalysisError(
                f"{describe(self.name)} is finite in {finite} of the samples and a collapse in "
                f"{self.collapses}; a mean with its error needs two finite values"
            )
        with np.errstate(over="ignore", invalid="ignore"):
            found = estimate(list(self._designs.values()))
        if not np.isfinite([found.std, found.std_error_of_std]).all():
            raise AnalysisError(
                f"{describe(self.name)} is too large for its moments to be computed; "
                "return its logarithm, or use larger units"
            )
        return found
