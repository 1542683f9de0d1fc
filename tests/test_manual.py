"""Everything that the README, the docs and the examples show is run."""

import re
import runpy
import shlex
import shutil
import sys
import warnings
from pathlib import Path

import pytest
from typer.testing import CliRunner

from stanchion import StanchionWarning, cli
from stanchion.report import folder
from stanchion.study import gallery, running, source
from tests.report.pages import check_first_screen

ROOT = Path(__file__).parents[1]
MISSING_PROGRAM = 77
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIALS = ROOT / "docs" / "tutorials"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def whole_studies(page):
    return [text for text in blocks(page, "toml") if re.search("^title = ", text, re.M)]


def run_study(path):
    folder.write(running.run(source.read(Path(path))), Path("out"))
    page = Path("out/report.html").read_text("utf-8")
    assert "<table" in page
    check_first_screen(page)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") or whole_studies(page)],
    ids=lambda page: page.name,
)
def test_page(page):
    if page.parent == TUTORIALS:
        shutil.copytree(TUTORIALS, Path(), dirs_exist_ok=True)
        warnings.simplefilter("error", StanchionWarning)
        for command in blocks(page, "sh"):
            program, *arguments = shlex.split(command)
            assert (program, CliRunner().invoke(cli.app, arguments).exit_code) == ("stanchion", 0)
    namespace = {"__name__": "__main__"}
    for number, code in enumerate(blocks(page, "python"), 1):
        exec(compile(code, f"{page.name}, block {number}", "exec"), namespace)
    for text in whole_studies(page):
        Path("study.toml").write_text(text, "utf-8")
        run_study("study.toml")


def test_tutorials_quote_their_files():
    text = "".join(page.read_text("utf-8") for page in TUTORIALS.glob("*.md"))
    quoted = re.findall(r'^```text title="(.*?)"\n(.*?)^```$', text, re.M | re.S)
    assert {name for name, _ in quoted} == {path.name for path in TUTORIALS.glob("*.csv")}
    for name, lines in quoted:
        assert set(lines.splitlines()) <= set((TUTORIALS / name).read_text("utf-8").splitlines())


def test_readme_links_lead_somewhere():
    """`make docs` checks the manual's links, but the README is no part of the site."""
    links = re.findall(r'(?:\]\(|src=")([^)"#]+)#?([^)"]*)', PAGES[0].read_text("utf-8"))
    assert links
    for target, anchor in links:
        assert (ROOT / target).exists()
        if anchor:
            headings = re.findall("^#+ (.*)", (ROOT / target).read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


SLOW_EXAMPLES = {"design_cans", "design_operating", "design_surrogate"}
FEWER_SAMPLES = {"site": {"samples = 10000": "samples = 64", "cov = 0.1\n": "budget = 1000\n"}}


# The longest ones have files of their own.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW_EXAMPLES))
        for name in gallery.titles()
        if name not in ("onshore", "bladed", "design_15mw")
    ],
)
def test_example_study(name):
    path = gallery.copy(name, Path())[0]
    text = path.read_text("utf-8")
    for full, quick in FEWER_SAMPLES.get(name, {}).items():
        assert full in text
        text = text.replace(full, quick)
    path.write_text(text, "utf-8")
    run_study(path)


@pytest.mark.parametrize(
    "script",
    [
        pytest.param(path, id=path.name, marks=[pytest.mark.slow] * ("calculix" in path.name))
        for path in sorted(ROOT.glob("examples/*.py"))
    ],
)
def test_example_script(script, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script)])
    try:
        runpy.run_path(str(script), run_name="__main__")
    except SystemExit as stop:
        if stop.code == MISSING_PROGRAM:
            pytest.skip(capsys.readouterr().err)
        if stop.code:
            raise
    assert capsys.readouterr().out
