import openpyxl
import pytest
from pytest import approx  # noqa: PT013

from stanchion import InputError, fem
from stanchion.fem import read_soil

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
LOG = """Depth from (m),Depth to (m),Description,Effective unit weight (kN/m3),Phi (deg),\
Su top (kPa),Su bottom (kPa),eps50 (%),Dr (%),G0 top (MPa),G0 bottom (MPa),qc (MPa)
0,4.5,Firm sandy CLAY with lenses of sand,8,,40,70,1,,30,55,1.1
4.5,20,"Dense, silty SAND",10,36,,,,75,70,140,22
20,45,Glacial till,11,,180,,0.5,,200,200,4
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "soil.csv").write_text(text, "utf-8")
        return read_soil(tmp_path / "soil.csv", **options)

    return read


def contents(layers):
    def plain(value):
        return (value.top, value.bottom) if isinstance(value, fem.Taper) else value

    return [(type(x).__name__, *(approx(plain(v)) for v in vars(x).values())) for x in layers]


def test_a_log_serves_either_model(read):
    assert contents(read(LOG, model="api")) == [
        ("Clay", 4.5, 8e3, (40e3, 70e3), 0.01, 0.5, "api"),
        ("Sand", 15.5, 10e3, 36, None),
        ("Clay", 25, 11e3, 180e3, 0.005, 0.5, "api"),
    ]
    assert contents(read(LOG, model="pisa")) == [
        ("PisaClay", 4.5, 8e3, (40e3, 70e3), (30e6, 55e6)),
        ("PisaSand", 15.5, 10e3, 0.75, (70e6, 140e6)),
        ("PisaClay", 25, 11e3, 180e3, 200e6),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Thickness,Unit weight,Phi\n3,9000,30\n7,10000,35",
        "Thickness,Unit weight,Submerged unit weight,Phi\n3,19e3,9e3,30\n7,2e4,1e4,35",
        "Top (m),Bottom (m),γ' (kN/m³),φ' (°)\n3,10,10,35\n0,3,9,30",
        "Top elevation (m),Bottom elevation (m),gamma_kN/m3,phi\n-30,-33,9,30\n-33,-40,10,35",
        "Base (cm),Bulk unit weight (kN/m3),Friction angle\n300,19.051816,30\n1000,20.051816,35",
        "Sol;Épaisseur (m);Poids volumique déjaugé (kN/m3);Angle de frottement (°)\n"
        "Sable;3,0;9;30\nSables;7,0;10;35",
        "Depth (m),Unit weight (kN/m3),Phi,Su\n0,9,30,0\n3,9,30,0\n3,10,35,-\n10,10,35,",
    ],
)
def test_the_same_sand_written_in_other_ways(read, text):
    assert contents(read(text + "\n")) == [("Sand", 3, 9e3, 30, None), ("Sand", 7, 1e4, 35, None)]


def test_readings_vary_linearly_but_not_into_another_soil(read):
    text = "z (ft),Gamma' (pcf),Su (ksf),Dr,Gmax (MPa)\n"
    text += "0,50,1,,20\n10,60,2,,40\n20,60,,80,90\n30,60,,70,99\n"
    pcf, ksf = 157.08746, 47880.259
    assert contents(read(text)) == [
        ("PisaClay", 3.048, 55 * pcf, (ksf, 2 * ksf), (20e6, 40e6)),
        ("PisaClay", 3.048, 60 * pcf, 2 * ksf, 40e6),
        ("PisaSand", 3.048, 60 * pcf, (0.8, 0.7), (90e6, 99e6)),
    ]


def test_a_workbook_with_a_title(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Borehole BH-07"], [], ["Thickness [m]", "γ' [kN/m³]", "φ [°]"], [30, 10, 36]:
        book.active.append(row)
    book.save(tmp_path / "borehole.xlsx")
    assert contents(read_soil(tmp_path / "borehole.xlsx")) == [("Sand", 30, 1e4, 36, None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOG, "suits both models"),
        ("From,To,Gamma (kN/m3),Phi\n0,3,9,30\n4,9,9,30", "row 3.*starts at a depth of 4 m"),
        ("From,To,Gamma (kN/m3),Phi\n0,3,9,30\n0,9,9,30", "one borehole"),
        ("From,To,Gamma (kN/m3),Phi\n30,33,9,30", "mudline is at 0"),
        ("From,To,Thickness,Gamma (kN/m3),Phi\n0,3,4,9,30", "make this 3 m"),
        ("Depth,Gamma (kN/m3),Phi\n3,9,30\n9,9,30", "bases of layers"),
        ("Thickness,Unit weight (kN/m3),Phi\n3,19,30", "may be total weights"),
        ("Thickness,Gamma,Phi\n3,9,30", "9 N/m3 is implausible"),
        ("Thickness,Gamma (kN/m3),Su,e50\n3,9,60,0.01", "60 Pa is implausible"),
        ("Thickness,Gamma (kN/m3),Su (kPa),e50\n3,9,60,0.5", "0.5 is implausible"),
        ("Thickness,Gamma (kN/m3),Su (kPa)\n3,9,60", "API needs strain50, or PISA needs shear_mod"),
        ("Thickness,Gamma (kN/m3),Su (kPa),Phi\n3,9,60,25", "sand or clay"),
        (
            "Soil,Thickness,Gamma (kN/m3),Phi\nsand,3,9,30\nsand,3,9,",
            "row 3.*value of friction_angle",
        ),
        ("Soil,Thickness,Gamma (kN/m3),Phi\nSandstone,3,9,40", "no curves for rock"),
        ("Thickness,Gamma (kN/m3),Phi\n3,9,30\n3,,30", "row 3.*weight"),
        ("Thickness,Gamma (kN/m3),Phi\n3,9,95", "row 2.*below 90"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text + "\n")


def test_a_heavy_soil_may_be_named_as_effective(read):
    text = "Thickness,Unit weight (kN/m3),Phi\n3,18,30\n"
    assert read(text, columns={"effective_unit_weight": "Unit weight"})[0].unit_weight == 18e3
    assert read(text, columns={"total_unit_weight": "Unit weight"})[0].unit_weight == approx(
        7948.2, abs=0.1
    )


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Depth from (m bsf),Depth to (mbsf)", "0,5", "5,40"),
        ("Top (m LAT),Bottom (m LAT)", "-30,-35", "-35,-70"),
        ("Depth (m below seabed)", "0-5", "5.0 to 40"),
        ("Depth (cm)", "0 – 500", "500 – 4000"),
    ],
)
def test_levels_as_logs_write_them(read, header, first, second):
    layers = read(f"{header},Gamma' (kN/m3),Phi (deg)\n{first},9,33\n{second},10,36\n")
    assert [layer.thickness for layer in layers] == approx([5, 35])


@pytest.mark.parametrize("header", ["Su gradient (kPa/m)", "dSu/dz", "Su slope [kPa/m]"])
def test_a_gradient_is_not_passed_over(read, header):
    text = f"Thickness (m),Gamma' (kN/m3),Su (kPa),{header},G0 (MPa)\n40,9,20,4,60\n"
    with pytest.raises(InputError, match="a gradient is not read"):
        read(text)
    assert read(text, unused=[header])[0].strength == 20e3


def test_weights_in_pounds_need_their_unit(read):
    text = "Thickness (ft),Submerged unit weight{},Drained friction angle\n20,62,33\n30,118,35\n"
    with pytest.raises(InputError, match="118 N/m3 is implausible"):
        read(text.format(""))
    assert read(text.format(" (pcf)").replace("118", "70"))[0].unit_weight == approx(62 * 157.0875)


def test_a_log_of_descriptions_is_refused_for_its_missing_strengths(read):
    with pytest.raises(InputError, match=r"sand needs friction_angle.* one of 'qc \(MPa\)'"):
        read("From (m),To (m),Soil type,qc (MPa)\n0,2,SILT,3\n2,9,SAND/CLAY,12\n")


def test_depth_ranges_with_decimal_commas(read):
    layers = read("Depth (m);Gamma' (kN/m3);Phi (deg)\n0,0 - 3,5;9,5;31\n3,5 - 21,25;10;38\n")
    assert [layer.thickness for layer in layers] == [3.5, 17.75]


def test_a_range_of_strength_is_refused_with_a_remedy_that_works(read):
    start = "Thickness (m),Gamma' (kN/m3),e50 (%),"
    with pytest.raises(InputError, match=r"row 2.*is a range.*'strength top' and 'strength bot"):
        read(f"{start}Su (kPa)\n9,8,1,60 - 95\n")
    (clay,) = read(f"{start}strength top (kPa),strength bottom (kPa)\n9,8,1,60,95\n")
    assert (clay.strength.top, clay.strength.bottom) == (60e3, 95e3)
