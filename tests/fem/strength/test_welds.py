from dataclasses import replace

import numpy as np
import pytest

from stanchion import InputError, fem
from tests.fem.offshore import STEEL, clamped_monopile

CURVE = fem.SNCurve(90e6, 5, thickness_exponent=0.2)


def joint(lower, upper, **options):
    tubes = [
        fem.Tube(bottom=10 * i, top=10 * i + 10, diameter=d, thickness=t, material=STEEL)
        for i, (d, t) in enumerate([lower, upper])
    ]
    inner, outer = fem.Weld.girth(fem.Tower(tubes), CURVE, **options)
    assert (inner.at, inner.side, outer.side) == (10, "inner", "outer")
    return inner.concentration, outer.concentration


@pytest.mark.parametrize(
    ("d", "thick", "thin", "misalignment", "expected"),
    [(8, 0.08, 0.07, 0.004, (1.19993, 0.83642)), (6, 0.06, 0.04, 0.003, (1.50244, 0.58891))],
)
def test_a_change_of_wall(d, thick, thin, misalignment, expected):
    for walls in (thick, thin), (thin, thick):
        found = joint((d, walls[0]), (d, walls[1]), misalignment=misalignment)
        assert found == pytest.approx(expected, abs=1e-5)
    flush_inside = joint((d + 2 * (thick - thin), thick), (d, thin), misalignment=misalignment)
    assert flush_inside == pytest.approx(expected[::-1], abs=1e-5)


def test_a_cone_and_a_ground_weld():
    cone = fem.Taper(8, 8 - 20 * np.tan(np.radians(3)))
    found = joint((8, 0.07), (cone, 0.07), misalignment=0.0035)
    assert found == pytest.approx((1.47540, 1.47540), abs=1e-5)
    # Equal walls: 1 + 3δ/t exp(−0.91 L/√(Dt))
    found = joint((8, 0.07), (8, 0.07), misalignment=0.004, ground=True, width=0.06)
    assert found == pytest.approx(2 * [1 + 3 * 4 / 70 * np.exp(-0.91 * 60 / np.sqrt(8000 * 70))])


def test_each_weld_has_its_own_factors_on_the_stress():
    tower = clamped_monopile()
    tower = replace(tower, tubes=[replace(tower.tubes[0], thickness=0.09), tower.tubes[1]])
    plain = fem.Weld(-30, CURVE)
    changes = [
        {"concentration": 1.2}, {"side": "inner"}, {"width": 0.058}, {"thickness": 0.02},
        {"corrosion": 0.006},
    ]  # fmt: skip
    welds = [plain, *(replace(plain, **change) for change in changes)]
    damage = fem.site_fatigue(tower, fem.Site(2, 6.5, 1), welds).annual_damage

    def modulus(d, t):
        return (d**4 - (d - 2 * t) ** 4) / d

    corroded = modulus(8, 0.09) / modulus(7.994, 0.087)
    expected = [1.2, 7.82 / 8, 1.15899 / 1.29199, 1 / 1.29199, corroded]
    assert (damage[1:] / damage[0]) ** (1 / 5) == pytest.approx(expected, rel=1e-5)


def test_zones_split_the_joints():
    tower = clamped_monopile()
    assert fem.Weld.girth(tower, CURVE, misalignment=0.003, below=15) == []
    with pytest.warns(UserWarning, match="no butt weld"):
        assert len(fem.Weld.girth(tower, CURVE, misalignment=0.003, above=15)) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [({"thickness": 40}, "m, not mm"), ({"thickness": 0.04, "width": 0.05}, "not both")],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        fem.Weld(0, CURVE, **options)
