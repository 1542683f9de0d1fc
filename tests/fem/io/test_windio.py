from pathlib import Path

import numpy as np
import pytest

from stanchion import InputError, fem

DATA = Path(__file__).parent / "data"
GIVEN = {"top_mass": 1e5, "soil": fem.Clamped(), "water_depth": 15}
SAND = [fem.Sand(thickness=30, unit_weight=1e4, friction_angle=35, modulus=21e6)]


def by_hand(base, foundation):
    def tube(bottom, top, diameter, wall, density):
        steel = fem.Material(210e9, density, 80.8e9)
        return fem.Tube(bottom=bottom, top=top, diameter=diameter, thickness=wall, material=steel)

    tubes = [
        tube(base, 10, 4, 0.05, 7850),
        tube(10, 30, fem.Taper(4, 3.5), 0.03, 8635),
        tube(30, 50, fem.Taper(3.5, 3), 0.02, 8635),
    ]
    return fem.Tower(tubes, [fem.Mass(50, 1e5), fem.Mass(10, 2e4)], foundation)


def edited(tmp_path, old, new, name="small_v2.yaml"):
    text = (DATA / name).read_text(encoding="utf-8")
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new, 1), encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize("name", ["small_v1.yaml", "small_v2.yaml"])
@pytest.mark.parametrize(
    ("soil", "base", "foundation"),
    [
        (fem.Clamped(), -15, fem.Clamped()),
        (fem.Springs(1e9, 9e10), -15, fem.Springs(1e9, 9e10)),
        (SAND, -35, fem.Soil(SAND, mudline=-15)),
        (fem.Soil(SAND, scour=2), -35, fem.Soil(SAND, mudline=-15, scour=2)),
    ],
)
def test_both_versions_equal_the_tower_built_by_hand(name, soil, base, foundation):
    tower = fem.read_windio(DATA / name, **GIVEN | {"soil": soil})
    expected = fem.modal(by_hand(base, foundation)).frequencies
    assert [tube.top for tube in tower.tubes] == [10, 30, 50]  # a 1 mm pair is a step
    assert fem.modal(tower).frequencies == pytest.approx(expected, rel=1e-5)
    assert tower.monopile_mass == pytest.approx(45 * np.pi * 0.05 * 3.95 * 7850 + 2e4)
    assert (tower.rotor.min_frequency, tower.rotor.max_frequency) == pytest.approx((0.2, 0.3))
    assert tower.yield_stress == 355e6
    assert repr(tower).startswith(f"WindioTower(bottom={base}, top=50, tower_mass=")


def test_it_asks_by_name_for_what_the_file_lacks():
    with pytest.raises(InputError, match=r"give water_depth.* and soil.* and top_mass"):
        fem.read_windio(DATA / "small_v2.yaml")
    with pytest.raises(InputError, match=r"give soil [^;]*mudline\)$"):
        fem.read_windio(DATA / "small_v1.yaml", top_mass=1e5)
    assert fem.read_windio(DATA / "small_v1.yaml", top_mass=1e5, soil=fem.Clamped()).bottom == -15


@pytest.mark.parametrize("soil", [fem.Clamped(), SAND])
def test_depth_and_top_mass_may_be_batches(soil):
    def first(depth, mass):
        tower = fem.read_windio(DATA / "small_v2.yaml", top_mass=mass, soil=soil, water_depth=depth)
        return fem.modal(tower, modes=1).frequencies.T[0]

    batch = first(np.array([12.0, 18.0]), np.array([1e5, 2e5]))
    assert batch == pytest.approx([first(12, 1e5), first(18, 2e5)], rel=1e-6)


def test_a_tower_that_overlaps_its_pile_needs_a_joint(tmp_path):
    path = edited(tmp_path, "[10.0, 50.0]", "[0.0, 50.0]")
    with pytest.raises(InputError, match=r"starts at 0 m.*ends at 10 m.*joint"):
        fem.read_windio(path, **GIVEN)
    tower = fem.read_windio(path, joint=5, **GIVEN)
    assert (tower.tubes[1].bottom, tower.tubes[1].diameter.bottom) == pytest.approx((5, 3.9))


def test_a_bent_map_from_grid_to_height_is_followed(tmp_path):
    bent = "{grid: [0.0, 0.25, 1.0], values: [10.0, 40.0, 50.0]}"
    tower = fem.read_windio(
        edited(tmp_path, "{grid: [0.0, 1.0], values: [10.0, 50.0]}", bent), **GIVEN
    )
    assert (tower.tubes[1].top, tower.tubes[1].diameter.top) == pytest.approx((40, 3.75))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    text = (DATA / "small_v1.yaml").read_text(encoding="utf-8").replace("\n", "\r\n")
    (tmp_path / "a.yaml").write_bytes(text.encode(encoding))
    assert fem.read_windio(tmp_path / "a.yaml", **GIVEN).top == 50


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("outer_diameter", "outer_diam", "tower.outer_shape.outer_diameter is missing"),
        ("[4.0, 3.0]", "[4.0, .nan]", r"outer_diameter.values\[1\] must be a finite"),
        ("[4.0, 3.0]", "[4.0, 3.5, 3.0]", "2 grid points but 3 values"),
        ("[0.03, 0.03,", "[30, 30,", "components.tower, at 10 m.*exceed the radius"),
        ("[10.0, 50.0]", "[10000, 50000]", "z.values must be in m, got 50000"),
        ("outfitting_factor: 1.1", "outfitting_factor: 0", "outfitting_factor must be positive"),
        ("0.5, 0.5, 1.0]", "0.5, 0.4, 1.0]", "grid must rise"),
        ("material: steel", "material: iron", "0 entries named 'iron'"),
        ("E: 210.0e+9", "E: [1, 2, 3]", "E must be a single number"),
        ('"2.0"', '"3.0"', "must be 1 or 2"),
        ("[10.0, 50.0]", "[12.0, 50.0]", "starts at 12 m"),
        ("name: wall", "name: [wall", "not valid YAML at line"),
        ("name: wall", "name: !!python/name:math.pi ''", "not valid YAML"),
    ],
)
def test_a_faulty_file_is_refused_by_name(tmp_path, old, new, words):
    with pytest.raises(InputError, match=f"small_v2.yaml.*{words}"):
        fem.read_windio(edited(tmp_path, old, new), **GIVEN)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"water_depth": 40}, "mudline on the monopile"), ({"soil": "sand"}, "soil must be"),
     ({"soil": fem.Soil(SAND, mudline=-20)}, "leave one out")],
)  # fmt: skip
def test_arguments_that_contradict_the_file_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        fem.read_windio(DATA / "small_v1.yaml", **GIVEN | changes)


@pytest.mark.parametrize(
    ("version", "tonnes"), [("v1", (853.463, 1309.948)), ("v2", (853.610, 1319.236))]
)
def test_masses_of_the_iea_15_mw(shared, version, tonnes):
    tower = fem.read_windio(shared / f"fem/data/windio_{version}/IEA-15-240-RWT.yaml", **GIVEN)
    assert (tower.tower_mass / 1e3, tower.monopile_mass / 1e3) == pytest.approx(tonnes, abs=5e-4)
    assert 60 * tower.rotor.max_frequency == pytest.approx(7.56, rel=1e-5)


@pytest.mark.parametrize(
    ("version", "options", "frequencies"),
    [
        ("v1", {}, (0.18752, 1.3394, 3.8886)),
        ("v1", {"top_inertia": 2.715462e8}, (0.18470, 0.97908, 2.1517)),
        ("v1", {"top_inertia": 2.715462e8, "gravity": True}, (0.17931, 0.97302, 2.1472)),
        ("v2", {"top_inertia": 2.715462e8, "gravity": True}, (0.17999, 0.97389, 2.1535)),
    ],
)
def test_frequencies_of_the_iea_15_mw(shared, version, options, frequencies):
    path = shared / f"fem/data/windio_{version}/IEA-15-240-RWT.yaml"
    tower = fem.read_windio(path, top_mass=945_914, soil=fem.Clamped(), water_depth=30, **options)
    assert fem.modal(tower).frequencies == pytest.approx(frequencies, rel=4e-5)


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_the_5_mw_files(shared, version):
    folder = shared / f"fem/data/windio_{version}"
    tower = fem.read_windio(folder / "nrel5mw.yaml", top_mass=350e3)
    assert tower.tower_mass == pytest.approx(255.8e3, abs=50)
    assert fem.modal(tower).frequencies[0] == pytest.approx(0.2903, abs=5e-5)
    assert 60 * tower.rotor.max_frequency == pytest.approx(12.1, rel=1e-5)
    offshore = fem.read_windio(folder / "nrel5mw_monopile.yaml", joint=10, **GIVEN)
    assert offshore.monopile_mass == pytest.approx(65 * np.pi * 0.055 * 7.945 * 7800 * 1.07 + 1e5)
