import numpy as np
import pytest

from stanchion import fem
from tests.fem.offshore import RAYLEIGH, clamped_monopile


def test_modal_mass_and_the_ratio_of_a_dashpot():
    modes = fem.modal(clamped_monopile(dashpots=[fem.Dashpot(130, 1e5)]), 2)
    assert modes.frequencies == pytest.approx([0.189999, 1.51290], rel=1e-5)
    assert modes.masses[0] == pytest.approx(932_721, rel=1e-6)
    assert modes.damping_ratios()[0] == pytest.approx(0.04490, abs=1e-5)
    for damping in 0.01, RAYLEIGH:
        assert modes.damping_ratios(damping) - modes.damping_ratios() == pytest.approx(0.01, 1e-4)
    dashpots = modes.dashpot(np.array([0.04490, 0.0898]), at=130)
    assert dashpots.coefficient == pytest.approx([1e5, 2e5], rel=1e-4)


def test_soil_damping_counts_by_the_foundations_share_of_the_energy():
    rocking = fem.Springs(lateral=1e16, rotational=3e11)
    modes = fem.modal(clamped_monopile(foundation=rocking))
    assert modes.frequencies[0] == pytest.approx(0.178941, rel=1e-5)
    assert modes.foundation_shares[0] == pytest.approx(0.113569, rel=1e-5)
    assert modes.damping_ratios(soil_damping=0.05)[0] == pytest.approx(0.00568, abs=5e-6)
    on_an_arm = [fem.Dashpot(-30, 1e10, offset=1)]
    modes = fem.modal(clamped_monopile(foundation=rocking, dashpots=on_an_arm))
    assert modes.damping_ratios()[0] == pytest.approx(0.002128, abs=1e-6)


def test_weight_is_no_part_of_the_foundation():
    assert fem.modal(clamped_monopile(gravity=True)).foundation_shares == pytest.approx(0, abs=1e-6)
