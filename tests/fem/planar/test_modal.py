import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import AnalysisError, InputError, fem
from tests.fem.structures import COLUMN_EI, column, nrel, tube

ROOTS = np.array([1.8751040687, 4.6940911330, 7.8547574382])
AREA = np.pi * 0.04 * 3.96


def cantilever(mass_per_length):
    return ROOTS**2 / (2 * np.pi * 50**2) * np.sqrt(COLUMN_EI / mass_per_length)


def test_shapes_of_a_uniform_cantilever():
    modes = fem.modal(fem.Tower([tube(elements=60)]))
    assert modes.frequencies == approx(cantilever(7850 * AREA))
    for root, shape in zip(ROOTS, modes.shapes, strict=True):
        x = root * modes.heights / 50
        ratio = (np.cosh(root) + np.cos(root)) / (np.sinh(root) + np.sin(root))
        exact = np.cosh(x) - np.cos(x) - ratio * (np.sinh(x) - np.sin(x))
        assert shape == approx(exact / exact[-1], abs=1e-6)


def test_frequencies_converge_with_the_fourth_power_of_element_length():
    exact = cantilever(7850 * AREA)[2]
    errors = [
        fem.modal(fem.Tower([tube(elements=n)])).frequencies[2] / exact - 1 for n in (10, 20, 40)
    ]
    assert -np.diff(np.log2(errors)) == approx([4, 4], abs=0.05)


def test_rotary_inertia_counts():
    assert fem.modal(column()).frequencies == approx([0.9221356, 7.779445, 23.81933], rel=2e-6)
    assert fem.modal(column(inertia=2e7)).frequencies == approx([0.8707579, 4.061105, 12.35001])


@pytest.mark.parametrize(
    ("theory", "offset", "expected"),
    [("euler", 3, 0.8688671), ("timoshenko", 3, 0.8631803), ("timoshenko", 0, 0.9152869)],
)
def test_a_rigid_arm_works_in_both_theories(theory, offset, expected):
    assert fem.modal(column(offset=offset, theory=theory)).frequencies[0] == approx(
        expected, rel=2e-6
    )


def test_stiff_springs_rise_to_the_clamped_frequency_and_no_further():
    scale = np.array([1, 1e4, 1e11, 1e30])
    tower = column(foundation=fem.Springs(1e9 * scale, 9e10 * scale, -7e9 * scale))
    found = fem.modal(tower).frequencies[:, 0]
    assert found == approx([0.7636677, 0.9221147, 0.9221356, 0.9221356])
    assert (found <= fem.modal(column()).frequencies[0] * (1 + 1e-12)).all()


@pytest.mark.parametrize(
    ("elements", "modes"), [(1, 2), (3, 1), (3, 6), (40, 3), (40, 25), (400, 8)]
)
def test_a_heavy_mass_on_a_light_beam(elements, modes):
    found = fem.modal(column(tube(density=1, elements=elements)), modes).frequencies
    assert found[0] == approx(1.115957)
    assert (np.diff(found) > 0).all()


def test_every_mode_of_a_coarse_mesh_matches_a_dense_solver():
    from tests.fem.dense import matrices

    stiffness, mass = matrices(8, top_mass=100e3)
    expected = np.sort(np.linalg.eigvals(np.linalg.solve(mass, stiffness)).real) ** 0.5 / (
        2 * np.pi
    )
    assert fem.modal(column(tube(elements=8)), 16).frequencies == approx(expected, rel=1e-8)


def test_modes_that_do_not_exist_are_refused():
    with pytest.raises(InputError, match="only 4"):
        fem.modal(nrel(2), 5)
    with pytest.raises(AnalysisError, match="too little mass"):
        fem.modal(column(tube(density=0)), 2)


def test_a_mass_between_nodes():
    tower = fem.Tower([tube(density=0, elements=37)], [fem.Mass(33.3, 1e5)])
    expected = np.sqrt(3 * COLUMN_EI / 33.3**3 / 1e5) / (2 * np.pi)
    assert fem.modal(tower, 1).frequencies == approx([expected])


def test_water_adds_the_displaced_mass_up_to_its_level():
    drowned = fem.Tower([tube()], water=fem.Water(level=60, density=1000, added_mass=2))
    assert fem.modal(drowned).frequencies == approx(
        cantilever(7850 * AREA + 8000 * np.pi), rel=2e-6
    )
    wading = fem.Tower([tube()], water=fem.Water(level=20.6))
    heavier = tube(0, 20.6, density=7850 + 1025 * 4 * np.pi / AREA)
    expected = fem.modal(fem.Tower([heavier, tube(20.6, 50)])).frequencies
    assert fem.modal(wading).frequencies == approx(expected, rel=2e-6)
