import numpy as np
import pytest
from scipy import integrate, stats

from stanchion import InputError, fem
from tests.fem.offshore import STRENGTH, TWO_SLOPES

F = np.arange(20_001) * 1e-4
YEAR = 8766 * 3600
PEAKS = {
    "A": [(10, 0.25, 0.01)],
    "B": [(8, 0.1, 0.02), (6, 0.25, 0.01)],
    "C": [(12, 0.03, 0.006), (5, 0.2, 0.01), (2, 0.9, 0.05)],
}
CURVES = [
    fem.SNCurve(1e6 * (10**12.164 / 2e6) ** (1 / 3), 3),
    fem.SNCurve(1e6 * (10**15.606 / 2e6) ** (1 / 5), 5),
    fem.SNCurve(STRENGTH, **TWO_SLOPES),
]
# Damage in a year by FLife 2.3, on each of the curves
FLIFE = {
    ("A", "narrow_band"): (0.162803, 0.117677, 0.117467),
    ("A", "dirlik"): (0.162546, 0.117313, 0.117105),
    ("A", "tovo_benasciutti"): (0.162354, 0.117031, 0.116826),
    ("B", "narrow_band"): (0.111175, 0.0803594, 0.0802161),
    ("B", "dirlik"): (0.096901, 0.0683439, 0.0682227),
    ("B", "tovo_benasciutti"): (0.0958911, 0.0630334, 0.0629356),
    ("C", "narrow_band"): (0.235787, 0.294846, 0.283804),
    ("C", "dirlik"): (0.0955163, 0.115928, 0.111590),
    ("C", "tovo_benasciutti"): (0.103312, 0.122397, 0.117824),
}


def spectrum(name):
    return sum((1e6 * s) ** 2 * stats.norm.pdf(F, c, w) for s, c, w in PEAKS[name])


@pytest.mark.parametrize(("name", "method"), FLIFE)
def test_damage_as_in_flife(name, method):
    found = [YEAR * curve.damage_rate(F, spectrum(name), method) for curve in CURVES]
    assert found == pytest.approx(FLIFE[name, method], rel=1e-5)


@pytest.mark.parametrize("method", ["dirlik", "tovo_benasciutti"])
@pytest.mark.parametrize("sigma", [3e6, 2e7, 1e8, 1e11])
def test_one_line_is_a_narrow_band_on_either_side_of_the_knee(method, sigma):
    curve = fem.SNCurve(90e6, 3.5, second_slope=6.2, thickness_exponent=0.2)
    rate = curve.damage_rate([0.2, 0.3, 0.4], [0, 10 * sigma**2, 0], method, thickness=0.05)

    def damage(x):
        return stats.rayleigh.pdf(x) / curve.endurance(2 * sigma * x, thickness=0.05)

    expected = 0.3 * integrate.quad(damage, 0.02, 9, epsrel=1e-6, epsabs=0)[0]
    assert rate == pytest.approx(expected, rel=1e-5, abs=0)


def test_batches_and_calm():
    curves = fem.SNCurve(np.array([70e6, 90e6, 90e6]), np.array([3, 4, 3]))
    rates = curves.damage_rate(F, np.array([spectrum("B"), spectrum("C"), 0 * F]))
    assert rates[0] == fem.SNCurve(70e6, 3).damage_rate(F, spectrum("B"))
    assert rates[1] == fem.SNCurve(90e6, 4).damage_rate(F, spectrum("C"))
    assert rates[2] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0.1, 0.2], [1e12, -1]), "must not be negative"),
        (([0.1, 0.2], [1e12, 1e12, 1e12]), "got 2 from 0.1 Hz, and 3 densities"),
        (([0.2, 0.1], [1e12, 1e12]), "must increase"),
        (([0.1, 0.2], [1e12, 1e12], "dirlick"), "did you mean 'dirlik'"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(InputError, match=words):
        CURVES[0].damage_rate(*arguments)
