import numpy as np
import pytest

from stanchion import InputError, StanchionWarning, fem
from stanchion.fem.loads.rotor import azimuthal_coherence
from tests.fem.offshore import MUDLINE, RAYLEIGH, TURBINE, clamped_monopile

ROTOR = TURBINE["rotor"]
STIFF = fem.Material(young=1e15, density=0)
RIGID = fem.Tower(
    [fem.Tube(bottom=0, top=150, diameter=10, thickness=1, material=STIFF, elements=1)]
)


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (0, (0.6502, 0.2282, 0.0263)),
        (3, (0.0071, 0.0212, 0.0153)),
        (6, (0.0012, 0.0044, 0.0074)),
        (9, (0.0004, 0.0016, 0.0038)),
    ],
)
def test_coherence_round_the_disc(n, expected):
    assert azimuthal_coherence(n, np.array([0.5, 2, 8])) == pytest.approx(expected, abs=1.2e-4)


def thrust(speed, curve, seed=0, **options):
    gusts = fem.Kaimal(0.14 * (0.75 + 5.6 / speed), seed=seed)
    return fem.Thrust(150, fem.Wind(speed, 150, turbulence=gusts), 120, curve, **options)


# OpenFAST with ROSCO on the IEA 15 MW [kN]: deviation from 0.25 to 0.45 Hz, and DEL for m = 4
@pytest.mark.parametrize(
    ("speed", "rpm", "band", "load", "within"),
    [(8, 5.68, 37.9, 389, 0.35), (14, 7.56, 73.4, 353, 0.2), (20, 7.56, 87.2, 405, 0.2)],
)
def test_thrust_is_near_openfasts(shared, speed, rpm, band, load, within):
    curve = fem.read_thrust_curve(shared / "fem/data/thrust/IEA-15-240-RWT_thrust.csv")
    rotor = thrust(speed, curve, np.arange(8), rotor=ROTOR, dashpot=200e3 * rpm / 7.56)
    motion = fem.transient(RIGID, [rotor], step=0.1, duration=600, quantities=["shear"])
    force = motion.shear(150)[:, 1:] / 1e3
    variance = 2 * abs(np.fft.rfft(force) / 6000) ** 2
    in_band = np.sqrt(variance[:, 150:271].sum(axis=1)).mean()
    ranges = np.mean([(c.counts @ c.ranges**4 / 600) ** 0.25 for c in map(fem.rainflow, force)])
    assert in_band == pytest.approx(band, rel=0.15)
    assert ranges == pytest.approx(load, rel=within)


def test_the_rotor_model_damps_the_tower_and_needs_no_warning(recwarn):
    options = {"curve": MUDLINE.curve, "step": 0.1, "duration": 60, "discard": 20, "record": [-30]}
    wind, kick = fem.Wind(14, 130), fem.Force(130, 1e6)
    steady = fem.Thrust(130, wind, 120, TURBINE["thrust"])
    turning = fem.Thrust(130, wind, 120, TURBINE["thrust"], rotor=ROTOR, dashpot=1e5)
    damped = clamped_monopile(dashpots=[fem.Dashpot(130, 1e5)])
    expected = fem.fatigue(damped, [steady, kick], **options).damage
    assert fem.fatigue(clamped_monopile(), [turning, kick], **options).damage == expected

    gusty = fem.Wind(14, 130, turbulence=fem.Kaimal(0.15, seed=0))
    loads = [fem.Thrust(130, gusty, 120, TURBINE["thrust"], rotor=ROTOR, dashpot=1e5)]
    fem.fatigue(clamped_monopile(), loads, damping=RAYLEIGH, **options)
    assert not [found for found in recwarn if found.category is StanchionWarning]


def test_a_parked_rotor_has_no_blade_passing_load():
    curve = fem.ThrustCurve(speeds=[3, 25], coefficients=[0.8, 0.05], parked=0.02)
    shears = [
        fem.transient(RIGID, [load], step=0.1, duration=30, quantities=["shear"]).shear(150)
        for load in (thrust(30, curve), thrust(30, curve, rotor=ROTOR, dashpot=2e5))
    ]
    assert shears[1] == pytest.approx(shears[0])


def test_the_rotor_model_needs_its_slope():
    with pytest.raises(InputError, match="both rotor and dashpot"):
        thrust(10, 0.8, rotor=ROTOR)
