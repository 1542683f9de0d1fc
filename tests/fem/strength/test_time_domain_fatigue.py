import tracemalloc

import numpy as np
import pytest
import rainflow

from stanchion import AnalysisError, InputError, fem
from tests.fem.structures import TOP, nrel

STEEL = fem.Material(young=210e9, density=7850)
DAMPING = fem.Rayleigh(mass=0.2, stiffness=0.002)
CURVE = fem.SNCurve.dnv("D")


def stepped(top_mass=1e5, **options):
    tubes = [
        fem.Tube(bottom=low, top=low + 25, diameter=4, thickness=wall, material=STEEL, elements=4)
        for low, wall in [(-15, 0.05), (10, 0.02)]
    ]
    return fem.Tower(tubes, [fem.Mass(at=35, mass=top_mass)], water=fem.Water(), **options)


def weather(seed):
    wind = fem.Wind(12, height=35, turbulence=fem.Kaimal(0.16, seed=seed))
    return [fem.Morison(fem.Jonswap(3, 7, seed=seed)), fem.Thrust(35, wind, 40, 0.7)]


def test_damage_is_the_rainflow_packages_on_the_stress_of_a_transient():
    options = {"step": 0.05, "duration": 400, "damping": DAMPING, "record": [-15, 10]}
    found = fem.fatigue(stepped(), weather(3), curve=CURVE, concentration=2, discard=120, **options)
    motion = fem.transient(stepped(), weather(3), **options)
    expected = []
    for height, wall in [(-15, 0.05), (10, 0.02)]:
        modulus = np.pi * (4**4 - (4 - 2 * wall) ** 4) / 32 / 4
        megapascals = 2 * motion.moment(height)[2400:] / modulus / 1e6 * max(wall / 0.025, 1) ** 0.2
        sizes, counts = np.transpose(rainflow.count_cycles(megapascals))
        expected.append(sum(counts / np.maximum(10**12.164 / sizes**3, 10**15.60667 / sizes**5)))
    assert found.damage == pytest.approx(expected, rel=1e-4)
    assert found.life_years == pytest.approx(280 / max(expected) / 31_557_600, rel=1e-4)
    assert found.critical_height == [-15, 10][np.argmax(expected)]


def test_a_slow_sine_gives_the_closed_form_at_the_worst_node():
    load = fem.Force(at=35, value=1e6, time=fem.Harmonic(0.005))
    found = fem.fatigue(
        stepped(), [load], curve=fem.SNCurve(90e6), step=0.5, duration=850, discard=250,
        damping=DAMPING,
    )  # fmt: skip
    stress_range = 2 * 1e6 * 25 / (np.pi * (4**4 - 3.96**4) / 32 / 4)
    assert found.critical_height == 10
    assert found.damage.max() == pytest.approx(3 * (stress_range / 90e6) ** 3 / 2e6, rel=1e-3)


def test_a_batch_equals_its_samples_run_singly():
    seeds, strengths = np.arange(70), np.linspace(70e6, 90e6, 70)
    options = {"step": 0.1, "duration": 30, "discard": 0, "damping": DAMPING, "record": [-15]}
    batch = fem.fatigue(stepped(), weather(seeds), curve=fem.SNCurve(strengths), **options)
    for index in (0, 69):
        alone = fem.fatigue(
            stepped(), weather(index), curve=fem.SNCurve(strengths[index]), **options
        )
        assert batch.life_years[index] == pytest.approx(alone.life_years, rel=1e-9)
    curves = fem.fatigue(stepped(), weather(0), curve=fem.SNCurve(strengths), **options)
    assert curves.life_years == pytest.approx(batch.life_years[0] * (strengths / 70e6) ** 3)


def test_memory_does_not_grow_with_the_record():
    def peak(duration):
        tracemalloc.start()
        fem.fatigue(
            stepped(), weather(np.arange(4)), curve=CURVE, step=0.1, duration=duration,
            discard=0, damping=DAMPING, record=[-15],
        )  # fmt: skip
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(13_000) < 1.1 * peak(1300)


def test_a_collapse_raises_or_leaves_no_life():
    tower = stepped(np.array([1e5, 1e8]), gravity=True)
    options = {"curve": CURVE, "step": 0.1, "duration": 10, "discard": 0}
    with pytest.raises(AnalysisError, match="sample 1"):
        fem.fatigue(tower, weather(0), **options)
    found = fem.fatigue(tower, weather(0), on_collapse="flag", **options)
    assert found.collapsed.tolist() == [False, True]
    assert found.life_years[0] > found.life_years[1] == 0


def test_discarding_everything_is_refused():
    with pytest.raises(InputError, match="discard"):
        fem.fatigue(stepped(), weather(0), curve=CURVE, step=0.1, duration=10, discard=10)


@pytest.mark.filterwarnings("ignore:a step of")
def test_tiny_cycles_on_a_large_mean_do_the_damage_of_the_full_solver():
    ripple = fem.Force(45, 1e3, fem.Harmonic(np.array([0.2, 5, 8, 12])))
    loads = [fem.Force(TOP, 1e6, fem.Ramp(5)), ripple]
    options = {"step": 0.005, "duration": 60, "discard": 45, "damping": fem.Rayleigh(0.7, 0.001)}
    options |= {"curve": CURVE, "record": [0, 30, 60]}
    reduced, full = (fem.fatigue(nrel(), loads, tolerance=t, **options) for t in (1e-4, 0))
    assert reduced.basis_size[:2].all()
    assert reduced.damage == pytest.approx(full.damage, rel=1e-3, abs=0)
