"""What to replace at given visits, so that reliability stays above a threshold."""

import itertools
import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array, Flags
from stanchion.reliability.programs import Budget, Program

Replaced = Flags
_STATES = 10_000_000
_SUBSETS_TRIED = 12


@dataclass(frozen=True)
class Replacements:
    """The problem for one turbine and one set of dates. Leg 0 is the start, leg j follows visit j.

    ``risk`` and ``running`` have the axes (group, leg of its last replacement, leg). The risks of
    a leg may add up to ``limit``; ``running`` is a cost. ``price`` is by (group, leg).
    """

    risk: Array
    running: Array
    price: Array
    setup: float
    limit: float

    @property
    def nothing(self) -> Replaced:
        return np.zeros(self.price.shape, dtype=bool)

    def cost(self, replaced: Replaced) -> float:
        """Infinite if the threshold is missed."""
        groups, legs = np.indices(replaced.shape)
        origins = np.maximum.accumulate(legs * replaced, axis=1)
        if (self.risk[groups, origins, legs].sum(axis=0) > self.limit).any():
            return math.inf
        paid = self.price[replaced].sum() + self.setup * replaced.any(axis=0).sum()
        return float(paid + self.running[groups, origins, legs].sum())


def solve(problem: Replacements, budget: Budget) -> tuple[Replaced, float]:
    """The best replacements found, and a lower bound that is infinite if none will do."""
    idle = problem.cost(problem.nothing)
    if idle == 0 or problem.price.shape[1] == 1:
        return problem.nothing, idle
    if problem.risk[:, 0, 0].sum() > problem.limit:
        return problem.nothing, math.inf
    if not budget.left:
        return myopic(problem), 0.0
    return by_dynamic_programming(problem) or by_milp(problem, budget)


def myopic(problem: Replacements) -> Replaced:
    """The cheapest choice at each visit in turn, with no thought for later ones."""
    replaced = problem.nothing
    size, legs = replaced.shape
    groups, origins = np.arange(size), np.zeros(size, dtype=int)
    few = size <= _SUBSETS_TRIED
    subsets = np.array(list(itertools.product((False, True), repeat=size * few)))
    for leg in range(1, legs):
        relief = problem.risk[groups, origins, leg] - problem.risk[:, leg, leg]
        extra = (
            problem.price[:, leg]
            + problem.running[:, leg, leg]
            - problem.running[groups, origins, leg]
        )
        if not few:  # only the sets that take the cheapest relief first
            ranks = np.argsort(extra / np.maximum(relief, 1e-200)).argsort()
            subsets = ranks < np.arange(size + 1)[:, None]
        enough = problem.risk[groups, origins, leg].sum() - subsets @ relief <= problem.limit
        costs = np.where(enough, subsets @ extra + problem.setup * subsets.any(axis=1), np.inf)
        replaced[:, leg] = subsets[costs.argmin()]
        origins[replaced[:, leg]] = leg
    return replaced


def by_dynamic_programming(problem: Replacements) -> tuple[Replaced, float] | None:
    """The shortest path over every group's last replacement; None if there are too many states."""
    size, legs = problem.price.shape
    if 2**size > _STATES:
        return None
    values = np.full((1,) * size, problem.running[:, 0, 0].sum())
    origins = [np.zeros(1, dtype=int)] * size  # the leg that each index of each axis stands for
    trail, stored = [(values, origins)], 0
    for leg in range(1, legs):
        stored += math.prod(length + 1 for length in values.shape)
        if stored > _STATES:
            return None
        grown = values + problem.setup
        for group in range(size):
            renewed = grown.min(axis=group, keepdims=True) + problem.price[group, leg]
            grown = np.concatenate([grown, renewed], axis=group)
        grown[(slice(-1),) * size] = values
        origins = [np.append(axis, leg) for axis in origins]
        if problem.running.any():
            grown += _summed(problem.running, origins, leg)
        grown[_summed(problem.risk, origins, leg) > problem.limit] = np.inf
        alive = np.isfinite(grown)
        if not alive.any():
            return problem.nothing, math.inf
        kept = [alive.any(axis=tuple(set(range(size)) - {group})) for group in range(size)]
        values = grown if all(axis.all() for axis in kept) else grown[np.ix_(*kept)]
        origins = [axis[keep] for axis, keep in zip(origins, kept, strict=True)]
        trail.append((values, origins))
    replaced, last = problem.nothing, np.full(size, legs)
    for leg, (table, origins) in reversed(list(enumerate(trail))):
        # A group that is replaced at the next visit may have come from any state.
        places = [
            np.flatnonzero((axis == o) | (o > leg)) for axis, o in zip(origins, last, strict=True)
        ]
        choices = table[np.ix_(*places)]
        best = np.unravel_index(choices.argmin(), choices.shape)
        last = np.array([axis[p[i]] for axis, p, i in zip(origins, places, best, strict=True)])
        replaced[:, leg] = (last == leg) & (leg > 0)
    return replaced, float(values.min())


def by_milp(problem: Replacements, budget: Budget) -> tuple[Replaced, float]:
    """A mixed-integer program with a variable per (group, last replacement, leg)."""
    size, legs = problem.price.shape
    money = float(problem.price.mean() + problem.setup + problem.running.mean()) or 1.0
    group, origin, leg = np.nonzero(np.triu(np.ones((size, legs, legs), dtype=bool)))
    fresh = origin == leg
    paid = problem.running[group, origin, leg] + problem.price[group, leg] * (fresh & (leg > 0))
    allowed = problem.risk[group, origin, leg] <= problem.limit
    program = Program()
    # The flags of the replacements are whole, and force the rest to be.
    flags = np.empty(paid.size, dtype=np.intp)
    for part, whole in ((fresh, True), (~fresh, False)):
        flags[part] = program.variables(paid[part] / money, 0, allowed[part], whole=whole)
    renewals = flags[fresh].reshape(size, legs)
    program.add(program.rows(np.ones((size, legs)), 1)[group, leg], flags)
    later = np.flatnonzero(~fresh)
    rows = program.rows(np.zeros(later.size), np.inf)
    program.add(rows, flags[later - 1])
    program.add(rows, flags[later], -1)
    setups = program.variables(np.full(legs - 1, problem.setup / money))
    rows = program.rows(np.zeros((size, legs - 1)), np.inf)
    program.add(rows, setups)
    program.add(rows, renewals[:, 1:], -1)
    if problem.limit < math.inf:
        rows = program.rows(-np.inf, np.full(legs, 1 - 1e-7))
        program.add(rows[leg], flags, allowed * problem.risk[group, origin, leg] / problem.limit)
    best = myopic(problem)
    known = problem.cost(best)
    start = (renewals[:, 1:], best[:, 1:].astype(float)) if known < math.inf else None
    solution = program.solve(seconds=budget.left, gap=1e-9, start=start)
    if solution.values is not None:
        found = (solution.values[renewals] > 0.5) & (np.arange(legs) > 0)
        best = min(found, best, key=problem.cost)
    return best, min(max(solution.bound * money, 0.0), problem.cost(best))


def _summed(table: Array, origins: list[NDArray[np.int_]], leg: int) -> Array:
    terms = [table[group, axis, leg] for group, axis in enumerate(origins)]
    return np.asarray(reduce(np.add.outer, terms))
