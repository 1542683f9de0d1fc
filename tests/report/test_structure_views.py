"""What the views of structures say, against the closed forms of a uniform cantilever."""

import math

import numpy as np
import pytest

from stanchion import InputError, fem, report, uq
from stanchion.report.blocks import Answer, Caution, Chart, Labels
from stanchion.report.comparison import overlaid
from stanchion.report.drawing import draw
from stanchion.report.presenting import present
from tests.report.pages import numbers, said

AREA, INERTIA = math.pi / 4 * (2**2 - 1.96**2), math.pi / 64 * (2**4 - 1.96**4)
FIRST = 1.875104**2 / (2 * math.pi * 40**2) * math.sqrt(200e9 * INERTIA / (8000 * AREA))
TIP = 1e5 * 40**3 / (3 * 200e9 * INERTIA)
PUSH = [fem.Force(40, 1e5, fem.Ramp(10))]


def mast(young=200e9, **options):
    steel = fem.Material(young=young, density=8000)
    return fem.Tower(
        [fem.Tube(bottom=0, top=40, diameter=2, thickness=0.02, material=steel)], **options
    )


def creep(tower, **options):
    return fem.transient(
        tower, PUSH, step=0.02, duration=20, damping=fem.Rayleigh(mass=12.0), **options
    )


def targets(result):
    return [b.met for b in present(result) if isinstance(b, Answer) and b.role == "target"]


def test_static_and_modal_answers():
    stress = 4e6 / INERTIA / 1e6
    found = numbers(said(fem.static(mast(), PUSH), "result"))
    assert found == pytest.approx([TIP, 40, 4, 0, stress, 0], rel=5e-3)
    assert numbers(said(fem.modal(mast()), "result"))[0] == pytest.approx(FIRST, rel=5e-3)
    assert numbers(said(mast(), "result")) == pytest.approx([0, 40, 320 * AREA], rel=5e-3)


@pytest.mark.filterwarnings("ignore:Material young")
def test_collapsed_samples_are_counted_and_stay_out_of_the_medians():
    modes = fem.modal(
        mast(np.array([1e6, 1e6, 1e6, 200e9, 200e9]), gravity=True), on_collapse="flag"
    )
    assert numbers(said(modes, "result"))[0] == pytest.approx(FIRST, rel=0.01)
    assert [numbers(b.text) for b in present(modes) if isinstance(b, Caution)] == [[3, 5]]
    assert "collapses" in said(fem.modal(mast(1e6, gravity=True), on_collapse="flag"))


@pytest.mark.parametrize(("top_speed", "met"), [(0.8 * FIRST, True), (1.1 * FIRST, False)])
def test_resonance(top_speed, met):
    margins = fem.band_margins(FIRST, fem.Rotor(0.5 * FIRST, top_speed))
    assert targets(margins) == [met]
    assert (numbers(said(margins, "result"))[2] > 0) == met


def test_a_batch_passes_only_if_every_sample_does():
    bent = fem.static(mast(), [fem.Force(40, np.array([1e5, 1e5, 1e6]))])
    check = fem.shell_buckling(bent, yield_stress=355e6)
    assert targets(check) == [False]
    assert numbers(said(check, "target")) == [1, 3]


def test_the_tower_at_one_instant():
    motion = creep(mast(), snapshots=[20.0])
    assert numbers(said(motion, "result")) == pytest.approx([20, 40, TIP], rel=0.01)
    _, instant = (block for block in present(motion) if isinstance(block, Chart))
    tops = [axes.lines[-1].get_xdata()[-1] for axes in draw(instant).axes[:2]]
    assert tops == pytest.approx([TIP, 1e3 * 1.5 * TIP / 40], rel=1e-3)
    assert motion.to_pandas()["Displacement at 40 m [m]"].iloc[-1] == pytest.approx(TIP, rel=1e-3)


@pytest.mark.parametrize(
    ("analyse", "first", "ratio"),
    [(lambda tower: fem.static(tower, PUSH), TIP, 4), (creep, TIP, 4), (fem.modal, FIRST, 0.5)],
)
def test_two_structures_on_one_figure(analyse, first, ratio):
    results = {"stiff": analyse(mast()), "soft": analyse(mast(50e9))}
    figure = report.figure(results)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["stiff", "soft"]
    answer = next(b for b in overlaid(results, Labels())[0] if isinstance(b, Answer))
    expected = [first, ratio * first, 100 * (ratio - 1)]
    assert numbers(answer.text)[-3:] == pytest.approx(expected, rel=0.02)


def test_results_that_share_no_axes_are_stacked():
    figure = report.figure({"a": fem.rainflow([0, 1, 0]), "b": fem.rainflow([0, 2, 0])})
    assert [part.get_suptitle() for part in figure.subfigs] == ["a", "b"]
    with pytest.raises(InputError, match="no figure in common"):
        report.figure({"a": mast(), "b": fem.rainflow([0, 1, 0])})


def test_a_return_value_names_its_own_level_of_confidence():
    found = uq.return_value([5, 6.1, 7, 5.5, 8, 6.6, 7.2, 5.9], 50, confidence=0.8)
    expected = [50, found.value, 80, *found.interval]
    assert numbers(said(found, "result")) == pytest.approx(expected, rel=0.01)


def test_a_fatigue_life_says_when_the_site_has_no_turbulence():
    tower = mast(water=fem.Water(level=10))
    welds = [fem.Weld(at=0, curve=fem.SNCurve.dnv("D", "air"))]
    for wind in ({}, {"wind_speed": [8], "turbulence": "B"}):
        site = fem.Site(significant_height=[0.5], peak_period=[6], probability=[1], **wind)
        blocks = present(fem.site_fatigue(tower, site, welds, damping=0.01))
        told = any("no turbulence" in block.text for block in blocks if isinstance(block, Answer))
        assert told == (not wind)
