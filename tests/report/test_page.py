"""The first screen, the folding and the size of a page."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion import InputError, report
from stanchion.reliability import life
from stanchion.report import terminal
from stanchion.report.blocks import Answer, Caution, Chart, Report, Section, Table
from stanchion.report.drawing import draw
from stanchion.report.layout import arrange
from stanchion.report.page import render
from stanchion.report.svg import picture
from stanchion.report.thinning import extremes

ODD = "<b>&'\"$1 #5% $2"


def line(*values, **options):
    return Chart("A line.", lambda figure: figure.add_subplot().plot(values), (3, 2), **options)


def test_the_answer_comes_before_warnings_and_description(capsys):
    blocks = [
        Answer("From 9 runs.", "basis"),
        Answer("Too low.", "target", False),
        Answer("It is 3."),
    ]
    blocks += [Caution(f"Doubt {n}.") for n in [*range(8), 0]]
    made = Report("Title", [Section("A", blocks)], description="Long story. " * 500)
    page = render(made).decode()
    order = [
        "It is 3.",
        "Target NOT met",
        "Too low.",
        "From 9 runs.",
        "Doubt 1.",
        "6 more",
        "Doubt 2.",
    ]
    terminal.show(made)
    for text, words in ((page, [*order, "Long story"]), (capsys.readouterr().out, order[:5])):
        places = [text.index(word) for word in words]
        assert places == sorted(places)
        assert text.count("Doubt 0.") == text.count("It is 3.") == 1


def test_a_missed_target_is_never_crowded_out():
    sections = [
        Section(
            f"Case {n}",
            [Answer(f"The result of this case is {n}."), Answer("So.", "target", n < 39)],
        )
        for n in range(40)
    ]
    layout = arrange(Report("", sections))
    assert [a.about for a in layout.answers if a.met is False] == ["Case 39"]
    assert len(layout.answers) < 15
    assert len(layout.answers) + layout.more == 42
    assert all(len(part.answers) == 2 for part in layout.parts)


def test_a_warning_stands_once_with_every_place_that_gave_it():
    table = Table("T", ["x"], [[1]])
    sections = [Section(name, [Caution("Few runs."), table]) for name in "AB"]
    sections += [Section("C", [Caution("Storm: the mesh is coarse."), table])]
    layout = arrange(Report("", sections, summary=[Caution("the mesh is coarse")]))
    assert [(one.text, layout.places(one)) for one in layout.warnings] == [
        ("Few runs.", [(0, "A"), (1, "B")]),
        ("Storm: the mesh is coarse.", [(2, "C")]),
    ]


def test_long_tables_and_later_figures_are_folded():
    tables = [
        Table("T", ["x"], [[1]] * n, detail=d) for n, d in ((12, None), (13, None), (13, False))
    ]
    charts = [line(0, n, lead=n == 1) for n in range(4)]
    layout = arrange(Report("", [Section("", [*tables, *charts])]))
    assert layout.lead is charts[1]
    assert [b.detail for b in layout.parts[0].blocks] == [False, True, False, False, False, True]


def test_a_figure_is_not_drawn_twice():
    sections = [Section("A", [line(0, 1, lead=True)]), Section("B", [line(0, 1), line(1, 0)])]
    page = render(Report("", sections)).decode()
    assert page.count("<img") == 2
    assert "the same as figure 1" in page


def test_users_text_stays_text_at_both_widths():
    def draw(figure):
        for axes in figure.subplots(1, 2):
            axes.barh([ODD], [1], label=ODD)
        figure.legend(loc="outside right upper")

    blocks = [Answer(ODD, about=ODD), Caution(ODD), Chart(ODD, draw), Table(ODD, [ODD], [[ODD]])]
    page = render(Report(ODD, [Section(ODD, blocks), Section("B", blocks[3:])], description=ODD))
    assert b"<b>&'" not in page
    addresses = re.findall(r"src(?:set)?='data:image/svg\+xml,([^'#&]*)'", page.decode())
    narrow, wide = (ElementTree.fromstring(unquote(address)) for address in addresses)
    assert float(narrow.get("width")[:-2]) < 0.6 * float(wide.get("width")[:-2])
    assert [list(svg.itertext()).count(ODD) for svg in (narrow, wide)] == [4, 4]


def test_a_figure_does_not_grow_with_its_samples():
    def size(n):
        x, y = np.linspace(0, 1, n), np.random.default_rng(0).normal(size=n)

        def draw(figure):
            axes = figure.add_subplot()
            axes.plot(x, y)
            axes.plot(y, x)
            axes.fill_between(x, y - 1, y + 1)
            axes.plot(x, y, ".")
            axes.scatter(x[::10], y[::10], 2)

        return len(picture(Chart("", draw, (4, 2))).wide)

    assert size(50_000) < min(1.2 * size(10_000), 100_000)


@given(st.integers(0, 10**6))
def test_thinning_keeps_each_columns_extremes_and_the_gaps(seed):
    random = np.random.default_rng(seed)
    x, y = np.sort(random.uniform(0, 20, 2000)), 50 * random.standard_cauchy(2000)
    y[700:705] = np.nan
    kept = extremes(np.column_stack([x, y]))
    assert len(kept) < 60
    assert {0, 699, 700, 705, 1999} <= set(kept)
    for column in range(20):
        inside = np.floor(x) == column
        assert {np.nanmin(y[inside]), np.nanmax(y[inside])} <= set(y[kept])


def test_a_page_says_how_its_files_were_read(tmp_path):
    (tmp_path / "lives.csv").write_text("time,colour\n10,red\n25,red\n40,blue\n")
    with report.read_as() as files:
        table = life.kaplan_meier(life.read(tmp_path / "lives.csv", unused=["colour"]))
        report.html(table, tmp_path / "inside.html")
    report.html(table, tmp_path / "given.html", read_as=files)
    report.html(table, tmp_path / "plain.html")
    pages = [(tmp_path / f"{n}.html").read_text("utf-8") for n in ("inside", "given", "plain")]
    assert ["lives.csv: 3 rows" in page for page in pages] == [True, True, False]
    with pytest.raises(InputError, match="read_as must be"):
        report.html(table, tmp_path / "plain.html", read_as="lives.csv")


def test_each_section_has_its_say_before_one_has_more():
    wordy = Section("Methods", [Answer(f"Output {n} " + "is so. " * 15) for n in range(9)])
    shown = arrange(Report("Title", [wordy, Section("Failure", [Answer("It is rare.")])])).answers
    assert [shown[0].text[:8], shown[-1].text] == ["Output 0", "It is rare."]


def test_the_ticks_of_a_short_logarithmic_axis_do_not_overlap():
    def times(figure):
        figure.add_subplot().semilogx([0.0043, 0.0084], [1, 2])

    figure = draw(Chart("Times.", times, (3.5, 2)))
    figure.draw_without_rendering()
    boxes = [tick.get_window_extent() for tick in figure.axes[0].get_xticklabels()]
    assert len(boxes) >= 2
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
