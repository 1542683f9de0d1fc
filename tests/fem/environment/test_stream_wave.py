"""Stream function waves, against raschii 2.0.0 and the conditions that define them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from stanchion import InputError, fem
from stanchion.fem import StreamWave
from stanchion.fem.environment.waves import breaking_height, wave_number
from tests.fem.environment.test_waves import base_moment, pile

WAVES = StreamWave(np.array([14, 6]), np.array([12, 9]))
DEPTH = np.array([30.0])


def test_length_crest_and_velocity():
    crest, speed, _ = WAVES._by_phase(DEPTH, np.ones(1))(np.zeros((1, 1)))[:, 0]
    assert 2 * np.pi / WAVES._solve(DEPTH).k == approx([191.3265, 119.6418], rel=1e-6)
    assert crest == approx([9.2680, 3.3404], rel=2e-5)
    assert speed == approx([7.2450, 2.7303], rel=2e-5)
    assert WAVES.elevation([0], depth=30)[:, 0] == approx(crest)


def test_the_greatest_mudline_moment_at_rest_and_in_time():
    tower, expected = pile(8.0, 30.0), [146.63e6, 51.482e6]
    assert fem.static(tower, [fem.Morison(WAVES)]).moment(-30) == approx(expected, rel=1e-3)
    moments = base_moment(fem.Morison(WAVES), tower, 0.05, 12)
    assert moments.max(axis=1) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("height", [0, 1e-9, 1e-3])
def test_a_low_wave_is_linear(height):
    found, expected = (
        base_moment(fem.Morison(kind(height, 8, phase=1.0))) for kind in (StreamWave, fem.Airy)
    )
    assert found == approx(expected, abs=1e-4 * np.ptp(expected))


def test_the_length_in_deep_water_follows_stokes():
    k = StreamWave(3, 6)._solve(np.array([2000.0])).k
    steepness = k * 3 / 2
    assert (2 * np.pi / 6) / np.sqrt(9.80665 * k) == approx(
        1 + steepness**2 / 2 + steepness**4 / 8, rel=1e-5
    )


@given(st.floats(0.01, 0.85), st.floats(4, 18), st.floats(12, 200))
def test_the_wave_has_its_height_and_carries_the_flow_that_its_surface_needs(share, period, depth):
    height = share * float(breaking_height(wave_number(2 * np.pi / period, depth), depth))
    wave, (x, weights) = StreamWave(height, period), np.polynomial.legendre.leggauss(60)
    phases = np.linspace(0, np.pi, 8)[:, None]  # between the points of collocation
    signals = wave._by_phase(np.array([depth]), (x + 1) / 2)(phases)[..., 0]
    eta, celerity = signals[0], 2 * np.pi / period / wave._solve(np.array([depth])).k
    assert eta[0] - eta[-1] == approx(height)
    flow = weights @ signals[1:61] * (depth + eta) / 2 - celerity * eta
    assert np.ptp(flow) < 2e-3 * celerity * height


def test_a_wave_past_breaking_is_refused():
    for height, period in (20, 6), (24, 13):
        with pytest.raises(InputError, match="past breaking"):
            StreamWave(height, period).elevation([0], depth=30)
    with pytest.raises(InputError, match="of 29 m and 13 s in 30 m") as caught:
        fem.static(pile(8.0, 30.0), [fem.Morison(StreamWave(np.array([9, 29, 12]), 13))])
    assert caught.value.samples == (1,)
    with pytest.raises(InputError, match="its own surface"):
        fem.Morison(WAVES, stretching="none")
    with pytest.raises(InputError, match="give depth"):
        WAVES.elevation([0])


def test_a_faint_current_against_a_steep_wave_does_not_hide_its_crest():
    load = fem.Morison(StreamWave(14, 12), current=np.array([-1e-6, -4.0]))
    faint, strong = fem.static(pile(8.0, 30.0), [load]).moment(-30)
    assert faint == approx(146.63e6, rel=1e-3)
    assert strong < 0
