from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from stanchion import InputError, fem, uq

TEN_MINUTES = np.arange(12_000) * 0.05
RIGID = fem.Material(young=1e17, density=1e-3)
TOWER = fem.Tower(
    [fem.Tube(bottom=0, top=90, diameter=5, thickness=0.1, material=RIGID, elements=4)]
)
DISC = 0.5 * 1.225 * np.pi * 60**2
CURVE = fem.ThrustCurve(speeds=[4, 12, 24], coefficients=[0.9, 0.7, 0.1])


def gusty(seed=0, speed=12.0, intensity=0.15, **options):
    return fem.Wind(speed, height=90, turbulence=fem.Kaimal(intensity, seed=seed, **options))


def base_moment(load, duration=600):
    load = replace(load, time=load.time or fem.Ramp(0.05))  # a jolt at t = 0 would ring for ever
    return fem.transient(TOWER, [load], step=0.05, duration=duration, record=[0]).moment(0)


def test_ten_minutes_of_wind_have_the_mean_variance_and_spectrum_asked_for():
    means = np.array([6.0, 20.0])
    speeds = gusty(np.array([1, 2]), means).speeds(TEN_MINUTES)
    assert speeds.mean(axis=1) == pytest.approx(means)
    assert speeds.std(axis=1) == pytest.approx(0.15 * means, rel=1e-4)
    f, density = signal.periodogram(speeds, fs=20)
    scale = 340.2 / means[:, None]
    kaimal = 4 * (0.15 * means[:, None]) ** 2 * scale / (1 + 6 * f * scale) ** (5 / 3)
    assert density[:, 2:600] == pytest.approx(kaimal[:, 2:600], rel=2e-3)


def test_thrust_follows_its_curve_through_coherent_gusts():
    wind = gusty(coherent=True)
    speeds = wind.speeds(TEN_MINUTES)
    expected = 92 * DISC * speeds**2 * np.interp(speeds, [4, 12, 24], [0.9, 0.7, 0.1])
    wind = fem.Wind(12, height=92, turbulence=wind.turbulence)
    moment = base_moment(fem.Thrust(90, wind, 60, CURVE, offset=2))
    assert moment[1:-1] == pytest.approx(expected[1:], rel=1e-5)


def test_a_rotor_feels_the_mean_coherence_of_points_on_its_disc():
    felt = np.sqrt(base_moment(fem.Thrust(90, gusty(), 60, 1.0)) / (90 * DISC))
    ratio = abs(np.fft.rfft(felt[1:]) / np.fft.rfft(gusty().speeds(TEN_MINUTES))) ** 2
    random = np.random.default_rng(0)
    points = (
        60 * np.sqrt(random.random((2, 400_000))) * np.exp(2j * np.pi * random.random((2, 400_000)))
    )
    distances = abs(points[0] - points[1])
    for harmonic in (1, 10, 60):
        decay = 12 * np.hypot(harmonic / 600 / 12, 0.12 / 340.2)
        assert ratio[harmonic] == pytest.approx(np.exp(-decay * distances).mean(), rel=0.02)


def test_drag_follows_the_square_of_a_recorded_wind_and_static_takes_its_mean():
    recorded = fem.Wind(fem.Series([0, 10, 20], [0, 20, 20]))
    unit = fem.static(TOWER, [fem.Drag(fem.Wind(1.0), 0.5)]).moment(0)
    moment = base_moment(fem.Drag(recorded, 0.5, time=fem.Ramp(20)), duration=20)
    assert moment[[100, 300]] == pytest.approx([unit * 10**2 / 4, unit * 20**2 * 3 / 4], rel=1e-6)
    assert fem.static(TOWER, [fem.Drag(recorded, 0.5)]).moment(0) == pytest.approx(unit * 15**2)


def test_static_thrust_by_speed_by_tip_speed_ratio_and_parked():
    def coefficient(speeds, curve):
        thrust = fem.Thrust(90, gusty(speed=speeds), 60, curve)
        return fem.static(TOWER, [thrust]).shear(0) / (DISC * speeds**2)

    speeds = np.array([8.0, 18.0, 40.0])
    parked = fem.ThrustCurve(speeds=CURVE.speeds, coefficients=CURVE.coefficients, parked=0.05)
    assert coefficient(speeds, parked) == pytest.approx([0.8, 0.4, 0.05])
    by_ratio = fem.ThrustCurve(tip_speed_ratios=[0, 10], coefficients=[0, 1], rotor_frequency=0.2)
    assert coefficient(speeds, by_ratio) == pytest.approx(2 * np.pi * 0.2 * 60 / speeds / 10)
    with pytest.raises(InputError, match=r"from 4 to 24.*gives 40.*parked.*sample 2"):
        coefficient(speeds, CURVE)


def test_uq_gives_each_sample_its_own_wind_and_sea():
    def model(seed):
        return {
            "wind": gusty(seed).speeds([100.0])[:, 0],
            "sea": fem.Jonswap(4, 8, seed=seed).elevation([100.0])[:, 0],
        }

    result = uq.monte_carlo(model, {"seed": uq.Seed()}, samples=600, seed=0)
    assert result.std == pytest.approx({"wind": 1.8, "sea": 1.0}, rel=0.1)
    assert abs(np.corrcoef(*result.values.values())[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fem.Kaimal(14, seed=0), "14 %"),
        (lambda: gusty(speed=fem.Series([0], [5])), "its own gusts"),
        (lambda: gusty().speeds([-1, 0]), "not be negative"),
        (lambda: fem.ThrustCurve(coefficients=[1, 1]), "either speeds or"),
        (lambda: fem.ThrustCurve(coefficients=[1, 1], tip_speed_ratios=[1, 2]), "rotor_frequency"),
        (lambda: fem.ThrustCurve(coefficients=[1, 1], speeds=[2, 1]), "must increase"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
