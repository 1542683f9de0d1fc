"""Lateral loads on a tower, each reduced to point and line actions for the assembler."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stanchion.arrays import Array
from stanchion.fem.core.batch import Number, batch_size, sequence
from stanchion.fem.core.time_functions import History, TimeDependent, TimeFunction, history_of
from stanchion.fem.solvers.system import Bundle
from stanchion.fem.structure.components import Dashpot
from stanchion.fem.structure.tower import Tower


class Point(NamedTuple):
    """A force [N] and a moment [N m] at a height; ``history`` gives (times, samples or 1)."""

    at: Number
    force: Number
    moment: Number
    history: History | Bundle | None


class Line(NamedTuple):
    """A force per metre between two heights.

    ``intensity`` gets heights and diameters of shape (points, samples or 1).
    """

    bottom: Number
    top: Number
    intensity: Callable[[Array, Array], Array]
    history: History | None


class Load(TimeDependent, ABC):
    """Anything that ``static`` and ``transient`` can apply to a tower.

    A subclass is a frozen dataclass that implements ``_actions``. It may override ``_check``,
    ``_steady_actions`` and, if it is periodic in itself, ``highest_frequency``.
    """

    _is_bulky = False  # whether it has many histories for each sample, so that groups must be small

    def _check(self, tower: Tower) -> None:
        """Refuse a load that does not fit the tower; sees the whole batch."""
        if hasattr(self, "at"):
            tower._check_height(self._label("at"), self.at)

    def _dashpots(self, tower: Tower) -> list[Dashpot]:
        """The damping that the load adds to a tower in motion; sees the whole batch."""
        return []

    @abstractmethod
    def _actions(self, tower: Tower) -> Sequence[Point | Line]:
        """What the load does to the tower; sees one group of samples."""

    def _steady_actions(self, tower: Tower) -> Sequence[Point | Line]:
        """The same for a static analysis, which takes every history as 1."""
        return self._actions(tower)


def damped_by(tower: Tower, loads: object) -> Tower:
    """The tower with the dashpots that its loads bring."""
    given = sequence("loads", loads, Load)
    batch_size(tower, given)
    added = [dashpot for load in given for dashpot in load._dashpots(tower)]
    if added:
        tower = copy.copy(tower)
        tower._set("dashpots", (*tower.dashpots, *added))
    return tower


@dataclass(frozen=True, eq=False)
class _PointLoad(Load):
    at: Number
    value: Number
    time: TimeFunction | None = None

    def __post_init__(self) -> None:
        self._expect("time", TimeFunction | None)
        self._numbers("any", "at", "value")


@dataclass(frozen=True, eq=False)
class Force(_PointLoad):
    """A lateral point force on a tower.

    Parameters
    ----------
    at : float
        Its height [m].
    value : float
        The force [N].
    time : Ramp, Harmonic or Series, optional
        A factor on the load in a transient analysis; 1 by default.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> round(fem.static(tower, [fem.Force(at=50, value=1000)]).moment(0))
    50000
    """

    def _actions(self, tower: Tower) -> Sequence[Point]:
        return [Point(self.at, self.value, 0.0, history_of(self.time))]


@dataclass(frozen=True, eq=False)
class Moment(_PointLoad):
    """A point moment on a tower.

    Parameters
    ----------
    at : float
        Its height [m].
    value : float
        The moment [N m]; positive like that of a positive force higher up.
    time : Ramp, Harmonic or Series, optional
        A factor on the load in a transient analysis; 1 by default.

    Examples
    --------
    >>> from stanchion import fem
    >>> tilting = fem.Moment(at=80, value=2e6)
    """

    def _actions(self, tower: Tower) -> Sequence[Point]:
        return [Point(self.at, 0.0, self.value, history_of(self.time))]
