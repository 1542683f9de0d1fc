"""How many repair crews to keep, and what they should repair first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.reliability.systems.structure import Component, by_component, repair_law
from stanchion.summary import summary

_ENUMERATED = 6
_SOLVED = 10


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class CrewSize(Tabular):
    """Result of `best_crews`: the cheapest number of repair crews.

    Attributes
    ----------
    crews : int
        The best number.
    cost, availability, waiting_time : float
        With that number: cost per unit of time, the share of machines that work, and the mean
        time for which a failed machine waits for a crew.
    costs, machines_down : array
        The cost and the mean number of machines down with 1, 2, ... crews.
    """

    crews: int
    cost: float
    availability: float
    waiting_time: float
    costs: Array
    machines_down: Array

    def __repr__(self) -> str:
        return summary(self, "crews", "cost", "availability", "waiting_time")


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class RepairOrder(Tabular):
    """Result of `repair_order`: a fixed order of priority for repairs.

    Attributes
    ----------
    order : tuple of str
        The most urgent machine first.
    cost : float or None
        The cost of downtime per unit of time; None above ten machines.
    optimal : bool
        Whether every order was tried, as it is up to six machines.
    rule_order, rule_cost
        The same for the rule of thumb: the largest downtime cost over repair time first.
    """

    order: tuple[str, ...]
    cost: float | None
    optimal: bool
    rule_order: tuple[str, ...]
    rule_cost: float | None

    def __repr__(self) -> str:
        return summary(self, "order", "cost", "optimal")


def best_crews(
    *,
    machines: int,
    failure_rate: float,
    repair_time: float,
    crew_cost: float,
    downtime_cost: float,
) -> CrewSize:
    """Machine repair problem (finite-source M/M/c queue): the cheapest number of crews.

    Minimises the cost of the crews plus that of downtime, for identical machines.

    Parameters
    ----------
    machines : int
        How many machines the crews serve.
    failure_rate : float
        Of one working machine, per unit of time.
    repair_time : float
        The mean of an exponential repair by one crew, in that unit.
    crew_cost, downtime_cost : float
        The cost per unit of time of one crew, and of one machine down.

    Returns
    -------
    CrewSize
        The best number, and the cost with each number.

    Raises
    ------
    InputError
        If a rate or a time is not positive, or a cost is negative.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> best = systems.best_crews(
    ...     machines=2, failure_rate=0.1, repair_time=10, crew_cost=1, downtime_cost=10
    ... )
    >>> best.crews, best.costs.round(1).tolist()
    (2, [13.0, 12.0])
    """
    size = checks.count("machines", machines, limit=10_000)
    rate = checks.positive("failure_rate", failure_rate)
    repair = checks.positive("repair_time", repair_time)
    crew_cost = checks.non_negative("crew_cost", crew_cost)
    downtime_cost = checks.non_negative("downtime_cost", downtime_cost)
    down = np.arange(size + 1)
    means = np.empty((size, 3))
    for crews in range(1, size + 1):
        ratios = (size - down[:-1]) * rate * repair / np.minimum(down[1:], crews)
        logs = np.append(0.0, np.cumsum(np.log(ratios)))
        weights = np.exp(logs - logs.max())
        means[crews - 1] = (
            np.array([down, size - down, (down - crews).clip(0)]) @ weights / weights.sum()
        )
    costs = crew_cost * down[1:] + downtime_cost * means[:, 0]
    best = int(costs.argmin())
    _, working, waiting = means[best].tolist()
    return CrewSize(
        crews=best + 1,
        cost=float(costs[best]),
        availability=working / size,
        waiting_time=waiting / (rate * working),
        costs=costs,
        machines_down=means[:, 0],
    )


def repair_order(
    machines: Sequence[Component], *, downtime_cost: Mapping[str, float], crews: int = 1
) -> RepairOrder:
    """Pre-emptive repair priorities: the order that minimises the cost of downtime.

    Lifetimes and repair times are taken as exponential, and a crew leaves its job for a more urgent
    one. Up to six machines, every order is solved as a Markov model. Up to ten, the rule of thumb
    is improved by exchanges.

    Parameters
    ----------
    machines : list of Component
        Each with a lifetime and a repair time, in one unit of time.
    downtime_cost : dict
        By name, each machine's cost per unit of time down.
    crews : int
        How many repairs can go on at once.

    Returns
    -------
    RepairOrder
        The order and its cost, beside those of the rule of thumb.

    Raises
    ------
    InputError
        If a machine lacks a lifetime, a repair time or a cost, or two share a name.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pumps = systems.Component("pump", failure_rate=0.01, repair_time=10).copies(2)
    >>> systems.repair_order(pumps, downtime_cost={"pump 1": 1, "pump 2": 5}).order
    ('pump 2', 'pump 1')
    """
    if not machines or not all(isinstance(machine, Component) for machine in machines):
        raise InputError("machines must be a list of Components")
    names = [machine.name for machine in machines]
    if len(set(names)) < len(names):
        raise InputError("each machine needs a name of its own")
    crews = checks.count("crews", crews)
    prices = by_component("downtime_cost", downtime_cost, names)
    failing, mending = 1 / np.array(
        [
            [checks.positive(f"the mean life of {m.name!r}", m.life.mean) for m in machines],
            [
                checks.positive(f"the repair time of {m.name!r}", repair_law(m).mean)
                for m in machines
            ],
        ]
    )

    @cache
    def cost(order: tuple[int, ...]) -> float:
        ranked = list(order)
        return float(_shares_down(failing[ranked], mending[ranked], crews) @ prices[ranked])

    best = rule = tuple(np.argsort(-prices * mending, kind="stable").tolist())
    solved = len(names) <= _SOLVED
    while solved:
        rivals = permutations(rule) if len(names) <= _ENUMERATED else _exchanges(best)
        rival = min(rivals, key=cost)
        if cost(rival) >= cost(best) * (1 - 1e-10):
            break
        best = rival
    return RepairOrder(
        order=tuple(names[index] for index in best),
        cost=cost(best) if solved else None,
        optimal=len(names) <= _ENUMERATED or crews >= len(names),
        rule_order=tuple(names[index] for index in rule),
        rule_cost=cost(rule) if solved else None,
    )


def _exchanges(order: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [
        (*order[:a], order[b], *order[a + 1 : b], order[a], *order[b + 1 :])
        for a, b in combinations(range(len(order)), 2)
        if b - a <= 2
    ]


def _shares_down(failing: Array, mending: Array, crews: int) -> Array:
    """Each machine's unavailability when they are served in the order given."""
    states = np.arange(2**failing.size)
    bits = 1 << np.arange(failing.size)
    down = (states[:, None] & bits) > 0
    served = down & (down.cumsum(axis=1) <= crews)
    balance = np.zeros((states.size, states.size))
    balance[states[:, None] ^ bits, states[:, None]] = ~down * failing + served * mending
    balance[states, states] = -balance.sum(axis=0)
    balance[0] = balance.max()
    weights = np.linalg.solve(balance, (states == 0).astype(float))
    return np.asarray(weights @ down / weights.sum())
