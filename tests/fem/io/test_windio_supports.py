import math

import pytest

from stanchion import InputError, StanchionWarning, fem, report

FILE = """windIO_version: '2.0'
assembly: {number_of_blades: 3}
materials: [{name: steel, E: 2.0e+11, nu: 0.3, rho: 8000}]
components:
  tower:
    reference_axis: {z: {grid: [0, 1], values: [10, 90]}}
    outer_shape: {outer_diameter: {grid: [0, 1], values: [5, 5]}}
    structure:
      layers: [{name: wall, material: steel, thickness: {grid: [0, 1], values: [0.03, 0.03]}}]
"""


@pytest.fixture
def read(tmp_path):
    def read(more, **given):
        (tmp_path / "turbine.yaml").write_text(f"{FILE}{more}\n")
        return fem.read_windio(tmp_path / "turbine.yaml", top_mass=2e5, **given)

    return read


@pytest.mark.parametrize("name", ["jacket", "floating_platform"])
def test_a_support_that_is_not_modelled(read, name):
    with pytest.raises(InputError, match=f"stands on components.{name}"):
        read(f"  {name}: {{height: 40}}")
    with report.read_as() as files:
        assert read(f"  {name}: {{height: 40}}", soil=fem.Clamped()).bottom == 10
    assert f"not modelled: 'components.{name}'" in str(files)


def test_an_included_monopile(read):
    with pytest.raises(InputError, match="!include is not followed"):
        read("  monopile: !include pile.yaml")
    with pytest.warns(StanchionWarning, match="not at the mudline"):
        read("  monopile: !include pile.yaml", soil=fem.Clamped())


@pytest.mark.parametrize(
    ("fixed", "mass"), [(3.5e5, 3.5e5), (0, 8000 * 80 * math.pi * 4.97 * 0.03)]
)
def test_a_fixed_mass(read, fixed, mass):
    tower = read(f"    tower_mass_user: {fixed}")
    assert (tower.tower_mass, tower.tubes[0].mass) == pytest.approx((mass, mass))


@pytest.mark.parametrize(
    "control",
    [
        "{min_rotor_speed: 6, max_rotor_speed: 15}",
        "{min_rotor_speed: 6, rated_rotor_speed: 15, max_rotor_speed: 18}",
        "{torque: {VS_minspd: 0, VS_maxspd: 20}, "
        f"supervisory: {{minOmega: {math.pi / 5}, maxOmega: {math.pi / 2}}}}}",
    ],
)
def test_the_rotor_of_every_version(read, control):
    rotor = read(f"control: {control}").rotor
    assert (rotor.min_frequency, rotor.max_frequency) == pytest.approx((0.1, 0.25))


@pytest.mark.parametrize(("limit", "rpm"), [(30, 15), (15.2, 15.2), (12, 12)])
def test_the_tip_speed_limits_a_rotor_whose_own_limit_is_left_wide(tmp_path, limit, rpm):
    text = FILE.replace("blades: 3", "blades: 3, rotor_diameter: 100") + (
        f"control: {{torque: {{VS_minspd: 6, VS_maxspd: {limit}}}, "
        f"supervisory: {{maxTS: {25 * math.pi}}}}}"
    )
    (tmp_path / "turbine.yaml").write_text(text)
    rotor = fem.read_windio(tmp_path / "turbine.yaml", top_mass=2e5).rotor
    assert 60 * rotor.max_frequency == pytest.approx(rpm)
