import io
import json
import re
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from stanchion import InputError, StanchionWarning, report, tables
from stanchion.report import folder
from stanchion.study import running, source

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
WANTED = {"part": (), "length": (), "day": ()}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "parts.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read(path, WANTED, units={"length": "m"}, **options)

    return read


def book(*rows, formats=None):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for cell, shown in (formats or {}).items():
        made.active[cell].number_format = shown
    return made


def test_every_column_and_row_is_accounted_for(read):
    text = "Cables\npart,length_cm,colour,owner\na,250,red,x\nb,50,red,y\nTotal,300,,\n"
    with report.read_as() as files, pytest.warns(StanchionWarning, match="row 5"):
        table = read(text, unused=["owner"])
    assert table.numbers("length").tolist() == [2.5, 0.5]
    (account,) = files
    assert (account.rows, account.used) == (2, {"length_cm": "as length, in cm, converted to m"})
    assert account.unused == {"part": "not needed", "colour": "not needed", "owner": "as asked"}
    assert re.search("1 row is above the header.*Row 5: 'Total'", str(files))


def test_a_study_keeps_the_account(tmp_path):
    (tmp_path / "seals.csv").write_text("days,state,serial\n40,S,a\n55,S,b\n")
    (tmp_path / "study.toml").write_text('type = "life"\nfile = "seals.csv"\n')
    done = running.run(source.read(tmp_path / "study.toml"))
    (kept,) = json.loads(folder.results_json(done))["results"]["read_as"]
    assert (kept["source"], list(kept["unused"])) == ("seals.csv", ["serial"])
    assert done.sections[-1].title == "Read as"
    assert "0 of 2 units failed" in done.sections[0].blocks[0].text


def test_an_option_that_has_no_effect(read):
    with pytest.warns(StanchionWarning, match="option separator has no effect"):
        read(book(["length"], [1]), separator=";")
    with pytest.warns(StanchionWarning, match="option dates has no effect"):
        read("length\n1\n", dates="day-first").finish()
    with pytest.warns(StanchionWarning, match="names it as part, but"):
        read("length,x\n1,a\n", columns={"part": "x"}).finish()
    with pytest.raises(InputError, match="no column 'colur' to leave unused; did you mean"):
        read("length,colour\n1,a\n", unused=["colur"])


@pytest.mark.parametrize(
    "rows",
    [
        "N,7\nN,2\nN total,9\nS,5\nS Subtotal,5\nGrand total,14",
        "N,7\nN,2\nN average,4.5\nS,5",
        "N,7\nS,2\nTotal,9\nS,5",
        "a,7\nb,2\nc,5\nMin,2\nMax,7\nMedian,5\nCount,3",
        "a,7\nb,2\nc,5\n,14",
    ],
)
def test_summary_rows_are_left_out(read, rows):
    with pytest.warns(StanchionWarning, match="taken as a total"):
        assert read(f"part,length\n{rows}\n").numbers("length").tolist() == [7, 2, 5]


def test_a_total_labelled_in_a_later_column(read):
    with pytest.warns(StanchionWarning, match="row 4"):
        table = read("site,part,length\nN,a,7\nN,b,2\nN,Total,9\nS,a,5\n")
    assert table.numbers("length").tolist() == [7, 2, 5]


@pytest.mark.parametrize("rows", ["a,7\nb,2\nTotal loss,5", "a,7\nmin,2\nmax,5", "a,7\nb,2\n,5"])
def test_rows_that_only_look_like_summaries_are_kept(read, rows):
    assert read(f"part,length\n{rows}\n").numbers("length").tolist() == [7, 2, 5]


@pytest.mark.parametrize(
    "text",
    [
        "# length other\n0.3 1\n# a remark\n0.4 2\n",
        "length (cm) other (s)\n30 1\n40 2\n",
        "heading length\ndegM mm\n10 300\n20 400\n",
        "TIMESTAMP,length\nTS,cm\n,Avg\n2020-01-01,30\n2020-01-02,40\n",
        "length\t\tother\n0.3\t1\n0.4\t\t\t2\n",
        "length other\n0.3\t1\n0.4\t2\n",
    ],
)
def test_layouts_that_programs_write(read, text):
    assert read(text).numbers("length") == pytest.approx([0.3, 0.4])


def test_a_loggers_code_is_a_gap_only_out_of_bounds(read):
    table = read("length (cm)\n99\n9999\n-999\nMM\n")
    found = table.numbers("length", blank=np.nan, least=0, most=5, codes=True)
    np.testing.assert_equal(found, [0.99, np.nan, np.nan, np.nan])


def test_merged_cells_fill_their_rows(read):
    merged = book(["Title"], ["part", "length"], ["cable", 3], [None, None, "x"], [None, 5])
    for cells in ("A1:B1", "A3:A5", "B3:B4"):
        merged.active.merge_cells(cells)
    table = read(merged)
    assert table.text("part") == ["cable"] * 3
    with pytest.warns(StanchionWarning, match="merged"):
        assert table.numbers("length").tolist() == [3, 3, 5]


def test_what_a_cell_shows_is_what_it_means(read):
    shown = {"A2": "0.0%", "A3": '0" %"', "B2": "h:mm", "B3": "hh:mm:ss"}
    table = read(book(["part (%)", "day"], [0.125, 1.75], [30, 70.5], formats=shown))
    assert table.numbers("part").tolist() == [0.125, 0.3]
    assert table.numbers("day", units="h").tolist() == [42, 1692]


def test_day_counts_from_1904(read):
    old = book(["day"], [36_525.25])
    old.epoch = datetime(1904, 1, 1)
    assert read(old).dates("day")[0] == np.datetime64("2004-01-01T06:00")


@pytest.mark.parametrize(("saved", "lengths"), [((0, 0), None), ((0, 6), [0, 6])])
def test_formulas_with_placeholder_zeros(read, saved, lengths):
    draft, content, values = io.BytesIO(), io.BytesIO(), iter(saved)
    book(["length"], ["=3-3"], ["=2*3"]).save(draft)
    with zipfile.ZipFile(draft) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            xml = re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(values), old.read(name))
            new.writestr(name, xml)
    table = read(content.getvalue())
    if lengths:
        assert table.numbers("length").tolist() == lengths
    else:
        with pytest.raises(InputError, match="no saved value"):
            table.numbers("length")
