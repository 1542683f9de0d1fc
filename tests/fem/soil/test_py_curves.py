"""Piles in nonlinear soil, against converged values that OpenSeesPy and openpile confirm."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import AnalysisError, fem
from stanchion.fem.solvers.spring_laws import Tanh
from tests.fem.structures import COLUMN_EI, column, tube

SAND = fem.Sand(30, 10e3, 35, 21005e3)
OC3 = [
    fem.Sand(5, 10e3, 33, 16287e3),
    fem.Sand(9, 10e3, 35, 24430e3),
    fem.Sand(22, 10e3, 38.5, 35288e3),
]


def clay(points="api"):
    return fem.Clay(30, 7e3, fem.Taper(bottom=60e3, top=15e3), 0.01, points=points)


def pile(layers, length=30, diameter=2, thickness=0.03, elements=None, **options):
    shaft = tube(-length, 0, diameter=diameter, thickness=thickness, elements=elements)
    return fem.Tower([shaft], foundation=fem.Soil(layers, **options))


def head(force, moment=0.0):
    return [fem.Force(0, force), fem.Moment(0, moment)]


def resistance(soil, index, depth, y, diameter=2.0):
    place = np.array([[-depth]], dtype=float), np.array([[diameter]])
    law = soil.layers[index]._reactions(soil._strata(-30).ground(index, *place))[0].law
    if isinstance(law, Tanh):
        return (law.capacity * np.tanh(law.slope * y / law.capacity)).item()
    return np.interp(y, law.deflections.ravel(), law.resistances.ravel())


@pytest.mark.parametrize(
    ("tower", "loads", "expected", "depth"),
    [
        (pile(OC3, 36, 6, 0.06), head(3910e3, 124385e3), (0.0208727, 0.00230262, 139454e3), 5.90),
        (
            pile(OC3, 36, 6, 0.06, cyclic=True),
            head(3910e3, 124385e3),
            (0.0221027, 0.00238287, 141298e3),
            6.35,
        ),
        (pile([SAND]), head(3e6, 15e6), (0.0649927, 0.0120911, 24462.0e3), 4.81),
        (pile([clay()]), head(8e5, 4e6), (0.0574267, 0.00635201, 7884.32e3), 8.46),
        (pile([clay("openpile")]), head(8e5, 4e6), (0.0569181, 0.00632166, 7880.14e3), 8.43),
    ],
)
def test_laterally_loaded_piles(tower, loads, expected, depth):
    bent = fem.static(tower, loads)
    along = bent.along(np.linspace(-12, 0, 1201))
    assert (bent.displacement(0), bent.rotation(0), along.moment.max()) == approx(
        expected, rel=1e-4
    )
    assert -along.heights[along.moment.argmax()] == approx(depth, abs=0.06)


def test_single_points_of_the_curves():
    for layer, expected in (
        (SAND, (356.1707, 1854.897, 3288.856)),
        (clay("openpile"), (43.8846, 133.9336, 363.5025)),
    ):
        found = [
            resistance(fem.Soil([layer]), 0, *point) for point in ((2, 0.01), (10, 0.01), (10, 0.2))
        ]
        assert found == approx(1e3 * np.array(expected), rel=2e-6)
    assert [resistance(fem.Soil([clay()]), 0, x, 9) for x in (2, 10, 20)] == approx(
        [154e3, 470e3, 810e3]
    )


@pytest.mark.parametrize("thicknesses", [[24], [3, 21], [2, 3]])
def test_cyclic_clay_softens_only_above_the_transition(thicknesses):
    soil = fem.Soil([fem.Clay(t, 18e3, 25e3, 0.02) for t in thicknesses], cyclic=True)
    transition = 2.5 * 4  # the floor; the wedge gives way at 7.1 m
    peak = 0.72 * ((75e3 + 18e3) * 4 + 12.5e3)
    found = [resistance(soil, 0, 1, y, 4.0) for y in (0.6, 1.8, 3, 9)]
    assert found == approx(
        peak * np.array([1, (1 + 1 / transition) / 2, 1 / transition, 1 / transition])
    )
    if sum(thicknesses) == 24:
        assert resistance(soil, len(thicknesses) - 1, 10, 9, 4.0) == approx(0.72 * 9 * 25e3 * 4)


@pytest.mark.parametrize("elements", [20, 33])
def test_each_side_of_a_layer_boundary_keeps_its_curve(elements):
    layers = [fem.Clay(5.3, 7e3, 20e3, 0.02, points="openpile"), fem.Sand(14.7, 10e3, 35, 21e6)]
    tower = pile(layers, 20, elements=elements)
    assert [resistance(tower.foundation, side, 5.3, 0.01) for side in (0, 1)] == approx(
        [57812, 679160], rel=1e-5
    )
    bent = fem.static(tower, head(1e6))
    assert bent.displacement(0) == approx(0.0171808, rel=1e-4)
    assert bent.along(np.linspace(-10, 0, 501)).moment.max() == approx(5382.2e3, rel=1e-4)


def test_a_long_beam_on_a_bed():
    bent = fem.static(pile([fem.Winkler(150, 2e7)], 150, 4, 0.04), head(1e5))
    wavenumber = (2e7 / (4 * COLUMN_EI)) ** 0.25
    found = bent.displacement(0), bent.rotation(0), bent.moment(-np.pi / 4 / wavenumber)
    assert found == approx((7.02870e-4, 4.94027e-5, 458686), rel=1e-5)


@pytest.mark.parametrize("elements", [1, 4, 50])
@pytest.mark.parametrize("layer", [fem.Winkler(30, 2e7), SAND, clay()])
def test_soil_reactions_balance_the_load_on_any_mesh(layer, elements):
    bent = fem.static(pile([layer], elements=elements), head(1e6, 2e6))
    found = bent.shear(0), bent.moment(0), bent.shear(-30), bent.moment(-30)
    assert found == approx((1e6, 2e6, 0, 0), abs=0.01)


def test_scour_equals_a_lower_mudline():
    scoured = pile([fem.Clay(1, 7e3, 2e4, 0.02), SAND], scour=2.4)
    lowered = pile([SAND], mudline=-2.4)
    assert fem.static(scoured, head(2e6)).displacement(0) == approx(
        fem.static(lowered, head(2e6)).displacement(0), rel=1e-9
    )


def test_a_table_of_the_users_own_equals_the_same_curve_built_in():
    shares = np.array([0.23, 0.33, 0.5, 0.72, 1])
    # Above 9.6 m this clay's ultimate resistance grows linearly, and below it is constant.
    ultimate = np.array([3 * 4e4 * 2, 9 * 4e4 * 2])
    table = fem.PYTable(
        30,
        0.05 * np.array([0.1, 0.3, 1, 3, 8]),
        np.outer(ultimate, shares) / 2,
        depths=[0, 9.6],
        scale=2,
    )
    found, expected = (
        fem.static(pile([layer]), head(2e6)).displacement(0)
        for layer in (table, fem.Clay(30, 15e3, 4e4, 0.01))
    )
    assert found == approx(expected, rel=1e-9)


def test_a_rigid_pile_in_plastic_soil_fails_at_its_capacity():
    tower = pile([fem.PYTable(10, [1e-3], [1e5])], 10, 4, 0.04, elements=100)
    loads = head((np.sqrt(2) - 1) * 1e6 * np.array([0.5, 0.999, 1.001, -0.99, 50]))
    with pytest.raises(AnalysisError, match="capacity") as caught:
        fem.static(tower, loads)
    assert caught.value.samples == (2, 4)
    flagged = fem.static(tower, loads, on_collapse="flag")
    assert flagged.collapsed.tolist() == [False, False, True, False, True]
    assert flagged.displacement(0)[0] == fem.static(tower, head(loads[0].value[0])).displacement(0)
    with pytest.raises(AnalysisError, match="capacity") as caught:
        fem.transient(tower, head(np.array([1e5, 6e5])), step=0.01, duration=5)
    assert caught.value.samples == (1,)


@pytest.mark.parametrize("layer", [SAND, clay()])
def test_damped_motion_settles_on_the_static_answer(layer):
    tower = column(
        tube(-30, 0, elements=None), tube(elements=10), foundation=fem.Soil([layer]), gravity=True
    )
    loads = [fem.Force(50, 1e6, fem.Ramp(3))]
    motion = fem.transient(
        tower,
        loads,
        step=0.05,
        duration=40,
        damping=fem.Rayleigh(3, 0.01),
        record=[50, -4.4],
        gamma=0.6,
        beta=0.3025,
    )
    bent = fem.static(tower, loads)
    assert motion.displacement(50)[-1] == approx(bent.displacement(50))
    assert motion.moment(-4.4)[-1] == approx(bent.moment(-4.4))


def test_a_straight_table_moves_like_a_linear_bed_but_adds_no_damping():
    def top(layer, damping):
        tower = column(tube(-20, 0, elements=8), tube(elements=8), foundation=fem.Soil([layer]))
        return fem.transient(
            tower, [fem.Force(50, 1e5)], step=0.02, duration=8, damping=damping
        ).displacement(50)

    table, bed = fem.PYTable(20, [1.0], [5e7]), fem.Winkler(20, 5e7)
    assert top(table, fem.Rayleigh(0.1)) == approx(top(bed, fem.Rayleigh(0.1)), abs=1e-9)
    assert np.ptp(top(table, fem.Rayleigh(0, 0.02))[-150:]) > 1.2 * np.ptp(
        top(bed, fem.Rayleigh(0, 0.02))[-150:]
    )


def test_mudline_springs_of_a_long_beam_on_a_bed():
    modulus = np.array([2e7, 9e7])
    tower = column(tube(-200, 50, elements=None), foundation=fem.Soil([fem.Winkler(200, modulus)]))
    springs, wavenumber = fem.mudline_springs(tower), (modulus / (4 * COLUMN_EI)) ** 0.25
    assert springs.lateral == approx(modulus / wavenumber)
    assert springs.coupling == approx(-modulus / (2 * wavenumber**2))
    assert springs.rotational == approx(modulus / (2 * wavenumber**3))


def test_secant_springs_move_like_the_pile_under_their_load():
    springs = fem.mudline_springs(pile([SAND]), shear=3e6, moment=15e6)
    bent = fem.static(column(foundation=springs), head(3e6, 15e6))
    assert (bent.displacement(0), bent.rotation(0)) == approx((0.0649927, 0.0120911), rel=1e-4)
    at_rest = fem.mudline_springs(pile([SAND]))
    linear = fem.mudline_springs(pile([fem.Winkler(30, fem.Taper(30 * 21005e3, 0))]))
    assert vars(at_rest) == approx(vars(linear))


def test_a_pile_in_rigid_ground_is_clamped_at_the_mudline_not_at_its_toe():
    tubes = tube(-20, -0.1, elements=10), tube(-0.1, 0, elements=10), tube()
    tower = column(*tubes, foundation=fem.Soil([fem.Winkler(20, 1e24)]))
    assert fem.modal(tower).frequencies[0] == approx(0.9221356, rel=1e-4)
    assert fem.modal(column(*tubes)).frequencies[0] == approx(0.5241655, rel=1e-5)


@pytest.mark.parametrize("top", [0, 15e3])
def test_the_transition_depth_of_clay_that_gains_strength(top):
    soil = fem.Soil([fem.Clay(30, 7e3, fem.Taper(top + 45e3, top), 0.01)], cyclic=True)
    depth = np.linspace(1e-3, 30, 300001)
    strength = top + 1500 * depth
    wedge = (3 * strength + 7e3 * depth) * 2 + 0.5 * strength * depth
    transition = depth[np.argmax(wedge >= 18 * strength)]
    residual = resistance(soil, 0, 2, 9) / resistance(soil, 0, 2, 0.15)
    assert residual == approx(2 / transition, rel=1e-4)


@pytest.mark.parametrize("diameter", [2, fem.Taper(2, 2.2)])
def test_many_thin_layers_equal_one(diameter):
    edges = np.linspace(15e3, 60e3, 101)
    thin = [fem.Clay(0.3, 7e3, fem.Taper(low, top), 0.01) for top, low in pairwise(edges)]
    found, expected = (
        fem.static(pile(layers, diameter=diameter, cyclic=True), head(2.5e6)).displacement(0)
        for layers in (thin, [clay()])
    )
    assert found == approx(expected, rel=2e-4)
    assert expected > 3 * 2.5 * 0.01 * 2  # on the falling branch, which the transition governs


def test_sand_finds_its_own_modulus():
    angles, moduli = np.array([20, 28, 33, 36, 40]), np.array([5.4, 5.4, 14.568, 24.817, 44.020])
    found, expected = (
        fem.mudline_springs(pile([fem.Sand(30, 1e4, angles, modulus)])).lateral
        for modulus in (None, 1e6 * moduli)
    )
    assert found == approx(expected, rel=2e-5)


@pytest.mark.parametrize("given", [False, True])
def test_sand_that_varies_is_the_limit_of_thin_layers(given):
    shares = (np.arange(120) + 0.5) / 120
    thin = [fem.Sand(0.25, 1e4, 30 + 9 * s, 1e7 + 3e7 * s if given else None) for s in shares]
    whole = fem.Sand(30, 1e4, fem.Taper(39, 30), fem.Taper(4e7, 1e7) if given else None)
    found, expected = (fem.static(pile(x), head(3e6)).displacement(0) for x in ([whole], thin))
    assert found == approx(expected, rel=3e-4)
