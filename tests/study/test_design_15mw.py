"""The example that joins PISA soil, site fatigue, storm load cases and a target on the system."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from stanchion.report import folder
from stanchion.study import gallery, running, source
from tests.report.pages import check_first_screen

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::stanchion.StanchionWarning")]
SAMPLES = 20_000


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    place = tmp_path_factory.mktemp("design")
    done = running.run(source.read(gallery.copy("design_15mw", place)[0]))
    folder.write(done, place / "out")
    check_first_screen((place / "out" / "report.html").read_text("utf-8"))
    support = runpy.run_path(str(place / "design_15mw" / "support.py"))
    return done.results["analyses"], support, (place / "out" / "report.html").read_text("utf-8")


def draw(count):
    """The example's inputs, by NumPy alone."""
    rng = np.random.default_rng(1)

    def lognormal(mean, cov):
        variance = np.log1p(cov**2)
        return rng.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), count)

    scale = 0.18 * np.sqrt(6) / np.pi
    return {
        "soil_stiffness": lognormal(1, 0.2),
        "relative_density": rng.triangular(0.6, 0.75, 0.9, count),
        "storm_load": rng.gumbel(1 - np.euler_gamma * scale, scale, count),
        "yield_stress": lognormal(392e6, 0.06),
        "damping": lognormal(0.012, 0.2),
        "stress_error": lognormal(1, 0.1),
        "weld_strength": lognormal(108e6, 0.092),
        "miner_sum": lognormal(1, 0.3),
    }


def test_the_report_compares_both_designs(example):
    designs, _, page = example
    best = designs["Reliability-based"]
    assert best.safe
    assert 2.79 < best.system_beta < 2.95
    for words in ("Partial factors", "Cost [t]", "True β", "All data are made up"):
        assert words in page


# Some samples have soil so soft that the model doubts its own linear fatigue analysis.
@pytest.mark.filterwarnings("ignore:the site's loads take the soil")
@pytest.mark.parametrize(
    ("name", "count"), [("Reliability-based", SAMPLES), ("Partial factors", SAMPLES // 8)]
)
def test_plain_sampling_confirms_the_system(example, name, count):
    designs, support, _ = example
    failures = 0
    inputs = draw(count)
    for start in range(0, count, 500):
        part = {key: values[start : start + 500] for key, values in inputs.items()}
        g = support["margins"](**part, **designs[name].design)
        failures += np.sum(np.c_[g["fatigue"], g["buckling"], g["rotation"]].min(axis=1) <= 0)
    pf = special.ndtr(-designs[name].system_beta)
    print(f"{name}: {failures} of {count} samples fail, for a pf of {pf:.3g}")
    assert 1 / 1.5 < failures / count / pf < 1.5


def test_its_short_cuts_hold_at_the_optimum(example):
    designs, support, _ = example
    coarse = support["tower"](**designs["Reliability-based"].design)
    fine = replace(coarse, tubes=[replace(can, elements=16) for can in coarse.tubes])
    one = support["storm"](coarse, yield_stress=355e6, points=[support["GOVERNING"]])
    every = support["storm"](fine, yield_stress=355e6)
    assert one.tube_utilization == pytest.approx(every.tube_utilization, rel=0.02)
    assert one.rotation[0] == pytest.approx(every.rotation.max(), rel=0.02)
