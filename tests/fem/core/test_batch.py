import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from stanchion import AnalysisError, fem
from stanchion.fem.kernels.packing import in_groups
from stanchion.fem.planar.transient import QUANTITIES
from tests.fem.structures import PUSH, TOP, nrel


def responses(vary, soil):
    """Results of a structure in which `vary` scatters every physical number."""
    steel = fem.Material(vary(210e9), vary(7850), vary(80e9))
    joint, top = vary(12.0), vary(60.0)
    tubes = [
        fem.Tube(
            bottom=vary(-25.0),
            top=joint,
            diameter=vary(5.0),
            thickness=vary(0.05),
            material=steel,
            elements=14,
        ),
        fem.Tube(
            bottom=joint,
            top=top,
            diameter=fem.Taper(vary(5.0), vary(3.0)),
            thickness=vary(0.03),
            material=steel,
            elements=9,
        ),
    ]
    base = fem.Springs.fleming(vary(4e11), vary(5.0), vary(6e7), vary(0.3))
    if soil:
        layers = [
            fem.Clay(vary(4.0), vary(7e3), fem.Taper(vary(4e4), vary(2e4)), vary(0.01), vary(0.4)),
            fem.Winkler(vary(3.0), vary(1e7)),
            fem.Sand(vary(40.0), vary(1e4), vary(35.0), vary(2e7)),
        ]
        base = fem.Soil(layers, mudline=vary(-5.0), cyclic=True, scour=vary(3.5))
    tower = fem.Tower(
        tubes,
        [fem.Mass(top, vary(2e5), vary(1e6), vary(1.0)), fem.Mass(vary(30.0), vary(1e4))],
        base,
        fem.Water(vary(6.0), vary(1025.0), vary(1.0)),
        True,
        "timoshenko",
        dashpots=[fem.Dashpot(vary(45.0), vary(1e4))],
    )
    wind, height = fem.Wind(vary(12.0), vary(10.0), vary(0.01)), vary(-10.0)
    loads = [
        fem.Force(vary(20.0), vary(3e5), fem.Harmonic(vary(0.4))),
        fem.Moment(vary(40.0), vary(1e6)),
        fem.Thrust(top, wind, vary(40.0), vary(0.7), fem.Ramp(vary(0.5))),
        fem.Drag(wind, vary(0.6)),
    ]
    bent, modes = fem.static(tower, loads), fem.modal(tower)
    damping = fem.Rayleigh.from_ratio(vary(0.02), vary(0.3), vary(2.0))
    motion = fem.transient(
        tower,
        loads,
        step=0.02,
        duration=1,
        damping=damping,
        record=[top, height],
        quantities=QUANTITIES,
        envelope=True,
    )
    found = [tower.mass, modes.frequencies, modes.shapes, modes.heights, fem.buckling(tower).factor]
    found += [bent.displacement(top), bent.moment(height), bent.stress(joint), bent.peak_stress]
    found += [bent.along([0.0, 25.0]).von_mises, motion.peak_stress, motion.bending_stress(height)]
    return found + [getattr(motion, name)(height) for name in QUANTITIES]


def scatter(chosen, count=11):
    random = np.random.default_rng(3)
    return lambda value: (value * random.uniform(0.85, 1.15, count))[chosen]


@pytest.mark.parametrize("soil", [False, True])
def test_a_batch_equals_its_samples_run_singly(soil):
    batch = responses(scatter(slice(None)), soil)
    for index in 0, 5, 10:
        for together, alone in zip(batch, responses(scatter(index), soil), strict=True):
            assert np.shape(together) == (11, *np.shape(alone))
            np.testing.assert_allclose(
                together[index], alone, rtol=0, atol=1e-9 * np.abs(alone).max()
            )


def test_the_number_of_threads_changes_no_digit(monkeypatch):
    monkeypatch.setenv("STANCHION_THREADS", "1")
    whole = responses(scatter(slice(None), 27), True)
    monkeypatch.setenv("STANCHION_THREADS", "3")
    for expected, found in zip(whole, responses(scatter(slice(None), 27), True), strict=True):
        np.testing.assert_array_equal(found, expected)


def test_many_groups_keep_their_order():
    young = np.linspace(100e9, 300e9, 2501)
    tower = nrel(young=young)
    np.testing.assert_allclose(
        fem.static(tower, PUSH).displacement(TOP), 0.4426273 * 210e9 / young, rtol=1e-6
    )
    np.testing.assert_allclose(
        fem.modal(tower, 1).frequencies[:, 0], 0.3362245 * np.sqrt(young / 210e9), rtol=1e-6
    )


def test_a_large_history_is_whole_and_the_callers_own(monkeypatch):
    monkeypatch.setenv("STANCHION_THREADS", "3")
    force = np.linspace(1e5, 2e5, 1001)
    motion = fem.transient(nrel(), [fem.Force(at=TOP, value=force)], step=0.01, duration=10)
    motion.displacement(TOP)[:] = 0
    sway = motion.displacement(TOP)
    np.testing.assert_allclose(np.abs(sway).max(axis=1), motion.peak_displacement(TOP))
    np.testing.assert_allclose(sway, np.outer(force / force[0], sway[0]), atol=1e-8)


def test_the_first_group_at_fault_is_reported_whichever_fails_first(monkeypatch):
    monkeypatch.setenv("STANCHION_THREADS", "2")
    later_failed = threading.Event()

    def work(part):
        if part.start == 0:
            assert later_failed.wait(30)
        later_failed.set()
        raise AnalysisError("no answer", samples=[1])

    with pytest.raises(AnalysisError) as caught:
        in_groups(work, 64, 1, most=8)
    assert caught.value.samples == (1,)


def test_scalars_give_scalars_and_a_batch_of_one_keeps_its_axis():
    assert type(fem.static(nrel(), PUSH).displacement(TOP)) is float
    assert fem.static(nrel(), [fem.Force(TOP, np.ones(1))]).peak_stress.shape == (1,)
    assert fem.static(nrel(), PUSH).moment(np.array([0, 7.6])) == pytest.approx([7.008e7, 6.4e7])


def test_descriptions_keep_their_own_copy_and_results_travel():
    value = np.array([8e5, 4e5])
    load = fem.Force(TOP, value)
    value[:] = np.nan
    bent = pickle.loads(pickle.dumps(fem.static(nrel(), [load])))
    assert bent.displacement(TOP) == pytest.approx([0.4426273, 0.22131365])


def test_analyses_may_run_in_the_users_threads():
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: fem.modal(nrel()).frequencies[0], range(8)))
    assert found == pytest.approx([0.3362245] * 8)


def test_a_second_process_compiles_nothing():
    responses(scatter(0), True)
    script = """
from numba.core import event
from tests.fem.core.test_batch import responses, scatter
with event.install_recorder("numba:compile") as compiled:
    responses(scatter(slice(None)), True)
print(len(compiled.buffer))
"""
    root = __file__.rsplit("tests", 1)[0]
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "0"
