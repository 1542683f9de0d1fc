"""Results that are right or say that they are not, and sound work that gets no warning."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import AnalysisError, StanchionWarning, fem
from tests.fem.structures import COLUMN_EI, column, tube

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
STEEL = fem.Material(young=210e9, density=7850)
F1 = 0.9221356  # of column()
DAMPING = fem.Rayleigh.from_ratio(0.01, F1, 8)


def warns(text):
    return pytest.warns(StanchionWarning, match=text)


def rigid(part, young):
    return replace(part, material=fem.Material(young=young, density=0))


@pytest.mark.parametrize("theory", ["euler", "timoshenko"])
def test_a_rigid_link_on_a_tower_is_a_rigid_arm(theory):
    link = rigid(tube(50, 50.5, elements=None), 10.0 ** np.arange(16, 31, 2))
    linked = fem.Tower([tube(), link], [fem.Mass(50.5, 1e5)], gravity=True, theory=theory)
    arm = column(offset=0.5, gravity=True, theory=theory)
    assert fem.modal(linked).frequencies[:, 0] == approx(fem.modal(arm).frequencies[0], rel=1e-5)
    bent = fem.static(replace(linked, gravity=False), [fem.Force(50.5, 1e5)])
    assert bent.moment(0) == approx(50.5e5, rel=1e-5)
    assert bent.shear(50.2) == approx(1e5, rel=1e-5)


def test_a_rigid_tower_on_springs_and_a_rigid_pile_in_soil():
    on_springs = fem.Tower([rigid(tube(), 1e24)], foundation=fem.Springs(1e9, 1e11))
    found = fem.static(on_springs, [fem.Force(50, 1e5)]).top_displacement
    assert found == approx(1e5 / 1e9 + 1e5 * 50**2 / 1e11, rel=1e-4)
    in_soil = fem.Tower([rigid(tube(-20, 0), 1e24)], foundation=fem.Soil([fem.Winkler(20, 2e7)]))
    found = fem.static(in_soil, [fem.Force(0, 1e5)]).top_displacement
    assert found == approx(4 * 1e5 / (2e7 * 20), rel=1e-4)


def cantilever(end, material=STEEL):
    section = fem.TubeSection(4, 0.04)
    nodes = [fem.Node("base"), fem.Node("top", z=50), fem.Node("hub", *end)]
    members = [
        fem.Member("base", "top", section, STEEL),
        fem.Member("top", "hub", section, material),
    ]
    return fem.Frame(nodes, members, [fem.Support("base")], [fem.Body("hub", 1e5)])


@pytest.mark.parametrize("end", [(0, 0, 50.5), (3, 0, 50), (1, 2, 52)])
def test_a_rigid_link_in_a_frame_passes_its_load_on(end):
    frame = cantilever(end, fem.Material(young=10.0 ** np.arange(16, 31, 2), density=0))
    moment = fem.static(frame, [fem.NodeLoad("hub", force=(1e5, 0, 0))]).moment("base")
    assert moment == approx(np.tile(np.cross(end, (1e5, 0, 0)), (8, 1)), abs=500)
    assert np.ptp(fem.modal(frame).frequencies[:, 0]) < 1e-4


@pytest.mark.parametrize("gravity", [False, True])
@pytest.mark.parametrize("gap", [3e-14, 1e-11, 1e-8, 1e-6, np.array([1e-13, 1e-10, 1.0])])
@pytest.mark.parametrize("joint", [0, 20, 50])
def test_a_sliver_of_tube_changes_nothing(joint, gap, gravity):
    z = {0: [0, gap, 50], 20: [0, 20, 20 + gap, 50], 50: [0, 50 - gap, 50]}[joint]
    tower = column(*(tube(*ends, elements=None) for ends in pairwise(z)), gravity=gravity)
    found, expected = (
        fem.static(x, [fem.Force(50, 1e5)]) for x in (tower, column(gravity=gravity))
    )
    assert found.moment(0) == approx(expected.moment(0), rel=1e-5)
    assert found.top_displacement == approx(expected.top_displacement, rel=1e-5)
    assert found.peak_stress == approx(expected.peak_stress, rel=1e-5)
    assert found.tube_stress.shape[-1] == len(z) - 1


@pytest.mark.parametrize(
    "analyse",
    [
        lambda tower: fem.static(tower, [fem.Force(50, 1e-9)]),
        fem.modal,
        lambda tower: fem.transient(tower, [], step=0.1, duration=1),
    ],
)
def test_a_contrast_that_rounding_cannot_hold_is_named(analyse):
    with warns("rounding may upset the equilibrium"):
        analyse(column(foundation=fem.Springs(1e12, 300)))
    with pytest.raises(AnalysisError, match="stiffness of the parts differs too much"):
        analyse(column(foundation=fem.Springs(1e12, 0.3)))


def test_a_sliver_of_a_member_is_refused_with_its_cause():
    with pytest.raises(AnalysisError, match="very short piece"):
        fem.static(cantilever((0, 0, 50 + 1e-13)), [fem.NodeLoad("hub", force=(1e5, 0, 0))])


def test_rotations_past_a_fifth_of_a_radian_get_a_warning():
    limit = 0.2 * 2 * COLUMN_EI / 50**2
    fem.static(column(), [fem.Force(50, 0.99 * limit)])
    fem.static(column(), [fem.Force(50, np.append(np.ones(99), 9 * limit))])
    with warns("^rotations pass 0.2 rad"):
        fem.static(column(), [fem.Force(50, -1.01 * limit)])
    with warns("in some samples, rotations pass"):
        fem.static(column(), [fem.Force(50, np.array([1, 2 * limit]))])
    for kept in "rotation", "displacement":
        options = {"step": 0.02, "duration": 1, "quantities": [kept]}
        with warns("rotations pass"):
            fem.transient(column(), [fem.Force(50, limit)], **options)
        with warns("rotations pass"):
            fem.transient(cantilever((0, 0, 51)), [fem.NodeLoad("hub", (limit, 0, 0))], **options)
    with warns("rotations pass"):
        fem.static(cantilever((0, 0, 51)), [fem.NodeLoad("hub", (0, limit, 0))])


@pytest.mark.parametrize(
    ("build", "text"),
    [
        (lambda: fem.Material(210e3, 7850), "young is 2.1e\\+05 Pa"),
        (lambda: fem.Material(210e9, 7850, shear=80.8), "shear is 80.8 Pa"),
        (lambda: fem.Material(210e9, 7.85), "t/m³"),
        (lambda: tube(diameter=5000, thickness=30), "Tube diameter is 5000 m; is it in mm"),
        (lambda: fem.TubeSection(500, 30), "is it in mm"),
        (lambda: fem.Springs.fleming(1e12, 6, np.array([40, 60])), "shear_modulus is 50 Pa"),
        (lambda: fem.Thrust(80, fem.Wind(11), 63, 75), "per cent"),
        (lambda: fem.ThrustCurve(speeds=[3, 25], coefficients=[80, 6]), "per cent"),
        (lambda: fem.Clay(10, 8e3, fem.Taper(100, 0), 0.01), "strength is 100 Pa; is it in kPa"),
        (lambda: fem.Clay(10, 8e3, 1e5, 0.5), "strain50 is 0.5"),
        (lambda: fem.Clay(10, 8, 1e5, 0.01), "unit_weight is 8 N/m³"),
        (lambda: fem.Sand(10, 1e4, 35, 21e3), "kN/m³"),
        (lambda: fem.Winkler(10, 20), "MN/m²"),
    ],
)
def test_slips_of_units_get_a_warning_at_the_users_line(build, text):
    with warns(text) as caught:
        build()
    assert "tests" in caught[0].filename


def test_extreme_samples_and_thin_soft_layers_are_no_slips():
    fem.Clay(10, 8e3, np.array([100, 2e4]), np.array([0.01, 0.2]))
    fem.Clay(0.02, 5e3, 100, 0.02)


def shaken(frequency, steps, tower=None, damping=DAMPING, cycles=150, **options):
    load, step = fem.Force(50, 1e4, fem.Harmonic(frequency)), 1 / np.max(frequency) / steps
    options |= {"step": step, "duration": cycles * steps * step, "damping": damping}
    return fem.transient(tower or column(), [load], **options).peak_displacement(50)


def test_a_step_gets_a_warning_just_where_it_loses_a_resonance():
    exact = 1e4 * 50**3 / (3 * COLUMN_EI) / (2 * 0.01)
    assert shaken(F1, 40) == approx(exact, rel=0.05)
    with warns("too long for the resonance that Force excites"):
        assert shaken(F1, 24) < 0.9 * exact
    with warns("resonance"):
        shaken(F1, 100, gamma=0.6, beta=0.3025)  # its own damping is a third of the tower's
    with warns("resonance"):
        shaken(np.linspace(0.5, 1.5, 201) * F1, 12, cycles=60)
    shaken(0.3 * F1, 12)
    shaken(F1, 24, cycles=5)
    shaken(F1, 24, column(dashpots=[fem.Dashpot(50, 2e5)]))


def test_a_record_or_a_sea_can_excite_the_resonance_too():
    t = np.arange(1500) * 0.1
    record = fem.Force(50, 1e4, fem.Series(t, np.sin(2 * np.pi * F1 * t)))
    fem.transient(column(), [record], step=0.02, duration=149, damping=DAMPING)
    with warns("resonance that Force excites"):
        fem.transient(column(), [record], step=0.1, duration=149, damping=DAMPING)
    tower = column(mass=2e6, water=fem.Water(20))
    sea, light = fem.Morison(fem.Jonswap(1, 5, seed=0)), fem.Rayleigh(0.03)
    fem.transient(tower, [sea], step=0.1, duration=300, damping=light)
    with warns("resonance that Morison excites"):
        fem.transient(tower, [sea], step=0.6, duration=300, damping=light)


@pytest.mark.parametrize(
    ("times", "values", "text"),
    [
        ([0, 1.01, 1.05, 1.09, 20], [0, 0, 1, 0, 0], "misses its peaks"),
        ([0, 0.99, 1, 1.01, 20], [5, 5, 6, 5, 5], "misses its peaks"),
        ([43200, 43205], [0, 1], "runs from 43200 to 43205 s"),
        ([0, 1, 1.0001], [0, 0, 1], None),
        ([0, 0.01], [0, 1], None),
        ([0, 0.005, 0.01], [0, 0.7, 1], None),
        ([5, 6], [0, 1], None),
        ([0, 0.01, 0.02], [0.1, 0.1, 0.1], None),
        (np.arange(2000) / 100, np.sin(np.arange(2000) / 100), None),
    ],
)
def test_a_record_that_the_steps_miss(times, values, text):
    def run():
        fem.transient(
            column(), [fem.Force(50, 1e4, fem.Series(times, values))], step=0.1, duration=10
        )

    if text is None:
        return run()
    with warns(text):
        return run()


def life(*loads, damping=DAMPING, tower=None, **options):
    options = {"step": 0.02, "duration": 60, "discard": 20, "record": [0]} | options
    loads = loads or [fem.Force(50, 1e5, fem.Harmonic(0.1))]
    return fem.fatigue(
        tower or column(), loads, curve=fem.SNCurve.dnv("D"), damping=damping, **options
    )


def test_a_record_must_cover_the_time_counted():
    t = np.arange(401) * 0.1
    for start, covers in (20, True), (0, False), (30, False), (-25, False):
        record = fem.Series(start + t, 10 + np.sin(t))
        for load in fem.Force(50, 1e4, record), fem.Thrust(50, fem.Wind(record), 20, 0.8):
            if covers:
                life(load)
            else:
                with warns("cycles are counted from 20 to 60 s"):
                    life(load)
    life(fem.Force(50, 1e4, fem.Series([0, 10], [0, 1])))


def test_fatigue_without_any_damping_gets_a_warning():
    life(damping=None, tower=column(dashpots=[fem.Dashpot(50, 1e4)]))
    for none in None, fem.Rayleigh():
        with warns("no damping"):
            life(damping=none)


def test_a_thrust_curve_in_turbulence_gets_a_warning_in_fatigue():
    wind = fem.Wind(14, turbulence=fem.Kaimal(0.15, seed=0))
    curve = fem.ThrustCurve(speeds=[3, 11, 25], coefficients=[0.9, 0.8, 0.06])
    life(fem.Thrust(50, wind, 20, 0.8))
    with warns("understates the fatigue load"):
        life(fem.Thrust(50, wind, 20, curve))


def test_a_batch_of_concentrations_as_long_as_the_record_gets_a_warning():
    with warns("take the diagonal"):
        life(record=[0, 10, 20], concentration=np.array([1, 1.2, 1.5]))
    life(record=[0, 10], concentration=np.array([1, 1.2, 1.5]))
    drawn = np.random.default_rng(0).uniform(1, 1.5, 2)
    life(fem.Force(50, 1e5 * drawn, fem.Harmonic(0.1)), record=[0, 10], concentration=drawn)
