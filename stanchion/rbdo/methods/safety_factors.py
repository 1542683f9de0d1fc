"""Design by safety factors: given ones, and Kharmanda's optimum ones."""

import numpy as np

from stanchion import checks
from stanchion.errors import InputError
from stanchion.rbdo.search.inverse_form import retreat_from_collapse
from stanchion.rbdo.search.state import FixedPoints, Search


def ddo(search: Search) -> None:
    """Deterministic design optimisation (DDO) at the mean inputs, with given safety factors."""
    space, limits = search.space, search.limits
    at_mean = limits.at(space.mean(len(limits.u)))
    outputs = [name for name in space.layout.shapes if name is not None]
    factors = np.ones((len(limits.u), len(space.arguments)))
    reserves = np.zeros(len(limits.u))
    factored = limits.random if limits.random.any() else ~limits.random  # no targets: every margin
    for name, factor in search.safety_factors.items():
        checks.choice("input or margin in safety_factors", name, [*space.inputs, *outputs])
        if name in space.inputs and name in outputs:
            raise InputError(f"safety_factors: {name!r} names both an input and a margin")
        if name in outputs:
            capacity = (space.problem.capacities or {}).get(name, 1.0)
            owned = [space.owners[column] == name for column in limits.columns]
            reserves[owned] = capacity * (1 - 1 / factor)
            continue
        # Each limit state takes the mean times the factor or over it, whichever harms it.
        up, down = np.ones((2, len(space.arguments)))
        index = space.arguments.index(name)
        up[index], down[index] = factor, 1 / factor
        raised, lowered = (space.values(search.z, at_mean.u, limits.columns, f) for f in (up, down))
        factors[factored, index] = np.where(lowered < raised, 1 / factor, factor)[factored]
    search.constraints = margins = FixedPoints(space, at_mean, factors=factors, reserves=reserves)
    try:
        search.sqp().solve(margins)
    finally:
        search.probes = [(search.z, margins)]
    _refuse_unscaled(search, FixedPoints(space, at_mean, factors=factors))


def _refuse_unscaled(search: Search, margins: FixedPoints) -> None:
    """A factor on a margin in pascals would otherwise pass for a reserve of a tenth of a pascal."""
    space = search.space
    slopes = np.linalg.norm(margins.slopes(search.z)[0], axis=1)
    rows = zip(search.limits.columns, margins.values(search.z), slopes, strict=True)
    for column, value, slope in rows:
        name = space.owners[column]
        unscaled = name not in (space.problem.capacities or {}) and (value > 1 or slope > 50)
        if name in search.safety_factors and unscaled:
            raise InputError(
                f"a safety factor on {name!r} needs its capacity, since that margin is not "
                "1 − demand / capacity; give the problem's capacities="
            )


def osf(search: Search) -> None:
    """Optimum safety factors (OSF): uᵢ = ∓β √(|∂g/∂uᵢ| / Σ|∂g/∂uₖ|) at the DDO optimum."""
    space, limits, sqp = search.space, search.limits, search.sqp()
    median = limits.at(0 * limits.u)
    sqp.solve(FixedPoints(space, median))
    deterministic = search.z, FixedPoints(space, median)
    dg_du = space.linear(search.z, median.u, limits.columns, dg_dz=False).dg_du
    shares = abs(dg_du) / np.maximum(abs(dg_du).sum(axis=1, keepdims=True), 1e-300)
    aimed = limits.at(-np.sign(dg_du) * limits.beta[:, None] * np.sqrt(shares))
    for _ in range(4):  # a design that collapses at those points gets there in stages
        search.limits = retreat_from_collapse(space, search.z, aimed)
        sqp.solve(FixedPoints(space, search.limits))
        search.probes = [(search.z, FixedPoints(space, search.limits)), deterministic]
        if np.array_equal(search.limits.u, aimed.u, equal_nan=True):
            return
