import csv
import pickle
import shutil

import openpyxl
import pytest

from stanchion import InputError, StanchionWarning, report
from stanchion.reliability import grid
from stanchion.study.gallery import FOLDER

ORIGINAL = grid.read(FOLDER / "four_load_feeder")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FOLDER / "four_load_feeder", tmp_path / "network")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def workbook(folder):
    def stored(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    book = openpyxl.Workbook()
    book.active.append(["Notes on the network"])
    for path in folder.glob("*.csv"):
        sheet = book.create_sheet(path.stem.replace("_", " ").title())
        for row in csv.reader(path.read_text().splitlines()):
            sheet.append(list(map(stored, row)))
    book.save(folder / "network.xlsx")
    return folder / "network.xlsx"


@pytest.mark.parametrize(
    ("sheet", "old", "new", "row", "message"),
    [
        ("sections", "LD,F1,N4,D", "LD,F1,N4,N1", 9, "closes a loop"),
        ("sections", "LD,F1,N4,D", "LD,F1,N4,N4", 9, "closes a loop"),
        ("sections", "LD,F1,N4,D", "LD,F1,N4,BACKUP", 9, "joins two sources"),
        ("sections", "M3,F1,N2,N3", "M3,F1,X,N3", 4, "node 'X' is not fed"),
        ("sections", "N2,main", "N2,mains", 3, "unknown type 'mains'; did you mean 'main'"),
        ("sections", "LB,", "LA,", 7, "duplicate section 'LA', first given in .*row 6"),
        ("sections", "main,3", "main,-3", 4, "length_km must not be negative"),
        ("sections", "main,3", "main,", 4, "length_km is blank"),
        ("sections", "breaker", "relay", 2, "unknown protection"),
        ("sections", "lateral,3,fuse,1", "lateral,3,fuse,90", 7, "from 0 to 1"),
        ("load_points", "C,C,", "C,E,", 4, "node 'E' is not fed"),
        ("load_points", "C,C,", "B,C,", 4, "duplicate load_point"),
        ("load_points", "2000,,,,", "2000,,,,main", 5, "must fail per unit"),
        ("types", "0.2,km", "0.2,", 3, "per is blank"),
        ("sources", "BACKUP", "SP", 3, "duplicate node"),
        ("ties", "N4,BACKUP", "N4,N4", 2, "to itself"),
        ("ties", "N4,BACKUP", "N4,BACKUP2", 2, "did you mean 'BACKUP'"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(folder, sheet, old, new, row, message):
    edit(folder / f"{sheet}.csv", old, new)
    with pytest.raises(InputError, match=rf"{sheet}\.csv, row {row}\b.*{message}"):
        grid.read(folder)


def test_a_workbook(folder):
    assert grid.read(workbook(folder)) == ORIGINAL
    edit(folder / "sections.csv", "main,3", "main,-3")
    with pytest.raises(InputError, match="sheet 'Sections', row 4: length_km"):
        grid.read(workbook(folder))


def test_numbered_nodes_in_a_workbook(tmp_path):
    folder = shutil.copytree(FOLDER / "bus33", tmp_path / "bus33")
    assert grid.read(workbook(folder)) == grid.read(FOLDER / "bus33")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_european_spreadsheet(folder, encoding):
    for path in folder.iterdir():
        text = path.read_text().replace(",", ";").replace(".", ",").replace("fuse", "Fuse ")
        path.write_bytes(f"Feeder F1\n\n{text};;\n".replace("\n", "\r\n").encode(encoding))
    assert grid.read(folder) == ORIGINAL


def test_other_units_and_columns_of_notes(folder):
    header = "Type,Failure rate per yr,Per,Repair time (min),Remark"
    (folder / "types.csv").write_text(f"{header}\nmain,0.1,km,240,old\nlateral,0.2,KM,120,\n")
    assert grid.read(folder) == ORIGINAL


def test_nothing_is_lost_in_silence(folder):
    (folder / "ties.csv").rename(folder / "links.csv")
    with pytest.warns(StanchionWarning, match="no sheet 'ties'"):
        assert not grid.read(folder).ties
    edit(folder / "sections.csv", "protection,", "protecton,")
    with pytest.raises(InputError, match="'protecton'; did you mean 'protection'"):
        grid.read(folder)


def test_replace_leaves_the_original():
    changed = ORIGINAL.replace(sections={"M2": {"length_km": 5}}, ties={"T1": False})
    assert (changed.sections["M2"].length_km, len(changed.ties)) == (5, 0)
    assert (ORIGINAL.sections["M2"].length_km, len(ORIGINAL.ties)) == (1, 1)
    assert pickle.loads(pickle.dumps(changed)) == changed != ORIGINAL
    with pytest.raises(InputError, match="unknown column 'lenght_km'; did you mean 'length_km'"):
        ORIGINAL.replace(sections={"M2": {"lenght_km": 5}})


def test_a_name_may_be_mentioned_in_another_spelling(folder):
    edit(folder / "sections.csv", "M2,F1,N1,N2,main", "M2,f1,n1,N2,Main.")
    edit(folder / "load_points.csv", "5000,,,,", "5000,,,,n/a")
    assert grid.read(folder) == ORIGINAL
    edit(folder / "sections.csv", "Main.", "#N/A")
    with pytest.raises(InputError, match="unknown type '#N/A'"):
        grid.read(folder)


def test_node_numbers_saved_as_decimals(tmp_path):
    folder = shutil.copytree(FOLDER / "bus33", tmp_path / "bus33")
    edit(folder / "load_points.csv", "LP2,2,", "LP2,2.0,")
    edit(folder / "ties.csv", "33,21,", "33,2.1E+01,")
    assert grid.read(folder) == grid.read(FOLDER / "bus33")


def test_customers_left_blank_in_one_row_are_doubted(folder):
    edit(folder / "load_points.csv", ",800,", ",n/a,")
    with pytest.warns(StanchionWarning, match=r"load_points.csv, row 3: customers is blank"):
        grid.read(folder)


def test_lines_may_be_drawn_either_way(folder):
    head, *rows = csv.reader((folder / "sections.csv").read_text().splitlines())
    a, b, switch = map(head.index, ("from_node", "to_node", "switch"))
    for row in rows[::2] + rows[-1:] * (len(rows) % 2 == 0):
        row[a], row[b] = row[b], row[a]
        row[switch] = {"from": "to", "to": "from"}.get(row[switch], row[switch])
    (folder / "sections.csv").write_text("\n".join(map(",".join, [head, *rows])))
    with report.read_as() as files:
        assert grid.read(folder) == ORIGINAL
    assert "5 sections drawn towards the source were turned" in str(files)
    with pytest.raises(InputError, match="transformer 'M3' points towards the source"):
        ORIGINAL.replace(sections={"M3": {"from_node": "N3", "to_node": "N2", "tap_ratio": 1.02}})


def test_units_among_a_headers_words(folder):
    header = "type,rate_per_month,per,Repair (d) mean"
    (folder / "types.csv").write_text(f"{header}\nmain,0.5,km,2\nlateral,1,km,3\n")
    main = grid.read(folder, columns={"failure_rate_per_yr": "rate_per_month"}).types["main"]
    assert (main.failure_rate_per_yr, main.repair_h) == (6, 48)
    (folder / "costs.txt").write_text("sector,duration_h,cost_per_MW\nfarm,1,600\nFarm.,2,900\n")
    rows = grid.Damage.read(folder / "costs.txt").curves["farm"]
    assert [list(row) for row in rows] == [[0, 0], [60, 0.6], [120, 0.9]]
