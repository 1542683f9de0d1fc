"""Load cases along a contour, against closed forms and the reference stream wave."""

import numpy as np
import pytest

from stanchion import AnalysisError, InputError, StanchionWarning, fem, metocean, report, uq
from stanchion.report.blocks import Caution
from stanchion.report.presenting import present

STEEL = fem.Material(young=210e9, density=7850)
G, RHO, TP_OVER_TZ = 9.80665, 1025, 1.2859


def pile(wall=0.06, depth=30, level=0.0, **options):
    tube = fem.Tube(bottom=-depth, top=20, diameter=8, thickness=wall, material=STEEL)
    return fem.Tower([tube], water=fem.Water(level=level), **options)


def states(hs, periods, name="tp"):
    values = {"hs": np.array(hs, dtype=float), name: np.array(periods, dtype=float)}
    return uq.Contour(values=values, beta=4.35, period=50, hours=3)


def with_waves(heights, periods):
    """The states whose design waves these are."""
    tp = np.array(periods) / 0.9
    return states(heights / np.sqrt(np.log(10800 * TP_OVER_TZ / tp) / 2), tp)


def run(tower, contour, loads=(), **options):
    return metocean.load_cases(tower, contour, loads, **{"yield_stress": 355e6} | options)


def test_the_largest_of_a_thousand_waves():
    cases = run(pile(), states([5], [10.8], "period"), period="tz")
    assert cases.wave_height == pytest.approx([1.8585 * 5], rel=1e-4)
    assert cases.wave_period == pytest.approx([0.9 * TP_OVER_TZ * 10.8], rel=1e-4)


def test_factored_moments_of_the_reference_waves():
    loads = [fem.Force(at=20, value=1e6), fem.Moment(at=20, value=7e6)]
    cases = run(pile(), with_waves([6, 14], [9, 12]), loads, amplification=1.2)
    assert cases.moment / 1e6 == pytest.approx(1.35 * (1.2 * np.array([51.482, 146.63]) + 57), 2e-3)
    assert cases.governing == 1


def test_a_lower_and_steeper_state_governs():
    heights, periods = np.array([0.1, 0.09, 0.05]), np.array([14, 7, 7])
    cases = run(pile(depth=30), with_waves(heights, periods), drag=0, load_factor=1)
    k = (2 * np.pi / periods) ** 2 / G
    for _ in range(200):
        k = (k + (2 * np.pi / periods) ** 2 / G / np.tanh(30 * k)) / 2
    shear = 2 * RHO * G * np.pi * 16 * heights / 2 * np.tanh(30 * k)
    assert cases.shear == pytest.approx(shear, rel=2e-3)
    assert cases.moment == pytest.approx(shear * (30 - np.tanh(15 * k) / k), rel=2e-3)
    assert cases.governing == 1
    assert cases.names[1] == "Hs 0.05 m, Tp 7.8 s"


def test_the_steel_has_both_factors_and_the_rotation_none():
    stocky = fem.Tube(bottom=-30, top=20, diameter=2, thickness=0.2, material=STEEL)
    tower = fem.Tower([stocky], foundation=fem.Springs(1e12, 1e10), water=fem.Water())
    wind = fem.Wind(speed=30, height=20)
    options = {"drag": 0, "inertia": 0, "amplification": 1, "length": 2, "material_factor": 1.25}
    cases = run(tower, states([2], [9]), [fem.Moment(at=20, value=5e7)], **options)
    modulus = np.pi * (2**4 - 1.6**4) / 64
    assert cases.peak_utilization == pytest.approx(1.35 * 5e7 / modulus * 1.25 / 355e6)
    limited = run(
        tower, states([2], [9]), [fem.Moment(at=20, value=5e7)], rotation_limit=0.004, **options
    )
    assert limited.peak_utilization == pytest.approx(5e7 / 1e10 / 0.004)
    spread = run(tower, states([2], [9]), [fem.Drag(wind, 0.6)], **options)
    assert spread.shear == pytest.approx(1.35 * fem.static(tower, [fem.Drag(wind, 0.6)]).shear(-30))


def test_a_batch_of_towers_equals_each_alone():
    sea, walls, levels = states([6, 5, 1], [12, 9, 5]), [0.05, 0.07, 0.06], [0.0, 2.0, 0.0]
    factors = [1.0, 1.35, 1.5]
    batch = run(pile(np.array(walls), level=np.array(levels)), sea, load_factor=np.array(factors))
    for k, (wall, level, factor) in enumerate(zip(walls, levels, factors, strict=True)):
        alone = run(pile(wall, level=level), sea, load_factor=factor)
        assert batch.buckling[k] == pytest.approx(alone.buckling)
        assert batch.governing[k] == alone.governing
    strengths = run(pile(), sea, yield_stress=np.array([235e6, 355e6]), points=[-1, 0])
    assert strengths.utilization[1] == pytest.approx(run(pile(), sea).utilization[[2, 0]])
    assert report.figure(batch).axes


def test_a_breaking_wave_is_lowered_to_the_steepest():
    with pytest.warns(StanchionWarning, match="Hs 9.00 m.* breaks") as caught:
        cases = run(pile(depth=60), states([9, 1], [6.67, 6.67]), amplification=1)
    assert cases.breaking.tolist() == [True, False]
    cautions = [block.text.lower() for block in present(cases) if isinstance(block, Caution)]
    assert f"{caught.pop(StanchionWarning).message}.".lower() in cautions
    # In deep water the steepest wave has H/L = 0.141, and is 1.193 times as long as a linear one.
    steepest = 0.141 * 1.193 * G * cases.wave_period[0] ** 2 / (2 * np.pi)
    assert 0.95 < cases.wave_height[0] / steepest <= 1


def test_a_slow_tower_asks_for_its_amplification():
    with pytest.warns(StanchionWarning, match="give it as amplification"):
        run(pile(masses=[fem.Mass(at=20, mass=4e7)]), states([5], [10]))


def test_a_collapse_names_its_case(tmp_path):
    tube = fem.Tube(bottom=-46, top=20, diameter=8, thickness=0.08, material=STEEL)
    soil = fem.Soil([fem.PisaClay(16, 8e3, 40e3, 40e6)], mudline=-30)
    tower, sea = fem.Tower([tube], foundation=soil, water=fem.Water()), states([0.2, 8], [9, 13])
    with pytest.raises(AnalysisError, match=r"Hs 8\.00 m, Tp 13\.0 s"):
        run(tower, sea)
    cases = run(tower, sea, on_collapse="flag", amplification=1)
    assert np.isinf(cases.utilization).tolist() == [False, True]
    report.html(cases, tmp_path / "page.html")
    assert "NOT SAFE. The load case Hs 8.00 m" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("contour", "options", "message"),
    [
        (states([5], [9], "period"), {}, 'give period="tp" or "tz"'),
        (states([5], [9], "Tz"), {"period": "tp"}, "but the contour has 'Tz'"),
        (states([5], [9], "wind"), {"period": "tp"}, "wave height and then a period"),
        (states([5, -1], [9, 9]), {}, "must be positive all along"),
        (states([5], [9]), {"rotation_limit": 0.5}, "in rad, not degrees"),
        (states([5], [9]), {"points": [1]}, "must be below 1"),
        (states([5], [9]), {"loads": [fem.Morison(fem.Airy(1, 9))]}, "no Morison load"),
    ],
)
def test_bad_input_is_refused(contour, options, message):
    with pytest.raises(InputError, match=message):
        run(pile(), contour, **options)


def test_loads_that_the_waves_relieve_get_a_warning():
    with pytest.warns(StanchionWarning, match="backwards"):
        run(pile(), states([5], [10.8]), [fem.Force(at=20, value=-1e6)])
