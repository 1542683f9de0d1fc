"""PISA: points on the curves from openpile, and whole piles from a separate solver."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from stanchion import AnalysisError, InputError, StanchionWarning, fem
from stanchion.fem import PisaClay, PisaSand
from stanchion.fem.kernels.packing import pack
from stanchion.fem.solvers.static_eigen import equilibrium
from stanchion.fem.solvers.system import Loading, SpringSet, System, Terms, constant
from tests.fem.structures import tube

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
LIGHT = fem.Material(210e9, 1e-3)
SAND = PisaSand(32, 10e3, 0.75, fem.Taper(bottom=160e6, top=40e6))
CLAY = PisaClay(32, 10e3, fem.Taper(bottom=180e3, top=60e3), fem.Taper(bottom=200e6, top=50e6))


def pile(*layers, length=32, diameter=8, elements=None, masses=(), **options):
    size = {"diameter": diameter, "thickness": 0.08}
    tubes = [tube(-length, 0, elements=elements, **size), tube(0, 40, elements=4, **size)]
    return fem.Tower(tubes, masses, fem.Soil(layers, **options))


def forces(laws, motions):
    """What the kernel gives for each law, on degrees of freedom that are held at these motions."""
    stiffness, count = np.zeros((16, 1)), len(motions[0])
    stiffness[::4] = 1e25
    shapes = np.eye(4)[:, None, :, None]
    springs = [
        SpringSet(np.zeros(1, np.intp), shape, law, np.full((1, 1), np.inf))
        for shape, law in zip(shapes, laws, strict=False)
    ]
    none = np.empty(0, np.intp)
    system = System(count, 4 * np.arange(5), none, pack(stiffness, count), springs=springs)
    loads = Terms(np.arange(2), np.zeros(2, np.intp), 1e25 * np.array(motions))
    return equilibrium(system, Loading([loads], [constant]))[0][1:3] / 1e3


def laws(layer, depth):
    ground = fem.Soil([layer])._strata(-32).ground(0, np.full((1, 1), -depth), np.full((1, 1), 8.0))
    return [law for law, _ in (layer._toe_reactions if depth == 32 else layer._reactions)(ground)]


@pytest.mark.parametrize(
    ("layer", "depth", "deflections", "shears", "rotations", "moments"),
    [
        (PisaSand(32, 1e4, 0.75, 90e6), 10,
         [6.846e-4, 6.846e-3, 0.06846, 0.301224, 9], [290.659, 1353.06, 5079.13, 10987.4, 14243.0],
         [1.60565e-6, 7.06485e-6, 1, 0, -1], [393.063, 1729.48, 3930.62, 0, -3930.62]),
        (PisaSand(32, 1e4, 0.75, 160e6), 32,
         [1.99976e-4, 1.99976e-3, 8.79894e-3, 9], [697.288, 4173.44, 7158.62, 7719.73],
         [8.978e-5, 8.978e-4, 8.978e-3, 0.0395032], [2232.04, 11688.6, 25943.2, 30081.6]),
        (PisaSand(32, 1e4, 0.75, 160e6), 32, [-9], [-7719.73], [1], [30597.1]),
        (PisaClay(32, 1e4, 1e5, 100e6), 10,
         [1.9312e-3, 0.019312, 0.19312, 0.849728, 9], [674.733, 2111.00, 4015.04, 4618.10, 4696.91],
         [1.7716e-5, 7.79503e-5, 1, 0, -1], [147.336, 648.278, 1473.36, 0, -1473.36]),
        (PisaClay(32, 1e4, 1.8e5, 200e6), 32,
         [1.69704e-3, 0.0169704, 0.169704, 0.746698], [1730.11, 4701.85, 6561.79, 6840.07],
         [1.5579e-4, 1.5579e-3, 0.015579, 0.0685476], [2921.12, 16309.0, 37165.6, 43106.8]),
        (PisaClay(32, 1e4, 1.8e5, 200e6), 32, [9], [6869.15], [-1], [-43838.7]),
    ],
)  # fmt: skip
def test_points_on_the_curves(layer, depth, deflections, shears, rotations, moments):
    found = forces(laws(layer, depth), [deflections, rotations])
    if isinstance(layer, PisaSand) and depth < 32:
        found[1] *= 2000 / found[0]  # the moments are those at p = 2000 kN/m
    assert found == approx(np.array([shears, moments]), rel=2e-5, abs=1e-6)


def test_the_moment_in_sand_takes_the_size_of_the_lateral_reaction():
    found = forces(laws(SAND, 10), [[0.01, -0.01], [1e-3, 1e-3]])
    assert found[1, 0] == found[1, 1] > 0


@pytest.mark.parametrize(
    ("layer", "force", "expected"),
    [
        (SAND, 1, (2.0299, 0.21867, -0.1675, 41.12)),
        (SAND, 10, (40.058, 3.1687, -6.922, 423.3)),
        (SAND, 30, (249.29, 15.588, -82.45, 1289.7)),
        (CLAY, 1, (1.5017, 0.18350, -0.1189, 40.05)),
        (CLAY, 5, (14.096, 1.3118, -1.688, 209.1)),
        (CLAY, 10, (47.509, 3.5360, -9.574, 429.1)),
    ],
)
def test_pushover(layer, force, expected):
    bent = fem.static(pile(layer), [fem.Force(40, np.array([1e6, -1e6]) * force)])
    peak = bent.along(np.linspace(-16, 0, 161)).moment[0].max() / 1e6
    moved = 1e3 * np.array([bent.displacement(0), bent.rotation(0), bent.displacement(-32)])
    assert (*moved[:, 0], peak) == approx(expected, rel=1e-3)
    assert moved[:, 1] == approx(-moved[:, 0])


@pytest.mark.parametrize(
    ("layer", "force", "expected"),
    [(SAND, 10e6, (56.394, 4.0581, -18.58)), (CLAY, 5e6, (17.521, 1.4980, -3.630))],
)
def test_pushover_on_the_lateral_reaction_alone(layer, force, expected):
    class Lateral(type(layer)):
        def _reactions(self, ground):
            return super()._reactions(ground)[:1]

        def _toe_reactions(self, ground):
            return []

    bent = fem.static(pile(Lateral(**vars(layer))), [fem.Force(40, force)])
    found = bent.displacement(0), bent.rotation(0), bent.displacement(-32)
    assert 1e3 * np.array(found) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("layer", "expected"), [(SAND, (1.46586, 0.189269)), (CLAY, (1.02188, 0.153115))]
)
def test_the_initial_stiffness_serves_modes_and_mudline_springs(layer, expected):
    springs = fem.mudline_springs(pile(layer))
    head = np.array([[springs.lateral, springs.coupling], [springs.coupling, springs.rotational]])
    assert np.linalg.solve(head, [1e9, 40e9]) == approx(expected, rel=1e-3)
    # Under a heavy enough mass, the frequency is that of the static flexibility.
    bending = 40**3 / (3 * 210e9 * np.pi / 64 * (8**4 - 7.84**4))
    flexibility = np.array([1, 40]) @ np.linalg.solve(head, [1, 40]) + bending
    found = fem.modal(pile(layer, masses=[fem.Mass(40, 1e10)])).frequencies[0]
    assert found == approx(1 / np.sqrt(1e10 * flexibility) / (2 * np.pi), rel=1e-4)


@pytest.mark.parametrize("layer", [SAND, CLAY])
def test_secant_springs_and_damped_motion_meet_the_pushover(layer):
    tower, load = (
        pile(layer, elements=8, masses=[fem.Mass(40, 5e5)]),
        fem.Force(40, 1e7, fem.Ramp(1)),
    )
    bent = fem.static(tower, [load])
    springs = fem.mudline_springs(tower, shear=1e7, moment=4e8)
    shear = springs.lateral * bent.displacement(0) + springs.coupling * bent.rotation(0)
    assert shear == approx(1e7)
    options = {"step": 0.02, "duration": 8, "gamma": 0.6, "beta": 0.3025, "record": [0, -20.3]}
    motion = fem.transient(tower, [load], damping=fem.Rayleigh(8), **options)
    assert motion.displacement(0)[-1] == approx(bent.displacement(0), rel=1e-5)
    assert motion.moment(-20.3)[-1] == approx(bent.moment(-20.3), rel=1e-5)


@pytest.mark.parametrize("layer", [SAND, CLAY])
def test_the_section_at_the_toe_carries_the_base_reactions(layer):
    bent = fem.static(pile(layer), [fem.Force(40, 1e7)])
    base = 1e3 * forces(laws(layer, 32), [[bent.displacement(-32)], [bent.rotation(-32)]])[:, 0]
    assert (bent.shear(-32), bent.moment(-32)) == approx(base)
    assert (bent.shear(0), bent.moment(0)) == approx((1e7, 4e8))


@pytest.mark.filterwarnings("ignore:.*rotations pass")
@pytest.mark.parametrize("layer", [SAND, CLAY])
def test_a_pushover_converges_up_to_capacity_and_collapses_beyond(layer):
    # A rigid pile in plastic soil turns about the depth that needs the least force.
    z, pivot = (np.arange(640)[:, None] + 0.5) / 20, np.linspace(16, 32, 321)
    (p, _), (m, _) = layer._reactions(fem.Soil([layer])._strata(-32).ground(0, -z, np.full(1, 8)))
    m = m.limit * p.capacity if layer is SAND else m.capacity
    shear, moment = (law.capacity.item() for law in laws(layer, 32))
    work = (p.capacity * abs(z - pivot) + m).sum(axis=0) / 20 + shear * (32 - pivot) + moment
    shares = np.append(np.geomspace(1e-5, 0.995, 60), [1.005, 1.1, 10])
    loads = [fem.Force(40, shares * np.min(work / (40 + pivot)))]
    bent = fem.static(pile(layer), loads, on_collapse="flag")
    assert bent.collapsed.tolist() == (shares > 1).tolist()
    assert (np.diff(bent.displacement(0)[:60]) > 0).all()
    with pytest.raises(AnalysisError, match="capacity of the soil"):
        fem.static(pile(layer), [fem.Force(40, 2e8)])


@given(
    st.floats(17, 47), st.floats(1, 40), st.floats(0.45, 0.9), st.floats(-3e6, 3e6), st.booleans()
)
def test_a_sample_in_layered_soil_does_not_depend_on_its_batch(length, depth, density, force, flip):
    def sway(length, depth):
        sand = PisaSand(50 if flip else depth, 1e4, density, 9e7)
        clay = PisaClay(depth if flip else 50, 9e3, 1.2e5, 1e8)
        tower = pile(
            *([clay, sand] if flip else [sand, clay]), length=length, elements=8, scour=0.5
        )
        return fem.static(tower, [fem.Force(40, force)]).displacement(0)

    assert sway(np.array([length, 30]), np.array([depth, 45]))[0] == approx(sway(length, depth))


@pytest.mark.parametrize("elements", [64, 320])
def test_sand_converges_on_a_fine_mesh(elements):
    loads = np.append(np.geomspace(1e3, 1e7, 15), 30e6)
    bent = fem.static(pile(SAND, elements=elements), [fem.Force(40, loads)])
    assert bent.displacement(0)[-2:] == approx([40.058e-3, 249.29e-3], rel=1e-4)


def test_the_range_of_validity():
    deep = PisaClay(70, 1e4, 1e5, 1e8)
    pile(deep, length=np.array([16, 48]))
    pile(PisaClay(5, 1e4, 1e5, 1e8), fem.Sand(65, 1e4, 35), length=48)
    pile(fem.Sand(65, 1e4, 35), deep, length=60, diameter=2)
    for build, text in [
        (lambda: pile(deep, length=12), "L/D from 2 to 6"),
        (lambda: pile(deep, length=16, diameter=4), "diameters from 5 to 10 m"),
        (lambda: pile(PisaSand(32, 1e4, 0.3, 1e8)), "relative densities from 0.45 to 0.9"),
        (lambda: PisaSand(32, 1e4, 0.7, 90e3), "is it in kPa or MPa"),
    ]:
        with pytest.warns(StanchionWarning, match=text):
            build()
    with pytest.raises(InputError, match=r"embedded 6.1 diameters") as caught:
        pile(deep, length=np.array([32, 48.8]))
    assert caught.value.samples == (1,)
    with pytest.raises(InputError, match="embedded 8 diameters"):
        pile(PisaSand(70, 1e4, 0.75, 1e8), length=64)
    with pytest.raises(InputError, match=r"0.75 is 75 %"):
        PisaSand(32, 1e4, 75, 1e8)
    with pytest.raises(InputError, match="monotonic"):
        fem.Soil([SAND], cyclic=True)


@pytest.mark.parametrize("layer", [SAND, CLAY])
def test_site_fatigue_and_buckling_take_the_initial_slopes(layer):
    tower = replace(pile(layer, elements=8, masses=[fem.Mass(40, 5e6)]), water=fem.Water(25))
    tower = replace(tower, tubes=[replace(tower.tubes[0], material=LIGHT), tower.tubes[1]])
    on_springs = replace(tower, tubes=tower.tubes[1:], foundation=fem.mudline_springs(tower))
    site = fem.Site(significant_height=[1.0], peak_period=[5.0], probability=[1.0])
    welds = [fem.Weld(at=2, curve=fem.SNCurve.dnv("D"), design_factor=1)]
    found, expected = (
        fem.site_fatigue(x, site, welds, damping=fem.Rayleigh(0.1), drag=0).annual_damage
        for x in (tower, on_springs)
    )
    assert found == approx(expected, rel=2e-3)
    assert 0.7 < fem.buckling(tower).factor / fem.buckling(on_springs).factor < 1
