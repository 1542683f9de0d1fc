"""Cones, steps and marine growth under water, against a sum over many strips."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import brentq

from stanchion import InputError, StanchionWarning, fem

STEEL = fem.Material(young=210e9, density=7850)


def pile(heights, diameters, **water):
    tubes = [
        fem.Tube(bottom=low, top=high, diameter=fem.Taper(*d), thickness=0.06, material=STEEL)
        for (low, high), d in zip(pairwise(heights), pairwise(diameters), strict=True)
    ]
    return fem.Tower(tubes, water=fem.Water(**water))


def greatest_moment(diameter, depth, height, period):
    omega = 2 * np.pi / period
    k = brentq(lambda k: 9.80665 * k * np.tanh(k * depth) - omega**2, 1e-4, 10)
    share, phase = (np.arange(4000) + 0.5) / 4000, np.linspace(-np.pi, 0, 181)[:, None]
    wet = depth + height / 2 * np.cos(phase)
    d, w = diameter(share * wet - depth), np.cosh(k * depth * share) / np.sinh(k * depth)
    w, rate = (height / 2 * omega * w * f for f in (np.cos(phase), -omega * np.sin(phase)))
    force = 1025 * (np.pi / 2 * d**2 * rate + 0.35 * d * w * abs(w))
    return (force * share * wet**2).mean(axis=1).max()


@pytest.mark.parametrize(
    ("heights", "diameters", "wave"),
    [
        ([-45, -14, -11, 60], [8, 8, 6.5, 6.5], (9, 12)),
        ([-45, -6.5, -3.5, -0.5, 60], [6, 6, 10, 6, 6], (9, 12)),
        ([-45, -9, -7, -5, 60], [6, 6, 10, 6, 6], (2, 5)),
        ([-45, -9, -8.5, 60], [9, 9, 6, 5], (6, 8)),
        ([-45, -9, -8.999, 60], [9, 9, 6, 5], (6, 8)),
        ([-45, -1, 1, 60], [6, 6, 9, 9], (6, 8)),
    ],
)
def test_the_wave_moment_on_any_outline(heights, diameters, wave):
    found = fem.static(pile(heights, diameters), [fem.Morison(fem.Airy(*wave))]).moment(-45)
    expected = greatest_moment(lambda z: np.interp(z, heights, diameters), 45, *wave)
    assert found == approx(expected, rel=3e-4)


def test_marine_growth_widens_the_tube_up_to_still_water():
    growth = fem.Taper(bottom=0.05, top=np.array([0.05, 0.3]))
    tower = pile([-30, -10, 60], [7, 7, 5], growth=growth)
    found = fem.static(tower, [fem.Morison(fem.Airy(9, 10))]).moment(-30)
    for moment, top in zip(found, growth.top, strict=True):

        def diameter(z, top=top):
            fouling = np.interp(z, [-30, 0], [0.05, top], right=0)
            return np.interp(z, [-10, 60], [7, 5]) + 2 * fouling

        assert moment == approx(greatest_moment(diameter, 30, 9, 10), rel=3e-4)


def test_marine_growth_adds_its_own_mass_and_that_of_the_water():
    tower = pile([-30, 0], [2, 2], growth=0.1, growth_density=1400)
    mass = np.pi * (7850 * 0.06 * 1.94 + 1400 * 0.1 * 2.1 + 1025 * 2.2**2 / 4)
    stiffness = 210e9 * np.pi / 64 * (2**4 - 1.88**4)
    expected = 1.8751041**2 * np.sqrt(stiffness / mass / 30**4) / (2 * np.pi)
    assert fem.modal(tower).frequencies[0] == approx(expected, rel=1e-6)
    with pytest.raises(InputError, match="not mm"):
        fem.Water(growth=100)


def test_waves_past_breaking_get_a_warning():
    with pytest.warns(StanchionWarning, match="Airy wave is past breaking"):
        fem.Airy(20, 6)
    with pytest.warns(StanchionWarning, match="Jonswap sea is past breaking"):
        fem.Jonswap(9, 3, seed=0)
    with pytest.warns(StanchionWarning, match="past breaking in this depth"):
        fem.static(pile([-30, 60], [8, 8]), [fem.Morison(fem.Airy(29, 13))])


@pytest.mark.filterwarnings("error")
def test_a_steep_wave_and_the_tail_of_a_sample_get_none():
    heights = np.append(np.full(99, 18.0), 25)
    fem.static(pile([-30, 60], [8, 8]), [fem.Morison(fem.Airy(heights, 13))])
