"""What is tried before a search's failure, or an optimum on doubtful slopes, is believed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from stanchion.rbdo.methods import sora_pma_ria_sla
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import ContradictionError, NoAnswerError, StalledError
from stanchion.rbdo.search.state import Search

Procedure = Callable[[Search], None]
_FINER, _COARSER, _COARSEST = 1 / 300, 50.0, 0.3
_MOST_ZOOMS = 3


class UnsuitedError(StalledError):
    """A method fails even from the optimum, so no other start will help."""


def run_with_rescaling(method: Procedure, search: Search) -> None:
    """Run a method, and again on a finer scale while it ends far below the size of the bounds."""
    space, found = search.space, None
    for left in range(_MOST_ZOOMS, -1, -1):
        failure = None
        try:
            method(search)
            found = space.scale, replace(search, path=list(search.path))
        except NoAnswerError as error:
            failure = error
        finer = space.scale.resolving(search.design)
        if finer is space.scale or not left or (failure and found):
            break
        search.rescale(finer)
    if failure and not found:
        raise failure
    if failure and found:
        space.scale = found[0]
        vars(search).update(vars(found[1]))


def run_with_restarts(method: Procedure, search: Search, *, rescue: bool) -> None:
    """Run a method; with ``rescue``, one that fails starts again from where SORA ends.

    SORA's constraints are all necessary ones, so it alone may call the limits contradictory, and
    it finds each way in which a margin fails, which the nested loops then follow.
    """
    if not rescue:
        return _with_other_steps(method, search)
    with suppress(NoAnswerError):
        return method(search)
    search.limits = search.limits.at(0 * search.limits.u)
    _with_other_steps(sora_pma_ria_sla.sora, search)
    try:
        _with_other_steps(method, search)
    except NoAnswerError:
        raise UnsuitedError("it does not converge on these limits, but SORA does") from None


def _with_other_steps(method: Procedure, search: Search) -> None:
    """After a stall, finer differences resolve a corner, and coarser ones see through noise."""
    failure: NoAnswerError
    for factor in (1.0, _FINER):
        try:
            with _stepping(search.space, factor):
                return method(search)
        except StalledError as error:
            failure = error
        except ContradictionError as error:
            failure = error
            break
    before = search.z
    try:
        with _stepping(search.space, _COARSER):
            method(search)
    except StalledError:
        if abs(search.z - before).max() < 0.01:
            raise failure from None
        raise


def has_noisy_gradients(search: Search) -> bool:
    """Whether the slopes that decide the design change with the step of their differences."""
    space, limits = search.space, search.limits
    fine = space.linear(search.z, limits.u, limits.columns, dg_du=False)
    sizes = np.linalg.norm(fine.dg_dz, axis=1)
    if not (rows := fine.values <= 0.01 * sizes).any():
        return False
    with _stepping(space, _COARSER):
        coarse = space.linear(search.z, limits.u[rows], limits.columns[rows], dg_du=False)
    return any(np.linalg.norm(coarse.dg_dz - fine.dg_dz[rows], axis=1) > 0.05 * sizes[rows])


def try_coarsely(method: Procedure, search: Search) -> None:
    """Go on with coarse differences, and keep the result if it is cheaper."""
    other = replace(search, path=list(search.path))
    with suppress(NoAnswerError), _stepping(search.space, _COARSER):
        _with_other_steps(method, other)
        before, after = search.space.cost(search.z), search.space.cost(other.z)
        if after < before - 1e-4 * abs(before):
            vars(search).update(vars(other))


@contextmanager
def _stepping(space: Space, factor: float) -> Iterator[None]:
    given = space.step
    space.step = min(given * factor, max(given, _COARSEST))
    try:
        yield
    finally:
        space.step = given
