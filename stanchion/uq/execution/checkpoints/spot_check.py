"""Evaluating a few stored samples again, to see whether the model still gives what is stored.

No reading of a model's code can see its data files, its environment or its packages. This can.
"""

import functools
import hashlib
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stanchion
from stanchion.arrays import Array, Indices
from stanchion.errors import InputError, StanchionWarning
from stanchion.uq.execution.calls import Answer, Chunk, point
from stanchion.uq.execution.checkpoints.chunk_files import Stored
from stanchion.uq.execution.incidents import Interrupted
from stanchion.uq.outputs import Layout, describe, parts

SAMPLES = 8
# Shares of an output's scale: what rounding can cause, and what another release or CPU may.
_ROUNDING, _ANOTHER_ORIGIN = 1e-9, 1e-2
_REMEDY = "use a new folder, or open it all the same with check_store=False (--no-check-store)"


@functools.cache
def release() -> str:
    """The version, with a digest of the source, which also tells two states of a clone apart."""
    digest = hashlib.sha256()
    for path in sorted(Path(stanchion.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{stanchion.__version__}+{digest.hexdigest()[:12]}"


@dataclass(frozen=True, slots=True)
class _Difference:
    """Where two values of an output differ most, and by what ``share`` of its scale."""

    share: float
    row: int
    was: float
    now: float


@dataclass(frozen=True)
class SpotCheck:
    """The check of one store.

    Attributes
    ----------
    store : str
        The store as messages call it.
    evaluate : callable
        Runs the model on a chunk, wherever the analysis runs it.
    singly : bool
        Whether the model runs one sample at a time, so that each is dear.
    hint : str
        What the digests suggest has changed.
    """

    store: str
    evaluate: Callable[[Chunk], Answer]
    singly: bool
    hint: str

    def __call__(self, stored: Stored, others: Sequence[Stored] = ()) -> None:
        """Refuse the store, or warn, if need be. ``others`` help to judge the outputs' scales."""
        rows = _spread_rows(stored, 1 if self.singly else SAMPLES)
        kept = parts(stored.answer.outputs)
        was = {name: array[rows] for name, array in kept.items()}
        scales = {name: _scale(name, [stored, *others]) for name in kept}
        first = self._again(stored, rows)
        if first.timeouts:
            return self._warn("cannot be checked, since the solver was cut short; it is reused")
        found = _differences(was, first, scales)
        foreign = (stored.release, stored.answer.cpu) != (release(), first.cpu)
        allowed = _ANOTHER_ORIGIN if foreign else _ROUNDING
        if not found:
            return None
        unsteady = _differences(parts(first.outputs), self._again(stored, rows), scales)
        found = {name: one for name, one in found.items() if name not in unsteady}
        large = any(one.share > allowed for one in found.values())
        if large and not self.singly and len(rows) < stored.chunk.size:
            # A model may depend on its whole batch, as one that seeds its own noise does.
            rows = np.arange(stored.chunk.size)
            whole = _differences(kept, self._again(stored, rows), scales)
            found = {name: one for name, one in whole.items() if name not in unsteady}
        if found:
            name = max(found, key=lambda name: found[name].share)
            worst = found[name]
            values = (
                f"at {point(stored.chunk.values, rows[worst.row])}, {describe(name)} "
                f"was {worst.was:.12g} and is now {worst.now:.12g}{self.hint}"
            )
            origin = " was written by another version of Stanchion or on another CPU type, and"
            if worst.share > allowed:
                failed = self.singly and np.isfinite(worst.was) and not np.isfinite(worst.now)
                first_of_all = "if a solver has just failed, mend that; otherwise " * bool(failed)
                raise InputError(
                    f"{self.store}{origin * foreign} holds results that the model no longer "
                    f"gives: {values}; {first_of_all}{_REMEDY}"
                )
            self._warn(f"{origin[1:]} is reused though it differs by {worst.share:.1e}: {values}")
        if unsteady:
            self._warn(
                f"cannot be checked, since {describe(next(iter(unsteady)))} differs from one "
                "call to the next; it is reused. Give the model a uq.Seed input, or set "
                "check_store=False"
            )
        return None

    def _again(self, stored: Stored, rows: Indices) -> Answer:
        values = {name: column[rows] for name, column in stored.chunk.values.items()}
        try:
            answer = self.evaluate(Chunk(0, len(rows), values))
        except Interrupted:
            raise
        except Exception as error:
            raise InputError(
                f"{self.store} cannot be checked: the model now fails on samples that it once "
                f"answered ({type(error).__name__}: {error}); mend that, {_REMEDY}"
            ) from error
        was, now = Layout.of(stored.answer.outputs), Layout.of(answer.outputs)
        if was != now and not answer.timeouts:
            raise InputError(f"{self.store} holds {was}, but the model now gives {now}; {_REMEDY}")
        return answer

    def _warn(self, text: str) -> None:
        warnings.warn(f"{self.store} {text}", StanchionWarning, stacklevel=2)


def _spread_rows(stored: Stored, count: int) -> Indices:
    """Samples from the least output to the greatest, or the middle finite one."""
    first = next(iter(parts(stored.answer.outputs).values()))
    with np.errstate(all="ignore"):
        totals = first.reshape(len(first), -1).sum(axis=1)
    order = np.argsort(totals, kind="stable")
    if count == 1:
        finite = order[np.isfinite(totals[order])]
        return finite[[len(finite) // 2]] if finite.size else order[:1]
    return np.unique(order[np.linspace(0, len(order) - 1, count).round().astype(int)])


def _scale(name: str | None, chunks: Sequence[Stored]) -> float:
    """The largest finite magnitude stored; one sample alone may lie where a margin is zero."""
    arrays = (parts(stored.answer.outputs).get(name, np.zeros(1)) for stored in chunks)
    return max(float(np.abs(x).max(initial=0, where=np.isfinite(x))) for x in arrays)


def _differences(
    was: dict[str | None, Array], answer: Answer, scales: dict[str | None, float]
) -> dict[str | None, _Difference]:
    """The outputs that differ by more than rounding."""
    found = {}
    for name, old in was.items():
        new = parts(answer.outputs).get(name, np.full_like(old, np.nan))
        with np.errstate(all="ignore"):
            shares = np.nan_to_num(np.abs(new - old) / scales[name], nan=np.inf, posinf=np.inf)
        shares[(new == old) | (np.isnan(new) & np.isnan(old))] = 0
        place = np.unravel_index(shares.argmax(), shares.shape)
        if shares[place] > _ROUNDING:
            found[name] = _Difference(shares[place], int(place[0]), old[place], new[place])
    return found
