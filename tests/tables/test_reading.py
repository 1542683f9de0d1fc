import csv
import io
import math
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stanchion import InputError, StanchionWarning, limits, tables
from stanchion.tables.writing import csv_bytes
from stanchion.units import HOURS

WANTED = {"stop": ["stop date", "date d'arrêt"], "hours": ["durée", "duration"], "cause": []}
FRENCH = "Relevé\n\nDate d'arrêt;Durée (h);Cause\n25/06/2012;1 234,5;Étanchéité\n01/02/2013;8;usé\n"
DAYS = [datetime(2012, 6, 25), datetime(2013, 2, 1)]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "log.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read(path, WANTED, **options)

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"],
)
def test_encodings(read, encoding, ending):
    table = read(FRENCH.replace("\n", ending).encode(encoding))
    assert table.dates("stop").tolist() == DAYS
    assert table.numbers("hours").tolist() == [1234.5, 8]
    assert (table.text("cause"), table.rows) == (["Étanchéité", "usé"], (4, 5))


@pytest.mark.filterwarnings("ignore:.*stray quotation")
@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(
            st.dates(datetime(1970, 1, 1).date(), datetime(2060, 1, 1).date()),
            st.integers(-(10**9), 10**9),
            st.from_regex(r'[A-Zé][a-z,;"| ]{2,8}\n?[a-z]', fullmatch=True),
        ),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["{}.", ",.", " ,", "\u202f,", ".,", "'.", "{},"]),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y 00:00", "%b %d, %Y", "%d-%b-%y"]
    ),
    st.sampled_from(["", "Stops, unit 2; 2024\n\n", "# exported\n"]),
)
def test_any_way_of_saving_gives_the_same_values(read, rows, separator, marks, style, title):
    rows = [*rows, (DAYS[0].date(), 1, "Seal")]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["CAUSE", "Stop_Date", " Duration [h]"])
    signs = str.maketrans({",": marks[:-1].format(""), ".": marks[-1]})
    writer.writerows((c, f"{d:{style}}", f"{n / 1000:,.3f}".translate(signs)) for d, n, c in rows)
    table = read(title + text.getvalue())
    assert [moment.date() for moment in table.dates("stop").tolist()] == [row[0] for row in rows]
    assert table.numbers("hours").tolist() == [row[1] / 1000 for row in rows]
    assert table.text("cause") == [row[2] for row in rows]


@settings(max_examples=300)
@given(st.booleans(), st.integers(0, 2**32))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, binary, seed):
    rng = np.random.default_rng(seed)
    content = bytearray(BOOK if binary else FRENCH.encode())
    for _ in range(rng.integers(1, 5)):
        place = rng.integers(len(content))
        noise = rng.bytes(1) if rng.random() < 0.3 else bytes([rng.choice(list(b'";,.\n 09:/-e%'))])
        content[place : place + rng.integers(3)] = noise
    try:
        table = read(bytes(content))
        values = table.numbers("hours", units=HOURS), table.dates("stop")
    except InputError as error:
        assert "log.csv" in str(error)  # noqa: PT017
    else:
        assert np.isfinite(values[0]).all()


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("lundi 25 juin 2012", "2012-06-25"),
        ("1er août 2012 à 14h30", "2012-08-01T14:30"),
        ("mar. 3 juil. 2012", "2012-07-03"),
        ("Mar 3, 2012", "2012-03-03"),
        ("Monday, June 25th, 2012", "2012-06-25"),
        ("6/25/2012 12:05 AM", "2012-06-25T00:05"),
        ("2012-06-25T10:00:00+02:00", "2012-06-25T08:00"),
        ("41085,5", "2012-06-25T12:00"),
        ("20120625", "2012-06-25"),
    ],
)
def test_dates(read, text, moment):
    assert read(f"stop;cause\n{text};x").dates("stop")[0] == np.datetime64(moment)


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("hours\n1,5\n2", {}, [1.5, 2]),
        ("hours\n1.234\n2", {}, [1.234, 2]),
        ("hours\n1,234\n2", {"decimal": "."}, [1234, 2]),
        ("hours;x\n1.234;0,5\n2;1", {}, [1234, 2]),
        ("sep=;\nhours;x\n−1,5E2;a", {}, [-150]),
        ("hours   x\n  3   4\n  5   6", {}, [3, 5]),
        ("| hours | x |\n|---|---|\n| 3 | 4 |", {}, [3]),
        ("Duration (min),x\n90,a\n2 j,b\n26:30,c", {}, [1.5, 48, 26.5]),
        ("duration,x\n(days),-\n2,a\nduration,x\n3,b", {}, [48, 72]),
        ("12\n15.5\n", {"bare": "hours"}, [12, 15.5]),
        ("Life of seals\n12\n15,5\n", {"bare": "hours"}, [12, 15.5]),
        ("hours,mine\n1,2", {"columns": {"hours": "Mine"}}, [2]),
        ("hours,x\n1,2\nhours,y\n3,4", {"header_row": 3}, [3]),
    ],
)
def test_numbers(read, text, options, values):
    assert read(text, **options).numbers("hours", units=HOURS).tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "hours;x\n1,234;a",
            r"row 2, column 'hours': '1,234' may be 1234 or 1.234.*option decimal",
        ),
        ("hours;x\n1.234;0,5\n5678;1", "option decimal"),
        ("hours,stop\n1,01/02/2024", "1 February 2024 or 2 January 2024.*option dates"),
        ("hours,stop\n1,12-06-25", "year-first"),
        ("hours,stop\n1,13/02/2024\n1,02/13/2024", "day first and others the month"),
        ("hours,stop\n1,31/02/2024", "expected a date"),
        ("hours,cause\n1,5,seal", "row 2 has 3 cells"),
        ('hours,cause\n1,"seal\n2,pump', "row 2: a quotation mark is never closed"),
        ("hours,cause\n1O,a", "expected a number, got '1O'|unknown unit"),
        ("hours,cause\n1e999,a", "finite"),
        ("hours,cause\n,a", "cell is empty"),
        ("hours (km),cause\n1,a", "unknown unit 'km'"),
        ("hours,Hours\n1,2", "could both be 'hours'"),
        ("a,b\n1,2", "no column for"),
        ("hours,cause\n", "no rows"),
        ("", "is empty"),
        ("hours,cause\n1,подшипник".encode("cp1251"), "line 2.*option encoding"),
        ("hours,cause\n1,欽涼表ウィギア".encode("cp932"), "option encoding"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 cut short", "damaged"),
        (workbook(a=[["hours"], [1]], b=[["hours"], [2]]), "'a' or 'b'; set the option sheet"),
        (workbook(a=[["hours"], ["=1+1"]]), "no saved value"),
        (workbook(a=[["hours", "stop"], [1, DAYS[1]], [2, "25/06/2012"]]), "swapped"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "bytes",
)
def test_doubt_is_refused_by_name(read, content, message):
    def everything():
        table = read(content)
        return table.numbers("hours", units=HOURS), table.dates("stop")

    with pytest.raises(InputError, match=message):
        everything()


def test_a_total_is_left_out_with_a_warning(read):
    with pytest.warns(StanchionWarning, match="row 4: 'Total'"):
        assert read("cause,hours\na,1\nb,2\nTotal,3").numbers("hours").tolist() == [1, 2]


def test_rows_joined_by_stray_quotation_marks_give_a_warning(read):
    with pytest.warns(StanchionWarning, match="row 2: a stray quotation mark"):
        read('hours,cause,x\n1,"seal,a\n2,pump",b')


def test_a_name_is_not_taken_for_a_unit(read):
    assert read("cause,hours\nS,\nN2,3").text("cause") == ["S", "N2"]


def test_words_flags_and_blanks(read):
    table = read("cause;hours\nOUI;n/a\n0,0;3+\n;5 %")
    assert table.flags("cause", blank=False).tolist() == [True, False, False]
    assert table.numbers("hours", blank=math.inf, suffix="+").tolist() == [math.inf, 3, 0.05]
    assert np.isnat(table.dates("stop", blank=True)).all()
    assert read("hours;x\n$1,200.50;a\n3 €;b").numbers("hours").tolist() == [1200.5, 3]
    with pytest.raises(InputError, match="unknown value '-1'"):
        read("cause,x\n-1,a").flags("cause")


BOOK = workbook(
    Notes=[["Read me"]],
    Log=[["Stops"], [], [None, "Stop date", "Durée", "Cause"],
         [None, DAYS[0], timedelta(hours=26.5), 7.0], [None, "01/02/2013", "8,5", "a"]],
)  # fmt: skip


def test_a_workbook(read):
    table = read(BOOK, dates="day-first")
    assert table.where(0, "hours").endswith("sheet 'Log', row 4, column 'Durée'")
    assert table.dates("stop").tolist() == DAYS
    assert table.numbers("hours", units=HOURS).tolist() == [26.5, 8.5]
    assert table.text("cause") == ["7", "a"]


def test_a_folder_and_a_workbook_hold_the_same_tables(tmp_path):
    layouts = {
        "stops": tables.Layout(WANTED, ["hours"]),
        "ties": tables.Layout({"a": []}, optional=True),
    }
    (tmp_path / "Stops.CSV").write_text("mine\n3\n")
    (tmp_path / "book.xlsx").write_bytes(workbook(STOPS=[["mine"], [3]]))
    for path in (tmp_path, tmp_path / "book.xlsx"):
        book = tables.read_book(path, layouts, columns={"stops.hours": "mine"})
        assert (book["stops"].numbers("hours").tolist(), len(book["ties"])) == ([3], 0)
    with pytest.raises(InputError, match="no table 'nodes'"):
        tables.read_book(tmp_path, {"nodes": tables.Layout({})})


@pytest.mark.parametrize(
    ("xml", "message"),
    [(b" " * 2_000_000, "unpacked size"), (b'<!ENTITY a "b">', "entities")],
    ids=["zip", "xml"],
)
def test_an_archive_that_would_swell_is_refused(read, monkeypatch, xml, message):
    monkeypatch.setattr(limits, "FILE_BYTES", 1_000_000)
    content = io.BytesIO(BOOK)
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", xml)
    with pytest.raises(InputError, match=message):
        read(content.getvalue())


def test_what_we_write_is_read_back(read):
    table = read(csv_bytes(["cause", "hours"], [("=1+1", 1.234), ("-a, b", 1e-30)]))
    assert (table.text("cause"), table.numbers("hours").tolist()) == (
        ["=1+1", "-a, b"],
        [1.234, 1e-30],
    )
