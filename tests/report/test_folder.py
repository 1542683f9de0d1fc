import json
import os
from pathlib import Path

import pytest

from stanchion import StanchionWarning
from stanchion.report import folder
from stanchion.report.blocks import Report, Section, Table


def write(out, value):
    tables = [Table(title, ("x",), [(value,)]) for title in ("Loads", "Sway")]
    folder.write(Report(title="Pile", sections=[Section("A", tables)], results={"x": value}), out)
    results = json.loads((out / "results.json").read_text())
    assert results["results"] == {"x": value}
    assert all(str(value) in (out / name).read_text("utf-8") for name in results["tables"])
    return results["tables"]


def test_a_table_open_in_excel_is_saved_under_another_name(tmp_path, monkeypatch):
    def as_on_windows(act):
        def guarded(*paths):
            if tmp_path / "a-loads.csv" in map(Path, paths):
                raise PermissionError(13, "Access is denied")
            return act(*paths)

        return guarded

    write(tmp_path, 11)
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows(os.replace))
        with pytest.warns(StanchionWarning, match=r"a-loads\.csv is held open.*a-loads-new\.csv"):
            assert write(tmp_path, 22) == ["a-loads-new.csv", "a-sway.csv"]
    assert write(tmp_path, 33) == ["a-loads.csv", "a-sway.csv"]
    assert not (tmp_path / "a-loads-new.csv").exists()
