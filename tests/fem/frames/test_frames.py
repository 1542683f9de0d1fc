import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy.spatial.transform import Rotation

from stanchion import InputError, fem
from tests.fem.spatial import CRANE_LOADS, DAMPING, STEEL, crane
from tests.fem.structures import LIGHT_DAMPING, TOP, nrel

BOX = fem.GeneralSection(8e-3, 1.5e-4, 6e-5, 1.1e-4)
ENDS = [fem.Node("a"), fem.Node("b", 4.0)]
BAR = [fem.Member("a", "b", BOX, STEEL)]
CLAMP = [fem.Support("a")]


def close(found, expected, tolerance):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.mark.parametrize("sprung", [False, True])
@pytest.mark.parametrize(("axis", "about", "sign"), [(0, 1, 1), (1, 0, -1)])
def test_a_planar_frame_matches_the_tower(sprung, axis, about, sign):
    springs = fem.Springs(2.5748e9, 2.629123e11, -2.25325e10)
    tower = nrel(inertia=2.353e7, offset=1.967, foundation=springs if sprung else fem.Clamped())
    shaft, base = tower.tubes[0], fem.Support("base")
    if sprung:
        sway, rock = (springs.lateral,) * 2 + (0,), (springs.rotational,) * 2 + (0,)
        base = fem.Support("base", translation=sway, rotation=rock, coupling=springs.coupling)
    member = fem.Member(
        "base", "top", fem.TubeSection(shaft.diameter, shaft.thickness), shaft.material, elements=40
    )
    body = fem.Body("top", 350e3, (2.353e7, 2.353e7, 0), (0, 0, 1.967))
    frame = fem.Frame([fem.Node("base"), fem.Node("top", z=TOP)], [member], [base], [body])
    assert frame.mass == approx(tower.mass, rel=1e-12)
    assert fem.modal(frame, 6).frequencies == approx(
        np.repeat(fem.modal(tower).frequencies, 2), rel=1e-8
    )

    time, unit = fem.Harmonic(0.2, phase=0.3), np.eye(3)
    planar = [fem.Force(TOP, 1e5, time), fem.Moment(TOP, 2e6)]
    spatial = [
        fem.NodeLoad("top", force=list(1e5 * unit[axis]), time=time),
        fem.NodeLoad("top", moment=list(sign * 2e6 * unit[about])),
    ]
    options = {"step": 0.01, "duration": 30, "damping": LIGHT_DAMPING}
    moved = (
        fem.transient(
            frame,
            spatial,
            **options,
            record=["top", "base"],
            quantities=["displacement", "rotation", "acceleration", "force", "moment"],
        ),
        fem.transient(
            tower,
            planar,
            **options,
            record=[TOP, 0],
            quantities=["displacement", "rotation", "acceleration", "shear", "moment"],
        ),
    )
    for found, expected in (fem.static(frame, spatial), fem.static(tower, planar)), moved:
        close(found.displacement("top")[..., axis], expected.displacement(TOP), 1e-8)
        close(sign * found.rotation("top")[..., about], expected.rotation(TOP), 1e-8)
        close(sign * found.moment("base")[..., about], expected.moment(0), 1e-8)
        close(found.force("base")[..., axis], expected.shear(0), 1e-8)
    close(moved[0].acceleration("top")[:, axis], moved[1].acceleration(TOP), 1e-8)
    assert moved[0].peak_moment("base")[about] == approx(moved[1].peak_moment(0), rel=1e-8)


def test_coupled_bending_and_torsion_match_opensees():
    frequencies = [1.595977, 2.124668, 4.19858, 5.335631, 13.12668, 22.17141, 26.44031, 28.40871]
    assert fem.modal(crane(), 8).frequencies == approx(frequencies, rel=1e-4)
    bent = fem.static(crane(), CRANE_LOADS)
    assert bent.displacement("hook") == approx([0.05300937, 0.01024627, -0.1204805])
    assert bent.rotation("hook") == approx([-0.03109638, 0.003269267, -0.007098489])
    motion = fem.transient(crane(), CRANE_LOADS, step=0.01, duration=3, damping=DAMPING)
    expected = [[0.03969383, -0.0314169, -0.03014213], [0.05675914, 0.006372408, -0.124623]]
    close(motion.displacement("hook")[[100, 300]], expected, 1e-5)


@given(st.tuples(*[st.floats(-3, 3)] * 3))
def test_a_bent_cantilever_at_any_attitude(angles):
    turn = Rotation.from_rotvec(angles).as_matrix()
    places = {"a": [0, 0, 0], "b": [4, 0, 0], "c": [4, 3, 0]}
    nodes = [fem.Node(name, *turn @ place) for name, place in places.items()]
    members = [
        fem.Member(*ends, BOX, STEEL, elements=2, normal=list(turn[:, 2])) for ends in ("ab", "cb")
    ]
    bent = fem.static(fem.Frame(nodes, members, CLAMP), [fem.NodeLoad("c", list(1e3 * turn[:, 2]))])
    exact = 1e3 * ((4**3 + 3**3) / (3 * 210e9 * 1.5e-4) + 9 * 4 / (80.8e9 * 1.1e-4))
    close(bent.displacement("c"), exact * turn[:, 2], 1e-10)
    close(bent.moment("a"), turn @ [3e3, -4e3, 0], 1e-10)
    close(bent.moment("b", toward="c"), turn @ [3e3, 0, 0], 1e-10)


def test_axial_and_torsional_modes():
    stub = fem.GeneralSection(1.0, 50.0, 50.0, 30.0)
    modes = fem.modal(fem.Frame(ENDS, [fem.Member("a", "b", stub, STEEL, elements=100)], CLAMP), 6)
    assert modes.frequencies[0] == approx(np.sqrt(80.8e9 * 0.3 / 7850) / 16, rel=2e-5)
    assert modes.frequencies[1] == approx(np.sqrt(210e9 / 7850) / 16, rel=2e-5)
    assert abs(modes.shapes[0]).max() < 1e-4
    assert modes.shapes[1, :, 0] == approx(np.sin(np.pi * modes.points[:, 0] / 8), abs=1e-4)


def test_a_simply_supported_beam_under_a_line_load():
    supports = [fem.Support("a", ["x", "y", "z", "rx"]), fem.Support("b", ["y", "z"])]
    bent = fem.static(fem.Frame(ENDS, BAR, supports), [fem.MemberLoad("b", "a", (0, 0, -500))])
    assert bent.displacements[:, 2].min() == approx(-5 * 500 * 4**4 / (384 * 210e9 * 1.5e-4))
    assert bent.force("b") == approx([0, 0, -1000], abs=1e-6)


def test_a_support_may_hold_either_end_of_a_rigid_arm():
    frame = fem.Frame(
        [*ENDS, fem.Node("c", -2.0)],
        BAR,
        [fem.Support("c", rotation=(0, 1e6, 0))],
        arms=[fem.RigidArm("a", "c")],
    )
    bent = fem.static(frame, [fem.NodeLoad("b", (0, 0, 1e3))])
    assert bent.displacement("a")[2] == approx(2 * 6e3 / 1e6)
    assert bent.displacement("b")[2] == approx(6 * 6e3 / 1e6 + 64e3 / (3 * 210e9 * 1.5e-4))


def test_a_lattice_gets_a_narrow_order_whatever_its_own():
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    nodes = [fem.Node(f"{k}/{z}", *corners[k], z) for k in range(4) for z in range(31)]
    pairs = [
        (f"{k}/{z}", other)
        for k in range(4)
        for z in range(1, 31)
        for other in (f"{k}/{z - 1}", f"{(k + 1) % 4}/{z}")
    ]
    members = [fem.Member(*pair, BOX, STEEL, elements=1) for pair in pairs]
    frame = fem.Frame(nodes, members, [fem.Support(f"{k}/0") for k in range(4)])
    assert frame._topology.start[-1] < 36 * frame._topology.size
    bent = fem.static(frame, [fem.NodeLoad("2/30", (1e3, 2e3, 3e3))])
    assert sum(bent.force(f"{k}/0") for k in range(4)) == approx([1e3, 2e3, 3e3])


def responses(vary):
    frame = crane(3, vary)
    loads = [
        fem.NodeLoad("hook", (vary(1e3), 0, 5e2), time=fem.Harmonic(vary(2.0))),
        fem.MemberLoad("waist", "elbow", (0, vary(90.0), 0)),
    ]
    bent, modes = fem.static(frame, loads), fem.modal(frame)
    motion = fem.transient(
        frame,
        loads,
        step=0.01,
        duration=0.5,
        damping=fem.Rayleigh(vary(0.2)),
        record=["hook", "waist"],
        quantities=["velocity", "force"],
    )
    found = [
        frame.mass,
        modes.frequencies,
        modes.shapes,
        modes.points,
        bent.displacements,
        bent.moment("waist", "elbow"),
    ]
    return [*found, motion.velocity("hook"), motion.peak_force("waist", "elbow")]


def scatter(chosen):
    random = np.random.default_rng(1)
    return lambda value: (value * random.uniform(0.9, 1.1, 17))[chosen]


def test_a_batch_equals_its_samples_run_singly_on_any_number_of_threads(monkeypatch):
    monkeypatch.setenv("STANCHION_THREADS", "1")
    batch = responses(scatter(slice(None)))
    for together, alone in zip(batch, responses(scatter(16)), strict=True):
        assert np.shape(together) == (17, *np.shape(alone))
        close(together[16], alone, 1e-8)
    monkeypatch.setenv("STANCHION_THREADS", "2")
    for expected, found in zip(batch, responses(scatter(slice(None))), strict=True):
        np.testing.assert_array_equal(found, expected)


def move(**options):
    return fem.transient(crane(1), CRANE_LOADS, step=0.1, duration=0.2, **options)


@pytest.mark.parametrize(
    ("attempt", "words", "samples"),
    [
        (lambda: fem.Frame(ENDS, BAR, []), "at least one member and one support", ()),
        (
            lambda: fem.Frame(ENDS[:1], BAR, CLAMP),
            "Member end: the frame has no node named 'b'",
            (),
        ),
        (lambda: fem.Frame([*ENDS, ENDS[0]], BAR, CLAMP), "two nodes named 'a'", ()),
        (lambda: fem.Frame([*ENDS, fem.Node("c")], BAR, CLAMP), "'c' is not connected", ()),
        (
            lambda: fem.Frame([ENDS[0], fem.Node("b", np.array([1, 0]))], BAR, CLAMP),
            "no length",
            (1,),
        ),
        (
            lambda: fem.Frame(ENDS, [fem.Member("a", "b", BOX, STEEL, normal=(2, 0, 0))], CLAMP),
            "along it",
            (),
        ),
        (
            lambda: fem.Frame(ENDS, BAR, [fem.Support(n, ["x", "y", "z"]) for n in "ab"]),
            "rigid body",
            (),
        ),
        (
            lambda: fem.Frame(
                ENDS, BAR, [fem.Support(n) for n in "ab"], arms=[fem.RigidArm("a", "b")]
            ),
            "only one",
            (),
        ),
        (lambda: fem.Support("a", ["ux"]), "unknown freedom 'ux'", ()),
        (lambda: fem.Support("a", translation=(np.array([1, 0]), 0, 0)), "some samples only", (1,)),
        (
            lambda: fem.Support("a", translation=(1, 1, 1), rotation=(4, 4, 4), coupling=3),
            "positive definite",
            (),
        ),
        (lambda: fem.TubeSection(1, 0.6), "thickness must not exceed the radius", ()),
        (lambda: fem.NodeLoad("a", np.ones(3)), "list or tuple of three", ()),
        (lambda: fem.static(crane(1), [fem.Force(1, 1)]), "loads of a Frame", ()),
        (lambda: fem.static(nrel(), CRANE_LOADS), "got NodeLoad", ()),
        (lambda: fem.static(crane(1), [fem.NodeLoad("hock")]), "did you mean 'hook'", ()),
        (lambda: fem.static(crane(1), CRANE_LOADS).force("waist"), "toward must single out", ()),
        (lambda: move(record=[8.0]), "record", ()),
        (lambda: move(envelope=True), "no envelope", ()),
        (lambda: move().displacement("head"), "add it to record", ()),
        (lambda: move(record=["foot"]).force("foot"), "add it to quantities", ()),
    ],
)
def test_bad_input_is_refused_by_name(attempt, words, samples):
    with pytest.raises(InputError, match=words) as caught:
        attempt()
    assert caught.value.samples == samples
