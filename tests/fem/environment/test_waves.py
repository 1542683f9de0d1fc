from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, signal

from stanchion import InputError, fem
from stanchion.fem.environment.waves import wave_number

G, RHO, DEPTH = 9.80665, 1025.0, 20.0
STEEL = fem.Material(2e11, 7850)
TEN_MINUTES = np.arange(6000) * 0.1


def pile(diameter=5.0, depth=DEPTH):
    """So stiff and light that its base moment follows the load."""
    rigid = fem.Material(young=1e16, density=1.0)
    tube = fem.Tube(
        bottom=-depth, top=15, diameter=diameter, thickness=0.1, material=rigid, elements=6
    )
    return fem.Tower([tube], water=fem.Water(added_mass=0))


def base_moment(load, tower=None, step=0.1, duration=10):
    tower = tower or pile()
    load = replace(load, time=load.time or fem.Ramp(step))  # a jolt at t = 0 would ring for ever
    options = {"step": step, "duration": duration, "record": [tower.bottom]}
    return fem.transient(tower, [load], **options).moment(tower.bottom)


def dispersion(period):
    return optimize.brentq(
        lambda k: G * k * np.tanh(k * DEPTH) - (2 * np.pi / period) ** 2, 1e-4, 9
    )


def moment_by_quadrature(time, height, period, stretched, diameter=lambda z: 5.0, current=0.0):
    k, omega = dispersion(period), 2 * np.pi / period
    wetted = DEPTH + stretched * height / 2 * np.cos(omega * time)

    def about_the_bed(z):
        amplitude = omega * height / 2 * np.cosh(k * z * DEPTH / wetted) / np.sinh(k * DEPTH)
        w, rate = (
            amplitude * np.cos(omega * time) + current,
            -omega * amplitude * np.sin(omega * time),
        )
        d = diameter(z)
        return z * RHO * (2 * np.pi * d**2 / 4 * rate + 0.35 * d * w * abs(w))

    return integrate.quad(about_the_bed, 0, wetted)[0]


@given(st.floats(0.01, 20), st.floats(0.5, 5000))
def test_the_wave_number_solves_the_dispersion_relation(omega, depth):
    k = wave_number(omega, depth)
    assert G * k * np.tanh(k * depth) == pytest.approx(omega**2, rel=1e-13)


@pytest.mark.parametrize("stretching", ["wheeler", "none"])
@pytest.mark.parametrize(("height", "period"), [(8, 10), (0.5, 2)])
def test_the_moment_of_an_airy_wave_through_time(stretching, height, period):
    tapered = pile(fem.Taper(6.5, 3.0))
    load = fem.Morison(fem.Airy(height, period), stretching=stretching, current=0.5)
    expected = [
        moment_by_quadrature(
            t, height, period, stretching == "wheeler", lambda z: 6.5 - z / 10, 0.5
        )
        for t in np.arange(1, 41) * period / 40
    ]
    found = base_moment(load, tapered, period / 40, period)[1:]
    assert found == pytest.approx(expected, abs=2e-4 * np.ptp(expected))


def test_static_inertia_and_drag_have_their_closed_forms():
    k, wave = dispersion(10), fem.Airy(4, 10)
    loads = [fem.Morison(wave, np.array([0, 0.7]), np.array([2, 0]), stretching="none")]
    inertia = 2 * RHO * np.pi * 25 / 4 * G * 2 * np.tanh(k * DEPTH)
    drag = 0.7 * RHO * 5 * G * 16 / 16 * (1 + 2 * k * DEPTH / np.sinh(2 * k * DEPTH))
    assert fem.static(pile(), loads).shear(-DEPTH) == pytest.approx([inertia, drag], rel=1e-6)


def test_static_takes_the_instant_of_the_greatest_moment():
    best = optimize.minimize_scalar(
        lambda t: -moment_by_quadrature(t, 10, 12, True), bounds=(-6, 0)
    )
    bent = fem.static(pile(), [fem.Morison(fem.Airy(10, 12), time=fem.Ramp(5))])
    assert bent.moment(-DEPTH) == pytest.approx(-best.fun, rel=1e-5)


def test_the_load_varies_smoothly_with_the_height_of_a_step():
    steps, steel = np.linspace(-15, -2, 27), fem.Material(2e11, 7850)
    tubes = [
        fem.Tube(bottom=bottom, top=top, diameter=diameter, thickness=0.06, material=steel)
        for bottom, top, diameter in [(-DEPTH, steps, 6), (steps, 10, 7)]
    ]
    load = fem.Morison(fem.Airy(4, 8), drag=0, stretching="none")
    moments = fem.static(fem.Tower(tubes, water=fem.Water()), [load]).moment(-DEPTH)
    k, z = dispersion(8), np.r_[0, DEPTH + steps, DEPTH]
    integral = z * np.sinh(k * z) / k - np.cosh(k * z) / k**2  # of z cosh kz
    squares = 36 * (integral[1:-1] - integral[0]) + 49 * (integral[-1] - integral[1:-1])
    expected = 2 * RHO * np.pi / 4 * 2 * (2 * np.pi / 8) ** 2 / np.sinh(k * DEPTH) * squares
    assert moments == pytest.approx(expected, rel=3e-3)
    assert (np.diff(moments) < 0).all()


def test_the_spectrum_is_the_published_one():
    f = np.linspace(0.06, 0.6, 50)
    peak = 3.3 ** np.exp(-((f - 0.1) ** 2) / (2 * (np.where(f <= 0.1, 0.07, 0.09) * 0.1) ** 2))
    moskowitz = 5 / 16 * 4**2 * 0.1**4 / f**5 * np.exp(-1.25 * (0.1 / f) ** 4)
    published = (1 - 0.287 * np.log(3.3)) * moskowitz * peak  # its norm is itself an approximation
    assert fem.Jonswap(4, 10, seed=0).spectrum(f) == pytest.approx(published, rel=3e-3)
    assert fem.Jonswap(4, 10, seed=0, gamma=1).spectrum(f) == pytest.approx(moskowitz, rel=2e-4)


def test_ten_minutes_of_sea_have_the_variance_and_spectrum_asked_for():
    sea = fem.Jonswap(np.array([2.0, 6.0]), np.array([5.0, 12.0]), seed=np.array([4, 5]))
    surface = sea.elevation(TEN_MINUTES)
    assert 4 * surface.std(axis=1) == pytest.approx([2, 6], rel=2e-4)
    f, density = signal.periodogram(surface, fs=10)
    band = (f > 0.05) & (f < 0.5)
    assert density[:, band] == pytest.approx(sea.spectrum(f[band]), rel=3e-3, abs=1e-9)


def test_a_long_sea_is_smooth_keeps_its_variance_and_never_repeats():
    surface = fem.Jonswap(4, 8, seed=np.arange(200)).elevation(np.arange(5200) * 0.25)
    assert surface[:, 2400:2520].var() == pytest.approx(1, abs=0.1)  # where segments hand over
    steps = np.diff(surface).std(axis=0)
    assert steps.max() < 1.3 * steps.mean()
    assert abs(np.mean(surface[:, :2400] * surface[:, 2400:4800])) < 0.05


def test_a_sea_depends_on_its_seed_alone():
    times = np.arange(0, 1300, 0.3)
    batch = fem.Jonswap(4, 8, seed=np.array([7, 2**53 - 1])).elevation(times)
    assert fem.Jonswap(4, 8, seed=7).elevation(times[2001::7]) == pytest.approx(batch[0, 2001::7])
    far = fem.Jonswap(4, 8, seed=7).elevation([0, 9e7])  # and nothing in between is made
    assert far[0] == pytest.approx(batch[0, 0])
    assert abs(np.corrcoef(batch)[0, 1]) < 0.3


def test_the_inertia_load_of_a_sea_follows_its_surface_across_windows_and_segments():
    sea = fem.Jonswap(3, 8, seed=1)
    load = fem.Morison(sea, drag=0, stretching="none")
    moment = base_moment(load, step=0.1, duration=700)
    f = np.arange(1, 601) / 600
    k = np.array([dispersion(1 / frequency) for frequency in f])
    lever = DEPTH - np.tanh(k * DEPTH / 2) / k
    transfer = 2j * RHO * np.pi * 25 / 4 * G * np.tanh(k * DEPTH) * lever
    expected = np.fft.irfft(
        np.r_[0, np.fft.rfft(sea.elevation(TEN_MINUTES))[1:601] * transfer], 6000
    )
    assert moment[1:6000] == pytest.approx(expected[1:], abs=3e-3 * expected.std())
    assert base_moment(load, step=0.2, duration=700) == pytest.approx(
        moment[::2], abs=1e-3 * expected.std()
    )


def test_a_batch_of_depths_equals_its_samples():
    depths = np.array([15.0, 25.0])
    load = fem.Morison(fem.Jonswap(3, 8, seed=1), time=fem.Ramp(5))
    batch = base_moment(load, pile(depth=depths))
    for moment, depth in zip(batch, depths, strict=True):
        assert moment == pytest.approx(base_moment(load, pile(depth=depth)), rel=1e-6, abs=1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fem.Jonswap(2, 8, seed=1.5), "seed must be a whole number"),
        (lambda: fem.Jonswap(2, 8, seed=[1, 2]), "seed must be a whole number"),
        (lambda: fem.Jonswap(2, 8, seed=np.array([1, -1])), "sample 1"),
        (lambda: fem.Jonswap(np.ones(3), 8, seed=np.arange(2)), "one length"),
        (lambda: fem.Jonswap(2, 0.125, seed=0), "peak_period"),
        (lambda: fem.static(pile(), [fem.Morison(fem.Jonswap(2, 8, seed=0))]), "no static load"),
        (lambda: fem.static(pile(), [fem.Morison(fem.Airy(25, 12))]), "below the water depth"),
        (lambda: fem.static(fem.Tower(pile().tubes), [fem.Morison(fem.Airy(2, 8))]), "with water"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_seed_gives_its_sum_of_harmonics_across_a_handover():
    sea, f = fem.Jonswap(3, 5, seed=11), np.arange(1, 601) / 600
    times = np.arange(590 * 8, 640 * 8) / 8  # on the grid, where nothing is interpolated
    turns = [np.random.default_rng([1, segment, 11]).random(600) for segment in (0, 1)]
    earlier, later = (
        np.cos(2 * np.pi * (np.outer(times, f) + turn)) @ np.sqrt(2 * sea.spectrum(f) / 600)
        for turn in turns
    )
    angle = np.pi / 2 * np.sin(np.pi / 2 * np.clip((times - 600) / 30, 0, 1)) ** 2
    expected = np.cos(angle) * earlier + np.sin(angle) * later
    assert sea.elevation(times) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("waves", [fem.Airy, partial(fem.Jonswap, seed=1)])
def test_the_digits_of_a_wave_load_do_not_depend_on_its_neighbours(waves):
    def moments(depth, height):
        load = fem.Morison(waves(height, 9), time=fem.Ramp(5))
        tubes = [
            fem.Tube(bottom=low, top=high, diameter=d, thickness=0.06, material=STEEL, elements=3)
            for low, high, d in [(-depth, 0.5, 6), (0.5, 15, fem.Taper(5, 4))]
        ]
        return base_moment(load, fem.Tower(tubes, water=fem.Water()), duration=20)

    depths, heights = np.linspace(15, 30, 9), np.linspace(0.2, 8, 9)
    for index, moment in zip((0, 4, 8), moments(depths, heights)[::4], strict=True):
        assert np.array_equal(moments(depths[index], heights[index]), moment)
