import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import InputError, fem, report
from tests.fem.spatial import DAMPING, blade, bladed
from tests.fem.structures import column, onshore, tube

TOWER = onshore(fem.Clamped())[0]
FLAT = fem.Aerofoil([-180, 180], lift=[0.8, 0.8], drag=[1.2, 1.2], moment=[-0.1, -0.1])
PLANK = {"radii": [1, 21], "chords": [2, 2], "twists": [0, 0], "areas": [0.05] * 2, "polars": None}
PLANK |= {"flap_inertias": [1e-3] * 2, "edge_inertias": [9e-3] * 2, "torsions": [2e-3] * 2}


def test_the_bladed_turbine_matches_opensees():
    frame = bladed(fem.Springs.fleming(146e9, 2.5, 53e6, coupled=False))
    loads = [fem.TurbineLoad(fem.Wind(10), 0.45, fem.Ramp(0.25))]
    assert sum(member.elements for member in frame.members) == 29 + 3 * 35
    frequencies = [0.6414397, 0.6425, 1.537, 1.570568, 1.619575, 2.874475, 3.002316, 3.042693]
    assert fem.modal(frame, 8).frequencies == approx(frequencies)
    bent = fem.static(frame, loads)
    assert bent.displacement("tip2") == approx([0.9086419, 0.0938481, -0.07483019], rel=1e-5)
    assert bent.rotation("tip2") == approx([0.01221608, -0.07994655, 0.07046624], rel=1e-5)
    motion = fem.transient(frame, loads, step=0.01, duration=3, damping=DAMPING, record=["tip2"])
    expected = np.array([[1.405555, 0.1424442, -0.1121222], [1.21018, 0.1312686, -0.1086187]])
    assert motion.displacement("tip2")[[100, 300]] == approx(expected, abs=2e-5)


def test_blades_are_ordered_one_after_another():
    topology = bladed()._topology
    assert topology.start[-1] < 13 * topology.size


@pytest.mark.parametrize("frequency", [0, 0.4])
def test_a_level_blade_carries_the_blade_element_loads(frequency):
    frame = fem.turbine(TOWER, blade(**PLANK, aerofoil=FLAT), overhang=3, blades=1, azimuth=90)
    bent = fem.static(frame, [fem.TurbineLoad(fem.Wind(12, height=41.5), frequency)])
    radius = np.linspace(1, 21, 20001)
    turning = 2 * np.pi * frequency * radius
    relative = np.hypot(12, turning)
    thrust = 1.225 * relative * (0.8 * turning + 1.2 * 12)
    drive = 1.225 * relative * (0.8 * 12 - 1.2 * turning)
    # The blade points along −y and is on its way down.
    force = np.trapezoid([thrust, 0 * drive, -drive], radius)
    moment = np.trapezoid(
        [drive * (radius - 1), 0.1 * 2 * 1.225 * relative**2, thrust * (radius - 1)], radius
    )
    assert bent.force("root1") == approx(force, rel=1e-6, abs=1e-3)
    assert bent.moment("root1") == approx(moment, rel=1e-6)


def test_pitch_turns_the_weak_axis_and_the_angle_of_attack():
    aerofoil = fem.Aerofoil([0, 90], lift=[0, 0], drag=[0.1, 1.3])
    frame = fem.turbine(
        TOWER,
        blade(**PLANK, aerofoil=aerofoil),
        overhang=0,
        blades=1,
        azimuth=90,
        pitch=np.array([0, 30, 90]),
    )
    bent = fem.static(frame, [fem.TurbineLoad(fem.Wind(12, height=41.5))])
    per_length = 1.225 * 144 * np.array([1.3, 0.9, 0.1])
    assert bent.force("root1")[:, 0] == approx(20 * per_length)
    own = (
        bent.displacement("tip1")
        - bent.displacement("root1")
        - np.cross(bent.rotation("root1"), [0, -20, 0])
    )
    flap, edge = per_length * 20**4 / (8 * 17e9) / np.array([[1e-3], [9e-3]])
    angle = np.radians([0, 30, 90])
    assert own[:, 0] == approx(flap * np.cos(angle) ** 2 + edge * np.sin(angle) ** 2)
    # With the leading edge upwind, flapping carries the tip forwards in the rotation: down.
    assert own[1, 2] == approx(-(flap - edge)[1] * np.sin(angle[1]) * np.cos(angle[1]))


def test_weightless_blades_leave_the_planar_tower_and_its_drag():
    tower = column(
        tube(0, 20, elements=9),
        tube(20, 50, diameter=fem.Taper(4, 3), elements=20),
        inertia=1e6,
        offset=1.5,
        foundation=fem.Springs(1e9, 9e10, -7e9),
    )
    still = fem.Aerofoil([0, 90], [0, 0], [0, 0])
    frame = fem.turbine(tower, blade(material=fem.Material(17e9, 0), aerofoil=still), overhang=3)
    assert fem.modal(frame, 4).frequencies == approx(
        np.repeat(fem.modal(tower, 2).frequencies, 2), rel=1e-7
    )
    wind = fem.Wind(20, turbulence=fem.Kaimal(0.2, seed=np.arange(2), coherent=True))
    options = {"step": 0.05, "duration": 20, "damping": DAMPING}
    found = fem.transient(frame, [fem.TurbineLoad(wind, time=fem.Ramp(2))], **options)
    expected = fem.transient(tower, [fem.Drag(wind, 0.5, fem.Ramp(2))], **options)
    assert found.displacement("top")[..., 0] == approx(expected.displacement(50), abs=1e-9)


@pytest.mark.filterwarnings("error")
def test_every_result_can_be_shown(tmp_path):
    frame = bladed(young=np.array([16e9, 18e9]))
    loads = [fem.TurbineLoad(fem.Wind(10))]
    motion = fem.transient(frame, loads, step=0.1, duration=1)
    results = {"frame": frame, "modes": fem.modal(frame, 2), "static": fem.static(frame, loads)}
    report.html(results | {"motion": motion}, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("First sample of the batch") == 3  # shapes have no median
    assert "Median of the batch" in page
    assert [axes.name for axes in report.figure(results["modes"]).axes] == ["3d", "3d"]


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: blade(chords=[1, 2]), "chords has 2 rows, but radii has 8"),
        (lambda: blade(**PLANK | {"areas": [1, 0]}), "areas must be positive"),
        (lambda: blade(aerofoil=[FLAT]), "one for each of its 8 stations"),
        (lambda: fem.turbine(column(gravity=True), blade(), overhang=3), "gravity"),
        (lambda: fem.turbine(fem.Tower([tube(0, 20)]), blade(), overhang=3), "blades reach 21.4 m"),
        (
            lambda: fem.turbine(fem.Tower([tube()], [fem.Mass(9, 1)]), blade(), overhang=3),
            "end of a tube",
        ),
        (lambda: fem.TurbineLoad(fem.Wind(fem.Series([0, 1], [9, 10])), 0.3), "steady wind"),
        (lambda: fem.static(bladed(), [fem.TurbineLoad(fem.Wind(0.1), 1.0)]), "angles run from"),
    ],
)
def test_bad_input_is_refused_by_name(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
