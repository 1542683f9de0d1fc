"""The reduced solver, against the full one."""

import pickle
import tracemalloc

import numpy as np
import pytest

from stanchion import InputError, fem, rbdo, uq
from tests.fem.random_transients import error_over_tolerance
from tests.fem.spatial import CRANE_LOADS, DAMPING, crane
from tests.fem.structures import LIGHT_DAMPING, TOP, nrel, oc3

RUN = {"step": 0.02, "duration": 50, "damping": LIGHT_DAMPING}
SWAY = [fem.Force(TOP, 6e5, fem.Harmonic(0.2))]
SAND = fem.Soil([fem.Sand(36, 1e4, 36.0, 2.4e7)], mudline=-20)
CLAY = fem.Soil([fem.Clay(36, 8e3, 1e5, 0.007)], mudline=-20, cyclic=True)


def share_of_peak(ours, exact):
    return abs(ours - exact).max() / abs(exact).max()


@pytest.mark.parametrize("soil", [None, SAND, CLAY])
@pytest.mark.parametrize("dashpots", [[], [fem.Dashpot(TOP, 1e5), fem.Dashpot(40, 3e5)]])
def test_a_few_vectors_meet_the_tolerance(soil, dashpots):
    tower = oc3(soil, -56, dashpots=dashpots) if soil else nrel(dashpots=dashpots, gravity=True)
    loads = [*SWAY, fem.Force(30, 2e5, fem.Ramp(2.0)), fem.Moment(60, 1e6, fem.Harmonic(0.1))]
    heights = [tower.bottom + 20, 5, TOP]
    options = RUN | {"record": heights, "quantities": ["displacement", "moment"]}
    reduced, full = (fem.transient(tower, loads, tolerance=t, **options) for t in (1e-4, 0))
    assert 0 < reduced.basis_size < 30
    assert 0 < reduced.error_estimate <= 1e-4
    assert full.basis_size == full.error_estimate == 0
    for name in reduced.quantities:
        ours, exact = (np.array([getattr(x, name)(at) for at in heights]) for x in (reduced, full))
        assert share_of_peak(ours, exact) < 1e-4
    assert reduced.peak_moment(5) == abs(reduced.moment(5)).max()


def test_a_frame_is_reduced_too():
    options = {"step": 0.01, "duration": 10, "damping": DAMPING, "quantities": ["displacement"]}
    reduced, full = (fem.transient(crane(), CRANE_LOADS, tolerance=t, **options) for t in (1e-4, 0))
    assert reduced.basis_size > 0 == full.basis_size
    assert share_of_peak(reduced.displacement("hook"), full.displacement("hook")) < 1e-4


def test_an_impact_after_the_trial_steps_is_caught():
    blow = fem.Force(40, 1e6, fem.Series([45, 45.02, 45.04], [0, 1, 0]))
    options = RUN | {"record": [40], "quantities": ["shear"]}
    calm = fem.transient(nrel(), [*SWAY, fem.Force(40, 0.0)], **options)
    struck, full = (fem.transient(nrel(), [*SWAY, blow], tolerance=t, **options) for t in (1e-4, 0))
    assert calm.basis_size > 0
    assert struck.basis_size == 0 or struck.basis_size > calm.basis_size
    assert share_of_peak(struck.shear(40), full.shear(40)) < 1e-4


def test_fatigue_counts_once_when_a_sample_starts_again():
    pulse = fem.Series([0, 45, 45.02, 45.04, 50], [0, 0, 1, 0, 0])
    blows = fem.Force(40, np.array([0.0, 1e7]), pulse)
    options = RUN | {"curve": fem.SNCurve.dnv("D"), "discard": 5, "record": [0, 40]}
    reduced, full = (
        fem.fatigue(nrel(), [*SWAY, blows], tolerance=t, **options) for t in (1e-5, 0.0)
    )
    assert 0 < reduced.basis_size[0] != reduced.basis_size[1]
    assert reduced.damage == pytest.approx(full.damage, rel=1e-4)


@pytest.mark.parametrize("soil", [None, SAND, CLAY])
def test_digits_depend_on_neither_neighbours_nor_threads(soil, monkeypatch):
    chance = np.random.default_rng(0)
    force, rate = chance.uniform(1e5, 1e6, 19), np.geomspace(0.05, 6, 19)
    height, order = chance.uniform(20, TOP, 19), chance.permutation(19)

    def solve(chosen, threads):
        monkeypatch.setenv("STANCHION_THREADS", threads)
        dashpots = [fem.Dashpot(height[chosen], 1e5)]
        tower = oc3(soil, -56, dashpots=dashpots) if soil else nrel(dashpots=dashpots)
        loads = [fem.Force(height[chosen], force[chosen], fem.Harmonic(rate[chosen]))]
        options = RUN | {"step": 0.002, "duration": 4.5, "quantities": ["moment"], "record": [5]}
        return fem.transient(tower, loads, **options)

    whole = solve(np.arange(19), "1")
    assert len(set(whole.basis_size)) > 1
    assert np.array_equal(solve(order, "2").moment(5), whole.moment(5)[order])
    assert np.array_equal(solve(order[:1], "1").moment(5), whole.moment(5)[order[:1]])


@pytest.mark.parametrize(
    "soil",
    [
        lambda x: fem.Soil([fem.Sand(40, 1e4, 36.0, 2.4e7)], mudline=-20 - 3 * x),
        lambda x: fem.Soil([fem.Sand(40, 1e4, 36.0, 2.4e7)], mudline=-20, scour=4 * x),
        lambda x: fem.Soil([fem.Sand(33 + 6 * x, 1e4, 36.0, 2.4e7), *CLAY.layers], mudline=-20),
        lambda x: fem.Soil([fem.Winkler(33 + 6 * x, 1e8), *SAND.layers], mudline=-20),
    ],
)
def test_digits_do_not_depend_on_where_the_soil_holds_the_neighbours(soil):
    def solve(share):
        options = RUN | {"quantities": ["moment"], "record": [-25, 5]}
        motion = fem.transient(oc3(soil(share), -56), SWAY, **options)
        assert np.all(motion.basis_size > 0)
        return motion.moment(-25)

    shares = np.array([0.0, 0.3, 0.6, 1.0])
    for share, together in zip(shares, solve(shares), strict=True):
        assert np.array_equal(solve(np.array([share]))[0], together)


@pytest.mark.parametrize(
    "layer",
    [
        fem.PYTable(40, deflections=[0.01, 0.1], resistances=[2e6, 6e6]),
        fem.PisaSand(40, 1e4, relative_density=0.7, shear_modulus=8e7),
        fem.PisaClay(40, 1e4, strength=2e5, shear_modulus=1.5e8),
    ],
)
def test_curves_with_shared_parameters_take_a_batch_of_scour(layer):
    tower = oc3(fem.Soil([layer], mudline=-20, scour=np.array([0.0, 4.0])), -50)
    options = RUN | {"duration": 20, "quantities": ["moment"], "record": [-25]}
    ours, exact = (fem.transient(tower, SWAY, tolerance=t, **options) for t in (1e-4, 0))
    assert share_of_peak(ours.moment(-25), exact.moment(-25)) < 1e-4


def test_a_large_history_is_the_callers_own_each_time():
    record, tower = [TOP], nrel(young=np.linspace(190e9, 230e9, 500))
    motion = fem.transient(tower, SWAY, record=record, quantities=["displacement"], **RUN)
    record[0], first = 40, motion.displacement(TOP)
    expected = first.copy()
    first *= 1000
    for result in pickle.loads(pickle.dumps(motion)), motion, motion:
        again = result.displacement(TOP)
        assert np.array_equal(again, expected)
        again[:] = 0.0
    assert np.array_equal(abs(expected).max(axis=1), motion.peak_displacement(TOP))


def test_a_pile_that_gives_way_is_judged_by_the_full_solver():
    loads = [fem.Force(TOP, np.array([5e5, 5e7]), fem.Ramp(20))]
    options = RUN | {"quantities": ["displacement"], "on_collapse": "flag"}
    motion = fem.transient(oc3(CLAY, -56), loads, **options)
    assert motion.collapsed.tolist() == [False, True]
    assert motion.basis_size[0] > 0 == motion.basis_size[1]


def test_a_pile_that_sways_far_into_yield_keeps_the_tolerance():
    layers = [fem.Clay(5, 7e3, 2e4, 0.02), fem.Clay(30, 8e3, fem.Taper(2e5, 6e4), 0.005)]
    tower = oc3(fem.Soil(layers, mudline=-20, cyclic=True), -50, gravity=True, water=fem.Water())
    sea = fem.Jonswap(np.array([3.0, 10.5, 11.0, 11.5]), 8.0, seed=6)
    loads = [fem.Morison(sea, time=fem.Ramp(20)), fem.Force(TOP, 5e5, fem.Ramp(20))]
    options = RUN | {"step": 0.05, "duration": 600, "quantities": ["displacement"], "record": [-20]}
    ours, exact = (fem.transient(tower, loads, tolerance=t, **options) for t in (1e-4, 0))
    assert ours.basis_size[0] > 0
    for sample, reference in zip(ours.displacement(-20), exact.displacement(-20), strict=True):
        assert share_of_peak(sample, reference) < 3e-4


BENT = fem.PYTable(30, [0, 0.002, 0.01, 0.05, 1], [0, 5e5, 9e5, 2e6, 2.2e6])


@pytest.mark.parametrize(("layer", "largest"), [(BENT, 6e5), (fem.Sand(30, 1e4, 30), 1.5e6)])
def test_motion_that_magnifies_errors_goes_to_the_full_solver(layer, largest):
    times, forces = np.arange(0, 400, 0.25), np.geomspace(1e4, largest, 8)
    noise = fem.Series(times, np.random.default_rng(4).standard_normal((8, len(times))))
    tower = oc3(fem.Soil([layer], mudline=-20), -50)
    options = {"step": 0.05, "duration": 399, "quantities": ["displacement"], "on_collapse": "flag"}
    options["damping"] = fem.Rayleigh.from_ratio(0.002, 0.25, 2.0)
    ours, exact = (
        fem.transient(tower, [fem.Force(33, forces, noise)], tolerance=t, **options)
        for t in (1e-4, 0)
    )
    assert ours.basis_size[0] > 0
    assert np.array_equal(ours.collapsed, exact.collapsed)
    pairs = zip(*(x.displacement(TOP)[~exact.collapsed] for x in (ours, exact)), strict=True)
    assert max(share_of_peak(*pair) for pair in pairs) < 3e-4


@pytest.mark.parametrize("tolerance", [-1e-4, 0.5, np.nan, "tight", None])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        fem.transient(nrel(), SWAY, tolerance=tolerance, **RUN)


def test_memory_does_not_grow_with_the_duration():
    def allocated(duration):
        tracemalloc.start()
        motion = fem.transient(nrel(), SWAY, history=False, **RUN | {"duration": duration})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert motion.basis_size > 0
        return peak

    allocated(100)
    assert allocated(2000) < 1.1 * allocated(100)


def sway(young, force, wall, tolerance):
    steel = fem.Material(young=young, density=8500)
    tube = fem.Tube(
        bottom=0, top=TOP, material=steel, elements=40, diameter=fem.Taper(6, 3.87), thickness=wall
    )
    tower, loads = fem.Tower([tube], [fem.Mass(TOP, 350e3)]), [fem.Force(TOP, force, fem.Ramp(1.0))]
    options = RUN | {"history": False, "record": [0], "quantities": ["moment"]}
    motion = fem.transient(tower, loads, tolerance=tolerance, **options)
    assert np.all((motion.basis_size > 0) == (tolerance > 0))
    return 1 - motion.peak_moment(0) / (7e9 * wall)


INPUTS = {"young": uq.LogNormal(mean=210e9, cov=0.1), "force": uq.Gumbel(mean=8e5, cov=0.15)}


def test_form_finds_the_same_design_point():
    def search(tolerance):
        return uq.form(lambda young, force: sway(young, force, 0.03, tolerance), uq.Inputs(INPUTS))

    reduced, full = search(1e-4), search(0)
    assert reduced.beta == pytest.approx(full.beta, abs=1e-3)
    assert reduced.evaluations <= 1.2 * full.evaluations


def test_sora_finds_the_same_design():
    def search(tolerance):
        problem = rbdo.Problem(
            cost=lambda wall: wall,
            model=lambda young, force, wall: {"moment": sway(young, force, wall, tolerance)},
            inputs=uq.Inputs(INPUTS),
            bounds={"wall": (0.02, 0.06)},
            target_beta=3.0,
        )
        return rbdo.optimize(problem, method="sora")

    reduced, full = search(1e-4), search(0)
    assert reduced.beta["moment"] == pytest.approx(full.beta["moment"], abs=1e-3)
    assert reduced.cost == pytest.approx(full.cost, rel=1e-4)
    assert reduced.evaluations <= 1.2 * full.evaluations


@pytest.mark.parametrize("seed", [6, 7, 8, 9, 29, 33, 61, 72, 77])
def test_random_cases(seed):
    assert error_over_tolerance(seed)[0] < 3


@pytest.mark.slow
def test_random_structures_and_loads_keep_within_three_tolerances():
    errors, motions = zip(*map(error_over_tolerance, range(1000, 1200)), strict=True)
    assert max(errors) < 3
    assert sum(motion.basis_size > 0 for motion in motions) >= 50  # the rest fall back
