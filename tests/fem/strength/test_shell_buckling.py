import numpy as np
import pytest

from stanchion import InputError, fem

STEEL = fem.Material(young=210e9, density=7850)


def can(radius, wall, length, bottom=0):
    return fem.Tube(
        bottom=bottom, top=bottom + length, diameter=2 * radius + wall, thickness=wall,
        material=STEEL, elements=2,
    )  # fmt: skip


def bent(*tubes, force=1e6, mass=0.0, **options):
    tower = fem.Tower(tubes, [fem.Mass(tubes[-1].top, mass)], **options)
    return fem.static(tower, [fem.Force(tower.top, force)], on_collapse="flag")


# The reduction χ at 355 MPa, worked separately; the comments give critical stress, α and λ.
@pytest.mark.parametrize(
    ("radius", "wall", "length", "options", "reduction"),
    [
        (2, 0.02, 5, {}, 0.757488),  # medium length: 1270.5 MPa, 0.41046, 0.52860
        (2, 0.02, 5, {"quality": "A"}, 0.783189),  # α 0.49228
        (2, 0.02, 5, {"quality": "C"}, 0.712952),  # α 0.31460
        (2, 0.02, 40, {}, 0.736385),  # long, Cx 0.9: 1143.5 MPa, λ 0.55719
        (2, 0.02, 5, {"length": 400}, 0.643966),  # very long, Cx 0.6: 762.3 MPa, λ 0.68242
        (2, 0.02, 0.2, {}, 0.839190),  # short, Cx 1.6: 2032.8 MPa, λ 0.41789
        (4, 0.005, 5, {}, 0.084523),  # elastic: 158.8 MPa, 0.18894, 1.49511
        (0.5, 0.05, 0.5, {}, 1.0),  # squashed: λ 0.16716
    ],
)
def test_resistance_in_each_range(radius, wall, length, options, reduction):
    check = fem.shell_buckling(bent(can(radius, wall, length)), yield_stress=355e6, **options)
    assert check.resistance[0] == pytest.approx(reduction * 355e6 / 1.1, rel=1e-4)


def test_each_can_is_checked_at_its_own_worst_section():
    check = fem.shell_buckling(bent(can(2, 0.04, 5), can(2, 0.01, 5, bottom=5)), yield_stress=355e6)
    moduli = np.array([np.pi * 2 * t * (4 + t * t / 4) / (2 + t / 2) for t in (0.04, 0.01)])
    assert check.heights.tolist() == [0, 5]
    assert check.stress == pytest.approx([10e6, 5e6] / moduli)
    assert check.utilization == pytest.approx(check.stress / check.resistance)
    assert check.peak_utilization == check.utilization[1]


def test_a_steep_cone_is_checked_as_its_equivalent_cylinder():
    # Half-angle 45°, under a constant moment, so the narrow end governs: r = 1 m, t = 10 mm.
    # The cylinder has r = √2 m and ω = 23.78: critical stress 898.38 MPa, α 0.37458, λ 0.62861.
    cone = fem.Tube(bottom=0, top=2, diameter=fem.Taper(6.01, 2.01), thickness=0.01, material=STEEL)
    loaded = fem.static(fem.Tower([cone]), [fem.Moment(2, 1e6)])
    check = fem.shell_buckling(loaded, yield_stress=355e6, partial_factor=1)
    modulus = np.pi * (1.005**4 - 0.995**4) / (4 * 1.005)
    assert check.heights[0] == 2
    assert check.stress[0] == pytest.approx(2**0.5 * 1e6 / modulus, rel=1e-6)
    assert check.resistance[0] == pytest.approx(0.665015 * 355e6, rel=1e-5)


def test_batches_and_collapses():
    strengths = np.array([235e6, 355e6])
    alone = [fem.shell_buckling(bent(can(2, 0.02, 50)), yield_stress=s) for s in strengths]
    batch = fem.shell_buckling(bent(can(2, 0.02, 50)), yield_stress=strengths)
    assert batch.peak_utilization == pytest.approx([one.peak_utilization for one in alone])
    heavy = bent(can(2, 0.02, 50), mass=np.array([1e5, 1e9]), gravity=True)
    check = fem.shell_buckling(heavy, yield_stress=235e6)
    assert (
        alone[0].peak_utilization < check.peak_utilization[0] < check.peak_utilization[1] == np.inf
    )
    assert check.collapsed.tolist() == [False, True]


def test_a_slow_transient_gives_the_static_check():
    still = bent(can(2, 0.02, 20))
    loads = [fem.Force(20, 1e6, time=fem.Ramp(50))]
    motion = fem.transient(still.tower, loads, step=0.5, duration=50, envelope=True)
    moving, resting = (fem.shell_buckling(r, yield_stress=355e6) for r in (motion, still))
    assert moving.utilization == pytest.approx(resting.utilization, rel=1e-3)


def test_megapascals_are_refused():
    with pytest.raises(InputError, match="Pa, not MPa"):
        fem.shell_buckling(bent(can(2, 0.02, 5)), yield_stress=355)
