import tracemalloc

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import AnalysisError, StanchionWarning, fem
from stanchion.fem.planar.transient import QUANTITIES, stream
from stanchion.fem.solvers.drivers import Request
from stanchion.fem.solvers.time_integration import Scheme
from tests.fem.dense import matrices, newmark
from tests.fem.structures import COLUMN_EI, column, tube

SPRING = 3 * COLUMN_EI / 50**3
OMEGA = np.sqrt(SPRING / 100e3)
OSCILLATOR = column(tube(density=0, elements=4))
SWAY = [fem.Force(50, 1e5, fem.Harmonic(0.6))]


def close(found, expected, tolerance=1e-8):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.mark.parametrize(
    ("gamma", "beta", "step"), [(0.5, 0.25, 0.01), (0.6, 0.3025, 0.02), (0.5, 1 / 6, 1e-4)]
)
@pytest.mark.parametrize("dashpot", [0, 4e4])
def test_every_quantity_matches_textbook_newmark(gamma, beta, step, dashpot):
    tower = column(tube(elements=4), dashpots=[fem.Dashpot(50, dashpot, offset=2)])
    loads = [
        *SWAY,
        fem.Force(25, 3e4),
        fem.Moment(37.5, 2e5, fem.Series([0, 0.1, 3], [1, -1, 0.5])),
    ]
    motion = fem.transient(
        tower,
        loads,
        step=step,
        duration=2500 * step,
        damping=fem.Rayleigh(0.2, 0.003),
        record=[50, 25],
        gamma=gamma,
        beta=beta,
    )
    stiffness, mass = matrices(4, 100e3)
    damping = 0.2 * mass + 0.003 * stiffness
    damping[-2:, -2:] += dashpot * np.outer([1, 2], [1, 2])
    forces = np.zeros((2501, 8))
    forces[:, 6], forces[:, 2] = 1e5 * np.sin(1.2 * np.pi * motion.time), 3e4
    forces[:, 5] = 2e5 * np.interp(motion.time, [0, 0.1, 3], [1, -1, 0.5])
    u, v, a = newmark(mass, damping, stiffness, forces, step, gamma, beta)
    for height, row in (50, 6), (25, 2):
        close(motion.displacement(height), u[:, row])
        close(motion.rotation(height), u[:, row + 1])
        close(motion.velocity(height), v[:, row])
        close(motion.acceleration(height), a[:, row], 1e-7)
        assert motion.peak_velocity(height) == approx(abs(v[:, row]).max())


def test_section_forces_balance_the_inertia_above():
    heights = np.linspace(13.1, 50, 201)
    motion = fem.transient(
        column(tube(elements=7)),
        SWAY,
        step=0.01,
        duration=2,
        record=list(heights),
        quantities=QUANTITIES,
    )
    accelerations = np.array([motion.acceleration(z) for z in heights])
    top = 1e5 * np.sin(1.2 * np.pi * motion.time) - 100e3 * accelerations[-1]
    inertia = 7850 * np.pi * 0.04 * 3.96 * accelerations
    close(motion.shear(13.1), top - np.trapezoid(inertia, heights, axis=0), 1e-5)
    levers = heights[:, None] - 13.1
    close(motion.moment(13.1), top * 36.9 - np.trapezoid(inertia * levers, heights, axis=0), 1e-5)


@pytest.mark.parametrize(("gamma", "beta", "order"), [(0.5, 0.25, 2), (0.7, 0.36, 1)])
def test_order_of_convergence_in_time(gamma, beta, order):
    errors = []
    for step in 0.002, 0.001, 0.0005:
        motion = fem.transient(OSCILLATOR, SWAY, step=step, duration=2, gamma=gamma, beta=beta)
        ratio = 1.2 * np.pi / OMEGA
        waves = np.sin(1.2 * np.pi * motion.time) - ratio * np.sin(OMEGA * motion.time)
        errors.append(abs(motion.displacement(50) - 1e5 / SPRING / (1 - ratio**2) * waves).max())
    assert -np.diff(np.log2(errors)) == approx([order, order], abs=0.03)


def test_energy_is_conserved_without_damping():
    nodes = [12.5, 25, 37.5, 50]
    motion = fem.transient(
        column(tube(elements=4)), [fem.Force(50, 1e5)], step=0.02, duration=400, record=nodes
    )
    stiffness, mass = matrices(4, 100e3)
    u = np.array([read(z) for z in nodes for read in (motion.displacement, motion.rotation)])
    v = np.zeros_like(u)
    for n in range(1, u.shape[1]):
        v[:, n] = 2 * (u[:, n] - u[:, n - 1]) / 0.02 - v[:, n - 1]
    stored = 0.5 * ((u * (stiffness @ u)).sum(axis=0) + (v * (mass @ v)).sum(axis=0))
    close(stored, 1e5 * u[6], 1e-8)


def test_a_damping_ratio_gives_that_decay():
    damping = fem.Rayleigh.from_ratio(0.02, OMEGA / (2 * np.pi), 8.0)
    for omega in OMEGA, 16 * np.pi:
        assert damping.mass / (2 * omega) + damping.stiffness * omega / 2 == approx(0.02)
    motion = fem.transient(OSCILLATOR, [fem.Force(50, 1e5)], step=1e-3, duration=1, damping=damping)
    overshoot = np.exp(-np.pi * 0.02 / np.sqrt(1 - 0.02**2))
    assert motion.peak_displacement(50) == approx(1e5 / SPRING * (1 + overshoot), rel=1e-5)


def test_motion_that_dies_away_reaches_zero_and_no_denormal():
    pulse = [fem.Force(50, 1e5, fem.Series([0, 0.1, 0.2], [0, 1, 0]))]
    motion = fem.transient(
        column(tube(elements=1)), pulse, step=0.01, duration=200, damping=fem.Rayleigh(10, 0.001)
    )
    assert motion.peak_displacement(50) > 1e-3
    assert not motion.displacement(50)[-5000:].any()


def test_a_step_too_long_for_the_scheme_is_refused():
    with pytest.raises(AnalysisError, match="step is too long"):
        fem.transient(column(), SWAY, step=0.01, duration=0.05, beta=1 / 6)


def test_a_step_that_skips_over_the_load_is_warned_of():
    with pytest.warns(StanchionWarning, match="too long to follow Force at 0.6 Hz"):
        fem.transient(column(), SWAY, step=1 / 1.2, duration=10)


@pytest.mark.parametrize("waves", [fem.Airy(1, 4), fem.Jonswap(1, 4, seed=0)])
def test_a_step_that_skips_over_waves_is_warned_of(waves):
    tower, loads = column(water=fem.Water(level=20)), [fem.Morison(waves)]
    with pytest.warns(StanchionWarning, match="too long to follow Morison at 0.25 Hz"):
        fem.transient(tower, loads, step=2, duration=10)
    with pytest.warns(StanchionWarning, match="too long to follow Morison"):
        fem.fatigue(tower, loads, curve=fem.SNCurve(9e7), step=2, duration=10, discard=0)


def test_peaks_alone_take_no_memory_that_grows():
    def run(duration, history):
        return fem.transient(OSCILLATOR, SWAY, step=0.01, duration=duration, history=history)

    assert run(50, False).peak_acceleration(50) == abs(run(50, True).acceleration(50)).max()
    used = []
    for duration in 50, 5000:
        tracemalloc.start()
        run(duration, False)
        used.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert used[1] < 1.2 * used[0]


def test_the_envelope_and_the_stream_agree_with_histories():
    thin = np.linspace(0.01, 0.015, 11)
    tower = column(tube(0, 25, elements=5), tube(25, 50, thickness=thin, elements=5), gravity=True)
    motion = fem.transient(tower, SWAY, step=0.01, duration=45, record=[0, 25], envelope=True)
    envelope = motion.envelope
    assert envelope.heights[0, [0, 9, 10]] == approx([0, 25, 25])
    close(envelope.moment[:, 10], motion.peak_moment(25))
    close(envelope.displacement[:, 9], motion.peak_displacement(25))
    modulus = np.pi * (4**4 - (4 - 2 * thin) ** 4) / 128
    close(motion.bending_stress(25), motion.moment(25) / modulus[:, None])
    weight = 9.80665 * (100e3 / (np.pi * thin * (4 - thin)) + 25 * 7850)
    close(motion.peak_stress, motion.peak_moment(25) / modulus + weight)

    streamed = np.empty((2, 11, 4501))

    def consumer(samples, thickness):
        assert thickness[1] == approx(thin[samples])

        def consume(times, stresses):
            streamed[:, samples, np.rint(times / 0.01).astype(int)] = stresses

        return consume

    stream(tower, SWAY, Request(Scheme(step=0.01, duration=45), None, [0, 25]), consumer, None)
    close(streamed, [motion.bending_stress(0), motion.bending_stress(25)])
