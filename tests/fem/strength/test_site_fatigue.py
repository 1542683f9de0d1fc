import csv
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stanchion import AnalysisError, InputError, StanchionWarning, fem
from tests.fem.offshore import (
    MUDLINE,
    RAYLEIGH,
    STEEL,
    TURBINE,
    bedded_monopile,
    clamped_monopile,
)

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")

DAMPED = fem.Operation(at=130, dashpot=1e5, availability=1)
RUNNING = fem.Operation(at=145, offset=5, damping=0.05, **TURBINE)
WELDS = [fem.Weld(at, fem.SNCurve(90e6, second_slope=5), 1, 2) for at in (-38, -30, 0, 60)]
SEAS = [0.75, 1.25, 2, 3, 5], [4.5, 5.5, 6.5, 8, 10.5], [0.30, 0.35, 0.22, 0.10, 0.03]
WINDY = fem.Site(
    *SEAS, wind_speed=[2, 8, 14, 20, 27], turbulence="B", wave_direction=[0, 60, 30, 150, 0]
)


def reference(site, tower=None, **options):
    options = {"damping": RAYLEIGH, "drag": 0, **options}
    return fem.site_fatigue(tower or clamped_monopile(), site, [MUDLINE], **options)


@pytest.mark.parametrize(
    ("diffraction", "idling", "operating"),
    [(False, 0.013058, 0.0019711), (True, 0.011142, 0.0016296)],
)
def test_one_sea_state(diffraction, idling, operating):
    sea = fem.Site(2, 6.5, 1)
    half = replace(DAMPED, availability=0.5)
    with_dashpots = clamped_monopile(dashpots=[fem.Dashpot(130, 6e4), fem.Dashpot(130, 4e4)])
    found = [
        reference(sea, diffraction=diffraction, **options).annual_damage[0]
        for options in ({}, {"operation": DAMPED}, {"operation": half}, {"tower": with_dashpots})
    ]
    assert found == pytest.approx([idling, operating, (idling + operating) / 2, operating], 2e-3)


def test_the_us_east_coast(shared):
    warnings.filterwarnings("ignore", "the site's probabilities sum to 0.9207")
    with open(shared / "fem/data/offshore/us_east_coast_lumped.csv") as file:
        _, height, period, probability, mean, kappa = np.array(list(csv.reader(file))[1:], float).T
    aligned = fem.Site(height, period, probability)
    found = [
        reference(aligned, operation=operation, diffraction=diffraction).annual_damage[0]
        for operation in (DAMPED, None)
        for diffraction in (False, True)
    ]
    assert found == pytest.approx([8.1073e-4, 7.3911e-4, 4.0665e-3, 3.5905e-3], rel=3e-3)

    edges = np.radians(np.arange(-165, 196, 30))[:, None]
    shares = np.diff(stats.vonmises.cdf(edges - np.radians(mean), kappa), axis=0)
    directions = np.repeat(np.arange(-150, 181, 30), 11)
    columns = np.tile(height, 12), np.tile(period, 12), (shares * probability).ravel()
    life = reference(fem.Site(*columns, wave_direction=directions), operation=DAMPED)
    assert life.azimuths[::4].tolist() == [0, 30, 60, 90, 120, 150]
    expected = [3.6086, 3.6875, 5.3166, 7.1870, 6.0927, 4.1924]
    assert 1e4 * life.by_azimuth[0, ::4] == pytest.approx(expected, rel=3e-3)


def test_a_pile_on_a_winkler_bed():
    def run(diffraction, **columns):
        site, damping = fem.Site(*SEAS, **columns), fem.Rayleigh(0.02, 0.0028)
        options = {"damping": damping, "drag": 0, "diffraction": diffraction}
        return fem.site_fatigue(bedded_monopile(), site, WELDS, **options)

    assert run(False).annual_damage == pytest.approx([0.059223, 0.086822, 0.030052, 0.1305], 1e-3)
    life = run(True)
    assert life.annual_damage == pytest.approx([0.047622, 0.070959, 0.022977, 0.10349], 1e-3)
    assert (life.critical_height, life.life_years) == (60, pytest.approx(1 / 0.10349, 1e-3))
    assert life.utilization(25) == pytest.approx(50 * life.annual_damage)
    assert life.margins([1, 10], 0.5) == pytest.approx(np.log([0.5 / 0.10349, 0.5 / 1.0349]), 1e-3)
    assert life.by_state.sum(axis=-1) == pytest.approx(life.annual_damage)
    assert run(True, wave_direction=4, wind_direction=4).annual_damage == pytest.approx(
        life.annual_damage
    )
    fibres = run(True, wave_direction=[0, 30, 60, 90, 150]).by_azimuth[1]
    assert (fibres[8], fibres.min()) == pytest.approx((0.04874, 0.00852), 1e-3)
    assert fibres.argmax() == 8


@pytest.mark.parametrize(
    ("period", "diffraction", "moments"),
    [
        (8, False, (41.126, 38.994, 8.700, 4.749)),
        (4, False, (18.467, 13.402, 23.247, 13.465)),
        (4, True, (9.776, 7.095, 12.307, 7.129)),
    ],
)
def test_moments_in_a_regular_wave(period, diffraction, moments):
    wave = fem.Morison(
        fem.Airy(2, period), 0, 2, fem.Ramp(100), stretching="none", diffraction=diffraction
    )
    heights, damping = [-38, -30, 0, 60], fem.Rayleigh(0.02, 0.0028)
    motion = fem.transient(
        bedded_monopile(), [wave], step=0.025, duration=600, damping=damping, record=heights
    )
    found = [np.ptp(motion.moment(at)[-640:]) / 2e6 for at in heights]
    assert found == pytest.approx(moments, rel=0.01)


@pytest.mark.parametrize("slope", [3, 4.5, 10])
def test_the_equivalent_moment_does_the_same_damage(slope):
    curve = fem.SNCurve(90e6, slope)
    life = fem.site_fatigue(bedded_monopile(), WINDY, [fem.Weld(-30, curve)], operation=RUNNING)
    stress = life.equivalent_moment(25, slope, 1e7)[0] / (np.pi * (10**4 - 9.86**4) / 320)
    assert 1e7 / curve.endurance(stress) == pytest.approx(25 * life.annual_damage[0], rel=2e-4)


def test_a_batch_is_its_samples():
    def run(x, **options):
        sand = fem.Sand(thickness=45, unit_weight=10e3, friction_angle=38, modulus=4e7 * x)
        tower = replace(bedded_monopile(sand), water=fem.Water(level=x), gravity=True)
        tower = replace(tower, dashpots=[fem.Dashpot(100, 1e4 * x)])
        running = replace(RUNNING, damping=0.05 * x, radius=120 * x, availability=0.8 * x)
        welds = [fem.Weld(-30 * x, fem.SNCurve(90e6 * x, 3 * x), corrosion=0.004 * x), WELDS[3]]
        site = WINDY.scaled(height=x, wind=x, turbulence=x)
        return fem.site_fatigue(
            tower, site, welds, damping=0.01 * x, soil_damping=0.03 * x, operation=running,
            drag=0.7 * x, inertia=2 * x, **options,
        )  # fmt: skip

    factors = np.linspace(0.9, 1.1, 27)
    batch, alone = run(factors), run(factors[-2])
    assert batch.by_azimuth[-2] == pytest.approx(alone.by_azimuth, rel=1e-9)
    assert batch.equivalent_moment(25)[-2] == pytest.approx(alone.equivalent_moment(25), rel=1e-9)
    assert batch.softening[-2] == pytest.approx(alone.softening)
    short = {"method": "time", "seeds": 2, "duration": 60, "discard": 10, "step": 0.2}
    batch, alone = run(factors[:2], **short), run(factors[1], **short)
    assert batch.by_state[1] == pytest.approx(alone.by_state, rel=1e-6)
    assert batch.std_error[1] == pytest.approx(alone.std_error, rel=1e-6)


def test_outside_its_range_of_winds_the_turbine_idles():
    site = replace(WINDY, wave_direction=0)
    idling = fem.site_fatigue(bedded_monopile(), site, WELDS).by_state
    running = fem.site_fatigue(bedded_monopile(), site, WELDS, operation=RUNNING).by_state
    assert running[:, [0, 4]] == pytest.approx(idling[:, [0, 4]], rel=1e-9)
    assert np.all(running[:, 2] < 0.8 * idling[:, 2])


def records(speeds, duration=600):
    """The thrust of the rotor model on a rigid tower, as an aeroelastic run would give it."""
    stiff = fem.Material(1e15, 0)
    rigid = fem.Tower([fem.Tube(bottom=0, top=150, diameter=10, thickness=1, material=stiff)])
    gusts = fem.Kaimal(0.14 * (0.75 + 5.6 / speeds), seed=np.arange(len(speeds)))
    wind, curve = fem.Wind(speeds, 150, turbulence=gusts), TURBINE["thrust"]
    load = fem.Thrust(150, wind, 120, curve, rotor=TURBINE["rotor"], dashpot=2e5)
    motion = fem.transient(rigid, [load], step=0.1, duration=duration, quantities=["shear"])
    return fem.Series(motion.time[1:], motion.shear(150)[:, 1:])


def test_a_record_of_moment_can_stand_for_the_arm_of_a_force():
    site = fem.Site(1, 6, [0.4, 0.3, 0.3], wind_speed=[13, 15, 19.5])
    force = records(np.array([14.0, 20]))
    arm = fem.Series(force.times, 5 * force.values)
    for dashpot in 0, 2e5:
        common = {"at": 140, "dashpot": dashpot, "speeds": [14, 20], "force": force}
        hub = fem.Operation(availability=1, moment=arm, **common)
        # The same dashpot, fixed to the tower, acts alike in the plane of the wind.
        tower = bedded_monopile(dashpots=[fem.Dashpot(140, dashpot)])
        lifted = fem.Operation(**{**common, "dashpot": 0}, offset=5, availability=1)
        expected = fem.site_fatigue(tower, site, WELDS, operation=lifted).annual_damage
        found = fem.site_fatigue(bedded_monopile(), site, WELDS, operation=hub).annual_damage
        assert found == pytest.approx(expected, rel=2e-3)


def test_rainflow_counts_confirm_one_sea_state():
    life = reference(fem.Site(2, 6.5, 1), method="time", seeds=48, step=0.1, diffraction=False)
    # 64 hours of rainflow counting gave 0.01229, and one record scatters by 44 %.
    assert life.annual_damage[0] == pytest.approx(0.01229, abs=2.5 * life.std_error[0])
    assert life.std_error[0] == pytest.approx(0.44 * 0.01229 / 48**0.5, rel=0.35)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["idling", "damped", "rotor", "parked", "records"])
def test_the_two_methods_agree(case):
    tower, site, welds = bedded_monopile(), WINDY, WELDS[1::2]
    operation = {"damped": replace(DAMPED, at=145), "rotor": RUNNING}.get(case)
    if case == "parked":
        operation = replace(RUNNING, thrust=replace(TURBINE["thrust"], parked=0.3), availability=0)
    elif case == "records":
        speeds = np.array([8.0, 14, 20])
        force = records(speeds, 1200)
        moment = fem.Series(force.times, -2 * force.values[::-1])
        operation = fem.Operation(at=145, dashpot=2e5, force=force, moment=moment, speeds=speeds)
    spectral = fem.site_fatigue(tower, site, welds, operation=operation)
    options = {"method": "time", "step": 0.1, "seeds": 192 if case in ("idling", "damped") else 48}
    timed = fem.site_fatigue(tower, site, welds, operation=operation, **options)
    within = 0.15 if case in ("idling", "damped") else 0.25

    assert timed.annual_damage == pytest.approx(spectral.annual_damage, rel=within)
    assert timed.by_azimuth == pytest.approx(spectral.by_azimuth, rel=within + 0.1)
    assert timed.equivalent_moment(25) == pytest.approx(spectral.equivalent_moment(25), rel=0.07)


def test_drag_too_large_to_linearise_is_noticed():
    pile = fem.Tube(bottom=-30, top=10, diameter=2, thickness=0.05, material=STEEL)
    tower = fem.Tower([pile], [fem.Mass(10, 1e5)], water=fem.Water())
    with pytest.warns(StanchionWarning, match="linearisation understates"):
        dragged = fem.site_fatigue(tower, WINDY, WELDS[1:2])
    assert dragged.life_years < fem.site_fatigue(tower, WINDY, WELDS[1:2], drag=0).life_years


def test_soil_off_its_initial_slope_is_noticed():
    def run(strength, **options):
        clay = fem.PYTable(45, deflections=[0, 0.002, 0.02], resistances=[0, 4e5, strength])
        return fem.site_fatigue(bedded_monopile(clay), WINDY, WELDS, operation=RUNNING, **options)

    assert run(4e6).softening < 0.005
    with pytest.warns(StanchionWarning, match="well off its initial slope"):
        assert run(1.2e6).softening > 0.03
    with pytest.raises(AnalysisError, match="capacity of the soil"):
        run(4.1e5)


def test_a_collapse_is_flagged():
    heavy = replace(clamped_monopile(gravity=True), masses=[fem.Mass(130, np.array([7e5, 1e8]))])
    for options in {}, {"method": "time", "seeds": 2, "duration": 60, "step": 0.2}:
        life = reference(fem.Site(2, 6.5, 1), heavy, on_collapse="flag", **options)
        assert life.collapsed.tolist() == [False, True]
        assert life.life_years[0] > life.life_years[1] == 0
        assert life.equivalent_moment(25)[1] == np.inf
        assert life.margins([1])[1] == -np.inf


def test_a_tower_on_land_has_only_the_wind():
    site = fem.Site(0, 6, 1, wind_speed=14, turbulence=0.15)
    running = replace(RUNNING, at=130)
    wet = replace(clamped_monopile(), water=fem.Water(added_mass=0))
    dry = reference(site, replace(wet, water=None), operation=running)
    assert dry.annual_damage == pytest.approx(reference(site, wet, operation=running).annual_damage)
    assert dry.annual_damage > 0


@pytest.mark.parametrize(
    ("site", "words"),
    [
        (fem.Site(2, 6.5, 0.9, wind_speed=9, turbulence=0), "other 10 % of the time"),
        (fem.Site(2, 6.5, 1, wind_speed=9), "no turbulence, so the rotor only damps"),
    ],
)
def test_what_a_site_lacks_is_said(site, words):
    with pytest.warns(StanchionWarning, match=words):
        reference(site, operation=replace(RUNNING, at=130))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: reference(WINDY, damping=1), "damping is a ratio"),
        (lambda: reference(WINDY, seeds=4), "'spectral' takes no seeds"),
        (lambda: reference(WINDY, operation=RUNNING), "Operation at = 145 m is above"),
        (lambda: reference(WINDY, replace(clamped_monopile(), water=None)), "needs water"),
        (lambda: reference(WINDY.scaled(height=4)), "0.6 of the water depth"),
        (lambda: reference(WINDY).utilization(25), r"welds\[0\] has none"),
        (lambda: fem.Operation(at=1), "either damping"),
        (lambda: fem.Operation(at=1, damping=5), "0.05 is 5 %"),
        (lambda: fem.Operation(at=1, damping=0.05, radius=9), "also needs thrust and rotor"),
        (lambda: replace(RUNNING, cut_out=30), "thrust curve only from 3 to 25"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_no_damping_has_no_answer():
    with pytest.raises(AnalysisError, match="no damping"):
        reference(WINDY, damping=0)


@pytest.mark.parametrize(
    ("diffraction", "operation", "sigma_mpa"),
    [(False, None, 5.5860), (False, DAMPED, 3.8450), (True, None, 5.4581), (True, DAMPED, 3.7646)],
)
def test_the_standard_deviation_of_nominal_stress(diffraction, operation, sigma_mpa):
    # Narrow-band damages on the slopes 4 and 2 are in the ratio 16 σ² over the strength squared.
    welds = [fem.Weld(-30, fem.SNCurve(1e8, slope)) for slope in (2, 4)]
    second, fourth = fem.site_fatigue(
        clamped_monopile(), fem.Site(2, 6.5, 1), welds, damping=RAYLEIGH, drag=0,
        diffraction=diffraction, operation=operation, estimator="narrow_band",
    ).annual_damage  # fmt: skip
    assert 25 * np.sqrt(fourth / second) == pytest.approx(sigma_mpa, rel=5e-3)


def test_the_nominal_stress_per_metre_of_wave():
    waves = fem.Airy(0.02, 1 / np.array([0.1, 0.2, 0.3]))
    load = fem.Morison(waves, drag=0, time=fem.Ramp(100), stretching="none")
    motion = fem.transient(
        clamped_monopile(), [load], step=0.02, duration=900, damping=RAYLEIGH, record=[-30],
        quantities=["moment"],
    )  # fmt: skip
    modulus = np.pi * (8**4 - 7.86**4) / 32 / 8
    amplitude = np.abs(motion.moment(-30)[:, -1000:]).max(axis=1) / modulus
    assert amplitude / 0.01 / 1e6 == pytest.approx([4.6367, 4.3313, 5.8819], rel=5e-3)
