"""The thesis's turbine with its blades."""

import re

import pytest

from stanchion.report import folder
from stanchion.study import gallery, running, source
from tests.report.pages import check_first_screen

EXAMPLE = gallery.FOLDER / "bladed.toml"


def test_a_shortened_example_runs(tmp_path):
    text = re.sub(
        r'\[cases\."(Normal, 5|Uniform).*?\n\n', "", EXAMPLE.read_text("utf-8"), flags=re.S
    )
    text = re.sub(r"degree = [46]", "degree = 1", text).replace("samples = 2000", "samples = 32")
    (tmp_path / "short.toml").write_text(text, "utf-8")
    folder.write(running.run(source.read(tmp_path / "short.toml")), tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Pointwise error" in page
    check_first_screen(page)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
def test_the_sampling_band_holds_the_chaos_in_every_case():
    cases = running.run(source.read(EXAMPLE)).results["cases"]
    assert len(cases) == 3
    for case in cases.values():
        chaos, sampled = (case["analyses"][name] for name in ("Chaos, degree 6", "Monte Carlo"))
        for output in ("peak_displacement", "clamped_peak_displacement"):
            assert sampled.interval[0][output] < chaos.mean[output] < sampled.interval[1][output]
