"""The weight of masses that hang beside a tower's axis, and the lean that it gives the tower."""

from collections.abc import Sequence

import numpy as np

from stanchion.fem.core.constants import GRAVITY
from stanchion.fem.loads.base import Force, Load, Moment
from stanchion.fem.planar.assembly import Model, Plan, Quantity
from stanchion.fem.planar.mesh import Sites
from stanchion.fem.solvers.static_eigen import equilibrium
from stanchion.fem.solvers.system import Terms, evaluate, terms_of
from stanchion.fem.structure.tower import Tower


def weight_moments(tower: Tower) -> tuple[Load, ...]:
    """The moment of each overhanging weight; none without gravity."""
    # A batch counts even where it is zero, so that a sample has the same loads among any others.
    masses = [x for x in tower.masses if tower.gravity and (np.ndim(x.overhang) or x.overhang)]
    return tuple(Moment(mass.at, GRAVITY * mass.mass * mass.overhang) for mass in masses)


def lean_carrier(tower: Tower) -> tuple[Load, ...]:
    """For a tower that leans, a last load of zero, whose constant history carries the lean."""
    return (Force(tower.top, 0.0),) if weight_moments(tower) else ()


def lean(model: Model, wanted: Sequence[tuple[Quantity, Sites]]) -> list[Terms]:
    """What the tower at rest adds to the outputs of a transient.

    As a load, the weight would jolt the tower at t = 0. So the motion is taken about the lean.
    """
    if not (moments := weight_moments(model.tower)):
        return []
    plan = Plan(model.tower, moments, False, model.mesh.counts.tolist(), model._tail)
    at_rest = Model(plan, slice(0, model.samples))
    signals, _ = equilibrium(at_rest.system(), at_rest.loading())
    terms, first = [], 0
    for quantity, sites in wanted:
        count = int(sites.owner[-1]) + 1
        if quantity not in ("velocity", "acceleration"):
            values = evaluate(at_rest.output(quantity, sites), signals, count)
            terms.append(terms_of(first + np.arange(count), model.signals.histories - 1, values))
        first += count
    return terms
