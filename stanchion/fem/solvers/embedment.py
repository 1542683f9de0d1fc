"""The samples of a group, sorted by the nonlinear springs that really hold them.

A group has every spring that any of its samples needs, and the others give it no stiffness. Where
a reduced structure ends and its pile begins must not depend on those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stanchion.arrays import Flags
from stanchion.fem.solvers.system import SpringSet, System, Terms


def _chosen(springs: SpringSet, kept: Flags) -> SpringSet:
    if kept.all():
        return springs
    first, shapes, law, limit = springs
    # A parameter that all springs share, such as a table's deflections, has no row for each.
    fields = vars(law).items()
    rows = {name: x[..., kept, :] for name, x in fields if np.shape(x)[-2:-1] == kept.shape}
    return SpringSet(first[kept], shapes[kept], replace(law, **rows), limit[kept])


def alike(
    system: System, loads: int, outputs: Sequence[Terms]
) -> Iterator[tuple[Flags, System, Sequence[Terms]]]:
    """Each kind of sample: its members, the system with their springs alone, and its outputs."""
    if not system.springs:
        yield np.ones(system.samples, dtype=bool), system, outputs
        return
    tops = np.empty((len(system.springs), system.samples), dtype=np.intp)
    for top, (first, _, law, _) in zip(tops, system.springs, strict=True):
        holds = (law.slopes > 0).any(axis=0)
        top[:] = np.where(holds, first[:, None], system.size).min(axis=0)
    marks = np.vstack([tops.min(axis=0), tops < system.size])
    kinds, kind = np.unique(marks, axis=1, return_inverse=True)
    for index, (tail, *is_held) in enumerate(kinds.T.tolist()):
        kept = [
            (x.first >= tail) & bool(held) for x, held in zip(system.springs, is_held, strict=True)
        ]
        springs = [
            _chosen(*pair) for pair in zip(system.springs, kept, strict=True) if pair[1].any()
        ]
        stays = np.concatenate([np.ones(loads, dtype=bool), *kept, np.ones(4 * system.size, bool)])
        number = np.cumsum(stays) - 1
        own = [Terms(t[stays[s]], number[s[stays[s]]], c[stays[s]]) for t, s, c in outputs]
        yield kind.ravel() == index, replace(system, springs=springs, tail=tail), own
