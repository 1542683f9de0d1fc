import numpy as np
import pytest

from stanchion import InputError, fem

ROTOR = fem.Rotor(0.1, 0.2)  # 3P runs from 0.3 to 0.6 Hz


def test_margins_below_inside_between_and_above_the_bands():
    margins = fem.band_margins(np.array([0.08, 0.125, 0.24, 0.5, 0.9]), ROTOR)
    assert margins.clearance == pytest.approx([0.25, -0.2, 0.2, -1 / 6, 0.5])
    assert (margins.above_1p[2], margins.below_3p[2]) == pytest.approx((0.2, 0.25))


def test_every_mode_counts_and_a_collapse_has_no_margin():
    steel = fem.Material(210e9, 7850)
    tube = fem.Tube(bottom=0, top=50, diameter=4, thickness=0.04, material=steel)
    modes = fem.modal(fem.Tower([tube], [fem.Mass(50, 1e5)]), modes=2)  # 0.9221356, 7.779445 Hz
    margins = fem.band_margins(modes, fem.Rotor(4, 4, blades=2))
    assert margins.clearance == pytest.approx(8 / 7.779445 - 1, rel=1e-4)
    assert margins.above_1p == pytest.approx(0.9221356 / 4 - 1, rel=1e-5)
    heavy = fem.Tower([tube], [fem.Mass(50, np.array([1e5, 1e8]))], gravity=True)
    margins = fem.band_margins(fem.modal(heavy, on_collapse="flag"), ROTOR)
    assert margins.clearance[0] > 0
    assert margins.clearance[1] == margins.below_3p[1] == -np.inf


def test_an_excluded_range_opens_a_gap_in_bands_that_overlap():
    frequencies = np.array([0.15, 0.24, 0.27, 0.33, 0.7])
    assert (fem.band_margins(frequencies[:4], fem.Rotor(0.05, 0.2)).clearance < 0).all()
    rotor = fem.Rotor(0.05, 0.2, excluded=(0.075, 0.1))  # 3P has a gap from 0.225 to 0.3 Hz
    margins = fem.band_margins(frequencies, rotor)
    assert margins.clearance == pytest.approx([-0.25, 1 / 15, 1 / 9, -1 / 11, 1 / 6])
    assert margins.below_3p[1:4] == pytest.approx([1 / 15, 1 / 9, -1 / 11])
    assert margins.above_1p[1:3] == pytest.approx([0.2, 0.35])
    batch = fem.Rotor(0.05, 0.2, excluded=(0.075, np.array([0.1, 0.12])))
    assert fem.band_margins(0.33, batch).clearance == pytest.approx([-1 / 11, 1 / 11])
    assert fem.band_margins(0.09, rotor).above_1p == pytest.approx(1 / 9)
    speeds = rotor._frequency(np.array([3, 4, 4.8, 6]), rated_speed=10)
    assert speeds == pytest.approx([0.06, 0.075, 0.1, 0.12])


def test_bad_input():
    with pytest.raises(InputError, match="must rise within"):
        fem.Rotor(0.1, 0.2, excluded=(7, 8))
    with pytest.raises(InputError, match="a pair"):
        fem.Rotor(0.1, 0.2, excluded=0.15)
    with pytest.raises(InputError, match="must not exceed"):
        fem.Rotor(0.2, 0.1)
    with pytest.raises(InputError, match="needs a rotor"):
        fem.band_margins(0.3)
