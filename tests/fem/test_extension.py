"""A soil layer and a load that are defined outside the package work in every analysis."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import InputError, StanchionWarning, fem
from stanchion.fem.loads.base import Load, Point
from stanchion.fem.soil.base import Layer, Reaction
from stanchion.fem.solvers.spring_laws import Linear, Tanh
from tests.fem.structures import column, tube


@dataclass(frozen=True, eq=False)
class Grout(Layer):
    """Resists displacement and rotation, the second along a curve."""

    thickness: float
    lateral: float
    rotational: float
    unit_weight: float = 0.0

    def _reactions(self, ground):
        ones = np.ones_like(ground.depth)
        turning = Tanh(self.rotational * ones, 1e15 * ones)
        return [Reaction(Linear(self.lateral * ones)), Reaction(turning, on="rotation")]


@dataclass(frozen=True, eq=False)
class Shaker(Load):
    at: float
    frequency: float

    def highest_frequency(self):
        return self.frequency

    def _actions(self, tower):
        return [Point(self.at, 1e5, 0.0, lambda t: np.sin(2 * np.pi * self.frequency * t[:, None]))]


def test_a_layer_from_outside_holds_a_rigid_pile_as_its_closed_form_says():
    length, k, c, force = 2.0, np.array([1e5, 3e5]), 4e4, 10.0
    pile = fem.Tower([tube(-length, 0, elements=4)], foundation=fem.Soil([Grout(length, k, c)]))
    bent = fem.static(pile, [fem.Force(0, force)])
    rotation = force * length / 2 / (k * length**3 / 12 + c * length)
    assert bent.rotation(0) == approx(rotation, rel=1e-4)
    assert bent.displacement(-1) == approx(force / (k * length), rel=1e-4)
    # Half-way down, the moment is that of the upper half's two reactions and of the force.
    assert bent.moment(-1) == approx(force * 0.75 - k * rotation / 3 - c * rotation, rel=1e-4)
    assert bent.moment(-length) == approx(0, abs=1e-4)
    assert pile.foundation.layers[0].label == "Grout"
    assert pile.foundation.boundaries == [0, -length]


def test_a_load_from_outside_moves_a_tower_and_doubts_a_long_step():
    own, built_in = (
        fem.transient(column(), [load], step=0.02, duration=2).displacement(50)
        for load in (Shaker(50, 0.2), fem.Force(50, 1e5, fem.Harmonic(0.2)))
    )
    assert own == approx(built_in)
    with pytest.warns(StanchionWarning, match="too long to follow Shaker at 9 Hz"):
        fem.transient(column(), [Shaker(50, 9)], step=0.02, duration=2)


def test_errors_list_the_public_classes():
    with pytest.raises(InputError, match="must be Ramp or Harmonic or Series or None, got ufunc"):
        fem.Force(0, 1, np.sin)
    with pytest.raises(InputError, match=r"must be .*Winkler or Sand or Clay or"):
        fem.Soil(["sand"])
