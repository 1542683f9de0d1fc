"""The points of a frame's mesh, and an order of their degrees of freedom for a narrow band."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stanchion.arrays import Indices
from stanchion.errors import InputError
from stanchion.fem.frames.components import Member, RigidArm, Support
from stanchion.fem.solvers.system import row_starts


def _graph(pairs: Indices, size: int) -> Any:
    from scipy.sparse import csr_array

    both = np.concatenate([pairs, pairs[:, ::-1]]).astype(np.int32)
    return csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(size, size))


class Topology:
    """Points are the named nodes, then the inner nodes of each member.

    Of the points that rigid arms join, only one, their master, has degrees of freedom.

    Attributes
    ----------
    index : The point of each name.
    elements : For each member, the two points of each of its elements.
    master, piece, first : For each point: its master, its connected part, and its first unknown.
    start, fixed : The layout of the matrices, and the unknowns that are held.
    """

    def __init__(
        self,
        names: Sequence[str],
        members: Sequence[Member],
        arms: Sequence[RigidArm],
        supports: Sequence[Support],
    ) -> None:
        from scipy.sparse.csgraph import connected_components

        self.index = {name: point for point, name in enumerate(names)}
        self.elements: list[Indices] = []
        count = len(names)
        for member in members:
            inner = range(count, count + member.elements - 1)
            chain = np.array([self.index[member.start], *inner, self.index[member.end]])
            self.elements.append(np.column_stack([chain[:-1], chain[1:]]))
            count = inner.stop

        links = np.array([[self.index[a.start], self.index[a.end]] for a in arms], dtype=np.intp)
        bodies, body = connected_components(_graph(links.reshape(-1, 2), count))
        masters = np.unique(body, return_index=True)[1]
        holders: dict[int, str] = {}
        for support in (support for support in supports if support._held):
            point = self.index[support.at]
            if holders.setdefault(body[point], support.at) != support.at:
                raise InputError(
                    f"rigid arms join {holders[body[point]]!r} and {support.at!r}, so only one "
                    "of them may have fixed degrees of freedom"
                )
            masters[body[point]] = point
        self.master: Indices = masters[body]

        pairs = body[np.concatenate(self.elements)].astype(np.intp)
        self.piece: Indices = connected_components(_graph(pairs, bodies))[1][body]
        grounded = body[[self.index[support.at] for support in supports]]
        for name, point in self.index.items():
            if self.piece[point] not in self.piece[[self.index[s.at] for s in supports]]:
                raise InputError(f"Frame node {name!r} is not connected to any support")
        rank, self.start = _narrowest(pairs, bodies, grounded)
        self.first: Indices = 6 * rank[body]
        held = [self.first[self.index[s.at]] + k for s in supports for k in s._held]
        self.fixed: Indices = np.unique(np.array(held, dtype=np.intp))

    @property
    def size(self) -> int:
        """The number of degrees of freedom."""
        return len(self.start) - 1

    def unknowns(self, points: Indices) -> Indices:
        """The six degrees of freedom that move each point, joined along the last axis."""
        return (self.first[points][..., None] + np.arange(6)).reshape(*points.shape[:-1], -1)


def _narrowest(pairs: Indices, count: int, grounded: Indices) -> tuple[Indices, Indices]:
    """The place of each node, and the layout, for the better of two orders.

    Reverse Cuthill-McKee suits a lattice. On a tree it interleaves the branches, where taking
    each from its tip to its root leaves long rows only at the forks.
    """
    from scipy.sparse.csgraph import depth_first_order, reverse_cuthill_mckee

    roots = np.column_stack([grounded, np.full(len(grounded), count)])
    rooted = _graph(np.concatenate([pairs, roots]), count + 1)
    orders = [
        depth_first_order(rooted, count, return_predecessors=False)[:0:-1],
        reverse_cuthill_mckee(_graph(pairs, count), symmetric_mode=True),
    ]
    layouts = []
    for order in orders:
        rank, leftmost = np.argsort(order), np.arange(count)
        np.minimum.at(leftmost, rank[pairs].max(axis=1), rank[pairs].min(axis=1))
        layouts.append((rank, row_starts(np.repeat(6 * leftmost, 6))))
    return min(layouts, key=lambda layout: layout[1][-1])
