"""The turbines among which a plan chooses."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.reliability.periods import finite_array

Running = Flags


@dataclass(frozen=True, kw_only=True, eq=False)
class Farm:
    """A wind farm for unit commitment: each turbine runs or rests for a whole period.

    Parameters
    ----------
    energy : array, shape (turbines, periods)
        What each turbine gives if it runs, in the plan's unit of energy.
    min_running, max_running : int
        Limits on the number that run; none unless given.
    switching_weight : float
        Money per squared change in that number from one period to the next.
    initial_running : int, optional
        The number before the first period; without it the first period's change is free.
    dispatch : {"any", "in order", "curtail"}
        ``"any"``: any turbines may run, at their full energy. ``"in order"``: the first so many
        run. ``"curtail"``: those that run may be held below their energy, all in one proportion.

    Examples
    --------
    Two of three turbines are needed for a demand of 15.

    >>> from stanchion.reliability import production
    >>> farm = production.Farm(energy=[[10], [10], [10]], dispatch="in order")
    >>> production.plan(
    ...     demand_mean=[15], demand_std=0, service_level=0.9, production_weight=1, stock_weight=0,
    ...     farm=farm,
    ... ).running[:, 0].tolist()
    [True, True, False]
    """

    energy: ArrayLike
    min_running: int = 0
    max_running: int | None = None
    switching_weight: float = 0.0
    initial_running: int | None = None
    dispatch: Literal["any", "in order", "curtail"] = "any"


class Fleet:
    """A checked ``Farm``."""

    def __init__(self, farm: Farm, periods: int) -> None:
        if not isinstance(farm, Farm):
            raise InputError(f"farm must be a production.Farm, got {type(farm).__name__}")
        self.energy = finite_array("energy", farm.energy)
        if self.energy.ndim != 2 or self.energy.shape[1] != periods or not self.energy.size:
            raise InputError(
                f"energy must have a row of {periods} periods for each turbine, "
                f"got shape {self.energy.shape}"
            )
        size = len(self.energy)
        self.fewest = checks.count("min_running", farm.min_running, least=0)
        most = size if farm.max_running is None else farm.max_running
        self.most = min(checks.count("max_running", most), size)
        if self.fewest > self.most:
            raise InputError(f"min_running is {self.fewest}, but at most {self.most} can run")
        self.weight = checks.non_negative("switching_weight", farm.switching_weight)
        self.before = farm.initial_running
        if self.before is not None:
            self.before = checks.count("initial_running", self.before, least=0, limit=size)
        self.dispatch = checks.choice("dispatch", farm.dispatch, ("any", "in order", "curtail"))

    def first(self, counts: ArrayLike, *, strongest: bool = True) -> Running:
        """So many turbines in each period: the strongest or the weakest, if there is a choice."""
        ranks = np.arange(len(self.energy))[:, None] + np.zeros(self.energy.shape, dtype=int)
        if self.dispatch != "in order":
            ranks = np.argsort(
                -self.energy if strongest else self.energy, axis=0, kind="stable"
            ).argsort(axis=0)
        return np.asarray(ranks < np.asarray(counts))

    def supply(self, running: Running) -> Array:
        return np.asarray((self.energy * running).sum(axis=0))

    def limits(self) -> tuple[Array, Array]:
        """The least and the most that the farm can produce in each period."""
        least = self.supply(self.first(self.fewest, strongest=False))
        return least * (self.dispatch != "curtail"), self.supply(self.first(self.most))

    def check(self, output: Array) -> None:
        """Refuse an output of each turbine that this farm cannot give."""
        counts, running = (output > 0).sum(axis=0), output > 0
        if (over := np.argwhere(output > self.energy * (1 + 1e-9))).size:
            turbine, period = over[0] + 1
            raise InputError(f"output exceeds the energy of turbine {turbine} in period {period}")
        wrong = counts > self.most
        if self.dispatch != "curtail":
            wrong |= counts + (self.energy == 0).sum(axis=0) < self.fewest
            wrong |= (running & (output < self.energy * (1 - 1e-9))).any(axis=0)
        if self.dispatch == "in order":
            later = np.logical_or.accumulate(running[::-1], axis=0)[::-1]
            wrong |= (later & ~running & (self.energy > 0)).any(axis=0)
        if wrong.any():
            raise InputError(
                f"output breaks min_running, max_running or dispatch in period {wrong.argmax() + 1}"
            )

    def switching(self, running: Running) -> float:
        counts = running.sum(axis=0)
        changes = np.diff(counts, prepend=counts[0] if self.before is None else self.before)
        return self.weight * float(changes @ changes)
