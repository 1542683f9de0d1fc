"""Damaged and oversized files: each is read as something usable, or refused by name."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

from stanchion import InputError, fem

DATA = Path(__file__).parent / "data"
GIVEN = {"top_mass": 1e5, "soil": fem.Clamped(), "water_depth": 15}
COUNT = 100
NUMBERS = [
    b"0",
    b"-1",
    b"0.5",
    b"10.0",
    b"1e308",
    b"-1e308",
    b"1e-320",
    b"9" * 400,
    b".nan",
    b"inf",
]
SYNTAX = [
    b"", b"\n", b"\t", b" ", b",", b";", b'"', b"!", b"(", b"[]", b"{}", b"[[1]]", b"null", b"true",
    b"*a", b"&a ", b"<<: ", b"!!bool x", b"!!int ''", b"!!timestamp x", b"!!set {a}", b"2020-01-01",
    b"!include x", b"---\n", b"\0", b"\xff\xfe", "é²".encode(),
]  # fmt: skip


def damaged(name, folder, count):
    """The file with a few of its words, numbers or lines changed, ``count`` times over."""
    chance, path = random.Random(name), folder / name
    for _ in range(count):
        content = (DATA / name).read_bytes()
        for _ in range(chance.randint(1, 2)):
            pattern, news = chance.choice(
                [(rb"-?\d[\d.eE+-]*", NUMBERS)] * 2 + [(rb"[\w.+-]+|\W", SYNTAX), (rb".*\n", [b""])]
            )
            start, end = chance.choice(list(re.finditer(pattern, content))).span()
            content = content[:start] + chance.choice(news) + content[end:]
        path.write_bytes(content)
        yield path


def outcomes(read, name, folder, count):
    found, refusals = [], []
    for path in damaged(name, folder, count):
        try:
            found.append(read(path))
        except InputError as error:
            refusals.append(str(error))
    assert found
    assert refusals
    assert [text for text in refusals if name not in text or len(text) > 1500] == []
    return found


@pytest.mark.parametrize("name", ["small_v1.yaml", "small_v2.yaml"])
def test_damaged_windio_files(tmp_path, name):
    def read(path):
        return fem.read_windio(path, **GIVEN)

    for tower in outcomes(read, name, tmp_path, COUNT):
        assert np.isfinite([tower.mass, tower.tower_mass, tower.monopile_mass]).all()
        assert tower.bottom < tower.top


@pytest.mark.parametrize(
    ("name", "column"), [("loads.out", "YawBrMyp"), ("gust.wnd", None), ("force.csv", None)]
)
def test_damaged_records(tmp_path, name, column):
    for series in outcomes(lambda path: fem.read_series(path, column), name, tmp_path, COUNT):
        assert np.isfinite(series.values).all()
        assert (series.times[1:] > series.times[:-1]).all()


def test_damaged_thrust_curves(tmp_path):
    for curve in outcomes(fem.read_thrust_curve, "thrust.csv", tmp_path, COUNT):
        assert (np.diff(curve.speeds) > 0).all()


@pytest.mark.parametrize("seed", range(20))
def test_records_come_back_as_written(tmp_path, seed):
    chance = np.random.default_rng(seed)
    table = chance.normal(size=(chance.integers(1, 30), 8)) * 10.0 ** chance.integers(-6, 6, 8)
    table[:, 0] = np.cumsum(chance.uniform(0.01, 5, len(table)))
    gap, end = chance.choice(["\t", "   "]), chance.choice(["\n", "\r\n"])
    rows = end.join(gap.join(f"{value:.16E}" for value in row) for row in table)
    header = [gap.join(["Time", *"ABCDEFG"]), gap.join(["(s)", *["(kN-m)"] * 7])]
    (tmp_path / "a.wnd").write_bytes(end.join(["! wind", rows]).encode())
    (tmp_path / "a.out").write_bytes(end.join(["", "A run of a model", "", *header, rows]).encode())
    wind, moment = fem.read_series(tmp_path / "a.wnd"), fem.read_series(tmp_path / "a.out", "C")
    assert wind.times.tolist() == moment.times.tolist() == table[:, 0].tolist()
    assert wind.values.tolist() == (table[:, 1] + table[:, 7]).tolist()
    assert moment.values.tolist() == (table[:, 3] * 1e3).tolist()


def doubling(entry, levels):
    lines = (f"a{i + 1}: &a{i + 1} " + entry.replace("*", f"*a{i}") for i in range(levels))
    return "a0: &a0 {x: 1}\n" + "\n".join(lines) + f"\nwindIO_version: *a{levels}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (doubling("[*, *, *, *, *, *, *, *, *]", 12), "aliases written out.*limit of 2,000,000"),
        (doubling("{<<: [*, *, *, *, *, *, *, *]}", 12), "aliases written out"),
        (doubling("[*]", 40), "nesting.*limit of 32"),
        ("a: &a [*a]", "nesting.*limit of 32"),
        ("[" * 40 + "]" * 40, "nesting.*limit of 32"),
        ("- " * 100_000, "nesting.*limit of 32"),
        (" " * (2**24 + 1), "size in bytes.*limit of 16,777,216"),
    ],
    ids=["aliases", "merges", "chain", "cycle", "brackets", "lists", "size"],
)
def test_yaml_past_a_limit_is_refused(tmp_path, text, words):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=f"a.yaml.*{words}"):
        fem.read_windio(tmp_path / "a.yaml", **GIVEN)


def test_aliased_wall_layers_add_up_to_a_limit(tmp_path):
    def read(layers):
        text = (DATA / "small_v2.yaml").read_text(encoding="utf-8")
        text = text.replace("- name: wall", "- &wall\n          name: wall", 1)
        text = text.replace("  monopile:", "        - *wall\n" * (layers - 1) + "  monopile:")
        (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
        return fem.read_windio(tmp_path / "a.yaml", **GIVEN)

    assert read(3).tubes[-1].thickness.top == pytest.approx(3 * 0.02)
    with pytest.raises(InputError, match="wall layers is 101, above the limit of 100"):
        read(101)
