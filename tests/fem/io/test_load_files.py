import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from stanchion import InputError, StanchionWarning, fem

DATA = Path(__file__).parent / "data"


def written(tmp_path, text, name="record.csv"):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return tmp_path / name


def test_openfast_channels_come_in_si_units():
    moment = fem.read_series(DATA / "loads.out", "YawBrMyp", start=5)
    assert moment.times == pytest.approx([0, 0.05, 0.1])
    assert moment.values.tolist() == [-1.25e6, -1.175e6, 25e3]
    assert fem.read_series(DATA / "loads.out", "rotspeed").values[0] == pytest.approx(0.2)
    assert fem.read_series(DATA / "loads.out", "YawBrFxp", factor=2).values[0] == 821


def test_a_wind_file_adds_the_gust_drops_repeats_and_keeps_jumps():
    wind = fem.Wind(fem.read_series(DATA / "gust.wnd"))
    assert wind.speeds([0, 5, 10, 20, 20.001, 99]) == pytest.approx([8, 9.25, 10.5, 8, 12.5, 12.5])
    assert fem.read_series(DATA / "gust.wnd", "direction").values[-1] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize(
    "row", ["1.5, 8.5, 0, 0, 0, 0, 0, 1", "1.5,8.5,0,0,0,0,0,1,3", "1,5;8,5;0;0;0;0;0;1 ! gust",
            "0.15D+01 8.5 0 0 0 0 0 1"],
)  # fmt: skip
def test_the_forms_of_a_row_of_wind(tmp_path, row):
    series = fem.read_series(written(tmp_path, f"# speeds\r\n{row}\r\n", "A.WND"))
    assert (series.times[0], series.values[0]) == (1.5, 9.5)


@pytest.mark.parametrize(
    "text",
    [
        "Time (s),Force (kN)\n0,0\n90,1.5\n",
        "Temps [min];Effort [kN]\n0;0\n1,5;1,5\n",
        "force_MN,time_min\n0,0\n0.0015,1.5\n",
        "t (ms)\tM (kN·m)\n0\t0\n90000\t1.5\n",
        "time,load,remarks\n0,0,at rest\n90,1500,\n",
    ],
)
def test_units_of_time_and_value(tmp_path, text):
    series = fem.read_series(written(tmp_path, text))
    assert [*series.times, *series.values] == pytest.approx([0, 90, 0, 1500])


def test_a_series_drives_a_load():
    tube = fem.Tube(bottom=0, top=2, diameter=1, thickness=0.1, material=fem.Material(1e16, 1.0))
    load = fem.Force(at=2, value=1.0, time=fem.read_series(DATA / "force.csv"))
    motion = fem.transient(fem.Tower([tube]), [load], step=0.25, duration=1, record=[0])
    assert motion.moment(0) / 2e3 == pytest.approx([0, 60.25, 120.5, 715.375, 1310.25], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "time,F (kp)\n0,1\n", "unknown unit 'kp'; give the factor"),
        ("a.csv", "time,F (mN)\n0,1\n", "unknown unit 'mN'"),
        ("a.csv", "time,a,b\n0,1,2\n", "give the column to read; expected one of a, b"),
        ("a.csv", "time,F\n0,1\n2,1\n1,1\n", "row 4, column 'time': time runs backwards"),
        ("a.csv", "time,F\n0,1\n0,2\n0,3\n", "row 4.*more digits"),
        ("a.csv", "time,F\n0,1\n1,NaN\n", "row 3, column 'F'"),
        ("a.wnd", "! wind\n0 8 0 0\n", "row 2: expected 8 or 9 numbers, got 4"),
        ("a.wnd", "0 8 0 0 0 0 0 x\n", "row 1, column 'gust'"),
        ("a.wnd", "! nothing\n", "no rows"),
        ("a.wnd", b"\x9d\xff\x04\x00\x03\x00\x00\x00\x00\x00", "binary full-field"),
    ],
)
def test_a_faulty_file_is_refused_by_row_and_column(tmp_path, name, text, words):
    with pytest.raises(InputError, match=words):
        fem.read_series(written(tmp_path, text, name))


def test_a_misspelt_channel_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'YawBrFxp"):
        fem.read_series(DATA / "loads.out", "YawBrFx")


def test_a_thrust_curve(tmp_path):
    curve = fem.read_thrust_curve(DATA / "thrust.csv", parked=0.05)
    assert [*curve.speeds, *curve.coefficients, curve.parked] == [
        4,
        11.5,
        25,
        0.9,
        0.75,
        0.08,
        0.05,
    ]
    with pytest.raises(InputError, match=r"row 3.*twice"):
        fem.read_thrust_curve(written(tmp_path, "wind,ct\n4,0.9\n4,0.8\n"))


def test_openfasts_own_files(shared):
    data = shared / "fem/data"
    flap = fem.read_series(data / "openfast_out/AOC_WSt.out", "RootMFlp3")
    assert (len(flap.times), flap.times[0], flap.values[0]) == (601, 5, pytest.approx(1108))
    assert fem.read_series(data / "openfast_out/FASTOut.out").values[0] == pytest.approx(944.1 / 60)
    steps = fem.Wind(fem.read_series(data / "wind/NoShr_9-14_Inc1_50s.wnd"))
    assert steps.speeds([0, 49.5, 50, 275]) == pytest.approx([9, 9.5, 10, 14])
    assert fem.read_series(data / "wind/FASTWnd.wnd").values.tolist() == [6, 6, 8, 8, 8]


@pytest.mark.parametrize(
    ("name", "radius", "speed", "thrust"),
    [
        ("NREL_Reference_5MW_126.csv", 63, 8, 384e3),
        ("IEA-15-240-RWT_thrust.csv", 120.97, 10.66, 2.447e6),
    ],
)
def test_published_thrust_curves_give_the_published_thrust(shared, name, radius, speed, thrust):
    tube = fem.Tube(bottom=0, top=90, diameter=6, thickness=0.1, material=fem.Material(2e11, 7850))
    curve = fem.read_thrust_curve(shared / "fem/data/thrust" / name)
    load = fem.Thrust(90, fem.Wind(speed, height=90), radius, curve)
    assert fem.static(fem.Tower([tube]), [load]).shear(0) == pytest.approx(thrust, rel=0.02)


def openfast(tmp_path, names, units, rows, end="\n"):
    lines = ["", "Made by hand", "", names, units, *rows]
    return written(tmp_path, "\n".join(line.replace(" ", "\t") for line in lines) + end, "run.out")


def test_signs_odd_units_and_a_closing_line(tmp_path):
    rows = ["0.0 4.0 2.0 9.0 0.0", "0.5 5.0 3.0 9.0 0.0", "", "This file was closed at noon."]
    path = openfast(tmp_path, "Time -Mx mFy Rate Bad", "(s) (kN*m) (MN) (deg/s) INVALID", rows)
    with pytest.warns(StanchionWarning, match="row 9: 'This.*left out"):
        found = [fem.read_series(path, name).values[0] for name in ("Mx", "-Mx", "Fy", "Rate")]
    assert found == pytest.approx([-4e3, 4e3, -2e6, np.pi / 20])
    with pytest.raises(InputError, match="invalid"), pytest.warns(StanchionWarning):
        fem.read_series(path, "Bad")


@pytest.mark.parametrize("options", [{}, {"decimal": "."}], ids=["by channel", "as a table"])
@pytest.mark.parametrize("last", ["3.0 7.10E+0", "3.0 7.10E+02 1.5", "3.0 7.10E+02 1.50E+0"])
def test_a_last_row_that_was_cut_short(tmp_path, last, options):
    rows = ["1.0 7.00E+02 1.50E+01", "2.0 7.20E+02 1.50E+01", last]
    path = openfast(tmp_path, "Time Fx Speed", "(s) (N) (m/s)", rows, end="")
    with pytest.warns(StanchionWarning, match="row 8: the file ends in the middle"):
        assert fem.read_series(path, "Fx", **options).values.tolist() == [700, 720]


def test_memory_does_not_grow_with_the_other_channels(tmp_path):
    peaks = []
    for channels in (2, 200):
        names = " ".join(["Time", *(f"C{k}" for k in range(channels))])
        rows = [f"{k}.0" + " 1.250E+00" * channels for k in range(1500)]
        path = openfast(tmp_path, names, "(s)" + " (kN)" * channels, rows)
        tracemalloc.start()
        assert fem.read_series(path, "C1").values[-1] == 1250
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_wind_files_by_any_name(tmp_path):
    path = written(tmp_path, "! veer\n0 7 -170 0 0 0 0 0\n5 7 160 0 0 0 0 2\n", "wind.txt")
    assert fem.read_series(path).values.tolist() == [7, 9]
    assert np.degrees(fem.read_series(path, "direction").values) == pytest.approx([-170, -200])
    with pytest.raises(InputError, match="TurbSim full-field"):
        fem.read_series(written(tmp_path, b"\x07\x00", "field.bts"))


def test_a_thrust_curve_with_its_cut_out_twice(tmp_path):
    path = written(tmp_path, "U_kmh,C pct\n18,80\n90,10\n90,0\n")
    curve = fem.read_thrust_curve(path, columns={"wind speed": "U_kmh", "ct": "C pct"})
    assert [*curve.speeds, *curve.coefficients] == pytest.approx([5, 25, 0.8, 0.1])
