import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from stanchion import AnalysisError, fem
from tests.fem.structures import COLUMN_EI, PUSH, TOP, column, nrel, oc3, tube

GRAVITY = 9.80665
TIP = [fem.Force(50, 1e5)]


@given(st.floats(0.5, 50), st.floats(0, 50), st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_point_loads_anywhere_match_the_cantilever(load_at, read_at, force, moment):
    loads = [fem.Force(load_at, force), fem.Moment(load_at, moment)]
    bent = fem.static(column(tube(elements=23)), loads)
    near, far = min(load_at, read_at), max(load_at, read_at)
    by_force = force * near**2 * (3 * far - near) / 6
    by_moment = moment * near * (read_at - near / 2)
    assert bent.displacement(read_at) == approx((by_force + by_moment) / COLUMN_EI, abs=5e-7)
    if abs(read_at - load_at) > 1e-6:
        below = read_at < load_at
        assert bent.shear(read_at) == approx(below * force, abs=1e-2)
        assert bent.moment(read_at) == approx(
            below * (force * (load_at - read_at) + moment), abs=0.1
        )


def test_section_forces_include_a_load_at_the_section():
    bent = fem.static(column(), [fem.Force(50, 2.0), fem.Moment(50, 3.0), fem.Force(20.3, 5.0)])
    assert (bent.shear(50), bent.moment(50), bent.shear(20.3)) == approx((2, 3, 7))


def test_drag_matches_quadrature_between_nodes():
    from scipy.integrate import quad

    def intensity(z):
        diameter = np.interp(z, [0, TOP], [6, 3.87])
        return 0.5 * 1.225 * 0.5 * diameter * (20 * np.log(z / 1e-4) / np.log(1e5)) ** 2

    bent = fem.static(nrel(10), [fem.Drag(fem.Wind(20), 0.5)])
    assert bent.shear(31.0) == approx(quad(intensity, 31, TOP)[0], rel=1e-7)
    assert bent.moment(31.0) == approx(
        quad(lambda z: intensity(z) * (z - 31), 31, TOP)[0], rel=1e-8
    )


def test_thrust_on_an_arm_takes_the_wind_and_lever_of_the_hub():
    bent = fem.static(column(), [fem.Thrust(50, fem.Wind(9, height=52), 20, 0.8, offset=2)])
    force = 0.5 * 1.225 * np.pi * 400 * 81 * 0.8
    assert (bent.shear(0), bent.moment(0)) == approx((force, 52 * force))


def test_a_taper_is_integrated_even_on_a_coarse_mesh():
    assert fem.static(nrel(3), PUSH).displacement(TOP) == approx(0.4426273, rel=1e-6)


def test_a_stepped_wall_stays_stepped():
    tower = column(tube(0, 25, elements=7), tube(25, 50, thickness=0.02, elements=9))
    bent = fem.static(tower, TIP)
    assert tower.mass == approx(146735.9)
    assert fem.modal(tower).frequencies[0] == approx(0.9526208)
    assert bent.displacement(50) == approx(0.02280497)
    thin = 2.5e6 * 2 / (np.pi * (4**4 - 3.96**4) / 64)
    assert bent.stress(25) == approx(thin)
    assert bent.tube_stress == approx([5e6 * 2 * 210e9 / COLUMN_EI, thin])


@pytest.mark.parametrize("length", [1e-2, 1e-3, 1e-6])
def test_a_sliver_of_tube_does_not_spoil_the_answer(length):
    tubes = tube(0, 40), tube(40, 40 + length, elements=3), tube(40 + length, 50, elements=5)
    bent = fem.static(column(*tubes), TIP)
    assert bent.displacement(50) == approx(0.02033854, rel=2e-6)
    assert bent.moment(0) == approx(5e6, rel=2e-6)
    assert fem.modal(column(*tubes)).frequencies[0] == approx(0.9221356, rel=2e-6)


def test_a_very_fine_mesh_stays_accurate():
    assert fem.static(nrel(4000), PUSH).displacement(TOP) == approx(0.4426273, rel=1e-4)


@pytest.mark.parametrize(
    ("coupling", "tip"), [(-7e9, 0.02836293), (7e9, 0.02494829), (0, 0.02321632)]
)
def test_the_sign_of_the_spring_coupling(coupling, tip):
    tower = column(foundation=fem.Springs(1e9, 9e10, coupling))
    assert fem.static(tower, TIP).displacement(50) == approx(tip)


def test_coupled_springs_at_the_mudline():
    bent = fem.static(oc3(fem.Springs(2.5748e9, 2.629123e11, -2.25325e10)), PUSH)
    assert (bent.displacement(-20), bent.rotation(-20)) == approx((0.01270395, 0.001416182))
    assert bent.moment(-20) == approx(8.608e7)


def test_fleming_springs():
    coupled = fem.Springs.fleming(146e9, 2.5, 53e6)
    plain = fem.Springs.fleming(146e9, 2.5, 53e6, coupled=False)
    assert (coupled.lateral, coupled.coupling, coupled.rotational) == approx(
        (1.648544e9, -5.832318e9, 41.26787e9)
    )
    assert (plain.lateral, plain.coupling, plain.rotational) == approx(
        (824.272e6, 0, 20.6339e9), rel=2e-6
    )


def test_p_delta_reaches_the_section_forces():
    tower = column(tube(density=0, elements=15), mass=50e6 / GRAVITY, gravity=True)
    bent = fem.static(tower, TIP)
    assert bent.displacement(50) == approx(0.02693102)
    assert (bent.moment(0), bent.moment(25)) == approx((6346551, 3431699))
    assert fem.buckling(tower).factor == approx(202.194 / 50, rel=1e-5)


def test_weight_on_an_arm_and_between_nodes_is_in_equilibrium():
    masses = [fem.Mass(50, 2e6, offset=3), fem.Mass(30.7, 3e6, offset=-1)]
    bent = fem.static(fem.Tower([tube(density=0, elements=9)], masses, gravity=True), TIP)
    for height in 0, 29.0, 32.0:
        leaning = sum(
            m.mass
            * (bent.displacement(m.at) + m.offset * bent.rotation(m.at) - bent.displacement(height))
            for m in masses
            if m.at > height
        )
        assert bent.moment(height) == approx(1e5 * (50 - height) + GRAVITY * leaning, rel=1e-9)
    assert bent.along([0, 30.7, 31]).compression == approx(GRAVITY * np.array([5e6, 5e6, 2e6]))


def test_a_column_buckles_under_its_own_weight_at_greenhills_load():
    tower = fem.Tower([tube()])
    assert fem.buckling(tower).factor == approx(
        7.837347 * COLUMN_EI / 50**2 / (tower.mass * GRAVITY)
    )


def test_past_buckling_is_an_error_or_a_flag():
    tower = column(
        tube(density=0), mass=np.array([50e6, 203e6, 202e6, 2e9]) / GRAVITY, gravity=True
    )
    analyses = [
        lambda **how: fem.static(tower, TIP, **how),
        lambda **how: fem.modal(tower, 1, **how),
        lambda **how: fem.transient(tower, TIP, step=0.1, duration=1, **how),
    ]
    for analyse in analyses:
        with pytest.raises(AnalysisError, match="buckles") as caught:
            analyse()
        assert caught.value.samples == (1, 3)
        assert analyse(on_collapse="flag").collapsed.tolist() == [False, True, False, True]
    bent = analyses[0](on_collapse="flag")
    assert bent.displacement(50)[:2] == approx([0.02693102, np.inf])
    assert np.isinf(bent.along().von_mises[1]).all()
    assert bent.peak_stress[1] == analyses[2](on_collapse="flag").peak_velocity(50)[1] == np.inf


@pytest.mark.parametrize("height", [0, 44, 47.5, 49.9])
def test_von_mises_is_the_largest_around_the_circumference(height):
    section = fem.static(column(mass=3e5, gravity=True), [fem.Force(50, 3e6)]).along([height])
    angle = np.linspace(0, np.pi, 20001)
    normal = section.axial_stress + section.bending_stress * np.cos(angle)
    shear = 2 * 3e6 / (np.pi * 0.04 * 3.96) * np.sin(angle)
    assert section.von_mises == approx([np.sqrt(normal**2 + 3 * shear**2).max()])
