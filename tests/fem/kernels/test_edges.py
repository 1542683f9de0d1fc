"""Legal input at the edges. Kernels check no bounds, so their arrays are fenced with NaN here."""

import sys
from itertools import pairwise

import numpy as np
import pytest

from stanchion import AnalysisError, fem
from stanchion.fem.core.batch import take
from stanchion.fem.kernels import packing
from tests.fem.structures import COLUMN_EI, column, tube

FENCE = 1024


@pytest.fixture
def fenced(monkeypatch):
    """A read past the end of a work array spoils the result, and a write fails the test."""
    rooms, plain = [], packing.blank

    def blank(samples, rows):
        zeros = plain(samples, rows)
        rooms.append(np.pad(zeros.ravel(), FENCE, constant_values=np.nan))
        return rooms[-1][FENCE:-FENCE].reshape(zeros.shape)

    for name, module in list(sys.modules.items()):
        if name.startswith("stanchion.fem") and getattr(module, "blank", None) is plain:
            monkeypatch.setattr(module, "blank", blank)
    yield
    assert rooms
    assert all(np.isnan(np.r_[room[:FENCE], room[-FENCE:]]).all() for room in rooms)


def odd_case(chance, size):
    """Few elements, slivers of tube and soil, and things at the very base or top."""

    def pick(*options):
        return options[chance.integers(len(options))]

    def varied(value):
        return pick(value, value, value * chance.uniform(0.8, 1.2, size))

    def height():
        return pick(-20.0, 50.0, 10.0, varied(20.0))

    def layer(thickness):
        return pick(
            fem.Winkler(thickness, varied(2e7)),
            fem.Sand(thickness, 1e4, varied(35.0), 2e7),
            fem.Clay(thickness, 7e3, varied(5e4), 0.01),
            fem.PYTable(thickness, [0.01], [5e5]),
        )

    joints = pick([-20, 50], [-20, 10, 50], [-20, 10, 10.001, 50])
    tubes = [
        tube(low, high, thickness=varied(0.04), elements=pick(1, 1, 3))
        for low, high in pairwise(joints)
    ]
    layers = [layer(varied(pick(1e-6, 0.3, 30.0))) for _ in range(chance.integers(3))]
    soil = fem.Soil([*layers, layer(40)], varied(2.0), pick(True, False), pick("free", "clamped"))
    tower = fem.Tower(
        tubes,
        [fem.Mass(height(), 1e5 * chance.uniform(0.8, 1.2, size))],
        pick(soil, soil, fem.Clamped(), fem.Springs(varied(1e9), 9e10)),
        pick(None, fem.Water(level=pick(-30, 5, 99))),
        pick(np.True_, False),
        pick("euler", "timoshenko"),
        dashpots=pick([], [fem.Dashpot(height(), pick(0, 1e4))]),
    )
    loads = [fem.Force(height(), varied(1e5), pick(None, fem.Ramp(0.1))) for _ in range(pick(0, 2))]
    return tower, tuple(loads), height()


def answers(tower, loads, at):
    bent = fem.static(structure=tower, loads=loads)
    motion = fem.transient(tower, loads, step=0.02, duration=0.4, record=[at], envelope=True)
    modes = fem.modal(structure=tower, modes=2)
    return (
        bent.displacement(at),
        bent.shear(at),
        motion.moment(at),
        motion.peak_stress,
        modes.frequencies,
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_last_sample_of_an_odd_batch_equals_its_run_alone(fenced, seed):
    size = (1, 7, 8, 9, 16, 17)[seed % 6]
    case = odd_case(np.random.default_rng(seed), size)
    for whole, alone in zip(answers(*case), answers(*take(case, slice(-1, None))), strict=True):
        assert np.isfinite(whole).all()
        assert whole[-1] == pytest.approx(alone[0], rel=1e-6, abs=1e-6)


def test_one_element_has_the_two_modes_of_its_cubic(fenced):
    per_metre = 7850 * np.pi * 0.04 * 3.96
    omega = np.array([3.53273, 34.8069]) * np.sqrt(COLUMN_EI / per_metre / 50**4)
    frequencies = fem.modal(fem.Tower([tube(elements=1)]), modes=2).frequencies
    assert frequencies == pytest.approx(omega / (2 * np.pi), rel=1e-5)


def test_the_finest_mesh_loses_a_billionth_an_element():
    bent = fem.static(column(tube(elements=20_000)), [fem.Force(50, 1e5)])
    assert bent.displacement(50) == pytest.approx(1e5 * 50**3 / 3 / COLUMN_EI, rel=2.1e-5)


@pytest.mark.filterwarnings("ignore::stanchion.StanchionWarning")
def test_waves_whose_phase_overflows_are_refused():
    waves = fem.Morison(fem.Airy(height=1, period=1e-308))
    with pytest.raises(AnalysisError, match="out of range"):
        fem.transient(column(water=fem.Water(level=20)), [waves], step=0.1, duration=1)
