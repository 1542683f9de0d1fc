"""A structure at one instant."""

import numpy as np
import pytest

from stanchion import InputError, fem
from tests.fem.spatial import CRANE_LOADS, bladed, crane
from tests.fem.structures import LIGHT_DAMPING, STEEL, TOP, nrel, oc3

SWAY = [fem.Force(TOP, 6e5, fem.Harmonic(0.2))]
RUN = {"step": 0.02, "duration": 45, "damping": LIGHT_DAMPING}


def test_the_clamped_baseline_in_operation():
    shaft = fem.Tube(
        bottom=0, top=80, diameter=4, thickness=0.035, material=fem.Material(200e9, 7850)
    )
    loads = [
        fem.Force(80, 242e3, fem.Harmonic(0.17)),
        fem.Force(63.2, 22.4e3, fem.Harmonic(0.51)),
        fem.Force(41.6, 18.1e3, fem.Ramp(1)),
        fem.Force(21, 1362.5e3, fem.Harmonic(0.1)),
    ]
    tower, damping = fem.Tower([shaft], [fem.Mass(80, 140e3, 1e7)]), fem.Rayleigh(0.02, 0.002)
    motion = fem.transient(
        tower, loads, step=0.02, duration=100, damping=damping, snapshots=[95.5, 90.0]
    )
    state = motion.along([0, 20, 40, 60, 80], time=90.0)
    assert motion.snapshots == (90.0, 95.5)
    assert state.displacement == pytest.approx(
        [0, 0.025561, 0.092522, 0.186466, 0.293797], abs=2e-6
    )
    assert 1e3 * state.rotation == pytest.approx([0, 2.4346, 4.1401, 5.1426, 5.4796], abs=1e-4)
    assert state.moment / 1e6 == pytest.approx(
        [23.9843, 17.7377, 11.5015, 5.7377, 0.0626], abs=2e-4
    )


@pytest.mark.parametrize("time", [0.0, 0.02, 40.94, 40.96, 45.0])  # the ends of windows among them
def test_a_snapshot_agrees_with_the_histories(time):
    soil = fem.Soil([fem.Sand(36, 1e4, np.linspace(33, 38, 9), 2.4e7)], mudline=-20)
    pile = oc3(soil, -56)
    head = fem.Mass(TOP, 350e3, overhang=-2)
    tower = fem.Tower(pile.tubes, [head], soil, fem.Water(), gravity=True)
    loads = [*SWAY, fem.Force(30, 1e5), fem.Morison(fem.Jonswap(4, 8, seed=2))]
    heights, names = [-31.3, -20, -4.4, 50, TOP], ["displacement", "rotation", "moment", "shear"]
    options = RUN | {"record": heights, "quantities": names}
    motion = fem.transient(tower, loads, snapshots=[time, 7.0], **options)
    plain = fem.transient(tower, loads, tolerance=0, **options)
    state = motion.along(heights, time=time)
    for name in names:
        history = np.stack([getattr(plain, name)(at) for at in heights], axis=1)
        assert np.array_equal(getattr(motion, name)(50), history[:, 3])
        expected = history[..., round(time / 0.02)]
        assert getattr(state, name) == pytest.approx(expected, abs=1e-8 * abs(history).max())


def test_a_slow_load_gives_the_static_sections():
    ramp = fem.Force(TOP, 8e5, fem.Ramp(20))
    options = RUN | {"damping": fem.Rayleigh(mass=4.0), "history": False}
    state = fem.transient(nrel(), [ramp], snapshots=np.array([45.0]), **options).along()
    assert state.moment == pytest.approx(8e5 * (TOP - state.heights), abs=100)
    assert state.von_mises == pytest.approx(fem.static(nrel(), [ramp]).along().von_mises, rel=1e-5)


def test_a_collapsed_sample_is_infinite():
    tower = nrel(young=np.array([210e9, 1e9]), gravity=True)
    state = fem.transient(tower, SWAY, snapshots=[1.0], on_collapse="flag", **RUN).along()
    assert np.isfinite(state.moment[0]).all()
    assert np.isinf(state.moment[1]).all()


def test_along_the_tower_of_a_turbine():
    shaft = fem.Tube(bottom=0, top=41.5, diameter=2.5, thickness=0.012, material=STEEL)
    turbine = fem.turbine(fem.Tower([shaft]), bladed()._blade, overhang=3.0)
    push = np.array([1e4, 3e4])
    state = fem.static(turbine, [fem.NodeLoad("top", (0, push, 0))]).along()
    z, rigidity = state.heights, 210e9 * np.pi * (2.5**4 - 2.476**4) / 64
    assert z[0] == pytest.approx(np.linspace(0, 41.5, 41))
    bend = push[:, None] * z**2 * (3 * 41.5 - z) / (6 * rigidity)
    assert state.displacement[..., 1] == pytest.approx(bend, abs=1e-8)
    assert -state.rotation[..., 0] == pytest.approx(push[:, None] * z * (83 - z) / (2 * rigidity))

    gust = [fem.NodeLoad("hub", (1e4, 2e3, 0), time=fem.Ramp(0.3))]
    motion = fem.transient(turbine, gust, step=0.01, duration=1, snapshots=[0.6])
    assert motion.along().displacement[-1] == pytest.approx(motion.displacement("top")[60])
    assert motion.along(time=0.6).rotation[-1] == pytest.approx(motion.rotation("top")[60])


@pytest.mark.parametrize(
    ("snapshots", "time", "cause"),
    [
        ([46.0], None, "outside the analysis"),
        ([-1.0], None, "outside the analysis"),
        ([1.013], None, "the nearest is 1.02 s"),
        (1.0, None, "list of numbers"),
        (None, 1.0, "snapshots="),
        ([1.0, 2.0], None, "which snapshot"),
        ([1.0, 2.0], 3.0, "nothing was kept at 3 s"),
    ],
)
def test_slips_are_refused(snapshots, time, cause):
    with pytest.raises(InputError, match=cause):
        fem.transient(nrel(), SWAY, snapshots=snapshots, **RUN).along(time=time)


def test_only_a_turbine_has_a_tower():
    with pytest.raises(InputError, match="made by turbine"):
        fem.static(crane(), CRANE_LOADS).along()
    with pytest.raises(InputError, match="snapshots needs"):
        fem.transient(crane(), CRANE_LOADS, step=0.01, duration=1, snapshots=[0.5])
