"""The spatial structure: members, rigid arms and bodies on supports."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, Number, batch_size, leading, require, stack
from stanchion.fem.frames.algebra import components, length, outer_sum, rigid
from stanchion.fem.frames.components import Body, Member, Node, RigidArm, Support
from stanchion.fem.frames.dof_numbering import Topology
from stanchion.fem.kernels.bending import GAUSS_POINTS, GAUSS_WEIGHTS


@dataclass(frozen=True, eq=False)
class Frame(Description):
    """A space frame: beams with six degrees of freedom a node.

    Each member stretches, twists, and bends in two planes.

    Parameters
    ----------
    nodes : list of Node
        The named points.
    members : list of Member
        The beams between them.
    supports : list of Support
        What holds it.
    bodies : list of Body
        Point masses with rotary inertia.
    arms : list of RigidArm
        Rigid links between nodes.

    Raises
    ------
    InputError
        If a name is not that of one node, or the supports leave a rigid-body motion free.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> nodes = [fem.Node("base"), fem.Node("top", z=80)]
    >>> column = fem.Member("base", "top", fem.TubeSection(6, 0.03), steel)
    >>> frame = fem.Frame(nodes, [column], [fem.Support("base")])
    >>> bent = fem.static(frame, [fem.NodeLoad("top", force=(1e6, 0, 0))])
    >>> round(float(bent.displacement("top")[0]), 4)  # FL³/3EI
    0.3242
    """

    nodes: Sequence[Node]
    members: Sequence[Member]
    supports: Sequence[Support]
    bodies: Sequence[Body] = ()
    arms: Sequence[RigidArm] = ()

    def __post_init__(self) -> None:
        kinds = {
            "nodes": Node,
            "members": Member,
            "supports": Support,
            "bodies": Body,
            "arms": RigidArm,
        }
        for name, kind in kinds.items():
            self._sequence(name, kind)
        if not self.members or not self.supports:
            raise InputError("Frame needs at least one member and one support")
        batch_size(self)
        elements = sum(member.elements for member in self.members)
        limits.enforce("the number of elements", elements, limits.ELEMENTS)
        for index, node in enumerate(self.nodes):
            if self._index[node.name] != index:
                raise InputError(f"Frame has two nodes named {node.name!r}")
        links: list[Member | RigidArm] = [*self.members, *self.arms]
        for link in links:
            self._point(link._label("start"), link.start)
            self._point(link._label("end"), link.end)
        attached: list[Support | Body] = [*self.supports, *self.bodies]
        for part in attached:
            self._point(part._label("at"), part.at)
        for member in self.members:
            self._check_axes(member)
        self._check_restraint()

    @property
    def mass(self) -> Number:
        """Mass of all members [kg], without ``bodies``."""
        total = np.zeros(1)
        for member in self.members:
            areas = member.section._properties(GAUSS_POINTS[:, None]).area
            mean = (GAUSS_WEIGHTS[:, None] * areas).sum(axis=0)
            total = total + mean * member.material.density * length(self._span(member))
        return leading(total, batch_size(self))  # type: ignore[no-any-return]

    @cached_property
    def _index(self) -> dict[str, int]:
        return {node.name: index for index, node in enumerate(self.nodes)}

    @cached_property
    def _topology(self) -> Topology:
        return Topology(list(self._index), self.members, self.arms, self.supports)

    def _point(self, label: str, name: object) -> int:
        """The number of a named node."""
        if not isinstance(name, str) or name not in self._index:
            hint = checks.suggestion(name, self._index)
            raise InputError(f"{label}: the frame has no node named {name!r}; {hint}")
        return self._index[name]

    def _member(self, at: str, toward: str | None) -> tuple[int, int]:
        """The number of the member between two nodes, and which of its ends is at the first."""
        self._point("at", at)
        ends = [
            (index, end, (member.end, member.start)[end])
            for index, member in enumerate(self.members)
            for end in (0, 1)
            if (member.start, member.end)[end] == at
        ]
        found = [(index, end) for index, end, other in ends if toward in (None, other)]
        if len(found) != 1:
            others = ", ".join(repr(other) for *_, other in ends) or "no node"
            raise InputError(f"toward must single out a member from {at!r}; they lead to {others}")
        return found[0]

    def _position(self, name: str) -> Array:
        node = self.nodes[self._index[name]]
        return components([node.x, node.y, node.z])

    def _positions(self) -> Array:
        return np.stack(np.broadcast_arrays(*map(self._position, self._index)))

    def _extent(self) -> Array:
        """The diagonal of the box around all nodes [m]."""
        return length(np.ptp(self._positions(), axis=0))

    def _link_compliance(self) -> Number:
        """The 1/EI [1/(N m²)] of the stiffest real member, against which a link counts as rigid."""
        if not any(np.any(member.material._is_rigid) for member in self.members):
            return 0.0
        rigidities = []
        for member in self.members:
            section = member.section._properties(np.array([[0.5]]))
            inertia = np.minimum(section.inertia_y, section.inertia_z)[0]
            rigidities.append(inertia * member.material._real_young)
        stiffest = stack(rigidities).max(axis=0)
        return 1 / np.where(stiffest > 0, stiffest, np.inf)

    def _span(self, member: Member) -> Array:
        return self._position(member.end) - self._position(member.start)

    def _require(self, holds: Flags, reason: str) -> None:
        require(leading(holds, batch_size(self)), reason.replace("{", "{{").replace("}", "}}"))

    def _check_axes(self, member: Member) -> None:
        span, name = self._span(member), f"the Member from {member.start!r} to {member.end!r}"
        if not np.all(holds := length(span) > 0):
            self._require(holds, f"{name} has no length")
        if member.normal is not None:
            normal = components(member.normal)
            sine = length(np.cross(span, normal, axis=0))
            if not np.all(holds := sine > 1e-6 * length(span) * length(normal)):
                self._require(holds, f"the normal of {name} must not lie along it")

    def _check_restraint(self) -> None:
        """Joints are rigid, so a part is a mechanism only if it can move as one body."""
        pieces: dict[int, list[Support]] = {}
        for support in self.supports:
            pieces.setdefault(self._topology.piece[self._index[support.at]], []).append(support)
        extent = self._extent()
        for supports in pieces.values():
            restraint = np.zeros((6, 6, 1))
            for support in supports:
                holds = components([*support.translation, *support.rotation]) > 0
                holds[support._held] = True
                offset = (self._position(support.at) - self._position(supports[0].at)) / extent
                restraint = restraint + outer_sum(holds.astype(float), rigid(offset))
            self._require(
                np.linalg.eigvalsh(np.moveaxis(restraint, -1, 0))[:, 0] > 1e-12,
                f"the supports leave the frame at {supports[0].at!r} free to move as a rigid body",
            )
