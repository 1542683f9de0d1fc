import numpy as np
import openpyxl
import pytest

from stanchion import InputError, StanchionWarning, fem, metocean, report

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")


@pytest.fixture
def write(tmp_path):
    def write(text, name="site.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def states(site):
    rows = zip(site.significant_height, site.peak_period, site.probability, strict=True)
    return np.array(sorted(rows))


@pytest.mark.parametrize(
    ("header", "weights", "expected"),
    [
        ("Probability", (0.6, 0.3), (0.6, 0.3)),
        ("Probability (%)", (60, 30), (0.6, 0.3)),
        ("Occurrence (days/year)", (219.15, 109.575), (0.6, 0.3)),
        ("Occurrence (‰)", (600, 300), (0.6, 0.3)),
        ("Occurrence", (60.5, 30), (0.605, 0.3)),
        ("Occurrence", ("60 %", "30 %"), (0.6, 0.3)),
        ("Count", (60, 30), (2 / 3, 1 / 3)),
        ("Occurrences", (600, 200), (0.75, 0.25)),
        ("Hours per year", (4383, 876.6), (0.5, 0.1)),
        ("Duration (h)", (150_000, 50_000), (0.75, 0.25)),
    ],
)
def test_only_counts_are_rescaled(write, header, weights, expected):
    site = metocean.read_site(write(f"Hs,Tp,{header}\n1,6,{weights[0]}\n2,7,{weights[1]}\n"))
    assert site.probability == pytest.approx(expected)


def test_rows_with_every_column(write):
    path = write(
        "State;Vhub (km/h);TI (%);Hs [ft];Tz;gamma;Wind dir (°);Misalignment;P\n"
        "A;36;14,5;10;5;1;350;30;0,25\nB;72;12;5;4;3,3;90;-30;0,75\n"
    )
    with report.read_as() as files:
        site = metocean.read_site(path)
    assert (site.wind_speed.tolist(), site.wave_direction.tolist()) == ([10, 20], [20, 60])
    assert site.turbulence == pytest.approx([0.145, 0.12])
    assert states(site) == pytest.approx(
        np.array([[1.524, 5.144, 0.75], [3.048, 7.025, 0.25]]), 2e-4
    )
    assert "Tz is turned into Tp" in str(files)
    assert not metocean.read_site(path, aligned=True).wave_direction.any()


MATRICES = [
    "Hs (m) \\ Tp (s),4-6,6-8,8-10\n0-1,300,,100\n1-2,0,400,0\n2-3,0,0,200\n",
    "Tp/Hs;0,5;1,5;2,5\n5;0,3;0;0\n7;0;0,4;0\n9;0,1;0;0,2\n",
    "Scatter diagram in %\n,Peak period (s)\n,5,7,9,Sum\n"
    ">2,0,0,20,20\n1 - 2,-,40,-,40\n<1,30,0,10,40\n",
    "Tp\t[4, 6)\t[6, 8)\t[8, 10)\n0.5\t3\t0\t1\n1.5\t0\t4\t0\n2.5\t0\t0\t2\n",
    "Hs(cm)/Tp 5 7 9 Remarks\n50 3 0 1 ok\n150 0 4 0 ok\n250 0 0 2 rare\n",
]
CELLS = np.array([[0.5, 5, 0.3], [0.5, 9, 0.1], [1.5, 7, 0.4], [2.5, 9, 0.2]])


@pytest.mark.parametrize("text", MATRICES)
def test_matrices_as_engineers_keep_them(write, text):
    assert states(metocean.read_site(write(text))) == pytest.approx(CELLS)


def test_a_matrix_in_a_workbook_with_totals(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Omnidirectional")
    rows = [
        [0.5, 30, None, 10, 40],
        [1.5, 0, 40, 0, 40],
        [2.5, 0, 0, 20, 20],
        ["Total", 30, 40, 30, 100],
    ]
    for row in [["Site A"], [], [None, "Tp [s]"], ["Hs [m]", 5, 7, 9, "Total"], *rows]:
        sheet.append([None, *row])
    book.save(tmp_path / "site.xlsx")
    with pytest.warns(StanchionWarning, match="'Total' is taken as a total"):
        assert states(metocean.read_site(tmp_path / "site.xlsx")) == pytest.approx(CELLS)


@pytest.mark.parametrize(
    "text",
    [
        "Time,Hs (m),Tp (s)\n2020-02-28 23:00,1.2,6\n2020-02-29 00:00,,6\n2020-02-29 01:00,1.4,7\n",
        "time (YYYY-MM-DD-HH); significant wave height (m); Tp\n"
        "2020-02-28-23; 1.2; 6\n2020-02-29-01; 1.4; 7\n",
        "Date;Heure;Hm0;Tp\n28/02/2020;23:00;1,2;6\n29/02/2020;01:00;1,4;7\n",
        "Date,Time,swh,pp1d\n2020-02-28,23:00,1.2,6\n2020-02-29,01:00,1.4,7\n2020-02-29,01:00,1.4,7\n",
        ",hs,tp\n2020-02-28 23:00:00,1.2,6\n2020-02-29 01:00:00,1.4,7\n",
        "#YY  MM DD hh mm  WVHT   DPD MWD\n#yr  mo dy hr mn     m   sec degT\n"
        "2020 02 29 01 00  1.40  7.00 999\n2020 02 29 00 00 99.00 99.00 999\n"
        "2020 02 28 23 00  1.20  6.00 120\n",
    ],
)
def test_time_series_as_they_come(write, text):
    record = metocean.read_record(write(text))
    assert record.time.astype(str).tolist() == ["2020-02-28T23:00:00", "2020-02-29T01:00:00"]
    assert (record.significant_height.tolist(), record.period.tolist()) == ([1.2, 1.4], [6, 7])


def test_the_wind_of_a_reanalysis(write):
    path = write("time,swh,pp1d,u10,v10\n2020-01-01 00:00,1,6,-3,4\n2020-01-01 01:00,1,6,0,-5.5\n")
    assert metocean.read_record(path).wind_speed.tolist() == [5, 5.5]
    with pytest.warns(StanchionWarning, match="near the surface"):
        assert metocean.read_site(path, turbulence="B").wind_speed.tolist() == [5]


def test_a_direction_that_is_left_out_is_said(write):
    path = write("Hs,Tp,Direction,Probability\n1,6,30,1\n")
    with pytest.warns(StanchionWarning, match="'Direction': this column is left out"):
        metocean.read_site(path)
    site = metocean.read_site(path, columns={"wave_direction": "Direction"})
    assert site.wave_direction == site.wind_direction == 30


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Hs,Tp,Probability\n1,6,0.5\n2,x,0.5\n", r"row 3, column 'Tp'.*'x'"),
        ("Hs,Tp,Probability\n1,6,0.5\n-2,7,0.5\n", r"row 3, column 'Hs'.*at least 0"),
        ("Hs,Tp,Probability\n1,6,0.5\n2,7,\n", r"row 3, column 'Probability'.*empty"),
        ("Hs,Tp,Probability\n1,6,0.7\n2,7,0.5\n", r"column 'Probability'.*sum to 1.2"),
        ("Hs,Tp,Weight\n1,6,62\n2,7,30\n", "sum to 92, which does not tell"),
        ("Hs,Tp,U,TI,P\n1,6,8,14,1\n", r"row 2, column 'TI'.*at most 0.99"),
        ("Hs,Tp\n1,6\n2,7\n", "neither weights nor dates"),
        ("Hs,Te,P\n1,6,1\n", "no column of Tp or Tz"),
        ("Hs,Tp,ws10,ws100,P\n1,6,7,9,1\n", "'ws10', 'ws100' could each be wind_speed"),
        ("Hs,5,7\n0.5,1,2\n1.5,3,4\n", 'set period to "tp" or "tz"'),
        ("Hs/Tp,5,7\n0.5,1,2\n1.5,3,-4\n", r"row 3, column '7'.*at least 0"),
        ("Hs/Tp,5,7\n0.5,1,2\n1.5,3,4\n2.5,0,1\nx3,0,1\n", r"row 5, column 'Hs/Tp'.*'x3'"),
        ("Hs/Tp,5,7\n0.5,1,2\n1.5,3,4\n2.5,0,1\n0.5,1,1\n", "row 5.*there twice"),
        ("Tp/Hs,5,7\n0.5,1,2\n1.5,3,4\n", "must name the rows first"),
        ("Time,Hs,Tp\n2020-01-01 00:00,1,6\n2020-01-01 00:00,2,6\n", "row 3.*row 2 has another"),
        ("Time,Hs,Tp\n2021-02-28-00,1,6\n2021-02-29-00,2,6\n", "row 3.*no such date"),
    ],
)
def test_bad_tables_are_refused_by_row_and_column(write, text, words):
    with pytest.raises(InputError, match=words):
        metocean.read_site(write(text))


def test_a_binned_series_is_its_scatter_matrix(shared):
    series, matrix = (
        metocean.read_site(shared / f"fem/data/offshore/ndbc_benchmark_a_{name}.csv")
        for name in ("3h", "scatter")
    )
    assert (series.states, series.coverage) == (85, pytest.approx(1))
    assert states(series) == pytest.approx(states(matrix))
    assert 27_617 * series.probability[0] == pytest.approx(187)


def test_from_a_windio_file_and_a_scatter_table_to_a_life(shared):
    data = shared / "fem/data"
    sand = fem.Sand(thickness=45, unit_weight=10e3, friction_angle=36)
    turbine = data / "windio_v2/IEA-15-240-RWT.yaml"
    tower = fem.read_windio(turbine, top_mass=950e3, soil=[sand], water_depth=30, water=fem.Water())
    site = metocean.read_site(data / "offshore/us_east_coast_lumped.csv", turbulence="B")
    welds = fem.Weld.girth(tower, fem.SNCurve.dnv("D", "cathodic"), misalignment=0.003)
    thrust = fem.read_thrust_curve(data / "thrust/IEA-15-240-RWT_thrust.csv")
    rotor = {"radius": 120, "thrust": thrust, "rotor": tower.rotor}
    running = fem.Operation(at=tower.top, offset=5.6, damping=0.05, **rotor)
    with pytest.warns(StanchionWarning, match="sum to 0.9207"):
        life = fem.site_fatigue(tower, site, welds, operation=running)

    assert (site.states, site.coverage) == (132, pytest.approx(0.920712))
    assert life.by_state.sum(axis=-1) == pytest.approx(life.annual_damage)
    # The rotor does not damp the motion across the wind, so that fibre governs.
    assert 60 <= life.azimuths[life.by_azimuth[life.critical_weld].argmax()] <= 120


def test_parts_per_thousand_are_not_rescaled_and_open_bins_have_the_usual_width(write):
    text = "Parts per thousand\nHs/Tp,<5,5-6,>6\n<1,100,0,0\n>1,0,300,500\n"
    expected = [(0.5, 4.5, 0.1), (1.5, 5.5, 0.3), (1.5, 6.5, 0.5)]
    assert states(metocean.read_site(write(text))) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    "header", ["Hs/Tp,,4,5\n,,5,6\n", "Tp (s)\nHs from,Hs to,4.5,5.5\n"], ids=["both", "rows"]
)
def test_a_matrix_with_the_edges_of_its_bins_in_cells_of_their_own(write, header):
    site = metocean.read_site(write(header + "0,1,20,0\n1,2,0,70\n2,3,0,10\n"))
    expected = [(0.5, 4.5, 0.2), (1.5, 5.5, 0.7), (2.5, 5.5, 0.1)]
    assert states(site) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Hs,Tp,Probability (%)\n1,5,60\n2,6,45\n", "sum to 105, over 100"),
        ("Hs,Tp,Probability %\n1,5,60\n2,6,45\n", "sum to 105, over 100"),
        ("Hs,Tp,Percent\n1,5,60\n2,6,45\n", "sum to 105, over 100"),
        ("Vhub/Hs,0.5,1.5\n4,20,10\n8,10,60\n", "not by 'Vhub'"),
        ("Hs/Te,5,6\n1,40,10\n2,20,30\n", "not by 'Te'"),
        ("Hs/Tp,5,6\n>0,60,40\n>1,20,30\n", "cumulative"),
        ("Hs/Tp,5,6\n<1,20,30\n<2,60,40\n", "cumulative"),
    ],
)
def test_tables_that_only_look_like_a_site_are_refused(write, text, words):
    with pytest.raises(InputError, match=words):
        metocean.read_site(write(text))
