"""Loads on a frame."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stanchion.arrays import Array
from stanchion.fem.core.time_functions import History, TimeDependent, TimeFunction, history_of
from stanchion.fem.frames.algebra import components
from stanchion.fem.frames.components import ZERO, Vector, check_vectors
from stanchion.fem.frames.elements import Beam
from stanchion.fem.frames.frame import Frame


class Action(NamedTuple):
    """Forces that share a history: six on named nodes, and ``Beam.forces`` on numbered members."""

    history: History | None
    nodes: Mapping[str, Array]
    members: Mapping[int, Array]


class FrameLoad(TimeDependent, ABC):
    """Anything that ``static`` and ``transient`` can apply to a frame."""

    @abstractmethod
    def _check(self, frame: Frame) -> None:
        """Refuse a load that does not fit the frame; sees the whole batch."""

    @abstractmethod
    def _action(self, frame: Frame, beams: Sequence[Beam], dynamic: bool) -> Action:
        """What the load does; sees one group of samples. A static history counts as 1."""


@dataclass(frozen=True, eq=False)
class NodeLoad(FrameLoad):
    """A nodal load on a `Frame`.

    Parameters
    ----------
    at : str
        Name of the node.
    force, moment : tuple of 3 floats
        Global components of the force [N] and the moment [N m].
    time : Ramp, Harmonic or Series, optional
        A factor on the load in a transient analysis; 1 by default.

    Examples
    --------
    >>> from stanchion import fem
    >>> thrust = fem.NodeLoad("hub", force=(8e5, 0, 0), time=fem.Ramp(10))
    """

    at: str
    force: Vector = ZERO
    moment: Vector = ZERO
    time: TimeFunction | None = None

    def __post_init__(self) -> None:
        self._expect("time", TimeFunction | None)
        check_vectors(self, "any", "force", "moment")

    def _check(self, frame: Frame) -> None:
        frame._point("NodeLoad at", self.at)

    def _action(self, frame: Frame, beams: Sequence[Beam], dynamic: bool) -> Action:
        return Action(history_of(self.time), {self.at: components([*self.force, *self.moment])}, {})


@dataclass(frozen=True, eq=False)
class MemberLoad(FrameLoad):
    """A uniformly distributed load on a member of a `Frame`.

    Parameters
    ----------
    start, end : str
        Names of the member's two nodes.
    force : tuple of 3 floats
        Global components of the force per length [N/m].
    time : Ramp, Harmonic or Series, optional
        A factor on the load in a transient analysis; 1 by default.

    Examples
    --------
    >>> from stanchion import fem
    >>> own_weight = fem.MemberLoad("root", "tip", force=(0, 0, -3e3))
    """

    start: str
    end: str
    force: Vector
    time: TimeFunction | None = None

    def __post_init__(self) -> None:
        self._expect("time", TimeFunction | None)
        check_vectors(self, "any", "force")

    def _check(self, frame: Frame) -> None:
        frame._point("MemberLoad start", self.start)
        frame._point("MemberLoad end", self.end)
        frame._member(self.start, self.end)

    def _action(self, frame: Frame, beams: Sequence[Beam], dynamic: bool) -> Action:
        index, _ = frame._member(self.start, self.end)
        forces = beams[index].forces(components(self.force)[None, None])
        return Action(history_of(self.time), {}, {index: forces})
