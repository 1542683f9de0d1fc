import numpy as np
import pytest

from stanchion import fem

STIFF = fem.Material(young=210e12, density=1)
PILE = fem.Tower(
    [fem.Tube(bottom=-30, top=5, diameter=10, thickness=0.1, material=STIFF, elements=4)],
    water=fem.Water(added_mass=0),
)


def morison(waves, **options):
    return fem.Morison(waves, drag=0, stretching="none", **options)


def test_force_and_moment_of_maccamy_and_fuchs():
    wave = fem.Airy(2, np.array([4.0, 6, 10]))
    bent = fem.static(PILE, [morison(wave, diffraction=True)])
    # These figures have g = 9.81 m/s², which moves them by up to 0.08 %.
    assert bent.shear(-30) == pytest.approx([836.53e3, 1542.02e3, 1426.64e3], rel=1e-3)
    assert bent.moment(-30) == pytest.approx([21.7734e6, 33.4217e6, 24.2288e6], rel=1e-3)


def test_each_harmonic_of_a_sea_has_its_own_coefficient():
    sea = fem.Jonswap(1, 6, seed=0)
    spectra = []
    for diffraction in False, True:
        loads = [morison(sea, diffraction=diffraction, time=fem.Ramp(1e-3))]
        damping = fem.Rayleigh(stiffness=0.125 / 2)
        motion = fem.transient(PILE, loads, step=0.125, duration=600, damping=damping, record=[-30])
        spectra.append(abs(np.fft.rfft(motion.moment(-30)[:-1]))[[150, 100, 60]])
    assert 2 * spectra[1] / spectra[0] == pytest.approx([1.05925, 1.95727, 2.05431], rel=0.01)
