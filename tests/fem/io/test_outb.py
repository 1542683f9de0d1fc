import struct

import numpy as np
import pytest

from stanchion import InputError, StanchionWarning, fem, report

NAMES = ["Time", "YawBrFxp", "-ReactMYss"]
UNITS = ["(s)", "(kN)", "(kN·m)"]
VALUES = np.array([[100.0, -5.0], [150.0, 2.5], [125.0, 7.5]])


def outb(path, form, names=NAMES, step=0.5, tail=b""):
    """Three steps from 2 s, written from the table of the format."""
    length = 14 if form == 4 else 10
    parts = [struct.pack("<h", form), struct.pack("<h", length) * (form == 4)]
    parts.append(struct.pack("<2i2d", 2, 3, *((1000.0, -7.0) if form == 1 else (2.0, step))))
    parts.append(struct.pack("<4f", 4, 100, -500, 30) * (form != 3))
    parts.append(struct.pack("<i", 5) + b"a run")
    parts += [word[:length].ljust(length).encode("latin-1") for word in [*names, *UNITS]]
    parts.append(struct.pack("<3i", 1993, 2493, 2993) * (form == 1))
    packed = (VALUES * [4, 100] + [-500, 30]).astype("<i2")
    path.write_bytes(b"".join([*parts, (VALUES if form == 3 else packed).tobytes(), tail]))
    return path


@pytest.mark.parametrize("form", [1, 2, 3, 4])
def test_each_format(tmp_path, form):
    path = outb(tmp_path / "run.outb", form, tail=b"trailing bytes")
    with report.read_as() as files:
        force = fem.read_series(path, "YawBrFxp", start=2)
    assert (force.times.tolist(), force.values.tolist()) == ([0, 0.5, 1], [1e5, 1.5e5, 1.25e5])
    assert "'YawBrFxp (kN)' converted" in str(files)
    assert fem.read_series(path, "ReactMYss").values.tolist() == [5e3, -2.5e3, -7.5e3]
    assert fem.read_series(path, "YawBrFxp", factor=2).values[0] == 200


@pytest.mark.parametrize("form", [1, 3, 4])
def test_a_file_cut_short_or_damaged_never_crashes(tmp_path, form):
    path = outb(tmp_path / "run.outb", form)
    whole = path.read_bytes()
    for end in range(len(whole)):
        path.write_bytes(whole[:end])
        with pytest.raises(InputError, match="cut short"):
            fem.read_series(path, "YawBrFxp")
        path.write_bytes(whole[:end] + b"\xff" + whole[end + 1 :])
        try:
            assert np.isfinite(fem.read_series(path, "YawBrFxp").values).all()
        except InputError as error:
            assert "run.outb" in str(error)  # noqa: PT017


def test_names_that_were_cut_alike_are_refused(tmp_path):
    path = outb(tmp_path / "run.outb", 3, ["Time", "AB1N001AxInd", "AB1N001AxIn2"])
    with pytest.raises(InputError, match="several channels are called 'AB1N001AxI'"):
        fem.read_series(path, "AB1N001AxInd")


def test_a_list_of_files_is_a_batch_of_records(tmp_path):
    paths = [outb(tmp_path / "a.outb", 4), outb(tmp_path / "b.outb", 2, step=1)]
    with pytest.warns(StanchionWarning, match="cut to the times from 0 to 1 s"):
        batch = fem.read_series(paths, "YawBrFxp", start=2)
    assert batch.values.tolist() == [[1e5, 1.5e5, 1.25e5], [1e5, 1.25e5, 1.5e5]]
    tube = fem.Tube(bottom=0, top=9, diameter=2, thickness=0.1, material=fem.Material(2e11, 8e3))

    def peak(record):
        motion = fem.transient(fem.Tower([tube]), [fem.Force(9, 1, record)], step=0.01, duration=1)
        return motion.peak_moment(9), motion.peak_displacement(9)

    assert peak(batch)[1][1] == peak(fem.Series(batch.times, batch.values[1]))[1]
    assert fem.Wind(fem.Series([0, 1], [[2, 4], [6, 8]])).speeds([0.5]).tolist() == [[3], [7]]


@pytest.mark.parametrize(
    ("name", "moment", "elevation"),
    [("packed", -55711.808082e3, 1.03997677), ("float", -55712.6484375e3, 1.03997147)],
)
def test_as_openfast_io_reads_them(shared, name, moment, elevation):
    folder = shared / "fem/data/offshore"
    for channel, expected in ("TwrBsMyt", moment), ("Wave1Elev", elevation):
        binary = fem.read_series(folder / f"monopile_{name}.outb", channel)
        assert (binary.times[50], binary.values[50]) == pytest.approx((7, expected), rel=1e-8)
        text = fem.read_series(folder / "monopile.out", channel).values
        assert binary.values == pytest.approx(
            text, abs=np.ptp(text) / 65535 + 1e-6 * abs(text).max()
        )
    wind = fem.read_series(folder / "FASTOutBin.outb", "Wind1VelX")
    assert (len(wind.times), wind.values[0]) == (201, pytest.approx(7.21149078, rel=1e-8))
